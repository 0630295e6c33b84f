"""Break-out dates from a user's ice record.

Both readers give one row a season: `season` (the year of its freeze-up), `day` (days after freeze-up)
and `status`. A season that was ice-free has day 0, one with no break-out has day 365, and one that the
record cannot decide has NaN.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import InputError, WayOut, one_of, whole
from helpers.observed.light import YEAR
from helpers.support.arrays import Array, Mask
from helpers.toolkit.reading import ice_dates, records
from helpers.toolkit.reading.codes import is_fill
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.numbers import percent_signs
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
    header_row: int | None = None,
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
        header_row: Counting from 1. By default, it is found.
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
    rule = ice_dates.rule_for(ice_free)
    if rule and arguments.given(concentration):
        raise InputError("ice_free= is for a record with one row a season, and would be ignored.", options=["ice_free"])
    table = records.open_record(chosen, {"date": date, "concentration": concentration, "ice_free": list(rule)}, "date")
    if not (column := table.column("concentration")):
        found = ice_dates.break_outs(table, freeze_up, rule)
        read = f"{len(found):,} rows, each the break-out of one season"
    else:
        threshold = arguments.within("threshold", threshold, 1, 100)
        run = whole("run", arguments.amount(run), 1, 180)
        max_gap = whole("max_gap", arguments.amount(max_gap), 0, 180)
        stamps = records.stamps(table, "date")
        scale = _scale(table, column, scale)
        _refuse_other_measures(table, column, scale)
        cover = _wmo(table, column) if scale == "wmo" else records.readings(table, column) * (100 / _full(scale))
        keep = table.leave_out(stamps.isna() | np.isnan(cover), "they do not report ice cover")
        records.check_repeats(table, "date", stamps, cover, keep)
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
    record.attrs = records.about(table, f"read {read}. They span {len(record):,} season(s).")
    return record


def _refuse_other_measures(table: Table, column: str, scale: str) -> None:
    """Refuse an area or a thickness, whose small numbers would pass for open water."""
    name, unit = split_unit(column)
    if re.search(rf"{PERCENT}|conc|fraction|proportion|tenths|wmo", column.lower()):
        return
    if re.search(r"\b(k|c|m)?m\b|sq ?km|met(er|re)|\b(ha|ft|feet|inch(es)?|miles?|days?)\b", words(unit)):
        table.ask(f"{column!r} is in {unit}, and ice must be given as the share of the water that it covers.")
    if scale == "percent" and re.search(r"\b(extent|area|thickness|volume|sq ?km|km)\b", words(name)):
        table.ask(f"{column!r} is not named as a share of the water.", WayOut("It is percent cover", {"scale": 100}))


def _scale(table: Table, column: str, asked: str | float) -> str:
    """The scale's name, such as '0 to 8'. One that the header names, and that the cells fit, replaces the default."""
    if arguments.number(asked) is not None:
        return f"0 to {arguments.within('scale', asked, 1e-6):g}"
    asked = one_of("scale", asked, [*SCALES, "wmo"])
    header = column.lower()
    if asked != "percent" or re.search(PERCENT, header):
        return asked
    written = [cell for cell in table.present(column)[0] if cell]
    for scale, (name, shape) in STATED.items():
        fitting = [cell for cell in written if re.fullmatch(shape, cell)]
        if re.search(name, header) and len(fitting) >= len(written) / 2 and any(cell.strip("0.,") for cell in fitting):
            return scale
    return asked


def _wmo(table: Table, column: str) -> Array:
    texts, rows = table.present(column)
    codes = pd.Series(texts, dtype=object)
    short = codes.str.fullmatch(r"\d{1,4}").to_numpy(bool)[rows]
    table.refuse(short, column, "is not a five-character code. A spreadsheet may have dropped its leading zeros.")
    cover = np.asarray(codes.str[:1].map(WMO).where(codes.str.len() == 5), dtype=float)[rows]
    blank_is_zero = arguments.flag("blank_is_zero", table.options.get("blank_is_zero"))
    return np.where(table.holds(column, [""]) & blank_is_zero, 0.0, cover)


def _full(scale: str) -> float:
    """The value that means full cover."""
    return float(scale.removeprefix("0 to ")) if scale.startswith("0 to ") else SCALES.get(scale, 100.0)


def _possible(table: Table, column: str, cover: Array, keep: Mask, scale: str) -> Mask:
    """Which of the kept rows are not fill codes. Values that belong on another scale are refused."""
    written = (cover * _full(scale) / 100).round(4)
    flags = is_fill(written) | np.isin(written, FLAGS) | np.isin(cover.round(2), FLAGS)
    top = np.nanmax(written[keep & ~flags], initial=0)
    is_percent = bool(re.search(PERCENT, column.lower())) or percent_signs(table, column).any()
    # Flags such as 110 and 120 lie just above 100, where a satellite's bytes reach nearly to 250.
    fuller = [full for full in (250, 1000) if 0.6 * full < top <= full and scale == "percent" and not is_percent]
    ways = [WayOut(f"{full} means full cover", {"scale": full}) for full in fuller]
    is_wrong = (cover < 0) | (cover > 100.001)
    cause = f"is not an ice concentration on the {scale} scale."
    if ways:
        table.refuse(keep & is_wrong & ~flags & (np.mean(is_wrong & ~flags) > 0.05), column, cause, *ways)
    keep = records.possible(
        table, column, keep, is_wrong, flags, cause, WayOut("It is on another scale", {"scale": None})
    )
    top = np.nanmax(cover[keep], initial=0)
    if scale == "percent" and 0 < top <= 10 and not (percent_signs(table, column).any() or (is_percent and top > 1)):
        scales = {
            "a fraction": ("fraction", 1),
            "in oktas": (8, 8),
            "in tenths": ("tenths", 10),
            "in percent": (100, 100),
        }
        ways = [WayOut(f"It is {name}", {"scale": value}) for name, (value, full) in scales.items() if top <= full]
        table.ask(f"{column!r} goes no higher than {top:g}, which is little for percent.", *ways)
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
