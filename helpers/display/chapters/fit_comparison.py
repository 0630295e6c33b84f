"""Figures, a table and the explorer for notebook 04."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from helpers import style
from helpers.display import live, marks, plots
from helpers.fitting.fit import Fit
from helpers.observed.light import YEAR, Light

Fits = Mapping[Any, Mapping[str, Fit]]  # by scenario, such as a surface and a cover, and then by model


def estimates(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each fit and a column for each parameter, as our mean ± sd with any mean of the paper's in brackets."""

    def entry(row: pd.Series) -> str:
        decimals = 2 if row["mean"] < 10 else 0  # as many as the survey and the sampler can support
        ours = f"{row['mean']:.{decimals}f} ± {row.sd:.{decimals}f}"
        return ours if pd.isna(row.get("paper_mean")) else f"{ours} ({row.paper_mean:g})"

    cells = table.apply(entry, axis=1)
    wide = cells.unstack(fill_value="").reindex(cells.index.droplevel("parameter").unique())
    usual = pd.Index(["E_c", "E_sat", "K", "sigma"]).intersection(wide.columns)
    return wide[usual.union(wide.columns, sort=False)]


def curves(fits: Mapping[str, Fit], sun: Light) -> Figure:
    """Each model's curve through one scenario's sites, against dose and against break-out date."""
    figure, axes = plt.subplots(2, len(fits), figsize=(3.5 * len(fits), 5.4), sharey=True, squeeze=False)
    for (upper, lower), fit in zip(axes.T, fits.values(), strict=True):
        plots.against_energy(upper, fit, top=1.4 * fit.observations.energy.max())
        plots.against_date(lower, fit, sun)
        upper.set(title=plots.title_of(fit.model), xmargin=0.1)
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    return figure


def all_curves(fits: Fits) -> Figure:
    """Every model's median curve, with a panel for each scenario."""
    figure, axes = plots.panels(fits, height=3)
    for ax, row in zip(axes, fits.values(), strict=True):
        for fit in row.values():
            energy = np.linspace(0, 1.15 * fit.observations.energy.max(), 201)
            median = np.median(fit.first(300).predict(energy), axis=1)
            ax.plot(energy, median, color=fit.model.colour, label=plots.title_of(fit.model))
        plots.survey(ax, fit.observations)
        ax.margins(x=0.12)
    return plots.tidied(figure)


def threshold_posteriors(fits: Fits) -> Figure:
    """Each model's posterior of the threshold on a log axis, with a panel for each scenario, over the sites' light."""
    figure, axes = plots.panels(fits, height=2.5)
    for ax, row in zip(axes, fits.values(), strict=True):
        obs = next(iter(row.values())).observations
        edges = np.geomspace(0.001, 1.8, 90) * obs.energy.max()
        for fit in row.values():
            counts = np.histogram(fit.threshold, edges)[0]
            heights = counts / max(counts.max(), 1)
            ax.stairs(heights, edges, fill=True, color=fit.model.colour, alpha=0.6, label=plots.title_of(fit.model))
        ax.plot(obs.energy, np.full(len(obs.energy), -0.06), "|", color=style.INK, label="A site's light")
        ax.set(xscale="log", ylabel="Posterior density", yticks=[])
        style.log_axis(ax.xaxis, style.with_unit("Threshold", obs.energy_unit))
    return plots.tidied(figure)


def _dot_plot(ax: Axes, fits: Fits, centre: pd.Series, error: Any) -> None:
    """A row for each scenario, and in it a dot for each model. The index of `centre` ends with the model's name."""
    rows = centre.index.droplevel("model").unique()
    row = next(iter(fits.values()))
    for place, name in enumerate(centre.index.unique("model")):
        own = centre.index.get_level_values("model") == name
        heights = np.arange(len(rows)) + 0.2 * (place - (len(row) - 1) / 2)
        model = row[name].model
        ax.errorbar(centre[own], heights, xerr=error.T[own].T, fmt="o", color=model.colour, label=plots.title_of(model))
    plots.name_rows(ax, rows)


def rankings(fits: Fits, sigma: pd.DataFrame, behind: pd.Series) -> Figure:
    """Each fit's leftover noise, and how far its log evidence falls behind the best in its scenario."""
    figure, (noise, evidence) = plt.subplots(1, 2, figsize=(10, 1.4 + 0.4 * len(fits)), sharey=True)
    _dot_plot(noise, fits, sigma["mean"], sigma.sd)
    _dot_plot(evidence, fits, behind, sigma.log_evidence_error)
    noise.set_xlabel(f"Noise {plots.parameter_label('sigma', _any_fit(fits))}, mean ± sd")
    evidence.set_xlabel("Log evidence, less the scenario's best")
    return plots.tidied(figure)


def _any_fit(fits: Fits) -> Fit:
    return next(fit for row in fits.values() for fit in row.values())


def top_less_side(fits: Fits, difference: pd.Series, sd: pd.Series) -> Figure:
    """The difference between the two surfaces' thresholds, for each reading of cover and each model."""
    figure, ax = plt.subplots(figsize=(7, 3))
    _dot_plot(ax, fits, difference, sd)
    ax.axvline(0, color=style.GREY)
    ax.set_xlabel("$E_c$ on top less $E_c$ on the side (mol m⁻² d⁻¹, mean ± sd)")
    ax.legend(loc="lower left")
    return figure


def against_species(fits: Fits, needs: pd.Series) -> Figure:
    """Every fitted threshold, over a line for each species' measured need."""
    ends = {
        (plots.name_of(scenario), name): np.quantile(fit.threshold, [0.025, 0.5, 0.975], method="nearest")
        for scenario, row in fits.items()
        for name, fit in row.items()
    }
    low, median, high = (pd.DataFrame(ends).rename_axis(columns=["scenario", "model"]).loc[end] for end in range(3))
    figure, ax = plt.subplots(figsize=(9, 4.6))
    _dot_plot(ax, fits, median, np.array([median - low, high - median]))
    for (species, need), dashes in zip(needs.sort_values().items(), cycle(["-", "--", "-.", ":"])):
        ax.axvline(need, color=style.GREY, ls=dashes, lw=1, label=style.literal(species))
    ax.set_xscale("log")
    ax.set_xlim(left=needs.min() / 25)
    style.log_axis(ax.xaxis, style.with_unit("Threshold", _any_fit(fits).observations.energy_unit))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def explorer(fits: Fits, sun: Light, first_scenario: str, first_model: str) -> live.Explorer:
    """Reads the predicted cover off any of the fits, at any light."""
    obs = _any_fit(fits).observations
    levels = np.asarray(MaxNLocator(200).tick_values(0, 1.1 * obs.energy.max()))
    first = plots.first_day(sun)
    days = np.arange(first, YEAR + 1, 2)
    named = {(plots.name_of(scenario), name): fit for scenario, row in fits.items() for name, fit in row.items()}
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
        return f"At this light, the curve is at {median:.0f} {obs.response_unit} (95%: {low:.0f} to {high:.0f}). "

    def scene() -> marks.Scene:
        across, up = marks.survey_axes(obs)
        dose = marks.rule(lambda energy: energy)
        date = marks.rule(lambda energy: float(sun.break_out(energy)))
        return [
            marks.panel("By dose", across, up, against_dose, dose),
            marks.panel(
                "By break-out date", marks.dates("Break-out date (reconstructed)", sun, first), up, against_date, date
            ),
            marks.words(reading, lambda scenario, name: " ".join(named[scenario, name].warnings)),
        ]

    return live.Explorer(
        scene,
        scenario=live.menu("Scenario", map(plots.name_of, fits), first_scenario),
        name=live.menu("Model", next(iter(fits.values())), first_model),
        energy=live.slider(style.DOSE, levels, levels[2 * len(levels) // 5]),
    )
