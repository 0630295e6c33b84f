"""Rows of text from CSV, TSV or xlsx, however the file was saved."""

import codecs
import csv
import datetime as dt
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from helpers.errors import DataWarning, InputError

MAX_BYTES = 250 * 2**20  # of a file, and of an xlsx once unpacked
DELIMITERS = ",;\t|"
REMEDY = "Save it as 'CSV UTF-8', or pass encoding=."
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Rows = Iterator[tuple[int, list[str]]]  # the row number that an editor or a spreadsheet shows, and the cells


def layouts(path: Path, sheet: str | None, encoding: str | None) -> Iterator[tuple[str, Rows]]:
    """Each way that the file might be laid out, with a label: one a delimiter, or one a sheet."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path.name} is not a file.")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path.name} is over the limit of {MAX_BYTES // 2**20} MB. Remove unused columns, or split it."
            )
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(content, path.name, sheet)
    elif content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path.name} is an old .xls, locked or compressed file. Save it as .xlsx or CSV.")
    else:
        encoding = _encoding(content, path.name, encoding)
        for delimiter in DELIMITERS:
            yield delimiter, _lines(content, encoding, delimiter, path.name)


def _encoding(content: bytes, name: str, asked: str | None) -> str:
    """The encoding that the file marks, or the one asked for, or UTF-8, or else Western Windows."""
    marked = [encoding for mark, encoding in MARKS if content.startswith(mark)]
    head = content[:200]
    if not marked and head.count(0) > len(head) / 4:
        marked = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    encoding = marked[0] if marked else asked or "utf-8"
    try:
        if "\0" not in content.decode(encoding):
            return encoding
    except LookupError:
        raise InputError(f"There is no encoding called {encoding!r}.") from None
    except UnicodeDecodeError as fault:
        row = content.count(b"\n", 0, fault.start) + 1
        if not (marked or asked) and not re.search(rb"[\0\x81\x8d\x8f\x90\x9d]", content):
            if not content.decode("utf-8", "ignore").isascii():
                raise InputError(f"{name}, row {row}: the encoding is mixed or unknown. {REMEDY}") from None
            message = (
                f"{name} is not UTF-8 (row {row}), so it is read as Western Windows text. If names look wrong, "
                "pass encoding=."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
            return "cp1252"
    raise InputError(f"{name} is not text in a known encoding. {REMEDY}")


def _lines(content: bytes, encoding: str, delimiter: str, name: str) -> Rows:
    text = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    # Spaces after a closing quote are dropped, so that strict parsing objects only to real damage.
    padding = re.compile(f'" +(?=[{delimiter}\r\n]|$)')
    lines = (padding.sub('"', line) if '" ' in line else line for line in text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    row = 1
    try:
        for cells in reader:
            yield row, cells
            row = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {row}: a quotation mark is not closed, or a cell is far too long ({error})."
        ) from None


def _sheets(content: bytes, name: str, wanted: str | None) -> Iterator[tuple[str, Rows]]:
    import openpyxl

    damage = (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, TypeError, ValueError)

    def rows(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
        try:
            for row, cells in enumerate(sheet.iter_rows(), 1):
                yield row, [_cell_text(cell) for cell in cells]
        except damage as error:
            raise InputError(f"{name} is a damaged workbook ({error}).") from None

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            book = (
                None
                if unpacked > MAX_BYTES
                else openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            )
    except damage as error:
        raise InputError(f"{name} is not an .xlsx workbook, or is damaged ({error}).") from None
    if book is None:
        raise InputError(f"{name} unpacks to over the limit of {MAX_BYTES // 2**20} MB. Save the sheet as CSV.")
    if wanted and wanted not in book.sheetnames:
        raise InputError(f"{name} has no sheet {wanted!r}. Its sheets are: {', '.join(book.sheetnames)}.")
    for sheet in book.worksheets:
        if not wanted or sheet.title == wanted:
            yield f"sheet {sheet.title}", rows(sheet)


def _cell_text(cell: Any) -> str:
    """What the cell shows: 0.45 formatted as a percentage is '45%'."""
    value = cell.value
    if isinstance(value, dt.date):
        return value.isoformat()
    if cell.data_type == "n" and value is not None:
        percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return f"{100 * value:.14g}%" if percent else str(value)
    return "" if value is None else str(value)
