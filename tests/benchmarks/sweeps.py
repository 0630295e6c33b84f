"""A sweep's CPU time against the same runs under bare papermill, and the cost of gathering 1,000 finished runs."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from helpers.support.resources import DATA
from helpers.toolkit.batch import notebooks
from helpers.toolkit.batch.planning import plan_sweep
from helpers.toolkit.batch.runs import RECORD, Present, record
from tests.benchmarks.measure import watch

BIN = Path(sys.executable).parent
CASES = {  # a notebook, the parameter that is swept, its values, and the fixed ones
    "05": ("days_a_year", [1, 2, 5, 10], {}),
    "08": ("light_error", [0.1, 0.2, 0.3, 0.4], {"data_file": DATA / "simulated_survey.csv", "site_column": "site"}),
}
MANY = 1000


def children_cpu():
    times = os.times()
    return times.children_user + times.children_system


def cpu(*command):
    """Seconds used by a command, with its workers and kernels."""
    before = children_cpu()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return children_cpu() - before


def settings(name, values, fixed):
    return [f"{name}={','.join(map(str, values))}", *(f"{key}={value}" for key, value in fixed.items())]


def bare(notebook, parameters, folder):
    flags = [word for pair in (parameters | {"output_dir": folder}).items() for word in ("-p", *pair)]
    return cpu(BIN / "papermill", notebook, f"{folder}.ipynb", *flags)


def as_if_finished(finished, runs):
    """Give each run a copy of a finished one's folder. Files are linked, but for the record."""
    stored = record(finished)
    present = Present()
    for run in runs:
        shutil.copytree(finished, run.folder, copy_function=os.link, ignore=shutil.ignore_patterns(RECORD))
        (run.folder / RECORD).write_text(json.dumps(stored | {"made_from": present.of(run, stored["made_from"])}))


for number, (name, values, fixed) in CASES.items():
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary).resolve()
        notebook = notebooks.find(number, scratch)
        command = [BIN / "energy-sigmoid", "sweep", number]
        ours = cpu(*command, *settings(name, values, fixed), "--output", scratch / "few", "--workers", 1)
        theirs = sum(bare(notebook, {name: value} | fixed, scratch / str(value)) for value in values)
        print(f"{number}, {len(values)} runs: {ours:.0f} s, against papermill's {theirs:.0f} s ({ours / theirs:.2f})")

        many = [
            f"seed={','.join(map(str, range(10)))}",
            *settings(name, range(1, 1 + MANY // 10), fixed),
        ]  # none is run
        finished = next((scratch / "few").glob(f"*/{RECORD}")).parent
        as_if_finished(finished, plan_sweep(notebook, many, scratch / "many", 1))
        before = children_cpu()
        _, memory = watch(*command, *many, "--output", scratch / "many", stdout=subprocess.DEVNULL)
        print(f"{number}, gathering {MANY:,} runs: {children_cpu() - before:.0f} s, {memory:.0f} MB", flush=True)
