"""The notebooks' links to the docs, in a copy made by `init` and under `make lab`."""

import re

import nbformat
import pytest

from helpers.toolkit.cli import main
from tests import lab
from tests.common import ROOT

LINK = re.compile(r"\]\((?!\w+:|#)([^)#\s]+)")


@pytest.fixture
def copy(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    return tmp_path


def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")


def test_every_link_in_a_copy_leads_to_a_file_in_it(copy):
    pages = [*copy.rglob("*.ipynb"), *copy.rglob("*.md")]
    targets = [(page.parent / link).resolve() for page in pages for link in LINK.findall(prose(page))]
    assert len(targets) > 20
    assert [target for target in targets if not (target.is_file() and target.is_relative_to(copy))] == []


@pytest.mark.weekly
@pytest.mark.skipif(lab.CHROMIUM is None, reason="no Chromium or Chrome was found on the PATH")
def test_with_the_flags_of_make_lab_a_link_opens_its_page_rendered(copy):
    flags = re.search(r"jupyter lab (.*)\$\(LAB_FLAGS\)", (ROOT / "Makefile").read_text())[1].split()
    with lab.lab_server(copy, *flags) as (url, token), lab.chromium() as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(120_000)
        page.goto(f"{url}?token={token}")
        page.locator(".jp-Notebook h1", has_text="Start here").wait_for()
        page.locator(".jp-DirListing-item", has_text="08_your_data").dblclick()  # it starts among the notebooks
        # JupyterLab takes a link over only some time after drawing it, and then gives it a full address.
        page.wait_for_function(lab.IDLE)
        page.locator(".jp-MarkdownOutput a[href*='/files/'][href*='inputs.md']").first.click()
        title = prose(copy / "docs" / "inputs.md").splitlines()[0].removeprefix("# ")
        page.locator(".jp-MarkdownViewer h1", has_text=title).wait_for()
