"""What the form offers to download."""

import base64
import warnings

from helpers.errors import DataWarning
from helpers.toolkit.report import document, outputs
from helpers.toolkit.report.rendering import FORMATS
from helpers.toolkit.threshold.by_group import Result

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def downloads(result: Result, stem: str) -> tuple[list[tuple[str, ...]], list[str]]:
    """For each file its link's text, its name, its type and its bytes in base64; and any warnings about them."""
    sheets = outputs.tables(result)
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        pictures = outputs.figure_files(result)
    files = [
        ("Download the report", f"{stem}_report.html", "text/html", document.as_html(result).encode()),
        ("Download the tables", f"{stem}_tables.xlsx", XLSX, outputs.workbook(result, sheets)),
        *((f"Figure as {kind.upper()}", f"{stem}_figure.{kind}", FORMATS[kind], one) for kind, one in pictures.items()),
        ("Curve as CSV", f"{stem}_curve.csv", "text/csv", outputs.curve_file(result, sheets)),
    ]
    remarks = [str(one.message) for one in caught if one.category is DataWarning]
    return [(*about, base64.b64encode(content).decode()) for *about, content in files], remarks
