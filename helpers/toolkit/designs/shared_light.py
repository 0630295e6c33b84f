"""Which measurements have one level of light, and which share one error in it.

Light that was measured once is wrong only once, however many rows it serves. A *cluster* is the places that share an
error. A site with several levels of light, such as a transect, is one cluster, since one attenuation or one sensor gave
them all. Other places are a cluster if they have the same level, as do the years of one site, or the wells of one
cabinet.
"""

import numpy as np

from helpers.observed.observations import Observations, names_plots
from helpers.support.arrays import Array, Indices

WIDEST_LEVEL = 0.1  # in log light
APART = 3  # times its own width, that a level lies from any other light
SCALES = WIDEST_LEVEL / 2.5 ** np.arange(12)  # at which to look for levels: under APART apart, so that none is missed


def levels_of(energy: Array) -> Indices:
    """The level of each energy, numbered from the dimmest.

    A lamp that was set to 0.5 may be recorded as 0.5005. So lights are one level if they lie within 10% of each other,
    and three times as far from any other. Evenly spaced lights never do, however close.
    """
    logs, which = np.unique(log_energy(energy), return_inverse=True)
    gaps = np.diff(logs)
    around = np.pad(gaps, 1, constant_values=np.ptp(logs))  # the gap before each light, and after the last
    is_tie = np.zeros(len(gaps), dtype=bool)
    for scale in SCALES:
        run = np.append(0, np.cumsum(gaps > scale))
        first = np.unique(run, return_index=True)[1]
        last = np.append(first[1:], len(logs)) - 1
        room = np.minimum(around[first], around[last + 1]) / APART
        is_level = logs[last] - logs[first] <= np.minimum(room, WIDEST_LEVEL)
        is_tie |= (gaps <= scale) & is_level[run[1:]]
    return np.append(0, np.cumsum(~is_tie))[which]


def sites_of(obs: Observations) -> Indices:
    """The site of each group. Where no site was named, each level of light is one."""
    return numbered(obs.site) if names_plots(obs) else levels_of(obs.energy)


def log_energy(energy: Array) -> Array:
    """The logarithm of each energy. Complete darkness stands far below every other level."""
    return np.log(np.maximum(energy, 1e-9 * energy[energy > 0].min(initial=energy.max() or 1)))


def clusterings(site: Indices, level: Indices) -> list[Indices]:
    """The cluster of each place, numbered from 0, in each way that the table allows.

    Sites that all have the same levels may be transects, or blocks whose levels each had a cabinet. The table cannot
    say which, so there are then two ways, and a likelihood takes their average.
    """
    pairs = np.unique([site, level], axis=1)
    has_several = (np.bincount(pairs[0]) > 1)[site]
    by_site = numbered(np.where(has_several, -1 - site, level))
    recurs = (np.bincount(pairs[1]) > 1)[level]
    is_crossed = np.mean(has_several & recurs) > 0.5
    return [by_site, numbered(level)] if is_crossed else [by_site]


def numbered(labels: object) -> Indices:
    """The same whole number for equal labels, from 0, in their sorted order."""
    return np.unique(np.asarray(labels), return_inverse=True)[1]
