"""The break-out date on which the annual dose equals a threshold."""

import numpy as np
import pandas as pd

from helpers.arrays import Array, Values
from helpers.errors import InputError
from helpers.observed.light import YEAR, Light

INTERVAL = (0.025, 0.5, 0.975)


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


def undated(doses: Array, light: Light, what: str, least: float = 0) -> list[str]:
    """Why some draws have no date, if more than the share `least` of them have none."""
    causes = {
        "even an ice-free year is too dark": np.mean(doses > light.doses[0]),
        "enough light comes through the ice": np.mean(doses < light.doses[-1]),
    }
    return [
        f"{share:.2%} of draws have no {what}, because {cause}." for cause, share in causes.items() if share > least
    ]


def checked_light(light: object) -> Light:
    if isinstance(light, pd.Series):
        raise InputError("These are daily doses, not a year's curve. Pass light_from_daily(daily, freeze_up='04-01').")
    if not isinstance(light, Light):
        raise InputError(f"Expected a light curve, such as light_from_daily makes, not a {type(light).__name__}.")
    return light
