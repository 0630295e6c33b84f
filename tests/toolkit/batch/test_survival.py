"""Kills, interrupts, hangs and clusters, with real kernels."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

import helpers as h
from helpers.toolkit.batch import notebooks
from helpers.toolkit.cli import main
from tests.toolkit.batch.tiny import PARAMETERS, batch, found, summary, write_notebook

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")]
PROGRAM = Path(sys.executable).with_name("energy-sigmoid")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def waiting():
    """The kernel of each tiny notebook that is waiting for the file 'go'."""
    return [int(path.name.split(".")[1]) for path in Path().glob("go.*")]


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def started(command):
    """The command in a process group of its own, with Ctrl-C as a terminal leaves it."""
    process = subprocess.Popen(
        [PROGRAM, *command],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        yield process
    finally:
        Path("go").touch()
        process.kill()
        process.communicate()


def test_a_kill_leaves_the_last_results_marked_and_the_batch_resumes(capsys):
    assert main(batch("two,a,,")) == 0
    command = [*batch("one,a,,", "two,b,,go"), "--workers", "1"]
    with started(command) as process:
        [kernel] = until(waiting)
        until(lambda: found("one/run.json") and not found("one/OUT_OF_DATE.txt"))
        assert main(command) == 2 and "Another batch" in capsys.readouterr().err
        process.kill()
        until(lambda: is_gone(kernel))
    assert found("OUT_OF_DATE.txt") and found("two/OUT_OF_DATE.txt") and found("two/threshold.csv") == ["value\n1.0"]
    assert main(command) == 0 and "1 done already, 1 to do" in capsys.readouterr().out
    assert summary().value.tolist() == [1, 2] and not list(Path("out/.batch").glob("part-*"))


def test_a_killed_kernel_costs_one_run_and_ctrl_c_keeps_what_is_finished():
    with started([*batch("one,a,,", *(f"row{row},b,,go" for row in range(5))), "--workers", "2"]) as process:
        until(lambda: len(waiting()) == 2)
        os.kill(waiting()[0], signal.SIGKILL)
        until(lambda: len(waiting()) == 3 and len(found("*/run.json")) == 2 and found("row*/OUT_OF_DATE.txt"))
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[1]  # the runs under way would never end
        assert process.returncode == 130 and "interrupted" in said and "Traceback" not in said
        assert len(waiting()) == 3 and all(map(is_gone, waiting()))
    assert sorted(summary().status) == ["failed", "ok"] + ["unfinished"] * 4
    assert "kernel died" in summary().error.dropna().item()


def test_a_hung_notebook_is_stopped():
    assert main([*batch("stuck,a,,go"), "--timeout", "2"]) == 1
    assert "time limit of 2 s, in the cell" in summary().error.stuck and Path("out", summary().report.stuck).is_file()
    assert all(map(is_gone, waiting()))


@pytest.mark.parametrize("failures", [1, 3])
def test_a_kernel_that_fails_to_start_gets_two_more_tries(monkeypatch, failures):
    Path("flaky.py").write_text(f"""
import runpy
with open("tries", "a") as tries:
    if tries.tell() < {failures}:
        raise SystemExit(tries.write("x"))
runpy.run_path({str(notebooks.LAUNCHER)!r}, run_name="__main__")
""")
    monkeypatch.setattr(notebooks, "LAUNCHER", Path("flaky.py").resolve())
    assert main(batch("one,a,,")) == (failures == 3)
    assert failures == 1 or "No kernel would start, in 3 tries" in summary().error.one


def test_a_local_dask_cluster_in_another_folder(tmp_path, monkeypatch, capsys):
    distributed = pytest.importorskip("distributed")
    jobs = [{"obs": h.casey_observations(), "particles": 200}] * 2
    monkeypatch.chdir(tmp_path.parent)
    with distributed.LocalCluster(n_workers=0, **LOCAL) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(h.InputError, match="no workers for 1 s"):
            next(h.calibrate_many(jobs, seed=1, workers=address, timeout=1))
        cluster.scale(1)
        there = list(h.calibrate_many(jobs, seed=1, workers=address))
        monkeypatch.chdir(tmp_path)
        command = [*batch("one,a,,", "two,bad,,"), "--dask", address]
        assert main(command) == 1 and summary().status.tolist() == ["ok", "failed"]
        cluster.scale(0)
        until(lambda: not cluster.scheduler.workers)
        assert main([*command, "--timeout", "1"]) == 2 and "no workers for 1 s" in capsys.readouterr().err
    assert summary().status.tolist() == ["ok", "unfinished"]
    for ours, theirs in zip(h.calibrate_many(jobs, seed=1, workers=1), there, strict=True):
        np.testing.assert_array_equal(ours.samples["E_c"], theirs.samples["E_c"])


def test_another_persons_machine(tmp_path, monkeypatch):
    """Their python3 kernel is another Python, they have a helpers.py, and their console is cp1252."""
    spec = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": [str(tmp_path / "absent")], "display_name": "Other", "language": "python"}))
    Path("helpers.py").write_text("open('was_run', 'w')")
    Path("their_module.py").write_text("")
    write_notebook(PARAMETERS, "import sys, their_module, helpers.errors\nraise ValueError(f'm⁻² {sys.executable}')")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    done = subprocess.run([PROGRAM, *batch("Ωmega,a,,")], capture_output=True, encoding="cp1252")
    assert done.returncode == 1 and "mega: FAILED" in done.stdout and "Traceback" not in done.stderr
    assert Path(summary().error["Ωmega"].removeprefix("ValueError: m⁻² ")).parent == PROGRAM.parent
    assert not Path("was_run").exists()


def test_a_page_without_a_closing_call_knows_how_its_run_ended():
    opening = "import pandas as pd\nfrom helpers.display.page import Page\npage = Page(output_dir)"
    write_notebook("x = 1", opening, "page.save(pd.DataFrame([x]), 'a')", "1 / x")
    assert notebooks.execute(Path("tiny.ipynb"), {"output_dir": "out"})[1] == "" and found("*.*v") == ["0\n1\n"]
    assert notebooks.execute(Path("tiny.ipynb"), {"output_dir": "out", "x": 0})[1].startswith("ZeroDivisionError")
    assert found("a.csv") == ["0\n1\n"] and "division by zero" in found("OUT_OF_DATE.txt")[0]
