"""Forecasts from a run of break-outs, projections from a file, and the lag behind advancing ice."""

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.analysis.lag import lag_bias
from helpers.toolkit.reading.projections import read_projection

SUN = h.casey_light()
ASSUMED = {"r": 1, "recolonisation": 0.001, "seed": 1, "draws": 60}


@pytest.fixture(scope="module")
def fit():
    return h.calibrate(h.casey_observations(), seed=1, particles=300)


def test_a_straight_run_of_break_outs_is_a_trend(fit):
    by_trend = h.forecast(fit, SUN, start="02-21", trend=-2, scatter=0, years=40, **ASSUMED)
    by_dates = h.forecast(fit, SUN, break_outs=SUN.day("02-21") - 2 * np.arange(40), **ASSUMED)
    pd.testing.assert_frame_equal(by_dates.table(), by_trend.table())


def test_members_count_equally_and_one_ice_free_year_is_no_crossing(fit):
    days = np.full((40, 3), 330)
    days[20:, 0] = days[5, 1] = days[-1, 2] = 0
    table = h.forecast(fit, SUN, break_outs=days, **ASSUMED).table()
    assert table.p_trend_crossed[[0, 19, 20, 39]].tolist() == pytest.approx([0, 0, 1 / 3, 1 / 3])
    assert table.p_first_suitable_year[[4, 5, 20, 39]].tolist() == pytest.approx([0, 1 / 3, 2 / 3, 1])


def test_the_chance_of_having_crossed_does_not_leap_in_the_first_year(fit):
    """The site is just short of its threshold, and the ice only scatters about its present date."""
    thresholds = np.sort(fit.samples["E_c"])
    present = np.argmax(SUN.dose(np.arange(365)) < thresholds[len(thresholds) // 20])
    days = np.random.default_rng(1).normal(present, 15, (20, 300)).clip(0, 365)
    future = h.forecast(fit, SUN, break_outs=days, start=SUN.date(present), **ASSUMED | {"draws": 300})
    first, second = future.table().p_trend_crossed[:2]
    assert second < first + 0.03


@pytest.mark.parametrize(
    ("ice", "complaint"),
    [
        ({"break_outs": [300, np.nan]}, "Row 2 of break_outs has nan"),
        ({"break_outs": [2025, 2026]}, "Row 1 of break_outs has 2025"),
        ({"break_outs": ["01-18"]}, "light.day turns a date into one"),
        ({"break_outs": []}, "a row for each"),
        ({"break_outs": [300], "trend": -1}, "either break_outs, or all three"),
        ({"start": "01-18"}, "either break_outs, or all three"),
    ],
)
def test_bad_break_outs_are_refused(fit, ice, complaint):
    with pytest.raises(h.InputError, match=complaint):
        h.forecast(fit, SUN, **ice, **ASSUMED)


def test_a_projection_reads_the_same_wide_or_long():
    wide = pd.DataFrame({"Year": [2030, 2031], "a": ["18 Jan", "ice-free"], "b": ["2031-01-20", "no break-out"]})
    expected = [[SUN.day("01-18"), SUN.day("01-20")], [0, 365]]
    long = wide.melt("Year", var_name="Member", value_name="break-out").iloc[::-1]
    assert read_projection(wide, SUN).to_numpy().tolist() == read_projection(long, SUN).to_numpy().tolist() == expected
    with pytest.raises(h.InputError, match="2031 lacks one"):
        read_projection(long.iloc[1:], SUN)
    with pytest.raises(h.InputError, match="comes twice.*member="):
        read_projection(long.rename(columns={"Member": "run"}), SUN)
    with pytest.raises(h.InputError, match="is not a date"):
        read_projection(wide.replace("ice-free", ""), SUN)


def test_a_survey_under_advancing_ice_overstates_the_threshold():
    light = SUN.dose(np.linspace(250, 340, 16))
    cover = h.MODELS["geometric"].steady_state(light, E_c=0.5, K=80)
    obs = h.Observations(light, cover, np.full(16, 5), np.full(16, 8), range(16))
    fit = h.calibrate(obs, seed=1, particles=300, warn=False)
    (still,) = lag_bias(fit, SUN, 0, 40, [0.3], 0.001)
    fast, slow = lag_bias(fit, SUN, -1, 40, [3, 0.3], 0.001)
    assert still == pytest.approx(1, abs=0.02)
    assert 1.05 < fast < slow
    assert slow == pytest.approx(0.82 / 0.5, rel=0.3)  # by a separate simulation
