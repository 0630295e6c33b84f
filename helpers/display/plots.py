"""The pictures that more than one notebook draws. Each takes any model's fit, at any place."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import groupby, pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETLEFTBASE

from helpers.analysis.dates import threshold_days
from helpers.analysis.goodness_of_fit import repeat_study
from helpers.fitting.fit import Fit
from helpers.model.growth import Equilibrium, Model
from helpers.observed.light import YEAR, Light
from helpers.observed.observations import Observations
from helpers.style import (
    ACCENT,
    DOSE,
    GREY,
    INK,
    date_axis,
    energy_label,
    label_points,
    literal,
    response_label,
)
from helpers.support.arrays import Array, Values

SYMBOLS = {"E_c": "$E_c$", "E_sat": "$E_{sat}$", "E_half": "$E_{half}$", "N0": "$N_0$", "sigma": "σ", "tau": "τ"}
BAND_DRAWS = 1000


def panels(titles: Iterable[object], columns: int = 3, height: float = 3.2) -> tuple[Figure, list[Axes]]:
    """A figure with a titled panel for each of `titles`, in rows of up to `columns`. They share their scales."""
    names = [name_of(title) for title in titles]
    columns = min(columns, len(names))
    rows = math.ceil(len(names) / columns)
    figure, _ = plt.subplots(rows, columns, figsize=(min(10.5, 5 * columns), rows * height), sharex=True, sharey=True)
    for ax in figure.axes[len(names) :]:
        ax.remove()
    for ax, name in zip(figure.axes, names, strict=True):
        ax.set_title(literal(name[:1].upper() + name[1:]))
    return figure, figure.axes


def tidied(figure: Figure, legend: bool = True) -> Figure:
    """With only its outer axes labelled, and one legend above for all of its panels."""
    for ax in figure.axes:
        ax.label_outer()
    if legend:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def name_of(key: object) -> str:
    """A row's label, such as ('top', 'all'), as text."""
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def first_day(light: Light) -> int:
    """Where an axis of break-out dates starts. The days before it have only a tenth of the year's light."""
    return int(np.searchsorted(light.daily.cumsum(), 0.1 * light.daily.sum()))


def opening_date(thresholds: Array, light: Light) -> str:
    """Where a slider of break-out dates starts, as MM-DD: a few days before the median threshold date."""
    median = threshold_days(thresholds, light)[0][1]
    return light.date(max(median - 4, first_day(light)), numeric=True)


def title_of(model: Model) -> str:
    return literal(model.name[:1].upper() + model.name[1:])


def parameter_label(name: str, fit: Fit) -> str:
    obs = fit.observations
    units = dict.fromkeys(["E_c", "E_sat", "E_half"], obs.energy_unit) | {"r": "per unit of time"}
    units |= dict.fromkeys(["K", "N0", "sigma", "tau"], obs.response_unit)
    unit = "log scale" if name == "sigma" and fit.noise_model.is_relative else units.get(name)
    return SYMBOLS.get(name, literal(name)) + (f" ({literal(unit)})" if unit else "")


def survey(ax: Axes, obs: Observations, x: Values = None) -> None:
    """Each group's mean and standard deviation, against energy or against `x`. Up to a dozen sites are named."""
    few = len(obs.n) <= 100
    x = obs.energy if x is None else x
    if len(obs.n) == len(obs.sites) <= 12 and obs.site != tuple(map(str, obs.energy)):
        label_points(ax, [site[:12] for site in obs.site], x, obs.mean)
    if few:
        ax.vlines(x, obs.mean - obs.sd, obs.mean + obs.sd, color=GREY, lw=0.9, zorder=1.5)
    ax.plot(x, obs.mean, "o", color=INK, ms=4 if few else 1.5, label="Site mean ± sd" if few else "Data")
    ax.set(xlabel=energy_label(obs), ylabel=response_label(obs))


def band_edges(draws: Array) -> Array:
    """The 2.5%, 16%, 50%, 84% and 97.5% points of each row."""
    ranks = np.array([0.025, 0.16, 0.5, 0.84, 0.975]) * (draws.shape[1] - 1)
    return np.sort(draws, axis=1)[:, ranks.round().astype(int)].T


def band(ax: Axes, x: Values, draws: Array, color: str, label: str = "") -> None:
    """Median with 68% and 95% bands. `draws` has one row for each x."""
    lowest, low, median, high, highest = band_edges(draws)
    ax.fill_between(x, lowest, highest, color=color, alpha=0.2, lw=0)
    ax.fill_between(x, low, high, color=color, alpha=0.35, lw=0)
    ax.plot(x, median, color=color, label=label)


def curves(fit: Fit, energy: Array) -> Array:
    """`fit.predict`, for as many draws as a picture needs."""
    return fit.first(BAND_DRAWS).predict(energy)


def against_energy(ax: Axes, fit: Fit, top: float | None = None) -> None:
    """The steady state against energy, over the data. Data that span 50-fold or more get a log axis."""
    obs = fit.observations
    low = obs.energy.min()
    high = top or 1.15 * obs.energy.max()
    wide = top is None and obs.energy.max() >= 50 * low > 0
    energy = np.geomspace(low / 2, high, 250) if wide else np.linspace(0, high, 250)
    band(ax, energy, curves(fit, energy), fit.model.colour, title_of(fit.model))
    survey(ax, obs)
    if wide:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")


def against_date(ax: Axes, fit: Fit, light: Light, first: int | None = None) -> None:
    """The steady state against break-out date, from the day `first` on. The light is in the unit of the fit's energy.

    Each site stands at the date that its dose implies. One that is too bright for the axis has an arrowhead instead.
    """
    obs = fit.observations
    first = first_day(light) if first is None else first
    days = np.arange(first, YEAR + 1.0)
    band(ax, days, curves(fit, light.dose(days)), fit.model.colour, title_of(fit.model))
    earlier = obs.energy > light.dose(first)
    edge = first + 0.03 * (YEAR - first)
    survey(ax, obs, np.where(earlier, edge, np.nan_to_num(light.break_out(obs.energy), nan=YEAR)))
    ax.plot(np.full(earlier.sum(), edge), obs.mean[earlier], marker=CARETLEFTBASE, ls="", color=INK, ms=7)
    ax.set_xlim(first, YEAR)
    date_axis(ax, light)


def density(
    ax: Axes, draws: Values, color: str, label: str = "", span: Any = None, bins: int = 50, fill: bool = True
) -> None:
    """A histogram whose area is the share of draws that fall in it."""
    values = np.ravel(draws)
    finite = values[np.isfinite(values)]
    span = span or (np.quantile(finite, [0.002, 0.998]) if len(finite) else (0, 1))
    counts, edges = np.histogram(finite, bins, span)
    heights = counts / len(values) / np.diff(edges)
    x = np.repeat(edges, 2)
    y = np.concatenate([[0], np.repeat(heights, 2), [0]])
    ax.plot(x, y, color=color, label=label, lw=1.1)
    if fill:
        ax.fill_between(x, y, color=color, alpha=0.25, lw=0)
    ax.set(yticks=[], ylabel="Posterior density")


def corner(fit: Fit, truth: Mapping[str, float] | None = None) -> Figure:
    """Every parameter against every other, with the truth marked where it is known."""
    names = list(fit.samples)
    color = fit.model.colour
    size = 1.2 + 1.7 * len(names)
    figure, axes = plt.subplots(len(names), len(names), figsize=(size * 1.15, size * 0.9), sharex="col", squeeze=False)
    for (row, column), ax in np.ndenumerate(axes):
        x = names[column]
        y = names[row]
        if column > row:
            ax.set_visible(False)
        elif column == row:
            density(ax, fit.samples[x], color, bins=35)
        else:
            ax.plot(fit.samples[x], fit.samples[y], ".", color=color, ms=2, alpha=0.3)
            ax.set_ylabel(parameter_label(y, fit))
        if truth:
            ax.axvline(truth[x], color=ACCENT, lw=1)
            if column < row:
                ax.axhline(truth[y], color=ACCENT, lw=1)
        axes[-1, column].set_xlabel(parameter_label(x, fit))
    return figure


def name_rows(ax: Axes, keys: Iterable[object]) -> None:
    """Label the heights 0, 1, 2 and so on, from the top down."""
    names = [literal(name_of(key)) for key in keys]
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)


def interval(ax: Axes, height: float, days: Array, first: float, color: str, label: str = "") -> None:
    """A bar between two days. An arrow is an end that is NaN, or outside the days from `first` to freeze-up."""
    ends = np.where(np.isnan(days), [-np.inf, np.inf], days)
    ax.plot(ends.clip(first, YEAR), [height] * 2, color=color, lw=2, label=label)
    if ends[0] < first:
        ax.plot(first, height, "<", color=color, ms=5, clip_on=False)
    if ends[1] > YEAR:
        ax.plot(YEAR, height, ">", color=color, ms=5, clip_on=False)


def date_intervals(
    ax: Axes,
    thresholds: Mapping[str, Array],
    light: Light | Sequence[Light],
    color: str = INK,
    shift: float = 0,
    label: str = "",
    first: int = 0,
) -> None:
    """Median and 95% interval of the threshold date, from draws of E_c.

    An arrow is an end that has no date, or that comes before the day `first`.
    """
    lights = [light] * len(thresholds) if isinstance(light, Light) else light
    for row, (E_c, own) in enumerate(zip(thresholds.values(), lights, strict=True)):
        days, dated = threshold_days(E_c, own)
        days = days + (lights[0].day(own.freeze_up) + YEAR // 2) % YEAR - YEAR // 2  # onto the first one's calendar
        days = np.where(dated, days, np.where(days < YEAR / 2, -np.inf, np.inf))  # an undated point is at an edge
        interval(ax, row + shift, days[::2], first, color, "" if row else label)
        ax.plot(days[1] if days[1] >= first else np.nan, row + shift, "o", color=color, ms=5)
    name_rows(ax, thresholds)
    date_axis(ax, lights[0], "Threshold date (median and 95% interval)")


def predictive_check(ax: Axes, fit: Fit, seed: int) -> float:
    """Group means beside the range that simulated repeats of the survey give. Returns the share outside it."""
    obs = fit.observations
    order = obs.energy.argsort(kind="stable")
    table = repeat_study(fit, seed).table().iloc[order]
    mean, low, high, outside = (table[name].to_numpy() for name in ("observed", "low", "high", "outside"))
    x = np.arange(len(order))
    few = len(order) <= 12
    ax.vlines(x, low, high, color=fit.model.colour, alpha=0.4, lw=8 if few else 3, label="95% of simulated means")
    ax.plot(x[~outside], mean[~outside], "o", color=INK, ms=4, label="Observed, inside")
    ax.plot(x[outside], mean[outside], "X", color=ACCENT, ms=7 if few else 5, label="Observed, outside")
    names = [literal(obs.site[group][:12]) for group in order] if few else []
    slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if len("".join(names)) > 36 else {}
    ax.set_xticks(x if few else [], names, **slant)
    ax.set(xlabel=f"{'Sites' if obs.time is None else 'Visits'}, in order of rising energy", ylabel=response_label(obs))
    return float(outside.mean())


def equilibrium_lines(model: Model, top: float, **values: float) -> dict[bool, Array]:
    """Every steady state from darkness to the energy `top`, for any model.

    Returns:
        By whether they are stable: a row of energies and a row of sizes, with NaN between one branch and the next.
    """

    @cache
    def states(E: float) -> list[Equilibrium]:
        return model.equilibria(E, **values)

    def pattern(E: float) -> list[bool]:
        return [state.stable for state in states(E)]

    energies = np.linspace(1e-6 * top, top, 150).tolist()
    for _ in range(9):  # close in on each energy at which states appear, vanish or change their stability
        changes = [(low + high) / 2 for low, high in pairwise(energies) if pattern(low) != pattern(high)]
        energies = sorted(energies + changes)
    points: dict[bool, list[tuple[float, float]]] = {True: [], False: []}
    for stabilities, group in groupby(energies, pattern):
        stretch = list(group)
        for place, is_stable in enumerate(stabilities):
            points[is_stable] += [*((E, states(E)[place].N) for E in stretch), (np.nan, np.nan)]
    return {is_stable: np.reshape(line, (-1, 2)).T for is_stable, line in points.items()}


def bifurcation(ax: Axes, model: Model, top: float, **values: float) -> None:
    """Stable (solid) and unstable (dashed) steady states against energy."""
    lines = equilibrium_lines(model, top, **values)
    ax.plot(*lines[False], "--", color=GREY, label="Unstable")
    ax.plot(*lines[True], color=model.colour, lw=2.2, label="Stable")
    ax.set(xlabel=DOSE, ylabel="Steady-state cover (%)", title=title_of(model))
