"""Daily doses of light from a logger's export or a daily series."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from helpers.errors import InputError
from helpers.observed.units import (
    BRIGHTEST_DAY,
    BRIGHTEST_MOMENT,
    DAY,
    DOSE,
    MICROMOLES,
    SURFACE,
    SURFACE_SHARE,
    Unit,
    light_unit,
    needs_factor,
)
from helpers.support.arrays import Array, Mask
from helpers.support.messages import Message
from helpers.support.unit_spellings import plain_symbols
from helpers.toolkit.reading import measures, records
from helpers.toolkit.reading.radiant_energy import with_its_factor
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.rows import read_rows
from helpers.toolkit.tables.spelling import split_unit, words
from helpers.toolkit.tables.table import Source, Table

NIGHT_OFFSET = 50e-6 * DAY  # 50 µmol m⁻² s⁻¹, as a daily dose
FAINTEST_DAY = 1e-4  # mol m⁻² d⁻¹: a record that never reaches this is likelier to be in another unit


def read_light(
    source: Source,
    time: Any,
    light: Any,
    *,
    unit: str | None = None,
    factor: float | None = None,
    max_gap_hours: float = 2.0,
    where: Any = None,
    missing: Any = None,
    blank_is_zero: bool = False,
    sheet: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_order: str | None = None,
) -> pd.Series:
    """Read daily doses of light from a logger's export or a daily series. docs/records.md has the rules.

    Args:
        source: A CSV, TSV, xlsx, xls or ods file, or a DataFrame.
        time: The column of dates or times, or several, as in 'Date, Time'.
        light: The column of readings.
        unit: Of the readings; by default, the file's. With neither, one row a day is taken as daily doses, and a
            logger's readings as µmol m⁻² s⁻¹.
        factor: Multiplies the readings first. Lux and W/m² are not PAR, so they must have one.
        max_gap_hours: The longest gap in a logger's record to bridge. Days with a longer gap, and part days, are
            left out.
        where: The rows to read, as in {'logger': 'A'} or 'logger=A'.
        missing: Codes for no data, as in '-999; 9999'.
        blank_is_zero: Whether an empty cell means no light.
        sheet: The sheet of a workbook. By default, the one that has the columns.
        encoding: Of a text file, if it is not UTF-8 or UTF-16.
        decimal: The decimal mark, '.' or ',', where the numbers do not show it.
        dayfirst: True for `date_order='day'`, and False for 'month'.
        date_order: Which of 'day', 'month' and 'year' comes first, where the dates do not show it.

    Returns:
        Doses in mol m⁻² d⁻¹, indexed by date. Its `attrs` hold `notes`, `warnings`, `simulated`, `source` and
        `logger`, which says whether readings were integrated.

    Example:
        >>> from helpers.support.resources import DATA
        >>> daily = read_light(DATA / "simulated_light.csv", time="date", light="light")
        >>> print(daily["2021-04-02"])
        0.986
    """
    chosen = dict(locals())
    column = records.required("light", light)
    table = read_rows(source, [column], records.required("time", time) and time, where, missing, sheet, encoding)
    stamps = records.stamps(table, arguments.date_order(dayfirst, date_order))
    values = measures.numbers(table, column, decimal, arguments.flag("blank_is_zero", blank_is_zero))
    keep = table.leave_out(np.isnan(values) | stamps.isna(), "they hold no reading")
    records.check_repeats(table, stamps, values, keep)
    logger = stamps[keep].normalize().nunique() <= 0.9 * stamps[keep].nunique()
    scale = arguments.within("factor", factor, 1e-12) if arguments.given(factor) else None
    taken, how = _unit(table, column, arguments.name(unit), scale, _step(stamps[keep]) if logger else None)
    doses = values * (scale or 1) * (taken.dose or 1)

    bright = doses > (BRIGHTEST_MOMENT if logger else BRIGHTEST_DAY)
    kind = "a reading" if logger else "a whole day of sunlight"
    cause = Message("is impossible as {} in {}. Check {unit=} and {factor=}.", kind, taken.label)
    keep = records.possible(table, column, keep, bright, measures.is_fill(values), cause)
    dark = doses < -_dark_offset(doses, stamps, keep, logger)
    dark |= (doses < 0) & measures.is_fill(values)
    keep = records.possible(table, column, keep, dark, measures.is_fill(values), "is negative, and light cannot be.")
    if (doses[keep] < 0).any():
        offsets = f"{np.sum(doses[keep] < 0):,} slightly negative readings (a sensor's dark offset) were set to zero."
        table.notes.append(offsets)
        table.warn(offsets)
    readings = pd.Series(np.maximum(doses[keep], 0), stamps[keep]).groupby(level=0).mean()
    if logger:
        daily = _integrate(table, readings, 3600 * arguments.within("max_gap_hours", max_gap_hours, 0, 24))
    else:
        daily = readings.groupby(readings.index.normalize()).mean()
    _check_days(table, daily)
    daily = daily.rename("light").rename_axis("date")
    read = f"{len(daily):,} whole days from {keep.sum():,} rows. {how}"
    daily.attrs = records.about(table, read, chosen) | {"logger": logger}
    return daily


def _dark_offset(doses: Array, stamps: pd.DatetimeIndex, keep: Mask, logger: bool) -> Array:
    """How far below zero each reading may be. A sensor's offset shows at night, when there is nothing else."""
    brightest = max(doses[keep].max(), 0)
    allowed = np.full(len(doses), 0.01 * brightest)
    if logger:
        usual = pd.Series(doses[keep]).groupby(stamps.hour[keep]).median()
        dim_hours = usual.index[usual < 0.2 * usual.max()]
        allowed[stamps.hour.isin(dim_hours)] = max(0.1 * brightest, min(NIGHT_OFFSET, 0.5 * brightest))
    return allowed


def _step(stamps: pd.DatetimeIndex) -> float:
    """The usual time between readings, in seconds."""
    return float(np.median(np.diff(np.unique(stamps)) / np.timedelta64(1, "s")))


def _unit(table: Table, column: str, asked: str | None, factor: float | None, step: float | None) -> tuple[Unit, str]:
    """The unit of the readings once any factor is applied, and a sentence on how it is known. Loggers have a `step`."""
    logger = step is not None
    header = table.headers[column]
    usual = MICROMOLES if logger else DOSE
    unit = DOSE if table.simulated and not asked else measures.unit_of_light(table, column, asked, True, bool(factor))
    is_daily = not logger and "interval" not in plain_symbols(asked or header)[0]  # and no total of several days
    if unit and is_daily and unit.label.endswith("mol m⁻²"):
        unit = light_unit(f"{unit.label} d⁻¹")
    unit = unit and with_its_factor(unit, step or DAY)
    if asked and not unit:
        raise InputError(f"unit cannot be {asked!r}. Write it like 'umol/m2/s', 'mol/m2/d' or 'lux'.", options=["unit"])
    if unit in (SURFACE, SURFACE_SHARE):
        table.refuse_column(column, "is a share of the surface light, and a light curve needs the light itself.")
    if unit and unit.advice and not factor:
        table.refuse_column(column, needs_factor(unit))
    label = unit.label if unit else split_unit(header)[1]
    if label and not factor and not (unit and unit.dose):
        cause = f"is in {label}, which does not convert to {usual.label}. "
        table.refuse_column(column, cause + Message("Give a factor that does ({factor=}), or {unit=}."))

    if unit and factor and not (asked and unit.dose):
        unit = measures.unit_after_factor(table, column, unit, factor, usual)
    kind = "Logger readings" if logger else "Daily values"
    scaled = f", times {factor:g}," if factor else ""
    if not unit:
        return usual, f"{kind}{scaled} were taken to be in {usual.label}, since no such unit is stated."
    if unit.momentary and not logger and not asked and not re.search(r"mean|avg|average|daily", words(header)):
        table.warn(f"one value a day in {unit.label} was taken as the mean over day and night, not a midday reading.")
    converted = "integrated" if logger else f"multiplied by {unit.dose:g}"
    result = "" if unit == DOSE and not logger else f", and were {converted} to give {DOSE.label}"
    return unit, f"{kind}{scaled} are in {unit.label}{result}."


def _check_days(table: Table, daily: pd.Series) -> None:
    if daily.max() > BRIGHTEST_DAY:
        table.warn(
            f"{daily.idxmax():%Y-%m-%d} comes to {daily.max():.0f} {DOSE.label}, more than the sun gives. Check the "
            "unit, and that the logger also read at night."
        )
    if 0 < daily.max() < FAINTEST_DAY:
        table.warn(Message("the brightest day comes to only {:.2g} {}. Check {unit=}.", daily.max(), DOSE.label))
    glare = daily.index[(daily > 10 * daily.rolling("61D", center=True).median()) & (daily > daily.mean())]
    if len(glare):
        table.warn(
            f"on {len(glare)} of the days (first {glare[0]:%Y-%m-%d}, last {glare[-1]:%Y-%m-%d}) the light is over ten "
            "times that of the days around. Such days were kept: cut them if the logger was out of the water."
        )


def _integrate(table: Table, readings: pd.Series, max_gap: float) -> pd.Series:
    """The trapezoid rule from midnight to midnight, for readings in mol m⁻² d⁻¹."""
    days = pd.date_range(readings.index[0].normalize(), readings.index[-1].normalize())
    seconds = (readings.index - days[0]).total_seconds().to_numpy()
    midnights = DAY * np.arange(len(days) + 1)
    steps = np.diff(seconds)
    usual = float(np.median(steps))
    knots = np.union1d(seconds, midnights)
    total = cumulative_trapezoid(np.interp(knots, seconds, readings.to_numpy()), knots, initial=0)
    unseen = np.diff(np.interp(midnights, seconds, np.append(0, np.cumsum(steps * (steps > max_gap)))))
    whole = (unseen == 0) & (midnights[:-1] >= seconds[0] - usual) & (midnights[1:] <= seconds[-1] + usual)
    if not whole.any():
        cause = f"{table.name} has no whole day without a gap of over {max_gap / 3600:g} hours. "
        needed = int(np.ceil(usual / 3600)) if max_gap < usual <= DAY else None
        advice = Message("If the logger reads less often than that, raise {max_gap_hours=}.", max_gap_hours=needed)
        raise InputError(cause + advice)
    if not whole.all():
        count = f"{np.sum(~whole):,} of {len(days):,} days, which are part days or have long gaps."
        table.notes.append(f"Left out {count}")
        table.warn(f"left out {count}")
    return pd.Series(np.diff(np.interp(midnights, knots, total)) / DAY, index=days)[whole]
