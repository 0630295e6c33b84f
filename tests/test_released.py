"""The two promises: what was written against a release runs, and what was stored with it opens."""

import json

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.support.files import results
from helpers.toolkit.cli import main
from helpers.toolkit.designs import experiment_noise
from helpers.toolkit.designs.repeated import Moments
from helpers.toolkit.run import batch_row, notebooks
from tests import archives
from tests.common import ROOT

RELEASED = ROOT / "tests" / "released"
RELEASES = ("0.1.0", "0.2.0", "0.3.0")


def stored(name):
    return json.loads((RELEASED / name).read_text("utf-8"))


PREDICTIONS = {release: stored(f"{release}/fits/predictions.json") for release in RELEASES[1:]}


def each(records, section):
    """Every entry in one section of each release's record, as test cases."""
    return [(release, name) for release, record in records.items() for name in record[section]]


def unpack(archive, folder):
    return archives.unpack((RELEASED / archive).read_bytes(), folder)


def contents(folder):
    """What a user would miss. The bookkeeping and the notices are rewritten by every run."""
    paths = [path for path in folder.rglob("*.*") if path.is_file()]
    visible = [path for path in paths if not {".energy-sigmoid", ".batch"} & set(path.parts)]
    return {path.read_bytes() for path in visible if path.name not in ("run.json", results.NOTICE)}


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def study(release, tmp_path):
    return unpack(f"{release}/batch.tar.xz", tmp_path)


def opened_whole(path):
    """The fit, once every array and every entry of its header is found in it."""
    fit = h.load_fit(path)
    with np.load(path) as arrays:
        header = json.loads(arrays["header"].tobytes())
        for key in set(arrays.files) - {"header"}:
            section, name = key.split(".")
            opened = fit.samples[name] if section == "samples" else getattr(fit.observations, name)
            np.testing.assert_array_equal(opened, arrays[key])
    for name in ("noise", "seed", "mc_error", "log_evidence", "log_evidence_error", "versions"):
        assert getattr(fit, name) == header[name]
    for name, value in header["observations"].items():
        assert name == "priors" or json.loads(json.dumps(getattr(fit.observations, name))) == value
    assert {name: getattr(fit.settings, name) for name in header["settings"]} == header["settings"]
    assert [list(stage)[: len(header["stages"][0])] for stage in fit.stages] == header["stages"]
    assert list(fit.warnings) == header["warnings"] and list(fit.priors) == list(header["priors"])
    return fit


@pytest.mark.parametrize(("release", "name"), each(PREDICTIONS, "fits"))
def test_a_stored_fit_of_each_noise_predicts_as_it_did(release, name, monkeypatch):
    # Plot noise has gained a second-order term. Without it, the likelihood must be the released one.
    monkeypatch.setattr(experiment_noise, "Moments", lambda *moments, bias=0: Moments(*moments))
    fit = opened_whole(RELEASED / release / "fits" / f"{name}.npz")
    released = PREDICTIONS[release]["fits"][name]
    assert fit.predict(PREDICTIONS[release]["energy"]).mean(axis=1) == pytest.approx(released["mean_prediction"])
    first = {parameter: draws[:3] for parameter, draws in fit.values.items()}
    log_likelihood = fit.posterior.log_likelihood(first)
    assert np.isfinite(log_likelihood).all()
    was_corrected = release == "0.2.0" and fit.noise in ("cover", "abundance")  # they now share errors in light
    # A study whose rates are steeper than the typical ones is now moved further by its error in light.
    was_refined = release == "0.3.0" and fit.noise == "studies"
    if not was_corrected:
        assert log_likelihood == pytest.approx(released["log_likelihood"], rel=1e-4, abs=0.2 * was_refined)


def test_the_fits_of_a_stored_batch_open_whole(study):
    paths = sorted(study.glob("out/*/*.npz"))
    assert len(paths) >= 5
    listed = 0
    for path in paths:
        fit = opened_whole(path)
        table = pd.concat(map(pd.read_csv, path.parent.glob("parameters*.csv")))
        means = table[(table.model == fit.model.name) & np.isclose(table.log_evidence, fit.log_evidence)]
        assert fit.summary()["mean"][means.parameter].tolist() == pytest.approx(means["mean"].tolist())
        listed += len(means) == len(fit.samples)
    assert listed == 5  # no table lists the two fits with pooled noise


def test_stored_records_open(study):
    records = {folder.parent.name: batch_row.record(folder.parent) for folder in study.glob("out/*/run.json")}
    assert {name: bool(record["error"]) for name, record in records.items()} == {
        "survey": False,
        "growth": False,
        "mistyped": True,
    }


@pytest.mark.slow
def test_a_stored_batch_reruns_and_resumes(release, study, capsys):
    out = study / "out"
    before = contents(out)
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
    if release == "0.1.0":  # it kept no checksums, so nothing shows that its files were not edited
        assert before <= contents(out)
    else:
        assert not list(out.rglob(results.ASIDE)) and not list(out.rglob(results.NOTICE))


@pytest.mark.slow
def test_a_results_folder_without_a_manifest_reruns_with_nothing_lost(tmp_path):
    study = unpack("0.1.0/batch.tar.xz", tmp_path)
    folder = study / "out" / "survey"
    before = {path.read_bytes() for path in folder.iterdir()}
    parameters = {"data_file": str(study / "simulated_survey.csv"), "models": "step", "particles": 200}
    _, error = notebooks.execute(RELEASED / "0.1.0" / "08_your_data.ipynb", parameters | {"output_dir": str(folder)})
    assert error == "" and not (folder / "tipping_points.csv").exists()
    assert pd.read_csv(folder / "threshold.csv").model.tolist() == ["step", "averaged"]
    assert before <= {path.read_bytes() for path in folder.rglob("*.*") if path.is_file()}


@pytest.mark.parametrize(("release", "shapes"), [("0.2.0", 3), ("0.3.0", 4)])
def test_a_results_folder_with_a_manifest_is_known_as_ours_and_keeps_an_edit(release, shapes, tmp_path):
    folder = unpack(f"{release}/results.tar.xz", tmp_path) / "results"
    names = [path.name for path in folder.iterdir() if path.is_file()]
    assert len(names) > 10 and all(results.is_unchanged(folder, name) for name in names)
    assert [opened_whole(path).noise for path in folder.glob("*.npz")] == ["cover"] * shapes
    (folder / "priors.csv").write_text("edited")
    options = ["--energy", "light", "--response", "cover", "--models", "step", "--particles", "150"]
    assert main(["threshold", str(tmp_path / "simulated_survey.csv"), *options, "--output", str(folder)]) == 0
    assert pd.read_csv(folder / "threshold.csv").model.tolist() == ["step", "averaged"]
    assert b"edited" in contents(folder) and not (folder / "tipping_points.csv").exists()
