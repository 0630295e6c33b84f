"""Error over 30 seeds on the paper's 18 fits, and on awkward simulated surveys."""

import numpy as np
import pandas as pd

import helpers as h
from helpers.sampler.smc import Settings
from tests.common import FITS, gaps, quiet_fit, reference, spread_over_stated_error

rows, scores = {}, []
for case in FITS:
    exact, fits = reference("exact_pooled", *case), [quiet_fit(*case, seed=seed) for seed in range(30)]
    misses = np.array([gaps(fit.summary(), exact) for fit in fits])
    evidence = np.array([fit.log_evidence for fit in fits])
    scores += list(spread_over_stated_error(fits))
    check = h.cross_check(fits[0], warn=False)
    rows[case] = {
        "RMSE of E_c": np.sqrt(np.mean(misses[:, 0] ** 2)),
        "worst RMSE of a mean": np.sqrt(np.mean(misses**2, axis=0)).max(),
        "RMSE of log evidence": np.sqrt(np.mean((evidence - exact.log_evidence.iloc[0]) ** 2)),
        "emcee gap": check.table.gap_in_sd.abs().max(),
        "emcee disagrees": not check.agrees,
    }
print("Worst of the 18 fits:", pd.DataFrame(rows).T.max().to_string(), sep="\n")
print("Spread between seeds / stated error (least, median, most):", np.quantile(scores, [0, 0.5, 1]).round(2))


def awkward(rng):
    """Any true curve, large site offsets, and up to 2,400 precise measurements: spikes and thin ridges."""
    sites, n, sd = rng.integers(3, 25), rng.choice([3, 16, 100]), rng.choice([2, 10, 30])
    energy, E_c = np.exp(rng.uniform(-3, 1.3, sites)), np.exp(rng.uniform(-3, 1))
    truth = {"E_c": E_c, "E_sat": E_c * (1 + np.exp(rng.uniform(-3, 2))), "K": rng.uniform(20, 100)}
    mean = h.MODELS[rng.choice(list(h.MODELS))].steady_state(energy, **truth)
    mean += rng.normal(0, np.hypot(rng.choice([0, 5, 20]), sd / n**0.5), sites)
    return h.Observations(energy, mean, np.full(sites, sd), np.full(sites, n), tuple(range(sites)))


rng = np.random.default_rng(2024)
jobs = [{"obs": awkward(rng), "model": model} for _ in range(150) for model in h.MODELS]
thorough = [job | {"settings": Settings(12_000, ess_drop=0.3)} for job in jobs]
usual, careful = (
    [fit.log_evidence for fit in h.calibrate_many(some, seed=seed)] for seed, some in enumerate([jobs, thorough])
)
miss = np.abs(np.subtract(usual, careful))
print(f"{len(jobs)} awkward surveys against 12,000 particles: log evidence differs by {np.median(miss):.3f} (median),")
print(f"by over 0.15 in {np.sum(miss > 0.15)}, and by at most {miss.max():.2f}.")
