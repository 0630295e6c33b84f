"""The one figure of a summary page: each run's estimate and interval, from the notebooks' tables of main results.

It is laid out in HTML, where a picture would not do: text keeps its size on a phone, and no label is cut off.
"""

import datetime as dt
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from helpers.observed.light import day_of_year
from helpers.support.writing import as_typed
from helpers.toolkit.batch.gathering import Row
from helpers.toolkit.batch.runs import Run

MOST_ROWS = 60  # of any panel or table on the page
MOST_PANELS = 24
YEAR = 365
COLUMNS = ("low", "estimate", "high")


def figures(rows: Sequence[tuple[Run, Row]]) -> list[dict[str, Any]]:
    """A figure for each quantity, with a panel for each case."""
    grouped: dict[tuple[str, str], dict[str, list[tuple[Run, Row]]]] = {}
    for run, row in rows:
        quantity, unit, case = (str(as_typed(row.get(column, ""))) for column in ("quantity", "unit", "case"))
        grouped.setdefault((quantity, unit), {}).setdefault(case, []).append((run, row))
    found = []
    for (quantity, unit), cases in grouped.items():
        cells = [row for own in cases.values() for _, row in own]
        found.append(
            {
                "title": quantity if unit in ("", "date") else f"{quantity} ({unit})",
                "intervals": [text for text in dict.fromkeys(row.get("interval") for row in cells) if text],
                "simulated": any(row.get("simulated") == "True" for row in cells),
                "panels": [_panel(case, own[:MOST_ROWS], unit == "date") for case, own in cases.items()][:MOST_PANELS],
                "left_out": len(cases) > MOST_PANELS or any(len(own) > MOST_ROWS for own in cases.values()),
            }
        )
    return found


def _panel(case: str, rows: Sequence[tuple[Run, Row]], is_date: bool) -> dict[str, Any]:
    """Each row's words, and its places along the panel's own scale, in percent. An open limit runs to the edge."""
    from matplotlib.ticker import MaxNLocator

    values = np.array([[_number(row.get(column, ""), is_date) for column in COLUMNS] for _, row in rows])
    if is_date:
        values = _in_one_season(values)
    known = values[np.isfinite(values)]
    least, most = (known.min(), known.max()) if len(known) else (0, 1)
    margin = 0.06 * (most - least) or (3 if is_date else 0.1 * abs(most) or 1)
    ends = [least - margin, most + margin]
    ticks = [tick for tick in MaxNLocator(4, integer=is_date).tick_values(*ends) if ends[0] <= tick <= ends[1]]
    marks = []
    for (run, row), own in zip(rows, values, strict=True):
        has_interval = bool(row.get("low") or row.get("high"))
        low, estimate, high = np.interp(np.where(np.isnan(own), [-np.inf, np.nan, np.inf], own), ends, [0, 100])
        marks.append(
            {
                "run": run.name,
                "words": _words(row, own, is_date),
                "note": as_typed(row.get("note", "")),
                "estimate": None if np.isnan(own[1]) else round(estimate, 1),
                "span": [round(low, 1), round(100 - high, 1)] if has_interval else None,
            }
        )
    labels = {round(np.interp(tick, ends, [0, 100]), 1): _date(tick) if is_date else f"{tick:g}" for tick in ticks}
    return {"case": case, "marks": marks, "ticks": labels if len(known) else {}}


def _number(cell: str, is_date: bool = False) -> float:
    """A cell's value, or NaN if it holds words. A date is in days after 1 January."""
    with suppress(ValueError):
        return day_of_year(cell) if is_date else float(cell)
    return math.nan


def _in_one_season(days: Any) -> Any:
    """Cut the year at the longest gap between the estimates, so that 30 December lies beside 2 January."""
    estimates = np.unique(days[:, 1][np.isfinite(days[:, 1])])
    if not len(estimates):
        return days
    first = estimates[np.argmax(np.diff(estimates, prepend=estimates[-1] - YEAR))]
    low, estimate, high = days.T
    placed = first + (estimate - first) % YEAR
    return np.column_stack([placed - (estimate - low) % YEAR, placed, placed + (high - estimate) % YEAR])


def _words(row: Row, values: Any, is_date: bool) -> str:
    """Such as '6.82 (6.59 to 7.05)': the interval's width, to two figures, sets how many decimals mean something."""
    width = values[2] - values[0]
    words = []
    for column, value in zip(COLUMNS, values, strict=True):
        if not math.isfinite(value):
            words.append(str(as_typed(row.get(column, ""))))
        elif is_date:
            words.append(_date(value))
        else:
            size = min(width, abs(value) or width) if 0 < width < math.inf else abs(value) / 10 or 10
            words.append(f"{value:,.{max(0, 1 - math.floor(math.log10(size)))}f}")
    low, estimate, high = words
    return f"{estimate} ({low or 'open'} to {high or 'open'})" if estimate and (low or high) else estimate


def _date(day: float) -> str:
    date = dt.date(2001, 1, 1) + dt.timedelta(round(day) % YEAR)
    return f"{date.day} {date:%b}"


def short(cell: str) -> str:
    """A long decimal to five figures, and any other cell as it was typed."""
    is_long = "." in cell and len(cell) > 7 and abs(_number(cell)) < 1e5
    return f"{_number(cell):.5g}" if is_long else str(as_typed(cell))
