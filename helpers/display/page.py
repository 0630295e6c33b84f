"""What every notebook does: check its parameters, show its results, and save them if asked to."""

import textwrap
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from helpers.display import lab
from helpers.display.headings import in_words
from helpers.display.tables import laid_out
from helpers.errors import DataWarning, FitWarning, InputError, one_of, whole
from helpers.sampler.smc import Settings
from helpers.style import pixels, png, svg, use_style
from helpers.support import kernel
from helpers.support.results import Results
from helpers.support.writing import expanded, safe_name

MAIN_RESULTS = ("quantity", "case", "estimate", "low", "high", "unit", "interval", "note")


class Page:
    """A notebook's outputs. With `output_dir`, each figure and named table is also a file there, once it finishes.

    While `simulated` is true, figures and saved tables say that they come from simulated data.

    Args:
        output_dir: The folder to write, under the rule in docs/batches.md. If it is empty, nothing is saved.
        seed: The notebook's seed, which is only checked here.
        particles: The notebook's number of particles, likewise.
    """

    def __init__(self, output_dir: str | Path | None = "", seed: int = 0, particles: int = Settings.particles) -> None:
        lab.prepare()
        _print_our_warnings()
        kernel.follow(None)
        kernel.check_parameters()
        self.simulated = False
        self.folder = None if output_dir in ("", None) else expanded(str(output_dir))
        self.results = Results(self.folder) if self.folder else None
        kernel.follow(self.results)
        self.reads(**kernel.parameters())
        whole("seed", seed)
        Settings(particles)
        use_style()

    def reads(self, **inputs: Any) -> None:
        """Name files that the results are made from, besides those that the notebook's parameters name.

        No result replaces them, and a sweep or batch does the run again if they change.

        Args:
            **inputs: Files, by names that end in `_file`. Any others are ignored.
        """
        named = [value for name, value in inputs.items() if name.endswith("_file") and isinstance(value, str | Path)]
        files = [expanded(file) for file in named if file]
        for file in files:
            with suppress(OSError, ValueError):  # whatever reads it will say what is wrong
                file.open("rb").close()  # a batch records each file that is opened
        if self.results:
            self.results.inputs += files
            if self.results.finished:  # the cells are being run again, perhaps on other data
                self.results.start_again()

    def figure(self, figure: Figure, name: str, caption: str, simulated: bool | None = None, show: bool = True) -> None:
        """Show a figure with its caption, and save it as a PNG with the caption and an SVG without.

        Args:
            figure: The figure, which is closed.
            name: The file's name, without its ending.
            caption: What the figure shows.
            simulated: Whether it comes from simulated data. By default, as the page says.
            show: If false, the figure is only saved.
        """
        lab.stop_after_a_refusal()
        if self._is_simulated(simulated) and not caption.startswith("Simulated"):
            caption = f"Simulated data. {caption}"
        plt.close(figure)
        picture = pixels(figure)
        if self.results:  # a file travels without the notebook, so it carries its own caption
            lines = textwrap.wrap(caption, int(13 * figure.get_figwidth()))
            strip = Figure((figure.get_figwidth(), 0.15 + 0.17 * len(lines)), figure.dpi)
            strip.text(0.01, 0.5, "\n".join(lines), va="center", style="italic")
            captioned = png(np.vstack([picture, pixels(strip)]), metadata={"Description": caption})
            self.results.write(f"{safe_name(name)}.png", captioned)
            mark = "Simulated" if caption.startswith("Simulated") else ""
            self.results.write(f"{safe_name(name)}.svg", svg(figure, mark))
        if show:
            display(Image(png(picture), alt=caption), Markdown(f"*{caption}*"))

    def save(self, table: pd.DataFrame, name: str, simulated: bool | None = None) -> None:
        """Save a table as a CSV file, without showing it.

        Args:
            table: The table. Its index is saved if it has a name.
            name: The file's name, without its ending.
            simulated: Whether it comes from simulated data. By default, as the page says.
        """
        lab.stop_after_a_refusal()
        if self.results:
            table = table.reset_index() if any(table.index.names) else table
            self.results.table(f"{safe_name(name)}.csv", table, self._is_simulated(simulated))

    def table(
        self,
        table: pd.DataFrame,
        name: str = "",
        simulated: bool | None = None,
        headings: Mapping[str, str] | None = None,
        decimals: int | None = None,
    ) -> None:
        """Show a table with its headings in words, and save it whole if it has a name.

        Args:
            table: The table.
            name: The file's name, without its ending.
            simulated: Whether it comes from simulated data. By default, as the page says.
            headings: Words to show for columns, beyond the usual ones.
            decimals: How many decimals to show. By default, three significant figures are.
        """
        lab.stop_after_a_refusal()
        if name:
            self.save(table, name, simulated)
        digits = _short if decimals is None else f"{{:.{decimals}f}}".format
        display(laid_out(in_words(table, headings), digits), raw=True)
        if self._is_simulated(simulated):
            self.say("*Simulated data.*")

    def main_results(
        self, rows: pd.DataFrame | Iterable[Mapping[str, Any]], name: str = "", simulated: bool | None = None
    ) -> None:
        """Save the results that the page of a sweep or batch should plot, as main_results_NAME.csv.

        Args:
            rows: Each has a `quantity` and its `estimate`, and may have the other columns that docs/batches.md lists.
            name: Keeps apart the tables of notebooks that share a folder.
            simulated: Whether they come from simulated data. By default, as the page says.
        """
        table = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows))
        for column in table:
            one_of("A column of the main results", column, MAIN_RESULTS)
        if len(table) and not {"quantity", "estimate"} <= set(table):
            raise InputError("The main results need the columns quantity and estimate.")
        tidy = table.reset_index(drop=True).reindex(columns=MAIN_RESULTS)
        self.save(tidy, f"main_results_{name}".rstrip("_"), simulated)

    def finish(self) -> None:
        """Say that the results are complete, which puts them in place and moves the run before to earlier_results/."""
        lab.stop_after_a_refusal()
        if self.results:
            self.results.finish()

    def say(self, text: str) -> None:
        """Prose with computed numbers in it. Print a user's labels instead: this is Markdown."""
        lab.stop_after_a_refusal()
        display(Markdown(text))

    def _is_simulated(self, said: bool | None) -> bool:
        return self.simulated if said is None else said


def _short(number: float) -> str:
    return f"{number:.1f}".removesuffix(".0") if 99.95 <= abs(number) < 1e7 else f"{number:.3g}"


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
