"""The form: upload a table, say what its columns are, answer any questions, and press one button."""

import re
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import ipywidgets as w
from markupsafe import Markup
from traitlets import TraitError

from helpers.errors import InputError, SamplerError, WayOut
from helpers.support import progress
from helpers.support.resources import DATA
from helpers.toolkit.app.controls import ROLES, Upload, box, button, column_list, control
from helpers.toolkit.app.downloads import downloads
from helpers.toolkit.app.options import OPTIONS, RECORD, SECTIONS, as_text
from helpers.toolkit.app.study import Study, read_study
from helpers.toolkit.reading.depths import looks_like_depth
from helpers.toolkit.reading.options import UNITS
from helpers.toolkit.reading.preview import Preview, preview, suggest, suggest_light
from helpers.toolkit.report import document
from helpers.toolkit.report.rendering import templates_of
from helpers.toolkit.tables.spelling import listed

QUICK = 2**20  # a file up to this size is read again at every change, to show at once what that does
TEXT: Any = templates_of("helpers.toolkit.app").get_template("form.html").module
EXAMPLES = {  # all are simulated, and data/README.md gives their true values
    "Cover against light": ("simulated_survey.csv", {}),
    "Two species by depth": (
        "simulated_depths.csv",
        {"group": "species", "response": "cover (%)", "attenuation": "attenuation"},
    ),
    "Growth over time": ("simulated_growth.csv", {}),
}
LAYOUT = ("sheet", "encoding", "header_row")  # the options that decide which columns there are


class Cancelled(BaseException):
    """Unwinds a fit. It is no Exception, so that nothing on the way takes it for one group's failure."""


class Form(w.VBox):
    """Its result always belongs to what its controls show, because any change clears it.

    Args:
        title: Whether it is a page of its own, with a title and examples, and not part of a notebook.

    Attributes:
        file: A copy of the upload, in a temporary folder that goes when the kernel does.
        values: The options that have been set, by name.
    """

    def __init__(self, title: bool = False) -> None:
        self.file: Path | None = None
        self.values: dict[str, Any] = {}
        self._parameters: dict[str, Any] = {}  # a notebook's, which outlast a new file
        self._seen: Preview | None = None
        self._ways: Sequence[WayOut] = ()
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._fit = threading.Thread()
        self._cancelled = threading.Event()
        self._is_showing = False

        plain = [name for name, option in OPTIONS.items() if option.kind not in ("column", "columns", "file")]
        self.controls = {name: control(name, self.change) for name in plain}
        self.upload = Upload(
            self.receive, label="Upload a table, or drop it here", watches="page" if title else "notebook"
        )
        self.heading, self.status, self.result, self.step, self.last = (w.HTML() for _ in range(5))
        self.last.value = TEXT.start() if title else ""
        self.columns = box("fields")
        self.answers = box("row")
        self.asked = box("fields").add_class("asked")
        self.actions = box("row")
        self.bar = w.FloatProgress(max=1)
        self.run_button = button("Find the threshold", self.run, "run")
        self.cancel_button = button("Cancel", self._cancelled.set)
        self.settings = w.VBox()
        examples = [
            w.HTML("Or try a simulated example:"),
            *(button(one, partial(self.try_example, one)) for one in EXAMPLES),
        ]
        opening = [w.HTML(TEXT.opening(title)), self.upload, box("row", *examples * title), self.heading, self.columns]
        super().__init__(
            [*opening, self.settings, self.actions, self.status, self.answers, self.asked, self.result, self.last]
        )
        for css_class in ("es", "form", "tex2jax_ignore", "mathjax_ignore"):
            self.add_class(css_class)

    def receive(self, name: str, content: bytes) -> None:
        """Take a table, and start afresh."""
        had_file = bool(self.file)
        self._outdate()
        self.file = self._keep(name, content)
        self.values = {name: value for name, value in self._parameters.items() if name not in (*ROLES, *LAYOUT)}
        self.settings.children = self.settings.children or self._sections()
        self._refresh(looking=True, afresh=had_file)

    def receive_light(self, name: str, content: bytes) -> None:
        """Take a light record. An empty name removes it."""
        self.change(dict.fromkeys(RECORD) | {"light_file": name and self._keep(name, content)})

    def try_example(self, name: str) -> None:
        """As if it were uploaded, and the button pressed."""
        file, options = EXAMPLES[name]
        self.receive(file, (DATA / file).read_bytes())
        self.change(options)
        self.run()

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set some options. One that is empty is dropped, and a new sheet starts afresh."""
        if self._is_showing:
            return
        self._outdate()
        is_new_sheet = "sheet" in changes and self._seen is not None
        kept = {name: value for name, value in self.values.items() if name not in ROLES or "header_row" not in changes}
        self.values = {
            name: value
            for name, value in ((self._parameters if is_new_sheet else kept) | dict(changes)).items()
            if value
        }
        self._refresh(
            looking=bool(changes.keys() & set(LAYOUT)),
            afresh=is_new_sheet,
            relight=bool(changes.keys() & {"light_file", "light_sheet"}),
        )

    def run(self) -> None:
        """Start the fit in a thread, so that the kernel can still hear Cancel."""
        if not self._fit.is_alive():
            self._cancelled.clear()
            self._fit = threading.Thread(target=self._work, daemon=True)
            self._fit.start()

    def wait(self) -> None:
        """Return once no fit is under way."""
        if self._fit.is_alive():
            self._fit.join()

    def follow(self, parameters: Mapping[str, Any]) -> tuple[Path, dict[str, Any]] | None:
        """For a notebook that is being run: the uploaded file, if any, and its options.

        A parameter that was edited since the last run is put into its control.
        """
        self._cancelled.set()  # the cells below are about to make the same fit
        self.wait()
        edited = {name: parameters.get(name) for name in OPTIONS if parameters.get(name) != self._parameters.get(name)}
        self._parameters = {name: value for name, value in parameters.items() if name not in ROLES}
        if self.file and (edited := {name: value for name, value in edited.items() if name not in ROLES}):
            self.change(edited)
        self.last.value = ""
        return (self.file, dict(self.values)) if self.file else None

    def _keep(self, name: str, content: bytes) -> Path:
        own_name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name).strip(". ") or "table"
        path = Path(tempfile.mkdtemp(dir=self._scratch.name)) / own_name
        path.write_bytes(content)
        return path

    def _sections(self) -> list[w.Widget]:
        fields = [
            box("fields", *(self.controls[name] for name in own if name in self.controls)) for own in SECTIONS.values()
        ]
        record = Upload(self.receive_light, label="Light record (light_file)")
        fields[3] = w.VBox([record, button("Remove the light record", partial(self.receive_light, "", b"")), fields[3]])
        return [fields[0], w.Accordion(fields[1:], titles=list(SECTIONS)[1:])]

    def _outdate(self) -> None:
        self._cancelled.set()
        self.wait()
        self.result.value = ""
        self.last.value = TEXT.behind() if self.upload.watches == "notebook" else ""

    def _refresh(self, looking: bool, afresh: bool, relight: bool = False) -> None:
        """Look at the files again if need be, say how things stand, and make the controls show the values."""
        assert self.file
        with self._showing_errors():
            if looking:
                self._seen = None
                self._seen = preview(self.file, **self.values)
                sheet = {"sheet": self._seen.table.sheet} if self._seen.table.sheets[1:] else {}
                self.values = suggest(self._seen) | self.values | sheet
            if relight and "light_file" in self.values:
                self._look_at_the_light()
            self._say()
            if self.file.stat().st_size <= QUICK:
                self._read()
        if looking:
            self.heading.value = TEXT.heading(self.file.name, self._seen and self._seen.table, afresh)
        self._show_values()
        self._idle()

    def _look_at_the_light(self) -> None:
        seen = preview(
            self.values["light_file"], sheet=self.values.get("light_sheet"), encoding=self.values.get("encoding")
        )
        found = {
            {"time": "light_time", "light": "light_column"}[role]: name for role, name in suggest_light(seen).items()
        }
        self.values |= found | ({"light_sheet": seen.table.sheet} if seen.table.sheet else {})
        with self._quietly():
            self.controls["light_sheet"].options = ["", *seen.table.sheets]
            self.controls["light_time"].options = self.controls["light_column"].options = list(seen.table.cells)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Controls that are set from this side change no value."""
        self._is_showing = True
        try:
            yield
        finally:
            self._is_showing = False

    def _show_values(self) -> None:
        sheets = self._seen.table.sheets if self._seen else []
        with self._quietly():
            self.controls["sheet"].options = ["", *sheets]
            self.controls["sheet"].layout.display = None if sheets[1:] else "none"
            for name, one in self.controls.items():
                with suppress(TraitError):  # a notebook's parameter may name a sheet that is not there
                    one.value = (
                        bool(self.values.get(name))
                        if isinstance(one, w.Checkbox)
                        else as_text(name, self.values.get(name, ""))
                    )
        self.columns.children = column_list(self._seen, self.values, self.change) if self._seen else []

    @contextmanager
    def _showing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._say(error=error)
        except SamplerError as error:
            self._say(error=InputError(str(error)))
        except Exception as error:  # a widget would otherwise swallow it
            self._say(
                error=InputError(f"Something went wrong, and there is no result. {type(error).__name__}: {error}")
            )

    def _say(self, study: Study | None = None, error: InputError | None = None) -> None:
        """Show what was read, or else the fault or the question, with a button for each answer."""
        ways = error.ways_out if error else ()
        message = error.message.replace(f"{self.file.parent}/", "") if error and self.file else ""
        self.status.value = TEXT.status(
            study.notes if study else [], study.warnings if study else [], message, bool(ways)
        )
        if ways != self._ways:  # a button that is replaced as it is pressed would lose the press
            self._ways = ways
            self.answers.children = [button(way.label, partial(self._answer, way)) for way in ways]
        self.asked.children = [
            self.controls[name] for name in (error.options if error and not ways else ()) if name in self.controls
        ]

    def _answer(self, way: WayOut) -> None:
        """Take a way out. If it needs a value that only the user knows, bring up the control for it."""
        self.change({name: value for name, value in way.options.items() if value is not None})
        if lacking := [name for name, value in way.options.items() if value is None]:
            self.asked.children = [
                self.controls.get(name) or w.HTML(f"Choose <b>{name}</b> in the list of columns.") for name in lacking
            ]

    def _read(self) -> Study:
        assert self.file
        self._ask_for_columns()
        study = read_study(self.file, self.values, names={})
        energy = self.values.get("energy")
        if energy and not any(obs.energy_unit for obs in study.surveys) and energy not in self.values.get("ignore", ""):
            ways = [WayOut(unit, {"energy_unit": unit}) for unit in UNITS] + [
                WayOut("Another unit", {"energy_unit": None})
            ]
            unknown = WayOut("I do not know", {"ignore": "; ".join(filter(None, [self.values.get("ignore"), energy]))})
            raise InputError(f"The file does not give the unit of {energy!r}. What is it?", ways_out=[*ways, unknown])
        self._say(study)
        return study

    def _ask_for_columns(self) -> None:
        """Offer the unused columns of numbers, while the response or the gradient has none."""
        if not self._seen:
            return
        spare = [name for name in self._seen.named("", "numbers") if name not in self.values.values()]
        if not self.values.keys() & {"response", "group"} and ";" not in self.values.get("time", ""):
            ways = [WayOut(f"The response is {name!r}", {"response": name}) for name in spare[:8]]
            several = [WayOut(f"Each is a species or group: {listed(spare)}", {"group": "; ".join(spare)})]
            several += [WayOut("They are all replicates of one response", {"response": "; ".join(spare)})]
            raise InputError("Which column holds the response?", ways_out=ways + several * bool(spare[1:]))
        if spare and not self.values.keys() & {"energy", "depth", "time"}:
            roles = {name: "depth" if looks_like_depth(name) else "energy" for name in spare[:8]}
            ways = [WayOut(f"The {role} is {name!r}", {role: name}) for name, role in roles.items()]
            raise InputError("Which column holds the light or other energy, or else the depth?", ways_out=ways)

    def _idle(self) -> None:
        assert self.file
        self.actions.children = [self.run_button]
        self.upload.after_reload = (
            f"Reloading the page cleared {self.file.name} and its settings. To go on, upload it again."
        )

    def _work(self) -> None:
        assert self.file
        self.result.value = ""
        self.actions.children = [self.bar, self.step, self.cancel_button]
        self.upload.after_reload = f"Reloading the page stopped the fit of {self.file.name}. To go on, upload it again."
        try:
            with self._showing_errors(), progress.listening(lambda tasks: self._tell(str(tasks[0]), tasks[0].share)):
                self._tell("Reading the file", 0)
                result = self._read().find_threshold()
                self._tell("Writing the report", 1)
                page = TEXT.result(Markup(document.first_screen(result)), *downloads(result, self.file.stem))
                self._tell("Writing the report", 1)  # the last chance to cancel
                self.result.value = page
        except Cancelled:
            self.result.value = TEXT.status([], ["The fit was cancelled, so there is no result."], "", False)
        finally:
            self._idle()

    def _tell(self, step: str, share: float) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self.step.value = step
        self.bar.value = round(share, 2)  # since each change is a message to the browser

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        return super()._repr_mimebundle_(**kwargs) | {"text/plain": "Upload form (run the notebook to use it)"}


@cache
def notebook_form() -> Form:
    """The one form of this kernel, so that running the notebook again keeps what was chosen."""
    return Form()
