"""What the rows of a survey may be, other than what they seem: absences, rates, logarithms, or means of the rest."""

import re

import numpy as np
import pandas as pd

from helpers.errors import WayOut
from helpers.observed.observations import CEILINGS
from helpers.toolkit.reading import codes
from helpers.toolkit.tables.spelling import listed, words
from helpers.toolkit.tables.table import Table, first_rows

SURE = 3.3  # standard errors, which chance passes once in 2,000 times


def ask_about_gaps(table: Table, rows: pd.DataFrame) -> None:
    """People write an absence as '-', 'NA' or nothing. But values go missing anywhere, and a species in the dark."""
    column = table.column("response")
    lacking = (rows.response.isna() & rows.energy.notna()).to_numpy()
    written = table.select(lacking).distinct(column)[0]
    marks = [mark for mark in written if (mark.lower() or "blank") not in table.declared_missing]
    marks = [mark for mark in marks if not re.match(r"-?\d", mark)]
    if not marks or rows.response.isna().all():
        return
    in_doubt = lacking & table.holds(column, marks)
    ranks = rows.energy.rank().to_numpy()
    share = in_doubt.mean()
    dimness = (np.nanmean(ranks) - ranks[in_doubt].mean()) * np.sqrt(in_doubt.sum() / (1 - share))
    dimmest_read = rows.energy[rows.response.notna()].min()
    lost_levels = rows.energy[in_doubt & (rows.energy < dimmest_read)].nunique()
    has_zeros = (rows.response == 0).any()
    if dimness > SURE * np.nanstd(ranks) or lost_levels > has_zeros:
        named = [mark for mark in marks if mark]
        as_zero = {"codes": codes.with_codes(table, "codes", dict.fromkeys(named, 0))} if named else {}
        table.ask(
            f"the dark end of {column!r} has {listed([mark or 'blank' for mark in marks])} in place of a number "
            f"({first_rows(table.cells.index[in_doubt])}). Those are the rows that show a threshold.",
            WayOut("They mean that none was found", as_zero | ({"blank_is_zero": True} if "" in marks else {})),
            table.adding("They were not surveyed", "missing", *(mark or "blank" for mark in marks)),
        )


def ask_about_the_response(table: Table, rows: pd.DataFrame, unit: str) -> None:
    column = table.column("response")
    for header in (column, table.column("energy")):
        if re.search(r"\b(ln|log|logged|lg)\b", words(header)) and not table.is_settled(header):
            way = table.adding("It is no logarithm", "ignore", header)
            table.ask(
                f"{header!r} is named as a logarithm. If it is one, convert it back, since zero must mean none.", way
            )
    if "rate" in table.options or table.is_settled(column):
        return
    dark = rows.response[rows.energy <= rows.energy.quantile(0.2)]
    is_clear = dark.min() < -0.01 * rows.response.max() and ((dark < 0).mean() > 0.1 or rows.energy.nunique() < 12)
    if "time" not in rows and unit not in CEILINGS and is_clear:
        table.ask(
            f"{column!r} is negative in dim light, down to {dark.min():.3g}.",
            WayOut("It is a rate, such as growth or net photosynthesis", {"rate": True}),
            table.adding("It is an amount, and those are errors about zero", "ignore", column),
        )
    outside = (rows.response < 0) | (rows.response > CEILINGS.get(unit, np.inf))
    if unit in CEILINGS and outside.any():
        where = f"{outside.sum():,} of {len(rows):,} readings ({first_rows(table.cells.index[outside])})"
        table.warn(f"{column!r} is outside 0 to {CEILINGS[unit]:g} in {where}.")


def ask_about_the_last_rows(table: Table, rows: pd.DataFrame) -> None:
    """A row of means may be labelled in any language, or not at all."""
    numbers = table.cells.index
    if len(rows) < 8 or "time" in rows or not numbers.is_unique or "#row" in table.columns.get("ignore", ()):
        return
    values = rows[["depth" if "depth" in rows else "energy", "response"]].to_numpy()
    for place in range(len(rows) - 3, len(rows)):
        is_new = values[place, 0] not in values[:place, 0] and len(np.unique(values[:place, 0])) <= place / 2
        if np.allclose(values[place], values[:place].mean(axis=0), rtol=0.02 if is_new else 0.002, atol=0):
            ways = (
                table.picking("Leave it out, with any below", "#row!", *numbers[place:]),
                table.adding("It is data", "ignore", "#row"),
            )
            table.ask(f"row {numbers[place]} holds the means of the rows above it.", *ways)


def ask_about_the_times(table: Table, rows: pd.DataFrame, is_clock: bool) -> None:
    column = table.columns["time"][0]
    plots = rows.groupby([key for key in ("site",) if key in rows] or "energy")
    if "site" in rows and "rate" not in table.options and (plots.time.nunique() == 1).all() and plots.ngroups > 1:
        ways = (
            WayOut("It is a survey", {"time": ""}),
            WayOut("Different plots were harvested at each time", {"site": ""}),
        )
        table.ask(f"no plot was read twice, so {column!r} does not follow their growth.", *ways)
    goes_back = plots.time.diff() < 0
    carries_on = plots.response.diff().abs() < (rows.response - plots.response.transform("first")).abs()
    if is_clock and rows.time.max() < 24 and carries_on[goes_back].mean() > 0.8 and not table.is_settled(column):
        table.ask(
            f"the clock in {column!r} goes back while the response carries on, as it would over several days.",
            WayOut("Name the column of dates too, as in 'Date, Time'", {"time": None}),
            table.adding("They are all on one day", "ignore", column),
        )
