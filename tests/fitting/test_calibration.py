from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import helpers as h
from helpers.analysis.simulation import design, simulate_survey
from helpers.fitting.quadrature import integrate
from helpers.model.posterior import Posterior
from helpers.model.priors import Prior
from tests.common import quiet_fit
from tests.recovery import QUICK, recovery_study

OBS = h.casey_observations()


def test_likelihoods_equal_the_raw_replicate_formulas():
    rng = np.random.default_rng(0)
    site = rng.integers(0, 4, 40)
    energy = site + 0.5 + 0.3 * rng.integers(0, 2, 40)  # unequal counts, and two energies a site
    raw, values = rng.normal(50, 45, 40).clip(0, 100), {"E_c": 0.7, "K": 80.0, "sigma": 12.0, "tau": 7.0}
    mean = h.MODELS["geometric"].steady_state(energy, **values)
    censored = np.select(
        [raw == 0, raw == 100],
        [stats.norm.logcdf(0, mean, 12), stats.norm.logsf(100, mean, 12)],
        stats.norm.logpdf(raw, mean, 12),
    )
    for noise, expected in {
        "pooled": stats.norm.logpdf(raw, mean, 12).sum(),
        "site": stats.multivariate_normal.logpdf(raw, mean, 144 * np.eye(40) + 49 * (site[:, None] == site)),
        "censored": censored.sum(),
    }.items():
        posterior = Posterior(h.Observations.from_replicates(energy, raw, site), "geometric", noise)
        assert posterior.log_likelihood(values)[0] == pytest.approx(expected)
    positive = Posterior(h.Observations.from_replicates(energy + 1, raw + 1), "step", "lognormal")
    assert positive.log_likelihood(values)[0] == pytest.approx(stats.lognorm.logpdf(raw + 1, 12, scale=80).sum())


@pytest.mark.parametrize("model", h.MODELS)
def test_simulation_based_calibration(model):
    study = recovery_study(h.casey_observations(cover="absolute"), model, 100, seed=0, settings=QUICK)
    assert study.groupby("parameter")["rank"].apply(lambda ranks: stats.kstest(ranks, "uniform").pvalue).min() > 0.001


@pytest.mark.parametrize("model", h.MODELS)
def test_site_noise_covers_the_truth_and_pooled_noise_does_not(model):
    plan = replace(OBS, n=np.array([16, 4, 9, 30, 2, 16, 7]))
    study = recovery_study(plan, model, 100, seed=0, true_noise="site", noises=["pooled", "site"], settings=QUICK)
    coverage = study[study.parameter == "E_c"].groupby("noise").covered.mean()
    assert coverage["site"] >= 0.87 > coverage["pooled"]  # 0.87 is 3.7 standard errors below 0.95


def test_censored_noise_recovers_what_gaussian_noise_misses():
    truth = {"E_c": 0.8, "K": 90.0, "sigma": 30.0}
    obs = simulate_survey(design(np.linspace(0.2, 3.4, 12), 100), "geometric", truth, 0, "censored")
    censored, gaussian = (
        h.calibrate(obs, noise=noise, seed=1, warn=False).summary() for noise in ("censored", "pooled")
    )
    assert (abs(censored["mean"] - list(truth.values())) < 3 * censored.sd).all()
    assert gaussian["97.5%"]["K"] < 87


@pytest.mark.parametrize("seed", range(6))
def test_other_data_sets_match_quadrature(seed):
    rng = np.random.default_rng(seed)
    plan = design(np.exp(rng.uniform(-3, 1.3, 10)), rng.integers(2, 20, 10))
    obs = simulate_survey(
        plan, "geometric", {"E_c": rng.uniform(0.1, 1), "K": 70, "sigma": 15, "tau": 15}, seed, "site"
    )
    for model in h.MODELS:
        fit = h.calibrate(obs, model, noise="pooled", seed=1, warn=False)
        exact = integrate(fit.posterior)
        assert (abs(fit.summary()["mean"] - exact.summary["mean"]) < 0.15 * exact.summary.sd).all()
        assert fit.log_evidence == pytest.approx(exact.log_evidence, abs=0.05)


def test_a_change_of_unit_changes_only_the_unit():
    obs = replace(OBS, priors={})
    usual, scaled = (
        h.calibrate(o, "linear", seed=1, warn=False) for o in (obs, replace(obs, energy=obs.energy * 1024))
    )
    np.testing.assert_allclose(scaled.samples["E_sat"], 1024 * usual.samples["E_sat"], rtol=1e-6)
    assert scaled.log_evidence == pytest.approx(usual.log_evidence)


def test_priors_of_every_kind():
    ranged, frozen = (quiet_fit(priors={"E_c": prior, "sigma": 30}) for prior in ((0, 5), stats.uniform(0, 5)))
    assert list(ranged.samples) == ["E_c"] and (ranged.values["sigma"] == 30).all()
    np.testing.assert_allclose(ranged.samples["E_c"], frozen.samples["E_c"])
    assert quiet_fit(priors={"E_c": stats.lognorm(0.001, scale=2)}).samples["E_c"].mean() == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    ("given", "room", "mean"),
    [
        ({"E_c": (0, 5), "E_sat": (0, 15)}, 62.5 / 75, 7 / 3),
        ({"E_c": (0, 5), "E_sat": 2}, 0.4, 1),
        ({"E_c": (0, 900), "E_sat": (0, 3)}, 1 / 600, 1),
    ],
)
def test_the_ordered_prior_is_normalised(given, room, mean):
    prior, rng = Prior(given), np.random.default_rng(0)
    draws = prior.draw(20_000, rng)
    assert np.exp(prior.log_room) == pytest.approx(room) and (draws["E_c"] < draws["E_sat"]).all()
    assert draws["E_c"].mean() == pytest.approx(mean, abs=0.04)
    assert np.mean(np.exp(prior.transform(rng.normal(size=(len(prior.free), 50_000)))[1])) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"model": "geometic"}, "step, linear, geometric"),
        ({"noise": "sites"}, "pooled, site"),
        ({"noise": "censored"}, "cannot be fitted to site summaries"),
        ({"priors": {"Ec": (0, 1)}}, "Did you mean 'E_c'"),
        ({"priors": {"E_c": (2, 1)}}, "low < high"),
        ({"priors": {"E_c": stats.norm(1, 1)}}, "below zero"),
        ({"priors": {"E_c": 1, "sigma": 1}}, "nothing to estimate"),
        ({"model": "linear", "priors": {"E_c": (3, 4), "E_sat": (0, 2)}}, "no room"),
        (
            {"model": h.Model("holed", f_E=lambda E, E_c: np.where(abs(E_c - 4.3) < 0.3, np.nan, E - E_c))},
            "NaN likelihood at .*E_c = 4",
        ),
        ({"particles": 5}, "particles"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
    ],
)
def test_bad_arguments_name_the_cause(options, complaint):
    with pytest.raises(h.InputError, match=complaint):
        quiet_fit(**options)


@pytest.mark.parametrize("noise", ["pooled", "site"])
@pytest.mark.parametrize("response", [[0, 0, 0, 0], [0, 0, 60, 60]])
def test_data_with_no_scatter(response, noise):
    obs = h.Observations.from_replicates(np.repeat([1, 2, 3, 4], 5), np.repeat(response, 5))
    with pytest.raises(ValueError, match="no scatter"):
        h.calibrate(obs, "step", noise=noise, seed=1, particles=300)


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        (("top", "nonabundant"), {}, "separate answers for E_c"),
        (("side", "absolute", "linear"), {}, "K presses against the upper limit"),
        ((), {"priors": {"E_c": (1, 5)}}, "E_c presses against the lower limit"),
        (("top", "all", "linear"), {}, "below the lowest energy"),
        (("side", "all", "step"), {}, "above the highest energy"),
        ((), {"priors": {"E_c": (4, 5), "K": (0, 100)}}, "almost nothing about K"),
    ],
)
def test_doubts(case, options, words):
    assert any(words in text for text in quiet_fit(*case, **options).warnings)


def test_doubts_are_warnings_and_a_clean_fit_has_none():
    assert quiet_fit().warnings == ()
    with pytest.warns(h.FitWarning, match="extrapolation"):
        h.calibrate(OBS, "linear", seed=1)


def test_a_fit_without_a_seed_can_be_repeated():
    first = quiet_fit(seed=None, particles=100)
    assert len(first.samples["E_c"]) == 1000
    np.testing.assert_array_equal(first.samples["E_c"], quiet_fit(seed=first.seed, particles=100).samples["E_c"])


def test_draws_do_not_depend_on_the_workers_and_no_two_jobs_share_them():
    jobs = [
        {"obs": OBS},
        {"obs": OBS, "model": "nonsense"},
        {"obs": OBS},
        {"obs": OBS, "model": h.Model("own", f_N=lambda N: N / 50)},
    ]
    with ThreadPoolExecutor(3) as threads:
        runs = [list(h.calibrate_many(jobs, seed=5, workers=workers)) for workers in (1, 2, threads)]
    for fits in runs:
        assert isinstance(fits[1], h.InputError) and not np.array_equal(fits[0].samples["E_c"], fits[2].samples["E_c"])
        assert all(np.array_equal(fits[i].samples["E_c"], runs[0][i].samples["E_c"]) for i in (0, 2, 3))


def test_many_fits_are_read_lazily():
    jobs = iter([{"obs": OBS, "particles": 100}] * 1000)
    next(h.calibrate_many(jobs, seed=1, workers=1))
    assert len(list(jobs)) == 999


def test_the_default_noise_takes_the_site_as_the_unit():
    sites = replace(OBS, noise="")
    visited = design([1, 2], 1, time=[0, 1, 2])
    studies = [OBS, sites, replace(sites, n=np.ones(7)), visited, replace(sites, rate=True, priors={})]
    assert [Posterior(obs, "linear").noise for obs in studies] == ["pooled", "site", "pooled", "plots", "studies"]
    assert Posterior(visited.without("S2"), "logistic").noise == "pooled"
    assert h.calibrate(sites, seed=1, warn=False).log_evidence == quiet_fit(noise="site").log_evidence


def test_a_mistyped_model_is_offered_only_those_that_can_be_fitted():
    for obs in (OBS, design([1], 1, time=[0, 1, 2])):
        with pytest.raises(h.InputError) as refusal:
            h.calibrate(obs, "logistc")
        offered = str(refusal.value).split("Valid values: ")[1].split(".")[0].split(", ")
        assert [Posterior(obs, name).model.name for name in offered] == offered
