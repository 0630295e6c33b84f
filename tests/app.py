"""`energy-sigmoid app` on loopback, driven in headless Chromium."""

import os
import re
import subprocess
import urllib.request
from contextlib import contextmanager

import pandas as pd
import pytest

from tests import lab
from tests.reports import CASES

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@contextmanager
def served(command, folder):
    """Yields the form's address, and the server's process."""
    environment = os.environ | {"TQDM_DISABLE": "1"}
    arguments = [command, "app", "--no-browser"]
    with subprocess.Popen(arguments, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http\S+", server.stdout.readline())[0], server
        finally:
            server.terminate()


@contextmanager
def opened(address):
    """Yields the page, and the list of what it asked other hosts for. None of that is let through."""
    outside = []

    def block(route):
        outside.append(route.request.url)
        route.abort()

    with lab.chromium() as browser:
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.set_default_timeout(120_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), block)
        page.goto(address)
        yield page, outside


def check_the_form(command, folder):
    """Three actions give the report that the command gives, to the byte. A fourth gives its tables."""
    survey = CASES / "survey_r_rownames.csv"
    with served(command, folder) as (address, _), opened(address) as (page, outside):
        assert address.startswith("http://127.0.0.1:")
        with DIRECT.open(address.partition("?")[0]) as without_token:
            assert "/login" in without_token.url and b"The form has a new address" in without_token.read()
        page.get_by_label("Upload a table").set_input_files(survey)
        page.get_by_role("button", name="mol m⁻² d⁻¹").click()
        page.get_by_role("button", name="Find the threshold").click()
        for link, name in [("Download the report", "report.html"), ("Download the tables", "tables.xlsx")]:
            with page.expect_download() as download:
                page.get_by_role("link", name=link).click()
            download.value.save_as(folder / name)
        assert "import" not in page.inner_text("body") and outside == []

    columns = ["--energy", "light", "--response", "cover", "--site", "site", "--energy-unit", "mol m⁻² d⁻¹"]
    subprocess.run([command, "threshold", survey, *columns, "--output", "out"], cwd=folder, check=True)
    assert (folder / "report.html").read_bytes() == (folder / "out" / "report.html").read_bytes()
    from_form = pd.read_excel(folder / "tables.xlsx", "threshold", engine="openpyxl").E_c_median
    assert from_form.tolist() == pytest.approx(pd.read_csv(folder / "out" / "threshold.csv").E_c_median.tolist())
