"""The sheets of an xlsx, xls or ods workbook, with cells as the spreadsheet shows them."""

import io
import zipfile
import zlib
from typing import Any

import python_calamine as calamine

from helpers.errors import InputError
from helpers.toolkit.tables import arguments, markup
from helpers.toolkit.tables.layouts import Rows

ZIPPED = b"PK\x03\x04"
BINARY = b"\xd0\xcf\x11\xe0"
SIGNATURES = (ZIPPED, BINARY)
DAMAGE = (calamine.CalamineError, zipfile.BadZipFile, zlib.error, LookupError, OSError, SyntaxError, ValueError)


class Workbook:
    def __init__(self, content: bytes, name: str, limit: int) -> None:
        self.content = content
        self.name = name
        try:
            members = zipfile.ZipFile(io.BytesIO(content)).infolist() if content.startswith(ZIPPED) else []
            if sum(member.file_size for member in members) > limit:
                raise InputError(f"{name} unpacks to over the limit of {limit // 2**20} MB. Save the sheet as CSV.")
            self.book = calamine.load_workbook(io.BytesIO(content))
        except InputError:
            raise
        except DAMAGE as error:
            kind = "is not an .xlsx or .ods workbook" if content.startswith(ZIPPED) else "is a locked or very old .xls"
            raise InputError(f"{name} {kind}, or is damaged ({error}). Save it as .xlsx or CSV.") from None
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == calamine.SheetVisibleEnum.Visible]

    def find(self, wanted: str) -> str:
        """The sheet with this name, hidden or not; failing that, the visible one in this place."""
        value = arguments.number(wanted)
        found = (
            [title for title in self.titles if title == wanted]
            or [title for title in self.titles if title.strip().casefold() == wanted.strip().casefold()]
            or [title for title in self.titles if value is not None and arguments.number(title) == value]
            or [title for place, title in enumerate(self.visible, 1) if place == value]
        )
        if not found:
            listed = ", ".join(self.visible)
            raise InputError(f"{self.name} has no sheet {wanted!r}. Its sheets are: {listed}.", options=["sheet"])
        return found[0]

    def rows(self, title: str, hidden: list[int]) -> Rows:
        """Merged cells repeat downwards, and 0.45 formatted as a percentage is '45%'. Fills in `hidden`."""
        try:
            marks = markup.read(self.content, title)
            sheet = self.book.get_sheet_by_name(title, load_merged_cells=not marks.includes_merges)
        except InputError as error:
            raise InputError(f"{self.name}, sheet {title}: {error}") from None
        except DAMAGE as error:
            raise InputError(f"{self.name} is a damaged workbook ({error}).") from None
        hidden += marks.hidden
        if sheet.start is None or sheet.end is None:
            return
        merges = [] if marks.includes_merges else sheet.merged_cell_ranges
        for (top, left), (bottom, _) in merges:
            marks.merged[left].update(range(top + 2, min(bottom, sheet.end[0]) + 2))
        before = [""] * sheet.start[1]
        after = [""] * (max(marks.shown, default=0) - sheet.end[1])
        above: list[Any] = []
        for row, values in enumerate(sheet.iter_rows(), 1):
            cells: list[Any] = before + values + after if before or after else values
            for column, rows in marks.percent.items():
                if row in rows and column < len(cells) and type(cells[column]) in (int, float):
                    cells[column] = f"{100 * cells[column]:.14g}%"
            for column, texts in marks.shown.items():
                cells[column] = texts.get(row, cells[column])
            for column, rows in marks.merged.items():
                if row in rows and column < len(above):
                    cells[column] = above[column]
            above = cells
            yield row, cells
