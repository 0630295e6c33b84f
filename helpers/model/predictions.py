"""What a model predicts of a study: steady states for a survey, trajectories for a series, or growth rates.

Each also knows which of the model's parameters such data can inform, and their default priors. There are two sets.
The plain ones are uniform, in the proportions of the paper's. The wide ones are log-uniform, so that they hold over
any range of energy, and favour neither a curve with a threshold nor one without. All follow the data's scale,
unrounded, so that a change of unit changes nothing else.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from helpers.errors import InputError
from helpers.model import parts
from helpers.model.calls import needs
from helpers.model.effects import Effects
from helpers.model.growth import Model
from helpers.model.priors import LogUniform, Ramp
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Indices, Values

if TYPE_CHECKING:
    from helpers.model.courses import Courses


def largest_response(obs: Observations) -> float:
    return float(np.max(np.abs(obs.mean) + obs.sd))


def full_size(obs: Observations) -> float:
    """Full cover or, for a response with no ceiling, twice the largest."""
    return obs.ceiling or 2 * largest_response(obs)


def with_background(state: Array, values: Mapping[str, Values]) -> Array:
    """Rescale a steady state to run from a baseline up to K, for a noise that has one: `background`, a share of K."""
    if "background" not in values or "K" not in values:
        return state
    return np.asarray(values["background"] * values["K"] + (1 - values["background"]) * state)


class Prediction:
    """What a model predicts of a survey: the steady state at each group's energy. Series and rates subclass it."""

    wide_by_default = False  # whether `calibrate` takes the wide priors
    measures_losses = False  # whether the data show how fast a population shrinks, and not only that it is absent

    def __init__(self, obs: Observations, effects: Effects | None = None) -> None:
        self.obs = obs
        self.effects = effects

    def values_at(self, values: Mapping[str, Values], groups: Indices | slice = slice(None)) -> Mapping[str, Values]:
        """The parameters under these groups' covariates. One that varies gains the axes of `groups`, at the front."""
        if not self.effects:
            return values
        conditions = {name: column[groups][..., None] for name, column in self.obs.covariates.items()}
        return self.effects.applied(values, conditions)

    def parameters(self, model: Model) -> tuple[str, ...]:
        return model.parameters()

    def unfitted(self, model: Model) -> tuple[str, ...]:
        """The crowding's own parameters, on which a steady state does not depend, though a forecast from it does."""
        fitted = ("K", *self.parameters(model))
        return () if self.obs.kind == "rates" else tuple(name for name in needs(model.f_c) if name not in fitted)

    def curve(self, model: Model, energy: Array, values: Mapping[str, Values]) -> Array:
        """The expected response at any energy."""
        return with_background(model.settle(energy, values), values)

    def expected(self, model: Model, values: Mapping[str, Values]) -> Array:
        """The expected response: one row a group, one column a set of parameter values."""
        return self.curve(model, self.obs.energy[:, None], self.values_at(values))

    def block_width(self, cost: int) -> int:
        """How many particles to evaluate at once: few enough to bound memory, and stay in the processor's cache."""
        return max(1, 2**14 // cost)

    def plain_priors(self) -> dict[str, Any]:
        brightest = float(self.obs.energy.max())
        return {
            "E_c": (0, 1.5 * brightest),
            "E_sat": (0, 4.5 * brightest),
            "E_half": (0, 1.5 * brightest),
            "K": (0, full_size(self.obs)),
        }

    def sees_below_dimmest(self) -> bool:
        """Whether the data say where a threshold lies between darkness and the dimmest level above it.

        In an experiment they do, if darkness is a level: the loss there and the gain in the light fix the crossing
        between them. A survey's dark sites are bare wherever the threshold is.
        """
        return self.measures_losses and bool(self.obs.energy.min() == 0)

    def lowest_threshold(self) -> float:
        """Where the wide prior of E_c starts, which is well below anything that the data could locate."""
        return self.obs.dimmest / (100 if self.sees_below_dimmest() else 10)

    def wide_priors(self) -> dict[str, Any]:
        lowest = self.lowest_threshold()
        brightest = float(self.obs.energy.max())
        return {
            "E_c": LogUniform(lowest, 1.5 * brightest),
            "E_sat": Ramp(0.1, 20),
            "E_half": LogUniform(lowest, 10 * brightest),
        }

    def check_data(self, model: Model | None) -> None:
        """Refuse data that cannot inform this model or, with None, a threshold."""
        if model is not None and model.f_E is parts.unlimited:
            raise InputError(f"The {model.name} model is a curve of size against time. Read the data with time=.")
        if len(np.unique(self.obs.energy)) < 2:
            raise InputError("A threshold needs at least two different energy levels.")

    def check_model(self, model: Model, values: Mapping[str, float]) -> None:
        """Refuse a model whose parts break the paper's conditions."""
        model.check(**{"K": 1.0, **values})


class Trajectories(Prediction):
    """Each plot's size at each visit, from the full equation. Its `curve` is where they would settle."""

    measures_losses = True

    @cached_property
    def courses(self) -> "Courses":
        from helpers.model.courses import Courses  # a survey has no use for it, nor for the solver

        return Courses(self.obs)

    @property
    def duration(self) -> float:
        return float(np.ptp(np.asarray(self.obs.time)))

    def parameters(self, model: Model) -> tuple[str, ...]:
        return model.parameters(dynamic=True)

    def expected(self, model: Model, values: Mapping[str, Values]) -> Array:
        if self.effects and not self.courses.have_one_condition:
            raise InputError("A covariate changes within a plot over time. Give each plot one value, such as its mean.")
        by_course = self.values_at(values, self.courses.first_group)
        return np.asarray(self.courses.sizes(model, by_course) + values.get("blank", 0))

    def block_width(self, cost: int) -> int:
        """How many particles to evaluate at once: more than for a survey, since each block loops over the visits."""
        return max(super().block_width(cost), min(500, 2**19 // cost))

    def plain_priors(self) -> dict[str, Any]:
        from scipy.stats import loguniform

        size = full_size(self.obs)
        return super().plain_priors() | {
            "r": loguniform(1e-3 / self.duration, 1e2 / self.duration),
            "N0": loguniform(1e-5 * size, size),
        }

    def wide_priors(self) -> dict[str, Any]:
        obs = self.obs
        largest = largest_response(obs)
        least = float(np.abs(obs.mean[obs.mean != 0]).min())
        fullest = obs.ceiling if obs.ceiling and obs.mean.max() < 1.5 * obs.ceiling else 30 * largest
        return super().wide_priors() | {
            "r": LogUniform(1e-3 / self.duration, 1e2 / self.duration),
            "K": LogUniform(largest / 10, fullest),
            "N0": LogUniform(min(least / 3, 1e-4 * largest), largest),
        }

    def check_data(self, model: Model | None) -> None:
        needs_energy = model is None or model.f_E is not parts.unlimited
        if needs_energy and len(np.unique(self.obs.energy)) < 2:
            raise InputError(
                "A threshold needs at least two different energy levels, and this is one growth curve. Fit it with "
                "calibrate(obs, 'logistic'), or 'gompertz' or 'richards', and rank those fits with compare."
            )
        if len(np.unique(np.asarray(self.obs.time))) < 2:
            raise InputError("A time series needs at least two different times.")


class GrowthRates(Prediction):
    """The growth per head of a sparse population, r f_E(E), in which size plays no part."""

    wide_by_default = True
    measures_losses = True

    def parameters(self, model: Model) -> tuple[str, ...]:
        return (*model.income_parameters(), "r")

    def curve(self, model: Model, energy: Array, values: Mapping[str, Values]) -> Array:
        return model.low_density_rate(energy, values)

    def wide_priors(self) -> dict[str, Any]:
        largest = largest_response(self.obs)
        return super().wide_priors() | {"r": LogUniform(largest / 1000, 30 * largest)}

    def check_model(self, model: Model, values: Mapping[str, float]) -> None:
        income_alone = Model(model.name, model.f_E, strict=model.strict) if type(model) is Model else model
        super().check_model(income_alone, values)


PREDICTIONS = {"survey": Prediction, "series": Trajectories, "rates": GrowthRates}


def prediction_for(obs: Observations, effects: Effects | None = None) -> Prediction:
    return PREDICTIONS[obs.kind](obs, effects)
