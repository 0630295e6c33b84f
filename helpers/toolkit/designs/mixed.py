"""A Gaussian likelihood in which all measurements of one unit (a plot, tank or study) share random effects.

A unit's group means have covariance D + J Jᵀ. D is diagonal, and J has a column for each effect: how far one
standard deviation of it moves each mean. The effects are integrated out exactly, by Woodbury's identity. With
residuals r, and L Lᵀ = I + Jᵀ D⁻¹ J, minus twice the log density is, apart from a constant,

    rᵀ D⁻¹ r + log det D    +    2 log det L - |L⁻¹ Jᵀ D⁻¹ r|².

The first half is what independent means would give (`Mixed._independent`). The second is the correction for each
effect, and L has only as many rows as there are effects.

Units that were measured alike form a *set*. They have the same D and J, so only their mean and their scatter about it
are kept, and the cost does not grow with their number. An *entry* is one measuring occasion of one set.

The units of a *cluster* may also move together, as the wells of a cabinet do if its light is out. A move of size u
in the direction g adds b u - a u² / 2 to the log density. With Σ for the covariance above, a and b are the sums of
gᵀ Σ⁻¹ g and gᵀ Σ⁻¹ r over the cluster's units.

The last effect may have heavy tails. Student's t is a Gaussian whose scale is itself random, so each unit's term for
that effect is averaged over a few scales. A unit that is far out then takes a large scale, and pulls on nothing else.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from helpers.support.arrays import Array, Indices, Values

TAILS = 3  # degrees of freedom
SCALES = 0.7 * 3.0 ** np.arange(4)
CHANCES = np.diff(chdtrc(TAILS, TAILS / (SCALES[:-1] * SCALES[1:])), prepend=0, append=1)


class Parabola(NamedTuple):
    """The log-likelihood, and how it changes as each cluster moves. There is a column for each particle.

    Attributes:
        height: The log-likelihood where no cluster has moved.
        slope: Each cluster's b.
        curvature: Each cluster's a.
    """

    height: Array
    slope: Values
    curvature: Values


class Mixed:
    """The likelihood of one set of data. Each argument has one value for each group of replicates.

    Args:
        unit: The unit that the group was measured on.
        occasion: Groups with the same one have the same expected value. Those of one unit are replicates.
        cluster: The cluster of its unit, numbered from 0.
        n: The number of replicates.
        mean: Their mean.
        scatter: Their sum of squares about that mean.
        heavy_tails: Whether the last effect follows Student's t.

    Attributes:
        groups: For each entry, one group that stands for it.
        n: For each entry, the replicates in one group, as a column.
        cluster: For each entry, its cluster.
        pure_error: The part of the sum of squares that no curve can explain.
    """

    def __init__(
        self,
        unit: Indices,
        occasion: Indices,
        cluster: Indices,
        n: Array,
        mean: Array,
        scatter: Array,
        heavy_tails: bool,
    ) -> None:
        first, n, mean, scatter = _pooled(unit * (occasion.max() + 1) + occasion, n, mean, scatter)
        cluster = cluster[first]
        sets = _like_units(unit[first], occasion[first], cluster, n)
        occasions = [groups.shape[1] for groups in sets]
        self._units = np.array([len(groups) for groups in sets], dtype=float)
        self._constant = n.sum() * math.log(2 * math.pi) + np.log(n).sum()

        # By entry.
        entries = np.concatenate([groups[0] for groups in sets])
        self.groups: Indices = first[entries]
        self.n: Array = n[entries, None]
        self.cluster: Indices = cluster[entries]
        self._count = np.repeat(self._units, occasions)  # of units
        self._mean = np.concatenate([mean[groups].mean(axis=0) for groups in sets])[:, None]
        self._between = np.concatenate([len(groups) * mean[groups].var(axis=0) for groups in sets])  # sum of squares
        self._within = np.concatenate([scatter[groups].sum(axis=0) for groups in sets])
        self.pure_error = float(self._between @ self.n[:, 0] + self._within.sum())
        self._within_freedom = self._count * (self.n[:, 0] - 1)

        # However many units there are, a few rows have the same sums of squares and products as their deviations.
        # With heavy tails, each unit needs its own.
        self._heavy_tails = heavy_tails
        rows = [mean[groups] - mean[groups].mean(axis=0) for groups in sets]
        rows = rows if heavy_tails else list(map(_fewest_rows, rows))
        self._deviations = _for_products(sparse.block_diag(rows))
        self._set_of_row = np.repeat(np.arange(len(sets)), [len(one) for one in rows])

        # A product with this matrix sums the entries of each set.
        ones = [np.ones((1, count)) for count in occasions]
        self._sum_by_set = _for_products(sparse.block_diag(ones))

        # And with this one, the units of each cluster, from a value for each set.
        cluster_of_set = [cluster[groups[0, 0]] for groups in sets]
        self._sum_by_cluster = _for_products(sparse.coo_array((self._units, (cluster_of_set, np.arange(len(sets))))))
        self._mean_by_set = _for_products(sparse.block_diag([np.ones((1, len(one))) / len(one) for one in sets]))

    def squares(self, expected: Array) -> Array:
        """The part of the sum of squares that depends on the curve.

        Args:
            expected: One row an entry, one column a particle.

        Returns:
            One value a particle.
        """
        return np.asarray(self._count @ (self.n * (self._mean - expected) ** 2))

    def __call__(
        self,
        expected: Array,
        direction: Array | None,
        effects: Sequence[Array],
        of_mean: Values,
        of_replicate: Values,
    ) -> Parabola:
        """The log-likelihood. Every array has one row an entry, and one column a particle.

        Args:
            expected: The expected value.
            direction: The g in which a cluster may move, if it may.
            effects: The columns of J.
            of_mean: The variance of a group's mean, apart from the effects: the diagonal of D.
            of_replicate: The variance of one replicate within its group.

        Returns:
            Its value, and its parabola along that direction.
        """
        residual = self._mean - expected
        weight = np.broadcast_to(1 / of_mean, residual.shape)
        # a and b can be read off a last row of L, as if g were one more effect.
        columns = [*effects] if direction is None else [*effects, direction]
        lower = self._factor(weight, columns)
        solved = self._solve(lower, weight * residual, columns)
        deviations = self._solve_deviations(lower, weight, effects)

        deviance = self._independent(residual, weight, of_replicate)
        last = len(effects) - 1
        for place in range(last if self._heavy_tails else last + 1):
            of_one_unit = 2 * np.log(lower[place][-1]) - solved[place] ** 2
            deviance += self._units @ of_one_unit - (deviations[place] ** 2).sum(axis=0)
        if self._heavy_tails:
            own = solved[last][self._set_of_row] + deviations[last]
            correction, absorbed = _over_scales(lower[last][-1][self._set_of_row], own)
            deviance += correction.sum(axis=0)
        height = -0.5 * (deviance + self._constant)
        if direction is None:
            return Parabola(height, 0.0, 0.0)

        *_, overlap, pivot = lower[-1]
        slope = pivot * solved[-1]
        curvature = pivot**2 - 1
        if self._heavy_tails:  # an odd unit's own offset absorbs more of a move than a Gaussian one would
            slope = slope + overlap * (self._mean_by_set @ (own * (1 - absorbed)))
            curvature = np.maximum(curvature + overlap**2 * (self._mean_by_set @ (1 - absorbed)), 0)
        return Parabola(height, self._sum_by_cluster @ slope, self._sum_by_cluster @ curvature)

    def _independent(self, residual: Array, weight: Array, of_replicate: Values) -> Array:
        """Minus twice the log-likelihood if there were no effects, less its constant. `weight` is D⁻¹."""
        of_one_unit = weight * residual**2 - np.log(weight)
        deviance: Array = self._count @ of_one_unit + self._between @ weight
        if self._within_freedom.any():
            variance = np.broadcast_to(of_replicate, residual.shape)
            deviance += self._within_freedom @ np.log(variance) + self._within @ (1 / variance)
        return deviance

    def _factor(self, weight: Array, effects: Sequence[Array]) -> list[list[Array]]:
        """The rows of L, by Cholesky's rule, for every set and particle at once."""
        lower: list[list[Array]] = []
        for effect in effects:
            weighted = weight * effect
            row: list[Array] = []
            for j, earlier in enumerate(lower):
                product = self._sum_by_set @ (weighted * effects[j])
                row.append(_less_products(product, row, earlier) / earlier[j])
            square = self._sum_by_set @ (weighted * effect)
            unexplained = np.maximum(_less_products(square, row, row), 0)  # negative only by rounding
            lower.append([*row, np.sqrt(1 + unexplained)])
        return lower

    def _solve(self, lower: list[list[Array]], weighted_residual: Array, effects: Sequence[Array]) -> list[Array]:
        """L⁻¹ Jᵀ D⁻¹ r for each set's mean residual, by forward substitution: one array for each effect."""
        solved: list[Array] = []
        for (*row, pivot), effect in zip(lower, effects, strict=True):
            product = self._sum_by_set @ (weighted_residual * effect)
            solved.append(_less_products(product, row, solved) / pivot)
        return solved

    def _solve_deviations(self, lower: list[list[Array]], weight: Array, effects: Sequence[Array]) -> list[Array]:
        """The same for the units' deviations from their set's mean. They sum to zero, so their squares simply add."""
        solved: list[Array] = []
        for effect, (*row, pivot) in zip(effects, lower, strict=False):
            factors = [factor[self._set_of_row] for factor in row]
            solved.append(
                _less_products(self._deviations @ (weight * effect), factors, solved) / pivot[self._set_of_row]
            )
        return solved


def _over_scales(pivot: Array, solved: Array) -> tuple[Array, Array]:
    """Each unit's correction for an effect with heavy tails, and how much it absorbs beside a Gaussian one."""
    scales = SCALES[:, None, None] ** 2
    pivots = 1 + scales * (pivot**2 - 1)  # squared, at each scale
    absorbed = scales * pivot**2 / pivots
    exponents = 0.5 * absorbed * solved**2
    weights = CHANCES[:, None, None] * np.exp(exponents - exponents[-1]) / np.sqrt(pivots)  # the last is the largest
    total = weights.sum(axis=0)
    return -2 * (np.log(total) + exponents[-1]), (weights * absorbed).sum(axis=0) / total


def _less_products(total: Array, firsts: Sequence[Array], seconds: Sequence[Array]) -> Array:
    """Take the product of each pair from `total`, in place."""
    for first, second in zip(firsts, seconds, strict=False):
        total -= first * second
    return total


def _for_products(matrix: Values) -> Values:
    """A small matrix is quicker dense."""
    return matrix.toarray() if math.prod(matrix.shape) < 4000 else sparse.csr_array(matrix)


def _pooled(label: Indices, n: Array, mean: Array, scatter: Array) -> tuple[Indices, Array, Array, Array]:
    """Join the groups that have one label. Gives the first of each, and their n, mean and scatter together."""
    _, first, joined = np.unique(label, return_index=True, return_inverse=True)
    total = np.bincount(joined, n).astype(float)
    centre = np.bincount(joined, n * mean) / total
    return first, total, centre, np.bincount(joined, scatter + n * (mean - centre[joined]) ** 2).astype(float)


def _like_units(unit: Indices, occasion: Indices, cluster: Indices, n: Array) -> list[Indices]:
    """For each set of units with the same cluster, occasions and replicates, its groups: a row for each unit."""
    order = np.lexsort((occasion, unit))
    starts = np.flatnonzero(np.diff(unit[order])) + 1
    sets: dict[bytes, list[Indices]] = {}
    for groups in np.split(order, starts):
        schedule = occasion[groups].tobytes() + n[groups].tobytes() + cluster[groups[0]].tobytes()
        sets.setdefault(schedule, []).append(groups)
    return [np.array(units) for units in sets.values()]


def _fewest_rows(deviations: Array) -> Array:
    """Rows R for which Rᵀ R is the matrix of sums of squares and products of the deviations."""
    _, sizes, directions = np.linalg.svd(deviations, full_matrices=False)
    rows = sizes[:, None] * directions
    return np.asarray(rows[: len(deviations) - 1])  # deviations sum to zero, so any further row is nil
