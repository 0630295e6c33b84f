"""Timing and memory."""

import subprocess
import time

import psutil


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
