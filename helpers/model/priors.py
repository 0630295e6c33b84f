"""Priors, and the map from standard normal coordinates onto them."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from helpers.arrays import Array, Values
from helpers.errors import InputError, one_of
from helpers.model.courses import is_experiment
from helpers.model.growth import CLASSICAL, POSITIVE, Model
from helpers.model.noise import PATCHY, REPEATED, noise_parameters
from helpers.observed.observations import Observations

ORDERED = (("E_c", "E_sat"), ("N0", "K"))  # the prior is cut to first < second, and normalised again
STANDARD: tuple[str, ...] = (
    "E_c",
    "E_sat",
    "E_half",
    "K",
    "sigma",
    "tau",
    "r",
    "N0",
    "background",
    "spread",
    "light_error",
)
STANDARD += ("beta", *REPEATED["plots"], *REPEATED["studies"])


@dataclass(frozen=True)
class Uniform:
    """The two methods of scipy.stats.uniform that are needed here, without its overhead."""

    low: float
    high: float

    def ppf(self, share: Values) -> Values:
        return self.low + (self.high - self.low) * share

    def cdf(self, value: Values) -> Values:
        return np.clip((value - self.low) / (self.high - self.low), 0, 1)


@dataclass(frozen=True)
class LogUniform:
    """Each doubling is equally likely."""

    low: float
    high: float

    def ppf(self, share: Values) -> Values:
        return self.low * np.exp(share * math.log(self.high / self.low))

    def cdf(self, value: Values) -> Values:
        return np.log(np.clip(value, self.low, self.high) / self.low) / math.log(self.high / self.low)


@dataclass(frozen=True)
class Ramp(LogUniform):
    """A prior for E_sat that is log-uniform in (E_sat - E_c) / E_c, so that it says nothing about E_c."""


class Prior:
    """Independent priors by name. A pair is a range, a number is fixed, a scipy distribution is itself."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = {name: _checked(name, prior) for name, prior in given.items()}
        self.fixed = {name: prior for name, prior in self.given.items() if isinstance(prior, float)}
        self.free = {
            name: Uniform(*prior) if isinstance(prior, tuple) else prior
            for name, prior in self.given.items()
            if name not in self.fixed
        }
        if not self.free:
            raise InputError("Every parameter is fixed, so there is nothing to estimate.")
        ordered = [(low, high) for low, high in ORDERED if low in given and high in given]
        self.ramps = [pair for pair in ordered if isinstance(given[pair[1]], Ramp)]
        self.pairs = [pair for pair in ordered if pair not in self.ramps]
        self.log_room = sum(math.log(self._room(low, high)) for low, high in self.pairs)

    def transform(self, points: Array) -> tuple[dict[str, Values], Values]:
        """Parameter values for standard normal points, and the log weight that each carries.

        The second of an ordered pair is drawn above the first, so that no point is wasted. The weight
        is the prior mass that this leaves it.
        """
        shares = dict(zip(self.free, np.clip(ndtr(points), 1e-100, 1 - 2e-16), strict=True))
        values: dict[str, Values] = dict(self.fixed)
        log_weight: Values = -self.log_room
        for low, high in self.pairs:
            if low in self.free:
                reach = self._reach(low, high)
                values[low] = self.free[low].ppf(shares.pop(low) * reach)
                log_weight = log_weight + math.log(reach)
            if high in self.free:
                used = np.minimum(self.free[high].cdf(values[low]), 1 - 2e-16)
                above = self.free[high].ppf(np.minimum(used + (1 - used) * shares.pop(high), 1 - 2e-16))
                values[high] = np.maximum(above, np.nextafter(values[low], np.inf))
                log_weight = log_weight + np.log1p(-used)
        values |= {name: self.free[name].ppf(share) for name, share in shares.items()}
        for low, high in self.ramps:
            values[high] = values[low] * (1 + values[high])
        return values, log_weight

    def draw(self, count: int, rng: np.random.Generator) -> dict[str, Values]:
        """Draws from the prior, with the fixed values beside them."""
        size = 20 * count + 1000 if self.pairs else count
        values, log_weight = self.transform(rng.standard_normal((len(self.free), size)))
        weights = np.exp(log_weight + np.zeros(size))
        chosen = rng.choice(size, count, p=weights / weights.sum()) if self.pairs else slice(None)
        return {name: values[name][chosen] for name in self.free} | self.fixed

    def _reach(self, low: str, high: str) -> float:
        """The share of the first's prior that lies below the top of the second's."""
        return float(self.free[low].cdf(self.fixed[high] if high in self.fixed else self.free[high].ppf(1)))

    def _room(self, low: str, high: str) -> float:
        """The probability that low < high before the cut."""
        reach = self._reach(low, high) if low in self.free else 1.0
        first = self.free[low].ppf(reach * (np.arange(2000) + 0.5) / 2000) if low in self.free else self.fixed[low]
        room = reach * np.mean(1 - self.free[high].cdf(first) if high in self.free else first < self.fixed[high])
        if not room > 0:
            raise InputError(f"The priors leave no room for {high} to be greater than {low}.")
        return float(room)


def choose_priors(obs: Observations, model: Model, noise: str, asked: Mapping[str, Any] | None) -> Prior:
    """The user's priors, then those that the data carry, then defaults that follow the data's scale."""
    names = parameter_names(obs, model, noise)
    check_names(asked, names)
    defaults = {} if noise in REPEATED else _defaults(obs, noise)
    if noise in (*PATCHY, *REPEATED) or obs.rate:
        defaults |= wide_priors(obs, noise)
    if model in CLASSICAL.values():
        defaults["beta"] = LogUniform(0.05, 20)
    chosen = {**defaults, **obs.priors, **(asked or {})}
    missing = [name for name in names if name not in chosen]
    if missing:
        raise InputError(
            f"There is no default prior for {', '.join(missing)}. Pass priors={{'{missing[0]}': (low, high)}}."
        )
    return Prior({name: chosen[name] for name in names})


def parameter_names(obs: Observations, model: Model, noise: str) -> tuple[str, ...]:
    """Those that a fit of this model to this kind of data has."""
    curve = (*model.income_parameters(), "r") if obs.rate else model.parameters(dynamic=obs.time is not None)
    return (*curve, *noise_parameters(noise))


def check_names(asked: Mapping[str, Any] | None, names: Iterable[str]) -> None:
    """Priors may be for these parameters or for any standard one, so that one set can serve all models."""
    if asked is not None and not isinstance(asked, Mapping):
        raise InputError(f"priors must map names to priors, such as {{'E_c': (0, 5)}}, not {asked!r}.")
    known = dict.fromkeys([*names, *STANDARD])
    for name in asked or {}:
        one_of("A prior's name", name, known)


def describe(prior: Any) -> str:
    """A prior in words."""
    if isinstance(prior, float):
        return f"fixed at {prior:.4g}"
    if isinstance(prior, tuple):
        return f"uniform from {prior[0]:.4g} to {prior[1]:.4g}"
    if isinstance(prior, Ramp):
        return f"above E_c by a multiple of it that is log-uniform from {prior.low:.4g} to {prior.high:.4g}"
    if isinstance(prior, LogUniform):
        return f"log-uniform from {prior.low:.4g} to {prior.high:.4g}"
    arguments = [f"{value:.4g}" for value in prior.args] + [f"{key}={value:.4g}" for key, value in prior.kwds.items()]
    return f"{prior.dist.name}({', '.join(arguments)})"


def _defaults(obs: Observations, noise: str) -> dict[str, Any]:
    """In the proportions of the paper's priors, and unrounded, so that a change of unit changes nothing else."""
    energy = float(obs.energy.max())
    size = obs.ceiling or 2 * float(np.max(np.abs(obs.mean) + obs.sd))
    priors: dict[str, Any] = {"E_c": (0, 1.5 * energy), "E_sat": (0, 4.5 * energy), "E_half": (0, 1.5 * energy)}
    priors |= {"K": (0, size), "sigma": (0, 3 if noise == "lognormal" else size), "tau": (0, size)}
    if obs.time is not None and not obs.rate:
        from scipy.stats import loguniform

        span = float(np.ptp(obs.time))
        priors |= {"r": loguniform(1e-3 / span, 1e2 / span), "N0": loguniform(1e-5 * size, size)}
    return priors


def wide_priors(obs: Observations, noise: str) -> dict[str, Any]:
    """Priors for a threshold and its rivals that hold over any range of energy, since each doubling counts alike."""
    dimmest = float(obs.energy[obs.energy > 0].min())
    brightest = float(obs.energy.max())
    priors: dict[str, Any] = {
        "E_c": LogUniform(dimmest / 10, 1.5 * brightest),
        "E_sat": Ramp(0.1, 20),
        "E_half": LogUniform(dimmest / 10, 10 * brightest),
        "E_k": LogUniform(dimmest / 10, 10 * brightest),
        "E_fall": LogUniform(dimmest, 3 * brightest),
        "E_glare": LogUniform(math.sqrt(dimmest * brightest), 1.2 * brightest),
        "bend": LogUniform(1, 4),
        "steepness": LogUniform(0.5, 6),
    }
    if is_experiment(obs):
        return priors | _experiment_priors(obs, noise)
    if noise not in PATCHY:
        size = _defaults(obs, noise)["K"][1]
        return priors | {"level": (-size if obs.mean.min() < 0 else 0, size)}
    largest = float(obs.mean.max())
    top = min(5 * largest, obs.ceiling or math.inf) if noise == "cover" else 5 * largest
    return priors | {
        "K": LogUniform(largest / 20, top),
        "level": LogUniform(largest / 200, top),
        "background": LogUniform(1e-4, 0.15),
        "spread": LogUniform(0.1, 3),
        "light_error": LogUniform(0.05, 0.5),
    }


def _experiment_priors(obs: Observations, noise: str) -> dict[str, Any]:
    largest = float(np.max(np.abs(obs.mean) + obs.sd))
    priors: dict[str, Any] = {"balance": (-1, 1), "crowding": LogUniform(0.01, 3), "r_spread": (0, 1)}
    if noise != "lognormal":
        priors["sigma"] = LogUniform(1e-4 * largest, largest)
    if obs.time is None or obs.rate:
        offsets = LogUniform(largest / 200, largest)
        priors |= {"tau": offsets, "tau_treatment": offsets, "r_spread": LogUniform(0.02, 3)}
        return priors | {"r": LogUniform(largest / 1000, 30 * largest)}
    span = float(np.ptp(obs.time))
    bounded = obs.ceiling is not None and obs.mean.max() < 1.5 * obs.ceiling
    least = float(np.abs(obs.mean[obs.mean != 0]).min())
    if noise == "plots":
        priors["sigma"] = LogUniform(min(least / 30, 1e-3 * largest), largest)
    return priors | {
        "r": LogUniform(1e-3 / span, 1e2 / span),
        "K": LogUniform(largest / 10, obs.ceiling if bounded and obs.ceiling else 30 * largest),
        "N0": LogUniform(min(least / 3, 1e-4 * largest), largest),
        "cv": LogUniform(0.005, 1.5),
        "K_spread": (0, 1),
        "N0_spread": (0, 1.5),
        "energy_spread": (0, 0.6),
    }


def _checked(name: str, prior: Any) -> Any:
    """A float, a pair of floats or a frozen distribution, over values that the parameter can take."""
    if isinstance(prior, LogUniform):
        return prior
    if isinstance(prior, numbers.Real) and not isinstance(prior, bool):
        prior = lowest = float(prior)
        sound = math.isfinite(prior) and not (name in POSITIVE and prior == 0)
    elif hasattr(prior, "dist") and hasattr(prior.dist, "pdf"):
        lowest = float(prior.support()[0])
        sound = not math.isnan(lowest)
    elif isinstance(prior, tuple | list) and len(prior) == 2 and all(isinstance(end, numbers.Real) for end in prior):
        prior = (float(prior[0]), float(prior[1]))
        lowest = prior[0]
        sound = -math.inf < prior[0] < prior[1] < math.inf
    else:
        sound = False
    if not sound:
        raise InputError(
            f"The prior for {name} cannot be {prior!r}. Give a range (low, high) with low < high, "
            "a value that it can take, or a frozen continuous scipy.stats distribution."
        )
    if lowest < 0 and name in (*STANDARD, *POSITIVE):
        raise InputError(f"The prior for {name} reaches below zero, where {name} has no meaning. Truncate it at zero.")
    return prior
