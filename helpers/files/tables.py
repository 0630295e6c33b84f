"""Find the wanted columns in a table, and keep track of which row each cell came from."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from statistics import median_high
from typing import NoReturn, TypeAlias

import numpy as np
import pandas as pd

from helpers.arrays import Values
from helpers.errors import DataWarning, InputError
from helpers.files.sources import Rows, layouts

MAX_ROWS = 3_000_000
HEADER_WITHIN = 100  # rows
TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "mean", "average"}
Source: TypeAlias = str | Path | pd.DataFrame


@dataclass
class Table:
    """The wanted columns, under the names they were asked for by, indexed by row number."""

    name: str
    cells: pd.DataFrame
    headers: dict[str, str]  # as the file spells them
    layout: str = ""  # the delimiter, or the sheet
    notes: list[str] = field(default_factory=list)

    def fail(self, where: Values, column: str, cause: str) -> NoReturn:
        """Raise for the first row at which the mask `where` is true."""
        first, others = int(np.argmax(where)), int(np.sum(where)) - 1
        more = f" {others:,} more row(s) have the same fault." if others else ""
        cell = str(self.cells[column].iloc[first]).strip()[:60]
        raise InputError(
            f"{self.name}, row {self.cells.index[first]}, column {self.headers[column]!r}: {cell!r} {cause}{more}"
        )

    def refuse(self, where: Values, column: str, cause: str) -> None:
        """Raise if the mask `where` is true anywhere."""
        if np.any(where):
            self.fail(where, column, cause)

    def warn(self, message: str) -> None:
        self.notes.append(f"{self.name}: {message}")
        warnings.warn(self.notes[-1], DataWarning, stacklevel=3)

    def leave_out(self, where: Values, reason: str) -> Values:
        """Count the rows aloud, and return the mask of those kept."""
        rows = self.cells.index[where]
        if len(rows) == len(where):
            raise InputError(f"{self.name}: no row can be used, because {reason}.")
        if len(rows):
            listed = ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")
            self.warn(f"left out {len(rows):,} of {len(where):,} rows, because {reason} (rows {listed}).")
        return ~np.asarray(where)


def read_table(
    source: Source, columns: Iterable[str | None] | None, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Read the named columns, skipping any title above the header. With `columns` None, read them all."""
    wanted = None if columns is None else list(dict.fromkeys(str(name) for name in columns if name is not None))
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, wanted)
    if not isinstance(source, str | Path):
        raise InputError(f"A table must be a file's path or a DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser()
    found, nearest, nearest_score, damage = [], list[str](), (-1, -1), None
    for layout, rows in layouts(path, sheet, encoding):
        head = []
        try:
            for number, cells in islice(rows, HEADER_WITHIN):
                head.append((number, cells))
                score = sum(bool(_matches(name, cells)) for name in wanted or ()), _filled(cells)
                if score > nearest_score:
                    nearest, nearest_score = cells, score
                if wanted and score[0] == len(wanted):
                    found.append((score[1], layout, cells, rows))
                    break
        except InputError as error:  # quotes look broken under the wrong delimiter
            damage = damage or error
            continue
        if not wanted and (sizes := [size for _, cells in head if (size := _filled(cells))]):
            # With no names to look for, the header is the first row that is as full as a typical one.
            place = next(i for i, (_, cells) in enumerate(head) if _filled(cells) >= median_high(sizes))
            found.append((_filled(head[place][1]), layout, head[place][1], chain(head[place + 1 :], rows)))
    if damage and not found and nearest_score[0] <= 0:
        raise damage
    if not found:
        _places(path.name, wanted or [], nearest)
    if len(found) > 1 and found[0][1].startswith("sheet"):
        raise InputError(
            f"{path.name} has such a table on {' and '.join(one[1] for one in found)}. Choose one with sheet=."
        )
    _, layout, header, rows = max(found, key=itemgetter(0))
    return _gather(path.name, layout, header, rows, wanted or [cell.strip() for cell in header if cell.strip()])


def plain(text: object) -> str:
    """A header or label without its case, spacing or Unicode spelling."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", str(text)).replace("\ufeff", "")).strip().casefold()


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _matches(name: str, header: Sequence[str]) -> list[int]:
    """Columns called `name`; failing that, called `name` followed by a unit, as in 'Cover (%)'."""
    target, cells = plain(name), [plain(cell) for cell in header]
    exact = [place for place, cell in enumerate(cells) if cell == target]
    if len(exact) > 1:
        return [place for place in exact if header[place].strip() == name] or exact
    return exact or [place for place, cell in enumerate(cells) if re.match(re.escape(target) + r"( ?[(\[%]|, )", cell)]


def _places(name: str, wanted: Sequence[str], header: Sequence[str]) -> list[int]:
    if not _filled(header):
        raise InputError(f"{name} is empty.")
    places = []
    for column in wanted:
        matches = _matches(column, header)
        if len(matches) != 1:
            problem = "more than one column" if matches else "no column"
            listed = ", ".join(repr(cell.strip()[:40]) for cell in header[:30] if cell.strip())
            raise InputError(f"{name} has {problem} called {column!r}. Its columns are: {listed}.")
        places.append(matches[0])
    return places


def _gather(name: str, layout: str, header: list[str], rows: Rows, wanted: list[str]) -> Table:
    places = _places(name, wanted, header)
    width = len(header) if layout.startswith("sheet") else max(i for i, cell in enumerate(header) if cell.strip()) + 1
    numbers: list[int] = []
    columns: list[list[str]] = [[] for _ in places]
    seen: dict[str, str] = {}  # one copy of each repeated cell
    for number, cells in rows:
        if number > MAX_ROWS:
            raise InputError(f"{name} has over the limit of {MAX_ROWS:,} rows. Summarise it by site, or split it.")
        if not "".join(cells).strip() or cells == header:
            continue
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif len(cells) > width and not layout.startswith("sheet") and "".join(cells[len(header) :]).strip():
            raise InputError(
                f"{name}, row {number}: there are {len(cells)} cells, but the header has {len(header)}. "
                f"Is there a {layout!r} inside a number or a name? Put such cells in quotes."
            )
        if cells[0].strip().lower() in TOTALS:
            raise InputError(
                f"{name}, row {number}: {cells[0]!r} looks like a row of totals, not data. Remove or rename it."
            )
        numbers.append(number)
        for column, place in zip(columns, places, strict=True):
            column.append(seen.setdefault(cells[place], cells[place]) if len(seen) < 100_000 else cells[place])
    if not numbers:
        raise InputError(f"{name} has a header but no rows.")
    cells_by_name = pd.DataFrame(dict(zip(wanted, columns, strict=True)), index=numbers, dtype=object)
    headers = {column: header[place].strip() for column, place in zip(wanted, places, strict=True)}
    return Table(name, cells_by_name, headers, layout)


def _from_frame(frame: pd.DataFrame, wanted: list[str] | None) -> Table:
    if not 0 < len(frame) <= MAX_ROWS:
        raise InputError(f"The DataFrame has {len(frame):,} rows, and needs from 1 to {MAX_ROWS:,}.")
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    header = [str(column) for column in frame.columns]
    wanted = wanted or header
    places = _places("The DataFrame", wanted, header)
    headers = {column: header[place] for column, place in zip(wanted, places, strict=True)}
    return Table("The DataFrame", frame.iloc[:, places].set_axis(wanted, axis=1), headers)
