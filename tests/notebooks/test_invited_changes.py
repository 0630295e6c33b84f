"""Wherever notebooks 08 to 11 invite a change, a test makes it, and holds the result to what their text promises.

The cells run in this process, since a kernel would double the cost.
"""

import re

import matplotlib as mpl
import nbformat
import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers.display.chapters import survey_design
from helpers.support.resources import DATA
from helpers.toolkit.batch import notebooks
from tests.common import ROOT
from tests.reports import QUICK, stated

FEW = {"surveys": 2, "particles": 120}


def run(number, designs=None, until=None, **parameters):
    """A notebook's variables after a run, with any `designs` typed into 11's cell, up to the cell that sets `until`."""
    path = notebooks.find(number, ROOT)
    variables = notebooks.defaults(path) | parameters
    sources = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"][1:]
    if designs is not None:
        edits = [re.subn(r"(?ms)^designs = \{.*?^\}", lambda _: f"designs = {designs}", source) for source in sources]
        assert sum(count for _, count in edits) == 1
        sources = [source for source, _ in edits]
    with mpl.rc_context():
        for source in sources:
            exec(source, variables)
            if until in variables:
                break
    return variables


def move(explorer, **positions):
    """What an explorer says, once its controls have been moved."""
    for name, position in positions.items():
        explorer.controls[name].value = position
    return explorer.text


@pytest.mark.slow
def test_08_a_table_with_its_own_columns_groups_level_and_date(tmp_path, capsys):
    example = pd.read_csv(DATA / "simulated_quadrats.csv").set_axis(["Reef", "PAR", "Kelp (%)"], axis=1)
    both = pd.concat([example.assign(Year=2020), example.assign(Year=2021, PAR=3 * example.PAR)])
    both.to_csv(tmp_path / "mine.csv", index=False)
    columns = {"energy_column": "PAR", "response_column": "Kelp (%)", "site_column": "Reef", "group_column": "Year"}
    date = {"energy_unit": "mol/m2/d", "freeze_up": "04-01", "latitude": -66, "depth": 5, "attenuation": 0.2}
    done = run("08", data_file=str(tmp_path / "mine.csv"), level=20, **columns, **date, **QUICK)

    assert done["result"].below().loc[("2020", "2021"), "probability_below"] > 0.99
    assert done["own"]["energy_for_level"].level.eq(20).all() and done["answer"].dates()["width_days"] < 60
    assert "The example's true threshold" not in capsys.readouterr().out


@pytest.mark.slow
def test_08_a_lower_level_gets_a_firmer_answer_and_approaches_the_threshold():
    too_high, lower = (run("08", level=level, **QUICK) for level in (80, 30))
    assert np.isinf(too_high["own"]["energy_for_level"].high).all()
    assert np.isfinite(lower["own"]["energy_for_level"].high).all()

    lowest = move(lower["explorer"], share=5).replace("needs", "It lies at")
    assert stated(lowest) == pytest.approx(np.quantile(lower["answer"].E_c, [0.025, 0.5, 0.975]), rel=0.1)


@pytest.mark.slow
def test_09_tanks_cannot_make_up_for_a_level_that_is_too_dim():
    explorer = run("09", particles=150)["explorer"]
    assert "Verdict: threshold" in explorer.text
    assert "Verdict: unclear" in move(explorer, dimmest=1.5)
    assert "Verdict: unclear" in move(explorer, tanks=8)


@pytest.mark.weekly
def test_10_a_smaller_fault_leaves_less_to_mend_and_the_sliders_at_zero_are_step_2():
    slight = run("10", empty=0.05, light_error=0.1, surveys=40)
    grave = run("10", empty=0.6, light_error=0.5, surveys=40)
    for step in ("Empty sites", "Shared error in light"):
        assert slight["summary"].without[step] > grave["summary"].without[step]
        assert min(slight["summary"]["with"][step], grave["summary"]["with"][step]) > 0.85
    for summary in (slight["summary"], grave["summary"]):
        assert list(summary.index[summary.width_with < summary.width_without]) == ["Bounded cover"]
    assert np.isfinite(grave["zero_inflated"](np.zeros((18, 10)))).all()  # so many empty sites can be all of them

    low, high = slight["interval"](slight["bounded"](slight["quadrats"]))
    assert f"from {low:.2g} to {high:.2g} " in move(slight["explorer"], share=0, error=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("designs", "found"),
    [
        ('{"Mine": [0.3, 0.6, 0.9, 1.3, 2, 4]}', [2]),
        ('{"Inside the $bed$": (3, 4, 5, 6)}', [0]),
        pytest.param("{n: np.geomspace(0.2, 8, n) for n in (8, 10, 12, 14, 16)}", [2] * 5, marks=pytest.mark.weekly),
    ],
)
def test_11_designs_of_ones_own(designs, found, tmp_path):
    run("11", designs, output_dir=str(tmp_path), **FEW)
    assert pd.read_csv(tmp_path / "designs.csv").found.tolist() == found
    assert len(pd.read_csv(tmp_path / "design_runs.csv")) == 2 * len(found)


@pytest.mark.parametrize(
    ("designs", "complaint"),
    [
        ({}, "designs is empty"),
        ({"Mine": [0, 1, 2]}, "'Mine' must list"),
        ({"Mine": [2, 2, 2]}, "'Mine' must list"),
        ({"Mine": "0.5, 1, 2"}, "'Mine' must list"),
        ({"Mine": 12}, "'Mine' must list"),
        ({"Mine": np.linspace(0.5, 2, 61)}, "61 sites, but there are only 60 quadrats"),
        ({"Mine": [0.1, 0.5]}, "no site above"),
    ],
)
def test_11_a_design_that_cannot_be_surveyed_is_named(designs, complaint):
    with pytest.raises(h.InputError, match=complaint):
        survey_design.checked(designs, 60)


@pytest.mark.weekly
def test_11_more_surveys_narrow_the_power_and_the_explorer_draws_no_threshold_that_it_did_not_find():
    done = run("11", '{"Mine": np.geomspace(0.25, 6, 12)}', **FEW | {"surveys": 8})
    assert done["results"].power_low.item() == pytest.approx(0.025 ** (1 / 8))  # of eight successes in eight

    explorer = done["explorer"]
    assert "Verdict: threshold" in explorer.text and len(explorer.axes[0].patches) == 1
    assert "Verdict: threshold" not in move(explorer, dimmest=2)
    assert not explorer.axes[0].patches and not explorer.axes[0].collections


@pytest.mark.weekly
@pytest.mark.parametrize("guess", [{"spread": 1.2}, {"light_error": 0.3}, {"K": 20}])
def test_11_its_lessons_hold_for_other_guesses(guess):
    done = run("11", until="precision", particles=120, **guess)
    found, width = done["results"].found, done["precision"].width
    assert found["Only where algae grow"] <= 1 and found["Many sites"] >= 3
    assert width["Many sites"] < width["Few sites"]
