"""A table's cells, with the row that each came from and all that was said in reading it."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from helpers.errors import DataWarning, InputError, WayOut
from helpers.support.arrays import Indices, Mask, Values
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import MISSING, text

Source: TypeAlias = str | Path | pd.DataFrame


@dataclass
class Table:
    """A table as it is being read.

    Attributes:
        name: The file's, for messages.
        options: What the reader was given.
        cells: Every column under its label, indexed by the file's row numbers. A cell is text, or a stored value.
        unpicked: The same, before `where` or a group picked some.
        columns: The labels of the columns that each option names.
        notes: What was read and left out.
        methods: A sentence on each step that changed values, for a paper.
        which: The group that these rows are, as in ', where species is kelp'.
    """

    name: str
    options: dict[str, Any]
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    unpicked: pd.DataFrame = field(default_factory=pd.DataFrame)
    columns: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    sheet: str = ""
    sheets: Sequence[str] = ()
    delimiter: str = ""
    header_row: int = 0
    sha256: str = ""
    simulated: bool = False
    which: str = ""

    @property
    def title(self) -> str:
        """The file and sheet, to start a note with."""
        return self.name + (f", sheet {self.sheet}" if self.sheet else "") + " (simulated data)" * self.simulated

    @property
    def source(self) -> dict[str, Any]:
        """All that is needed to read the same data again."""
        file = self.name if self.sha256 else ""
        return {"file": file, "sha256": self.sha256, "sheet": self.sheet, "options": arguments.record(self.options)}

    @property
    def unused(self) -> list[str]:
        """The columns that no option names."""
        named = {column for columns in self.columns.values() for column in columns}
        return [column for column in self.cells if column not in named]

    def column(self, option: str) -> str:
        """The one column that an option names, or '' if it names none."""
        first, *others = self.columns.get(option) or [""]
        if others:
            raise InputError(f"{self.name}: {option} names {len(others) + 1} columns, and takes one.", options=[option])
        return first

    def is_settled(self, column: str) -> bool:
        """Whether the user has named a column in `ignore` or `where`, so that it raises no question."""
        return column in (*self.columns.get("ignore", ()), *self.columns.get("where", ()))

    def distinct(self, column: str) -> tuple[list[str], Indices]:
        """A column's distinct cells as trimmed text, and which one each row holds."""
        rows, cells = pd.factorize(self.cells[column].to_numpy(), use_na_sentinel=False)
        merged, texts = pd.factorize(np.array([text(cell) for cell in cells], dtype=object))
        return texts.tolist(), merged[rows]

    def present(self, column: str) -> tuple[list[str], Indices]:
        """The same, with '' for every way of saying that a value is missing."""
        texts, rows = self.distinct(column)
        absent = MISSING | self.declared_missing
        return ["" if cell.lower() in absent else cell for cell in texts], rows

    def holds(self, column: str, cells: Iterable[str]) -> Mask:
        """Which rows hold any of these texts."""
        texts, rows = self.distinct(column)
        return np.asarray(pd.Index(texts, dtype=object).isin(list(cells)))[rows]

    @property
    def declared_missing(self) -> set[str]:
        """The user's codes for no data, in lower case. 'blank' stands for an empty cell."""
        return {code.lower() for code in arguments.several(self.options.get("missing"))}

    def select(self, keep: Mask | Indices) -> "Table":
        """Some of the rows, by a mask or by their places, with notes of their own from here on."""
        said: dict[str, Any] = {name: list(getattr(self, name)) for name in ("notes", "warnings", "methods")}
        return replace(self, cells=self.cells.iloc[keep], columns=dict(self.columns), **said)

    def adding(self, label: str, option: str, *values: str) -> WayOut:
        """A way out that adds to a list, such as `missing` or `ignore`, and keeps what is in it."""
        present = self.columns.get(option) or arguments.several(self.options.get(option))
        return WayOut(label, {option: "; ".join(dict.fromkeys([*present, *values]))})

    def picking(self, label: str, column: str, *values: object) -> WayOut:
        """A way out that adds a rule to `where`. The column ends in '!' to leave those rows out."""
        rules = {key: arguments.several(value) for key, value in arguments.rules(self.options.get("where")).items()}
        rules[column] = [*rules.get(column, []), *map(str, values)]
        return WayOut(label, {"where": "; ".join(f"{key}={', '.join(own)}" for key, own in rules.items())})

    def ask(self, seen: str, *ways: WayOut, options: Iterable[str] = ()) -> NoReturn:
        """Stop, and say what was seen, with each way out."""
        raise InputError(f"{self.name}{self.which}: {seen}", ways_out=ways, options=options)

    def refuse(self, where: Values, column: str, cause: str, *ways: WayOut, options: Iterable[str] = ()) -> None:
        """Stop at the first row at which the mask `where` is true, if there is one."""
        if not np.any(where):
            return
        first = int(np.argmax(where))
        others = int(np.sum(where)) - 1
        more = f" {others:,} more row(s) have the same fault." if others else ""
        cell = text(self.cells[column].iloc[first])[:60]
        if "#column" in self.cells and column == self.column("response"):  # several columns were stacked into it
            column = self.cells["#column"].iloc[first]
        place = f"{self.name}, row {self.cells.index[first]}, column {column!r}"
        raise InputError(f"{place}: {cell!r} {cause}{more}", ways_out=ways, options=options)

    def changed(self, sentence: str) -> None:
        """Record a step that changed values, for the notes and for a methods paragraph."""
        self.notes.append(sentence)
        self.methods.append(sentence)

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.name}{self.which}: {message}")
        warnings.warn(self.warnings[-1], DataWarning, stacklevel=3)

    def leave_out(self, where: Values, reason: str) -> Mask:
        """Count the rows aloud, and return the mask of those kept."""
        rows = self.cells.index[where]
        if len(rows) == len(where):
            self.ask(f"no row can be used, because {reason}.")
        if len(rows):
            items = "rows" if self.cells.index.is_unique else "values"
            count = f"{len(rows):,} of {len(where):,} {items}, because {reason} ({first_rows(rows)})."
            self.notes.append(f"Left out {count}")
            self.warn(f"left out {count}")
        return np.asarray(~np.asarray(where))


def first_rows(rows: Sequence[Any] | pd.Index) -> str:
    """'row 4', or 'rows 4, 5, 6, 7, 8, ...'."""
    numbers = pd.unique(pd.Index(rows))
    listed = ", ".join(map(str, numbers[:5])) + (", ..." if len(numbers) > 5 else "")
    return f"rows {listed}" if len(numbers) > 1 else f"row {listed}"
