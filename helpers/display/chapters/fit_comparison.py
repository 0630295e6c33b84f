"""Figures, a table and the explorer for notebook 04."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helpers import style
from helpers.display import live, marks, plots
from helpers.fitting.fit import Fit
from helpers.observed.light import YEAR, Light

Fits = Mapping[tuple[str, str], Mapping[str, Fit]]  # by surface and cover, and then by model


def estimates(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each fit and a column for each parameter, as our mean ± sd with any mean of the paper's in brackets."""

    def entry(row: pd.Series) -> str:
        ours = f"{row['mean']:.3g} ± {row.sd:.2g}"
        return ours if np.isnan(row.paper_mean) else f"{ours} ({row.paper_mean:g})"

    cells = table.apply(entry, axis=1)
    wide = cells.unstack(fill_value="").reindex(cells.index.droplevel("parameter").unique())
    usual = ["E_c", "E_sat", "K", "sigma"]
    return wide.rename_axis(columns=None)[usual + [name for name in wide if name not in usual]]


def curves(fits: Mapping[str, Fit], sun: Light) -> Figure:
    """Each model's curve through one scenario's sites, against dose and against break-out date."""
    figure, axes = plt.subplots(2, len(fits), figsize=(10.5, 5.4), sharey=True)
    for (upper, lower), fit in zip(axes.T, fits.values(), strict=True):
        plots.against_energy(upper, fit, top=5)
        plots.against_date(lower, fit, sun, sun.day("11-01"))
        upper.set(title=plots.title_of(fit.model), xlabel=style.DOSE, xlim=(-0.6, 5))
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    return figure


def _by_scenario(fits: Fits, **options: Any) -> tuple[Figure, list[tuple[Axes, Mapping[str, Fit]]]]:
    """A figure with a titled panel for each scenario, and those panels with their fits."""
    figure, axes = plt.subplots(2, 3, sharex=True, **options)
    for ax, scenario in zip(axes.flat, fits, strict=True):
        ax.set_title(", ".join(scenario))
    return figure, list(zip(axes.flat, fits.values(), strict=True))


def all_curves(fits: Fits) -> Figure:
    """Every model's median curve, with a panel for each scenario."""
    energy = np.linspace(0, 4, 201)
    figure, panels = _by_scenario(fits, figsize=(10.5, 6), sharey=True)
    for ax, row in panels:
        for fit in row.values():
            median = np.median(fit.first(300).predict(energy), axis=1)
            ax.plot(energy, median, color=fit.model.colour, label=plots.title_of(fit.model))
        plots.survey(ax, fit.observations)
        ax.set(xlabel=style.DOSE, xlim=(-0.6, 4))
        ax.label_outer()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def threshold_posteriors(fits: Fits) -> Figure:
    """Each model's posterior of the threshold on a log axis, with a panel for each scenario, over the sites' light."""
    edges = np.geomspace(0.004, 6, 90)
    figure, panels = _by_scenario(fits, figsize=(10.5, 5), sharey=True)
    for ax, row in panels:
        for fit in row.values():
            counts = np.histogram(fit.threshold, edges)[0]
            heights = counts / max(counts.max(), 1)
            ax.stairs(heights, edges, fill=True, color=fit.model.colour, alpha=0.6, label=plots.title_of(fit.model))
        doses = fit.observations.energy
        ax.plot(doses, np.full(len(doses), -0.06), "|", color=style.INK, label="A site's light")
        ax.set(xscale="log", xlabel="Threshold (mol m⁻² d⁻¹)", ylabel="Posterior density", yticks=[])
        ax.xaxis.set_major_formatter("{x:g}")
        ax.label_outer()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def _each_model(fits: Fits) -> list[tuple[str, str, float]]:
    """Each model's name and colour, and the shift that keeps its marks off the others'."""
    row = next(iter(fits.values()))
    shifts = 0.2 * (np.arange(len(row)) - (len(row) - 1) / 2)
    return [(name, fit.model.colour, shift) for (name, fit), shift in zip(row.items(), shifts, strict=True)]


def _dot_plot(ax: Axes, fits: Fits, centre: pd.Series, error: pd.Series, rows: Sequence[str]) -> None:
    for name, colour, shift in _each_model(fits):
        if name not in centre.index.unique("model"):
            continue
        x = centre.xs(name, level="model")
        bar = error.xs(name, level="model")
        ax.errorbar(
            x, np.arange(len(rows)) + shift, xerr=bar, fmt="o", color=colour, label=style.literal(name.capitalize())
        )
    ax.set(yticks=range(len(rows)), yticklabels=rows, ylim=(len(rows) - 0.4, -0.6))


def rankings(fits: Fits, sigma: pd.DataFrame, behind: pd.Series) -> Figure:
    """Each fit's leftover noise, and how far its log evidence falls behind the best in its scenario."""
    scenarios = [", ".join(scenario) for scenario in fits]
    figure, (noise, evidence) = plt.subplots(1, 2, figsize=(10, 3.8), sharey=True)
    _dot_plot(noise, fits, sigma["mean"], sigma.sd, scenarios)
    _dot_plot(evidence, fits, behind, sigma.log_evidence_error, scenarios)
    noise.set_xlabel("Noise σ (% cover, mean ± sd)")
    evidence.set_xlabel("Log evidence, less the scenario's best")
    figure.legend(*noise.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def top_less_side(fits: Fits, difference: pd.Series, sd: pd.Series) -> Figure:
    """The difference between the two surfaces' thresholds, for each reading of cover and each model."""
    figure, ax = plt.subplots(figsize=(7, 3))
    _dot_plot(ax, fits, difference, sd, list(difference.index.unique("cover")))
    ax.axvline(0, color=style.GREY)
    ax.set_xlabel("$E_c$ on top less $E_c$ on the side (mol m⁻² d⁻¹, mean ± sd)")
    ax.legend(loc="lower left")
    return figure


def against_species(fits: Fits, needs: pd.Series) -> Figure:
    """Every fitted threshold, over a line for each species' measured need."""
    figure, ax = plt.subplots(figsize=(9, 4))
    for name, colour, shift in _each_model(fits):
        draws = [row[name].threshold.clip(1e-3, 10) for row in fits.values()]
        low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=1)
        ax.vlines(np.arange(6) + shift, low, high, color=colour)
        ax.plot(np.arange(6) + shift, median, "o", color=colour, label=style.literal(name.capitalize()))
    for species, need in needs.items():
        ax.axhline(need, color=style.GREY, lw=0.7)
        side = "top" if str(species)[0] in "HI" else "bottom"  # which parts the names of two pairs of close lines
        ax.text(5.55, 0.97 * need, str(species), style="italic", fontsize=8, va=side)
    ax.set(xlim=(-0.5, 7.3), xticks=range(6), xticklabels=[",\n".join(scenario) for scenario in fits])
    ax.set(yscale="log", ylim=(0.003, 8), ylabel="Threshold (mol m⁻² d⁻¹)")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.legend(loc="lower right")
    return figure


def explorer(fits: Fits, sun: Light, first_scenario: str, first_model: str) -> live.Explorer:
    """Reads the predicted cover off any of the fits, at any light."""
    levels = np.arange(191) / 50
    first = sun.day("11-15")
    days = np.arange(first, YEAR + 1, 2)
    named = {(", ".join(scenario), name): fit for scenario, row in fits.items() for name, fit in row.items()}
    by_dose = {key: plots.curves(fit, levels) for key, fit in named.items()}
    edges = {key: dict(zip(levels, plots.band_edges(draws).T, strict=True)) for key, draws in by_dose.items()}

    def against_dose(scenario: str, name: str) -> list[list[marks.Mark]]:
        fit = named[scenario, name]
        band = marks.band(levels, by_dose[scenario, name], fit.model.colour)
        return [band, marks.survey(fit.observations, fit.observations.energy)]

    def against_date(scenario: str, name: str) -> list[list[marks.Mark]]:
        fit = named[scenario, name]
        band = marks.band(days, plots.curves(fit, sun.doses[days]), fit.model.colour)
        return [band, marks.survey(fit.observations, sun.break_out(fit.observations.energy))]

    def reading(scenario: str, name: str, energy: float) -> str:
        low, _, median, _, high = edges[scenario, name][energy]
        return f"At this light, cover is {median:.0f}% (95%: {low:.0f} to {high:.0f}). "

    def scene() -> marks.Scene:
        up = marks.axis("Algal cover (%)", -15, 115)
        dose = marks.rule(lambda energy: energy)
        date = marks.rule(lambda energy: float(sun.break_out(energy)))
        return [
            marks.panel("By dose", marks.axis(style.DOSE, -0.5, 3.8), up, against_dose, dose),
            marks.panel("By reconstructed date", marks.dates("Break-out date", sun, first), up, against_date, date),
            marks.words(reading, lambda scenario, name: " ".join(named[scenario, name].warnings)),
        ]

    return live.Explorer(
        scene,
        scenario=live.menu("Scenario", map(", ".join, fits), first_scenario),
        name=live.menu("Model", next(iter(fits.values())), first_model),
        energy=live.slider(style.DOSE, levels, 1.5),
    )
