"""The example, a figure, a table, the Answer and the explorer for notebook 13."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from helpers import style
from helpers.analysis.dates import threshold_days
from helpers.analysis.tipping import Tipping
from helpers.display import live, marks, plots
from helpers.errors import InputError
from helpers.fitting.fit import Fit
from helpers.observed.light import YEAR, Light
from helpers.support.resources import DATA

Parameters = dict[str, Any]
MOST_SITES = 24  # that a figure can name
DATES = {
    "threshold_median": "Threshold date",
    "threshold_earliest": "95%: from",
    "threshold_latest": "to",
    "tips": "Tipping date",
    "reason": "Why",
}


def with_example(columns: Parameters, files: Parameters, setting: Parameters) -> tuple[Parameters, ...]:
    """The simulated fjord, in the place of what was not given. Its freeze-up suits no other light or ice."""
    has_own_light = bool(setting["file"]) or setting["latitude"] is not None
    has_own_ice = any(files.values())
    if columns["energy"] or columns["break_out"] or has_own_light:
        raise InputError("Give data_file, which has the survey. Without it, this notebook runs on its own example.")
    if has_own_ice and not setting["freeze_up"]:
        raise InputError("Give freeze_up with your own ice, and a survey of the same place as data_file.")
    water = {"depth": 15, "attenuation": 0.12, "sky": 0.7}
    ice_file = files["ice_file"] if has_own_ice else DATA / "simulated_arctic_ice.csv"
    return (
        columns | {"break_out": "break-out", "site": "site"},
        files | {"data_file": DATA / "simulated_arctic_survey.csv", "ice_file": ice_file},
        setting
        | {"latitude": 74, "freeze_up": setting["freeze_up"] or "15 Oct", "options": water | setting["options"]},
    )


def weigh(bayes_factor: float) -> str:
    """What the data do, given the Bayes factor for a threshold against one rival."""
    if bayes_factor > 3:
        return "favour a threshold over it"
    return "favour it over a threshold" if bayes_factor < 1 / 3 else "cannot choose between it and a threshold"


def date_table(tips: Mapping[str, Tipping], thresholds: Mapping[str, Any], verdict: str) -> pd.DataFrame:
    """A row for each model: notebook 05's columns, and then its threshold date. The verdict `none` leaves no date."""
    rows = {}
    for name, tip in tips.items():
        tests = {"marks_threshold": tip.marks_threshold, "rate_is_meaningful": tip.rate_is_meaningful}
        dates = {f"threshold_{end}": thresholds[name][end] for end in ("median", "earliest", "latest")}
        rows[name] = tip.summary() | tests | dates | {"reason": tip.reason}
        if verdict == "none":
            refusal = {"is_tipping_point": False, "reason": "The data show no threshold."}
            rows[name] = dict.fromkeys(rows[name], np.nan) | refusal
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model").assign(verdict=verdict)


def dates_of(sites: pd.DataFrame, sun: Light) -> pd.Series:
    return sites.day.map(lambda day: {0: "ice-free", YEAR: "no break-out"}.get(day, sun.date(day)))


def answer(fit: Fit, tip: Tipping, thresholds: Mapping[str, Any], chances: pd.Series, verdict: str) -> str:
    """One model's dates in Markdown, beside those of every other that is at least a tenth as probable as the best."""
    interval = "{median} (95% interval {earliest} to {latest})".format
    name = fit.model.name
    doubt = "These data **do not establish a threshold**. What follows supposes one, as the paper does. "
    text = doubt * (verdict != "threshold") + f"By the {name} model with {fit.noise} noise, "
    if tip.is_tipping_point:
        text += f"the seabed tips at a break-out on **{interval(**tip.dates())}**."
    else:
        text += f"there is **no tipping point**, and so no tipping date. {tip.reason}"
    if chances[name] < 0.1 * chances.max():
        text += f" But the {chances.idxmax()} model explains the survey far better, so prefer its date."
    plausible = chances.index[(chances >= 0.1 * chances.max()) | (chances.index == name)]
    dates = [f"{interval(**thresholds[one])} by the {one} model" for one in plausible]
    return f"{text} The light is just enough for algae at a break-out on {', or on '.join(dates)}."


def some_of(sites: pd.DataFrame) -> pd.DataFrame:
    """Every site or, if there are too many to name, some from all through the table."""
    return sites.iloc[np.unique(np.linspace(0, len(sites) - 1, MOST_SITES).round().astype(int))]


def ice(record: pd.DataFrame | None, future: pd.DataFrame, sun: Light) -> Figure:
    """The break-outs of a record, if there is one, and the band of those to come."""
    figure, ax = plt.subplots(figsize=(9, 3.4))
    if record is not None:
        for (status, rows), marker in zip(record.dropna().groupby("status"), "ov^", strict=False):
            ax.plot(rows.season, rows.day, marker, ms=4, color=style.INK, label=f"Recorded: {status}")
    plots.band(ax, future.index, future.to_numpy(), style.GREY, "To come")
    ax.set_xlabel("Season")
    ax.locator_params("x", integer=True)
    ax.legend()
    style.date_axis(ax, sun, vertical=True)
    return figure


def explorer(fit: Fit, sun: Light, has_threshold: bool) -> live.Explorer:
    """The steady state for any break-out date, and the probability that the date is early enough."""
    obs = fit.observations
    middle = threshold_days(fit.threshold, sun)[0][1]
    first = int(max(0, min(plots.first_day(sun), middle - 20)))
    days = np.arange(first, YEAR + 1)
    curves = plots.curves(fit, sun.doses)
    low, _, median, _, high = plots.band_edges(curves)
    chance = 100 * np.mean(fit.threshold < sun.doses[:, None], axis=1)
    calendar = marks.dates("Break-out date", sun, first)
    today = marks.rule(lambda day: day)

    def reading(day: int) -> str:
        level = f"{median[day]:.2g} (95%: {low[day]:.2g} to {high[day]:.2g})"
        enough = f" Chance of enough light: {chance[day]:.0f}%." * has_threshold
        return f"With a break-out on {sun.date(day)}, the {fit.model.name} model settles at {level}.{enough}"

    def scene() -> marks.Scene:
        curve = marks.band(days, curves[days], fit.model.colour)
        sites = marks.survey(obs, sun.break_out(obs.energy))
        odds = marks.line(days, chance[days], fit.model.colour)
        panels = [
            marks.panel("Steady state", calendar, marks.survey_axes(obs)[1], curve, sites, today),
            marks.panel("Enough light?", calendar, marks.axis("Probability (%)", -3, 103), odds, today),
        ]
        return [*panels[: 1 + has_threshold], marks.words(reading)]

    opening = sun.date(max(first, middle - 4), numeric=True)
    return live.Explorer(scene, day=live.date_slider("Break-out date", sun, opening, first))
