"""One run of a notebook: doing it on a worker, putting its files in place, and knowing whether they are current.

A run's `run.json` lists, under `made_from`, a checksum for all that it depended on: its settings, the notebook's cells,
this package, and each of the user's files that it read. It is current only while all of those are the same.
"""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from helpers.errors import InputError
from helpers.support.jobs import local_count, run_all
from helpers.support.manifest import BOOKKEEPING, NOTICE, is_inside
from helpers.support.resources import PACKAGE
from helpers.support.results import Results
from helpers.support.writing import checksum
from helpers.toolkit.batch import notebooks

RECORD = "run.json"
REPORT = "report.html"
EXECUTED = "notebook.ipynb"
FROM_HERE = "./"  # begins a path that the notebook gave from the working folder. Others start from the run's folder


@dataclass
class Run:
    """One run of a notebook.

    Attributes:
        name: What the summary calls it.
        notebook: The notebook's file.
        folder: Where its results go.
        defaults: The notebook's own values of the parameters that a run may set.
        given: The parameters that the user set, with paths as they were typed.
        parameters: What the notebook is passed: those, with full paths, and a seed.
        files: The data and model files that its parameters name.
        remarks: The user's own columns, for the summary.
        status, error, report: How it ended: 'ok', 'failed' or 'unfinished'; why; and its report's name, if it has one.
    """

    name: str
    notebook: Path
    folder: Path
    defaults: dict[str, Any] = field(default_factory=dict)
    given: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)
    status: str = "unfinished"
    error: str = ""
    report: str = ""

    @property
    def typed(self) -> dict[str, Any]:
        """Every parameter's value, with paths as they were typed."""
        return self.defaults | self.parameters | self.given

    def setting(self, name: str) -> str:
        """A parameter's value as text. The notebook counts as one."""
        return self.notebook.stem if name == "notebook" else as_text(self.typed.get(name))


def as_text(value: object) -> str:
    """A parameter's value, such that 1 and 1.0 read the same."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


class Outcome(NamedTuple):
    """What a worker hands back: the folder that the notebook wrote, the notebook itself, and what it read."""

    scratch: Path | None
    book: notebooks.Book
    error: str
    made_from: dict[str, str]


def execute_all(
    runs: Sequence[Run], workshop: Path, workers: int | str | None, timeout: float
) -> Generator[tuple[Run, Outcome], None, None]:
    """Do the runs, each in a scratch folder within `workshop`. Closing the generator stops their kernels.

    Each kernel is a process already, so a local worker need only be a thread that waits for one.
    """
    pool = workers if isinstance(workers, str) else ThreadPoolExecutor(local_count(workers))
    place = workshop / f"part-{secrets.token_hex(6)}"
    place.mkdir()
    task = partial(_execute, place=place, working_folder=Path.cwd(), timeout=timeout)
    try:
        with closing(run_all(task, runs, pool, len(runs), "run", ordered=False, timeout=timeout)) as outcomes:
            for run, outcome in outcomes:
                if isinstance(outcome, Exception):
                    outcome = Outcome(None, None, f"{type(outcome).__name__}: {outcome}", {})
                yield run, outcome
                if outcome.scratch:
                    shutil.rmtree(outcome.scratch, ignore_errors=True)
    finally:
        shutil.rmtree(place, ignore_errors=True)  # the logs go with it, which stops the kernels
        if not isinstance(pool, str):
            pool.shutdown()
        shutil.rmtree(place, ignore_errors=True)  # a kernel may have written again as it went


def _execute(run: Run, place: Path, working_folder: Path, timeout: float) -> Outcome:
    """On a worker. Files that the parameters name count even if a library reads them from outside Python."""
    scratch = place / secrets.token_hex(6)
    scratch.mkdir()
    log = scratch.with_suffix(".log")
    log.touch()
    made_from = Present().of(run, [_key(str(file), run) for file in run.files if file.is_file()])
    parameters = run.parameters | {"output_dir": str(scratch)}
    book, error = notebooks.execute(run.notebook, parameters, timeout, working_folder, log)
    opened = [json.loads(line) for line in log.read_text("utf-8").splitlines()]
    written = {name for name, version in opened if version is None}
    for name, version in opened:
        if name not in written and made_from.setdefault(_key(name, run), version) != version:
            error = error or f"{_key(name, run)} changed during the run. Repeat the command."
    return Outcome(scratch, book, error, made_from)


def _key(path: str, run: Run) -> str:
    """How run.json names a file, without saying where on the computer the study lies."""
    if not os.path.isabs(path):
        return FROM_HERE + path
    with suppress(ValueError):  # there is no relative path between two drives
        return os.path.relpath(path, run.folder)
    return path


class Present:
    """The checksums of what runs depend on, as it now stands. Each is worked out once."""

    def __init__(self) -> None:
        code = sorted(path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".html", ".css", ".txt"))
        self._package = _digest([checksum(path) for path in code])
        self._of_cells = cache(lambda notebook: _digest(notebooks.sources(notebook)))
        self._of_file = cache(lambda path: checksum(Path(path)) if os.path.isfile(path) else "")

    def of(self, run: Run, files: Iterable[str]) -> dict[str, str]:
        settings = {name: as_text(value) for name, value in (run.defaults | run.parameters).items()}
        found = {
            "the parameters": _digest([settings, [str(file) for file in run.files]]),
            "the notebook": self._of_cells(run.notebook),
            "helpers": self._package,
        }
        for key in files:
            start = Path.cwd() if key.startswith(FROM_HERE) else run.folder
            found.setdefault(key, self._of_file(os.path.normpath(start / key)))
        return found

    def changed(self, run: Run) -> list[str]:
        """What is no longer as it was when the run's folder was written. A table there that was edited counts."""
        stored = record(run.folder)
        if "made_from" not in stored or stored["error"] or (run.folder / NOTICE).exists():
            return [RECORD]
        then = stored["made_from"] | stored["tables"]
        now = self.of(run, then)
        gone = [name for name in stored["files"] if not (run.folder / name).exists()]
        return gone + [key for key in then if now[key] != then[key]]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def record(folder: Path) -> dict[str, Any]:
    """A folder's run.json, from any release, or nothing. Other programs write files of that name too."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((folder / RECORD).read_bytes())
        is_ours = "made_from" in stored or "fingerprint" in stored or stored["error"] == "Interrupted."
        if is_ours and "error" in stored and all(isinstance(name, str) for name in stored["files"]):
            return stored
    return {}


def results_in(folder: Path, inputs: Iterable[Path], names: Iterable[str] = (RECORD, REPORT, EXECUTED)) -> Results:
    """A run's folder, marked as out of date until a run finishes there. Earlier releases did not list run.json."""
    stored = record(folder)
    listed = [folder / name for name in [*stored["files"], RECORD] if is_inside(name)] if stored else []
    within = [path for one in listed for path in one.rglob("*")]  # release 0.1.0 listed a subfolder as one name
    inherited = [path.relative_to(folder).as_posix() for path in listed + within if path.is_file()]
    return Results(folder, inputs, names, inherited)


def written_by(outcome: Outcome) -> dict[str, bytes]:
    """The files that a notebook left, by name."""
    if outcome.error or not outcome.scratch:
        return {}
    paths = {path.relative_to(outcome.scratch).as_posix(): path for path in sorted(outcome.scratch.rglob("*"))}
    own = {name: path for name, path in paths.items() if not name.startswith((BOOKKEEPING, NOTICE))}
    return {name: path.read_bytes() for name, path in own.items() if path.is_file()}


def deliver(run: Run, outcome: Outcome, inputs: Sequence[Path]) -> None:
    """Put a run's files in place, or the report of its failure beside the last good ones, and note how it ended."""
    results = None
    run.error = outcome.error
    try:
        results = results_in(run.folder, [*inputs, *run.files])
        if not run.error:
            for name, content in _with_documents(run, outcome).items():
                results.write(name, content)
            results.finish()
            run.status, run.report = "ok", REPORT
            return
    except InputError as refusal:
        run.error = run.error or f"InputError: {refusal}"
    run.status = "failed"
    if results:
        evidence = _with_documents(run, outcome._replace(error=run.error))
        report = results.fail(run.error, evidence) + REPORT
        run.report = report if REPORT in evidence and (run.folder / report).exists() else ""


def _with_documents(run: Run, outcome: Outcome) -> dict[str, bytes]:
    """The notebook's files, with itself, its report and its record. It may have written its own report, as 08 does."""
    from helpers.toolkit.batch.notebook_report import notebook_report

    files = written_by(outcome)
    if outcome.book:
        files[EXECUTED] = notebooks.as_bytes(outcome.book)
        if REPORT not in files:
            files[REPORT] = notebook_report(outcome.book, run.name, run.typed, outcome.error).encode(errors="replace")
    tables = {name: hashlib.sha256(content).hexdigest() for name, content in files.items() if name.endswith(".csv")}
    stored = {
        "parameters": run.parameters | run.given,
        "error": outcome.error,
        "files": sorted(files),
        "tables": tables,
        "made_from": outcome.made_from,
    }
    return files | {RECORD: json.dumps(stored, indent=1, default=str).encode()}
