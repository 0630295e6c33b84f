"""Which measurements have one level of light, and which share one error in it.

Light that was measured once is wrong only once, however many rows it serves. A *cluster* is the places that share an
error: a transect, whose lights all came from one sensor, or the years of one site, or the wells of one cabinet.
"""

import numpy as np

from helpers.observed.observations import Observations, names_plots
from helpers.support.arrays import Array, Indices, Mask

WIDEST_LEVEL = 0.1  # in log light
FEWEST_STEPS = 30  # levels are narrow enough for this many to span a study


def levels_of(energy: Array) -> Indices:
    """The level of each energy, numbered from the dimmest. A lamp that was set to 0.5 may be recorded as 0.5005."""
    logs = log_energy(energy)
    return bands(logs, min(WIDEST_LEVEL, log_range(energy) / FEWEST_STEPS))


def bands(values: Array, width: float) -> Indices:
    """Number values from the least. A band starts at the first value over `width` above the last one's start."""
    starts = [values.min()]
    for value in np.unique(values):
        if value > starts[-1] + width:
            starts.append(value)
    return np.searchsorted(starts, values, side="right") - 1


def sites_of(obs: Observations) -> Indices:
    """The site of each group. Where no site was named, each recorded light is one."""
    return numbered(obs.site if names_plots(obs) else obs.energy)


def log_energy(energy: Array) -> Array:
    """The logarithm of each energy. Complete darkness stands far below every other level."""
    return np.log(np.maximum(energy, 1e-9 * energy[energy > 0].min(initial=energy.max() or 1)))


def log_range(energy: Array) -> float:
    """The range of the logarithms of the energies above zero."""
    return float(np.ptp(np.log(energy[energy > 0]))) if energy.any() else 0.0


def spans_levels(site: Indices, level: Indices) -> Mask:
    """For each place, whether its site was measured at several levels, as a transect or a leaf is."""
    sites_and_levels = np.unique([site, level], axis=1)
    return np.asarray(np.bincount(sites_and_levels[0])[site] > 1)


def is_crossed(site: Indices, level: Indices) -> bool:
    """Whether most sites have the same several levels. They may be transects, or blocks in a row of cabinets."""
    return bool(np.mean(spans_levels(site, level) & spans_levels(level, site)) > 0.5)


def clusterings(site: Indices, energy: Array) -> list[Indices]:
    """The cluster of each place of a survey, in each way that the table allows. A likelihood averages over the ways.

    As recorded, a site with several levels is one cluster, and other places are one if their light is the very same.
    But lights that are only close may also have come from one sensor, and so may one level of several sites.
    """
    level = levels_of(energy)
    is_transect = spans_levels(site, level)
    as_recorded = numbered(np.where(is_transect, -1 - site, numbered(energy)))
    by_level = level if is_crossed(site, level) else numbered(np.where(is_transect, -1 - site, level))
    return [as_recorded] if np.array_equal(as_recorded, by_level) else [as_recorded, by_level]


def numbered(labels: object) -> Indices:
    """The same whole number for equal labels, from 0, in their sorted order."""
    return np.unique(np.asarray(labels), return_inverse=True)[1]
