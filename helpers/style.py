"""One look for every figure."""

import io
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.path import Path
from matplotlib.rcsetup import cycler
from matplotlib.text import Annotation
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, NullLocator
from matplotlib.transforms import Bbox

from helpers.model.growth import NAMED, Model
from helpers.observed.light import LIGHT_UNIT, YEAR, Light
from helpers.observed.observations import Observations
from helpers.support.arrays import Values

# From Okabe and Ito's colour-blind-safe palette, like the models' own colours.
COLOURS = {name: model.colour for name, model in NAMED.items()}
ACCENT = "#D55E00"
GREY = "#8A8A8A"
INK = "#222222"
SUNLIGHT = "#E6C700"
DOSE = f"Annual light ({LIGHT_UNIT})"


def colour(model: str) -> str:
    """The colour of a model, from its name."""
    return COLOURS.get(model.split(" with ")[0], Model.colour)


def use_style() -> None:
    warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")  # it draws a box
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


def pixels(figure: Figure) -> Values:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def png(picture: Values, **options: Any) -> bytes:
    content = io.BytesIO()
    imsave(content, picture, format="png", **options)
    return content.getvalue()


def svg(figure: Figure, mark: str = "") -> bytes:
    """A figure that has been drawn once, as a vector file whose text can be edited. `mark` is written above it."""
    figure.set_layout_engine("none")  # keeps the layout that was drawn, which is most of the work
    width, height = figure.get_size_inches()
    if mark:
        figure.text(0.995, 1, mark, ha="right", va="bottom", style="italic")
        height += 0.2
    content = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "energy-sigmoid"}):  # the same bytes on every run
        frame = Bbox.from_bounds(0, 0, width, height)
        figure.savefig(content, format="svg", bbox_inches=frame, metadata={"Date": None, "Creator": None})
    return content.getvalue()


def literal(label: object) -> str:
    """A user's label as plain text: matplotlib would read dollar signs as mathematics."""
    return str(label).replace("$", r"\$")


def labelled(name: str, unit: str) -> str:
    """A name as it was typed, and its unit. Brackets, a percent sign, a power or the unit itself already state it."""
    is_known = unit not in ("", "its own units", "per unit of time")
    is_stated = re.search(rf"[(\[%⁻]|mol\b|\w/m|(?<!\w){re.escape(unit)}(?!\w)", name)
    return f"{name} ({unit})" if is_known and not is_stated else name


def with_unit(name: str, unit: str) -> str:
    """An axis label."""
    return literal(labelled(name, unit))


def energy_label(obs: Observations) -> str:
    return with_unit(obs.energy_name, obs.energy_unit)


def response_label(obs: Observations) -> str:
    return with_unit(obs.response_name, obs.response_unit)


class _Label(Annotation):
    """A point's name. It finds its place when it is drawn, since only then is the size of the axes known."""

    # To the right (1) or left (-1) of the point, and how many lines above it. The nearest places come first.
    PLACES = tuple((side, height) for height in (0, 1, -1, 2, -2, 3) for side in (1, -1))

    def draw(self, renderer: RendererBase) -> None:
        assert isinstance(self.axes, Axes)
        labels = [text for text in self.axes.texts if isinstance(text, _Label)]
        points = self.axes.transData.transform([label.xy for label in labels])
        taken = [Bbox([point, point]).padded(4) for point in points]
        taken += [label.get_window_extent(renderer) for label in labels[: labels.index(self)]]
        lines = _drawn_lines(self.axes)

        costs = {}
        for side, height in self.PLACES:
            self._put(side, height)
            box = self.get_window_extent(renderer)
            hidden = box.count_overlaps(taken) + 4 - self.axes.bbox.count_contains(box.corners())
            crossed = sum(line.intersects_bbox(box, filled=False) for line in lines)
            costs[side, height] = 10 * hidden + crossed + 0.4 * height**2  # a distant name may seem another point's
        self._put(*min(costs, key=costs.__getitem__))
        super().draw(renderer)

    def _put(self, side: float, height: float) -> None:
        self.xyann = (4 * side, 6 * height)
        self.set_horizontalalignment("left" if side > 0 else "right")


def _drawn_lines(ax: Axes) -> list[Path]:
    """The curves and error bars in these axes, in pixels."""
    paths = [
        line.get_transform().transform_path(line.get_path()) for line in ax.lines if line.get_linestyle() != "None"
    ]
    for bars in ax.collections:
        if isinstance(bars, LineCollection):
            paths += [ax.transData.transform_path(path) for path in bars.get_paths()]
    return paths


def label_points(ax: Axes, names: Iterable[str], x: Iterable[float], y: Iterable[float]) -> None:
    """Write each point's name beside it, clear of the other points, names and lines where there is room."""
    for name, across, up in zip(names, x, y, strict=True):
        if np.isfinite([across, up]).all():
            label = _Label(literal(name), (across, up), (0, 0), textcoords="offset points", size=7, va="center")
            label.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5})
            label.set_in_layout(False)
            ax.add_artist(label).set_clip_on(False)


def log_axis(axis: Axis, label: str) -> None:
    """Label a logarithmic axis in plain numbers: 0.1, 0.3, 1 and so on."""
    axis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}", minor_locator=NullLocator())
    axis.set_label_text(label)


class _Dates(Locator):
    """Ticks on round dates, as many as fit."""

    def __init__(self, light: Light) -> None:
        self.dates = np.array([light.date(day, numeric=True).split("-") for day in range(YEAR)], dtype=int)

    def __call__(self) -> Sequence[float]:
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        room = max(2, self.axis.get_tick_space() * 0.8)  # type: ignore[union-attr]
        month, day = self.dates.T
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
