"""What every noise provides. CONTRIBUTING.md shows how to add one."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from helpers.errors import InputError
from helpers.model.growth import Model
from helpers.model.predictions import prediction_for
from helpers.model.priors import Prior
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Values


class Noise:
    """One account of how measurements scatter about the curve: its parameters, priors, likelihood and wording.

    A subclass is the noise, and an instance is that noise made ready for one set of observations. A new one needs
    `name`, `description`, `parameters`, `priors`, `log_likelihood` and `scatter`. The rest have defaults.

    Attributes:
        name: What `noise=` and the tables call it.
        description: What a sentence calls it, such as "pooled Gaussian noise".
        account: What a methods paragraph says of it. By default, that it was used.
        parameters: The meaning of each of its parameters, by name.
        signed: Those that may be negative.
        nuisances: Those that are there to be averaged over, and may be left at their priors without a warning.
        is_density: Whether the likelihood is a density of the data, so that its evidence compares with other noises'.
        is_independent: Whether it takes every measurement as independent, so that sites which differ are a fault.
        is_relative: Whether its errors are on the log scale.
        wide_by_default: Whether `calibrate` gives the curve the wide priors, as `find_threshold` does.
    """

    name: ClassVar[str]
    description: ClassVar[str]
    account: ClassVar[str] = ""
    parameters: ClassVar[Mapping[str, str]]
    signed: ClassVar[tuple[str, ...]] = ()
    nuisances: ClassVar[tuple[str, ...]] = ()
    is_density: ClassVar[bool] = True
    is_independent: ClassVar[bool] = True
    is_relative: ClassVar[bool] = False
    wide_by_default: ClassVar[bool] = False

    def __init__(self, obs: Observations) -> None:
        """Refuse data that do not suit it, and work out once whatever does not depend on the parameters."""
        self.obs = obs
        self.prediction = prediction_for(obs)
        self.cost = len(obs.n)  # roughly how many numbers one particle takes to evaluate

    @classmethod
    def parameters_for(cls, obs: Observations) -> tuple[str, ...]:
        """Those of its parameters that these data need. By default, all."""
        return tuple(cls.parameters)

    @classmethod
    def priors(cls, obs: Observations) -> dict[str, Any]:
        """Default priors for its parameters, and for any of the curve's that it must narrow."""
        raise NotImplementedError

    @classmethod
    def wide_priors(cls, obs: Observations) -> dict[str, Any]:
        """Default priors for its parameters when the curve has the wide, log-uniform ones. By default, `priors`."""
        return cls.priors(obs)

    def log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        """The log-likelihood of each set of values. `self.prediction.expected(model, values)` gives the curve."""
        raise NotImplementedError

    def pointwise_log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array | None:
        """The log-likelihood as independent terms, for ArviZ: one row a group, or one a site. None if it has none."""
        return None

    @classmethod
    def scatter(
        cls, obs: Observations, expected: Array, values: Mapping[str, Values], rng: np.random.Generator
    ) -> Array:
        """Simulated replicates in the layout of `obs`, from each group's expected value and one set of parameters."""
        raise InputError(f"{cls.name.capitalize()} noise learns from the data, so it cannot simulate a plan.")

    def simulate(self, model: Model, values: Mapping[str, Values], rng: np.random.Generator) -> Iterator[Array]:
        """Simulated replicates of the whole study, at new sites, once for each set of parameter values."""
        expected = self.prediction.expected(model, values)
        for column, one in zip(expected.T, each_set(values), strict=True):
            yield self.scatter(self.obs, column, one, rng)

    def rescale(self, response: Array) -> Array:
        """The response on a scale where the noise is about even, for comparing data with simulations."""
        return response

    def for_anova(self, expected: Array, values: Mapping[str, Values]) -> tuple[Array, Array, float] | None:
        """For the F test: the group means, what is expected of them, and the sum of squares within groups."""
        return self.obs.mean, expected, self.obs.scatter

    def warnings(self) -> Iterator[str]:
        """A sentence for each thing that this noise had to assume of the data."""
        yield from ()

    def starting_distribution(
        self, model: Model, prior: Prior, posterior: Callable[[Array], Array], rng: np.random.Generator
    ) -> tuple[Array, Array] | None:
        """The centre and Cholesky factor of a Gaussian near the posterior, if the prior is a poor place to start."""
        return None


def each_set(values: Mapping[str, Values]) -> list[dict[str, Values]]:
    """Parameters that hold one value a draw, as one set of values for each draw."""
    return [dict(zip(values, one, strict=True)) for one in np.broadcast(*values.values())]
