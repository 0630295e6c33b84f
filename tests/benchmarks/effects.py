"""Effects of a covariate: coverage at a given condition, false effects, agreement with emcee, and cost.

python -m tests.benchmarks.effects [STUDIES [FIRST_SEED]]
"""

import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import helpers as h
from helpers.analysis.comparison import refit
from tests import second_factor

BY_WARMTH = {"E_c": ["temperature"]}
KINDS = {
    "survey": (second_factor.survey, "geometric", None),
    "rates": (second_factor.rates, "saturating", None),
    "patchy cover": (partial(second_factor.survey, patchy=True), "geometric", "cover"),
}


def one_study(kind: str, seed: int) -> dict[str, float]:
    simulate, model, noise = KINDS[kind]
    how = {"noise": noise, "effects": BY_WARMTH, "seed": seed, "particles": 500, "warn": False}
    row = {}
    for correlation in (0, 0.8):
        fit = h.calibrate(simulate(seed, correlation=correlation), model, **how)
        low, high = np.quantile(fit.at(temperature=13).threshold, [0.025, 0.975])
        row[f"held at 13 degrees, correlation {correlation}"] = low < second_factor.threshold_at(13) < high
    null = h.calibrate(simulate(seed, per_degree=0), model, **how)
    return row | {"false effects": null.log_evidence - refit(null, effects=None).log_evidence > np.log(3)}


def with_six_coefficients(seed: int) -> None:
    obs = second_factor.survey(seed)
    rng = np.random.default_rng(seed)
    others = {"salinity": rng.normal(33, 1, len(obs.n)), "rock": rng.choice(["granite", "slate"], len(obs.n))}
    obs = replace(obs, covariates={**obs.covariates, **others})
    fit = h.calibrate(obs, effects=dict.fromkeys(["E_c", "K"], list(obs.covariates)), seed=seed, warn=False)
    print("With six coefficients:", h.cross_check(fit, seed=seed, steps=3000, warn=False).verdict)


def cost() -> None:
    seconds = {}
    for name, effects in {"with the effect": {"E_c": ["surface"]}, "without it": None}.items():
        start = time.process_time()
        for seed in range(5):
            h.calibrate(h.casey_observations("both"), noise="site", effects=effects, seed=seed, warn=False)
        seconds[name] = round((time.process_time() - start) / 5, 2)
    print("CPU seconds for Casey's tops and sides:", seconds)


if __name__ == "__main__":
    studies = int(sys.argv[1]) if sys.argv[1:] else 100
    first = int(sys.argv[2]) if sys.argv[2:] else 1000
    with_six_coefficients(first)
    cost()
    for kind in KINDS:
        counts = pd.DataFrame([one_study(kind, seed) for seed in range(first, first + studies)]).sum()
        print(f"{kind}, of {studies} studies: {counts.to_dict()}", flush=True)
