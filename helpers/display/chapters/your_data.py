"""Where notebook 08's data come from, and the tables, figures and explorer that only it shows."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helpers import style
from helpers.analysis.goodness_of_fit import repeat_study
from helpers.display import plots, widgets
from helpers.fitting.fit import Fit
from helpers.observed.light import LIGHT_UNIT
from helpers.observed.observations import Observations
from helpers.support.resources import DATA
from helpers.toolkit.answer import Answer
from helpers.toolkit.app import study as studies
from helpers.toolkit.report import drawing, figures
from helpers.toolkit.threshold.levels import energy_to_reach
from helpers.toolkit.wording import amount, ends_of, odds

EXAMPLE = DATA / "simulated_quadrats.csv"
MOST_COLUMNS = 4
MOST_BARS = 30
REPEATS = 300


def choose_data(data_file: str, options: Mapping[str, Any], example: Path) -> tuple[Path, Mapping[str, Any]]:
    """The file that the parameters name; or else show the form, and take its upload; or else the example."""
    if data_file:
        print("The form is not shown, because data_file names the data.")
        return Path(data_file), options
    from helpers.toolkit.app.form import notebook_form

    form = notebook_form()
    uploaded = form.follow(options)
    display(form)
    _, example_options = studies.example(options)
    return uploaded or (example, example_options)


def inputs_of(file: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    """The files that `choose_data` settled on, for `Page.reads`."""
    return {"data_file": file, "light_file": options.get("light_file")}


def data_figure(obs: Observations) -> Figure:
    """The data as they were read, with no curve. A series is drawn against time, in a colour for each energy."""
    figure = Figure(figsize=(9, 3))
    ax = figure.subplots()
    if obs.time is None:
        drawing.draw_data(ax, obs)
        return figure
    points = ax.scatter(obs.time, obs.mean, 16, obs.energy, cmap="cividis", edgecolors=style.INK, lw=0.3)
    ax.set(xlabel=style.literal(obs.time_name), ylabel=plots.response_label(obs))
    figure.colorbar(points, label=plots.energy_label(obs))
    return figure


def curves_figure(answer: Answer) -> Figure:
    """A panel for each curve, over the data. Those with a threshold come first, unless the verdict is none."""
    shapes = {} if answer.verdict == "none" else answer.fits
    with_one = {f"{name.capitalize()}: weight {answer.probabilities[name]:.0%}": fit for name, fit in shapes.items()}
    without = {
        f"{figures.RIVAL_NAMES[name]}: BF {odds(factor)}": answer.rivals[name]
        for name, factor in answer.bayes_factors.items()
    }
    if answer.s_shaped is not None and answer.against_s_shape is not None:
        without[f"S-shaped: BF {odds(answer.against_s_shape)}"] = answer.s_shaped

    first_without = MOST_COLUMNS * math.ceil(len(with_one) / MOST_COLUMNS)
    panels = dict(enumerate(with_one.items())) | dict(enumerate(without.items(), first_without))
    rows = max(panels) // MOST_COLUMNS + 1
    figure = Figure(figsize=(9.6, 0.5 + 2.1 * rows))
    for place, (title, fit) in panels.items():
        ax = figure.add_subplot(rows, MOST_COLUMNS, place + 1)
        _draw_curve(ax, answer, fit, has_threshold=place < first_without)
        figure.supxlabel(ax.get_xlabel(), size="medium")
        figure.supylabel(ax.get_ylabel(), size="medium")
        ax.set(title=style.literal(title), xlabel="", ylabel="")
        ax.tick_params(labelleft=place % MOST_COLUMNS == 0)
    return figure


def _draw_curve(ax: Axes, answer: Answer, fit: Fit, has_threshold: bool) -> None:
    """One fit's median curve and any threshold's interval, in a frame that the data alone set."""
    obs = fit.observations
    energy = drawing.draw_data(ax, obs, color=style.GREY)
    ax.set_ylim(ax.get_ylim())
    if ax.get_xscale() != "linear":
        ax.locator_params("x", numticks=4, subs=[1])
    colour = fit.model.colour if has_threshold else style.INK
    ax.plot(drawing.across(obs, energy), np.median(fit.first(200).predict(energy), axis=1), color=colour, zorder=4)
    if has_threshold and answer.verdict == "threshold":
        low, _, high = drawing.across(obs, ends_of(fit.values["E_c"]))
        ax.axvspan(low, high, color=colour, alpha=0.2, lw=0)


def repeats_figure(answer: Answer) -> Figure:
    """The mean response at each level of energy, beside those of simulated repeats of the study.

    Where there are more than MOST_BARS levels, neighbours are taken together.
    """
    obs = answer.best.observations
    levels, level = np.unique(obs.energy, return_inverse=True)
    repeats = repeat_study(answer.best, answer.seed, REPEATS).pooled(level * min(MOST_BARS, len(levels)) // len(levels))
    low, median, high = np.quantile(repeats.simulated, [0.025, 0.5, 0.975], axis=1)

    figure = Figure(figsize=(9, 3.3))
    ax = figure.subplots()
    drawing.set_axis(ax, obs)
    x = drawing.across(obs, repeats.energy)
    ax.vlines(x, low, high, color=drawing.CURVE, alpha=0.3, lw=7, label="95% of the repeats")
    ax.plot(x, median, "_", color=drawing.CURVE, ms=9, mew=2, label="Their median")
    ax.plot(x, repeats.observed, "o", color=style.INK, ms=4, label="Data")
    ax.set_ylabel(plots.response_label(obs))
    drawing.legend_above(ax)
    return figure


def dates_figure(answer: Answer, daily: pd.Series | None) -> Figure:
    light = answer.light
    assert light is not None
    figure = Figure(figsize=(9, 3.2))
    curve, intervals = figure.subplots(1, 2)
    if daily is not None:
        curve.plot([light.day(date) for date in daily.index], daily, ".", ms=3, color=style.GREY)
    curve.plot(light.daily, color=style.INK, lw=1)
    curve.set(title=light.label, ylabel=f"Open-water light ({LIGHT_UNIT})")
    style.date_axis(curve, light, "Date")
    draws = {name.capitalize(): fit.values["E_c"] for name, fit in answer.fits.items()}
    draws = {name: answer.design.axis.true_light(E_c, answer.seed) for name, E_c in draws.items()}
    draws["Averaged"] = answer.E_c
    plots.date_intervals(intervals, {name: answer.to_dose * E_c for name, E_c in draws.items()}, light)
    return figure


def explorer(answer: Answer) -> widgets.Explorer:
    """The energy that any of the answer's shapes needs to reach any level of response."""

    def draw(curve: Axes, needed: Axes, name: str, share: int) -> str:
        return draw_level(curve, needed, answer, name, share / 100)

    return widgets.Explorer(
        draw,
        2,
        name=widgets.menu("Shape", answer.fits, answer.best.model.name),
        share=widgets.slider("Level (% of the largest mean)", 50, 5, 100, 1),
    )


def draw_level(curve: Axes, needed: Axes, answer: Answer, name: str, share: float) -> str:
    """One shape's curve, and the energy that it needs to reach a share of the largest mean."""
    fit = answer.fits[name]
    obs = fit.observations
    response = max(share * obs.mean.max(), 0)
    energy = drawing.draw_data(curve, obs)
    curve.axhline(response, color=style.ACCENT)
    curve.set_title("Simulated data" if obs.simulated else "")
    needed.set(xlabel=curve.get_xlabel(), title="Where the curve reaches the orange line")
    if answer.verdict == "none":
        return "The data show no threshold, so no curve is drawn and no energy is estimated."
    plots.band(curve, drawing.across(obs, energy), fit.predict(energy), fit.model.colour)
    draws = energy_to_reach(fit, response)
    plots.density(needed, drawing.across(obs, draws), fit.model.colour)
    level = amount(response, obs.response_unit)
    if np.isinf(np.median(draws)):
        return f"In most draws the curve never reaches {level}."
    return f"A response of {level} needs {answer.design.axis.interval(draws)}."
