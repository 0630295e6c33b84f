"""Figures and the explorer for notebook 10."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import softmax

from helpers import style
from helpers.display import widgets
from helpers.support.arrays import Array, Indices

Curve = Callable[[Array], Array]  # from light to cover, as a share
THRESHOLD = "Threshold (mol m⁻² d⁻¹)"
LIGHT = "Recorded light (mol m⁻² d⁻¹)"
BLUE = style.colour("geometric")
MARKERS = "os^"  # one for each transect


@dataclass(frozen=True)
class Figures:
    """Draws simulated surveys that share one layout. A survey is an array with a row of quadrats for each site.

    Attributes:
        light: Each site's recorded light.
        transect: Each site's transect, counted from zero.
        E_c: The true threshold.
    """

    light: Array
    transect: Indices
    E_c: float

    def survey(self, quadrats: Array, truth: Curve) -> Figure:
        """One survey over its true curve."""
        figure, ax = plt.subplots(figsize=(9, 3.3))
        ax.axvline(self.E_c, color=style.INK, ls=":", lw=1, label="True threshold")
        self._survey(ax, quadrats, truth)
        return figure

    def step(self, example: Array, found: Mapping[str, Array], truth: Curve, by_transect: bool = False) -> Figure:
        """One survey, and then each method's intervals for all the surveys."""
        widths = [1.3] + [1] * len(found)
        figure, (data, *axes) = plt.subplots(1, len(widths), figsize=(10.5, 3.7), width_ratios=widths)
        self._survey(data, example, truth, by_transect)
        data.set_title("The first survey")
        for ax, (method, ends) in zip(axes, found.items(), strict=True):
            low, high = ends[ends.prod(axis=1).argsort()].T
            held = (low <= self.E_c) & (self.E_c <= high)
            ax.hlines(range(len(low)), low, high, np.where(held, BLUE, style.ACCENT), lw=1)
            ax.axvline(self.E_c, color=style.INK, lw=1)
            ax.set(title=f"{method}\n{held.sum()} of {len(held)} hold the truth", yticks=[])
            self._log_axis(ax, THRESHOLD, 0.2, 6)
        return figure

    def bayes_factors(self, example: Array, truth: Curve, fitted: Curve, factors: Mapping[str, Array]) -> Figure:
        """A survey that has no threshold with the curve that was fitted to it, and many surveys' Bayes factors."""
        figure, (data, ax) = plt.subplots(1, 2, figsize=(10.5, 3.5))
        self._survey(data, example, truth)
        fine = self.E_c * np.geomspace(0.1, 7, 200)
        data.plot(fine, 100 * fitted(fine), color=BLUE, label="Geometric fit")
        data.set_title("A survey with no threshold")
        self._log_axis(data, LIGHT, 0.1, 7)
        data.legend(loc="upper left")
        for row, B in enumerate(factors.values()):
            ax.plot(B, row + np.linspace(-0.25, 0.25, len(B)), "o", ms=3, color=style.INK)
        ax.axvline(3, color=style.ACCENT)
        ax.set_title("All the surveys")
        ax.set(xscale="log", xlabel="Bayes factor for a threshold")
        ax.set(yticks=[0, 1], yticklabels=factors, ylim=(-0.6, 1.6))
        return figure

    def two_posteriors(self, example: Array, truth: Curve, grid: Array, log_likelihood: Array, draws: Array) -> Figure:
        """A survey, and its threshold's posterior both from a grid and from the sampler's draws."""
        figure, (data, ax) = plt.subplots(1, 2, figsize=(10.5, 3.5))
        self._survey(data, example, truth, by_transect=True)
        data.set_title("The survey")
        edges = grid[::2]  # a bar spans two points of the grid
        shares = np.histogram(draws, edges)[0] / len(draws) / 2
        ax.stairs(shares, edges, fill=True, color=BLUE, alpha=0.4, label="h.calibrate")
        ax.plot(grid, softmax(log_likelihood), color=style.INK, label="By hand")
        ax.axvline(self.E_c, color=style.INK, ls=":", label="True threshold")
        ax.set(title="Its threshold", ylabel="Posterior probability", yticks=[])
        self._log_axis(ax, THRESHOLD, 0.2, 6)
        ax.legend()
        return figure

    def explorer(
        self,
        grid: Array,
        log_likelihood: Callable[[float, float], Array],
        interval: Callable[[Array], Array],
        empty: float,
        light_error: float,
    ) -> widgets.Explorer:
        """The posterior over the grid, for any assumed share of empty sites and error in light."""

        def draw(ax: Axes, share: float, error: float) -> str:
            heights = log_likelihood(share, error)
            ax.fill_between(grid, softmax(heights), color=BLUE, alpha=0.6)
            ax.axvline(self.E_c, color=style.INK, ls=":")
            ax.set(ylabel="Posterior probability", yticks=[])
            ax.set_title("Simulated survey. The dotted line is the true threshold.")
            self._log_axis(ax, THRESHOLD, 0.2, 6)
            low, high = interval(heights)
            return f"The 95% interval runs from {low:.2g} to {high:.2g} mol m⁻² d⁻¹."

        return widgets.Explorer(
            draw,
            share=widgets.slider("Assumed share of empty sites", empty, 0, 0.8, 0.05),
            error=widgets.slider("Assumed error in light", light_error, 0, 0.6, 0.05),
        )

    def _survey(self, ax: Axes, quadrats: Array, truth: Curve, by_transect: bool = False) -> None:
        fine = self.E_c * np.geomspace(0.1, 7, 300)
        means = 100 * quadrats.mean(axis=1)
        ax.plot(fine, 100 * truth(fine), color=style.GREY, label="True curve")
        each_light = np.repeat(self.light, quadrats.shape[1])
        ax.plot(each_light, 100 * quadrats.ravel(), ".", color=style.GREY, ms=2.5, alpha=0.6, label="Quadrat")
        if by_transect:
            for number, marker in enumerate(MARKERS):
                own = self.transect == number
                ax.plot(self.light[own], means[own], marker, ms=5, label=f"Transect {number + 1}")
        else:
            ax.plot(self.light, means, "o", color=style.INK, ms=4, label="Site mean")
        ax.set(ylabel="Cover (%)", ylim=(-4, 104))
        self._log_axis(ax, LIGHT, 0.2, 7)
        ax.legend(loc="upper left")

    def _log_axis(self, ax: Axes, label: str, low: float, high: float) -> None:
        ax.set(xscale="log", xlim=(low * self.E_c, high * self.E_c), xlabel=label)
        ticks = [tick * self.E_c for tick in (0.03, 0.1, 0.25, 0.5, 1, 2, 4, 8) if low <= tick <= high]
        ax.set_xticks(ticks, [f"{tick:.2g}" for tick in ticks])
        ax.minorticks_off()
