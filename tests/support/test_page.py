"""A notebook's page: the parameters that it refuses, the inputs that it protects, and the files that it saves."""

from types import SimpleNamespace

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from PIL import Image

import helpers as h
from helpers.display import page as pages
from helpers.support import kernel

pytestmark = pytest.mark.filterwarnings("ignore:The earlier results")
DEFAULTS = 'data_file = ""\nsheet: str = ""\nsecchi = ""\noutput_dir = ""  # as in: out\nseed = 1'
INJECTED = '# Parameters\noutput_dir = "out"'
OWN = "# Parameters\ngrowth = 0.3"
TABLE = pd.DataFrame({"x": [1]})


@pytest.fixture
def notebook(monkeypatch, tmp_path):
    """Runs cells as papermill would, and returns the variables."""
    variables = {"In": [""], "Page": pages.Page}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(kernel, "get_ipython", lambda: SimpleNamespace(user_ns=variables))
    monkeypatch.setattr(kernel, "is_unattended", lambda: True)
    monkeypatch.setattr(kernel, "follow", lambda results: None)
    monkeypatch.setattr(pages, "display", lambda *shown, **options: None)

    def run(*cells):
        for cell in cells:
            variables["In"].append(cell)
            exec(cell, variables)
        return variables

    with plt.rc_context():
        yield run


@pytest.mark.parametrize(
    "cells",
    [
        [OWN],
        ["import math", OWN],
        [OWN, "# Parameters\ngrowth = 0.5"],
        [DEFAULTS, INJECTED, OWN],
        [DEFAULTS, "# Parameters\ngrowth = 2 * seed"],
        [DEFAULTS, "# Parameters\ngrowth = 2  # a year"],
        [DEFAULTS, '# Parameters\nPAPERMILL_INPUT_PATH = "a"\nPAPERMILL_OUTPUT_PATH = "b"', OWN],
    ],
)
def test_a_users_own_cell_is_left_alone(notebook, cells):
    assert notebook(*cells, "page = Page()")["growth"] > 0


@pytest.mark.parametrize("line", ["sead = 2", 'ice_file = "mine.csv"', 'seed = 2\ncolour = "#fff"'])
def test_a_parameter_that_the_notebook_lacks_is_refused(notebook, line):
    with pytest.raises(h.InputError, match="Valid values: data_file, sheet, secchi, output_dir, seed"):
        notebook(DEFAULTS, f"# Parameters\n{line}", "Page()")


@pytest.mark.parametrize("line", ["sheet = 1.1", "sheet = 1", "output_dir = 20261231"])
def test_text_that_arrives_as_a_number_is_refused(notebook, tmp_path, line):
    with pytest.raises(h.InputError, match=f"-r {line.split()[0]} TEXT"):
        notebook(DEFAULTS, f"# Parameters\n{line}", "Page(output_dir)")


def test_a_number_is_taken_where_its_spelling_does_not_matter(notebook):
    variables = notebook(DEFAULTS, "# Parameters\nsecchi = 1.5\nsheet = None\nseed = 2", "Page()")
    assert [variables[name] for name in ("secchi", "sheet", "seed")] == ["1.5", "", 2]


@pytest.mark.parametrize("told", ["data_file = 'out/t.csv'\npage = Page('out')", "page.reads(my_file='out/t.csv')"])
def test_a_page_protects_its_inputs(notebook, told):
    page = notebook(DEFAULTS, "page = Page('out')")["page"]
    page.save(TABLE, "t")
    page.finish()
    with pytest.raises(h.InputError, match="is an input"):
        notebook(told)["page"].save(TABLE + 1, "t")


def test_one_cell_run_again_amends_a_copy_but_new_data_start_afresh(notebook, tmp_path):
    def tables(pattern):
        return sorted((path.stem, pd.read_csv(path).x[0]) for path in tmp_path.glob(f"out/{pattern}.csv"))

    page = pages.Page("out")
    page.save(TABLE, "a")
    page.save(TABLE, "b")
    page.finish()
    page.save(TABLE + 1, "a")
    page.finish()
    assert tables("*") == [("a", 2), ("b", 1)] and tables("earlier_results/*/*") == [("a", 1), ("b", 1)]
    page.reads(data_file="other.csv")
    page.save(TABLE + 2, "a")
    page.finish()
    assert tables("*") == [("a", 3)] and len(tables("earlier_results/*/*")) == 4


def test_files_from_simulated_data_say_so(notebook, tmp_path):
    page = pages.Page(tmp_path)
    page.table(TABLE, "real")
    page.table(TABLE, "one", simulated=True)
    page.simulated = True
    page.save(TABLE, "later")
    page.figure(plt.figure(), "figure", "A caption.")
    page.finish()
    columns = {path.stem: list(pd.read_csv(path)) for path in tmp_path.glob("*.csv")}
    assert columns == {"real": ["x"]} | dict.fromkeys(["one", "later"], ["x", "simulated"])
    with Image.open(tmp_path / "figure.png") as image:
        assert image.info["Description"] == "Simulated data. A caption."


def test_the_main_results_have_one_shape(notebook, tmp_path):
    page = pages.Page(tmp_path)
    page.main_results([{"estimate": "20 Jan", "quantity": "Date", "unit": "date"}], "mine")
    page.finish()
    text = (tmp_path / "main_results_mine.csv").read_text()
    assert text.splitlines() == ["quantity,case,estimate,low,high,unit,interval,note", "Date,,20 Jan,,,date,,"]
    with pytest.raises(h.InputError, match="Did you mean 'estimate'"):
        page.main_results([{"quantity": "Date", "estimated": 1}])
