"""What calamine does not tell of a sheet: percent formats, errors, uncalculated formulas, hidden rows, ods merges."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from xml.etree import ElementTree

from helpers.errors import InputError

UNCALCULATED = "=formula"
MAX_CELLS = 60_000_000  # in the rectangle that holds a sheet's values, all of which calamine keeps in memory
TOO_LARGE = f"its cells span over the limit of {MAX_CELLS:,}. Delete stray cells far from the table, or save it as CSV."
# An xlsx cell is <c r="B7" s="style" t="type"><f>formula</f><v>value</v></c>, and all but the address is optional.
CELL = rb'<c r="([A-Z]+)(\d+)"'  # captures the column's letters and the row
FORMULA = rb"<f[^<]*(?:</f>)?"
FILLED_CELL_BEYOND_Z = rb'<c r="([A-Z]{2,})\d+"[^>/]*>'
ERROR_CELL = CELL + rb'[^>]*t="e"[^>/]*>(?:' + FORMULA + rb")?<v>([^<]*)"  # also captures the error
FORMULA_CELL = CELL + rb"([^>/]*)>" + FORMULA + rb"(?:<v[^>/]*>([^<]*))?"  # also the attributes and the value
HIDDEN_ROW = rb'<row(?=[^>]* hidden="(?:1|true)")[^>]*? r="(\d+)"'
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class Marks:
    """Rows, counted from 1, by column, counted from 0."""

    percent: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    merged: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))  # with the cell above
    shown: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))  # text in place of a value
    hidden: list[int] = field(default_factory=list)  # whole rows, whether by hand or by a filter
    includes_merges: bool = False  # if not, calamine must be asked for them


def read(content: bytes, title: str) -> Marks:
    if not content.startswith(b"PK"):
        return _xls(content, title)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.bin" in archive.namelist():
        raise InputError("the formats in an .xlsb cannot be checked. Save it as .xlsx.")
    return _ods(archive, title) if "content.xml" in archive.namelist() else _xlsx(archive, title)


def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


@cache
def _column(letters: bytes) -> int:
    """0 for A, 25 for Z and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _xlsx(archive: zipfile.ZipFile, title: str) -> Marks:
    """Patterns pick out the few cells that matter, many times faster than parsing the sheet."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    xml = _regular(archive.read(_sheet_path(archive, book, title)))
    _check_span(xml)
    marks = Marks()
    _mark_percentages(xml, _percent_styles(archive), marks)
    _mark_errors(xml, marks)
    _mark_hidden(xml, marks)
    recalculates = book.find("{*}calcPr[@fullCalcOnLoad]") is not None
    _mark_uncalculated(xml, recalculates, marks)
    return marks


def _sheet_path(archive: zipfile.ZipFile, book: ElementTree.Element, title: str) -> str:
    """Where a sheet is in the archive. The workbook gives each title a link, and a second file resolves the links."""
    sheets = {sheet.get("name"): sheet for sheet in book.iterfind(".//{*}sheet")}
    link = next(value for key, value in sheets[title].items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {one.get("Id"): one.attrib["Target"] for one in links}
    return posixpath.join("/xl", targets[link]).lstrip("/")


def _check_span(xml: bytes) -> None:
    """Refuse a sheet whose last row and furthest column span more cells than fit in memory."""
    last_cell = re.match(CELL, xml[xml.rfind(b"<c r=") :])
    if not last_cell:
        return
    rows = int(last_cell[2])
    beyond_z = set(re.findall(FILLED_CELL_BEYOND_Z, xml))
    columns = max(map(_column, beyond_z), default=0)
    if rows * columns > MAX_CELLS:
        raise InputError(TOO_LARGE)


def _mark_percentages(xml: bytes, styles: list[bytes], marks: Marks) -> None:
    if not styles:
        return
    styled_cell = CELL + rb'[^>]*? s="(?:%b)"' % b"|".join(styles)
    for cell in re.finditer(styled_cell, xml):
        letters, row = cell.groups()
        marks.percent[_column(letters)].add(int(row))


def _mark_errors(xml: bytes, marks: Marks) -> None:
    if b't="e"' not in xml:
        return
    for letters, row, error in re.findall(ERROR_CELL, xml):
        marks.shown[_column(letters)][int(row)] = error.decode()


def _mark_hidden(xml: bytes, marks: Marks) -> None:
    if b'hidden="1"' not in xml and b'hidden="true"' not in xml:
        return
    marks.hidden = [int(row) for row in re.findall(HIDDEN_ROW, xml)]


def _mark_uncalculated(xml: bytes, recalculates: bool, marks: Marks) -> None:
    """Mark formulas with no stored value. Some programs store 0 for all, and ask to be recalculated on opening."""
    if b"<f" not in xml:
        return
    formulas = re.findall(FORMULA_CELL, xml)
    only_placeholders = recalculates and all(value in (b"0", b"") for *_, value in formulas)
    for letters, row, attributes, value in formulas:
        gives_text = b't="str"' in attributes  # which may rightly be empty
        if only_placeholders or not (value or gives_text):
            marks.shown[_column(letters)][int(row)] = UNCALCULATED


def _regular(xml: bytes) -> bytes:
    """The sheet as Excel writes it: no prefixes or indentation, and each cell starting with its address."""
    if prefix := re.search(rb"<(\w+:)worksheet", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if re.search(rb">\s+<(?:c|v|f)\b", xml[:20_000]):
        xml = re.sub(rb">\s+<", b"><", xml)
    if not re.search(rb'<c(?! r=")[\s>/]', xml):
        return xml
    from openpyxl.utils import get_column_letter

    row = column = 0

    def address(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        stated = re.search(rb"""\sr=["']([A-Z]*)(\d+)""", tag[2])
        if tag[1] == b"row":
            row = int(stated[2]) if stated else row + 1
            column = 0
            return tag[0]
        column = _column(stated[1]) + 1 if stated else column + 1
        return b'<c r="%b%d"%b>' % (get_column_letter(column).encode(), row, tag[2].replace(b"'", b'"'))

    return re.sub(rb"<(row|c)\b([^>]*)>", address, xml)


def _percent_styles(archive: zipfile.ZipFile) -> list[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {"9": "0%", "10": "0.00%"}  # built in
    formats |= {one.attrib["numFmtId"]: one.attrib["formatCode"] for one in styles.iterfind("{*}numFmts/*")}
    used = [formats.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*")]
    return [b"%d" % place for place, number_format in enumerate(used) if _is_percent(number_format)]


def _ods(archive: zipfile.ZipFile, title: str) -> Marks:
    marks = Marks(includes_merges=True)
    row = 1
    current = None
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag == f"{TABLE}table":
            current = element.get(f"{TABLE}name")
        if event == "start" or element.tag != f"{TABLE}table-row":
            continue
        if current == title:
            rows = range(row, row + int(element.get(f"{TABLE}number-rows-repeated", 1)))
            _ods_row(element, rows, marks)
            row = rows.stop
        element.clear()
    return marks


def _ods_row(element: ElementTree.Element, rows: range, marks: Marks) -> None:
    if element.get(f"{TABLE}visibility") in ("collapse", "filter") and len(rows) <= 2**20:
        marks.hidden += rows
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + int(cell.get(f"{TABLE}number-columns-repeated", 1)))
        kind = cell.get(f"{OFFICE}value-type")
        formula = cell.get(f"{TABLE}formula")
        text = "".join(cell.itertext())
        if kind and rows.stop * columns.stop > MAX_CELLS:
            raise InputError(TOO_LARGE)
        for column in columns if kind or formula else ():
            if kind == "percentage":
                marks.percent[column].update(rows)
            elif formula and (text.startswith(("#", "Err:")) or not (kind or len(cell))):
                marks.shown[column].update(dict.fromkeys(rows, text or UNCALCULATED))
        if (span := int(cell.get(f"{TABLE}number-rows-spanned", 1))) > 1:
            marks.merged[columns.start].update(range(rows.start + 1, rows.start + min(span, 2**20)))


def _xls(content: bytes, title: str) -> Marks:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO())
        sheet = book.sheet_by_name(title)
    except Exception as error:  # xlrd lets damage surface as almost any exception
        raise InputError(f"its formats cannot be read ({error}). Save it as .xlsx.") from None
    formats = {key for key, one in book.format_map.items() if _is_percent(one.format_str or "")}
    marks = Marks(hidden=[row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden])
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                marks.shown[column][row + 1] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
            elif cell.ctype == xlrd.XL_CELL_NUMBER and book.xf_list[cell.xf_index].format_key in formats:
                marks.percent[column].add(row + 1)
    return marks
