"""Efficiency = 1 / (mean squared error x CPU seconds), for our SMC and its peers, on one core."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import helpers as h
from helpers import casey

SEEDS = 80
CASES = [("side", "nonabundant", "geometric"), ("side", "absolute", "linear"), ("top", "nonabundant", "geometric")]
PYTHONS = {"particles": ".venv-particles/bin/python", "blackjax": ".venv-blackjax/bin/python", "emcee": sys.executable}

if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
exact = casey.table("exact_pooled").query("light == 'predicted' and parameter == 'E_c'")
for surface, cover, model in CASES:
    truth = exact.set_index(["surface", "cover", "model"]).loc[surface, cover, model]
    obs = h.casey_observations(surface, cover)
    top = {name: obs.priors[name][1] for name in h.calibrate(obs, model, seed=0, warn=False).samples}
    started = time.process_time()
    fits = [h.calibrate(obs, model, seed=seed, warn=False) for seed in range(SEEDS)]
    seconds = (time.process_time() - started) / SEEDS
    runs = [["ours", "default", seconds, [f.samples["E_c"].mean() for f in fits], [f.log_evidence for f in fits]]]
    case = {name: list(getattr(obs, name)) for name in ("energy", "mean", "sd", "n")}
    case = json.dumps(case | {"model": model, "top": top, "seeds": SEEDS})
    for peer, python in PYTHONS.items():
        script = Path(__file__).with_name("peers.py")
        answer = subprocess.run([python, script, peer], input=case, text=True, stdout=subprocess.PIPE, check=True)
        runs += [[peer, *run] for run in json.loads(answer.stdout)]
    table = pd.DataFrame(runs, columns=["sampler", "settings", "seconds", "E_c", "evidence"])
    table["E_c"] = (
        1 / table.E_c.map(lambda x, t=truth: np.mean(((np.array(x) - t["mean"]) / t.sd) ** 2)) / table.seconds
    )
    table["evidence"] = (
        1 / table.evidence.map(lambda x, t=truth: np.mean((np.array(x) - t.log_evidence) ** 2)) / table.seconds
    )
    best = table.groupby("sampler")[["E_c", "evidence"]].max()
    print(f"\n{surface}, {cover}, {model}", table.round(3).to_string(index=False), sep="\n")
    print(
        "Ours, as a multiple of each peer's best setting:",
        (best.loc["ours"] / best.drop("ours")).round(1),
        sep="\n",
        flush=True,
    )
