"""Tiny notebooks of a user's own, and what a batch of them leaves in the folder 'out'."""

from pathlib import Path

import nbformat
import pandas as pd

PARAMETERS = 'data_file = ""\nscale = 1.0\nwait = ""\nseed = 1'
WORK = """
import os, pathlib, time
if wait:
    pathlib.Path(f"{wait}.{os.getpid()}.{os.getppid()}").touch()  # names the kernel and its parent
while wait and not pathlib.Path(wait).exists():
    time.sleep(0.1)
pathlib.Path(output_dir, "threshold.csv").write_text(f"value\\n{scale * float(pathlib.Path(data_file).read_text())}")
"""


def write_notebook(parameters, *cells, name="tiny.ipynb"):
    header = nbformat.v4.new_code_cell(f'{parameters}\noutput_dir = ""', metadata={"tags": ["parameters"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[header, *map(nbformat.v4.new_code_cell, cells)]), name)


def batch(*rows, header="run,data_file,scale,wait"):
    """Writes a table for the tiny notebook, and returns the command's arguments."""
    lines = [f"notebook,{header}", *(f"tiny.ipynb,{row}" for row in rows)]
    Path("runs.csv").write_text("\n".join(lines), "utf-8")
    return ["batch", "runs.csv", "--output", "out"]


def sweep(*settings):
    return ["sweep", "tiny.ipynb", "--output", "out", *settings]


def summary():
    return pd.read_csv("out/summary.csv").set_index("run")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def found(pattern):
    return sorted(path.read_text("utf-8") for path in Path("out").glob(pattern))
