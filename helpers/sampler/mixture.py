"""A mixture of heavy-tailed bells, fitted to particles and used to propose new ones.

Points are the columns of a (dimensions, points) array throughout the sampler.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from helpers.arrays import Array, Indices

DEGREES_OF_FREEDOM = 8  # Student-t tails outlast the prior's, which keeps importance weights bounded
# A t variable is a normal one times a random spread. This table gives the spread for a normal quantile.
_QUANTILES = np.linspace(-7, 7, 2001)
_SPREADS = np.sqrt(DEGREES_OF_FREEDOM / chdtri(DEGREES_OF_FREEDOM, ndtr(_QUANTILES)))


@dataclass(frozen=True)
class Mixture:
    """Student-t components: their shares, centres and Cholesky factors."""

    shares: Array
    centres: Array
    factors: Array

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Independent points, in random order."""
        spread = np.sqrt(DEGREES_OF_FREEDOM / rng.chisquare(DEGREES_OF_FREEDOM, count))
        points = rng.standard_normal((self.centres.shape[1], count)) * spread
        return self._place(points, rng.multinomial(count, self.shares)).take(rng.permutation(count), axis=1)

    def spread_evenly(self, count: int, batches: int, rng: np.random.Generator) -> tuple[Array, "Mixture"]:
        """About `count` points that cover the mixture more evenly than random ones, and the mixture they follow.

        Point i belongs to batch i % batches. Each batch is a golden-ratio sequence with a random shift of its
        own, so batches are independent and unbiased. The returned shares are numbers of points.
        """
        dimensions = self.centres.shape[1]
        sizes = np.ceil(self.shares * count / batches).astype(int)
        golden = 2.0
        for _ in range(30):  # the root of x^(d + 2) = x + 1: the golden ratio's kin in d + 1 dimensions
            golden = (1 + golden) ** (1 / (dimensions + 2))
        sequence = np.outer(golden ** -np.arange(1, dimensions + 2), np.arange(sizes.sum()))
        shifted = sequence[:, :, None] + rng.random((dimensions + 1, 1, batches))
        normal = ndtri(np.maximum(shifted - np.floor(shifted), 1e-16)).reshape(dimensions + 1, -1)
        points = self._place(normal[:-1] * np.interp(normal[-1], _QUANTILES, _SPREADS), batches * sizes)
        return points, Mixture(batches * sizes.astype(float), self.centres, self.factors)

    def _place(self, points: Array, sizes: Indices) -> Array:
        """Move and stretch standard points, in runs of the given sizes, onto the components."""
        for centre, factor, size, end in zip(self.centres, self.factors, sizes, sizes.cumsum(), strict=True):
            points[:, end - size : end] = factor @ points[:, end - size : end] + centre[:, None]
        return points

    def log_density(self, points: Array) -> Array:
        """Log density at each point."""
        dimensions, count = points.shape
        whiten, heights, log_top = self._terms
        density = np.empty(count)
        width = max(256, 2**16 // len(whiten))  # blocks that stay in the processor's cache
        points = np.vstack([points, np.ones(count)])
        for start in range(0, count, width):
            offsets = (whiten @ points[:, start : start + width]).reshape(len(heights), dimensions, -1)
            distance = 1 + np.einsum("kdn,kdn->kn", offsets, offsets)
            density[start : start + width] = heights @ distance ** (-(DEGREES_OF_FREEDOM + dimensions) / 2)
        return np.log(np.maximum(density, 1e-300)) + log_top

    @cached_property
    def _terms(self) -> tuple[Array, Array, float]:
        """One matrix that whitens a point for every component at once, and the components' heights."""
        nu = DEGREES_OF_FREEDOM
        dimensions = self.centres.shape[1]
        inverse = np.linalg.inv(self.factors) / math.sqrt(nu)
        whiten = np.concatenate([inverse, -inverse @ self.centres[:, :, None]], axis=2)
        log_heights = np.log(self.shares) - np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        log_heights += math.lgamma((nu + dimensions) / 2) - math.lgamma(nu / 2)
        log_heights -= dimensions / 2 * math.log(nu * math.pi)
        top = float(log_heights.max())
        return whiten.reshape(-1, dimensions + 1), np.exp(log_heights - top), top


def blend(parts: Sequence[Mixture], shares: Sequence[float]) -> Mixture:
    """One mixture made of several."""
    combined = np.concatenate([share * part.shares for part, share in zip(parts, shares, strict=True)])
    return Mixture(
        combined / combined.sum(),
        np.concatenate([part.centres for part in parts]),
        np.concatenate([part.factors for part in parts]),
    )


def fit_mixture(points: Array, components: int, rng: np.random.Generator, rounds: int = 4) -> Mixture:
    """Fit equally weighted points by a few rounds of expectation-maximisation."""
    dimensions, count = points.shape
    if dimensions >= 8:  # few points cannot shape many bells in so many dimensions
        components = min(components, max(1, count // (4 * dimensions**2)))
    centre = points.mean(axis=1, keepdims=True)
    covariance = (points - centre) @ (points - centre).T / count
    # The ridge keeps the factor real when the points lie on a line, or all in one place.
    scale = np.linalg.cholesky(covariance + np.diag(1e-10 * np.diag(covariance) + 1e-28))
    x = np.linalg.inv(scale) @ (points - centre)

    # Sums of 1, x and x x' are all that a Gaussian needs, so each half-round is one matrix product.
    features = np.vstack([np.ones(count), x, (x[:, None] * x).reshape(-1, count)])
    membership = _first_groups(x, components, rng)
    for remaining in range(rounds, -1, -1):
        sums = membership @ features.T
        sums = sums[sums[:, 0] > 0.5]
        sizes = sums[:, 0]
        means = sums[:, 1 : dimensions + 1] / sizes[:, None]
        spreads = sums[:, dimensions + 1 :].reshape(-1, dimensions, dimensions) / sizes[:, None, None]
        spreads -= means[:, :, None] * means[:, None, :]
        # A component with few points borrows some width from the others.
        typical = (sizes[:, None, None] * spreads).sum(axis=0) / count + 1e-8 * np.eye(dimensions)
        spreads = (sizes[:, None, None] * spreads + 2 * typical) / (sizes[:, None, None] + 2)
        if remaining:
            membership = _memberships(features, sizes, means, spreads)
    shares = sizes**0.7  # small components get more than their share, so that minor modes are well sampled
    return Mixture(shares / shares.sum(), means @ scale.T + centre.T, scale @ np.linalg.cholesky(spreads))


def _first_groups(x: Array, components: int, rng: np.random.Generator) -> Array:
    """Group the points around seeds that are chosen to lie far from each other (k-means++)."""
    distances: list[Array] = []
    nearest = np.ones(x.shape[1])
    for chance in rng.random(components):
        running = nearest.cumsum()
        offset = x - x[:, running.searchsorted(chance * running[-1]), None]
        distances.append(np.einsum("dn,dn->n", offset, offset))
        nearest = np.minimum(nearest, distances[-1]) if len(distances) > 1 else distances[0]
    groups = np.array(distances) == nearest
    return groups / groups.sum(axis=0)


def _memberships(features: Array, sizes: Array, means: Array, spreads: Array) -> Array:
    """The probability that each point came from each component."""
    precisions = np.linalg.inv(spreads)
    pulls = np.einsum("kij,kj->ki", precisions, means)
    levels = np.log(sizes) - 0.5 * (np.linalg.slogdet(spreads)[1] + (pulls * means).sum(axis=1))
    scores = np.hstack([levels[:, None], pulls, -0.5 * precisions.reshape(len(sizes), -1)]) @ features
    membership: Array = np.exp(np.maximum(scores - scores.max(axis=0), -60))
    return membership / membership.sum(axis=0)
