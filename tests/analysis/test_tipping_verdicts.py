"""Whether a steepest day is a tipping point is decided by the curve, and not by the model's name."""

from dataclasses import replace

import numpy as np
import pytest

import helpers as h
from helpers.model import parts
from tests.common import quiet_fit
from tests.model.examples import example

SUN = h.casey_light()
# Each model, its tipping and threshold dates in the paper's main scenario, and the two verdicts.
ROWS = [
    (h.Model("shading", f_N=parts.shading_penalty), "01-18", "01-20", True, True),
    (example("hyperbolic"), "01-30", "01-31", True, True),
    (example("diminishing"), "02-02", "02-03", True, False),
    (example("monod"), "02-03", "03-13", False, False),
    (h.Model("straight", f_N=parts.linear_penalty), "12-25", "03-18", False, False),
    (h.Model("jumping"), "01-08", "01-08", True, False),
]
NAMES = [row[0].name for row in ROWS]


def tipping(*scenario, **options):
    return h.tipping_point(quiet_fit(*scenario, particles=200, **options).first(200), SUN, warn=False)


@pytest.mark.parametrize(("model", "date", "threshold_date", "marks", "meaningful"), ROWS, ids=NAMES)
def test_dates_and_verdicts(model, date, threshold_date, marks, meaningful):
    tip = h.tipping_point(quiet_fit(model=model), SUN, warn=False)  # a mean date needs every draw: its sd is up to 11
    assert abs(np.nanmean(tip.day) - SUN.day(date)) < 2
    assert abs(np.nanmean(tip.threshold_day) - SUN.day(threshold_date)) < 2
    assert (tip.marks_threshold, tip.rate_is_meaningful) == (marks, meaningful)
    assert tip.is_tipping_point == tip.summary()["is_tipping_point"] == meaningful
    assert any(tip.reason[1:] in text for text in tip.warnings) != meaningful


@pytest.mark.parametrize("row", ROWS, ids=NAMES)
@pytest.mark.parametrize(("surface", "cover", "noise"), [("top", "all", "pooled"), ("side", "absolute", "site")])
def test_verdicts_in_other_scenarios_and_noises(row, surface, cover, noise):
    tip = tipping(surface, cover, model=row[0], noise=noise)
    assert (tip.marks_threshold, tip.rate_is_meaningful) == row[3:]


@pytest.mark.parametrize("name", ["linear", "step"])
def test_a_copy_gets_the_built_in_models_warning(name):
    fit = quiet_fit(model=name, particles=200).first(200)
    copy = replace(fit, model=h.Model(name, f_N=fit.model.f_N))
    assert h.tipping_point(copy, SUN, warn=False).warnings == h.tipping_point(fit, SUN, warn=False).warnings != ()


def test_a_linear_rise_that_starts_before_midsummer_is_steepest_at_its_threshold():
    tip = tipping(model="linear", priors={"E_c": (2.5, 2.7), "E_sat": (5, 6)})
    assert tip.is_tipping_point and tip.warnings == ()


def test_a_caveat_of_ones_own_is_passed_on():
    tip = tipping(model=replace(h.MODELS["geometric"], tipping_caveat="it ignores grazing"))
    assert not tip.is_tipping_point and "it ignores grazing" in tip.warnings[0]


def test_an_interval_is_open_where_draws_have_no_date():
    tip = tipping("side", "all", noise="site")
    assert 0.1 < tip.share_without < 0.4 and tip.is_tipping_point
    assert tip.dates()["earliest"] == "no date"
    counted = np.median(np.nan_to_num(tip.day, nan=-1))
    assert abs(SUN.day(tip.dates()["median"]) - counted) <= 1 < np.nanmedian(tip.day) - counted


def test_there_is_no_tipping_point_and_no_mean_date_if_most_draws_have_none():
    fit = quiet_fit(particles=200)
    mostly_dark = replace(fit, samples={"E_c": np.array([0.8, 4, 4.5]), "sigma": np.ones(3)})
    tip = h.tipping_point(mostly_dark, SUN, warn=False)
    assert not tip.is_tipping_point and "67% of draws" in tip.reason
    assert (tip.summary()["date"], tip.summary()["median"]) == ("", "no date")
