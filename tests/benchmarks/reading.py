"""Reading and fitting a million rows, in a fresh process."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from tests.benchmarks.measure import watch

SCRIPT = (
    "import sys, helpers as h; h.calibrate(h.read_observations(sys.argv[1], 'light', 'cover', site='site'), warn=False)"
)
rng = np.random.default_rng(1)
site = rng.integers(0, 200, 10**6)
cover = (site / 3 + rng.uniform(0, 30, 10**6)).round(5)  # nearly every value distinct, which is the slow case
frame = pd.DataFrame({"site": [f"site {one}" for one in site], "light": (site + 1) / 50, "cover": cover})
with tempfile.TemporaryDirectory() as folder:
    frame.to_csv(Path(folder, "plain.csv"), index=False)
    frame.to_csv(Path(folder, "european_utf16.csv"), index=False, sep=";", decimal=",", encoding="utf-16")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [tuple(frame), *frame.itertuples(index=False, name=None)]:
        sheet.append(row)
    book.save(Path(folder, "workbook.xlsx"))
    for path in sorted(Path(folder).iterdir()):
        print("{}: {:.1f} s, {:.0f} MB".format(path.name, *watch(sys.executable, "-c", SCRIPT, path)))
