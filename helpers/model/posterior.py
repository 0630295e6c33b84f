"""Observations + model + noise + prior: the one target that SMC, emcee and quadrature share."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from helpers.arrays import Array, Values
from helpers.errors import InputError, one_of
from helpers.model.dynamics import evolve
from helpers.model.growth import NAMED, Model, find_model
from helpers.model.noise import NOISES, draw_replicates
from helpers.model.patchy import Patchy, with_background
from helpers.model.priors import choose_priors
from helpers.observed.observations import Observations

MAX_GROUPS = 100_000
BLOCK = 2**14  # predictions made at once: bounds memory, and stays in the processor's cache


class Posterior:
    """A steady-state fit, or a fit of trajectories if the observations have times."""

    def __init__(
        self, obs: Observations, model: str | Model, noise: str = "pooled", priors: Mapping[str, Any] | None = None
    ) -> None:
        check_fittable(obs)
        self.obs, self.model, self.noise = obs, find_model(model), one_of("noise", noise, NOISES)
        self.prior = choose_priors(obs, self.model, noise, priors)
        self._likelihood = NOISES[noise](obs)
        if self.model not in NAMED.values():
            middle = self.prior.transform(np.zeros((len(self.prior.free), 1)))[0]
            self.model.check(**{name: np.asarray(value).item() for name, value in middle.items()})
        self._levels, self._level = np.unique(obs.energy, return_inverse=True)
        if obs.time is not None:
            # Each energy level is one trajectory. Row i of the table holds every level's i-th wait.
            visits = [np.unique(obs.time[self._level == level]) for level in range(len(self._levels))]
            self._visit = np.array(
                [visits[level].searchsorted(t) for level, t in zip(self._level, obs.time, strict=True)]
            )
            self._waits = np.zeros((self._visit.max() + 1, len(visits), 1))
            for level, times in enumerate(visits):
                self._waits[: len(times), level, 0] = np.diff(times, prepend=obs.time.min())

    def curve(self, energy: Array, values: Mapping[str, Values]) -> Array:
        """The steady state, raised by the background if the noise has one."""
        return with_background(self.model.settle(energy, values), values)

    def draw(self, values: Mapping[str, Values], rng: np.random.Generator) -> Iterator[Array]:
        """Simulated replicates of the whole survey, once for each set of parameter values."""
        sets = [dict(zip(values, one, strict=True)) for one in np.broadcast(*values.values())]
        if isinstance(self._likelihood, Patchy):
            return (self._likelihood.draw(self.obs, self.curve, one, rng) for one in sets)
        expected = self.predict(values).T
        return (draw_replicates(self.obs, self.noise, *pair, rng) for pair in zip(expected, sets, strict=True))

    def predict(self, values: Mapping[str, Values]) -> Array:
        """The expected response: one row a group, one column a set of parameter values."""
        if self.obs.time is None:
            return self.curve(self.obs.energy[:, None], values)
        shape = (len(self._levels), np.broadcast(*values.values()).size)
        intervals = ((wait, self._levels[:, None]) for wait in self._waits)
        return np.array(list(evolve(self.model, intervals, values, shape, 1e-5)))[self._visit, self._level]

    def log_likelihood(self, values: Mapping[str, Values]) -> Array:
        """The log-likelihood of each set of parameter values."""
        count = np.broadcast(*values.values()).size
        likelihood = self._likelihood
        cost = likelihood.cost if isinstance(likelihood, Patchy) else len(self.obs.n)
        width = max(1, (BLOCK if self.obs.time is None else 32 * BLOCK) // cost)
        result = np.empty(count)
        with np.errstate(all="ignore"):
            for start in range(0, count, width):
                block = {name: v[start : start + width] if np.ndim(v) else v for name, v in values.items()}
                if isinstance(likelihood, Patchy):
                    result[start : start + width] = likelihood(self.curve, block)
                else:
                    result[start : start + width] = likelihood(self.predict(block), block)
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


def check_fittable(obs: Observations) -> None:
    if not isinstance(obs, Observations):
        raise InputError(f"Expected observations, not {type(obs).__name__}. Read a table with read_observations first.")
    if len(np.unique(obs.energy)) < 2:
        raise InputError("A threshold needs at least two different energy levels.")
    if len(obs.n) > MAX_GROUPS:
        raise InputError(
            f"There are {len(obs.n):,} distinct groups, and the limit for a fit is {MAX_GROUPS:,}. "
            "Round the energy values, so that rows become replicates."
        )
    if obs.time is not None and np.ptp(obs.time) == 0:
        raise InputError("A time series needs at least two different times.")
    if obs.scatter == 0 and np.ptp(obs.mean) == 0:
        raise InputError(f"Every response is {obs.mean[0]:g}: with no scatter and no trend, there is nothing to fit.")
