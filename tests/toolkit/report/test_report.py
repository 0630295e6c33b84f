"""The report, from Python, for one answer and for groups."""

import hashlib
import io
import re
import warnings
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import openpyxl
import pandas as pd
import pytest

import helpers as h
from helpers.analysis.leaving_out import leave_out_scores
from helpers.toolkit.app.study import example, read_study
from helpers.toolkit.report import document, drawing, figures, outputs
from helpers.toolkit.threshold.by_group import chance_below
from tests import experiments
from tests.common import FIELD, needs_field_data
from tests.reports import CASES, DATE, QUICK, SURVEY, TRUTH, four_groups, stands_alone, stated, words_of

COLUMNS = {"energy": "light", "response": "cover", "site": "site"}


@pytest.fixture(scope="module")
def answer():
    return read_study(*example({"particles": 150, "seed": 5})).find_threshold()


@pytest.fixture(scope="module")
def groups(tmp_path_factory):
    path = four_groups(tmp_path_factory.mktemp("groups") / "kinds.csv")
    return read_study(path, COLUMNS | QUICK | {"group": "kind"}).find_threshold()


def test_the_report_opens_with_the_answer_and_holds_what_repeats_it(answer, tmp_path):
    settings = dict(mpl.rcParams)
    page = answer.report(tmp_path / "report.html").read_text("utf-8")
    text = words_of(page)
    opening = text.partition("What was read")[0]
    low, median, high = stated(opening)
    assert low < TRUTH < high and median == pytest.approx(np.median(answer.E_c), rel=0.05)
    assert "Simulated data" in opening and answer.dates()["median"] in opening and "mol m⁻² d⁻¹" in opening
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "What was read",
        "Checks",
        "The curves compared",
        "Methods",
        "To repeat this analysis",
    ]
    assert "150 particles" in text and "seed 5" in text and f"numpy {np.__version__}" in text
    assert hashlib.sha256(SURVEY.read_bytes()).hexdigest() in text
    assert stands_alone(page) and str(SURVEY.parent) not in page
    assert not re.findall(r"\b(?!simulated_)\w+_\w+", text)  # no names from the code
    assert stated(words_of(answer._repr_html_())) == (low, median, high) and dict(mpl.rcParams) == settings


def test_a_report_replaces_nothing_unasked_and_never_a_table(answer, tmp_path):
    for name, overwrite in [("mine.html", False), ("mine.csv", True), ("", True)]:
        if name:
            (tmp_path / name).write_text("mine")
        with pytest.raises(h.InputError):
            answer.report(tmp_path / name, overwrite)
    (tmp_path / "data.html").write_bytes(SURVEY.read_bytes())
    with pytest.raises(h.InputError, match="is an input"):
        answer.report(tmp_path / "data.html", overwrite=True)
    assert (tmp_path / "mine.html").read_text() == (tmp_path / "mine.csv").read_text() == "mine"
    assert "Methods" in answer.report(tmp_path / "mine.html", overwrite=True).read_text("utf-8")


def test_no_threshold_means_no_estimate_and_no_date():
    light = {"light_file": SURVEY.with_name("simulated_light.csv"), "freeze_up": "04-01"}
    none = read_study(CASES / "survey_no_signal.csv", COLUMNS | QUICK | light).find_threshold()
    text = words_of(document.as_html(none))
    assert "The data show no threshold" in text and "95% interval " not in text and not re.search(DATE, text)
    assert "Threshold" not in figures.answer_figure(none).axes[0].get_legend_handles_labels()[1]
    assert not {"tipping_points", "threshold_draws"} & set(outputs.tables(none))


def test_groups_are_compared_and_a_bad_one_spoils_no_other(groups):
    table = groups.table().xs("averaged", level="model")
    assert table.verdict.tolist() == ["threshold", "threshold", "none", "failed"]
    assert table.E_c_median.iloc[1] == pytest.approx(3 * table.E_c_median.iloc[0], rel=0.05)
    assert "the same energy" in table.warnings["2021"] and table.E_c_median.iloc[2:].isna().all()
    below = groups.below()
    assert len(below) == 2 and below.both_thresholds.all() and below.probability_below["海带 <b>", "طحالب"] > 0.99
    assert "海带 <b> is below طحالب with probability over 99%." in str(groups)


def test_labels_stay_text_in_any_script(groups):
    with warnings.catch_warnings(action="error"):
        page = document.as_html(groups)
    assert "海带 <b>" not in page and stands_alone(page)
    for label in ("海带 &lt;b&gt;", "طحالب", "=flat $x$"):
        assert f">{label}</text>" in page
    assert re.findall(r'href="#(group-\d)"', page) == re.findall(r'id="(group-\d)"', page) != []

    book = openpyxl.load_workbook(io.BytesIO(outputs.workbook(groups, outputs.tables(groups))))
    labels = {cell.value: cell.data_type for cell in book["threshold"]["A"][1:]}
    assert labels == dict.fromkeys(groups, "s") and "below" in book.sheetnames


def test_the_chance_of_being_lower_is_that_of_two_normals():
    rng = np.random.default_rng(1)
    assert chance_below(rng.normal(0, 1, 20_000), rng.normal(2**0.5, 1, 20_000)) == pytest.approx(0.841, abs=0.01)
    assert chance_below(np.ones(3), np.ones(5)) == 0.5


def test_caseys_tops_and_sides_cannot_be_told_apart():
    surfaces = {surface: h.casey_observations(surface) for surface in ("top", "side")}
    both = h.find_thresholds(surfaces, seed=1, warn=False, **QUICK)
    assert not both.below().both_thresholds.any() and "if both have a threshold" in str(both)
    assert re.search(r"<b>\(\d+%\)</b>", both._repr_html_())
    alone = h.find_threshold(surfaces["side"], seed=1, warn=False, **QUICK)
    np.testing.assert_array_equal(both["side"].E_c, alone.E_c)


@pytest.mark.parametrize(
    ("groups", "complaint"),
    [
        ([h.casey_observations()], "by label"),
        ({"a": h.casey_observations(), "b": replace(h.casey_observations(), energy_unit="lux")}, "one unit"),
        ({"a": "survey.csv"}, "No group can be analysed. Expected observations"),
    ],
)
def test_groups_that_cannot_be_compared_are_refused(groups, complaint):
    with pytest.raises(h.InputError, match=complaint):
        h.find_thresholds(groups, warn=False)


@needs_field_data
def test_the_kelp_regions():
    columns = {"energy": "pct_surface_light_derived", "response": "canopy_cover_pct", "site": "site"}
    regions = h.find_thresholds(h.read_groups(FIELD / "kelp_cover.csv", "region", **columns), seed=1, warn=False)
    assert list(regions.found) == ["Wales", "Plymouth", "Oban", "Orkney"]
    assert regions["Orkney"].verdict != "threshold"  # all of its sites are bright
    assert "% of surface light" in words_of(regions._repr_html_())


def test_many_rows_are_summarised_under_the_curve(answer):
    energy = np.geomspace(0.05, 20, 10_000)
    many = h.Observations.from_replicates(energy, np.where(energy > 1, 60, 0))
    ax = figures.answer_figure(replace(answer, observations=many)).axes[0]
    lines = {line.get_label(): line for line in ax.lines}
    assert ax.get_xscale() == "log" and len(lines["Data"].get_xdata()) == drawing.SLICES
    assert lines["Data"].get_ydata()[[0, -1]].tolist() == [0, 60]
    assert lines["With a threshold"].get_zorder() == max(line.get_zorder() for line in ax.lines)


def test_the_report_takes_rates():
    rates = h.find_threshold(experiments.rates(1)[0], seed=1, particles=150, warn=False)
    text = words_of(document.as_html(rates))
    assert "net rate is zero" in text and stated(text)[1] == pytest.approx(np.median(rates.E_c), rel=0.05)


def test_the_quick_leave_out_score_is_that_of_refitting():
    fits = {"step": h.calibrate(h.casey_observations(), "step", noise="cover", seed=1, particles=1000, warn=False)}
    assert leave_out_scores(fits).step == pytest.approx(h.compare(fits, leave_out=True).leave_out_score.step, abs=0.6)
    two_levels = h.Observations.from_replicates([1, 1, 2, 2], [1, 3, 40, 50])
    assert pd.isna(leave_out_scores({"step": h.calibrate(two_levels, "step", seed=1, particles=100, warn=False)}).step)
