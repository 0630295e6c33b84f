"""Could the fitted model have produced these data?"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtr

from helpers.arrays import Array
from helpers.fitting.fit import Fit
from helpers.model.noise import noise_parameters, summarise


class LackOfFit(NamedTuple):
    F: float
    p: float


def lack_of_fit(fit: Fit) -> LackOfFit:
    """The F test of whether group means miss the best curve by more than their replicates' scatter allows.

    The best curve is the posterior draw with the least squares. Log-normal fits are tested on the log
    scale, and censored ones against the mean that censoring leaves. Without replicates, without
    more groups than curve parameters, or with readings that have no logarithm, there is no test: both are NaN.
    """
    obs = fit.observations
    values = some_draws(fit, 1000)
    spare = len(obs.n) - len(set(fit.samples) - set(noise_parameters(fit.noise)))
    unlogged = fit.noise == "lognormal" and obs.replicates is not None and obs.replicates.min() <= 0
    if spare < 1 or obs.scatter == 0 or unlogged:
        return LackOfFit(np.nan, np.nan)
    mean = obs.mean
    scatter = obs.scatter
    expected = fit.posterior.predict(values)
    if fit.noise == "lognormal" and obs.replicates is not None:
        _, mean, scatter = summarise(obs, np.log(obs.replicates), obs.replicates > 0)
        expected = np.log(expected)
    if fit.noise == "censored":
        over = _mean_above_zero(expected - obs.ceiling, values["sigma"]) if obs.ceiling else 0
        expected = _mean_above_zero(expected, values["sigma"]) - over
    within = obs.n.sum() - len(obs.n)
    F = (np.min(obs.n @ (mean[:, None] - expected) ** 2) / spare) / (scatter / within)
    return LackOfFit(float(F), float(fdtrc(spare, within, F)))


def _mean_above_zero(centre: Array, sd: Array) -> Array:
    """The mean of max(0, x) for a normal x."""
    return np.asarray(centre * ndtr(centre / sd) + sd * np.exp(-0.5 * (centre / sd) ** 2) / np.sqrt(2 * np.pi))


def predictive_means(fit: Fit, seed: int, draws: int = 1000) -> Array:
    """Group means of simulated repeats of the survey, at new sites: one row a group, one column a repeat."""
    obs = fit.observations
    surveys = fit.posterior.draw(some_draws(fit, draws), np.random.default_rng(seed))
    return np.array([np.bincount(obs.group, raw) / obs.n for raw in surveys]).T


def some_draws(fit: Fit, most: int) -> Mapping[str, Any]:
    """The first draws (they are in random order), and fewer of them for a very large survey."""
    count = min(most, max(100, 10**7 // int(fit.observations.n.sum())))
    return {name: draws[:count] for name, draws in fit.values.items()}
