"""The rule for writing, and the page that follows it."""

import errno
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations, count
from pathlib import Path
from threading import Barrier
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from PIL import Image

import helpers as h
from helpers.display import page as pages
from helpers.support import kernel
from helpers.support.files.results import EARLIER, NOTICE, PREVIOUS, Results
from helpers.support.files.writing import write_atomically


def run(folder, inputs=(), **files):
    with Results(folder, inputs) as results:
        for name, text in files.items():
            results.write(name, text.encode())


def visible(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and ".energy-sigmoid" not in path.parts]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}


def in_place(folder):
    return {name: text for name, text in visible(folder).items() if "/" not in name}


def test_a_good_run_leaves_nothing_stale_and_nothing_else_is_touched(tmp_path):
    (tmp_path / "notes").write_text("mine")
    run(tmp_path, a="1", stale="1")
    run(tmp_path, other_notebook="1")
    run(tmp_path, new="2", a="2")
    assert visible(tmp_path) == {"notes": "mine", "other_notebook": "1", "new": "2", "a": "2"}
    assert not (tmp_path / "previous_runs").exists()


def test_a_users_file_in_the_way_is_refused_and_the_last_run_comes_back(tmp_path):
    run(tmp_path, a="1", b="1")
    (tmp_path / "c").write_text("mine")
    with pytest.raises(h.InputError, match="would be lost"):
        run(tmp_path, a="2", new="2", c="2")
    files = visible(tmp_path)
    assert "out of date" in files.pop(NOTICE) and files == {"a": "1", "b": "1", "c": "mine"}
    run(tmp_path, a="3")
    assert visible(tmp_path) == {"a": "3", "c": "mine"}


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_our_own_output_is_safe_once_it_is_an_input(tmp_path, link):
    out = tmp_path / "out"
    run(out, a="1", b="1")
    source = tmp_path / "link" if link else out / ".." / "out" / "b"
    if link:
        link(out / "b", source)
    with pytest.raises(h.InputError, match="is an input"):
        run(out, [source], a="2", b="2")
    assert (out / "a").read_text() == "1"
    with pytest.warns(h.DataWarning, match="other input"):
        run(out, [source], a="3")
    assert in_place(out) == {"a": "3", "b": "1"}


def test_edited_results_are_set_aside(tmp_path):
    run(tmp_path, a="1", stale="1")
    (tmp_path / "a").write_text("edited")
    (tmp_path / "stale").write_text("edited too")
    with pytest.warns(h.DataWarning, match="set_aside"):
        run(tmp_path, a="2")
    run(tmp_path, a="3")
    assert sorted(visible(tmp_path).values()) == ["3", "edited", "edited too"]
    assert not (tmp_path / "stale").exists()


def test_a_first_run_that_fails_is_marked_incomplete(tmp_path):
    results = Results(tmp_path)
    results.write("a", b"1")
    assert results.fail("Why", {"report": b"x"}) == {"report": "report"}
    assert "incomplete" in visible(tmp_path)[NOTICE] and "Why" in visible(tmp_path)[NOTICE]
    run(tmp_path, b="2")
    assert visible(tmp_path) == {"b": "2"}


class Killed(BaseException):
    pass


def stopped_at(allowed, error, monkeypatch, work):
    """Do the work on a disk that raises `error` for every change after the first few. Returns whether it ended."""
    steps = count(1)

    def mortal(function):
        def step(*arguments, **options):
            if next(steps) > allowed:
                raise error
            return function(*arguments, **options)

        return step

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", mortal(os.replace))
        patch.setattr(Path, "rename", mortal(Path.rename))
        try:
            work()
        except (Killed, h.InputError):
            return False
    return True


@pytest.mark.filterwarnings("error", "ignore:The earlier results")
@pytest.mark.parametrize("error", [Killed(), OSError(errno.ENOSPC, "No space left on device")], ids=["kill", "full"])
@pytest.mark.parametrize("new_input", [False, True])
def test_a_kill_or_a_full_disk_at_any_step_loses_neither_run_and_leaves_a_notice(
    tmp_path, monkeypatch, error, new_input
):
    old = {"a": "old a", "b": "old b"}
    new = {"a": "new a", "c": "new c"}
    (tmp_path / "data").touch()
    inputs = [tmp_path / "data"] if new_input else []
    for allowed in range(100):
        folder = tmp_path / str(allowed)
        run(folder, **old)
        if stopped_at(allowed, error, monkeypatch, partial(run, folder, inputs, **new)):
            break
        kept = set(visible(folder).values())
        assert set(old.values()) <= kept or (set(new.values()) <= kept and not new_input)
        assert in_place(folder) in (old, new) or NOTICE in in_place(folder)
        run(folder, inputs, a="3", c="3")
        assert in_place(folder) == {"a": "3", "c": "3"} and not (folder / PREVIOUS).exists()
        assert (set(old.values()) <= set(visible(folder).values())) == new_input
    assert 8 < allowed < 99


def test_a_first_run_that_is_killed_leaves_a_notice(tmp_path):
    Results(tmp_path).write("a", b"1")
    assert "incomplete" in visible(tmp_path)[NOTICE]


@pytest.mark.parametrize("second", ["seagrass.csv", "elsewhere/kelp.csv", "kelp.csv"])
def test_results_from_other_input_are_kept_for_good(tmp_path, second):
    """The input may differ in its name, in its folder alone, or in its contents alone."""
    out = tmp_path / "out"
    write_atomically(tmp_path / "kelp.csv", b"1")
    run(out, [tmp_path / "kelp.csv"], a="kelp a", b="kelp b")
    write_atomically(tmp_path / second, b"2" if second == "kelp.csv" else b"1")
    with pytest.warns(h.DataWarning, match="other input") as said:
        run(out, [tmp_path / second], a="second")
    run(out, [tmp_path / second], a="second again")
    (place,) = (out / EARLIER).iterdir()
    assert str(place) in str(said[0].message) and in_place(out) == {"a": "second again"}
    kept = visible(place)
    assert str(tmp_path / "kelp.csv") in kept.pop("ABOUT.txt") and kept == {"a": "kelp a", "b": "kelp b"}


@pytest.mark.filterwarnings("ignore:The earlier results")
@pytest.mark.parametrize("same_input", [False, True])
def test_two_notebooks_in_any_order_of_steps_leave_one_whole_result(tmp_path, same_input):
    """Each has three steps: two files, and finishing."""
    for trial, turns_of_x in enumerate(combinations(range(6), 3)):
        folder = tmp_path / str(trial)
        files = {who: {"report": who, f"only_{who}": who} for who in "xy"}
        steps = {}
        for who, own in files.items():
            results = Results(folder, origin=frozenset({"same" if same_input else who}))
            steps[who] = [*(partial(results.write, name, who.encode()) for name in own), results.finish]
        for turn in range(6):
            last = "x" if turn in turns_of_x else "y"
            steps[last].pop(0)()
        assert in_place(folder) == files[last]
        for who in "" if same_input else "xy":
            assert any(in_place(place).items() >= files[who].items() for place in [folder, *folder.glob("*/*")])


@pytest.mark.filterwarnings("ignore:The earlier results")
def test_a_command_in_the_middle_of_a_notebook_is_kept_whole(tmp_path):
    notebook = Results(tmp_path, origin=frozenset({"other"}))
    notebook.write("a", b"notebook")
    run(tmp_path, a="command", b="command")
    assert in_place(tmp_path) == {"a": "command", "b": "command"}
    notebook.write("c", b"notebook")
    notebook.finish()
    assert in_place(tmp_path) == {"a": "notebook", "c": "notebook"}
    assert any(in_place(place).get("b") == in_place(place)["a"] == "command" for place in tmp_path.glob(f"{EARLIER}/*"))


def test_runs_at_once_take_turns(tmp_path):
    names = [f"table_{number}" for number in range(8)]
    start = Barrier(3)

    def write_all(who):
        start.wait()
        run(tmp_path, **dict.fromkeys(names, who))

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write_all, "xyz"))
    assert visible(tmp_path) in [dict.fromkeys(names, who) for who in "xyz"]


@pytest.mark.parametrize("name", ["file", "file/results", "x" * 300, "broken/results"])
def test_a_folder_that_cannot_be_written_is_refused_at_once(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "broken").symlink_to(tmp_path / "unplugged")
    with pytest.raises(h.InputError, match="cannot be"):
        Results(tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["broken", "file"]


def test_runs_that_never_say_they_are_complete_are_all_kept(tmp_path):
    for text in (b"1", b"2", b"3"):
        Results(tmp_path).write("a", text)
    files = visible(tmp_path)
    assert files["a"] == "3" and {"1", "2"} < set(files.values()) and "page.finish()" in files[NOTICE]
    run(tmp_path, a="4")
    assert visible(tmp_path) == {"a": "4"}


def test_results_of_the_first_release_are_set_aside(tmp_path):
    for name in ("fit_step_pooled.npz", "threshold.csv", "tipping_points.csv", "summary.csv"):
        (tmp_path / name).write_text(name)
    with pytest.warns(h.DataWarning, match="earlier release"):
        run(tmp_path, **{"threshold.csv": "new"})
    assert sorted(path.name for path in tmp_path.glob("*.csv")) == ["summary.csv", "threshold.csv"]
    assert len(list(tmp_path.glob("set_aside/*/*"))) == 3


@pytest.mark.parametrize("stored", ["", "[]", '{"version": 1, "files": {"a": 3}}', '{"version": 2}'])
def test_a_damaged_or_newer_manifest_proves_nothing(tmp_path, stored):
    run(tmp_path, a="1")
    (tmp_path / ".energy-sigmoid" / "files.json").write_text(stored)
    with pytest.raises(h.InputError, match="newer" if "2" in stored else "would be lost"):
        run(tmp_path, a="2")
    assert (tmp_path / "a").read_text() == "1"


@pytest.fixture
def notebook(monkeypatch):
    """The variables of a notebook that is open in JupyterLab."""
    variables = {"In": ['data_file = ""\nwhere = ""\noutput_dir = ""', "page = Page(output_dir)"]}
    monkeypatch.setattr(kernel, "get_ipython", lambda: SimpleNamespace(user_ns=variables))
    monkeypatch.setattr(pages, "display", lambda *shown, **options: None)
    with plt.rc_context():
        yield variables


def test_a_page_protects_the_files_that_its_notebook_names(tmp_path, notebook):
    table = pd.DataFrame({"x": [1]})
    page = pages.Page(tmp_path)
    page.save(table, "observations")
    page.save(table + 1, "observations")  # the cell is run again
    notebook["data_file"] = str(tmp_path / "observations.csv")
    with pytest.raises(h.InputError, match="is an input"):
        pages.Page(tmp_path).save(table, "observations")
    assert pd.read_csv(tmp_path / "observations.csv").x[0] == 2


def test_cells_run_again_on_other_data_keep_the_first_results(tmp_path, notebook):
    page = pages.Page(tmp_path / "out")
    for species in ("kelp", "seagrass"):
        notebook["where"] = f"species={species}"
        page.save(pd.DataFrame({"species": [species]}), "threshold")
        page.finish()
    (earlier,) = tmp_path.glob(f"out/{EARLIER}/*/threshold.csv")
    assert "kelp" in earlier.read_text() and "seagrass" in (tmp_path / "out" / "threshold.csv").read_text()


@pytest.mark.parametrize("is_told", [False, True], ids=["a released notebook", "today's"])
def test_a_readers_own_variables_are_not_taken_for_inputs(tmp_path, notebook, is_told):
    for column in ("first", "second"):  # the second time is Run All in the same kernel
        page = pages.Page(tmp_path)
        if is_told:
            page.reads(data_file="")
        notebook["In"] += ["for column in table: pass", "summary_file = 'summary.csv'", "page = Page(output_dir)"]
        notebook |= {"column": column, "summary_file": str(tmp_path / "summary.csv")}
        page.save(pd.DataFrame({"x": [column]}), "summary")
        page.finish()
    assert [path.read_text().split() for path in tmp_path.rglob("*.csv")] == [["x", "second"]]


def test_a_notebook_with_no_parameters_cell_has_its_input_protected(tmp_path, notebook):
    pages.Page(tmp_path).save(pd.DataFrame({"x": [1]}), "observations")
    notebook |= {"In": ["data_file = 'a'\npage = Page('out')"], "data_file": str(tmp_path / "observations.csv")}
    with pytest.raises(h.InputError, match="is an input"):
        pages.Page(tmp_path).save(pd.DataFrame({"x": [2]}), "observations")


def test_a_page_in_a_script_is_told_its_inputs(tmp_path):
    with plt.rc_context():
        page = pages.Page(tmp_path)
    page.save(pd.DataFrame({"x": [1]}), "observations")
    page.reads(data_file=tmp_path / "observations.csv")
    with pytest.raises(h.InputError, match="is an input"):
        page.save(pd.DataFrame({"x": [2]}), "observations")


def test_files_from_simulated_data_say_so(tmp_path, notebook):
    table = pd.DataFrame({"x": [1]})
    page = pages.Page(tmp_path)
    page.table(table, "real")
    page.table(table, "one", simulated=True)
    notebook |= {"data_file": "", "example": True}
    page.save(table, "example")
    notebook.clear()
    page.simulated = True
    page.save(table, "later")
    page.figure(plt.figure(), "figure", "A caption.")
    columns = {path.stem: list(pd.read_csv(path)) for path in tmp_path.glob("*.csv")}
    assert columns == {"real": ["x"]} | dict.fromkeys(["one", "example", "later"], ["x", "simulated"])
    with Image.open(tmp_path / "figure.png") as image:
        assert image.info["Description"] == "Simulated data. A caption."


def test_text_parameters_that_arrive_as_numbers(notebook, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = {"column": 2021, "unit": 1.5, "sheet": None, "level": 3, "depth": 5, "models": ["step"]}
    defaults = 'column = "light"\nunit: str = ""\nsheet = ""\nlevel = None\ndepth = 0.0\nmodels = "step"'
    injected = "# Parameters\n" + "\n".join(f"{name} = {value!r}" for name, value in given.items())
    notebook |= given | {"In": [defaults, injected]}
    assert pages.Page(0).folder == Path("0")
    assert [notebook[name] for name in given] == ["2021", "1.5", "", 3, 5, ["step"]]


def test_a_denied_folder_is_tried_once_even_where_windows_says_that_it_can_be_written(tmp_path, monkeypatch):
    tries = []

    def denied(path, *_):
        tries.append(path)
        assert len(tries) < 3, "tempfile would go on for two thousand million tries"
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr("os.mkdir", denied)
    monkeypatch.setattr("tempfile._os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    with pytest.raises(h.InputError, match="Access is denied"):
        Results(tmp_path / "out")
    assert len(tries) == 1
