"""No claim without support, and no vaguer than the data: each on a small file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.support.progress import listening
from helpers.toolkit.designs import design_of
from tests import experiments, hard_studies
from tests.common import ROOT
from tests.invented import ends, find, rates_answer, survey, survey_answer, with_draws
from tests.reports import CASES, flat

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")


def rates(name, response, site="leaf"):
    return h.read_observations(CASES / name, "light", response, site=site, rate=True)


def test_one_or_two_finds_are_too_few():
    one = find(h.read_observations(CASES / "one_individual.csv", "light", "count", site="site"))
    two = find(hard_studies.few_finds(1)[0])
    assert one.verdict == two.verdict == "unclear"
    assert "found at only one place" in flat(one) and "found at only two places" in flat(two)


@pytest.mark.parametrize(
    ("name", "response"), [("gross_never_negative.csv", "gross_rate"), ("no_dark_loss.csv", "rate")]
)
def test_curvature_alone_gives_no_compensation_point(name, response, tmp_path):
    answer = find(rates(name, response), models=["tanh", "exponential"])
    assert answer.verdict == "unclear" and answer.bayes_factors["smooth"] < 1
    rival = answer.rivals["smooth"]
    assert (rival.predict(0) == 0).all()
    assert h.load_fit(h.save_fit(rival, tmp_path / "rival.npz")).model == rival.model


def test_a_compensation_point_needs_a_level_with_a_loss():
    gains = h.Observations.from_replicates([0, 1, 2, 4], [0, 0, 3, 5], rate=True)
    assert design_of(gains).shortfall() == "no level shows a loss"
    assert design_of(replace(gains, mean=gains.mean - 0.1)).shortfall() is None


def test_leaves_that_differ_threefold_give_their_mean_plateau():
    answer = find(rates("leaves_differ_in_plateau.csv", "net_rate"), models="exponential", level=4)
    assert np.median(answer.predict(2000)) == pytest.approx(6.2, rel=0.1)
    assert ends(answer.E_c)[0] < 11 < ends(answer.E_c)[2] and np.isfinite(answer.levels["level"]).all()


@pytest.mark.parametrize(("answer", "size"), [(rates_answer, "r"), (survey_answer, "K")])
def test_a_plateau_far_from_the_data_is_never_silent(answer, size):
    fit = answer().best
    design = answer().design
    assert list(design.check_level(fit)) == []
    (warning,) = design.check_level(with_draws(fit, **{size: fit.samples[size] / 3}))
    assert "misses the data in the brightest light" in warning


def test_losses_at_every_level_give_a_limit_and_no_plateau():
    answer = find(rates("all_losses.csv", "rate", "site"), models=["linear", "saturating"])
    assert answer.verdict == "unclear" and 100 < ends(answer.E_c)[0] < 200 < ends(answer.E_c)[2]
    assert "plateau is not known" in flat(answer) and "tenth" not in flat(answer) and not answer.misfits


def test_losses_at_nearly_every_level_are_named():
    design = design_of(h.Observations.from_replicates(np.arange(1, 7), [-2, -1, -2, 0.2, -1, -2], rate=True))
    assert "loss at 5 of the 6 levels" in design.advice(np.ones(5)) == next(design.without_threshold())


def test_strays_in_the_dark_are_pointed_out_and_do_not_hide_a_step():
    answer = find(h.read_observations(CASES / "four_strays.csv", "light", "cover"), models=["step", "geometric"])
    assert answer.bayes_factors["smooth"] > 1000 and ends(answer.E_c)[0] < 520 < ends(answer.E_c)[2] < 700
    assert "misses the data at 4 of" in flat(answer)


def test_a_clean_depth_survey_is_as_sharp_as_its_bracket():
    columns = {"depth": "Depth", "response": "Saccharina latissima", "site": "Transect"}
    answer = find(h.read_observations(CASES / "three_species.csv", **columns))
    low, _, high = ends(answer.depth)
    assert 8 < low < high < 10.5
    assert np.isnan(answer.draws("E_c")).all()


def test_an_error_in_light_does_not_widen_the_depth_limit_of_one_transect():
    obs = hard_studies.study("one transect", 0)[0]
    answer = find(obs, models="geometric", light_error=0.3)
    np.testing.assert_array_equal(answer.depth, find(obs, models="geometric").depth)
    assert "light_error= was ignored: an error in light cannot move the depth limit" in flat(answer)


def test_quadrats_at_one_station_are_one_find():
    depth = np.repeat([2, 4, 6, 8, 10], 3) + np.tile([0, 0.01, 0.02], 5)
    rows = pd.DataFrame({"depth": depth, "cover": 40 * (depth < 3), "site": depth.round()})
    obs = h.read_observations(rows, depth="depth", response="cover", site="site", attenuation=0.2)
    assert "only one place" in design_of(obs).shortfall()


@pytest.mark.parametrize(("rise", "is_said"), [(0.25, True), (0, False)])
def test_a_slow_rise_is_not_taken_for_a_plateau_in_silence(rise, is_said):
    light = np.geomspace(0.2, 8, 60)
    cover = (light > 1) * 50 * light**rise * np.random.default_rng(0).lognormal(0, 0.05, 60)
    answer = find(h.Observations.from_replicates(light, cover), models="geometric")
    assert ("still rising" in flat(answer)) == is_said


def test_the_draws_of_the_threshold_allow_for_the_attenuations_error():
    answer = find(replace(survey(), source={}), models="linear")
    np.testing.assert_array_equal(answer.draws("E_c"), answer.E_c)
    assert np.log(answer.draws("E_sat")).std() > np.log(answer.best.samples["E_sat"]).std()


def test_where_waters_differ_no_depth_is_given_for_the_end_of_the_survey():
    obs = survey()
    assert "deepest place surveyed (2" in design_of(obs).axis.beyond("lower")
    mixed = replace(obs, attenuation=np.linspace(0.2, 0.3, len(obs.n)))
    assert "darkest place surveyed (which gets" in design_of(mixed).axis.beyond("lower")


def test_progress_moves_before_any_curve_is_sampled_and_in_small_steps():
    shares = []
    with listening(lambda tasks: shares.append(tasks[0].share)):
        find(experiments.rates(1)[0])
    assert 0 < shares[1] < 0.1 and np.diff(shares).max() < 0.1 and shares[-1] == pytest.approx(1)


@pytest.mark.parametrize("seed", [14, 36, 65])  # with which the rival's first, small run misses much of its evidence
def test_a_bayes_factor_does_not_hang_on_the_seed(seed):
    obs = h.read_observations(ROOT / "data/simulated_quadrats.csv", energy="light", response="cover", site="site")
    answer = h.find_threshold(obs, seed=seed, warn=False)
    assert answer.against_s_shape == pytest.approx(18.4, rel=0.3)  # as 20,000 particles give


def test_the_methods_name_each_shortcut_that_was_taken():
    large = hard_studies.study("400 sites", 0)[0]
    fit = h.calibrate(large, "geometric", noise="cover", seed=1, particles=100, warn=False)
    (merged,) = design_of(large).shortcuts(fit)
    assert "weighted by their number" in merged
    assert list(survey_answer().design.shortcuts(survey_answer().best)) == []


def test_a_rigid_curve_that_fits_best_does_not_settle_a_plateau_beyond_the_survey():
    """Cover is 80% x (1 - 1 / E), so the half is at 2. The Geometric curve mimics that with a lower plateau."""
    light = np.geomspace(0.2, 8, 100)
    mean = 80 * np.maximum(1 - 1 / light, 0)
    obs = h.Observations(light, mean, np.sqrt(mean * (100 - mean) / 6), np.full(100, 8), range(100), response_unit="%")
    answer = h.find_threshold(obs, seed=1, warn=False, models=["geometric", "free"])
    assert np.quantile(answer.fits["geometric"].energy_for(answer.fits["geometric"].values["K"].mean() / 2), 0.975) < 2
    assert np.quantile(answer.half_K, 0.025) < 2 < np.quantile(answer.half_K, 0.975)
