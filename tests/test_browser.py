import pytest

from helpers.files.resources import DATA
from tests import lab

pytestmark = [
    pytest.mark.skipif(lab.CHROMIUM is None, reason="no Chromium or Chrome was found on the PATH"),
    pytest.mark.xdist_group("browser"),
]
CUT_LABELS = "labels => labels.filter(label => label.scrollWidth > label.clientWidth).map(label => label.textContent)"
ERRORS = "[data-mime-type='application/vnd.jupyter.stderr'], [data-mime-type='application/vnd.jupyter.error']"


@pytest.fixture(scope="module")
def open_notebook(tmp_path_factory):
    with lab.jupyterlab(tmp_path_factory.mktemp("lab")) as opener:
        yield opener


@pytest.mark.parametrize("number", [f"0{n}" for n in range(1, 9)])
def test_a_control_redraws_one_figure_in_place(open_notebook, number):
    page = open_notebook(number)
    figure = page.locator(lab.FIGURE)
    element, place, before, images = (
        figure.element_handle(),
        figure.bounding_box(),
        figure.screenshot(),
        page.locator("img").count(),
    )
    for move in range(200 if number == "02" else 2):
        lab.drag(page, 0.3 if move % 2 else 0.65)
        assert figure.bounding_box() == place  # no jump
    assert figure.count() == 1 and figure.screenshot() != before and page.locator("img").count() == images
    assert element.evaluate("figure => figure.isConnected")  # the same element throughout, so no flicker
    assert page.locator(".widget-label").evaluate_all(CUT_LABELS) == []

    if number == "05":
        before = figure.screenshot()
        lab.act(page, page.get_by_label("OB3").click)
        assert figure.screenshot() != before
    if number == "08":
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload a table").click()
        chooser.value.set_files(
            {"name": "mine.csv", "mimeType": "text/csv", "buffer": (DATA / "simulated_survey.csv").read_bytes()}
        )
        page.get_by_label("Energy column").select_option("light")
        page.get_by_label("Response column").select_option("cover")
        lab.run_all(page)
        assert page.get_by_text("mine.csv: read 96 rows").count() == 1
    assert page.locator(ERRORS).all_inner_texts() == []
