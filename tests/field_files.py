"""Reading the small invented files in field_cases. Many of them spell the survey of clean.csv in another way."""

import numpy as np
import pytest

import helpers as h
from tests.common import ROOT

CASES = ROOT / "tests" / "field_cases"
COLUMNS = {"energy": "light", "response": "cover", "site": "site"}


def read(source, **options):
    """A field case by its name, or any other path or DataFrame."""
    return h.read_observations(CASES / source if isinstance(source, str) else source, **COLUMNS | options)


def clean_lines():
    return (CASES / "clean.csv").read_text().splitlines()


def written(folder, lines):
    path = folder / "survey.csv"
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def assert_clean(obs):
    """The same observations as clean.csv, whose cells are cut out here with no help from the readers."""
    rows = sorted(
        (float(light), float(cover), site) for site, light, cover in (one.split(",") for one in clean_lines()[1:])
    )
    np.testing.assert_allclose(obs.energy[obs.group], [row[0] for row in rows])
    np.testing.assert_allclose(obs.replicates, [row[1] for row in rows])
    assert obs.site == tuple(row[2] for row in rows[::4]) and obs.response_unit == "%"


def asked(reader, *arguments, about=None, **options):
    """The ways out of the question that a call raises, as options by their labels."""
    with pytest.raises(h.InputError, match=about) as caught:
        reader(*arguments, **options)
    return {way.label: dict(way.options) for way in caught.value.ways_out}


def first(ways):
    return next(iter(ways.values()))
