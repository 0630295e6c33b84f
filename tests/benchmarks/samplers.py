"""Efficiency = 1 / (mean squared error x CPU seconds), for our SMC and its peers, on one core.

The error is that of the worst parameter's posterior mean, in exact sd, and that of the log evidence.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import helpers as h
from helpers.fitting.quadrature import integrate

SEEDS = 80
CASES = [("side", "nonabundant", "geometric"), ("side", "absolute", "linear"), ("top", "nonabundant", "geometric")]
PYTHONS = {"particles": ".venv-particles/bin/python", "blackjax": ".venv-blackjax/bin/python", "emcee": sys.executable}


def our_run(obs, model):
    """Settings, seconds a fit, and each seed's means and evidence. The means are of the draws that users get."""
    started = time.process_time()
    fits = [h.calibrate(obs, model, seed=seed, warn=False) for seed in range(SEEDS)]
    seconds = (time.process_time() - started) / SEEDS
    means = [[draws.mean() for draws in fit.samples.values()] for fit in fits]
    return "default", seconds, means, [fit.log_evidence for fit in fits]


def peer_runs(peer, obs, model, names):
    """The same, for each of a peer's settings."""
    case = {name: list(getattr(obs, name)) for name in ("energy", "mean", "sd", "n")}
    case |= {"model": model, "top": {name: obs.priors[name][1] for name in names}, "seeds": SEEDS}
    command = [PYTHONS[peer], Path(__file__).with_name("peers.py"), peer]
    answer = subprocess.run(command, input=json.dumps(case), text=True, stdout=subprocess.PIPE, check=True)
    return json.loads(answer.stdout)


def score(exact, settings, seconds, means, evidences):
    misses = (np.array(means) - exact.summary["mean"].to_numpy()) / exact.summary.sd.to_numpy()
    squares = np.mean(misses**2, axis=0)
    return {
        "settings": settings,
        "ms": 1000 * seconds,
        "worst": exact.summary.index[squares.argmax()],
        "RMSE": np.sqrt(squares.max()),
        "mean": 1 / (squares.max() * seconds),
        "evidence": 1 / (np.mean((np.array(evidences) - exact.log_evidence) ** 2) * seconds),
    }


if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
for surface, cover, model in CASES:
    obs = h.casey_observations(surface, cover)
    # The rounding in data/exact_pooled.csv is as large as our error, so the reference is integrated afresh.
    exact = integrate(h.calibrate(obs, model, seed=0, warn=False).posterior)
    runs = [("ours", our_run(obs, model))]
    runs += [(peer, run) for peer in PYTHONS for run in peer_runs(peer, obs, model, exact.summary.index)]
    table = pd.DataFrame([{"sampler": sampler} | score(exact, *run) for sampler, run in runs])
    best = table.groupby("sampler")[["mean", "evidence"]].max()
    print(f"\n{surface}, {cover}, {model}")
    print(table.round({"ms": 1, "RMSE": 4, "mean": 0, "evidence": 0}).to_string(index=False))
    print("Ours, as a multiple of each peer's best setting:")
    print((best.loc["ours"] / best.drop("ours")).round(1), flush=True)
