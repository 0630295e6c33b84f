"""A batch's or a sweep's folder: doing the runs that are not current, and then writing the summary of them all."""

import json
import os
import shutil
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout
from tqdm import tqdm

from helpers.errors import InputError
from helpers.support.manifest import BOOKKEEPING, NOTICE
from helpers.support.results import Results
from helpers.support.writing import checksum, write_atomically
from helpers.toolkit.batch import gathering
from helpers.toolkit.batch.gathering import GATHERED, PAGE, SUMMARY
from helpers.toolkit.batch.runs import REPORT, Present, Run, deliver, execute_all, record, results_in
from helpers.toolkit.batch.summary_page import summary_page

WORKSHOP = ".batch"  # holds the lock, what the folder belongs to, and the runs under way


def carry_out(
    runs: Sequence[Run], source: Path, folder: Path, workers: int | str | None, timeout: float, sheet: str | None = None
) -> bool:
    """Do the runs that are not current. The summary is written however that ends.

    Args:
        runs: All of them, done or not.
        source: What the folder belongs to: a batch's table, or a sweep's notebook.
        folder: The full path of the folder that holds the runs' own.
        workers: How many run at once on this computer (None is one a core), or a Dask scheduler's address.
        timeout: How many seconds to wait for one notebook, or for a Dask worker.
        sheet: The table's sheet, if it is in a workbook.

    Returns:
        Whether every run succeeded.
    """
    # One run's input may lie among another's results.
    inputs = [source, *{path for run in runs for path in run.files if path.is_relative_to(folder)}]
    is_from_first_release = (folder / WORKSHOP).is_dir() and not (folder / BOOKKEEPING).exists()
    inherited = [SUMMARY] if is_from_first_release and any(map(record, folder.iterdir())) else []
    open_summary = partial(Results, folder, inputs, [SUMMARY, PAGE], inherited)
    with _alone_in(folder), quiet_about_earlier_results():
        _claim(folder, source, sheet)
        present = Present()
        for run in runs:
            if not present.changed(run):
                run.status, run.report = "ok", REPORT
        todo = [run for run in runs if run.status != "ok"]
        if todo:
            open_summary()
        _mark_out_of_date(folder, runs, inputs)
        print(f"{len(runs)} runs: {len(runs) - len(todo)} done already, {len(todo)} to do.", flush=True)
        try:
            with closing(execute_all(todo, folder / WORKSHOP, workers, timeout)) as outcomes:
                for run, outcome in outcomes:
                    deliver(run, outcome, inputs)
                    announce(run)
        finally:
            if todo:
                _fail_those_overtaken(runs, inputs)
            files = _summary_files(source.name, runs)
            if (folder / NOTICE).exists() or not all(_holds(folder / name, files[name]) for name in files):
                with open_summary() as results:
                    for name, content in files.items():
                        results.write(name, content)
    failures = sum(run.status != "ok" for run in runs)
    print(f"{len(runs) - failures} succeeded, {failures} failed.")
    print(f"See {folder / PAGE}, and beside it {SUMMARY} and {GATHERED}/.")
    return not failures


def announce(run: Run) -> None:
    tqdm.write(f"{run.name}: FAILED. {run.error}" if run.error else f"{run.name}: done")
    sys.stdout.flush()


@contextmanager
def quiet_about_earlier_results() -> Iterator[None]:
    """Each run of many would say where its own have gone."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The earlier results")
        yield


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Refuse a second batch, which would redo the same runs."""
    try:
        (folder / WORKSHOP).mkdir(parents=True, exist_ok=True)
        with FileLock(folder / WORKSHOP / "lock", timeout=0):
            for leftover in folder.glob(f"{WORKSHOP}/part-*"):  # from a kill
                shutil.rmtree(leftover, ignore_errors=True)
            yield
    except Timeout:
        raise InputError(f"Another batch is writing to {folder}.") from None


def _claim(folder: Path, source: Path, sheet: str | None) -> None:
    """A folder belongs to one table, or one swept notebook. That may be edited, or moved, or moved with the folder.

    One of the project's notebooks is known by its name, since an upgrade may both change and move it.
    """
    source = source.resolve()
    identity = {"path": str(source), "sha256": checksum(source)}
    with suppress(ValueError):  # there is no relative path between two drives
        identity["relative"] = os.path.relpath(source, folder)
    claim = folder / WORKSHOP / "table.json"
    owner = None
    with suppress(OSError, ValueError):
        owner = json.loads(claim.read_bytes())
    is_upgraded = owner and source.match("notebooks/*.ipynb") and Path(owner["path"]).parts[-2:] == source.parts[-2:]
    if owner and not is_upgraded and (owner["sheet"] != sheet or not identity.items() & owner.items()):
        name = owner["path"] + (f", sheet {owner['sheet']}" if owner["sheet"] else "")
        raise InputError(
            f"{folder} holds the results of another table or sweep ({name}). Choose another --output. "
            f"If this one is meant to replace that one, delete {claim}."
        )
    write_atomically(claim, json.dumps(identity | {"sheet": sheet}).encode())


def _mark_out_of_date(folder: Path, runs: Sequence[Run], inputs: Sequence[Path]) -> None:
    """Before anything runs, so that the marks are there however the batch ends, and a taken name is refused now."""
    for run in runs:
        if run.status != "ok" and os.path.lexists(run.folder):
            results_in(run.folder, [*inputs, *run.files])
    planned = {run.folder.name.casefold() for run in runs}
    for other in folder.iterdir():
        if other.name.casefold() not in planned and record(other) and not (other / NOTICE).exists():
            results_in(other, []).mark("This run is no longer part of the batch or sweep.")


def _fail_those_overtaken(runs: Sequence[Run], inputs: Sequence[Path]) -> None:
    """A file may be edited while the batch goes on. Its summary must not mix the runs from before and after."""
    present = Present()
    for run in runs:
        if run.status == "ok" and (changed := present.changed(run)):
            run.status = "failed"
            run.error = f"{Path(changed[0]).name} changed while the runs went on. Repeat the command."
            results_in(run.folder, inputs).mark(run.error)
            announce(run)


def _summary_files(title: str, runs: Sequence[Run]) -> dict[str, bytes]:
    tables = gathering.tables_of(runs)
    parameters = gathering.differing(runs)
    files = {f"{GATHERED}/{name}": gathering.stacked(name, writers, parameters) for name, writers in tables.items()}
    page = summary_page(title, runs, tables).encode(errors="replace")
    return files | {SUMMARY: gathering.summary(runs, tables), PAGE: page}


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
