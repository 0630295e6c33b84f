"""Figures and the explorer for notebook 05."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from helpers import casey, style
from helpers.analysis.dates import threshold_dates
from helpers.analysis.tipping import Tipping
from helpers.display import live, marks, plots, widgets
from helpers.fitting.calibration import refit
from helpers.fitting.fit import Fit
from helpers.observed.light import YEAR, Light
from helpers.support.arrays import Array

TABLE_4 = {
    "date": "Date",
    "date_sd_days": "± days",
    "paper_date": "Paper's date",
    "paper_date_sd_days": "± days (paper)",
    "rate_mean": "Rate (% a day)",
    "rate_sd": "±",
    "paper_rate_mean": "Paper's rate",
    "paper_rate_sd": "± (paper)",
}
NOISES = ("pooled", "site")


def rates(fits: Mapping[str, Fit], tips: Mapping[str, Tipping], sun: Light) -> Figure:
    """For each model: cover against break-out date, and the daily gain of twelve draws with their tipping points."""
    figure, axes = plt.subplots(2, len(fits), figsize=(10, 5.2), sharex=True)
    for (upper, lower), (name, fit) in zip(axes.T, fits.items(), strict=True):
        plots.against_date(upper, fit, sun, sun.day("11-15"))
        upper.set(title=plots.title_of(fit.model), xlabel="")
        gains = -np.diff(fit.first(12).predict(sun.doses), axis=0)
        lower.plot(gains, color=fit.model.colour, lw=0.8, alpha=0.6)
        lower.plot(tips[name].day[:12], tips[name].rate[:12], "o", color=style.ACCENT, ms=3)
        lower.set_ylabel("Rate (% cover per day)")
        style.date_axis(lower, sun)
    return figure


def dates_and_sites(table: pd.DataFrame, sites: pd.DataFrame, sun: Light, colour: str) -> Figure:
    """The six tipping dates beside the paper's, and the sites' break-out dates on the same calendar."""
    figure, (upper, lower) = plt.subplots(2, figsize=(10, 5.4), sharex=True)
    rows = np.arange(len(table))
    for marks_threshold, label in ((True, "Ours"), (False, "Our steepest day\n(no tipping point)")):
        own = table.marks_threshold == marks_threshold
        if own.any():
            look: dict[str, Any] = {
                "fmt": "o",
                "color": colour,
                "mfc": colour if marks_threshold else "white",
                "label": label,
            }
            upper.errorbar(table.day_mean[own], rows[own] - 0.15, xerr=table.date_sd_days[own], **look)
    paper_days = table.paper_date.map(sun.day)
    upper.errorbar(paper_days, rows + 0.15, xerr=table.paper_date_sd_days, fmt="s", ms=4, label="The paper's")
    tipping_days = table.day_mean[table.marks_threshold]
    first = min(sun.day("12-05"), table.day_mean.min() - 10)
    lower.plot(sites.day, range(len(sites)), "x", color=style.INK, label="Inferred break-out")
    for row, day in enumerate(sites.day):
        if not day >= first:
            lower.plot(first + 1, row, "<", color=style.INK)
            lower.text(first + 2.5, row, sun.date(day), va="center", fontsize=8.5)
    scenarios = [", ".join(scenario) for scenario in table.index]
    for ax, labels in ((upper, scenarios), (lower, sites.name + " (" + sites.index + ")")):
        if len(tipping_days):
            ax.axvspan(tipping_days.min(), tipping_days.max(), color=style.ACCENT, alpha=0.12, lw=0)
        ax.axvline(sun.day(casey.SOLSTICE), ls="--", color=style.GREY, label="Solstice")
        ax.set(yticks=range(len(labels)), yticklabels=labels, ylim=(len(labels) - 0.4, -0.6))
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    lower.set_xlim(first, YEAR)
    style.date_axis(lower, sun)
    return figure


def explorer(
    fits: Mapping[tuple[str, str], Fit], sun: Light, chance_by_day: Callable[[Array], Array], first_scenario: str
) -> live.Explorer:
    """The probability that a break-out date is early enough, with either noise, and with any sites left out.

    Args:
        fits: By surface and cover. Each is made again with the sites that are switched on.
        sun: The light curve.
        chance_by_day: Turns draws of the threshold into that probability, in percent, for every day.
        first_scenario: The one to open on.
    """
    named = {", ".join(scenario): fit for scenario, fit in fits.items()}
    colour = named[first_scenario].model.colour
    first = sun.day("11-01")
    days = np.arange(first, YEAR + 1)
    bins = np.linspace(0, 3.6, 121)
    calendar = marks.dates("Break-out date (reconstructed)", sun, first)
    today = marks.rule(lambda day: day)

    def scene(scenario: str, **is_on: bool) -> marks.Scene:
        kept = named[scenario].observations.without([site for site in is_on if not is_on[site]])
        refits = {noise: refit(named[scenario], obs=kept, noise=noise) for noise in NOISES}
        E_c = {noise: fit.threshold for noise, fit in refits.items()}
        chance = {noise: chance_by_day(draws) for noise, draws in E_c.items()}

        def threshold(noise: str) -> marks.Mark:
            share = 100 * np.histogram(E_c[noise], bins)[0] / len(E_c[noise])
            posterior = marks.area(bins[1:] - bins[1] / 2, 0, share, colour, "", 0.6)
            dose = marks.rule(lambda day: sun.doses[day])
            up = marks.axis("Share of draws (%)", 0, 1 + share.max())
            return marks.panel(f"Threshold: {scenario}", marks.axis(style.DOSE, 0, 3.6), up, posterior, dose)

        def curve(noise: str) -> list[list[marks.Mark]]:
            band = marks.band(days, plots.curves(refits[noise], sun.doses[days]), colour)
            return [band, marks.survey(kept, sun.break_out(kept.energy))]

        def date(noise: str) -> str:
            dates = threshold_dates(E_c[noise], sun)
            return f"The threshold falls on {dates['median']} (95%: {dates['earliest']} to {dates['latest']}). "

        def enough(noise: str, day: int) -> str:
            percent = chance[noise][day]
            return f"A break-out on {sun.date(day)} lets through enough light with probability {percent:.0f}%."

        odds = marks.line(days, lambda noise: chance[noise][days], colour)
        return [
            threshold,
            marks.panel("Steady state", calendar, marks.axis("Algal cover (%)", -15, 115), curve, today),
            marks.panel("Enough light for algae?", calendar, marks.axis("Probability (%)", -3, 103), odds, today),
            marks.words(date, enough),
        ]

    return live.Explorer(
        scene,
        scenario=widgets.menu("Scenario (refits)", named, first_scenario),
        day=live.date_slider("Break-out date", sun, "01-15", first),
        noise=live.menu("Noise model", NOISES),
        **{site: widgets.switch(site) for site in named[first_scenario].observations.sites},
    )
