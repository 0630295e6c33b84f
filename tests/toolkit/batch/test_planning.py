"""A sweep's settings and a batch's rows mean what was typed, or are refused before anything runs."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from helpers.toolkit.cli import main
from tests.toolkit.batch.tiny import batch, found, summary, sweep, write_notebook

pytestmark = pytest.mark.usefixtures("no_kernel")
KINDS = 'text = ""\nwhere = "site=A"  # as in: a=b\nflag = False\nlevel = None\nE_c = 1\noptions = {}'
ECHO = "import json, pathlib\npathlib.Path(output_dir, 'got.json').write_text(json.dumps([{}]))".format


def passed():
    return [json.loads(text) for text in found("*/got.json")]


def test_every_combination_runs_with_one_seed():
    assert main(sweep("data_file=a,b", "--workers", "1", "scale=-1,0.5")) == 0
    table = summary()
    assert table[["data_file", "scale", "value", "seed"]].to_numpy().tolist() == [
        [name, scale, scale * content, 1] for name, content in (("a", 1), ("b", 2)) for scale in (-1, 0.5)
    ]
    assert table.index[1] == "data_file=a, scale=0.5" and "wait" not in table


@pytest.mark.parametrize(
    ("arguments", "seeds"),
    [(["seed=3,4"], [3, 4]), (["scale=1,2", "seed=7"], [7, 7]), (["scale=1,2", "--seed", "9"], [9, 9])],
)
def test_the_seed_can_be_swept_or_set(arguments, seeds):
    assert main(sweep("data_file=a", *arguments)) == 0
    assert summary().seed.tolist() == seeds and "seed_parameter" not in summary()
    assert sorted(json.loads(text)["parameters"]["seed"] for text in found("*/run.json")) == seeds


def test_values_are_read_as_their_defaults_are():
    write_notebook(KINDS, ECHO("text, where, flag, level, options"))
    assert main(sweep("text=1.10", 'where="a=1,2"', "flag=TRUE", "level=,2.5", "options=unit: lux")) == 0
    assert passed() == [["1.10", "a=1,2", True, level, {"unit": "lux"}] for level in (2.5, None)]


def test_a_table_as_a_spreadsheet_saves_it():
    write_notebook(KINDS, ECHO("text, E_c"))
    Path("runs.csv").write_text("Run;Notebook;E_c;Text\nx;tiny.ipynb;0,5;01\ny;tiny.ipynb;2;\n", "utf-16")
    assert main(["batch", "runs.csv", "--output", "out"]) == 0
    assert passed() == [["", 2], ["01", 0.5]]


def test_a_sheet_and_an_encoding(capsys):
    batch("one,a,,")
    with pd.ExcelWriter("runs.xlsx") as book:
        for scale in (2, 3):
            pd.read_csv("runs.csv").assign(scale=scale).to_excel(book, sheet_name=f"by {scale}", index=False)
    sheets = ["batch", "runs.xlsx", "--output", "out", "--sheet"]
    assert main([*sheets, "by 3"]) == 0 and summary().value.tolist() == [3]
    assert main([*sheets, "by 2"]) == 2 and "another table" in capsys.readouterr().err
    Path("greek.csv").write_text("run,notebook,data_file\nΩmega,tiny.ipynb,a", "cp1253")
    assert main(["batch", "greek.csv", "--encoding", "cp1253"]) == 0 and Path("batch_results/Ωmega").is_dir()


def test_alike_values_get_folders_of_their_own():
    values = ["a", "A", "x/a", "a b", "a-b", "../..", "é" * 300, "é" * 301]
    write_notebook(KINDS, ECHO("text"))
    assert main(sweep("text=" + ",".join(values))) == 0
    assert sorted(passed()) == sorted([value] for value in values)
    assert len({report.casefold() for report in summary().report}) == len(values)


@pytest.mark.parametrize("folder", ["my study", "Davis, 2021"])
def test_paths_start_from_the_table_and_are_recorded_as_typed(tmp_path, folder):
    study = tmp_path / folder
    study.mkdir()
    write_notebook("model = ''\nmodels = ''\nmy_file = ''", ECHO("model, models, my_file"), name=study / "own.ipynb")
    for name in ("mine.py", "x.csv"):
        (study / name).write_text("raise SystemExit")
    (study / "runs.csv").write_text('notebook,model,models,my_file\nown.ipynb,mine.py:a,"step, mine.py:b",x.csv')
    assert main(["batch", str(study / "runs.csv"), "--output", "out"]) == 0
    models = ["step", f"{study / 'mine.py'}:b"]
    listed = models if "," in folder else ", ".join(models)
    assert passed() == [[f"{study / 'mine.py'}:a", listed, str(study / "x.csv")]]
    for text in found("*/run.json") + found("*/report.html") + found("summary.html"):
        assert "mine.py:a" in text and str(tmp_path) not in text


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        (["scal=1,2"], "Did you mean 'scale'"),
        (["scale=1,many"], "scale cannot be 'many'"),
        (["scale=1,nan"], "scale cannot be 'nan'"),
        (["scale=1,", "2"], "stray comma"),
        (["scale"], "name=a,b,c"),
        (["scale=1", "scale=2"], "set twice"),
        (['wait="a,b'], "Quote a value"),
        (["output_dir=x,y"], "--output"),
        (["data_file=a,"], "data_file has an empty value"),
        (["data_file=a,absent"], "data_file=absent: There is no file"),
        (["scale=1", "--workers", "0"], "--workers"),
        (["scale=1", "--workers", "1", "--dask", "there"], "not both"),
        ([f"{name}=" + ",".join(map(str, range(32))) for name in ("scale", "seed")], "1,024 runs.*write a table"),
    ],
)
def test_bad_settings_are_refused(capsys, settings, complaint):
    assert main(sweep(*settings)) == 2
    assert re.search(complaint, capsys.readouterr().err) and not Path("out").exists()


@pytest.mark.parametrize(
    ("rows", "header", "complaint"),
    [
        (["x,a,2"], "run,data_file,scal", "Did you mean 'scale'"),
        (["x,a,"], "run,data_file,scal", "Did you mean 'scale'"),
        (["x,a,2", "y,a,many"], "run,data_file,scale", "row 3: scale cannot be 'many'"),
        (['x,a,"1,000"'], "run,data_file,scale", "scale cannot be '1,000'"),
        (["x,a", "X,b"], "run,data_file", "row 3: The run name 'X' is taken"),
        (["x,a,1", "y,,2"], "run,data_file,seed", "data_file is empty"),
        (["x,a,1,2"], "run,data_file,scale,Scale", "scale.* twice"),
    ],
)
def test_bad_tables_are_refused(capsys, rows, header, complaint):
    assert main(batch(*rows, header=header)) == 2
    assert re.search(complaint, capsys.readouterr().err, re.I) and not Path("out").exists()


@pytest.mark.parametrize("text", ["not a notebook", '{"cells": []}'])
def test_a_notebook_without_parameters_is_refused(capsys, text):
    Path("tiny.ipynb").write_text(text)
    assert main(sweep("scale=1")) == 2 and "tagged 'parameters'" in capsys.readouterr().err
