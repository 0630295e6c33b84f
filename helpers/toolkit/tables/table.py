"""The wanted columns of a table, with the row that each cell came from and all that was said in reading it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from helpers.errors import DataWarning, InputError
from helpers.support.arrays import Indices, Mask, Values
from helpers.support.messages import Message
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import text

# Facts about a row, which can be asked for as if they were columns.
ROW = "#row"  # its number
HIDDEN = "#hidden"  # 'yes' or 'no'
TABLE = "#table"  # the title of its table, where several stand one under another
SIDE = "#column"  # where columns were stacked, the one that a value came from
VALUE = "#value"  # and the value
WHEN = "#time"  # and the time that its header gives
Source: TypeAlias = str | Path | pd.DataFrame


@dataclass
class Table:
    """The wanted columns, under the names they were asked for by, indexed by row number."""

    name: str
    cells: pd.DataFrame
    headers: dict[str, str]  # as the file spells them, with any unit from a row of units
    layout: str = ""  # the delimiter, or the sheet
    notes: list[str] = field(default_factory=list)  # what was read and left out
    warnings: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)  # a sentence on each step that changed values, for a paper
    unused: pd.DataFrame = field(default_factory=pd.DataFrame)  # the other columns, which may show a mistake
    leftmost: str = ""  # the first column, where a row of totals is named
    time: list[str] = field(default_factory=list)  # the columns that together give the time
    wide: list[str] = field(default_factory=list)  # the columns that hold one measurement side by side
    where: dict[str, str] = field(default_factory=dict)  # the user's rules for picking rows
    before_picking: dict[str, pd.DataFrame] = field(default_factory=dict)  # the cells that each rule chose from
    missing: list[str] = field(default_factory=list)  # the user's codes for no data
    sha256: str = ""
    simulated: bool = False
    which: str = ""  # the group that these rows are, as in ', where species is kelp'

    @property
    def sheet(self) -> str:
        return self.layout.removeprefix("sheet ") if self.layout.startswith("sheet ") else ""

    @property
    def title(self) -> str:
        """The file and sheet, to start a note with."""
        return self.name + (f", {self.layout}" if self.sheet else "") + (" (simulated data)" if self.simulated else "")

    @property
    def items(self) -> str:
        """What its rows are to the user."""
        return "values" if SIDE in self.cells else "rows"

    def source(self, chosen: dict[str, Any]) -> dict[str, Any]:
        """All that is needed to read the same data again."""
        file = self.name if self.sha256 else ""
        return {"file": file, "sha256": self.sha256, "sheet": self.sheet, "options": arguments.record(chosen)}

    def select(self, keep: Mask | Indices) -> "Table":
        """Some of the rows, by a mask or by their places, with notes of their own from here on."""
        cells = self.cells.iloc[keep]
        unused = self.unused.iloc[keep]
        said: dict[str, Any] = {name: list(getattr(self, name)) for name in ("notes", "warnings", "methods")}
        return replace(self, cells=cells, unused=unused, **said)

    def narrowed(self, column: str, value: object) -> str:
        """The rules to advise for picking rows: those in force, and one more. `column` ends in '!' to leave out."""
        rules = dict(self.where)
        rules[column] = f"{rules[column]}, {value}" if column in rules and column.endswith("!") else str(value)
        return "; ".join(f"{key}={one}" for key, one in rules.items())

    def fail(self, where: Values, column: str, cause: str, *asks: str) -> NoReturn:
        """Raise for the first row at which the mask `where` is true.

        The `cause` may be a `Message`. `asks` are any options that would settle it, besides those that it mentions.
        """
        first = int(np.argmax(where))
        others = int(np.sum(where)) - 1
        more = f" {others:,} more row(s) have the same fault." if others else ""
        cell = text(self.cells[column].iloc[first])[:60]
        header = self.cells[SIDE].iloc[first] if column == VALUE else self.headers[column]
        place = f"{self.name}, row {self.cells.index[first]}, column {header!r}"
        raise InputError(Message("{}: {!r} {}{}", place, cell, cause, more), options=asks)

    def refuse(self, where: Values, column: str, cause: str, *asks: str) -> None:
        """Raise if the mask `where` is true anywhere."""
        if np.any(where):
            self.fail(where, column, cause, *asks)

    def refuse_column(self, column: str, cause: str, *asks: str) -> NoReturn:
        raise InputError(f"{self.name}: column {self.headers[column]!r} " + cause, options=asks)

    def declare(self, where: Values, column: str) -> Message:
        """Advice on the first of these cells, in case it stands for no data."""
        cell = text(self.cells[column].iloc[int(np.argmax(where))])
        codes = "; ".join([*self.missing, cell])
        return Message("If it stands for no data, declare it with {missing=}.", missing=codes)

    def warn(self, message: str, *, own: bool = False, first: bool = False) -> None:
        """Record a warning. One that counts this group's `own` rows names the group."""
        warning = f"{self.name}{self.which if own else ''}: " + message
        self.warnings.insert(0 if first else len(self.warnings), warning)
        warnings.warn(warning, DataWarning, stacklevel=3)

    def leave_out(self, where: Values, reason: str, advice: str = "") -> Values:
        """Count the rows aloud, and return the mask of those kept."""
        rows = self.cells.index[where]
        if len(rows) == len(where):
            raise InputError(f"{self.name}{self.which}: no row can be used, because {reason}." + advice)
        if len(rows):
            count = f"{len(rows):,} of {len(where):,} {self.items}, because {reason} ({first_rows(rows)})."
            self.notes.append(f"Left out {count}")
            self.warn(f"left out {count}" + advice, own=True)
        return ~np.asarray(where)


def read_cells(source: Source, sheet: Any = None, encoding: Any = None) -> pd.DataFrame:
    """A table's cells as text, under its header's names, indexed by the file's row numbers."""
    from helpers.toolkit.tables.opening import read_table

    return read_table(source, None, sheet, encoding).cells.map(text)


def first_rows(rows: Sequence[Any] | pd.Index) -> str:
    """'row 4', or 'rows 4, 5, 6, 7, 8, ...'."""
    numbers = pd.unique(pd.Index(rows))
    listed = ", ".join(map(str, numbers[:5])) + (", ..." if len(numbers) > 5 else "")
    return f"rows {listed}" if len(numbers) > 1 else f"row {listed}"


def distinct(column: pd.Series) -> tuple[list[str], Indices]:
    """A column's distinct cells as trimmed text, and which one each row holds."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return [text(cell) for cell in cells.tolist()], codes
