"""CPU time of a batch row of notebook 08 against release 0.1.0's, and of the command. Needs the git history."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from helpers.support.resources import DATA
from tests.archives import unpack_commit
from tests.common import ROOT

RELEASE = "774fb70"
MAIN = "import sys; from helpers.run.cli import main; sys.exit(main())"
SURVEY = DATA / "simulated_survey.csv"
MORE = 2  # rows, from which the cost of each further one is found
ROUNDS = 3  # the least of each time is kept, since other work on a machine only adds to it


def cpu(code, *arguments):
    """Seconds used by the command of the package in `code`, with its workers and kernels."""
    before = os.times()
    environment = os.environ | {"PYTHONPATH": str(code)}
    subprocess.run([sys.executable, "-c", MAIN, *arguments], cwd=code, env=environment, check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def batch(code, rows):
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "runs.csv"
        table.write_text("data_file,site_column\n" + f"{SURVEY},site\n" * rows)
        return cpu(code, "batch", table, "--output", Path(folder) / "out", "--workers", "1")


with tempfile.TemporaryDirectory() as scratch:
    released = unpack_commit(RELEASE, Path(scratch) / "released")
    columns = ["--energy", "light", "--response", "cover", "--site", "site"]
    rounds = [
        [batch(code, rows) for rows in (1, 1 + MORE) for code in (released, ROOT)]
        + [cpu(ROOT, "threshold", SURVEY, *columns, "--output", Path(scratch) / "out")]
        for _ in range(ROUNDS)
    ]

old, new, old_longer, new_longer, command = map(min, zip(*rounds, strict=True))
old_further = (old_longer - old) / MORE
new_further = (new_longer - new) / MORE
print(f"A batch of one row: {new:.1f} s, against {old:.1f} s ({new / old:.2f})")
print(f"Each further row: {new_further:.1f} s, against {old_further:.1f} s ({new_further / old_further:.2f})")
print(f"The command: {command:.1f} s ({command / new:.2f} of one row, {command / new_further:.2f} of a further row)")
