"""Models that the notebooks have never seen, under papermill, with the exercises and the sliders' extremes."""

import re

import nbformat
import pandas as pd
import pytest

from helpers.support.resources import DATA
from helpers.toolkit.run import notebooks
from tests.notebooks.test_notebooks import BOOKS, run, said

UNLIKE = """
import numpy as np
from scipy import stats

import helpers as h

# No E_c, a prior that is not flat, a crowding of its own, and the name of one of the paper's.
odd = h.Model(
    "linear",
    f_E=lambda E, need: np.tanh(E / need) - 0.5,
    f_N=lambda N, K: 0.5 * (N / K) ** 1.5,
    f_c=lambda N, K: 1 - (N / K) ** 2,
    priors={"need": stats.lognorm(1)},
    strict=False,
)
"""
QUICK = {
    "03": {"particles": 400},
    "04": {"particles": 200},
    "05": {"particles": 200},
    "06": {"particles": 200},
    "07": {"particles": 200, "years": 20},
}
# Every model meets 05, and each other notebook meets two that are unlike.
CASES = [("05", name) for name in ("monod", "hyperbolic", "inhibited", "odd")]
CASES += [("01", "bistable"), ("01", "odd"), ("03", "inhibited"), ("03", "odd"), ("04", "monod"), ("04", "odd")]
CASES += [("06", "scoured"), ("06", "odd"), ("07", "hyperbolic"), ("07", "odd")]


def reference(name, folder):
    if name != "odd":
        return f"{DATA / 'example_models.py'}:{name}"
    (folder / "unlike.py").write_text(UNLIKE)
    return f"{folder / 'unlike.py'}:odd"


def all_said(book):
    streams = [output.get("text", "") for cell in book.cells for output in cell.get("outputs", [])]
    return " ".join([said(book), *streams])


@pytest.mark.slow
@pytest.mark.parametrize(("number", "name"), CASES)
def test_a_model_from_a_file_goes_through(number, name, tmp_path):
    book, error = run(number, tmp_path, QUICK.get(number, {}) | {"model": reference(name, tmp_path)}, extras=True)
    assert error == ""
    assert not [o.text for cell in book.cells for o in cell.get("outputs", []) if o.get("name") == "stderr"]
    assert not re.search(r"\b(nan|inf)\b", all_said(book))
    label = "linear (unlike.py)" if name == "odd" else name
    if number == "04":
        models = pd.read_csv(tmp_path / "out" / "parameters.csv").model
        assert list(models.unique()) == ["step", "linear", "geometric", label]
    if number in ("05", "06", "07"):
        assert f"{label.capitalize()} model" in said(book)
    if (number, name) == ("05", "monod"):
        assert "gives **no tipping point**" in said(book)
        assert not pd.read_csv(tmp_path / "out" / "tipping_points.csv").marks_threshold.any()
    if (number, name) == ("05", "hyperbolic"):
        dates = pd.read_csv(tmp_path / "out" / "tipping_points.csv").set_index(["surface", "cover"]).date
        assert dates["side", "nonabundant"] in ("01-29", "01-30", "01-31")


def test_a_model_object_works_in_the_parameters_cell_and_is_not_mistaken_for_the_papers(tmp_path):
    book = nbformat.read(BOOKS["01"], 4)
    book.cells[1].source += "\nimport helpers as h\nmodel = h.Model('step', f_N=lambda N, K: 2 * N / K)"
    book.cells.append(nbformat.v4.new_code_cell("print(explorer.text(), explorer.text(name='step'))"))
    nbformat.write(book, tmp_path / "book.ipynb")
    book, error = notebooks.execute(tmp_path / "book.ipynb", {})
    assert error == ""
    assert book.cells[-1].outputs[0].text == "Stable state: 50.0% cover. Stable state: 100.0% cover.\n"


@pytest.mark.parametrize(("name", "complaint"), [("bistable", "more than one stable state"), ("mond", "Its models:")])
def test_a_model_that_cannot_be_used_stops_the_run_at_once(name, complaint, tmp_path):
    book, error = run("05", tmp_path, {"model": reference(name, tmp_path)})
    assert complaint in error and max(cell.get("execution_count") or 0 for cell in book.cells) == 3
