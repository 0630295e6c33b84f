"""The two promises: what was written against release 0.1.0 runs, and what was stored with it opens."""

import json
import tarfile

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.run import notebooks, rows
from helpers.run.cli import main
from tests.common import ROOT

RELEASED = ROOT / "tests" / "released"
COLUMNS = json.loads((RELEASED / "columns.json").read_text("utf-8"))
QUICK = {"particles": 500, "surveys": 30, "design_surveys": 5, "years": 30}


@pytest.fixture
def study(tmp_path):
    with tarfile.open(RELEASED / "batch.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("name", COLUMNS)
def test_a_released_notebook_runs_unchanged_and_keeps_its_tables(name, tmp_path):
    path = RELEASED / f"{name}.ipynb"
    quick = {key: value for key, value in QUICK.items() if key in notebooks.defaults(path)}
    _, error = notebooks.execute(path, quick | {"output_dir": str(tmp_path)})
    assert error == ""
    for table, columns in COLUMNS[name].items():
        assert [column for column in pd.read_csv(tmp_path / table) if column in columns] == columns, table
    if name == "08_your_data":
        assert all(pd.read_csv(tmp_path / table).simulated.all() for table in COLUMNS[name])


@pytest.mark.parametrize("name", COLUMNS)
def test_a_notebook_keeps_its_name_and_parameters(name, tmp_path):
    released = notebooks.defaults(RELEASED / f"{name}.ipynb")
    assert released.keys() <= notebooks.defaults(notebooks.find(name, tmp_path)).keys()


def test_stored_fits_open_whole(study):
    paths = sorted(study.glob("out/*/*.npz"))
    assert len(paths) == 5
    for path in paths:
        fit = h.load_fit(path)
        with np.load(path) as stored:
            header = json.loads(stored["header"].tobytes())
            for key in set(stored.files) - {"header"}:
                section, name = key.split(".")
                opened = fit.samples[name] if section == "samples" else getattr(fit.observations, name)
                np.testing.assert_array_equal(opened, stored[key])
        for name in ("noise", "seed", "mc_error", "log_evidence", "log_evidence_error", "versions"):
            assert getattr(fit, name) == header[name]
        assert {name: getattr(fit.settings, name) for name in header["settings"]} == header["settings"]
        assert [list(stage)[: len(header["stages"][0])] for stage in fit.stages] == header["stages"]
        assert list(fit.warnings) == header["warnings"] and list(fit.priors) == list(header["priors"])
        table = pd.concat(map(pd.read_csv, path.parent.glob("parameters*.csv")))
        means = table[(table.model == fit.model.name) & np.isclose(table.log_evidence, fit.log_evidence)]
        assert fit.summary()["mean"][means.parameter].tolist() == pytest.approx(means["mean"].tolist())
        assert len(means) == len(fit.samples)


def test_stored_records_open(study):
    records = {folder.parent.name: rows.record(folder.parent) for folder in study.glob("out/*/run.json")}
    assert {name: bool(record["error"]) for name, record in records.items()} == {
        "survey": False,
        "growth": False,
        "mistyped": True,
    }


@pytest.mark.slow
def test_a_stored_batch_reruns_and_resumes_with_nothing_lost(study, capsys):
    out = study / "out"
    before = {path.read_bytes() for path in out.rglob("*.*") if path.is_file() and path.name != "run.json"}
    seeds = pd.read_csv(out / "summary.csv").groupby("run").seed.first()
    growth = (out / "growth" / "threshold.csv").read_bytes()
    table = pd.read_csv(study / "runs.csv", dtype=str).set_index("run")
    table.loc["growth", "data_file"] = "absent.csv"
    table.loc["survey", ["latitude", "freeze_up"]] = ""
    table.to_csv(study / "runs.csv")
    command = ["batch", str(study / "runs.csv"), "--output", str(out), "--workers", "1"]
    assert main(command) == 1
    assert (out / "growth" / "threshold.csv").read_bytes() == growth
    assert not (out / "survey" / "tipping_points.csv").exists()

    table.loc["growth", "data_file"] = "simulated_growth.csv"
    table.loc["mistyped", "data_file"] = "simulated_survey.csv"
    table.to_csv(study / "runs.csv")
    assert main(command) == 0 and "1 done already, 2 to do" in capsys.readouterr().out
    assert pd.read_csv(out / "summary.csv").groupby("run").seed.first().equals(seeds)
    assert before <= {path.read_bytes() for path in out.rglob("*.*") if path.is_file()}


@pytest.mark.slow
def test_a_stored_results_folder_reruns_with_nothing_lost(study):
    folder = study / "out" / "survey"
    before = {path.read_bytes() for path in folder.iterdir()}
    parameters = {"data_file": str(study / "simulated_survey.csv"), "models": "step", "particles": 200}
    _, error = notebooks.execute(RELEASED / "08_your_data.ipynb", parameters | {"output_dir": str(folder)})
    assert error == "" and not (folder / "tipping_points.csv").exists()
    assert pd.read_csv(folder / "threshold.csv").model.tolist() == ["step", "averaged"]
    assert before <= {path.read_bytes() for path in folder.rglob("*.*") if path.is_file()}
