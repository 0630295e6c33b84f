"""Each notebook under papermill with other values, with its exercises and its sliders' extremes appended."""

import ast
import json
import re

import nbformat
import pandas as pd
import papermill
import pytest

import helpers as h
from helpers.support.resources import DATA
from helpers.support.text_parameters import names_from, period_from, priors_from
from helpers.toolkit.run import notebooks
from tests.common import ROOT, gaps, reference

BOOKS = {path.stem[:2]: path for path in notebooks.bundled()}
RELEASED_TABLES = json.loads((ROOT / "tests" / "released" / "0.3.0" / "columns.json").read_text("utf-8"))
SMALL = {"particles": 1000, "seed": 7}
OTHER = {
    "01": {"model": "linear", "E_c": 0.6, "E_sat": 2, "K": 60},
    "02": {"surface": "top", "cover": "absolute", "particles": 500, "seed": 7},
    "03": {"surface": "top", "cover": "absolute", "light": "measured", "model": "linear", **SMALL},
    "04": {"surface": "top", "model": "step", "light": "measured", **SMALL},
    "05": {"cover": "all", "light": "measured", "days_a_year": 3, **SMALL},
    "06": {
        "surface": "top",
        "cover": "absolute",
        "model": "linear",
        **SMALL,
    },
    "07": {"model": "linear", "noise": "pooled", "r": 2, "trend": -2.5, "years": 30, "ice_run": 10, **SMALL},
    "08": {"data_file": str(DATA / "simulated_survey.csv"), "models": "step,geometric", "noise": "censored"}
    | {"priors": "E_c: [0, 4]", "latitude": 78, "freeze_up": "11-15", "attenuation": 0.2, "depth": 5, **SMALL},
    "09": {"E_c": 12, "K": 30, "r": 4, "r_spread": 0.4, "particles": 300, "seed": 7},
    "10": {"E_c": 30, "empty": 0.5, "light_error": 0.15, "surveys": 20, "seed": 7},
    "11": {"E_c": 0.2, "K": 40, "light_error": 0, "quadrats": 60, "surveys": 2, "particles": 150, "seed": 7},
    "12": {"surface": "top", "cover": "absolute", "light": "measured", "particles": 400, "seed": 7},
}
LONG_RUNS = {"06", "07", "09", "12"}  # at other parameters; every notebook runs at its defaults in `make test`
# A widget swallows its callback's errors, so the check calls redraw() itself.
EXTREMES = f"""
import runpy
runpy.run_path({str(ROOT / "tests" / "extremes.py")!r})["check"](explorer)
"""


def solutions(book):
    return [
        code
        for cell in book.cells
        if "<details>" in cell.source
        for code in re.findall(r"```python\n(.*?)```", cell.source, re.S)
    ]


def run(number, tmp_path, parameters, extras=False):
    book = nbformat.read(BOOKS[number], 4)
    book.cells += [nbformat.v4.new_code_cell(code) for code in ([EXTREMES, *solutions(book)] if extras else [])]
    nbformat.write(book, tmp_path / "book.ipynb")
    return notebooks.execute(tmp_path / "book.ipynb", parameters | {"output_dir": str(tmp_path / "out")})


def said(book):
    outputs = [output for cell in book.cells for output in cell.get("outputs", [])]
    return " ".join(output.get("data", {}).get("text/markdown", "") for output in outputs)


@pytest.mark.parametrize("number", [pytest.param(n, marks=pytest.mark.slow) if n in LONG_RUNS else n for n in BOOKS])
def test_other_parameters_exercises_and_slider_extremes(number, tmp_path):
    book, error = run(number, tmp_path, OTHER.get(number, SMALL), extras=True)
    assert error == "" and list((tmp_path / "out").glob("*.png"))
    assert not [o.text for cell in book.cells for o in cell.get("outputs", []) if o.get("name") == "stderr"]
    for table, columns in RELEASED_TABLES.get(BOOKS[number].stem, {}).items() if number != "08" else ():
        fixed = [column for column in columns if not re.search(r"(year|r =) [\d.]+$", column)]  # by no parameter
        assert [column for column in pd.read_csv(tmp_path / "out" / table) if column in fixed] == fixed, table
    assert all(cell.outputs for cell in book.cells[::-1][: len(solutions(book))]), "a solution shows nothing"
    if number == "04":
        for case, rows in pd.read_csv(tmp_path / "out" / "parameters.csv").groupby(["surface", "cover", "model"]):
            exact = reference("exact_pooled", *case, "measured")
            assert gaps(rows.set_index("parameter"), exact).abs().max() < 0.25
            assert rows.log_evidence.iloc[0] == pytest.approx(exact.log_evidence.iloc[0], abs=0.15)
    if number == "05":
        table = pd.read_csv(tmp_path / "out" / "tipping_points.csv")
        assert list(table)[:6] == ["surface", "cover", "rate_mean", "rate_sd", "date", "date_sd_days"]
        assert table.date.str.fullmatch(r"0[1-3]-\d\d").all() and len(table) == 6
        sites = pd.read_csv(tmp_path / "out" / "days_past_tipping.csv", index_col="site").inferred_break_out
        sun = h.casey_light()
        assert sites["SB"] == sun.date(sun.break_out(0.78))  # its measured dose, which is where the figures put it
        assert sites["SI"] == "no date"
    if number == "07":
        forecasts = pd.read_csv(tmp_path / "out" / "site_forecasts_simulated.csv", index_col="site")
        assert forecasts.loc["OB5", "observed cover (%)"] == 30.1
        assert (forecasts["Linear, year 30"] >= forecasts["Linear, year 7"]).all()


@pytest.mark.parametrize(
    ("number", "parameters", "complaint"),
    [
        ("04", {"surface": "bottom"}, "Valid values: top, side"),
        ("08", {"noise": "nonsense"}, "Valid values: pooled"),
        ("05", {"surfce": "top"}, "Did you mean 'surface'"),
        ("05", {"days_a_year": 2.5}, "whole numbers from 1 to 100"),
    ],
)
def test_a_bad_parameter_stops_the_run_early(number, parameters, complaint, tmp_path):
    book, error = run(number, tmp_path, parameters)
    assert complaint in error and max(cell.get("execution_count") or 0 for cell in book.cells) == 3
    (shown,) = [output for cell in book.cells for output in cell.get("outputs", []) if output.output_type == "error"]
    assert shown.traceback == [error]


@pytest.mark.slow
def test_an_unsuitable_model_gives_no_tipping_date(tmp_path):
    book, error = run("05", tmp_path, {"model": "linear", "days_a_year": 1, **SMALL})
    assert error == ""
    assert "gives **no tipping point**" in said(book)
    assert not re.search(r"\*\*\d+ [A-Z]", said(book))


@pytest.mark.parametrize("number", BOOKS)
def test_stored_notebooks_are_fit_to_read(number):
    book = nbformat.read(BOOKS[number], 4)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell for cell in code if "parameters" in cell.metadata.get("tags", [])] == code[:1]
    assert not [o for cell in code for o in cell.outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert book.metadata.kernelspec.name == "python3" and "widgets" not in book.metadata
    assert "image/png" in next(cell for cell in code if ".explorer(" in cell.source).outputs[-1].data
    folded = [cell for cell in code if cell.metadata.get("jupyter", {}).get("source_hidden")]
    assert folded == [cell for cell in code if "hide-input" in cell.metadata.get("tags", [])]
    assert len(solutions(book)) in ((0,) if number == "00" else (2, 3)) and str(ROOT) + "/" not in json.dumps(book)


def only_defines(source):
    return all(isinstance(line, ast.FunctionDef | ast.Import | ast.ImportFrom) for line in ast.parse(source).body[-1:])


def code_cells(number):
    return [cell for cell in nbformat.read(BOOKS[number], 4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("number", BOOKS)
def test_a_cell_shows_its_result_unless_it_defines_a_function(number):
    parameters, setup, *others = code_cells(number)
    assert setup.metadata.tags == ["setup"]
    silent = [cell.source for cell in others if not cell.outputs and not only_defines(cell.source)]
    assert [source for source in silent if "page.finish()" not in source] == []


@pytest.mark.parametrize("number", BOOKS)
def test_nothing_is_folded_but_a_long_list_of_parameters(number):
    assert not [cell.source for cell in code_cells(number)[1:] if "hide-input" in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("number", BOOKS)
def test_papermill_understands_every_parameter(number, caplog):
    assert papermill.inspect_notebook(str(BOOKS[number])).keys() == notebooks.defaults(BOOKS[number]).keys()
    assert "Unable to parse" not in caplog.text


def test_the_collection_is_small():
    sizes = [path.stat().st_size for path in BOOKS.values()]
    assert sum(sizes) < 15e6
    assert max(sizes) < 1.5e6


def test_parameters_that_arrive_as_text():
    assert (
        names_from("models", '["step", "linear"]', h.MODELS)
        == names_from("models", "step,linear", h.MODELS)
        == ["step", "linear"]
    )
    assert priors_from('{"E_c": [0, 5e0], "K": 100}') == priors_from("E_c:(0,5), K:1e2") == {"E_c": [0, 5], "K": 100}
    for parse, text in [(priors_from, "E_c = 5"), (period_from, "May")]:
        with pytest.raises(h.InputError, match="Write"):
            parse(text)
