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


def _cloud(ax: Axes, cloud: pd.DataFrame, title: str, sizes: Values = 1) -> None:
    across = cloud.columns[0]
    ax.scatter(cloud[across], cloud["sigma"], 1.5 * sizes, color=style.colour("geometric"), lw=0)
    ax.set(title=title, ylabel="Noise σ (% cover)")
    ax.figure.supxlabel(_label(across), fontsize=9.5)
    ax.label_outer()


def _label(parameter: str) -> str:
    return "$E_c$ (mol m⁻² d⁻¹)" if parameter == "E_c" else style.literal(parameter)


def one_stage(start: pd.DataFrame, weights: Array, copies: pd.DataFrame, moved: pd.DataFrame) -> Figure:
    """The particles before a stage, and after each of its three steps."""
    figure, axes = plt.subplots(1, 4, figsize=(10, 3), sharex=True, sharey=True)
    _cloud(axes[0], start, "From the prior")
    _cloud(axes[1], start, "1. Reweight", len(weights) * weights)
    for ax, cloud, step in [(axes[2], copies, "2. Resample"), (axes[3], moved, "3. Move")]:
        counts = cloud.value_counts()
        _cloud(ax, counts.index.to_frame(), f"{step}: {len(counts)} differ", counts.to_numpy())
    return figure


def tempering(history: Mapping[float, pd.DataFrame]) -> Figure:
    """The particles at each temperature."""
    figure, axes = plt.subplots(1, len(history), figsize=(10, 2.6), sharex=True, sharey=True)
    for ax, (temperature, cloud) in zip(axes, history.items(), strict=True):
        _cloud(ax, cloud, f"T = {temperature:.2g}")
    return figure


def _methods(ax: Axes, fit: Fit, check: CrossCheck, exact: Exact | None, span: Values, bins: int = 50) -> None:
    name = next(iter(fit.samples))
    plots.density(ax, fit.samples[name], fit.model.colour, "SMC", span, bins)
    plots.density(ax, check.samples[name], style.ACCENT, "emcee", span, bins, fill=False)
    if exact:
        ax.plot(exact.E_c, exact.density, ":", color=style.INK, label="Exact")
    ax.set(xlim=span, xlabel=_label(name))
    ax.legend()


def all_methods(fit: Fit, check: CrossCheck, exact: Exact | None, by_hand: pd.DataFrame) -> Figure:
    """The first parameter's posterior by the SMC, by emcee, by integration, and from the notebook's own draws."""
    name = by_hand.columns[0]
    span = tuple(np.quantile(fit.samples[name], [0.001, 0.999]))
    figure, ax = plt.subplots(figsize=(7, 3.2))
    plots.density(ax, by_hand[name], style.GREY, "Our own loop", span, fill=False)
    _methods(ax, fit, check, exact, span)
    return figure


def two_modes(fit: Fit, exact: Exact, checks: Mapping[str, CrossCheck]) -> Figure:
    """A posterior with two peaks, with a panel for each way of running emcee."""
    figure, axes = plt.subplots(1, len(checks), sharey=True)
    for ax, (title, check) in zip(axes, checks.items(), strict=True):
        _methods(ax, fit, check, exact, (0, 1), bins=120)
        ax.set(title=title, yscale="log", ylim=(0.02, 80), ylabel="Posterior density (log scale)")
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
