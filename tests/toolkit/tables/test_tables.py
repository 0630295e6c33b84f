"""Files as people save them give the clean file's result, and wrong ones name the file, row and cause."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.tables import files, opening, workbooks
from tests.field_files import CASES, asked
from tests.toolkit.tables.test_times import dates

CLEAN = "site,light,cover\nBaie é,0.5,0\nBaie é,0.5,4.5\nNA,1.25,40\nNA,1.25,50\nNA,1.25,45\nC,3,80\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, **options):
    path = tmp_path / "survey.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return h.read_observations(path, **{"energy": "light", "response": "cover"} | options)


def assert_clean(obs):
    assert obs.site == ("Baie é", "NA", "C") and obs.response_unit == "%"
    np.testing.assert_allclose(
        [obs.energy, obs.mean, obs.sd, obs.n], [[0.5, 1.25, 3], [2.25, 45, 80], [4.5 / 2**0.5, 5, 0], [2, 3, 1]]
    )


def workbook(*sheets, percent=False):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes only"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for row in [["Survey 2020"], [], ["Site", "Light", "Cover"]]:
            sheet.append(row)
        for site, light, cover in (line.split(",") for line in CLEAN.splitlines()[1:]):
            sheet.append([site, float(light), float(cover) / (100 if percent else 1)])
            sheet.cell(sheet.max_row, 3).number_format = "0%" if percent else "General"
    book.save(content)
    return content.getvalue()


SPELLINGS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "tabs": CLEAN.replace(",", "\t"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "both decimal marks": EUROPEAN.replace("4,5", "4.5"),
    "commas in the header": EUROPEAN.replace("light;cover", "light, mean;cover, %"),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "Light and cover, 2020\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "spaces and case": CLEAN.replace("site,light,cover", " Site ,LIGHT, Cover (%)").replace(",", " , "),
    "percent signs": CLEAN.replace("40", "40%").replace("45", "45 %"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "full-width": CLEAN.replace("1.25", "１．２５").replace("C,", "Ｃ,"),
    "row names under a title": 'Survey\n\n"site","light","cover",\n'
    + "".join(f'"{row}",{line},\n' for row, line in enumerate(CLEAN.splitlines()[1:], 4)),
    "xlsx": workbook("Data"),
    "xlsx percent format": workbook("Data", percent=True),
}


def test_text_in_another_script_is_asked_about_and_the_answer_reads_it():
    ways = asked(h.read_observations, CASES / "japanese_windows.csv", 2, 3, about="is not in UTF-8")
    assert ways["It is Japanese text"] == {"encoding": "cp932"}
    obs = h.read_observations(CASES / "japanese_windows.csv", 2, 3, site=1, encoding="cp932")
    assert not obs.site[0].isascii() and obs.n.sum() > 10


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_clean_result(tmp_path, name):
    assert_clean(read(tmp_path, SPELLINGS[name], site="site"))


def test_data_frames_and_summaries():
    frame = pd.read_csv(io.StringIO(CLEAN), keep_default_na=False)
    assert_clean(h.read_observations(frame, "light", "cover", site="site"))
    summary = frame.groupby(["site", "light"], sort=False).cover.agg(["mean", "std", "size"])
    assert_clean(h.read_observations(summary, "light", "mean", sd="std", n="size", site="site"))


def test_rows_left_out_are_counted_aloud(tmp_path):
    with pytest.warns(h.DataWarning, match=r"left out 3 of 9 rows.*rows 8, 9, 10"):
        assert_clean(read(tmp_path, CLEAN + "C,3,NA\nC,,5\n,3,5\n", site="site"))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (CLEAN + "C,-1,5\n", "row 8, column 'light': '-1' is negative"),
        ("Title\n\n" + CLEAN + "\nC,3,<5\n", "row 11, column 'cover': '<5' is not a number"),
        (CLEAN + "Mean,1.3,36\n", "row 8.*row of totals"),
        (CLEAN + "C,inf,5\n", "row 8.*not a number"),
        (CLEAN + "C,3,450\n", "row 8.*far outside 0 to 100"),
        (CLEAN + "C,3,-999\n", "row 8.*code for no data"),
        (CLEAN + "C,3,4,5\n", "row 8 has 4 cells"),
        (CLEAN + 'C,"3,4\nC,3,5\n', "row 8.*is not a number"),
        (CLEAN + "C,3,45%\nC,3,0.45\n", "row 9.*fraction or a percentage"),
        ("light;cover\n1,250;10\n2,500;20\n", "row 2.*decimal mark or a thousands"),
        ("light,cover\n1,10\n1,20\n", "the same energy"),
        (CLEAN.replace("cover", "algae"), "no column called 'cover'.*'algae'"),
        (CLEAN.replace("site", "cover"), "more than one column"),
        ("light,cover\n", "no rows"),
        ("light,cover\n1,NA\n", "no row can be used, because the response is missing"),
        ("", "is empty"),
        (bytes(range(256)), "not text"),
        (b"\xd0\xcf\x11\xe0", "damaged, locked"),
        (workbook("A")[:900], "damaged"),
        (workbook("A", "B"), "more than one sheet"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_name_the_file_row_and_cause(tmp_path, content, complaint):
    with pytest.raises(h.InputError, match=f"survey.csv.*{complaint}"):
        read(tmp_path, content)


def test_options_settle_ambiguity(tmp_path):
    text = "light;cover\n1,250;10\n2,500;20\n"
    assert [read(tmp_path, text, decimal=mark).energy[0] for mark in ",."] == [1.25, 1250]
    assert_clean(read(tmp_path, workbook("A", "B"), sheet="B", site="site"))
    assert (
        read(
            tmp_path, CLEAN.replace("C,", "Ж,").replace("é", "e").encode("cp1251"), site="site", encoding="cp1251"
        ).site[2]
        == "Ж"
    )


def test_fractions_are_never_silently_percent(tmp_path):
    text = "light,cover\n1,0.1\n2,0.9\n"
    obs = read(tmp_path, text)
    assert obs.ceiling == 1 and "is in fraction" in obs.notes[0]
    for unclear in (text.replace("0.9", "0.3"), text.replace("cover", "cover (%)")):
        ways = asked(read, tmp_path, unclear, about="a fraction or a percentage")
        assert [read(tmp_path, unclear, **way).ceiling for way in ways.values()] == [1, 100]
    assert read(tmp_path, text, response_unit="percent").ceiling == 100
    assert read(tmp_path, "light,cells\n1,3\n2,900\n", response="cells").ceiling is None


def test_cover_a_little_out_of_range_is_kept_with_a_warning(tmp_path):
    with pytest.warns(h.DataWarning, match="outside 0 to 100 in 2 of 8 readings \\(rows 8, 9"):
        assert read(tmp_path, CLEAN + "C,3,104\nC,0.5,-2\n").n.sum() == 8


def test_size_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "MAX_ROWS", 5)
    with pytest.raises(h.InputError, match="limit of 5 rows"):
        read(tmp_path, CLEAN)
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED", 2**20)
    with pytest.raises(h.InputError, match="over the limit of 1 MB"):
        read(tmp_path, CLEAN * 20_000)
    content = io.BytesIO(workbook("A"))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2**21)
    with pytest.raises(h.InputError, match="unpacks to over the limit"):
        read(tmp_path, content.getvalue())


@pytest.mark.parametrize(
    "text",
    [
        "2021-05-14",
        "2021/5/14",
        "14/05/2021",
        "5/14/21",
        "14.05.2021",
        "14 May 2021",
        "May 14, 2021",
        "14-May-21",
        "20210514",
        "44330",
    ],
)
def test_date_spellings(text):
    assert dates(text)[0] == pd.Timestamp("2021-05-14")


@pytest.mark.parametrize(
    "text", ["05/14/21 07:15:00 PM", "2021-05-14T19:15:00-04:00", "14-05-2021 19:15", "1621019700"]
)
def test_time_spellings(text):
    assert dates(text)[0] == pd.Timestamp("2021-05-14 19:15")


def test_dates_are_never_guessed():
    with pytest.raises(h.InputError, match="day-first or month-first"):
        dates("01/02/2021")
    assert dates("01/02/2021", order="day")[0].month == dates("01/02/2021", "13/02/2021")[0].month == 2
    for wrong in (["2021"], ["May 2021"], ["14 May"], ["31/02/2021"], ["13/02/2021", "02/13/2021"]):
        with pytest.raises(h.InputError, match="is not a date"):
            dates(*wrong)


def test_a_time_column_may_hold_dates(tmp_path):
    obs = read(tmp_path, "light,cover,when\n1,5,28 Feb 2021\n2,6,28 Feb 2021\n2,9,3 Mar 2021\n", time="when")
    assert obs.time.tolist() == [0, 0, 3]


def test_one_greek_letter_in_a_short_file_is_read_as_utf_8(tmp_path):
    (tmp_path / "short.csv").write_text("site,light,cover\nΩmega,1,0\nb,2,50\n", "utf-8")
    assert h.read_observations(tmp_path / "short.csv", "light", "cover", site="site").sites == ("Ωmega", "b")
