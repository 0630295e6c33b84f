"""Observations + model + noise + prior: the one target that SMC, emcee and quadrature share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.errors import InputError, one_of
from helpers.model.effects import Effects, effects_for
from helpers.model.growth import CLASSICAL, MEANINGS, Model, find_model, is_built_in
from helpers.model.noise import Noise, built_in_noises, default_noise, find_noise, prepared
from helpers.model.predictions import prediction_for
from helpers.model.priors import Prior
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Values

MAX_GROUPS = 100_000


class Posterior:
    """What is known of a model's parameters, up to a constant, given the data.

    Attributes:
        obs: A copy of the observations, which later edits to the caller's do not reach.
        model: The curve.
        noise: The name of the noise.
        noise_model: That noise, made ready for these data.
        prior: The priors of every parameter that the likelihood has.
        priors: Those as they were given, with the priors of the crowding's parameters, which a survey cannot inform.
        effects: Which of the model's parameters vary with which covariates.
    """

    def __init__(
        self,
        obs: Observations,
        model: str | Model,
        noise: str | type[Noise] | None = None,
        priors: Mapping[str, Any] | None = None,
        effects: Mapping[str, str | Sequence[str]] | Effects | None = None,
    ) -> None:
        is_one_curve = isinstance(obs, Observations) and obs.kind == "series" and len(np.unique(obs.energy)) == 1
        self.model = find_model(model, CLASSICAL if is_one_curve else ())
        check_fittable(obs, self.model)
        self.obs = replace(obs)
        self.noise_model = prepared(find_noise(default_noise(obs) if noise is None else noise), obs)
        self.noise = self.noise_model.name
        self.prediction = self.noise_model.prediction
        self.effects = effects_for(obs, effects)
        chosen = (obs, self.model, type(self.noise_model), priors, self.effects.priors)
        self.prior = choose_priors(*chosen)
        unfitted = self.prediction.unfitted(self.model)
        whole = choose_priors(*chosen, unfitted) if unfitted else self.prior
        self.priors = whole.given
        if self.effects:
            self._apply_effects()
        if not is_built_in(self.model):
            for values in whole.landmarks():
                self.prediction.check_model(self.model, values)

    def _apply_effects(self) -> None:
        """Give the noise a prediction that has the effects, and refuse a noise whose likelihood pays them no heed."""
        of_the_model = {name: self.priors[name] for name in self.prediction.parameters(self.model)}
        self.effects = self.effects.within(of_the_model, self.obs.ceiling)
        values = self.prior.draw(50, np.random.default_rng(0))
        values |= {name: np.linspace(-prior.sd, prior.sd, 50) for name, prior in self.effects.priors.items()}
        without = self.log_likelihood(values)
        self.noise_model = copy(self.noise_model)  # the one that was prepared serves other fits too
        self.noise_model.prediction = self.prediction = prediction_for(self.obs, self.effects)
        if np.array_equal(self.log_likelihood(values), without):
            raise InputError(
                f"The noise {self.noise!r} cannot take effects of covariates. Use noise='site', 'lognormal' or "
                "'pooled', or fit each condition by itself.",
                options=["noise"],
            )

    def predict(self, values: Mapping[str, Values]) -> Array:
        """The expected response: one row a group, one column a set of parameter values."""
        return self.prediction.expected(self.model, values)

    def draw(self, values: Mapping[str, Values], rng: np.random.Generator) -> Iterator[Array]:
        """Simulated replicates of the whole study, once for each set of parameter values."""
        return self.noise_model.simulate(self.model, values, rng)

    def log_likelihood(self, values: Mapping[str, Values]) -> Array:
        """The log-likelihood of each set of parameter values."""
        count = np.broadcast(*values.values()).size
        width = self.prediction.block_width(self.noise_model.cost)
        result = np.empty(count)
        with np.errstate(all="ignore"):
            for start in range(0, count, width):
                block = slice(start, start + width)
                some = {name: np.array(value[block]) if np.ndim(value) else value for name, value in values.items()}
                result[block] = self.noise_model.log_likelihood(self.model, some)
        if np.isnan(result).any():
            first = np.isnan(result).argmax()
            where = ", ".join(f"{name} = {np.broadcast_to(v, count)[first]:.4g}" for name, v in values.items())
            raise InputError(
                f"The {self.model.name} model gives a NaN likelihood at {where}. Narrow the priors or mend the model."
            )
        return result

    def __call__(self, points: Array) -> Array:
        """The log-likelihood as the sampler sees it, in standard normal coordinates."""
        values, log_weight = self.prior.transform(points)
        return np.asarray(self.log_likelihood(values) + log_weight)


def check_fittable(obs: Observations, model: Model | None = None) -> None:
    """Refuse data to which this model cannot be fitted or, without a model, a threshold."""
    if not isinstance(obs, Observations):
        raise InputError(f"Expected observations, not {type(obs).__name__}. Read a table with read_observations first.")
    prediction_for(obs).check_data(model)
    if len(obs.n) > MAX_GROUPS:
        raise InputError(
            f"There are {len(obs.n):,} distinct groups, and the limit for a fit is {MAX_GROUPS:,}. "
            "Round the energy values, so that rows become replicates."
        )
    if obs.scatter == 0 and np.ptp(obs.mean) == 0:
        raise InputError(f"Every response is {obs.mean[0]:g}: with no scatter and no trend, there is nothing to fit.")


def parameter_names(obs: Observations, model: Model, noise: type[Noise]) -> tuple[str, ...]:
    """The names of the parameters in a fit of this model, with this noise, to this kind of data."""
    return (*prediction_for(obs).parameters(model), *noise.parameters_for(obs))


def wide_priors(obs: Observations, model: Model, noise: type[Noise]) -> dict[str, Any]:
    """Log-uniform default priors, which favour neither a curve with a threshold nor one without."""
    return prediction_for(obs).wide_priors() | model.own_priors(obs) | noise.wide_priors(obs)


def default_priors(obs: Observations, model: Model, noise: type[Noise]) -> dict[str, Any]:
    """The default priors of `calibrate`, which follow the data's scale."""
    prediction = prediction_for(obs)
    priors = prediction.plain_priors() | model.own_priors(obs) | noise.priors(obs)
    if prediction.wide_by_default or noise.wide_by_default:
        priors |= wide_priors(obs, model, noise)
    return priors


def choose_priors(
    obs: Observations,
    model: Model,
    noise: type[Noise],
    asked: Mapping[str, Any] | None,
    coefficients: Mapping[str, Any] | None = None,
    also: Iterable[str] = (),
) -> Prior:
    """Each parameter's prior: the user's if there is one, or else one that the data carry, or else the default.

    The parameters are the likelihood's, `also` any others, and the `coefficients`, which bring their defaults.
    """
    names = (*parameter_names(obs, model, noise), *also, *(coefficients or ()))
    check_names(asked, [*names, *model.parameters(dynamic=True)])
    chosen = {**(coefficients or {}), **obs.priors, **(asked or {})}
    if not chosen.keys() >= set(names):
        chosen = default_priors(replace(obs), model, noise) | chosen  # a user's function gets a copy
    missing = [name for name in names if name not in chosen]
    if missing:
        raise InputError(
            f"There is no default prior for {', '.join(missing)}. Give one in priors=.", options=["priors"]
        )
    sizes = [name for name in noise.parameters if name not in noise.signed]
    return Prior({name: chosen[name] for name in names}, sizes)


def check_names(asked: Mapping[str, Any] | None, names: Iterable[str]) -> None:
    """Refuse a prior for an unknown parameter. Any built-in one is allowed, so that one set can serve all models."""
    if asked is not None and not isinstance(asked, Mapping):
        raise InputError(f"priors must map names to priors, such as {{'E_c': (0, 5)}}, not {asked!r}.")
    known = dict.fromkeys([*names, *MEANINGS, "beta"])
    for noise in built_in_noises():
        if known.keys() >= set(asked or ()):
            return
        known |= dict.fromkeys(find_noise(noise).parameters)
    for name in asked or ():
        one_of("A prior's name", name, known)
