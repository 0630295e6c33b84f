"""What records of light and of ice share: one value at each time, from one place."""

import re
from typing import Any

import numpy as np
import pandas as pd

from helpers.arrays import Array, Mask
from helpers.errors import InputError
from helpers.files import cells, options
from helpers.files.clocks import CLOCK
from helpers.files.headers import listed
from helpers.files.spelling import words
from helpers.files.tables import Table, distinct
from helpers.observed.measures import DECLARE
from helpers.observed.pooling import kinds

PLACES = r"(site|station|stn|location|place|logger|sensor|serial|plot|region|lake|treatment)( (id|uid|name|code|no))?"
RARE = 0.002  # impossible values up to this share of a record are spikes; more are a wrong unit


def required(option: str, value: Any) -> str:
    if not options.several(value):
        raise InputError(f"Name the {option} column ({option}=).", options=[option])
    return str(options.name(value))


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


def possible(table: Table, column: str, impossible: Mask, is_code: Mask, cause: str, *asks: str) -> Mask:
    """Leave out the impossible values that are fill codes or rare spikes, and refuse any others."""
    unexplained = impossible & ~is_code
    if unexplained.mean() > RARE or impossible.all():
        table.fail(unexplained if unexplained.any() else impossible, column, f"{cause} {DECLARE}", *asks, "missing")
    values = listed(distinct(table.cells[column][impossible])[0][:3])
    return np.asarray(table.leave_out(impossible, f"a value such as {values} is impossible"))


def one_at_a_time(table: Table, times: pd.DatetimeIndex, values: Array, keep: Mask) -> pd.Series:
    """The kept values, by time. A few repeats are averaged, as when clocks go back; many are refused."""
    if not keep.any():
        raise InputError(f"{table.name}: no row can be used, because each is missing or impossible.")
    by_time = pd.Series(values[keep], index=times[keep]).groupby(level=0)
    readings = by_time.mean()
    repeats = int(keep.sum()) - len(readings)
    others = kinds(table.unused[keep])
    if repeats:
        clashes = readings.index[by_time.max() > by_time.min()]
        if len(clashes) and (repeats > 0.1 * keep.sum() or clashes.normalize().nunique() > 20):
            _refuse_repeats(table, times, keep, clashes, others)
        table.warn(f"{repeats:,} rows repeat an earlier time, and were averaged with it.")
    for name, (labels, _) in others.items():
        if re.fullmatch(PLACES, words(name)):
            table.warn(
                f"column {name!r} holds {listed(labels[:5])}, which were read as one record. Pick one with where=."
            )
    return readings


def _refuse_repeats(table: Table, times: pd.DatetimeIndex, keep: Mask, clashes: Any, others: dict[str, Any]) -> None:
    def repeats(codes: Any) -> int:
        return int(pd.MultiIndex.from_arrays([times[keep], codes]).duplicated().sum())

    telling = [name for name, (_, codes) in others.items() if repeats(codes) < times[keep].duplicated().sum() / 2]
    hint = ""
    if telling:
        name = min(telling, key=lambda name: (repeats(others[name][1]), len(others[name][0])))
        hint = f" Column {name!r} tells them apart: it holds {listed(others[name][0][:5])}."
    cause = (
        "is the time of several rows with different values. If they are different sites, pick one with where=. If the "
        f"time of day is in another column, name both, as in 'Date, Time'.{hint}"
    )
    table.fail(keep & times.isin(clashes), table.time[0], cause, "where", "time")


def about(table: Table, read: str, chosen: dict[str, Any]) -> dict[str, Any]:
    """The `attrs` of a reader's result."""
    return {
        "notes": [f"{table.title}: {read}", *table.notes],
        "warnings": list(table.warnings),
        "simulated": table.simulated,
        "source": table.source(chosen),
    }
