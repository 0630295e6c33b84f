"""The form's Python side, driven through its widgets."""

import base64
import io
import re
import threading

import pandas as pd
import pytest

from helpers.toolkit.app.form import Form
from tests.common import FIELD, needs_field_data
from tests.field_files import assert_clean
from tests.reports import CASES, QUICK, SURVEY, TRUTH, four_groups, stated, words_of

USUAL = {"site": "site", "energy": "light", "response": "cover"}
DOSE = "mol m⁻² d⁻¹"


def upload(path, form=None):
    form = form or Form(title=True)
    form.receive(path.name, path.read_bytes())
    return form


def said(form):
    return words_of(form.status.value)


def buttons(form):
    return {button.description: button for button in form.answers.children}


def menus(form):
    return {line.children[0].description: line.children[0] for line in form.columns.children}


def run(form, **values):
    form.change(values)
    form.run_button.click()
    form.wait()
    return form.result.value


def thresholds(form):
    tables = base64.b64decode(re.search(r'sheet;base64,([^"]+)', form.result.value)[1])
    return pd.read_excel(io.BytesIO(tables), "threshold").query("model == 'averaged'")


def test_a_result_never_outlives_its_data_or_settings():
    form = upload(SURVEY, Form())
    assert "behind" in form.last.value
    steps = []
    form.step.observe(lambda change: steps.append(change["new"]), "value")
    shown = stated(words_of(run(form, **QUICK)))
    first, *fitting, last = steps
    assert shown[0] < TRUTH < shown[2] and [first, last] == ["Reading the file", "Writing the report"]
    assert len(set(fitting)) > 5 and all(re.fullmatch(r"Fitting the curves: \d+%", step) for step in fitting)
    page = base64.b64decode(re.search(r'text/html;base64,([^"]+)', form.result.value)[1]).decode()
    assert stated(words_of(page)) == shown

    file, options = form.follow({})
    assert file.read_bytes() == SURVEY.read_bytes() and options == USUAL | QUICK
    assert form.result.value and not form.last.value
    menus(form)["site"].value = ""
    assert "site" not in form.values and "behind" in form.last.value and not form.result.value
    form.result.value = "an answer"
    assert form.follow({"seed": 2})[1]["seed"] == 2 and not form.result.value


@pytest.mark.parametrize("group", ["", "kind"])
@pytest.mark.parametrize("how", ["cancel", "change"])
def test_a_fit_stops_when_it_is_cancelled_or_its_settings_change(tmp_path, how, group):
    form = upload(four_groups(tmp_path / "kinds.csv"))
    under_way = threading.Event()
    form.step.observe(lambda change: change["new"].startswith(("Fitting", "Groups")) and under_way.set(), "value")
    form.change({"group": group, "particles": "3000", "energy_unit": DOSE, "ignore": "kind"})
    form.run_button.click()
    assert under_way.wait(60), said(form)
    form.cancel_button.click() if how == "cancel" else form.change({"seed": "2"})
    form.wait()
    assert form.step.value != "Writing the report" and form.actions.children == (form.run_button,)
    assert words_of(form.result.value).strip() == "The fit was cancelled, so there is no result." * (how == "cancel")


@pytest.mark.parametrize(
    ("name", "button", "setting"),
    [
        ("survey_long_two_species.csv", "Each has a threshold of its own: compare them", {"group": "species"}),
        ("survey_long_two_species.csv", "Use only 'alga'", {"where": "species=alga"}),
        ("dash_for_absent.csv", "They mean that none was found", {"codes": "-=0"}),
        ("dash_for_absent.csv", "They were not surveyed", {"missing": "-"}),
        ("hidden.xlsx", "Leave them out", {"where": "#hidden=no"}),
    ],
)
def test_each_answer_to_a_question_has_a_button(name, button, setting):
    form = upload(CASES / name)
    assert not re.search(r"\w=", " ".join([said(form), *buttons(form)]))
    buttons(form)[button].click()
    assert form.values.items() >= setting.items() and "does not give the unit of 'light'" in said(form)
    buttons(form)[DOSE].click()
    assert f"energy is in {DOSE}" in said(form) and not buttons(form)
    assert form.controls["energy_unit"].value == DOSE


def test_an_answer_that_needs_a_value_brings_its_control():
    form = upload(CASES / "survey_ok.csv")
    buttons(form)["Another unit"].click()
    (control,) = form.asked.children
    control.value = "lumps"
    assert "energy is in lumps" in said(form) and not form.asked.children
    buttons(upload(CASES / "survey_ok.csv", form))["I do not know"].click()
    assert "energy has no stated unit" in said(form)


@needs_field_data
def test_the_tutorials_file_is_asked_for_its_leaves_and_its_unit():
    form = upload(FIELD / "athal_LRCs.csv")
    buttons(form)["It names sites, plots or individuals"].click()
    buttons(form)["µmol m⁻² s⁻¹"].click()
    assert form.values == {
        "energy": "PARi",
        "response": "Photo",
        "rate": True,
        "site": "ids",
        "energy_unit": "µmol m⁻² s⁻¹",
    }


@pytest.mark.parametrize("name", ["species_abbreviated.csv", "species_one_called_cover.csv", "species_everywhere.csv"])
def test_every_column_of_numbers_is_in_use_or_offered(name):
    columns = list(pd.read_csv(CASES / name))
    form = upload(CASES / name)
    assert list(menus(form)) == columns
    next(button for words, button in buttons(form).items() if words.startswith("Each is a species")).click()
    assert [menu.value for menu in menus(form).values()] == ["site", "depth", "group", "group", "group"]
    menus(form)[columns[2]].value = ""
    assert form.values["group"] == "; ".join(columns[3:]) and f"column {columns[4]}: read" in said(form)


def test_abbreviated_species_all_get_their_depths():
    form = upload(CASES / "species_abbreviated.csv")
    run(form, group="A. esc; L. hyp; S. lat", **QUICK)
    assert thresholds(form).depth_median.tolist() == pytest.approx([7, 11, 17], abs=1.5)


def test_replicates_side_by_side_are_chosen_one_by_one():
    form = upload(CASES / "wide_reps.csv")
    for name in ("Q1", "Q2", "Q3", "Q4"):
        menus(form)[name].value = "response"
    form.change({"energy_unit": DOSE})
    assert_clean(form._read().data)


def test_a_new_sheet_starts_afresh_as_a_new_file_does():
    form = upload(CASES / "two_sheets.xlsx")
    form.change({"energy_label": "Depth below datum", "codes": "-=0", "level": "50"})
    form.controls["sheet"].value = "Lab"
    assert not form.values.keys() & {"energy_label", "codes", "level", "depth"} and form.values["sheet"] == "Lab"
    assert "settings were cleared" in form.heading.value and form.controls["codes"].value == ""


def test_a_new_file_keeps_only_a_notebooks_parameters():
    light = SURVEY.with_name("simulated_light.csv")
    for kept in ({}, {"seed": 2, "light_file": light, "freeze_up": "04-01"}):
        form = Form()
        form.follow(kept)
        upload(SURVEY, form).receive_light(light.name, light.read_bytes())
        form.change({"level": "50", "freeze_up": "1 May", "seed": "7"})
        assert "simulated_light.csv" in said(form)
        assert upload(CASES / "survey_ok.csv", form).values == USUAL | kept


def test_a_light_record_asks_for_its_freeze_up_and_can_be_removed():
    form = upload(SURVEY)
    light = CASES / "light_two_depth_sheets.xlsx"
    form.receive_light(light.name, light.read_bytes())
    assert form.controls["freeze_up"] in form.asked.children and form.controls["light_sheet"].options == (
        "",
        "5m",
        "10m",
    )
    form.receive_light("", b"")
    assert form.values == USUAL and "read 96 rows" in said(form)


def test_the_row_of_the_header_is_shown_and_can_be_corrected(tmp_path):
    (tmp_path / "a.csv").write_text("light,cover\nsunny,by eye\n1,10\n2,50\n")
    form = upload(tmp_path / "a.csv")
    assert "header in row 2" in form.heading.value and list(menus(form)) == ["sunny", "by eye"]
    form.controls["header_row"].value = "1"
    assert "header in row 1" in form.heading.value and list(menus(form)) == ["light", "cover"]


def test_a_label_stays_text(tmp_path):
    table = pd.read_csv(CASES / "survey_long_two_species.csv").replace({"alga": "<b>depth=5m"})
    table.rename(columns={"species": "<i>kind"}).to_csv(tmp_path / "odd.csv", index=False)
    form = Form()
    form.receive("<u>.csv", (tmp_path / "odd.csv").read_bytes())
    shown = [form.status.value, form.heading.value, *(line.children[1].value for line in form.columns.children)]
    assert not re.search("<[biu]>", "".join(shown)) and not menus(form)["<i>kind"].description_allow_html
    buttons(form)["Use only '<b>depth=5m'"].click()
    buttons(form)[DOSE].click()
    assert "read 18 rows" in said(form)


def test_a_species_at_every_depth_is_listed_as_going_deeper():
    form = upload(CASES / "species_at_every_depth.csv")
    result = run(form, group="Laminaria hyperborea; Saccharina latissima; Delesseria sanguinea", **QUICK)
    assert re.search("Saccharina latissima [^⚠]*so it goes deeper than the survey", words_of(result))
    assert result.count("goes deeper than the survey") == 1


@pytest.mark.parametrize(
    ("name", "truths"),
    [
        ("Cover against light", [TRUTH]),
        pytest.param("Two species by depth", [6, 2], marks=pytest.mark.slow),
        pytest.param("Growth over time", [0.8], marks=pytest.mark.slow),
    ],
)
def test_one_click_on_an_example_gives_its_true_threshold(name, truths):
    form = upload(CASES / "survey_ok.csv")
    form.change({"latitude": "70"})  # which is not to be carried over
    form.try_example(name)
    form.wait()
    assert "Simulated data" in form.result.value and "warnings" not in form.status.value
    found = thresholds(form)
    assert (found.E_c_low < truths).all() and (found.E_c_high > truths).all() and set(found.verdict) == {"threshold"}


def test_bad_uploads_leave_the_form_alive():
    form = Form()
    for content, complaint in [(b"", "is empty"), (b"\x89PNG\0\0\x81" * 9, "is not text"), (b"a\nx\n", "response")]:
        form.receive("a.csv", content)
        assert complaint in said(form)
    assert "read 96 rows" in said(upload(SURVEY, form))


def test_two_columns_that_could_be_the_light_are_both_offered(tmp_path):
    rows = pd.read_csv(SURVEY)
    rows.assign(par=2 * rows.light, depth=9 - rows.light).to_csv(tmp_path / "two.csv", index=False)
    form = upload(tmp_path / "two.csv")
    assert list(buttons(form)) == ["The energy is 'light'", "The energy is 'par'", "The depth is 'depth'"]
    buttons(form)["The energy is 'par'"].click()
    assert form.values["energy"] == "par" and "unit of 'par'" in said(form)
