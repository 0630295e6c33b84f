"""The book, built from the stored notebooks and read in Chromium with no Python behind it."""

import re
import shutil
from urllib.parse import unquote

import pytest

from docs.book.build import build_site
from tests import lab
from tests.common import ROOT

pytestmark = [pytest.mark.weekly, pytest.mark.xdist_group("book")]
BOOKS = {path.stem[:2]: path for path in sorted(ROOT.glob("notebooks/*.ipynb"))}
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *ROOT.glob("docs/*.md"), ROOT / "docs" / "api.rst"]
PHONE = {"width": 375, "height": 740}
SIZES = "texts => texts.map(one => parseFloat(getComputedStyle(one).fontSize) * one.ownerSVGElement.getScreenCTM().a)"


def clipped(page):
    """The outputs and equations that cannot be seen whole."""
    if page.locator(".still").count():
        page.wait_for_selector(lab.PANELS)
    return page.locator(".cell_output, article div.math").evaluate_all(lab.CLIPPED)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book") / "site"
    assert build_site(ROOT, folder), "Sphinx gave warnings"
    assert list(folder.parent.iterdir()) == [folder]
    return folder


@pytest.fixture(scope="module")
def browser():
    if lab.CHROMIUM is None:
        pytest.skip("no Chromium or Chrome was found on the PATH")
    with lab.chromium() as chromium:
        yield chromium


@pytest.fixture
def visit(browser, site):
    """Opens the page of a source file. The test fails on a script error, a missing file or an outside request."""
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(source, query="", **options):
        page = browser.new_page(**{"viewport": {"width": 1280, "height": 1000}} | options)
        page.route(re.compile("^https?:"), refuse)
        page.on("pageerror", lambda error: faults.append(f"{source.name}: {error}"))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.goto((site / source.relative_to(ROOT)).with_suffix(".html").as_uri() + query)
        page.evaluate("() => window.fitted")
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert faults == []


def test_every_link_resolves_and_every_notebook_downloads(site):
    for source in [*PAGES, *BOOKS.values()]:
        page = (site / source.relative_to(ROOT)).with_suffix(".html")
        links = re.findall(r'<(?:a|img) [^>]*?(?:href|src)="(?!https?:|data:|#)([^"#]+)', page.read_text("utf-8"))
        targets = [page.parent / unquote(link) for link in links]
        assert [target for target in targets if not target.exists()] == []
        if source.suffix == ".ipynb":
            assert source.read_bytes() in [target.read_bytes() for target in targets if target.suffix == ".ipynb"]
    assert 'id="helpers.find_threshold"' in (site / "docs" / "api.html").read_text("utf-8")


def test_a_warning_fails_the_build(tmp_path, capfd):
    shutil.copytree(ROOT / "docs" / "book", tmp_path / "docs" / "book")
    (tmp_path / "README.md").write_text("# Title\n\n[A link](nowhere.md)\n")
    assert not build_site(tmp_path, tmp_path / "site")
    assert "nowhere.md" in capfd.readouterr().err


@pytest.mark.parametrize("source", [*BOOKS.values(), *PAGES], ids=lambda path: str(path.relative_to(ROOT)))
def test_a_page_fits_a_phone_with_its_equations_drawn(visit, source):
    page = visit(source, viewport=PHONE)
    assert page.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("mjx-merror").all_inner_texts() == []
    assert page.locator("article mjx-container").count() == page.locator("article .math").count()
    assert page.locator("mjx-labels").count() == source.read_text("utf-8").count("\\tag{")
    assert page.locator("article details[open]").count() == 0
    if source.stem[:2] in lab.REFITTING:
        assert "here it is a still" in page.locator(".needs-python").first.inner_text()
    assert clipped(page) == []
    page.close()


@pytest.mark.parametrize("number", BOOKS)
def test_every_output_is_whole_on_a_laptop(visit, number):
    page = visit(BOOKS[number])
    assert clipped(page) == []
    assert [text[:80] for text in page.locator("table.stacked").all_inner_texts()] == []
    page.close()


def test_a_solution_stands_clear_of_the_next_question(visit):
    solution = visit(BOOKS["01"]).locator("article details", has_text="Solution").first
    assert solution.evaluate("solution => parseFloat(getComputedStyle(solution).marginBottom)") > 20


def test_what_is_too_wide_is_noticed(visit):
    page = visit(BOOKS["00"])
    page.locator(".cell_output table").evaluate("table => table.style.minWidth = '2000px'")
    assert len(clipped(page)) == 1


def test_the_front_page_has_the_live_picture_and_the_parts_of_the_book(visit):
    page = visit(ROOT / "README.md", viewport=PHONE)
    lab.centre(page)
    lab.check_live_explorer(page)
    assert min(page.locator(f"{lab.PANELS} text").evaluate_all(SIZES)) > 9
    assert page.locator(".caption-text").all_text_contents()[:2] == ["The paper (the core)", "Beyond the paper"]


@pytest.mark.parametrize("number", lab.LIVE)
def test_a_slider_follows_the_hand_with_no_python(visit, number):
    page = visit(BOOKS[number], color_scheme="dark")
    lab.centre(page)
    labels = page.locator(f"{lab.PANELS} text")
    assert min(labels.evaluate_all(SIZES)) >= 12
    if number != "00":  # whose picture is on white paper
        ink = labels.first.evaluate("text => getComputedStyle(text).fill")
        assert min(map(int, re.findall(r"\d+", ink)[:3])) > 150
    lab.check_live_explorer(page)
    assert page.get_by_text("appear only in JupyterLab").count() == (number == "05")


def test_the_browser_shows_the_numbers_that_python_worked_out(visit):
    page = visit(BOOKS["01"])
    sentence = page.locator(".explorer p")
    assert sentence.inner_text() == "Stable state: 79.7% cover."
    page.get_by_label("Model", exact=True).select_option(label="linear")
    assert sentence.inner_text() == "Stable state: 50.0% cover."
    page.get_by_label("Model", exact=True).select_option(label="step")
    page.locator(lab.SLIDER).first.fill("10")
    assert "neutral" in sentence.inner_text()


def test_search_finds_a_notebook_and_quotes_it(visit):
    page = visit(ROOT / "search", "?q=canopy")
    page.locator("#search-results a[href*='02_light_dose']").first.wait_for()
    page.locator("#search-results .context", has_text="large algae form a canopy").first.wait_for()
