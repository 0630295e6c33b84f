"""Timing, memory, and the code of other commits to compare with."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.archives import unpack_commit

ROOT = Path(__file__).parents[2]


@contextmanager
def code_of(commit):
    """Yields a folder that holds that commit's package, or the working tree for None. Needs the git history."""
    if commit is None:
        yield ROOT
        return
    with tempfile.TemporaryDirectory() as folder:
        yield unpack_commit(commit, folder, "helpers", "data")


def run_with(code, script, *arguments):
    """Run a script with the `helpers` that is in the folder `code`, and today's simulated studies."""
    paths = {"PYTHONPATH": os.pathsep.join([str(code), str(ROOT)])}
    subprocess.run([sys.executable, "-P", script, *arguments], env=os.environ | paths, check=True)


def seconds(work, repeats=5):
    """The best CPU time of several, which is the least disturbed by other programs."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def watch(*command, **options):
    """Run a command. Returns wall seconds, and the peak MB resident in it and its children together."""
    started, process, peak = time.perf_counter(), subprocess.Popen(command, **options), 0
    while process.poll() is None:
        try:
            parent = psutil.Process(process.pid)
            peak = max(peak, sum(one.memory_info().rss for one in [parent, *parent.children(recursive=True)]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - started, peak / 2**20
