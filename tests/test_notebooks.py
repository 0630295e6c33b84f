"""Each notebook under papermill with other values, with its exercises and its sliders' extremes appended."""

import json
import re
from datetime import datetime

import nbformat
import pandas as pd
import pytest

import helpers as h
from helpers.display.page import names_from, period_from, priors_from
from helpers.display.upload import UploadForm
from helpers.files.resources import DATA
from helpers.run import notebooks
from tests.common import FIELD, ROOT, gaps, needs_field_data, reference

BOOKS = {path.stem[:2]: path for path in notebooks.bundled()}
SMALL = {"particles": 1000, "seed": 7}
OTHER = {
    "01": {"model": "linear", "E_c": 0.6, "E_sat": 2, "K": 60},
    "02": {"surface": "top", "cover": "absolute", "particles": 500, "seed": 7},
    "03": {"surface": "top", "cover": "absolute", "light": "measured", "model": "linear", **SMALL},
    "04": {"surface": "top", "model": "step", "light": "measured", **SMALL},
    "05": {"cover": "all", "light": "measured", "days_a_year": 3, **SMALL},
    "06": {
        "surface": "top",
        "cover": "absolute",
        "model": "linear",
        "surveys": 30,
        "design_surveys": 5,
        "workers": 1,
        **SMALL,
    },
    "07": {"model": "linear", "noise": "pooled", "r": 2, "trend": -2.5, "years": 30, "ice_run": 10, **SMALL},
    "08": {"data_file": str(DATA / "simulated_survey.csv"), "models": "step,geometric", "noise": "censored"}
    | {"priors": "E_c: [0, 4]", "latitude": 78, "freeze_up": "11-15", "attenuation": 0.2, "depth": 5, **SMALL},
}
# Widgets swallow a callback's errors, so redraw() is called directly: at each control's ends, and at both corners.
EXTREMES = """
def _ends(control):
    if hasattr(control, "options"):
        return list(control._options_values[i] for i in (0, -1))
    if hasattr(control, "base"):
        return [control.base**control.min, control.base**control.max]
    return [control.min, control.max] if hasattr(control, "min") else [False, True]

_controls = list(explorer.controls.values())
_usual, _pictures = [control.value for control in _controls], set()
_trials = [_usual[:i] + [end] + _usual[i + 1 :] for i, control in enumerate(_controls) for end in _ends(control)]
for _trial in _trials + list(zip(*map(_ends, _controls))):
    for _control, _value in zip(_controls, _trial):
        with _control.hold_trait_notifications():
            _control._trait_notifiers.pop("value", None)
            _control.value = _value
    explorer.redraw()
    _pictures.add(bytes(explorer.image.value))
    assert "nan" not in explorer.text.split(), explorer.text
    assert not explorer.text.startswith("No result") or sum(v is False for v in _trial) > 5, explorer.text
assert len(_pictures) > len(_controls)
assert not plt.get_fignums()
"""


def solutions(book):
    return [
        code
        for cell in book.cells
        if "<details>" in cell.source
        for code in re.findall(r"```python\n(.*?)```", cell.source, re.S)
    ]


def run(number, tmp_path, parameters, extras=False):
    book = nbformat.read(BOOKS[number], 4)
    book.cells += [nbformat.v4.new_code_cell(code) for code in ([EXTREMES, *solutions(book)] if extras else [])]
    nbformat.write(book, tmp_path / "book.ipynb")
    return notebooks.execute(tmp_path / "book.ipynb", parameters | {"output_dir": str(tmp_path / "out")})


def printed(book):
    return "".join(output.get("text", "") for cell in book.cells for output in cell.get("outputs", []))


@pytest.mark.parametrize("number", BOOKS)
def test_other_parameters_exercises_and_slider_extremes(number, tmp_path):
    book, error = run(number, tmp_path, OTHER[number], extras=True)
    assert error == "" and list((tmp_path / "out").glob("*.png"))
    assert not [o.text for cell in book.cells for o in cell.get("outputs", []) if o.get("name") == "stderr"]
    if number == "04":
        for case, rows in pd.read_csv(tmp_path / "out" / "parameters.csv").groupby(["surface", "cover", "model"]):
            exact = reference("exact_pooled", *case, "measured")
            assert gaps(rows.set_index("parameter"), exact).abs().max() < 0.25
            assert rows.log_evidence.iloc[0] == pytest.approx(exact.log_evidence.iloc[0], abs=0.15)
    if number == "05":
        table = pd.read_csv(tmp_path / "out" / "tipping_points.csv")
        assert list(table)[:6] == ["surface", "cover", "rate_mean", "rate_sd", "date", "date_sd_days"]
        assert table.date.str.fullmatch(r"0[1-3]-\d\d").all() and len(table) == 6


@pytest.mark.parametrize(
    ("number", "parameters", "complaint"),
    [
        ("04", {"surface": "bottom"}, "Valid values: top, side"),
        ("05", {"surfce": "top"}, "Did you mean 'surface'"),
        ("08", {"latitude": 70}, "freeze_up"),
    ],
)
def test_a_bad_parameter_stops_the_run_early(number, parameters, complaint, tmp_path):
    book, error = run(number, tmp_path, parameters)
    assert complaint in error and max(cell.get("execution_count") or 0 for cell in book.cells) == 3


def test_a_users_labels_stay_text_and_site_differences_are_reported(tmp_path):
    frame = pd.read_csv(DATA / "simulated_survey.csv").rename(columns={"light": r"$\bad$ <script>x</script>"})
    frame.assign(site="=<img src=x>$_$" + frame.site).to_csv(tmp_path / "odd.csv", index=False)
    options = {
        "data_file": str(tmp_path / "odd.csv"),
        "energy_column": frame.columns[1],
        "site_column": "site",
        "energy_unit": "<i>$^$",
    }
    book, error = run("08", tmp_path, options | SMALL)
    page = notebooks.as_html(book, "report", code=False)
    assert error == "" and not re.search(r"<script>x|<img src=\"?x|<i>\$", page)
    assert "Sites differ more than pooled noise allows" in printed(book)
    assert set(pd.read_csv(tmp_path / "out" / "threshold.csv").noise) == {"site"}
    assert pd.read_csv(tmp_path / "out" / "observations.csv").site.str.startswith("'=").all()
    assert h.load_fit(tmp_path / "out" / "fit_geometric_site.npz").observations.energy_unit == "<i>$^$"


@needs_field_data
def test_notebook_8_on_the_kelp_and_logger_files(tmp_path):
    options = {
        "data_file": str(FIELD / "kelp_cover.csv"),
        "energy_column": "pct_surface_light_derived",
        "response_column": "canopy_cover_pct",
    }
    options |= {
        "light_file": str(FIELD / "odyssey_par.csv"),
        "light_time_column": "dateTime",
        "light_column": "data1",
        "freeze_up": "12-01",
    }
    book, error = run("08", tmp_path, options | {"priors": "E_c: [0, 60], E_sat: [0, 180]"})
    assert error == "" and "too little to fix the annual curve" in printed(book)
    row = pd.read_csv(tmp_path / "out" / "parameters.csv").set_index(["model", "parameter"]).loc["geometric", "E_c"]
    assert (row["mean"], row.log_evidence) == pytest.approx((0.965, -1236.79), abs=0.02)


@pytest.mark.parametrize("number", BOOKS)
def test_stored_notebooks_are_fit_to_read(number):
    book = nbformat.read(BOOKS[number], 4)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell for cell in code if "parameters" in cell.metadata.get("tags", [])] == code[:1]
    assert not [o for cell in code for o in cell.outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert book.metadata.kernelspec.name == "python3" and "widgets" not in book.metadata
    assert "image/png" in next(cell for cell in code if "widgets.Explorer" in cell.source).outputs[-1].data
    assert len(solutions(book)) in (2, 3) and str(ROOT) + "/" not in json.dumps(book)


def test_the_collection_is_small():
    assert len(BOOKS) == 8 and sum(path.stat().st_size for path in BOOKS.values()) < 15e6


def test_parameters_that_arrive_as_text():
    assert (
        names_from("models", '["step", "linear"]', h.MODELS)
        == names_from("models", "step,linear", h.MODELS)
        == ["step", "linear"]
    )
    assert priors_from('{"E_c": [0, 5e0], "K": 100}') == priors_from("E_c:(0,5), K:1e2") == {"E_c": [0, 5], "K": 100}
    for parse, text in [(priors_from, "E_c = 5"), (period_from, "May")]:
        with pytest.raises(h.InputError, match="Write"):
            parse(text)


def test_an_upload_overwrites_nothing(tmp_path):
    form = UploadForm(tmp_path)
    assert form.choice() == {}
    for content in (b"a,b\n1,2\n", b"Title\nx;y\n1;2\n3;4\n"):
        about = {"name": "my.csv", "type": "text/csv", "size": len(content), "last_modified": datetime.now()}
        form.button.value = [about | {"content": memoryview(content)}]
    assert (tmp_path / "my.csv").read_bytes() == b"a,b\n1,2\n" and form.menus["energy"].options == ("", "x", "y")
    with pytest.raises(h.InputError, match="Choose the energy"):
        form.choice()
