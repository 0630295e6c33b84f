"""A column's numbers. Only one such as 1,234 has two readings, and the table's other numbers usually settle it."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import WayOut, one_of
from helpers.support.arrays import Array, Mask
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import MISSING, text
from helpers.toolkit.tables.table import Table

EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
WITH_POINT = re.compile(r"[+-]?(\d*\.\d+([eE][+-]?\d+)?|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)%?")
WITH_COMMA = re.compile(r"[+-]?(\d*,\d+([eE][+-]?\d+)?|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)%?")


def numbers(table: Table, column: str) -> Array:
    """A column's numbers, with NaN for a missing one. '45%' is 45. Any other text is refused."""
    values = numbers_or_text(table, column)
    refuse_text(table, column, np.isinf(values))
    return values


def numbers_or_text(table: Table, column: str) -> Array:
    """The same, with infinity for a cell that holds other text."""
    rows, cells = pd.factorize(table.cells[column].to_numpy(), use_na_sentinel=False)
    mark = _decimal_mark(table, column, [cell for cell in cells if type(cell) is str])
    absent = MISSING | table.declared_missing
    values = np.array([_number(cell, mark, absent) for cell in cells])[rows]
    values[np.isin(values, [code for code in map(arguments.number, absent) if code is not None])] = np.nan
    return values


def refuse_text(table: Table, column: str, where: Mask) -> None:
    first = text(table.cells[column].iloc[where.argmax()])
    table.refuse(where, column, "is not a number.", table.adding("It stands for no data", "missing", first))


def percent_signs(table: Table, column: str) -> Mask:
    """Which rows are written with a percent sign."""
    return np.array([type(cell) is str and "%" in cell for cell in table.cells[column].to_numpy()], dtype=bool)


def _number(cell: Any, mark: str, absent: set[str]) -> float:
    if type(cell) is str and "_" not in cell and (mark == "." or "." not in cell):
        try:  # the usual case, so it is quick
            return float(cell.replace(mark, "."))
        except ValueError:
            pass
    if type(cell) in (int, float):
        return float(cell)
    spelt = _tidy(text(cell))
    if spelt.lower() in absent or text(cell).lower() in absent:
        return np.nan
    if not EITHER_WAY.fullmatch(spelt):
        mark = _mark_in(spelt) or "?"
    with suppress(ValueError):
        thousands = {".": ",", ",": "."}.get(mark, "?")
        return float(spelt.removesuffix("%").replace(thousands, "").replace(mark, ".").replace("_", "?"))
    return np.inf


def _tidy(cell: str) -> str:
    """In plain characters, with no spaces or apostrophes between thousands, or before a percent sign."""
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", re.sub("[²³¹⁰-⁹]", "^", cell)).replace("−", "-")
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d)|%)", "", plain)


def _mark_in(cell: str) -> str:
    """The decimal mark that a number proves, if it does. No percentage runs to thousands."""
    marks = [mark for mark, pattern in {".": WITH_POINT, ",": WITH_COMMA}.items() if pattern.fullmatch(cell)]
    if len(marks) == 2:
        return ("," if "," in cell else ".") if cell.endswith("%") else ""
    return "".join(marks)


def _commonest_mark(cells: Iterable[Any]) -> str:
    marks = [_mark_in(_tidy(cell.strip())) for cell in cells if type(cell) is str]
    return max(".,", key=marks.count) if any(marks) else ""


def _decimal_mark(table: Table, column: str, cells: list[str]) -> str:
    """The user's mark, or the one that this column proves, or else the one that the other columns do."""
    if arguments.given(table.options.get("decimal")):
        return one_of("decimal", table.options["decimal"], ".,")
    if mark := _commonest_mark(cells[:2000]):
        return mark
    unclear = [cell.strip() for cell in cells if EITHER_WAY.fullmatch(_tidy(cell.strip()))]
    if not unclear:
        return "."
    nearby = table.cells.head(500).to_numpy().ravel()
    mark = _commonest_mark(cell for cell in nearby if not (table.sheet and "%" in str(cell)))  # we spelt those
    points_are_usual = table.delimiter != ";" and not table.sheet and not any("," in cell for cell in unclear)
    if points_are_usual and mark != ",":
        return "."
    if points_are_usual or not mark:
        ways = [
            WayOut(f"The decimal mark is a {name}", {"decimal": sign})
            for name, sign in [("point", "."), ("comma", ",")]
        ]
        table.refuse(table.holds(column, unclear), column, "may have a decimal mark or a thousands separator.", *ways)
    return mark
