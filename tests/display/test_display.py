"""Tables in words, site labels, and the tables of numbers behind a live explorer."""

import io
import re
from contextlib import contextmanager
from itertools import combinations
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

import helpers as h
from helpers import style
from helpers.analysis.dates import threshold_dates
from helpers.display import live, main_results, marks, pictures, plots, widgets
from helpers.display.chapters import dynamics, fit_comparison, light_dose, seabed, tipping_points
from helpers.display.headings import in_words, span
from helpers.display.page import Page
from helpers.display.tables import laid_out


@contextmanager
def page_in(folder):
    page = Page(folder)
    yield page
    page.finish()


def test_a_table_is_shown_in_words_and_saved_as_it_is(tmp_path):
    table = pd.DataFrame({"rate_mean": [6.7, 1.0], "paper_date": ["01-08", ""], "E_c": 1, "plot": "01-08"})
    assert in_words(table).to_dict("list") == {
        "Rate mean": [6.7, 1.0],
        "Paper date": ["8 Jan", "no date"],
        "E_c": [1, 1],
        "Plot": ["01-08", "01-08"],
    }
    assert list(in_words(table, {"E_c": "Threshold", "rate_mean": "Rate"})) == ["Threshold", "Rate"]
    with page_in(tmp_path) as page:
        page.table(table, "table", headings={"E_c": "Threshold"})
    assert (tmp_path / "table.csv").read_text("utf-8-sig").splitlines()[:2] == [",".join(table), "6.7,01-08,1,01-08"]


def test_a_table_is_aligned_without_styles_and_its_text_stays_text():
    columns = {"Date": ["8 Jan", "no date"], "Rate": [0.2333, np.nan], "<i>": ["a <b> & $c$", "6 ± 2"]}
    shown = laid_out(pd.DataFrame(columns, pd.Index(["top", "side"], name="Surface")), "{:.3g}".format)
    table = ElementTree.fromstring(shown["text/html"])
    cells = table.findall(".//div")
    assert [cell.get("align") for cell in cells] == ["left", "right", "right", "left"] * 3
    assert [cell.text for cell in cells[:8]] == [
        "Surface",
        "Date",
        "Rate",
        "<i>",
        "top",
        "8 Jan",
        "0.233",
        "a <b> & $c$",
    ]
    assert " ".join(cell.text for cell in cells).split() == shown["text/plain"].split()
    assert "mathjax_ignore" in table.get("class")


@pytest.mark.parametrize(
    ("table", "ending"),
    [
        (pd.DataFrame({"a": range(1000)}), "998 999"),
        (pd.DataFrame({"a": pd.to_datetime(["2021-01-08"]), "b": np.nan, "c": True}), "a b c 2021-01-08 – True"),
        (pd.DataFrame([[1, 2.5]], pd.Index(["x"], name="a"), ["a", "a"]), "a a a x 1 2.5"),
        (pd.DataFrame({"note": ["a long sentence " * 9]}), "note " + "a long sentence " * 9),
    ],
)
def test_awkward_tables_are_shown(table, ending):
    shown = laid_out(table, "{:.3g}".format)
    for words in (shown["text/plain"].split(), re.sub("<.*?>", " ", shown["text/html"]).split()):
        assert words[-len(ending.split()) :] == ending.split() and len(words) < 110


def test_an_empty_table_shows_its_headings():
    assert ">warning<" in laid_out(pd.DataFrame({"warning": []}), str)["text/html"]


def test_a_range_whose_ends_are_written_alike_is_one_value():
    assert span([10.2, 1.9, 4], "{:.0f}".format) == "2 to 10"
    assert span([328.1, 328.3], h.casey_light().date) == "23 Feb"


@pytest.mark.parametrize(
    ("name", "unit", "label"),
    [
        ("Depth", "m", "Depth (m)"),
        ("Light", "", "Light"),
        ("Irradiance at the seabed, % of surface", "% of surface light", "Irradiance at the seabed, % of surface"),
    ],
)
def test_a_label_has_its_unit_once(name, unit, label):
    assert style.with_unit(name, unit) == label


@pytest.mark.parametrize("cover", [0, 25, 60, 100])
def test_the_sketch_gives_algae_the_fitted_share_of_its_spots(cover):
    parts = seabed.boulders([seabed.Boulder(100, 100, 80, 40, 20)], lambda day: day)
    blades = [part for part in parts if part["colour"] in seabed.GREENS and part["opacity"](cover)]
    assert len(blades) / 3 == 20 * cover / 100


def test_a_picture_is_measured_from_its_top_left_corner():
    frame = pictures.picture("A corner", 40, 20, pictures.shape([0, 20, 20, 0], [0, 0, 10, 10], "black"))
    dark = style.pixels(pictures.figure(frame))[..., 0] < 128
    assert dark[:20, :40].all() and dark.mean() == 0.25


def test_a_figure_can_be_saved_and_not_shown(tmp_path, capsys):
    with page_in(tmp_path) as page:
        page.figure(Figure(), "blank", "Nothing.", show=False)
    assert (tmp_path / "blank.png").exists() and capsys.readouterr().out == ""


def test_a_saved_figure_has_its_caption_under_it(tmp_path):
    figure = Figure(figsize=(4, 2), dpi=100)
    with page_in(tmp_path) as page:
        page.figure(figure, "blank", "A caption long enough to need a second line under so narrow a figure.")
    picture = imread(tmp_path / "blank.png")
    assert picture[:200].min() == 1
    assert picture[200:].min() < 0.5


@pytest.mark.parametrize(
    ("caption", "simulated", "marked"),
    [("Kelp in 2021.", True, True), ("Simulated kelp.", False, True), ("Kelp beside simulated means.", False, False)],
)
def test_a_vector_copy_has_editable_text_and_no_caption(caption, simulated, marked, tmp_path):
    for folder in ("first", "again"):
        page = Page(tmp_path / folder)  # first, since it sets the style that a new figure takes
        figure = Figure()
        figure.subplots().set_xlabel("Depth (m)")
        page.figure(figure, "kelp", caption, simulated)
        page.finish()
    content = (tmp_path / "first" / "kelp.svg").read_bytes()
    texts = [element.text for element in ElementTree.fromstring(content).findall(".//{*}text")]
    assert "Depth (m)" in texts
    assert ("Simulated" in texts) == marked
    assert b"elp" not in content
    assert content == (tmp_path / "again" / "kelp.svg").read_bytes()


def test_crowded_sites_get_labels_that_do_not_overlap():
    figure = Figure(figsize=(4, 3))
    ax = figure.subplots()
    plots.survey(ax, h.casey_observations("side", "absolute"))
    style.pixels(figure)
    assert [text.get_text() for text in ax.texts] == ["SI", "OB3", "NC", "SB", "MC", "OB5", "OB1"]
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(ax.texts, 2))


def test_a_label_steps_off_a_line():
    figure = Figure(figsize=(4, 3))
    ax = figure.subplots()
    ax.plot([0.5, 1], [0.5, 0.5])
    ax.set(xlim=(0, 1), ylim=(0, 1))
    style.label_points(ax, ["site"], [0.5], [0.5])
    style.pixels(figure)
    assert ax.texts[0].get_window_extent().x1 < ax.transData.transform((0.5, 0.5))[0]


def test_a_site_that_breaks_out_before_the_date_axis_stays_in_the_picture():
    sun = h.casey_light()
    ax = Figure().subplots()
    plots.against_date(ax, h.calibrate(h.casey_observations(), seed=1), sun, sun.day("11-01"))
    days = {text.get_text(): text.xy[0] for text in ax.texts}
    assert sun.day("11-01") < days["SI"] < sun.day("11-10")
    assert sun.date(days["OB1"]) == "25 Feb"


def test_the_chapters_figures_draw_a_northern_site_with_nothing_of_caseys():
    sun = h.light_from_latitude(79, "11-15", depth=5, attenuation=0.3)
    light = sun.dose(np.linspace(150, 300, 8))
    sites = pd.DataFrame({"day": sun.break_out(light), "predicted": light}, list("ABCDEFGH"))
    kelp = h.MODELS["geometric"].steady_state(light, E_c=light[4], K=100) + [1, -2, 2, -1, 1, 2, 1, 0]
    table = pd.DataFrame({"light": light, "kelp": kelp})
    obs = h.read_observations(table, energy="light", response="kelp", energy_unit="mol/m2/d")
    fits = {name: h.calibrate(obs, name, particles=200, warn=False) for name in ("step", "geometric")}
    tips = {name: h.tipping_point(fit, sun, warn=False) for name, fit in fits.items()}
    summaries = pd.DataFrame([tip.summary() for tip in tips.values()], list(tips))
    calendar = tipping_points.dates_and_sites(summaries, sites, sun, "black")
    assert [text.get_text() for text in calendar.axes[0].texts] == ["No tipping point"]
    assert calendar.axes[0].lines[0].get_xdata()[1] == pytest.approx(sites.day["E"], abs=5)
    others = [
        light_dose.light_curves({"Clear sky": sun}, sites),
        fit_comparison.curves(fits, sun),
        tipping_points.rates(fits, tips, sun),
        dynamics.sites_today(fits, sun),
    ]
    for figure in [calendar, *others]:
        low, high = figure.axes[-1].get_xlim()
        assert low < sites.day["B"] < sites.day["H"] < high
        assert not re.search("Solstice|paper|Casey", " ".join(text.get_text() for text in figure.findobj(Text)))
        plt.close(figure)


def test_an_interval_with_an_undated_end_is_open_in_a_figure_and_in_the_main_results():
    sun = h.casey_light()
    thresholds = np.linspace(1, 4, 100)  # the last fifth are more than an ice-free year gives
    ax = Figure().subplots()
    plots.date_intervals(ax, {"wide": thresholds}, sun, first=200)
    assert [line.get_marker() for line in ax.lines] == ["None", "<", "o"]
    row = main_results.date_row("Threshold date", "", threshold_dates(thresholds, sun))
    assert "low" not in row and row["estimate"] == sun.date(sun.break_out(2.5))


def test_a_live_explorer_holds_every_setting_and_refits_in_the_kernel():
    x = np.array([0, 1 / 3, np.nan])

    def scene(on):
        if not on:
            raise h.InputError("nothing is left")
        curve = marks.line(x, lambda sign, slope: slope * x * (1 if sign == "up" else -1))
        side = marks.axis("x", 0, 1)
        return [marks.panel("", side, side, curve), marks.words("Going ", lambda sign: sign)]

    switch = widgets.switch("on")
    slope = live.slider("Slope", [1, 2, 3000], 1.5)
    explorer = live.Explorer(scene, slope=slope, sign=live.menu("Sign", ["up", "down"]), on=switch)
    assert explorer.frame()[0]["marks"][0]["y"] == [0, 0.5, None]
    assert explorer.frame(slope=2, sign="down")[0]["marks"][0]["y"] == [0, pytest.approx(-2 / 3, abs=1e-4), None]
    assert explorer.text(sign="down") == "Going down"
    assert imread(io.BytesIO(marks.still(explorer.frame()))).min() < 0.5
    switch.value = False
    assert explorer.text() == "No result: nothing is left"
