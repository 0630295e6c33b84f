"""Observations from a user's table."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from helpers.arrays import Array
from helpers.errors import InputError
from helpers.files import cells
from helpers.files.tables import Source, Table, plain, read_table
from helpers.observed.light import LIGHT_UNIT
from helpers.observed.observations import CEILINGS, Observations

NO_DATA_CODES = (-99, -999, -9999)


def read_observations(
    source: Source,
    energy: str,
    response: str,
    *,
    site: str | None = None,
    sd: str | None = None,
    n: str | None = None,
    time: str | None = None,
    energy_unit: str | None = None,
    response_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> Observations:
    """Read one row a replicate or, with `sd` and `n`, one row a site. docs/inputs.md has the rules.

    Args:
        source: A CSV, TSV or xlsx file, or a DataFrame.
        energy, response, site, sd, n, time: Column names. Case and spacing do not matter.
        energy_unit: A label. By default, the unit in the column's header, or else mol m⁻² d⁻¹.
        response_unit: '%', 'fraction', or any other label for a response with no upper limit.
        sheet, encoding, decimal, dayfirst: Needed only where an error message asks for them.
    """
    if (sd is None) != (n is None):
        raise InputError("Site summaries need both sd= and n=; replicate rows need neither.")
    roles = {"energy": energy, "response": response, "sd": sd, "n": n, "time": time}
    named = [plain(column) for column in roles.values() if column is not None]
    if len(set(named)) < len(named):
        raise InputError("energy, response, sd, n and time must be different columns.")
    table = read_table(source, [*roles.values(), site], sheet, encoding)
    data = {
        role: cells.numbers(table, name, decimal) for role, name in roles.items() if name is not None and role != "time"
    }
    if time is not None:
        data["time"] = _times(table, time, decimal, dayfirst)
    table.refuse(data["energy"] < 0, energy, "is negative, and energy cannot be.")
    table.refuse(
        np.isin(data["response"], NO_DATA_CODES), response, "looks like a code for no data. Leave the cell empty."
    )
    if sd is not None and n is not None:
        table.refuse((data["n"] < 1) | (data["n"] % 1 > 0), n, "is not a count of one or more.")
        table.refuse(data["sd"] < 0, sd, "is negative, and a standard deviation cannot be.")
        data["sd"] = np.where(data["n"] == 1, 0, data["sd"])
    gaps = np.isnan(np.array(list(data.values()))).any(axis=0)
    names = None if site is None else cells.labels(table, site)
    keep = table.leave_out(gaps if names is None else gaps | (names == ""), "a value is missing")
    unit = _response_unit(table, response, data["response"], response_unit)
    data = {role: column[keep] for role, column in data.items()}
    if np.ptp(data["energy"]) == 0:
        raise InputError(
            f"{table.name}, column {table.headers[energy]!r}: every row has the one energy level "
            f"{data['energy'][0]:g}. A threshold needs at least two."
        )

    energy_name, energy_unit_in_header = _split(table.headers[energy])
    details: dict[str, Any] = {
        "energy_name": energy_name,
        "energy_unit": energy_unit or energy_unit_in_header or LIGHT_UNIT,
        "response_name": _split(table.headers[response])[0],
        "response_unit": unit,
        "time_name": "Time" if time is None else "Time (days)" if _dated(table, time) else table.headers[time],
    }
    names = None if names is None else _one_spelling(table, names[keep])
    if sd is None:
        obs = Observations.from_replicates(data["energy"], data["response"], names, data.get("time"), **details)
    else:
        unnamed = data["energy"] if time else [f"site {place}" for place in range(1, keep.sum() + 1)]
        sites = tuple(unnamed if names is None else names)
        obs = Observations(data["energy"], data["response"], data["sd"], data["n"], sites, data.get("time"), **details)
    read = (
        f"{table.name}: read {keep.sum():,} rows, which hold {obs.n.sum():,.0f} measurements at "
        f"{len(np.unique(obs.energy)):,} energy levels. The response is in {unit}"
    )
    assumed = "" if energy_unit or energy_unit_in_header else f", and energy is taken to be in {LIGHT_UNIT}"
    return replace(obs, notes=(f"{read}{assumed}.", *table.notes))


def _split(header: str) -> tuple[str, str]:
    """'Light (lux)' is a name and a unit."""
    match = re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", header)
    return (match[1], match[2].strip()) if match else (header, "")


def _dated(table: Table, column: str) -> bool:
    return any(re.search(r"\d[-/. ]\w+[-/. ]\d|[A-Za-z]{3}\.? \d", str(cell)) for cell in table.cells[column].head(50))


def _times(table: Table, column: str, decimal: str | None, dayfirst: bool | None) -> Array:
    """Numbers as they are; dates as days after the first."""
    if not _dated(table, column):
        return cells.numbers(table, column, decimal)
    stamps = cells.dates(table, column, dayfirst)
    return np.asarray((stamps - stamps.min()) / pd.Timedelta(days=1))


def _one_spelling(table: Table, names: Any) -> Any:
    """Site names that differ only in case are one site."""
    codes, spellings = pd.factorize(names)
    first: dict[str, str] = {}
    merged = np.array([first.setdefault(name.casefold(), name) for name in spellings], dtype=object)
    if len(first) < len(spellings):
        table.warn(
            f"site names that differ only in case were taken as one, such as {spellings[merged != spellings][0]!r}."
        )
    return merged[codes]


def _response_unit(table: Table, column: str, values: Array, asked: str | None) -> str:
    """Percent, unless the user or the data say otherwise."""
    signed, header, top = cells.percent_signs(table, column), table.headers[column], np.nanmax(values)
    spelling = {"percent": "%", "pct": "%", "proportion": "fraction"}
    unit = asked or ("%" if signed.any() else _split(header)[1])
    unit = spelling.get(unit.lower(), unit.lower() if unit.lower() in CEILINGS else unit)
    if signed.any():
        table.refuse(signed & (unit != "%"), column, f"is a percentage, but response_unit is {unit!r}.")
        bare = ~signed & (values > 0) & (values <= 1) & (asked is None)
        table.refuse(bare, column, "may be a fraction or a percentage, since other rows have a % sign. Add the sign.")
    elif not asked and unit in ("", "%") and 0 < top <= 1.5:
        unit = "fraction"
        table.warn(
            f"no value of {header!r} is much above 1, so it is read as a fraction of full cover, not as percent. "
            "Pass response_unit='fraction', '%' or your own unit to settle it."
        )
    elif not unit and top > 100 and not re.search(r"cover|percent|pct|%", header.lower()):
        unit = "its own units"
    unit = unit or "%"
    if unit in CEILINGS:
        full, other = CEILINGS[unit], "If it is not cover, pass response_unit= with its own unit."
        table.refuse((values < -full) | (values > 2 * full), column, f"is far outside 0 to {full:g}. {other}")
        stray = table.cells.index[(values < 0) | (values > full)]
        if len(stray):  # layered canopies and corrected readings do stray a little
            table.warn(
                f"{len(stray):,} values of {header!r} are outside 0 to {full:g}, from row {stray[0]}. They were kept. "
                f"{other}"
            )
    return unit
