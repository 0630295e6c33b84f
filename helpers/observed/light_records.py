"""A light curve for anywhere: from a daily series, from a logger, or from the sun."""

import re
import warnings

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares

from helpers.arrays import Array
from helpers.errors import DataWarning, InputError, in_range
from helpers.files import cells
from helpers.files.tables import Source, Table, plain, read_table
from helpers.observed.light import YEAR, Light, day_of_year

DAY = 86_400.0
LONGEST_FILLED_GAP = 14  # days: a daily series with no longer gap is used as it is
LONGEST_SAFE_GAP = 120  # days: with more of the year unseen, the fitted curve is a guess
PAR_PER_JOULE = 2.1e-6  # mol of PAR photons in a joule of sunlight, a customary round figure
NOT_PAR = r"(?<![a-z])(lux|lx|lum|lumens?|lm|foot.?candles?|fc)(?![a-z])"


def read_light(
    source: Source,
    time: str,
    light: str,
    *,
    factor: float | None = None,
    max_gap_hours: float = 2.0,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.Series:
    """Daily doses in mol m⁻² d⁻¹, indexed by date.

    One row a day is taken as daily doses already. A logger's readings are taken as µmol m⁻² s⁻¹ and
    integrated. Gaps up to `max_gap_hours` are bridged; days with a longer gap, and part days, are left out.
    Readings are multiplied by `factor` first. Lux and lum/ft² are not PAR, so they must have one.
    """
    table = read_table(source, [time, light], sheet, encoding)
    if factor is None and re.search(NOT_PAR, plain(table.headers[light])):
        raise InputError(
            f"{table.name}: column {table.headers[light]!r} is illuminance (lux or lum/ft²), which is not PAR. Give a "
            "conversion factor to µmol m⁻² s⁻¹ (factor=, or light_factor in notebook 08). It depends on the sensor "
            "and the water, so take it from a calibration against a PAR sensor."
        )
    stamps, values = cells.dates(table, time, dayfirst), cells.numbers(table, light, decimal)
    keep = table.leave_out(np.isnan(values) | stamps.isna(), "they hold no reading")
    table.refuse(values < -0.01 * np.nanmax(values), light, "is negative, and light cannot be.")
    if (values < 0).any():
        table.warn(f"{np.sum(values < 0):,} slightly negative readings (a sensor's dark offset) were set to zero.")
    scale = 1.0 if factor is None else in_range("factor", factor, 1e-12)
    readings = pd.Series(np.maximum(values[keep], 0) * scale, index=stamps[keep]).groupby(level=0).mean()
    if len(readings) < keep.sum():
        table.warn(f"{keep.sum() - len(readings):,} rows repeat an earlier time, and were averaged with it.")
    days = readings.index.normalize()
    logger = days.nunique() <= 0.9 * len(days)
    if not logger:
        daily, taken = readings.groupby(days).mean(), "daily doses in mol m⁻² d⁻¹"
    else:
        daily = _integrate(table, readings, 3600 * in_range("max_gap_hours", max_gap_hours, 0, 24))
        taken = "logger readings in µmol m⁻² s⁻¹"
    glare = daily.index[(daily > 10 * daily.rolling("61D", center=True).median()) & (daily > daily.mean())]
    if len(glare):
        table.warn(
            f"{len(glare)} days from {glare[0]:%Y-%m-%d} to {glare[-1]:%Y-%m-%d} are over ten times as bright as those "
            "around them. They were kept: cut them if the logger was out of the water."
        )
    daily = daily.rename("light").rename_axis("date")
    daily.attrs["logger"] = logger
    daily.attrs["notes"] = [f"{table.name}: {len(daily):,} whole days, from values taken as {taken}.", *table.notes]
    return daily


def _integrate(table: Table, readings: pd.Series, max_gap: float) -> pd.Series:
    """The trapezoid rule from midnight to midnight."""
    days = pd.date_range(readings.index[0].normalize(), readings.index[-1].normalize())
    seconds, midnights = (readings.index - days[0]).total_seconds().to_numpy(), DAY * np.arange(len(days) + 1)
    steps = np.diff(seconds)
    usual = float(np.median(steps))
    knots = np.union1d(seconds, midnights)
    total = cumulative_trapezoid(np.interp(knots, seconds, readings.to_numpy()), knots, initial=0)
    unseen = np.diff(np.interp(midnights, seconds, np.append(0, np.cumsum(steps * (steps > max_gap)))))
    whole = (unseen == 0) & (midnights[:-1] >= seconds[0] - usual) & (midnights[1:] <= seconds[-1] + usual)
    if not whole.any():
        raise InputError(
            f"{table.name} has no whole day without a gap of over {max_gap / 3600:g} hours. If the logger reads "
            "less often than that, raise max_gap_hours."
        )
    if not whole.all():
        table.warn(f"left out {np.sum(~whole):,} of {len(days):,} days, which are part days or have long gaps.")
    return pd.Series(np.diff(np.interp(midnights, knots, total)) * 1e-6, index=days)[whole]


def light_from_daily(daily: pd.Series, freeze_up: str, transmission: float = 0.0, periodic: bool = False) -> Light:
    """A year's curve from daily doses measured in open water. Several years are averaged by date.

    A series that covers the whole year is used as it is, unless `periodic`. Any other is fitted with
    the periodic curve, by least squares.
    """
    if not isinstance(getattr(daily, "index", None), pd.DatetimeIndex):
        raise InputError("Daily light must be a pandas Series indexed by date, as read_light returns.")
    daily = daily.dropna()
    by_day = daily.groupby([(day_of_year(date) - day_of_year(freeze_up)) % YEAR for date in daily.index]).mean()
    days, doses = by_day.index.to_numpy(), by_day.to_numpy(float)
    if len(days) < 7 or daily.min() < 0 or doses.max() == 0:
        raise InputError(
            f"A light curve needs at least 7 dates, none negative and not all dark. There are {len(days)}."
        )
    gap = int(np.diff(days, append=days[0] + YEAR).max()) - 1
    if gap <= LONGEST_FILLED_GAP and not periodic:
        return Light(
            np.interp(np.arange(YEAR), days, doses, period=YEAR), freeze_up, transmission, "Measured daily light"
        )
    if gap > LONGEST_SAFE_GAP:
        warnings.warn(
            f"The light record covers {len(days)} days of the year and misses {gap} in a row: too little to fix the "
            "annual curve. The rest is extrapolated, so annual doses and dates from it are not reliable.",
            DataWarning,
            stacklevel=2,
        )
    angle = 2 * np.pi * np.arange(YEAR) / YEAR
    basis, top = np.column_stack([np.ones(YEAR), np.cos(angle), np.sin(angle)]), doses.max()

    def misfit(coefficients: Array) -> Array:
        """The curve is the exponential of a sinusoid, held to about twice the brightest day that was seen."""
        log_curve = basis @ coefficients
        return np.append(np.exp(log_curve[days]) - doses / top, 10 * np.maximum(log_curve - np.log(2), 0))

    level, cosine, sine = least_squares(misfit, [-1, 0, 0], bounds=(-20, 20)).x
    peak = np.arctan2(sine, cosine) * YEAR / (2 * np.pi)
    label = "Fitted light curve" + (", mostly extrapolated" if gap > LONGEST_SAFE_GAP else "")
    return Light.periodic(top * np.exp(level), np.hypot(cosine, sine), peak, freeze_up, transmission, label)


def light_from_latitude(
    latitude: float,
    freeze_up: str,
    *,
    attenuation: float = 0.0,
    depth: float = 0.0,
    sky: float = 1.0,
    transmission: float = 0.0,
) -> Light:
    """Modelled light: pvlib's sun and Haurwitz clear sky, times `sky` for cloud, times exp(-attenuation x depth)."""
    import pvlib

    share = in_range("sky", sky, 1e-6, 1) * np.exp(
        -in_range("attenuation", attenuation, 0) * in_range("depth", depth, 0)
    )
    times = pd.date_range("2001-01-01 00:10", periods=YEAR * 72, freq="20min", tz="UTC")
    sun = pvlib.solarposition.get_solarposition(times, in_range("latitude", latitude, -90, 90), 0)
    watts = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].to_numpy()
    daily = watts.reshape(YEAR, -1).mean(axis=1) * DAY * PAR_PER_JOULE * share
    return Light(daily, "01-01", label="Modelled clear-sky light").with_ice(freeze_up, transmission)
