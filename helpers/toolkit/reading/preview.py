"""A first look at a file: its sheets and columns, and a call to read it where the headers leave no doubt."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from helpers.toolkit.reading import suggestions
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.sources import sheet_names
from helpers.toolkit.tables.spelling import DATED, MISSING, listed
from helpers.toolkit.tables.table import read_cells


class Column(NamedTuple):
    """A column's name, its kind ('numbers', 'dates', 'labels' or 'empty'), and its range in words."""

    name: str
    kind: str
    span: str


class Preview(NamedTuple):
    """What a file holds."""

    sheets: list[str]
    sheet: str
    header_row: int
    cells: pd.DataFrame
    columns: list[Column]


def preview(path: str | Path, sheet: Any = None, encoding: Any = None, header_row: Any = None) -> Preview:
    """Look at a file."""
    sheet = arguments.name(sheet) or suggestions.best_sheet(Path(path))
    cells = read_cells(path, sheet, encoding)
    columns = [_column(name, cells[name]) for name in cells]
    return Preview(sheet_names(path), sheet, int(cells.index[0]) - 1, cells, columns)


def _column(name: str, cells: pd.Series) -> Column:
    written = [cell for cell in cells.unique() if cell.lower() not in MISSING]
    values = [value for cell in written if (value := arguments.number(cell.removesuffix("%"))) is not None]
    if not written:
        return Column(name, "empty", "")
    if 2 * len(values) > len(written):
        return Column(name, "numbers", f"{min(values):g} to {max(values):g}")
    if DATED.search(written[0]):
        return Column(name, "dates", f"{written[0]} to {written[-1]}")
    return Column(name, "labels", f"{len(written)} labels: {listed(written[:4])}")


def suggest(seen: Preview) -> dict[str, Any]:
    """The options that read a survey."""
    guess = suggestions.guess(seen.cells)
    return {} if guess.candidates else guess.options


def suggest_light(seen: Preview) -> dict[str, str]:
    """The time and light columns of a light record."""
    names = {"light_time": "time", "light_column": "light"}
    return {names[name]: value for name, value in suggestions.light_columns(seen.cells).items()}
