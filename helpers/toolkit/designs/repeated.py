"""The likelihood of an experiment: units with random effects, in clusters that share one error in their light.

`Repeated` turns a curve into the arguments of a mixed model (see `mixed`). The two noises of `experiment_noise` say
what the response is, and how units differ.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from helpers.model.growth import Model
from helpers.model.noise import Noise
from helpers.model.priors import Prior
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Indices, Values, as_columns
from helpers.toolkit.designs.laplace import integrate_errors
from helpers.toolkit.designs.mixed import TAILS, Mixed, Parabola
from helpers.toolkit.designs.shared_light import numbered
from helpers.toolkit.designs.starting_distribution import gaussian_near

NUDGE = 0.02  # in log energy, to find a curve's slope
_STARTS: WeakKeyDictionary[Callable[[Array], Array], tuple[Array, Array]] = WeakKeyDictionary()


class Moments(NamedTuple):
    """One row a group, one column a set of parameter values. An effect is how far one sd of it moves the group."""

    effects: list[Array]  # of each unit's own
    own: Values  # the variance of a group's own offset
    variance: Values  # of a replicate
    bias: Values = 0.0  # how far the mean over all units lies from the typical unit's response


class Repeated(Noise):
    """A Gaussian mixed model of repeated measures. A subclass rescales the response, and gives its moments."""

    is_independent = False
    wide_by_default = True
    heavy_tails = False  # whether the last of a unit's effects follows Student's t

    def __init__(
        self, obs: Observations, unit: Indices, occasion: Indices, ways: Sequence[Indices | None], drift: Values = 0.0
    ) -> None:
        """`ways` has each group's cluster, in each way that errors in light may be shared.

        A way that is None gives each unit an error of its own, which is then one more of its random effects.
        `drift` is how far each group is known to lie from its occasion's expected value.
        """
        super().__init__(obs)
        self.unit = unit
        self.cluster = unit if ways[0] is None else ways[0]
        self._drift = drift
        if obs.replicates is None:
            mean: Values = self.rescale(obs.mean)
            scatter: Values = (obs.n - 1) * (obs.sd * self.stretch(obs.mean)) ** 2
            self._jacobian = obs.n @ np.log(self.stretch(obs.mean))
        else:
            rescaled = self.rescale(obs.replicates)
            mean = np.bincount(obs.group, rescaled) / obs.n
            scatter = np.bincount(obs.group, (rescaled - mean[obs.group]) ** 2)
            self._jacobian = np.log(self.stretch(obs.replicates)).sum()
        self._ways = []
        for way in ways:
            cluster = np.zeros_like(unit) if way is None else way
            within_cluster = numbered(unit * (cluster.max() + 1) + cluster)  # a block has a tank in each cabinet
            self._ways.append(Mixed(within_cluster, occasion, cluster, obs.n, mean - drift, scatter, self.heavy_tails))
        self._is_each_units_own = [way is None for way in ways]
        self.cost = (
            4 + (len(self._ways[0].groups) + self.heavy_tails * (unit.max() + 1)) // 4
        )  # later rounds of the search have few of a block's particles

    def restore(self, rescaled: Array) -> Array:
        return rescaled

    def stretch(self, response: Array) -> Array:
        """The slope of `rescale`."""
        return np.ones_like(response)

    def expected(
        self, model: Model, values: Mapping[str, Values], groups: Indices, cluster: Indices, shift: Array | None = None
    ) -> Array:
        """The rescaled response of these groups, in a typical unit.

        `shift` is added to the logarithm of the energy. It has a row for each `cluster` of the groups.
        """
        raise NotImplementedError

    def moments(self, expected: Array, values: Mapping[str, Values], groups: Indices) -> Moments:
        raise NotImplementedError

    def squares(self, model: Model, values: Mapping[str, Values]) -> Array:
        """The rescaled sum of squares, less the part that no curve can explain."""
        mixed = self._ways[0]
        return mixed.squares(self.expected(model, values, mixed.groups, mixed.cluster))

    def _least_squares(self, model: Model, values: Mapping[str, Values]) -> Array:
        """A rough log-likelihood of the curve alone, as if each unit and each occasion were one Gaussian reading."""
        mixed = self._ways[0]
        count = self.unit.max() + 1 + len(mixed.groups)
        return np.asarray(-0.5 * count * np.log(self.squares(model, values) + mixed.pure_error + 1e-300))

    def starting_distribution(
        self, model: Model, prior: Prior, posterior: Callable[[Array], Array], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """It is found once for each posterior, since a race between curves looks at it before the sampler does."""
        if posterior not in _STARTS:
            of_curve = np.array([name not in self.parameters or name == "blank" for name in prior.free])
            _STARTS[posterior] = gaussian_near(partial(self._least_squares, model), of_curve, prior, posterior, rng)
        return _STARTS[posterior]

    def log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        columns = as_columns({"light_error": 0.0, **values})  # a fit that was saved by release 0.2.0 has no such error
        each_way = [
            self._with_own_errors(mixed, model, columns)
            if is_own
            else integrate_errors(partial(self._given_light, mixed, model), columns, mixed.cluster.max() + 1)
            for mixed, is_own in zip(self._ways, self._is_each_units_own, strict=True)
        ]
        return np.asarray(np.logaddexp.reduce(each_way) - np.log(len(each_way)) + self._jacobian)

    def _given_light(self, mixed: Mixed, model: Model, values: Mapping[str, Array], shift: Array) -> Parabola:
        """The log-likelihood if each cluster's log light is out by `shift`, and its parabola in sd of that error."""
        response, rise = self._tangent(mixed, model, values, shift)
        moments = self.moments(response, values, mixed.groups)
        return mixed(response + moments.bias, rise, *self._of_means(mixed, moments))

    def _with_own_errors(self, mixed: Mixed, model: Model, values: Mapping[str, Array]) -> Array:
        response, rise = self._tangent(mixed, model, values, np.zeros((1, len(values["light_error"]))))
        effects, *variances = self._of_means(mixed, self.moments(response, values, mixed.groups))
        return mixed(response, None, [rise, *effects], *variances).height

    def _tangent(self, mixed: Mixed, model: Model, values: Mapping[str, Array], shift: Array) -> tuple[Array, Array]:
        """The response at each entry, and how far one sd of the error in light moves it."""
        error = values["light_error"]
        if not error.any():
            response = self.expected(model, values, mixed.groups, mixed.cluster)
            return response, 0 * response
        twice = {name: np.concatenate([column] * 2) for name, column in values.items()}  # one call gives both ends
        both = self.expected(model, twice, mixed.groups, mixed.cluster, np.hstack([shift, shift + NUDGE]))
        response, nudged = both[:, : len(error)], both[:, len(error) :]
        return response, error * (nudged - response) / NUDGE

    def _of_means(self, mixed: Mixed, moments: Moments) -> tuple[list[Array], Values, Values]:
        """As `Mixed` takes them: the effects on a group's mean, its other variance, and that of one replicate."""
        return moments.effects, moments.own + moments.variance / mixed.n, moments.variance

    def simulate(self, model: Model, values: Mapping[str, Values], rng: np.random.Generator) -> Iterator[Array]:
        """Simulated replicates from new units, once for each set of parameter values."""
        group = self.obs.group
        groups = np.arange(len(self.unit))
        count = np.broadcast(*values.values()).size
        shift = values.get("light_error", 0.0) * rng.standard_normal((self.cluster.max() + 1, count))
        with np.errstate(all="ignore"):
            expected = self.expected(model, values, groups, self.cluster, shift)
            effects, own, variance, bias = self.moments(expected, values, groups)
        means = expected + bias + np.sqrt(own) * rng.standard_normal(expected.shape)
        by_unit = (self.unit.max() + 1, count)
        for effect in effects:
            is_heavy = self.heavy_tails and effect is effects[-1]
            means += effect * (rng.standard_t(TAILS, by_unit) if is_heavy else rng.standard_normal(by_unit))[self.unit]
        for mean, sd in zip(means.T, np.broadcast_to(np.sqrt(variance), means.shape).T, strict=True):
            yield self.restore(rng.normal((mean + self._drift)[group], sd[group]))
