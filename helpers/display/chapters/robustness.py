"""Figures and the explorer for notebook 06."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from helpers import style
from helpers.display import live, marks, plots
from helpers.display.headings import span
from helpers.fitting.fit import Fit
from helpers.observed.light import YEAR, Light
from helpers.support.arrays import Array

COLOURS = (style.INK, style.ACCENT, "#56B4E9", "#CC79A7")  # of the analyses, in order
Thresholds = Mapping[str, Mapping[str, Array]]  # draws, by analysis and then by scenario


def predictive_checks(fits: Sequence[Fit], seed: int) -> Figure:
    """For each fit, every site's mean beside simulated repeats of the survey."""
    figure, axes = plots.panels(fit.noise for fit in fits)
    for ax, fit in zip(axes, fits, strict=True):
        sites = len(fit.observations.sites)
        outside = sites * plots.predictive_check(ax, fit, seed)
        ax.set_title(f"{fit.noise.capitalize()} noise: {outside:.0f} of {sites} sites outside")
    return plots.tidied(figure)


def with_and_without(fits: Mapping[str, Fit]) -> Figure:
    """A curve that has a threshold and one that has none, through the same sites."""
    figure, ax = plt.subplots(figsize=(8, 3.8))
    energy = np.linspace(0, 3.6, 200)
    for (label, fit), colour in zip(fits.items(), (None, style.GREY), strict=True):
        plots.band(ax, energy, plots.curves(fit, energy), colour or fit.model.colour, style.literal(label))
    plots.survey(ax, fit.observations)
    ax.set_xlim(-0.2, 3.6)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def sensitivity(refitted: Mapping[str, Array], lights: Mapping[str, Light], sun: Light) -> Figure:
    """The threshold date of each refit, and then of the first of them under each other light curve."""
    baseline = next(iter(refitted.values()))
    draws = {**refitted, **dict.fromkeys(lights, baseline)}
    figure, ax = plt.subplots(figsize=(9, 5.4))
    plots.date_intervals(ax, draws, [lights.get(name, sun) for name in draws], style.GREY, first=plots.first_day(sun))
    ax.axvline(float(sun.break_out(np.median(baseline))), color=style.INK, lw=0.8)
    return figure


def intervals(thresholds: Thresholds, sun: Light) -> Figure:
    """The threshold date in every scenario, by each analysis."""
    figure, ax = plt.subplots(figsize=(9, 5.2))
    for place, (label, draws) in enumerate(thresholds.items()):
        plots.date_intervals(ax, draws, sun, COLOURS[place], 0.19 * (place - 1.5), label, plots.first_day(sun))
    return plots.tidied(figure)


def explorer(thresholds: Thresholds, sun: Light, first_scenario: str) -> live.Explorer:
    """The probability that a break-out date lets through enough light, by each analysis."""
    first = plots.first_day(sun)
    days = np.arange(first, YEAR + 1)
    enough = {
        (label, scenario): 100 * np.mean(E_c < sun.doses[:, None], axis=1)
        for label, row in thresholds.items()
        for scenario, E_c in row.items()
    }
    colours = dict(zip(thresholds, COLOURS, strict=False))

    def curves(name: str) -> list[marks.Mark]:
        return [marks.line(days, enough[label, name][days], colours[label], label) for label in thresholds]

    def reading(name: str, day: int) -> str:
        chances = span([enough[label, name][day] for label in thresholds], "{:.0f}".format)
        return f"By these analyses, a break-out on {sun.date(day)} lets in enough light with probability {chances}%."

    def scene() -> marks.Scene:
        axes = marks.dates("Break-out date (reconstructed)", sun, first), marks.axis("Probability (%)", -3, 103)
        today = marks.line(lambda day: [day, day], [0, 100], dashed=True)
        return [marks.panel("Enough light for algae?", *axes, curves, today), marks.words(reading)]

    opening = plots.opening_date(next(iter(thresholds.values()))[first_scenario], sun)
    return live.Explorer(
        scene,
        name=live.menu("Scenario", next(iter(thresholds.values())), first_scenario),
        day=live.date_slider("Break-out date", sun, opening, first),
    )


def factor(bayes_factor: float) -> str:
    """Beyond a hundred either way, its digits would be Monte Carlo error."""
    return "under 0.01" if bayes_factor < 0.01 else "over 100" if bayes_factor > 100 else f"{bayes_factor:.2f}"
