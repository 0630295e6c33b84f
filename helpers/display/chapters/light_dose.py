"""Figures, the survey's table and the explorer for notebook 02."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from helpers import casey, style
from helpers.analysis.tipping import tipping_point
from helpers.display import live, marks, plots
from helpers.fitting.calibration import calibrate
from helpers.observed.light import LIGHT_UNIT, YEAR, Light
from helpers.observed.observations import Observations
from helpers.support.arrays import Array

DOSES: dict[str, dict[str, Any]] = {
    "predicted": {"ls": "", "marker": "x", "color": style.ACCENT},
    "measured": {"ls": "", "marker": "o", "color": style.INK, "ms": 4},
}


def table_2(sites: pd.DataFrame, covers: pd.DataFrame) -> pd.DataFrame:
    """Each site's two doses, and its cover in each scenario as mean ± sd."""
    text = [f"{mean:.1f} ± {sd:.1f}" for mean, sd in zip(covers["mean"], covers.sd, strict=True)]
    long = covers.assign(text=text, scenario=covers.surface + ", " + covers.cover)
    wide = long.pivot(index="site", columns="scenario", values="text")
    return sites.rename(columns={"measured": "measured light", "predicted": "predicted light"}).join(wide)


def scenarios(surveys: Mapping[Any, Observations]) -> Figure:
    """Cover against light, with a panel for each scenario."""
    figure, axes = plots.panels(surveys, height=2.9)
    for ax, obs in zip(axes, surveys.values(), strict=True):
        plots.survey(ax, obs)
        ax.margins(x=0.15)
    return plots.tidied(figure, legend=False)


def light_curves(curves: Mapping[str, Light], sites: pd.DataFrame) -> Figure:
    """Curves of daily light, and the annual dose that each gives, with the sites on the first one's calendar.

    Args:
        curves: By their labels.
        sites: By their names: each site's break-out `day`, and its `predicted` or `measured` dose, or both.
    """
    sun = next(iter(curves.values()))
    first = plots.first_day(sun)
    figure, (daily, annual) = plt.subplots(1, 2, figsize=(10, 4.2), width_ratios=[1, 1.3])
    for (label, curve), dashes in zip(curves.items(), cycle(["-", "--", ":"])):
        daily.plot(curve.daily, dashes, label=style.literal(label))
        annual.plot(curve.doses, dashes)
    daily.set_ylabel(f"Open-water light ({LIGHT_UNIT})")
    daily.legend(loc="best")
    style.date_axis(daily, sun, "Date")

    days = sites.day.fillna(0).clip(lower=first + 3)
    for kind in sites.columns.intersection(["measured", "predicted"]):
        annual.plot(days, sites[kind], label=f"{kind.capitalize()} dose", **DOSES[kind])
    names = [str(name) if day > first else f"← {name}" for name, day in sites.day.items()]
    style.label_points(annual, names, days, sites["measured" if "measured" in sites else "predicted"])
    annual.set(xlim=(first, YEAR), ylabel=style.DOSE)
    annual.legend(loc="lower left")
    style.date_axis(annual, sun)
    return figure


def two_doses(sites: pd.DataFrame) -> Figure:
    """Each site's measured dose against its predicted one."""
    figure, ax = plt.subplots(figsize=(5, 4))
    ax.loglog(sites.predicted, sites.measured, "o")
    ax.axline((1, 1), (2, 2), color=style.GREY, lw=0.8)
    style.label_points(ax, sites.index, sites.predicted, sites.measured)
    style.log_axis(ax.xaxis, f"Predicted annual light ({LIGHT_UNIT})")
    style.log_axis(ax.yaxis, f"Measured annual light ({LIGHT_UNIT})")
    ax.margins(0.15)
    return figure


def curve_check(
    surveys: Mapping[tuple[str, str], Observations], curves: Mapping[str, Light], **how: Any
) -> pd.DataFrame:
    """The paper's tipping dates and rates beside those that each curve gives our own fits."""
    paper = casey.table("paper_tipping_points").set_index(["surface", "cover"])
    check = paper[["date", "rate_mean"]].set_axis(["date: paper", "rate: paper"], axis=1)
    fits = [calibrate(surveys[scenario], warn=False, **how) for scenario in check.index]
    for label, curve in curves.items():
        tips = [tipping_point(fit, curve, warn=False).summary() for fit in fits]
        check[f"date: {label}"] = [tip["date"] for tip in tips]
        check[f"rate: {label}"] = [tip["rate_mean"] for tip in tips]
    return check.sort_index(axis=1)


def explorer(obs: Observations, scenario: str) -> live.Explorer:
    """The light that a break-out date lets through, for any sharpness of the curve and any clarity of the ice."""
    sun = casey.casey_light()
    sharpness = live.slider("Sharpness b (no unit)", np.arange(1, 11) / 2, casey.SHARPNESS)
    leak = live.slider("Light through ice (%)", [1, 2, 5, 10, 20, 30], 0)
    suns = {b: casey.casey_light(b) for b in sharpness.values}
    doses = {(b, share): suns[b].with_ice(transmission=share / 100).doses for b in suns for share in leak.values}
    days = np.linspace(0, YEAR - 1, 92).astype(int)

    def open_water(b: float) -> Array:
        return suns[b].daily[days]

    def through_ice(b: float, share: int) -> Array:
        return open_water(b) * share / 100

    def dose(b: float, share: int, day: int) -> float:
        return round(doses[b, share][day], 2)

    def amount(b: float, share: int, day: int) -> str:
        return f"{dose(b, share, day):.2f}"

    def scene() -> marks.Scene:
        daily = marks.line(days, open_water, label="Open water")
        iced = marks.area(days, 0, through_ice, style.SUNLIGHT, "", 0.7, span=lambda day: [0, day])
        free = marks.area(days, 0, open_water, style.SUNLIGHT, "Light received", 0.7, span=lambda day: [day, YEAR])
        light_axes = marks.dates("Date", sun), marks.axis("Daily light (mol m⁻² d⁻¹)", 0, 20)
        sites = marks.survey(obs, obs.energy)
        return [
            marks.panel("Reconstructed light", *light_axes, iced, free, daily),
            marks.panel(f"Survey: {scenario}", *marks.survey_axes(obs), sites, marks.rule(dose)),
            marks.words(lambda day: f"A break-out on {sun.date(day)} gives ", amount, " mol m⁻² d⁻¹ over the year."),
        ]

    return live.Explorer(scene, day=live.date_slider("Break-out date", sun, "01-18"), b=sharpness, share=leak)
