"""From a wide table, with replicates, times or species side by side, to a long one with a row for each value."""

import re
from collections.abc import Sequence

import numpy as np

from helpers.errors import InputError, WayOut
from helpers.toolkit.tables.opening import MAX_ROWS
from helpers.toolkit.tables.spelling import PERIODS, is_value, listed, period_called, plain, split_unit, words
from helpers.toolkit.tables.table import Table

SIDE = "#column"  # the column that each value came from
NUMBERING = "|".join([r"quad|quadrat|rep|replicate|sample|core|plot|frame|point|spp?|time|[a-z]", *PERIODS.values()])


def in_long_form(table: Table) -> Table:
    """The table with one response column. Its `columns` then name that, and any new column of groups or of times."""
    responses, groups, times = (table.columns.get(option, []) for option in ("response", "group", "time"))
    if groups[1:] and responses:
        raise InputError(
            "group= names a column for each group's response, so leave response= empty.", options=["response"]
        )
    if groups[1:]:
        table.changed(f"The response of each group was taken from its own column: {listed(groups)}.")
        return _stacked(table, groups, {"group": [SIDE]})
    if times[1:] and responses in ([], times):
        values, name = times_in(times)
        if not values:
            table.ask(f"time= names {listed(times)}, whose headers are not all times.", options=["time", "response"])
        table = _stacked(table, times, {"time": [name]})
        table.cells[name] = np.resize(np.array(values, dtype=object), len(table.cells))
        return table
    if not responses:
        raise InputError("Name the response column (response=).", options=["response"])
    if not responses[1:]:
        return table
    are_numbered = responses == [str(place + 1) for place in range(len(responses))]
    if times_in(responses)[0] and not (
        are_numbered or times or "rate" in table.options or table.is_settled(responses[0])
    ):
        ways = (
            WayOut("They are times", {"time": "; ".join(responses)}),
            table.adding("They are replicates", "ignore", *responses),
        )
        table.ask(f"the headers {listed(responses[:4])} look like times.", *ways)
    table.changed(f"The {len(responses)} values in each row ({listed(responses)}) were treated as replicates.")
    return _stacked(table, responses, {})


def _stacked(table: Table, columns: list[str], roles: dict[str, list[str]]) -> Table:
    others = {
        column for option, own in table.columns.items() if own != columns and option != "ignore" for column in own
    }
    units = {plain(unit): unit for column in columns if (unit := split_unit(column)[1])}
    if "n" in table.options:
        table.ask("columns side by side must hold single measurements, and not summaries with n=.", options=["n"])
    if shared := others & set(columns):
        table.ask(f"{listed(sorted(shared))} cannot be a response and something else too.")
    if len(units) > 1:
        table.ask(f"the columns are in {' and '.join(units.values())}. Read each unit's by itself.")
    if len(table.cells) * len(columns) > MAX_ROWS:
        table.ask(f"these columns have over the limit of {MAX_ROWS:,} values. Pick fewer.")
    header = " ".join([_shared_name(columns) or "Response", *(f"({unit})" for unit in units.values())])
    values = table.cells[columns].to_numpy().ravel()
    names = np.tile(np.array([split_unit(column)[0] for column in columns], dtype=object), len(table.cells))
    long = table.select(np.repeat(np.arange(len(table.cells)), len(columns)))
    long.cells = long.cells.drop(columns=columns)
    header += " " * (header in long.cells)
    long.cells[header] = values
    long.cells[SIDE] = names
    long.columns |= {"response": [header], "side_by_side": columns, **roles}
    if table.is_settled(columns[0]):
        long.columns["ignore"] = [*table.columns["ignore"], SIDE, header]
    return long


def times_in(headers: Sequence[str]) -> tuple[list[str], str]:
    """The time that each header gives, as '0', 'Day 3', 'OD_24h' and dates do, and its name. Empty if any has none."""
    if all(map(is_value, headers)):
        return list(headers), "Time"
    parts = [re.split(r"(\d+(?:[.,]\d+)?)", header) for header in headers]
    varying = [place for place, pieces in enumerate(zip(*parts, strict=False)) if len(set(pieces)) > 1]
    if len(varying) != 1 or varying[0] % 2 == 0 or len(set(map(len, parts))) > 1:
        return [], ""
    (place,) = varying
    beside = words(parts[0][place + 1]).split()[:1] + words(parts[0][place - 1]).split()[-1:]
    times = [pieces[place] for pieces in parts]
    if period := next(filter(None, map(period_called, beside)), ""):
        return times, f"Time ({period}s)"
    return (times, "Time") if {"t", "x", "time"} & set(beside) else ([], "")  # R puts an X before any number


def _shared_name(columns: list[str]) -> str:
    """The words that the columns' names have in common, as 'Cover' in 'Cover Q1' and 'Cover Q2'."""
    first, *others = (re.findall(r"[^\W\d_]+|%", split_unit(column)[0]) for column in columns)
    shared = [word for word in first if all(word.lower() in map(str.lower, other) for other in others)]
    return " ".join(word for word in shared if not re.fullmatch(NUMBERING, word.lower()))
