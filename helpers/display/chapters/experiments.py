"""Figures and the explorer for notebook 09."""

from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helpers import style
from helpers.display import widgets
from helpers.model.dynamics import simulate
from helpers.model.growth import GEOMETRIC
from helpers.observed.light import LIGHT_UNIT
from helpers.observed.observations import Observations
from helpers.toolkit.answer import Answer, find_threshold
from helpers.toolkit.report import figures, growth_figures
from helpers.toolkit.wording import interval

LIGHT = f"Light ({LIGHT_UNIT})"


def three_views(E_c: float, K: float, r: float) -> Figure:
    """What each kind of study would see of one Geometric species, if there were no noise."""
    figure, (settled, curves, rates) = plt.subplots(1, 3, figsize=(9.6, 3.1))
    energy = np.linspace(0, 4.5 * E_c, 200)
    settled.plot(energy, GEOMETRIC.steady_state(energy, E_c=E_c, K=K), color=GEOMETRIC.colour)
    settled.set(title="A survey: where cover settles", xlabel=LIGHT, ylabel="Cover (%)", ylim=(-0.04 * K, 1.15 * K))

    years = np.linspace(0, 6.4 / r, 100)
    for multiple in (0.5, 1.5, 4.4):
        cover = simulate(GEOMETRIC, years, multiple * E_c, E_c=E_c, K=K, r=r, N0=K / 9)
        curves.plot(years, cover, color=GEOMETRIC.colour)
        place = {"xytext": (0, 6), "textcoords": "offset points", "ha": "right"}
        curves.annotate(f"Light: {multiple:g} × threshold", (years[-1], cover[-1]), size=8.5, **place)
    curves.set(title="Growth curves: how it gets there", xlabel="Time (years)", ylabel="Cover (%)")
    curves.set_ylim(settled.get_ylim())

    rates.axhline(0, color=style.GREY, lw=0.8)
    rates.plot(energy, r * (energy - E_c) / E_c, color=GEOMETRIC.colour)
    rates.set(title="Growth rates: how it starts", xlabel=LIGHT, ylabel="Growth when sparse (per year)")
    for ax in (settled, rates):
        ax.axvline(E_c, color=style.INK, ls=":")
    return figure


def against_light(answer: Answer, E_c: float) -> Figure:
    """A survey or a set of growth rates with its fitted curve, and the true threshold."""
    figure, ax = plt.subplots(figsize=(9, 3.3))
    ax.axvline(E_c, color=style.INK, ls=":", label="True threshold")
    figures.draw_answer(ax, answer)
    return figure


def thresholds(found: pd.DataFrame, E_c: float) -> Figure:
    """Each design's `median` and its interval from `low` to `high`, beside the true threshold."""
    figure, ax = plt.subplots(figsize=(9, 2.2))
    ax.hlines(found.index, found.low, found.high, color=GEOMETRIC.colour, lw=3)
    ax.plot(found["median"], found.index, "o", color=style.INK)
    ax.axvline(E_c, color=style.INK, ls=":", label="True threshold")
    ax.set(xlabel=f"Threshold ({LIGHT_UNIT})", ylim=(len(found) - 0.5, -0.5))
    figure.legend(loc="outside upper right")
    return figure


def explorer(
    tank_experiment: Callable[[float, int, np.random.Generator], Observations], E_c: float, seed: int
) -> widgets.Explorer:
    """Simulates and analyses a tank experiment, for any dimmest level and number of tanks."""

    def draw(ax: Axes, dimmest: float, tanks: int) -> str:
        experiment = tank_experiment(dimmest, tanks, np.random.default_rng(seed))
        trial = find_threshold(experiment, light_error=0, seed=seed, particles=200, warn=False)
        growth_figures.rates(ax, trial)
        estimate = f" Estimate: {interval(trial.E_c, LIGHT_UNIT)}." if trial.verdict == "threshold" else ""
        return f"Simulated, with a true threshold of {E_c:g}. Verdict: {trial.verdict}.{estimate}"

    return widgets.Explorer(
        draw,
        dimmest=widgets.slider("Dimmest level (multiples of E_c)", 0.5, 0, 2, 0.1),
        tanks=widgets.slider("Tanks at each level", 2, 1, 8, 1),
    )
