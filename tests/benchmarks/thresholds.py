"""`find_threshold` on simulated studies of every kind, beside an earlier commit on the same studies.

python -m tests.benchmarks.thresholds [KIND ...] [--studies 100] [--first-seed 0] [--against ecb780c] [--keep FOLDER]

The kinds are taken in turn, and each finished study is kept under a checksum of the code that fitted it. So a run can
be stopped, as by --minutes, and a later one with the same --keep goes on from there. Only the studies that every code
has finished are shown.

"12 wells", "96 wells" and "300 individuals" are run only if they are named, since they are slow.
A kind that ends in "!" is fitted with light_error=0. The score of a 95% interval is its log width plus 40 times any
miss. With depth alone it is the depth limit's, and `bracket` is that of the deepest find and the next depth. Pairs are
studies 0 and 1, 2 and 3, and so on, each on the scale of its own true threshold.
"""

import argparse
import hashlib
import json
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import helpers as h
from tests import hard_studies, surveys
from tests.benchmarks.measure import code_of, run_with

NO_THRESHOLD = surveys.NO_THRESHOLD + hard_studies.S_SHAPED + surveys.FURTHER_WITHOUT + ["few finds", "no dark loss"]
SETS = {
    "usual": surveys.THRESHOLDS,
    "shared or empty": hard_studies.SHARED_OR_EMPTY,
    "other": hard_studies.OTHER_THRESHOLDS,
    "no threshold": [*surveys.NO_THRESHOLD, "few finds"],
    "S-shaped": hard_studies.S_SHAPED,
    "wrong shapes": hard_studies.WRONG_SHAPES,
    "by depth": list(hard_studies.BY_DEPTH),
    "large": hard_studies.LARGE,
    "experiments": hard_studies.EXPERIMENTS,
    "leaves": hard_studies.LEAVES,
    "exact light": ["plain!"],
    "other layouts": ["gaussian", "own light in sites"],
}
WARNINGS = {"run": "more than chance would explain", "declines": "declines", "occupied": "well occupied"}
WARNINGS |= {"rising": "still rising"}
BATCH = 10  # seeds that one process takes
QUANTILES = (np.arange(50) + 0.5) / 50  # that are kept of each threshold, to compare pairs


def holds(draws, truth, share=0.95):
    low, high = np.quantile(draws, [0.5 - share / 2, 0.5 + share / 2], method="nearest")
    return bool(low <= truth <= high)


def bracket(obs):
    """Draws whose 95% interval runs from the deepest find to the next depth."""
    depth = obs.depth_at(obs.energy)
    deepest = depth[obs.mean > 0].max()
    return np.repeat([deepest, depth[depth > deepest].min()], 20)


def trial(kind, seed):
    name = kind.removesuffix("!")
    obs, truth = hard_studies.study(name, seed)
    started = time.process_time()
    answer = h.find_threshold(obs, seed=seed, warn=False, light_error=None if kind == name else 0)
    row = {"kind": kind, "seed": seed, "cpu": time.process_time() - started}
    row |= {"threshold": answer.verdict == "threshold", "exact": answer.shows_zero, "none": answer.verdict == "none"}
    if name not in NO_THRESHOLD:
        draws = answer.depth if name in hard_studies.BY_DEPTH else answer.E_c
        row["95%"], row["score"] = surveys.judged(draws, truth)
        row["50%"] = holds(draws, truth, 0.5)
        row["width"] = np.ptp(np.log(np.quantile(draws, [0.025, 0.975])))
        row["draws"] = np.quantile(draws / truth, QUANTILES).round(4).tolist()
    if name in hard_studies.BY_DEPTH:
        row["bracket"] = surveys.judged(bracket(obs), truth)[1]
    if name == "leaves differ":
        row["plateau"] = abs(np.median(answer.predict(1500)) / 6 - 1) < 0.15
    is_rising_survey = name in surveys.KINDS + hard_studies.SURVEYS and name not in ("flat", "falling", "proportional")
    if is_rising_survey and not row["none"]:
        for label, share in {"tenth": 0.1, "half": 0.5}.items():
            needed = truth * hard_studies.energy_for_share(name, share)
            draws = answer.energy_for(share=share)
            row |= {label: holds(draws, needed), f"{label} 50%": holds(draws, needed, 0.5)}
    row |= {label: any(words in text for text in answer.warnings) for label, words in WARNINGS.items()}
    if "half" in row:
        row["half or warned"] = row["half"] or row["run"] or row["rising"]
    return row


def record(path, first, count, deadline, *kinds):
    """Go round the kinds, adding the studies that the file does not have yet."""
    warnings.simplefilter("ignore", h.DataWarning)
    path = Path(path)
    done = {(row["kind"], row["seed"]) for row in read(path)}
    for seed in range(int(first), int(first) + int(count)):
        for kind in kinds:
            if (kind, seed) not in done and time.time() < float(deadline):
                row = trial(kind, seed)
                with path.open("a") as file:
                    print(json.dumps(row, default=lambda value: value.item()), file=file)


def read(path):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def checksum(code):
    sources = b"".join(path.read_bytes() for path in sorted((code / "helpers").rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


def with_pairs(table):
    """Beside the second study of each pair, whether one is called the lower with probability over 95%."""
    draws = table.pop("draws").dropna() if "draws" in table else pd.Series()
    apart = {
        (kind, seed): abs(np.mean(np.less.outer(own, draws[kind, seed - 1])) - 0.5) > 0.45
        for (kind, seed), own in draws.items()
        if seed % 2 and (kind, seed - 1) in draws
    }
    return table.assign(pair=[apart.get(study) for study in table.index])


def show(title, table):
    by_kind = with_pairs(table).astype(float).groupby("kind", sort=False)
    means = by_kind.mean().assign(studies=by_kind.size())
    print(f"\n{title}\n{means.dropna(axis=1, how='all').round(3).to_string(na_rep='')}")
    for name, kinds in SETS.items():
        if set(kinds) <= set(means.index):
            rows = means.loc[kinds]
            score = rows["score"].sum() if "score" in rows else np.nan
            print(
                f"{name}: total score {score:.2f}, threshold in {rows.threshold.mean():.1%}, CPU {rows.cpu.sum():.2f}"
            )
    print(f"CPU for one study of each kind: {means.cpu.sum():.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(SETS), help="kinds, or sets of them")
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--against", default="ecb780c", help="a commit, or nothing")
    parser.add_argument("--keep", type=Path, help="a folder for each study's result")
    parser.add_argument("--minutes", type=float, default=np.inf, help="after which no study is begun")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    kinds = [kind for name in arguments.kinds for kind in SETS.get(name, [name])]
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.studies)
    batches = [(first, min(BATCH, seeds.stop - first)) for first in seeds[::BATCH]]
    deadline = time.time() + 60 * arguments.minutes
    with tempfile.TemporaryDirectory() as scratch, code_of(None) as ours, code_of(arguments.against or None) as theirs:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        codes = {"now": ours} | ({arguments.against: theirs} if arguments.against else {})
        paths = {title: folder / f"{checksum(code)}.jsonl" for title, code in codes.items()}
        with ThreadPoolExecutor(arguments.workers) as pool:
            jobs = [
                pool.submit(run_with, code, __file__, "--record", paths[title], *map(str, [*batch, deadline]), *kinds)
                for batch in batches
                for title, code in codes.items()
            ]
            for job in jobs:
                job.result()
        tables = {title: pd.DataFrame(read(path)).set_index(["kind", "seed"]) for title, path in paths.items()}
    finished = [(kind, seed) for kind in kinds for seed in seeds]
    finished = [study for study in finished if all(study in table.index for table in tables.values())]
    for title, table in tables.items():
        show(title, table.loc[finished])


if __name__ == "__main__":
    record(*sys.argv[2:]) if sys.argv[1:2] == ["--record"] else main()
