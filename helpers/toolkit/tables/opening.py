"""From a file or a DataFrame to a `Table`: choosing the sheet or delimiter, and gathering the rows under the header."""

import hashlib
import re
from collections.abc import Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from helpers.errors import InputError, WayOut, whole
from helpers.support.resources import DATA
from helpers.support.writing import expanded
from helpers.toolkit.tables import arguments, files, headers
from helpers.toolkit.tables.headers import Header
from helpers.toolkit.tables.spelling import is_value, listed, plain, text
from helpers.toolkit.tables.table import Source, Table
from helpers.toolkit.tables.workbooks import Rows, Sheet

LONGEST_NAME = 500  # characters, of a column
MAX_ROWS = 3_000_000
MAX_CELLS = 30_000_000
HEAD = 100  # rows in which the header is sought
BLOCK = 50_000  # rows gathered at a time


class Found(NamedTuple):
    """A sheet whose first rows have been taken, as they are and as text, and the header among them."""

    sheet: Sheet
    taken: list[tuple[int, list[Any]]]
    head: list[list[str]]
    header: Header | None


def open_table(source: Source, wanted: Mapping[str, Any], options: Mapping[str, Any]) -> Table:
    """Read every column of a table.

    Args:
        source: A file or a DataFrame.
        wanted: The columns that each option names, by which the header and the sheet are known.
        options: All that the reader was given, of which `sheet`, `encoding` and `header_row` count here.
    """
    wanted = {option: value for option, value in wanted.items() if arguments.several(value)}
    if isinstance(source, pd.DataFrame):
        table = Table("The DataFrame", dict(options))
        header = _from_frame(table, source)
    elif isinstance(source, str | Path):
        table = Table(Path(source).name, dict(options))
        header = _from_file(table, expanded(source), wanted)
    else:
        raise InputError(f"A table must be a file's path or a DataFrame, not {type(source).__name__}.")
    table.columns = {option: header.columns(table.name, option, value) for option, value in wanted.items()}
    named = {column for columns in table.columns.values() for column in columns}
    for fact, values in {"#row": table.cells.index, "#hidden": "no", "#table": "1"}.items():
        if fact in named and fact not in table.cells:
            table.cells[fact] = values
    _drop_what_is_beside(table, header, named)
    return table


def read_cells(source: Source, sheet: Any = None, encoding: Any = None) -> pd.DataFrame:
    """A table's cells as text, under its header's names, indexed by the file's row numbers."""
    cells = open_table(source, {}, {"sheet": sheet, "encoding": encoding}).cells
    return cells.drop(columns=list(headers.FACTS), errors="ignore").map(text)


def _from_frame(table: Table, frame: pd.DataFrame) -> Header:
    if not 0 < len(frame) <= MAX_ROWS:
        raise InputError(f"The DataFrame has {len(frame):,} rows, and needs from 1 to {MAX_ROWS:,}.")
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    if not frame.index.is_unique or frame.index.nlevels > 1:
        frame = frame.reset_index(drop=True)
    header = Header([text(name) for name in frame.columns], range(1))
    table.cells = frame.astype(object).set_axis(header.labels, axis=1)
    return header


def _from_file(table: Table, path: Path, wanted: Mapping[str, Any]) -> Header:
    content = files.load(path)
    table.sha256 = hashlib.sha256(content).hexdigest()
    examples = DATA.glob("simulated_*.csv") if len(content) < 2**20 else ()
    table.simulated = any(content.removeprefix(b"\xef\xbb\xbf").split() == one.read_bytes().split() for one in examples)
    sheets = files.sheets_in(content, table.name, arguments.name(table.options.get("encoding")))
    table.sheets = [sheet.name for sheet in sheets if sheet.visible and sheet.name]
    sheet, taken, head, header = _choose(table, [_look(table, one, wanted) for one in _offered(table, sheets)], wanted)
    assert header
    table.sheet = sheet.name
    table.delimiter = sheet.delimiter
    table.header_row = taken[header.rows.start][0] if header.rows else 0
    if sheet.delimiter:
        header = headers.aligned(header, head)
    titles = {0: _title(head[header.rows.start - 1]) if header.rows.start else ""}
    rows = _data_rows(table, chain(taken[header.rows.stop :], sheet.rows), header, head, titles)
    table.cells = _gathered(table, rows, header.labels)
    if table.cells.index.isin(sheet.hidden_rows).any():
        table.cells["#hidden"] = np.where(table.cells.index.isin(sheet.hidden_rows), "yes", "no")
    if any(list(titles.values())[1:]):
        names = np.array([title or str(place) for place, title in enumerate(titles.values(), 1)])
        table.cells["#table"] = names[np.searchsorted(list(titles)[1:], table.cells.index)]
    return header


def _offered(table: Table, sheets: list[Sheet]) -> list[Sheet]:
    """The visible sheets; or the one that was asked for, by its name or else by its place."""
    visible = [sheet for sheet in sheets if sheet.visible]
    asked = arguments.name(table.options.get("sheet"))
    if asked is None or not table.sheets:
        return visible
    found = (
        [sheet for sheet in sheets if sheet.name == asked]
        or [sheet for sheet in sheets if plain(sheet.name) == plain(asked)]
        or [sheet for place, sheet in enumerate(visible, 1) if str(place) == asked]
    )
    if not found:
        table.ask(f"there is no sheet {asked!r}. Its sheets are: {listed(table.sheets)}.", options=["sheet"])
    return found[:1]


def _look(table: Table, sheet: Sheet, wanted: Mapping[str, Any]) -> Found:
    taken = list(islice(((number, cells) for number, cells in sheet.rows if any(map(text, cells))), HEAD))
    head = [[text(cell)[:LONGEST_NAME] for cell in cells] for _, cells in taken]
    if sheet.delimiter == " ":  # a unit in brackets belongs to the name before it
        head = [
            re.sub(r"\t[(\[][^)\]]*", lambda unit: unit[0].replace("\t", " "), "\t".join(row)).split("\t")
            for row in head
        ]
    if not arguments.given(table.options.get("header_row")):
        return Found(sheet, taken, head, headers.find(head, wanted))
    asked = whole("header_row", arguments.amount(table.options["header_row"]), 1)
    rows = [row for row, (number, _) in enumerate(taken) if number == asked]
    return Found(sheet, taken, head, headers.at_row(head, rows[0]) if rows else None)


def _choose(table: Table, tried: list[Found], wanted: Mapping[str, Any]) -> Found:
    """The sheet or delimiter that gives the wanted columns. Failing that, the likeliest, for the error to list."""
    if not any(one.head for one in tried):
        raise InputError(f"{table.name} is empty.")
    headed = [one for one in tried if one.header]
    if arguments.given(table.options.get("header_row")) and not headed:
        table.ask(f"row {table.options['header_row']} is empty, or too far down.", options=["header_row"])
    fitting = [one for one in headed if one.header and one.header.names[1:] and not one.header.lacks(wanted)]
    if wanted and table.sheets and fitting[1:]:
        ways = [WayOut(f"Read {one.sheet.name!r}", {"sheet": one.sheet.name}) for one in fitting]
        table.ask("these columns are on more than one sheet.", *ways)
    candidates = fitting or headed or [one._replace(header=headers.likeliest(one.head)) for one in tried if one.head]
    if table.sheets:
        return max(candidates, key=lambda one: sum(is_value(cell) for cells in one.head for cell in cells))
    return next((one for one in candidates if one.header and one.header.names[1:]), candidates[0])


def _data_rows(table: Table, rows: Rows, header: Header, head: list[list[str]], titles: dict[int, str]) -> Rows:
    """The rows, each as wide as the header. Where the header is repeated, it goes, and its title joins `titles`."""
    width = len(header.names)
    heading = [_spelt(head[row]) for row in header.rows]
    openers = {cell for row in heading for cell in row}
    held = None  # the row before, which is a title if a header comes next
    for number, cells in rows:
        if cells.count("") == len(cells):
            continue
        if str(cells[0]).strip().lower() in openers and (spelt := _spelt(cells)):
            if spelt == heading[0]:
                titles[number] = _title(held[1]) if held else ""
                held = None if titles[number] else held
            if spelt in heading:
                continue
            if len(set(spelt) & set(heading[0])) > max(1, len(spelt) / 2) and not any(map(is_value, spelt)):
                table.ask(f"row {number} starts a second table, with other columns. Give it a file of its own.")
        if held:
            yield held
        held = number, cells if len(cells) == width else _as_wide(table, number, cells, width)
    if held:
        yield held


def _as_wide(table: Table, number: int, cells: list[Any], width: int) -> list[Any]:
    """Refuses a row whose cells may not stand under their own names. Any beyond an empty cell are let go."""
    cause = f"row {number} has {len(cells)} cells, but the header has {width}."
    if table.delimiter == " " and any(map(is_value, cells)):
        table.ask(f"{cause} Where spaces part the cells, write NA for an empty one, and quote any that holds a space.")
    if table.delimiter.strip(" ") and any(map(text, cells[width : width + 1])) and any(map(is_value, cells)):
        table.ask(f"{cause} Is there a {table.delimiter!r} inside a number or a name? Put such cells in quotes.")
    return (cells + [""] * width)[:width]


def _spelt(cells: list[Any]) -> list[str]:
    return [cell.lower() for cell in map(text, cells) if cell]


def _title(cells: list[Any]) -> str:
    """The name or year in a row that holds only that, as 'Ulva' or as 'Species:' and 'Ulva'."""
    texts = [cell for cell in map(text, cells) if cell]
    has_values = any(is_value(cell) and not re.fullmatch(r"\d{4}", cell) for cell in texts)
    return "" if has_values or not 0 < len(texts) < 3 else texts[-1]


def _gathered(table: Table, rows: Rows, labels: list[str]) -> pd.DataFrame:
    """The rows as a DataFrame. Equal cells of a block share one object, which takes far less memory."""
    numbers: list[int] = []
    blocks = []
    while True:
        flat: list[Any] = []
        for number, cells in islice(rows, min(BLOCK, MAX_CELLS // len(labels))):
            numbers.append(number)
            flat += cells
        if not flat:
            break
        if len(numbers) > MAX_ROWS or len(numbers) * len(labels) > MAX_CELLS:
            table.ask(f"it is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Summarise it, or split it.")
        codes, distinct = pd.factorize(np.array(flat, dtype=object), use_na_sentinel=False)
        blocks.append(distinct[codes].reshape(-1, len(labels)))
    if not blocks:
        raise InputError(f"{table.name} has a header but no rows.")
    return pd.DataFrame(np.concatenate(blocks), np.array(numbers), labels, dtype=object)


def _drop_what_is_beside(table: Table, header: Header, named: set[str]) -> None:
    """A table ends at its last name, and at an empty column with no name. What is typed beyond is no part of it."""
    labels = header.labels
    used = [place for place, label in enumerate(labels) if label in named]
    nameless = [place for place, name in enumerate(header.names) if header.rows and not name and place not in used]
    gaps = [place for place in nameless if not any(map(text, table.cells[labels[place]].unique()))]
    start = max((gap for gap in gaps if used and gap < used[0]), default=0)
    stop = min((gap for gap in gaps if used and gap > used[-1]), default=len(labels))
    beside = [label for place, label in enumerate(labels) if place in nameless or not start <= place < stop]
    if beside:
        table.cells = table.cells.drop(columns=beside)
        own = table.cells.drop(columns=list(headers.FACTS), errors="ignore")
        table.cells = table.cells[(own != "").any(axis=1)]
