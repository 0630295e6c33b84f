"""The paper's Gaussian likelihood, and three variations: random intercepts, censoring (tobit) and log-normal errors.

Each needs only the groups' counts, means and sums of squares, so it costs the same however many replicates there are.
Expected values have one row a group, and one column a set of parameter values.

Sources (not seen):
    Laird and Ware (1982), Random-effects models for longitudinal data, Biometrics 38: random intercepts.
    Tobin (1958), Estimation of relationships for limited dependent variables, Econometrica 26: censoring.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import log_ndtr, ndtr

from helpers.errors import InputError
from helpers.model.growth import Model
from helpers.model.noise.base import Noise
from helpers.model.predictions import full_size, largest_response
from helpers.model.priors import LogUniform
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Values


class Summary(NamedTuple):
    """The sufficient statistics of some replicates, for a Gaussian likelihood."""

    n: Array
    mean: Array
    scatter: float  # the sum of squares within groups
    squares: Array  # each group's part of that

    def log_likelihood(self, expected: Array, sigma: Values) -> Array:
        squares = self.scatter + self.n @ (self.mean[:, None] - expected) ** 2
        return _log_normal(self.n.sum(), squares, sigma)

    def by_group(self, expected: Array, sigma: Values) -> Array:
        """The log-likelihood, with one row a group."""
        n = self.n[:, None]
        return _log_normal(n, self.squares[:, None] + n * (self.mean[:, None] - expected) ** 2, sigma)


class Pooled(Noise):
    """The paper's noise: every measurement is independent, with one standard deviation sigma."""

    name = "pooled"
    description = "pooled Gaussian noise"
    account = "Errors were independent and normal, with one standard deviation."
    parameters = {"sigma": "Scatter of measurements"}

    def __init__(self, obs: Observations) -> None:
        super().__init__(obs)
        self.summary = Summary(obs.n, obs.mean, obs.scatter, (obs.n - 1) * obs.sd**2)

    @classmethod
    def priors(cls, obs: Observations) -> dict[str, Any]:
        return dict.fromkeys(cls.parameters, (0, full_size(obs)))

    @classmethod
    def wide_priors(cls, obs: Observations) -> dict[str, Any]:
        """Log-uniform priors for an experiment, whose scatter may be far smaller than its largest reading."""
        largest = largest_response(obs)
        sigma = {"sigma": LogUniform(1e-4 * largest, largest)}
        tau = {"tau": LogUniform(largest / 200, largest)}
        return {"survey": {}, "series": sigma, "rates": sigma | tau}[obs.kind]

    def log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        return self.summary.log_likelihood(self.prediction.expected(model, values), values["sigma"])

    def pointwise_log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        return self.summary.by_group(self.prediction.expected(model, values), values["sigma"])

    @classmethod
    def scatter(
        cls, obs: Observations, expected: Array, values: Mapping[str, Values], rng: np.random.Generator
    ) -> Array:
        return np.asarray(expected[obs.group] + _errors(obs, values, rng))


class SiteOffsets(Pooled):
    """Pooled noise, plus a random intercept: an offset with sd tau that all measurements at a site share.

    The offsets integrate out exactly. Each site's mean residual has variance tau² + sigma² / count, and the scatter
    about that mean depends on sigma alone.
    """

    name = "site"
    description = "Gaussian noise with an offset for each site"
    account = "Errors were normal, with a normal random intercept for each site."
    parameters = {**Pooled.parameters, "tau": "Scatter of sites"}
    is_independent = False

    def __init__(self, obs: Observations) -> None:
        super().__init__(obs)
        self.site = np.unique(obs.site, return_inverse=True)[1]
        self.counts = np.bincount(self.site, obs.n)
        shares = obs.n / self.counts[self.site]
        self.averaging = sparse.csr_array((shares, (self.site, np.arange(len(self.site)))))

    def log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        n, mean, scatter, _ = self.summary
        residuals = mean[:, None] - self.prediction.expected(model, values)
        offsets = self.averaging @ residuals
        squares = scatter + n @ (residuals - offsets[self.site]) ** 2
        within_sites = _log_normal(n.sum() - len(self.counts), squares, values["sigma"])
        return np.asarray(within_sites - 0.5 * self._deviance(offsets, values).sum(axis=0))

    def _deviance(self, offsets: Array, values: Mapping[str, Values]) -> Array:
        """Minus twice the log density that each site's mean residual adds."""
        counts = self.counts[:, None]
        variance = values["sigma"] ** 2 + counts * values["tau"] ** 2  # of a site's mean, times its count
        return np.asarray(np.log(2 * math.pi * variance) + counts * offsets**2 / variance)

    def pointwise_log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        """One row a site, since a site's groups share its offset."""
        expected = self.prediction.expected(model, values)
        offsets = self.averaging @ (self.obs.mean[:, None] - expected)
        terms = np.log(values["sigma"] * math.sqrt(2 * math.pi)) - 0.5 * self._deviance(offsets, values)
        np.add.at(terms, self.site, self.summary.by_group(expected + offsets[self.site], values["sigma"]))
        return np.asarray(terms[pd.unique(self.site)])  # in the order of `obs.sites`

    @classmethod
    def scatter(
        cls, obs: Observations, expected: Array, values: Mapping[str, Values], rng: np.random.Generator
    ) -> Array:
        errors = _errors(obs, values, rng)
        site = np.unique(obs.site, return_inverse=True)[1]
        offsets = values["tau"] * rng.standard_normal(len(obs.sites))
        return np.asarray((expected + offsets[site])[obs.group] + errors)


class Censored(Pooled):
    """Pooled noise, where anything below zero is recorded as zero and anything above full cover as full."""

    name = "censored"
    description = "censored Gaussian noise"
    account = "Errors were independent and normal, censored at zero and at any upper bound (a tobit model)."
    is_density = False  # the zeros have a probability

    def __init__(self, obs: Observations) -> None:
        super().__init__(obs)
        raw = _replicates(obs, self.name)
        self.top = obs.ceiling or np.inf
        if raw.min() < 0 or raw.max() > self.top:
            raise InputError(f"Censored noise needs every response to lie from 0 to {self.top:g}.")
        self.inside = _summarise(obs, raw, (raw > 0) & (raw < self.top))
        self.empty = np.bincount(obs.group, raw == 0)
        self.full = np.bincount(obs.group, raw == self.top)

    def log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        expected = self.prediction.expected(model, values)
        sigma = values["sigma"]
        some_empty = self.empty > 0
        some_full = self.full > 0
        at_zero = self.empty[some_empty] @ log_ndtr(-expected[some_empty] / sigma)
        at_top = self.full[some_full] @ log_ndtr((expected[some_full] - self.top) / sigma)
        return np.asarray(self.inside.log_likelihood(expected, sigma) + at_zero + at_top)

    def pointwise_log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        expected = self.prediction.expected(model, values)
        sigma = values["sigma"]
        terms = self.inside.by_group(expected, sigma) + self.empty[:, None] * log_ndtr(-expected / sigma)
        if self.full.any():
            terms += self.full[:, None] * log_ndtr((expected - self.top) / sigma)
        return np.asarray(terms)

    @classmethod
    def scatter(
        cls, obs: Observations, expected: Array, values: Mapping[str, Values], rng: np.random.Generator
    ) -> Array:
        return np.clip(super().scatter(obs, expected, values, rng), 0, obs.ceiling)

    def for_anova(self, expected: Array, values: Mapping[str, Values]) -> tuple[Array, Array, float]:
        """The terms of the F test, in which a group's expected value is its mean after censoring."""
        recorded = _mean_above_zero(expected, values["sigma"])
        if self.obs.ceiling:
            recorded = recorded - _mean_above_zero(expected - self.top, values["sigma"])
        return self.obs.mean, recorded, self.obs.scatter


class LogNormal(Noise):
    """Errors in proportion to size: sigma is the standard deviation of log(measured / expected).

    In a time series, a few readings at or under zero count as somewhere below the least positive one.
    """

    name = "lognormal"
    description = "log-normal noise"
    account = "Errors were independent and log-normal."
    parameters = Pooled.parameters
    is_relative = True

    def __init__(self, obs: Observations) -> None:
        super().__init__(obs)
        raw = _replicates(obs, self.name)
        seen = raw > 0
        needed, remedy = (2 / 3, "plots") if obs.kind == "series" else (1, "censored")
        if seen.mean() < needed:
            raise InputError(
                f"Log-normal noise needs positive responses, but {np.sum(raw <= 0)} are zero or less. "
                f"Use noise={remedy!r}, or remove them.",
                options=["noise"],
            )
        self.limit = raw[seen].min()
        self.unseen = obs.group[~seen]
        logs = np.log(np.where(seen, raw, self.limit - raw.min()))  # an unseen one's chance is spread over that range
        self.logs = _summarise(obs, logs, seen)
        self.jacobian = logs.sum()  # makes it a density of the readings and not their logs, so that evidences compare
        self.jacobians = np.bincount(obs.group, logs)

    @classmethod
    def priors(cls, obs: Observations) -> dict[str, Any]:
        return {"sigma": (0, 3)}

    def log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        expected = self.prediction.expected(model, values)
        sigma = values["sigma"]
        of_the_seen = self.logs.log_likelihood(np.log(expected), sigma)
        of_the_unseen = log_ndtr(np.log(self.limit / expected[self.unseen]) / sigma).sum(axis=0)
        return np.asarray(of_the_seen + of_the_unseen - self.jacobian)

    def pointwise_log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        expected = self.prediction.expected(model, values)
        sigma = values["sigma"]
        terms = self.logs.by_group(np.log(expected), sigma) - self.jacobians[:, None]
        np.add.at(terms, self.unseen, log_ndtr(np.log(self.limit / expected[self.unseen]) / sigma))
        return np.asarray(terms)

    @classmethod
    def scatter(
        cls, obs: Observations, expected: Array, values: Mapping[str, Values], rng: np.random.Generator
    ) -> Array:
        return np.asarray(expected[obs.group] * np.exp(_errors(obs, values, rng)))

    def for_anova(self, expected: Array, values: Mapping[str, Values]) -> tuple[Array, Array, float] | None:
        """The terms of the F test, on the log scale. There is no test if some readings have no logarithm."""
        return None if len(self.unseen) else (self.logs.mean, np.log(expected), self.logs.scatter)

    def warnings(self) -> Iterator[str]:
        if len(self.unseen):
            yield (
                f"{len(self.unseen):,} reading(s) at or under zero have no logarithm, and were taken as below the "
                "least positive one. Small readings weigh heavily on a log scale: noise='plots' allows for their "
                "additive error."
            )


def _log_normal(count: Values, squares: Array, sigma: Values) -> Array:
    """The log density of `count` independent errors whose squares have this sum."""
    return np.asarray(-count * np.log(sigma * math.sqrt(2 * math.pi)) - 0.5 * squares / sigma / sigma)


def _errors(obs: Observations, values: Mapping[str, Values], rng: np.random.Generator) -> Array:
    return np.asarray(values["sigma"] * rng.standard_normal(len(obs.group)))


def _mean_above_zero(centre: Array, sd: Array) -> Array:
    """The mean of max(0, x) for a normal x."""
    z = centre / sd
    return np.asarray(centre * ndtr(z) + sd * np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi))


def _summarise(obs: Observations, raw: Array, used: Values) -> Summary:
    """The summary of the replicates at which the mask `used` is true."""
    group = obs.group
    n = np.bincount(group, used).astype(float)
    mean = np.bincount(group, raw * used) / np.maximum(n, 1)
    squares = (raw - mean[group]) ** 2
    return Summary(n, mean, float(used @ squares), np.bincount(group, used * squares).astype(float))


def _replicates(obs: Observations, noise: str) -> Array:
    if obs.replicates is None:
        raise InputError(
            f"The noise {noise!r} cannot be fitted to site summaries: it needs each replicate, and a mean and sd "
            "do not say what they were. Supply one row a replicate, or use noise='site'.",
            options=["noise"],
        )
    return obs.replicates
