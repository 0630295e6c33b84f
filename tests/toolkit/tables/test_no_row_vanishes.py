"""Every data row is used or accounted for, whatever stands around it."""

import csv
import random
import re

import openpyxl
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.reading.preview import preview
from tests.field_files import CASES, asked, assert_clean, clean_lines, first, read, written

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")
SCRAWLS = [
    '"',
    '"',
    '""',
    "''",
    '"loose',
    'rock 6"',
    '"big" rock',
    'a "b" c',
    "'",
    "ok",
    "",
    "",
    "NA",
    "-",
    "12",
    "0.5",
]
SCRAWLS += ["#", "# checked", "\\", '\\"', "=A1", "é", "site", "cover", "SD", "n", "12:30", "see note: 4", " ", '" ']


@pytest.mark.parametrize(
    "name", ["ditto_marks.csv", "open_quote.csv", "side_summary.xlsx", "notes.xlsx", "space.txt", "r_write_table.tsv"]
)
def test_files_that_hold_the_clean_survey(name):
    obs = read(name)
    assert_clean(obs)
    assert obs.warnings == ()


def test_what_was_passed_over_is_noted():
    assert "note under the table (row 35)" in read("notes.xlsx").notes[1]


def with_unused_columns(rng, words):
    """The clean survey's rows, with one to three more columns in any place."""
    rows = [line.split(",") for line in clean_lines()]
    for extra in range(rng.randint(1, 3)):
        place = rng.randint(0, len(rows[0]))
        usual = rng.choice(words)
        share = rng.choice([0.05, 0.3, 1])
        rows[0].insert(place, f"remark {extra}")
        for row in rows[1:]:
            row.insert(place, rng.choice(words) if rng.random() < share else usual)
    return rows


def test_whatever_is_typed_in_unused_columns_every_row_is_used(tmp_path):
    rng = random.Random(1)
    for _ in range(80):
        delimiter = rng.choice(",;\t")
        lines = [delimiter.join(row) for row in with_unused_columns(rng, SCRAWLS)]
        assert_clean(read(written(tmp_path, lines), decimal="."))


def saved(folder, rng, words):
    """As a spreadsheet would save it, with every awkward cell in quotes."""
    with (folder / "survey.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=rng.choice(",;\t")).writerows(with_unused_columns(rng, words))
    return folder / "survey.csv"


def test_whatever_a_spreadsheet_saves_in_unused_columns_every_row_is_used(tmp_path):
    rng = random.Random(2)
    words = [*SCRAWLS, "one\ntwo", "a, b; c", "sand,\nrock, 3 urchins", "x\n\ny"]
    for _ in range(50):
        assert_clean(read(saved(tmp_path, rng, words), decimal="."))


def test_rows_that_a_remark_marks_as_totals_are_accounted_for(tmp_path):
    rng = random.Random(3)
    for _ in range(40):
        try:
            obs = read(saved(tmp_path, rng, ["Mean", "total", "average", "SD", "", "", "", "7", "ok"]), decimal=".")
        except h.InputError as error:
            assert re.search(r"row \d+.*looks like a row of totals", str(error))
        else:
            left_out = re.findall(r"left out (\d+) of", " ".join(obs.warnings))
            assert obs.n.sum() + sum(map(int, left_out)) == 32


def test_a_cell_of_several_lines_is_one_cell(tmp_path):
    header, first, *rest = clean_lines()
    obs = read(written(tmp_path, [header + ",notes", first + ',"sand, rock\nand 3 urchins"', *rest]))
    assert_clean(obs)


def test_a_ditto_mark_in_a_wanted_column_repeats_the_cell_above(tmp_path):
    lines = clean_lines()
    dittoed = [line if row % 4 == 1 else '",",' + line.split(",")[2] for row, line in enumerate(lines)]
    assert_clean(read(written(tmp_path, [lines[0], *dittoed[1:]])))


@pytest.mark.parametrize(
    ("header", "beside"),
    [("", ",,{},33.3"), (",,", ",{},33.3"), (",,what,value", ",,{},33.3"), (",,", ",,{}")],
)
def test_statistics_beside_a_table_remove_no_row(tmp_path, header, beside):
    lines = clean_lines()
    lines[0] += header
    lines[3] += beside.format("Mean")
    lines[4] += beside.format("Total")
    assert_clean(read(written(tmp_path, lines)))


@pytest.mark.parametrize("notes", [["Source: our dives"], ["", "Notes", ",cover is by eye", "JS,,"], ["* estimated,,"]])
def test_notes_under_a_table_are_left_out(tmp_path, notes):
    obs = read(written(tmp_path, clean_lines() + notes))
    assert_clean(obs)
    assert obs.warnings == () and "note under the table" in obs.notes[1]


def test_hidden_rows_are_asked_about():
    ways = asked(read, "hidden.xlsx", about="hides or filters out 8 rows")
    assert_clean(read("hidden.xlsx", **ways["Read them too"]))
    visible = read("hidden.xlsx", **ways["Leave them out"])
    assert visible.n.sum() == 24 and visible.energy.min() == 1.1 and visible.warnings == ()
    assert read("hidden.xlsx", where="site!=Alder, Birch").n.sum() == 24


def test_advice_keeps_the_rules_in_force():
    assert read("hidden.xlsx", **first(asked(read, "hidden.xlsx", where="site!=Heath"))).n.sum() == 20


def test_stacked_tables_are_told_apart_by_their_titles(tmp_path):
    book = openpyxl.Workbook()
    for line in (CASES / "stacked.csv").read_text().splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "stacked.xlsx")
    for source in (CASES / "stacked.csv", tmp_path / "stacked.xlsx"):
        ways = asked(read, source, about="one under another: 'Ulva', 'Fucus'")
        assert_clean(read(source, **ways["Read only 'Ulva'"]))
        assert read(source, **ways["Read them as one"], copies="keep").n.sum() == 64
        groups = h.read_groups(source, "#table", energy="light", response="cover")
        assert {name: obs.n.sum() for name, obs in groups.items()} == {"Ulva": 32, "Fucus": 32}


def test_a_second_header_may_differ_in_case_but_not_in_its_columns(tmp_path):
    lines = clean_lines()
    path = written(tmp_path, ["Species:,Ulva", *lines, "", "Species:,Fucus", "Site,Light,Cover,", *lines[1:9]])
    assert_clean(read(path, **first(asked(read, path))))
    with pytest.raises(h.InputError, match="row 35 starts a second table"):
        read(written(tmp_path, [*lines, "", "site,cover,light", *lines[1:]]))


def test_statistics_to_the_left_of_a_table_remove_no_row(tmp_path):
    beside = [",", "Mean,33.3", "SD,31", *[","] * 30]
    assert_clean(read(written(tmp_path, [f"{left},,{line}" for left, line in zip(beside, clean_lines(), strict=True)])))


def test_a_header_repeated_at_a_page_break_is_passed_over(tmp_path):
    lines = clean_lines()
    obs = read(written(tmp_path, lines[:17] + lines[:1] + lines[17:]))
    assert_clean(obs)
    assert obs.warnings == ()


def test_a_header_of_two_rows(tmp_path):
    path = written(tmp_path, ["site,Logger,Kelp", ",light,cover", *clean_lines()[1:]])
    assert_clean(read(path))
    assert_clean(read(path, response="Kelp cover"))
    daily = h.read_light(CASES / "two_row_logger.csv", "Date and Time", "CALIBRATED VALUE")
    assert daily.to_numpy() == pytest.approx(16.5, abs=0.01)


def test_spaces_part_cells_only_where_every_row_is_full(tmp_path):
    lines = ["  " + line.replace(",", "   ").replace(".", ",") + " " for line in clean_lines()]
    assert_clean(read(written(tmp_path, lines)))
    assert read(written(tmp_path, ["site light (mol m-2 d-1) cover (%)", *lines[1:]])).energy_unit == "mol m⁻² d⁻¹"
    with pytest.raises(h.InputError, match="row 34 has 2 cells.*write NA"):
        read(written(tmp_path, [*lines, "3 40"]))


def test_rows_with_a_decimal_comma_are_not_taken_for_row_names(tmp_path):
    with pytest.raises(h.InputError, match="has 3 cells"):
        read(written(tmp_path, ["light,cover", "1,10,5", "2,20,5", "3,40,5"]), site=None)


def test_an_exact_match_wins_in_where():
    frame = pd.read_csv(CASES / "genotypes.csv")
    obs = read("genotypes.csv", where="g=aa")
    assert sorted(obs.replicates) == sorted(frame.cover[frame.g == "aa"])
    assert "'AA', 'Aa' in 'g' did not count as 'aa'" in obs.warnings[0]


def test_a_code_is_text():
    options = {"energy": None, "depth": "depth_m", "site": None}
    assert read("transect_codes.csv", where="transect=2.1", **options).n.sum() == 24
    frame = pd.DataFrame(
        {"plot": ["07", "07", "7", "7", "8.0", "8.0"], "light": [1, 2] * 3, "cover": range(10, 70, 10)}
    )
    assert read(frame, site=None, where="plot=7").mean.tolist() == [30, 40]
    assert read(frame, site=None, where={"plot": 8}).mean.tolist() == [50, 60]
    assert asked(read, frame, site=None, where="plot=8") == {"Keep '8.0'": {"where": "plot=8.0"}}


def test_a_line_of_notes_as_wide_as_the_table_is_no_header():
    names = [column.name for column in preview(CASES / "notes_above_header.xlsx").columns]
    assert names == ["Transect", "Depth (m)", "Quadrat", "Kelp cover (%)"]
    assert preview(CASES / "notes_above_header.xlsx", header_row=1).table.header_row == 1
