"""The two parts of an experiment's likelihood, each alone: the mixed model, and the integral over errors in light."""

import numpy as np
import pytest
from scipy.special import expit, log_softmax, logsumexp
from scipy.stats import multivariate_normal

from helpers.toolkit.designs import laplace
from helpers.toolkit.designs.mixed import Mixed, Parabola


@pytest.mark.parametrize("seed", range(5))
def test_the_mixed_model_is_the_full_covariance_matrix(seed):
    """Nine units in three clusters. Some miss a visit, so that a cluster has sets of several units and of one."""
    rng = np.random.default_rng(seed)
    unit, visit = np.nonzero((rng.random((9, 4)) > 0.15) | (np.arange(4) == 0))
    cluster = unit // 3
    occasion = 4 * cluster + visit
    n = rng.integers(1, 4, 12)[occasion]
    group = np.repeat(np.arange(len(n)), n)
    readings = rng.normal(size=len(group))
    mean = np.bincount(group, readings) / n
    scatter = np.bincount(group, (readings - mean[group]) ** 2)
    mixed = Mixed(unit, occasion, cluster, n.astype(float), mean, scatter, heavy_tails=False)

    expected, direction, *effects = rng.normal(size=(4, 12))
    variance = rng.uniform(0.3, 2, 12)
    own = 0.2

    def by_entry(by_occasion):
        return by_occasion[occasion[mixed.groups], None]

    of_mean = own + by_entry(variance) / mixed.n
    found = mixed(by_entry(expected), by_entry(direction), list(map(by_entry, effects)), of_mean, by_entry(variance))

    at = occasion[group]
    J = np.transpose(effects)[at]
    covariance = J @ J.T * np.equal.outer(unit[group], unit[group])
    covariance += own * np.equal.outer(group, group) + np.diag(variance[at])
    move = rng.normal(size=3)
    exact = multivariate_normal(cov=covariance).logpdf
    change = move @ found.slope - 0.5 * move**2 @ found.curvature
    assert found.height[0] == pytest.approx(exact(readings - expected[at]), abs=1e-8)
    moved = expected[at] + move[cluster[group]] * direction[at]
    assert (found.height + change)[0] == pytest.approx(exact(readings - moved), abs=1e-8)


def both_ways(curve, readings, sd, light_error):
    """Laplace's integral and a dense grid's, for one cluster whose readings follow `curve` of its error in light."""

    def log_likelihood(shift):
        return -0.5 * (((readings[:, None] - curve(shift)) / sd) ** 2).sum(axis=0)

    def given_light(values, shift):
        rise = values["light_error"] * (curve(shift[0] + 1e-6) - curve(shift[0])) / 1e-6 / sd
        residual = (readings[:, None] - curve(shift[0])) / sd
        return Parabola(log_likelihood(shift[0]), np.sum(rise * residual, 0)[None], np.sum(rise**2, 0)[None])

    z = np.linspace(-20, 20, 40_001)
    grid = logsumexp(log_likelihood(light_error * z) + log_softmax(-(z**2) / 2))
    return laplace.integrate_errors(given_light, {"light_error": np.array([light_error])}, 1)[0], grid


def growth(rate):
    """The log size of a logistic culture on four days, whose rate is in proportion to its light."""
    return lambda shift: np.log(expit(-6 + rate * np.exp(shift) * np.arange(1, 5)[:, None]))


@pytest.mark.parametrize("true_shift", [0, 0.03, -0.3, 0.9, -1.7])
def test_the_search_finds_an_error_near_or_far(true_shift):
    curve = growth(1.5 * np.exp(-true_shift))
    found, grid = both_ways(curve, curve(true_shift)[:, 0], 0.05, 0.5)
    assert found == pytest.approx(grid, abs=0.1)


@pytest.mark.parametrize("rounds", [1, 2, 3, laplace.MOST_ROUNDS])
def test_a_search_that_is_cut_short_gives_no_credit_for_the_tangents_shape(rounds, monkeypatch):
    """The culture lags, which no light explains. A tangent that is followed far can mimic a lag."""
    monkeypatch.setattr(laplace, "MOST_ROUNDS", rounds)
    for rate in np.geomspace(1, 100, 25):
        found, grid = both_ways(growth(rate), np.array([-6, -5.5, -1.5, -0.1]), 0.05, 0.5)
        assert found < grid + 3
