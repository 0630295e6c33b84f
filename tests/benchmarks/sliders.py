"""Frames a second while a live slider is dragged, and milliseconds from releasing a control that refits."""

import tempfile
import time
from pathlib import Path

import numpy as np

from docs.book.build import build_site
from helpers.toolkit.batch import notebooks
from tests import lab
from tests.common import ROOT


def show(name, delays):
    print(f"{name}: median {np.median(delays):.0f} ms, slowest {max(delays):.0f} ms", flush=True)


def switch_off(page, site):
    started = time.perf_counter()
    page.get_by_role("checkbox", name=site).click()
    page.wait_for_function(f"() => !document.querySelector('{lab.PANELS}').textContent.includes('{site}')")
    return 1000 * (time.perf_counter() - started)


if lab.CHROMIUM is None:
    raise SystemExit("No Chromium or Chrome was found on the PATH.")
with tempfile.TemporaryDirectory() as folder, lab.chromium() as browser:
    if not build_site(ROOT, Path(folder)):
        raise SystemExit("The book did not build.")
    page = browser.new_page(viewport={"width": 1400, "height": 1000})
    for number in lab.LIVE:
        page.goto(Path(folder, "notebooks", notebooks.find(number, Path()).stem + ".html").as_uri())
        lab.centre(page)
        print(f"{number}, book: {lab.frames_a_second(page):.0f} frames a second", flush=True)
with tempfile.TemporaryDirectory() as folder, lab.jupyterlab(Path(folder)) as open_notebook:
    for number in lab.LIVE:
        page = open_notebook(number)
        print(f"{number}, JupyterLab: {lab.frames_a_second(page):.0f} frames a second", flush=True)
        if number == "05":
            show("05, refit", [switch_off(page, site) for site in ("OB3", "NC", "SB", "MC")])
    for number in lab.REFITTING:
        page = open_notebook(number)
        show(number, [lab.drag(page, share) for share in (0.95, 0.1, 0.7, 0.2, 0.6, 0.3, 0.9, 0.4, 0.75, 0.25)])
