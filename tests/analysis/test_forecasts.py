"""Forecasts, and the ice record that they start from, against arithmetic, the fitted curve and SciPy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import helpers as h
from helpers.analysis.forecasting import ice_trend, seasonal_cover
from helpers.analysis.simulation import design, simulate_survey
from tests.common import quiet_fit
from tests.model.examples import example


def test_break_outs_scatter_about_the_trend_as_asked():
    sun = h.casey_light()
    fit = quiet_fit(particles=200)
    ice = {"start": "01-15", "trend": -2, "scatter": 6}
    future = h.forecast(fit, sun, **ice, r=1, recolonisation=1e-3, seed=1, years=10, draws=400, step_days=365)
    misses = future.break_out - (sun.day("01-15") - 2 * np.arange(10))[:, None]
    assert misses.mean() == pytest.approx(0, abs=0.4)  # each tolerance is four standard errors
    assert misses.std() == pytest.approx(6, abs=0.27)
    assert np.corrcoef(misses[1:].ravel(), misses[:-1].ravel())[0, 1] == pytest.approx(0, abs=0.07)
    np.testing.assert_array_equal(future.suitable, sun.dose(future.break_out) > fit.samples["E_c"][:400])


def test_a_site_that_is_bright_today_starts_covered():
    sun = h.casey_light()
    ice = {"start": "12-01", "trend": 0, "scatter": 0}
    future = h.forecast(quiet_fit(particles=200), sun, **ice, r=0.1, recolonisation=1e-3, seed=1, years=2, draws=20)
    assert future.steady.min() > 80
    np.testing.assert_allclose(future.cover, future.steady, rtol=0.02)  # so slow a grower hardly feels the seasons


STILL = {"start": "12-01", "trend": 0, "scatter": 0, "recolonisation": 1e-3, "seed": 1, "years": 3, "draws": 20}


@pytest.mark.parametrize(("model", "r"), [("linear", 1), ("step", 1), ("geometric", 10), ("geometric", 1)])
def test_a_site_starts_on_its_seasonal_cycle(model, r):
    future = h.forecast(quiet_fit(model=model, particles=200), h.casey_light(), **STILL, r=r, step_days=15)
    assert future.cover.min() > 30
    np.testing.assert_allclose(future.cover[0], future.cover[-1], atol=0.3)


@pytest.mark.parametrize("name", ["monod", "hyperbolic", "diminishing"])
def test_a_curved_income_is_put_through_the_seasons_with_a_warning(name):
    fit = quiet_fit(model=example(name), particles=200)
    with pytest.warns(h.FitWarning, match="not a straight line in light"):
        future = h.forecast(fit, h.casey_light(), **STILL, r=1, step_days=61)
    np.testing.assert_allclose(future.cover[0], future.cover[-1], atol=0.1)


@pytest.mark.filterwarnings("error")
def test_a_year_is_suitable_above_the_real_threshold():
    sun = h.casey_light()
    fit = quiet_fit(model=example("scoured"), particles=200).first(20)
    future = h.forecast(fit, sun, **STILL | {"start": "01-27"}, r=1, step_days=122)
    dose = sun.dose(sun.day("01-27"))
    np.testing.assert_array_equal(future.suitable[0], dose > fit.threshold)
    assert (future.suitable[0] != (dose > fit.samples["E_c"])).any()


def test_the_loss_of_a_bed_at_K_cannot_be_timed():
    with pytest.warns(h.FitWarning, match="arbitrary"):
        h.forecast(quiet_fit(model="step", particles=200), h.casey_light(), **STILL | {"trend": 40}, r=1)


def test_recolonisation_must_stay_below_arrival():
    with pytest.raises(h.InputError, match="must be below arrival"):
        h.forecast(quiet_fit(particles=200), h.casey_light(), **STILL | {"recolonisation": 0.2}, r=1)


def test_a_records_scatter_is_about_its_trend():
    """The misses have no slope of their own. Their squares sum to 36, and the line leaves two degrees of freedom."""
    days = 300 - 10 * np.arange(4) + np.array([3, -3, -3, 3])
    line = ice_trend(pd.DataFrame({"season": range(2000, 2004), "day": days}))
    assert line["trend"] == pytest.approx(-10)
    assert line["scatter"] == pytest.approx(np.sqrt(36 / 2))
    assert line["trend_error"] == pytest.approx(np.sqrt(36 / 2 / 5))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("model", "r"), [(example("monod"), 1), (example("hyperbolic"), 1), ("geometric", 20)])
def test_with_no_change_in_the_ice_a_survey_stays_on_its_fitted_curve(model, r):
    sun = h.casey_light()
    fit = quiet_fit(model=model, particles=200).first(20)
    future = h.forecast(fit, sun, **STILL | {"start": "12-30", "recolonisation": 0.05}, r=r)
    np.testing.assert_allclose(future.cover, fit.predict([sun.dose(sun.day("12-30"))] * 3), atol=0.1)


def test_a_background_is_in_the_forecast_as_it_is_in_the_curve():
    sun = h.casey_light()
    fit = quiet_fit(particles=200).first(20)
    fit = replace(fit, priors={**fit.priors, "background": 0.2})
    future = h.forecast(fit, sun, **STILL | {"start": "03-01"}, r=1)
    np.testing.assert_allclose([future.cover, future.steady], 20, atol=0.1)
    assert not future.arrived.any()


def test_cover_is_the_years_mean_and_not_its_end():
    """The Step model grows logistically, from the floor, once the ice is gone."""
    sun = h.casey_light()
    fit = quiet_fit(model="step", priors={"E_c": sun.doses[0] / 2}, particles=200)
    future = h.forecast(fit, sun, **STILL | {"start": "03-31", "trend": -365, "years": 9}, r=1)
    log_sum = np.log(999 + np.exp(np.arange(9)))
    np.testing.assert_allclose(future.cover[1:, 0], 100 * np.diff(log_sum), rtol=0.05)


def test_steps_of_five_days_follow_a_curved_income_as_scipy_does():
    sun = h.casey_light()
    holling = h.Model("holling", lambda E, E_c: E**2 / (E**2 + 4) - E_c**2 / (E_c**2 + 4), lambda N, K: N / K)
    values = {"E_c": 0.8, "K": 100, "r": 5}
    N = [1.0]
    for E in sun.daily * (np.arange(365) >= 283):
        N = solve_ivp(lambda _, N, E=E: holling.growth(N, E, **values), (0, 1 / 365), N, rtol=1e-8).y[:, -1]
    assert seasonal_cover(holling, sun, [283], values | {"N0": 1}, step_days=5)[1][-1] == pytest.approx(N[0], rel=1e-4)


@pytest.mark.parametrize(("prior", "low", "high"), [({"beta": 3}, 3, 3), ({"beta": (2, 4)}, 2, 4), ({}, 0.05, 20)])
def test_the_crowdings_parameters_come_from_their_priors(prior, low, high, tmp_path):
    model = h.MODELS["geometric"].with_crowding("richards")
    fit = h.load_fit(h.save_fit(quiet_fit(model=model, priors=prior, particles=200), tmp_path / "fit.npz"), model)
    assert (fit.values["beta"].min(), fit.values["beta"].max()) == pytest.approx((low, high), rel=0.05)
    np.testing.assert_array_equal(fit.samples["E_c"], quiet_fit(particles=200).samples["E_c"])

    sun = h.casey_light()
    future = h.forecast(fit, sun, **STILL | {"start": "03-31", "trend": -365, "years": 2}, r=2)
    times = np.append(np.arange(0, 365, 31), 365) / 365
    path = h.simulate(model, times, sun.doses[0], **fit.first(20).values, r=2, N0=0.1)
    np.testing.assert_allclose(future.cover[1], np.diff(times) @ path[1:], rtol=2e-3)


@pytest.fixture(scope="module")
def series():
    truth = {"E_c": 0.8, "K": 100.0, "r": 0.6, "N0": 5.0, "sigma": 1.0}
    obs = simulate_survey(design([0.4, 1.2, 3], 3, time=np.arange(6), time_name="year"), "step", truth, 1)
    return h.calibrate(obs, "step", noise="pooled", priors=truth | {"r": (0.1, 2)}, seed=1, particles=200).first(1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "in_a_year", "step_days"), [("year", 1, 365), ("Time (days)", 365, 5), ("time_weeks", 365 / 7, 5)]
)
def test_a_series_is_forecast_at_its_fitted_rate_and_on_its_kind_of_light(series, name, in_a_year, step_days):
    fit = replace(
        series, observations=replace(series.observations, time_name=name), samples={"r": np.array([0.6 / in_a_year])}
    )
    ice = STILL | {"start": "03-31", "trend": -100}
    own = h.forecast(fit, h.casey_light(), **ice)
    survey = quiet_fit(model="step", priors={"E_c": 0.8}, particles=200).first(1)
    np.testing.assert_allclose(own.cover, h.forecast(survey, h.casey_light(), **ice, r=0.6, step_days=step_days).cover)


def test_a_rate_that_is_unknown_or_against_the_fit_does_not_pass(series):
    sun = h.casey_light()
    with pytest.warns(h.FitWarning, match="r = 5 was given, but .* 0.[56]"):
        h.forecast(series, sun, **STILL, r=5)
    with pytest.raises(h.InputError, match="per unit of 't'"):
        h.forecast(replace(series, observations=replace(series.observations, time_name="t")), sun, **STILL)
    with pytest.raises(h.InputError, match="says nothing of the growth rate"):
        h.forecast(quiet_fit(particles=200), sun, **STILL)
