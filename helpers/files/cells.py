"""Numbers, dates and labels from the cells of a table. Where a spelling is ambiguous, it stops and asks."""

import re
import unicodedata
import warnings

import numpy as np
import pandas as pd

from helpers.arrays import Array, Indices, Values
from helpers.errors import one_of
from helpers.files.tables import Table

MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nd",
    "n.d.",
    "-",
    "--",
    "–",
    "—",
    ".",
    "?",
    "<na>",
    "nat",
}
GROUPED = {".": r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", ",": r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"}
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234 have two readings
NUMERIC_DATE = r"^(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4}|\d\d)(?!\d)"


def _distinct(table: Table, column: str) -> tuple[list[str], Indices]:
    """The column's distinct cells, trimmed, and which one each row holds."""
    codes, cells = pd.factorize(table.cells[column], use_na_sentinel=False)
    return ["" if pd.isna(cell) else str(cell).strip() for cell in cells.tolist()], codes


def labels(table: Table, column: str) -> Values:
    """Text, with '' for an empty cell. 'NA' is kept: it may be a site's name."""
    cells, codes = _distinct(table, column)
    return np.array([" ".join(unicodedata.normalize("NFC", cell).split()) for cell in cells], dtype=object)[codes]


def percent_signs(table: Table, column: str) -> Values:
    """Which rows are written with a percent sign."""
    cells, codes = _distinct(table, column)
    return np.array([cell.endswith("%") for cell in cells])[codes]


def numbers(table: Table, column: str, decimal: str | None = None) -> Array:
    """Numbers, with NaN for a missing one. '45%' is 45."""
    cells, codes = _distinct(table, column)
    cells = ["" if cell.lower() in MISSING else _tidy(cell) for cell in cells]
    mark = one_of("decimal", decimal, ".,") if decimal else _decimal_mark(table, column, cells, codes)
    other, grouped = "," if mark == "." else ".", re.compile(GROUPED[mark])

    def value(cell: str) -> float:
        """Infinity stands for a cell that is no number."""
        if other in cell:
            cell = cell.replace(other, "") if grouped.fullmatch(cell) else "inf"
        try:
            return float(cell.replace(",", ".").replace("_", "?")) if cell else np.nan
        except ValueError:
            return np.inf

    values = np.array([value(cell) for cell in cells])[codes]
    hint = " This table's decimal mark is a comma." if mark == "," else ""
    table.refuse(np.isinf(values), column, f"is not a number. Correct it, or leave the cell empty.{hint}")
    return values


def _tidy(cell: str) -> str:
    """Without a percent sign, a typographic minus, or spaces and apostrophes between thousands."""
    cell = cell.removesuffix("%").rstrip().replace("−", "-") or cell
    return cell if cell.replace(".", "").isdigit() else re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", cell)


def _decimal_mark(table: Table, column: str, cells: list[str], codes: Indices) -> str:
    """The mark that this column proves; failing that, the one that the other columns do."""
    if "," not in "".join(cells) and table.layout != ";":
        return "."
    neighbours = [_tidy(str(cell).strip()) for cell in table.cells.head(1000).to_numpy().ravel()]
    for evidence in (cells, neighbours):
        marks = [
            "," if re.fullmatch(GROUPED[","], cell) else "." if re.fullmatch(GROUPED["."], cell) else match[1]
            for cell in evidence
            if (match := re.fullmatch(r"[+-]?[\d.,]*([.,])\d+(?:[eE][+-]?\d+)?", cell))
            and not EITHER_WAY.fullmatch(cell)
        ]
        if marks:
            return max(".,", key=marks.count)
    unclear = np.array([bool(EITHER_WAY.fullmatch(cell)) for cell in cells])[codes]
    table.refuse(unclear, column, "may have a decimal mark or a thousands separator. Pass decimal='.' or decimal=','.")
    return "."


def dates(table: Table, column: str, dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """Dates and times on the clock they were written in, with NaT for a missing one."""
    cells, codes = _distinct(table, column)
    text = pd.Series(["" if cell.lower() in MISSING else cell for cell in cells], dtype=object)
    text = text.str.replace(r"(:\d\d(?:\.\d+)?)\s*(?:Z|(?:UTC|GMT)?[+-]\d\d:?\d\d|UTC|GMT)$", r"\1", regex=True)
    parts = text.str.extract(NUMERIC_DATE).astype(float)
    if dayfirst is None:
        dayfirst = bool((parts[0] > 12).sum() > (parts[1] > 12).sum())
        if not (parts[[0, 1]] > 12).any(axis=None):
            unclear = (parts[0].notna() & (parts[0] != parts[1])).to_numpy()[codes]
            table.refuse(unclear, column, "may be day-first or month-first. Pass dayfirst=True or dayfirst=False.")

    def iso(match: re.Match[str]) -> str:
        day, month = (match[1], match[2]) if dayfirst else (match[2], match[1])
        year = match[3] if len(match[3]) == 4 else ("19" if match[3] > "68" else "20") + match[3]
        return f"{year}-{month:0>2}-{day:0>2}"

    text = text.str.replace(NUMERIC_DATE, iso, regex=True)
    parsed = pd.Series(pd.NaT, index=text.index, dtype="datetime64[us]")
    serial = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    for low, high, seconds in ((1e4, 8e4, (serial - 25569) * 86400), (1e8, 5e9, serial)):  # spreadsheet days, Unix time
        parsed = parsed.fillna(pd.to_datetime(seconds.where(serial.between(low, high)).round(), unit="s"))
    numeric = text.str.match(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8}(?:T|$)")
    spelt = text.str.contains(r"[A-Za-z]{3}") & text.str.match(r"\D*\d+\D+\d\d")  # a day and a year, not just one
    for layout, suits in (("ISO8601", numeric), ("%Y-%m-%d %I:%M:%S %p", numeric), ("mixed", numeric | spelt)):
        with warnings.catch_warnings(action="ignore"):
            parsed = parsed.fillna(pd.to_datetime(text[suits & parsed.isna()], format=layout, errors="coerce"))
    # The lenient parser would read month 13 as a day.
    swapped = pd.to_numeric(text.str.extract(r"^\d{4}[-/.](\d\d?)[-/.]")[0]) > 12
    table.refuse(
        (swapped | (parsed.isna() & (text != ""))).to_numpy()[codes], column, "is not a date. Write it as YYYY-MM-DD."
    )
    return pd.DatetimeIndex(parsed.to_numpy()[codes])
