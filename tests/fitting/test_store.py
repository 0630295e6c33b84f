import json
import os

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import helpers as h
from helpers.support.resources import DATA
from helpers.support.writing import as_csv, safe_name, write_atomically
from tests.common import ROOT, quiet_fit


def test_a_saved_fit_comes_back_whole_and_can_be_repeated(tmp_path):
    obs = h.read_observations(DATA / "simulated_growth.csv", "light", "cover", time="year")
    fit = h.calibrate(
        obs, noise="lognormal", priors={"K": 70, "E_c": stats.gamma(2, scale=0.5)}, particles=np.int64(200)
    )
    back = h.load_fit(h.save_fit(fit, tmp_path / "fit.npz"))
    assert back.summary().equals(fit.summary()) and back.observations.table().equals(obs.table())
    for name in (
        "model",
        "noise",
        "seed",
        "settings",
        "stages",
        "warnings",
        "versions",
        "log_evidence",
        "log_evidence_error",
    ):
        assert getattr(back, name) == getattr(fit, name)
    again = h.calibrate(
        back.observations, back.model, noise=back.noise, priors=back.priors, seed=back.seed, settings=back.settings
    )
    np.testing.assert_array_equal(again.samples["r"], fit.samples["r"])


def test_a_version_1_file_opens():
    fit = h.load_fit(ROOT / "tests" / "released" / "0.1.0" / "fit_version_1.npz")
    assert (fit.seed, fit.priors["K"], fit.priors["E_c"].args, fit.observations.site[0]) == (1, 100, (0, 5), "SI")
    assert fit.samples["E_c"].mean() == pytest.approx(0.815, abs=0.01) and fit.predict(3.0).shape == (1000,)


def test_a_users_model_is_not_stored_as_code(tmp_path):
    own = h.Model("step", f_N=lambda N: N / 50)  # even under a built-in's name
    fit = quiet_fit(model=own, particles=200)
    path = h.save_fit(fit, tmp_path / "fit.npz")
    assert h.load_fit(path).summary().equals(fit.summary())
    with pytest.raises(h.InputError, match="model="):
        h.load_fit(path).predict(1.0)
    np.testing.assert_array_equal(h.load_fit(path, own).predict(1.0), fit.predict(1.0))


def test_bad_files_are_refused(tmp_path):
    path = h.save_fit(quiet_fit(), tmp_path / "fit.npz")
    with pytest.raises(h.InputError, match="exists already"):
        h.save_fit(quiet_fit(), path)
    path.write_bytes(path.read_bytes()[:-50])
    np.savez(tmp_path / "pickled.npz", header=np.array([{}], dtype=object))
    np.savez(
        tmp_path / "new.npz",
        header=np.frombuffer(json.dumps({"format": "energy-sigmoid fit", "version": 99}).encode(), np.uint8),
    )
    for name, complaint in {
        "fit": "damaged",
        "pickled": "not a saved fit",
        "new": "Upgrade",
        "absent": "cannot be opened",
    }.items():
        with pytest.raises(h.InputError, match=complaint):
            h.load_fit(tmp_path / f"{name}.npz")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = write_atomically(tmp_path / "file", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(h.InputError, match="No space"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]


def test_labels_stay_text(tmp_path):
    path = write_atomically(
        tmp_path / "t.csv", as_csv(pd.DataFrame({"=name": ["=1+1", "@x", "plain"], "value": [-1.5, 2, 3]}))
    )
    assert path.read_text().splitlines() == ["'=name,value", "'=1+1,-1.5", "'@x,2.0", "plain,3.0"]
    names = [safe_name(label) for label in ("../up", "a/b", "a b", "a_b", "..", "", "CON", "x" * 300)]
    assert len(set(names)) == 8 and all(
        os.path.basename(name) == name and name[0] != "." and len(name) < 60 for name in names
    )


def test_a_tilde_means_the_home_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("HOME", str(tmp_path))
    fit = h.calibrate(h.casey_observations(), seed=1, particles=100, warn=False)
    assert h.save_fit(fit, "~/fit.npz") == tmp_path / "fit.npz"
    assert h.load_fit("~/fit.npz").seed == 1 and not list((tmp_path / "work").iterdir())
