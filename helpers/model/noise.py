"""How measurements scatter about the curve.

Each noise model turns observations into a log-likelihood. That takes the predictions (one row a group,
one column a particle) and the parameter values, and costs the same however many replicates there are.
Cover and abundance noise doubt the light too, so they take the curve itself; see `patchy`.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr

from helpers.arrays import Array, Values
from helpers.errors import InputError
from helpers.model.patchy import Patchy, goes_negative, patchy
from helpers.observed.observations import Observations

Likelihood = Callable[[Array, Mapping[str, Values]], Array]


def pooled(obs: Observations) -> Likelihood:
    """The paper's noise: every measurement is independent, with one standard deviation sigma."""
    return _gaussian(obs.n, obs.mean, obs.scatter)


def site(obs: Observations) -> Likelihood:
    """Pooled noise, plus an offset with standard deviation tau that all measurements at a site share."""
    index = np.unique(obs.site, return_inverse=True)[1]
    sizes, total = np.bincount(index, obs.n), obs.n.sum()
    averaging = sparse.csr_array((obs.n / sizes[index], (index, np.arange(len(index)))))

    def likelihood(predicted: Array, values: Mapping[str, Values]) -> Array:
        residuals = obs.mean[:, None] - predicted
        offsets = averaging @ residuals
        within = obs.scatter + obs.n @ (residuals - offsets[index]) ** 2
        variance = values["sigma"] ** 2 + sizes[:, None] * values["tau"] ** 2  # of a site mean, times its count
        between = (np.log(2 * math.pi * variance) + sizes[:, None] * offsets**2 / variance).sum(axis=0)
        return np.asarray(_log_normal(total - len(sizes), within, values["sigma"]) - 0.5 * between)

    return likelihood


def censored(obs: Observations) -> Likelihood:
    """Pooled noise, where anything below zero is recorded as zero and anything above full cover as full."""
    raw, top = _replicates(obs, "censored"), obs.ceiling or np.inf
    if raw.min() < 0 or raw.max() > top:
        raise InputError(f"Censored noise needs every response to lie from 0 to {top:g}.")
    inside = (raw > 0) & (raw < top)
    interior = _gaussian(*summarise(obs, raw, inside))
    empty, full = np.bincount(obs.group, raw == 0), np.bincount(obs.group, raw == top)

    def likelihood(predicted: Array, values: Mapping[str, Values]) -> Array:
        low = empty[empty > 0] @ log_ndtr(-predicted[empty > 0] / values["sigma"])
        high = full[full > 0] @ log_ndtr((predicted[full > 0] - top) / values["sigma"])
        return np.asarray(interior(predicted, values) + low + high)

    return likelihood


def lognormal(obs: Observations) -> Likelihood:
    """Errors in proportion to size: sigma is the standard deviation of log(measured / predicted)."""
    raw = _replicates(obs, "lognormal")
    if raw.min() <= 0:
        raise InputError(
            f"Log-normal noise needs positive responses, but {np.sum(raw <= 0)} are zero or less. "
            "Use noise='pooled' or 'censored', or remove them."
        )
    logs = np.log(raw)
    on_log_scale, jacobian = _gaussian(*summarise(obs, logs, raw > 0)), logs.sum()  # keeps evidences comparable
    return lambda predicted, values: on_log_scale(np.log(predicted), values) - jacobian


def cover(obs: Observations) -> Patchy:
    """Bounded, with true zeros, odd sites and error in the light."""
    return patchy(obs, True)


def abundance(obs: Observations) -> Patchy:
    """The same on a log scale, for biomass and counts."""
    return patchy(obs, False)


NOISES: dict[str, Callable[[Observations], Likelihood | Patchy]] = {
    noise.__name__: noise for noise in (pooled, site, censored, lognormal, cover, abundance)
}
PATCHY = ("cover", "abundance")
DENSITIES = ("pooled", "site", "lognormal")  # evidence compares among these; any other only with its own kind


def noise_parameters(noise: str) -> tuple[str, ...]:
    if noise in PATCHY:
        return ("background", "spread", "light_error")
    return ("sigma", "tau") if noise == "site" else ("sigma",)


def suitable_noise(obs: Observations) -> str:
    """The noise that a response's range calls for."""
    if obs.time is not None:
        return "lognormal" if obs.replicates is not None and obs.replicates.min() > 0 else "pooled"
    if goes_negative(obs):
        return "site"
    layered = obs.ceiling is not None and obs.mean.max() > 1.05 * obs.ceiling
    return "abundance" if obs.ceiling is None or layered else "cover"


def draw_replicates(
    obs: Observations, noise: str, predicted: Array, values: Mapping[str, Values], rng: np.random.Generator
) -> Array:
    """Simulated measurements for the design of `obs`, from one prediction a group."""
    errors = values["sigma"] * rng.standard_normal(len(obs.group))
    if noise == "site":
        index = np.unique(obs.site, return_inverse=True)[1]
        predicted = predicted + values["tau"] * rng.standard_normal(len(obs.sites))[index]
    raw: Array = predicted[obs.group] * np.exp(errors) if noise == "lognormal" else predicted[obs.group] + errors
    return np.clip(raw, 0, obs.ceiling) if noise == "censored" else raw


def _gaussian(n: Array, mean: Array, scatter: float) -> Likelihood:
    total = n.sum()
    return lambda predicted, values: _log_normal(total, scatter + n @ (mean[:, None] - predicted) ** 2, values["sigma"])


def _log_normal(count: float, squares: Array, sigma: Values) -> Array:
    return np.asarray(-count * np.log(sigma * math.sqrt(2 * math.pi)) - 0.5 * squares / sigma / sigma)


def summarise(obs: Observations, raw: Array, used: Values) -> tuple[Array, Array, float]:
    """Counts, means and within-group sum of squares of the `used` replicates."""
    n = np.bincount(obs.group, used).astype(float)
    mean = np.bincount(obs.group, raw * used) / np.maximum(n, 1)
    return n, mean, float(used @ (raw - mean[obs.group]) ** 2)


def _replicates(obs: Observations, noise: str) -> Array:
    if obs.replicates is None:
        raise InputError(
            f"noise={noise!r} cannot be fitted to site summaries: it needs each replicate, and a mean and sd "
            "do not say what they were. Supply one row a replicate, or use noise='pooled' or 'site'."
        )
    return obs.replicates
