"""The form in Chromium, as people use it: dropping files, losing patience, reloading, and stopping the server."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from tests import app, lab
from tests.reports import CASES, SURVEY, TRUTH, stated, words_of

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(lab.CHROMIUM is None, reason="no Chromium or Chrome was found on the PATH"),
]
COMMAND = Path(sys.executable).with_name("energy-sigmoid")
expect.set_options(timeout=60_000)


@pytest.fixture
def form(tmp_path):
    with app.served(COMMAND, tmp_path) as (address, server), app.opened(address) as (page, _):
        page.get_by_label("Upload a table").wait_for()
        yield page, psutil.Process(server.pid)


def drop(page, target, *files):
    """Drag files in from outside the browser, and let go near the far corner of the target."""
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    place = {"x": box["x"] + box["width"] - 8, "y": box["y"] + box["height"] - 8}
    data = {"items": [], "files": list(map(str, files)), "dragOperationsMask": 1}
    browser = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": kind, "data": data, **place})


def downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    return download.value.path()


def start_a_long_fit(page):
    page.get_by_label("Upload a table").set_input_files(SURVEY)
    page.get_by_text("The fit", exact=True).click()
    page.get_by_label("Particles").fill("30000")
    page.get_by_role("button", name="Find the threshold").click()
    expect(page.get_by_text("Fitting the curves")).to_be_visible()


def test_from_an_upload_to_a_report_with_no_network(tmp_path):
    app.check_the_form(COMMAND, tmp_path)


def test_on_a_phone_from_a_dropped_file_through_its_questions_to_a_figure(form):
    page, _ = form
    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.get_by_text("What it needs")).to_be_visible()
    drop(page, page.locator(".upload"), SURVEY, SURVEY)
    expect(page.get_by_role("alert")).to_contain_text("one file at a time")
    drop(page, page.locator(".upload"), CASES / "dash_for_absent.csv")
    label = "Percentage of the seabed under living macroalgae (%)"
    page.get_by_label("Name of the response").fill(label)
    page.get_by_role("button", name="none was found").click()  # straight after typing
    page.get_by_role("button", name="mol m⁻² d⁻¹").click()
    page.get_by_role("button", name="Find the threshold").click()

    figure = ElementTree.parse(downloaded(page, "Figure as SVG"))
    editable = " ".join(word for text in figure.findall(".//{*}text") for word in text.itertext())
    assert "macroalgae (%)" in editable and "(%) (%)" not in editable and "mol m⁻² d⁻¹" in editable
    assert downloaded(page, "Figure as PDF").read_bytes().startswith(b"%PDF")
    assert label in words_of(downloaded(page, "Download the report").read_text("utf-8"))
    assert page.locator(".es.form").evaluate("form => form.scrollWidth <= form.clientWidth")


def test_a_long_fit_can_be_cancelled_and_a_reload_or_a_stop_leaves_none_behind(form):
    page, server = form
    start_a_long_fit(page)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("The fit was cancelled")).to_be_visible()

    page.get_by_role("button", name="Find the threshold").click()
    expect(page.get_by_text("Fitting the curves")).to_be_visible()
    page.evaluate("() => { navigator.sendBeacon = () => true; }")  # its request to shut down is lost
    (abandoned,) = server.children()
    page.reload()
    expect(page.get_by_text("Reloading the page stopped the fit of simulated_survey.csv")).to_be_visible()
    page.get_by_role("button", name="Cover against light").click()
    low, _, high = stated(words_of(downloaded(page, "Download the report").read_text("utf-8")))
    assert low < TRUTH < high
    abandoned.wait(60)

    (kernel,) = server.children()
    server.terminate()
    expect(page.get_by_role("alert")).to_contain_text("has stopped or been restarted")
    kernel.wait(60)


def test_in_notebook_8_the_form_never_stands_above_other_results(tmp_path):
    big = tmp_path / "mine.csv"
    pd.read_csv(SURVEY).assign(remark="x" * 120_000).to_csv(big, index=False)
    assert big.stat().st_size > 10 * 2**20  # Jupyter's limit for one message
    with lab.jupyterlab(tmp_path) as open_notebook:
        page = open_notebook("08")
        example = page.get_by_text("simulated_quadrats.csv (simulated data): read 96 rows")
        assert example.is_visible()
        page.get_by_label("Upload a table").set_input_files(big)
        page.get_by_role("button", name="Find the threshold").click(timeout=120_000)
        page.get_by_role("button", name="mol m⁻² d⁻¹").click()
        page.get_by_role("button", name="Find the threshold").click()
        page.get_by_role("link", name="Download the report").wait_for(timeout=120_000)
        assert not example.is_visible() and not page.locator(".jp-OutputArea img:visible").count()
        lab.run_all(page)
        assert page.locator(".jp-RenderedText", has_text="mine.csv: read 96 rows").is_visible()
        answer = page.locator(".jp-RenderedText", has_text="It lies at").inner_text()
        assert stated(answer) == stated(page.locator(".es.form").inner_text())
