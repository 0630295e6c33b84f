"""The priors that fits get when none are given, against the tables in the docs."""

from dataclasses import replace

import numpy as np
import pytest

from helpers.toolkit.designs.cover_noise import Cover
from tests.hard_studies import study
from tests.invented import survey, survey_answer

SHARES = np.array([0, 0.5, 1])


def assert_log_uniform(prior, low, high):
    assert prior.ppf(SHARES) == pytest.approx([low, np.sqrt(low * high), high])


@pytest.mark.parametrize("curve", ["step", "linear", "geometric", "flat", "falling", "smooth"])
def test_every_curve_of_a_survey_has_the_same_priors_for_its_noise(curve):
    priors = {**survey_answer().fits, **survey_answer().rivals}[curve].priors
    assert_log_uniform(priors["light_error"], 0.01, 1)  # it was read by depth
    assert_log_uniform(priors["spread"], 0.1, 3)
    assert_log_uniform(priors["background"], 0.0001, 0.15)


def test_the_priors_of_a_surveys_curve_follow_its_range():
    obs = survey()
    priors = survey_answer().fits["linear"].priors
    assert_log_uniform(priors["E_c"], obs.energy.min() / 10, 1.5 * obs.energy.max())
    assert_log_uniform(priors["E_sat"], 0.1, 20)
    assert_log_uniform(priors["K"], obs.mean.max() / 20, 100)


def test_the_prior_for_the_error_in_light_follows_the_design():
    assert_log_uniform(Cover.priors(study("plain", 0)[0])["light_error"], 0.05, 0.5)
    transect = study("one transect", 0)[0]
    unnamed = replace(transect, site=transect.energy.tolist())
    assert Cover.priors(transect)["light_error"] == Cover.priors(unnamed)["light_error"] == 0
    half_are_lone = replace(unnamed, n=np.resize([1, 5], 14), replicates=None)
    assert_log_uniform(Cover.priors(half_are_lone)["light_error"], 0.005, 0.5)


@pytest.mark.parametrize("kind", ["transect thresholds", "resurveys"])
def test_the_prior_for_a_few_shared_errors_in_light_is_uniform(kind):
    assert Cover.priors(study(kind, 0)[0])["light_error"] == (0.05, 0.5)
