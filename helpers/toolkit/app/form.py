"""The form: upload a table, confirm its columns, press one button. templates/form.js is the browser's side."""

import base64
import json
import secrets
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import traitlets
from markupsafe import Markup

from helpers.errors import DataWarning, InputError, SamplerError
from helpers.support.messages import joined, options_in
from helpers.toolkit.app.draft import Draft
from helpers.toolkit.app.examples import EXAMPLES, Example
from helpers.toolkit.app.job import Cancelled, Job
from helpers.toolkit.app.options import OPTIONS, SECTIONS, for_the_form
from helpers.toolkit.app.questions import Question, questions_in
from helpers.toolkit.app.study import Study, read_study
from helpers.toolkit.report import document, outputs
from helpers.toolkit.report.rendering import FORMATS, templates_of
from helpers.toolkit.tables.sources import MAX_BYTES

QUICK = 3 * 2**20  # a file up to this size is read again at every change, to show at once what that does
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
IDLE = ["", 0]
OWN_TEMPLATES = templates_of("helpers.toolkit.app")


class Remark(NamedTuple):
    """An error or a warning as the form shows it."""

    text: str
    questions: list[Question]


def render(template: str, **values: Any) -> str:
    """HTML from one of the form's templates."""
    return OWN_TEMPLATES.get_template(template).render(**values)


class Form(anywidget.AnyWidget):
    """Its result always belongs to what its controls show, because any change clears it."""

    _esm = (Path(__file__).parent / "templates" / "form.js").read_text("utf-8")
    frame = traitlets.Unicode().tag(sync=True)
    fields = traitlets.Unicode().tag(sync=True)
    status = traitlets.Unicode().tag(sync=True)
    result = traitlets.Unicode().tag(sync=True)
    asked: Any = traitlets.List().tag(sync=True)  # options whose controls stand beside the status
    hints: Any = traitlets.Dict().tag(sync=True)  # the units that were found in the file
    progress: Any = traitlets.List(IDLE).tag(sync=True)  # what is being done, and the share that is done
    fitting = traitlets.Bool().tag(sync=True)  # what is being done can be cancelled
    behind = traitlets.Bool().tag(sync=True)  # the notebook's cells below show other data

    def __init__(self, title: bool = False) -> None:
        super().__init__(frame=render("frame.html", title=title, examples=EXAMPLES, limit=MAX_BYTES // 2**20))
        self.draft = Draft()
        self.in_notebook = not title
        self._job: Job | None = None
        self._study: Study | None = None  # as it was last read
        self._is_afresh = False  # a new file has just cleared the settings of another
        self.on_msg(lambda _, message, buffers: self.handle(message, buffers))

    def handle(self, message: Mapping[str, Any], buffers: Iterable[bytes] = ()) -> None:
        """Act on a message from the browser. Whatever goes wrong is shown, and the form stays alive."""
        event = message["event"]
        if event == "cancel":
            self._cancel()
            return
        with self._showing_errors():
            self._act(event, message, b"".join(buffers))
        if not self.draft.arriving and not self.fitting:
            self.progress = IDLE

    def wait(self) -> None:
        """Return once no fit is under way."""
        if self._job:
            self._job.wait()

    def follow(self, parameters: Mapping[str, Any]) -> tuple[Path, dict[str, Any]] | None:
        """For a notebook that is being run: the uploaded file, if any, and its options.

        A parameter that was edited since the last run is put into its control.
        """
        self._stop()  # the cells below are about to make the same fit
        if self.draft.adopt(parameters):
            self.result = ""
        self.behind = False
        if not self.draft.file:
            return None
        self._show_fields()
        return self.draft.file, dict(self.draft.values)

    @contextmanager
    def _showing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._say(error=error.message, asks=error.options)
        except SamplerError as error:
            self._say(error=str(error))
        except Exception as error:  # a widget would otherwise swallow it
            self._say(error=f"Something went wrong, and there is no result. {type(error).__name__}: {error}")
            self.draft.abandon_upload()

    def _act(self, event: str, message: Mapping[str, Any], piece: bytes) -> None:
        match event:
            case "upload":
                self._stop()
                self.draft.expect(message["role"], message["name"], message["size"])
                self._receive(piece)
            case "piece":
                self._receive(piece)
            case "unreadable":
                self.draft.abandon_upload()
                advice = "Close it in other programs, and choose it again."
                raise InputError(f"The browser could not read that file. {advice}")
            case "several":
                raise InputError("Drop one file at a time.")
            case "example":
                self._try_example(EXAMPLES[message["choice"]])
            case "answer":
                self._set(message["values"] | json.loads(message["choice"]))
            case _:
                self._take_controls(event, message["values"])

    def _take_controls(self, event: str, values: Mapping[str, Any]) -> None:
        before = dict(self.draft.values)
        needs_reading = self.draft.change(values, drop_light=event == "drop_light")
        has_changed = self.draft.values != before
        if has_changed:
            self._outdate()
        if needs_reading:
            self._preview()
        if event == "run":
            self._start()
        elif has_changed:
            self._try_reading()

    def _set(self, values: Mapping[str, Any]) -> None:
        """Change controls from this side."""
        self._outdate()
        if self.draft.change(values):
            self._preview()
        else:
            self._show_fields()
        self._try_reading()

    def _try_example(self, example: Example) -> None:
        """As if it were uploaded to a fresh form, and the button pressed."""
        self._stop()
        content = example.file.read_bytes()
        self.draft = Draft()
        self.draft.expect("file", example.file.name, len(content))
        self._receive(content)
        if example.options:
            self.asked = [name for name in self.asked if name in self.draft.values]  # the options answer the rest
            self._set(example.options)
        self._start()

    def _receive(self, piece: bytes) -> None:
        assert self.draft.arriving
        role, _, size = self.draft.arriving
        had_file = bool(self.draft.file)
        received = self.draft.receive(piece)
        if self.draft.arriving:
            self.progress = ["Uploading", received / size]
            self.send({"start": received})
            return
        self._outdate()
        if role == "file":
            self.asked = []
            self._is_afresh = had_file
        self.progress = ["Reading the file", 0]
        self._preview(fresh=role)
        self._try_reading()

    def _preview(self, fresh: str = "") -> None:
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                self.draft.look(fresh)
        finally:  # a file that cannot be read may need its encoding or sheet
            self._show_fields()
        if fresh:
            self._ask(name for name, value in self.draft.values.items() if value != OPTIONS[name].default)

    def _show_fields(self) -> None:
        self.fields = render("form.html", sections=SECTIONS, key=secrets.token_hex(4), **self.draft.view())

    def _try_reading(self) -> None:
        self.hints = {}
        if self.draft.size <= QUICK:
            study = self._read()
            self._say(notes=study.notes, messages=study.warnings)
        else:
            self._say()

    def _read(self) -> Study:
        assert self.draft.file
        if self.draft.doubts:
            raise InputError(joined(self.draft.doubts, " "))
        study = self._study = read_study(self.draft.file, self.draft.values, "form")
        for obs in study.surveys[:1]:
            self.hints = {"energy_unit": obs.energy_unit or "not stated", "response_unit": obs.response_unit}
        return study

    def _start(self) -> None:
        if not self.fitting:  # or else the button was pressed twice
            self.wait()
            self.result = ""
            self.fitting = True
            self._job = Job(self._work, self._show_progress)

    def _cancel(self) -> None:
        if self._job:
            self._job.cancel()

    def _stop(self) -> None:
        self._cancel()
        self.wait()

    def _show_progress(self, text: str, share: float) -> None:
        self.progress = [text, share]

    def _work(self, job: Job) -> None:
        try:
            with self._showing_errors():
                self._analyse(job)
        except Cancelled:
            notes, messages = (self._study.notes, self._study.warnings) if self._study else ([], [])
            self._say(notes=notes, messages=[*messages, "The fit was cancelled, so there is no result."])
        finally:
            self.progress = IDLE
            self.fitting = False

    def _analyse(self, job: Job) -> None:
        job.step("Reading the file")
        study = self._read()
        self._say(notes=study.notes, messages=study.warnings)
        result = study.find_threshold()
        job.step("Writing the report")
        stem = Path(study.surveys[0].source["file"]).stem
        sheets = outputs.tables(result, study.level)
        files = [
            ("Download the report", f"{stem}_report.html", "text/html", document.as_html(result).encode()),
            ("Download the tables", f"{stem}_tables.xlsx", XLSX, outputs.workbook(result, sheets)),
        ]
        with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
            pictures = outputs.figure_files(result)
        for ending, content in pictures.items():
            files.append((f"Figure as {ending.upper()}", f"{stem}_figure.{ending}", FORMATS[ending], content))
        files.append(("Curve as CSV", f"{stem}_curve.csv", "text/csv", outputs.curve_file(result, sheets)))
        remarks = [str(one.message) for one in caught if one.category is DataWarning]
        downloads = [(*about, base64.b64encode(content).decode()) for *about, content in files]
        screen = Markup(document.first_screen(result))
        job.step("Writing the report")  # the last chance to cancel
        messages = [warning for answer in document.answers_in(result).values() for warning in answer.warnings]
        self._say(notes=study.notes, messages=messages, questions_only=True)  # the result shows the warnings themselves
        self.result = render("result.html", screen=screen, downloads=downloads, remarks=remarks)

    def _outdate(self) -> None:
        self._stop()
        self.result = ""
        self.behind = self.in_notebook
        self._study = None
        self._is_afresh = False

    def _say(
        self,
        error: str = "",
        asks: Iterable[str] = (),
        notes: Iterable[str] = (),
        messages: Sequence[str] = (),
        questions_only: bool = False,
    ) -> None:
        """Show how things stand, with the questions that arise and the controls that would settle them."""
        self._ask(asks)
        remarks = []
        posed: list[Question] = []  # several groups may raise the same one
        for message in (error, *messages):
            self._ask(options_in(message))
            questions = [one for one in questions_in(message, self.draft.values) if one not in posed]
            posed += questions
            text = "" if questions_only else for_the_form(message)
            for file in self.draft.files.values():
                text = text.replace(str(file), file.name)
            remarks.append(Remark(text, questions))
        refusal, *others = remarks
        shown = [remark for remark in others if remark.text or remark.questions]
        notes = [*map(for_the_form, notes)]
        self.status = render("status.html", error=refusal, notes=notes, messages=shown, afresh=self._is_afresh)

    def _ask(self, names: Iterable[str]) -> None:
        self.asked = list(dict.fromkeys([*self.asked, *(name for name in names if name in OPTIONS)]))

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        data, metadata = super()._repr_mimebundle_(**kwargs) or ({}, {})
        return data | {"text/plain": "Upload form (run the notebook to use it)"}, metadata


@cache
def notebook_form() -> Form:
    """The one form of this kernel, so that running the notebook again keeps what was chosen."""
    return Form()
