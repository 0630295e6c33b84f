"""What a live explorer shows, as plain data that both matplotlib and explorer.js can draw.

Any argument of `panel`, `words`, `line`, `area`, `dots` or `rule` may be a function whose arguments name controls.
"""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from helpers.display import pictures
from helpers.display.plots import band_edges
from helpers.observed.light import YEAR, Light
from helpers.observed.observations import Observations
from helpers.style import ACCENT, GREY, INK, energy_label, label_points, literal, pixels, png, response_label
from helpers.support.arrays import Array, Values

Mark = dict[str, Any]
Scene = list[Any]  # panels, functions that give one, or a picture; and then one of `words`


def panel(title: Any, x: Any, y: Any, *marks: Any) -> Mark:
    """One pair of axes. Each of `marks` is a mark, or a list of them."""
    return {"title": title, "x": x, "y": y, "marks": marks}


def words(*pieces: Any) -> Mark:
    """The sentence under the panels. Each piece is stored only for the controls that it names."""
    return {"words": pieces}


def axis(label: str, low: float, high: float) -> Mark:
    ticks = [tick for tick in MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high) if low <= tick <= high]
    return {"label": label, "limits": [low, high], "ticks": ticks, "names": [f"{tick:g}" for tick in ticks]}


def dates(label: str, light: Light, first: int = 0) -> Mark:
    """An axis of days after freeze-up."""
    months = [day for day in range(first, YEAR) if light.date(day).startswith("1 ")]
    ticks = months[:: 1 + len(months) // 5]
    return {"label": label, "limits": [first, YEAR], "ticks": ticks, "names": [light.date(day) for day in ticks]}


def line(x: Any, y: Any, colour: Any = INK, label: str = "", dashed: bool = False) -> Mark:
    """NaN leaves a gap."""
    return {"kind": "line", "x": x, "y": y, "colour": colour, "label": label, "dashed": dashed}


def area(x: Any, low: Any, high: Any, colour: Any, label: str = "", opacity: float = 0.3, span: Any = None) -> Mark:
    """The space between two curves over a rising x; with `span`, only from one x to another."""
    shape = {"kind": "area", "x": x, "low": low, "y": high, "span": span}
    return shape | {"colour": colour, "label": label, "opacity": opacity}


def dots(x: Any, y: Any, colour: Any = INK, names: Any = (), hollow: Any = False) -> Mark:
    return {"kind": "dots", "x": x, "y": y, "colour": colour, "names": names, "hollow": hollow}


def rule(x: Any) -> Mark:
    """The upright red line that follows a slider."""
    return {"kind": "rule", "x": x, "colour": ACCENT}


def band(x: Values, draws: Array, colour: str) -> list[Mark]:
    """Median with 68% and 95% bands. `draws` has one row for each x."""
    lowest, low, median, high, highest = band_edges(draws)
    return [area(x, lowest, highest, colour, opacity=0.2), area(x, low, high, colour), line(x, median, colour)]


def survey(obs: Observations, x: Values) -> list[Mark]:
    """Each site's name, mean and standard deviation."""
    ends = np.column_stack([obs.mean - obs.sd, obs.mean + obs.sd, np.nan * obs.sd])
    return [line(np.repeat(x, 3), ends.ravel(), GREY), dots(x, obs.mean, names=obs.site if len(x) <= 12 else ())]


def survey_axes(obs: Observations) -> tuple[Mark, Mark]:
    """Axes of energy and of response that hold these sites, with room for their names."""
    brightest = obs.energy.max()
    most = max(np.max(obs.mean + np.nan_to_num(obs.sd)), 100 if obs.response_unit == "%" else 0)
    across = axis(energy_label(obs), -0.15 * brightest, 1.15 * brightest)
    return across, axis(response_label(obs), -0.15 * most, 1.1 * most)


def still(scene: Scene) -> bytes:
    """A PNG of one frame, for readers whose page runs no script."""
    *panels, sentence = scene
    if panels and "parts" in panels[0]:
        return png(pixels(pictures.figure(panels[0])))
    figure = Figure(figsize=(9.4, 3.6), dpi=96, layout="constrained")
    for place, one in enumerate(panels, 1):
        ax = figure.add_subplot(1, len(panels), place)
        _draw(ax, one["marks"])
        ax.set_xticks(one["x"]["ticks"], one["x"]["names"])
        ax.set_yticks(one["y"]["ticks"], one["y"]["names"])
        ax.set(xlim=one["x"]["limits"], xlabel=literal(one["x"]["label"]), title=literal(one["title"]))
        ax.set(ylim=one["y"]["limits"], ylabel=literal(one["y"]["label"]))
        if ax.get_legend_handles_labels()[1]:
            ax.legend()
    figure.supxlabel(literal(textwrap.fill("".join(sentence["words"]), 130)), fontsize=9.5)
    return png(pixels(figure))


def _draw(ax: Axes, mark: Mark | list[Any]) -> None:
    if isinstance(mark, list):
        for one in mark:
            _draw(ax, one)
        return
    x = np.array(mark["x"], dtype=float)
    y = np.array(mark.get("y"), dtype=float)
    look = {"color": mark["colour"], "label": mark.get("label")}
    match mark["kind"]:
        case "line":
            ax.plot(x, y, "--" if mark["dashed"] else "-", **look)
        case "area":
            inside = x.clip(*mark["span"] or (x[0], x[-1]))
            low, high = (np.interp(inside, x, np.broadcast_to(edge, x.shape)) for edge in (mark["low"], y))
            ax.fill_between(inside, low, high, alpha=mark["opacity"], lw=0, **look)
        case "dots":
            ax.plot(x, y, "o", ms=5, mfc="white" if mark["hollow"] else mark["colour"], **look)
            if mark["names"]:
                label_points(ax, mark["names"], x, y)
        case "rule":
            ax.axvline(float(x), **look)
