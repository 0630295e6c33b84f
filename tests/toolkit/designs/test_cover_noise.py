"""Cover and abundance noise, against brute-force integration and through everything that takes a noise."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit, softmax, xlogy

import helpers as h
from helpers.analysis.goodness_of_fit import repeat_study
from helpers.model.growth import find_model
from helpers.model.posterior import Posterior
from helpers.toolkit.designs import large_surveys
from helpers.toolkit.designs.cover_noise import Cover
from helpers.toolkit.designs.patch_table import SPREADS
from helpers.toolkit.designs.patches import Scatter, find_patches, places_of
from helpers.toolkit.designs.shared_light import levels_of
from tests.hard_studies import survey

QUANTILES = (np.arange(3000) + 0.5) / 3000


def brute_force(obs, model, noise, values, clusters):
    """The definition on dense grids, with no table. It shares only the patches and their scatter.

    `clusters` labels the patches that share an error in light.
    """
    patches = find_patches(obs, obs.ceiling if noise == "cover" else None)
    dispersion = patches.scatter.dispersion
    k = patches.scatter.k
    link = np.linspace(-30, 12, 1401)
    mean = expit(link) if noise == "cover" else np.exp(link)
    bare = values["background"] * values["K"]
    shared = values["light_error"] * stats.norm.ppf(QUANTILES[7::15])

    given_the_error = []
    for patch, (y, n) in enumerate(zip(patches.mean, patches.n, strict=True)):
        # The quasi-likelihood is the integral of (y - m) / variance(m), here from y to each mean.
        if noise == "cover":
            log_like = xlogy(y, mean / max(y, 1e-300)) + xlogy(1 - y, (1 - mean) / max(1 - y, 1e-300))
        else:
            log_like = xlogy(y, mean / max(y, 1e-300)) - (y + k) * np.log((k + mean) / (k + y))
        state = find_model(model).steady_state(patches.energy[patch] * np.exp(shared), **values)
        levels = np.append(bare + (1 - values["background"]) * state, bare)
        centre = (logit if noise == "cover" else np.log)(levels / patches.size)
        t = (link - centre[:, None]) / values["spread"]
        density = 2 / (np.pi * 3**0.5 * values["spread"]) / (1 + t**2 / 3) ** 2  # Student's t, 3 degrees of freedom
        *if_lit, if_empty = np.trapezoid(density * np.exp(n / dispersion * log_like), link)
        darker = np.median(patches.energy[patches.mean > 0]) / patches.energy[patch]
        odds = values["empty"] / (1 - values["empty"]) * darker ** values["empty_slope"]
        given_the_error.append((np.array(if_lit) + odds * if_empty) / (1 + odds))
    chances = np.array(given_the_error)
    return sum(np.log(chances[clusters == one].prod(axis=0).mean()) for one in set(clusters))


def ways_of_sharing(kind, obs):
    """Worked out from what each kind is known to be, and not by the product."""
    patch = places_of(obs)
    first = np.unique(patch, return_index=True)[1]
    by_site = np.array(obs.site)[first]
    if kind == "transect thresholds":  # all four have the same levels, so they might be blocks
        return [by_site, obs.energy[first]]
    if kind == "resurveys":
        return [obs.energy[first]]
    if kind in ("empty sites", "transects", "own light in sites"):  # some sites have all but the same light
        return [by_site, levels_of(obs.table().groupby(patch).energy.median().to_numpy())]
    return [by_site]


@pytest.mark.parametrize(("light_error", "empty", "allowed"), [(0, 0, 0.1), (0.12, 0.3, 0.2), (0.4, 0, 0.2)])
@pytest.mark.parametrize(
    ("kind", "model", "noise"),
    [
        ("plain", "geometric", "cover"),
        ("odd site", "step", "cover"),
        ("empty sites", "gradual", "cover"),
        ("transects", "linear", "cover"),
        ("transect thresholds", "geometric", "cover"),
        ("resurveys", "geometric", "cover"),
        ("biomass", "geometric", "abundance"),
        ("counts", "linear", "abundance"),
        ("own light in sites", "geometric", "cover"),
    ],
)
def test_the_likelihood_is_its_definition(kind, model, noise, light_error, empty, allowed):
    """With an error in light, a sum over 11 or 21 errors stands for an integral."""
    obs, E_c = survey(kind, 0)
    values = {"E_c": 1.05 * E_c, "E_sat": 3 * E_c, "K": 0.8 * obs.mean.max(), "background": 0.01, "spread": SPREADS[32]}
    values |= {"light_error": light_error, "empty": empty, "empty_slope": 0.7}
    ours = Posterior(obs, model, noise).log_likelihood({name: np.array([value]) for name, value in values.items()})
    each_way = [brute_force(obs, model, noise, values, clusters) for clusters in ways_of_sharing(kind, obs)]
    exact = np.logaddexp.reduce(each_way) - np.log(len(each_way))
    assert ours[0] == pytest.approx(exact, abs=allowed)


def test_a_particles_likelihood_does_not_depend_on_its_company():
    posterior = Posterior(survey("transects", 0)[0], "linear", "cover")
    values = posterior.prior.draw(60, np.random.default_rng(0))
    alone = [posterior.log_likelihood({name: one[i] for name, one in values.items()})[0] for i in range(60)]
    np.testing.assert_allclose(posterior.log_likelihood(values), alone, rtol=1e-4)


@pytest.mark.parametrize("kind", ["400 sites", "lone quadrats"])
def test_a_large_surveys_classes_put_the_threshold_where_all_its_patches_do(kind, monkeypatch):
    obs, E_c = survey(kind, 1)
    grid = E_c * np.geomspace(0.5, 2, 60)
    values = {"E_c": grid, "K": 75, "background": 0.001, "spread": 0.6, "empty": 0}

    def mean_and_sd():
        noise = Cover(obs)
        errors = np.linspace(0.15, 0.35, 21)
        surface = [noise.log_likelihood(h.MODELS["geometric"], values | {"light_error": error}) for error in errors]
        weights = softmax(surface).sum(axis=0)
        mean = weights @ np.log(grid)
        return mean, np.sqrt(weights @ (np.log(grid) - mean) ** 2), len(large_surveys.classes(noise.patches)[0])

    mean, sd, kept = mean_and_sd()
    monkeypatch.setattr(large_surveys, "MOST_PATCHES", 1000)
    exact_mean, exact_sd, every = mean_and_sd()
    assert kept < every
    assert abs(mean - exact_mean) < 0.5 * exact_sd and sd == pytest.approx(exact_sd, rel=0.25)


def test_twenty_transects_each_keep_an_error_of_their_own():
    patches = find_patches(survey("20 transects", 1)[0], 100)
    assert len(large_surveys.classes(patches)[1][0].counts) == 20


def test_lights_are_one_level_if_they_are_close_for_the_range_of_the_study():
    assert levels_of(np.array([0, 0.5, 0.5005, 1, 1.01, 0.99, 2])).tolist() == [0, 1, 1, 2, 2, 2, 3]
    assert levels_of(np.array([280.0, 282, 284, 286])).tolist() == [0, 1, 2, 3]
    assert levels_of(np.array([1, 1.11, 100])).tolist() == [0, 1, 2]
    assert levels_of(np.array([0.97, 1, 1.03, 1.3, 1.35, 30])).tolist() == [0, 0, 0, 1, 1, 2]


def test_means_below_zero_measure_an_additive_error_whose_variance_adds():
    obs = h.Observations.from_replicates([1, 2, 3, 4, 5], [-3, 0, -4, 50, 60])
    assert 100 * find_patches(obs, 100).scatter.blank == pytest.approx((25 / 3) ** 0.5)
    scatter = Scatter(0.1, -1, blank=0.05)
    gaussian = -0.5 * 0.01**2 / (scatter.variance(0.5) / 10 + 0.05**2)
    assert scatter.log_likelihood(0.51, 0.5, 10) == pytest.approx(gaussian, rel=1e-3)


def test_the_scatter_of_quadrats_is_recovered():
    beta = find_patches(survey("plain", 0, 60)[0], 100).scatter
    assert beta.dispersion == pytest.approx(1 / 6, rel=0.15)
    counts = find_patches(survey("counts", 0, 60)[0], None)
    for mean in (3, 8):
        variance = counts.size**2 * counts.scatter.variance(mean / counts.size)
        assert variance == pytest.approx(mean + mean**2 / 3, rel=0.3)


def test_quadrats_at_one_site_are_not_independent_evidence():
    obs = survey("plain", 0)[0]
    jitter = np.random.default_rng(0).uniform(0.99, 1.01, len(obs.group))
    each = h.Observations.from_replicates(obs.energy[obs.group] * jitter, obs.replicates, np.array(obs.site)[obs.group])
    assert len(each.n) == obs.n.sum()
    assert places_of(each).max() + 1 == len(obs.n)
    assert len(np.unique(places_of(survey("transects", 0)[0]))) == len(survey("transects", 0)[0].n)


@pytest.mark.parametrize(("kind", "noise"), [("plain", "cover"), ("biomass", "abundance")])
def test_emcee_predictive_checks_and_saved_fits_take_it(kind, noise, tmp_path):
    obs = survey(kind, 1)[0]
    fit = h.calibrate(obs, "linear", noise=noise, seed=1, particles=500, warn=False)
    assert h.cross_check(fit, walkers=48, steps=900).agrees
    simulated = repeat_study(fit, 1, 300).simulated
    low, high = np.quantile(simulated, [0.01, 0.99], axis=1)
    assert simulated.min() >= 0
    assert np.mean((obs.mean >= np.floor(low)) & (obs.mean <= high)) > 0.8
    again = h.load_fit(h.save_fit(fit, tmp_path / "fit.npz"))
    assert again.priors == fit.priors
    np.testing.assert_array_equal(again.posterior.log_likelihood(fit.values), fit.posterior.log_likelihood(fit.values))


def test_unsuitable_responses_and_comparisons_are_refused():
    cover = survey("plain", 0)[0]
    with pytest.raises(h.InputError, match="noise='abundance'"):
        h.calibrate(replace(cover, response_unit="g"), noise="cover")
    with pytest.raises(h.InputError, match="noise='site'"):
        h.calibrate(h.Observations.from_replicates([1, 2, 3], [-3, -2, -1]), noise="cover")
    with pytest.raises(h.InputError, match="prior for spread"):
        h.calibrate(cover, noise="cover", priors={"spread": (0, 10)})
    fits = [h.calibrate(cover, noise=noise, seed=1, particles=100, warn=False) for noise in ("cover", "site")]
    with pytest.raises(h.InputError, match="only with itself"):
        h.compare(fits)
