"""What goes into a paper as it stands: the figure, the curve, the methods paragraph and the first screen."""

import io
import re
import shlex
import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure
from PIL import Image

import helpers as h
from helpers.toolkit.app.options import quoted
from helpers.toolkit.app.study import read_study
from helpers.toolkit.cli import main
from helpers.toolkit.report import document, figures, labels, methods, outputs, rendering
from tests.common import ROOT
from tests.invented import depth_for, rates_answer, series_answer, survey, survey_answer
from tests.reports import CASES, QUICK, SURVEY, words_of

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")


def test_the_command_writes_the_figure_in_three_forms_and_the_curve(tmp_path):
    labels = ["--energy-label", "Daily light", "--response-label", "Canopy cover"]
    options = ["--energy", "light", "--response", "cover", "--models", "linear", "--light-error", "0.1", *labels]
    assert main(["threshold", str(SURVEY), *options, "--particles", "150", "--output", str(tmp_path)]) == 0
    texts = re.findall(r">([^<]+)</text>", (tmp_path / "threshold_figure.svg").read_text("utf-8"))
    assert {"Daily light (mol m⁻² d⁻¹)", "Canopy cover (%)", "Simulated data"} <= set(texts)
    assert b"/FontFile2" in (tmp_path / "threshold_figure.pdf").read_bytes()  # TrueType, which can be edited
    assert Image.open(tmp_path / "threshold_figure.png").info["dpi"] == pytest.approx((300, 300), abs=0.1)
    curve = pd.read_csv(tmp_path / "threshold_curve.csv")
    assert list(curve) == ["energy", "low", "median", "high", "energy_unit", "response", "response_unit", "simulated"]
    assert curve["median"].is_monotonic_increasing and set(curve.energy_unit) == {"mol m⁻² d⁻¹"}
    text = words_of((tmp_path / "report.html").read_text("utf-8"))
    assert "threshold in “Canopy cover” against “Daily light”" in text and "standard deviation was fixed at 0.1" in text


def test_a_depth_survey_is_drawn_and_tabulated_against_depth():
    answer = survey_answer()
    ax = Figure().subplots()
    assert answer.plot(ax) is ax and ax.get_xlabel() == "Depth (m)"
    lines = {line.get_label(): line for line in ax.lines}
    np.testing.assert_allclose(lines["Data"].get_xdata(), depth_for(survey().energy))
    assert lines["Depth limit"].get_xdata()[0] == pytest.approx(np.median(answer.depth))
    curve = answer.curve()
    np.testing.assert_allclose(curve.depth, depth_for(curve.energy))
    band = np.percentile(answer.predict(curve.energy), [2.5, 50, 97.5], axis=1)
    np.testing.assert_allclose(curve[["low", "median", "high"]].T, band)


@pytest.mark.parametrize("answer", [rates_answer, series_answer])
def test_an_experiment_is_drawn_as_a_rate_that_crosses_zero_at_its_threshold(answer):
    ax = answer().plot()
    plt.close(ax.figure)
    assert "rowth" in ax.get_ylabel() and min(text.get_size() for text in ax.get_legend().get_texts()) >= 9
    curve = answer().curve()
    assert np.interp(0, curve["median"], curve.energy) == pytest.approx(np.median(answer().E_c), rel=0.03)


def test_the_curve_of_a_series_says_that_it_is_a_rate():
    answer = series_answer()
    weekly = replace(answer, observations=replace(answer.observations, time_name="Time (weeks)"))
    row = weekly.tables()["threshold_curve"].iloc[0]
    assert row.response.startswith("Growth rate of") and row.response_unit == "per week"


@pytest.mark.parametrize("answer", [survey_answer, rates_answer, series_answer])
def test_long_labels_are_whole_and_inside_the_figure(answer):
    names = {"response_name": "Share of the seabed under living macroalgae (%)", "energy_name": "Light at noon " * 6}
    obs = replace(answer().observations, **names, response_unit="%")
    with rendering.our_style():
        figure = figures.answer_figure(replace(answer(), observations=obs))
        figure.draw_without_rendering()
    assert " ".join(figure.axes[0].get_ylabel().split()) == names["response_name"]
    for label in (axis.label for ax in figure.axes for axis in (ax.xaxis, ax.yaxis) if axis.label.get_text()):
        assert figure.bbox.padded(1).count_contains(label.get_window_extent().corners()) == 4


def test_a_caption_explains_a_dashed_curve_and_a_log_axis():
    plain = replace(survey(), attenuation=None, surface_light=None)
    for top, verdict in [(10, "unclear"), (1000, "threshold")]:
        obs = replace(plain, energy=np.geomspace(2, top, len(plain.n)))
        answer = replace(survey_answer(), observations=obs, verdict=verdict, s_shaped=None)
        ax = figures.answer_figure(answer).axes[0]
        caption = figures.answer_caption(answer)
        assert ("logarithmic" in caption) == (ax.get_xscale() == "log") == (top == 1000)
        assert ("dashed" in caption) == any(line.get_linestyle() == "--" for line in ax.lines) == (top == 10)


def test_a_label_gets_a_font_that_has_its_characters_or_else_a_warning(monkeypatch):
    figure = Figure()
    text = figure.text(0, 0, "Site ⓐ")  # which matplotlib's STIX fonts have, and its usual one lacks
    with warnings.catch_warnings(action="error"):
        assert labels.find_fonts(figure) and len(text.get_fontfamily()) == 2
        figure.savefig(io.BytesIO(), format="png")
    monkeypatch.setattr(labels, "_installed", list)
    answer = replace(survey_answer(), observations=replace(survey(), response_name="被度"))
    with pytest.warns(h.DataWarning, match="No installed font has the characters 度被"):
        outputs.figure_files(answer)


def test_groups_that_differ_only_in_case_keep_their_files_on_any_disk(tmp_path):
    options = ["--energy", "light", "--response", "cover", "--group", "g", "--match-case", "--models", "step"]
    assert main(["threshold", str(CASES / "genotypes.csv"), *options, "--particles=100", f"--output={tmp_path}"]) == 0
    for pattern in ("figures/*.png", "fits/*"):
        assert sorted(path.stem.lower() for path in tmp_path.glob(pattern)) == ["aa", "aa_2", "aa_3"]


@pytest.mark.parametrize("word", ["my survey.csv", "E_c: [0, 9]", "site!=S1", "<1=0.5", "%", "diver's", "a&b"])
def test_a_word_is_quoted_as_every_shell_takes_it(word, monkeypatch):
    assert quoted(word) == f'"{word}"' and shlex.split(quoted(word)) == [word]
    assert shlex.split(quoted(f"${word}")) == [f"${word}"]
    monkeypatch.setattr("sys.platform", "win32")
    assert quoted(f"${word}") == f'"${word}"'


def paragraph_of(name, **options):
    return methods.methods(read_study(CASES / name, QUICK | options).find_threshold())


def test_the_methods_of_a_survey():
    text = paragraph_of("survey_braun_blanquet.csv", energy="light", response="BB_class", classes="braun-blanquet")
    rows = pd.read_csv(CASES / "survey_braun_blanquet.csv")
    assert f"in {len(rows)} measurements, at {rows.light.nunique()} levels from" in text
    assert "Braun-Blanquet cover classes were converted to percent cover" in text
    assert "energy" not in re.sub("energy-(dependent|sigmoid)", "", text) and not re.search(r"\de[-+]\d", text)
    assert "quasi-binomial" in text and "Student's t" in text and "over noise" not in text
    assert "followed by importance sampling" in text


def test_the_methods_of_a_depth_survey():
    columns = {"depth": "depth_mm", "response": "cover", "site": "site"}
    text = paragraph_of("depth_mm.csv", **columns, secchi=8.5)
    assert f"from {pd.read_csv(CASES / 'depth_mm.csv').site.nunique()} sites, at 8 depths" in text
    assert "1.7 divided by the Secchi depth" in text and "uncertainty of 28% (log-normal) in the attenuation" in text
    alone = paragraph_of("depth_mm.csv", **columns)
    assert "only depths are reported" in alone and "recorded" not in alone
    assert "could rise towards the dark" in text and "could rise towards the dark" in alone
    assert "attenuation coefficient of 0.2 m⁻¹" in text


def test_the_methods_of_a_series_and_of_rates_credit_the_paper_with_only_its_own_curves():
    series = methods.methods(series_answer())
    assert "from 10 plots, at 5 levels" in series and "Saturating (income as a rectangular hyperbola)" in series
    assert "arcsinh" in series and "Hill" not in series
    rates = methods.methods(rates_answer())
    assert "from 18 experimental units, at 6" in rates and "intercept (Student's t) and scale" in rates
    assert re.findall(r"(\w+) \([^)]*Mills et al\. 2024\)", rates) == ["Linear"]


def test_the_methods_of_leaves_name_them_and_only_the_terms_that_were_fitted():
    leaves = {"energy": 2, "response": "Photo", "site": "leaf", "rate": True, "response_label": "Net photosynthesis"}
    text = paragraph_of("three_leaves.csv", **leaves, models="tanh", light_error=0, priors="r_spread: 0")
    assert "from 3 leaves" in text and "(Student's t) of the curve varied at random among leaves" in text
    assert "known without error" in text and "growth" not in text and "tank" not in text


def test_the_methods_say_how_light_was_modelled():
    sky = {"latitude": -66, "sky": 0.5, "curve_depth": 8, "curve_attenuation": 0.15, "freeze_up": "04-01"}
    text = paragraph_of(SURVEY, energy="light", response="cover", **sky)
    assert "66° S as 50% of that under a clear sky" in text and "clear-sky light" not in text
    assert "a depth of 8 m, with an attenuation of 0.15 m⁻¹" in text


def test_the_first_screen_explains_itself_and_the_report_cites_the_paper():
    opening, _, rest = words_of(document.as_html(survey_answer())).partition("What was read")
    assert "least light at which a population can persist" in opening
    assert "sites have settled" in opening and "nothing else varies with light" in opening
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["references"][0]["title"] in rest and citation["version"] == h.__version__


def test_a_report_under_another_ending_says_that_it_is_a_web_page(tmp_path):
    with pytest.warns(h.DataWarning, match="x.pdf holds HTML"):
        survey_answer().report(tmp_path / "x.pdf")


def test_reprs_have_numbers_and_speak_of_sites():
    assert f"threshold at a depth of {np.median(survey_answer().depth):.1f}" in repr(survey_answer())
    assert re.fullmatch(r"<Observations: \d+ measurements at 7 sites, 7 energy levels>", repr(h.casey_observations()))


def test_groups_are_drawn_side_by_side_and_marked_if_simulated():
    answer = replace(survey_answer(), observations=replace(survey(), simulated=True))
    files = outputs.figure_files(h.Answers({"+N": answer, "Control": answer}))
    texts = re.findall(r">([^<]+)</text>", files["svg"].decode())
    assert {"+N", "Control", "Simulated data", "Depth limit (m)"} <= set(texts)
    assert Image.open(io.BytesIO(files["png"])).width > 1500
