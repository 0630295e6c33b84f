"""A run under papermill, with its exercises and its sliders' extremes, and the checks that all share."""

import json
import re
from pathlib import Path
from typing import NamedTuple

import nbformat
import pandas as pd
import papermill

from tests.common import ROOT

BOOKS = {path.stem[:2]: path for path in sorted(ROOT.glob("notebooks/*.ipynb"))}
RELEASED_COLUMNS = ROOT / "tests" / "released" / "ecb780c" / "columns.json"
# A widget swallows its callback's errors, so the check calls redraw() itself.
EXTREMES = f"__import__('runpy').run_path({str(ROOT / 'tests' / 'extremes.py')!r})['check'](explorer)"


class Run(NamedTuple):
    book: nbformat.NotebookNode
    folder: Path

    @property
    def outputs(self):
        return [output for cell in self.book.cells for output in cell.get("outputs", [])]

    @property
    def said(self):
        """Everything that it printed, or wrote as prose."""
        return " ".join(one.get("text") or one.get("data", {}).get("text/markdown", "") for one in self.outputs)

    def table(self, name, index=None):
        return pd.read_csv(self.folder / f"{name}.csv", index_col=index)


def solutions(book):
    exercises = [cell.source for cell in book.cells if "<details>" in cell.source]
    return re.findall(r"```python\n(.*?)```", "".join(exercises), re.S)


def run(number, tmp_path, parameters, has_usual_columns=True):
    book = nbformat.read(BOOKS[number], 4)
    answers = solutions(book)
    book.cells += [nbformat.v4.new_code_cell(code) for code in [EXTREMES, *answers]]
    parameters = parameters | {"output_dir": str(tmp_path / "out")}
    options = {"cwd": tmp_path, "progress_bar": False, "request_save_on_cell_execute": False}
    done = Run(papermill.execute_notebook(book, tmp_path / "run.ipynb", parameters, **options), tmp_path / "out")

    assert list(done.folder.glob("*.png"))
    assert not [output.text for output in done.outputs if output.get("name") == "stderr"]
    assert not re.search(r"\b(nan|inf)\b|\b(\d+ \w{3}) to \2\b", done.said)
    assert all(cell.outputs for cell in done.book.cells[::-1][: len(answers)]), "a solution shows nothing"
    released = json.loads(RELEASED_COLUMNS.read_text("utf-8")) if has_usual_columns else {}
    for name, columns in released.get(BOOKS[number].stem, {}).items():
        assert [column for column in pd.read_csv(done.folder / name) if column in columns] == columns, name
    return done
