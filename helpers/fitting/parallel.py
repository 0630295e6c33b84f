"""Many fits side by side, each with a seed of its own."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

from helpers.errors import InputError, whole
from helpers.fitting.calibration import calibrate, child_seed
from helpers.fitting.fit import Fit
from helpers.model.growth import find_model
from helpers.support.jobs import TIMEOUT, Workers, check_timeout, run_all


def calibrate_many(
    jobs: Iterable[Mapping[str, Any]],
    *,
    seed: int,
    workers: Workers = None,
    total: int | None = None,
    timeout: float = TIMEOUT,
) -> Iterator[Fit | Exception]:
    """Make many fits side by side. A job that fails spoils no other.

    Args:
        jobs: Keyword arguments of `calibrate`, such as ``{"obs": obs, "model": "step"}``. Read lazily.
        seed: A job without a seed gets its own from this one and its place, whatever the number of workers.
        workers: A number of local processes (default: one a core), a Dask scheduler's address, or an executor.
        total: How many jobs a generator will give, for the progress bar.
        timeout: How many seconds to wait while a Dask scheduler has no workers.

    Returns:
        An iterator over each job's fit, in order, or the exception that the job raised. Work starts when it is read.

    Example:
        >>> import helpers as h
        >>> jobs = [{"obs": h.casey_observations(), "model": name} for name in ("step", "misspelt", "geometric")]
        >>> [type(outcome).__name__ for outcome in h.calibrate_many(jobs, seed=1, workers=1)]
        ['Fit', 'InputError', 'Fit']
    """
    whole("seed", seed)
    check_timeout(timeout)
    seeded = ({"seed": child_seed(seed, place), "warn": False, **_with_model(job)} for place, job in enumerate(jobs))
    total = len(jobs) if isinstance(jobs, Sized) else total
    outcomes = run_all(_calibrate, seeded, workers, total, "fit", timeout=timeout)
    return (fit for _, fit in outcomes)


def _with_model(job: Mapping[str, Any]) -> Mapping[str, Any]:
    """The job with its model loaded, since a worker may not see the file. A failure travels in the model's place."""
    try:
        return {**job, "model": find_model(job["model"])} if "model" in job else job
    except InputError as error:
        return {**job, "model": error}


def _calibrate(job: Mapping[str, Any]) -> Fit:
    if isinstance(job.get("model"), InputError):
        raise job["model"]
    return calibrate(**job)
