"""One look for every figure."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, Locator

from helpers.observed.light import LIGHT_UNIT, YEAR, Light

# Okabe and Ito's colour-blind-safe palette. A model keeps its colour everywhere.
COLOURS = {"step": "#E69F00", "linear": "#009E73", "geometric": "#0072B2", "saturating": "#CC79A7"}
ACCENT, GREY, INK = "#D55E00", "#8A8A8A", "#222222"
DOSE = f"Annual light ({LIGHT_UNIT})"


def colour(model: str) -> str:
    return COLOURS.get(model.split(" with ")[0], "#CC79A7")


def use_style() -> None:
    mpl.rcParams.update(
        {
            "figure.figsize": (9, 3.6),
            "figure.dpi": 100,
            "figure.constrained_layout.use": True,
            "font.size": 9.5,
            "axes.titlesize": 10,
            "axes.titlelocation": "left",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=[INK, ACCENT, "#56B4E9", "#CC79A7", GREY]),
            "legend.frameon": False,
            "legend.fontsize": 8.5,
        }
    )


def literal(label: object) -> str:
    """A user's label as plain text: matplotlib would read dollar signs as mathematics."""
    return str(label).replace("$", r"\$")


class _Dates(Locator):
    """Ticks on round dates, as many as fit."""

    def __init__(self, light: Light) -> None:
        self.dates = np.array([light.date(day, numeric=True).split("-") for day in range(YEAR)], dtype=int)

    def __call__(self) -> Sequence[float]:
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        room, (month, day) = max(2, self.axis.get_tick_space() * 0.8), self.dates.T  # type: ignore[union-attr]
        options = [np.isin(day, days) for days in (range(1, 30, 2), range(1, 30, 5), (1, 11, 21), (1, 15))]
        for chosen in options + [(day == 1) & ((month - 1) % every == 0) for every in (1, 2, 3, 4)]:
            ticks = [float(tick) for tick in np.flatnonzero(chosen) if low <= tick <= high]
            if len(ticks) <= room:
                break
        return ticks


def date_axis(ax: Axes, light: Light, label: str = "Break-out date", vertical: bool = False) -> None:
    """Show days after freeze-up as dates."""
    axis = ax.yaxis if vertical else ax.xaxis
    axis.set_major_locator(_Dates(light))
    axis.set_major_formatter(FuncFormatter(lambda day, _: light.date(day)))
    axis.set_label_text(label)
