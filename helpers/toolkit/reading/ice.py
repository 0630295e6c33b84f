"""Break-out dates from a user's ice record.

Both readers give one row a season: `season` (the year of its freeze-up), `day` (days after freeze-up)
and `status`. A season that was ice-free has day 0, one with no break-out has day 365, and one that the
record cannot decide has NaN.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import InputError, one_of, whole
from helpers.observed.light import YEAR
from helpers.support.arrays import Array, Mask
from helpers.support.messages import Message
from helpers.toolkit.reading import ice_dates, measures, records
from helpers.toolkit.tables import arguments, cells
from helpers.toolkit.tables.rows import read_rows
from helpers.toolkit.tables.spelling import split_unit, words
from helpers.toolkit.tables.table import Source, Table

BREAK_OUT = "break-out"
ICE_FREE = "ice-free"
NO_BREAK_OUT = "no break-out"
UNKNOWN = "unknown"
SCALES = {"percent": 100.0, "tenths": 10.0, "fraction": 1.0}  # the value that means full cover
STATED = {  # how a header names each scale, and what its cells look like
    "wmo": (r"wmo", r"\S{5}"),
    "tenths": (r"tenths|/ ?10\b", r"(\d|10)([.,]\d*)?"),
    "fraction": (r"fraction|proportion|\((1|0.1)\)", r"[01]?([.,]\d*)?"),
}
PERCENT = r"%|percent|pct"
OKTAS = r"o[kc]tas?|eighths|/ ?8\b"
COMMON = 0.05  # a value too high for percent, in this share of a record, is no mere code
FLAGS = range(251, 256)  # satellite products mark the pole, coast, land and missing cells with these
# Percent cover that we assign to the first character of a WMO sea-ice code. 1 (an open lead, or fast ice)
# and / (not reported) say nothing about cover; 6 and 7 are strips and patches; 8 and 9 are fast ice.
WMO = {"0": 0, "1": np.nan, "2": 20, "3": 50, "4": 75, "5": 95, "6": 30, "7": 60, "8": 100, "9": 100, "/": np.nan}


def read_ice(
    source: Source,
    date: Any,
    concentration: Any = None,
    *,
    freeze_up: str,
    scale: str | float = "percent",
    threshold: float = 50.0,
    run: int = 5,
    max_gap: int = 14,
    ice_free: Any = None,
    where: Any = None,
    missing: Any = None,
    blank_is_zero: bool = False,
    sheet: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read one break-out date a season or, with `concentration`, a daily record.

    In a daily record, a spell of ice is `run` or more days with at least `threshold` percent cover, and
    break-out starts the longest stretch of open water that follows a spell. Gaps of up to `max_gap` days
    take the nearest report. A longer gap from then on could hide more ice, so the season is unknown.

    In a yearly record, write '2004 ice-free' or '2004 no break-out' in place of that season's date.

    Args:
        source: A CSV, TSV, xlsx, xls or ods file, or a DataFrame.
        date: The column of dates, or several, as in 'Year, Month, Day'.
        concentration: The column of ice cover in a daily record. Without it, each row is one season's break-out.
        freeze_up: The day on which a season starts, as MM-DD.
        scale: 'percent', 'tenths', 'fraction', 'wmo' for the five-character ship's code, or the number that means full
            cover, such as 8 for oktas or 250 for a satellite's bytes.
        threshold: The least cover that counts as ice, in percent.
        run: The fewest days that make a spell of ice, or of open water.
        max_gap: The longest gap in the record to bridge, in days.
        ice_free: In a yearly record, what marks a season with no ice: 'froze=N', or the text in place of its date.
        where: The rows to read, as in {'site': 'inner'} or 'site=inner'.
        missing: Codes for no data, as in '-999; 254'.
        blank_is_zero: Whether an empty cell means no ice.
        sheet: The sheet of a workbook. By default, the one that has the columns.
        encoding: Of a text file, if it is not UTF-8 or UTF-16.
        decimal: The decimal mark, '.' or ',', where the numbers do not show it.
        dayfirst: True for `date_order='day'`, and False for 'month'.
        date_order: Which of 'day', 'month' and 'year' comes first, where the dates do not show it.

    Returns:
        One row a season: `season` (the year of its freeze-up), `day` (days after freeze-up) and `status`. Its `attrs`
        hold `notes`, `warnings`, `simulated` and `source`.

    Example:
        >>> from helpers.support.resources import DATA
        >>> record = read_ice(DATA / "simulated_ice.csv", "date", "ice", freeze_up="04-01")
        >>> print(record.season[0], record.status[0])
        2001 break-out
    """
    chosen = dict(locals())
    column = arguments.name(concentration)
    order = arguments.date_order(dayfirst, date_order)
    rule = ice_dates.rule_for(ice_free)
    if rule and column is not None:
        raise InputError(Message("{ice_free=} is for a record with one row a season, and would be ignored."))
    table = read_rows(source, [column, *rule], records.required("date", date) and date, where, missing, sheet, encoding)
    if column is None:
        found = ice_dates.break_outs(table, freeze_up, order, rule)
        read = f"{len(found):,} rows, each the break-out of one season"
    else:
        threshold = arguments.within("threshold", threshold, 1, 100)
        run = whole("run", arguments.amount(run), 1, 180)
        max_gap = whole("max_gap", arguments.amount(max_gap), 0, 180)
        stamps = records.stamps(table, order)
        scale = _scale(table, column, scale)
        _refuse_other_measures(table, column, scale)
        zeros = arguments.flag("blank_is_zero", blank_is_zero)
        cover = _wmo(table, column, zeros) if scale == "wmo" else _percent(table, column, scale, decimal, zeros)
        keep = table.leave_out(stamps.isna() | np.isnan(cover), "they do not report ice cover")
        records.check_repeats(table, stamps, cover, keep)
        keep = _possible(table, column, cover, keep, scale)
        daily = pd.Series(cover[keep]).groupby(list(ice_dates.place(stamps[keep], freeze_up))).mean()
        found = {season: _break_out(daily[season], threshold, run, max_gap) for season in daily.index.unique(0)}
        read = f"{keep.sum():,} rows of ice cover, on the {scale} scale"
    record = pd.DataFrame({"season": np.arange(min(found), max(found) + 1)})
    record["day"] = [float(found.get(season, np.nan)) for season in record.season]
    record["status"] = np.select(
        [record.day.isna(), record.day == 0, record.day == YEAR], [UNKNOWN, ICE_FREE, NO_BREAK_OUT], BREAK_OUT
    )
    if undated := record.day.isna().sum():
        table.warn(f"there is too little record to date the break-out in {undated} of {len(record)} seasons.")
    record.attrs = records.about(table, f"read {read}. They span {len(record):,} season(s).", chosen)
    return record


def _refuse_other_measures(table: Table, column: str, scale: str) -> None:
    """Refuse an area or a thickness, whose small numbers would pass for open water."""
    header = table.headers[column]
    name, unit = split_unit(header)
    if re.search(rf"{PERCENT}|conc|fraction|proportion|tenths|wmo", header.lower()):
        return
    if re.search(r"\b(k|c|m)?m\b|sq ?km|met(er|re)|\b(ha|ft|feet|inch(es)?|miles?|days?)\b", words(unit)):
        table.refuse_column(column, f"is in {unit}, and ice must be given as the share of the water that it covers.")
    if scale == "percent" and re.search(r"\b(extent|area|thickness|volume|sq ?km|km)\b", words(name)):
        cause = "is not named as a share of the water that is covered. If it is one, add (%) to its header."
        table.refuse_column(column, cause)


def _scale(table: Table, column: str, asked: str | float) -> str:
    """The scale's name, such as '0 to 8'. One that the header names, and that the cells fit, replaces the default."""
    if arguments.number(asked) is not None:
        return f"0 to {arguments.within('scale', asked, 1e-6):g}"
    asked = one_of("scale", asked, [*SCALES, "wmo"])
    header = table.headers[column].lower()
    if asked != "percent" or re.search(PERCENT, header):
        return asked
    written = [cell for cell in cells.present(table, column)[0] if cell]
    for scale, (name, shape) in STATED.items():
        fitting = [cell for cell in written if re.fullmatch(shape, cell)]
        if re.search(name, header) and len(fitting) >= len(written) / 2 and any(cell.strip("0.,") for cell in fitting):
            return scale
    return asked


def _wmo(table: Table, column: str, blank_is_zero: bool) -> Array:
    texts, rows = cells.present(table, column)
    codes = pd.Series(texts, dtype=object)
    short = codes.str.fullmatch(r"\d{1,4}").to_numpy(bool)[rows]
    table.refuse(short, column, "is not a five-character code. A spreadsheet may have dropped its leading zeros.")
    cover = np.asarray(codes.str[:1].map(WMO).where(codes.str.len() == 5), dtype=float)[rows]
    return np.where(cells.blanks(table, column) & blank_is_zero, 0.0, cover)


def _percent(table: Table, column: str, scale: str, decimal: str | None, blank_is_zero: bool) -> Array:
    return measures.numbers(table, column, decimal, blank_is_zero) * (100 / _full(scale))


def _full(scale: str) -> float:
    """The value that means full cover."""
    return float(scale.removeprefix("0 to ")) if scale.startswith("0 to ") else SCALES.get(scale, 100.0)


def _possible(table: Table, column: str, cover: Array, keep: Mask, scale: str) -> Mask:
    """Which of the kept rows are not fill codes. Values that belong on another scale are refused."""
    written = (cover * _full(scale) / 100).round(4)
    flags = measures.is_fill(written) | np.isin(written, FLAGS) | np.isin(cover.round(2), FLAGS)
    too_high = keep & (cover > 100.001) & ~flags
    if scale == "percent" and too_high.sum() > COMMON * keep.sum() and (top := written[too_high].max()) <= 1000:
        full = 250 if top <= 250 else 1000
        advice = Message("Pass the value that means full cover, such as {scale=}.", scale=full)
        if full == 250:
            advice += " That is usual in satellite products, whose values from 251 to 255 are left out as flags."
        table.fail(too_high, column, "is too high for percent. " + advice, "missing")
    cause = Message("is not an ice concentration in {}. Check {scale=}.", scale)
    keep = records.possible(table, column, keep, (cover < 0) | (cover > 100.001), flags, cause)
    top = np.nanmax(cover[keep], initial=0)
    header = table.headers[column].lower()
    stated = re.search(PERCENT, header) and top > 1
    if scale == "percent" and 0 < top <= 10 and not (stated or cells.percent_signs(table, column).any()):
        advice = Message("Pass {scale=} or 'fraction', or the value that means full cover.", scale="tenths")
        if re.search(OKTAS, header):
            advice = Message("For oktas, pass {scale=}.", scale=8)
        elif 1 < top <= 8:
            advice += Message(" For oktas, that is {scale=}.", scale=8)
        table.fail(cover == top, column, "is the largest value, so this is not percent. " + advice)
    return keep


def _break_out(reports: pd.Series, threshold: float, run: int, max_gap: int) -> float:
    """One season's break-out day, from its reports indexed by day."""
    days = np.arange(YEAR)
    seen = reports.index.to_numpy()
    icy = reports.reindex(days, method="nearest").to_numpy() >= threshold
    fences = np.concatenate([[-1], seen, [YEAR]])
    blind = (np.diff(fences)[seen.searchsorted(days)] - 1 > max_gap) & ~np.isin(days, seen)
    spells = np.flatnonzero(np.convolve(icy & ~blind, np.ones(run), "valid") == run)  # first days of icy runs
    open_days = np.diff(spells, append=YEAR) - run
    if len(spells) and open_days.max() >= run:
        day = int(spells[open_days.argmax()]) + run
    else:  # ice that comes only in the season's last quarter is the next winter's, come early
        day = YEAR if len(spells) and spells[0] < 0.75 * YEAR else 0
    return np.nan if blind[day:].any() else day
