"""Depth in metres below the surface, and how fast light falls with it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.errors import WayOut
from helpers.observed.observations import Observations, names_plots
from helpers.observed.units import light_unit
from helpers.support.arrays import Array
from helpers.toolkit.reading import codes
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import BRACKETS, split_unit, words
from helpers.toolkit.tables.table import Table

SECCHI = 1.7  # attenuation times Secchi depth: Poole and Atkins's customary figure
NOMINAL_SHARE = 0.05  # of surface light, at the deepest find, when depth is all that is known
FURTHEST = 20  # times the depth of that find, beyond which the nominal light would be too small to hold
DARKEST_SHARE = 1e-6  # of surface light. No plant or alga is known to grow on less.
DEEPEST = 300  # metres, likewise
METRES = {
    r"m|met(er|re)s?": 1.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"in|inch(es)?": 0.0254,
    r"ft|feet|foot": 0.3048,
    r"fm|fathoms?": 1.8288,
}


def read_depth(table: Table) -> tuple[Array, Array, dict[str, Any]]:
    """Each row's depth, which is negative above water; its attenuation; and what the analysis must know of that."""
    column = table.column("depth")
    unit = light_unit(column)
    is_named_light = unit or re.search(r"\b(light|irradiance|par|ppfd|pfd|dli)\b", words(column))
    if (unit and (unit.dose or unit.factors)) or (is_named_light and not re.search(r"depth|elev", words(column))):
        way = WayOut("Give it as the energy", {"energy": column, "depth": "", "attenuation": "", "secchi": ""})
        table.ask(f"{column!r} is named as light, so it cannot be depth.", way)
    recorded, header = codes.measured(table, column, "energy_codes")
    stated = length_of(str(table.options.get("energy_unit", ""))) or _length_in_header(table, header)
    depth = _downwards(table, column, recorded) * _in_metres(table, column, stated)
    if not (depth > 0).any():
        table.ask(f"{column!r} holds no depth below the surface.")
    attenuation, about = _attenuation(table, depth)

    optical = (depth * attenuation)[depth > 0]
    is_too_dark = np.nanmedian(optical) > -np.log(DARKEST_SHARE) or (
        np.nanmax(depth) > DEEPEST and "attenuation_assumed" in about
    )
    if is_too_dark and not stated:
        ways = [WayOut(f"They are in {unit}", {"energy_unit": unit}) for unit in ("cm", "mm", "ft", "m")]
        table.ask(f"{column!r} has no unit, and depths of up to {np.nanmax(depth):,.0f} m would leave no light.", *ways)
    if np.nanmin(optical) > -np.log(DARKEST_SHARE):
        cause = "this water leaves no light at any depth. Attenuation is per metre, and Secchi depth in metres."
        table.ask(cause, options=["attenuation", "secchi"])
    return depth, attenuation, about


def on_its_own_scale(obs: Observations) -> Observations:
    """A survey with depth alone, with the nominal light of its deepest find. No empty row changes that."""
    depth = obs.depth_at(obs.energy)
    deepest_find = max(depth[obs.mean > 0].max(initial=0), depth.max() / FURTHEST)
    attenuation = np.full(len(depth), -np.log(NOMINAL_SHARE) / deepest_find)
    energy = obs.surface_light * np.exp(-attenuation * depth)
    site = obs.site if names_plots(obs) else tuple(energy.tolist())
    return replace(obs, energy=energy, attenuation=attenuation, site=site)


def length_of(unit: str) -> float | None:
    """The metres in a unit of length, if the text is one."""
    return next((metres for pattern, metres in METRES.items() if re.fullmatch(pattern, words(unit))), None)


def looks_like_depth(header: str) -> bool:
    name, unit = split_unit(header)
    return bool(length_of(unit) or re.search(r"\b(depth|elevation)", words(name))) and not light_unit(f"{name} %")


def _length_in_header(table: Table, header: str) -> float | None:
    """The unit in brackets; failing that, the one among the words, or at the end of one, as in DEPTHFT."""
    bracketed = [match[1] or match[2] for match in BRACKETS.finditer(header) if match.start()]
    for part in [*reversed(bracketed), header]:
        part = re.sub(r"(?<![^\W_])(?:[A-Za-z][._ ]){2,}[A-Za-z](?![^\W_])", " ", part)  # M.S.L. is no unit
        tokens = re.sub(r"\b(depth|secchi|elevation|elev)|\bin (?=\w)", "", words(part)).split()
        found = set(filter(None, map(length_of, tokens)))
        if len(found) > 1:
            table.ask(f"{header!r} names two units of length.", WayOut("Give its own", {"energy_unit": None}))
        if found:
            return found.pop()
    if unit := split_unit(header)[1]:
        table.ask(f"{header!r} is in {unit}, and a depth must be in m, cm, mm, ft, inches or fathoms.")
    return None


def _in_metres(table: Table, column: str, metres: float | None) -> float:
    if metres is None:
        table.notes.append(f"{column!r} has no stated unit, and was taken to be in metres.")
    elif metres != 1:
        table.changed(f"{column!r} was converted to metres (factor {metres:g}).")
    return metres or 1.0


def _downwards(table: Table, column: str, recorded: Array) -> Array:
    """Elevations, which are negative under water, as depths."""
    is_height = re.search(r"\b(elev|altitude|height)", words(column)) and not re.search("depth|below", words(column))
    negative = np.sum(recorded < 0)
    if is_height and not negative:
        table.ask(f"{column!r} holds heights, and none is below zero. Give depths below the water's surface.")
    if is_height or negative > np.sum(recorded > 0):
        table.changed("Elevations were converted to depths, taking zero as the water's surface.")
        return -recorded
    cause = "is above the surface, while other rows are below it. Give all one sign."
    table.refuse((recorded < 0) & (negative > 0.25 * np.isfinite(recorded).sum()), column, cause)
    return recorded


def _attenuation(table: Table, depth: Array) -> tuple[Array, dict[str, Any]]:
    """Each row's attenuation, and what the analysis must know of it."""
    if "attenuation" in table.options:
        attenuation = codes.number_or_column(table, "attenuation", 1e-3, 50)
    elif "secchi" in table.options:
        column = table.column("secchi")
        metres = _in_metres(table, column, _length_in_header(table, column)) if column else 1
        attenuation = SECCHI / (metres * codes.number_or_column(table, "secchi", 0.01 / metres, 80 / metres))
        table.changed(f"The attenuation coefficient was estimated as {SECCHI} divided by the Secchi depth.")
    else:
        table.changed("Light was not measured, and was assumed to decline exponentially with depth.")
        return np.full(len(depth), -np.log(NOMINAL_SHARE) / np.nanmax(depth)), {"attenuation_assumed": True}
    if np.isnan(attenuation * depth).all():
        table.ask("no row has both a depth and the clarity of its water.")
    span = " to ".join(dict.fromkeys(f"{end:.3g}" for end in (np.nanmin(attenuation), np.nanmax(attenuation))))
    table.changed(
        f"Light at depth was calculated by the Beer-Lambert law, with an attenuation coefficient of {span} m⁻¹."
    )
    errors = {
        name: arguments.within(name, table.options[name], 0, 1) for name in {"attenuation_error"} & {*table.options}
    }
    return attenuation, errors
