"""A model in a file of the user's, wherever a model's name is taken."""

import multiprocessing
import os
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import helpers as h
from helpers.model.growth import find_model
from helpers.model.model_files import split_reference
from helpers.support.text_parameters import names_from

SOURCE = """\
import helpers as h

SLOPE = 1


def penalty(N, K):
    return SLOPE * N / K


mine = h.Model("mine", f_E=lambda E, E_c: 1 - E_c / E, f_N=penalty)
namesake = h.Model("geometric", f_N=penalty)
"""
OBS = h.casey_observations()
QUICK = {"seed": 1, "particles": 200, "warn": False}


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "my models.py"
    path.write_text(SOURCE)
    return path


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("m.py:monod", (Path("m.py"), "monod")),
        (r"C:\Users\Ann Lee\m.py:monod", (Path(r"C:\Users\Ann Lee\m.py"), "monod")),
        (r"C:\m.py", None),
        ("geometric", None),
        ("E_c: 1", None),
        (3, None),
    ],
)
def test_references_are_split_at_the_last_colon(text, expected):
    assert split_reference(text) == expected


def test_an_edit_is_seen_even_with_the_same_size_and_time(file):
    def settled():
        return h.simulate("my models.py:mine", [0, 200], 2.0, E_c=1, K=100, r=1, N0=1)[-1]

    assert settled() == pytest.approx(50, rel=1e-5)
    before = file.stat()
    file.write_text(SOURCE.replace("SLOPE = 1", "SLOPE = 2"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert settled() == pytest.approx(25, rel=1e-5)


def test_a_file_imports_its_own_neighbour_as_that_now_stands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def settled(folder, slope):
        Path(folder).mkdir(exist_ok=True)
        Path(folder, "costs.py").write_text(f"def penalty(N, K):\n    return {slope} * N / K")
        source = "import costs\nimport helpers as h\nmine = h.Model('mine', f_N=lambda N, K: costs.penalty(N, K))"
        Path(folder, "models.py").write_text(source)
        as_a_worker_gets_it = pickle.loads(cloudpickle.dumps(find_model(f"{folder}/models.py:mine")))
        return as_a_worker_gets_it.steady_state(2, E_c=1, K=100)

    path = list(sys.path)
    assert [settled("a", 2), settled("a", 4), settled("b", 5)] == pytest.approx([50, 25, 20])
    assert sys.path == path and "costs" not in sys.modules


def test_the_examples_are_found_from_any_folder_and_a_users_copy_comes_first(file, monkeypatch):
    Path("notebooks").mkdir()
    monkeypatch.chdir("notebooks")
    assert find_model("data/example_models.py:hyperbolic").name == "hyperbolic"
    Path("../data").mkdir()
    Path("../data/example_models.py").write_text(SOURCE + "hyperbolic = mine")
    assert find_model("data/example_models.py:hyperbolic").name == "mine"


@pytest.mark.parametrize(
    ("reference", "extra", "complaint"),
    [
        ("other.py:mine", "", "no model file other.py"),
        ("my models.py", "", "the file and the model in it"),
        ("my models.py:yours", "", "nothing called 'yours'. Its models: mine, namesake"),
        ("my models.py:penalty", "", "is a function, not a Model"),
        ("my models.py:mine", "1 / 0", "on line 12: ZeroDivisionError"),
        ("my models.py:mine", "def (", "on line 12: SyntaxError"),
        ("my models.py:mine", "raise SystemExit(2)", "on line 12: SystemExit"),
        ("my models.py:mine", "h.Model('x', f_E=3)", "on line 12: InputError: f_E must be a function"),
    ],
)
def test_each_fault_has_its_own_message(file, reference, extra, complaint):
    file.write_text(SOURCE + extra)
    with pytest.raises(h.InputError, match=complaint):
        h.calibrate(OBS, reference)


def test_a_namesake_is_not_taken_for_the_built_in_model(file):
    assert find_model("my models.py:namesake").name == "geometric (my models.py)"
    own = h.Model("geometric", f_N=lambda N, K: N / K)
    h.save_fit(h.calibrate(OBS, own, **QUICK), "own.npz")
    h.save_fit(h.calibrate(OBS, "geometric", **QUICK), "built_in.npz")
    with pytest.raises(h.InputError, match="your own model"):
        h.load_fit("own.npz").predict(1)
    for saved, model in [("own.npz", "geometric"), ("built_in.npz", own)]:
        with pytest.raises(h.InputError, match="Only the name is the same"):
            h.load_fit(saved, model)


def test_a_saved_fit_takes_the_reference_again(file):
    fit = h.calibrate(OBS, "my models.py:mine", **QUICK)
    again = h.load_fit(h.save_fit(fit, "fit.npz"), "my models.py:mine")
    np.testing.assert_array_equal(again.predict(2), fit.predict(2))
    file.write_text(SOURCE.replace("SLOPE = 1", "SLOPE = 2"))
    with pytest.raises(h.InputError, match="has changed since this fit was made"):
        h.load_fit("fit.npz", "my models.py:mine")


def test_neither_a_saved_fit_nor_a_table_runs_a_file(file):
    file.write_text(SOURCE + "open('ran', 'w').close()")
    reference = f"{file}:mine"
    fit = h.calibrate(OBS, replace(h.MODELS["geometric"], name=reference), **QUICK)
    opened = h.load_fit(h.save_fit(fit, "fit.npz"))
    with pytest.raises(h.InputError, match="your own model"):
        opened.predict(1)
    rows = [f"{reference},{light},{10 * light + copy}" for light in range(1, 5) for copy in range(2)]
    Path("survey.csv").write_text("\n".join(["model,light (mol/m2/d),cover (%)", *rows]))
    h.calibrate(h.read_observations("survey.csv", "light (mol/m2/d)", "cover (%)", site="model"), **QUICK)
    assert not Path("ran").exists()
    find_model(reference)
    assert Path("ran").exists()


@pytest.mark.parametrize(
    "place", ["executor", *(pytest.param(one, marks=pytest.mark.slow) for one in ("loky", "dask"))]
)
def test_workers_in_another_folder_get_the_model(file, place, request):
    jobs = [{"obs": OBS, "model": f"my models.py:{name}", **QUICK} for name in ("mine", "yours")]
    workers = 2
    if place == "executor":
        workers = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), os.chdir, (file.parent.parent,))
        request.addfinalizer(workers.shutdown)
    if place == "dask":
        distributed = pytest.importorskip("distributed")
        cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None)
        request.addfinalizer(cluster.close)
        with cluster.get_client() as client:
            client.run(os.chdir, file.parent.parent)
        workers = cluster.scheduler_address
    fit, failure = h.calibrate_many(jobs, seed=1, workers=workers)
    np.testing.assert_array_equal(fit.predict(2), h.calibrate(**jobs[0]).predict(2))
    assert isinstance(failure, h.InputError) and "nothing called 'yours'" in str(failure)


@pytest.mark.parametrize(
    "text", ["step,C:/My Models/m.py:a", "step C:/My Models/m.py:a", '["step", "C:/My Models/m.py:a"]']
)
def test_a_list_of_models_may_hold_references(text):
    assert names_from("models", text, h.MODELS) == ["step", "C:/My Models/m.py:a"]
    with pytest.raises(h.InputError, match="noises cannot be"):
        names_from("noises", text, h.MODELS)


def test_a_list_of_models_may_hold_a_model():
    own = h.Model("own")
    assert names_from("models", ["step", own], h.MODELS) == ["step", own]
