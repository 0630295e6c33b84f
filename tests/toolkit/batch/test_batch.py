"""What a batch does again, and what it may not destroy or hide."""

import errno
import json
import os
import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.batch import notebooks
from helpers.toolkit.cli import main
from tests.toolkit.batch.tiny import PARAMETERS, WORK, batch, contents, found, summary, sweep, write_notebook

pytestmark = pytest.mark.usefixtures("no_kernel")
NOTICE = "OUT_OF_DATE.txt"


def test_one_failure_spoils_no_other_and_only_changes_are_redone(capsys):
    command = batch("one,a,10,", "../=two,b,,", "three,bad,,")
    assert main(command) == 1
    table = summary()
    assert table.status.tolist() == ["ok", "ok", "failed"] and table.value.tolist()[:2] == [10, 2]
    assert table.seed.nunique() == 3 and "ValueError" in table.error["three"]
    assert all(Path("out", report).is_file() for report in table.report)

    Path("out/one/my notes.txt").write_text("mine")
    Path("bad").write_text("3")
    Path("a").write_text("5")
    assert main(command) == 0 and "1 done already, 2 to do" in capsys.readouterr().out
    assert summary().value.tolist() == [50, 2, 3] and Path("out/one/my notes.txt").exists()
    assert found("one/earlier_results/*/threshold.csv") == ["value\n10.0"]
    assert len(found("one/earlier_results/*/run.json")) == len(found("earlier_results/*/summary.csv")) == 1

    assert main(command) == 0 and len(found("earlier_results/*/summary.csv")) == 1  # nothing was new
    write_notebook(PARAMETERS, WORK + "# edited")
    assert main(command) == 0 and "0 done already" in capsys.readouterr().out


def test_a_sweep_grows_and_shrinks(capsys):
    for settings, said in [
        (["data_file=a"], "0 done already, 1 to do"),
        (["scale=2,1.0", "data_file=b,a,b"], "1 done already, 3 to do"),  # 1.0 is the default
        (["data_file=a", "scale=2"], "1 done already, 0 to do"),
    ]:
        assert main(sweep(*settings)) == 0 and said in capsys.readouterr().out
    assert summary().value.tolist() == [2] and len(found("data*/threshold.csv")) == 4
    assert len(found(f"*/{NOTICE}")) == 3
    assert main(sweep("data_file=a,b", "scale=1,2")) == 0 and not found(f"**/{NOTICE}")


def test_a_failed_rerun_keeps_the_last_good_results_and_marks_them():
    assert main(batch("one,a,10,")) == 0
    good = contents("out/one")
    for _ in range(2):
        assert main(batch("one,mistyped,10,")) == 1 and good.items() < contents("out/one").items()
    assert "No such file" in found(f"one/{NOTICE}")[0] and not Path("out/gathered").exists()
    table = summary()
    assert table.status.one == "failed" and "value" not in table and table.report.one == "one/failed_report.html"
    assert main(batch("one,b,10,")) == 0
    assert contents("out/one").keys() == good.keys() and summary().value.one == 20


def test_a_full_disk_leaves_the_last_results_whole_and_marked(monkeypatch, capsys):
    assert main(batch("one,a,,")) == 0
    good = contents("out") | contents("out/one")
    execute = notebooks.execute

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(notebooks, "execute", lambda *given: patch.setattr(os, "fsync", full) or execute(*given))
        assert main(batch("one,b,,")) == 2 and "No space left" in capsys.readouterr().err
    assert good.items() < (contents("out") | contents("out/one")).items() and len(found(f"**/{NOTICE}")) == 2
    assert main(batch("one,b,,")) == 0 and summary().value.one == 2


def test_a_second_table_is_refused_but_the_first_may_move(capsys):
    assert main(batch(",a,,")) == 0
    before = contents("out") | contents("out/run-001")
    Path("second.csv").write_text("notebook,data_file\ntiny.ipynb,b")
    for other in (["batch", "second.csv", "--output", "out"], sweep("data_file=b")):
        assert main(other) == 2 and "another table or sweep" in capsys.readouterr().err
    assert contents("out") | contents("out/run-001") == before
    Path("runs.csv").rename("renamed.csv")
    assert main(["batch", "renamed.csv", "--output", "out"]) == 0 and "1 done already" in capsys.readouterr().out


@pytest.mark.parametrize("record", [{"files": ["raw.csv"]}, {"files": ["raw.csv"], "error": ""}, [1], "text"])
def test_a_users_own_run_json_is_not_taken_for_ours(capsys, record):
    Path("out/one").mkdir(parents=True)
    Path("out/one/run.json").write_text(json.dumps(record))
    Path("out/one/raw.csv").write_text("mine")
    before = contents("out/one")
    assert main(batch("one,a,,")) == 2 and "would be lost" in capsys.readouterr().err
    assert contents("out/one") == before


def test_the_table_is_not_replaced_by_its_summary(capsys):
    batch("one,a,,")
    shutil.copy("runs.csv", "summary.csv")
    assert main(["batch", "summary.csv", "--output", "."]) == 2 and "is an input" in capsys.readouterr().err


def test_a_result_that_another_row_reads_is_not_replaced():
    assert main(batch("one,a,,")) == 0
    assert main(batch("one,b,,", "two,out/one/threshold.csv,,")) == 1
    assert "is an input" in summary().error.one and found("one/threshold.csv") == ["value\n1.0"]


def test_edits_are_kept_and_never_reported_as_results():
    assert main(batch("one,a,,")) == 0
    edits = {"one/threshold.csv": "value\n99", "summary.csv": "annotated", "gathered/threshold.csv": "sorted"}
    for name, text in edits.items():
        Path("out", name).write_text(text)
    assert main(batch("one,a,,")) == 0 and summary().value.one == 1
    assert found("**/earlier_results/**/*.csv") == sorted(edits.values())


def test_a_users_file_and_a_run_called_gathered_are_safe(capsys):
    mine = Path("out/gathered/threshold.csv")
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    command = batch("gathered,b,,")
    assert main(command) == 2 and "would be lost" in capsys.readouterr().err and mine.read_text() == "mine"
    mine.unlink()
    assert main(command) == 0 and "1 done already" in capsys.readouterr().out
    assert mine.read_text() == "run,value\ngathered,2.0\n"


def test_reproduce_follows_the_rule(tmp_path, monkeypatch, capsys):
    write_notebook(PARAMETERS + "\ndata_file = 'a'", WORK)
    monkeypatch.setattr(notebooks, "bundled", lambda: [tmp_path / "tiny.ipynb"])
    command = ["reproduce", "--output", "out"]
    Path("out").mkdir()

    def executed_with(parameters):
        cell = nbformat.v4.new_code_cell(f"# Parameters\n{parameters}\n", metadata={"tags": ["injected-parameters"]})
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), "out/tiny.ipynb")
        return Path("out/tiny.ipynb").read_text()

    users = executed_with("scale = 3")
    assert main(command) == 2 and "would be lost" in capsys.readouterr().err and found("*") == [users]
    from_the_first_release = executed_with('output_dir = "results/tiny"')
    assert main(command) == 0 and found("earlier_results/*/tiny.ipynb") == [from_the_first_release]
    nbformat.validate(nbformat.read("out/tiny.ipynb", 4))
    good = contents("out") | contents("out/tiny")
    Path("a").write_text("no number")
    assert main(command) == 1 and len(found(f"**/{NOTICE}")) == 2
    assert good.items() < (contents("out") | contents("out/tiny")).items()
    Path("a").write_text("1")
    assert main(command) == 0 and contents("out") | contents("out/tiny") == good


def test_a_copy_made_by_init_has_working_links_and_overwrites_nothing():
    assert main(["init", "copy"]) == 0
    texts = {path: path.read_text("utf-8") for path in Path("copy").glob("*/*.md")}
    texts |= {path: "\n".join(notebooks.sources(path)) for path in Path("copy").glob("notebooks/*.ipynb")}
    links = [(path, link) for path, text in texts.items() for link in re.findall(r"\]\((?!http)([\w./-]+\.\w+)", text)]
    assert any(link.startswith("../docs/") for _, link in links)
    assert [(path.name, link) for path, link in links if not (path.parent / link).exists()] == []

    Path("copy/notebooks/01_theory.ipynb").write_text("mine")
    shutil.rmtree("copy/data")
    assert main(["init", "copy"]) == 0 and Path("copy/notebooks/01_theory.ipynb").read_text() == "mine"
    assert len(pd.read_csv("copy/data/runs.csv"))


def test_the_version_and_the_help(capsys):
    assert main(["--version"]) == 0 and capsys.readouterr().out == f"energy-sigmoid {h.__version__}\n"
    assert main(["sweep", "-h"]) == 0 and "--dask ADDRESS" in capsys.readouterr().out
    assert main(["swept"]) == 2
