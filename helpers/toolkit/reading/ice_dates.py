"""A record with one row a season: its break-out date, or word that there was no ice or no break-out."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from helpers.observed.light import YEAR, day_of_year
from helpers.support.arrays import Array, Indices, Mask
from helpers.support.messages import Message
from helpers.toolkit.reading import measures
from helpers.toolkit.reading.pooling import kinds
from helpers.toolkit.tables import arguments, cells
from helpers.toolkit.tables.spelling import plain, text
from helpers.toolkit.tables.table import Table, distinct, first_rows

NO_ICE = r"ice.?free|no ice|(?:did not|didn't|never) fr(?:eeze|oze)|no freeze|not frozen"
WORDED = rf"^(?:(?P<season>\d{{4}}):? )?(?:(?P<no_ice>{NO_ICE})|(?P<no_break_out>no break.?out))$"


def place(stamps: pd.DatetimeIndex, freeze_up: str) -> tuple[Indices, Indices]:
    """The season of each date, and its day in that season."""
    days = np.array([day_of_year(stamp) for stamp in stamps], dtype=int) - day_of_year(freeze_up)
    return stamps.year.to_numpy() - (days < 0), days % YEAR


def rule_for(ice_free: Any) -> dict[str, Any]:
    """The marks of a season with no ice, by column. The date's own column is ''."""
    if isinstance(ice_free, dict) or "=" in str(ice_free):
        return arguments.pairs("ice_free", ice_free, "froze=N")
    return {"": ice_free} if arguments.given(ice_free) else {}


def break_outs(table: Table, freeze_up: str, order: str | None, rule: dict[str, Any]) -> dict[int, float]:
    """Each season's break-out day: 0 if it had no ice, and NaN if its row does not say."""
    written = table.cells[table.time].astype(object).map(text)
    worded = written.agg(" ".join, axis=1).map(plain).str.strip().str.extract(WORDED)
    no_ice = worded.no_ice.notna().to_numpy() | _marked(table, rule)
    lasted = worded.no_break_out.notna().to_numpy()
    filled_in = written.map(_is_fill).any(axis=1).to_numpy()
    dated = table.cells.astype(object)
    dated.loc[no_ice | lasted | filled_in, table.time] = ""
    stamps = cells.dates(replace(table, cells=dated), table.time, order)

    seasons = worded.season.astype(float).to_numpy(copy=True)
    days = np.select([no_ice, lasted], [0, YEAR], np.nan)
    seasons[stamps.notna()], days[stamps.notna()] = place(stamps.dropna(), freeze_up)
    seasons = _with_undated(table, seasons)
    cause = "has no date, and nothing shows its season. Add a column of years, or write it as in '2004 ice-free'."
    table.refuse(np.isnan(seasons) & ~np.isnan(days), table.time[0], cause)
    if np.isnan(days).any() and not rule:
        _ask_if_ice_free(table, np.isnan(days))
    keep = table.leave_out(np.isnan(seasons), "the date is missing")

    repeated = pd.Series(seasons).duplicated().to_numpy() & keep
    cause = Message(
        "is a second break-out in one season. For a daily record, name its concentration column. "
        "For several sites, pick one with {where=}."
    )
    table.refuse(repeated, table.time[0], cause, "concentration")
    return dict(zip(seasons[keep].astype(int), days[keep], strict=True))


def _is_fill(cell: str) -> bool:
    value = arguments.number(cell)
    return value is not None and (value < 0 or value == 9999) and bool(measures.is_fill(np.array(value)))


def _marked(table: Table, rule: dict[str, Any]) -> Mask:
    """The rows that the user's rule marks as ice-free."""
    marked = np.full(len(table.cells), bool(rule))
    for name, value in rule.items():
        wanted = {plain(one) for one in arguments.several(value)}
        found = np.zeros(len(table.cells), dtype=bool)
        for column in [name] if name else table.time:
            texts, rows = distinct(table.cells[column])
            found |= np.array([plain(cell) in wanted or (not cell and "blank" in wanted) for cell in texts])[rows]
        if not found.any():
            table.refuse_column(name or table.time[0], Message("has no {!r}, so {ice_free=} marks no row.", value))
        marked &= found
    return marked


def _with_undated(table: Table, seasons: Array) -> Array:
    """Seasons for the rows with no date, from a column of years that keeps step with the others, or from the order."""
    known = ~np.isnan(seasons)
    if known.all() or not known.any():
        return seasons
    counters = [_years(column) for frame in (table.unused, table.cells) for _, column in frame.items()]
    if known.sum() > 2:
        counters += [step * np.arange(len(seasons), dtype=float) for step in (1, -1)]
    for counter in counters:
        offsets = np.unique((seasons - counter)[known])
        if len(offsets) == 1 and not np.isnan(counter).any():
            return np.asarray(counter + offsets[0])
    return seasons


def _years(column: pd.Series) -> Array:
    """The year that each cell starts with, as '2002-03' does."""
    texts, rows = distinct(column)
    found = [re.match(r"(1[5-9]|20)\d\d(?!\d)", cell) for cell in texts]
    return np.array([float(year[0]) if year else np.nan for year in found])[rows]


def _ask_if_ice_free(table: Table, undated: Mask) -> None:
    """Advise the mark that the rows with no date share: a label in another column, or else their own text."""
    own = distinct(table.cells[table.time[-1]][undated])[0]
    rule = "; ".join(cell or "blank" for cell in own)
    for name, (labels, codes) in kinds(table.unused).items():
        marks = np.unique(codes[undated])
        if len(labels) <= 3 and len(marks) == 1 and marks[0] >= 0 and marks[0] not in codes[~undated]:
            rule = f"{name}={labels[marks[0]]}"
    warning = f"there is no date in {undated.sum():,} of the rows ({first_rows(table.cells.index[undated])}). "
    table.warn(warning + Message("If those seasons had no ice, pass {ice_free=}.", ice_free=rule))
