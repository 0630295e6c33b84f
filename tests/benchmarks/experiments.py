"""How often the intervals from time series and growth rates hold the truth, and how often a threshold is invented.

Widths (of the logarithm) and their ratios are medians.

python -m tests.benchmarks.experiments [series|others|rates|none|scaling ...] [--share 0.1] [--first-seed 0]
"""

import argparse
import time

import numpy as np
import pandas as pd

import helpers as h
from helpers.model.growth import find_model
from tests.experiments import NO_THRESHOLD, RATES, SERIES, rates, series


def scores(draws, truth):
    row = {}
    for name, values in draws.items():
        low, high = np.quantile(values, [0.025, 0.975])
        row |= {f"{name} held": low <= truth[name] <= high, f"{name} width": np.log(high / low)}
    return row


def verdicts(answer):
    misfit = any("misses" in text or "further" in text for text in answer.warnings)
    return {"threshold": answer.verdict == "threshold", "misfit warning": misfit}


def one_series(kind, seed):
    options = SERIES[kind]
    obs, truth = series(seed, **options)
    model = find_model(options.get("model", "geometric"))
    truth["r"] = -model.low_density_rate(0.0, truth)
    answer = h.find_threshold(obs, seed=seed, warn=False)
    row = scores({name: answer.draws(name) for name in ("E_c", "r", "K")}, truth) | verdicts(answer)
    if "alike" in kind:  # against the true model with the true noise, which takes every visit as independent
        plain = h.calibrate(
            obs, model, noise="pooled" if "additive" in kind else "lognormal", seed=seed, warn=False, particles=1000
        )
        widths = scores({name: plain.samples[name] for name in ("E_c", "r", "K")}, truth)
        row |= {f"{name} ratio": row[f"{name} width"] / widths[f"{name} width"] for name in ("E_c", "r", "K")}
    return row


def one_set_of_rates(kind, seed):
    obs, truth = rates(seed, **RATES[kind])
    answer = h.find_threshold(obs, seed=seed, warn=False)
    return scores({"E_c": answer.E_c}, truth) | verdicts(answer)


def one_without(kind, seed):
    design, shape = kind.split(", ")
    obs, _ = {"series": series, "rates": rates}[design](seed, shape)
    verdict = h.find_threshold(obs, seed=seed, warn=False).verdict
    return {name: verdict == name for name in ("threshold", "unclear", "none")}


def one_size(kind, seed):
    levels, plots = (int(part.split()[0]) for part in kind.split(", "))
    obs, truth = series(seed, levels=np.geomspace(0.4, 3.5, levels), plots=plots)
    answer = h.find_threshold(obs, seed=seed, warn=False)
    return scores({"E_c": answer.E_c}, truth) | {"threshold": answer.verdict == "threshold"}


PARTS = {
    "series": (one_series, dict.fromkeys(list(SERIES)[:2], 100)),
    "others": (one_series, dict.fromkeys(list(SERIES)[2:], 20)),
    "rates": (one_set_of_rates, dict.fromkeys(RATES, 200)),
    "none": (
        one_without,
        {f"{design}, {shape}": count for design, count in (("rates", 30), ("series", 6)) for shape in NO_THRESHOLD},
    ),
    "scaling": (
        one_size,
        dict.fromkeys(["5 levels, 4 plots", "10 levels, 4 plots", "10 levels, 370 plots", "40 levels, 4 plots"], 1),
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--share", type=float, default=1, help="of the usual number of experiments")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    for part in arguments.parts:
        run, counts = PARTS[part]
        for place, (kind, usual) in enumerate(counts.items()):
            count = max(1, round(usual * arguments.share))
            first = arguments.first_seed + 100 * place
            start = time.process_time()
            rows = pd.DataFrame([run(kind, seed) for seed in range(first, first + count)])
            means = {name: column.mean() if column.dtype == bool else column.median() for name, column in rows.items()}
            each = (time.process_time() - start) / count
            print(
                f"{kind} ({count}, {each:.1f} CPU s each):",
                ", ".join(f"{k} {v:.3g}" for k, v in means.items()),
                flush=True,
            )


if __name__ == "__main__":
    main()
