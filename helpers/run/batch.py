"""One notebook run for each row of a table, resumable after a kill."""

import hashlib
import json
import secrets
import shutil
import zlib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from helpers.errors import InputError, one_of
from helpers.files import cells
from helpers.files.resources import PACKAGE
from helpers.files.tables import Table, plain, read_table
from helpers.files.writing import safe_name, write_atomically, write_table
from helpers.fitting.calibration import child_seed
from helpers.fitting.parallel import Workers, run_all
from helpers.run import notebooks

DEFAULT_NOTEBOOK = "08_your_data"
RECORD = "run.json"  # marks a folder as a finished run of ours, and lists what that run wrote
HEADLINES = ("threshold.csv", "tipping_points.csv", "parameters.csv")  # the first that a run wrote is gathered


@dataclass(frozen=True)
class Run:
    name: str
    notebook: Path
    parameters: dict[str, Any]
    folder: Path
    fingerprint: str

    def record(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / RECORD).read_text()))
        except (OSError, ValueError):
            return {}

    def is_done(self) -> bool:
        record = self.record()
        same = record.get("fingerprint") == self.fingerprint and record.get("error") == ""
        return same and all((self.folder / name).exists() for name in record["files"])


def run_batch(table: Path, output: Path, workers: Workers = None, seed: int = 1) -> bool:
    """Run what is unfinished or changed, and write summary.csv. Returns whether every row succeeded."""
    runs = plan(table, output.resolve(), seed)
    marker = output / ".batch"
    unmarked = [run.folder for run in runs if not run.record() and run.folder.exists()]
    foreign = unmarked + ([] if marker.exists() else list(output.glob("summary.csv")))
    if foreign:
        raise InputError(f"{foreign[0]} exists and is not a batch's result. Move it, or choose another --output.")
    marker.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(marker / "lock", timeout=0):
            for leftover in marker.glob("part-*"):
                shutil.rmtree(leftover, ignore_errors=True)
            todo = [run for run in runs if not run.is_done()]
            print(f"{len(runs)} runs: {len(runs) - len(todo)} done already, {len(todo)} to do.", flush=True)
            for run, outcome in run_all(_carry_out, todo, workers, len(todo), "run", ordered=False):
                _commit(run, outcome)
            write_table(output / "summary.csv", pd.concat(_summary(run) for run in runs))
    except Timeout:
        raise InputError(f"Another batch is writing to {output}.") from None
    failed = [run for run in runs if not run.is_done()]
    for run in failed:
        print(f"{run.name} FAILED. {run.record()['error']}")
    print(f"{len(runs) - len(failed)} succeeded, {len(failed)} failed. See {output / 'summary.csv'}.")
    return not failed


def plan(path: Path, output: Path, seed: int) -> list[Run]:
    """Check every row before anything runs."""
    table = read_table(path, None)
    columns = {plain(header).replace(" ", "_"): header for header in table.headers}
    runs: dict[str, Run] = {}
    for place, row in enumerate(table.cells.index):
        text = {name: table.cells.at[row, header].strip() for name, header in columns.items()}
        name = text.pop("run", "") or f"run-{place + 1:03}"
        try:
            notebook = notebooks.find(text.pop("notebook", "") or DEFAULT_NOTEBOOK, path.parent)
            known = {
                key: value
                for key, value in _defaults(notebook, notebook.stat().st_mtime_ns).items()
                if key != "output_dir"
            }
            spelling = {key.casefold(): key for key in known}
            given = {
                one_of(f"A parameter of {notebook.stem}", spelling.get(key, key), known): columns[key]
                for key in text
                if text[key]
            }
            if safe_name(name).casefold() in (*runs, "summary.csv"):
                raise InputError(f"The run name {name!r} is taken.")
        except InputError as error:
            raise InputError(f"{table.name}, row {row}: {error}") from None
        one_row = replace(table, cells=table.cells.loc[[row]])
        parameters = {key: _value(one_row, header, known[key]) for key, header in given.items()}
        parameters |= {
            key: str((path.parent / parameters[key]).resolve()) for key in parameters if key.endswith("_file")
        }
        if "seed" in known:
            parameters.setdefault("seed", child_seed(seed, zlib.crc32(name.encode())) % 2**48)
        runs[safe_name(name).casefold()] = Run(
            name, notebook, parameters, output / safe_name(name), _fingerprint(notebook, parameters)
        )
    everything = {
        key.casefold(): key for run in runs.values() for key in _defaults(run.notebook, run.notebook.stat().st_mtime_ns)
    }
    for key in columns:  # a misspelt column is refused even while it is empty
        one_of(f"A column of {table.name}", key, ["run", "notebook", *everything])
    return list(runs.values())


def _value(row: Table, header: str, default: Any) -> Any:
    """A cell, as the kind of value that the notebook's default is. None stands for an optional number."""
    text = row.cells[header].iloc[0].strip()
    if isinstance(default, bool):
        row.refuse([text.lower() not in ("true", "false")], header, "must be true or false.")
        return text.lower() == "true"
    if isinstance(default, int | float | None):
        number = int(text) if text.isdecimal() else float(cells.numbers(row, header)[0])
        row.refuse([number != number], header, "is not a number. Leave the cell empty for the default.")
        return int(number) if number % 1 == 0 else number
    return text


@cache
def _defaults(notebook: Path, _modified: int) -> dict[str, Any]:
    return notebooks.defaults(notebook)


@cache
def _code_digest() -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))).digest()


def _fingerprint(notebook: Path, parameters: dict[str, Any]) -> str:
    """Changes with the parameters, the files that they name, the notebook's cells, or this package."""
    sources = ["".join(cell["source"]) for cell in json.loads(notebook.read_bytes())["cells"]]
    digest = hashlib.sha256(_code_digest() + json.dumps([parameters, sources], sort_keys=True).encode())
    for path in (Path(value) for key, value in sorted(parameters.items()) if key.endswith("_file")):
        if path.is_file():
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def _scratch(run: Run) -> Path:
    folder = run.folder.parent / ".batch" / f"part-{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


def _carry_out(run: Run) -> tuple[Path, str]:
    """On a worker: run into a scratch folder."""
    folder = _scratch(run)
    book, error = notebooks.execute(run.notebook, run.parameters | {"output_dir": str(folder)})
    notebooks.write_notebook(book, folder / "notebook.ipynb")
    write_atomically(folder / "report.html", notebooks.as_html(book, run.folder.name, code=False).encode())
    return folder, error


def _commit(run: Run, outcome: tuple[Path, str] | Exception) -> None:
    """Replace what an earlier run wrote, and nothing else. The record says 'done' only once all is in place."""
    scratch, error = (_scratch(run), repr(outcome)) if isinstance(outcome, Exception) else outcome
    old, new = run.record().get("files", []), sorted(path.name for path in scratch.iterdir())
    pending = json.dumps({"error": "Interrupted.", "files": sorted({*old, *new})}).encode()
    if run.folder.exists():
        write_atomically(run.folder / RECORD, pending)
        for path in (path for path in run.folder.iterdir() if path.name in old):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for name in new:
            (scratch / name).replace(run.folder / name)
        scratch.rmdir()
    else:
        write_atomically(scratch / RECORD, pending)
        scratch.rename(run.folder)
    record = {"fingerprint": run.fingerprint, "error": error, "files": new, "parameters": run.parameters}
    write_atomically(run.folder / RECORD, json.dumps(record, indent=1).encode())


def _summary(run: Run) -> pd.DataFrame:
    record = run.record()
    tables = [name for name in HEADLINES if name in record["files"] and not record["error"]]
    results = (
        pd.read_csv(run.folder / tables[0], keep_default_na=False, na_values=[""])
        if tables
        else pd.DataFrame(index=[0])
    )
    about = {
        "run": run.name,
        "status": "failed" if record["error"] else "ok",
        "error": record["error"],
        "report": f"{run.folder.name}/report.html",
        "seed": str(run.parameters.get("seed", "")),
    }
    return pd.DataFrame(about, index=results.index).join(
        results.rename(columns={name: f"{name}_result" for name in about})
    )
