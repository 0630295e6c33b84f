"""The figures and the explorer for notebook 11, and its check of a reader's own designs."""

import math
from collections.abc import Callable, Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from helpers import style
from helpers.display import widgets
from helpers.errors import InputError
from helpers.model.growth import GEOMETRIC
from helpers.observed.light import LIGHT_UNIT
from helpers.observed.observations import Observations
from helpers.support.arrays import Array
from helpers.toolkit.answer import Answer
from helpers.toolkit.wording import interval

LIGHT = f"Light ({LIGHT_UNIT})"
MOST_COLUMNS = 4


def checked(designs: Mapping[str, ArrayLike], quadrats: int) -> dict[str, Array]:
    """Each design's light levels as an array, or an error that names a design which cannot be surveyed."""
    if not designs:
        raise InputError("designs is empty. Give at least one, as in {'Mine': [0.3, 0.6, 1.2, 2.5, 5]}.")
    arrays = {}
    for name, given in designs.items():
        levels = pd.to_numeric(pd.Series(given), errors="coerce").to_numpy(float)
        if not np.all(np.isfinite(levels) & (levels > 0)) or len(set(levels)) < 2:
            raise InputError(f"The design {name!r} must list at least two different light levels, all above zero.")
        if len(levels) > quadrats:
            raise InputError(f"The design {name!r} has {len(levels)} sites, but there are only {quadrats} quadrats.")
        if levels.max() <= 1:
            raise InputError(f"The design {name!r} has no site above 1, the threshold, so it would find no algae.")
        arrays[str(name)] = levels
    return arrays


def examples(surveys: Mapping[str, Observations], E_c: float, K: float) -> Figure:
    """A panel for each design, with one of its surveys over the true curve."""
    columns = min(len(surveys), MOST_COLUMNS)
    rows = math.ceil(len(surveys) / columns)
    size = (max(2.4 * columns, 5), 2.9 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, sharey=True, squeeze=False)
    light = np.concatenate([survey.energy for survey in surveys.values()])
    for ax, (name, survey) in zip(axes.flat, surveys.items(), strict=False):
        _light_axis(ax, E_c, min(light.min(), E_c) / 1.3, 1.3 * light.max())
        _survey(ax, survey, E_c, K)
        ax.set_title(style.literal(name))
    for ax in axes.flat[len(surveys) :]:
        ax.remove()
    for ax in axes[:, 0]:
        ax.set_ylabel("Cover (%)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def intervals(runs: pd.DataFrame, E_c: float) -> Figure:
    """A row for each design, with the interval from each of its surveys that found a threshold."""
    by_design = runs.groupby("design", sort=False)
    figure, ax = plt.subplots(figsize=(9, 1 + 0.6 * len(by_design)))
    names = []
    for row, (name, own) in enumerate(by_design):
        found = own[own.found].sort_values("median")
        heights = row + np.linspace(-0.4, 0.4, len(found) + 2)[1:-1]
        ax.hlines(heights, found.low, found.high, color=GEOMETRIC.colour, lw=min(2, 20 / len(own)))
        ax.axhline(row + 0.5, color=style.GREY, lw=0.4)
        names.append(f"{style.literal(name)}\nfound in {len(found)} of {len(own)}")
    ends = np.append(runs.loc[runs.found, ["low", "high"]], [E_c / 3, 3 * E_c])
    _light_axis(ax, E_c, ends.min() / 1.1, 1.1 * ends.max())
    ax.set(xlabel=f"Threshold ({LIGHT_UNIT})", yticks=range(len(names)), yticklabels=names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    figure.legend(loc="outside upper right")
    return figure


def explorer(try_design: Callable[[Array], Answer], E_c: float, K: float) -> widgets.Explorer:
    """One survey of any size and dimmest site. `try_design` simulates and analyses it, from multiples of E_c."""

    def draw(ax: Axes, sites: int, dimmest: float) -> str:
        trial = try_design(np.geomspace(dimmest, 6, sites))
        _light_axis(ax, E_c, 0.08 * E_c, 7 * E_c)
        _survey(ax, trial.observations, E_c, K)
        ax.set(ylabel="Cover (%)", title="A simulated survey")
        said = "These sites do not show a threshold, so none is drawn."
        if trial.verdict == "threshold":
            low, high = np.quantile(trial.E_c, [0.025, 0.975])
            ax.axvspan(low, high, color=GEOMETRIC.colour, alpha=0.25, lw=0, label="95% interval")
            said = f"It lies at {interval(trial.E_c, LIGHT_UNIT)}."
        ax.legend(loc="upper left")
        return f"Verdict: {trial.verdict}. {said}"

    return widgets.Explorer(
        draw,
        sites=widgets.slider("Number of sites", 15, 4, 30, 1),
        dimmest=widgets.slider("Dimmest site (multiples of E_c)", 0.3, 0.1, 2, 0.1),
    )


def _survey(ax: Axes, survey: Observations, E_c: float, K: float) -> None:
    energy = np.geomspace(*ax.get_xlim(), 300)
    ax.plot(energy, GEOMETRIC.steady_state(energy, E_c=E_c, K=K), color=style.GREY, label="True curve")
    ax.plot(survey.energy, survey.mean, "o", color=style.INK, ms=4, label="Site mean")
    ax.set_ylim(-4, 100)


def _light_axis(ax: Axes, E_c: float, low: float, high: float) -> None:
    """A logarithmic axis of light, with the true threshold marked."""
    ax.axvline(E_c, color=style.INK, ls=":", lw=1, label="True threshold")
    factor = 2.0 if high < 100 * low else 4.0 if high < 1000 * low else 10.0
    ticks = [tick for tick in E_c * factor ** np.arange(-8, 9) if low <= tick <= high]
    ax.set(xscale="log", xlim=(low, high), xlabel=LIGHT)
    ax.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
    ax.minorticks_off()
