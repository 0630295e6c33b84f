"""A Gaussian approximation to an experiment's posterior, as the sampler's starting distribution.

From the prior, tempering first finds that large differences between plots or tanks can excuse any curve, and it is slow
to give that up. So a Gaussian is first adapted to the curve's least-squares fit, which is cheap and allows no such
excuse, and from there to the posterior. The sampler starts from it, with an importance correction. The posterior and
the evidence are the same, unless there is a second mode that lies far from that curve.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import logsumexp

from helpers.model.priors import Prior
from helpers.sampler import steps
from helpers.support.arrays import Array, Mask, Values

POINTS = 50  # for each dimension, in a round of adapting the Gaussian
MOST_ROUNDS = 40
WIDE = 1.3  # the first Gaussian's width, over the prior's


def gaussian_near(
    least_squares: Callable[[Mapping[str, Values]], Array],
    of_curve: Mask,
    prior: Prior,
    posterior: steps.LogLikelihood,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """The centre and Cholesky factor. `least_squares` is a log-likelihood of the coordinates that `of_curve` marks."""

    def of_the_curve_alone(curve: Array) -> Array:
        points = np.zeros((len(of_curve), curve.shape[1]))
        points[of_curve] = curve
        with np.errstate(all="ignore"):
            return np.fmax(least_squares(prior.transform(points)[0]), -np.inf)  # the posterior will report a NaN

    centre = np.zeros((len(of_curve), 1))
    factor = np.eye(len(of_curve))
    if of_curve.any():
        block = np.ix_(of_curve, of_curve)
        centre[of_curve], factor[block] = _adapted(of_the_curve_alone, centre[of_curve], WIDE * factor[block], rng)
    return _adapted(posterior, centre, factor, rng)


def rough_log_evidence(posterior: steps.LogLikelihood, centre: Array, factor: Array, rng: np.random.Generator) -> float:
    """From one small importance sample. It is more often too low than too high."""
    log_ratio = _weighted_draws(posterior, centre, factor, 200, rng)[1]
    return float(logsumexp(log_ratio) - np.log(len(log_ratio)))


def _weighted_draws(
    posterior: steps.LogLikelihood, centre: Array, factor: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draws from a Gaussian, and the log of prior x likelihood over its density at each."""
    standard = rng.standard_normal((len(centre), count))
    points = centre + factor @ standard
    log_density = steps.log_prior(standard) - np.log(np.diag(factor)).sum()
    return points, steps.guarded(posterior)(points) + steps.log_prior(points) - log_density


def _adapted(
    posterior: steps.LogLikelihood, centre: Array, factor: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Move a Gaussian towards the posterior, each round as far as its draws can tell the way."""
    arrived = 0
    count = max(200, POINTS * len(centre))
    for _ in range(MOST_ROUNDS):
        points, log_ratio = _weighted_draws(posterior, centre, 1.15 * factor, count, rng)
        step = steps.temperature_step(np.full(count, -np.log(count)), log_ratio, 1, 0.9)
        weights = steps.normalise(step * log_ratio)[0]
        moved = (points @ weights)[:, None]
        spread = (weights * (points - moved)) @ (points - moved).T
        stride = moved - centre  # a Gaussian that is still travelling is stretched along its way
        factor = np.asarray(np.linalg.cholesky(0.8 * spread + 0.2 * factor @ factor.T + 0.2 * stride @ stride.T), float)
        centre = moved
        arrived += step > 0.6
        if arrived == 2:
            break
    return centre, factor
