"""Break-out dates from a user's ice record.

Both readers give one row a season: `season` (the year of its freeze-up), `day` (days after freeze-up)
and `status`. A season that was ice-free has day 0, one with no break-out has day 365, and one that the
record cannot decide has NaN.
"""

import numpy as np
import pandas as pd

from helpers.arrays import Array, Indices
from helpers.errors import in_range, one_of, whole
from helpers.files import cells
from helpers.files.tables import Source, Table, plain, read_table
from helpers.observed.light import YEAR, day_of_year

BREAK_OUT, ICE_FREE, NO_BREAK_OUT, UNKNOWN = "break-out", "ice-free", "no break-out", "unknown"
SCALES = {"percent": 1, "tenths": 10, "fraction": 100}
# Percent cover that we assign to the first character of a WMO sea-ice code. 1 (an open lead, or fast ice)
# and / (not reported) say nothing about cover; 6 and 7 are strips and patches; 8 and 9 are fast ice.
WMO = {"0": 0, "1": np.nan, "2": 20, "3": 50, "4": 75, "5": 95, "6": 30, "7": 60, "8": 100, "9": 100, "/": np.nan}


def read_ice(
    source: Source,
    date: str,
    concentration: str | None = None,
    *,
    freeze_up: str,
    scale: str = "percent",
    threshold: float = 50.0,
    run: int = 5,
    max_gap: int = 14,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read one break-out date a season or, with `concentration`, a daily record.

    In a daily record, a spell of ice is `run` or more days with at least `threshold` percent cover, and
    break-out starts the longest stretch of open water that follows a spell. Gaps of up to `max_gap` days
    take the nearest report. A longer gap from then on could hide more ice, so the season is unknown.
    `scale` is percent, tenths, fraction, or wmo for the five-character ship's code.

    In a yearly record, write '2004 ice-free' or '2004 no break-out' in place of that season's date.
    """
    table = read_table(source, [date, concentration], sheet, encoding)
    if concentration is None:
        found = _yearly(table, date, freeze_up, dayfirst)
    else:
        rule = in_range("threshold", threshold, 1, 100), whole("run", run, 1, 180), whole("max_gap", max_gap, 0, 180)
        stamps, cover = cells.dates(table, date, dayfirst), _percent(table, concentration, scale, decimal)
        keep = table.leave_out(stamps.isna() | np.isnan(cover), "they do not report ice cover")
        seasons, days = _place(stamps[keep], freeze_up)
        daily = pd.Series(cover[keep]).groupby([seasons, days]).mean()
        found = {season: _break_out(daily[season], *rule) for season in np.unique(seasons)}
    record = pd.DataFrame({"season": np.arange(min(found), max(found) + 1)})
    record["day"] = [float(found.get(season, np.nan)) for season in record.season]
    record["status"] = np.select(
        [record.day.isna(), record.day == 0, record.day == YEAR], [UNKNOWN, ICE_FREE, NO_BREAK_OUT], BREAK_OUT
    )
    if record.day.isna().any():
        table.warn(f"{record.day.isna().sum()} of {len(record)} seasons have too little record to date the break-out.")
    record.attrs["notes"] = table.notes
    return record


def _place(stamps: pd.DatetimeIndex, freeze_up: str) -> tuple[Indices, Indices]:
    """The season of each date, and its day in that season."""
    days = np.array([day_of_year(stamp) for stamp in stamps], dtype=int) - day_of_year(freeze_up)
    return stamps.year.to_numpy() - (days < 0), days % YEAR


def _yearly(table: Table, column: str, freeze_up: str, dayfirst: bool | None) -> dict[int, float]:
    words = table.cells[column].map(plain).str.extract(r"^(\d{4}):? (?:(ice.?free)|no break.?out)$")
    worded = words[0].notna().to_numpy()
    dated = Table(table.name, table.cells.astype(object).mask(worded[:, None]), table.headers)
    stamps = cells.dates(dated, column, dayfirst)
    keep = table.leave_out(stamps.isna() & ~worded, "the date is missing")
    seasons, days = words[0].astype(float).to_numpy(copy=True), np.where(words[1].notna(), 0, YEAR)
    seasons[stamps.notna()], days[stamps.notna()] = _place(stamps.dropna(), freeze_up)
    repeated = pd.Series(seasons).duplicated().to_numpy() & keep
    table.refuse(
        repeated, column, "is a second break-out in one season. For a daily record, name its concentration column."
    )
    return dict(zip(seasons[keep].astype(int), days[keep], strict=True))


def _percent(table: Table, column: str, scale: str, decimal: str | None) -> Array:
    if one_of("scale", scale, [*SCALES, "wmo"]) == "wmo":
        codes = pd.Series(cells.labels(table, column), dtype=object)
        short = codes.str.fullmatch(r"\d{1,4}").to_numpy(bool)
        table.refuse(short, column, "is not a five-character code. A spreadsheet may have dropped its leading zeros.")
        return np.asarray(codes.str[:1].map(WMO).where(codes.str.len() == 5), dtype=float)
    cover = cells.numbers(table, column, decimal) * SCALES[scale]
    table.refuse((cover < 0) | (cover > 100), column, f"is not an ice concentration in {scale}. Check scale=.")
    if scale == "percent" and 0 < np.nan_to_num(cover).max() <= 10:
        table.fail(
            cover == np.nanmax(cover),
            column,
            "is the largest value, so this is not percent. Pass scale='tenths' or 'fraction'.",
        )
    return cover


def _break_out(reports: pd.Series, threshold: float, run: int, max_gap: int) -> float:
    """One season's break-out day, from its reports indexed by day."""
    days, seen = np.arange(YEAR), reports.index.to_numpy()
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
