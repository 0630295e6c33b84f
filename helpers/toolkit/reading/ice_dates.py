"""Break-out dates as people list them: one a season or one a site, with words such as 'ice-free' among them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import InputError, WayOut
from helpers.observed.light import YEAR, Light, day_of_year
from helpers.support.arrays import Array, Indices, Mask
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.dates import dates
from helpers.toolkit.tables.spelling import plain, text, words
from helpers.toolkit.tables.table import Table, first_rows

NO_ICE = r"ice.?free|no ice|(?:did not|didn't|never) fr(?:eeze|oze)|no freeze|not frozen"
WORDED = rf"^(?:(?P<season>\d{{4}}):? )?(?:(?P<no_ice>{NO_ICE})|(?P<no_break_out>no break.?out))$"
FILL = r"-9+(\.0*)?|9999"
DAY_OF_YEAR = r"\b(doy|yday|julian|day of (the )?year)\b"


def place(stamps: pd.DatetimeIndex, freeze_up: str) -> tuple[Indices, Indices]:
    """The season of each date, and its day in that season."""
    days = np.array([day_of_year(stamp) for stamp in stamps], dtype=int) - day_of_year(freeze_up)
    return stamps.year.to_numpy() - (days < 0), days % YEAR


def rule_for(ice_free: Any) -> dict[str, Any]:
    """The marks of a season with no ice, by column. The date's own column is ''."""
    if isinstance(ice_free, dict) or "=" in str(ice_free):
        return arguments.pairs("ice_free", ice_free, "froze=N")
    return {"": ice_free} if arguments.given(ice_free) else {}


def seasons_and_days(table: Table, columns: list[str], freeze_up: str, no_ice: Mask) -> tuple[Array, Array]:
    """Each row's season and break-out day, as far as its own date or words give them. `no_ice` marks further rows."""
    written = table.cells[columns].map(text)
    worded = written.agg(" ".join, axis=1).map(plain).str.strip().str.extract(WORDED)
    no_ice = no_ice | worded.no_ice.notna().to_numpy()
    lasted = worded.no_break_out.notna().to_numpy()
    is_filled_in = written.map(lambda cell: bool(re.fullmatch(FILL, cell))).any(axis=1).to_numpy()
    written.loc[no_ice | lasted | is_filled_in] = ""
    stamps = dates(replace(table, cells=written), columns)
    seasons = worded.season.astype(float).to_numpy(copy=True)
    days = np.select([no_ice, lasted], [0, YEAR], np.nan)
    seasons[stamps.notna()], days[stamps.notna()] = place(stamps.dropna(), freeze_up)
    return seasons, days


def days_in_season(table: Table, column: str, light: Light) -> Array:
    """Each site's break-out, in days after freeze-up. It needs no year, and may be a day of the year if so named."""
    texts, rows = table.present(column)
    days = np.full(len(texts), np.nan)
    for which, cell in enumerate(texts):
        number = arguments.number(cell) if re.fullmatch(r"\d{1,3}(\.0)?", cell) else None
        if number is not None and number <= 366 and re.search(DAY_OF_YEAR, words(column)):
            days[which] = (min(number, YEAR) - 1 - day_of_year(light.freeze_up)) % YEAR
        elif 0 < len(re.findall(r"\d+|[^\W\d]+", cell)) <= 2 and re.search(r"(?<!\d)\d{1,3}(?!\d)", cell):
            try:
                days[which] = light.day(cell)
            except InputError:
                cause = "is not a date. Write it like '18 Jan'. A column of days of the year needs DOY in its header."
                table.refuse(rows == which, column, cause)
    with_years = replace(table, cells=table.cells[[column]].mask(~np.isnan(days[rows, None]), ""))
    found = seasons_and_days(with_years, [column], light.freeze_up, np.zeros(len(rows), dtype=bool))[1]
    return np.asarray(np.fmax(days[rows], found))


def break_outs(table: Table, freeze_up: str, rule: dict[str, Any]) -> dict[int, float]:
    """Each season's break-out day: 0 if it had no ice, and NaN if its row does not say."""
    columns = table.columns["date"]
    seasons, days = seasons_and_days(table, columns, freeze_up, _marked(table, rule))
    seasons = _with_undated(table, seasons)
    cause = "has no date, and nothing shows its season. Add a column of years, or write it as in '2004 ice-free'."
    table.refuse(np.isnan(seasons) & ~np.isnan(days), columns[0], cause)
    if np.isnan(days).any() and not rule:
        _ask_if_ice_free(table, np.isnan(days))
    keep = table.leave_out(np.isnan(seasons), "the date is missing")
    ways = WayOut("It is a daily record", {"concentration": None}), WayOut("Pick one site's rows", {"where": None})
    table.refuse(
        pd.Series(seasons).duplicated().to_numpy() & keep, columns[0], "is a second break-out in one season.", *ways
    )
    return dict(zip(seasons[keep].astype(int), days[keep], strict=True))


def _marked(table: Table, rule: dict[str, Any]) -> Mask:
    """The rows that the user's rule marks as ice-free."""
    marked = np.full(len(table.cells), bool(rule))
    named = iter(table.columns.get("ice_free", ()))
    for name, value in rule.items():
        cells = table.cells[[next(named)] if name else table.columns["date"]].map(
            lambda cell: plain(text(cell)) or "blank"
        )
        found = cells.isin([plain(one) for one in arguments.several(value)]).any(axis=1).to_numpy()
        if not found.any():
            table.ask(f"{cells.columns[0]!r} has no {value!r}, so ice_free= marks no row.", options=["ice_free"])
        marked &= found
    return marked


def _with_undated(table: Table, seasons: Array) -> Array:
    """Seasons for the rows with no date, from a column of years that keeps step with the others, or from the order."""
    known = ~np.isnan(seasons)
    if known.all() or not known.any():
        return seasons
    years = [cells.map(text).str.extract(r"^((?:1[5-9]|20)\d\d)(?!\d)")[0] for _, cells in table.cells.items()]
    counters = [column.astype(float).to_numpy() for column in years]
    counters += [step * np.arange(len(seasons), dtype=float) for step in (1, -1) if known.sum() > 2]
    for counter in counters:
        offsets = np.unique((seasons - counter)[known])
        if len(offsets) == 1 and not np.isnan(counter).any():
            return np.asarray(counter + offsets[0])
    return seasons


def _ask_if_ice_free(table: Table, undated: Mask) -> None:
    """Ask if another column sets apart the seasons that have no date. Without those, a trend would be too gentle."""
    for column in table.unused:
        names, labels = table.distinct(column)
        marks = np.unique(labels[undated])
        if len(names) <= 3 and len(marks) == 1 and names[marks[0]] and marks[0] not in labels[~undated]:
            mark = names[marks[0]]
            table.ask(
                f"there is no date where {column!r} is {mark!r} ({first_rows(table.cells.index[undated])}).",
                WayOut("Those seasons had no ice", {"ice_free": f"{column}={mark}"}),
                table.picking("They were not watched", f"{column}!", mark),
            )
