"""Figures and the explorer for notebook 14."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from helpers import style
from helpers.analysis.tipping import light_for, tipping_point
from helpers.display import live, marks, plots
from helpers.fitting.fit import Fit
from helpers.model.covariates import Covariate
from helpers.observed.light import Light
from helpers.observed.observations import Observations
from helpers.support.arrays import Array

COLOURS = ("#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00", "#56B4E9")
STOPS = 13  # of the slider
CHANGES = {"median": "Change in E_c (%)", "2.5%": "95%: from", "97.5%": "to", "log_evidence": "Log evidence"}


def shapes_for(obs: Observations) -> list[str]:
    """The built-in models that these data can tell apart. A rate has no penalty, so the paper's three are then one."""
    return ["linear", "saturating"] if obs.rate else ["step", "linear", "geometric"]


def values_of(covariate: Covariate, count: int = 3) -> list[Any]:
    """Each level of a label, or some numbers from one end of the survey to the other."""
    return list(covariate.levels) or np.linspace(covariate.low, covariate.high, count).tolist()


def along_the_first(fit: Fit, count: int = 3) -> dict[Any, Fit]:
    """The fit at several values of its first covariate, with any others at their reference."""
    first, *others = fit.effects.covariates.values()
    held = {one.name: one.levels[0] if one.levels else one.mean for one in others}
    return {value: fit.at(held | {first.name: value}) for value in values_of(first, count)}


def label(fit: Fit, value: Any) -> str:
    """A value of the first covariate, with its name."""
    name = next(iter(fit.effects.covariates))
    unit = fit.observations.source.get("covariate_units", {}).get(name, "")
    return f"{name} {value if isinstance(value, str) else f'{value:.4g}'} {unit}".strip()


def _energies(fit: Fit) -> Array:
    return np.linspace(0, 1.1 * fit.observations.energy.max(), 150)


def curves(fit: Fit) -> Figure:
    """The curve at several values of the first covariate, over the groups that are nearest to each value."""
    obs = fit.observations
    fits = along_the_first(fit)
    surveyed = obs.covariates[next(iter(fit.effects.covariates))][:, None]
    is_label = surveyed.dtype.kind != "f"
    nearest = (surveyed != np.array(list(fits)) if is_label else np.abs(surveyed - list(fits))).argmin(axis=1)
    figure, ax = plt.subplots(figsize=(8, 3.8))
    for place, ((value, one), colour) in enumerate(zip(fits.items(), cycle(COLOURS))):
        plots.band(ax, _energies(fit), plots.curves(one, _energies(fit)), colour, style.literal(label(fit, value)))
        ax.plot(obs.energy[nearest == place], obs.mean[nearest == place], "os^Dv"[place % 5], color=colour, ms=5)
    ax.set(xlabel=style.energy_label(obs), ylabel=style.response_label(obs))
    ax.legend()
    return figure


def paired(draws: Mapping[str, Array], unit: str) -> Figure:
    """Two thresholds draw against draw, and the posterior of their ratio."""
    (first, x), (second, y) = draws.items()
    figure, (pairs, ratio) = plt.subplots(1, 2, figsize=(9, 3.6))
    pairs.plot(x, y, ".", color=COLOURS[0], ms=2, alpha=0.4)
    pairs.axline((0, 0), slope=1, color=style.GREY, lw=0.8, label="Equal")
    pairs.set(xlabel=style.with_unit(f"Threshold, {first}", unit), ylabel=style.with_unit(f"Threshold, {second}", unit))
    pairs.legend()
    plots.density(ratio, y / x, COLOURS[0])
    ratio.axvline(1, color=style.GREY, lw=0.8)
    ratio.set_xlabel(f"Threshold, {second}, as a share of {first}")
    return figure


def explorer(fit: Fit, sun: Light | None) -> live.Explorer:
    """The curve and the threshold at any value of the first covariate and, given a year's light, the tipping date."""
    obs = fit.observations
    first = next(iter(fit.effects.covariates.values()))
    fits = along_the_first(fit.first(300), STOPS)
    energies = _energies(fit)
    colour = fit.model.colour

    def against_energy(value: Any) -> list[marks.Mark]:
        return marks.band(energies, fits[value].predict(energies), colour)

    def reading(value: Any) -> str:
        low, median, high = np.quantile(fits[value].threshold, [0.025, 0.5, 0.975], method="nearest")
        text = f"At {label(fit, value)}, the threshold is {median:.3g} (95%: {low:.3g} to {high:.3g})."
        if sun is None:
            return text
        tip = tipping_point(fits[value], sun, warn=False)
        date = "The seabed tips on {median} ({earliest} to {latest}).".format(**tip.dates())
        return f"{text} {date if tip.is_tipping_point else 'There is no tipping point.'}"

    def by_date(sun: Light) -> marks.Mark:
        start = plots.first_day(sun)
        doses = light_for(next(iter(fits.values())), sun)[1].doses
        days = np.arange(start, len(sun.doses), 2)

        def against_date(value: Any) -> list[marks.Mark]:
            return marks.band(days, fits[value].predict(doses[days]), colour)

        return marks.panel("By break-out date", marks.dates("Break-out date", sun, start), up, against_date)

    across, up = marks.survey_axes(obs)
    if obs.mean.min() < 0:
        up = marks.axis(style.response_label(obs), 1.1 * obs.mean.min(), 1.1 * max(obs.mean.max(), 0))

    def scene() -> marks.Scene:
        by_energy = marks.panel("By energy", across, up, against_energy, marks.dots(obs.energy, obs.mean, style.GREY))
        return [by_energy, *([] if sun is None else [by_date(sun)]), marks.words(reading)]

    stops = list(fits)
    control = live.menu(first.name, stops) if first.levels else live.slider(first.name, stops, stops[STOPS // 2])
    return live.Explorer(scene, value=control)
