"""From a fit and a light curve to the break-out date at which the population takes over."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from helpers.arrays import Array, Values
from helpers.errors import FitWarning
from helpers.fitting.fit import Fit
from helpers.observed.light import YEAR, Light

INTERVAL = (0.025, 0.5, 0.975)


@dataclass(frozen=True, eq=False)
class Tipping:
    """One value a posterior draw, in days after freeze-up; NaN where a draw has no tipping day."""

    day: Array  # where breaking out one day earlier gains the most cover
    rate: Array  # that gain
    threshold_day: Array  # where the annual dose equals E_c
    light: Light
    warnings: tuple[str, ...]

    @property
    def share_without(self) -> float:
        return float(np.isnan(self.day).mean())

    def summary(self) -> dict[str, Values]:
        """Means and standard deviations over the draws that have a tipping day, and the share that do not."""
        day, rate = pd.Series(self.day), pd.Series(self.rate)
        return {
            "rate_mean": rate.mean(),
            "rate_sd": rate.std(),
            "date": self.light.date(day.mean(), numeric=True),
            "date_sd_days": day.std(),
            "day_mean": day.mean(),
            "share_without": self.share_without,
        }


def tipping_point(fit: Fit, light: Light, *, warn: bool = True) -> Tipping:
    """The paper's tipping point: the day d with the largest cover(d) - cover(d + 1), for each draw."""
    values = fit.values
    day, rate = np.zeros((2, len(values["E_c"])))
    for start in range(0, len(day), 100):
        block = slice(start, start + 100)
        cover = fit.model.steady_state(light.doses[:, None], **{name: draws[block] for name, draws in values.items()})
        gain = cover[:-1] - cover[1:]
        day[block], rate[block] = gain.argmax(axis=0), gain.max(axis=0)
    threshold = light.break_out(values["E_c"])
    none = np.isnan(threshold) | (rate == 0)

    doubts = []
    if fit.model.tipping_caveat:
        doubts.append(f"The {fit.model.name} model is unsuitable for a tipping point: {fit.model.tipping_caveat}.")
    for share, cause in (
        (np.mean(values["E_c"] > light.doses[0]), "even an ice-free year is too dark"),
        (np.mean(values["E_c"] < light.doses[-1]), "enough light comes through the ice"),
    ):
        if share:
            doubts.append(f"{share:.2%} of draws have no tipping day, because {cause}.")
    for message in doubts if warn else ():
        warnings.warn(message, FitWarning, stacklevel=2)
    return Tipping(np.where(none, np.nan, day), np.where(none, np.nan, rate), threshold, light, tuple(doubts))


def threshold_days(E_c: Array, light: Light) -> tuple[Array, Values]:
    """The 2.5%, 50% and 97.5% points of the day on which the dose equals E_c, and which of them are real dates.

    A draw that no break-out date can reach still counts. A point among such draws is put at the season's edge.
    """
    doses = np.quantile(E_c, INTERVAL)[::-1]
    days = light.break_out(doses)
    return np.where(np.isnan(days), np.where(doses > light.doses[0], 0, YEAR), days), ~np.isnan(days)


def threshold_dates(E_c: Array, light: Light) -> dict[str, Values]:
    """`threshold_days` in words, with the interval's width and the share of draws that have no date."""
    days, dated = threshold_days(E_c, light)
    dates = map(light.date, np.where(dated, days, np.nan))
    return dict(zip(("earliest", "median", "latest"), dates, strict=True)) | {
        "width_days": float(days[2] - days[0]),
        "share_without": float(np.isnan(light.break_out(E_c)).mean()),
    }
