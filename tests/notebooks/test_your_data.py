"""Notebook 08. Its cells run in this process, since a kernel would double the cost; test_notebooks.py gives it one."""

import json
import re

import matplotlib as mpl
import nbformat
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.batch import notebooks
from tests.common import FIELD, ROOT, needs_field_data
from tests.reports import CASES, DATE, QUICK, SURVEY, TRUTH, averaged, four_groups, stated, words_of

BOOK = notebooks.find("08", ROOT)
RELEASED = json.loads((ROOT / "tests/released/ecb780c/columns.json").read_text("utf-8"))["08_your_data"]


@pytest.fixture
def run(tmp_path, capsys):
    """Runs the notebook into tmp_path / 'out', and returns all that it printed and showed, as text."""

    def execute(**parameters):
        variables = notebooks.defaults(BOOK) | QUICK | parameters | {"output_dir": str(tmp_path / "out")}
        with mpl.rc_context():
            for cell in [cell for cell in nbformat.read(BOOK, 4).cells if cell.cell_type == "code"][1:]:
                exec(cell.source, variables)
        return capsys.readouterr().out + variables["explorer"].text

    return execute


def test_the_example_prints_its_true_threshold_and_keeps_the_released_files(run, tmp_path):
    printed = run(models="", particles=None)
    out = tmp_path / "out"
    low, median, high = stated(printed)
    assert 0 < low < TRUTH < high < 2 and median == pytest.approx(averaged(out).E_c_median.item(), rel=0.05)
    assert f"dose is {averaged(out).date_median.item()} " in printed
    assert stated(words_of((out / "report.html").read_text("utf-8"))) == (low, median, high)
    for name, columns in RELEASED.items():
        table = pd.read_csv(out / name)
        assert [column for column in table if column in columns] == columns and table.simulated.all(), name
    assert pd.read_csv(out / "comparison.csv").leave_out_score.notna().all()
    fits = {f"fit_{model}_cover.npz" for model in h.MODELS}
    assert {path.name for path in out.iterdir()} >= {*fits, "fits.png", "predictive_check.png", "dates.png"}


def test_the_stored_answer_holds_the_truth():
    cells = nbformat.read(BOOK, 4).cells
    low, _, high = stated("".join(output.get("text", "") for cell in cells for output in cell.get("outputs", [])))
    assert 0 < low < TRUTH < high < 2


def test_no_threshold_leaves_no_estimate_or_date_anywhere(run, tmp_path):
    light = {"light_file": str(SURVEY.with_name("simulated_light.csv")), "freeze_up": "04-01", "depth": 5}
    printed = run(data_file=str(CASES / "survey_no_signal.csv"), **light)
    out = tmp_path / "out"
    assert "The data show no threshold" in printed and "95% interval" not in printed and not re.search(DATE, printed)
    row = averaged(out).iloc[0]
    assert row.verdict == "none" and row.filter(regex="^(E_c|date|half)").isna().all() and "was ignored" in row.warnings
    for path in out.glob("parameters*.csv"):
        assert pd.read_csv(path).query("parameter == 'E_c'")["mean"].isna().all()
    assert not (out / "dates.png").exists() and not (out / "tipping_points.csv").exists()


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_named_noise_is_obeyed_and_a_users_labels_stay_text(run, tmp_path):
    frame = pd.read_csv(SURVEY).rename(columns={"light": r"$\bad$ <script>x</script>"})
    frame.assign(site="=<img src=x>$_$" + frame.site.astype(str)).to_csv(tmp_path / "odd.csv", index=False)
    columns = {"energy_column": frame.columns[1], "site_column": "site", "energy_unit": "<i>$^$"}
    printed = run(data_file=str(tmp_path / "odd.csv"), noise="pooled", **columns)
    out = tmp_path / "out"
    assert not re.search(r"<script>x|<img src=\"?x|<i>\$", (out / "report.html").read_text("utf-8"))
    assert "Let the noise be chosen from the data" in printed
    assert averaged(out).noise.item() == "pooled" and "too narrow" in averaged(out).warnings.item()
    assert pd.read_csv(out / "observations.csv").site.str.startswith("'=").all()
    assert h.load_fit(out / "fit_geometric_pooled.npz").observations.energy_unit == "<i>$^$"


def test_groups(run, tmp_path):
    printed = run(data_file=str(four_groups(tmp_path / "kinds.csv")), group_column="kind")
    assert "is below طحالب with probability over 99%" in printed and "mol" not in printed
    assert len(averaged(tmp_path / "out")) == 4 and (tmp_path / "out" / "groups.png").exists()


def test_depth_and_rates(run, tmp_path):
    printed = run(data_file=str(CASES / "survey_depth.csv"), depth_column="Depth", survey_attenuation="0.2")
    assert "It lies at a depth of" in printed
    rates = {"response_column": "rate", "rate": "true", "models": ""}
    low, _, high = stated(run(data_file=str(CASES / "survey_negative_rates.csv"), **rates))
    means = pd.read_csv(CASES / "survey_negative_rates.csv").groupby("light").rate.mean()
    assert low < means.index[means > 0].min() and high > means.index[means < 0].max()


@pytest.mark.slow
def test_growth_curves(run, tmp_path):
    printed = run(data_file=str(SURVEY.with_name("simulated_growth.csv")), time_column="year")
    assert stated(printed)[1] == pytest.approx(0.8, rel=0.25)
    assert {"data.png", "predictive_check.png"} <= {path.name for path in (tmp_path / "out").iterdir()}


def test_a_date_without_a_freeze_up_is_refused_before_any_work(run, tmp_path):
    with pytest.raises(h.InputError, match="freeze_up"):
        run(latitude=70)
    assert not (tmp_path / "out").exists()


@needs_field_data
def test_the_kelp_and_logger_files(run, tmp_path):
    columns = {
        "energy_column": "pct_surface_light_derived",
        "response_column": "canopy_cover_pct",
        "site_column": "site",
    }
    light = {"light_file": str(FIELD / "odyssey_par.csv"), "light_time_column": "dateTime", "light_column": "data1"}
    paper = {"noise": "pooled", "priors": "E_c: [0, 60], E_sat: [0, 180]", "particles": 2000}
    printed = run(data_file=str(FIELD / "kelp_cover.csv"), freeze_up="12-01", **columns, **light, **paper)
    assert "There is no date" in printed and "surface_light=" in printed
    row = pd.read_csv(tmp_path / "out" / "parameters.csv").set_index("parameter").loc["E_c"]
    assert (row["mean"], row.log_evidence) == pytest.approx((0.965, -1236.79), abs=0.02)
