"""Workbooks give what the spreadsheet shows, and other layouts are found."""

import datetime as dt
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

import helpers as h
from helpers.toolkit.tables import opening
from helpers.toolkit.tables.opening import read_cells
from tests.common import ROOT

CASES = ROOT / "tests" / "field_cases"
pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")


def xlsx(path, edit=lambda xml: xml, epoch=None):
    """The table of survey_formats.xls, from B3, with `edit` applied to the sheet's XML."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    sheet = book.active
    rows = [["light", "cover", "date", "broken"], [1.5, 0.005, 14, 5], [None, 0.01, 15, "#DIV/0!"], [3, 0.012, 16, 6]]
    for row, cells in enumerate(rows, 3):
        for column, cell in enumerate(cells, 2):
            sheet.cell(row, column, dt.date(2021, 5, cell) if column == 4 and row > 3 else cell)
        sheet.cell(row, 3).number_format = "0.0%"
    sheet.merge_cells("B4:B5")
    book.save(content)
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            new.writestr(name, edit(xml.decode()) if name.endswith("sheet1.xml") else xml)
    return path


def ods(path):
    def cell(kind, value, more=""):
        attribute = {"date": "date-value", "string": "string-value"}.get(kind, "value")
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}" {more}/>'

    error = '<table:table-cell table:formula="of:=1/0"><text:p>#DIV/0!</text:p></table:table-cell>'
    lights = [cell("float", 1.5, 'table:number-rows-spanned="2"'), "<table:covered-table-cell/>", cell("float", 3)]
    rows = ["".join(cell("string", name) for name in ("light", "cover", "date", "broken"))]
    for light, cover, day in zip(lights, (0.005, 0.01, 0.012), (14, 15, 16), strict=True):
        rows.append(light + cell("percentage", cover) + cell("date", f"2021-05-{day}") + (error if day == 15 else ""))
    table = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    table += "".join(f"<table:table-row><table:table-cell/>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(CASES / "survey.ods") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            new.writestr(name, re.sub(b"<table:table-row.*</table:table-row>", table.encode(), xml, flags=re.S))
    return path


def formula(stored):
    return lambda xml: xml.replace("<v>3</v>", f"<f>1+2</f>{stored}")


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


BOOKS = {
    "xls": lambda path: CASES / "survey_formats.xls",
    "ods": ods,
    "xlsx": xlsx,
    "a formula's stored value": lambda path: xlsx(path, formula("<v>3</v>")),
    "a wrong declared size": lambda path: xlsx(path, lambda xml: xml.replace('ref="B3:E6"', 'ref="B3:C4"')),
    "dates from 1904": lambda path: xlsx(path, epoch=dt.datetime(1904, 1, 1)),
    "prefixed XML": lambda path: xlsx(path, prefixed),
    "cells with no address": lambda path: xlsx(path, lambda xml: re.sub(r' r="[D-E]\d"', "", xml)),
}


@pytest.mark.parametrize("kind", BOOKS)
def test_percent_formats_merges_dates_and_errors(tmp_path, kind):
    path = BOOKS[kind](tmp_path / "book")
    obs = h.read_observations(path, "light", "cover", time="date", decimal=",")
    np.testing.assert_allclose([obs.energy, obs.mean, obs.time], [[1.5, 1.5, 3], [0.5, 1, 1.2], [0, 1, 2]])
    assert obs.ceiling == 100 and obs.source["sheet"] in obs.notes[0]
    assert read_cells(path)["date"][4].startswith("2021-05-14")
    with pytest.raises(h.InputError, match="row 5.*#DIV/0!"):
        h.read_observations(path, "light", "broken", blank_is_zero=True)


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        (formula(""), "row 6.*never calculated"),
        (formula("<v>0</v>"), "row 6.*never calculated"),
        (lambda xml: xml.replace('t="n"><v>3</v>', 't="inlineStr"><is><t>3.000</t></is>'), "thousands separator"),
        (lambda xml: xml[: len(xml) // 2], "damaged"),
    ],
)
def test_faults(tmp_path, edit, complaint):
    with pytest.raises(h.InputError, match=complaint):
        h.read_observations(xlsx(tmp_path / "book.xlsx", edit), "light", "cover")


def test_a_hidden_sheet_is_read_only_by_name():
    assert h.read_observations(CASES / "survey_formats.xls", "light", "cover", sheet="OLD").mean.tolist() == [50, 60]
    assert h.read_light(CASES / "light_two_depth_sheets.xlsx", 1, 2, sheet=2).attrs["source"]["sheet"] == "10m"


@pytest.mark.parametrize(
    ("text", "columns", "keys"),
    [
        (",light,cover\n0,1,10\n1,2,50\n", ("light", "cover"), ["light", "cover"]),
        ("x,light,x,cover\na,1,b,10\nc,2,d,50\n", ("light", "cover"), ["x #1", "light", "x #3", "cover"]),
        ("v,v\n1,10\n2,50\n", ("v #1", "#2"), ["v #1", "v #2"]),
        ("S1;1,0;10,0\nS2;2,0;50,0\n", (2, 3), ["#1", "#2", "#3"]),
        ("A title\nlight,cover\n1,10\n2,50\n", (1, 2), ["light", "cover"]),
        (
            "light,cover\nW/m^2,%\nAvg,Smp\n1,10\nlight,cover\nW/m^2,%\n2,50\n",
            ("light", "cover"),
            ["light (W/m^2)", "cover (%)"],
        ),
    ],
)
def test_layouts(tmp_path, text, columns, keys):
    (tmp_path / "a.csv").write_text(text)
    obs = h.read_observations(tmp_path / "a.csv", *columns)
    assert (obs.energy.tolist(), obs.mean.tolist()) == ([1, 2], [10, 50])
    assert list(read_cells(tmp_path / "a.csv")) == keys


def test_a_first_row_of_data_is_not_taken_for_units(tmp_path):
    (tmp_path / "a.csv").write_text("site,light,cover\nM,dark,none\nS,1,10\nL,2,50\n")
    with pytest.raises(h.InputError, match="row 2.*'dark' is not a number"):
        h.read_observations(tmp_path / "a.csv", "light", "cover")


def test_rows_are_gathered_across_blocks(monkeypatch):
    whole = read_cells(CASES / "survey_long_two_species.csv")
    monkeypatch.setattr(opening, "BLOCK", 5)
    assert read_cells(CASES / "survey_long_two_species.csv").equals(whole) and list(whole.index) == [*range(2, 38)]


def test_a_stray_cell_far_away_costs_nothing(tmp_path):
    stray = '<row r="99999"><c r="XFD99999"><v>1</v></c></row></sheetData>'
    path = xlsx(tmp_path / "book.xlsx", lambda xml: xml.replace("</sheetData>", stray))
    assert h.read_observations(path, "light", "cover").n.sum() == 3


def test_uncalculated_formulas_are_refused_in_the_last_rows_too():
    with pytest.raises(h.InputError, match="never calculated.*3 more"):
        h.read_observations(CASES / "trailing_formulas.xlsx", "light", "cover")


@pytest.mark.parametrize("epoch", [dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)])
@pytest.mark.parametrize("style", ["h:mm:ss", "[h]:mm:ss"])
def test_times_of_a_day_and_more_are_hours(tmp_path, epoch, style):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["time", "OD"])
    for hours in (0, 12, 24, 38):
        book.active.append([hours / 24, 0.1 + hours])
        book.active.cell(book.active.max_row, 1).number_format = style
    book.save(tmp_path / "book.xlsx")
    assert h.read_observations(tmp_path / "book.xlsx", None, "OD", time="time").time.tolist() == [0, 12, 24, 38]
    assert h.read_observations(CASES / "elapsed_hours.ods", None, "OD", time="time").time.max() == 38


def test_a_workbook_with_too_many_cells_is_refused_before_it_is_opened(tmp_path):
    rows = "<row><c><v>1</v></c><c><v>2</v></c></row>" * 2_000_000
    path = xlsx(tmp_path / "large.xlsx", lambda xml: xml.replace("</sheetData>", rows + "</sheetData>"))
    with pytest.raises(h.InputError, match="over the limit of 4,000,000 cells. Save the sheet as CSV"):
        read_cells(path)
