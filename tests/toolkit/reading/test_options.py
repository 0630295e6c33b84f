"""One table of options reaches every way in."""

import doctest
import inspect
import re

import pandas as pd
import pytest

import helpers as h
from helpers.observed import units
from helpers.support import progress
from helpers.toolkit.app import options
from helpers.toolkit.app.study import read_study
from helpers.toolkit.batch import notebooks
from helpers.toolkit.reading import ice, loggers, surveys
from tests.common import ROOT
from tests.field_files import asked

CASES = ROOT / "tests" / "field_cases"
pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")


def test_a_notebook_that_lacks_a_parameter_has_its_default():
    defaults = notebooks.defaults(notebooks.find("08", ROOT))
    fewer = {name: value for name, value in defaults.items() if name not in ("where", "rate", "sky")}
    assert options.from_notebook(fewer) == options.from_notebook(defaults) == {"energy": "light", "response": "cover"}


@pytest.mark.parametrize("name", ["read_observations", "read_groups", "read_light", "read_ice"])
def test_a_reader_documents_every_argument(name):
    reader = getattr(h, name)
    arguments, _, rest = inspect.getdoc(reader).partition("Returns:")
    assert sorted(re.findall(r"^    (\w+): ", arguments, re.M)) == sorted(inspect.signature(reader).parameters)
    assert "Example:" in rest


@pytest.mark.parametrize("module", [units, options, surveys, loggers, ice], ids=lambda one: one.__name__)
def test_the_examples_run(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match="sight"):
        h.read_observations(CASES / "survey_ok.csv", "light", "cover", sight="site")
    with pytest.raises(h.InputError, match="read_groups"):
        h.read_observations(CASES / "survey_ok.csv", "light", "cover", group="site")


def test_notebook_08_is_offered_its_own_parameters():
    ways = asked(read_study, CASES / "survey_long_two_species.csv", {"energy": "light", "response": "cover"})
    assert {name for way in ways.values() for name in way} == {"site_column", "group_column", "where", "ignore"}


def test_a_light_record_is_spoken_of_by_its_own_options():
    light = {"light_file": CASES / "light_watts.csv", "light_time": "time", "light_column": "Irradiance"}
    with pytest.raises(h.InputError) as caught:
        read_study(CASES / "survey_ok.csv", {"energy": "light", "response": "cover", "freeze_up": "04-01", **light})
    assert caught.value.options == ("light_factor", "light_unit")


def many_groups(count):
    return pd.DataFrame({"kind": [*range(count)] * 2, "light": [1] * count + [2] * count, "cover": 50})


def test_too_many_groups_are_refused_before_any_is_built():
    told = []
    with progress.listening(lambda tasks: told.append(str(tasks[0]))):
        with pytest.raises(h.InputError, match="1,001 labels, and the limit is 1,000"):
            h.read_groups(many_groups(1001), "kind", energy="light", response="cover")
        assert not told
        h.read_groups(many_groups(3), "kind", energy="light", response="cover")
    assert told[-1] == "Reading the groups: 3 of 3"
