import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests import lab

pytestmark = [
    pytest.mark.skipif(lab.CHROMIUM is None, reason="no Chromium or Chrome was found on the PATH"),
    pytest.mark.xdist_group("browser"),
]
CUT_LABELS = "labels => labels.filter(label => label.scrollWidth > label.clientWidth).map(label => label.textContent)"
ERRORS = "[data-mime-type='application/vnd.jupyter.stderr'], [data-mime-type='application/vnd.jupyter.error']"
OUTPUTS = ".jp-OutputArea-output"
NOTEBOOK = "window.jupyterapp.shell.currentWidget"
SET_UP = "from helpers.display.page import Page\npage = Page()"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def open_notebook(folder):
    with lab.jupyterlab(folder) as opener:
        yield opener


def write(path, *cells):
    kernel = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(new_notebook(cells=list(cells), metadata={"kernelspec": kernel}), path)
    return path.name


def cases(numbers, always):
    """Running a notebook is dear, so only one of each kind is in every run of the tests."""
    return [pytest.param(one, marks=pytest.mark.slow if one == always else pytest.mark.weekly) for one in numbers]


@pytest.mark.parametrize("number", cases(lab.LIVE, always="05"))
def test_a_live_slider_follows_the_hand(open_notebook, number):
    page = open_notebook(number)
    lab.check_live_explorer(page)
    if number == "05":
        panels = page.locator(lab.PANELS)
        date = page.locator(lab.SLIDER).input_value()
        assert panels.get_by_text("OB3").count() == 1
        page.get_by_role("checkbox", name="OB3").click()
        panels.get_by_text("OB3").wait_for(state="detached", timeout=60_000)
        assert panels.get_by_text("OB5").count() == 1
        assert page.locator(lab.SLIDER).input_value() == date  # a refit leaves the slider alone
        page.locator(lab.SLIDER).press("Control+s")
        page.wait_for_function(f"() => !{NOTEBOOK}.context.model.dirty")
    assert page.locator(ERRORS).all_inner_texts() == []
    assert page.locator(OUTPUTS).evaluate_all(lab.CLIPPED) == []


@pytest.mark.parametrize("number", cases(lab.REFITTING, always="07"))
def test_a_refitting_slider_redraws_one_figure_in_place(open_notebook, number):
    page = open_notebook(number)
    figure = page.locator(lab.FIGURE)
    element = figure.element_handle()
    place = figure.bounding_box()
    before = figure.screenshot()
    images = page.locator("img").count()
    for share in (0.65, 0.3):
        lab.drag(page, share)
        assert figure.bounding_box() == place  # no jump
    assert figure.count() == 1 and figure.screenshot() != before and page.locator("img").count() == images
    assert element.evaluate("figure => figure.isConnected")  # the same element throughout, so no flicker
    assert page.locator(".widget-label").evaluate_all(CUT_LABELS) == []
    assert page.locator(ERRORS).all_inner_texts() == []
    assert page.locator(OUTPUTS).evaluate_all(lab.CLIPPED) == []


@pytest.mark.weekly
@pytest.mark.parametrize(("number", "widgets"), [("00", 1), ("08", 2)])
def test_a_reopened_notebook_shows_a_still_and_no_widget_error(open_notebook, number, widgets):
    page = open_notebook(number)
    note, still = page.locator(".explorer-note"), page.locator(".explorer-still")
    assert note.count() == 1 and not note.is_visible() and not still.is_visible()
    lab.reopen(page)
    dead = page.get_by_text("model not found")  # JupyterLab's own words, which must be there and not be seen
    dead.nth(widgets - 1).wait_for(state="attached", timeout=60_000)
    assert not any(one.is_visible() for one in dead.all())
    still.scroll_into_view_if_needed()
    assert still.bounding_box()["height"] > 200 and len(still.screenshot()) > 20_000  # a blank would be far smaller
    assert note.is_visible() and "Run All Cells" in note.inner_text()
    *forms, _ = dead.evaluate_all("outputs => outputs.map(output => getComputedStyle(output, '::before').content)")
    assert len(forms) == widgets - 1 and all("Run All Cells" in words for words in forms)
    lab.run_all(page)
    lab.centre(page)
    assert not note.is_visible()


@pytest.mark.weekly
def test_a_notebook_that_has_not_been_run_says_how_to_move_its_still(open_notebook):
    page = open_notebook("00", run=False)
    page.get_by_text("Then this is a still").wait_for()
    page.locator(f"{OUTPUTS} img").wait_for()


@pytest.mark.slow
def test_a_refused_parameter_is_in_view_and_no_earlier_answer_follows_it(open_notebook, folder):
    cells = [new_code_cell("surface = 'side'", metadata={"tags": ["parameters"]})]
    cells += [new_code_cell(f"{SET_UP}\nimport helpers as h\nobs = h.casey_observations(surface)")]
    cells += [new_markdown_cell("A line.\n\n" * 20) for _ in range(10)]
    cells += [new_code_cell("page.say(f'Cover is {obs.mean[0]}.')")]
    page = open_notebook(write(folder / "mistyped.ipynb", *cells), run=False)
    answer = page.locator(OUTPUTS, has_text="Cover is 78.4.")

    def run_with(surface):
        page.evaluate(f"() => {NOTEBOOK}.model.cells.get(0).sharedModel.setSource('surface = {surface}')")
        lab.run_all(page)

    run_with('"side"')
    answer.wait_for()
    run_with('"sied"')
    page.wait_for_timeout(3000)
    assert 0 < page.get_by_text("Did you mean 'side'").bounding_box()["y"] < 900

    # Run All can send the last cell after the refusal, and so can a reader.
    page.evaluate(f"() => {{ {NOTEBOOK}.content.activeCellIndex = {len(cells) - 1} }}")
    page.evaluate("() => void window.jupyterapp.commands.execute('notebook:run-cell')")
    page.get_by_text("An earlier cell failed").wait_for()
    assert answer.count() == 0
    run_with('"side"')
    answer.wait_for()


@pytest.mark.weekly
def test_a_progress_bar_is_not_coloured_as_an_error_and_leaves_nothing(open_notebook, folder):
    work = """
import os, time
del os.environ["TQDM_DISABLE"]
from helpers.support import progress
progress.BAR_AFTER = 0
with progress.task("Fits", 2, counted=True) as task:
    time.sleep(0.2)  # tqdm draws at most ten times a second
    task.advance()
    while not os.path.exists("seen"):
        time.sleep(0.1)
"""
    page = open_notebook(write(folder / "slow.ipynb", new_code_cell(work)), run=False)
    page.wait_for_function(lab.IDLE, timeout=120_000)
    page.evaluate("() => void window.jupyterapp.commands.execute('notebook:run-all-cells')")
    page.get_by_text("Fits: 1 of 2").wait_for(timeout=60_000)
    (folder / "seen").touch()
    page.get_by_text("Fits: 1 of 2").wait_for(state="detached")
    assert page.locator(ERRORS).count() == 0
    assert "".join(page.locator(OUTPUTS).all_inner_texts()).strip() == ""
