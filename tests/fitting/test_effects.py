"""Parameters that vary with covariates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import helpers as h
from helpers.analysis.comparison import refit
from helpers.fitting.quadrature import integrate
from tests import second_factor
from tests.second_factor import threshold_at

pytestmark = pytest.mark.filterwarnings("ignore::helpers.FitWarning")
BY_SURFACE = {"E_c": ["surface"]}
BY_WARMTH = {"E_c": ["temperature"]}


@pytest.fixture(scope="module")
def casey():
    return h.calibrate(h.casey_observations("both"), "geometric", effects=BY_SURFACE, seed=1)


@pytest.fixture(scope="module")
def warm():
    return h.calibrate(second_factor.survey(1), "geometric", effects=BY_WARMTH, seed=1)


def holds(draws, truth):
    low, high = np.quantile(draws, [0.001, 0.999])
    return low < truth < high


# By quadrature: the sides' E_c, the log of the tops' ratio to it, and the log evidence.
@pytest.mark.parametrize(
    ("cover", "noise", "E_c", "beta", "log_evidence"),
    [
        ("nonabundant", "pooled", (0.809, 0.046), (-1.68, 0.31), -1133.55),
        ("nonabundant", "site", (0.28, 0.35), (-0.27, 0.17), -1076.45),
        ("all", "pooled", (1.13, 0.14), (-0.379, 0.114), -1134.47),
        ("all", "site", (1.30, 0.07), (-0.329, 0.054), -1070.56),
    ],
)
def test_tops_and_sides_as_one_model_match_the_exact_posterior(cover, noise, E_c, beta, log_evidence):
    fit = h.calibrate(h.casey_observations("both", cover), noise=noise, effects=BY_SURFACE, seed=1)
    side, top = (fit.at(surface=surface).threshold for surface in ("side", "top"))
    for draws, (mean, sd) in [(side, E_c), (np.log(top / side), beta)]:
        assert draws.mean() == pytest.approx(mean, abs=0.15 * sd)
        assert draws.std() == pytest.approx(sd, rel=0.15)
    assert fit.log_evidence == pytest.approx(log_evidence, abs=0.1)


@pytest.mark.parametrize(
    ("obs", "model", "noise"),
    [
        (second_factor.survey(1, correlation=0.7), "geometric", None),
        (second_factor.survey(1, patchy=True), "geometric", "cover"),
        (second_factor.survey(1, patchy=True), "geometric", "abundance"),
        (second_factor.rates(1), "saturating", None),
    ],
)
def test_the_threshold_is_recovered_in_cold_water_and_in_warm(obs, model, noise):
    fit = h.calibrate(obs, model, noise=noise, effects=BY_WARMTH, seed=1, particles=500)
    assert holds(fit.at(temperature=7).threshold, threshold_at(7))
    assert holds(fit.at(temperature=13).threshold, threshold_at(13))
    assert fit.effect_sizes().p_higher.item() > 0.99


def test_a_change_of_unit_changes_only_the_reported_size(warm):
    celsius = warm.observations.covariates["temperature"]
    fahrenheit = replace(warm.observations, covariates={"temperature": 32 + 1.8 * celsius})
    other = h.calibrate(fahrenheit, "geometric", effects=BY_WARMTH, seed=1)
    assert other.at(temperature=53.6).threshold == pytest.approx(warm.at(temperature=12).threshold)
    assert 1.8 * other.samples["E_c:temperature"] == pytest.approx(warm.samples["E_c:temperature"])
    ratio = np.median(warm.at(temperature=11).threshold / warm.at(temperature=10).threshold)
    assert warm.effect_sizes().sentence.item().startswith(f"E_c is {100 * (ratio - 1):.3g}% higher for a rise of 1 in")


def test_a_coefficient_takes_a_prior(warm):
    sceptical = refit(warm, priors={"E_c:temperature": stats.norm(0, 1e-4)})
    assert abs(sceptical.samples["E_c:temperature"]).max() < 1e-3
    known = refit(warm, priors={"E_c:temperature": 0.1})
    assert known.at(temperature=11).threshold / known.at(temperature=10).threshold == pytest.approx(np.exp(0.1))


def test_parameters_stay_within_their_bounds():
    own = h.Model("steeper", f_N=lambda N, K, slope: slope * N / K, priors={"slope": (0.5, 2)})
    obs = second_factor.survey(2)
    every = dict.fromkeys(["E_c", "K", "slope"], "temperature")
    hot = h.calibrate(obs, own, effects=every, seed=1, particles=300).at(temperature=17).samples
    assert hot["K"].max() < 100
    assert 0.5 < hot["slope"].min() < hot["slope"].max() < 2
    linear = h.calibrate(obs, "linear", effects=dict.fromkeys(["E_c", "E_sat"], "temperature"), seed=1, particles=300)
    hot = linear.at(temperature=17).samples
    assert np.all(hot["E_sat"] > hot["E_c"])


def test_a_series_takes_an_effect_on_its_growth_rate():
    time, temperature, light = (grid.ravel() for grid in np.meshgrid(np.arange(8.0), [5, 10, 15], [2, 4]))
    rate = 0.3 * np.exp(0.1 * (temperature - 10)) * (light - 1)
    size = 80 / (1 + 39 * np.exp(-rate * time)) + np.random.default_rng(1).normal(0, 1, len(time))
    obs = h.Observations.from_replicates(light, size, light, time, covariates={"temperature": temperature})
    fit = h.calibrate(obs, "step", noise="pooled", effects={"r": ["temperature"]}, seed=1, particles=500)
    assert holds(fit.samples["r:temperature"], 0.1)
    assert fit.samples["r:temperature"].std() < 0.01
    with pytest.raises(h.InputError, match="'plots' cannot take effects"):
        h.calibrate(obs, "step", effects={"r": ["temperature"]})
    drifting = replace(obs.select(obs.covariates["temperature"] == 5), covariates={"warmth": np.tile(np.arange(8), 2)})
    with pytest.raises(h.InputError, match="changes within a plot over time"):
        h.calibrate(drifting, "step", noise="pooled", effects={"r": ["warmth"]})


def test_splitting_a_site_by_a_covariate_adds_no_evidence():
    whole = second_factor.survey(3, patchy=True)
    rows = whole.table().iloc[whole.group]
    plain = h.Observations.from_replicates(rows.energy, whole.replicates, rows.site)
    halves = h.Observations.from_replicates(rows.energy, whole.replicates, rows.site, covariates={"half": [0, 1] * 96})
    one, other = (h.calibrate(obs, noise="cover", seed=1, particles=400).samples["K"] for obs in (plain, halves))
    assert other.std() > 0.8 * one.std()


def test_a_fit_at_one_condition_serves_every_analysis(casey):
    light = h.casey_light()
    side, top = casey.at(surface="side"), casey.at({"Surface": "top"})
    assert list(top.samples) == ["E_c", "sigma"]
    assert np.nanmedian(h.tipping_point(top, light).day) > np.nanmedian(h.tipping_point(side, light).day) + 20
    ice = {"start": "02-01", "trend": 0, "scatter": 0, "r": 1, "recolonisation": 0.001, "seed": 1, "years": 2}
    assert h.forecast(top, light, **ice, draws=20).cover.mean() > h.forecast(side, light, **ice, draws=20).cover.mean()
    for check in (h.cross_check, refit, lambda fit: h.compare([fit]), lambda fit: fit.profile("E_c")):
        with pytest.raises(h.InputError, match="the fit at surface = top. Use the whole fit"):
            check(top)


@pytest.mark.parametrize(
    "question",
    [
        lambda fit: fit.threshold,
        lambda fit: fit.predict(1),
        lambda fit: fit.energy_for(10),
        lambda fit: fit.at(),
        lambda fit: h.tipping_point(fit, h.casey_light()),
    ],
)
def test_without_conditions_it_asks_which_are_meant(casey, question):
    with pytest.raises(h.InputError, match=r"Say which conditions you mean, as in fit.at\({'surface': 'side'}\)"):
        question(casey)


def test_the_checks_all_work(casey):
    plain = refit(casey, effects=None)
    table = h.compare([casey, plain], leave_out=True)
    assert list(table.index) == ["geometric, E_c by surface", "geometric"]
    assert table.probability.iloc[0] == pytest.approx(
        expit(-1133.55 - integrate(plain.posterior).log_evidence), abs=0.01
    )
    assert np.isfinite(table.leave_out_score).all()
    assert h.cross_check(casey, steps=600).agrees
    low, high = casey.profile("E_c:surface[top]").interval
    assert low < -1.68 < high < 0
    assert casey.to_arviz().log_likelihood["mean"].shape == (1, 2000, 14)


def test_a_saved_fit_keeps_its_effects(casey, warm, tmp_path):
    for number, (fit, conditions) in enumerate([(casey, {"surface": "top"}), (warm, {"temperature": 12})]):
        opened = h.load_fit(h.save_fit(fit, tmp_path / f"{number}.npz"))
        assert opened.at(conditions).summary().equals(fit.at(conditions).summary())
        assert refit(opened).log_evidence == fit.log_evidence
        part = h.load_fit(h.save_fit(fit.at(conditions), tmp_path / f"{number} at.npz"))
        assert np.array_equal(part.threshold, fit.at(conditions).threshold)
        assert part.conditions == conditions


@pytest.mark.parametrize(
    ("second", "effects", "cause"),
    [
        (lambda light, warmth: 0 * light + 4, {"E_c": ["other"]}, "other is 4.0 in every row"),
        (lambda light, warmth: -np.log(light), {"E_c": ["other"]}, "the energy determines other"),
        (lambda light, warmth: np.where(light > 3, "reef", "deep"), {"K": ["other"]}, "the energy determines other"),
        (lambda light, warmth: (1.8 * warmth).round(1), {"K": ["temperature", "other"]}, "determined by temperature"),
        (lambda light, warmth: warmth, {"E_c": ["temperatur"]}, "Did you mean 'temperature'"),
        (lambda light, warmth: warmth, {"E_c": ["temperature**2"]}, "Valid values: temperature, other"),
        (lambda light, warmth: warmth, {"sigma": ["other"]}, "cannot be 'sigma'. Valid values: E_c, K"),
        (lambda light, warmth: warmth, ["other"], "effects must map parameters to covariates"),
    ],
)
def test_an_effect_that_cannot_be_told_is_refused(second, effects, cause):
    obs = second_factor.survey(1)
    other = second(obs.energy, obs.covariates["temperature"])
    with pytest.raises(h.InputError, match=cause):
        h.calibrate(replace(obs, covariates={**obs.covariates, "other": other}), effects=effects)


def test_conditions_that_were_not_surveyed_are_named(casey, warm):
    with pytest.raises(h.InputError, match="surface cannot be 'under'. Valid values: side, top"):
        casey.at(surface="under")
    with pytest.raises(h.InputError, match="temperature = 285 is far outside"):
        warm.at(temperature=285)
    with pytest.warns(h.FitWarning, match="extrapolation"):
        warm.at(temperature=warm.observations.covariates["temperature"].max() + 1)
    with pytest.raises(h.InputError, match="K is fixed at 100"):
        refit(casey, effects={"K": ["surface"]})
    with pytest.raises(h.InputError, match="no covariates"):
        h.calibrate(h.casey_observations(), effects=BY_SURFACE)


def test_covariates_come_from_a_file_with_their_units(tmp_path):
    obs = second_factor.survey(1)
    rows = obs.table().iloc[obs.group].assign(cover=obs.replicates.clip(0, 100))
    table = rows[["site", "energy", "cover", "temperature"]].rename(columns={"temperature": "Water (°C)"})
    table.to_csv(tmp_path / "survey.csv", index=False)
    columns = {"energy": "energy", "response": "cover", "site": "site", "covariates": ["Water (°C)"]}
    read = h.read_observations(tmp_path / "survey.csv", **columns)
    fit = h.calibrate(read, effects={"E_c": ["Water (°C)"]}, seed=1, particles=300)
    assert "for a rise of 1 °C in Water" in fit.effect_sizes().sentence.item()
    assert holds(fit.at(water=12).threshold, threshold_at(12))
    with pytest.raises(h.InputError, match="is missing, and a covariate is needed in every row"):
        h.read_observations(pd.concat([table, table.head(1).assign(**{"Water (°C)": np.nan})]), **columns)
