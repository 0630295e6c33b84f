"""Empty sites, light that was measured once, curves that are not ours, and depths: each on a small case."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.designs import design_of
from helpers.toolkit.report import outputs
from tests import experiments, hard_studies, surveys
from tests.common import FIELD, needs_field_data
from tests.invented import ends, with_draws
from tests.reports import CASES, flat, words_of

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
LIGHT = [0.3, 0.6, 1.2, 2, 3, 5]
COVER = [0, 0, 25, 55, 65, 70]
QUICK = {"seed": 1, "particles": 200, "warn": False}


def find(obs, **options):
    return h.find_threshold(obs, **QUICK | options)


def small_survey(light, cover):
    """Ten quadrats a site, with an sd of 15 wherever there is cover."""
    mean = np.repeat(cover, 10)
    quadrats = np.clip(np.random.default_rng(0).normal(mean, 15), 0, 100) * (mean > 0)
    return h.Observations.from_replicates(np.repeat(light, 10), quadrats, np.repeat(np.arange(len(light)), 10))


def width(draws):
    low, _, high = ends(draws)
    return np.log(high / low)


def test_bright_empty_sites_do_not_push_the_threshold_above_sites_that_thrive():
    light = [0.2, 0.3, 0.5, 0.8, 1.2, 1.6, 2, 2.5, 3, 4, 5, 6, 8, 10]
    answer = find(small_survey(light, [0, 0, 0, 0, 40, 55, 0, 0, 0, 0, 75, 65, 70, 72]))
    assert np.median(answer.E_c) < 1.2 and ends(answer.draws("empty"))[0] < 0.4 < ends(answer.draws("empty"))[2]
    assert "are empty for some other reason" in words_of(answer._repr_html_())
    assert "The dimmest place where any was found has 1.2 " in answer._repr_html_()


@pytest.mark.parametrize("gradient", ["depth", "energy"])
def test_rock_that_gives_way_to_sand_is_not_taken_for_the_limit(gradient):
    """The rock thins out and ends at 10 m. Light would allow plants on it down to 16 m."""
    depth = np.tile(np.arange(1, 21), 4).repeat(4)
    transect = np.arange(4).repeat(80)
    outcrops = [(5, 7, 10), (5, 6, 8), (6, 7, 9), (5, 6, 8)]  # their depths, on each transect
    is_rock = np.array([metres < 5 or metres in outcrops[line] for metres, line in zip(depth, transect, strict=True)])
    light = np.exp(0.2 * (16 - depth))
    cover = is_rock * 70 * surveys.share_of_K("plain", light) * np.random.default_rng(0).uniform(0.7, 1.3, len(depth))
    rows = pd.DataFrame({"depth": depth, "energy": light, "cover (%)": cover, "transect": transect})
    answer = find(h.read_observations(rows, **{gradient: gradient}, response="cover", site="transect"))
    low, _, high = ends(answer.depth / 16 if gradient == "depth" else answer.E_c)
    assert low < 1 < high


def test_half_of_the_plateau_lies_at_the_second_of_two_steps():
    light = np.geomspace(0.3, 25, 24)
    answer = find(small_survey(light, 80 * hard_studies.share_of_K("two steps", light)))
    low, _, high = ends(answer.half_K)
    assert 2 < low < hard_studies.energy_for_share("two steps", 0.5) < high


def test_years_that_share_one_reading_of_light_do_not_narrow_the_interval_like_new_sites():
    """Sites at one depth are new sites: a depth is measured at each."""
    obs = small_survey(LIGHT * 8, COVER * 8)
    years = find(obs, models="geometric", light_error=0.25)
    at_depths = replace(obs, attenuation=np.ones(48), surface_light=np.full(48, 10))
    sites = find(at_depths, models="geometric", light_error=0.25)
    assert width(years.E_c) > 2 * width(sites.as_recorded) and width(years.E_c) > 3.9 * 0.25 / 6**0.5


@pytest.mark.parametrize("kind", ["cabinet rates", "cabinet series", "transect thresholds"])
def test_a_shared_error_sets_a_floor_under_the_width(kind):
    """With at most six separate readings of light, each 20% out, no amount of data can do better."""
    obs = hard_studies.study(kind, 0)[0]
    model = "saturating" if obs.rate else "geometric"
    widths = [
        width(
            h.calibrate(obs, model, noise=design_of(obs).noise(), priors={"light_error": error}, **QUICK).samples["E_c"]
        )
        for error in (0, 0.2)
    ]
    assert widths[1] > 0.9 * 3.9 * 0.2 / 6**0.5 and widths[1] > widths[0]


def test_exact_light_earns_a_narrower_interval():
    obs, truth = surveys.survey("plain", 0)
    exact = find(obs, light_error=0, models="geometric")
    assert width(exact.E_c) < 0.8 * width(find(obs, models="geometric").E_c) and exact.best.priors["light_error"] == 0
    assert "priors" not in str(exact)
    with pytest.raises(h.InputError, match="light_error cannot be 20"):
        find(obs, light_error=20)
    assert "light_error= was ignored" in str(find(obs, light_error=0.1, noise="site", models="step"))


@cache
def s_shaped():
    obs, unit = hard_studies.study("Hill 4", 0)
    return find(obs, level=10), unit


def test_an_s_shaped_response_is_not_called_an_exact_threshold_and_its_levels_hold():
    answer, unit = s_shaped()
    assert not answer.shows_zero and "S-shaped curve that never reaches zero fits" in words_of(answer._repr_html_())
    for share in (0.1, 0.5):
        low, _, high = ends(answer.energy_for(share=share))
        assert low < unit * hard_studies.energy_for_share("Hill 4", share) < high
    np.testing.assert_array_equal(answer.half_K, answer.energy_for(share=0.5))


@pytest.mark.parametrize(("E_mid", "words"), [(1e-3, "dimmer than any level"), (1e3, "plateau is not known")])
def test_a_level_outside_the_range_studied_says_so(E_mid, words):
    answer, _ = s_shaped()
    elsewhere = replace(answer, s_shaped=replace(with_draws(answer.s_shaped, E_mid=E_mid), log_evidence=100))
    assert words in flat(elsewhere) and "extrapolation" not in str(answer)


def test_levels_count_the_curves_that_have_no_threshold():
    """If only the S-shaped curve fits, its own formula gives the energy for each share."""
    answer, _ = s_shaped()
    only = replace(answer, s_shaped=replace(answer.s_shaped, log_evidence=100))
    draws = only.s_shaped.samples
    assert ends(only.energy_for(share=0.1)) == pytest.approx(
        ends(draws["E_mid"] * 9 ** (-1 / draws["power"])), rel=0.01
    )
    assert np.isinf(only.energy_for(100)).all()
    with pytest.raises(h.InputError, match="either a response"):
        answer.energy_for()


def test_a_level_is_one_interval_in_a_sentence_and_in_the_tables():
    answer, _ = s_shaped()
    tables = answer.tables()
    expected = pytest.approx(ends(np.minimum(answer.energy_for(10), 1e9)))
    assert tables["levels"].loc["level", ["low", "median", "high"]].tolist() == expected
    assert tables["energy_for_level"].loc["averaged", ["low", "median", "high"]].tolist() == expected
    assert f"The response reaches 10% at {np.median(answer.energy_for(10)):.2g} mol" in str(answer)


@cache
def by_depth(**options):
    columns = {"depth": "depth_mm", "response": "cover", "site": "site"}
    return find(h.read_observations(CASES / "depth_mm.csv", **columns, **options), light=h.casey_light())


def test_depth_alone_gives_depths_and_nothing_else(tmp_path):
    answer = by_depth()
    low, _, high = ends(answer.depth)
    assert answer.verdict == "threshold" and low < 14 < high < 20
    assert "It lies at a depth of" in str(answer) and "where any was found is at 13 m" in answer._repr_html_()
    assert np.isnan(answer.E_c).all() and "energy" not in answer.curve() and answer.light is None
    assert "surface light" not in words_of(answer.report(tmp_path / "report.html").read_text("utf-8"))
    assert outputs.tables(answer)["threshold"].filter(regex="^(E_c|half_K)_").isna().all(axis=None)
    assert np.median(answer.depth_for(share=0.5)) < np.median(answer.depth_for(share=0.1)) < np.median(answer.depth)
    for needs_light in (lambda: answer.energy_for(share=0.1), lambda: h.tipping_point(answer, h.casey_light())):
        with pytest.raises(h.InputError, match="no attenuation"):
            needs_light()
    saved = h.load_fit(h.save_fit(answer.best, tmp_path / "fit.npz"))
    np.testing.assert_array_equal(saved.predict([3, 30]), answer.best.predict([3, 30]))


def test_an_error_in_the_attenuation_widens_the_light_and_not_the_depth():
    exact = by_depth(attenuation=0.2, attenuation_error=0)
    usual = by_depth(attenuation=0.2)
    np.testing.assert_array_equal(usual.depth, exact.depth)
    np.testing.assert_allclose(exact.E_c, 100 * np.exp(-0.2 * exact.depth))
    assert np.log(np.log(usual.E_c / 100) / np.log(exact.E_c / 100)).std() == pytest.approx(0.2, abs=0.01)
    assert "allowing for an error of 20% in the attenuation" in flat(usual)
    by_secchi = h.read_observations(CASES / "depth_mm.csv", depth="depth_mm", response="cover", secchi=8.5)
    assert design_of(by_secchi).axis.attenuation_error == pytest.approx(0.2 * 2**0.5)


def test_groups_with_depth_alone_are_compared_by_depth():
    shallow = by_depth()
    deep = replace(
        shallow, observations=replace(shallow.observations, attenuation=shallow.observations.attenuation / 3)
    )
    groups = h.Answers({"shallow": shallow, "deep": deep})
    assert groups.below().loc[("deep", "shallow"), ["probability_below", "probability_deeper"]].min() > 0.99
    assert "deep goes deeper than shallow" in str(groups) and "Which goes deeper?" in groups._repr_html_()


def rates(name, response, **options):
    path = CASES / name
    return h.read_observations(path, pd.read_csv(path).filter(regex="umol").columns[0], response, rate=True, **options)


def test_a_sharp_light_curve_holds_its_compensation_point():
    answer = find(rates("pi_tanh.csv", "net_rate", site="colony"), particles=300)
    assert ends(answer.E_c)[0] < 138 < ends(answer.E_c)[2] and answer.probabilities["saturating"] < 0.01


def test_three_leaves_that_all_lose_in_the_dark_show_a_threshold():
    answer = h.find_threshold(rates("three_leaves.csv", "Photo", site="leaf"), seed=1, warn=False)
    assert answer.verdict == "threshold" and ends(answer.E_c)[0] < 21 < ends(answer.E_c)[2]


def test_r_star_is_given_whatever_the_verdict():
    answer = find(rates("r_star.csv", "growth"), level=0.1)
    assert answer.verdict == "unclear" and "That is R*" in flat(answer)
    assert ends(answer.energy_for(0.1))[0] < 2.14 < ends(answer.energy_for(0.1))[2]


@needs_field_data
@pytest.mark.slow
def test_real_leaves_agree_with_their_own_crossings():
    obs = h.read_observations(FIELD / "athal_LRCs.csv", "PARi", "Photo", site="ids", rate=True)
    low, _, high = ends(h.find_threshold(obs, seed=1, warn=False).E_c)
    assert low < 23.5 < high < 30


@pytest.mark.parametrize(
    ("cover", "light", "advice"),
    [
        ([20, 30, 50, 60, 65, 70], LIGHT, "More sites from 0.06 to 0.3 .* this survey has none"),
        ([0, 0, 0, 50, 60, 70], [0.1, 0.2, 0.3, 2, 3, 5], "More sites from 0.3 to 2.0 .* none in that gap"),
        ([0, 0, 0, 0, 0, 9], LIGHT, "More sites from 5.0 to 15 "),
        ([0, 0, 0, 30, 5, 60], LIGHT, "already has 3 empty levels"),
    ],
)
def test_advice_asks_only_for_what_a_survey_lacks(cover, light, advice):
    obs = h.Observations.from_replicates(light, cover)
    assert re.search(advice, design_of(obs).advice(np.linspace(0.2, 2, 50)))


@pytest.mark.parametrize(
    ("energy", "rate", "advice"),
    [
        ([0, 1, 5], [-1, 1, 3], "already show a loss"),
        ([0, 1, 5], [0.1, 1, 3], "Even the dark shows no loss"),
        ([1, 2, 5], [0.1, 1, 3], "to darkness"),
        ([1, 2, 5], [-3, -2, -1], "No level shows a gain"),
    ],
)
def test_advice_asks_only_for_what_an_experiment_lacks(energy, rate, advice):
    assert advice in design_of(h.Observations.from_replicates(energy, rate, rate=True)).advice(np.ones(5))


def test_absences_that_were_dropped_forbid_the_verdict_none():
    obs = surveys.survey("flat", 0)[0]
    assert find(obs, models="step").verdict == "none"
    answer = find(replace(obs, source={"may_lack_absences": True}), models="step")
    assert answer.verdict == "unclear" and "rows that were left out" in flat(answer)


def test_a_plateau_beyond_the_levels_studied_gets_no_figures():
    answer = find(experiments.rates(1, "linear")[0], models="saturating")
    assert np.median(answer.energy_for(share=0.5)) > answer.observations.energy.max()
    assert "plateau is not known" in flat(answer) and "of its plateau" not in flat(answer)
