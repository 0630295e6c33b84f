"""What records of light and of ice share: one value at each time, from one place."""

import re
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import InputError
from helpers.support.arrays import Array, Mask
from helpers.support.messages import Mention, Message
from helpers.toolkit.reading.pooling import Kinds, kinds
from helpers.toolkit.tables import arguments, cells
from helpers.toolkit.tables.clocks import CLOCK
from helpers.toolkit.tables.headers import listed
from helpers.toolkit.tables.spelling import words
from helpers.toolkit.tables.table import Table, distinct

PLACES = r"(site|station|stn|location|place|logger|sensor|serial|plot|region|lake|treatment)( (id|uid|name|code|no))?"
RARE = 0.002  # impossible values up to this share of a record are spikes; more are a wrong unit


def required(option: str, value: Any) -> str:
    if not arguments.several(value):
        raise InputError(Message("Name the {} column ({}).", option, Mention(option)))
    return str(arguments.name(value))


def stamps(table: Table, order: str | None) -> pd.DatetimeIndex:
    """Each row's time. Where dates repeat, and one unused column holds times of day, that column is added."""
    found = cells.dates(table, table.time, order)
    known = found.dropna()
    if not known.has_duplicates or (known != known.normalize()).any():
        return found
    clocks = [str(name) for name, column in table.unused.items() if _holds_times(column)]
    if len(clocks) != 1:
        return found
    table.cells = table.cells.assign(**{clocks[0]: table.unused.pop(clocks[0]).to_numpy()})
    table.headers[clocks[0]] = clocks[0]
    table.notes = [note for note in table.notes if not note.startswith("Dates were")]
    table.notes.append(f"The dates repeat, so the time of day was taken from the column {clocks[0]!r}.")
    return cells.dates(table, [*table.time, clocks[0]], order)


def _holds_times(column: pd.Series) -> bool:
    texts = [cell for cell in distinct(column.head(200))[0] if cell]
    named = not re.search(r"rise|set|duration|length", words(str(column.name)))
    return named and len(texts) > 1 and all(map(CLOCK.fullmatch, texts))


def possible(table: Table, column: str, keep: Mask, wrong: Mask, is_code: Mask, cause: str) -> Mask:
    """The rows of `keep`, less the impossible values that are fill codes or rare spikes. Any others are refused."""
    impossible = wrong & keep
    unexplained = impossible & ~is_code
    if unexplained.sum() > RARE * keep.sum() or impossible.sum() == keep.sum():
        blamed = unexplained if unexplained.any() else impossible
        one_code = table.cells[column][blamed].nunique() == 1  # many different values are no code, and are not to go
        table.fail(blamed, column, cause + " " + table.declare(blamed, column) if one_code else cause)
    values = listed(distinct(table.cells[column][impossible])[0][:3])
    return np.asarray(keep & table.leave_out(impossible, f"a value such as {values} is impossible"))


def check_repeats(table: Table, times: pd.DatetimeIndex, values: Array, keep: Mask) -> None:
    """A few rows may share a time, as when clocks go back. Many are refused, unless they are mere copies."""
    by_time = pd.Series(values[keep], index=times[keep]).groupby(level=0)
    repeats = int(keep.sum()) - by_time.ngroups
    others = kinds(table.unused[keep])
    if repeats:
        clashes = by_time.size().index[by_time.max() > by_time.min()]
        hint = _what_differs(times[keep], others)
        many = repeats > 0.1 * keep.sum()
        if (many and (len(clashes) or hint)) or clashes.normalize().nunique() > 20:
            cause = Message(
                "is the time of several rows. If they are different sites, pick one with {where=}. If the time of day "
                "is in another column, name both, as in 'Date, Time'."
            )
            table.fail(keep & times.duplicated(keep=False), table.time[0], cause + hint, "time")
        table.warn(f"an earlier time is repeated in {repeats:,} of the rows. Rows that share a time were averaged.")
    for name, (labels, _) in others.items():
        if re.fullmatch(PLACES, words(name)):
            warning = f"column {name!r} holds {listed(labels[:5])}, which were read as one record. "
            table.warn(warning + Message("Pick one, as with {where=}.", where=table.narrowed(name, labels[0])))


def _what_differs(times: pd.DatetimeIndex, others: Kinds) -> str:
    """A sentence on the unused column that best tells apart the rows that share a time, if any does."""
    left = {name: pd.MultiIndex.from_arrays([times, codes]).duplicated().sum() for name, (_, codes) in others.items()}
    # A mere row number tells any rows apart, so a column must have far fewer kinds than there are rows.
    telling = [
        one for one in others if left[one] < times.duplicated().sum() / 2 and len(others[one][0]) <= len(times) / 2
    ]
    if not telling:
        return ""
    name = min(telling, key=lambda one: (left[one], len(others[one][0])))
    return f" Column {name!r} tells them apart: it holds {listed(others[name][0][:5])}."


def about(table: Table, read: str, chosen: dict[str, Any]) -> dict[str, Any]:
    """The `attrs` of a reader's result."""
    return {
        "notes": [f"{table.title}: {read}", *table.notes],
        "warnings": list(table.warnings),
        "simulated": table.simulated,
        "source": table.source(chosen),
    }
