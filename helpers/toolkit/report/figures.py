"""Figures of an answer, small enough for a phone, and legible from 5 sites to many thousand rows."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helpers.fitting.fit import Fit
from helpers.style import ACCENT, GREY, INK, energy_label
from helpers.support.arrays import Array
from helpers.toolkit.designs import design_of
from helpers.toolkit.designs.sampling_unit import unit_of
from helpers.toolkit.report import growth_figures
from helpers.toolkit.report.drawing import (
    CURVE,
    about_the_marks,
    about_the_points,
    across,
    draw_band,
    draw_data,
    draw_threshold,
    legend_above,
    lowest_shown,
)
from helpers.toolkit.report.labels import ACROSS, find_fonts, folded
from helpers.toolkit.report.rendering import our_style
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.wording import number

RIVAL_NAMES = {"flat": "Flat", "falling": "Falling", "smooth": "Smooth rise", "sigmoid": "S-shaped"}
SIZE = (5.4, 3.7)


def answer_figure(answer: Estimate, new_figure: Callable[..., Figure] = Figure) -> Figure:
    """The data, the curve, and the threshold if the data show one. Its last axes are those against energy."""
    if not shares_one_panel(answer):
        return growth_figures.series_figure(answer, new_figure)
    figure, ax = _panel(new_figure)
    draw_answer(ax, answer)
    return figure


def marked_figure(answer: Estimate, new_figure: Callable[..., Figure] = Figure) -> Figure:
    """An answer's figure for use outside its report, which says itself if its data are simulated."""
    figure = answer_figure(answer, new_figure)
    _mark(figure.axes[-1], answer)
    return figure


def plot(answer: Estimate, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        with our_style():
            figure = marked_figure(answer, pyplot.figure)
            find_fonts(figure)
            return figure.axes[-1]
    if shares_one_panel(answer):
        draw_answer(ax, answer)
    else:
        growth_figures.rates(ax, answer)
    _mark(ax, answer)
    return ax


def shares_one_panel(answer: Estimate) -> bool:
    """Whether the data can be drawn with the curve against energy. Those of a series are drawn against time."""
    return answer.observations.kind != "series"


def draw_answer(ax: Axes, answer: Estimate) -> None:
    obs = answer.observations
    energy = draw_data(ax, obs, lowest_shown(answer))
    if obs.mean.min() < 0:
        ax.axhline(0, color=GREY, lw=0.8, zorder=0)
    if answer.verdict == "none":
        draw_band(ax, across(obs, energy), answer.best_rival.predict(energy), GREY, _name(answer.best_rival))
        legend_above(ax)
        return

    energy = energy[energy <= 1.15 * answer.best.observations.energy.max()]
    x = across(obs, energy)
    draw_band(ax, x, answer.predict(energy), CURVE, "Fitted curve" if answer.shows_zero else "With a threshold")
    if not answer.shows_zero:
        without = max(_without_threshold(answer), key=lambda fit: fit.log_evidence)
        ax.plot(x, _median(without, energy), "--", color=INK, lw=1.2, label="Without one")
    if answer.verdict == "threshold":
        name = "Depth limit" if answer.design.axis.has_depth else "Threshold"
        draw_threshold(ax, across(obs, answer.as_recorded), name)
    legend_above(ax)


def answer_caption(answer: Estimate) -> str:
    if not shares_one_panel(answer):
        return growth_figures.caption(answer)
    said = [about_the_points(answer.observations)]
    if answer.verdict == "none":
        said.append("The curve is the best of those that have no threshold.")
    else:
        said.append(f"The solid curve is the fit for a typical {unit_of(answer.observations).one}.")
    if answer.verdict != "none" and not answer.shows_zero:
        said.append("The dashed one is the best of the curves that have no threshold.")
    return " ".join([*said, *about_the_marks(answer), "Shading spans 95% intervals."])


def shapes_figure(answer: Estimate) -> Figure:
    """The median curve of each shape and each rival. With a verdict of none, the shapes would suggest an estimate."""
    figure, ax = _panel()
    obs = answer.best.observations
    energy = draw_data(ax, obs, lowest_shown(answer), GREY)
    limits = ax.get_ylim()
    x = across(obs, energy)
    for fit in () if answer.verdict == "none" else answer.fits.values():
        ax.plot(x, _median(fit, energy), color=fit.model.colour, lw=2, label=_name(fit), zorder=4)
    for fit, dashes in zip(_without_threshold(answer), (":", "-.", "--", "-"), strict=False):
        ax.plot(x, _median(fit, energy), dashes, color=INK, lw=1, label=_name(fit), zorder=4)
    ax.set_ylim(limits)
    handles, labels = ax.get_legend_handles_labels()
    ax.legend(handles[1:], labels[1:], loc="lower center", bbox_to_anchor=(0.45, 1), ncols=3, columnspacing=1)
    figure.set_size_inches(SIZE[0], SIZE[1] + 0.4)
    return figure


def check_figure(answer: Estimate) -> Figure:
    """The mean score in each band of energy, with the range of 95% of simulated repeats of the study."""
    obs = answer.best.observations
    table = design_of(obs).check_shape(answer.best).bands
    axis = answer.design.axis
    figure, ax = _panel()
    ax.axhline(0, color=GREY, lw=0.8)
    ax.vlines(table.index, table.low, table.high, color=CURVE, alpha=0.35, lw=9, label="95% of simulated")
    marked = table.outside & bool(answer.misfits)  # otherwise chance explains it
    ax.plot(table.observed[~marked], "o", color=INK, ms=5, label="Observed")
    if marked.any():
        ax.plot(table.observed[marked], "X", color=ACCENT, ms=8, label="Observed, outside")
    ax.set_xticks(table.index, [number(middle) for middle in across(obs, table.energy.to_numpy())])
    ax.set_xlabel(folded(f"{'Depth (m)' if axis.has_depth else energy_label(obs)}, in bands", ACROSS))
    ax.set_ylabel("Mean score: above or below the curve")
    ax.set_xlim(-0.6, len(table) - 0.4)
    ax.xaxis.set_inverted(axis.has_depth)
    legend_above(ax)
    return figure


def _panel(new_figure: Callable[..., Figure] = Figure) -> tuple[Figure, Axes]:
    figure = new_figure(figsize=SIZE, layout="constrained")
    return figure, figure.subplots()


def _mark(ax: Axes, answer: Estimate) -> None:
    if answer.observations.simulated:
        ax.text(0.99, 0.1, "Simulated data", transform=ax.transAxes, ha="right", color="#555555", style="italic")


def _without_threshold(answer: Estimate) -> list[Fit]:
    return [*answer.rivals.values(), *([answer.s_shaped] if answer.s_shaped else [])]


def _median(fit: Fit, energy: Array) -> Array:
    return np.asarray(np.median(fit.first(300).predict(energy), axis=1))


def _name(fit: Fit) -> str:
    return RIVAL_NAMES.get(fit.model.name, fit.model.name.capitalize())
