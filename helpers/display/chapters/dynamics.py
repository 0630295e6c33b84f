"""Figures and the explorer for notebook 07."""

import warnings
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from helpers import style
from helpers.analysis.forecasting import Forecast, forecast
from helpers.display import plots, widgets
from helpers.errors import FitWarning
from helpers.fitting.fit import Fit
from helpers.observed.light import Light
from helpers.support.arrays import Array

EVENTS = {
    "p_first_suitable_year": "A first suitable year",
    "p_trend_crossed": "Trend past threshold",
    "p_algae_arrived": "Algae arrived",
}
FEWEST_LAGS = 50  # a median of fewer would say more about the random draws than about the site


def sites_today(fits: Mapping[str, Fit], sun: Light) -> Figure:
    """Each model's steady state against break-out date, with the sites at their inferred dates."""
    figure, axes = plots.panels(fits, height=3.5)
    for ax, fit in zip(axes, fits.values(), strict=True):
        plots.against_date(ax, fit, sun)
    return plots.tidied(figure, legend=False)


def seasons(times: Array, cycles: Mapping[str, Array], speeds: Array, steady: Mapping[str, float]) -> Figure:
    """For each model, the last two years of cover at each growth rate, beside the steady state."""
    last = times > times[-1] - 2
    figure, axes = plots.panels(cycles, height=3.4)
    for ax, (name, cover) in zip(axes, cycles.items(), strict=True):
        ax.plot(times[last] - times[-1] + 2, cover[last], label=[f"r = {speed:g} per year" for speed in speeds])
        ax.axhline(steady[name], ls="--", color=style.GREY, label="Steady state")
        ax.set(xlabel="Years since a freeze-up", ylabel="Cover (%)")
    return plots.tidied(figure)


def darkness(years: Array, declines: Mapping[str, Array], starts: Array) -> Figure:
    """For each model, the decline of beds that start at these shares of K."""
    figure, axes = plots.panels(declines)
    for ax, cover in zip(axes, declines.values(), strict=True):
        ax.plot(years, cover, label=[f"From {100 * start:g}% of K" for start in starts])
        ax.set(xlabel="Years of darkness", ylabel="Cover (%)")
    return plots.tidied(figure)


def _forecast(cover: Axes, chance: Axes, future: Forecast, colour: str, response: str = "cover (%)") -> None:
    table = future.table()
    plots.band(cover, table.year, future.cover, colour, "Simulated")
    cover.plot(table.year, np.median(future.steady, axis=1), "--", color=style.INK, label="Steady state")
    for column, label in EVENTS.items():
        chance.plot(table.year, 100 * table[column], label=label)
    most = 100 if "%" in response else max(future.cover.max(), future.steady.max())
    for ax, label, top in ((cover, f"Annual mean {response}", most), (chance, "Probability by then (%)", 100)):
        ax.set(xlabel="Years from now", ylabel=label, ylim=(-0.03 * top, 1.03 * top))
        ax.legend()


def one_forecast(future: Forecast, colour: str, response: str = "cover (%)") -> Figure:
    """A forecast's cover, or whatever `response` names, and the probability of each of its events."""
    figure, (cover, chance) = plt.subplots(1, 2, figsize=(10, 3.6))
    _forecast(cover, chance, future, colour, response)
    return figure


def lag_in_words(future: Forecast) -> str:
    """How many of the futures cross the threshold, and their median lag if there are enough of them."""
    lag = future.lag
    shares = (
        f"The site is past the threshold already in {future.crossed[0].mean():.0%} of the futures, and crosses it "
        f"during the forecast in another {len(lag) / future.crossed.shape[1]:.0%}."
    )
    if len(lag) < FEWEST_LAGS:
        return f"{shares} Too few cross it for us to quote a lag."
    middle = np.quantile(lag, 0.5, method="lower")
    wait = f"{middle:.0f} year{'s' * (int(middle) != 1)}" if np.isfinite(middle) else "longer than the forecast"
    return f"{shares} Among those that cross, the median lag from crossing to arrival is {wait}."


def explorer(fit: Fit, sun: Light, **settings: Any) -> widgets.Explorer:
    """A quick forecast for any growth rate, recolonisation, trend and scatter. `settings` are those of `forecast`."""

    def draw(cover: Axes, chance: Axes, **changes: Any) -> str:
        with warnings.catch_warnings(action="ignore", category=FitWarning):  # the notebook has given them already
            future = forecast(fit, sun, **settings | changes)
        _forecast(cover, chance, future, fit.model.colour)
        return lag_in_words(future)

    settings["draws"] = 100  # few enough to follow a slider
    r, spores, trend, scatter = (settings[name] for name in ("r", "recolonisation", "trend", "scatter"))
    return widgets.Explorer(
        draw,
        2,
        r=widgets.slider("Assumed r (per year)", r, min(r, 0.1), max(r, 5)),
        recolonisation=widgets.slider("Assumed recolonisation (share of K)", spores, min(spores, 1e-8), 0.05),
        trend=widgets.slider("Trend (days a year)", trend, min(trend, -5), max(trend, 1), 0.1),
        scatter=widgets.slider("Year-to-year scatter (days)", scatter, 0, max(scatter, 30), 0.5),
    )
