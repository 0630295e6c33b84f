"""Notebooks 13 and 14 on a user's own files."""

import numpy as np
import pandas as pd
import pytest

import helpers as h
from helpers import casey
from helpers.support.resources import DATA
from tests import second_factor
from tests.notebooks.running import run
from tests.notebooks.test_invited_changes import run as run_here

SUN = h.casey_light()
FJORD = {"latitude": 74, "freeze_up": "15 Oct", "site_column": "site", "particles": 300}
BY_DATE = FJORD | {"data_file": str(DATA / "simulated_arctic_survey.csv"), "break_out_column": "break-out"}


def saved(table, folder, name="survey.csv"):
    table.to_csv(folder / name, index=False)
    return str(folder / name)


@pytest.mark.slow
def test_13_gives_notebook_05s_date_for_caseys_table(tmp_path):
    obs = h.casey_observations()
    daily = pd.DataFrame({"date": pd.date_range("2001-04-01", periods=365), "light (mol/m2/d)": SUN.daily})
    place = {
        "data_file": saved(obs.table().rename(columns={"energy": "light (mol/m2/d)", "mean": "cover"}), tmp_path),
        "energy_column": "light",
        "site_column": "site",
        "data_options": {"sd": "sd", "n": "n"},
        "light_file": saved(daily, tmp_path, "light.csv"),
        "freeze_up": "1 Apr",
        "noise": "pooled",
        "priors": "E_c: [0, 5], E_sat: [0, 15], K: 100, sigma: [0, 100]",
    }
    done = run("13", tmp_path, place)
    table = done.table("tipping_points", "model")
    expected = h.tipping_point(h.calibrate(obs, seed=1), SUN).summary()
    found = table.loc["geometric", list(expected)].to_dict()
    assert found == {name: one if isinstance(one, str) else pytest.approx(one) for name, one in expected.items()}
    assert table.date["geometric"] == casey.table("paper_tipping_points").query("cover == 'nonabundant'").date.iloc[1]
    assert "do not establish a threshold" in done.said and "cannot look ahead" in done.said
    assert (done.table("sites").days_past_tipping > 0).sum() == 4


@pytest.mark.slow
def test_13_follows_a_projection_with_ice_free_years_and_gives_the_step_model_no_tipping_date(tmp_path):
    years = np.arange(2025, 2061)
    members = {"steady": "20 Jul", "melting": np.where(years < 2045, "20 Jul", "ice-free")}
    projection = saved(pd.DataFrame({"year": years, **members}), tmp_path, "projection.csv")
    done = run("13", tmp_path, BY_DATE | {"projection_file": projection, "model": "step"})
    assert done.table("tipped_by_decade", "site").loc["F14"].tolist()[:5] == [0, 0, 0, 0.5, 0.5]
    assert "**no tipping point**" in done.said and "explains the survey far better" in done.said
    assert done.table("main_results_place", "quantity").note["Tipping date"] == "no tipping date"
    assert "Casey" not in done.said


@pytest.mark.slow
def test_13_gives_no_date_where_cover_does_not_rise(tmp_path):
    survey = pd.read_csv(BY_DATE["data_file"])
    flat = survey.assign(cover=np.random.default_rng(1).normal(40, 8, len(survey)).round())
    done = run("13", tmp_path, BY_DATE | {"data_file": saved(flat, tmp_path)})
    assert "These data show **no threshold**, so we give no date." in done.said
    assert done.table("tipping_points")[["date", "median", "threshold_median"]].isna().all(axis=None)
    assert done.table("main_results_place").estimate.isna().all()


@pytest.mark.parametrize(
    ("change", "parameters", "complaint"),
    [
        ({}, {"break_out_column": "ice out"}, "ice out"),
        ({"break-out": "32 Jul"}, {}, "'32 Jul'.* is not a date"),
        ({"light (lux)": 900}, {"energy_column": "light", "break_out_column": ""}, "is in lux"),
        ({"light (mol/m2/d)": 40}, {"energy_column": "light", "break_out_column": ""}, "brighter than an ice.*'F01'"),
        ({"light (mol/m2/d)": 1}, {"energy_column": "light", "break_out_column": ""}, "for the sea's surface"),
        ({}, {"freeze_up": ""}, "Give freeze_up"),
        ({}, {"latitude": None}, "either light_file.* or latitude"),
        ({}, {"latitude": -74, "freeze_up": "15 Dec"}, "midsummer"),
        ({}, {"light_options": {"dpeth": 5}}, "Did you mean 'depth'"),
        ({}, {"data_file": ""}, "Give data_file"),
    ],
)
def test_13_names_what_is_wrong(tmp_path, change, parameters, complaint):
    survey = pd.read_csv(BY_DATE["data_file"])
    for column, first in change.items():
        others = survey.get(column, pd.Series(np.repeat(np.linspace(0.9, 0.1, 14), 8)))
        survey[column] = others.mask(survey.site == "F01", first)
    with pytest.raises(h.InputError, match=complaint):
        run_here("13", until="obs", **BY_DATE | {"data_file": saved(survey, tmp_path)} | parameters)


@pytest.mark.slow
def test_14_takes_growth_rates_with_two_covariates(tmp_path):
    obs = second_factor.rates(1)
    rows = obs.table().iloc[obs.group].assign(growth=obs.replicates)[["site", "energy", "growth", "temperature"]]
    rows["strain"] = np.where(rows.site.astype(int) % 2, "<b>wild</b>", "bred")
    columns = {"energy_column": "energy", "response_column": "growth", "site_column": "site"}
    own = {"covariate_columns": "temperature; strain", "data_options": {"rate": True}, "model": "saturating"}
    done = run(
        "14", tmp_path, {"data_file": saved(rows, tmp_path), **columns, **own, "noise": "site", "particles": 300}
    )
    effects = done.table("effects", "covariate")
    assert effects["2.5%"]["temperature"] < 100 * np.expm1(second_factor.PER_DEGREE) < effects["97.5%"]["temperature"]
    assert effects.step["strain"] == "bred against <b>wild</b>"
    assert "Your data **favour** an effect" in done.said and "At Casey" not in done.said
