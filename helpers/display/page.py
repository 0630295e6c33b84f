"""What every notebook does: check its parameters, show its results, and save them if asked to."""

import io
import tempfile
import textwrap
import warnings
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import yaml
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from helpers.display import kernel
from helpers.display.style import use_style
from helpers.errors import DataWarning, FitWarning, InputError, one_of, whole
from helpers.files.results import Results
from helpers.files.writing import safe_name
from helpers.fitting.fit import Fit
from helpers.fitting.store import save_fit
from helpers.sampler.smc import Settings


class Page:
    """A notebook's outputs. With `output_dir`, each figure and named table is also a file there.

    While `simulated` is true, figures and saved tables say that they come from simulated data.
    """

    def __init__(self, output_dir: str | Path | None = "", seed: int = 0, particles: int = Settings.particles) -> None:
        _print_our_warnings()
        self.simulated: bool | None = None  # None follows the example of a notebook that has a `data_file`
        self.folder = None if output_dir in ("", None) else Path(str(output_dir)).expanduser()
        self.results = Results(self.folder, kernel.input_files) if self.folder else None
        kernel.follow(self.results)
        kernel.tidy_parameters()
        whole("seed", seed)
        Settings(particles)
        use_style()

    def figure(self, figure: Figure, name: str, caption: str, simulated: bool | None = None) -> None:
        if self._is_simulated(simulated) and "simulated" not in caption.partition(".")[0].lower():
            caption = f"Simulated data. {caption}"
        image = io.BytesIO()
        figure.savefig(image, format="png")
        if self.results:  # a file travels without the notebook, so it carries its own caption
            captioned = io.BytesIO()
            figure.set_layout_engine("none")
            figure.text(0.01, -0.02, textwrap.fill(caption, int(14 * figure.get_figwidth())), va="top", style="italic")
            figure.savefig(captioned, format="png", bbox_inches="tight", metadata={"Description": caption})
            self.results.write(f"{safe_name(name)}.png", captioned.getvalue())
        plt.close(figure)
        display(Image(image.getvalue(), alt=caption), Markdown(f"*{caption}*"))

    def save(self, table: pd.DataFrame, name: str, simulated: bool | None = None) -> None:
        if self.results:
            table = table.reset_index() if any(table.index.names) else table
            self.results.table(f"{safe_name(name)}.csv", table, self._is_simulated(simulated))

    def table(self, table: pd.DataFrame, name: str = "", simulated: bool | None = None) -> None:
        if name:
            self.save(table, name, simulated)
        options = ("display.max_rows", 100, "display.max_colwidth", None, "display.html.use_mathjax", False)
        with pd.option_context(*options, "display.float_format", _short):
            display(table if any(table.index.names) else table.set_axis([""] * len(table)))

    def keep(self, fit: Fit) -> None:
        if self.results:
            with tempfile.TemporaryDirectory() as scratch:
                content = save_fit(fit, Path(scratch) / "fit.npz").read_bytes()
            self.results.write(safe_name(f"fit_{fit.model.name}_{fit.noise}.npz"), content)

    def finish(self) -> None:
        """Say that the results are complete, so that the run before them need not be kept."""
        if self.results:
            self.results.finish()

    def say(self, text: str) -> None:
        """Prose with computed numbers in it. Print a user's labels instead: this is Markdown."""
        display(Markdown(text))

    def _is_simulated(self, said: bool | None) -> bool:
        if said is None:
            said = self.simulated
        return kernel.runs_its_example() if said is None else said


def names_from(name: str, value: object, valid: Iterable[str]) -> list[str]:
    """A list parameter, which papermill may hand over as 'a,b' or as '["a", "b"]'."""
    items = value if isinstance(value, list | tuple) else str(value).replace(";", " ").replace(",", " ").split()
    return list(dict.fromkeys(one_of(name, str(item).strip("[]'\" "), valid) for item in items or [""]))


def priors_from(value: object) -> dict[str, Any]:
    """Priors from text such as 'E_c: [0, 5], K: 100', or from a mapping."""
    if isinstance(value, Mapping):
        return dict(value)
    text = str(value or "").strip().removeprefix("{").removesuffix("}").replace("(", "[").replace(")", "]")
    try:
        parsed = yaml.safe_load("{" + text.replace(":", ": ") + "}")
        return {
            name: [*map(float, prior)] if isinstance(prior, list) else float(prior) for name, prior in parsed.items()
        }
    except (yaml.YAMLError, TypeError, ValueError):
        raise InputError(f"priors cannot be {value!r}. Write ranges and fixed values as: E_c: [0, 5], K: 100") from None


def day_first(date_order: object) -> bool | None:
    """The readers' `dayfirst`, from 'day', 'month' or nothing."""
    return one_of("date_order", date_order, ["day", "month"]) == "day" if date_order else None


def period_from(value: object) -> slice:
    """A slice of dates from text such as '2021-05-22 to 2021-08-16'; every date if empty."""
    try:
        first, last = map(datetime.fromisoformat, map(str.strip, str(value).split("to"))) if value else (None, None)
    except ValueError:
        raise InputError(f"A period cannot be {value!r}. Write it as: 2021-05-22 to 2021-08-16") from None
    return slice(first, last)


def _short(number: float) -> str:
    return f"{number:.1f}" if 100 <= abs(number) < 1e7 else f"{number:.3g}"


def _print_our_warnings() -> None:
    """Doubts about data and fits are part of a report, so show them as text, every time, without a file path."""
    usual = getattr(warnings.showwarning, "usual", warnings.showwarning)

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, DataWarning | FitWarning):
            print(f"⚠ {message}")
        else:
            usual(message, category, *rest, **more)

    show.usual = usual  # type: ignore[attr-defined]
    warnings.showwarning = show
    for category in (DataWarning, FitWarning):
        warnings.simplefilter("always", category)
