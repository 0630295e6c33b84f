"""How far a survey misplaces the threshold if the seabed had not yet caught up with its ice."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from helpers.analysis.forecasting import seasonal_cover
from helpers.fitting.calibration import refit
from helpers.fitting.fit import Fit
from helpers.observed.light import YEAR, Light
from helpers.support.arrays import Array


def lag_bias(fit: Fit, light: Light, trend: float, years: int, rates: Iterable[float], recolonisation: float) -> Array:
    """The factor by which a fit overstates the threshold, if the ice had been moving for years before the survey.

    The fit's median curve is taken as the truth. Each site starts settled, and follows the trend to its present date.
    That survey is fitted, and so is one of settled sites, so that whatever the prior does cancels between them.

    Args:
        fit: Of a survey, in the light curve's unit.
        light: The year's light.
        trend: Days a year; negative means earlier.
        years: How long the trend has lasted.
        rates: The growth rates to try, per year.
        recolonisation: The share of K that spores always maintain.

    Returns:
        The ratio of the two median thresholds, for each rate.
    """
    obs = fit.observations
    values = {name: float(np.median(draws)) for name, draws in fit.values.items()}
    today = light.nearest_break_out(obs.energy)
    days = np.clip(today + trend * np.arange(1 - years, 1)[:, None], 0, YEAR)
    at_first, settled = fit.model.steady_state(light.dose(days[[0, -1]]), **values)
    start = np.clip(at_first, recolonisation * values["K"], 0.999 * values["K"])

    def lagging(r: float) -> Array:
        dynamic = values | {"r": r, "N0": start}
        return np.asarray(seasonal_cover(fit.model, light, days, dynamic, step_days=YEAR, floor=recolonisation)[1][-1])

    def threshold(means: Array) -> float:
        scatter = np.maximum(obs.sd, 0.01 * values["K"])
        survey = replace(obs, mean=means, sd=scatter, n=np.maximum(obs.n, 2), replicates=None)
        return float(np.median(refit(fit, obs=survey, noise="pooled", particles=500).threshold))

    return np.array([threshold(lagging(r)) for r in rates]) / threshold(settled)
