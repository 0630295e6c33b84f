"""Milliseconds from releasing a control to the new figure, in a real JupyterLab."""

import tempfile
from pathlib import Path

import numpy as np

from tests import lab


def show(name, delays):
    print(f"{name}: median {np.median(delays):.0f} ms, slowest {max(delays):.0f} ms", flush=True)


if lab.CHROMIUM is None:
    raise SystemExit("No Chromium or Chrome was found on the PATH.")
with tempfile.TemporaryDirectory() as folder, lab.jupyterlab(Path(folder)) as open_notebook:
    for number in (f"0{n}" for n in range(1, 9)):
        page = open_notebook(number)
        show(number, [lab.drag(page, share) for share in (0.95, 0.1, 0.7, 0.2, 0.6, 0.3, 0.9, 0.4, 0.75, 0.25)])
        if number == "05":
            show(
                "05, refit",
                [
                    lab.act(page, page.get_by_role("checkbox", name=site).click)
                    for site in ("OB3", "NC", "SB", "MC", "OB5")
                ],
            )
