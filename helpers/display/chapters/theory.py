"""Figures and the explorer for notebook 01."""

import warnings
from collections.abc import Mapping
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from helpers import style
from helpers.display import live, marks, plots
from helpers.errors import FitWarning
from helpers.model import parts
from helpers.model.dynamics import simulate
from helpers.model.growth import MODELS, Equilibrium, Model, Part
from helpers.support.arrays import Array, Values

CROWDING: dict[str, Part] = {"Logistic": parts.logistic, "Richards, β = 3": parts.richards, "Gompertz": parts.gompertz}


def classical_models(N: Array, families: Mapping[str, Mapping[str, Array]]) -> Figure:
    """Growth against cover, with a panel for each family of curves."""
    figure, axes = plots.panels(families, height=3.6)
    for ax, curves in zip(axes, families.values(), strict=True):
        ax.plot(N, np.transpose([*curves.values()]), label=list(curves))
        ax.axhline(0, color=style.GREY, lw=0.7)
        ax.set(xlabel="Cover N (%)", ylim=(-0.25 * N[-1], 0.75 * N[-1]))
        ax.legend(loc="upper left")
    axes[0].set_ylabel("dN/dt (% per year)")
    return figure


def three_parts(N: Array, penalties: Mapping[str, Array], light: float, values: Mapping[str, Values]) -> Figure:
    """Crowding, income, and each model's penalty beside the income at one light level."""
    E_c = values["E_c"]
    E = np.linspace(0, 1.5 * values["E_sat"], 300)
    income = light / E_c - 1
    figure, (crowded, earned, paid) = plt.subplots(1, 3, figsize=(9.6, 3))
    crowded.plot(N, 1 - N / values["K"])
    crowded.set(title="Crowding $f_c$", xlabel="Cover N (%)", ylabel="Value (no unit)")
    earned.plot(E, E / E_c - 1, E_c, 0, "o")
    earned.set(title="Income $f_E$", xlabel=style.DOSE)
    for name, penalty in penalties.items():
        paid.plot(N, penalty, color=style.colour(name), label=name.capitalize())
    paid.axhline(income, ls=":", label=f"Income at E = {light:g}")
    paid.set(title="Penalty $f_N$", xlabel="Cover N (%)", ylim=(-0.1 * income, 2.4 * income))
    paid.legend(loc="upper left")
    return figure


def steady_states(light: float, values: Mapping[str, Values]) -> Figure:
    """For each of the paper's models: its steady states, and its growth and four populations at one light level."""
    years = np.linspace(0, 10, 101)
    sizes = np.linspace(0, values["K"], 400)
    starts = values["K"] * np.array([0.01, 0.2, 0.6, 0.97])
    figure, axes = plt.subplots(3, 3, figsize=(9.6, 8), sharey="row")
    for (top, middle, bottom), model in zip(axes.T, MODELS.values(), strict=True):
        plots.bifurcation(top, model, 1.5 * values["E_sat"], **values)
        middle.axhline(0, color=style.GREY, lw=0.7)
        middle.plot(sizes, model.growth(sizes, light, **values), color=model.colour)
        for state in model.equilibria(light, **values):
            middle.plot(state.N, 0, "o", mec=model.colour, mfc=model.colour if state.stable else "white", ms=7)
        middle.set(xlabel="Cover N (%)", ylabel="dN/dt (% per year)")
        bottom.plot(years, simulate(model, years, light, r=1, N0=starts, **values), color=model.colour)
        bottom.set(xlabel="Time (years)", ylabel="Cover N (%)")
    axes[0, 0].legend(loc="center right")
    return figure


def explorer(models: Mapping[str, Model], first: str, values: Mapping[str, Values]) -> live.Explorer:
    """Steady states, growth and three populations, for any light, crowding and growth rate."""
    E_c = values["E_c"]
    K = values["K"]
    values = {"beta": 3, **values}
    ratios = np.arange(51) / 10
    sizes = np.linspace(0, K, 61)
    variants = {(name, f_c): models[name].with_crowding(CROWDING[f_c]) for name in models for f_c in CROWDING}

    # A growth rate only stretches time, so one run serves every rate.
    clock = np.append(0, np.geomspace(0.08, 40, 49))
    starts = {"r": 1, "N0": K * np.array([0.02, 0.5, 0.95]), "tolerance": 1e-4, **values}
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # of the dark end, which the picture shows
        runs = {key: simulate(model, clock, [E_c * ratios[:, None]], **starts) for key, model in variants.items()}

    def colour(name: str) -> str:
        return models[name].colour

    def states(name: str) -> list[marks.Mark]:
        lines = plots.equilibrium_lines(models[name], 5 * E_c, **values)
        return [
            marks.line(lines[False][0] / E_c, lines[False][1], style.GREY, dashed=True),
            marks.line(lines[True][0] / E_c, lines[True][1], colour(name)),
        ]

    @cache
    def growth(name: str, f_c: str, ratio: float) -> Array:
        return variants[name, f_c].growth(sizes, ratio * E_c, **values)

    def growth_axis(name: str, f_c: str, ratio: float) -> marks.Mark:
        """An axis that holds still for most settings, and widens for a curve that would leave it."""
        changes = np.nan_to_num(growth(name, f_c, ratio), neginf=0)
        low = min(np.floor(2 * changes.min() / K) / 2, -0.5)
        high = max(np.ceil(changes.max() / K), 1)
        return marks.axis("dN/dt (% per year)", low * K, high * K)

    @cache
    def states_at(name: str, ratio: float) -> list[Equilibrium]:
        return models[name].equilibria(ratio * E_c, **values)

    def equilibria(name: str, ratio: float) -> list[marks.Mark]:
        found = states_at(name, ratio)
        return [marks.dots([state.N], [0], colour(name), hollow=not state.stable) for state in found]

    def population(start: int) -> marks.Mark:
        def path(name: str, f_c: str, ratio: float) -> Array:
            return runs[name, f_c][:, round(10 * ratio), start]

        return marks.line(lambda r: clock / r, path, colour)

    def outcome(name: str, ratio: float) -> str:
        stable = [state.N for state in states_at(name, ratio) if state.stable]
        if not stable:
            return "Every cover is neutral: nothing grows or shrinks."
        covers = " and ".join(f"{N:.1f}%" for N in stable)
        return f"Stable state{'s' * (len(stable) > 1)}: {covers} cover."

    def scene() -> marks.Scene:
        cover_axis = marks.axis("Cover N (%)", -0.05 * K, 1.05 * K)
        light_axis = marks.axis("Light (multiples of E_c)", 0, 5)
        zero = marks.line([0, K], [0, 0], style.GREY)
        time_axis = marks.axis("Time (years)", 0, 10)
        return [
            marks.panel("Steady states", light_axis, cover_axis, states, marks.rule(lambda ratio: ratio)),
            marks.panel(
                "Growth, with r = 1", cover_axis, growth_axis, zero, marks.line(sizes, growth, colour), equilibria
            ),
            marks.panel("Three populations", time_axis, cover_axis, *map(population, range(3))),
            marks.words(outcome),
        ]

    return live.Explorer(
        scene,
        name=live.menu("Model", models, first),
        f_c=live.menu("Crowding", CROWDING),
        ratio=live.slider("Light (multiples of E_c)", ratios, 2),
        r=live.slider("Growth rate r (per year)", np.arange(2, 41) / 10, 1),
    )
