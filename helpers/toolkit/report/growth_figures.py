"""The figure of an answer from a time series, and the curve of growth rate that any experiment implies."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helpers.model.courses import Courses
from helpers.model.dynamics import simulate
from helpers.observed.observations import Observations, names_plots
from helpers.style import GREY, INK, literal, response_label
from helpers.support.arrays import Array, Mask
from helpers.toolkit.designs.sampling_unit import unit_of
from helpers.toolkit.report.drawing import (
    CURVE,
    about_the_marks,
    across,
    draw_band,
    draw_data,
    draw_threshold,
    legend_above,
    lowest_shown,
    set_axis,
)
from helpers.toolkit.report.labels import BESIDE_A_PANEL, folded
from helpers.toolkit.report.names import per_period
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.wording import rounded

MOST_PANELS = 8
MOST_LINES = 40  # plots that are drawn in one panel
DRAWS = 200


def caption(answer: Estimate) -> str:
    obs = answer.observations
    fitted = "" if answer.verdict == "none" else f", and the fitted curve of a typical {unit_of(obs).one}"
    said = [f"The data{fitted}."]
    if _is_logged(obs):
        said.append("Their vertical axis is logarithmic.")
    if answer.verdict != "none":
        said += ["The last panel is the growth rate of a sparse population.", *about_the_marks(answer)]
        said.append("Shading spans 95% intervals.")
    return " ".join(said)


def rates(ax: Axes, answer: Estimate) -> None:
    """Growth rate against energy, with the threshold's 95% interval if the data show one."""
    obs = answer.observations
    lowest = lowest_shown(answer)
    ax.axhline(0, color=GREY, lw=0.8)
    ax.set_ylabel("Growth rate when sparse")
    energy = draw_data(ax, obs, lowest) if obs.rate else set_axis(ax, obs, lowest)
    if answer.verdict == "none":
        return
    energy = energy[energy <= answer.best.observations.energy.max()]
    draw_band(ax, across(obs, energy), answer.growth_rate(energy), CURVE)
    if answer.verdict == "threshold":
        draw_threshold(ax, across(obs, answer.as_recorded), "Threshold")
        legend_above(ax)


def series_figure(answer: Estimate, new_figure: Callable[..., Figure] = Figure) -> Figure:
    """A panel for each of some courses, in order of energy, and one for the growth rate that they imply."""
    obs = answer.observations
    courses = Courses(obs)
    order = np.argsort(np.bincount(courses.course, obs.energy) / np.bincount(courses.course))
    shown = order[np.unique(np.linspace(0, len(order) - 1, MOST_PANELS).round().astype(int))]
    count = len(shown) + (answer.verdict != "none")
    rows = math.ceil(count / 3)
    columns = math.ceil(count / rows)
    figure = new_figure(figsize=(6.6, 0.6 + 1.9 * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]

    logged = _is_logged(obs)
    margin = 0.05 * np.ptp(obs.mean)
    limits = (min(obs.mean.min() - margin, 0), obs.mean.max() + margin)
    if logged:
        limits = (obs.mean.min() / 1.5, obs.mean.max() * 1.5)
    for ax, course in zip(axes, shown, strict=False):
        _course(ax, answer, courses, courses.course == course)
        ax.set(yscale="log" if logged else "linear", ylim=limits, xlabel=_folded(literal(obs.time_name)))
        if axes.index(ax) % columns == 0:
            ax.set_ylabel(_folded(response_label(obs)))
    if answer.verdict != "none":
        rates(axes[-1], answer)
        axes[-1].set_ylabel(f"Growth rate\n({per_period(obs)})")
        axes[-1].set_xlabel(_folded(axes[-1].get_xlabel()))
    if len(shown) < len(order):
        kinds = "plots and levels" if courses.changing else "energy levels"
        figure.suptitle(f"{len(shown)} of the {len(order):,} {kinds} are shown", fontsize=10)
    return figure


def _is_logged(obs: Observations) -> bool:
    return bool(obs.mean.min() > 0 and obs.mean.max() > 30 * np.median(obs.mean[Courses(obs).visit == 0]))


def _course(ax: Axes, answer: Estimate, courses: Courses, here: Mask) -> None:
    obs = answer.observations
    rows = obs.table().assign(plot=courses.plot)[here].sort_values("time")
    plots = list(rows.groupby("plot"))
    some = plots[:: -(-len(plots) // MOST_LINES)]
    for _, one in some:
        style = ".-" if names_plots(obs) else "."
        size = 6 if len(some) == 1 else 3
        ax.plot(one.time, one["mean"], style, color=INK, ms=size, lw=0.5, alpha=0.7 if len(some) < 10 else 0.2)
    repeated = rows[rows.n > 1]
    if len(some) == 1:
        ax.vlines(repeated.time, repeated["mean"] - repeated.sd, repeated["mean"] + repeated.sd, color=GREY, lw=0.8)

    levels = " to ".join(dict.fromkeys(map(rounded, [rows.energy.min(), rows.energy.max()])))
    title = f"{levels} {obs.energy_unit}" if obs.energy_unit else f"At {levels}"
    if answer.design.axis.has_depth:
        title = f"At {answer.design.axis.place(rows.energy.mean())}"
    if np.ptp(rows.energy) > 0:
        title = f"{rows.site.iloc[0]}: {title}"
    title = _folded(title)
    if len(some) < len(plots):
        title += f"\n{len(some)} of {len(plots):,} plots"
    if rows.energy.max() > answer.best.observations.energy.max():
        title += "\nLeft out: growth declines"
    elif answer.verdict != "none":
        course = courses.course[here][0]
        ends = obs.table().time.min() + courses.waits[:, course, 0].cumsum()
        draw_band(ax, *_trajectory(answer, ends, courses.energies[:, course, 0]), CURVE)
    ax.set_title(literal(title), fontsize=9.5, loc="left")


def _trajectory(answer: Estimate, ends: Array, energies: Array) -> tuple[Array, Array]:
    """Times, and draws of a typical plot's size at them. Each energy holds until its end."""
    times = np.linspace(answer.best.observations.table().time.min(), ends[-1], 41)
    energy = energies[ends.searchsorted((times[1:] + times[:-1]) / 2)]
    paths = [
        simulate(fit.model, times, energy, tolerance=1e-3, **{name: one[:count] for name, one in fit.values.items()})
        + fit.first(count).values.get("blank", 0)
        for fit, count in answer.parts(DRAWS)
    ]
    return times, np.hstack(paths)


def _folded(label: str) -> str:
    return folded(label, BESIDE_A_PANEL)
