"""Codes, wide tables and depth alone reach the command, notebook 08 and batches."""

import pandas as pd
import pytest

from helpers.toolkit.app import options
from helpers.toolkit.app.study import read_study
from helpers.toolkit.batch import notebooks, planning
from helpers.toolkit.cli import main
from tests.common import ROOT
from tests.field_files import CASES, assert_clean

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
SPECIES = ["Ulva", "Fucus", "Laminaria"]


def test_the_command_takes_a_code_that_starts_with_a_dash(tmp_path, capsys):
    flags = [
        "--energy",
        "light",
        "--response",
        "cover",
        "--codes",
        "-=0",
        "--missing",
        "-999;-99",
        "--models",
        "step",
        "--particles",
        "200",
    ]
    assert main(["threshold", str(CASES / "dash_for_absent.csv"), *flags, "--output", str(tmp_path)]) == 0
    assert "read 32 rows" in capsys.readouterr().out


def test_a_batch_of_notebook_08(tmp_path):
    rows = [
        {"data_file": CASES / "dash_for_absent.csv", "codes": "-=0"},
        {"data_file": CASES / "wide_reps.csv", "response_column": "Q1, Q2, Q3, Q4"},
        {"data_file": CASES / "wide_species.csv", "group_column": "Ulva to Laminaria"},
        {"data_file": CASES / "depth_mm.csv", "depth_column": "depth_mm"},
    ]
    pd.DataFrame(rows).assign(notebook="08", site_column="site").to_csv(tmp_path / "runs.csv", index=False)
    defaults = notebooks.defaults(notebooks.find("08", ROOT))
    coded, replicates, species, depths = (
        read_study(run.parameters["data_file"], options.from_notebook(defaults | run.parameters)).data
        for run in planning.plan_batch(tmp_path / "runs.csv", tmp_path / "out", 1)
    )
    assert_clean(coded)
    assert_clean(replicates)
    assert list(species) == SPECIES and depths.source["attenuation_assumed"]
