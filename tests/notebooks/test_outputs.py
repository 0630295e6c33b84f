"""The check of the notebooks' outputs passes Monte Carlo error, fails anything else, and spares no Answer."""

import copy
import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from tests.common import ROOT
from tests.notebooks import outputs

BOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
SAID = "At 7 sites the verdict is unclear, with 0.816 ± 0.04 on 31 Dec, over 5 to 12 days, in 6 of the 6 scenarios."


def printed(text):
    return [new_output("stream", text=text)]


def faults(old, new, tolerance=outputs.USUAL):
    assert old in SAID
    return outputs.faults(printed(SAID), printed(SAID.replace(old, new)), tolerance)


@pytest.mark.parametrize(
    ("old", "new"), [("0.816", "0.83"), ("0.04", "0.05"), ("31 Dec", "2 Jan"), ("5 to 12", "6 to 11"), (" ± ", "\n± ")]
)
def test_monte_carlo_error_passes(old, new):
    assert faults(old, new) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.816", "0.85"),
        ("0.816", "1"),
        ("0.816", "-0.816"),
        ("0.816", "NaN"),
        ("0.04", "0.06"),
        ("31 Dec", "3 Jan"),
        ("31 Dec", "no date"),
        ("12 days", "14 days"),
        ("unclear", "threshold"),
        ("is unclear", "is not unclear"),
        ("7 sites", "8 sites"),
        ("6 of", "5 of"),
        (" ± 0.04", ""),
    ],
)
def test_anything_else_fails(old, new):
    assert faults(old, new)


def test_a_rough_cell_has_more_room_but_can_fail():
    assert faults("0.816 ± 0.04 on 31 Dec", "0.5 ± 0.07 on 20 Jan", outputs.ROUGH) == []
    assert faults("0.816 ± 0.04 on 31 Dec", "8.16 ± 0.4 on 31 Jul", outputs.ROUGH)


@pytest.mark.parametrize("form", ["text/html", "text/plain"])
def test_a_table_is_checked_in_both_its_forms(form):
    stored = [new_output("display_data", {"text/html": "<table><td>0.82</td></table>", "text/plain": "0.82"})]
    fresh = copy.deepcopy(stored)
    fresh[0].data[form] = fresh[0].data[form].replace("0.82", "0.92")
    assert outputs.faults(stored, fresh)


@pytest.mark.parametrize("path", BOOKS, ids=lambda path: path.stem)
def test_no_cell_is_unchecked_and_no_answer_is_rough(path):
    cells = nbformat.read(path, 4).cells
    assert not re.search("nbval[-_]", str([(cell.source, cell.metadata) for cell in cells]), re.I)
    assert (ROOT / "tests" / "notebooks" / "claims" / f"{path.stem}.py").exists() or path.stem == "01_theory"
    if path.stem == "00_start_here":  # which asks no question
        return
    (heading,) = [place for place, cell in enumerate(cells) if re.search("(?m)^## Answer", cell.source)]
    assert not [cell.source for cell in cells[heading:] if "rough" in cell.metadata.get("tags", [])]


@pytest.mark.slow
def test_an_edited_headline_and_a_changed_result_each_fail_their_own_cell(tmp_path):
    cases = [("18 Jan", "18 Jan"), ("18 Jan", "30 Jul"), ("0.82", "0.82"), ("0.92", "0.82")]
    cells = [
        new_code_cell(f"print({fresh!r})", outputs=printed(stored), execution_count=count)
        for count, (fresh, stored) in enumerate(cases, 1)
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "book.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "book.ipynb"]
    done = subprocess.run(
        [*command, "-c", ROOT / "pyproject.toml", "--rootdir", "."], cwd=tmp_path, capture_output=True, text=True
    )
    assert re.findall(r"FAILED \S+::Cell (\d+)", done.stdout) == ["1", "3"]
    assert "the stored output has '30 Jul' and the fresh '18 Jan'" in done.stdout
