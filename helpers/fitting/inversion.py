"""From a response back to the energy that gives it, for every draw of a fit.

A curve that never falls is inverted by bisection. That of a model with `strict=False` may fall again, so it is first
scanned for the earliest crossing. The answer is 0 where darkness will do, and infinite where no energy will.
"""

from collections.abc import Callable, Mapping

import numpy as np

from helpers.model.growth import Model
from helpers.model.predictions import prediction_for
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Values

FAR = 1e6  # the search runs from the dimmest level over this, to the brightest times this
HALVINGS = 45
SCAN = 1.05  # the ratio between the energies of a scan, within a hundred times the range of the data


def threshold_of(obs: Observations, model: Model, values: Mapping[str, Array]) -> Array:
    """The least energy at which a sparse population grows, which under the paper's conditions is E_c."""
    if model.strict:
        return values["E_c"]
    return _first_crossing(lambda energy: model.sparse_balance(energy, values) > 0, _energies(obs, model))


def least_to_reach(
    obs: Observations, model: Model, values: Mapping[str, Array], level: Values = None, share: float | None = None
) -> Array:
    """The least energy at which the fitted curve reaches a `level`, or else a `share` of its plateau.

    The plateau is K or, for growth rates, the greatest rate. A share is of the rise above any background.
    """
    if share is not None:
        values = {name: draws for name, draws in values.items() if name != "background"}
    prediction = prediction_for(obs)
    energies = _energies(obs, model)

    def curve(energy: Array) -> Array:
        return prediction.curve(model, energy, values)

    def reaches(energy: Array) -> Values:
        response = curve(energy)
        return (response >= level) & (response != 0)  # a level of zero is reached where the curve leaves zero

    with np.errstate(all="ignore"):
        if share is not None:
            level = share * (values["K"] if "K" in values else curve(energies[:, None]).max(axis=0))
        needed = _first_crossing(reaches, energies)
        if "K" not in values:
            return needed
        # Under a penalty that is infinite at K, the curve reaches K only by rounding.
        only_approached = (level >= values["K"]) & np.isinf(model.evaluate("f_N", values["K"], values))
    return np.where(only_approached, np.inf, needed)


def _energies(obs: Observations, model: Model) -> Array:
    """Where to look first: the two ends of the search and, if the curve may fall, a scan between them."""
    dimmest = obs.dimmest
    brightest = obs.energy.max()
    ends = np.array([dimmest / FAR, brightest * FAR])
    if model.strict:
        return ends
    near = np.exp(np.arange(np.log(dimmest / 100), np.log(brightest * 100), np.log(SCAN)))
    return np.union1d(near, np.geomspace(ends[0], ends[1], 40))


def _first_crossing(is_enough: Callable[[Array], Values], energies: Array) -> Array:
    """For each draw, bisect between the first of these energies that is enough and the one before it."""
    with np.errstate(all="ignore"):
        enough = np.array([is_enough(energy) for energy in energies[:, None]])
        first = enough.argmax(axis=0)
        low = energies[np.maximum(first - 1, 0)]
        high = energies[first]
        for _ in range(HALVINGS):
            middle = np.sqrt(low * high)
            suffices = is_enough(middle)
            low = np.where(suffices, low, middle)
            high = np.where(suffices, middle, high)
    needed = np.where(enough[0], 0.0, high)
    return np.where(enough.any(axis=0), needed, np.inf)
