"""What records of light and of ice share: one value at each time, from one place."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import InputError, WayOut
from helpers.support.arrays import Array, Indices, Mask
from helpers.toolkit.reading import codes
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.dates import CLOCK, dates
from helpers.toolkit.tables.numbers import numbers
from helpers.toolkit.tables.rows import read_rows
from helpers.toolkit.tables.spelling import listed, text, words
from helpers.toolkit.tables.table import Table

RARE = 0.002  # impossible values up to this share of a record are spikes; more are a wrong unit
MOST_PLACES = 50


def open_record(chosen: Mapping[str, Any], wanted: Mapping[str, Any], *required: str) -> Table:
    """A record's table, from a reader's arguments by name and those of them that name columns."""
    for option in required:
        if not arguments.several(wanted[option]):
            raise InputError(f"Name the {option} column of the record.", options=[option])
    options = {name: value for name, value in chosen.items() if name != "source" and arguments.given(value)}
    return read_rows(chosen["source"], wanted, options)


def readings(table: Table, column: str) -> Array:
    """A column's numbers, with any blanks as zero if the user has said so."""
    values = numbers(table, column)
    codes.refuse_unsigned(table, column, values)
    if arguments.flag("blank_is_zero", table.options.get("blank_is_zero")):
        values[table.holds(column, [""])] = 0
        table.notes.append(f"Blank cells of {column!r} were read as zero.")
    return values


def stamps(table: Table, option: str) -> pd.DatetimeIndex:
    """Each row's time. Where dates repeat, and one unused column holds times of day, that column is added."""
    found = dates(table, table.columns[option])
    known = found.dropna()
    clocks = [column for column in table.unused if _holds_times(table, column)]
    if not known.has_duplicates or (known != known.normalize()).any() or len(clocks) != 1:
        return found
    table.notes.append(f"The dates repeat, so the time of day was taken from the column {clocks[0]!r}.")
    table.columns[option] = table.columns[option] + clocks
    return dates(table, table.columns[option])


def _holds_times(table: Table, column: str) -> bool:
    texts = set(map(text, table.cells[column].head(200))) - {""}
    return len(texts) > 1 and all(map(CLOCK.fullmatch, texts)) and not re.search(r"rise|set|length", words(column))


def possible(table: Table, column: str, keep: Mask, wrong: Mask, is_code: Mask, cause: str, *ways: WayOut) -> Mask:
    """The rows of `keep`, less the impossible values that are fill codes or rare spikes. Any others are refused."""
    impossible = wrong & keep
    unexplained = impossible & ~is_code
    if unexplained.sum() > RARE * keep.sum() or impossible.sum() == keep.sum():
        blamed = unexplained if unexplained.any() else impossible
        marks = table.select(blamed).distinct(column)[0]
        are_flags = (
            len(marks) <= 3
            and "." not in "".join(marks)
            and blamed.sum() >= 2 * len(marks)
            and impossible.sum() < keep.sum()
        )
        flags = [table.adding(f"{listed(marks)} stands for no data", "missing", *marks)] if are_flags else []
        table.refuse(blamed, column, cause, *flags, *ways)
    values = listed(table.select(impossible).distinct(column)[0][:3])
    return np.asarray(keep & table.leave_out(impossible, f"a value such as {values} is impossible"))


def check_repeats(table: Table, option: str, times: pd.DatetimeIndex, values: Array, keep: Mask) -> None:
    """A few rows may share a time, as when clocks go back. Rows from several places are refused."""
    rows = pd.DataFrame({"time": times, "value": values})[keep]
    for column, names, labels in _kinds(table.select(keep)):
        in_order = labels[np.argsort(rows.time.to_numpy(), kind="stable")]
        on_one_day = pd.Series(labels).groupby(rows.time.dt.normalize().to_numpy()).nunique().median()
        takes_turns = np.mean(in_order[1:] != in_order[:-1]) > 0.5 and on_one_day > 1
        is_clock = all(arguments.number(name) is not None for name in names) and len(names) > 5
        if takes_turns and (rows.time.duplicated().mean() > 0.1 or arguments.number(names[0]) is None):
            ways = [table.picking(f"Use only {name!r}", column, name) for name in names[:6]]
            as_time = WayOut("It is the time of day", {option: "; ".join([*table.columns[option], column])})
            table.ask(
                f"rows with the same date differ in {column!r}, which holds {listed(names[:6])}.",
                *([as_time] if is_clock else []),
                *ways,
            )
    by_time = rows.groupby("time").value
    clashes = by_time.size().index[by_time.max() > by_time.min()]
    repeats = len(rows) - by_time.ngroups
    if (len(clashes) and repeats > 0.1 * len(rows)) or clashes.normalize().nunique() > 20:
        cause = "is the time of several rows. Pick one site's, or name the time of day too, as in 'Date, Time'."
        table.refuse(keep & times.duplicated(keep=False), table.columns[option][0], cause, options=[option, "where"])
    if repeats:
        table.warn(f"an earlier time is repeated in {repeats:,} of the rows. Rows that share a time were averaged.")


def _kinds(table: Table) -> Iterator[tuple[str, list[str], Indices]]:
    """The unused columns that hold a few labels, each about as common, with those and each row's."""
    for column in table.unused:
        if 1 < table.cells[column].nunique() <= MOST_PLACES:
            names, labels = table.distinct(column)
            if np.bincount(labels).max() <= 5 * np.bincount(labels).min():
                yield column, names, labels


def about(table: Table, read: str) -> dict[str, Any]:
    """The `attrs` of a reader's result."""
    notes = [f"{table.title}: {read}", *table.notes]
    return {"notes": notes, "warnings": table.warnings, "simulated": table.simulated, "source": table.source}
