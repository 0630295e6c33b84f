"""The paper's notebooks under papermill, once each and far from their defaults, and the form of every stored one."""

import ast
import json

import matplotlib as mpl
import nbformat
import numpy as np
import papermill
import pytest

import helpers as h
from helpers.support.resources import DATA
from tests.common import ROOT, gaps, reference
from tests.notebooks.running import BOOKS, run, solutions

SMALL = {"particles": 1000, "seed": 7}
EXAMPLES = DATA / "example_models.py"
SUN = h.casey_light()


@pytest.mark.slow
def test_00_draws_its_story(tmp_path):
    assert (run("00", tmp_path, {"particles": 300, "seed": 7}).folder / "story.svg").exists()


@pytest.mark.slow
def test_01_with_other_values_and_a_bistable_model_from_a_file(tmp_path):
    done = run("01", tmp_path, {"model": f"{EXAMPLES}:bistable", "E_c": 0.6, "E_sat": 2, "K": 60})
    assert "opens on the bistable model" in done.said
    assert done.table("table_1_steady_states")["linear: long run"].tolist() == pytest.approx([0, 30, 60])
    share = 0.3 + np.sqrt(0.34)  # where the penalty 4 a (a - 0.6) meets an income of 1
    assert done.table("main_results_theory").estimate.item() == pytest.approx(60 * share)


@pytest.mark.slow
def test_02_gives_the_papers_rates_with_another_seed(tmp_path):
    done = run("02", tmp_path, {"surface": "top", "cover": "absolute", **SMALL})
    check = done.table("curve_check")
    assert check["rate: reconstructed"].tolist() == pytest.approx(check["rate: paper"].tolist(), rel=0.1)
    assert done.table("main_results_light").estimate.str.fullmatch(r"0[1-3]-\d\d").sum() == 12


@pytest.mark.slow
def test_03_names_its_model_and_finds_the_exact_posterior(tmp_path):
    done = run("03", tmp_path, {"cover": "absolute", "light": "measured", "model": "linear", **SMALL})
    assert "By the linear model for side, absolute, with measured light" in done.said
    exact = reference("exact_pooled", "side", "absolute", "linear", "measured")
    assert gaps(done.table("summary", "parameter"), exact).abs().max() < 0.25
    evidence = done.table("main_results_calibration", "quantity").estimate["Log evidence"]
    assert evidence == pytest.approx(exact.log_evidence.iloc[0], abs=0.15)


@pytest.mark.slow
def test_04_with_measured_light_and_a_fourth_model(tmp_path):
    done = run("04", tmp_path, {"surface": "top", "model": f"{EXAMPLES}:hyperbolic", "light": "measured", **SMALL})
    assert "With measured light, the **" in done.said
    assert "With predicted light, the mean gap is 0." in done.said  # the fourth model has none
    table = done.table("parameters")
    assert list(table.model.unique()) == ["step", "linear", "geometric", "hyperbolic"]
    for case, rows in table[table.model != "hyperbolic"].groupby(["surface", "cover", "model"]):
        exact = reference("exact_pooled", *case, "measured")
        assert gaps(rows.set_index("parameter"), exact).abs().max() < 0.25
        assert rows.log_evidence.iloc[0] == pytest.approx(exact.log_evidence.iloc[0], abs=0.15)
    own = table.query("model == 'hyperbolic' and parameter == 'E_c'")
    assert done.table("main_results_comparison").estimate.tolist() == pytest.approx(own["median"].tolist(), rel=0.05)


@pytest.mark.slow
def test_05_gives_the_step_model_no_tipping_point_anywhere(tmp_path):
    done = run("05", tmp_path, {"surface": "top", "model": "step", "light": "measured", "days_a_year": 3, **SMALL})
    assert "a tipping point in 0 of the 6" in done.said
    assert "With measured light and the paper's pooled noise, the Step model gives **no tipping point**" in done.said
    assert not done.table("tipping_points").is_tipping_point.any()
    assert done.table("one_year_gain")["years until OB1 tips"].isna().all()

    standing = done.table("days_past_tipping", "site")
    assert standing.drop(columns="inferred_break_out").isna().all(axis=None)
    assert standing.inferred_break_out[["SI", "SB"]].tolist() == ["ice-free", SUN.date(SUN.break_out(0.78))]

    main = done.table("main_results_tipping", ["quantity", "case"]).sort_index()
    assert (main.note["Tipping date"] == "no tipping date").all()
    dose = SUN.dose(SUN.day(main.estimate["Threshold date", "side, nonabundant"]))
    exact = reference("exact_pooled", "side", "nonabundant", "step", "measured").loc["E_c"]
    assert dose == pytest.approx(exact["mean"], abs=exact.sd)


@pytest.mark.slow
def test_06_puts_a_step_between_two_sites_until_sites_may_differ(tmp_path):
    done = run("06", tmp_path, {"surface": "top", "cover": "absolute", "model": "step", "particles": 400, "seed": 7})
    assert "the Step model's 95% interval" in done.said
    main = done.table("main_results_robustness", ["quantity", "case"])
    pooled = main.loc["Threshold date with pooled noise", "top, absolute"]
    assert (pooled.low, pooled.high) == (SUN.date(SUN.break_out(0.18)), SUN.date(SUN.break_out(0.15)))  # OB5 and OB1
    assert done.table("interval_widths", "scenario")["Site noise"]["top, absolute"] in ("open", "over 60")


@pytest.mark.slow
def test_07_keeps_a_model_from_a_file_on_its_fitted_curve_if_the_ice_holds_still(tmp_path):
    ice = {"start": "12-30", "trend": 0, "scatter": 0, "years": 20}
    done = run("07", tmp_path, {"model": f"{EXAMPLES}:monod", "noise": "pooled", "r": 2, **ice, **SMALL})
    assert done.table("forecast_simulated").cover_median.tolist() == pytest.approx([66] * 20, abs=1.5)
    assert "By the Monod model with pooled noise" in done.said and "arrived **by today**" in done.said
    assert done.table("main_results_dynamics").estimate.tolist() == [0, 0]


@pytest.mark.slow
def test_12_gives_the_same_verdicts_as_05(tmp_path):
    done = run("12", tmp_path, {"surface": "top", "cover": "absolute", "light": "measured", "particles": 400})
    verdicts = done.table("family", "model").tipping_point
    assert verdicts[["step", "linear"]].tolist() == ["no", "no"]
    assert f"we find a tipping point in {(verdicts == 'yes').sum()} of our six" in done.said
    main = done.table("main_results_models", ["quantity", "case"])
    assert main.estimate["Tipping date"].notna().to_dict() == (verdicts == "yes").to_dict()


def set_up(number, **parameters):
    """A notebook's variables after its first two cells, which run in this process."""
    first, second, *_ = code_cells(number)
    variables = {}
    exec(first.source, variables)
    variables |= parameters
    with mpl.rc_context():
        exec(second.source, variables)
    return variables


@pytest.mark.parametrize(
    ("number", "parameters", "complaint"),
    [
        ("04", {"surface": "bottom"}, "Valid values: top, side"),
        ("05", {"days_a_year": 2.5}, "whole numbers from 1 to 100"),
        ("05", {"model": f"{EXAMPLES}:bistable"}, "more than one stable state"),
        ("06", {"model": f"{EXAMPLES}:mond"}, "Its models:"),
        ("03", {"model": "logistic"}, "no energy threshold"),
        ("07", {"start": "02-30"}, "02-30"),
    ],
)
def test_a_bad_parameter_is_refused_by_the_set_up(number, parameters, complaint):
    with pytest.raises(h.InputError, match=complaint):
        set_up(number, **parameters)


def test_a_model_object_is_not_mistaken_for_the_papers():
    assert set_up("01", model=h.Model("step", f_N=lambda N, K: 2 * N / K))["model"].name == "step (yours)"


@pytest.mark.parametrize("number", BOOKS)
def test_stored_notebooks_are_fit_to_read(number):
    book = nbformat.read(BOOKS[number], 4)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell for cell in code if "parameters" in cell.metadata.get("tags", [])] == code[:1]
    assert not [o for cell in code for o in cell.outputs if o.output_type == "error" or o.get("name") == "stderr"]
    headings = [line for cell in book.cells if cell not in code for line in cell.source.split("\n") if line[:2] == "##"]
    assert len(set(headings)) == len(headings)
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
    others = code_cells(number)[2:]
    silent = [cell.source for cell in others if not cell.outputs and not only_defines(cell.source)]
    assert [source for source in silent if "page.finish()" not in source] == []


@pytest.mark.parametrize("number", BOOKS)
def test_nothing_is_folded_but_a_long_list_of_parameters(number):
    assert not [cell.source for cell in code_cells(number)[1:] if "hide-input" in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("number", BOOKS)
def test_papermill_understands_every_parameter(number, caplog):
    defaults = {}
    exec(code_cells(number)[0].source, {}, defaults)
    assert papermill.inspect_notebook(str(BOOKS[number])).keys() == defaults.keys()
    assert "Unable to parse" not in caplog.text


def test_the_collection_is_small():
    sizes = [path.stat().st_size for path in BOOKS.values()]
    assert sum(sizes) < 15e6
    assert max(sizes) < 1.5e6
