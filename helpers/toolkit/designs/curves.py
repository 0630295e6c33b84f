"""Curves with a threshold, besides the paper's: two more for surveys, and the light curves that physiologists use.

A light curve is gross gain, which rises from 0 to 1 on the scale E_k, less the respiration that cancels it at E_c. So
its r is the greatest gross rate. They differ in how sharply they bend.
"""

from typing import Any

import numpy as np

from helpers.model import parts
from helpers.model.growth import MODELS, NAMED, Model
from helpers.model.priors import LogUniform, Ramp
from helpers.observed.observations import Observations
from helpers.support.arrays import Values


def gradual_state(E: Values, E_c: Values, E_sat: Values, K: Values) -> Values:
    """Zero up to E_c, and then an S to K at E_sat: the cubic that is level at both ends."""
    way = parts.linear_state(E, E_c, E_sat, 1)
    return K * way * way * (3 - 2 * way)


def gradual_penalty(N: Values, K: Values, E_c: Values, E_sat: Values) -> Values:
    """The penalty that gives that steady state, which is the cubic's inverse."""
    way = 0.5 - np.sin(np.arcsin(np.clip(1 - 2 * N / K, -1, 1)) / 3)
    return (E_sat - E_c) / E_c * np.maximum(way, 0)


def quarters_gained(beyond: Values, *gaps: Values) -> Values:
    """How many quarters of K a curve has gained, so far `beyond` its start in log energy. Each takes one gap."""
    gained = 0.0
    for gap in gaps:
        gained = gained + np.clip(beyond / gap, 0, 1)
        beyond = beyond - gap
    return gained


def free_state(E: Values, E_c: Values, K: Values, gap_1: Values, gap_2: Values, gap_3: Values, gap_4: Values) -> Values:
    """Zero up to E_c, and then four straight pieces in log energy, each of which gains a quarter of K."""
    return K / 4 * quarters_gained(np.log(np.maximum(E / E_c, 1)), gap_1, gap_2, gap_3, gap_4)


def free_penalty(N: Values, K: Values, gap_1: Values, gap_2: Values, gap_3: Values, gap_4: Values) -> Values:
    """The penalty that gives that steady state."""
    gaps = (gap_1, gap_2, gap_3, gap_4)
    return np.expm1(sum(gap * np.clip(4 * N / K - quarter, 0, 1) for quarter, gap in enumerate(gaps)))


def tanh_income(E: Values, E_c: Values, E_k: Values) -> Values:
    return np.tanh(E / E_k) - np.tanh(E_c / E_k)


def exponential_income(E: Values, E_c: Values, E_k: Values) -> Values:
    return np.exp(-E_c / E_k) - np.exp(-E / E_k)


def hyperbola(x: Values, convexity: Values) -> Values:
    """The non-rectangular hyperbola: x / (x + 1) at a convexity of 0, and a line with a sharp corner at 1."""
    return 2 * x / (x + 1 + np.sqrt((x + 1) ** 2 - 4 * convexity * x))


def nonrectangular_income(E: Values, E_c: Values, E_k: Values, convexity: Values) -> Values:
    return hyperbola(E / E_k, convexity) - hyperbola(E_c / E_k, convexity)


def floored_income(E: Values, E_c: Values, E_k: Values, convexity: Values, floor: Values) -> Values:
    """Losses level off in dim light, at the share `floor` of what the curve would lose in the dark."""
    respiration = hyperbola(E_c / E_k, convexity)
    return np.maximum(hyperbola(E / E_k, convexity) - respiration, -floor * respiration)


def light_curve_priors(obs: Observations) -> dict[str, Any]:
    return {
        "E_k": LogUniform(obs.dimmest / 10, 10 * float(obs.energy.max())),
        "convexity": (0, 0.99),
        "floor": LogUniform(0.05, 1),
    }


def _light_curve(name: str, income: Any, colour: str, account: str) -> Model:
    meanings = {
        "E_k": "Energy scale of the light curve",
        "convexity": "Convexity of the light curve",
        "floor": "Greatest loss, as a share of respiration",
    }
    return Model(
        name,
        income,
        closed_form=parts.step_state,
        priors=light_curve_priors,
        meanings=meanings,
        colour=colour,
        account=account,
    )


GRADUAL = Model(
    "gradual",
    f_N=gradual_penalty,
    closed_form=gradual_state,
    priors={"E_sat": Ramp(0.3, 6)},  # a longer rise than this is the S-shaped rival in all but name
    colour="#CC79A7",
    account="zero up to the threshold, then a cubic S-shaped rise",
)
GAPS = {f"gap_{quarter}": LogUniform(0.03, 3) for quarter in (1, 2, 3, 4)}
FREE = Model(
    "free",
    f_N=free_penalty,
    closed_form=free_state,
    priors=GAPS,
    meanings={name: f"Log energy that it takes to gain quarter {name[-1]} of the full level" for name in GAPS},
    colour="#882255",
    account="zero up to the threshold, then a rise whose quarter points are free",
)
LIGHT_CURVES = [
    _light_curve("tanh", tanh_income, "#0072B2", "a hyperbolic tangent"),
    _light_curve("exponential", exponential_income, "#E69F00", "an exponential approach to the maximum"),
    _light_curve("nonrectangular", nonrectangular_income, "#56B4E9", "a non-rectangular hyperbola"),
    _light_curve("floored", floored_income, "#882255", "a non-rectangular hyperbola whose losses level off"),
]
CURVES = {model.name: model for model in (GRADUAL, FREE, *LIGHT_CURVES)}

# What each design averages over. For rates, step, linear and geometric are one curve, since they share their f_E.
FOR_SURVEYS = MODELS | {"gradual": GRADUAL, "free": FREE}
FOR_SERIES = NAMED
FOR_RATES = {model.name: model for model in (NAMED["linear"], NAMED["saturating"], *LIGHT_CURVES)}
