"""A run is current only while all that it read is unchanged. These need a real kernel, which does the recording."""

import json
import os
from pathlib import Path

import pytest

from helpers.toolkit.cli import main
from tests.toolkit.batch.tiny import found, summary, sweep, write_notebook

pytestmark = pytest.mark.slow
SAVE = "pathlib.Path(output_dir, 'threshold.csv').write_text(f'value\\n{value}')"


def edit(name, text):
    """Python tells an edited module by its size and its time, to the second."""
    Path(name).write_text(text)
    os.utime(name, (0, 1e9 + len(found("**/run.json"))))


def test_a_model_files_module_and_a_file_given_to_the_page_count(tmp_path, capsys):
    opening = """
import pathlib
from helpers.display.page import Page
from helpers.model.growth import find_model
page = Page(output_dir)
page.reads(other_file="b")
value = round(float(find_model(model).steady_state(1.5, E_c=1, K=100)), 3)
"""
    write_notebook("model = 'linear'", opening, SAVE)
    model = "import helpers as h, slopes\nmine = h.Model('mine', f_N=lambda N, K: slopes.SLOPE * N / K)"
    Path("mine.py").write_text(model)
    edit("slopes.py", "SLOPE = 1")
    command = sweep("model=mine.py:mine")
    assert main(command) == 0 and summary().value.item() == 50
    [record] = found("*/run.json")
    read = set(json.loads(record)["made_from"]) - {"the parameters", "the notebook", "helpers"}
    assert read == {"../../mine.py", "../../slopes.py", "./b"} and str(tmp_path) not in record
    assert main(command) == 0 and "1 done already" in capsys.readouterr().out

    edit("slopes.py", "SLOPE = 2")
    assert main(command) == 0 and summary().value.item() == 25
    edit("b", "3")
    assert main(command) == 0 and capsys.readouterr().out.count("0 done already") == 2


def test_an_edit_that_is_undone_during_a_sweep_spoils_only_the_run_that_saw_it(capsys):
    meddle = """
import pathlib, subprocess, sys
def edit(text):  # as an editor would, from another process
    subprocess.run([sys.executable, "-Sc", f"open('rates.py', 'w').write({text!r})"])
if seed == 2 and not pathlib.Path("once").exists():
    pathlib.Path("once").touch()
    edit("RATE = 2.250")
from rates import RATE as value
edit("RATE = 4.71")
"""
    write_notebook("seed = 1", meddle, SAVE)
    Path("rates.py").write_text("RATE = 4.71")
    command = sweep("seed=1,2", "--workers", "1")
    assert main(command) == 1
    assert summary().status.tolist() == ["ok", "failed"] and "rates.py changed" in summary().error["seed=2"]
    assert "2.25" not in "".join(found("summary.*") + found("gathered/*"))
    assert main(command) == 0 and "1 done already" in capsys.readouterr().out
    assert summary().value.tolist() == [4.71, 4.71]


def test_a_runs_own_scratch_files_do_not_count_but_the_working_folder_does(tmp_path, monkeypatch, capsys):
    work = """
import pathlib, tempfile
with tempfile.TemporaryDirectory() as folder:
    pathlib.Path(folder, "copy").write_text(open("a").read())
    value = open(folder + "/copy").read()
"""
    write_notebook("seed = 1", work, SAVE)
    command = ["sweep", str(tmp_path / "tiny.ipynb"), "seed=1", "--output", str(tmp_path / "out")]
    assert main(command) == 0 and main(command) == 0 and "1 done already" in capsys.readouterr().out
    Path("elsewhere").mkdir()
    Path("elsewhere/a").write_text("7")
    with monkeypatch.context() as patch:
        patch.chdir("elsewhere")
        assert main(command) == 0
    assert summary().value.item() == 7
