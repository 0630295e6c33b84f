"""Priors, and the map from standard normal coordinates onto them.

The samplers always work with a standard normal prior in each dimension. A point's coordinate is turned into a share
from 0 to 1 by the normal distribution function, and that share into a parameter's value by its prior's quantiles.
"""

import math
import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from helpers.errors import InputError
from helpers.support.arrays import Array, Values

ORDERED = (("E_c", "E_sat"), ("N0", "K"))  # the prior is cut to first < second, and normalised again
POSITIVE = ("E_c", "E_sat", "E_half", "K", "beta", "r", "sigma")
NEARLY_ONE = 1 - 2e-16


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
    """The log-uniform prior, under which each doubling is equally likely."""

    low: float
    high: float

    def ppf(self, share: Values) -> Values:
        return self.low * np.exp(share * math.log(self.high / self.low))

    def cdf(self, value: Values) -> Values:
        return np.log(np.clip(value, self.low, self.high) / self.low) / math.log(self.high / self.low)


@dataclass(frozen=True)
class Ramp(LogUniform):
    """A prior for E_sat that is log-uniform in (E_sat - E_c) / E_c, so that it says nothing about E_c."""


@dataclass(frozen=True)
class MostlyZero:
    """A spike-and-slab prior: exactly zero with probability `zero`, and otherwise uniform."""

    low: float
    high: float
    zero: float = 0.9

    def ppf(self, share: Values) -> Values:
        of_the_slab = (share - self.zero) / (1 - self.zero)
        return np.where(of_the_slab < 0, 0.0, Uniform(self.low, self.high).ppf(of_the_slab))

    def cdf(self, value: Values) -> Values:
        return self.zero + (1 - self.zero) * Uniform(self.low, self.high).cdf(value)


@dataclass(frozen=True)
class Normal:
    """The two methods of scipy.stats.norm that are needed here, without its overhead."""

    mean: float
    sd: float

    def ppf(self, share: Values) -> Values:
        return self.mean + self.sd * ndtri(share)

    def cdf(self, value: Values) -> Values:
        return ndtr((value - self.mean) / self.sd)


OWN_PRIORS = (LogUniform, Ramp, MostlyZero, Normal)


class Prior:
    """Independent priors by name. A pair is a range, a number is fixed, a scipy distribution is itself.

    Args:
        given: The priors.
        sizes: Parameters that cannot be negative, besides those of the paper's models.
    """

    def __init__(self, given: Mapping[str, Any], sizes: Collection[str] = ()) -> None:
        never_negative = (*POSITIVE, "N0", *sizes)
        self.given = {name: _checked(name, prior, name in never_negative) for name, prior in given.items()}
        self.fixed = {name: prior for name, prior in self.given.items() if isinstance(prior, float)}
        self.free = {name: distribution(prior) for name, prior in self.given.items() if name not in self.fixed}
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
        shares = dict(zip(self.free, np.clip(ndtr(points), 1e-100, NEARLY_ONE), strict=True))
        values: dict[str, Values] = dict(self.fixed)
        log_weight: Values = -self.log_room
        for low, high in self.pairs:
            if low in self.free:
                reach = self._reach(low, high)
                values[low] = self.free[low].ppf(shares.pop(low) * reach)
                log_weight = log_weight + math.log(reach)
            if high in self.free:
                used = np.minimum(self.free[high].cdf(values[low]), NEARLY_ONE)
                share = used + (1 - used) * shares.pop(high)
                above = self.free[high].ppf(np.minimum(share, NEARLY_ONE))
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

    def landmarks(self) -> list[dict[str, float]]:
        """Sets of values at which to test a model: the priors' middle, and each parameter near each of its ends."""
        steps = 2 * np.eye(len(self.free))
        points = np.vstack([0 * steps[0], steps, -steps])
        return [{name: float(value) for name, value in self.transform(point)[0].items()} for point in points]

    def _reach(self, low: str, high: str) -> float:
        """The share of the prior of `low` that lies below the top of the prior of `high`."""
        top = self.fixed[high] if high in self.fixed else self.free[high].ppf(1)
        return float(self.free[low].cdf(top))

    def _room(self, low: str, high: str) -> float:
        """The probability that low < high, if their priors were independent."""
        if low in self.free:
            reach = self._reach(low, high)
            first = self.free[low].ppf(reach * (np.arange(2000) + 0.5) / 2000)
        else:
            reach = 1.0
            first = self.fixed[low]
        second_is_above = 1 - self.free[high].cdf(first) if high in self.free else first < self.fixed[high]
        room = reach * np.mean(second_is_above)
        if not room > 0:
            raise InputError(f"The priors leave no room for {high} to be greater than {low}.")
        return float(room)


def distribution(prior: Any) -> Any:
    """A prior that is not fixed, as an object with `ppf` and `cdf`."""
    return Uniform(*prior) if isinstance(prior, tuple) else prior


def describe(prior: Any) -> str:
    """A prior in words."""
    if isinstance(prior, float):
        return f"fixed at {prior:.4g}"
    if isinstance(prior, tuple):
        return f"uniform from {prior[0]:.4g} to {prior[1]:.4g}"
    if isinstance(prior, MostlyZero):
        return f"zero with probability {prior.zero:.0%}, or else uniform from {prior.low:.4g} to {prior.high:.4g}"
    if isinstance(prior, Normal):
        return f"normal with mean {prior.mean:.4g} and sd {prior.sd:.4g}"
    if isinstance(prior, Ramp):
        return f"above E_c by a multiple of it that is log-uniform from {prior.low:.4g} to {prior.high:.4g}"
    if isinstance(prior, LogUniform):
        return f"log-uniform from {prior.low:.4g} to {prior.high:.4g}"
    arguments = [f"{value:.4g}" for value in prior.args] + [f"{key}={value:.4g}" for key, value in prior.kwds.items()]
    return f"{prior.dist.name}({', '.join(arguments)})"


def _checked(name: str, prior: Any, never_negative: bool) -> Any:
    """A float, a pair of floats or a frozen distribution, over values that the parameter can take."""
    if isinstance(prior, OWN_PRIORS):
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
    if lowest < 0 and never_negative:
        raise InputError(f"The prior for {name} reaches below zero, where {name} has no meaning. Truncate it at zero.")
    return prior
