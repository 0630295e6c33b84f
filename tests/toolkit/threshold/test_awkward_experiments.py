"""Invented files, each with one thing that could turn an answer wrong."""

import numpy as np
import pytest

import helpers as h
from tests.reports import CASES, flat

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
LEAVES = {"site": "leaf", "rate": True}


def answer_for(name, response, energy="light", **options):
    obs = h.read_observations(CASES / f"{name}.csv", energy, response, **options)
    return h.find_threshold(obs, seed=1, warn=False, particles=250)


@pytest.mark.parametrize(
    ("name", "response", "site"),
    [("growth_falls_with_light", "growth_rate", "tank"), ("uptake_negative", "NEE", "leaf")],
)
def test_a_rate_that_falls_has_no_threshold(name, response, site):
    answer = answer_for(name, response, site=site, rate=True)
    assert (answer.verdict, answer.trend) == ("none", "falls")
    assert "sign" in flat(answer)


def test_three_odd_leaves_are_named_and_do_not_move_the_answer():
    answer = answer_for("three_leaves_offset", "net", **LEAVES)
    assert answer.verdict == "threshold"
    assert np.median(answer.E_c) == pytest.approx(44, rel=0.08)
    assert "'L04', 'L10' and 'L16'" in flat(answer)


def test_respiration_that_was_entered_as_positive_is_pointed_out():
    answer = answer_for("dark_loss_positive", "net", **LEAVES)
    assert answer.verdict == "unclear"
    assert "sign" in flat(answer) and "Even the dark shows no loss" not in flat(answer)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "time"), [("control_series", "day"), ("medium_blank", "day"), ("staggered_starts", "date")]
)
def test_a_background_or_a_late_start_leaves_the_loss_in_the_dark_as_it_is(name, time):
    answer = answer_for(name, "OD", site="flask", time=time)
    assert np.median(answer.draws("r")) == pytest.approx(0.18, rel=0.1)
    assert np.median(answer.E_c) == pytest.approx(12, rel=0.1)


def test_four_stray_quadrats_do_not_hide_a_step():
    assert answer_for("four_strays", "cover", "light (lux)").verdict == "threshold"
