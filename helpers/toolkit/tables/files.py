"""Rows of cells from a text file or a workbook."""

import csv
import io
from itertools import islice
from pathlib import Path

from helpers.errors import InputError, WayOut
from helpers.toolkit.tables import workbooks
from helpers.toolkit.tables.workbooks import Rows, Sheet

MAX_BYTES = 250 * 2**20
DELIMITERS = ",;\t| "
DETECTED = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]  # a wider choice garbles Western text
ENCODINGS = {"cp1252": "Western", "cp1250": "Central European", "cp1251": "Cyrillic", "cp932": "Japanese"}
ENCODINGS |= {"gb18030": "Chinese", "cp949": "Korean"}


def load(path: Path) -> bytes:
    """A file's bytes, unless it has too many."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path.name} is not a file.")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path.name} is over the limit of {MAX_BYTES >> 20} MB. Remove unused columns, or split it."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None


def sheets_in(content: bytes, name: str, encoding: str | None) -> list[Sheet]:
    """A workbook's sheets, or a text file as cut by each delimiter, with the likeliest first."""
    if content.startswith(workbooks.SIGNATURES):
        return workbooks.read(content, name)
    import clevercsv

    lines = _lines(content, name, encoding)
    start = "".join(line[:2000] for line in islice(lines, 100))
    dialect = clevercsv.Sniffer().sniff(start, delimiters=DELIMITERS.strip(" "))
    likeliest = (dialect and dialect.delimiter) or ""
    # Quotation marks that quote nothing are dittos or inches.
    quoting = csv.QUOTE_NONE if likeliest and dialect and not dialect.quotechar and '"' in start else csv.QUOTE_MINIMAL
    delimiters = dict.fromkeys(likeliest + DELIMITERS)
    return [Sheet("", _rows(lines, delimiter, quoting), delimiter=delimiter) for delimiter in delimiters]


def _lines(content: bytes, name: str, encoding: str | None) -> list[str]:
    from charset_normalizer import from_bytes

    if not encoding and b"\0" not in content and content.decode(errors="ignore").encode() == content:
        encoding = "UTF-8"  # in a short file, the detector may take one Greek letter for two Western ones
    try:
        found = content.decode(encoding) if encoding else from_bytes(content, cp_isolation=DETECTED).best()
    except LookupError:
        raise InputError(f"There is no encoding called {encoding!r}.", options=["encoding"]) from None
    except UnicodeError:
        found = None
    decoded = "" if found is None else str(found).removeprefix("\ufeff")
    if "\0" in decoded or (found is None and b"\0" in content):
        raise InputError(f"{name} is not text, and not a workbook. Save the data from a spreadsheet as CSV or xlsx.")
    if found is None:
        ways = [WayOut(f"It is {script} text", {"encoding": code}) for code, script in ENCODINGS.items()]
        cause = f"{name} is not in {encoding or 'UTF-8 or another common encoding'}."
        raise InputError(f"{cause} Save it as 'CSV UTF-8', or say what it is.", ways_out=ways)
    return list(io.TextIOWrapper(io.BytesIO(decoded.encode()), "utf-8"))


def _rows(lines: list[str], delimiter: str, quoting: int) -> Rows:
    """Each row's number and cells. Lines that a stray quotation mark has run together are parted again."""
    tidy = (lambda line: " ".join(line.split())) if delimiter == " " else str
    reader = csv.reader(map(tidy, lines), delimiter=delimiter, quoting=quoting, skipinitialspace=True)  # type: ignore[arg-type]
    width = 0  # of the row above
    while (done := reader.line_num) < len(lines):
        try:
            cells = next(reader)
        except csv.Error:  # the mark was never closed
            cells = []
        if len(cells) != width or reader.line_num > done + 1:
            taken = [tidy(line) for line in lines[done : reader.line_num]]
            full = sum(line.count(delimiter) + 1 == width for line in taken)
            if full == len(taken) or full > 1 or (taken[1:] and not cells):
                yield from enumerate((_alone(line, delimiter, width) for line in taken), done + 1)
                continue
            width = len(cells) or width
        yield done + 1, cells


def _alone(line: str, delimiter: str, width: int) -> list[str]:
    """A line's cells. If it has as many as the row above without regard to quotation marks, they are only text."""
    plain = line.rstrip("\n").split(delimiter)
    quoted = next(csv.reader([line], delimiter=delimiter), [])
    return plain if len(plain) == width != len(quoted) or line.count('"') % 2 else quoted
