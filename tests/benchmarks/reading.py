"""Reading and fitting a million rows, each file in a fresh process. The times are CPU seconds."""

import io
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from tests.benchmarks.measure import watch

SCRIPT = """
import pathlib, sys, time
import helpers as h
started = time.process_time()
obs = h.read_observations(sys.argv[1], "light", "cover", site="site")
reading = time.process_time() - started
assert obs.n.sum() == 10**6 and abs(obs.mean.mean() - 199 / 6 - 15) < 0.1
h.calibrate(obs, warn=False)
pathlib.Path(sys.argv[2]).write_text(f"{reading} {time.process_time()}")
"""
ROW = '<row r="{0}"><c r="A{0}" t="inlineStr"><is><t>{1}</t></is></c><c r="B{0}"><v>{2}</v></c>{3}</row>'


def write_workbook(path, frame, percent):
    """A workbook from openpyxl with the rows added as XML, which saves minutes."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(list(frame))
    book.active["C1"].number_format = "0%" if percent else "0.0"
    book.save(content)
    rows = "".join(
        ROW.format(row, site, light, f'<c r="C{row}" s="1"><v>{cover / 100 if percent else cover}</v></c>')
        for row, (site, light, cover) in enumerate(frame.itertuples(index=False), 2)
    )
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", rows.encode() + b"</sheetData>"))


rng = np.random.default_rng(1)
site = rng.integers(0, 200, 10**6)
cover = (site / 3 + rng.uniform(0, 30, 10**6)).round(5)  # nearly every value distinct, which is the slow case
frame = pd.DataFrame({"site": [f"site {one}" for one in site], "light": (site + 1) / 50, "cover": cover})
with tempfile.TemporaryDirectory() as folder:
    names = ["plain.csv", "european_utf16.csv", "workbook.xlsx", "percent_format.xlsx"]
    plain, european, workbook, formatted = paths = [Path(folder, name) for name in names]
    frame.to_csv(plain, index=False)
    frame.to_csv(european, index=False, sep=";", decimal=",", encoding="utf-16")
    write_workbook(workbook, frame, percent=False)
    write_workbook(formatted, frame, percent=True)
    times, reading = Path(folder, "times.txt"), {}
    for path in paths:
        _, memory = watch(sys.executable, "-c", SCRIPT, path, times)
        reading[path], whole = map(float, times.read_text().split())
        print(
            f"{path.name}: read in {reading[path]:.1f} s ({reading[path] / reading[plain]:.1f} times CSV); "
            f"{whole:.1f} s with the import and the fit; {memory:.0f} MB"
        )
