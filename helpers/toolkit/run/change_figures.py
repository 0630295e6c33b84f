"""Drawing one result of many runs, with its intervals, against the parameter that differs between them.

Numbers go along the horizontal axis. Names go down the side, where there is room for them. A second parameter gives
each of its values a colour, and any more are told apart by their markers.
"""

import datetime as dt
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from helpers.observed.light import MONTHS, YEAR
from helpers.toolkit.run.main_results import MainResult, date

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Item = TypeVar("Item")
Series = tuple[tuple[str, str], ...]  # the names and values that a line's points share

MOST_PANELS = 12
MOST_SERIES = 12
MOST_NAMES = 30
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")  # Okabe and Ito's
MARKERS = "osDPX*phd8H."


@dataclass(frozen=True)
class Point:
    """One estimate from one run.

    Attributes:
        panel: The title of its panel.
        place: The value of the parameter that goes along the axis.
        series: The line that it belongs to.
        words: The estimate and its interval in words, or why there is none.
        estimate: NaN if there is none. A date is in days after 1 January.
        below, above: How far the interval reaches on each side. NaN if it has no limit there.
        doubtful: Whether it is drawn hollow and dashed.
    """

    panel: str
    place: str
    series: Series
    words: str = ""
    estimate: float = math.nan
    below: float = 0
    above: float = 0
    doubtful: bool = False

    @property
    def is_open(self) -> bool:
        return math.isnan(self.below + self.above)


def in_view(points: Sequence[Point], along_scale: bool) -> list[Point]:
    """The points of as many panels, lines and names as one figure can show."""
    panels = _distinct(point.panel for point in points)[:MOST_PANELS]
    series = _distinct(point.series for point in points)[:MOST_SERIES]
    places = set(_distinct(point.place for point in points)[: None if along_scale else MOST_NAMES])
    return [point for point in points if point.panel in panels and point.series in series and point.place in places]


def day_in_words(day: float) -> str:
    """Such as '20 Jan', from days after any 1 January."""
    when = dt.date(2001, 1, 1) + dt.timedelta(round(day) % YEAR)
    return f"{when.day} {MONTHS[when.month - 1]}"


def change_figure(points: Sequence[Point], result: MainResult, parameter: str, along_scale: bool) -> "Figure":
    """Draw the points, in a panel for each title among them.

    Args:
        points: What to draw.
        result: What they are estimates of.
        parameter: The name of the parameter along the axis.
        along_scale: Whether that parameter's values are numbers.
    """
    from matplotlib.figure import Figure

    from helpers.style import literal

    dates = result.read is date
    points = _in_one_season(points) if dates else points
    titles = _distinct(point.panel for point in points)
    styles = _styles(_distinct(point.series for point in points))
    places = _distinct(point.place for point in points)
    positions = {place: float(place) if along_scale else row for row, place in enumerate(places)}
    is_log = along_scale and max(positions.values()) >= 20 * min(positions.values()) > 0

    across = 2 if len(titles) == 4 else min(3, len(titles))
    down = math.ceil(len(titles) / across)
    height = 2.4 if along_scale else 0.65 + len(places) * (0.17 + 0.11 * len(styles))
    figure = Figure((10 if across > 1 else 6.5, 0.5 + down * height + 0.4 * (len(styles) > 1)), layout="constrained")
    shared = {"sharex": along_scale or result.one_scale, "sharey": not along_scale or result.one_scale}
    panels = [figure.add_subplot(down, across, 1)]
    for place in range(1, len(titles)):
        links = {name: panels[0] for name, is_shared in shared.items() if is_shared}
        panels.append(figure.add_subplot(down, across, place + 1, **links))

    for place, (ax, title) in enumerate(zip(panels, titles, strict=True)):
        ax.set_title(literal(title))
        for shift, (series, style) in zip(_shifts(len(styles)), styles.items(), strict=True):
            line = [point for point in points if point.panel == title and point.series == series]
            line.sort(key=lambda point: positions[point.place])
            at = np.array([positions[point.place] for point in line], dtype=float)
            at = _nudged(at, shift, list(positions.values()), is_log) if along_scale else at + 0.75 * shift
            _draw(ax, line, at, style, along_scale)
        if along_scale:
            _scale_axis(ax, positions, is_log)
        else:
            _names_axis(ax, places, ruled=len(styles) > 1)
            ax.tick_params(labelleft=place % across == 0)
        on_this_scale = [point for point in points if result.one_scale or point.panel == title]
        _result_axis(ax, along_scale, dates, is_empty=all(math.isnan(point.estimate) for point in on_this_scale))

    horizontal, vertical = (parameter, result.label) if along_scale else (result.label, parameter)
    figure.supxlabel(literal(horizontal), size="medium")
    figure.supylabel(literal(vertical), size="medium")
    _legend(figure, styles, across)
    return figure


def _draw(ax: "Axes", line: Sequence[Point], at: Any, style: dict[str, str], along_scale: bool) -> None:
    """One series in one panel. `at` is each point's position along the parameter's axis."""

    def plot(position: Any, value: Any, **options: Any) -> None:
        ax.plot(*((position, value) if along_scale else (value, position)), color=style["color"], **options)

    estimate, below, above = np.array([[one.estimate, one.below, one.above] for one in line]).reshape(-1, 3).T
    doubtful = np.array([point.doubtful for point in line], dtype=bool)
    if along_scale:
        plot(at, estimate, lw=1, alpha=0.5)
    # An interval with no limit on one side reaches a little way, and ends in an arrow.
    reach = np.nanmax(np.concatenate([below, above, [0]])) or 1
    low, high = estimate - np.nan_to_num(below, nan=reach), estimate + np.nan_to_num(above, nan=reach)
    for is_open, end, arrow in zip(np.isnan([below, above]), (low, high), "v^" if along_scale else "<>", strict=True):
        plot(at[is_open], end[is_open], ls="", marker=arrow, ms=5)
    for chosen, dashes, face in ((~doubtful, "-", style["color"]), (doubtful, "--", "white")):
        bars: Any = ax.vlines if along_scale else ax.hlines
        if (chosen := chosen & ~np.isnan(estimate)).any():
            bars(at[chosen], low[chosen], high[chosen], color=style["color"], linestyles=dashes, lw=1.6)
            plot(at[chosen], estimate[chosen], ls="", marker=style["marker"], ms=4.5, mfc=face)

    for position, point in zip(at, line, strict=True):
        if math.isnan(point.estimate):
            words: dict[str, Any] = {"s": point.words, "color": style["color"], "size": 8.5, "style": "italic"}
            if along_scale:
                ax.text(position, 0.03, **words, rotation=90, ha="center", transform=ax.get_xaxis_transform())
            else:
                ax.text(0.03, position, **words, va="center", transform=ax.get_yaxis_transform())


def _scale_axis(ax: "Axes", positions: dict[str, float], is_log: bool) -> None:
    """A few values get a tick each. All are in view, even those with no estimate."""
    ax.update_datalim([(position, 0) for position in positions.values()], updatey=False)
    if is_log:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    spaced = np.sort(np.log(list(positions.values())) if is_log else list(positions.values()))
    if len(spaced) == 1 or np.diff(spaced).min() > 0.12 * np.ptp(spaced):
        ax.set_xticks(list(positions.values()), list(positions))
    ax.margins(x=0.1)


def _names_axis(ax: "Axes", names: Sequence[str], ruled: bool) -> None:
    """A row for each name, from the top down. A rule between rows shows which series belong to which."""
    from helpers.style import literal

    ax.set_yticks(range(len(names)), [literal(_wrapped(name)) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    for row in range(1, len(names)) if ruled else ():
        ax.axhline(row - 0.5, color="#c8c8c8", lw=0.6)


def _result_axis(ax: "Axes", along_scale: bool, dates: bool, is_empty: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    axis = ax.yaxis if along_scale else ax.xaxis
    ax.grid(axis="y" if along_scale else "x", color="#e8e8e8")
    ax.set_axisbelow(True)
    if is_empty:
        axis.set_ticks([])
    elif dates:
        axis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        axis.set_major_formatter(lambda day, _: day_in_words(day))
    else:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.ticklabel_format(axis="y" if along_scale else "x", useOffset=False)


def _in_one_season(points: Sequence[Point]) -> list[Point]:
    """Dates such that December comes before January: the year is cut at the longest stretch with no estimate."""
    days = np.unique([point.estimate for point in points if not math.isnan(point.estimate)])
    if not len(days):
        return list(points)
    first = days[np.diff(days, prepend=days[-1] - YEAR).argmax()]
    return [
        replace(one, estimate=first + (one.estimate - first) % YEAR, below=one.below % YEAR, above=one.above % YEAR)
        for one in points
    ]


def _styles(all_series: Sequence[Series]) -> dict[Series, dict[str, str]]:
    """A colour for each value of the first name, and a marker for each combination of the others."""
    from helpers.style import COLOURS

    firsts = _distinct(series[:1] for series in all_series)
    colours = {first: COLOURS[first[0][1]] for first in firsts if first and first[0][1] in COLOURS}  # the models' own
    spare = cycle([colour for colour in PALETTE if colour not in colours.values()])
    colours |= {first: next(spare) for first in firsts if first not in colours}
    markers = dict(zip(_distinct(series[1:] for series in all_series), MARKERS, strict=False))
    styles = {series: {"color": colours[series[:1]], "marker": markers[series[1:]]} for series in all_series}
    if len(firsts) > len(PALETTE):  # colours repeat
        styles = {series: styles[series] | {"marker": marker} for series, marker in zip(styles, MARKERS, strict=False)}
    return styles


def _legend(figure: "Figure", styles: dict[Series, dict[str, str]], across: int) -> None:
    from matplotlib.lines import Line2D

    from helpers.style import literal

    labels = [", ".join(f"{name} = {value}" for name, value in series) for series in styles]
    if any(labels):
        handles = [Line2D([], [], color=style["color"], marker=style["marker"], ms=4.5) for style in styles.values()]
        columns = max(1, (125 if across > 1 else 80) // (8 + max(map(len, labels))))
        figure.legend(handles, list(map(literal, labels)), loc="outside upper center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.2 * ((len(labels) - 1) // columns))


def _shifts(count: int) -> list[float]:
    """From about -0.5 to 0.5, so that the intervals of several series stand side by side."""
    return [(place - (count - 1) / 2) / count for place in range(count)]


def _nudged(at: Any, shift: float, positions: list[float], is_log: bool) -> Any:
    """Positions on a scale, moved aside by a small share of the axis."""
    if is_log:
        return np.exp(_nudged(np.log(at), shift, list(np.log(positions)), False))
    gaps = np.diff(np.sort(positions))
    return at + shift * min(0.1 * np.ptp(positions), 0.5 * gaps.min()) if len(gaps) else at


def _wrapped(name: str) -> str:
    """Long names, such as paths, differ at their ends. A model's name may go under its file's."""
    end = name if len(name) <= 56 else f"…{name[-55:]}"
    return textwrap.fill(end.replace(".py:", ".py: "), 30).replace(".py: ", ".py:")


def _distinct(items: Iterable[Item]) -> list[Item]:
    return list(dict.fromkeys(items))
