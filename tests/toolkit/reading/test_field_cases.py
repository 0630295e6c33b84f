"""Small invented files, in forms that people really save, each with its right value."""

import warnings

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.observed.units import dose_factor
from helpers.toolkit.reading.preview import preview
from helpers.toolkit.tables.opening import read_cells
from tests.common import ROOT
from tests.field_files import asked, first

CASES = ROOT / "tests" / "field_cases"
ALGA = [0.3, 1.0, 21.3, 55.7, 77.0, 87.3]
pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")


def survey(name, energy="light", response="cover", **options):
    return h.read_observations(CASES / name, energy, response, **options)


def light(name, time="time", column="PAR", **options):
    return h.read_light(CASES / f"light_{name}", time, column, **options)


def ice(name, date="date", column="ice", **options):
    return h.read_ice(CASES / f"ice_{name}", date, column, **{"freeze_up": "04-01"} | options)


def doubts(obs):
    return " ".join(obs.warnings)


@pytest.mark.parametrize(
    ("name", "time", "column", "options", "dose"),
    [
        ("date_and_time_columns.csv", ["Date", "Time"], "PAR", {"max_gap_hours": 4}, 11.52),
        ("date_and_time_columns.csv", "Date, Time", "PAR", {"max_gap_hours": 4}, 11.52),
        ("date_and_time_columns.csv", "Date", "PAR", {"max_gap_hours": 4}, 11.52),
        ("units_row.csv", "time", "par", {}, 8.64),
        ("hour_24.csv", "time", "PAR", {}, 8.64),
        ("ymd_two_digit.csv", "Date Time", "PAR", {"date_order": "year"}, 8.64),
        ("offset_changes.csv", "time", "PAR", {}, 8.64),
        ("no_header.txt", 2, 3, {}, 8.64),
        ("no_header.txt", "#2", "#3", {}, 8.64),
        ("two_row_header.csv", [2, 3], 5, {"max_gap_hours": 4}, 11.52),
        ("two_row_header.csv", "2, 3", "5", {"max_gap_hours": 4}, 11.52),
        ("two_row_header.csv", [2, 3], "CALIBRATED", {"max_gap_hours": 4}, 11.52),
        ("watts.csv", "time", "Irradiance", {"factor": 2.1}, 2.1 * 8.64),
    ],
)
def test_loggers(name, time, column, options, dose):
    daily = light(name, time, column, **options)
    assert len(daily) >= 3 and daily.index[0].strftime("%Y-%m") == "2022-03"
    np.testing.assert_allclose(daily, dose)


@pytest.mark.parametrize(
    ("name", "column", "sheet"),
    [
        ("numeric_header.csv", 2019, None),
        ("two_depth_sheets.xlsx", "light", "5m"),
    ],
)
def test_daily_light(name, column, sheet):
    assert light(name, "date", column, sheet=sheet).mean() == pytest.approx(13.97, abs=0.005)


def test_a_fill_code_is_not_light():
    daily = light("fill_9999.csv", max_gap_hours=4)
    assert daily["2022-03-15"] == pytest.approx(8, abs=0.2) and "'9999' is impossible" in daily.attrs["warnings"][0]
    np.testing.assert_allclose(light("fill_9999.csv"), [8.64, 8.64])


def test_year_first_dates():
    assert light("daily_ymd.csv", "date", "light", date_order="year").index.day.tolist() == list(range(14, 24))


@pytest.mark.parametrize(
    ("read", "complaint", "option"),
    [
        (lambda: light("watts.csv", column="Irradiance"), "sunlight: factor=2.1", "factor"),
        (lambda: light("daily_ymd.csv", "date", "light"), "day-first or year-first", "date_order"),
        (lambda: light("ymd_two_digit.csv", "Date Time"), "day-first or year-first", "date_order"),
        (lambda: light("two_depth_sheets.xlsx", "date", "light"), "sheet='5m'", "sheet"),
        (lambda: light("workbook_two_sheets.xlsx", "when"), r"no column called", None),
        (lambda: ice("two_sites.csv", max_gap=20), "differ in 'site'", "where"),
        (lambda: survey("survey_hidden_sheet.xlsx"), "columns are: 'site', 'PAR', 'algae'.$", None),
        (lambda: survey("survey_mixed_percent_format.xlsx"), "row 4.*fraction or a percentage", None),
        (lambda: survey("survey_uncached_formulas.xlsx"), "row 2.*never calculated", None),
    ],
)
def test_refusals_name_the_cause_and_the_option(read, complaint, option):
    with pytest.raises(h.InputError, match=complaint) as caught:
        read()
    assert option is None or option in caught.value.options


def test_ice_records():
    assert ice("ok.csv").day.tolist() == [215]
    assert ice("year_month_day.csv", ["Year", "Month", "Day"]).day.tolist() == [215]
    assert ice("year_month_day.csv", "Day, Month, Year").day.tolist() == [215]
    assert ice("flag_254.csv", scale="fraction", max_gap=20).day.tolist() == [215]
    assert ice("flag_254.csv", scale="fraction").day.tolist() == [215]
    assert ice("numeric_header.csv", column=1).day.tolist() == [215]
    assert [ice("two_sites.csv", max_gap=20, where={"site": one}).day[0] for one in ("inner", "outer")] == [310, 150]
    record = ice("two_digit_years.csv", "breakup", None, freeze_up="10-15")
    assert record.dropna().season.tolist() == [1957, 1961, 1966, 1970, 1984]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("survey_ok.csv", {}),
        ("survey_units_row.csv", {}),
        ("survey.ods", {}),
        ("survey_merged_cells.xlsx", {"site": "site"}),
        ("survey_with_notes_sheet.xlsx", {}),
        ("survey_with_notes_sheet.xlsx", {"sheet": "Sheet"}),
        ("survey_hidden_sheet.xlsx", {"energy": "PAR", "response": "algae", "sheet": 2023, "response_unit": "%"}),
        ("survey_r_rownames.csv", {}),
        ("survey_paren_not_unit.csv", {}),
        ("survey_long_two_species.csv", {"where": {"species": "alga"}}),
        ("survey_long_two_species.csv", {"where": "species=Alga"}),
        ("survey_blank_is_absent.csv", {"response": "alga", "blank_is_zero": True, "response_unit": "%"}),
        *[
            ("survey_numeric_headers.csv", {"energy": 1, "response": one, "response_unit": "%"})
            for one in (2019, "2019.10", "007")
        ],
    ],
)
def test_surveys_that_hold_the_same_alga_are_read_with_no_doubt(name, options):
    with warnings.catch_warnings(action="error"):
        obs = survey(name, **options)
    assert obs.mean.round(1).tolist() == ALGA and obs.energy.tolist() == [0.2, 0.5, 1, 2, 4, 8]
    assert obs.n.sum() == 18 and obs.ceiling == 100 and obs.warnings == ()
    assert obs.energy_unit == ("mol m⁻² d⁻¹" if "units" in name else "")


def test_two_species_are_not_pooled_in_silence():
    assert asked(survey, "survey_long_two_species.csv")["Use only 'alga'"] == {"where": "species=alga"}


def test_summary_rows_are_left_out():
    obs = survey("survey_site_means_rows.csv", site="site")
    assert obs.mean.round(1).tolist() == ALGA and "Left out 12 of 30 rows" in obs.notes[1]


def test_standard_errors():
    assert survey("survey_se.csv", response="mean", se="se", n="n").sd.tolist() == [12, 14, 16, 18, 20, 22]
    mistaken = {"response": "mean", "sd": "se", "n": "n"}
    assert survey("survey_se.csv", **mistaken | first(asked(survey, "survey_se.csv", **mistaken))).sd[0] == 12


def test_unlabelled_lux_is_no_dose():
    obs = survey("survey_lux_unlabelled.csv")
    assert obs.energy_unit == "" and "mol" not in " ".join(obs.notes)
    with pytest.raises(h.InputError, match="impossible as a daily dose"):
        dose_factor(obs)


def test_a_lamp_with_no_unit_raises_no_warning():
    assert h.read_observations(pd.DataFrame({"light": [5, 100], "cover": [0, 50]}), 1, 2).warnings == ()


def test_counts_are_not_cover():
    obs = survey("survey_counts.csv", response="plants_N")
    assert "in its own units" in obs.notes[0] and obs.ceiling is None
    assert survey("survey_counts.csv", response="plants_N", response_unit="plants").warnings == ()


@pytest.mark.parametrize(
    ("name", "least"), [("survey_braun_blanquet.csv", 2.5), ("survey_braun_blanquet_plus.csv", 0.5)]
)
def test_braun_blanquet(name, least):
    obs = survey(name, response="BB_class", **first(asked(survey, name, response="BB_class")))
    assert (obs.mean[-1], obs.mean[0], obs.ceiling) == pytest.approx((87.5, least / 3, 100))


def test_depth_says_how_it_becomes_light():
    assert first(asked(survey, "survey_depth.csv", "Depth")) == {"depth": "Depth (m)", "energy": ""}
    obs = survey("survey_depth.csv", "Depth", attenuation=0.2)
    assert obs.energy[[0, -1]] == pytest.approx([0.823, 67.03], rel=1e-3) and obs.energy_unit == "% of surface light"
    assert obs.depth_at(obs.energy[[0, -1]]) == pytest.approx([24, 2]) and obs.warnings == ()


def test_negative_rates():
    assert first(asked(survey, "survey_negative_rates.csv", response="rate")) == {"rate": True}
    obs = survey("survey_negative_rates.csv", response="rate", rate=True)
    assert obs.rate and obs.ceiling is None and obs.warnings == () and obs.mean[0] == pytest.approx(-0.08)


def test_a_flat_survey_is_read():
    assert len(survey("survey_no_signal.csv", site="site").sites) == 8


def test_previews_find_the_header():
    for name in ("survey_r_rownames.csv", "survey_with_notes_sheet.xlsx", "survey_units_row.csv"):
        cells = read_cells(CASES / name)
        assert [header.split()[0] for header in cells] == ["site", "light", "cover"] and len(cells) == 18
    assert list(read_cells(CASES / "survey_numeric_headers.csv"))[2:] == ["2019", "2019.10", "007"]
    assert list(read_cells(CASES / "light_no_header.txt")) == ["#1", "#2", "#3"]
    assert preview(CASES / "survey_hidden_sheet.xlsx").table.sheets == ["2023"]


def test_flags_just_above_a_hundred_percent_are_no_other_scale():
    ways = asked(ice, "flag_110.csv")
    assert not [way for way in ways.values() if way.get("scale")]
    assert set(ice("flag_110.csv", **first(ways)).day.dropna()) == {244}


@pytest.mark.parametrize(("column", "metres"), [("PAR (µmol/ft2/s)", 0.3048**2), ("PAR (µmol/dm2/s)", 0.01)])
def test_other_areas_are_converted(column, metres):
    ways = asked(light, "other_units.csv", "date", column, about="midday")
    reading = pd.read_csv(CASES / "light_other_units.csv")[column][0]
    assert light("other_units.csv", "date", column, **first(ways)).iloc[0] == pytest.approx(0.0864 * reading / metres)


@pytest.mark.parametrize("column", ["PAR (10^-3 mol/m2/d)", "UV (mJ/cm2)"])
def test_a_unit_is_never_read_in_part(column):
    ways = asked(light, "other_units.csv", "date", column, about="not known as PAR")
    assert all(way.get("factor") is None or way["factor"] < 1e-3 for way in ways.values())


def test_growth_series():
    plots = survey("growth_light_varies.csv", response="shoots", site="plot", time="day")
    assert sorted(plots.sites) == ["open", "shade"] and len(set(plots.energy)) == 10
    assert survey("growth_one_level.csv", time="day").time.max() == 400
    assert not survey("growth_one_level.csv", None, time="day").has_energy
    clock = survey("growth_clock_time.csv", "glucose", "OD", time="Time")
    assert sorted(set(clock.time)) == list(range(0, 25, 4)) and clock.time_name == "Time (hours)"
    blanked = survey("growth_blanked_od.csv", "glucose", "OD", time="hours")
    assert blanked.mean.min() < 0 and blanked.ceiling is None and "rate=" not in doubts(blanked)
