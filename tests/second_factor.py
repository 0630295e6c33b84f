"""Simulated studies in which the threshold depends on temperature. No code of the package's makes their numbers."""

import numpy as np

import helpers as h

E_C = 2.0  # at 10 degrees
PER_DEGREE = 0.08


def threshold_at(temperature, per_degree=PER_DEGREE):
    return E_C * np.exp(per_degree * (np.asarray(temperature) - 10))


def _conditions(rng, count, correlation):
    """Light, and a temperature that may follow it."""
    z = rng.permutation(np.linspace(-1.7, 1.7, count))
    temperature = 10 + 3 * (correlation * z + np.sqrt(1 - correlation**2) * rng.standard_normal(count))
    return 3 * np.exp(0.8 * z), temperature


def _cover(light, temperature, per_degree):
    """The Geometric model's steady state, found from its penalty on a grid, as a share of K."""
    share = np.linspace(1e-6, 1 - 1e-9, 4001)
    penalty = -np.log1p(-share) / share - 1
    return np.interp(light / threshold_at(temperature, per_degree) - 1, penalty, share, left=0)


def survey(seed, per_degree=PER_DEGREE, correlation=0.0, patchy=False):
    """Eight quadrats at each of 24 sites. Sites differ by a normal offset or, if `patchy`, on the logit scale."""
    rng = np.random.default_rng([seed, 1])
    light, temperature = _conditions(rng, 24, correlation)
    level = 0.8 * _cover(light, temperature, per_degree)
    if patchy:
        odds = (level + 0.003) / (1 - level - 0.003) * np.exp(rng.normal(0, 0.4, 24))
        mean = np.repeat(odds / (1 + odds), 8)
        cover = 100 * rng.beta(10 * mean, 10 * (1 - mean))
    else:
        cover = np.repeat(100 * level + rng.normal(0, 6, 24), 8) + rng.normal(0, 10, 192)
    site = np.repeat(np.arange(24), 8)
    return h.Observations.from_replicates(light[site], cover, site, covariates={"temperature": temperature[site]})


def rates(seed, per_degree=PER_DEGREE, correlation=0.0):
    """Three growth rates from each of 36 tanks, which saturate with light."""
    rng = np.random.default_rng([seed, 2])
    light, temperature = _conditions(rng, 36, correlation)
    threshold = threshold_at(temperature, per_degree)
    rate = 0.5 * (light - threshold) / (light + 4) * rng.normal(1, 0.1, 36) + rng.normal(0, 0.02, 36)
    tank = np.repeat(np.arange(36), 3)
    measured = rate[tank] + rng.normal(0, 0.03, len(tank))
    covariates = {"temperature": temperature[tank]}
    return h.Observations.from_replicates(
        light[tank], measured, tank, covariates=covariates, rate=True, response_unit="per day"
    )
