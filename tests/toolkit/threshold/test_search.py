"""`find_threshold`: its verdicts, intervals and warnings, and what works from its answer."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import helpers as h
from helpers.toolkit.threshold.diagnostics import about_the_verdict
from helpers.toolkit.threshold.verdict import Judgement
from tests import surveys
from tests.common import FIELD, ROOT, needs_field_data

CASES = ROOT / "tests" / "field_cases"
FUTURE = {"start": "02-21", "trend": -2, "scatter": 5, "r": 1, "recolonisation": 1e-3, "seed": 1, "step_days": 122}
pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")


def find(obs, **options):
    return h.find_threshold(obs, **{"seed": 1, "particles": 200, "warn": False} | options)


@cache
def answer_for(kind, seed=0):
    return find(surveys.survey(kind, seed)[0], light=h.casey_light())


def with_means(shares, energy):
    """Twelve beta quadrats at each energy, with no differences between sites."""
    mean = np.repeat(np.clip(shares, 1e-9, 1), 12)
    cover = np.round(100 * np.random.default_rng(0).beta(10 * mean, 10 * (1 - mean)))
    return h.Observations.from_replicates(np.repeat(energy, 12), cover)


def geometric(energy):
    return h.MODELS["geometric"].steady_state(energy, E_c=1, K=0.8)


@pytest.mark.weekly
def test_true_thresholds_are_found_and_covered():
    """The benchmark in small. At the targets' own rates, three failures in 16 come about one time in five."""
    cases = [(kind, seed) for kind in surveys.THRESHOLDS for seed in range(2)]
    covered, scores = zip(
        *(surveys.judged(answer_for(*one).E_c, surveys.survey(*one)[1]) for one in cases), strict=True
    )
    assert sum(covered) >= 14
    assert sum(answer_for(*one).verdict == "threshold" for one in cases) >= 14
    assert np.median(scores) < 0.9
    assert [answer_for(kind).noise for kind in ("plain", "biomass", "gaussian")] == ["cover", "abundance", "cover"]


@pytest.mark.parametrize(
    "kind", ["lone quadrats", "own light in sites", "site means", "wide light", "counts", "gaussian"]
)
def test_other_layouts(kind):
    answer = answer_for(kind)
    assert answer.verdict == "threshold"
    assert surveys.judged(answer.E_c, surveys.survey(kind, 0)[1])[0]


@pytest.mark.parametrize("seed", range(3))
def test_no_threshold_is_claimed_where_there_is_none(seed):
    assert answer_for("flat", seed).verdict != "threshold"
    assert (answer_for("falling", seed).verdict, answer_for("falling", seed).trend[-5:]) == ("none", "falls")
    assert answer_for("smooth", seed).verdict == "unclear"


@pytest.mark.parametrize(
    ("name", "energy", "words"),
    [("survey_no_signal", "light", "is flat"), ("survey_depth", "Depth", "falls as “Depth” rises")],
)
def test_none_shows_no_estimate_and_no_date(name, energy, words):
    obs = h.read_observations(CASES / f"{name}.csv", energy, "cover", ignore=energy)
    answer = find(obs, light=h.casey_light())
    assert answer.verdict == "none"
    assert len(answer.E_c) >= 1000
    assert re.search(words, " ".join(str(answer).split()))
    assert not re.search(r"interval|\d (Jan|Feb|Mar|Apr)", str(answer))
    tables = answer.tables()
    assert tables["threshold"].filter(regex="^(E_c|date|half_K)_").isna().all(axis=None)
    assert tables["parameters"].query("parameter == 'E_c'")["mean"].isna().all()
    assert tables["energy_for_level"]["median"].isna().all()
    for dated in (answer.dates, lambda: h.tipping_point(answer), lambda: h.forecast(answer, **FUTURE)):
        with pytest.raises(h.InputError, match="no threshold"):
            dated()


def test_unclear_gives_a_limit_and_says_where_to_look():
    answer = answer_for("smooth")
    limit = float(re.search(r"it is below ([\d.]+)", str(answer))[1])
    assert limit == pytest.approx(np.quantile(answer.E_c, 0.975), rel=0.05)
    assert "More sites from" in str(answer)
    with pytest.warns(h.FitWarning) as caught:
        h.tipping_point(answer)
    assert "cannot tell" in str(caught[0].message)


def test_three_levels_cannot_show_a_threshold():
    energy = np.array([0.5, 1.5, 3])
    answer = find(with_means(geometric(energy), energy))
    assert answer.verdict == "unclear"
    assert "too few energy levels" in " ".join(str(answer).split())


def test_the_printed_numbers_and_the_table_are_the_draws():
    answer = answer_for("plain")
    low, median, high = np.quantile(answer.E_c, [0.025, 0.5, 0.975])
    printed = re.search(r"lies at ([\d.]+) mol m⁻² d⁻¹ \(95% interval ([\d.]+) to ([\d.]+)\)", str(answer)).groups()
    assert [float(text) for text in printed] == pytest.approx([median, low, high], rel=0.05)
    row = answer.table().loc["averaged"]
    assert [row.E_c_low, row.E_c_median, row.E_c_high] == pytest.approx([low, median, high])
    assert (row.verdict, row.date_median) == ("threshold", answer.light.date(answer.light.break_out(median)))
    # The Geometric curve is at half of K when the light is 2 ln 2 times E_c.
    own = answer.table().loc["geometric"]
    assert own.half_K_median == pytest.approx(2 * np.log(2) * own.E_c_median)


def test_a_change_of_unit_or_of_layout_changes_nothing():
    obs = surveys.survey("plain", 0)[0]
    usual = np.sort(answer_for("plain").E_c)
    other = replace(obs, energy=obs.energy * 365, energy_unit="mol m⁻² yr⁻¹", replicates=None)
    other = find(replace(other, mean=obs.mean / 100, sd=obs.sd / 100, response_unit="fraction"), light=h.casey_light())
    assert np.median(other.E_c) == pytest.approx(365 * np.median(usual), rel=0.02)
    days = [np.nanmedian(h.tipping_point(one, warn=False).threshold_day) for one in (other, answer_for("plain"))]
    assert days[0] == pytest.approx(days[1], abs=1)


def test_a_decline_in_bright_light_is_named_and_left_out():
    energy = np.geomspace(0.2, 20, 14)
    with pytest.warns(h.FitWarning, match="declines in bright light"):
        answer = find(with_means(geometric(energy) * np.where(energy > 8, 0.2, 1), energy), warn=True)
    assert answer.verdict == "threshold"
    assert answer.best.observations.energy.max() < 8
    assert surveys.judged(answer.E_c, 1)[0]
    assert "declines in bright light" in answer.table().warnings["averaged"]


def test_a_curve_that_misses_the_data_is_named():
    energy = np.geomspace(0.2, 50, 24)
    two_steps = with_means(0.3 * (energy > 0.6) + 0.6 * (energy > 12), energy)
    assert "misses the data" in str(find(two_steps, models=["step", "linear", "geometric"]))
    assert "misses the data at 1 of" in str(find(with_means(geometric(energy) + 0.6 * (energy == energy[2]), energy)))
    assert "than pooled noise allows" in str(find(surveys.survey("odd site", 0)[0], noise="pooled"))
    assert find(with_means(geometric(energy), energy)).warnings == ()


def test_priors_that_decide_the_answer_are_named():
    obs, truth = surveys.survey("plain", 0)
    assert "priors that were given decide" in str(find(obs, priors={"E_c": (2 * truth, 3 * truth)}))
    assert "priors" not in str(find(obs, priors={"E_c": (0, 5)}))
    assert "priors decide the lower end" in str(find(obs.select(obs.energy > 1.2 * truth)))


def test_doubts_from_reading_and_from_the_light_are_kept():
    obs = replace(surveys.survey("plain", 0)[0], warnings=("Two rows were left out.",), energy_unit="")
    answer = find(obs, light=replace(h.casey_light(), warnings=("A short record.",)), models="geometric")
    assert {"Two rows were left out.", "A short record."} < set(answer.warnings)
    assert "no stated unit" in str(answer)
    assert "mol" not in str(answer).splitlines()[0]


def test_a_unit_that_is_not_the_light_curves_gives_no_date():
    watts = replace(surveys.survey("plain", 0)[0], energy_unit="W/m²")
    answer = find(watts, light=h.casey_light(), models="geometric")
    assert answer.light is None
    assert "There is no date" in str(answer)
    for result in (answer, answer.best):
        with pytest.raises(h.InputError, match="factor"):
            h.tipping_point(result, h.casey_light())
        with pytest.raises(h.InputError, match="factor"):
            h.forecast(result, h.casey_light(), **FUTURE)


def test_tipping_points_and_forecasts_work_from_an_answer():
    answer = answer_for("plain")
    sun = answer.light
    tip = h.tipping_point(answer, sun, warn=False)
    np.testing.assert_allclose(sun.dose(tip.threshold_day), answer.E_c)
    np.testing.assert_array_equal(tip.day, h.tipping_point(answer.fits["geometric"], sun).day)
    future = h.forecast(answer, sun, **FUTURE, years=30, draws=200)
    assert future.cover.shape == (30, 200)
    chance = np.mean(answer.E_c < sun.dose(sun.day("02-21") - 2 * np.arange(30))[:, None], axis=1)
    np.testing.assert_allclose(future.table().p_trend_crossed, chance, atol=0.12)


def test_the_same_seed_gives_the_same_answer_and_rivals_can_be_saved(tmp_path):
    answer = find(surveys.survey("plain", 0)[0], seed=None, models="step")
    np.testing.assert_array_equal(find(answer.observations, seed=answer.seed, models="step").E_c, answer.E_c)
    for name, rival in answer.rivals.items():
        assert h.load_fit(h.save_fit(rival, tmp_path / f"{name}.npz")).model is rival.model


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"noise": "covr"}, "Did you mean 'cover'"),
        ({"models": []}, "one or more"),
        ({"priors": {"Ec": (0, 1)}}, "Did you mean 'E_c'"),
        ({"light": "light.csv"}, "light_from_daily"),
    ],
)
def test_bad_options_are_refused(options, complaint):
    with pytest.raises(h.InputError, match=complaint):
        find(surveys.survey("plain", 0)[0], **options)


@needs_field_data
def test_kelp_does_not_depend_on_the_site_column():
    medians = []
    for site in ({"ignore": "site"}, {"site": "site"}):
        obs = h.read_observations(FIELD / "kelp_cover.csv", "pct_surface_light_derived", "canopy_cover_pct", **site)
        answer = find(obs)
        medians.append(np.median(answer.E_c))
        bright = obs.energy > 15
        assert np.median(answer.predict(obs.energy[bright])) == pytest.approx(np.median(obs.mean[bright]), abs=5)
    assert 0.5 < medians[0] / medians[1] < 2


@pytest.mark.parametrize(("verdict", "factor", "count"), [("threshold", 4, 1), ("threshold", 9, 0), ("unclear", 2, 0)])
def test_a_narrow_verdict_says_so(verdict, factor, count):
    judgement = Judgement(verdict, "rises", {"flat": 1000, "smooth": factor})
    assert len(list(about_the_verdict(judgement))) == count
