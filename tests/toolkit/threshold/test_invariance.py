"""Changes that mean nothing change nothing: the same verdict, and ends within a fifth of the interval's width."""

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.designs import large_surveys
from tests import hard_studies, surveys
from tests.reports import CASES, flat

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
SEEDS = [0, pytest.param(1, marks=pytest.mark.weekly)]


def rows_of(obs):
    sites = np.array(obs.site)[obs.group]
    return pd.DataFrame({"light": obs.energy[obs.group], "response": obs.replicates, "site": sites})


def observed(rows, **details):
    return h.Observations.from_replicates(rows.light, rows.response, rows.get("site"), rows.get("time"), **details)


def one_transect(seed):
    obs, limit = hard_studies.study("one transect", seed)
    return rows_of(obs).drop(columns="light").assign(depth=obs.depth_at(obs.energy)[obs.group]), limit


def by_depth(rows):
    site = "site" if "site" in rows else None
    return h.read_observations(rows, depth="depth", response="response", site=site, response_unit="%")


def assert_alike(one, other, models=("geometric", "gradual")):
    answers = [h.find_threshold(obs, seed=1, warn=False, models=models) for obs in (one, other)]
    draws = [answer.E_c if answer.depth is None else answer.depth for answer in answers]
    before, after = np.log(np.quantile(draws, [0.025, 0.975], axis=1)).T
    assert answers[0].verdict == answers[1].verdict
    assert np.abs(after - before).max() < np.ptp(before) / 5
    return answers


@pytest.mark.parametrize("seed", SEEDS)
def test_renaming_and_reordering_sites_that_have_one_value_and_tied_light(seed):
    rng = np.random.default_rng(seed)
    light = np.geomspace(0.3, 5, 6).repeat(4)
    cover = np.round(surveys.share_of_K("plain", light) * rng.uniform(20, 95, 24))
    rows = pd.DataFrame({"light": light, "response": cover, "site": np.arange(24)})
    renamed = rows.assign(site=rng.permutation(24)).sample(frac=1, random_state=seed)
    before, after = assert_alike(observed(rows), observed(renamed))
    assert after.bayes_factors["smooth"] == pytest.approx(before.bayes_factors["smooth"], rel=0.5)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("is_named", "sd"), [(True, 0.002), (True, 0.02), (False, 0.01)])
def test_jitter_in_the_light_of_sites_that_share_a_level(seed, is_named, sd):
    obs = hard_studies.study("resurveys", seed)[0]
    rows = rows_of(obs.select(np.arange(56) % 7 < 3))
    jitter = np.random.default_rng(seed).lognormal(0, sd, 56)[rows.site.astype(int)]
    rows = rows if is_named else rows.drop(columns="site")
    assert_alike(observed(rows), observed(rows.assign(light=rows.light * jitter)))


@pytest.mark.parametrize("seed", SEEDS)
def test_jitter_in_the_light_of_each_quadrat_of_a_transect(seed):
    rows = rows_of(hard_studies.study("transect thresholds", seed)[0])
    jitter = np.random.default_rng(seed).lognormal(0, 0.01, len(rows))
    assert_alike(observed(rows), observed(rows.assign(light=rows.light * jitter)))


@pytest.mark.parametrize("seed", SEEDS)
def test_jitter_in_depths_that_have_no_site(seed):
    rows = one_transect(seed)[0].drop(columns="site")
    jitter = np.random.default_rng(seed).lognormal(0, 0.001, len(rows))
    assert_alike(by_depth(rows), by_depth(rows.assign(depth=rows.depth * jitter)))


def test_jitter_does_not_make_a_fourth_level():
    rows = pd.read_csv(CASES / "three_levels.csv").rename(columns={"cover": "response"})
    assert assert_alike(observed(rows), observed(rows.replace(0.5005, 0.5)))[0].verdict == "unclear"


@pytest.mark.parametrize("kind", ["cabinet rates", pytest.param("cabinet series", marks=pytest.mark.slow)])
def test_jitter_in_the_light_of_tanks_or_wells_in_one_cabinet(kind):
    obs = hard_studies.study(kind, 0)[0]
    rows = rows_of(obs) if obs.rate else rows_of(obs).assign(time=obs.time[obs.group])
    jitter = np.random.default_rng(0).lognormal(0, 0.002, 20)[pd.factorize(rows.site)[0]]
    jittered = observed(rows.assign(light=rows.light * jitter), rate=obs.rate)
    assert_alike(observed(rows, rate=obs.rate), jittered, "saturating" if obs.rate else "geometric")


def test_one_reading_slightly_below_zero():
    rows = pd.read_csv(CASES / "one_negative.csv").rename(columns={"biomass (g)": "response"})
    at_zero = rows.assign(response=rows.response.clip(0))
    answers = assert_alike(observed(at_zero, response_unit="g"), observed(rows, response_unit="g"))
    assert answers[1].verdict == "threshold" and "1 of the 96 readings is below zero" in flat(answers[1])


@pytest.mark.parametrize("seed", SEEDS)
def test_one_more_reading_below_zero_among_many(seed):
    rows = rows_of(surveys.survey("gaussian", seed)[0])
    is_least_negative = rows.response == rows.response[rows.response < -2].max()
    assert np.mean(rows.response < -2) > 0.1
    assert_alike(observed(rows), observed(rows.assign(response=rows.response.mask(is_least_negative, 0))))


@pytest.mark.parametrize("seed", SEEDS)
def test_readings_slightly_above_full_cover(seed):
    rows = rows_of(surveys.survey("plain", seed)[0])
    is_top = rows.light == rows.light.max()
    one_over = rows.assign(response=rows.response.mask(rows.index == rows.response.idxmax(), 103))
    assert_alike(observed(rows), observed(one_over))
    assert_alike(*(observed(rows.assign(response=rows.response.mask(is_top, top))) for top in (104.9, 105.1)))


def test_a_rare_species_in_percent_or_in_grams():
    rows = rows_of(surveys.survey("plain", 0)[0])
    rows["response"] /= 300
    assert assert_alike(observed(rows, response_unit="g"), observed(rows))[1].verdict == "threshold"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["plain", "background"])
def test_empty_sites_far_beyond_the_limit(kind, seed):
    rows = rows_of(surveys.survey(kind, seed, 16)[0])
    light = np.geomspace(0.002, 0.03, 30).repeat(10)
    far = pd.DataFrame({"light": light, "response": 0, "site": light.astype(str)})
    assert_alike(observed(rows), observed(pd.concat([rows, far])))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("site", ["the same", "another"])
def test_empty_depths_far_beyond_the_limit(site, seed):
    rows, limit = one_transect(seed)
    far = pd.DataFrame({"depth": limit * np.linspace(3, 8, 40), "response": 0, "site": site})
    rows["site"] = "the same"
    assert_alike(by_depth(rows), by_depth(pd.concat([rows, far])))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_site_with_which_most_places_come_to_share_their_light(seed):
    """The prior of the error in light changes there."""
    obs = hard_studies.study("resurveys", seed)[0]
    rows = rows_of(obs.select(np.arange(56) % 7 < 2))
    assert_alike(observed(rows), observed(rows[rows.site != rows.site.iloc[-1]]))


@pytest.mark.weekly
@pytest.mark.parametrize("seed", range(2))
def test_one_more_site_where_merging_starts(seed):
    sites = large_surveys.MOST_PATCHES
    obs = surveys.survey("plain", seed, sites + 1)[0]
    is_sand = np.random.default_rng(seed).random(sites + 1) < 0.4
    rows = rows_of(obs).assign(response=obs.replicates * ~is_sand[obs.group])
    occupied = rows.site[rows.response > 0].iloc[-1]  # a bright empty site would be real evidence of sand
    assert_alike(observed(rows[rows.site != occupied]), observed(rows), "geometric")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("span", [0.05, 0.1, 0.2])
def test_the_spacing_of_lights_within_a_station(span, seed):
    """Five stations of four sites, whose lights span a little less than `span`, or a little more."""
    rng = np.random.default_rng(seed)
    station = np.geomspace(0.3, 5, 5).repeat(4)
    means = 75 * surveys.share_of_K("plain", station) * rng.lognormal(0, 0.15, 20)
    cover = np.clip(means.repeat(8) * rng.gamma(8, 1 / 8, 160), 0, 100).round()
    rows = pd.DataFrame({"response": cover, "site": np.arange(20).repeat(8)})
    lights = [station * (1 + np.tile(np.linspace(0, spread, 4), 5)) for spread in (span - 0.001, span + 0.001)]
    assert_alike(*(observed(rows.assign(light=light.repeat(8))) for light in lights))


def test_the_quadrat_with_which_most_unnamed_lights_come_to_be_replicated():
    rng = np.random.default_rng(0)
    light = np.geomspace(0.3, 5, 61)
    counts = np.append(2, np.tile([2, 1], 30))
    cover = np.round(surveys.share_of_K("plain", light.repeat(counts)) * rng.uniform(20, 95, counts.sum()))
    rows = pd.DataFrame({"light": light.repeat(counts), "response": cover})
    assert_alike(observed(rows), observed(rows[1:]))
