"""Responses to energy that a threshold has to beat.

A survey's rivals are plain curves. Those of a series or of growth rates are other forms of the income f_E.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from helpers.model import parts
from helpers.model.growth import Model, Unconstrained, needs
from helpers.model.predictions import full_size
from helpers.model.priors import LogUniform
from helpers.observed.observations import Observations
from helpers.support.arrays import Values
from helpers.toolkit.designs.curves import GAPS, hyperbola, light_curve_priors, quarters_gained

DECLINE = 3  # how steeply the humped curve falls


@dataclass(frozen=True)
class Rival(Model):
    """Takes a model's place in a fit. Its parameters are those of its `closed_form`."""

    def parameters(self, dynamic: bool = False) -> tuple[str, ...]:
        return needs(self.closed_form)

    def check(self, **values: float) -> None:
        """A rival stands outside the paper's framework on purpose."""


def rival_priors(obs: Observations) -> dict[str, Any]:
    """As wide as a threshold's, so that neither side starts ahead."""
    brightest = float(obs.energy.max())
    size = full_size(obs)
    return {
        "level": (-size if obs.mean.min() < 0 else 0, size),
        "E_k": LogUniform(obs.dimmest / 10, 10 * brightest),
        "E_fall": LogUniform(obs.dimmest, 3 * brightest),
        "E_glare": LogUniform(math.sqrt(obs.dimmest * brightest), 1.2 * brightest),
        "bend": LogUniform(1, 4),
        "steepness": LogUniform(0.5, 6),
        "E_mid": LogUniform(obs.dimmest / 3, 3 * brightest),
        "power": LogUniform(0.5, 6),  # with the hyperbola, 1, at its edge, every plateau would come out too low
        **GAPS,
        "balance": (-1, 1),
        "crowding": LogUniform(0.01, 3),
    }


def flat(E: Values, level: Values) -> Values:
    return level + 0 * E


def falling(E: Values, K: Values, E_fall: Values, steepness: Values) -> Values:
    return K / (1 + (E / E_fall) ** steepness)


def smooth(E: Values, K: Values, E_k: Values, bend: Values) -> Values:
    """In proportion to E at first. With bend = 1 it is K E / (E + E_k); a larger one levels off more sharply."""
    return K / (1 + (E_k / (E + 1e-30 * E_k)) ** bend) ** (1 / bend)


def free_smooth(E: Values, K: Values, E_k: Values, gap_2: Values, gap_3: Values, gap_4: Values) -> Values:
    """In proportion to E, up to a quarter of K at E_k. Beyond that it is as free as the free shape.

    But its second quarter takes at least as much more energy as its first, or it could pass for a threshold itself.
    """
    beyond = np.log(np.maximum(E / E_k, 1))
    return K / 4 * (np.minimum(E / E_k, 1) + quarters_gained(beyond, math.log(2) + gap_2, gap_3, gap_4))


def sigmoid(E: Values, K: Values, E_mid: Values, power: Values) -> Values:
    """Hill's curve, which is a logistic in log energy. It is S-shaped, and never quite reaches zero."""
    return K / (1 + (E_mid / (E + 1e-30 * E_mid)) ** power)


def humped(E: Values, E_c: Values, K: Values, E_glare: Values) -> Values:
    """The Geometric steady state, halved by the time that light reaches E_glare."""
    return falling(E, parts.geometric_state(E, E_c, K), E_glare, DECLINE)


RIVALS: Mapping[str, Rival] = {
    curve.__name__: Rival(curve.__name__, closed_form=curve, priors=rival_priors)
    for curve in (flat, falling, smooth, sigmoid, humped)
} | {"free smooth": Rival("smooth", closed_form=free_smooth, priors=rival_priors)}


def same_income(E: Values, balance: Values) -> Values:
    return balance + 0 * E


def falling_income(E: Values, balance: Values, E_k: Values) -> Values:
    return 1 - (1 - balance) * E / (E + E_k)


def upside_down(E: Values, E_c: Values, E_half: Values) -> Values:
    """A light curve with the wrong sign, as when uptake is recorded as a negative flux."""
    return -parts.saturating_energy(E, E_c, E_half)


def smooth_income(E: Values, E_k: Values) -> Values:
    """Never negative: in the dark, a sparse population neither grows nor shrinks."""
    return E / (E + E_k)


def bent_income(E: Values, E_k: Values, bend: Values) -> Values:
    """The smooth rival of release 0.3.0's rates, with which its saved fits predict."""
    return smooth(E, 1, E_k, bend)


def tanh_gain(E: Values, E_k: Values) -> Values:
    return np.tanh(E / E_k)


def exponential_gain(E: Values, E_k: Values) -> Values:
    return -np.expm1(-E / E_k)


def hyperbolic_gain(E: Values, E_k: Values, convexity: Values) -> Values:
    """It spans the rectangular hyperbola, and the straight line too."""
    return hyperbola(E / E_k, convexity)


def humped_income(E: Values, E_c: Values, E_half: Values, E_glare: Values) -> Values:
    return falling(E, parts.saturating_energy(E, E_c, E_half), E_glare, DECLINE)


def crowded(N: Values, K: Values, crowding: Values) -> Values:
    """Lets the level that a population settles at rise with energy, or not."""
    return crowding * N / K


GROWTH_RIVALS: Mapping[str, Model] = {
    "flat": Unconstrained("flat", same_income, priors=rival_priors),
    "falling": Unconstrained("falling", falling_income, priors=rival_priors),
    "smooth": Unconstrained("smooth", smooth_income, crowded, priors=rival_priors),
    "humped": Unconstrained("humped", humped_income, priors=rival_priors),
}
# Each light curve with its loss set to zero, so that only a loss, and never curvature, can favour a compensation point.
LOSSLESS: Mapping[str, Model] = {
    gain.__name__: Unconstrained("smooth", gain, priors=light_curve_priors)
    for gain in (tanh_gain, exponential_gain, hyperbolic_gain)
}
UPSIDE_DOWN = Unconstrained("falling", upside_down)
BENT = Unconstrained("smooth", bent_income, priors=rival_priors)
