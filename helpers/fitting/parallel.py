"""Many independent jobs through one standard executor: here, in local processes, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from tqdm import tqdm

from helpers.errors import InputError, whole
from helpers.fitting.calibration import calibrate, child_seed
from helpers.fitting.fit import Fit

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
Workers = int | str | Executor | None


def calibrate_many(
    jobs: Iterable[Mapping[str, Any]], *, seed: int, workers: Workers = None, total: int | None = None
) -> Iterator[Fit | Exception]:
    """Yield a fit for each job, in order. A job that fails yields its exception, and spoils no other.

    Args:
        jobs: Keyword arguments of `calibrate`, such as ``{"obs": obs, "model": "step"}``. Read lazily.
        seed: A job without a seed gets its own from this one and its place, whatever the number of workers.
        workers: A number of local processes (default: one a core), a Dask scheduler's address, or an executor.
        total: How many jobs a generator will give, for the progress bar.
    """
    whole("seed", seed)
    seeded = ({"seed": child_seed(seed, place), "warn": False, **job} for place, job in enumerate(jobs))
    total = len(jobs) if isinstance(jobs, Sized) else total
    return (fit for _, fit in run_all(lambda job: calibrate(**job), seeded, workers, total, "fit"))


def run_all(
    task: Callable[[Job], Outcome],
    jobs: Iterable[Job],
    workers: Workers,
    total: int | None,
    unit: str,
    ordered: bool = True,
) -> Iterator[tuple[Job, Outcome | Exception]]:
    """Yield each job with its outcome. Only a few are in flight at once, so memory stays flat."""
    with _executor(workers) as (executor, width), tqdm(total=total, unit=unit, delay=2, leave=False) as bar:
        waiting, flying = iter(jobs), dict[Future[Outcome], Job]()
        try:
            while True:
                for job in islice(waiting, width - len(flying)):
                    flying[executor.submit(task, job)] = job
                if not flying:
                    return
                future = next(iter(flying if ordered else wait(flying, return_when=FIRST_COMPLETED).done))
                error = future.exception()
                bar.update()
                yield flying.pop(future), error if isinstance(error, Exception) else future.result()
        finally:
            for future in flying:
                future.cancel()


class _Here(Executor):
    """Runs each job at once, in this process."""

    def submit(self, fn: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


@contextmanager
def _executor(workers: Workers) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many jobs to keep in flight on it."""
    import loky

    if isinstance(workers, Executor):
        yield workers, 8 * (os.cpu_count() or 1)
    elif isinstance(workers, str):
        try:
            from distributed import Client
        except ImportError:
            raise InputError('A cluster address needs Dask. In the checkout, run: pip install ".[dask]"') from None
        try:
            client = Client(workers, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {workers!r}: {error}") from None
        with client:
            yield client.get_executor(pure=False), 8 * max(1, sum(client.nthreads().values()))
    elif (count := loky.cpu_count() if workers is None else whole("workers", workers, 1)) == 1:
        yield _Here(), 1
    else:
        # Unlike the standard library's, loky's processes take models that were defined in a notebook.
        with loky.ProcessPoolExecutor(count, initializer=_leave_with, initargs=(os.getpid(),)) as executor:
            yield executor, 8 * count


def _leave_with(parent: int) -> None:
    """In a worker: exit if the parent is killed, rather than wait for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # on Windows a launcher can stand between the two
        threading.Thread(target=watch, daemon=True).start()
