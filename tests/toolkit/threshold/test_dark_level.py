"""Experiments with a level in darkness, whose threshold lies between that and the first level with light."""

import numpy as np

import helpers as h
from tests.experiments import series
from tests.invented import ends

QUICK = {"seed": 1, "particles": 200, "light_error": 0, "warn": False}


def light_curve(curve, levels):
    """Three tanks a level. Their errors cancel exactly, so that the truth does not depend on a seed."""
    light = np.repeat(levels, 3).astype(float)
    tanks = curve(light) + np.tile([-0.01, 0, 0.01], len(levels))
    rates = np.repeat(tanks, 2) + np.tile([-0.01, 0.01], len(light))
    obs = h.Observations.from_replicates(np.repeat(light, 2), rates, np.repeat(np.arange(len(light)), 2), rate=True)
    return h.find_threshold(obs, **QUICK)


def blames_the_priors(answer):
    return any("priors decide the lower end" in text for text in answer.warnings)


def test_a_compensation_point_far_below_the_first_light_is_found_and_not_put_down_to_the_priors():
    answer = light_curve(lambda E: 0.05 * (E - 1), [0, 15, 20, 30, 40])
    low, _, high = ends(answer.E_c)
    assert answer.verdict == "threshold" and low < 1 < high < 3 * low
    assert not blames_the_priors(answer)


def test_the_priors_do_decide_if_the_first_light_already_saturates():
    answer = light_curve(lambda E: 0.7 * np.tanh(E / 0.5) - 0.12, [0, 4, 6, 8, 16])
    low, _, high = ends(answer.E_c)
    assert low < 0.5 * np.arctanh(0.12 / 0.7) < high
    assert blames_the_priors(answer)


def test_no_loss_in_the_dark_gives_no_threshold():
    assert light_curve(lambda E: 0.7 * np.tanh(E / 4), [0, 4, 6, 8, 16]).verdict == "unclear"


def test_growth_curves_can_have_such_a_threshold_too():
    obs, truth = series(0, "saturating", levels=(0, 15, 25, 40), r=0.5, plots=2)
    low, _, high = ends(h.find_threshold(obs, models="saturating", **QUICK).E_c)
    assert low < truth["E_c"] < high
