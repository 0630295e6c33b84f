"""The one rule for writing results: nothing is deleted. docs/batches.md states it for users.

A run writes into a folder of its own, under `unfinished/`. When it finishes, it takes the folder's lock, moves each run
with which it shares a file name to `earlier_results/`, and moves its own files into place.

A kill may come between any two system calls. So a run is copied whole before any file of it is moved, the manifest
lists a file before it appears, and a notice stands in the folder until the last step is done.
"""

import os
import secrets
import shutil
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import pandas as pd
from filelock import FileLock

from helpers.errors import DataWarning, InputError
from helpers.support import manifest
from helpers.support.manifest import BOOKKEEPING, FAILED, NOTICE, PREVIOUS, Manifest
from helpers.support.writing import as_csv, checksum, expanded, write_atomically

EARLIER = "earlier_results"
UNFINISHED = "unfinished"
OUT_OF_DATE = "The results here are out of date or incomplete."
UNDER_WAY = f"A run was started, and has not finished. Its files wait in {UNFINISHED}/ until it calls page.finish()."
NOTICES_BEGIN = (b"The results here are ", b"These results are out of date")  # in every release


class Results:
    """One run's files in a folder. Use it in a `with` block, or end with `finish` or `fail`.

    Whatever can be refused already is refused at once, and any results that are there are marked as out of date.

    Args:
        folder: Where to write.
        inputs: The files that the run reads, which are never replaced or moved.
        names: Files that the run is going to write, if they are known.
        inherited: The files of one run that are known to be ours, though an earlier release did not list them.
    """

    def __init__(
        self,
        folder: str | Path,
        inputs: Iterable[str | Path] = (),
        names: Iterable[str] = (),
        inherited: Sequence[str] = (),
    ) -> None:
        self.folder = expanded(folder).absolute()
        self.inputs = list(inputs)
        self._inherited = inherited
        self.start_again()
        _check_writable(self.folder)
        listed = manifest.read(self.folder, inherited)
        self._check(names, listed)
        if listed.owners:
            self.mark(UNDER_WAY)

    def __enter__(self) -> "Results":
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if error is None:
            self.finish()
        else:
            self.fail(f"{type(error).__name__}: {error}")

    def start_again(self) -> None:
        """Begin a run that has none of the files written so far."""
        self._run = f"{time.strftime('%Y-%m-%d_%H%M%S')}_{secrets.token_hex(2)}"
        self._written: dict[str, Path] = {}  # where each file waits, by its name
        self._origin: dict[str | Path, str] = {}
        self.finished = False

    def write(self, name: str, content: bytes) -> None:
        """Write one file, by its path within the folder. It appears there when the run finishes."""
        with self._locked() as listed:
            self._check([name], listed)
            if self.finished:  # one cell of a finished notebook was run again, which amends a copy of its results
                own = self._present(self._run, listed)
                self.start_again()
                self._notify(UNDER_WAY)
                for other in own:
                    self._stage(other, (self.folder / other).read_bytes())
            self._stage(name, content)

    def table(self, name: str, table: pd.DataFrame, simulated: bool = False) -> None:
        """Write a CSV. One made from simulated data says so in a last column."""
        self.write(name, as_csv(table.assign(simulated=True) if simulated else table))

    def finish(self) -> None:
        """The run is complete, so it takes the place of the one before."""
        if self._written and not self.finished:
            with self._locked() as listed:
                kept = self._put_in_place(listed)
                _take_down(self.folder / NOTICE)
            self.finished = True
            for place in kept:
                warnings.warn(f"The earlier results are kept in {place}", DataWarning, stacklevel=2)

    def fail(self, reason: str, evidence: Mapping[str, bytes] | None = None) -> str:
        """Leave the last good run in place, and mark it.

        Args:
            reason: What went wrong, for the notice.
            evidence: Files that show the failure, by name. If a name is taken, they all begin with 'failed_'.

        Returns:
            What was put before those names.
        """
        prefix = ""
        with suppress(InputError):  # as on a full disk. The run's own error is the one to report
            if evidence:
                self.start_again()
                self._run += f"_{FAILED}"
                with self._locked() as listed:
                    taken = [name for name in evidence if os.path.lexists(self.folder / name)]
                    prefix = "" if all(listed.owners.get(name, "").endswith(FAILED) for name in taken) else "failed_"
                    for name, content in evidence.items():
                        self._stage(prefix + name, content)
                    self._put_in_place(listed)
            if self._written or (self.folder / NOTICE).exists():
                self.mark(f"The latest run gave none.\n{reason}")
        return prefix

    def mark(self, reason: str) -> None:
        """Say, in OUT_OF_DATE.txt, why the results that are there should not be used."""
        with self._locked():
            self._notify(reason)

    def _stage(self, name: str, content: bytes) -> None:
        self._written[name] = write_atomically(self.folder / UNFINISHED / self._run / name, content)
        for source in self.inputs:
            if source not in self._origin and os.path.isfile(expanded(source)):
                self._origin[source] = f"{expanded(source).resolve()} (SHA-256 {checksum(expanded(source))})"

    def _put_in_place(self, listed: Manifest) -> list[Path]:
        """Returns where the runs that were in the way have gone. If it is stopped by an error, it can be repeated."""
        self._check(self._written, listed)
        self._notify(UNDER_WAY)
        in_the_way = {
            run
            for name, run in listed.owners.items()
            if run != self._run and (name in self._written or run.endswith(FAILED) or run.startswith(PREVIOUS))
        }
        kept = [place for run in sorted(in_the_way) if (place := self._archive(run, listed))]
        listed.owners = {name: run for name, run in listed.owners.items() if run not in in_the_way}
        listed.owners |= dict.fromkeys(self._written, self._run)
        listed.origins[self._run] = list(self._origin.values())
        listed.save(self.folder)
        self._inherited = ()
        for name, waiting in self._written.items():
            if waiting.exists() or not (self.folder / name).exists():
                self._move(waiting, self.folder / name)
        return kept

    def _archive(self, run: str, listed: Manifest) -> Path | None:
        """Move a run to `earlier_results/`, where it is the user's. A file that is now an input is only copied."""
        if run.startswith(PREVIOUS):
            _take_down(self.folder / run / NOTICE)
        names = {name: name.removeprefix(f"{run}/") for name in self._present(run, listed)}
        if not names:
            return None
        copy = self.folder / BOOKKEEPING / "copy"
        shutil.rmtree(copy, ignore_errors=True)  # left by a kill, before any original had moved
        origin = listed.origins.get(run.removeprefix(PREVIOUS))
        about = ["A later run took the place of these results.", *(f"Made from {source}" for source in origin or ())]
        write_atomically(copy / "ABOUT.txt", "\n".join([*about, ""]).encode(errors="replace"))
        for name, own_name in names.items():
            (copy / own_name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self.folder / name, copy / own_name, follow_symlinks=False)
        places = (self.folder / EARLIER / (Path(run).name + (f"_{n}" if n > 1 else "")) for n in count(1))
        place = next(place for place in places if not os.path.lexists(place))
        self._move(copy, place)
        for name, own_name in names.items():
            if not self._is_input(name):
                self._move(self.folder / name, place / own_name)
        return place

    def _present(self, run: str, listed: Manifest) -> list[str]:
        """The files of a run that are still there."""
        paths = {name: self.folder / name for name, owner in listed.owners.items() if owner == run}
        return [name for name, path in paths.items() if path.is_file() or path.is_symlink()]

    def _move(self, source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(source, target)
        with suppress(OSError):  # a folder that is not empty stays
            for emptied in source.relative_to(self.folder).parents[:-1]:
                (self.folder / emptied).rmdir()

    def _check(self, names: Iterable[str], listed: Manifest) -> None:
        """Refuse a name under which a result would replace something that is not an earlier result."""
        for name in names:
            path = self.folder / name
            if not manifest.is_inside(name):
                raise InputError(f"A result cannot be called {name!r}: that is outside its folder.")
            if self._is_input(name):
                raise InputError(f"{path} is an input, which a result would replace. Choose another folder.")
            is_the_users = os.path.lexists(path) and (name not in listed.owners or path.is_dir())
            if is_the_users or any(folder.is_file() for folder in path.parents):
                raise InputError(
                    f"{path} is taken by a file that is not an earlier result, and would be lost. "
                    "Move it, or choose another folder."
                )

    def _is_input(self, name: str) -> bool:
        """Whether the run reads this file, by whatever path or link."""
        for source in self.inputs:
            with suppress(OSError, ValueError):
                if (self.folder / name).samefile(expanded(source)):
                    return True
        return False

    def _notify(self, reason: str) -> None:
        notice = self.folder / NOTICE
        if _is_our_notice(notice) or not os.path.lexists(notice):
            write_atomically(notice, f"{OUT_OF_DATE}\n{reason}\n".encode(errors="replace"))

    @contextmanager
    def _locked(self) -> Iterator[Manifest]:
        """Keep other runs out. The system frees the lock of a process that is killed."""
        try:
            (self.folder / BOOKKEEPING).mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / BOOKKEEPING / "lock"):
                yield manifest.read(self.folder, self._inherited)
        except OSError as error:
            raise InputError(f"{error.filename or self.folder} cannot be written: {error.strerror}.") from None


def _is_our_notice(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(NOTICES_BEGIN)


def _take_down(notice: Path) -> None:
    if _is_our_notice(notice):
        notice.unlink()


def _check_writable(folder: Path) -> None:
    """Refuse a folder in which no file could be made, and leave nothing behind.

    Only trying shows it: permissions say nothing of a read-only disk, or of a share's own rules. The trial does not
    use `tempfile`, which on Windows retries a denied folder almost for ever (CPython issue 66305).
    """
    nearest = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
    trial = nearest / f".{secrets.token_hex(6)}"
    try:
        trial.mkdir()
        Path(trial, *(part for part in folder.relative_to(nearest).parts if part != ".."), "trial").mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Choose another folder.") from None
    finally:
        shutil.rmtree(trial, ignore_errors=True)
