"""What every notebook does: check its parameters, show its results, and save them if asked to."""

import ast
import io
import textwrap
import warnings
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import yaml
from IPython import get_ipython
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from helpers.display.style import use_style
from helpers.errors import DataWarning, FitWarning, InputError, one_of, whole
from helpers.files.writing import safe_name, write_atomically, write_table
from helpers.fitting.fit import Fit
from helpers.fitting.store import save_fit
from helpers.sampler.smc import Settings


class Page:
    """A notebook's outputs. With `output_dir`, each figure and named table is also a file there."""

    def __init__(self, output_dir: str | None = "", seed: int = 0, particles: int = Settings.particles) -> None:
        _refuse_misspelt_parameters()
        whole("seed", seed)
        Settings(particles)
        self.folder = Path(str(output_dir)) if output_dir else None
        if self.folder and self.folder.is_file():
            raise InputError(f"output_dir cannot be {output_dir!r}: that is a file, not a folder.")
        use_style()
        _print_our_warnings()

    def figure(self, figure: Figure, name: str, caption: str) -> None:
        image = io.BytesIO()
        figure.savefig(image, format="png")
        if self.folder:  # a file travels without the notebook, so it carries its own caption
            captioned = io.BytesIO()
            figure.set_layout_engine("none")
            figure.text(0.01, -0.02, textwrap.fill(caption, int(14 * figure.get_figwidth())), va="top", style="italic")
            figure.savefig(captioned, format="png", bbox_inches="tight")
            write_atomically(self.folder / f"{safe_name(name)}.png", captioned.getvalue())
        plt.close(figure)
        display(Image(image.getvalue(), alt=caption), Markdown(f"*{caption}*"))

    def save(self, table: pd.DataFrame, name: str) -> None:
        if self.folder:
            write_table(
                self.folder / f"{safe_name(name)}.csv", table.reset_index() if any(table.index.names) else table
            )

    def table(self, table: pd.DataFrame, name: str = "") -> None:
        if name:
            self.save(table, name)
        options = ("display.max_rows", 100, "display.max_colwidth", None, "display.html.use_mathjax", False)
        with pd.option_context(*options, "display.float_format", _short):
            display(table if any(table.index.names) else table.set_axis([""] * len(table)))

    def keep(self, fit: Fit) -> None:
        if self.folder:
            save_fit(fit, self.folder / safe_name(f"fit_{fit.model.name}_{fit.noise}.npz"), overwrite=True)

    def say(self, text: str) -> None:
        """Prose with computed numbers in it. Print a user's labels instead: this is Markdown."""
        display(Markdown(text))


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


def _refuse_misspelt_parameters() -> None:
    """papermill only warns of a parameter that the notebook lacks, and then runs with the default."""
    shell, known = get_ipython(), dict[str, None]()
    for cell in shell.user_ns.get("In", []) if shell else []:
        try:
            tree = ast.parse(cell)
        except SyntaxError:
            continue
        names = [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
        if cell.startswith("# Parameters\n"):
            for name in names:
                one_of("A parameter's name", name, known)
        known |= dict.fromkeys(names)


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
