"""The break-out date on which the annual dose equals a threshold.

A later break-out gives a smaller dose, so the highest threshold has the earliest date. An interval is therefore taken
among the thresholds first, and only then turned into days. That keeps in the count the draws that have no date: those
that need more light than an ice-free year gives, or less than comes through the ice.
"""

import numpy as np
import pandas as pd

from helpers.errors import InputError
from helpers.observed.light import YEAR, Light
from helpers.support.arrays import Array, Values

INTERVAL = (0.025, 0.5, 0.975)


def threshold_days(E_c: Array, light: Light) -> tuple[Array, Values]:
    """The 2.5%, 50% and 97.5% points of the day on which the dose equals E_c.

    A draw that no break-out date can reach still counts. A point among such draws is put at the season's edge.

    Args:
        E_c: Draws of the threshold, in the light curve's unit.
        light: The year's light and ice.

    Returns:
        The three days after freeze-up, earliest first, and which of them are real dates.
    """
    doses = np.quantile(np.clip(E_c, -1e300, 1e300), INTERVAL)[::-1]  # a threshold may be infinite
    days = light.break_out(doses)
    dated = ~np.isnan(days)
    edge = np.where(doses > light.doses[0], 0, YEAR)
    return np.where(dated, days, edge), dated


def threshold_dates(E_c: Array, light: Light) -> dict[str, Values]:
    """The median and 95% interval of the break-out date on which the dose equals E_c, as calendar dates.

    Args:
        E_c: Draws of the threshold, in the light curve's unit.
        light: The year's light and ice.

    Returns:
        The `earliest`, `median` and `latest` dates, any of which may be 'no date'; the interval's `width_days`; and
        `share_without`, the share of draws that have no date.

    Example:
        >>> light = Light(np.full(365, 5.0), freeze_up="04-01")
        >>> dates = threshold_dates(np.linspace(3, 5, 1001), light)
        >>> dates["earliest"], dates["median"], dates["latest"]
        ('5 Apr', '13 Jun', '21 Aug')
    """
    days, dated = threshold_days(E_c, light)
    earliest, median, latest = np.where(dated, days, np.nan)
    return {
        "earliest": light.date(earliest),
        "median": light.date(median),
        "latest": light.date(latest),
        "width_days": float(days[2] - days[0]),
        "share_without": float(np.isnan(light.break_out(E_c)).mean()),
    }


def undated(doses: Array, light: Light, what: str, least: float = 0) -> list[str]:
    """Say why some draws have no date.

    Args:
        doses: Draws of the threshold, in the light curve's unit.
        light: The year's light and ice.
        what: What the sentences call the missing thing, such as 'date'.
        least: A cause is left out unless it applies to more than this share of the draws.

    Returns:
        One sentence for each cause.
    """
    causes = {
        "even an ice-free year is too dark": np.mean(doses > light.doses[0]),
        "enough light comes through the ice": np.mean(doses < light.doses[-1]),
    }
    return [
        f"{share:.2%} of draws have no {what}, because {cause}." for cause, share in causes.items() if share > least
    ]


def checked_light(light: object) -> Light:
    """Raise InputError, with advice, for anything but a light curve.

    Args:
        light: What a user passed as one.

    Returns:
        The same object.
    """
    if isinstance(light, pd.Series):
        raise InputError("These are daily doses, not a year's curve. Pass light_from_daily(daily, freeze_up='04-01').")
    if not isinstance(light, Light):
        raise InputError(f"Expected a light curve, such as light_from_daily makes, not a {type(light).__name__}.")
    return light
