"""The closing stage: importance sampling from the mixtures that tempering has learnt.

Its draws are independent, so their weights give both the evidence and an honest Monte Carlo error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from helpers.arrays import Array
from helpers.errors import SamplerError
from helpers.sampler.mixture import Mixture, blend, fit_mixture
from helpers.sampler.steps import LogLikelihood, log_prior, normalise, resample

MAX_ROUNDS = 8
COMPONENTS = 10


@dataclass(frozen=True)
class Pool:
    """Weighted independent draws from the posterior."""

    points: Array
    weights: Array
    log_evidence: float

    @property
    def effective_size(self) -> float:
        return float(1 / (self.weights @ self.weights))

    @property
    def log_evidence_error(self) -> float:
        return math.sqrt(max(1 / self.effective_size - 1 / len(self.weights), 0))


def importance_pool(
    likelihood: LogLikelihood, particles: Array, earlier: Sequence[Mixture], rng: np.random.Generator
) -> Pool:
    """Draw round after round until the weights are even enough to trust.

    Part of each round comes from the earlier, wider mixtures, which still cover any mode that the
    particles have lost. A further round aims at the places where weights were heavy. No round is wasted:
    every draw is weighted against the average of all the proposals.
    """
    dimensions, count = particles.shape
    size = 6 * count
    prior = Mixture(np.ones(1), np.zeros((1, dimensions)), np.eye(dimensions)[None])
    safety = [prior, *earlier[-3:]]
    main = fit_mixture(particles, COMPONENTS, rng, rounds=10)
    proposals = [blend([main, *safety], [0.8] + [0.2 / len(safety)] * len(safety))]
    points, log_target, log_proposal = np.empty((dimensions, 0)), np.empty(0), np.empty(0)
    while True:
        fresh = proposals[-1].draw(size, rng)
        log_proposal = np.concatenate(
            [
                np.logaddexp(log_proposal, proposals[-1].log_density(points)),
                np.logaddexp.reduce([proposal.log_density(fresh) for proposal in proposals]),
            ]
        )
        points = np.hstack([points, fresh])
        log_target = np.concatenate([log_target, likelihood(fresh) + log_prior(fresh)])
        if log_target.max() == -np.inf:
            raise SamplerError("The data are possible only on a sliver of the prior. Narrow the priors.")
        weights, log_total = normalise(log_target - log_proposal)
        pool = Pool(points, weights, log_total - math.log(size))
        heaviest = weights.max() ** 2 * pool.effective_size  # one draw's share of the variance
        if (pool.effective_size >= 2 * count and heaviest < 0.02) or len(proposals) == MAX_ROUNDS:
            return pool
        refits = [fit_mixture(points[:, resample(weights**power, count, rng)], COMPONENTS, rng) for power in (1, 2)]
        proposals.append(blend(refits, [0.5, 0.5]))
