"""Figures and the explorer for notebook 05."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from helpers import style
from helpers.analysis.dates import threshold_dates
from helpers.analysis.tipping import Tipping
from helpers.display import live, marks, plots, widgets
from helpers.fitting.calibration import refit
from helpers.fitting.fit import Fit
from helpers.observed.light import YEAR, Light
from helpers.support.arrays import Array

TABLE_4 = {
    "date": "Steepest",
    "date_sd_days": "±",
    "paper_date": "Paper",
    "paper_date_sd_days": "±",
    "rate_mean": "Rate (% a day)",
    "rate_sd": "±",
    "paper_rate_mean": "Paper",
    "paper_rate_sd": "±",
    "is_tipping_point": "Tips",
}
NOISES = ("pooled", "site")


def rates(fits: Mapping[str, Fit], tips: Mapping[str, Tipping], sun: Light) -> Figure:
    """For each model: cover against break-out date, and the daily gain of twelve draws with their steepest days."""
    figure, axes = plt.subplots(2, len(fits), figsize=(10, 5.2), sharex=True, squeeze=False)
    for (upper, lower), (name, fit) in zip(axes.T, fits.items(), strict=True):
        plots.against_date(upper, fit, sun)
        upper.set(title=plots.title_of(fit.model), xlabel="")
        gains = -np.diff(fit.first(12).predict(sun.doses), axis=0)
        lower.plot(gains, color=fit.model.colour, lw=0.8, alpha=0.6)
        lower.plot(tips[name].day[:12], tips[name].rate[:12], "o", color=style.ACCENT, ms=3)
        lower.set_ylabel(style.literal(f"Rate ({fit.observations.response_unit or 'gain'} a day)"))
        style.date_axis(lower, sun)
    return figure


def dates_and_sites(
    table: pd.DataFrame, sites: pd.DataFrame, sun: Light, colour: str, solstice: float | None = None
) -> Figure:
    """Tipping dates, as their mean and 95% interval, above the sites' break-outs on the same calendar.

    Args:
        table: Rows of `Tipping.summary`, by scenario or by model. A `paper_date` is drawn too, with twice its sd.
        sites: By their codes: each site's break-out `day`, which is 0 or NaN if it is ice-free, and perhaps its `name`.
        sun: The light curve.
        colour: Of the tipping dates.
        solstice: A day to mark.
    """
    days = table.day_mean.where(table.is_tipping_point)
    first = np.fmin(plots.first_day(sun), days.min() - 10)
    rows = len(table), len(sites)
    figure, (upper, lower) = plt.subplots(2, figsize=(10, 1.2 + 0.32 * sum(rows)), sharex=True, height_ratios=rows)
    upper.plot(days, range(len(days)), "o", color=colour, label="Tipping date")
    for height, row in enumerate(table.itertuples()):
        if row.is_tipping_point:
            ends = [np.nan if date == "no date" else sun.day(str(date)) for date in (row.earliest, row.latest)]
            plots.interval(upper, height, np.array(ends), first, colour)
        else:
            upper.text(first + 1, height, "No tipping point", va="center")
    if "paper_date" in table:
        papers = table.paper_date.map(sun.day), np.arange(len(table)) + 0.3
        upper.errorbar(*papers, xerr=2 * table.paper_date_sd_days, fmt="s", ms=4, label="The paper's")

    lower.plot(sites.day, range(len(sites)), "x", color=style.INK, label="Break-out")
    for height, day in enumerate(sites.day.fillna(0)):
        if day < first:
            lower.text(first + 1, height, f"← {sun.date(day) if day else 'ice-free'}", va="center")
    names = sites.name + " (" + sites.index + ")" if "name" in sites else sites.index
    for ax, labels in ((upper, table.index), (lower, names)):
        if days.count():
            ax.axvspan(days.min(), days.max(), color=style.ACCENT, alpha=0.12, lw=0)
        if solstice is not None:
            ax.axvline(solstice, ls="--", color=style.GREY, label="Solstice")
        plots.name_rows(ax, labels)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    lower.set_xlim(first, YEAR)
    style.date_axis(lower, sun)
    return figure


def explorer(
    fits: Mapping[Any, Fit], sun: Light, chance_by_day: Callable[[Array], Array], first_scenario: str
) -> live.Explorer:
    """The probability that a break-out date is early enough, with either noise, and with any sites left out.

    Args:
        fits: By scenario. Each is made again with the sites that are switched on.
        sun: The light curve.
        chance_by_day: Turns draws of the threshold into that probability, in percent, for every day.
        first_scenario: The one to open on.
    """
    named = {plots.name_of(scenario): fit for scenario, fit in fits.items()}
    colour = named[first_scenario].model.colour
    first = plots.first_day(sun)
    days = np.arange(first, YEAR + 1)
    bins = np.linspace(0, sun.doses[0], 121)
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
            return marks.panel(f"Threshold: {scenario}", marks.axis(style.DOSE, 0, bins[-1]), up, posterior, dose)

        def curve(noise: str) -> list[list[marks.Mark]]:
            band = marks.band(days, plots.curves(refits[noise], sun.doses[days]), colour)
            return [band, marks.survey(kept, sun.break_out(kept.energy))]

        def when(noise: str) -> str:
            dates = threshold_dates(E_c[noise], sun)
            return f"The threshold falls on {dates['median']} (95%: {dates['earliest']} to {dates['latest']}). "

        def enough(noise: str, day: int) -> str:
            percent = chance[noise][day]
            return f"A break-out on {sun.date(day)} lets through enough light with probability {percent:.0f}%."

        odds = marks.line(days, lambda noise: chance[noise][days], colour)
        return [
            threshold,
            marks.panel("Steady state", calendar, marks.survey_axes(kept)[1], curve, today),
            marks.panel("Enough light for algae?", calendar, marks.axis("Probability (%)", -3, 103), odds, today),
            marks.words(when, enough, lambda noise: "".join(f" ⚠ {text}" for text in refits[noise].warnings)),
        ]

    return live.Explorer(
        scene,
        scenario=widgets.menu("Scenario (refits)", named, first_scenario),
        day=live.date_slider("Break-out date", sun, plots.opening_date(named[first_scenario].threshold, sun), first),
        noise=live.menu("Noise model", NOISES),
        **{site: widgets.switch(site) for site in named[first_scenario].observations.sites},
    )
