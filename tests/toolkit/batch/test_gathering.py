"""What a batch or a sweep gathers from its runs: the stacked tables, and the pages."""

import re
from html import unescape
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from helpers.toolkit.batch.notebook_report import notebook_report
from helpers.toolkit.cli import main
from tests import lab
from tests.toolkit.batch.tiny import batch, found, summary, sweep, write_notebook

pytestmark = pytest.mark.usefixtures("no_kernel")
WRITES = """
import pathlib
for name, text in ({}).items():
    pathlib.Path(output_dir, name + ".csv").write_text(text, "utf-8")
"""


def swept(tables, *settings):
    """Sweeps a notebook that writes the tables in an expression, and returns summary.html."""
    write_notebook("model = 'a'\nshift = 0\nstatus = ''\nseed = 1", WRITES.format(tables))
    assert main(sweep(*settings)) == 0
    return found("summary.html")[0]


def plotted(**rows):
    """The page of a sweep in which each model has one main result: its estimate, low, high, unit and note."""
    tables = rf'{{"main_results": "quantity,estimate,low,high,unit,note\nIt," + {rows}[model]}}'
    return swept(tables, "model=" + ",".join(rows))


def words_of(page):
    return " ".join(unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.S)).split()).replace(" ,", ",")


def dots(page):
    return [float(place) for place in re.findall(r'class="dot" style="left: ([\d.]+)%', page)]


def test_cells_are_stacked_as_they_were_written():
    tables = r'{"t": "site,x,x\nNA,0.30000000000000004\n\n\"0,7\",-1e-3,=1+1" if shift else "y,site\n007,é"}'
    swept(tables, "shift=0,-2", "model=b")
    assert found("gathered/t.csv")[0].splitlines() == [
        "run,shift,y,site,x,x.1",
        "shift=0,0,007,é,,",
        "shift=-2,-2,,NA,0.30000000000000004,",
        'shift=-2,-2,,"0,7",-1e-3,\'=1+1',
    ]


def test_a_tables_own_columns_keep_their_names():
    swept(r'{"threshold": "model,run\nown,7"}', "model=a,b", "status=x,y")
    assert found("gathered/threshold.csv")[0].splitlines()[::4] == [
        "run,model_parameter,status,model,run_result",
        '"model=b, status=y",b,y,own,7',
    ]
    line = summary().iloc[-1]
    assert line[["status", "status_parameter", "model", "model_parameter"]].tolist() == ["ok", "y", "own", "b"]


def test_remarks_and_every_column_of_the_first_headline_reach_the_summary():
    write_notebook("seed = 1", WRITES.format(r'{"parameters": "x\n1", "threshold": "verdict,seed\nnone,3"}'))
    assert main(batch("one,first try,=Ann", header="run,Remarks,# diver")) == 0
    line = summary().loc["one"].to_dict()
    assert line.items() > {"verdict": "none", "seed_result": 3, "Remarks": "first try", "# diver": "'=Ann"}.items()
    assert "x" not in line


def test_a_file_that_is_no_table_is_left_out_with_a_warning(capsys):
    swept(r'{"t": "x\n1,2" if shift else "x\n3", "empty": ""}', "shift=0,1")
    assert re.search(r"shift-1_\w+/t.csv is not gathered: a row has more cells", capsys.readouterr().err)
    assert found("gathered/t.csv") == ["run,shift,x\nshift=0,0,3\n"]


def test_a_failed_run_is_listed_and_adds_no_stale_numbers():
    assert main(batch("one,a,123.4,", "two,b,,")) == 0
    stacked = pd.read_csv("out/gathered/threshold.csv").set_index("run")
    assert stacked.equals(summary()[["data_file", "scale", "seed", "value"]])
    words = words_of(found("summary.html")[0])
    assert "different seeds" in words and "one data_file=a, scale=123.4, seed=" in words

    assert main(batch("one,bad,,", "two,b,,")) == 1 and found("one/threshold.csv") == ["value\n123.4"]
    words = words_of(found("summary.html")[0])
    assert "1 of 2 failed" in words and "Failed ValueError" in words and "123.4" not in words
    assert pd.read_csv("out/gathered/threshold.csv").run.tolist() == ["two"]


def test_a_notebook_without_main_results_is_shown_by_its_tables():
    page = swept(r'{"fixed": "y\n5", "moved": f"x\n{shift / 3}"}', "shift=1,2", "model=<b>")
    words = words_of(page)
    assert "run x shift=1 0.33333 shift=2 0.66667" in words and "fixed.csv is the same in every run" in words
    assert "model = <b>" in words and "different seeds" not in words and "<b>" not in page


def test_dates_run_across_the_new_year_and_a_run_without_one_shows_none():
    page = plotted(late="01-10,28 Dec,01-20,date,", flat=",,,date,no tipping date", early="30 Dec,,,date,")
    assert "model=late 10 Jan (28 Dec to 20 Jan) model=flat no tipping date model=early 30 Dec" in words_of(page)
    start, end = map(float, re.search(r'"span" style="left: ([\d.]+)%; right: ([\d.]+)%', page).groups())
    a_day = (100 - end - start) / 23
    assert dots(page) == pytest.approx([start + 13 * a_day, start + 2 * a_day], abs=0.2)


def test_an_estimate_has_the_digits_that_its_interval_allows():
    page = plotted(a="6.8154,6.5854,7.0454,m,", b="1234.56,900.1,2000.9,m,", c="0.012345,,,m,", d="2,1,inf,m,if any")
    assert "It (m)" in words_of(page)
    shown = "model=a 6.82 (6.59 to 7.05) model=b 1,235 (900 to 2,001) model=c 0.0123 model=d 2.00 (1.00 to inf), if any"
    assert shown in words_of(page) and page.count("track doubtful") == 1 and "right: 0.0%" in page


def test_verdicts_are_compared_as_groups_are():
    tables = r"""{
        "threshold": f"model,verdict,unit\naveraged,{['threshold', 'threshold', 'unclear', 'none'][shift]},lux",
        "threshold_draws": f"E_c\n{shift}\n{shift + 1.5}",
    }"""
    words = words_of(swept(tables, "shift=0,1,2,3"))
    assert re.search(r"shift=2 shift=0 75% \((over|>) ?99%\) shift=1 25% \(75%\) shift=2 .*\(25%\) Gathered", words)


def test_the_report_of_a_notebook_of_ones_own():
    text = "# Mine\n\nSee [notes](a.ipynb) on $x^2$.\n\n$$\ny = 1 \\tag{2.1}\n$$"
    text += "\n\n## Answer\n\n42\n\n## Exercises\n\nTry."
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    page = notebook_report(book, "<one>", {"data_file": "a.csv", "scale": 0}, "")
    assert words_of(page).startswith("<one> <one> Answer 42 Parameters data_file a.csv scale 0 Mine See notes")
    assert page.count("<math") == 2 and "(2.1)" in page and "Try." not in page and "a.ipynb" not in page
    assert "failed, and has no answer. Why" in words_of(notebook_report(book, "one", {}, "Why"))


@pytest.mark.weekly
@pytest.mark.skipif(lab.CHROMIUM is None, reason="no Chromium or Chrome was found on the PATH")
@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_fits_a_screen_with_text_that_can_be_read(width):
    rows = r'"".join(f"\nDate,scenario {case},{case + shift},0,9" for case in range(6))'
    swept(f'{{"main_results": "quantity,case,estimate,low,high" + {rows}}}', "shift=0,1", f"model=b,{'long' * 20}")
    with lab.chromium() as browser:
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.goto(Path("out/summary.html").resolve().as_uri())
        sizes = page.evaluate("[...document.querySelectorAll('figure *')].map(one => getComputedStyle(one).fontSize)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert min(float(size.removesuffix("px")) for size in sizes) >= 12 and page.locator("figure").count() == 6
