"""An absence is data, however it is written."""

import numpy as np
import pandas as pd
import pytest

import helpers as h
from tests.field_files import CASES, asked, assert_clean, clean_lines, first, read, written

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
LAKE = {"energy": None, "depth": "depth_ft", "secchi": 1.5, "response": "rake", "site": None}


def column(cells, header="cover", **options):
    """The responses at light 1, 2, 3 and so on."""
    frame = pd.DataFrame({"light": range(1, len(cells) + 1), header: cells})
    return h.read_observations(frame, "light", header, **options)


def levels(cells, header="treatment", **options):
    return h.read_observations(pd.DataFrame({header: cells, "cover": 50}), header, "cover", **options)


@pytest.mark.parametrize("mark", ["-", ".", "ND", "NA", "n/a", "–", "none", ""])
def test_dark_rows_that_hold_no_number_are_asked_about(tmp_path, mark):
    path = written(
        tmp_path, [line.removesuffix("0.0") + mark if line.endswith(",0.0") else line for line in clean_lines()]
    )
    as_zero, as_missing = asked(read, path, about="the dark end of 'cover'").values()
    settled = read(path, **as_zero)
    assert_clean(settled)
    assert settled.warnings == () and len(settled.source["methods"]) == 1
    assert read(path, **as_missing).n.sum() == 19


def test_a_dash_for_absent():
    assert first(asked(read, "dash_for_absent.csv")) == {"codes": "-=0"}
    for codes in ("-=0", {"-": 0}, "-=0; <1=0,5", "-=0, tr=0.1", '{"-": 0}'):
        assert_clean(read("dash_for_absent.csv", codes=codes))


def test_a_lake_whose_plants_stop_at_three_metres():
    for options in ({}, {"blank_is_zero": True}):
        assert first(asked(read, "na_is_absent.csv", **LAKE, **options)) == {"codes": "NA=0"}
    for source in (CASES / "na_is_absent.csv", pd.read_csv(CASES / "na_is_absent.csv")):
        obs = read(source, **LAKE, codes="NA=0")
        assert obs.n.sum() == 168 and obs.depth_at(obs.energy[obs.mean == 0].max()) == pytest.approx(3.35, abs=0.01)


def test_the_lake_has_its_depth_limit_once_its_absences_are_read():
    obs = read("na_is_absent.csv", **LAKE, codes="NA=0")
    answer = h.find_threshold(obs, seed=1, warn=False)
    shallow, deep = np.quantile(answer.depth, [0.025, 0.975])
    assert answer.verdict == "threshold" and 2.5 < shallow < 3.3 < deep < 4.5


def test_dashes_beyond_a_depth_limit():
    call = {"depth": "Depth", "response": "Kelp cover"}
    as_zero = first(asked(h.read_observations, CASES / "dashes_beyond_the_limit.xlsx", **call))
    obs = h.read_observations(CASES / "dashes_beyond_the_limit.xlsx", **call, **as_zero)
    assert np.median(h.find_threshold(obs, seed=1, particles=200, warn=False).depth) == pytest.approx(13, abs=1)


def test_values_that_go_missing_anywhere_are_simply_left_out():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"light": np.repeat(np.arange(1, 9), 5), "cover": rng.uniform(20, 80, 40)})
    for _ in range(60):
        gappy = frame.assign(cover=frame.cover.mask(rng.random(40) < 0.15))
        assert read(gappy, site=None).n.sum() == gappy.cover.count()


def test_a_survey_with_only_its_brightest_level_left_names_the_marks():
    with pytest.raises(h.InputError, match="codes='-=0'"):
        column(["-", "-", 40])


def test_a_question_about_one_group_stops_them_all():
    frame = pd.read_csv(CASES / "dash_for_absent.csv").assign(Fucus=np.linspace(5, 60, 32))
    ways = asked(h.read_groups, frame, ["cover", "Fucus"], energy="light", about="column cover: the dark end")
    assert [obs.n.sum() for obs in h.read_groups(frame, "cover, Fucus", energy="light", **first(ways)).values()] == [
        32,
        32,
    ]


def test_a_list_of_finds_has_no_rows_for_absences():
    clean = pd.read_csv(CASES / "clean.csv")
    finds = pd.concat([clean.assign(species="crust", cover=5), clean[clean.cover > 0].assign(species="kelp")])
    groups = h.read_groups(finds, "species", energy="light", response="cover")
    for kelp in (groups["kelp"], read(finds, where="species=kelp")):
        assert kelp.source["may_lack_absences"] and "rows at dimmer places" in kelp.warnings[0]
    assert "may_lack_absences" not in groups["crust"].source
    bays = finds.assign(light=finds.light * np.where(finds.species == "kelp", 1.1, 1))
    assert read(bays, where="species=kelp").warnings == ()


def test_a_dot_is_absent_on_the_braun_blanquet_scale():
    obs = read("braun_blanquet_dot.csv", classes="braun-blanquet")
    assert obs.n.sum() == 32 and obs.mean[0] == 0 and ". = 0" in obs.notes[1] and obs.warnings == ()
    assert column(["-", "x", 3], classes="bb", codes="-=0; x=2").mean.tolist() == [0, 2, 37.5]
    assert column([2, ".", 3], classes="bb", missing=".").n.sum() == 2


def test_less_than_one_is_asked_for():
    assert first(asked(read, "less_than_one.csv", about="row 10.*'<1' is not a number")) == {"codes": "<1=0.5"}
    obs = read("less_than_one.csv", codes="<1=0.5")
    assert obs.n.sum() == 32 and obs.mean[2] == 0.25 and "'<1' as 0.5" in obs.source["methods"][0]


def test_codes_stand_among_ordinary_numbers():
    cells = ["absent", "TRACE", "< 1%", "<=5", "-999", "45%", "60%"]
    obs = column(cells, codes="trace=0.1; <1=0.5%; <=5=2.5; -999=0; x=1")
    assert obs.mean.tolist() == [0, 0.1, 0.5, 2.5, 0, 45, 60] and "holds no 'x'" in " ".join(obs.notes)


def test_advice_keeps_the_codes_in_force():
    assert first(asked(column, ["-", "<2", "5-25", 60], codes="-=0")) == {"codes": "-=0; <2=1; 5-25=15"}


def test_an_absence_among_summaries_needs_no_spread():
    frame = pd.DataFrame({"light": [1, 2, 3], "cover": ["-", 20, 50], "sd": ["-", 4, 5], "n": 6})
    assert read(frame, site=None, sd="sd", n="n", codes="-=0").sd.tolist() == [0, 4, 5]


@pytest.mark.parametrize("codes", ["trace", "trace=lots", "a=1; a=2", "trace=1,000"])
def test_codes_that_cannot_be_used(codes):
    with pytest.raises(h.InputError) as caught:
        column(["trace", 5], codes=codes)
    assert caught.value.options == ("codes",)


def test_true_and_false():
    obs = read("true_false.csv", response="present")
    assert obs.mean.tolist() == [0, 0, 0, 0.75, 1, 1, 1, 1] and obs.ceiling == 1 and obs.warnings == ()


@pytest.mark.parametrize("pair", ["no yes", "N y", "absent present", "A P", "Dead Alive", "F T", "0 yes"])
def test_two_words_are_zero_and_one(pair):
    no, yes = pair.split()
    obs = column([no, no, "NA", yes], "seen")
    assert obs.mean.tolist() == [0, 0, 1] and obs.response_unit == "fraction" and obs.response_name == "seen"


@pytest.mark.parametrize("cells", [["present", 40, 60], ["A", "D", "A"], ["yes", "no", "maybe"]])
def test_other_words_are_asked_for(cells):
    with pytest.raises(h.InputError, match="Give a value.*codes="):
        column(cells)


def test_labelled_levels():
    light = read("labelled_levels.csv", energy="treatment", site=None)
    assert light.energy.tolist() == [1, 4, 15, 40, 75] and light.energy_unit == "% of surface light"
    deep = read("labelled_levels.csv", energy=None, depth="depth", attenuation=0.2, site=None)
    assert deep.depth_at(deep.energy) == pytest.approx([7, 5, 3, 1.5, 0.5]) and "'0-1 m' as 0.5" in deep.notes[1]


def test_labels_give_their_unit():
    assert levels(["0", "50 µmol/m2/s", "120 µmol/m2/s"]).energy_unit == "µmol m⁻² s⁻¹"
    assert levels(["-200 cm", "-50 cm"], "z", attenuation=1).energy == pytest.approx(100 * np.exp([-2, -0.5]))
    feet = levels(["0 to 10 ft", "10–20 ft", ">20 ft"], "zone", attenuation=0.2, energy_codes=">20 ft=30")
    assert feet.depth_at(feet.energy) == pytest.approx([9.144, 4.572, 1.524])
    assert levels(["Low shade", "Deep shade"], energy_codes="Low shade=75; Deep shade=5").energy.tolist() == [5, 75]


@pytest.mark.parametrize("cells", [["50 cm", "2 m"], ["50 cm", "2"], ["Control", "40% SI"], ["1a", "2a"], ["T1", "T2"]])
def test_labels_with_no_safe_reading_are_asked_for(cells):
    with pytest.raises(h.InputError, match="energy_codes="):
        levels(cells)


def test_shade_is_not_light():
    shades = ["30% shade", "90% shade"]
    assert levels(shades, **first(asked(levels, shades))).energy.tolist() == [10, 70]
    asked(levels, [30, 90], "Shade (%)", about="light falls as shade rises")
    assert levels([30, 90], "Shade (%)", energy_codes="30=70; 90=10").energy.tolist() == [10, 70]
