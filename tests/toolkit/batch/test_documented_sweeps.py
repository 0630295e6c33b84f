"""The sweeps in the README and the docs, run as they are printed."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.common import ROOT
from tests.reports import words_of


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A working folder with what the commands name."""
    for name in ("data", "notebooks"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(line):
    program, *arguments = shlex.split(line)
    installed = Path(sys.executable).with_name(Path(program).name)
    done = subprocess.run([installed, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.weekly
def test_the_opening_of_the_page_on_batches(clone, capsys):
    text = (ROOT / "docs" / "batches.md").read_text("utf-8")
    for line in re.search(r"```sh\n(.*?)```", text, re.S)[1].splitlines():
        run(line)
    variables = {}
    exec(re.search(r"```py\n(.*?)```", text, re.S)[1], variables)
    assert "measured" in capsys.readouterr().out
    swept = variables["gain"].query("days_a_year == 10 and light == 'predicted'").reset_index(drop=True)
    alone = pd.read_csv(clone / "ten_days" / "one_year_gain.csv")
    pd.testing.assert_frame_equal(swept[list(alone)], alone)
    dates = pd.read_csv(clone / "gains" / "summary.csv")
    assert (dates.groupby(["light", "surface", "cover"]).date_sd_days.nunique() == 1).all()  # one seed for all


@pytest.mark.slow
def test_the_sweep_in_the_readme(clone):
    [line] = re.findall(r"(?m)^\S*energy-sigmoid sweep .*", (ROOT / "README.md").read_text("utf-8"))
    run(line)
    [page] = clone.glob("results/*/summary.html")
    table = pd.read_csv(page.parent / "gathered" / "tipping_points.csv")
    sides = table.query("surface == 'side' and cover == 'nonabundant'").set_index("model")
    own = "data/example_models.py:hyperbolic"
    assert sides.marks_threshold.to_dict() == {"geometric": True, "linear": False, own: True}
    assert sides.day_mean[own] - sides.day_mean["geometric"] == pytest.approx(12, abs=1)
    words = words_of(page.read_text("utf-8"))
    assert "no tipping date" in words and "25 Dec ±" not in words and f"model={own}" in words
