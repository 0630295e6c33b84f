"""What a batch and `reproduce` may not destroy or hide."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from helpers.observed.light import day_of_year
from helpers.support.files.results import NOTICE
from helpers.support.resources import DATA
from helpers.toolkit.cli import main
from helpers.toolkit.run import notebooks
from helpers.toolkit.run.batch import plan
from tests.toolkit.run.test_batch import summary

HERE = ["--workers", "1"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_failed_rerun_keeps_the_last_good_results_and_marks_them(batch, tmp_path, no_kernel):
    row = tmp_path / "out" / "one"
    assert main(batch("one,a,10,") + HERE) == 0
    good = contents(row)
    for _ in range(2):
        assert main(batch("one,mistyped,10,") + HERE) == 1
        assert all(contents(row)[name] == good[name] for name in ("threshold.csv", "notebook.ipynb", "report.html"))
    assert "out of date" in (row / NOTICE).read_text() and "No such file" in (row / NOTICE).read_text()
    table = summary(tmp_path)
    assert table.status.one == "failed" and "value" not in table and table.report.one == "one/failed_report.html"
    assert main(batch("one,b,10,") + HERE) == 0
    assert contents(row).keys() == good.keys() and summary(tmp_path).value.one == 20


def test_a_second_table_is_refused_but_the_first_may_move(batch, tmp_path, no_kernel, capsys):
    command = batch(",a,,") + HERE
    assert main(command) == 0
    before = contents(tmp_path / "out") | contents(tmp_path / "out" / "run-001")
    (tmp_path / "second.csv").write_text("notebook,data_file\ntiny.ipynb,b")
    assert main(["batch", str(tmp_path / "second.csv"), *command[2:]]) == 2
    assert "another table" in capsys.readouterr().err
    assert contents(tmp_path / "out") | contents(tmp_path / "out" / "run-001") == before
    (tmp_path / "runs.csv").rename(tmp_path / "renamed.csv")
    assert main(["batch", str(tmp_path / "renamed.csv"), *command[2:]]) == 0
    assert "1 done already" in capsys.readouterr().out


@pytest.mark.parametrize("record", [{"files": ["raw.csv"]}, {"files": ["raw.csv"], "error": ""}, [1], "text"])
def test_a_users_own_run_json_is_not_taken_for_ours(batch, tmp_path, capsys, record):
    row = tmp_path / "out" / "one"
    row.mkdir(parents=True)
    (row / "run.json").write_text(json.dumps(record))
    (row / "raw.csv").write_text("mine")
    before = contents(row)
    assert main(batch("one,a,,")) == 2 and "not a batch's result" in capsys.readouterr().err
    assert contents(row) == before


def test_the_table_is_not_replaced_by_its_summary(batch, tmp_path, capsys):
    batch("one,a,,")
    table = shutil.copy(tmp_path / "runs.csv", tmp_path / "summary.csv")
    assert main(["batch", str(table), "--output", str(tmp_path)]) == 2 and "is an input" in capsys.readouterr().err


def test_a_result_that_another_row_reads_is_not_replaced(batch, tmp_path, no_kernel):
    assert main(batch("one,a,,") + HERE) == 0
    assert main(batch("one,b,,", "two,out/one/threshold.csv,,") + HERE) == 1
    assert "is an input" in summary(tmp_path).error.one
    assert pd.read_csv(tmp_path / "out" / "one" / "threshold.csv").value[0] == 1


def test_edits_are_kept_and_never_reported_as_results(batch, tmp_path, no_kernel, capsys):
    command = batch("one,a,,") + HERE
    assert main(command) == 0
    (tmp_path / "out" / "one" / "threshold.csv").write_text("value\n99")
    (tmp_path / "out" / "summary.csv").write_text("annotated")
    assert main(command) == 0 and capsys.readouterr().err.count("set_aside") == 2
    assert summary(tmp_path).value.one == 1
    assert {path.read_text() for path in tmp_path.glob("out/**/set_aside/*/*")} == {"value\n99", "annotated"}


def test_a_row_that_left_the_table_is_marked(batch, tmp_path, no_kernel):
    assert main(batch("one,a,,", "two,b,,") + HERE) == 0
    assert main(batch("one,a,,") + HERE) == 0
    assert {NOTICE, "threshold.csv"} < contents(tmp_path / "out" / "two").keys()
    assert main(batch("one,a,,", "two,b,,") + HERE) == 0
    assert not list(tmp_path.rglob(NOTICE))


@pytest.mark.parametrize("text", ["run,data_file,seed\na,x.csv,1\nb,,2", "run,seed\nb,2"])
def test_a_row_without_data_is_refused(tmp_path, capsys, text):
    (tmp_path / "runs.csv").write_text(text)
    assert main(["batch", str(tmp_path / "runs.csv"), "--output", str(tmp_path / "out")]) == 2
    assert "data_file is empty" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_remarks_and_every_column_of_the_result_reach_the_summary(batch, tmp_path, no_kernel):
    command = batch("one,a,first try,Ann", header="run,data_file,Remarks,# diver")
    book = nbformat.read(tmp_path / "tiny.ipynb", 4)
    book.cells[1].source = "open(output_dir + '/threshold.csv', 'w').write('verdict,seed,simulated\\nnone,3,True')"
    nbformat.write(book, tmp_path / "tiny.ipynb")
    assert main(command + HERE) == 0
    line = summary(tmp_path).loc["one", ["verdict", "seed_result", "simulated", "Remarks", "# diver"]]
    assert line.tolist() == ["none", 3, True, "first try", "Ann"]


def test_a_sheet_an_encoding_and_a_spreadsheets_date(batch, tmp_path, no_kernel, capsys):
    command = batch("Ωmega,a,,") + HERE
    with pd.ExcelWriter(tmp_path / "runs.xlsx") as book:
        for scale in (2, 3):
            pd.read_csv(tmp_path / "runs.csv").assign(scale=scale).to_excel(book, sheet_name=str(scale), index=False)
    sheets = ["batch", str(tmp_path / "runs.xlsx"), *command[2:], "--sheet"]
    assert main([*sheets, "3"]) == 0 and summary(tmp_path).value.tolist() == [3]
    assert main([*sheets, "2"]) == 2 and "another table" in capsys.readouterr().err
    (tmp_path / "greek.csv").write_text("run,data_file,freeze_up\nΩmega,x.csv,1-Apr", "cp1253")
    [run] = plan(tmp_path / "greek.csv", tmp_path, 1, encoding="cp1253")
    assert run.name == "Ωmega" and day_of_year(run.parameters["freeze_up"]) == 90


def test_reproduce_follows_the_rule(batch, tmp_path, no_kernel, monkeypatch, capsys):
    tiny = tmp_path / "tiny.ipynb"
    book = nbformat.read(tiny, 4)
    book.cells[0].source += f"\ndata_file = {str(tmp_path / 'a')!r}"
    nbformat.write(book, tiny)
    monkeypatch.setattr(notebooks, "bundled", lambda: [tiny])
    out = tmp_path / "out"
    command = ["reproduce", "--output", str(out), *HERE]
    out.mkdir()

    def executed_with(parameters):
        cell = nbformat.v4.new_code_cell(f"# Parameters\n{parameters}\n", metadata={"tags": ["injected-parameters"]})
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), out / "tiny.ipynb")
        return (out / "tiny.ipynb").read_bytes()

    users = executed_with("scale = 3")
    assert main(command) == 2 and "would be lost" in capsys.readouterr().err
    assert contents(out) == {"tiny.ipynb": users}
    released = executed_with('output_dir = "results/tiny"')
    assert main(command) == 0 and next(out.glob("set_aside/*/tiny.ipynb")).read_bytes() == released
    good = contents(out) | contents(out / "tiny")
    (tmp_path / "a").write_text("no number")
    assert main(command) == 1 and (out / "tiny" / NOTICE).exists() and (out / "failed_tiny.ipynb").exists()
    assert good.items() < (contents(out) | contents(out / "tiny")).items()
    (tmp_path / "a").write_text("1")
    assert main(command) == 0 and contents(out) | contents(out / "tiny") == good


def test_another_persons_machine(batch, tmp_path, monkeypatch):
    """Their python3 kernel is another Python, they have a helpers.py, and their console is cp1252."""
    spec = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": [str(tmp_path / "absent")], "display_name": "Other", "language": "python"}))
    (tmp_path / "helpers.py").write_text("open('was_run', 'w')")
    (tmp_path / "their_module.py").write_text("")
    command = batch("Ωmega,a,,")
    book = nbformat.read(tmp_path / "tiny.ipynb", 4)
    book.cells[1].source = "import sys, their_module, helpers.errors\nraise ValueError(f'm⁻² {sys.executable}')"
    nbformat.write(book, tmp_path / "tiny.ipynb")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    program = Path(sys.executable).with_name("energy-sigmoid")
    done = subprocess.run([program, *command, "--workers", "2"], cwd=tmp_path, capture_output=True, encoding="cp1252")
    assert done.returncode == 1 and "mega FAILED" in done.stdout and "Traceback" not in done.stderr
    assert Path(summary(tmp_path).error["Ωmega"].removeprefix("ValueError: m⁻² ")).parent == program.parent
    assert not (tmp_path / "was_run").exists()


@pytest.mark.slow
def test_notebook_8_in_the_folder_of_its_data(tmp_path):
    data = shutil.copy(DATA / "simulated_survey.csv", tmp_path / "observations.csv")
    (tmp_path / "parameters.csv").write_text("mine")
    before = contents(tmp_path)
    parameters = {"data_file": str(data), "output_dir": str(tmp_path), "particles": 200, "models": "step"}
    _, error = notebooks.execute(notebooks.find("8", tmp_path), parameters)
    assert "Choose another folder" in error or "would be lost" in error
    assert before.items() < contents(tmp_path).items()
