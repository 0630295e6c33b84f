"""Copies, revisits, rates, summaries and wide tables."""

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.reading.suggestions import survey_columns
from helpers.toolkit.tables.opening import read_table
from tests.field_files import CASES, advised, assert_clean, clean_lines, read, written

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
CLEAN = pd.read_csv(CASES / "clean.csv")
SPECIES = ["Ulva", "Fucus", "Laminaria"]


def suggested(name):
    return survey_columns(read_table(CASES / name, None).cells)


def test_a_total_that_is_repeated_for_each_form_counts_once():
    obs = read("repeated_totals.csv", response="total cover")
    assert obs.table().equals(read("repeated_totals.csv", response="total cover", where="form=form_a").table())
    (doubt,) = obs.warnings
    assert "384 of 480 rows" in doubt and "counted once" in obs.source["methods"][0]
    assert read("repeated_totals.csv", response="total cover", **advised(doubt)).n.sum() == 480


def test_copies_for_each_species_that_was_found():
    rng = np.random.default_rng(1)
    quadrats = CLEAN.assign(quadrat=[1, 2, 3, 4] * 8)
    long = quadrats.loc[quadrats.index.repeat(rng.integers(2, 4, 32))]
    long = long.assign(species=np.array(SPECIES)[long.groupby(level=0).cumcount()])
    assert_clean(read(long))
    unnumbered = read(long.drop(columns="quadrat"))
    assert sorted(unnumbered.replicates[unnumbered.replicates > 0]) == sorted(CLEAN.cover[CLEAN.cover > 0])


def test_copies_on_a_coarse_scale_are_known_by_their_names():
    coarse = CLEAN.assign(cover=25 * (CLEAN.cover / 25).round())
    assert read(pd.concat([coarse.assign(taxon=name) for name in SPECIES])).table().equals(read(coarse).table())


def test_rows_pasted_twice_are_kept_until_the_user_says():
    twice = pd.concat([CLEAN, CLEAN])
    obs = read(twice)
    assert obs.n.sum() == 64 and "look like copies" in obs.warnings[0]
    assert_clean(read(twice, **advised(obs.warnings[0])))
    assert read(twice, copies="keep").warnings == () and "left out none" in read(CLEAN, copies="drop").warnings[0]


@pytest.mark.parametrize(("step", "replicates"), [(1, 3), (1, 300), (5, 2), (5, 10), (25, 2), (25, 4), (25, 30)])
def test_ties_on_a_coarse_scale_are_no_copies(step, replicates):
    rng = np.random.default_rng(1)
    light = np.repeat(np.arange(1, 13), replicates)
    for _ in range(10):
        cover = np.clip(step * np.round(rng.normal(8 * light, 8) / step), 0, 100)
        obs = read(pd.DataFrame({"light": light, "cover": cover}), site=None)
        assert obs.warnings == ()


@pytest.mark.parametrize("time", ["date", "day"])
def test_revisits_name_the_time(time):
    name = f"shading_{time}.csv"
    (doubt,) = read(name, response="shoots", site="plot").warnings[-1:]
    assert advised(doubt)["time"] == time == suggested(name)["time"]
    assert sorted(set(read(name, **suggested(name)).time)) == [0, 30, 60, 90, 120]
    assert advised(read(name, response="shoots", site=None).warnings[-1])["site"] == "plot"


@pytest.mark.slow
def test_a_shading_experiment_holds_its_true_threshold_once_it_is_read_as_one():
    answer = h.find_threshold(read("shading_date.csv", **suggested("shading_date.csv")), seed=1, warn=False)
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
    obs = read(name, **columns)
    assert advised(obs.warnings[-1]) == {"rate": True} and obs.ceiling is None and suggested(name)["rate"]
    rates = read(name, **columns, rate=True)
    assert sorted(rates.replicates) == sorted(frame[response]) and rates.warnings == ()
    assert rates.energy_unit == "µmol m⁻² s⁻¹"


def test_rates_that_hover_about_zero_in_the_dark_are_told_of_the_option():
    frame = pd.DataFrame(
        {"light": np.repeat([0.2, 1, 3, 9], 3), "estimate": [-0.02, 0.05, 0.03, *np.arange(1, 10) / 9]}
    )
    assert "rate=True" in read(frame, response="estimate", site=None).warnings[-1]
    assert "rate=" not in " ".join(read(frame.rename(columns={"estimate": "cover"}), site=None).warnings)


def test_a_rate_is_known_by_its_dark_losses_whatever_its_name():
    frame = pd.DataFrame({"light": [0, 20, 50, 100, 200, 400, 800, 1500], "A": [-1, 0.2, 2, 4, 7, 10, 12, 13]})
    assert "rate=True" in read(frame, response="A", site=None).warnings[-1]
    assert "rate=" not in " ".join(read(frame.rename(columns={"A": "cover"}), site=None).warnings)


def test_days_are_added_to_clock_times_that_run_on():
    obs = read("clockwrap.csv", response="OD", time="time", site=None)
    assert obs.time.tolist() == [0, 12, 24, 36, 48, 60, 72] * 3 and "4 days in a row" in obs.warnings[-1]
    replicates = pd.DataFrame({"light": 5, "time": ["0:00", "6:00", "12:00"] * 2, "OD": [1, 2, 4, 1.1, 2.1, 3.9]})
    assert read(replicates, response="OD", time="time", site=None).time.tolist() == [0, 6, 12]


def test_replicates_side_by_side():
    for response in (["Q1", "Q2", "Q3", "Q4"], "Q1, Q2, Q3, Q4", "Q1 to Q4", [3, 4, 5, 6]):
        obs = read("wide_reps.csv", response=response)
        assert_clean(obs)
        assert obs.response_name == "Cover" and "treated as replicates" in obs.source["methods"][0]
    assert_clean(read("wide_reps.csv", **suggested("wide_reps.csv")))
    assert_clean(read("wide_reps.csv", **advised(read("wide_reps.csv", response="Q4").warnings[-1])))


def test_a_column_for_each_species():
    frame = pd.read_csv(CASES / "wide_species.csv")
    for options in (
        {"group": SPECIES},
        {"group": "Ulva to Laminaria", "response": "cover"},
        suggested("wide_species.csv"),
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
    (doubt,) = read("german_mean_row.csv").warnings
    assert_clean(read("german_mean_row.csv", **advised(doubt)))
    path = written(tmp_path, [*clean_lines(), "Keskiarvo,6.25,31.8", "Hajonta,6.8,31.1"])
    (doubt,) = read(path).warnings
    assert "row 34 seems to hold the means" in doubt
    assert_clean(read(path, **advised(doubt)))


def test_genotypes_can_be_kept_apart():
    columns = {"energy": "light", "response": "cover"}
    (doubt,) = h.read_groups(CASES / "genotypes.csv", "g", **columns)["AA"].warnings[:1]
    groups = h.read_groups(CASES / "genotypes.csv", "g", **columns, **advised(doubt))
    assert {name: obs.n.sum() for name, obs in groups.items()} == {"AA": 32, "Aa": 32, "aa": 32}


def test_no_value_of_a_measurement_is_advised():
    assert read("zeros_with_patches.csv", site=None).warnings == ()
    assert read(CLEAN.assign(sp1=[0, 1, 2, 0] * 8)).warnings == ()
    assert "where='temp=10'" in read(CLEAN.assign(temp=[10, 20] * 16)).warnings[0]


def test_each_group_has_its_own_counts():
    frame = pd.concat([CLEAN.assign(kind="a"), CLEAN.assign(kind="b", cover=CLEAN.cover + 25)])
    groups = h.read_groups(frame, "kind", energy="light", response="cover")
    assert groups["a"].warnings == ()
    assert "where kind is b: 'cover' is outside 0 to 100 in 3 of 32 readings" in groups["b"].warnings[0]


@pytest.mark.parametrize("name", ["species_code", "taxon_id", "code"])
def test_copies_in_a_small_table_that_differ_only_in_a_numeric_code(name):
    totals = pd.DataFrame({"site": list("abcde"), "light": [1, 2, 4, 8, 16], "cover": [0, 10, 40, 60, 70]})
    obs = read(pd.concat([totals.assign(**{name: code}) for code in (101, 205, 317)]))
    assert "10 of 15 rows repeat another's response" in obs.warnings[0]


def test_copies_where_each_place_lists_its_own_species():
    rows = {"site": list("aabbbccdd"), "light": [1, 1, 2, 2, 2, 4, 4, 8, 8], "sp": [1, 2, 1, 3, 4, 2, 5, 4, 5]}
    obs = read(pd.DataFrame(rows).assign(cover=lambda frame: 10 * frame.light))
    assert obs.n.tolist() == [1, 1, 1, 1] and "copies were left out" in obs.warnings[0]


def test_a_survey_with_dates_is_no_time_series():
    columns = {"energy": None, "depth": "depth", "response": "kelp_cover"}
    with pytest.raises(h.InputError, match="no plot was read twice") as refusal:
        read("one_visit_dates.csv", **columns, time="date")
    assert refusal.value.options == ("time", "site") and read("one_visit_dates.csv", **columns).warnings == ()
    frame = pd.read_csv(CASES / "one_visit_dates.csv")
    again = frame[frame.site == "S1"].assign(date="2021-09-01")
    assert "most plots were read only once" in read(pd.concat([frame, again]), **columns, time="date").warnings[0]


@pytest.mark.parametrize(("header", "name"), [("{}", "Time"), ("Day {}", "Time (days)"), ("OD600_{}h", "Time (hours)")])
def test_times_across_the_table(header, name):
    frame = pd.read_csv(CASES / "days_across.csv")
    long = frame.melt(["flask", "light"], var_name="day")
    expected = read(long, response="value", site="flask", time="day").table()
    frame = frame.rename(columns={str(day): header.format(day) for day in range(9)})
    columns = f"{header.format(0)} to {header.format(8)}"
    unasked = read(frame, response=columns, site="flask")
    assert advised(unasked.warnings[0]) == {"time": columns} and unasked.table().equals(expected)
    for response in (columns, None):
        obs = read(frame, response=response, site="flask", time=columns)
        assert obs.table().equals(expected) and obs.time_name == name and obs.warnings == ()


def test_headers_that_count_from_one_are_replicates_unless_the_user_says():
    obs = read("days_across.csv", response="1 to 8", site="flask")
    assert obs.kind == "survey" and advised(obs.warnings[0]) == {"time": "1 to 8"}
    quadrats = pd.read_csv(CASES / "wide_reps.csv").rename(columns=lambda name: name.removeprefix("Q"))
    assert not any("times" in warning for warning in read(quadrats, response="1 to 4").warnings)
    with pytest.raises(h.InputError, match="not all times"):
        read("wide_reps.csv", response=None, time="Q1 to Q4")


@pytest.mark.parametrize("name", ["ln_cells", "log10(cells)", "LogOD", "lnN", "logged cells", "logger cells"])
def test_a_logarithm_is_pointed_out(name):
    frame = pd.read_csv(CASES / "ln_cells.csv").rename(columns={"ln_cells": name})
    obs = read(frame, response=name, site="flask", time="day")
    assert any("looks like a logarithm" in warning for warning in obs.warnings) == (name != "logger cells")


def test_a_name_loses_the_unit_that_it_repeats_and_is_warned_of_another():
    obs = read("clean.csv", response_label="Zostera cover (%)", energy_unit="mol/m2/d", energy_label="PAR (mol/m2/day)")
    assert (obs.response_name, obs.energy_name, obs.warnings) == ("Zostera cover", "PAR", ())
    assert "says g, but the values were read in %" in read("clean.csv", response_label="Mass (g)").warnings[0]
