"""Kills, interrupts and hangs."""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import nbformat
import numpy as np
import psutil
import pytest

import helpers as h
from helpers.support.files.results import NOTICE
from helpers.toolkit.cli import main
from helpers.toolkit.run import notebooks, own_kernel
from tests.toolkit.run.test_batch import summary

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def waiting(tmp_path):
    """The kernel and the worker of each tiny notebook that is waiting for the file 'go'."""
    return [[int(pid) for pid in path.name.split(".")[1:]] for path in tmp_path.glob("go.*")]


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def started(command, tmp_path):
    """The command in a process group of its own, with Ctrl-C as a terminal leaves it."""
    process = subprocess.Popen(
        [Path(sys.executable).with_name("energy-sigmoid"), *command],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        yield process
    finally:
        (tmp_path / "go").touch()
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def test_a_worker_that_dies_costs_one_fit():
    parent = os.getpid()
    fatal = h.Model("fatal", f_N=lambda N, K: N / K if os.getpid() == parent else os._exit(9))
    jobs = [{"obs": h.casey_observations(), "model": "step", "particles": 200} for _ in range(30)]
    jobs[2]["model"] = fatal
    fits = list(h.calibrate_many(jobs, seed=1, workers=2))
    assert isinstance(fits.pop(2), BrokenExecutor) and [type(fit) for fit in fits] == [h.Fit] * 29


def test_the_standard_librarys_process_pool(tmp_path):
    own = h.Model("own", f_N=lambda N, K: N / K)
    jobs = [{"obs": h.casey_observations(), "model": model, "particles": 200} for model in ("geometric", own, "wrong")]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        *fits, failure = h.calibrate_many(jobs, seed=1, workers=executor)
    assert isinstance(failure, h.InputError)
    for there, here in zip(fits, h.calibrate_many(jobs[:2], seed=1, workers=1), strict=True):
        np.testing.assert_array_equal(there.samples["E_c"], here.samples["E_c"])
    back = h.load_fit(h.save_fit(fits[0], tmp_path / "fit.npz"))  # its model is still known as a built-in
    np.testing.assert_array_equal(back.predict(3.0), fits[0].predict(3.0))


def test_a_hung_notebook_is_named_and_stopped(batch, tmp_path, capfd):
    assert main(batch(f"stuck,a,,{tmp_path / 'go'}") + ["--workers", "1", "--timeout", "2"]) == 1
    assert "Waiting for stuck" in capfd.readouterr().err
    assert "time limit of 2 s" in summary(tmp_path).error.stuck
    assert (tmp_path / "out" / summary(tmp_path).report.stuck).is_file()
    until(lambda: all(is_gone(kernel) for kernel, _ in waiting(tmp_path)))


@pytest.mark.parametrize("failures", [1, notebooks.STARTS])
def test_a_kernel_whose_port_is_taken_is_started_again(batch, tmp_path, monkeypatch, failures):
    launch = own_kernel.OwnKernel._async_launch_kernel
    launches = []

    async def with_a_port_taken(manager, *arguments, **options):
        launches.append(socket.create_server((manager.ip, manager.shell_port if len(launches) < failures else 0)))
        await launch(manager, *arguments, **options)

    monkeypatch.setattr(own_kernel.OwnKernel, "_async_launch_kernel", with_a_port_taken)
    monkeypatch.setattr(notebooks, "START_LIMIT", 30)
    given = {"data_file": str(tmp_path / "a"), "output_dir": str(tmp_path)}
    _, error = notebooks.execute(tmp_path / "tiny.ipynb", given)
    for taken in launches:
        taken.close()
    if failures == 1:
        assert not error and (tmp_path / "threshold.csv").read_text() == "value\n1.0"
    else:
        assert "No kernel would start, in 3 tries" in error


@pytest.mark.slow
def test_a_kernel_that_never_answers_is_stopped_and_started_again(batch, tmp_path, monkeypatch):
    hung = tmp_path / "hung"
    hang_once = f"""
import os, pathlib, time
if not os.path.exists({str(hung)!r}):
    pathlib.Path({str(hung)!r}).write_text(str(os.getpid()))
    time.sleep(600)
"""
    monkeypatch.setattr(own_kernel, "LAUNCH", hang_once + own_kernel.LAUNCH)
    monkeypatch.setattr(notebooks, "START_LIMIT", 15)
    _, error = notebooks.execute(
        tmp_path / "tiny.ipynb", {"data_file": str(tmp_path / "a"), "output_dir": str(tmp_path)}
    )
    assert not error and (tmp_path / "threshold.csv").read_text() == "value\n1.0"
    until(lambda: is_gone(int(hung.read_text())))


def test_a_scheduler_without_workers(batch, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        assert main(batch("one,a,,") + ["--dask", cluster.scheduler_address, "--timeout", "1"]) == 2
        said = capsys.readouterr().err
        with pytest.raises(h.InputError, match="no workers for 1 s"):
            next(h.calibrate_many([{}], seed=1, workers=cluster.scheduler_address, timeout=1))
    assert "for a Dask worker to join" in said and "no workers for 1 s" in said
    assert summary(tmp_path).status.one == "unfinished"


@posix
@pytest.mark.slow
@pytest.mark.parametrize("victim", ["kernel", "worker"])
def test_a_killed_process_costs_one_row(batch, tmp_path, victim):
    command = batch(f"one,a,,{tmp_path / 'go'}", *(f"row{row},b,," for row in range(3)))
    with started([*command, "--workers", "2"], tmp_path) as process:
        [[kernel, worker]] = until(lambda: waiting(tmp_path))
        os.kill(kernel if victim == "kernel" else worker, signal.SIGKILL)
        assert process.wait(120) == 1
        until(lambda: is_gone(kernel))
    table = summary(tmp_path)
    assert table.status.tolist() == ["failed", "ok", "ok", "ok"]
    assert victim in table.error.one and "died" in table.error.one


@posix
@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_at_once_and_keeps_what_is_finished(batch, tmp_path, workers):
    command = batch("one,a,,", *(f"row{row},b,,{tmp_path / 'go'}" for row in range(5)))
    with started([*command, "--workers", str(workers)], tmp_path) as process:
        until(lambda: len(waiting(tmp_path)) == workers and summary(tmp_path).status.one == "ok")
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=30)[1]  # the rows under way would never end
        assert process.returncode == 130 and "interrupted" in said
        assert "Traceback" not in said and len(said.splitlines()) <= 1 + workers  # ZeroMQ may gasp a line when killed
        assert len(waiting(tmp_path)) == workers
        until(lambda: all(is_gone(pid) for pair in waiting(tmp_path) for pid in pair))
    assert summary(tmp_path).status.tolist() == ["ok"] + ["unfinished"] * 5


@posix
@pytest.mark.slow
def test_ctrl_c_while_the_workers_start(batch, tmp_path):
    with started([*batch(f"one,a,,{tmp_path / 'go'}"), "--workers", "2"], tmp_path) as process:
        until(lambda: len(psutil.Process(process.pid).children()) > 2)  # a worker, after two resource trackers
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=30)[1] and process.returncode == 130


@posix
@pytest.mark.slow
def test_after_a_kill_nothing_says_that_all_is_well(batch, tmp_path):
    assert main(batch("one,a,,") + ["--workers", "1"]) == 0
    with started([*batch(f"one,b,,{tmp_path / 'go'}"), "--workers", "2"], tmp_path) as process:
        [pair] = until(lambda: waiting(tmp_path))
        process.kill()
        until(lambda: all(map(is_gone, pair)))
    assert summary(tmp_path).status.one == "unfinished" and "value" not in summary(tmp_path)
    row = tmp_path / "out" / "one"
    assert (row / NOTICE).exists() and (row / "threshold.csv").read_text() == "value\n1.0"


@pytest.mark.slow
def test_a_page_without_a_closing_call_knows_how_its_run_ended(tmp_path):
    out = tmp_path / "out"

    def run(code):
        opening = f"import os, pandas as pd\nfrom helpers.display.page import Page\npage = Page({str(out)!r})"
        cells = [nbformat.v4.new_code_cell(source) for source in (opening, *code.split("\n"))]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "book.ipynb")
        notebooks.execute(tmp_path / "book.ipynb", {})
        paths = [path for path in out.rglob("*.*") if path.suffix in (".csv", ".txt")]
        return {path.relative_to(out).as_posix(): path.read_text().split()[-1] for path in paths}

    save = "page.save(pd.DataFrame([{}]), {!r})\n".format
    assert run(save(1, "a") + save(1, "b")) == {"a.csv": "1", "b.csv": "1"}
    assert run(save(2, "a") + "1 / 0") == {"a.csv": "1", "b.csv": "1", NOTICE: "zero"}
    killed = run(save(3, "a") + "os._exit(9)")
    assert {Path(name).name: killed[name] for name in killed if "previous_runs" in name} == {
        "a.csv": "1",
        "b.csv": "1",
        NOTICE: "complete.",
    }
    assert run(save(4, "a")) == {"a.csv": "4"}
