"""Daily doses of light from a logger's export or a daily series."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from helpers.errors import InputError, WayOut
from helpers.observed.units import BRIGHTEST_DAY, BRIGHTEST_MOMENT, DAY, DOSE, MICROMOLES, SURFACE, SURFACE_SHARE, Unit
from helpers.support.arrays import Array, Mask
from helpers.toolkit.reading import records
from helpers.toolkit.reading.codes import is_fill
from helpers.toolkit.reading.energies import unit_and_factor
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import split_unit, words
from helpers.toolkit.tables.table import Source, Table

NIGHT_OFFSET = 50e-6 * DAY  # 50 µmol m⁻² s⁻¹, as a daily dose
FAINTEST_DAY = 1e-4  # mol m⁻² d⁻¹: a record that never reaches this is likelier to be in another unit
OTHER_UNIT = WayOut("The readings are in another unit", {"unit": None})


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
    header_row: int | None = None,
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
        header_row: Counting from 1. By default, it is found.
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
    table = records.open_record(dict(locals()), {"time": time, "light": light}, "time", "light")
    column = table.column("light")
    stamps = records.stamps(table, "time")
    values = records.readings(table, column)
    keep = table.leave_out(np.isnan(values) | stamps.isna(), "they hold no reading")
    records.check_repeats(table, "time", stamps, values, keep)
    logger = stamps[keep].normalize().nunique() <= 0.9 * stamps[keep].nunique()
    taken, scale = _unit(table, column, _step(stamps[keep]) if logger else DAY)
    doses = values * scale * (taken.dose or 1)

    bright = doses > (BRIGHTEST_MOMENT if logger else BRIGHTEST_DAY)
    cause = f"is impossible as {'a reading' if logger else 'a whole day of sunlight'} in {taken.label}."
    keep = records.possible(table, column, keep, bright, is_fill(values), cause, OTHER_UNIT)
    dark = (doses < -_dark_offset(doses, stamps, keep, logger)) | ((doses < 0) & is_fill(values))
    keep = records.possible(table, column, keep, dark, is_fill(values), "is negative, and light cannot be.")
    if (doses[keep] < 0).any():
        table.notes.append(f"{np.sum(doses[keep] < 0):,} slightly negative readings (a dark offset) were set to zero.")
    readings = pd.Series(np.maximum(doses[keep], 0), stamps[keep]).groupby(level=0).mean()
    if logger:
        daily = _integrate(table, readings, 3600 * arguments.within("max_gap_hours", max_gap_hours, 0, 24))
    else:
        daily = readings.groupby(readings.index.normalize()).mean()
    _check_days(table, daily)
    daily = daily.rename("light").rename_axis("date")
    read = f"{len(daily):,} whole days from {keep.sum():,} rows, which were taken to be in {taken.label}."
    daily.attrs = records.about(table, read) | {"logger": logger}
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


def _unit(table: Table, column: str, step: float) -> tuple[Unit, float]:
    """The unit of the readings once they are multiplied by the user's factor, and that factor."""
    asked = table.options.get("unit")
    unit, factor = unit_and_factor(table, column, "unit", True, step)
    if asked and not unit:
        raise InputError(
            f"The unit cannot be {asked!r}. Write it like 'umol/m2/s', 'mol/m2/d' or 'lux'.", options=["unit"]
        )
    if unit in (SURFACE, SURFACE_SHARE):
        table.ask(f"{column!r} is a share of the surface light, and a light curve needs the light itself.")
    if not unit and split_unit(column)[1] and "factor" not in table.options:
        unit = Unit(split_unit(column)[1], momentary=step < DAY)
    if unit and not unit.dose:
        table.ask(f"{column!r} is in {unit.label}, which is not known as PAR in photons.", *unit.ways_out(), OTHER_UNIT)
    unit = unit or (MICROMOLES if step < DAY else DOSE)
    if unit.momentary and step == DAY and not asked and not re.search(r"mean|avg|average|daily", words(column)):
        table.ask(
            f"{column!r} has one value a day in {unit.label}. A midday reading would make the days far too bright.",
            WayOut("Each is the mean over day and night", {"unit": unit.label}),
            WayOut("Each is one reading, with a factor to a dose", {"factor": None, "unit": DOSE.label}),
        )
    return unit, factor


def _check_days(table: Table, daily: pd.Series) -> None:
    if daily.max() > BRIGHTEST_DAY:
        day = f"{daily.idxmax():%Y-%m-%d} comes to {daily.max():.0f} {DOSE.label}"
        table.ask(f"{day}, which is more than the sun gives. Did the logger also read at night?", OTHER_UNIT)
    if 0 < daily.max() < FAINTEST_DAY:
        table.warn(f"the brightest day comes to only {daily.max():.2g} {DOSE.label}. Check the unit.")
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
        needed = int(np.ceil(usual / 3600)) if max_gap < usual <= DAY else None
        way = WayOut("The logger reads less often than that", {"max_gap_hours": needed})
        table.ask(f"there is no whole day without a gap of over {max_gap / 3600:g} hours.", way)
    if not whole.all():
        count = f"{np.sum(~whole):,} of {len(days):,} days, which are part days or have long gaps."
        table.notes.append(f"Left out {count}")
        table.warn(f"left out {count}")
    return pd.Series(np.diff(np.interp(midnights, knots, total)) / DAY, index=days)[whole]
