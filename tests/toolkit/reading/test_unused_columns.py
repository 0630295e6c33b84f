"""Columns that were left out but matter, and the columns that are suggested for a table."""

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.reading.preview import preview, suggest
from tests.common import FIELD, needs_field_data
from tests.field_files import CASES, asked, first, read

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
CORALS = {"energy": "Light_Level", "response": "umol.cm2.h", "site": "colony_id", "rate": True}


def leaves(seed, count=10):
    """Light curves of leaves that differ in their plateau, each measured at slightly different lights."""
    rng = np.random.default_rng(seed)
    leaf = np.repeat(np.arange(count), 8)
    light = np.tile([2, 20, 50, 100, 200, 400, 800, 1500], count) * rng.lognormal(0, 0.02, len(leaf))
    rate = rng.lognormal(2.3, 0.25, count)[leaf] * np.tanh(light / 250) - 1 + rng.normal(0, 0.3, len(leaf))
    return pd.DataFrame({"light": light, "rate": rate, "leaf": leaf})


def warnings_of(frame, **options):
    return h.read_observations(frame, "light", "rate", rate=True, **options).warnings


def test_a_temperature_that_each_colony_has_is_not_pooled_in_silence():
    ways = asked(read, "temperature_by_colony.csv", **CORALS)
    groups = h.read_groups(CASES / "temperature_by_colony.csv", **first(ways), **CORALS)
    assert list(groups) == ["15", "20", "25", "30", "35"] and not any(obs.warnings for obs in groups.values())


def test_a_temperature_that_was_measured_on_each_row_is_noticed_too():
    frame = pd.read_csv(CASES / "temperature_by_colony.csv")
    frame["Temp.C"] += np.random.default_rng(1).normal(0, 0.3, len(frame))
    ways = asked(read, frame, about="'Temp.C'", **CORALS)
    assert list(ways.values()) == [{"covariates": "Temp.C"}, {"ignore": "Temp.C"}]


@pytest.mark.parametrize("name", ["ids", "Plant ID", "Blatt"])
def test_the_repeated_unit_is_known_by_its_effect(name):
    frame = leaves(1).rename(columns={"leaf": name})
    assert first(asked(warnings_of, frame)) == {"site": name} and warnings_of(frame, site=name) == ()


@needs_field_data
def test_of_three_columns_that_sort_real_leaves_the_one_that_names_them_is_advised():
    assert first(asked(h.read_observations, FIELD / "athal_LRCs.csv", "PARi", "Photo", rate=True)) == {"site": "ids"}
    assert len(h.read_observations(FIELD / "athal_LRCs.csv", "PARi", "Photo", rate=True, site="ids").sites) == 11


def test_columns_that_mean_nothing_or_are_more_responses_raise_no_question():
    for seed in range(30):
        frame = leaves(seed)
        rng = np.random.default_rng(seed)
        others = {
            "observer": rng.choice(["Ann", "Bo"], 10)[frame.leaf],
            "bench": rng.choice(3, 10)[frame.leaf],
            "leaf area": rng.uniform(2, 6, 10)[frame.leaf],
            "step": np.tile(np.arange(8), 10),
            "gross": (frame.rate + 1).round().astype(int).abs(),
        }
        assert warnings_of(frame.assign(**others), site="leaf") == ()


def test_the_initials_of_divers_raise_no_question():
    rng = np.random.default_rng(1)
    site = np.repeat(np.arange(12), 6)
    light = np.geomspace(0.3, 10, 12)[site]
    for _ in range(40):
        cover = np.clip(90 * (1 - 1 / light) * rng.lognormal(0, 0.2, 12)[site] + rng.normal(0, 8, 72), 0, 100)
        divers = {"by site": rng.choice(["AB", "CD", "EF"], 12)[site], "by row": rng.choice(["AB", "CD"], 72)}
        frame = pd.DataFrame({"site": site, "light": light, "cover": cover.round() * (light > 1), **divers})
        assert read(frame).n.sum() == read(frame, site=None).n.sum() == 72


USUAL = {"site": "site", "energy": "light", "response": "cover"}


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (CASES / "survey_r_rownames.csv", USUAL),
        (CASES / "survey_depth.csv", {"site": "site", "depth": "Depth (m)", "response": "cover"}),
        (CASES / "survey_negative_rates.csv", USUAL | {"response": "rate", "rate": True}),
        (CASES / "control_series.csv", {"energy": "light", "site": "flask", "time": "day", "response": "OD"}),
        pytest.param(
            FIELD / "athal_LRCs.csv", {"energy": "PARi", "response": "Photo", "rate": True}, marks=needs_field_data
        ),
    ],
)
def test_a_call_is_suggested_where_the_headers_leave_no_doubt(path, expected):
    assert suggest(preview(path)) == expected


@pytest.mark.parametrize(
    "name",
    [
        "species_abbreviated.csv",
        "species_one_called_cover.csv",
        "species_everywhere.csv",
        "gis_row_number.csv",
        "leaf_curves_with_dates.csv",
        "guess_humidity.csv",
    ],
)
def test_where_several_columns_could_be_the_response_all_are_listed_and_none_is_chosen(name):
    seen = preview(CASES / name)
    assert [column.name for column in seen.columns] == list(pd.read_csv(CASES / name))
    assert not suggest(seen).keys() & {"response", "group", "time"}
