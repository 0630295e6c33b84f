"""A light curve for anywhere: from daily doses, or from the sun.

`light_from_daily` makes a `Light` from measurements. It bridges short gaps with straight lines, and otherwise fits the
periodic curve. `light_from_latitude` needs no measurements: it models the sun through a year. Each curve's label says
which way it was made.
"""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from helpers.errors import DataWarning, InputError, in_range
from helpers.observed.light import YEAR, Light, day_of_year
from helpers.observed.units import DAY
from helpers.support.arrays import Array, Indices

LONGEST_FILLED_GAP = 14  # days: a daily series with no longer gap is used as it is
LONGEST_SAFE_GAP = 120  # days: with more of the year unseen, the fitted curve is a guess
PAR_PER_JOULE = 2.1e-6  # mol of PAR photons in a joule of sunlight, a customary round figure


def light_from_daily(daily: pd.Series, freeze_up: str, transmission: float = 0.0, periodic: bool = False) -> Light:
    """A year's curve from daily doses measured in open water. Several years are averaged by date.

    A series with no gap of over 14 days in the year is used as it is. Any other is fitted with the periodic curve, by
    least squares. A gap of over 120 days raises a DataWarning.

    Args:
        daily: Doses in mol m⁻² d⁻¹, indexed by date, as `read_light` returns. It needs at least 7 dates.
        freeze_up: The date on which the ice forms, as MM-DD.
        transmission: The share of light that passes through ice.
        periodic: Whether to fit the periodic curve even to a series that covers the year.

    Returns:
        The curve, which keeps any warnings about the record.

    Example:
        >>> daily = pd.Series(3.0, pd.date_range("2021-01-01", "2021-12-31"))
        >>> light_from_daily(daily, freeze_up="04-01")
        <Measured daily light: freeze-up 1 Apr, ice-free dose 3>
    """
    if not isinstance(getattr(daily, "index", None), pd.DatetimeIndex):
        raise InputError("Daily light must be a pandas Series indexed by date, as read_light returns.")
    messages = tuple(daily.attrs.get("warnings", ()))
    origin = " (simulated data)" if daily.attrs.get("simulated") else ""
    daily = daily.dropna()
    in_season = [(day_of_year(date) - day_of_year(freeze_up)) % YEAR for date in daily.index]
    by_day = daily.groupby(in_season).mean()
    days = by_day.index.to_numpy()
    doses = by_day.to_numpy(float)
    if len(days) < 7 or daily.min() < 0 or doses.max() == 0:
        raise InputError(
            f"A light curve needs at least 7 dates, none negative and not all dark. There are {len(days)}."
        )

    intervals = np.diff(days, append=days[0] + YEAR)  # the last goes round to the next season's first day
    gap = int(intervals.max()) - 1
    if gap <= LONGEST_FILLED_GAP and not periodic:
        whole_year = np.interp(np.arange(YEAR), days, doses, period=YEAR)
        label = "Simulated daily light" if origin else "Measured daily light"
        return Light(whole_year, freeze_up, transmission, label, messages)

    label = "Fitted light curve"
    if gap > LONGEST_SAFE_GAP:
        label += ", mostly extrapolated"
        messages += (
            f"The light record covers {len(days)} days of the year and misses {gap} in a row: too little to fix the "
            "annual curve. The rest is extrapolated, so annual doses and dates from it are not reliable.",
        )
        warnings.warn(messages[-1], DataWarning, stacklevel=2)
    A, b, peak = _fit_periodic(days, doses)
    curve = Light.periodic(A, b, peak, freeze_up, transmission, label + origin)
    return replace(curve, warnings=messages)


def _fit_periodic(days: Indices, doses: Array) -> tuple[float, float, float]:
    """The A, b and peak of `Light.periodic` that come nearest to these doses."""
    angle = 2 * np.pi * np.arange(YEAR) / YEAR
    basis = np.column_stack([np.ones(YEAR), np.cos(angle), np.sin(angle)])
    top = doses.max()

    def misfit(coefficients: Array) -> Array:
        """The curve is the exponential of a sinusoid, held to about twice the brightest day that was seen."""
        log_curve = basis @ coefficients
        misses = np.exp(log_curve[days]) - doses / top
        too_bright = np.maximum(log_curve - np.log(2), 0)
        return np.append(misses, 10 * too_bright)

    level, cosine, sine = least_squares(misfit, [-1, 0, 0], bounds=(-20, 20)).x
    peak = np.arctan2(sine, cosine) * YEAR / (2 * np.pi)
    return top * np.exp(level), np.hypot(cosine, sine), peak


def light_from_latitude(
    latitude: float,
    freeze_up: str,
    *,
    attenuation: float = 0.0,
    depth: float = 0.0,
    sky: float = 1.0,
    transmission: float = 0.0,
) -> Light:
    """Modelled light: pvlib's sun and Haurwitz clear sky, times `sky` for cloud, times exp(-attenuation x depth).

    Args:
        latitude: In degrees; south is negative.
        freeze_up: The date on which the ice forms, as MM-DD.
        attenuation: Of the water, per metre. It is needed with a `depth`, and refused without one.
        depth: Of the seabed, in metres.
        sky: The share of clear-sky light that the clouds let through.
        transmission: The share of light that passes through ice.

    Returns:
        The curve, labelled as modelled.

    Example:
        >>> light = light_from_latitude(-70, "04-01", attenuation=0.2, depth=10)
        >>> print(light.daily[light.day("06-21")])  # the polar night
        0.0
    """
    import pvlib

    through_cloud = in_range("sky", sky, 1e-6, 1)
    optical_depth = in_range("attenuation", attenuation, 0) * in_range("depth", depth, 0)
    share = through_cloud * np.exp(-optical_depth)
    if bool(attenuation) != bool(depth):
        raise InputError("depth and attenuation act only together. Give both, or neither for the light at the surface.")

    # The middle of every 20 minutes of a year, at longitude 0.
    times = pd.date_range("2001-01-01 00:10", periods=YEAR * 72, freq="20min", tz="UTC")
    sun = pvlib.solarposition.get_solarposition(times, in_range("latitude", latitude, -90, 90), 0)
    watts = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].to_numpy()
    mean_watts = watts.reshape(YEAR, -1).mean(axis=1)
    daily = mean_watts * DAY * PAR_PER_JOULE * share
    settings = {"latitude": latitude, "sky": sky, "depth": depth, "attenuation": attenuation}
    from_freeze_up = np.roll(daily, -day_of_year(freeze_up))
    return Light(from_freeze_up, freeze_up, transmission, "Modelled light", modelled_with=settings)
