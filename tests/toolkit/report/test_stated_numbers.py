"""Each number in a printed answer, a table or a report, against arithmetic on the answer's draws."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import helpers as h
from helpers.toolkit.report import methods
from helpers.toolkit.report.sentences import say
from tests.invented import (
    DAILY,
    SURFACE,
    TO_DOSE,
    date_for,
    day_for,
    depth_for,
    ends,
    evenly,
    find,
    rates_answer,
    series_answer,
    survey,
    survey_answer,
    with_evidence,
)
from tests.reports import flat, words_of

NUMBER = r"(\d[\d,]*(?:\.\d+)?)"
INTERVAL = rf"{NUMBER}[^(]*\(95% interval {NUMBER} to {NUMBER}\)"
FACTORS = {"flat": 250, "falling": 0.02, "smooth": 1.7}
ROUNDING = 0.5 + 1e-9  # of the last digit shown


def assert_states(text, pattern, *values):
    """The numbers that `pattern` finds in `text` are these values, rounded to the last digit that is shown."""
    found = re.search(pattern, flat(text))
    assert found, f"{pattern} is not in: {text}"
    for shown, value in zip(found.groups(), values, strict=True):
        decimals = len(shown.partition(".")[2])
        assert float(shown.replace(",", "")) == pytest.approx(value, abs=ROUNDING * 10**-decimals), found[0]


def assert_interval(text, opening, draws):
    low, median, high = ends(draws)
    assert_states(text, opening + INTERVAL, median, low, high)


def rows_of(page):
    """The cells of every row in a page's tables, by the row's first cell."""
    rows = [re.findall(r"(?s)<t[hd]\b.*?</t[hd]>", row) for row in re.findall(r"(?s)<tr\b.*?</tr>", page)]
    return {words_of(first): [words_of(cell) for cell in rest] for first, *rest in rows}


@pytest.fixture(scope="module")
def answer():
    """Wide draws, so that no end of an interval can pass for another, and shapes with odds of 1 : 3 : 6."""
    real = survey_answer()
    fits = {name: with_evidence(fit, odds) for (name, fit), odds in zip(real.fits.items(), (1, 3, 6), strict=True)}
    return replace(real, fits=fits, bayes_factors=FACTORS, E_c=evenly(6, 14), half_K=evenly(15, 25))


@pytest.fixture(scope="module")
def page(answer, tmp_path_factory):
    return answer.report(tmp_path_factory.mktemp("report") / "report.html").read_text("utf-8")


@pytest.fixture(params=["printed", "report"])
def text(request, answer):
    return flat(answer) if request.param == "printed" else words_of(request.getfixturevalue("page"))


def test_the_threshold_its_depth_and_its_levels(text, answer):
    assert_interval(text, "It lies at a depth of ", depth_for(answer.E_c))
    assert_interval(text, "The light there is ", answer.E_c)
    for words, share in {"a tenth": 0.1, "half": 0.5}.items():
        light = answer.energy_for(share=share)
        assert_interval(text, f"{words} of its plateau at a depth of ", depth_for(light))
        assert_interval(text, f"{words} of its plateau .*? where the light is ", light)
        low, median, high = map(date_for, ends(light))
        assert f"a break-out on {median} (95% interval {high} to {low})" in text


@pytest.mark.parametrize(("median", "shown"), [(1.347, "1.3"), (13.47, "13"), (14.53, "15"), (1345.2, "1,350")])
def test_a_number_is_rounded_once(answer, median, shown):
    assert f"The light there is {shown} " in str(replace(answer, E_c=median * evenly(0.6, 1.4)))


def test_the_stated_date_is_earliest_for_the_highest_threshold(text):
    assert f"is {date_for(10)} (95% interval {date_for(13.8)} to {date_for(6.2)})" in text


def test_the_size_of_the_survey(page):
    obs = survey()
    assert_states(words_of(page), f"{NUMBER} measurements at {NUMBER} sites", len(obs.replicates), len(obs.sites))


def test_dates_are_those_of_the_dose_and_not_of_the_surveys_unit(answer):
    expected = {
        "earliest": date_for(13.8),
        "median": date_for(10),
        "latest": date_for(6.2),
        "width_days": pytest.approx(day_for(6.2) - day_for(13.8)),
        "share_without": 0,
    }
    assert answer.dates() == expected
    row = answer.table().loc["averaged"]
    assert {name: row[f"date_{name}"] for name in expected} == expected
    assert h.tipping_point(answer, warn=False).threshold_day == pytest.approx(day_for(answer.E_c))


def test_draws_that_no_date_can_reach_still_count(answer):
    ice_free = DAILY / TO_DOSE
    dates = replace(answer, E_c=ice_free * evenly(0.6, 1.1)).dates()
    assert (dates["earliest"], dates["median"]) == ("no date", date_for(0.85 * ice_free))
    assert dates["share_without"] == pytest.approx(0.2, abs=0.002)
    assert dates["width_days"] == pytest.approx(day_for(0.6125 * ice_free))


def test_every_row_of_the_table(answer):
    table = answer.table()
    draws = {name: fit.samples["E_c"] for name, fit in answer.fits.items()} | {"averaged": answer.E_c}
    assert list(table.index) == list(draws)
    for name, E_c in draws.items():
        row = table.loc[name]
        assert [row.E_c_low, row.E_c_median, row.E_c_high] == pytest.approx(ends(E_c))
        assert [row.depth_low, row.depth_median, row.depth_high] == pytest.approx(ends(depth_for(E_c)))
        assert [row.date_latest, row.date_median, row.date_earliest] == [date_for(end) for end in ends(E_c)]
        assert {rival: row[f"bayes_factor_{rival}"] for rival in FACTORS} == FACTORS
    assert table.probability.iloc[:3].tolist() == pytest.approx([0.1, 0.3, 0.6])
    assert table.loc["averaged", ["half_K_low", "half_K_median", "half_K_high"]].tolist() == pytest.approx(
        [15.25, 20, 24.75]
    )


def test_the_printed_answer_is_short_and_wrapped_between_words(answer):
    warning = "Mind " + " ".join(["this well-known trap"] * 20)
    printed = str(replace(answer, warnings=(warning,)))
    assert "Bayes" not in printed and "noise" not in printed and max(map(len, printed.splitlines())) <= 100
    assert printed.count("well-known") == 20 and flat(printed).endswith(warning)


@pytest.mark.parametrize("narrow", ["standard output", "a new file"])
def test_an_answer_can_be_printed_in_a_windows_code_page(answer, monkeypatch, narrow):
    file = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    if narrow == "standard output":
        monkeypatch.setattr("sys.stdout", file)
    else:
        monkeypatch.setattr("locale.getpreferredencoding", lambda _: "cp1252")
    print(answer, repr(rates_answer()), file=file)
    assert b"umol m-2 s-1" in file.buffer.getvalue()


def test_extreme_bayes_factors_are_not_spelt_out(answer):
    extreme = replace(answer, bayes_factors={"flat": 1001, "falling": 999, "smooth": 0.0009})
    assert [row[1] for row in methods.rivals(extreme)[:3]] == ["over 1,000", "999", "under 0.001"]


def test_the_depth_limit_in_other_water(page, answer):
    for opening, attenuation in {"20% murkier .*? move to ": 0.3, "20% clearer, to ": 0.2}.items():
        assert_interval(words_of(page), opening, np.log(SURFACE / answer.E_c) / attenuation)
    assert "In the dark" not in words_of(page) and "murkier" not in str(
        say("outlook", replace(answer, verdict="unclear"))
    )


def test_the_time_to_lose_half_is_that_of_the_growth_equation():
    answer = find(replace(series_answer().observations, time_name="Time (weeks)"), models="geometric")
    text = " ".join(say("outlook", answer))
    times = np.linspace(0, 4 / np.median(answer.draws("r")), 4001)
    values = {name: np.median(answer.best.values[name]) for name in ("r", "K", "E_c")}
    for opening, share in {"lose half in ": 1e-4, "full size would take ": 0.9}.items():
        sizes = h.simulate("geometric", times, 0.0, N0=share * values["K"], **values).ravel()
        assert_states(text, f"{opening}{NUMBER} weeks", np.interp(-sizes[0] / 2, -sizes, times))
    assert "murkier" not in text and "full size" not in " ".join(say("outlook", series_answer()))


@pytest.mark.parametrize("unit", ["per day", "d⁻¹", "1/d", "day-1", "µmol m⁻² s⁻¹", "cm per day", "per unit of time"])
def test_only_a_rate_per_head_gives_a_time_to_lose_half(unit):
    answer = rates_answer()
    obs = replace(answer.observations, response_unit=unit)
    fits = {name: replace(fit, observations=obs) for name, fit in answer.fits.items()}
    text = " ".join(say("outlook", replace(answer, observations=obs, fits=fits)))
    if len(unit) < 8:
        assert_states(text, f"lose half in {NUMBER} days", np.log(2) / -np.median(answer.growth_rate(0.0)))
    else:
        assert text == ""


def test_the_reports_bayes_factors(page):
    rows = rows_of(page)
    assert rows["A flat response"] == ["250", "Worse"]
    assert rows["A falling response"] == ["0.020", "Better"]
    assert rows["A smooth rise from zero"] == ["1.7", "About as well"]


def test_the_reports_shapes(page, answer):
    rows = rows_of(page)
    for name, probability in {"step": "10%", "linear": "30%", "geometric": "60%"}.items():
        assert rows[name.capitalize()][0] == probability
        assert_interval(rows[name.capitalize()][1], "^", depth_for(answer.fits[name].samples["E_c"]))
    assert "on the Geometric curve" in words_of(page)


def test_the_reports_priors_and_methods(page):
    rows = rows_of(page)
    text = words_of(page)
    energy = survey().energy
    ends_of_prior = np.array([1.5 * energy.max(), energy.min() / 10])
    span = f"log-uniform from {NUMBER} to {NUMBER}"
    assert_states(rows["The threshold (µmol m⁻² s⁻¹)"][0], span, energy.min() / 10, 1.5 * energy.max())
    assert_states(rows["Relative error in the energy"][0], span, 0.01, 1)
    assert_states(text, f"uniform in depth from {NUMBER} to {NUMBER} m", *depth_for(ends_of_prior))
    assert_states(text, f"Bayes factor exceeded {NUMBER}", 3)
    assert_states(text, f"freeze-up on 1 Apr and {NUMBER}% of light", 10)
    assert (rows["Particles"], rows["Seed"]) == (["150"], ["1"])


@pytest.mark.parametrize("odd", [0, 1])
def test_the_report_and_the_warnings_agree_on_whether_the_curve_misses(odd, tmp_path):
    """The noise is Gaussian, with a known sd of 10. Odd sites, four in a row, lie 30 below the rest."""
    energy = np.arange(1.0, 17)
    mean = np.where(energy > 4.5, 50.0, 0) - 30 * odd * ((energy > 8) & (energy < 13))
    obs = h.Observations(energy, mean, np.full(16, 10), np.full(16, 4), tuple("abcdefghijklmnop"))
    known = {"sigma": 10, "tau": 1, "K": 50, "E_c": (4.1, 4.9)}
    found = h.find_threshold(obs, models="step", noise="site", priors=known, seed=1, particles=150, warn=False)
    text = words_of(found.report(tmp_path / "report.html").read_text("utf-8"))
    assert ("they lie below it from 9.0 to 12 mol" in text) == ("Observed, outside" in text) == bool(odd)
    assert ("No run was longer than chance" in text) != bool(odd)


def test_an_unclear_answer_gives_the_cautious_end_of_each_limit(answer):
    text = flat(replace(answer, verdict="unclear"))
    assert "a falling response explains them better" in text and "It lies at" not in text
    assert_states(text, f"In light, it is below {NUMBER}", 13.8)
    assert_states(text, f"deeper than {NUMBER} m", depth_for(13.8))
    assert f"Any break-out before {date_for(13.8)} " in text

    brightest = survey().energy.max()
    beyond = replace(answer, verdict="unclear", E_c=brightest * evenly(0.5, 1.5))
    assert_states(str(beyond), f"it is shallower than {NUMBER}", depth_for(0.525 * brightest))
    assert "The data set no limit" in str(replace(beyond, E_c=brightest * evenly(0.001, 1.5)))


def test_a_series_states_its_loss_in_the_dark_and_its_full_size():
    """Saturating growth is r (E - E_c) / (E + E_half), so the loss in the dark is not r."""
    series = series_answer()
    draws = series.best.samples
    assert_interval(str(series), "It lies at ", draws["E_c"])
    assert_interval(str(series), "in the dark at a rate of ", draws["r"] * draws["E_c"] / draws["E_half"])
    assert_interval(str(series), "Its full size, K, is ", draws["K"])


def test_rates_state_their_compensation_point_and_have_no_K():
    rates = rates_answer()
    assert_interval(str(rates), "It lies at ", rates.E_c)
    assert rates.table().filter(like="half_K").isna().all(axis=None)


@pytest.fixture(scope="module")
def groups(answer):
    """Normal thresholds with sd 1. The difference of two has sd √2, so one is lower with probability Φ(gap / √2)."""
    normal = norm.ppf(evenly(0.0005, 0.9995))
    return h.Answers(
        {
            "Ulva": replace(answer, E_c=10 + normal),
            "Fucus": replace(answer, E_c=11 + normal),
            "Kelp": replace(answer, E_c=8 + normal, verdict="unclear"),
        }
    )


def test_which_group_is_lower(groups):
    below = groups.below()
    means = {"Ulva": 10, "Fucus": 11, "Kelp": 8}
    assert len(below) == 6
    for (group, other), row in below.iterrows():
        assert row.probability_below == pytest.approx(norm.cdf((means[other] - means[group]) / 2**0.5), abs=0.002)
        assert row.both_thresholds == ("Kelp" not in (group, other))
    assert "Ulva is below Fucus with probability 76%." in str(groups) and "Fucus is below" not in str(groups)
    assert "Kelp is below Ulva with probability 92%, if both have a threshold" in str(groups)


def test_a_warning_is_said_once_for_all_the_groups_that_have_it(answer):
    own = {"Ulva": ("Common.", "Rare."), "Fucus": ("Common.",), "Kelp": ("Rare.", "Common.")}
    groups = h.Answers({label: replace(answer, warnings=warnings) for label, warnings in own.items()})
    assert str(groups).endswith("Warning (all groups): Common.\nWarning (Ulva, Kelp): Rare.")
    assert [groups._repr_html_().count(warning) for warning in own["Ulva"]] == [1, 1]


def test_many_depth_limits_are_ranked_as_depths(answer):
    groups = h.Answers({f"G{light}": replace(answer, E_c=light * evenly(0.9, 1.1)) for light in range(2, 8)})
    assert "G2 goes deeper than G3 with" in flat(groups) and "G3 goes deeper than G2" not in flat(groups)


def test_the_overview_of_groups(groups):
    summary, _, grids = groups._repr_html_().partition("Which goes deeper")
    by_depth, _, grid = grids.partition("Which threshold is lower")
    for ranking in (by_depth, grid):
        assert (rows_of(ranking)["Kelp"], rows_of(ranking)["Ulva"]) == (["Ulva : (92%) Fucus : (98%)"], ["Fucus : 76%"])
    rows = rows_of(summary)
    assert rows["Kelp"][0].startswith("Cannot tell") and "95% interval" not in rows["Kelp"][0]
    for label in ("Ulva", "Fucus"):
        (findings,) = rows[label]
        low, median, high = ends(groups[label].E_c)
        assert findings.startswith("Threshold")
        assert_interval(findings, r"\) ", groups[label].E_c)
        assert_interval(findings, "Depth ", depth_for(groups[label].E_c))
        assert f"Break-out on {date_for(median)} ({date_for(high)} to {date_for(low)})" in findings
