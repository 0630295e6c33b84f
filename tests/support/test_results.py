"""The rule for writing: nothing is deleted, and two runs never mix."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations, count
from threading import Barrier

import pytest

import helpers as h
from helpers.support.results import EARLIER, NOTICE, Results
from tests import archives
from tests.common import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:The earlier results")


def run(folder, inputs=(), **files):
    with Results(folder, inputs) as results:
        for name, text in files.items():
            results.write(name, text.encode())


def in_place(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file() and path.name != "ABOUT.txt"}


def earlier(folder):
    return sorted((in_place(place) for place in folder.glob(f"{EARLIER}/*")), key=lambda files: sorted(files.items()))


def test_each_run_moves_the_one_before_and_nothing_else(tmp_path):
    (tmp_path / "notes").write_text("mine")
    run(tmp_path, a="1", stale="1")
    run(tmp_path, other_notebook="1")
    (tmp_path / "stale").write_text("edited")
    with pytest.warns(h.DataWarning, match=EARLIER):
        run(tmp_path, new="2", a="2")
    run(tmp_path, new="2", a="2")
    assert in_place(tmp_path) == {"notes": "mine", "other_notebook": "1", "new": "2", "a": "2"}
    assert earlier(tmp_path) == [{"a": "1", "stale": "edited"}, {"a": "2", "new": "2"}]
    assert [path.name for path in tmp_path.glob("[!.]*/")] == [EARLIER]


def test_earlier_results_name_their_input(tmp_path):
    (tmp_path / "kelp.csv").write_text("1")
    run(tmp_path / "out", [tmp_path / "kelp.csv"], a="kelp")
    run(tmp_path / "out", a="other")
    assert "kelp.csv (SHA-256 6b86b273" in next(tmp_path.glob(f"out/{EARLIER}/*/ABOUT.txt")).read_text()


@pytest.mark.parametrize("name", ["c", "c/within"])
def test_a_users_file_in_the_way_is_refused_and_the_last_run_stays(tmp_path, name):
    run(tmp_path, a="1", b="1")
    (tmp_path / "c").write_text("mine")
    with pytest.raises(h.InputError, match="would be lost"):
        run(tmp_path, a="2", **{name: "2"})
    files = in_place(tmp_path)
    assert "would be lost" in files.pop(NOTICE) and files == {"a": "1", "b": "1", "c": "mine"}
    run(tmp_path, a="3")
    assert in_place(tmp_path) == {"a": "3", "c": "mine"}


def test_a_users_file_that_appears_during_the_run_is_safe(tmp_path):
    results = Results(tmp_path)
    results.write("a", b"ours")
    (tmp_path / "a").write_text("mine")
    with pytest.raises(h.InputError, match="would be lost"):
        results.finish()
    (tmp_path / "a").rename(tmp_path / "moved")
    results.finish()
    assert in_place(tmp_path) == {"a": "ours", "moved": "mine"}


def test_a_users_own_notice_is_left_alone(tmp_path):
    (tmp_path / NOTICE).write_text("mine")
    run(tmp_path, a="1")
    run(tmp_path, a="2")
    assert in_place(tmp_path) == {"a": "2", NOTICE: "mine"}


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_our_own_output_is_safe_once_it_is_an_input(tmp_path, link):
    out = tmp_path / "out"
    run(out, a="1", b="1")
    source = tmp_path / "link" if link else out / ".." / "out" / "b"
    if link:
        link(out / "b", source)
    with pytest.raises(h.InputError, match="is an input"):
        run(out, [source], a="2", b="2")
    run(out, [source], a="3")
    assert in_place(out) == {"a": "3", "b": "1"} and earlier(out) == [{"a": "1", "b": "1"}]


def test_the_reports_of_failures_stand_beside_the_last_good_run_and_are_kept_too(tmp_path):
    assert Results(tmp_path).fail("Why", {"report": b"x"}) == ""
    assert "Why" in in_place(tmp_path)[NOTICE]
    run(tmp_path, report="good")
    for text in (b"y", b"z"):
        assert Results(tmp_path).fail("Why", {"report": text}) == "failed_"
    assert in_place(tmp_path).items() > {"report": "good", "failed_report": "z"}.items()
    run(tmp_path, report="better")
    assert in_place(tmp_path) == {"report": "better"}
    assert sorted(text for files in earlier(tmp_path) for text in files.values()) == ["good", "x", "y", "z"]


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
        for module, name in [(os, "replace"), (os, "rename"), (shutil, "copyfile")]:
            patch.setattr(module, name, mortal(getattr(module, name)))
        try:
            work()
        except (Killed, h.InputError):
            return False
    return True


@pytest.mark.parametrize("error", [Killed(), OSError(errno.ENOSPC, "No space left on device")], ids=["kill", "full"])
def test_a_kill_or_a_full_disk_at_any_step_leaves_the_last_good_run_whole(tmp_path, monkeypatch, error):
    old = {"a": "old a", "b": "old b"}
    for allowed in range(100):
        folder = tmp_path / str(allowed)
        run(folder, **old)
        if stopped_at(allowed, error, monkeypatch, partial(run, folder, a="new a", c="new c")):
            break
        files = in_place(folder)
        assert files.pop(NOTICE, None) or files == old
        assert old in [files, *earlier(folder)] and len({text[:3] for text in files.values()}) <= 1
        run(folder, a="3", c="3")
        assert in_place(folder) == {"a": "3", "c": "3"} and old in earlier(folder)
    assert 8 < allowed < 99


def test_a_finish_that_was_stopped_can_be_repeated(tmp_path, monkeypatch):
    """As when a spreadsheet on Windows holds one of the files."""
    for allowed in range(100):
        folder = tmp_path / str(allowed)
        run(folder, a="1", b="1")
        results = Results(folder)
        results.write("a", b"2")
        results.write("c", b"2")
        ended = stopped_at(allowed, PermissionError(13, "In use"), monkeypatch, results.finish)
        results.finish()
        assert in_place(folder) == {"a": "2", "c": "2"} and {"a": "1", "b": "1"} in earlier(folder)
        if ended:
            break
    assert 8 < allowed < 99


def test_two_notebooks_in_any_order_of_steps_leave_both_results_whole(tmp_path):
    """Each has three steps: two files, and finishing."""
    for trial, turns_of_x in enumerate(combinations(range(6), 3)):
        folder = tmp_path / str(trial)
        files = {who: {"report": who, f"only_{who}": who} for who in "xy"}
        steps = {}
        for who, own in files.items():
            results = Results(folder)
            steps[who] = [*(partial(results.write, name, who.encode()) for name in own), results.finish]
        for turn in range(6):
            last = "x" if turn in turns_of_x else "y"
            steps[last].pop(0)()
        assert in_place(folder) == files.pop(last) and earlier(folder) == list(files.values())


def test_runs_at_once_take_turns(tmp_path):
    names = [f"table_{number}" for number in range(8)]
    start = Barrier(3)

    def write_all(who):
        start.wait()
        run(tmp_path, **dict.fromkeys(names, who))

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write_all, "xyz"))
    found = sorted([in_place(tmp_path), *earlier(tmp_path)], key=lambda files: files["table_0"])
    assert found == [dict.fromkeys(names, who) for who in "xyz"]


def test_a_run_that_never_finishes_keeps_its_files_apart(tmp_path):
    run(tmp_path, a="1")
    Results(tmp_path).write("a", b"2")
    assert in_place(tmp_path)["a"] == "1" and "page.finish()" in in_place(tmp_path)[NOTICE]
    run(tmp_path, a="3")
    assert [path.read_text() for path in tmp_path.glob("unfinished/*/a")] == ["2"]


@pytest.mark.parametrize("name", ["file", "file/results", "x" * 300, "broken/results"])
def test_a_folder_that_cannot_be_written_is_refused_at_once(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "broken").symlink_to(tmp_path / "unplugged")
    with pytest.raises(h.InputError, match="cannot be written"):
        Results(tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["broken", "file"]


@pytest.mark.parametrize("name", ["../up", "a/../../up", ""])
def test_a_result_stays_in_its_folder(tmp_path, name):
    with pytest.raises(h.InputError, match="outside its folder"):
        run(tmp_path / "out", **{name: "1"})


def test_results_of_the_first_release_are_known_by_their_names(tmp_path):
    theirs = {name: name for name in ("fit_step_pooled.npz", "threshold.csv", "tipping_points.csv")}
    for name in (*theirs, "summary.csv"):
        (tmp_path / name).write_text(name)
    run(tmp_path, **{"threshold.csv": "new"})
    assert in_place(tmp_path) == {"threshold.csv": "new", "summary.csv": "summary.csv"}
    assert earlier(tmp_path) == [theirs]


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_a_released_folder_moves_whole(tmp_path, release):
    folder = archives.unpack((ROOT / "tests/released" / release / "results.tar.xz").read_bytes(), tmp_path) / "results"
    before = {path.name: path.read_bytes() for path in folder.glob("[!.]*")}
    run(folder, **{"threshold.csv": "new"})
    assert in_place(folder) == {"threshold.csv": "new"}
    assert before.items() < {path.name: path.read_bytes() for path in folder.glob(f"{EARLIER}/*/*")}.items()


@pytest.mark.parametrize("stored", ["", "[]", '{"version": 1, "files": {"a": 3}}', '{"version": 9}'])
def test_a_damaged_or_newer_manifest_proves_nothing(tmp_path, stored):
    run(tmp_path, a="1")
    (tmp_path / ".energy-sigmoid" / "files.json").write_text(stored)
    with pytest.raises(h.InputError, match="newer" if "9" in stored else "would be lost"):
        run(tmp_path, a="2")
    assert (tmp_path / "a").read_text() == "1"
