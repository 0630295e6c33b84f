"""The sheets of an xlsx, xls or ods workbook, with cells as the spreadsheet shows them.

A cell that is formatted as a percentage becomes text such as '45%', an error keeps its text, and merged cells repeat
downwards. No one library gives all of those for the three formats.
"""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from helpers.errors import InputError

Rows = Iterator[tuple[int, list[Any]]]
Cells = dict[tuple[int, int], Any]  # by row and column, from 1
ZIPPED = b"PK\x03\x04"
SIGNATURES = (ZIPPED, b"\xd0\xcf\x11\xe0")
MAX_UNPACKED = 250 * 2**20
MAX_CELLS = 4_000_000  # that hold something, or in xlsx have a format
TOO_MANY_CELLS = f"The workbook has over the limit of {MAX_CELLS:,} cells. Save the sheet as CSV."
UNCALCULATED = "=formula"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


@dataclass
class Sheet:
    """A sheet, or a text file as one delimiter cuts it. Its rows can be gone through once."""

    name: str
    rows: Rows
    visible: bool = True
    hidden_rows: set[int] = field(default_factory=set)
    delimiter: str = ""


def read(content: bytes, name: str) -> list[Sheet]:
    """Every sheet of a workbook."""
    try:
        if not content.startswith(ZIPPED):
            return list(_xls(content))
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"{name} unpacks to over the limit of {MAX_UNPACKED >> 20} MB. Save the sheet as CSV.")
        sheets = (archive.read(member) for member in archive.namelist() if member.startswith("xl/worksheets/"))
        if sum(sheet.count(b"<c ") + sheet.count(b"<c>") for sheet in sheets) > MAX_CELLS:  # openpyxl keeps them all
            raise InputError(TOO_MANY_CELLS)
        with warnings.catch_warnings(action="ignore"):  # openpyxl's, about features that it does not keep
            return list(_ods(archive) if "content.xml" in archive.namelist() else _xlsx(content))
    except InputError:
        raise
    except Exception as error:  # the libraries' errors have no common class
        raise InputError(f"{name} is damaged, locked, or no workbook ({error}). Save it as xlsx or CSV.") from None


def _xlsx(content: bytes) -> Iterator[Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), keep_links=False)
    results = None
    for sheet in book.worksheets:
        stored = sheet._cells  # iter_rows would make a cell for every empty place too
        formulas = [place for place, cell in stored.items() if cell.data_type == "f"]
        if formulas:  # openpyxl gives formulas or their results, and never both
            results = results or openpyxl.load_workbook(io.BytesIO(content), keep_links=False, data_only=True)
            stored = results[sheet.title]._cells
        cells = {
            place: _as_shown(cell.value, cell.number_format, book.epoch)
            for place, cell in stored.items()
            if cell.value is not None
        }
        # A program that cannot calculate leaves each formula's result empty, or makes them all 0.
        lacking = [place for place in formulas if place not in cells and stored[place].data_type == "n"]
        are_all_zero = all(cells.get(place) in (0, "0%") for place in formulas)
        cells |= dict.fromkeys(formulas if are_all_zero else lacking, UNCALCULATED)
        merges = [(area.min_row, area.max_row, area.min_col) for area in sheet.merged_cells.ranges]
        hidden = {row for row, about in sheet.row_dimensions.items() if about.hidden}
        yield Sheet(sheet.title, _rows(cells, merges), sheet.sheet_state == "visible", hidden)


def _xls(content: bytes) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    epoch = dt.datetime(1904, 1, 1) if book.datemode else dt.datetime(1899, 12, 31)
    meanings = {
        xlrd.XL_CELL_DATE: lambda serial: xlrd.xldate_as_datetime(serial, book.datemode),
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
        xlrd.XL_CELL_BOOLEAN: bool,
    }
    for sheet in book.sheets():
        cells = {}
        for row, column in product(range(sheet.nrows), range(sheet.ncols)):
            cell = sheet.cell(row, column)
            value = meanings[cell.ctype](cell.value) if cell.ctype in meanings else cell.value
            style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
            cells[row + 1, column + 1] = _as_shown(value, style, epoch)
        merges = [(top + 1, bottom, left + 1) for top, bottom, left, _ in sheet.merged_cells]
        hidden = {row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden}
        yield Sheet(sheet.name, _rows(cells, merges), not sheet.visibility, hidden)


def _ods(archive: zipfile.ZipFile) -> Iterator[Sheet]:
    """Read from its XML, since the usual readers lose errors, percent formats, and merged or hidden cells."""
    root = ElementTree.fromstring(archive.read("content.xml"))
    unseen = {value for style in root.iterfind(f".//*[@{TABLE}display='false']/..") for value in style.attrib.values()}
    for sheet in root.iter(f"{TABLE}table"):
        cells: Cells = {}
        merges = []
        hidden: set[int] = set()
        for rows, row in _repeats(sheet.iter(f"{TABLE}table-row"), "rows"):
            for columns, cell in _repeats(iter(row), "columns"):
                if (value := _ods_value(cell)) == "":
                    continue
                if len(cells) + len(rows) * len(columns) > MAX_CELLS:
                    raise InputError(TOO_MANY_CELLS)
                cells |= dict.fromkeys(product(rows, columns), value)
                hidden.update(rows if row.get(f"{TABLE}visibility", "visible") != "visible" else ())
                if span := cell.get(f"{TABLE}number-rows-spanned"):
                    merges.append((rows.start, rows.start + int(span) - 1, columns.start))
        is_visible = sheet.get(f"{TABLE}style-name") not in unseen
        yield Sheet(sheet.get(f"{TABLE}name", ""), _rows(cells, merges), is_visible, hidden)


def _repeats(elements: Iterator[Any], what: str) -> Iterator[tuple[range, Any]]:
    """Each row or cell, with the places that it fills."""
    places = range(1)
    for element in elements:
        places = range(places.stop, places.stop + int(element.get(f"{TABLE}number-{what}-repeated", 1)))
        yield places, element


def _ods_value(cell: Any) -> Any:
    kind = cell.get(f"{OFFICE}value-type")
    shown = " ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("{*}p"))
    if kind in ("float", "currency", "percentage") and not shown.startswith(("#", "Err:")):
        value = float(cell.get(f"{OFFICE}value"))
        return _percent(value) if kind == "percentage" else value
    if kind == "time":
        return pd.Timedelta(cell.get(f"{OFFICE}time-value").removeprefix("PT").lower())
    if cell.get(f"{TABLE}formula") and not kind and cell.find("{*}p") is None:
        return UNCALCULATED
    return cell.get(f"{OFFICE}{kind}-value") or shown


def _as_shown(value: Any, style: str, epoch: dt.datetime) -> Any:
    if "%" in style and type(value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", style):
        return _percent(value)
    if isinstance(value, dt.datetime) and value.year <= epoch.year + 1 and "y" not in style.lower():
        return value - max(epoch, dt.datetime(1899, 12, 31))  # a time of 24 hours or more is stored as an early date
    return value


def _percent(share: float) -> str:
    return f"{100 * share:.14g}%"


def _rows(cells: Cells, merges: list[tuple[int, int, int]]) -> Rows:
    """The rows that hold anything. Each merge is a top row, a bottom row and a column."""
    last = max(cells, default=(0, 0))[0]
    for top, bottom, column in merges:
        cells |= {(row, column): cells.get((top, column), "") for row in range(top, min(bottom, last) + 1)}
    number, row = 0, []  # type: ignore[var-annotated]
    for place in sorted(cells):
        if place[0] != number:
            yield number, row
            number, row = place[0], []
        row += [""] * (place[1] - 1 - len(row))
        row.append(cells[place])
    yield number, row
