"""Units, depth, classes, rows and groups in a survey."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.observed.units import dose_factor, dose_warning
from helpers.support.resources import DATA
from tests.field_files import asked, first

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
MICROMOLES, DOSE, SURFACE = "µmol m⁻² s⁻¹", "mol m⁻² d⁻¹", "% of surface light"


def read(columns, **options):
    """The first two columns are the energy and the response."""
    energy, response, *_ = columns
    return h.read_observations(pd.DataFrame(columns), **{"energy": energy, "response": response} | options)


def lit(header, values=(1, 4), **options):
    return read({header: values, "cover": [10, 80]}, **options)


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        ("PAR (umol photons/m^2/s)", MICROMOLES, 0.0864),
        ("par_uE_m2_sec", MICROMOLES, 0.0864),
        ("PAR..µmol.m.2.s.1.", MICROMOLES, 0.0864),
        ("Light [microEinsteins per square metre per second]", MICROMOLES, 0.0864),
        ("PPFD, µmol/s/m²", MICROMOLES, 0.0864),
        ("DLI (mol quanta m−2 day−1)", DOSE, 1),
        ("Light (E m-2 d-1)", DOSE, 1),
        ("Light (mol/m2/hr)", "mol m⁻² h⁻¹", 24),
        ("Light (mol m-2 y-1)", "mol m⁻² yr⁻¹", 1 / 365),
        ("Light (mol/m2/24h)", DOSE, 1),
        ("PAR (mmol/m2/15 min)", "mmol m⁻² per 15 min", 0.096),
        ("PARumol", MICROMOLES, 0.0864),
        ("LightLux", "lux", "factor"),
        ("light (mean)", "", 1),
        ("Irradiance (W/m²)", "W m⁻²", "factor"),
        ("Light (klx)", "klux", "factor"),
        ("pct_surface_light", SURFACE, "surface_light"),
        ("%SI", SURFACE, "surface_light"),
        ("Nitrate (µmol/L)", "µmol/L", "energy_unit"),
        ("Ration (%)", "%", "energy_unit"),
    ],
)
def test_energy_keeps_its_unit_until_it_meets_a_light_curve(header, unit, factor):
    obs = lit(header)
    assert obs.energy_unit == unit and obs.energy.tolist() == [1, 4]
    if isinstance(factor, str):
        with pytest.raises(h.InputError, match=f"{factor}=") as caught:
            dose_factor(obs)
        assert factor in pickle.loads(pickle.dumps(caught.value)).options
    else:
        if unit not in (DOSE, "mol m⁻² yr⁻¹", ""):
            obs = lit(header, **asked(dose_factor, obs, about="midday")["They are means over day and night"])
        assert dose_factor(obs) == pytest.approx(factor) and bool(dose_warning(obs)) == (unit == "")


def test_the_remedies_give_a_dose():
    assert dose_factor(h.Observations.from_replicates([1, 2], [3, 4])) == 1
    for obs, dose in [
        (lit("Daily mean sun (W/m2)", factor=2.5), 0.216),
        (lit("Light (%)", surface_light="20"), 0.2),
        (lit("light", energy_unit="umol/m2/s, 24-hour mean"), 0.0864),
        (lit("Light (lux)", factor=0.5, energy_unit="mol/m2/d"), 0.5),
    ]:
        assert obs.energy[0] * dose_factor(obs) == pytest.approx(dose)
    assert "the header" in lit("PAR (umol/m2/s)", energy_unit="mol/m2/d").warnings[0]
    assert lit("light", energy_unit=1, response_unit=2.0).response_unit == "2"


@pytest.mark.parametrize(
    ("header", "values", "options", "complaint"),
    [
        ("light", [1, 9999], {}, "code for no data"),
        ("PAR (mol/m2/d)", [300, 900], {}, "impossible in mol"),
        ("Light (%)", [30, 254], {}, "impossible in %"),
        ("light", [1, 4], {"surface_light": 20}, "would be ignored"),
        ("light", [1, 4], {"depth": "light"}, "named as light, so it cannot be depth"),
        ("depth", [1, 4], {"depth": "depth", "surface_light": 20}, "needs energy= or attenuation="),
        ("depth", [1, 4], {"depth": "depth", "attenuation_error": 0.1}, "needs attenuation="),
        ("depth", [1, 4], {"secchi": 5, "attenuation_error": 10}, "from 0 to 1"),
        ("depth", [0, 0], {"depth": "depth"}, "no depth below the surface"),
        ("depth", [1, 4], {"secchi": 5, "attenuation": 0.2}, "not both"),
        ("depth", [1, 4], {"secchi": 500}, "to 80"),
        ("depth", [-1, 4], {"secchi": 5}, "above the surface"),
        ("light", [1, 4], {"points": 50}, "number of points"),
        ("light", [1, 4], {"classes": "daubenmire"}, "not one of the classes"),
        ("light", [1, 4], {"where": "alga"}, "Write it like"),
        ("light", [1, 4], {"where": "light=3"}, "has no '3'. It holds: '1', '4'"),
        ("light", [1, 4], {"energy": None}, "Name the energy column"),
    ],
)
def test_refusals(header, values, options, complaint):
    with pytest.raises(h.InputError, match=complaint):
        lit(header, values, **options)


def test_depth_gives_light_and_light_gives_depth(tmp_path):
    columns = {"Depth (ft)": [-10, -20, -30], "cover": [80, 40, 0], "site": list("ABC"), "Secchi (m)": [17, 8.5, 3.4]}
    obs = read(columns, secchi="Secchi", site="site", surface_light=30)
    np.testing.assert_allclose(obs.energy, 30 * np.exp(-np.array([0.5 * 9.144, 0.2 * 6.096, 0.1 * 3.048])))
    assert obs.energy_unit == DOSE and obs.attenuation_range == pytest.approx((0.1, 0.5))
    assert obs.depth_at([30 / np.e, 60]) == pytest.approx([5, 0]) and lit("light").depth_at(1) is None
    assert obs.without("C").attenuation_range == pytest.approx((0.1, 0.2))
    by_column = read(columns | {"k": [0.1, 0.2, 0.5]}, energy=None, depth="Depth", attenuation="k")
    np.testing.assert_allclose(by_column.energy, obs.energy / 0.3)

    fit = h.calibrate(obs, "step", particles=200, seed=1, warn=False)
    again = h.load_fit(h.save_fit(fit, tmp_path / "fit.npz")).observations
    assert (again.depth_at(3), again.source, again.warnings) == (obs.depth_at(3), obs.source, obs.warnings)


def test_depth_alone_has_a_nominal_attenuation_and_says_so():
    obs = read({"depth": [5, 10], "cover": [80, 0]}, energy=None, depth="depth")
    assert obs.energy == pytest.approx([0.25, 5]) and obs.depth_at(obs.energy) == pytest.approx([10, 5])
    assert obs.source["attenuation_assumed"] and "attenuation_error" not in obs.source and obs.warnings == ()
    assert obs.source["methods"] == ["Light was not measured, and was assumed to decline exponentially with depth."]


def test_the_error_of_an_attenuation_is_recorded_only_if_given():
    assert not {"attenuation_assumed", "attenuation_error"} & set(lit("depth", attenuation=0.3).source)
    assert lit("depth", attenuation=0.3, attenuation_error="0.1").source["attenuation_error"] == 0.1
    assert lit("depth", secchi=5, attenuation_error=0).source["attenuation_error"] == 0


def test_classes_and_points():
    def means(values, header="cover", **options):
        return read({"light": [1, 2, 3], header: values, "pins": [50, 25, 10]}, **options).mean.tolist()

    assert means([0, 5, 6], classes="Daubenmire") == [0, 85, 97.5]
    assert means(["r", "2a", 5], classes="BB") == [0.1, 8.75, 87.5]
    assert means(["-", "C", None], classes="-=0; c=40", blank_is_zero="true") == [0, 40, 0]
    assert means([1.0, 2.0, 1.0], classes={1: 5, 2: 50}) == [5, 50, 5]
    assert means([5, 5, 5], "hits", points="pins") == [10, 20, 50] and means([5, 1, 0], points="20") == [25, 5, 0]
    for header, values in [("cover", ["+", 1, 2]), ("cover class", [1, 2, 5])]:
        with pytest.raises(h.InputError, match="classes="):
            means(values, header)
    assert [means([1, 3, 5], **way)[2] for way in asked(means, [1, 3, 5]).values() if all(way.values())] == [
        87.5,
        85,
        5,
    ]


@pytest.mark.parametrize(
    ("header", "values", "ceiling"),
    [
        ("Cover (S. latissima)", [5, 60], 100),
        ("Cover (in situ)", [5, 60], 100),
        ("Cover (year 2)", [5, 60], 100),
        ("Kelp (% cover)", [5, 60], 100),
        ("Kelp (proportion)", [0.1, 0.6], 1),
        ("Kelp", [5, 60], 100),
        ("Cover (cm2)", [5, 60], None),
        ("Kelp (g dry weight)", [5, 60], None),
        ("Growth (%/day)", [5, 60], None),
        ("OD600", [0.1, 0.6], None),
        ("shootDensity", [5, 60], None),
    ],
)
def test_only_cover_has_a_ceiling(header, values, ceiling):
    obs = read({"light": [1, 2], header: values})
    assert obs.ceiling == ceiling
    assert read({"light": [1, 2], header: values}, rate=True).ceiling is None


def test_missing_codes():
    columns = {"light": [1, 2, 3, 4], "cover": ["5", "-999.0", "lost", "50"]}
    for codes in ([-999, "lost"], "-999; LOST", "-999, lost"):
        assert read(columns, missing=codes, blank_is_zero=True).mean.tolist() == [5, 50]


def long_table():
    rng = np.random.default_rng(1)
    index = pd.MultiIndex.from_product([[1, 2, 4, 8], [2020, 2021], range(1, 6)], names=["light", "visit", "quadrat"])
    frame = index.to_frame(index=False)
    return frame.assign(cover=5 * frame.light + rng.uniform(0, 10, 40), diver=rng.choice(["A", "B"], 40))


def test_pooling_is_noticed_by_its_effect_and_not_its_name():
    frame = long_table()
    assert h.read_observations(frame, "light", "cover").warnings == ()
    assert h.read_observations(frame.rename(columns={"visit": "species"}), "light", "cover").warnings == ()
    frame["cover"] += 30 * (frame.visit == 2021)
    ways = asked(h.read_observations, frame, "light", "cover", about="'visit'")
    assert [option for way in ways.values() for option in way] == [
        "site",
        "time",
        "group",
        "where",
        "where",
        "covariates",
        "ignore",
    ]
    assert h.read_observations(frame, "light", "cover", ignore="visit, diver").n.sum() == 40
    for where in (
        {"visit": 2021, "quadrat": [1, 2]},
        "visit!=2020; quadrat=1|2",
        '{"visit": 2021, "quadrat": [1, 2]}',
    ):
        obs = h.read_observations(frame, "light", "cover", where=where)
        assert obs.n.sum() == 8 and obs.mean.min() > 35


@pytest.mark.parametrize(
    ("labels", "rows"),
    [
        (["Q1", "Q2", "Q3", "S1 mean", "St. dev."], 3),
        (["Bay", "Bay", "Bay mean", "Reef", "Mean of Reef"], 3),
        (["N", "S", "SE", "SD", "W"], 5),
        (["good", "average", "poor", "good", "good"], 5),
        (["", "total bleaching", "", "2 urchins", ""], 5),
        (["mean", "mean", "mean", "mean", ""], 5),
    ],
)
def test_summary_rows_are_told_from_ordinary_words(labels, rows):
    assert read({"light": range(5), "cover": range(10, 60, 10), "other": labels}).n.sum() == rows


def test_a_last_row_of_averages_is_refused():
    frame = pd.DataFrame({"place": ["Bay", "Reef", "Average"], "light": [1, 3, 2], "cover": [10, 50, 30]})
    with pytest.raises(h.InputError, match="where='place!=Average'"):
        h.read_observations(frame, "light", "cover")
    assert h.read_observations(frame, "light", "cover", where="place!=Average").n.sum() == 2


def test_kinds_with_one_row_each_are_noticed():
    columns = {
        "light": np.repeat(range(1, 6), 2),
        "cover": [5, 90, 20, 70, 40, 50, 65, 25, 88, 8],
        "what": ["alga", "sponge"] * 5,
    }
    assert first(asked(read, columns, about="'what'"))
    assert read(columns | {"cover": [5, 9, 24, 20, 40, 50, 70, 65, 90, 85]}).warnings == ()


def test_groups_share_their_units_and_fail_alone():
    columns = {"light": [1, 2, 1, 2, 3], "cover": [0.5, 1, 20, 60, 9], "species": ["rare", "Rare", "kelp", "kelp", "x"]}
    groups = h.read_groups(pd.DataFrame(columns), group="species", energy="light", response="cover")
    assert list(groups) == ["rare", "kelp", "x"] and "the same energy" in str(groups["x"])
    assert groups["rare"].ceiling == 100 and groups["kelp"].mean.tolist() == [20, 60]
    with pytest.raises(h.InputError, match="Did you mean 'site'"):
        h.read_groups(pd.DataFrame(columns), "species", sitte="a")


def test_a_copy_of_simulated_data_says_so_and_no_path_is_kept(tmp_path):
    copy = shutil.copy(DATA / "simulated_survey.csv", tmp_path / "mine.csv")
    obs = h.read_observations(copy, "light", "cover", where={"site": np.array(["S1", "S2"])}, response_unit="%")
    assert obs.simulated and "simulated" in obs.notes[0]
    assert obs.source["options"] == {
        "energy": "light",
        "response": "cover",
        "where": {"site": ["S1", "S2"]},
        "response_unit": "%",
    }
    assert len(obs.source["sha256"]) == 64 and tmp_path.name not in json.dumps([obs.source, obs.notes, obs.warnings])
    copy.write_text(copy.read_text() + "S1,0.3,4\n")
    assert not h.read_observations(copy, "light", "cover").simulated
    assert h.read_light(DATA / "simulated_light.csv", "date", "light").attrs["simulated"]
