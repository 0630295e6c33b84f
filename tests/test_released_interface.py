"""What the last release's docs and notebooks show is still there, or has its upgrade step in CHANGELOG.md."""

import dataclasses
import inspect
import json
import pkgutil
import re
from operator import attrgetter

import papermill
import pytest

import helpers as h
from helpers.toolkit.cli import main
from tests.common import ROOT

SHOWN = json.loads((ROOT / "tests" / "released" / "ecb780c" / "interface.json").read_text("utf-8"))
# The changelog's first column lists what has gone.
GONE = set(re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\|[^|]*", (ROOT / "CHANGELOG.md").read_text("utf-8")))))


def test_the_names_and_their_attributes():
    assert set(SHOWN["names"]) <= set(h.__all__)
    for name, attributes in SHOWN["attributes"].items():
        kind = getattr(h, name)
        fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        assert set(attributes) - {*dir(kind), *fields} == set(), name


@pytest.mark.parametrize("name", SHOWN["calls"])
def test_a_call_keeps_its_arguments(name):
    released = SHOWN["calls"][name]
    today = dict(inspect.signature(attrgetter(name)(h)).parameters)
    today.pop("self", None)
    positional = [one.name for one in today.values() if one.kind is one.POSITIONAL_OR_KEYWORD]
    assert positional[: len(released["positional"])] == released["positional"]
    assert set(released["keyword"]) - set(today) - GONE == set()
    added = [one for one in today.values() if one.name not in released["positional"] + released["keyword"]]
    assert [one.name for one in added if one.default is one.empty and "VAR" not in one.kind.name] == []


@pytest.mark.parametrize("command", SHOWN["flags"])
def test_a_command_keeps_its_flags(command, capsys):
    try:
        code = main([command, "--help-all" if command == "threshold" else "--help"])
    except SystemExit as stop:
        code = stop.code
    assert code == 0
    assert set(SHOWN["flags"][command]) - set(re.findall(r"--[\w-]+", capsys.readouterr().out)) == set()


@pytest.mark.parametrize("notebook", SHOWN["notebooks"])
def test_a_notebook_keeps_its_name_and_parameters(notebook):
    today = papermill.inspect_notebook(str(ROOT / "notebooks" / f"{notebook}.ipynb"))
    assert set(SHOWN["notebooks"][notebook]["parameters"]) - set(today) - GONE == set()


def is_there(place):
    module, name = place.split(":")
    try:
        pkgutil.resolve_name(f"{module}.{name}")
    except (ImportError, AttributeError):
        return False
    return True


@pytest.mark.parametrize("notebook", SHOWN["notebooks"])
def test_all_that_a_copy_of_a_notebook_imports_and_calls_is_there(notebook):
    missing = [place for place in SHOWN["notebooks"][notebook]["imports"] if not is_there(place)]
    assert [place for place in missing if place.split(":")[1] not in GONE] == []
