"""`energy-sigmoid threshold`, and the options that it shares with the form and notebook 08."""

import errno
import html
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import helpers as h
from helpers.support.manifest import NOTICE
from helpers.support.results import EARLIER
from helpers.toolkit.app.options import OPTIONS, PARAMETERS, flag
from helpers.toolkit.app.study import LIGHT_OPTIONS, read_study
from helpers.toolkit.batch import notebooks
from helpers.toolkit.cli import main
from helpers.toolkit.reading.options import PYTHON_ONLY
from tests.common import ROOT
from tests.reports import CASES, QUICK, SURVEY, TRUTH, averaged, flat, four_groups, stated, words_of

COLUMNS = {"energy": "light", "response": "cover"}


def command(file, output, **options):
    flags = [f"{flag(name)}={value}" for name, value in (QUICK | options).items()]
    return main(["threshold", str(file), "--output", str(output), *flags])


def test_every_option_of_the_readers_reaches_every_way_in(capsys):
    assert set(inspect.signature(h.read_observations).parameters) - set(OPTIONS) == {"source", *PYTHON_ONLY}
    assert set(inspect.signature(h.read_light).parameters) - set(LIGHT_OPTIONS) == {"source", "dayfirst"}
    assert set(LIGHT_OPTIONS.values()) <= set(OPTIONS)
    assert set(notebooks.defaults(notebooks.find("08", ROOT))) == {*PARAMETERS.values(), "data_file", "output_dir"}
    assert main(["threshold", "--help-all"]) == 0
    assert set(re.findall(r"--[\w-]+", capsys.readouterr().out)) >= set(map(flag, OPTIONS))


def test_the_command_in_a_report_gives_that_report_again(tmp_path, monkeypatch, capsys):
    shutil.copy(SURVEY, tmp_path / "my survey.csv")
    options = COLUMNS | {"priors": "E_c: [0.1, 4]", "missing": "-999", "where": "site!=S12"}
    assert command(tmp_path / "my survey.csv", tmp_path / "out", **options) == 0
    low, _, high = stated(capsys.readouterr().out)
    assert low < TRUTH < high and averaged(tmp_path / "out").verdict.item() == "threshold"
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1]))[1:]) == 0
    assert (tmp_path / "results" / "report.html").read_text("utf-8") == page


def test_a_reports_command_says_what_to_do_with_files_in_two_folders(tmp_path, monkeypatch):
    (tmp_path / "loggers").mkdir()
    light = shutil.copy(SURVEY.with_name("simulated_light.csv"), tmp_path / "loggers" / "light.csv")
    assert command(shutil.copy(SURVEY, tmp_path), tmp_path / "out", light_file=light, freeze_up="04-01", **COLUMNS) == 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "write its path in place of its name, after --light-file" in words_of(page) and "loggers" not in page
    call = html.unescape(re.search("<pre>(.*)</pre>", page)[1]).replace("light.csv", "loggers/light.csv")
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(call)[1:]) == 0
    assert (tmp_path / "results" / "report.html").read_text("utf-8") == page


def test_a_level_that_looks_like_a_share_says_what_it_was_taken_for(tmp_path, capsys):
    assert command(SURVEY, tmp_path, level=0.9, **COLUMNS) == 0
    assert re.search(
        r"taken as a response of 0.90?%.* For 90% of full cover, give level=90", flat(capsys.readouterr().out)
    )
    assert pd.read_csv(tmp_path / "energy_for_level.csv").level.tolist() == [0.9, 0.9]
    assert "of the largest mean" in read_study(SURVEY, COLUMNS | {"level": 0.9, "response_unit": "g"}).warnings[0]
    assert read_study(SURVEY, COLUMNS | {"level": 9}).warnings == []


def test_a_label_is_never_respelt_as_a_flag(tmp_path, capsys):
    table = pd.read_csv(CASES / "survey_long_two_species.csv").replace({"alga": "wall depth=5m"})
    table.to_csv(tmp_path / "odd.csv", index=False)
    assert command(tmp_path / "odd.csv", tmp_path / "out", **COLUMNS) == 2
    assert '--where "species=wall depth=5m"' in capsys.readouterr().err


def test_the_command_loads_no_jupyter():
    code = "import sys, helpers.toolkit.cli, helpers.toolkit.report.outputs; sys.exit('zmq' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_depth_is_refused_as_energy_and_reported_as_depth(tmp_path, capsys):
    assert command(CASES / "survey_depth.csv", tmp_path, energy="Depth", response="cover") == 2
    assert 'It is depth: --depth "Depth (m)"' in capsys.readouterr().err

    assert command(CASES / "survey_depth.csv", tmp_path, depth="Depth", attenuation=0.2, response="cover") == 0
    row = averaged(tmp_path).iloc[0]
    table = pd.read_csv(CASES / "survey_depth.csv").groupby("Depth (m)").cover.mean()
    assert table.index[table > 10].max() < row.depth_median < table.index.max()
    assert "It lies at a depth of" in words_of((tmp_path / "report.html").read_text("utf-8"))


def test_groups_and_the_exit_code_when_one_fails(tmp_path):
    assert command(four_groups(tmp_path / "kinds.csv"), tmp_path / "out", group="kind", **COLUMNS) == 1
    assert averaged(tmp_path / "out").verdict.tolist() == ["threshold", "threshold", "none", "failed"]
    assert len(pd.read_csv(tmp_path / "out" / "below.csv")) == 2 and len(list(tmp_path.glob("out/fits/*/*.npz"))) == 3


def test_the_command_obeys_the_rule_for_writing(tmp_path, capsys):
    study = shutil.copy(SURVEY, tmp_path / "observations.csv")
    assert command(study, tmp_path, **COLUMNS) == 2 and "is an input" in capsys.readouterr().err
    assert command(study, tmp_path / "out", energy="lite", response="cover") == 2
    assert list(tmp_path.iterdir()) == [study] and study.read_bytes() == SURVEY.read_bytes()

    assert command(study, tmp_path / "out", **COLUMNS) == 0
    good = (tmp_path / "out" / "threshold.csv").read_bytes()
    assert command(study, tmp_path / "out", energy="lite", response="cover") == 2
    assert (tmp_path / "out" / "threshold.csv").read_bytes() == good and (tmp_path / "out" / NOTICE).exists()


def test_a_second_file_or_column_does_not_cost_the_first_its_results(tmp_path, capsys):
    out = tmp_path / "out"
    table = pd.read_csv(SURVEY)
    for name in ("kelp.csv", "seagrass.csv"):
        table.assign(biomass=table.cover).to_csv(tmp_path / name, index=False)
    reports = []
    for name, response in [("kelp.csv", "cover"), ("seagrass.csv", "cover"), ("seagrass.csv", "biomass")]:
        assert command(tmp_path / name, out, energy="light", response=response) == 0
        reports.append((out / "report.html").read_bytes())
    assert command(tmp_path / "seagrass.csv", out, energy="light", response="biomass", seed=2) == 0
    said = capsys.readouterr().err
    kept = list(out.glob(f"{EARLIER}/*/report.html"))
    assert sorted(path.read_bytes() for path in kept) == sorted(reports)
    assert all(str(path.parent) in said for path in kept)


def test_a_folder_that_cannot_be_written_is_refused_before_the_fit(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert command(SURVEY, tmp_path / "file" / "results", **COLUMNS) == 2
    printed = capsys.readouterr()
    assert "cannot be written" in printed.err and printed.out == ""


def test_the_answer_is_printed_though_the_disk_fills(tmp_path, capsys, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert command(SURVEY, tmp_path, **COLUMNS) == 2
    printed = capsys.readouterr()
    low, _, high = stated(printed.out)
    assert "No space left" in printed.err and low < TRUTH < high


@pytest.mark.slow
def test_a_command_and_a_notebook_at_once_both_leave_whole_results(tmp_path):
    out = tmp_path / "out"
    kelp, seagrass, eelgrass = (shutil.copy(SURVEY, tmp_path / f"{name}.csv") for name in ("k", "s", "e"))
    flags = [f"{flag(name)}={value}" for name, value in (QUICK | COLUMNS).items()]
    program = Path(sys.executable).with_name("energy-sigmoid")
    commands = [subprocess.Popen([program, "threshold", file, "--output", out, *flags]) for file in (kelp, seagrass)]
    parameters = QUICK | {"data_file": str(eelgrass), "output_dir": str(out)}
    assert notebooks.execute(notebooks.find("08", ROOT), parameters)[1] == ""
    assert [one.wait() for one in commands] == [0, 0]
    kept = [note.parent for note in out.glob(f"{EARLIER}/*/ABOUT.txt")]
    sources = []
    for folder in [out, *kept]:
        sources += re.findall(r"\b[kse]\.csv", (folder / "report.html").read_text("utf-8"))[:1]
        assert averaged(folder).verdict.item() == "threshold"
    assert sorted(sources) == ["e.csv", "k.csv", "s.csv"] and not (out / NOTICE).exists()


def test_the_help_is_short_and_its_examples_are_valid_calls(capsys):
    assert main(["threshold", "--help"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 40 and lines[1] == "" and any("fraction" in line for line in lines)
    examples = [shlex.split(line)[1:] for line in lines if line.startswith("    energy-sigmoid")]
    assert len(examples) == 3 and all(main(example) == 2 for example in examples)
    assert capsys.readouterr().err.count("cannot be opened") == 3  # they lack only their files
    assert main(["threshold", "--help-all"]) == 0
    assert "braun-blanquet" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["survey_ok.csv", "survey_with_notes_sheet.xlsx", "survey_negative_rates.csv"])
def test_a_file_alone_gets_its_columns_and_a_call_that_works(name, tmp_path, capsys):
    file = shutil.copy(CASES / name, tmp_path / f"my {name}")
    assert command(file, tmp_path / "out") == 2 and not (tmp_path / "out").exists()
    printed = capsys.readouterr().out
    assert re.search(r"^  light +numbers +\d", printed, re.M)
    (call,) = re.findall(r"^  energy-sigmoid (.*)", printed, re.M)
    call = call.replace("geometric", "linear")  # which rates can have too
    assert main(shlex.split(call)) == 0 and averaged(tmp_path / "out").verdict.item() != "none"


def test_a_file_with_nothing_to_suggest_says_what_is_lacking(tmp_path, capsys):
    (tmp_path / "words.csv").write_text("place,weather\nreef,fine\nbay,wet")
    assert main(["threshold", str(tmp_path / "words.csv")]) == 2
    printed = capsys.readouterr().out
    assert "'reef', 'bay'" in printed and "Name your columns" in printed


def test_the_version_is_the_projects(capsys):
    assert main(["--version"]) == 0
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert capsys.readouterr().out == f"energy-sigmoid {version}\n" and h.__version__ == version


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"latitude": 70}, "needs freeze_up="),
        ({"latitude": 70, "freeze_up": "soon"}, "MM-DD"),
        (
            {"light_file": CASES / "light_watts.csv", "light_time": 1, "light_column": 2, "freeze_up": "4-1"},
            "--light-factor",
        ),
        ({"seed": "one"}, "seed cannot be 'one'"),
        ({"noise": "normal"}, "Valid values: pooled"),
        ({"se": "site"}, "se= needs n= too"),
    ],
)
def test_a_refusal_names_the_flag_that_settles_it(options, complaint, tmp_path, capsys):
    assert command(SURVEY, tmp_path / "out", **COLUMNS | options) == 2
    assert complaint in capsys.readouterr().err


def test_the_light_record_has_its_own_sheet_and_an_ignored_option_says_so():
    light = {"light_file": CASES / "light_two_depth_sheets.xlsx", "light_time": "1", "light_column": "2"}
    with pytest.raises(h.InputError, match="light_sheet=") as refusal:
        read_study(SURVEY, COLUMNS | light | {"freeze_up": "04-01"})
    assert refusal.value.options == ("light_sheet",)

    light = {"light_file": SURVEY.with_name("simulated_light.csv"), "freeze_up": "04-01"}
    assert read_study(SURVEY, COLUMNS | light | {"curve_depth": "0.0"}).warnings == []
    (doubt,) = read_study(SURVEY, COLUMNS | light | {"curve_depth": 5}).warnings
    assert "Depth of the modelled light (5) was ignored" in doubt
