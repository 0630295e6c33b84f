"""The README's figures, against the results."""

import re

import numpy as np
import pytest

import helpers as h
from helpers import casey
from helpers.support.resources import DATA
from tests.common import FITS, ROOT, gaps, quiet_fit, reference

SUN = h.casey_light()
WORDS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"]


def stated(pattern):
    """The README's own words for each group of the pattern."""
    found = re.search(pattern, " ".join((ROOT / "README.md").read_text("utf-8").split()))
    assert found, f"The README no longer says: {pattern}"
    return found.groups()


def mean_tipping_day(*case, **options):
    return np.nanmean(h.tipping_point(quiet_fit(*case, **options), SUN, warn=False).day)


def test_the_parameter_estimates():
    count, reach = stated(r"All (\d+) of its parameter estimates agree with ours to within (\w+) of its standard")
    misses = np.concatenate([gaps(quiet_fit(*case).summary(), reference("paper_parameters", *case)) for case in FITS])
    assert len(misses) == int(count) and np.abs(misses).max() < WORDS.index(reach)


def test_the_tipping_dates():
    count, *ends = stated(r"Its (\w+) tipping dates run from (\d+ ...)\w* to (\d+ ...)")
    (reach,) = stated(r"ours are within (\w+) days of them")
    paper = casey.table("paper_tipping_points").set_index(["surface", "cover"]).date.map(SUN.day)
    assert len(paper) == WORDS.index(count) and ends == [SUN.date(paper.min()), SUN.date(paper.max())]
    largest_miss = max(abs(mean_tipping_day(*scenario) - day) for scenario, day in paper.items())
    assert np.ceil(largest_miss) == WORDS.index(reach)


def test_the_size_of_the_survey():
    (sites,) = stated(r"(\w+) sites leave the date")
    (quadrats,) = stated(r"counts (\d+) quadrats")
    obs = h.casey_observations()
    assert (len(obs.sites), obs.n.sum()) == (WORDS.index(sites.lower()), int(quadrats))


@pytest.mark.parametrize("priors", [{}, {"tau": (0, 30)}, {"E_c": (0, 10)}], ids=str)
def test_weeks_or_months(priors):
    stated("uncertain by weeks or months")
    widths = []
    for scenario in casey.SCENARIOS:
        doses = np.quantile(quiet_fit(*scenario, noise="site", priors=priors).threshold, [0.025, 0.975])
        widths.append(np.ptp(SUN.break_out(doses.clip(max=SUN.doses[0]))))
    assert min(widths) > 14 and max(widths) > 60


def test_two_models_that_fit_equally_well():
    apart, error_bar = stated(r"fit equally well tip (\w+) days apart, where its error bar is (\w+) day")
    models = ["geometric", f"{DATA / 'example_models.py'}:hyperbolic"]
    assert np.ptp([quiet_fit(model=model).log_evidence for model in models]) < 0.5
    assert round(np.ptp([mean_tipping_day(model=model) for model in models])) == WORDS.index(apart)
    paper = casey.table("paper_tipping_points").set_index(["surface", "cover"])
    assert paper.date_sd_days["side", "nonabundant"] == WORDS.index(error_bar)
