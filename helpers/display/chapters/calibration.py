"""Figures and the explorer for notebook 03."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helpers import style
from helpers.analysis.simulation import simulate_survey
from helpers.display import plots, widgets
from helpers.fitting.calibration import calibrate
from helpers.fitting.ensemble import CrossCheck
from helpers.fitting.fit import Fit
from helpers.fitting.inversion import threshold_of
from helpers.fitting.quadrature import Exact
from helpers.support.arrays import Array, Values, as_columns

THRESHOLD = "Threshold $E_c$ (mol m⁻² d⁻¹)"


def bayes_rule(grid: Array, prior: Array, log_likelihood: Array, posterior: Array) -> Figure:
    """The three terms of Bayes' rule, over a grid of thresholds."""
    figure, axes = plt.subplots(1, 3, figsize=(9.6, 2.7))
    terms = {"Prior": prior, "Log likelihood": log_likelihood, "Posterior": posterior}
    for ax, (title, height) in zip(axes, terms.items(), strict=True):
        ax.plot(grid, height, color=style.colour("geometric"))
        ax.set(title=title, xlabel=THRESHOLD)
    axes[0].set(ylabel="Probability of each grid point", ylim=(0, 2 * prior.max()))
    return figure


def _clouds(clouds: Mapping[str, tuple[pd.DataFrame, Values]]) -> Figure:
    """A panel for each cloud of particles, which comes with the areas of its dots."""
    figure, axes = plots.panels(clouds, columns=len(clouds), height=2.8)
    for ax, (cloud, areas) in zip(axes, clouds.values(), strict=True):
        ax.scatter(cloud.iloc[:, 0], cloud["sigma"], 1.5 * areas, color=style.colour("geometric"), lw=0)
        ax.set_ylabel("Noise σ (% cover)")
    figure.supxlabel(THRESHOLD if cloud.columns[0] == "E_c" else style.literal(cloud.columns[0]), fontsize=9.5)
    return plots.tidied(figure, legend=False)


def one_stage(start: pd.DataFrame, weights: Array, copies: pd.DataFrame, moved: pd.DataFrame) -> Figure:
    """The particles before a stage, and after each of its steps."""
    counts = copies.value_counts()
    steps = {"Reweighted": (start, len(start) * weights), "Resampled": (counts.index.to_frame(), counts)}
    return _clouds({"From the prior": (start, 1), **steps, "Moved": (moved, 1)})


def tempering(history: Mapping[float, pd.DataFrame]) -> Figure:
    """The particles at each temperature."""
    return _clouds({f"T = {temperature:.3g}": (cloud, 1) for temperature, cloud in history.items()})


def _methods(ax: Axes, fit: Fit, check: CrossCheck, exact: Exact | None, span: Values, bins: int = 50) -> None:
    name = next(iter(fit.samples))
    plots.density(ax, fit.samples[name], fit.model.colour, "SMC", span, bins)
    plots.density(ax, check.samples[name], style.ACCENT, "emcee", span, bins, fill=False)
    if exact:
        ax.plot(exact.E_c, exact.density, ":", color=style.INK, label="Exact")
    ax.set(xlim=span, xlabel=plots.parameter_label(name, fit))
    ax.legend()


def all_methods(fit: Fit, check: CrossCheck, exact: Exact | None, by_hand: pd.DataFrame) -> Figure:
    """The first parameter's posterior by the SMC, by emcee, by integration, and from the notebook's own draws."""
    name = by_hand.columns[0]
    span = tuple(np.quantile(fit.samples[name], [0.001, 0.999]))
    figure, ax = plt.subplots(figsize=(7, 3.2))
    plots.density(ax, by_hand[name], style.GREY, "Our own sampler", span, fill=False)
    _methods(ax, fit, check, exact, span)
    return figure


def two_modes(fit: Fit, exact: Exact, checks: Mapping[str, CrossCheck]) -> Figure:
    """For each run of emcee, by its title: a posterior with two peaks, beside the paths of the walkers."""
    figure, axes = plt.subplots(len(checks), 2, figsize=(9, 3.6 * len(checks)), squeeze=False)
    for (posterior, trace), (title, check) in zip(axes, checks.items(), strict=True):
        _methods(posterior, fit, check, exact, (0, 1), bins=120)
        posterior.set(yscale="log", ylim=(0.02, 80), ylabel="Posterior density (log scale)")
        trace.plot(check.samples["E_c"], color=style.ACCENT, lw=0.4, alpha=0.4)
        trace.set(title=title, xlabel="Steps after burn-in", ylabel=THRESHOLD, ylim=(0, 1))
    return figure


def explorer(fit: Fit, truth: Mapping[str, float]) -> widgets.Explorer:
    """Simulates a survey at the fit's sites from any threshold and noise, and fits the same model to it."""

    def draw(curve: Axes, threshold: Axes, E_c: float, sigma: int) -> str:
        values = {**truth, "E_c": E_c, "E_sat": E_c + 2, "sigma": sigma}
        survey = simulate_survey(fit.observations, fit.model, values, fit.seed)
        result = calibrate(survey, fit.model, seed=fit.seed, particles=1000, warn=False)
        plots.against_energy(curve, result, top=5)
        curve.set_title("Simulated survey")
        plots.density(threshold, result.threshold, fit.model.colour, span=(0, 5), bins=250)
        threshold.axvline(threshold_of(survey, fit.model, as_columns(values))[0], color=style.ACCENT)
        threshold.set(title="The upright line is the truth", xlabel="Threshold (mol m⁻² d⁻¹)", xlim=(0, 5))
        return " ".join(result.warnings) or "No warnings."

    return widgets.Explorer(
        draw,
        2,
        E_c=widgets.slider("True E_c (mol m⁻² d⁻¹)", 0.8, 0.05, 4.5, 0.05),
        sigma=widgets.slider("True noise σ (% cover)", 25, 1, 80, 1),
    )
