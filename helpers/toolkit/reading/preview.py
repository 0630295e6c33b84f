"""A first look at a file: its sheets and columns, and a call to read it where the headers leave no doubt."""

import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from helpers.errors import DataWarning, InputError
from helpers.observed.units import light_unit
from helpers.toolkit.reading.depths import looks_like_depth
from helpers.toolkit.tables.headers import FACTS
from helpers.toolkit.tables.numbers import numbers_or_text
from helpers.toolkit.tables.opening import open_table
from helpers.toolkit.tables.spelling import DATED, listed, words
from helpers.toolkit.tables.table import Table

LIGHT = r"(^|\b)(light|irradiance|par|par i|pari|ppfd|pfd|dli)\b"
RATE = r"\b(photo|photosynthesis|assimilation|rate|rgr|npp)\b"
AMOUNT = r"cover|biomass|abundance|densit|\b(od|rfu|shoots|cells|count)\b"
SITE = r"(site|station|plot|transect|flask|tank|well|leaf|colony)( (id|name|no|code))?"
TIME = r"(time|days?|hours?|weeks?|years?)( \w+)?"


class Column(NamedTuple):
    """A column's name, its kind ('numbers', 'dates', 'labels' or 'empty'), and its range in words."""

    name: str
    kind: str
    span: str


class Preview(NamedTuple):
    """What a file holds."""

    table: Table
    columns: list[Column]

    def named(self, pattern: str, *kinds: str) -> list[str]:
        """The columns of these kinds whose names hold the pattern."""
        return [one.name for one in self.columns if one.kind in kinds and re.search(pattern, words(one.name))]


def preview(path: str | Path, **options: Any) -> Preview:
    """Look at a file, with any `sheet`, `encoding` and `header_row`."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        table = open_table(path, {}, options)
    return Preview(table, [_column(table, name) for name in table.cells if name not in FACTS])


def _column(table: Table, name: str) -> Column:
    written = [cell for cell in table.present(name)[0] if cell]
    if not written:
        return Column(name, "empty", "")
    if DATED.search(written[0]):
        return Column(name, "dates", f"{written[0]} to {written[-1]}")
    try:
        values = numbers_or_text(table, name)
    except InputError:  # the decimal mark is in doubt
        return Column(name, "numbers", f"such as {written[0]}")
    if np.isfinite(values).sum() > np.isinf(values).sum():
        values = values[np.isfinite(values)]
        return Column(name, "numbers", f"{values.min():.4g} to {values.max():.4g}")
    return Column(name, "labels", listed(written[:3]) + (f" and {len(written) - 3:,} more" if written[3:] else ""))


def suggest(seen: Preview) -> dict[str, Any]:
    """The options that read a survey, as far as the headers settle them. A role with two candidates is left open.

    A response is suggested only if no other column of numbers could be one too, such as a second species.
    """
    numeric = seen.named("", "numbers")
    rates = seen.named(RATE, "numbers")
    lights = [
        name for name in numeric if name in seen.named(LIGHT, "numbers") or (light_unit(name) and name not in rates)
    ]
    candidates = {
        "energy": lights,
        "depth": [] if lights else [name for name in numeric if looks_like_depth(name)],
        "site": seen.named(f"^({SITE})$", "labels", "numbers"),
        "time": [] if rates else seen.named(f"^({TIME})$", "numbers"),
    }
    options: dict[str, Any] = {role: names[0] for role, names in candidates.items() if len(names) == 1}
    counters = seen.named(r"^(quadrat|rep|replicate|depth)( \w+)?$", "numbers")
    rest = [name for name in numeric if name not in (*lights, *options.values(), *counters)]
    if len(rest) == 1 and rest[0] in rates + seen.named(AMOUNT, "numbers"):
        options |= {"response": rest[0]} | ({"rate": True} if rest[0] in rates else {})
    if (
        "time" in options
        and "site" in options
        and seen.table.cells.groupby(options["site"])[options["time"]].nunique().median() < 3
    ):
        del options["time"]
    return options


def suggest_light(seen: Preview) -> dict[str, str]:
    """The `time` and `light` columns of a light record, where there is only one of each."""
    numeric = seen.named("", "numbers")
    lights = [name for name in numeric if name in seen.named(LIGHT, "numbers") or light_unit(name)] or numeric
    candidates = {"time": seen.named("", "dates"), "light": lights}
    return {role: names[0] for role, names in candidates.items() if len(names) == 1}
