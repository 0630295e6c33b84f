"""Patches: the pieces of a survey that count as independent evidence, and how their quadrats scatter.

A patch is one site at one level of light. Quadrats that each have their own light still share their site's quirks, so
those at similar light are pooled. With covariates, such a *place* is one patch for each set of conditions.
Responses here are shares of `Patches.size`.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import xlog1py, xlogy

from helpers.observed.observations import Observations, names_plots
from helpers.support.arrays import Array, Indices, Values
from helpers.toolkit.designs.shared_light import (
    bands,
    clusterings,
    levels_of,
    log_energy,
    log_range,
    numbered,
    sites_of,
)

MOST_WEIGHT = 2000  # no patch counts for more than a tally of this many points, over the range of the response
OCCUPIED = 0.3  # a patch is well occupied over this share of the largest mean
FEWEST_REPLICATES = 5  # that can say how quadrats scatter
NEARBY = math.log(1.2)  # in log light. Within one site, quadrats that are nearer than this are at one place


@dataclass(frozen=True)
class Scatter:
    """A quadrat with mean m has variance dispersion × m × (1 + m / k).

    With k = -1 that is the binomial's shape. A positive k runs from the Poisson's (large) to the gamma's (small).
    A patch's mean may also have an additive error of sd `blank`, as when a blank was taken from each reading.
    """

    dispersion: float
    k: float
    most_weight: float = MOST_WEIGHT
    blank: float = 0.0

    def variance(self, mean: Values) -> Values:
        return self.dispersion * mean * (1 + mean / self.k)

    def log_likelihood(self, observed: Values, mean: Values, n: Values) -> Values:
        """The quasi-likelihood of the average of n quadrats, which is zero at mean = observed.

        A Gaussian with this log-likelihood would have some variance, and the blank's variance is added to that.
        """
        weight = np.minimum(n / self.dispersion, self.most_weight)
        log_likelihood = weight * (self._score(observed, mean) - self._score(observed, observed))
        precision = 2 * np.abs(log_likelihood) / np.maximum((observed - mean) ** 2, 1e-24)
        return log_likelihood / (1 + precision * self.blank**2)

    def _score(self, observed: Values, mean: Values) -> Values:
        return xlogy(observed, mean) - xlog1py(observed + self.k, mean / self.k)


@dataclass(frozen=True, eq=False)
class Patches:
    """One entry a patch."""

    of_group: Indices  # the patch that each group belongs to
    place: Indices
    condition: Indices
    size: float  # full cover, or the largest patch mean
    mean: Array
    n: Array
    energy: Array  # the mean over its quadrats, weighted by their response if it has any
    clusterings: list[Indices]  # of the patches that share an error in light
    scatter: Scatter


def find_patches(obs: Observations, ceiling: float | None) -> Patches:
    """Pool the groups. With a `ceiling` the response is a share of it; otherwise it has no upper limit."""
    place_of_group = places_of(obs)
    patch = numbered(place_of_group * len(obs.n) + obs.condition)
    first = np.unique(patch, return_index=True)[1]
    place = place_of_group[first]
    n = np.bincount(patch, obs.n).astype(float)

    def average(values: Array) -> Array:
        return np.bincount(patch, obs.n * values) / n

    mean = average(obs.mean)
    size = float(mean.max()) if ceiling is None else full_cover(obs, ceiling)
    squares = np.bincount(patch, (obs.n - 1) * obs.sd**2 + obs.n * (obs.mean - mean[patch]) ** 2) / size**2
    shares = np.clip(mean / size, 0, 1)
    recorded = pd.Series(obs.energy).groupby(place_of_group).median().to_numpy()[place]
    site = sites_of(obs)[first]
    ways = clusterings(site, recorded) if obs.attenuation is None else [site]  # a depth is measured, and not set
    scatter = _scatter(shares, n, squares, levels_of(recorded), bounded=ceiling is not None)
    scatter = replace(scatter, most_weight=MOST_WEIGHT / shares.max(), blank=_blank_error(mean / size))

    # A patch that straddles the threshold is placed where its plants are, which is above it.
    weight = np.maximum(obs.mean, 1e-9 * size)
    energy = average(weight * obs.energy) / average(weight)
    return Patches(patch, place, obs.condition[first], size, shares, n, energy, ways, scatter)


def full_cover(obs: Observations, ceiling: float) -> float:
    """The unit's ceiling or, since layers can sum to more, the largest reading."""
    return max(ceiling, float((obs.mean if obs.replicates is None else obs.replicates).max()))


def has_split_places(obs: Observations) -> bool:
    """Whether any place was measured under more than one set of conditions."""
    if not obs.covariates:
        return False
    return bool(pd.Series(obs.condition).groupby(places_of(obs)).nunique().max() > 1)


def places_of(obs: Observations) -> Indices:
    """Number each group by its place. A depth is measured well, so its places are a tenth as wide."""
    return pooled(obs, NEARBY if obs.attenuation is None else NEARBY / 10)


def pooled(obs: Observations, width: float) -> Indices:
    """Give one number to the groups of a site that lie within `width` in log light."""
    site = sites_of(obs) if names_plots(obs) or obs.attenuation is not None else _unnamed_sites(obs)
    rows = pd.DataFrame({"site": site, "light": log_energy(obs.energy), "band": 0})
    # With under four sites, narrower patches leave enough of them to draw a curve through.
    width = min(width, log_range(obs.energy) * rows.site.nunique() / 16)
    spread_out = rows[rows.site.duplicated(keep=False)].groupby("site").light
    rows.update(spread_out.transform(lambda light: bands(light.to_numpy(), width)).rename("band"))
    return rows.groupby(["site", "band"]).ngroup().to_numpy()


def _unnamed_sites(obs: Observations) -> Indices:
    """A level that is mostly replicates is one site, even if one is at 0.5005 for 0.5. Lone quadrats are each one."""
    level = levels_of(obs.energy)
    is_replicated = np.bincount(level, obs.n * (obs.n > 1)) > np.bincount(level, obs.n) / 2
    return numbered(np.where(is_replicated[level], -1 - level, sites_of(obs)))


def _blank_error(mean: Array) -> float:
    """The sd of an error that is added to every patch's mean. Only such an error can take a mean below zero."""
    return math.sqrt(np.sum(np.minimum(mean, 0) ** 2) / max(1, np.sum(mean <= 0)))


def _scatter(mean: Array, n: Array, squares: Array, level: Indices, bounded: bool) -> Scatter:
    """The variance law that best matches the sums of squares within patches.

    So far as there are no replicates, patches with the same light or the next stand in for them.
    """
    freedom = (n - 1) * squares.any()  # replicates that never differ are copies
    lacking = max(np.mean(n == 1), 1 - freedom[mean > 0].sum() / FEWEST_REPLICATES)
    near_mean, near_squares, near_freedom = _between_neighbours(mean, level)
    mean = np.append(mean, near_mean)
    squares = np.append(squares, lacking * near_squares)
    freedom = np.append(freedom, lacking * near_freedom)
    telling = (mean > 0) & (freedom > 0) & ((mean < 1) | (not bounded))
    if not squares[telling].any():
        return Scatter(1e-12, -1.0 if bounded else 1.0)
    mean, squares, freedom = (column[telling] for column in (mean, squares, freedom))

    def matched(k: float) -> Scatter:
        dispersion = squares.sum() / (freedom @ Scatter(1, k).variance(mean))
        return Scatter(min(dispersion, 1) if bounded else dispersion, k)

    def misfit(scatter: Scatter) -> float:
        variance = scatter.variance(mean)
        return float(np.sum(freedom * np.log(variance) + squares / variance))

    return matched(-1.0) if bounded else min(map(matched, np.geomspace(0.02, 20, 13)), key=misfit)


def _between_neighbours(mean: Array, level: Indices) -> tuple[Array, Array, Array]:
    """Means, sums of squares and degrees of freedom, where patches at one level or the next stand in for replicates.

    Half of their variance is left to the sites.
    """
    count = np.bincount(level)
    of_level = np.bincount(level, mean) / count
    within = np.bincount(level, (mean - of_level[level]) ** 2)
    between = np.diff(of_level) ** 2 / (1 / count[1:] + 1 / count[:-1])
    means = np.append(of_level, (of_level[1:] + of_level[:-1]) / 2)
    return means, np.append(within, between).astype(float) / 2, np.append(count - 1, np.ones(len(between)))
