"""The energy at which the response reaches a level, averaged over every curve that rises.

A threshold is where a curve reaches exactly zero, so it leans on the curve's shape. A tenth or a half of the plateau
lies among the data, where all the curves that fit must agree. So those with no threshold are counted too.

The plateau itself may lie beyond the data. A curve with few parameters then seems to know it, only because it cannot
bend. Nature's curve is surely none of those, so the free shape starts as probable as all the others together.
"""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from helpers.analysis.comparison import averaged, probabilities
from helpers.fitting.fit import Fit
from helpers.fitting.inversion import FAR, least_to_reach
from helpers.support.arrays import Array
from helpers.toolkit.designs.curves import FREE

NEGLIGIBLE = 1e-4  # a curve less probable than this gets none of the draws


def rising_curves(fits: Mapping[str, Fit], rivals: Mapping[str, Fit], s_shaped: Fit | None) -> list[Fit]:
    return [*fits.values(), rivals["smooth"], *([s_shaped] if s_shaped else [])]


def averaged_energy(fits: Sequence[Fit], response: float | None = None, share: float | None = None) -> Array:
    """Draws of the recorded energy for a `response`, or for a `share` of the plateau. Infinite if never reached."""
    if share is not None:
        fits = [fit for fit in fits if _has_plateau(fit)]
    if not fits:
        return np.full(1, np.inf)
    prior_odds = [max(1, len(fits) - 1) if fit.model.name == FREE.name else 1 for fit in fits]
    chances = probabilities(fits) * prior_odds
    matters = chances > NEGLIGIBLE
    return averaged([energy_to_reach(fit, response, share) for fit in compress(fits, matters)], chances[matters])


def energy_to_reach(fit: Fit, response: float | None = None, share: float | None = None) -> Array:
    """Draws of the energy at which one curve, with a threshold or not, reaches a response or a share of its plateau."""
    return least_to_reach(fit.observations, fit.model, fit.values, response, share)


def _has_plateau(fit: Fit) -> bool:
    """A rate that is a straight line has none."""
    if "K" in fit.priors:
        return True
    with np.errstate(all="ignore"):
        far, further = fit.first(20).predict(fit.observations.energy.max() * np.array([FAR, 10 * FAR]))
    return bool(np.median(further) < 1.1 * np.median(far))
