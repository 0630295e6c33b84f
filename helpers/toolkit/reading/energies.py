"""A survey's energy: a column in the user's own unit, or light worked out from depth or from a break-out date."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from helpers.analysis.dates import checked_light
from helpers.errors import WayOut
from helpers.observed import units
from helpers.observed.units import DAY, DOSE, MICROMOLES, SURFACE, SURFACE_SHARE, Unit, light_unit
from helpers.support.arrays import Array
from helpers.toolkit.reading import codes, depths
from helpers.toolkit.reading.ice_dates import days_in_season
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.numbers import percent_signs
from helpers.toolkit.tables.spelling import name_in, split_unit, words
from helpers.toolkit.tables.table import Table

FULL = {SURFACE: 100.0, SURFACE_SHARE: 1.0}
DARK_OFFSET = 0.01  # of the brightest reading


@dataclass
class Energy:
    """Its `rows` have one value a row: the energy and, from depth, the depth, attenuation and surface light."""

    rows: dict[str, Array]
    name: str
    unit: str
    about: dict[str, Any] = field(default_factory=dict)  # what the analysis must know of it


def read_energy(table: Table) -> Energy:
    if table.column("depth"):
        return _from_depth(table)
    if table.column("break_out"):
        light = checked_light(table.options["light"])
        days = days_in_season(table, table.column("break_out"), light)
        table.changed(f"Annual light was calculated from each break-out date, with the {light.label.lower()}.")
        return Energy({"energy": light.dose(days)}, "Annual light", DOSE.label)
    if not (column := table.column("energy")):
        return Energy({"energy": np.ones(len(table.cells))}, "", "")

    values, header = codes.measured(table, column, "energy_codes")
    header += " (%)" * bool(percent_signs(table, column).any() and not split_unit(header)[1])
    _ask_if_reversed(table, column)
    values = _without_offset(table, column, values)
    asked = arguments.name(table.options.get("energy_unit"))
    unit, factor = unit_and_factor(table, header, "energy_unit", is_light=False)
    values = values * factor
    _refuse_impossible(table, column, values, unit)
    name, stated = split_unit(header)
    if "surface_light" in table.options:
        if unit not in FULL:
            way = WayOut("It is a percentage of surface light", {"energy_unit": SURFACE.label})
            table.ask(
                f"{column!r} is not known to be a share of surface light, so surface_light= would be ignored.", way
            )
        table.changed("Relative light was converted to absolute light by multiplying by the surface light.")
        share = values / FULL[unit]
        surface, unit = _surface(table, "")
        values, name = share * surface, "Light"
    label = unit.label if unit else asked or ("" if "factor" in table.options else stated)
    if not table.options.keys() & {"factor", "surface_light"}:
        name = name_in(header)
        label = typed if unit == SURFACE and re.match(r"% of \w", typed := asked or stated) else label
    return Energy({"energy": values}, name, label, _if_momentary(unit, f"{header} {asked}"))


def unit_and_factor(
    table: Table, header: str, option: str, is_light: bool, step: float = DAY
) -> tuple[Unit | None, float]:
    """The unit of a column of light once it is multiplied by the user's `factor`, and that factor.

    Args:
        table: With the user's options.
        header: The column's, which may state a unit.
        option: The one in which the user may state it.
        is_light: Whether the column must be light, and not any resource.
        step: The seconds between its readings.
    """
    asked = arguments.name(table.options.get(option))
    written = DOSE if table.simulated and not asked else light_unit(header, is_light, step)
    unit = light_unit(asked, is_light or bool(light_unit(f"{header} {asked}")), step) if asked else written
    if "factor" not in table.options:
        if unit and written and unit != written:
            table.warn(
                f"the header {header!r} says {written.label}, but the values were taken as {unit.label}, as you asked."
            )
        return unit, 1.0
    factor = arguments.within("factor", table.options["factor"], 1e-12)
    table.changed(f"{header!r} was multiplied by a conversion factor of {factor:g}.")
    if not unit or (asked and unit.dose):
        return unit, factor
    if unit in FULL:
        table.ask(
            f"{header!r} is a share of surface light, which a factor does not convert.", options=["surface_light"]
        )
    usual = [value for _, value in unit.factors] or [1 if unit.dose else np.nan]
    leeway = 1.6 if usual[1:] else 4  # a sensor's calibration varies more than sunlight does
    if not min(usual) / leeway < factor < max(usual) * leeway:
        ways = [WayOut(f"The factor gives {one.label}", {option: one.label}) for one in (MICROMOLES, DOSE)]
        seen = f"{header!r} is in {unit.label}, and it is not clear which unit a factor of {factor:g} gives."
        table.ask(seen, *unit.ways_out()[:-1], *ways)
    return unit if unit.dose else MICROMOLES if unit.momentary else DOSE, factor


def _if_momentary(unit: Unit | None, said: str) -> dict[str, Any]:
    """A mark for light that gives a date only as a mean over 24 hours, unless it is said to be one."""
    is_in_doubt = (
        unit and unit.dose and unit.momentary and not re.search(units.WHOLE_DAYS, said.lower().replace("_", " "))
    )
    return {"may_be_momentary": True} if is_in_doubt else {}


def _refuse_impossible(table: Table, column: str, values: Array, unit: Unit | None) -> None:
    if unit and (unit.dose or unit in FULL):
        limit = units.BRIGHTEST_MOMENT / unit.dose if unit.dose else 1.2 * FULL[unit]
        cause = f"is impossible in {unit.label}. Correct it or the unit, or declare it as missing."
        table.refuse(values > limit, column, cause, options=["energy_unit", "missing"])


def _without_offset(table: Table, column: str, values: Array) -> Array:
    """A sensor reads a little below zero in the dark. Any other negative energy is refused."""
    is_wrong = values < -DARK_OFFSET * np.nanmax(values, initial=0)
    table.refuse(is_wrong, column, "is negative, and energy cannot be.", options=["missing", "depth"])
    if (values < 0).any():
        table.changed("Slightly negative light readings were set to zero.")
    return np.where(values < 0, 0.0, values)


def _ask_if_reversed(table: Table, column: str) -> None:
    """Depth and shade rise as light falls."""
    if table.is_settled(column) or "energy_codes" in table.options:
        return
    as_it_is = table.adding("It is the resource itself", "ignore", column)
    if depths.looks_like_depth(column):
        table.ask(f"{column!r} looks like depth.", WayOut("It is depth", {"depth": column, "energy": ""}), as_it_is)
    if re.search(r"\bshad(e|ing)\b", words(column)) and not light_unit(column):
        way = WayOut("Give the light under each level, as in '30=70; 90=10'", {"energy_codes": None})
        table.ask(f"{column!r} looks like shade, and light falls as shade rises.", way, as_it_is)


def _from_depth(table: Table) -> Energy:
    """Light falls off as exp(-attenuation x depth)."""
    depth, attenuation, about = depths.read_depth(table)
    asked = str(table.options.get("energy_unit", ""))
    asked = "" if depths.length_of(asked) else asked
    surface, unit = np.full(len(depth), 100.0), SURFACE
    if "surface_light" in table.options:
        surface, unit = _surface(table, asked)
    elif asked and light_unit(asked, is_light=True) != SURFACE:
        table.ask(f"depth gives light in {asked} only with surface_light=.", options=["surface_light"])
    light = surface * np.exp(-attenuation * np.maximum(depth, 0))
    rows = {"energy": light, "depth": depth, "attenuation": attenuation, "surface_light": surface}
    about |= _if_momentary(unit, f"{table.column('surface_light')} {asked}")
    return Energy(rows, "Light from depth", unit.label, about)


def _surface(table: Table, asked: str) -> tuple[Array, Unit]:
    """The light just under the surface, and its unit."""
    unit = light_unit(asked or table.column("surface_light"), True) or (Unit(asked) if asked else DOSE)
    brightest = units.BRIGHTEST_MOMENT if unit.momentary else units.BRIGHTEST_DAY
    return codes.number_or_column(table, "surface_light", 1e-6, brightest / unit.dose if unit.dose else np.inf), unit
