"""The one rule for writing results. docs/batches.md states it for users."""

import hashlib
import secrets
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

import pandas as pd

from helpers.errors import DataWarning, InputError
from helpers.files import manifest
from helpers.files.manifest import Entry, Manifest
from helpers.files.writing import as_csv, write_atomically

NOTICE = "OUT_OF_DATE.txt"
PREVIOUS = "previous_runs"  # where replaced results wait until the run that replaces them has finished
ASIDE = "set_aside"  # where files go that should be ours, but cannot be shown to be
NO_RESULT = "no result"  # stands for the run, for notices and for what a failed run left


class Results:
    """One run's files in a folder. Use it in a `with` block, or end with `finish` or `fail`.

    An input is never written to or moved, nor is a file that we did not write. Only our own unchanged output is
    deleted, and only once its replacement is complete. A run replaces, whole, each earlier run with which it shares
    a file name, so different notebooks can share a folder.

    Args:
        inputs: The files that the run reads, or a function that lists them.
        inherited: Files known to be our output, in a folder from before there were manifests.
    """

    def __init__(
        self,
        folder: str | Path,
        inputs: Sequence[str | Path] | Callable[[], Sequence[str | Path]] = (),
        inherited: Sequence[str] = (),
    ) -> None:
        self.folder = Path(folder).absolute()
        self.finished = False
        self._inputs = inputs
        self._inherited = inherited
        self._run = f"{time.strftime('%Y-%m-%d_%H%M%S')}_{secrets.token_hex(2)}"
        self._replaced: dict[str, str] = {}  # where each file of an earlier run waits, and its own name
        if self.folder.is_file():
            raise InputError(f"The output folder cannot be {str(folder)!r}: that is a file, not a folder.")
        if any(entry.run != NO_RESULT for entry in manifest.read(self.folder, inherited).values()):
            with manifest.editing(self.folder, inherited) as files:
                self._notify(files, "These results are out of date: a later run was started, and has not finished.")

    def __enter__(self) -> "Results":
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if error is None:
            self.finish()
        else:
            with suppress(InputError):  # the first error is the one to report
                self.fail(f"{type(error).__name__}: {error}")

    def write(self, name: str, content: bytes) -> Path:
        with manifest.editing(self.folder, self._inherited) as files:
            _refuse(self.folder, name, files, self._input_files())
            self._clear(files, _of(files, NO_RESULT))
            if name in files and files[name].run != self._run:
                self._put_by(files, files[name].run)
            elif name in files and not _is_proven(self.folder, name, files):
                self._clear(files, [name])
            self._add(files, name, content, self._run)
        return self.folder / name

    def table(self, name: str, table: pd.DataFrame, simulated: bool = False) -> Path:
        """Write a CSV. One made from simulated data says so in a last column."""
        return self.write(name, as_csv(table.assign(simulated=True) if simulated else table))

    def take(self, scratch: Path) -> list[str]:
        """Write the files that a notebook left in a scratch folder, and return their names."""
        paths = {path.relative_to(scratch).as_posix(): path for path in sorted(scratch.rglob("*")) if path.is_file()}
        names = [name for name in paths if not name.startswith((manifest.BOOKKEEPING, PREVIOUS))]
        for name in names:
            self.write(name, paths[name].read_bytes())
        return names

    def finish(self) -> None:
        """The run is complete, so what it replaces can go."""
        self.finished = True
        if self.folder.exists():
            with manifest.editing(self.folder, self._inherited) as files:
                names = _of(files, self._run)
                waiting = {entry.run for name, entry in files.items() if name in _waiting(entry.run, names)}
                self._clear(files, [name for run in (NO_RESULT, *waiting) for name in _of(files, run)])

    def fail(self, reason: str, evidence: Mapping[str, bytes] | None = None) -> dict[str, str]:
        """Put the earlier results back, and mark them. Keep `evidence`, and return the name that each file got."""
        with manifest.editing(self.folder, self._inherited) as files:
            self._clear(files, _of(files, NO_RESULT))
            if self._replaced:
                self._clear(files, _of(files, self._run))
                returning = {old: new for old, new in self._replaced.items() if not (self.folder / new).exists()}
                self._move(files, {old: new for old, new in returning.items() if old in files})
                self._clear(files, [name for name in files if name.startswith(PREVIOUS) and self._is_alone(name)])
                self._replaced = {}
            files |= {name: files[name]._replace(run=NO_RESULT) for name in _of(files, self._run)}
            earlier = any(entry.run != NO_RESULT for entry in files.values())
            names = {}
            for name, content in (evidence or {}).items():
                names[name] = self._free(f"failed_{name}" if manifest.is_there(self.folder / name) else name)
                self._add(files, names[name], content, NO_RESULT)
            state = "out of date: they come from an earlier run" if earlier else "incomplete"
            self._notify(files, f"The results here are {state}. The latest run gave none.\n{reason}")
        return names

    def _put_by(self, files: Manifest, run: str) -> None:
        places = {name: self._free(f"{PREVIOUS}/{run}/{name}") for name in _of(files, run) if not self._is_input(name)}
        self._replaced |= {place: name for name, place in places.items()}
        self._move(files, places)
        text = b"These results are out of date. They are kept until a run that replaces them is known to be complete.\n"
        self._add(files, self._free(f"{PREVIOUS}/{run}/{NOTICE}"), text, run)

    def _notify(self, files: Manifest, text: str) -> None:
        self._clear(files, [name for name in _of(files, NO_RESULT) if name.startswith(Path(NOTICE).stem)])
        self._add(files, self._free(NOTICE), f"{text}\n".encode(errors="replace"), NO_RESULT)

    def _add(self, files: Manifest, name: str, content: bytes, run: str) -> None:
        """The manifest goes first, here and in a move, so that a kill never leaves a file of ours unlisted."""
        files[name] = Entry(run, hashlib.sha256(content).hexdigest())
        manifest.write(self.folder, files)
        write_atomically(self.folder / name, content)

    def _move(self, files: Manifest, places: Mapping[str, str]) -> None:
        files |= {new: files[old] for old, new in places.items()}
        manifest.write(self.folder, files)
        for old, new in places.items():
            self._rename(old, new)
            del files[old]
        manifest.write(self.folder, files)

    def _clear(self, files: Manifest, names: Iterable[str]) -> None:
        """Delete what is provably ours, and set the rest aside."""
        names = [name for name in names if not self._is_input(name)]
        unproven = [name for name in names if not _is_proven(self.folder, name, files)]
        for name in names:
            if name in unproven:
                own_name = name.removeprefix(f"{PREVIOUS}/{files[name].run}/")
                self._rename(name, self._free(f"{ASIDE}/{self._run}/{own_name}"))
            else:
                (self.folder / name).unlink()
                self._prune(name)
            del files[name]
        if names:
            manifest.write(self.folder, files)
        if unproven:
            listed = ", ".join(Path(name).name for name in unproven[:3]) + (", ..." if unproven[3:] else "")
            place = f"{self.folder.name}/{ASIDE}/{self._run}"
            message = f"Moved to {place}, having been edited or written by an earlier release: {listed}"
            warnings.warn(message, DataWarning, stacklevel=2)

    def _rename(self, old: str, new: str) -> None:
        (self.folder / new).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / old).rename(self.folder / new)
        self._prune(old)

    def _prune(self, name: str) -> None:
        with suppress(OSError):  # a folder that is not empty stays
            for parent in Path(name).parents[:-1]:
                (self.folder / parent).rmdir()

    def _free(self, name: str) -> str:
        path = Path(name)
        options = (path.with_stem(f"{path.stem}_{copy}") if copy > 1 else path for copy in count(1))
        return next(option.as_posix() for option in options if not manifest.is_there(self.folder / option))

    def _is_alone(self, name: str) -> bool:
        """Whether this is a notice with nothing left beside it."""
        path = self.folder / name
        return path.name == NOTICE and list(path.parent.iterdir()) == [path]

    def _input_files(self) -> Sequence[str | Path]:
        return self._inputs() if callable(self._inputs) else self._inputs

    def _is_input(self, name: str) -> bool:
        return _is_among(self.folder / name, self._input_files())


def check(folder: Path, names: Iterable[str], inputs: Sequence[str | Path] = (), inherited: Sequence[str] = ()) -> None:
    """Refuse, before any work is done, what `Results.write` would."""
    files = manifest.read(folder, inherited)
    for name in names:
        _refuse(folder, name, files, inputs)


def is_unchanged(folder: Path, name: str) -> bool:
    """Whether a file is just as we wrote it."""
    files = manifest.read(folder)
    return name in files and _is_proven(folder, name, files)


def _refuse(folder: Path, name: str, files: Manifest, inputs: Sequence[str | Path]) -> None:
    path = folder / name
    if not manifest.is_inside(name):
        raise InputError(f"A result cannot be called {name!r}: that is outside its folder.")
    if _is_among(path, inputs):
        raise InputError(f"{path} is an input, and a result of that name would replace it. Choose another folder.")
    if manifest.is_there(path) and name not in files:
        raise InputError(f"{path} is not an earlier result, so it would be lost. Move it, or choose another folder.")


def _is_among(path: Path, others: Sequence[str | Path]) -> bool:
    for other in others:
        with suppress(OSError, ValueError):
            if path.samefile(Path(other).expanduser()):
                return True
    return False


def _is_proven(folder: Path, name: str, files: Manifest) -> bool:
    path = folder / name
    return path.is_file() and not path.is_symlink() and manifest.checksum(path) == files[name].sha256


def _of(files: Manifest, run: str) -> list[str]:
    return [name for name, entry in files.items() if entry.run == run]


def _waiting(run: str, names: Iterable[str]) -> set[str]:
    return {f"{PREVIOUS}/{run}/{name}" for name in names}
