"""Many fits give the same draws wherever they run, and one that fails spoils no other."""

import multiprocessing
import os
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

import numpy as np
import pytest

import helpers as h

pytestmark = pytest.mark.slow


def test_a_worker_that_dies_costs_one_fit():
    parent = os.getpid()
    fatal = h.Model("fatal", f_N=lambda N, K: N / K if os.getpid() == parent else os._exit(9))
    jobs = [{"obs": h.casey_observations(), "model": "step", "particles": 200} for _ in range(20)]
    jobs[2]["model"] = fatal
    fits = list(h.calibrate_many(jobs, seed=1, workers=2))
    assert isinstance(fits.pop(2), BrokenExecutor) and [type(fit) for fit in fits] == [h.Fit] * 19
    assert not multiprocessing.active_children()


def test_the_standard_librarys_process_pool(tmp_path):
    own = h.Model("own", f_N=lambda N, K: N / K)
    jobs = [{"obs": h.casey_observations(), "model": model, "particles": 200} for model in ("geometric", own, "wrong")]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        *fits, failure = h.calibrate_many(jobs, seed=1, workers=executor)
    assert isinstance(failure, h.InputError)
    for there, here in zip(fits, h.calibrate_many(jobs[:2], seed=1, workers=1), strict=True):
        np.testing.assert_array_equal(there.samples["E_c"], here.samples["E_c"])
    back = h.load_fit(h.save_fit(fits[0], tmp_path / "fit.npz"))  # its model is still known as a built-in
    np.testing.assert_array_equal(back.predict(3.0), fits[0].predict(3.0))
    assert all(isinstance(fit, RuntimeError) for fit in h.calibrate_many(jobs, seed=1, workers=executor))  # shut down
