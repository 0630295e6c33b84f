"""Parameters that vary with covariates, as in a generalised linear model.

A parameter's own name stands for its value at the reference conditions, where each number is at its mean and each
label at its first level. Elsewhere it is shifted by the sum of coefficient × column, on the scale of its link: the
logarithm, or the log odds if it is bounded on both sides. A coefficient is per unit of the user's column. Its prior is
normal with sd 1 / (the column's sd), which is the standard normal for a column that has been centred and scaled.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from helpers.errors import InputError, one_of
from helpers.model.covariates import Covariate, covariate_named, refuse_if_collinear, surveyed
from helpers.model.priors import POSITIVE, Normal, distribution
from helpers.observed.observations import Observations
from helpers.support.arrays import Values

MOST_COEFFICIENTS = 20


@dataclass(frozen=True)
class Effects:
    """Which parameters vary with which covariates. It is false if none does.

    Attributes:
        on: By parameter, the covariates that it varies with.
        bounds: By parameter, the limits that it stays within.
    """

    on: Mapping[str, tuple[Covariate, ...]] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.on)

    def __str__(self) -> str:
        return ", ".join(f"{name} by {' and '.join(one.name for one in some)}" for name, some in self.on.items())

    @property
    def covariates(self) -> dict[str, Covariate]:
        """Each covariate that has an effect, by name."""
        return {one.name: one for some in self.on.values() for one in some}

    @property
    def priors(self) -> dict[str, Normal]:
        """Each coefficient's default prior, under a name such as 'E_c:temperature' or 'K:surface[top]'."""
        pairs = [(parameter, one) for parameter, some in self.on.items() for one in some]
        return {f"{parameter}:{term}": Normal(0.0, 1 / one.sd) for parameter, one in pairs for term in one.terms}

    def within(self, priors: Mapping[str, Any], ceiling: float | None) -> "Effects":
        """The same effects, with the bounds that these priors and the response's ceiling set."""
        for name in self.on:
            one_of("A parameter with an effect", name, priors)
        return replace(self, bounds={name: _bounds(name, priors[name], ceiling) for name in self.on})

    def applied(self, values: Mapping[str, Values], conditions: Mapping[str, Values]) -> dict[str, Values]:
        """The parameters under some conditions, without the coefficients.

        E_sat keeps its ratio to E_c, which sets the curve's shape, and its own effect is on the gap between them.

        Args:
            values: The parameters at the reference conditions, and the coefficients.
            conditions: By covariate, values that broadcast against those.
        """
        coefficients = self.priors
        local = {name: value for name, value in values.items() if name not in coefficients}
        has_gap = {"E_c", "E_sat"} <= values.keys()
        if has_gap:
            local["E_sat"] = values["E_sat"] / values["E_c"] - 1
        for name, some in self.on.items():
            shift = 0.0
            for covariate in some:
                for term, column in zip(covariate.terms, covariate.columns(conditions[covariate.name]), strict=True):
                    shift = shift + values[f"{name}:{term}"] * column
            local[name] = _shifted(local[name], np.clip(shift, -30, 30), *self.bounds[name])
        if has_gap:
            local["E_sat"] = local["E_c"] * (1 + np.maximum(local["E_sat"], 1e-12))
        return local


def effects_for(obs: Observations, asked: Mapping[str, str | Sequence[str]] | Effects | None) -> Effects:
    """The effects that `calibrate` was asked for. Those of an earlier fit keep its reference conditions."""
    if isinstance(asked, Effects):
        for name in asked.covariates:
            one_of("A covariate", name, obs.covariates)
        return asked
    if asked is not None and not isinstance(asked, Mapping):
        raise InputError(f"effects must map parameters to covariates, as in {{'E_c': ['temperature']}}, not {asked!r}.")
    on = {}
    for parameter, columns in (asked or {}).items():
        listed = columns if isinstance(columns, list | tuple) else [columns]
        names = dict.fromkeys(covariate_named(name, obs.covariates) for name in listed)
        on[parameter] = tuple(surveyed(obs, name) for name in names)
    effects = Effects({parameter: some for parameter, some in on.items() if some})
    if (count := len(effects.priors)) > MOST_COEFFICIENTS:
        raise InputError(
            f"These effects have {count} coefficients, and the limit is {MOST_COEFFICIENTS}. A label takes one for "
            "each level after its first. If its levels are places, read it as site=."
        )
    for some in effects.on.values():
        refuse_if_collinear(some, obs.covariates)
    return effects


def _bounds(name: str, prior: Any, ceiling: float | None) -> tuple[float, float]:
    """The paper's parameters are positive, and K stays under full cover. A user's own stays within its prior."""
    is_fixed = isinstance(prior, float)
    low, high = [prior, prior] if is_fixed else map(float, distribution(prior).ppf(np.array([0.0, 1.0])))
    if name == "K" and ceiling and high < math.inf:
        low, high = 0.0, max(ceiling, high)
    elif name in (*POSITIVE, "N0") or is_fixed:
        low, high = 0.0, math.inf
    if is_fixed and not low < prior < high:
        raise InputError(
            f"{name} is fixed at {prior:g}, so it has no room to vary. Give it a range in priors=.", options=["priors"]
        )
    return low, high


def _shifted(value: Values, shift: Values, low: float, high: float) -> Values:
    """Add `shift` on the scale that keeps a value within its bounds."""
    if low == -math.inf:
        return value + shift if high == math.inf else high - (high - value) * np.exp(-shift)
    above = (value - low) * np.exp(shift)
    return low + above if high == math.inf else low + (high - low) * above / (above + high - value)
