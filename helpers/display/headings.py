"""Tables and ranges as a reader should see them. A saved file keeps the columns that programs rely on."""

import re
from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from helpers.observed.light import MONTHS

WORDS = {
    "sd": "SD",
    "mc_error": "Monte Carlo error",
    "share_without": "Share with no date",
    "width_days": "Width (days)",
    "date_sd_days": "SD (days)",
    "inferred_break_out": "Inferred break-out",
    "sigma": "σ",
    "tau": "τ",
}
SYMBOL = re.compile(r"[A-Za-z](\d|_\w+)?")  # such as r, N0 and E_c


def in_words(table: pd.DataFrame, headings: Mapping[str, str] | None = None) -> pd.DataFrame:
    """With headings in words, and MM-DD in any column named for a date as '8 Jan'.

    `headings` picks the columns to show, in order, and gives their words. It may also rename the index.
    """
    given = dict(headings or {})
    columns = [name for name in given if name not in table.index.names] or list(table)
    shown = table.loc[:, columns] if given else table.copy()
    for name in shown:
        if "date" in str(name).lower():
            shown[name] = shown[name].map(_date)
    shown = shown.rename(columns=lambda name: given.get(name, _heading(name)))
    return shown.rename_axis(index=[given.get(name, _heading(name)) for name in shown.index.names])


def span(values: Iterable[float], written: Callable[[float], str]) -> str:
    """The least to the greatest, as in '2 to 10', or only one of them if the two are written alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys([written(ordered[0]), written(ordered[-1])]))


def _heading(name: object) -> object:
    if not isinstance(name, str) or SYMBOL.fullmatch(name.partition(" ")[0]):
        return name
    if name in WORDS:
        return WORDS[name]
    words = name if " " in name else name.replace("_", " ")
    return words[:1].upper() + words[1:]


def _date(cell: object) -> object:
    if match := re.fullmatch(r"(0[1-9]|1[0-2])-(\d\d)", str(cell)):
        return f"{int(match[2])} {MONTHS[int(match[1]) - 1]}"
    return "no date" if isinstance(cell, str) and not cell else cell
