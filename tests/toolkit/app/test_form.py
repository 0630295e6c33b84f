"""The form: its Python side by the browser's messages, and the whole page in Chromium."""

import base64
import html
import io
import json
import re
import shutil
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

from helpers.display.chapters import your_data
from helpers.support.files import origins
from helpers.support.messages import Message
from helpers.toolkit.app.form import Form
from helpers.toolkit.app.questions import questions_in
from helpers.toolkit.reading.suggestions import survey_columns
from helpers.toolkit.run import notebooks
from helpers.toolkit.tables.opening import read_table
from helpers.toolkit.tables.sources import MAX_BYTES, sheet_names
from tests import app, lab
from tests.common import FIELD, needs_field_data
from tests.reports import CASES, QUICK, SURVEY, TRUTH, four_groups, stated, words_of

USUAL = {"site": "site", "energy": "light", "response": "cover"}
RECORD = {"light_time": "date", "light_column": "light"}
needs_chromium = pytest.mark.skipif(lab.CHROMIUM is None, reason="no Chromium or Chrome was found on the PATH")


def upload(form, path, role="file"):
    content = path.read_bytes()
    form.handle({"event": "upload", "role": role, "name": path.name, "size": len(content)})
    for start in range(0, len(content), 100):
        form.handle({"event": "piece"}, [memoryview(content[start : start + 100])])
    return form


def press(form, event="run", **values):
    form.handle({"event": event, "values": values})
    form.wait()


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (CASES / "survey_r_rownames.csv", USUAL),
        (CASES / "survey_se.csv", USUAL | {"response": "mean", "se": "se", "n": "n"}),
        (CASES / "survey_depth.csv", {"site": "site", "depth": "Depth (m)", "response": "cover"}),
        (CASES / "survey_negative_rates.csv", USUAL | {"response": "rate", "rate": True}),
        (SURVEY.with_name("simulated_growth.csv"), {"energy": "light", "response": "cover", "time": "year"}),
        pytest.param(
            FIELD / "kelp_cover.csv",
            USUAL | {"energy": "pct_surface_light_derived", "response": "canopy_cover_pct"},
            marks=needs_field_data,
        ),
    ],
)
def test_columns_are_suggested(path, expected):
    assert survey_columns(read_table(path, None).cells) == expected


def test_a_workbook_opens_at_the_sheet_with_the_data():
    form = upload(Form(), CASES / "survey_with_notes_sheet.xlsx")
    sheets = sheet_names(CASES / "survey_with_notes_sheet.xlsx")
    assert len(sheets) > 1 and all(f'<option value="{name}"' in form.fields for name in sheets)
    assert "read 18 rows" in form.status and form.hints["response_unit"] == "%"


def test_a_result_never_outlives_its_data_or_settings():
    form = upload(Form(), SURVEY)
    assert form.behind and form.hints["energy_unit"] == "mol m⁻² d⁻¹"
    steps = []
    form.observe(lambda change: steps.append(change["new"][0]), "progress")
    press(form, **QUICK)
    low, _, high = stated(words_of(form.result))
    first, *fitting, last, idle = steps
    assert low < TRUTH < high and [first, last, idle] == ["Reading the file", "Writing the report", ""]
    assert len(set(fitting)) > 5 and all(re.fullmatch(r"Fitting the curves: \d+%", step) for step in fitting)
    page = base64.b64decode(re.search(r'text/html;base64,([^"]+)', form.result)[1]).decode()
    assert stated(words_of(page)) == stated(words_of(form.result))

    file, options = form.follow({})
    assert file.read_bytes() == SURVEY.read_bytes() and options == USUAL | QUICK and form.result and not form.behind
    press(form, "change", site="")
    assert form.behind and not form.result
    form.result = "an answer"
    assert form.follow({"seed": 2})[1]["seed"] == 2 and not form.result
    form.result = "an answer"
    press(form, "change", where="site=S1")
    upload(form, CASES / "survey_ok.csv")
    assert not form.result and "where" not in form.draft.values


@pytest.mark.parametrize("group", ["", "kind"])
@pytest.mark.parametrize("event", ["cancel", "change"])
def test_a_fit_stops_when_it_is_cancelled_or_its_settings_change(tmp_path, event, group):
    form = upload(Form(), four_groups(tmp_path / "kinds.csv"))
    under_way = threading.Event()
    steps = []

    def note(change):
        steps.append(change["new"][0])
        if steps[-1].startswith(("Fitting", "Groups fitted")):
            under_way.set()

    form.observe(note, "progress")
    form.handle({"event": "run", "values": {"group": group, "particles": 3000}})
    assert under_way.wait(60), form.status
    press(form, event, seed=2)
    assert "Writing the report" not in steps and not form.result and not form.fitting and not form.progress[0]
    assert ("cancelled" in form.status) == (event == "cancel")


def test_an_error_brings_the_control_that_settles_it():
    form = upload(Form(), CASES / "survey_depth.csv")
    press(form, "change", se="cover")
    assert "“Sample size”" in form.status and {"sd", "n"} <= set(form.asked)
    press(form, "change", se="", attenuation="0,2")
    assert "failed" not in form.status and form.hints["energy_unit"] == "% of surface light"

    upload(form, CASES / "light_two_depth_sheets.xlsx", "light_file")
    assert {"freeze_up", "light_sheet"} <= set(form.asked)
    sheets = sheet_names(CASES / "light_two_depth_sheets.xlsx")
    assert all(f'<option value="{name}"' in form.fields.partition('name="light_sheet"')[2] for name in sheets)
    press(form, "drop_light")
    assert "failed" not in form.status and not [name for name in form.draft.values if name.startswith("light")]


def questions(form):
    """The setting that each button of the status would make, by its words."""
    buttons = re.findall(r'name="answer" value="([^"]*)"[^>]*>([^<]*)<', form.status)
    return {words: html.unescape(setting) for setting, words in buttons}


def test_advice_becomes_a_question_and_its_button_takes_it():
    form = upload(Form(), CASES / "survey_long_two_species.csv")
    assert "read 36 rows" in form.status
    form.handle({"event": "answer", "choice": questions(form)["Use only those rows"], "values": {}})
    assert "read 18 rows" in form.status and 'value="species=alga"' in form.fields and questions(form) == {}


@pytest.mark.parametrize(
    ("name", "button", "setting"),
    [
        ("survey_long_two_species.csv", "Compare them", {"group": "species"}),
        ("shading_date.csv", "Treat them as growth", {"time": "date"}),
        ("dash_for_absent.csv", "Read them so", {"codes": "-=0"}),
    ],
)
def test_the_form_asks_what_the_rows_are(name, button, setting):
    form = upload(Form(), next(CASES.rglob(name)))
    press(form, "change", time="")  # which the form may have suggested
    form.handle({"event": "answer", "choice": questions(form)[button], "values": {}})
    assert form.draft.values.items() >= setting.items()
    assert "failed" not in form.status and button not in questions(form)


def test_the_form_speaks_of_its_controls_in_plain_words(tmp_path):
    text = words_of(upload(Form(), CASES / "dash_for_absent.csv").status)
    assert "set “Values of codes” to “-=0”" in text and "Does “-” mean 0?" in text and "pass " not in text.lower()
    (tmp_path / "paper.pdf").write_bytes(b"%PDF-1.7\n\x81\xe2 stream")
    form = upload(Form(), tmp_path / "paper.pdf")
    assert "paper.pdf is a PDF, and not a table" in form.status and "encoding" not in form.asked


def test_each_answer_about_copies_does_what_its_button_says(tmp_path):
    pd.concat([pd.read_csv(CASES / "clean.csv")] * 2).to_csv(tmp_path / "twice.csv", index=False)
    settings = {words: json.loads(one) for words, one in questions(upload(Form(), tmp_path / "twice.csv")).items()}
    assert settings == {"Count each once": {"copies": "drop"}, "Keep them all": {"copies": "keep"}}


def test_a_new_file_starts_afresh_but_keeps_a_notebooks_parameters():
    form = Form()
    light = SURVEY.with_name("simulated_light.csv")
    for kept in ({}, {"seed": 2, "light_file": light, "freeze_up": "04-01", **RECORD}):
        form.follow(kept)
        upload(upload(form, SURVEY), light, "light_file")
        press(form, "change", level="50", priors="E_c: [0, 10]", models="step", freeze_up="05-01", seed="7")
        upload(form, CASES / "survey_ok.csv")
        assert form.draft.values == USUAL | kept and "settings made for the last one were cleared" in form.status


def test_the_form_lists_the_candidates_when_it_cannot_tell(tmp_path):
    table = pd.read_csv(SURVEY).assign(biomass=lambda rows: rows.cover + rows.index % 9)
    table.rename(columns={"cover": "count"}).to_csv(tmp_path / "two.csv", index=False)
    form = upload(Form(), tmp_path / "two.csv")
    assert "The response may be any of 'count', 'biomass'" in words_of(form.status)
    press(form, "change", response="biomass")
    assert "read 96 rows" in form.status


def test_a_cancelled_fit_leaves_the_open_questions():
    form = upload(Form(), CASES / "survey_long_two_species.csv")
    before = questions(form)
    form.handle({"event": "run", "values": {"particles": 30_000}})
    deadline = time.monotonic() + 60
    while not form.progress[0].startswith("Fitting") and time.monotonic() < deadline:
        time.sleep(0.02)
    press(form, "cancel")
    assert "cancelled" in form.status and questions(form) == before != {}


def test_a_species_at_every_depth_is_listed_as_going_deeper():
    form = upload(Form(), CASES / "species_at_every_depth.csv")
    press(form, **QUICK)
    assert re.search("Saccharina latissima [^⚠]*so it goes deeper than the survey", words_of(form.result))
    assert form.result.count("goes deeper than the survey") == 1


def test_a_label_is_never_taken_for_an_option(tmp_path):
    table = pd.read_csv(CASES / "survey_long_two_species.csv").replace({"alga": 'depth=5m "<b>"'})
    table.to_csv(tmp_path / "odd.csv", index=False)
    form = upload(Form(), tmp_path / "odd.csv")
    assert "“Depth”" not in form.status and "<b>" not in form.status and "depth" not in form.asked
    assert json.loads(questions(form)["Use only those rows"]) == {"where": 'species=depth=5m "<b>"'}


def test_any_advised_value_can_be_asked_about_until_it_is_taken():
    advice = Message("Pass {rate=}, {missing=} or {sheet=}.", rate=True, missing=[-999, 254])
    assert [one.setting for one in questions_in(advice, {})] == [{"rate": True}, {"missing": "-999; 254"}]
    assert [one.button for one in questions_in(advice, {"missing": "-999; 254"})] == ["Treat it as a rate"]
    both = Message("Pass {time=} and {site=}.", time="date", site="plot")
    assert [one.setting for one in questions_in(both, {})] == [{"time": "date", "site": "plot"}]


@pytest.mark.parametrize(
    ("name", "truths"),
    [
        ("survey", [TRUTH]),
        pytest.param("depths", [6, 2], marks=pytest.mark.slow),
        pytest.param("growth", [0.8], marks=pytest.mark.slow),
    ],
)
def test_one_click_on_an_example_gives_its_true_threshold(name, truths):
    form = upload(Form(title=True), CASES / "survey_ok.csv")
    press(form, "change", latitude="70")  # which is not to be carried over
    form.handle({"event": "example", "choice": name})
    form.wait()
    assert "Simulated data" in form.result and "warnings" not in form.status
    tables = base64.b64decode(re.search(r'sheet;base64,([^"]+)', form.result)[1])
    found = pd.read_excel(io.BytesIO(tables), "threshold", engine="openpyxl").query("model == 'averaged'")
    assert (found.E_c_low < truths).all() and (found.E_c_high > truths).all() and set(found.verdict) == {"threshold"}


def test_in_a_notebook_the_forms_choices_are_part_of_the_input(monkeypatch):
    form = upload(Form(), CASES / "survey_long_two_species.csv")
    monkeypatch.setattr("helpers.toolkit.app.form.notebook_form", lambda: form)
    found = set()
    for species in ("alga", "sponge"):
        press(form, "change", where=f"species={species}")
        chosen = your_data.choose_data("", {}, your_data.EXAMPLE)
        found.add(origins.of_parameters(your_data.inputs_of(*chosen)))
    assert len(found) == 2


def test_bad_uploads_leave_the_form_alive(tmp_path):
    form = Form()
    form.handle({"event": "upload", "role": "file", "name": "huge.csv", "size": MAX_BYTES + 1})
    assert "the limit is 250 MB" in form.status and not form.progress[0]
    for content, complaint in [(b"", "is empty"), (b"\x89PNG\0\0\x81" * 9, "known encoding"), (b"a\nx\n", "response")]:
        (tmp_path / "<i>.csv").write_bytes(content)
        upload(form, tmp_path / "<i>.csv")
        assert complaint in form.status and not form.progress[0]
    assert "read 96 rows" in upload(form, SURVEY).status


@pytest.mark.slow
@needs_chromium
def test_from_an_upload_to_a_report_with_no_network(tmp_path):
    app.check_the_form(Path(sys.executable).with_name("energy-sigmoid"), tmp_path)


@pytest.mark.slow
@needs_chromium
def test_in_notebook_8_run_all_ends_at_the_form(tmp_path):
    from playwright.sync_api import expect

    shutil.copy(notebooks.find("08", tmp_path), tmp_path / "08.ipynb")
    with lab.lab_server(tmp_path) as (url, token), lab.chromium() as browser:
        page = browser.new_page(viewport={"width": 1300, "height": 800})
        page.goto(f"{url}lab/tree/08.ipynb?token={token}")
        page.wait_for_selector(".jp-Notebook .jp-Cell", timeout=120_000)
        page.wait_for_function(lab.IDLE, timeout=120_000)
        page.evaluate("() => window.jupyterapp.commands.execute('notebook:run-all-cells')")
        page.wait_for_function(lab.IDLE, timeout=300_000)
        expect(page.locator(".es.form .upload")).to_be_in_viewport(ratio=1)
        expect(page.get_by_text("max_gap_hours")).to_be_hidden()


@pytest.mark.slow
@needs_chromium
def test_in_notebook_8_the_form_never_stands_above_other_results(tmp_path):
    big = tmp_path / "mine.csv"
    pd.read_csv(SURVEY).assign(remark="x" * 120_000).to_csv(big, index=False)
    assert big.stat().st_size > 10 * 2**20  # Jupyter's limit for one message
    with lab.jupyterlab(tmp_path) as open_notebook:
        page = open_notebook("08")
        example = page.get_by_text("simulated_quadrats.csv (simulated data): read 96 rows")
        assert example.is_visible()
        page.get_by_label("Upload a table").set_input_files(big)
        page.get_by_role("button", name="Find the threshold").click(timeout=120_000)
        page.get_by_role("link", name="Download the report").wait_for(timeout=120_000)
        assert not example.is_visible() and not page.locator(".jp-OutputArea img:visible").count()
        lab.run_all(page)
        assert page.locator(".jp-RenderedText", has_text="mine.csv: read 96 rows").is_visible()
        answer = page.locator(".jp-RenderedText", has_text="It lies at").inner_text()
        assert stated(answer) == stated(page.locator(".es.form").inner_text())
