"""A unit is read from the unit, and must be plausible. Advice must fit the fault."""

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.observed.units import light_unit
from helpers.toolkit.tables.spelling import split_unit
from tests.field_files import CASES, asked, assert_clean, first, read

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
DEPTHS = pd.read_csv(CASES / "depth_mm.csv").depth_mm.unique() / 1000


def by_depth(source, column, **options):
    obs = read(source, **{"energy": None, "depth": column, "attenuation": 0.2} | options)
    return obs.depth_at(obs.energy)


@pytest.mark.parametrize(
    ("name", "column"),
    [("depth_stray_m.csv", "Depth below M.S.L."), ("depth_ft_capitals.csv", "DEPTHFT"), ("depth_mm.csv", "depth_mm")],
)
def test_depths_in_other_units(name, column):
    assert by_depth(name, column) == pytest.approx(DEPTHS, abs=0.02)


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        ("Depth.below.M.S.L...ft.", 0.3048),
        ("Depth (ft below M.L.W.)", 0.3048),
        ("Depth of 10 m transect [cm]", 0.01),
        ("depthCm", 0.01),
        ("Depth (in)", 0.0254),
        ("Depth in m", 1),
        ("Depth in June", 1),
        ("Depth (m) (n=3)", 1),
        ("z", 1),
    ],
)
def test_the_unit_of_depth(header, metres):
    frame = pd.DataFrame({header: [20, 10], "cover": [5, 50]})
    assert by_depth(frame, header, site=None) == pytest.approx([20 * metres, 10 * metres])


@pytest.mark.parametrize("attenuation", [0.2, None])
def test_depths_with_no_light_are_asked_about(attenuation):
    ways = asked(by_depth, "depth_cm_unlabelled.csv", "depth", attenuation=attenuation, about="has no unit")
    assert by_depth("depth_cm_unlabelled.csv", "depth", **first(ways)) == pytest.approx(DEPTHS)


def test_water_that_leaves_no_light_is_refused():
    with pytest.raises(h.InputError, match="Attenuation is per metre"):
        by_depth("depth_mm.csv", "depth_mm", attenuation=20)


def test_elevations():
    obs = read("elevation_cm.csv", energy=None, depth="Depth", secchi=1.5, site=None)
    (doubt,) = obs.warnings
    assert "2 of 56 rows, because they are above the water" in doubt
    assert obs.depth_at(obs.energy[obs.mean > 0].min()) == pytest.approx(1.45)
    frame = pd.DataFrame({"Elevation (cm)": [-200, -99, -20, 5], "cover": [0, 20, 60, 70]})
    assert by_depth(frame, "Elevation", site=None) == pytest.approx([2, 0.99, 0.2])
    with pytest.raises(h.InputError, match="It is depth"):
        read(frame, energy="Elevation", site=None)
    with pytest.raises(h.InputError, match="holds heights"):
        by_depth(frame.abs(), "Elevation", site=None)


def test_light_is_not_depth():
    with pytest.raises(h.InputError, match="cannot be depth"):
        read("light_not_depth.csv", energy="PAR", attenuation=0.2)
    with pytest.raises(h.InputError, match="cannot be depth"):
        by_depth(pd.DataFrame({"PAR at depth (umol/m2/s)": [1, 9], "cover": [0, 50]}), "PAR at depth", site=None)


def test_a_sample_size_is_no_unit():
    assert_clean(read("two_brackets.csv", response="Mean cover"))
    for aside in ("n=8", "N = 8", "n 8", "0.25 m2", "50 x 50 cm", "S"):
        assert split_unit(f"Cover (%) ({aside})")[1] == "%"
    assert split_unit("Biomass (g) (n=8)")[1] == "g" and split_unit("Cover (n=8)")[1] == ""


def test_a_factor_with_a_comma_is_asked_about():
    with pytest.raises(h.InputError, match="factor is given as '1,000', which may be 1000 or 1"):
        read("clean.csv", factor="1,000")
    assert read("clean.csv", factor="0,250").energy[0] == 0.05


def test_a_dark_offset_in_a_survey_is_darkness():
    obs = read(pd.DataFrame({"light (umol/m2/s)": [-0.4, 50, 900], "cover": [0, 20, 80]}), site=None)
    assert obs.energy.tolist() == [0, 50, 900]


@pytest.mark.parametrize(
    ("name", "time", "column", "dose", "days"),
    [
        ("sensor_letter.csv", "time", "PAR_umol_A", 8.64, 3),
        ("sensor_letter.csv", "time", "PAR_umol_B", 8.64, 3),
        ("dark_offset.csv", "time", "PAR", 16.5, 5),
        ("run_together_hours.csv", "time", "PAR", 8.64, 3),
    ],
)
def test_loggers(name, time, column, dose, days):
    daily = h.read_light(CASES / name, time, column)
    assert daily.tolist() == pytest.approx([dose] * days, abs=0.01) and daily.index[0] == pd.Timestamp("2021-06-01")
    assert ("dark offset" in daily.attrs["notes"][-1]) == (name == "dark_offset.csv")


def test_a_last_letter_names_a_sensor():
    assert {light_unit(f"PAR_umol_{letter}").label for letter in "ABDHYadh"} == {"µmol m⁻² s⁻¹"}
    assert light_unit("PAR_mol_m2_d").dose == light_unit("PAR_MOL_M2_DAY").dose == light_unit("PAR_mol_d").dose == 1
    assert light_unit("PAR (mol m-2 a-1)").dose == light_unit("PAR mol/m2/a").dose == pytest.approx(1 / 365)


def test_negative_light_by_day_is_refused_with_no_advice_to_discard_it():
    frame = pd.read_csv(CASES / "dark_offset.csv")
    frame.iloc[40:44, 1] = [-30, -31, -32, -33]
    with pytest.raises(h.InputError, match="row 40.*is negative") as caught:
        h.read_light(frame, "time", "PAR")
    assert "missing" not in caught.value.options


def test_month_names_in_other_languages():
    daily = h.read_light(CASES / "light_fr.csv", "date", "light")
    assert daily.index.tolist() == pd.date_range("2021-01-01", "2021-12-31").tolist()
    frame = pd.DataFrame({"date": ["3. März 2021", "4 de agosto de 2021", "5-okt-2021"], "light": 5})
    assert h.read_light(frame, "date", "light").index.month.tolist() == [3, 8, 10]
    with pytest.raises(h.InputError, match="YYYY-MM-DD") as caught:
        h.read_light(frame.assign(date="3 tammikuu 2021"), "date", "light")
    assert caught.value.options == ()


def test_an_extent_is_no_concentration():
    with pytest.raises(h.InputError, match=r"is in 10\^6 sq km"):
        h.read_ice(CASES / "ice_extent.csv", "date", "Extent", freeze_up="10-01")


@pytest.mark.parametrize("missing", [None, -999])
def test_winters_with_no_ice(missing):
    def winters(**options):
        date = "off_year, off_month, off_day"
        return h.read_ice(CASES / "never_froze.csv", date, freeze_up="10-01", missing=missing, **options)

    no_ice, unwatched = asked(winters).values()
    assert no_ice == {"ice_free": "froze=N"} and winters(**unwatched).dropna().season.tolist() == [2001, 2003]
    for ice_free in ("froze=N", {"froze": "n"}, -999):
        assert winters(ice_free=ice_free).status.tolist() == ["break-out", "ice-free"] * 2
    with pytest.raises(h.InputError, match="marks no row"):
        winters(ice_free="froze=never")


def test_a_season_is_known_from_its_label_or_its_place():
    dates = ["did not freeze", "2003-03-20", "2004-04-02", "2005-03-01", None]
    for frame in (
        pd.DataFrame({"off": dates, "winter": [f"200{one}-0{one + 1}" for one in range(1, 6)]}),
        pd.DataFrame({"off": dates}),
    ):
        record = h.read_ice(frame, "off", freeze_up="10-01")
        assert record.season.tolist() == [2001, 2002, 2003, 2004, 2005]
        np.testing.assert_array_equal(record.day, [0, 170, 183, 151, np.nan])
    with pytest.raises(h.InputError, match="nothing shows its season"):
        h.read_ice(pd.DataFrame({"off": dates[:2]}), "off", freeze_up="10-01")


@pytest.mark.parametrize(
    "header",
    [
        "PAR (10⁻³ mol m⁻² d⁻¹)",
        "PAR (mol/m2/d) x1000",
        "PAR (1e-6 mol/m2/s)",
        "PAR (µmol/acre/s)",
        "PAR (µmol/m2/s/nm)",
        "PAR (µmol/m2/s/sr)",
        "PAR (µmol m-2)",
        "PAR (µmol m-3 s-1)",
        "PAR (nmol/m2/s)",
        "PAR (mol/m2/fortnight)",
    ],
)
def test_a_unit_that_is_not_wholly_understood_gives_no_dose(header):
    frame = pd.DataFrame({"time": pd.date_range("2021-06-01", periods=96, freq="h"), header: 5.0})
    asked(h.read_light, frame, 1, 2, about="not known as PAR")
