"""Many independent jobs, of which any one may fail without spoiling the others.

They run on a `concurrent.futures` executor: this process, loky's processes, a Dask cluster, or the user's own.
"""

import os
import pickle
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

import cloudpickle

from helpers.errors import InputError, in_range, whole
from helpers.support import progress

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
Workers = int | str | Executor | None
TIMEOUT = 3600  # seconds
AHEAD = 8  # jobs in flight for each worker


def run_all(
    task: Callable[[Job], Outcome],
    jobs: Iterable[Job],
    workers: Workers,
    total: int | None,
    unit: str,
    ordered: bool = True,
    timeout: float = TIMEOUT,
) -> Generator[tuple[Job, Outcome | Exception], None, None]:
    """Run a task on each job. Only a few are in flight at once, so memory stays flat.

    Closing the generator, or an interrupt within it, stops our own processes at once.

    Args:
        task: Is called with one job.
        jobs: Read lazily.
        workers: A number of local processes (None is one a core), a Dask scheduler's address, or an executor.
        total: How many jobs there are, for the progress bar; None if that is not known.
        unit: What the progress bar calls one job, such as 'fit'.
        ordered: Whether outcomes come in the order of the jobs, or as they finish.
        timeout: How many seconds to wait while a Dask scheduler has no workers.

    Yields:
        Each job, with what the task returned or the exception that it raised.
    """
    waiting = iter(jobs)
    flying: dict[Future[bytes], Job] = {}
    with progress.task(f"{unit.capitalize()}s", total, counted=True) as work:
        if workers == 1:
            for job in waiting:
                outcome = _attempt(task, job)
                work.advance()
                yield job, outcome
            return
        with _opened(workers, timeout) as (executor, count_workers):
            try:
                while True:
                    room = max(0, AHEAD * count_workers() - len(flying))
                    flying |= {_submit(executor, task, job): job for job in islice(waiting, room)}
                    if not flying:
                        return
                    watched = list(flying)[:1] if ordered else list(flying)
                    for future in wait(watched, timeout=1, return_when=FIRST_COMPLETED).done:
                        work.advance()
                        yield flying.pop(future), _attempt(lambda done: pickle.loads(done.result()), future)
            finally:
                for future in flying:
                    future.cancel()


def _attempt(task: Callable[[Job], Outcome], job: Job) -> Outcome | Exception:
    try:
        return task(job)
    except Exception as error:
        return error


def _submit(executor: Executor, task: Callable[[Job], Outcome], job: Job) -> Future[bytes]:
    """Models hold lambdas, which the standard library's pickle refuses, so jobs and results travel as bytes."""
    try:
        return executor.submit(_run_packed, cloudpickle.dumps((task, job)))
    except Exception as error:  # a job that cannot even be sent fails alone, like any other
        failed: Future[bytes] = Future()
        failed.set_exception(error)
        return failed


def _run_packed(packed: bytes) -> bytes:
    task, job = pickle.loads(packed)
    return cloudpickle.dumps(task(job))


@contextmanager
def _opened(workers: Workers, timeout: float) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """An executor, and a function that says how many workers it has. A user's executor or cluster is left running."""
    if isinstance(workers, Executor):
        yield workers, lambda: getattr(workers, "_max_workers", os.cpu_count() or 1)
    elif isinstance(workers, str):
        with _connect(workers) as client:
            yield client.get_executor(pure=False), lambda: _threads_of(client, workers, timeout)
    else:
        count = local_count(workers)
        with _Processes(count) as processes:
            yield processes, lambda: count


def local_count(workers: int | None) -> int:
    """A user's number of workers. None is one for each core that this process may use."""
    import loky

    return loky.cpu_count() if workers is None else whole("workers", workers, 1)


def check_timeout(timeout: float) -> None:
    in_range("timeout", timeout, 1)


def _connect(address: str) -> Any:
    try:
        from distributed import Client

        return Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError('A cluster address needs Dask. In the checkout, run: pip install ".[dask]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None


def _threads_of(client: Any, address: str, timeout: float) -> int:
    """Workers may come and go during a run, so this waits until there is one."""
    try:
        if not client.nthreads():
            print(f"Waiting up to {timeout:g} s for a Dask worker to join {address}.", flush=True)
            client.wait_for_workers(1, timeout)
        return max(1, sum(client.nthreads().values()))
    except TimeoutError:
        raise InputError(f"The Dask scheduler at {address} had no workers for {timeout:g} s.") from None
    except (AttributeError, OSError, RuntimeError):  # a client that has lost its scheduler closes itself
        raise InputError(f"The Dask scheduler at {address} stopped answering.") from None


class _Processes(ThreadPoolExecutor):
    """A process that dies breaks its whole executor, so each thread here has a one-process executor of its own."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._by_thread: dict[int, Any] = defaultdict(_one_process)

    def submit(self, task: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        return super().submit(self._hand_over, task, *arguments)

    def _hand_over(self, task: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self._by_thread[threading.get_ident()].submit(task, *arguments).result()
        except BrokenExecutor:
            del self._by_thread[threading.get_ident()]
            raise BrokenExecutor("The worker process died. It was killed, or ran out of memory.") from None

    def __exit__(self, *_: object) -> None:
        self.shutdown(wait=False, cancel_futures=True)
        for executor in list(self._by_thread.values()):
            executor.shutdown(kill_workers=True)


def _one_process() -> Executor:
    """It leaves Ctrl-C to its parent. If that is killed, it exits once it has been idle for ten seconds."""
    import loky

    return loky.ProcessPoolExecutor(1, timeout=10, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
