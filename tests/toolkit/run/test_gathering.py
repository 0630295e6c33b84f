"""What a batch or a sweep gathers from its runs: the stacked tables, and the page of what changed."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from helpers.toolkit.cli import main
from helpers.toolkit.run import changes, notebooks
from helpers.toolkit.run.main_results import MAIN_RESULTS
from tests.reports import words_of
from tests.test_released import COLUMNS
from tests.toolkit.run.test_batch import summary
from tests.toolkit.run.test_sweep import write_notebook

WRITES = """
import pathlib
for name, text in ({}).items():
    pathlib.Path(output_dir, name + ".csv").write_text(text, "utf-8")
"""
TIPPING = """{"tipping_points": "surface,cover,rate_mean,rate_sd,date,date_sd_days,marks_threshold\\n" + {
    "early": "top,all,5,1,12-30,4,True",
    "late": f"top,all,5,1,01-{10 + shift},2,True",
    "flat": "top,all,5,1,12-25,1,False",
}[model]}"""


@pytest.fixture
def sweep(tmp_path, monkeypatch, no_kernel):
    """Sweeps a notebook that writes the tables in an expression, and returns summary.html."""
    monkeypatch.chdir(tmp_path)

    def run(tables, *settings, name="own", code=0):
        write_notebook(f"{name}.ipynb", "model = 'a'\nshift = 0\nstatus = ''\nseed = 1", WRITES.format(tables))
        assert main(["sweep", f"{name}.ipynb", *settings, "--output", "out", "--workers", "1"]) == code
        return (tmp_path / "out" / "summary.html").read_text("utf-8")

    return run


@pytest.fixture
def drawn(monkeypatch):
    """The figures of a page, in place of their pictures."""
    figures = []
    monkeypatch.setattr(changes, "svg", lambda draw, *arguments: figures.append(draw(*arguments)) or "")
    return figures


def gathered(tmp_path, name):
    return (tmp_path / "out" / "gathered" / f"{name}.csv").read_text("utf-8")


def bars(ax):
    """The two ends of each interval."""
    return np.array([segment for lines in ax.collections for segment in lines.get_segments()])


def test_cells_are_stacked_as_they_were_written(sweep, tmp_path):
    tables = r'{"t": "site,x,x\nNA,0.30000000000000004\n\n\"0,7\",-1e-3,=1+1" if shift else "y,site\n007,é"}'
    sweep(tables, "shift=0,-2", "model=b")
    assert gathered(tmp_path, "t").splitlines() == [
        "run,shift,y,site,x,x.1",
        "shift=0,0,007,é,,",
        "shift=-2,-2,,NA,0.30000000000000004,",
        'shift=-2,-2,,"0,7",-1e-3,\'=1+1',
    ]


def test_a_tables_own_columns_keep_their_names(sweep, tmp_path):
    sweep(r'{"threshold": "model,run\nown,7"}', "model=a,b", "status=x,y")
    stacked = pd.read_csv(io.StringIO(gathered(tmp_path, "threshold")))
    assert stacked.iloc[-1].to_dict() == {
        "run": "model=b, status=y",
        "model_parameter": "b",
        "status": "y",
        "model": "own",
        "run_result": 7,
    }
    line = summary(tmp_path).iloc[-1]
    assert line[["status", "status_parameter", "model", "model_parameter"]].tolist() == ["ok", "y", "own", "b"]


def test_a_file_that_is_no_table_is_left_out_with_a_warning(sweep, tmp_path, capsys):
    sweep(r'{"t": "x\n1,2" if shift else "x\n3", "empty": ""}', "shift=0,1")
    assert re.search(r"shift-1_\w+/t.csv is not gathered: a row has 2 cells", capsys.readouterr().err)
    assert gathered(tmp_path, "t") == "run,shift,x\nshift=0,0,3\n"


def test_a_failed_run_is_listed_and_adds_no_stale_numbers(batch, tmp_path, no_kernel):
    command = [*batch("one,a,1234,", "two,b,,"), "--workers", "1"]
    assert main(command) == 0
    stacked = pd.read_csv(io.StringIO(gathered(tmp_path, "threshold"))).set_index("run")
    assert stacked.equals(summary(tmp_path)[["data_file", "scale", "seed", "value"]].astype(stacked.dtypes))
    assert "different seeds" in (tmp_path / "out" / "summary.html").read_text("utf-8")

    batch("one,bad,,", "two,b,,")
    assert main(command) == 1 and "1234" in (tmp_path / "out" / "one" / "threshold.csv").read_text()
    words = words_of((tmp_path / "out" / "summary.html").read_text("utf-8"))
    assert "1 of 2 failed" in words and "one Failed ValueError" in words and "1234" not in words
    assert pd.read_csv(io.StringIO(gathered(tmp_path, "threshold"))).run.tolist() == ["two"]
    assert summary(tmp_path).data_file.tolist() == ["bad", "b"]

    batch("one,bad,,")
    assert main(command) == 1 and not (tmp_path / "out" / "gathered").exists()


def test_an_edited_table_is_kept_and_never_gathered(sweep, tmp_path):
    sweep(r'{"minor": "x\n1"}', "shift=0")
    next(tmp_path.glob("out/defaults*/minor.csv")).write_text("x\n99")
    (tmp_path / "out" / "gathered" / "minor.csv").write_text("annotated")
    sweep(r'{"minor": "x\n1"}', "shift=0")
    assert gathered(tmp_path, "minor") == "run,x\nshift=0,1\n"
    assert {path.read_text() for path in tmp_path.glob("out/**/set_aside/**/*.csv")} == {"x\n99", "annotated"}


def test_a_users_file_and_a_run_called_gathered_are_safe(batch, tmp_path, no_kernel, capsys):
    mine = tmp_path / "out" / "gathered" / "threshold.csv"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    command = [*batch("gathered,b,,"), "--workers", "1"]
    assert main(command) == 2 and "would be lost" in capsys.readouterr().err and mine.read_text() == "mine"
    mine.unlink()
    assert main(command) == 0 and "1 done already" in capsys.readouterr().out
    assert mine.read_text() == "run,value\ngathered,2.0\n"


def test_an_unknown_notebook_is_shown_by_its_tables(sweep):
    page = sweep(r'{"fixed": "y\n5", "moved": f"x\n{shift / 3}"}', "shift=1,2", "model=<b>")
    words = words_of(page)
    assert "moved.csv shift x 1 0.33333 2 0.66667" in words and "same in every run fixed.csv shift y 1 5 2 5" in words
    assert "model = <b>" in words and "different seeds" not in words and "<b>" not in page


def test_dates_run_across_the_new_year_and_a_model_without_one_shows_none(sweep, drawn):
    words = words_of(sweep(TIPPING, "model=late,flat,early", name="05_tipping_points"))
    assert "model=late 10 Jan ± 2 days model=flat no tipping date model=early 30 Dec ± 4 days" in words
    assert "25 Dec" not in words and "same in every run Largest gain in a day" in words
    [ax] = drawn[0].axes
    assert bars(ax).tolist() == [[[372, 0], [376, 0]], [[359, 2], [367, 2]]]
    assert ax.xaxis.get_major_formatter()(374) == "10 Jan"
    assert [label.get_text() for label in ax.get_yticklabels()] == ["late", "flat", "early"]
    assert [(text.get_text(), text.get_position()[1]) for text in ax.texts] == [("no tipping date", 1)]


def test_two_parameters_put_the_numbers_along_the_axis(sweep, drawn):
    sweep(TIPPING, "model=late,early", "shift=10,0,4", name="05_tipping_points")
    figure = drawn[0]
    assert [text.get_text() for text in figure.legends[0].texts] == ["model = late", "model = early"]
    middles = bars(figure.axes[0]).mean(axis=1)
    assert middles[:, 0] == pytest.approx([0, 4, 10] * 2, abs=0.3) and figure.get_supxlabel() == "shift"
    assert middles[:, 1].tolist() == [374, 378, 384, 363, 363, 363]


def test_a_verdict_withholds_an_estimate_or_puts_it_in_doubt(sweep, drawn):
    tables = r'{"thresholds_by_design": f"design,low,median,high,verdict,simulated\nA,1,2,inf,{status},True"}'
    words = words_of(sweep(tables, "status=threshold,unclear,none", name="09_experiments"))
    assert "unclear 2 (1 to inf), if there is a threshold status=none no threshold" in words
    assert all(said in words for said in ("Simulated.", "A dashed interval", "An arrow"))
    solid, dashed = drawn[0].axes[0].collections
    assert solid.get_linestyle() != dashed.get_linestyle() and len(bars(drawn[0].axes[0])) == 2


def test_the_main_results_name_real_notebooks_tables_and_columns():
    assert MAIN_RESULTS.keys() <= {path.stem for path in notebooks.bundled()}
    only_sometimes = {"depth_median", "depth_low", "depth_high"}
    for name, tables in COLUMNS["0.3.0"].items():
        for result in MAIN_RESULTS[name]:
            assert result.columns - only_sometimes <= set(tables[f"{result.table}.csv"]), result.label
