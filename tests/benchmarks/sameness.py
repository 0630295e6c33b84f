"""Whether two commits give the same draws, tables and answers from the same seeds, and the ratio of their CPU times.

python -m tests.benchmarks.sameness [BEFORE [AFTER]]. By default BEFORE is HEAD, and AFTER is the working tree.
Use it to show that a change of structure changes nothing else. The work uses only the public interface.
"""

import pickle
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np


def of_fit(fit):
    return {
        "draws": dict(fit.samples),
        "evidence": fit.log_evidence,
        "warnings": "\n".join(fit.warnings),
        "priors": repr(list(fit.priors)),
    }


def of_answer(answer):
    tables = answer.tables() if hasattr(answer, "tables") else {"groups": answer.table()}
    return {"text": str(answer)} | {name: table.to_csv() for name, table in tables.items()}


def cases():
    """Each piece of work, by name."""
    import helpers as h
    from helpers import casey
    from tests import experiments, surveys

    def calibrated(obs, model, **options):
        return lambda: of_fit(h.calibrate(obs, model, seed=1, **options))

    def answered(obs, **options):
        return lambda: of_answer(h.find_threshold(obs, **{"seed": 1, "particles": 200} | options))

    def the_papers_fits():
        data = [h.casey_observations(*scenario) for scenario in casey.SCENARIOS]
        return dict(enumerate(calibrated(obs, model)() for obs in data for model in h.MODELS))

    def what_follows_from_a_fit():
        fit = h.calibrate(h.casey_observations(), seed=1, particles=500)
        future = {"start": "02-21", "trend": -1, "scatter": 5, "r": 1, "recolonisation": 1e-3, "seed": 1, "years": 5}
        return {
            "tipping": h.tipping_point(fit, h.casey_light()).day,
            "forecast": h.forecast(fit, h.casey_light(), **future).cover,
            "emcee": h.cross_check(fit, steps=100).samples,
            "leave out": h.compare([fit], leave_out=True).round(10).to_csv(),
        }

    survey = {kind: surveys.survey(kind, 0)[0] for kind in surveys.KINDS}
    series = experiments.series(0, plots=2, visits=6)[0]
    rates = experiments.rates(0)[0]
    pair = {"top": h.casey_observations("top"), "side": h.casey_observations("side")}
    work = {"the paper's 18 fits": the_papers_fits, "what follows from a fit": what_follows_from_a_fit}
    for noise in ("site", "censored", "cover"):
        work[f"{noise} noise"] = calibrated(survey["plain"], "linear", noise=noise, particles=300)
    work["pooled noise on rates"] = calibrated(rates, "saturating", particles=300)
    work["a classical curve"] = calibrated(series, "richards", noise="lognormal", particles=200)
    for kind in ("biomass", "gaussian", "flat", "smooth", "bright decline", "transects", "lone quadrats", "odd site"):
        work[f"survey: {kind}"] = answered(survey[kind])
    work["survey: own noise and priors"] = answered(survey["odd site"], noise="pooled", priors={"E_c": (2, 3)})
    work["series"] = answered(series, models=["geometric", "saturating"], particles=150)
    work["series: log-normal"] = answered(series, noise="lognormal", models="geometric", particles=150)
    work["rates"] = answered(rates)
    work["rates: studies"] = answered(experiments.rates(0, studies=10)[0])
    work["groups"] = lambda: of_answer(h.find_thresholds(pair, seed=1, particles=200))
    return work


def record(path):
    warnings.simplefilter("ignore")
    results = {}
    for name, work in cases().items():
        started = time.process_time()
        results[name] = work(), time.process_time() - started
    Path(path).write_bytes(pickle.dumps(results))


def differences(before, after, place=""):
    if isinstance(before, dict):
        missing = [f"{place}/{key}" for key in before.keys() ^ after.keys()]
        shared = [key for key in before if key in after]
        return missing + [one for key in shared for one in differences(before[key], after[key], f"{place}/{key}")]
    same = np.array_equal(before, after, equal_nan=True) if isinstance(before, np.ndarray) else before == after
    return [] if same else [place]


def results_of(commit):
    from tests.benchmarks.measure import code_of, run_with

    with code_of(commit) as code, tempfile.TemporaryDirectory() as scratch:
        run_with(code, __file__, "--record", Path(scratch) / "results")
        return pickle.loads((Path(scratch) / "results").read_bytes())


def show(before, after):
    for name, (old, old_seconds) in before.items():
        new, new_seconds = after[name]
        print(f"{name}: {', '.join(differences(old, new)) or 'the same'}; CPU ratio {new_seconds / old_seconds:.2f}")
    old_total, new_total = (sum(seconds for _, seconds in results.values()) for results in (before, after))
    print(f"In all, CPU ratio {new_total / old_total:.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--record"]:
        record(sys.argv[2])
    else:
        first, second = [*sys.argv[1:], *["HEAD", None][len(sys.argv) - 1 :]]
        show(results_of(first), results_of(second))
