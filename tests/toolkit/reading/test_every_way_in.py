"""Codes, wide tables and depth alone reach the command, the form, notebook 08 and batches."""

import sys
from pathlib import Path

import pandas as pd
import pytest

from helpers.toolkit.app import options, parameters_cell
from helpers.toolkit.app.form import Form
from helpers.toolkit.app.study import read_study
from helpers.toolkit.cli import main
from helpers.toolkit.run import notebooks, planning
from tests import app
from tests.field_files import CASES, assert_clean
from tests.toolkit.app.test_form import needs_chromium, press, upload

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
    defaults = notebooks.defaults(parameters_cell.NOTEBOOK)
    coded, replicates, species, depths = (
        read_study(run.parameters["data_file"], options.from_notebook(defaults | run.parameters)).data
        for run in planning.plan(tmp_path / "runs.csv", tmp_path / "out", 1)
    )
    assert_clean(coded)
    assert_clean(replicates)
    assert list(species) == SPECIES and depths.source["attenuation_assumed"]


def test_the_form_reads_wide_tables_as_they_arrive():
    form = upload(Form(), CASES / "wide_reps.csv")
    assert_clean(read_study(form.draft.file, form.draft.values).data)
    assert '<option value="Q1; Q2; Q3; Q4" selected>' in form.fields and form.fields.count(" checked>") == 4
    upload(form, CASES / "wide_species.csv")
    press(form, "change", group="Ulva; Fucus", encoding="utf-8")  # the file is looked at again, and the choice stays
    assert list(read_study(form.draft.file, form.draft.values).data) == SPECIES[:2]


@needs_chromium
@pytest.mark.slow
@pytest.mark.xdist_group("browser")
def test_columns_are_ticked_in_the_browser(tmp_path):
    command = Path(sys.executable).with_name("energy-sigmoid")
    with app.served(command, tmp_path) as (address, _), app.opened(address) as (page, _):
        page.get_by_label("Upload a table").set_input_files(CASES / "wide_species.csv")
        page.get_by_text("Each of the 3 columns").wait_for()
        page.locator("[data-of=group]").get_by_label("Fucus").uncheck()
        page.get_by_text("Each of the 2 columns 'Ulva', 'Laminaria'").wait_for()
        page.get_by_text("Replicates are in several columns").click()
        for name in ("Ulva", "Fucus"):
            page.locator("[data-of=response]").get_by_label(name).check()
        page.get_by_text("'Ulva', 'Fucus' were read as replicates").wait_for()
        assert page.locator("select[name=group]").input_value() == ""
