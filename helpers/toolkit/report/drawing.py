"""The pieces that every figure of an answer is made of: an axis of energy or depth, the data, and a band."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from helpers.analysis.dates import INTERVAL
from helpers.observed.observations import Observations
from helpers.style import ACCENT, GREY, INK, energy_label, response_label, with_unit
from helpers.support.arrays import Array, Indices, Values
from helpers.toolkit.designs.axis import Axis
from helpers.toolkit.report.labels import ACROSS, UP, folded
from helpers.toolkit.report.names import depth_label
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.wording import ends_of

MOST_POINTS = 60  # more groups than this are shown as the means of SLICES slices
SLICES = 30
CURVE = "#0072B2"


def across(obs: Observations, energy: Values) -> Values:
    """Where recorded energies stand on a figure: at their depths, if the study has any."""
    return obs.depth_at(energy) if Axis(obs).has_depth else energy


def is_logarithmic(obs: Observations, lowest: float) -> bool:
    """Energies that span 50-fold get a log axis, and so does a threshold far below the brightest."""
    return not Axis(obs).has_depth and bool(1.1 * obs.energy.max() >= min(50 * obs.dimmest, 25 * lowest))


def lowest_shown(answer: Estimate) -> float:
    """The energy that an axis must reach down to, to show the threshold's interval."""
    return float(ends_of(answer.as_recorded)[0]) if answer.verdict == "threshold" else np.inf


def about_the_marks(answer: Estimate) -> list[str]:
    """A caption's sentences on what `draw_threshold` and `set_axis` drew."""
    obs = answer.observations
    said = []
    if answer.verdict == "threshold":
        said.append(f"The vertical line is the {'depth limit' if answer.design.axis.has_depth else 'threshold'}.")
    if is_logarithmic(obs, lowest_shown(answer)):
        near_zero = ", except next to zero" if obs.energy.min() == 0 else ""
        said.append(f"The horizontal axis{' there' if obs.kind == 'series' else ''} is logarithmic{near_zero}.")
    return said


def set_axis(ax: Axes, obs: Observations, lowest: float = np.inf) -> Array:
    """Lay out the horizontal axis so that it reaches the energy `lowest`. Returns recorded energies across it."""
    axis = Axis(obs)
    top = 1.1 * obs.energy.max()
    if axis.has_depth:
        surface = float(np.median(np.asarray(obs.surface_light)))
        energy = np.geomspace(min(obs.dimmest, lowest) / 1.2, surface, 200)
        ax.set_xlim(0, across(obs, energy[0]))
        water = ", in water of the median clarity" if axis.waters_differ else ""
        ax.set_xlabel(folded(with_unit(depth_label(obs) or "Depth", "m") + water, ACROSS))
        return energy
    ax.set_xlabel(folded(energy_label(obs), ACROSS))
    if not is_logarithmic(obs, lowest):
        ax.set_xlim(-0.02 * top, top)
        return np.linspace(0, top, 200)
    energy = np.geomspace(min(obs.dimmest, lowest) / 1.4, 1.2 * top, 200)
    if obs.energy.min() == 0:  # darkness has no logarithm
        straight = 10 ** np.ceil(np.log10(energy[0]))
        ax.set_xscale("symlog", linthresh=straight, linscale=0.6)
        ax.set_xlim(-0.1 * straight, energy[-1])
        energy = np.append(np.linspace(0, energy[0], 10, endpoint=False), energy)
    else:
        ax.set(xscale="log", xlim=energy[[0, -1]])
    plain_ticks(ax)
    return energy


def plain_ticks(ax: Axes) -> None:
    """A log axis in ordinary numbers."""
    low, high = ax.get_xlim()
    if low > 0 and high < 300 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 30 * low else (1, 3)))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.xaxis.set_minor_locator(NullLocator())


def draw_data(ax: Axes, obs: Observations, lowest: float = np.inf, color: str = INK) -> Array:
    """Lay out the axis and draw the data on it. Returns recorded energies across the axis."""
    energy = set_axis(ax, obs, lowest)
    x = across(obs, obs.energy)
    if len(obs.n) <= MOST_POINTS:
        low = obs.mean - obs.sd if obs.mean.min() < 0 else np.maximum(obs.mean - obs.sd, 0)
        high = np.minimum(obs.mean + obs.sd, np.maximum(obs.ceiling or np.inf, obs.mean))
        ax.vlines(x, low, high, color=GREY, lw=0.8)
        ax.plot(x, obs.mean, "o", color=color, ms=4, label="Data", zorder=3)
    else:
        part = _slices(obs)
        faint = float(np.clip(300 / len(obs.n), 0.08, 0.5))
        ax.plot(x, obs.mean, ".", color=GREY, ms=4, mew=0, alpha=faint, zorder=0, rasterized=len(x) > 2000)
        ax.plot(_means(obs, part, x), _means(obs, part, obs.mean), "o", color=color, ms=3, label="Data")
    ax.set_ylabel(folded(response_label(obs), UP))
    return energy


def about_the_points(obs: Observations) -> str:
    if len(obs.n) > MOST_POINTS:
        return f"Grey points are the data, and black ones the means of up to {SLICES} slices of them."
    return "Points are means ± one standard deviation." if obs.sd.any() else "Points are the data."


def draw_band(ax: Axes, x: Array, draws: Array, color: str, label: str = "") -> None:
    """The median and the central 95%. `draws` has one row for each x."""
    low, median, high = np.quantile(draws, INTERVAL, axis=1)
    ax.fill_between(x, low, high, color=color, alpha=0.22, lw=0)
    ax.plot(x, median, color=color, lw=2, label=label, zorder=4)


def draw_threshold(ax: Axes, x: Array, label: str) -> None:
    low, median, high = np.quantile(x, INTERVAL)
    ax.axvspan(low, high, color=ACCENT, alpha=0.13, lw=0)
    ax.axvline(median, color=ACCENT, lw=1.5, label=label)


def legend_above(ax: Axes) -> None:
    count = len(ax.get_legend_handles_labels()[1])
    columns = count if count <= 4 else (count + 1) // 2
    look = {"columnspacing": 1, "handlelength": 1.5, "handletextpad": 0.5, "frameon": False, "borderaxespad": 0.2}
    ax.legend(loc="lower center", bbox_to_anchor=(0.48, 1), ncols=columns, **look)


def _slices(obs: Observations) -> Indices:
    """Each group's slice, in order of energy. Groups at one level are never parted."""
    rank = np.sort(obs.energy).searchsorted(obs.energy)
    return np.unique(rank * SLICES // len(rank), return_inverse=True)[1]


def _means(obs: Observations, part: Indices, values: Array) -> Array:
    return np.asarray(np.bincount(part, obs.n * values) / np.bincount(part, obs.n))
