from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import helpers as h
from helpers.analysis.comparison import averaged_threshold, refit
from helpers.analysis.dates import threshold_dates
from helpers.analysis.goodness_of_fit import lack_of_fit, repeat_study
from helpers.analysis.leaving_out import site_scores
from helpers.analysis.simulation import design, simulate_survey
from tests.common import quiet_fit

SUN, FIT = h.casey_light(), quiet_fit()


@pytest.mark.parametrize("model", ["step", "linear"])
def test_step_and_linear_say_why_they_give_no_tipping_point(model):
    with pytest.warns(h.FitWarning, match="gives no tipping point: cover"):
        h.tipping_point(quiet_fit(model=model), SUN)


@pytest.mark.parametrize(("E_c", "cause"), [(4.0, "too dark"), (0.1, "through the ice")])
def test_draws_with_no_tipping_day_never_get_a_date(E_c, cause):
    fit = replace(FIT, samples={"E_c": np.array([0.8, 0.8, 0.8, E_c]), "sigma": np.ones(4)})
    leaky = SUN.with_ice(transmission=0.1)
    with pytest.warns(h.FitWarning, match=f"25.00% of draws.*{cause}"):
        tip = h.tipping_point(fit, leaky)
    assert np.isnan([tip.day[3], tip.rate[3]]).all() and tip.summary()["day_mean"] == tip.day[0]
    open_end, other_end = ("earliest", "latest") if E_c > 1 else ("latest", "earliest")
    assert threshold_dates(fit.samples["E_c"], leaky)[open_end] == tip.dates()[open_end] == "no date"
    assert tip.dates()[other_end] == tip.summary()["median"] == leaky.date(tip.day[0])


def test_tipping_day_is_just_before_the_threshold_day():
    tip = h.tipping_point(FIT, SUN)
    assert ((tip.threshold_day - tip.day > 0) & (tip.threshold_day - tip.day < 2)).all()


def test_energy_for_inverts_the_steady_state():
    fit = quiet_fit(cover="absolute")
    needed = fit.energy_for(33)
    np.testing.assert_array_equal(np.isinf(needed), fit.samples["K"] < 33)
    reached = fit.model.steady_state(np.nan_to_num(needed, posinf=0), **fit.values)
    np.testing.assert_allclose(reached[np.isfinite(needed)], 33)


def test_lack_of_fit_is_anova_when_the_curve_is_flat():
    raw = np.random.default_rng(0).normal([[50], [54], [47], [52]], 5, (4, 10))
    obs = h.Observations.from_replicates(np.repeat([1, 2, 3, 4], 10), raw.ravel())
    ours = lack_of_fit(h.calibrate(obs, "step", priors={"E_c": 0.5}, seed=1))
    assert tuple(ours) == pytest.approx(tuple(stats.f_oneway(*raw)), rel=1e-3)
    assert lack_of_fit(FIT).p < 1e-4


@pytest.mark.parametrize(("noise", "sigma"), [("pooled", 10), ("lognormal", 0.5), ("censored", 30)])
def test_lack_of_fit_raises_no_false_alarm(noise, sigma):
    plan, truth = design(np.linspace(0.9, 3.4, 10), 200), {"E_c": 0.8, "K": 90, "sigma": sigma}
    surveys = (simulate_survey(plan, "geometric", truth, seed, noise) for seed in range(10))
    ratios = [lack_of_fit(h.calibrate(obs, noise=noise, seed=1, warn=False)).F for obs in surveys]
    assert 0.5 < np.mean(ratios) < 1.6  # F is 1 on average, and the mean of ten has sd 0.16


def test_predictive_means_have_the_models_spread():
    fit = quiet_fit(noise="site", priors={"E_c": 0.8, "sigma": (19.99, 20), "tau": 12})
    np.testing.assert_allclose(repeat_study(fit, 1).simulated.std(axis=1), np.hypot(12, 20 / 4), rtol=0.08)


def test_leave_one_out_equals_the_predictive_density():
    obs, others = FIT.observations, refit(FIT, obs=FIT.observations.without("NC"))
    squares = 15 * obs.sd[2] ** 2 + 16 * (obs.mean[2] - others.predict(obs.energy[2])) ** 2
    sigma = others.samples["sigma"]
    direct = logsumexp(-16 * np.log(sigma * np.sqrt(2 * np.pi)) - squares / (2 * sigma**2)) - np.log(len(sigma))
    assert site_scores([FIT])[0]["NC"] == pytest.approx(direct, abs=0.1)


def test_model_average_weighs_by_evidence():
    fits = [quiet_fit(model=model, noise="site") for model in h.MODELS]
    chances = h.compare(fits).probability
    assert chances["geometric"] / chances["step"] == pytest.approx(np.exp(fits[2].log_evidence - fits[0].log_evidence))
    assert averaged_threshold(fits).mean() == pytest.approx(
        chances @ [fit.samples["E_c"].mean() for fit in fits], abs=0.04
    )
    hopeless = [quiet_fit(model="step"), FIT]  # Step gets no draws at all
    assert averaged_threshold(hopeless).mean() == pytest.approx(FIT.samples["E_c"].mean(), abs=0.001)
    with pytest.raises(h.InputError, match="same observations"):
        h.compare([FIT, quiet_fit("top")])


def test_fits_of_one_model_are_told_apart():
    other = quiet_fit(noise="site", particles=200)
    assert list(h.compare({"a": FIT, "b": other}).index) == ["a", "b"]
    assert list(h.compare([FIT, other]).index) == ["geometric (1)", "geometric (2)"]


def test_energy_for_is_zero_under_the_background_and_infinite_out_of_reach():
    fit = replace(FIT, priors={**FIT.priors, "background": 0.1}).first(20)
    assert (fit.energy_for(5) == 0).all() and np.isinf([fit.energy_for(100), fit.energy_for(101)]).all()
    np.testing.assert_allclose(fit.energy_for(55), 2 * np.log(2) * fit.threshold)
    np.testing.assert_allclose(fit.energy_for(share=0.5), fit.energy_for(55))
