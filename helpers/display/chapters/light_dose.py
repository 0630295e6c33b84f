"""Figures, the survey's table and the explorer for notebook 02."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from helpers import casey, style
from helpers.analysis.tipping import tipping_point
from helpers.display import live, marks, plots
from helpers.fitting.calibration import calibrate
from helpers.observed.light import YEAR, Light
from helpers.observed.observations import Observations
from helpers.support.arrays import Array


def table_2(sites: pd.DataFrame, covers: pd.DataFrame) -> pd.DataFrame:
    """Each site's two doses, and its cover in each scenario as mean ± sd."""
    text = [f"{mean:.1f} ± {sd:.1f}" for mean, sd in zip(covers["mean"], covers.sd, strict=True)]
    long = covers.assign(text=text, scenario=covers.surface + ", " + covers.cover)
    wide = long.pivot(index="site", columns="scenario", values="text")
    return sites.rename(columns={"measured": "measured light", "predicted": "predicted light"}).join(wide)


def scenarios(surveys: Mapping[tuple[str, str], Observations]) -> Figure:
    """Cover against light, with a panel for each of the six scenarios."""
    figure, axes = plt.subplots(2, 3, figsize=(10, 5.8), sharex=True, sharey="row")
    for ax, (scenario, obs) in zip(axes.flat, surveys.items(), strict=True):
        plots.survey(ax, obs)
        ax.set(title=", ".join(scenario), xlabel=style.DOSE, xlim=(-0.4, 3.8))
        ax.label_outer()
    return figure


def light_curves(curves: Mapping[str, Light], sites: pd.DataFrame) -> Figure:
    """Three curves of daily light, and the annual dose that each gives, with the sites at their inferred dates."""
    sun = next(iter(curves.values()))
    first = sun.day("10-15")
    figure, (daily, annual) = plt.subplots(1, 2, figsize=(10, 4.2), width_ratios=[1, 1.3])
    for (label, curve), dashes in zip(curves.items(), ["-", "--", ":"], strict=True):
        daily.plot(curve.daily, dashes, label=label)
        annual.plot(curve.doses, dashes)
    daily.set_ylabel("Open-water light (mol m⁻² d⁻¹)")
    daily.legend(loc="upper left")
    style.date_axis(daily, sun, "Date")

    days = sites.day.clip(lower=first + 3)
    annual.plot(days, sites.predicted, "x", color=style.ACCENT, label="Predicted dose")
    annual.plot(days, sites.measured, "o", color=style.INK, ms=4, label="Measured dose")
    names = sites.rename({"SI": "SI (1 Jul, off the axis)"}).index
    offsets = {"SB": (-22, -16), "OB5": (-4, 40), "OB1": (14, 22)}  # in points, for names that would collide
    leader = {"arrowstyle": "-", "color": style.GREY, "linewidth": 0.6}
    for name, day, dose in zip(names, days, sites.measured, strict=True):
        offset = offsets.get(name, (8, 12))
        annual.annotate(name, (day, dose), offset, textcoords="offset points", size=8, arrowprops=leader)
    annual.set(xlim=(first, YEAR), ylim=(-0.15, 4.3), ylabel=style.DOSE)
    annual.legend(loc="lower left")
    style.date_axis(annual, sun)
    return figure


def two_doses(sites: pd.DataFrame) -> Figure:
    """Each site's measured dose against its predicted one."""
    figure, ax = plt.subplots(figsize=(5, 4))
    ax.loglog(sites.predicted, sites.measured, "o")
    ax.axline((1, 1), (2, 2), color=style.GREY, lw=0.8)
    style.label_points(ax, sites.index, sites.predicted, sites.measured)
    ax.minorticks_off()
    ticks = [0.1, 0.3, 1, 3]
    ax.set(xlabel="Predicted annual light (mol m⁻² d⁻¹)", xlim=(0.1, 5), xticks=ticks, xticklabels=ticks)
    ax.set(ylabel="Measured annual light (mol m⁻² d⁻¹)", ylim=(0.1, 5), yticks=ticks, yticklabels=ticks)
    return figure


def curve_check(
    surveys: Mapping[tuple[str, str], Observations], curves: Mapping[str, Light], **how: Any
) -> pd.DataFrame:
    """A supporting table: the paper's tipping dates and rates beside those that each curve gives our own fits."""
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
        survey_axes = marks.axis(style.DOSE, -0.6, 4), marks.axis("Algal cover (%)", -15, 115)
        return [
            marks.panel("Reconstructed light", *light_axes, iced, free, daily),
            marks.panel(f"Survey: {scenario}", *survey_axes, marks.survey(obs, obs.energy), marks.rule(dose)),
            marks.words(lambda day: f"A break-out on {sun.date(day)} gives ", amount, " mol m⁻² d⁻¹ over the year."),
        ]

    return live.Explorer(scene, day=live.date_slider("Break-out date", sun, "01-18"), b=sharpness, share=leak)
