import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.files.resources import DATA
from helpers.run.batch import plan
from helpers.run.cli import main


def summary(tmp_path):
    return pd.read_csv(tmp_path / "out" / "summary.csv").set_index("run")


def test_one_failure_spoils_no_other_and_only_changes_are_redone(batch, tmp_path, capsys):
    command = batch("one,a,10,", "../=two,b,,", "three,bad,,") + ["--workers", "2"]
    assert main(command) == 1
    table = summary(tmp_path)
    assert (
        table.status.tolist() == ["ok", "ok", "failed"]
        and table.value.tolist()[:2] == [10, 2]
        and table.seed.nunique() == 3
    )
    assert "ValueError" in table.error["three"] and all(
        (tmp_path / "out" / report).is_file() for report in table.report
    )

    (tmp_path / "out" / "one" / "my notes.txt").write_text("mine")
    (tmp_path / "bad").write_text("3"), (tmp_path / "a").write_text("5")
    assert main(command) == 0 and "1 done already, 2 to do" in capsys.readouterr().out
    assert summary(tmp_path).value.tolist() == [50, 2, 3] and (tmp_path / "out" / "one" / "my notes.txt").exists()


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_resuming_after_a_kill(batch, tmp_path, capsys):
    command = batch("one,a,,", f"two,b,,{tmp_path / 'go'}") + ["--workers", "1"]
    process = subprocess.Popen([Path(sys.executable).with_name("energy-sigmoid"), *command], start_new_session=True)
    try:
        for _ in range(1200):
            if (tmp_path / "out" / "one").exists() and list((tmp_path / "out" / ".batch").glob("part-*")):
                break
            time.sleep(0.1)
        assert main(command) == 2 and "Another batch" in capsys.readouterr().err
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        (tmp_path / "go").touch()
    assert main(command) == 0 and "1 done already, 1 to do" in capsys.readouterr().out
    assert summary(tmp_path).value.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("rows", "header", "complaint"),
    [
        (["x,a,2"], "run,data_file,scal", "Did you mean 'scale'"),
        (["x,a,"], "run,data_file,scal", "Did you mean 'scale'"),
        (["x,a,2", "y,a,many"], "run,data_file,scale", "row 3, column 'scale': 'many' is not a number"),
        (["x,a", "X,b"], "run,data_file", "row 3: The run name 'X' is taken"),
    ],
)
def test_bad_tables_are_refused_before_anything_runs(batch, tmp_path, capsys, rows, header, complaint):
    assert main(batch(*rows, header=header)) == 2
    assert complaint in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_folder_that_is_not_ours_is_left_alone(batch, tmp_path, capsys):
    (tmp_path / "out" / "one").mkdir(parents=True)
    assert main(batch("one,a,,")) == 2 and "not a batch's result" in capsys.readouterr().err


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    (tmp_path / "runs.csv").write_text("My runs\nRun;Notebook;E_c;Model\nx;1;0,5;step\ny;01_theory;2;\n", "utf-16")
    assert [run.parameters for run in plan(tmp_path / "runs.csv", tmp_path, 1)] == [
        {"E_c": 0.5, "model": "step"},
        {"E_c": 2},
    ]


def test_the_shipped_example(tmp_path):
    assert main(["batch", str(DATA / "runs.csv"), "--output", str(tmp_path / "out")]) == 0
    table = summary(tmp_path).query("model == 'averaged'")
    assert (table.E_c_low < [1.2, 0.8]).all() and (table.E_c_high > [1.2, 0.8]).all()  # the simulated truths


def test_a_real_dask_cluster(batch, tmp_path):
    distributed = pytest.importorskip("distributed")
    jobs = [{"obs": h.casey_observations(), "particles": 200}] * 3
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert main(batch("one,a,,", "two,bad,,", "three,b,,") + ["--dask", cluster.scheduler_address]) == 1
        there = list(h.calibrate_many(jobs, seed=1, workers=cluster.scheduler_address))
    assert summary(tmp_path).status.tolist() == ["ok", "failed", "ok"]
    for ours, theirs in zip(h.calibrate_many(jobs, seed=1, workers=1), there, strict=True):
        np.testing.assert_array_equal(ours.samples["E_c"], theirs.samples["E_c"])


def test_reproduce_will_not_replace_a_users_notebooks(tmp_path, capsys):
    (tmp_path / "01_theory.ipynb").write_text("mine")
    assert main(["reproduce", "--output", str(tmp_path)]) == 2 and "would be lost" in capsys.readouterr().err


def test_init_overwrites_nothing(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    (tmp_path / "notebooks" / "01_theory.ipynb").write_text("mine")
    shutil.rmtree(tmp_path / "data")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "notebooks" / "01_theory.ipynb").read_text() == "mine" and (
        tmp_path / "data" / "runs.csv"
    ).exists()
