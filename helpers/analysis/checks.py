"""Could the fitted model have produced these data?"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtr

from helpers.arrays import Array
from helpers.fitting.fit import Fit
from helpers.model.noise import draw_replicates, summarise


class LackOfFit(NamedTuple):
    F: float
    p: float


def lack_of_fit(fit: Fit) -> LackOfFit:
    """The F test of whether group means miss the best curve by more than their replicates' scatter allows.

    The best curve is the posterior draw with the least squares. Log-normal fits are tested on the log
    scale, and censored ones against the mean that censoring leaves. Without replicates, or without
    more groups than curve parameters, there is no test and both values are NaN.
    """
    obs, values = fit.observations, _some(fit, 1000)
    spare = len(obs.n) - len(set(fit.samples) - {"sigma", "tau"})
    if spare < 1 or obs.scatter == 0:
        return LackOfFit(np.nan, np.nan)
    mean, scatter, expected = obs.mean, obs.scatter, fit.posterior.predict(values)
    if fit.noise == "lognormal" and obs.replicates is not None:
        (_, mean, scatter), expected = summarise(obs, np.log(obs.replicates), obs.replicates > 0), np.log(expected)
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
    obs, rng, values = fit.observations, np.random.default_rng(seed), _some(fit, draws)
    repeats = []
    for place, expected in enumerate(fit.posterior.predict(values).T):
        raw = draw_replicates(obs, fit.noise, expected, {name: value[place] for name, value in values.items()}, rng)
        repeats.append(np.bincount(obs.group, raw) / obs.n)
    return np.array(repeats).T


def _some(fit: Fit, most: int) -> Mapping[str, Any]:
    """The first draws (they are in random order), and fewer of them for a very large survey."""
    count = min(most, max(100, 10**7 // int(fit.observations.n.sum())))
    return {name: draws[:count] for name, draws in fit.values.items()}
