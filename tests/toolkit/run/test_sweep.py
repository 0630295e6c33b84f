"""Sweeps, and models from a file in a sweep or a batch."""

import json
import re

import nbformat
import pandas as pd
import pytest

from helpers.support.files.results import EARLIER, NOTICE
from helpers.support.text_parameters import names_from
from helpers.toolkit.cli import main
from helpers.toolkit.run import notebooks
from helpers.toolkit.run.planning import plan
from helpers.toolkit.run.sweep import plan_sweep
from tests.common import ROOT
from tests.reports import words_of
from tests.toolkit.run.test_batch import summary

MODEL_FILE = "import helpers as h\nmine = h.Model('mine', f_N=lambda N, K: {} * N / K)"
USES_A_MODEL = """
import pathlib
from helpers.model.growth import find_model
level = find_model(model).steady_state(1.5, E_c=1, K=100)
pathlib.Path(output_dir, "threshold.csv").write_text(f"value\\n{float(level):.6f}")
"""


def write_notebook(path, parameters, *cells, setup=None):
    header = nbformat.v4.new_code_cell(f'{parameters}\noutput_dir = ""', metadata={"tags": ["parameters"]})
    checks = [nbformat.v4.new_code_cell(setup, metadata={"tags": ["setup"]})] if setup else []
    cells = [header, *checks, *map(nbformat.v4.new_code_cell, cells)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}}), path)


@pytest.fixture
def sweep(batch, tmp_path, monkeypatch):
    """Sweeps the tiny notebook, from its own folder, and returns the exit code."""
    monkeypatch.chdir(tmp_path)
    return lambda *settings, book="tiny.ipynb": main(["sweep", book, *settings, "--output", "out", "--workers", "1"])


def test_every_combination_runs_with_one_seed(sweep, tmp_path, no_kernel):
    assert sweep("data_file=a,b", "scale=-1,0.5,10") == 0
    table = summary(tmp_path)
    assert table[["data_file", "scale", "value", "seed"]].to_numpy().tolist() == [
        [name, scale, scale * content, 1] for name, content in (("a", 1), ("b", 2)) for scale in (-1, 0.5, 10)
    ]
    assert table.index[1] == "data_file=a, scale=0.5" and "wait" not in table


@pytest.mark.parametrize(
    ("arguments", "seeds"),
    [(["seed=3,4"], [3, 4]), (["scale=1,2", "seed=7"], [7, 7]), (["scale=1,2", "--seed", "9"], [9, 9])],
)
def test_the_seed_can_be_swept_or_set(sweep, tmp_path, no_kernel, arguments, seeds):
    assert sweep("data_file=a", *arguments) == 0
    assert summary(tmp_path).seed.tolist() == seeds and "seed_parameter" not in summary(tmp_path)
    passed = [json.loads(path.read_text())["parameters"]["seed"] for path in tmp_path.glob("out/*/run.json")]
    assert sorted(passed) == seeds


def test_only_what_is_new_is_run(sweep, tmp_path, no_kernel, capsys):
    for settings, said in [
        (["data_file=a"], "0 done already, 1 to do"),
        (["data_file=a,b"], "1 done already, 1 to do"),
        (["scale=2,1.0", "data_file=b,a"], "2 done already, 2 to do"),  # 1.0 is the default
        (["data_file=a,b,a", "scale=1,2.0,3"], "4 done already, 2 to do"),
    ]:
        assert sweep(*settings) == 0 and said in capsys.readouterr().out
    assert summary(tmp_path).value.tolist() == [1, 2, 3, 2, 4, 6] and not list(tmp_path.rglob(NOTICE))
    assert sweep("data_file=a", "scale=3") == 0
    assert len(list(tmp_path.glob("out/data*/threshold.csv"))) == 6 and len(list(tmp_path.rglob(NOTICE))) == 5


def test_alike_values_get_folders_of_their_own(batch, tmp_path):
    values = ["a", "A", "x/a", "a b", "a-b", "../..", "é" * 300, "é" * 301]
    runs = plan_sweep(tmp_path / "tiny.ipynb", ["wait=" + ",".join(values)], tmp_path / "out", 1)
    assert len({run.folder.name.casefold() for run in runs}) == len(values)
    assert all(run.folder.parent == tmp_path / "out" and len(run.folder.name.encode()) < 255 for run in runs)


def test_values_are_read_as_their_defaults_are(tmp_path):
    settings = ['priors="E_c: [0, 5]", K: 100', "rate=TRUE", "level=,2.5", "site_column=2021"]
    runs = plan_sweep(notebooks.find("8", tmp_path), settings, tmp_path, 1)
    assert runs[0].given == {"priors": "E_c: [0, 5]", "rate": True, "level": None, "site_column": "2021"}
    assert len(runs) == 4 and (runs[3].given["priors"], runs[3].given["level"]) == ("K: 100", 2.5)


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
        ([f"{name}=" + ",".join(map(str, range(32))) for name in ("scale", "seed")], "1,024 runs.*write a table"),
    ],
)
def test_bad_settings_are_refused_before_anything_runs(sweep, tmp_path, capsys, settings, complaint):
    assert sweep(*settings) == 2
    assert re.search(complaint, capsys.readouterr().err) and not (tmp_path / "out").exists()


def test_the_setup_cell_judges_each_combination_first(sweep, tmp_path, capsys):
    checks = "%xmode Plain\nopen(output_dir + '/litter', 'w')\nif low >= high:\n    raise ValueError('too high')"
    write_notebook(tmp_path / "own.ipynb", "low = 0\nhigh = 1", "open('was_run', 'w')", setup=checks)
    before = set(tmp_path.iterdir())
    assert sweep("low=2,5", "high=9,4", book="own.ipynb") == 2  # low=2 would fail beside the default of high
    assert "Nothing was run. low=5, high=4: ValueError: too high" in capsys.readouterr().err
    assert set(tmp_path.iterdir()) == before


def test_a_sweep_and_a_batch_do_not_share_a_folder(sweep, batch, no_kernel, capsys):
    assert main([*batch("one,a,,"), "--workers", "1"]) == 0
    assert sweep("data_file=a,b") == 2 and "another table or sweep" in capsys.readouterr().err


def test_a_model_file_beside_the_table(batch, tmp_path, no_kernel, monkeypatch, capsys):
    command = [*batch("own,mine.py:mine", "built-in,step", header="run,model"), "--workers", "1"]
    write_notebook(tmp_path / "tiny.ipynb", "model = 'linear'", USES_A_MODEL)
    monkeypatch.chdir(ROOT)
    for slope, said in ((1, "2 to do"), (2, "1 done already, 1 to do")):
        (tmp_path / "mine.py").write_text(MODEL_FILE.format(slope))
        assert main(command) == 0 and said in capsys.readouterr().out
        assert summary(tmp_path).value.tolist() == [50 / slope, 100]
    assert pd.read_csv(tmp_path / "out/gathered/threshold.csv").model.tolist() == ["mine.py:mine", "step"]
    for page in ("summary.html", "own/report.html"):
        words = words_of((tmp_path / "out" / page).read_text("utf-8"))
        assert " mine.py:mine" in words and str(tmp_path) not in words
    assert pd.read_csv(next(tmp_path.glob(f"out/own/{EARLIER}/*/threshold.csv"))).value[0] == 50


@pytest.mark.parametrize("folder", ["my study", "Davis, 2021"])
def test_a_model_file_among_several_models_is_found_but_not_loaded(tmp_path, folder):
    study = tmp_path / folder
    study.mkdir()
    (study / "mine.py").write_text("raise SystemExit")
    (study / "runs.csv").write_text('data_file,models\nx.csv,"step, mine.py:mine linear"')
    [run] = plan(study / "runs.csv", tmp_path / "out", 1)
    passed = names_from("models", run.parameters["models"], ["step", "linear"])
    assert passed == ["step", f"{study / 'mine.py'}:mine", "linear"] and study / "mine.py" in run.inputs


def test_a_result_never_replaces_a_model_file(batch, tmp_path, no_kernel):
    command = [*batch("one,step", header="run,model"), "--workers", "1"]
    write_notebook(tmp_path / "tiny.ipynb", "model = ''", "open(output_dir + '/made.py', 'w').write(model)")
    assert main(command) == 0
    batch("one,out/one/made.py:mine", header="run,model")
    assert main(command) == 1 and "is an input" in summary(tmp_path).error.one
    assert (tmp_path / "out/one/made.py").read_text() == "step"


@pytest.mark.slow
def test_a_model_file_reaches_dask_workers_in_another_folder(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    write_notebook(tmp_path / "own.ipynb", "model = 'linear'", USES_A_MODEL)
    (tmp_path / "mine.py").write_text(MODEL_FILE.format(2))
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        monkeypatch.chdir(tmp_path)
        settings = ["own.ipynb", "model=step,mine.py:mine", "--output", "out"]
        assert main(["sweep", *settings, "--dask", cluster.scheduler_address]) == 0
    assert summary(tmp_path).value.tolist() == [100, 25]
