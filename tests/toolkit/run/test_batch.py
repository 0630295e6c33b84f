import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.support.resources import DATA
from helpers.toolkit.cli import main
from helpers.toolkit.run.batch import plan
from helpers.toolkit.run.batch_pages import notebook_report
from tests.reports import stands_alone, stated, words_of


def summary(tmp_path):
    return pd.read_csv(tmp_path / "out" / "summary.csv").set_index("run")


def test_one_failure_spoils_no_other_and_only_changes_are_redone(batch, tmp_path, capsys):
    command = batch("one,a,10,", "../=two,b,,", "three,bad,,") + ["--workers", "2"]
    assert main(command) == 1
    table = summary(tmp_path)
    assert (
        table.status.tolist() == ["ok", "ok", "failed"]
        and table.value.tolist()[:2] == [10, 2]
        and table.seed.nunique() == 3
    )
    assert "ValueError" in table.error["three"] and all(
        (tmp_path / "out" / report).is_file() for report in table.report
    )

    (tmp_path / "out" / "one" / "my notes.txt").write_text("mine")
    (tmp_path / "bad").write_text("3"), (tmp_path / "a").write_text("5")
    assert main(command) == 0 and "1 done already, 2 to do" in capsys.readouterr().out
    assert summary(tmp_path).value.tolist() == [50, 2, 3] and (tmp_path / "out" / "one" / "my notes.txt").exists()


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_resuming_after_a_kill(batch, tmp_path, capsys):
    command = batch("one,a,,", f"two,b,,{tmp_path / 'go'}") + ["--workers", "1"]
    process = subprocess.Popen([Path(sys.executable).with_name("energy-sigmoid"), *command], start_new_session=True)
    try:
        for _ in range(1200):
            if (tmp_path / "out" / "one").exists() and list((tmp_path / "out" / ".batch").glob("part-*")):
                break
            time.sleep(0.1)
        assert main(command) == 2 and "Another batch" in capsys.readouterr().err
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        (tmp_path / "go").touch()
    assert main(command) == 0 and "1 done already, 1 to do" in capsys.readouterr().out
    assert summary(tmp_path).value.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("rows", "header", "complaint"),
    [
        (["x,a,2"], "run,data_file,scal", "Did you mean 'scale'"),
        (["x,a,"], "run,data_file,scal", "Did you mean 'scale'"),
        (["x,a,2", "y,a,many"], "run,data_file,scale", "row 3, column 'scale': 'many' is not a number"),
        (["x,a", "X,b"], "run,data_file", "row 3: The run name 'X' is taken"),
    ],
)
def test_bad_tables_are_refused_before_anything_runs(batch, tmp_path, capsys, rows, header, complaint):
    assert main(batch(*rows, header=header)) == 2
    assert complaint in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_folder_that_is_not_ours_is_left_alone(batch, tmp_path, capsys):
    (tmp_path / "out" / "one").mkdir(parents=True)
    assert main(batch("one,a,,")) == 2 and "not a batch's result" in capsys.readouterr().err


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    (tmp_path / "runs.csv").write_text("My runs\nRun;Notebook;E_c;Model\nx;1;0,5;step\ny;01_theory;2;\n", "utf-16")
    assert [run.parameters for run in plan(tmp_path / "runs.csv", tmp_path, 1)] == [
        {"E_c": 0.5, "model": "step"},
        {"E_c": 2},
    ]


def test_the_shipped_example(tmp_path):
    assert main(["batch", str(DATA / "runs.csv"), "--output", str(tmp_path / "out")]) == 0
    table = summary(tmp_path).query("model == 'averaged'")
    assert (table.E_c_low < [1.2, 0.8]).all() and (table.E_c_high > [1.2, 0.8]).all()  # the simulated truths
    assert table.verdict.tolist() == ["threshold"] * 2 and "warnings" in table

    page = (tmp_path / "out" / "summary.html").read_text("utf-8")
    reports = [(tmp_path / "out" / link).read_text("utf-8") for link in re.findall(r'href="([^"]*html)"', page)]
    assert len(reports) == 3 and all(map(stands_alone, reports)) and "is below simulated-growth" in words_of(page)
    assert stated(words_of(reports[0]))[1] == pytest.approx(table.E_c_median.iloc[0], rel=0.05)
    assert re.findall("<h2>(.*?)</h2>", reports[2])[:2] == ["Answer", "Parameters"] and "<math" in reports[2]
    assert "Tipping date" in words_of(page) and summary(tmp_path).light["measured-light"].tolist() == ["measured"] * 6
    assert "light measured" in words_of(reports[2]) and "Exercises" not in reports[2]


def test_the_report_of_a_notebook_of_ones_own(tmp_path):
    text = "# Mine\n\nSee [notes](other.ipynb) on $x^2$.\n\n$$\ny = 1 \\tag{2.1}\n$$\n\n## Exercises\n\nTry it."
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    (tmp_path / "threshold.csv").write_text("value\n<42>")
    parameters = {"data_file": str(tmp_path / "a.csv"), "scale": 0}
    page = notebook_report(book, "<one>", parameters, "", tmp_path / "threshold.csv")
    assert words_of(page).startswith("<one> <one> Answer value <42> Parameters data_file a.csv scale 0 Mine See notes")
    assert stands_alone(page) and page.count("<math") == 2 and "(2.1)" in page and "Try it" not in page
    assert "failed, and has no answer. Why" in words_of(notebook_report(book, "one", parameters, "Why", None))


def test_a_real_dask_cluster(batch, tmp_path):
    distributed = pytest.importorskip("distributed")
    jobs = [{"obs": h.casey_observations(), "particles": 200}] * 3
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert main(batch("one,a,,", "two,bad,,", "three,b,,") + ["--dask", cluster.scheduler_address]) == 1
        there = list(h.calibrate_many(jobs, seed=1, workers=cluster.scheduler_address))
    assert summary(tmp_path).status.tolist() == ["ok", "failed", "ok"]
    for ours, theirs in zip(h.calibrate_many(jobs, seed=1, workers=1), there, strict=True):
        np.testing.assert_array_equal(ours.samples["E_c"], theirs.samples["E_c"])


def test_reproduce_will_not_replace_a_users_notebooks(tmp_path, capsys):
    (tmp_path / "01_theory.ipynb").write_text("mine")
    assert main(["reproduce", "--output", str(tmp_path)]) == 2 and "would be lost" in capsys.readouterr().err


def test_the_links_in_a_copy_made_by_init_work(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    books = {path: nbformat.read(path, 4).cells for path in tmp_path.glob("notebooks/*.ipynb")}
    texts = {
        path: "\n".join(cell.source for cell in cells if cell.cell_type == "markdown") for path, cells in books.items()
    }
    texts |= {path: path.read_text("utf-8") for path in tmp_path.glob("*/*.md")}
    links = [(path, link) for path, text in texts.items() for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    assert any(link.startswith("../docs/") for _, link in links)
    assert [(path.name, link) for path, link in links if not (path.parent / link).exists()] == []


def test_init_overwrites_nothing(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    (tmp_path / "notebooks" / "01_theory.ipynb").write_text("mine")
    shutil.rmtree(tmp_path / "data")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "notebooks" / "01_theory.ipynb").read_text() == "mine" and (
        tmp_path / "data" / "runs.csv"
    ).exists()
