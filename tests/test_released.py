"""What users stored with any release opens whole, and running again in its folders loses nothing."""

import json

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.cli import main
from tests import archives
from tests.common import ROOT

RELEASED = ROOT / "tests" / "released"
RELEASES = ("0.1.0", "0.2.0", "0.3.0", "ecb780c")
PREDICTIONS = {
    release: json.loads((RELEASED / release / "fits" / "predictions.json").read_text("utf-8"))
    for release in RELEASES[1:]
}
ROWS = ("survey", "growth", "mistyped")  # of each stored batch
# The likelihoods of the other noises have been corrected since, which leaves a stored fit's draws as they were.
GAUSSIAN_NOISES = ("pooled", "site", "censored", "lognormal")


def unpack(release, archive, folder):
    return archives.unpack((RELEASED / release / f"{archive}.tar.xz").read_bytes(), folder)


def contents(folder):
    """The bytes of each file that a user would miss, which leaves out our bookkeeping and notices."""
    paths = [path for path in folder.rglob("*") if path.is_file()]
    visible = [path for path in paths if not {".energy-sigmoid", ".batch"} & set(path.parts)]
    return {path.read_bytes(): path for path in visible if path.name not in ("run.json", "OUT_OF_DATE.txt")}


def lost(before, folder):
    after = contents(folder)
    return [str(path.relative_to(folder)) for data, path in before.items() if data not in after]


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


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release, record in PREDICTIONS.items() for name in record["fits"]]
)
def test_a_stored_fit_of_each_noise_predicts_as_it_did(release, name):
    fit = opened_whole(RELEASED / release / "fits" / f"{name}.npz")
    released = PREDICTIONS[release]["fits"][name]
    assert fit.predict(PREDICTIONS[release]["energy"]).mean(axis=1) == pytest.approx(released["mean_prediction"])
    if fit.noise in GAUSSIAN_NOISES:
        first = {parameter: draws[:3] for parameter, draws in fit.values.items()}
        assert fit.posterior.log_likelihood(first) == pytest.approx(released["log_likelihood"], rel=1e-4)


def test_a_fit_of_the_first_format_opens_whole_and_can_be_saved_again(tmp_path):
    fit = opened_whole(RELEASED / "0.1.0" / "fit_version_1.npz")
    h.save_fit(fit, tmp_path / "again.npz")
    pd.testing.assert_frame_equal(opened_whole(tmp_path / "again.npz").summary(), fit.summary())


@pytest.mark.parametrize("release", RELEASES)
def test_the_fits_of_a_stored_batch_open_whole(release, tmp_path):
    paths = sorted(unpack(release, "batch", tmp_path).glob("out/*/*.npz"))
    listed = 0
    for path in paths:
        fit = opened_whole(path)
        table = pd.concat(map(pd.read_csv, path.parent.glob("parameters*.csv")))
        means = table[(table.model == fit.model.name) & np.isclose(table.log_evidence, fit.log_evidence)]
        assert fit.summary()["mean"][means.parameter].tolist() == pytest.approx(means["mean"].tolist())
        listed += len(means) == len(fit.samples)
    assert listed == 5  # no table lists the two fits with pooled noise


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_batch_reruns_with_its_seeds_and_loses_no_run(release, tmp_path, capsys):
    study = unpack(release, "batch", tmp_path)
    out = study / "out"
    before = {data: path for data, path in contents(out).items() if path.relative_to(out).parts[0] in ROWS}
    seed = pd.read_csv(out / "summary.csv").query("run == 'growth'").seed.iloc[0]
    pd.read_csv(study / "runs.csv", dtype=str).query("run == 'growth'").to_csv(study / "runs.csv", index=False)
    command = ["batch", str(study / "runs.csv"), "--output", str(out), "--workers", "1"]

    assert main(command) == 0
    summary = pd.read_csv(out / "summary.csv")
    assert set(zip(summary.run, summary.status, summary.seed, strict=True)) == {("growth", "ok", seed)}
    assert lost(before, out) == []

    capsys.readouterr()
    assert main(command) == 0 and "1 done already" in capsys.readouterr().out


@pytest.mark.slow
def test_a_stored_sweep_reruns_and_loses_no_run(tmp_path):
    out = unpack("ecb780c", "sweep", tmp_path) / "out"
    runs = {report.split("/")[0] for report in pd.read_csv(out / "summary.csv").report}
    before = {data: path for data, path in contents(out).items() if path.relative_to(out).parts[0] in runs}
    gathered = pd.read_csv(out / "gathered" / "table_1_steady_states.csv")
    assert len(runs) == 2 and len(before) > 10

    assert main(["sweep", "01", "E_c=0.5,2", "K=80", "--output", str(out), "--workers", "1"]) == 0
    assert lost(before, out) == []
    pd.testing.assert_frame_equal(pd.read_csv(out / "gathered" / "table_1_steady_states.csv"), gathered)


@pytest.mark.parametrize(
    ("release", "archive", "results"),
    [
        ("0.1.0", "batch", "out/survey"),  # with no manifest
        ("0.2.0", "results", "results"),
        ("0.3.0", "results", "results"),
        ("ecb780c", "results", "results"),  # with earlier_results/ and set_aside/
        ("ecb780c", "killed", "results"),  # with previous_runs/
    ],
)
def test_a_stored_results_folder_takes_a_new_run_and_loses_nothing(release, archive, results, tmp_path):
    folder = unpack(release, archive, tmp_path) / results
    for path in folder.rglob("*.npz"):
        opened_whole(path)
    next(folder.rglob("*.csv")).write_text("edited by its owner")
    before = contents(folder)
    assert len(before) > 5

    options = ["--energy", "light", "--response", "cover", "--site", "site", "--models", "step", "--particles", "150"]
    assert main(["threshold", str(ROOT / "data" / "simulated_survey.csv"), *options, "--output", str(folder)]) == 0
    assert pd.read_csv(folder / "threshold.csv").model.tolist() == ["step", "averaged"]
    assert not (folder / "tipping_points.csv").exists()  # the earlier run's, which would pass for the new one's
    assert lost(before, folder) == []
