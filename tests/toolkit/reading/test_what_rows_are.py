"""Copies, revisits, rates, summaries and wide tables."""

import numpy as np
import pandas as pd
import pytest

import helpers as h
from tests.field_files import CASES, asked, assert_clean, clean_lines, first, read, written

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
CLEAN = pd.read_csv(CASES / "clean.csv")
SPECIES = ["Ulva", "Fucus", "Laminaria"]


def once(source, **options):
    """The observations, after the question about copies is answered."""
    drop, keep = asked(read, source, about="is repeated for", **options).values()
    assert read(source, **options, **keep).n.sum() > read(source, **options, **drop).n.sum()
    return read(source, **options, **drop)


def test_a_total_that_is_repeated_for_each_form_counts_once():
    obs = once("repeated_totals.csv", response="total cover")
    assert obs.table().equals(read("repeated_totals.csv", response="total cover", where="form=form_a").table())
    (doubt,) = obs.warnings
    assert "384 of 480 rows" in doubt and "counted once" in obs.source["methods"][0]


def test_copies_for_each_species_that_was_found():
    rng = np.random.default_rng(1)
    quadrats = CLEAN.assign(quadrat=[1, 2, 3, 4] * 8)
    long = quadrats.loc[quadrats.index.repeat(rng.integers(2, 4, 32))]
    long = long.assign(species=np.array(SPECIES)[long.groupby(level=0).cumcount()])
    assert_clean(once(long))
    unnumbered = once(long.drop(columns="quadrat"))
    assert sorted(unnumbered.replicates[unnumbered.replicates > 0]) == sorted(CLEAN.cover[CLEAN.cover > 0])


def test_copies_on_a_coarse_scale():
    coarse = CLEAN.assign(cover=25 * (CLEAN.cover / 25).round())
    assert once(pd.concat([coarse.assign(taxon=name) for name in SPECIES])).table().equals(read(coarse).table())


def test_rows_pasted_twice():
    assert_clean(once(pd.concat([CLEAN, CLEAN])))
    assert "left out none" in read(CLEAN, copies="drop").warnings[0]


@pytest.mark.parametrize(("step", "replicates"), [(1, 3), (1, 300), (5, 2), (5, 10), (25, 2), (25, 4), (25, 30)])
def test_ties_on_a_coarse_scale_are_no_copies(step, replicates):
    rng = np.random.default_rng(1)
    light = np.repeat(np.arange(1, 13), replicates)
    for _ in range(10):
        cover = np.clip(step * np.round(rng.normal(8 * light, 8) / step), 0, 100)
        obs = read(pd.DataFrame({"light": light, "cover": cover, "rep": [*range(replicates)] * 12}), site=None)
        assert obs.warnings == ()


@pytest.mark.parametrize("time", ["date", "day"])
def test_revisits_name_the_time(time):
    name = f"shading_{time}.csv"
    ways = asked(read, name, response="shoots", site="plot")
    assert sorted(set(read(name, response="shoots", site="plot", **first(ways)).time)) == [0, 30, 60, 90, 120]


def test_a_shading_experiment_holds_its_true_threshold_once_it_is_read_as_one():
    answer = h.find_threshold(read("shading_date.csv", response="shoots", site="plot", time="date"), seed=1, warn=False)
    low, high = np.quantile(answer.E_c, [0.025, 0.975])
    assert 1 < low < 4 < high < 8


def test_the_day_or_the_minute_of_one_visit_is_no_revisit():
    dates = np.repeat(pd.date_range("2025-06-01", periods=8), 4)
    minutes = pd.Timestamp("2025-06-01 09:00") + pd.to_timedelta(7 * np.arange(32), "min")
    for times in (dates, minutes, minutes.strftime("%H:%M")):
        assert read(CLEAN.assign(time=times)).warnings == ()


@pytest.mark.parametrize(
    ("name", "response", "site"),
    [("three_leaves.csv", "Photo", "leaf"), ("pi_tanh.csv", "net_rate", "colony"), ("r_star.csv", "growth", None)],
)
def test_rates_are_recognised(name, response, site):
    frame = pd.read_csv(CASES / name)
    columns = {"energy": frame.columns[-2], "response": response, "site": site}
    assert first(asked(read, name, **columns)) == {"rate": True}
    rates = read(name, **columns, rate=True)
    assert sorted(rates.replicates) == sorted(frame[response]) and rates.warnings == ()
    assert rates.energy_unit == "µmol m⁻² s⁻¹"


def test_rates_that_hover_about_zero_in_the_dark_are_asked_about():
    frame = pd.DataFrame(
        {"light": np.repeat([0.2, 1, 3, 9], 3), "estimate": [-0.02, 0.05, 0.03, *np.arange(1, 10) / 9]}
    )
    assert first(asked(read, frame, response="estimate", site=None)) == {"rate": True}
    assert "rate=" not in " ".join(read(frame.rename(columns={"estimate": "cover"}), site=None).warnings)


def test_a_rate_is_known_by_its_dark_losses_whatever_its_name():
    frame = pd.DataFrame({"light": [0, 20, 50, 100, 200, 400, 800, 1500], "A": [-1, 0.2, 2, 4, 7, 10, 12, 13]})
    assert first(asked(read, frame, response="A", site=None)) == {"rate": True}
    assert "rate=" not in " ".join(read(frame.rename(columns={"A": "cover"}), site=None).warnings)


def test_clock_times_that_run_on_are_asked_about():
    asked(read, "clockwrap.csv", response="OD", time="time", site=None, about="goes back")
    replicates = pd.DataFrame({"light": 5, "time": ["0:00", "6:00", "12:00"] * 2, "OD": [1, 2, 4, 1.1, 2.1, 3.9]})
    assert read(replicates, response="OD", time="time", site=None).time.tolist() == [0, 6, 12]


def test_replicates_side_by_side():
    for response in (["Q1", "Q2", "Q3", "Q4"], "Q1, Q2, Q3, Q4", "Q1 to Q4", [3, 4, 5, 6]):
        obs = read("wide_reps.csv", response=response)
        assert_clean(obs)
        assert obs.response_name == "Cover" and "treated as replicates" in obs.source["methods"][0]


def test_a_column_for_each_species():
    frame = pd.read_csv(CASES / "wide_species.csv")
    for options in (
        {"group": SPECIES},
        {"group": "Ulva to Laminaria"},
    ):
        groups = h.read_groups(CASES / "wide_species.csv", **{"energy": "light"} | options)
        assert list(groups) == SPECIES
        for name, obs in groups.items():
            assert obs.mean == pytest.approx(frame.groupby("light")[name].mean().to_numpy())


def test_wide_columns_share_a_name_and_a_unit():
    frame = pd.DataFrame({"light": [1, 2], "Mass 1 (g)": [5, 150], "Mass 2 (g)": [7, None], "Mass 3 (kg)": [0, 1]})
    obs = read(frame, response="Mass 1, Mass 2", site=None)
    assert (obs.response_name, obs.response_unit, obs.n.tolist()) == ("Mass", "g", [2, 1])
    with pytest.raises(h.InputError, match="in g and kg"):
        read(frame, response="Mass 1 to Mass 3", site=None)


def test_a_name_with_a_comma_is_one_column():
    frame = CLEAN.rename(columns={"cover": "Cover, total"}).assign(**{"Bay, side": "north"})
    assert_clean(h.read_groups(frame, "Bay, side", energy="light", response="Cover, total", site="site")["north"])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"group": SPECIES[:2], "response": "Laminaria"}, "leave response= empty"),
        ({"group": "site"}, "Name the response"),
        ({"group": "Ulva, Fucsu"}, "no column called 'Fucsu'"),
        ({"group": ["Ulva", "light"]}, "cannot be a response and something else"),
        ({"group": ["Ulva", "site"]}, "row 2, column 'site': 'Alder' is not a number"),
        ({"group": SPECIES[:2], "sd": "Laminaria", "n": "site"}, "single measurements"),
    ],
)
def test_wide_refusals(options, complaint):
    with pytest.raises(h.InputError, match=complaint):
        h.read_groups(CASES / "wide_species.csv", energy="light", **options)


def test_a_row_of_means_in_any_language(tmp_path):
    assert_clean(read("german_mean_row.csv", **first(asked(read, "german_mean_row.csv"))))
    path = written(tmp_path, [*clean_lines(), "Keskiarvo,6.25,31.8", "Hajonta,6.8,31.1"])
    assert_clean(read(path, **first(asked(read, path, about="row 34 holds the means"))))


def test_genotypes_can_be_kept_apart():
    columns = {"energy": "light", "response": "cover"}
    ways = asked(h.read_groups, CASES / "genotypes.csv", "g", **columns, about="differ only in case")
    groups = h.read_groups(CASES / "genotypes.csv", "g", **columns, **first(ways))
    assert {name: obs.n.sum() for name, obs in groups.items()} == {"AA": 32, "Aa": 32, "aa": 32}


def test_no_value_of_a_measurement_is_advised():
    assert read("zeros_with_patches.csv", site=None).warnings == ()
    assert read(CLEAN.assign(sp1=[0, 1, 2, 0] * 8)).warnings == ()


def test_each_group_has_its_own_counts():
    frame = pd.concat([CLEAN.assign(kind="a"), CLEAN.assign(kind="b", cover=CLEAN.cover + 25)])
    groups = h.read_groups(frame, "kind", energy="light", response="cover")
    assert groups["a"].warnings == ()
    assert "where kind is b: 'cover' is outside 0 to 100 in 3 of 32 readings" in groups["b"].warnings[0]


def test_copies_in_a_small_table_that_differ_only_in_a_numeric_code():
    totals = pd.DataFrame({"site": list("abcde"), "light": [1, 2, 4, 8, 16], "cover": [0, 10, 40, 60, 70]})
    assert once(pd.concat([totals.assign(code=code) for code in (101, 205, 317)])).n.sum() == 5


def test_a_survey_with_dates_is_no_time_series():
    columns = {"energy": None, "depth": "depth", "response": "kelp_cover"}
    with pytest.raises(h.InputError, match="no plot was read twice") as refusal:
        read("one_visit_dates.csv", **columns, time="date")
    assert refusal.value.options == ("time", "site") and read("one_visit_dates.csv", **columns).warnings == ()


@pytest.mark.parametrize(("header", "name"), [("{}", "Time"), ("Day {}", "Time (days)"), ("OD600_{}h", "Time (hours)")])
def test_times_across_the_table(header, name):
    frame = pd.read_csv(CASES / "days_across.csv")
    long = frame.melt(["flask", "light"], var_name="day")
    expected = read(long, response="value", site="flask", time="day").table()
    frame = frame.rename(columns={str(day): header.format(day) for day in range(9)})
    columns = f"{header.format(0)} to {header.format(8)}"
    as_times, as_replicates = asked(read, frame, response=columns, site="flask").values()
    assert read(frame, response=columns, site="flask", **as_times).table().equals(expected)
    assert read(frame, response=columns, site="flask", **as_replicates).kind == "survey"
    for response in (columns, None):
        obs = read(frame, response=response, site="flask", time=columns)
        assert obs.table().equals(expected) and obs.time_name == name and obs.warnings == ()


def test_headers_that_count_from_one_are_replicates_unless_they_show_a_trend():
    assert first(asked(read, "days_across.csv", response="1 to 8", site="flask")) == {"time": "1; 2; 3; 4; 5; 6; 7; 8"}
    quadrats = pd.read_csv(CASES / "wide_reps.csv").rename(columns=lambda name: name.removeprefix("Q"))
    assert not any("times" in warning for warning in read(quadrats, response="1 to 4").warnings)
    with pytest.raises(h.InputError, match="not all times"):
        read("wide_reps.csv", response=None, time="Q1 to Q4")


@pytest.mark.parametrize("name", ["ln_cells", "log10(cells)", "LogOD", "lnN", "logged cells"])
def test_a_logarithm_is_asked_about(name):
    frame = pd.read_csv(CASES / "ln_cells.csv").rename(columns={"ln_cells": name})
    options = {"response": name, "site": "flask", "time": "day"}
    assert read(frame, **options, **first(asked(read, frame, **options, about="a logarithm"))).kind == "series"


def test_a_label_is_kept_as_it_was_typed():
    label = "Benthic irradiance (% of subsurface PAR, summer mean)"
    assert read("clean.csv", energy_label=label, energy_unit="%").energy_name == label
    assert label in str(
        h.find_threshold(read(CLEAN.rename(columns={"light": label}), energy=label), particles=200, seed=1, warn=False)
    ).replace("\n ", "")
