"""The three steps of tempered SMC: reweight, resample, move.

The prior is always a standard normal in each dimension; callers map it onto their own parameters.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from helpers.arrays import Array, Indices, Mask
from helpers.errors import SamplerError
from helpers.sampler.mixture import Mixture

LogLikelihood = Callable[[Array], Array]


def log_prior(points: Array) -> Array:
    """Standard normal log density of each column."""
    squares: Array = np.einsum("dn,dn->n", points, points)
    return -0.5 * (squares + len(points) * math.log(2 * math.pi))


def normalise(log_weights: Array) -> tuple[Array, float]:
    """Weights that sum to one, and the log of what they summed to."""
    top = log_weights.max()
    weights = np.exp(log_weights - top)
    total = weights.sum()
    return weights / total, float(top + math.log(total))


def effective_size(log_weights: Array) -> float:
    """The effective sample size (ESS): how many equally weighted particles these are worth."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def temperature_step(log_weights: Array, log_like: Array, room: float, ess_drop: float) -> float:
    """The rise in temperature, at most `room`, that lowers the ESS by the fraction `ess_drop`.

    Impossible particles are lost at any step, so they do not count. The search runs over the logarithm
    of the step, and so finds 1e-100 as surely as 0.1.
    """
    alive = np.isfinite(log_like + log_weights)
    log_weights = log_weights[alive]
    gaps = log_like[alive] - log_like[alive].max()
    target = (1 - ess_drop) * effective_size(log_weights)

    def surplus(log_step: float) -> float:
        return effective_size(log_weights + math.exp(log_step) * gaps) - target

    if surplus(math.log(room)) >= 0:
        return room
    harmless = math.log(ess_drop / 4) - math.log(-gaps.min())  # moves no weight far enough to reach the target
    return min(room, math.exp(brentq(surplus, harmless, math.log(room), xtol=1e-3)))


def resample(weights: Array, count: int, rng: np.random.Generator) -> Indices:
    """Systematic resampling: `count` evenly spaced pointers into the running total of the weights."""
    running = weights.cumsum()
    return running.searchsorted((np.arange(count) + 1 - rng.random()) / count * running[-1])


def move(
    points: Array,
    log_like: Array,
    likelihood: LogLikelihood,
    temperature: float,
    mixture: Mixture,
    independent: bool,
    rng: np.random.Generator,
) -> tuple[Array, Array, Mask]:
    """One Metropolis-Hastings move of every particle. Returns points, log-likelihoods and who jumped.

    An independent move proposes a fresh draw from the mixture, so it can cross between modes.
    Otherwise the move is a random walk, shaped like one of the mixture's components.
    """
    dimensions, count = points.shape
    if independent:
        proposed = mixture.draw(count, rng)
        log_density = mixture.log_density(np.concatenate([points, proposed], axis=1))
        log_ratio = log_density[:count] - log_density[count:]
    else:
        stride = mixture.factors * 2.38 / math.sqrt(dimensions)
        proposed = points + Mixture(mixture.shares, np.zeros_like(mixture.centres), stride).draw(count, rng)
        log_ratio = np.zeros(count)
    proposed_like = likelihood(proposed)
    log_ratio += temperature * (proposed_like - log_like) + log_prior(proposed) - log_prior(points)
    jumped = -rng.standard_exponential(count) < log_ratio
    return np.where(jumped, proposed, points), np.where(jumped, proposed_like, log_like), jumped


def guarded(likelihood: LogLikelihood) -> LogLikelihood:
    """The same likelihood, but one that stops the run rather than hand back NaN or +inf."""

    def checked(points: Array) -> Array:
        values = likelihood(points)
        if not values.max() < np.inf:
            bad = np.count_nonzero(~(values < np.inf))
            raise SamplerError(f"The log-likelihood is NaN or +inf for {bad} of {len(values)} particles.")
        return values

    return checked
