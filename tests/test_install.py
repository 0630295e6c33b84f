"""The package, installed outside the checkout. It needs the package index."""

import subprocess
import sys

import pandas as pd
import pytest

from tests import app, lab
from tests.common import ROOT

NOTEBOOKS = sorted(path.name for path in ROOT.glob("notebooks/*.ipynb"))


@pytest.fixture
def run(tmp_path):
    """Runs a command in an empty folder, which has a new environment in `env`."""

    def run(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    run(sys.executable, "-m", "venv", "env")
    return run


def assert_the_papers_estimates(path):
    table = pd.read_csv(path)
    assert len(table) == 48 and table.gap.abs().max() < 1


@pytest.mark.slow
def test_an_installed_wheel_runs_a_notebook_and_copies_them_all(run, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    run("env/bin/pip", "install", "--quiet", "--no-compile", next(tmp_path.glob("dist/*.whl")))
    (tmp_path / "helpers.py").write_text("raise SystemExit('the helpers.py of a user was run')")
    run("env/bin/energy-sigmoid", "sweep", "04", "seed=2", "--output", "results")
    assert_the_papers_estimates(tmp_path / "results" / "gathered" / "parameters.csv")

    run("env/bin/energy-sigmoid", "init", "study")
    assert sorted(path.name for path in tmp_path.glob("study/notebooks/*.ipynb")) == NOTEBOOKS
    assert (tmp_path / "study" / "docs" / "reports.md").is_file()


@pytest.mark.weekly
def test_a_copy_installed_by_its_git_url_reproduces_the_paper_and_serves_the_form(run, tmp_path):
    run("env/bin/pip", "install", "--quiet", "--no-compile", f"git+{ROOT.as_uri()}")
    run("env/bin/energy-sigmoid", "reproduce")
    assert_the_papers_estimates(tmp_path / "results" / "04_fit_comparison" / "parameters.csv")
    assert sorted(path.name for path in tmp_path.glob("results/*.ipynb")) == NOTEBOOKS
    if lab.CHROMIUM:
        app.check_the_form(tmp_path / "env" / "bin" / "energy-sigmoid", tmp_path)
