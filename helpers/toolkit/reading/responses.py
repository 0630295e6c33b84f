"""A survey's response: cover, cover classes, hits out of points, a growth rate, or anything with no ceiling."""

import re
from collections.abc import Mapping

import numpy as np

from helpers.errors import InputError, WayOut, one_of
from helpers.observed.observations import CEILINGS
from helpers.support.arrays import Array
from helpers.toolkit.reading import codes
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.numbers import numbers, percent_signs
from helpers.toolkit.tables.spelling import plain, split_unit, words
from helpers.toolkit.tables.table import Table

# The middle of each class, in percent cover. r, + and 2m describe few or small plants, so theirs are conventions.
# In a table of relevés, a dot marks absence.
CLASSES = {
    "braun-blanquet": {"r": 0.1, "+": 0.5, "1": 2.5, "2": 15, "3": 37.5, "4": 62.5, "5": 87.5}
    | {"0.1": 0.1, "0.5": 0.5, "2m": 4, "2a": 8.75, "2b": 18.75, ".": 0, "·": 0},
    "daubenmire": {"1": 2.5, "2": 15, "3": 37.5, "4": 62.5, "5": 85, "6": 97.5},
}
COVER = r"cover|\b(percent|pct|cov)\b"
NOT_COVER = (
    r"\b(od|abs|absorbance|rfu|n|no|num|number|abundance|yield|size|area|rate|growth|hits|points)\b|count|densit|mass\b"
    r"|weight|length|height|volume|diameter|fluoresc|chl|\b(cell|shoot|plant|stipe|individual|recruit)s\b"
)
OWN_UNITS = "its own units"
ANY_RATE = "per unit of time"


def read_response(table: Table) -> tuple[dict[str, Array], str]:
    """Each row's `response`, with its `sd` and `n` if the rows are summaries; and the response's unit."""
    column = table.column("response")
    options = table.options
    asked = _spelling(arguments.name(options.get("response_unit")) or "")
    if asked not in ("", "%") and options.keys() & {"classes", "points"}:
        raise InputError(f"classes= and points= give percent cover, not {asked!r}.", options=["response_unit"])
    if "classes" in options:
        return {"response": _from_classes(table, column)}, "%"
    if not options.keys() & {"response_unit", "points", "rate", "n"}:
        _ask_if_classes(table, column)
    values, header = codes.measured(table, column, "codes")
    rows = {"response": values} | (_summaries(table, values) if "n" in options else {})
    if "points" in options:
        points = codes.number_or_column(table, "points", 1, 1e7)
        is_wrong = (values < 0) | (values > points) | percent_signs(table, column)
        table.refuse(is_wrong, column, "is not a count from 0 to the number of points.", options=["points"])
        table.changed("Point-intercept hits were converted to percent cover.")
        return rows | {name: 100 * rows[name] / points for name in rows.keys() - {"n"}}, "%"
    if "rate" in options:
        return rows, asked or split_unit(header)[1] or ANY_RATE
    return rows, _unit(table, header, values, asked)


def _summaries(table: Table, means: Array) -> dict[str, Array]:
    given, other = ("sd", "se") if "sd" in table.options else ("se", "sd")
    column = table.column(given)
    names = {"se": r"\b(se|sem|s e|sterr|stderr|err|error)\b", "sd": r"\b(sd|s d|stdev|dev|deviation)\b"}
    if re.search(names[other], words(column)) and not table.is_settled(column):
        kinds = {"sd": "It is a standard deviation", "se": "It is a standard error"}
        ways = WayOut(kinds[other], {other: column, given: ""}), table.adding(kinds[given], "ignore", column)
        table.ask(f"{column!r} was given as {given}=, but is named as {other}.", *ways)
    spread = codes.refuse_fill_codes(table, column, numbers(table, column))
    table.refuse(spread < 0, column, "is negative, and a standard deviation or error cannot be.")
    if percent_signs(table, table.column("response")).any() and not percent_signs(table, column).any():
        is_small = np.nanmax(spread, initial=0) < 1 and "response_unit" not in table.options
        table.refuse(
            (spread > 0) & is_small, column, "may be a fraction, since the response has % signs. Add the sign."
        )
    n = numbers(table, table.column("n"))
    table.refuse((n < 1) | (n % 1 > 0), table.column("n"), "is not a count of one or more.")
    if given == "se":
        table.changed("Standard errors were converted to standard deviations, by the square root of sample size.")
        spread = spread * np.sqrt(n)
    has_none = (n == 1) | (np.isnan(spread) & (means == 0))  # an absence has no spread, and none is written
    return {"sd": np.where(has_none, 0, spread), "n": n}


def _class(cell: str) -> str:
    value = arguments.number(cell)
    return plain(cell) if value is None else f"{value:g}"


def _ask_if_classes(table: Table, column: str) -> None:
    if table.cells[column].nunique() > 30:
        return
    found = set(map(_class, table.present(column)[0])) - {"", "0", *map(_class, codes.own_codes(table, "codes"))}
    header = words(column)
    is_named = re.search(r"\b(class|score|scale|rank|category|domin|bb|braun|daub)", header)
    is_small_cover = len(found) > 2 and found <= set("123456") and "cover" in header and "percent" not in header
    is_small = found and found <= {*CLASSES["braun-blanquet"], *map(str, range(11))}
    if is_small and (is_named or is_small_cover or found & {"r", "+", "2a", "2b"}):
        fitting = [scale for scale, middles in CLASSES.items() if found <= set(middles)]
        table.ask(
            f"{column!r} may hold cover classes: it has only {', '.join(sorted(found))}.",
            *(WayOut(f"They are {scale.title()} classes", {"classes": scale}) for scale in fitting),
            WayOut("Give each class its percent cover, as in '1=5; 2=25'", {"classes": None}),
            WayOut("They are percent cover", {"response_unit": "%"}),
        )


def _from_classes(table: Table, column: str) -> Array:
    """Percent cover. Any codes give theirs directly."""
    scale = table.options["classes"]
    if isinstance(scale, Mapping) or re.search("[=:]", str(scale)):
        title = "Cover"
        own = arguments.pairs("classes", scale, "+=0.5; 1=3; 2=15")
        middles = {_class(key): arguments.within("classes", value, 0, 100) for key, value in own.items()}
    else:
        name = one_of("classes", re.sub(r"^bb$|^braun.?blanquet$", "braun-blanquet", plain(scale)), CLASSES)
        title = f"{name.title()} cover"
        middles = {key: middle for key, middle in CLASSES[name].items() if key not in table.declared_missing}
    middles = {"0": 0.0} | middles
    present, rows = table.present(column)
    written = list(map(_class, table.distinct(column)[0]))  # '-' or '.' may be a class
    values = np.array(
        [middles.get(one, np.inf if cell else np.nan) for one, cell in zip(written, present, strict=True)]
    )[rows]
    codes.apply(table, column, "codes", values)
    cause = f"is not one of the classes {', '.join(middles)}. Give your own with classes=, such as '+=0.5; 1=3'."
    table.refuse(np.isinf(values), column, cause, options=["classes", "codes", "missing"])
    used = ", ".join(f"{key} = {middle:g}" for key, middle in middles.items() if key in written)
    table.changed(f"{title} classes were converted to percent cover ({used}).")
    return values


def _spelling(unit: str) -> str:
    """'%' and 'fraction' for their many spellings. Any other unit, such as '% per day', stays as it is."""
    if re.fullmatch(
        r"(cover )?(percent|percentage|per cent|pct)( \w*\s?cover(age)?| of \w+( \w+)?| area)?", words(unit)
    ):
        return "%"
    return "fraction" if re.fullmatch(r"(fraction|proportion)( \w*\s?cover| of \w+)?", words(unit)) else unit


def _unit(table: Table, header: str, values: Array, asked: str) -> str:
    """The unit that the user, the cells or the header states. Failing that, the one that the values allow."""
    column = table.column("response")
    signed = percent_signs(table, column)
    name, stated = split_unit(header)
    if "cover" in name.lower() and re.fullmatch(r"[NSEW]|\D*(day|week|month|year|yr)\W*\d+|per \D+", stated):
        stated = ""  # says which cover, not how it is measured
    unit = asked or ("%" if signed.any() else _spelling(stated))
    table.refuse(
        signed & (unit != "%"), column, f"is a percentage, but response_unit= is {unit!r}.", options=["response_unit"]
    )
    top = np.nanmax(values, initial=0)
    is_cover = unit == "%" or bool(re.search(COVER, words(header)))
    is_plain_fraction = 0.5 < top <= 1 and "percent" not in words(header)
    if is_cover and unit in ("", "%") and not (asked or signed.any() or is_plain_fraction) and 0 < top <= 1.5:
        ways = (
            WayOut("1 is full cover", {"response_unit": "fraction"}),
            WayOut("It is in percent", {"response_unit": "%"}),
        )
        table.ask(f"{column!r} goes no higher than {top:g}, so it may be a fraction or a percentage.", *ways)
    if not unit:
        has_no_ceiling = top > 100 or 1 < top <= 1.5 or (values < 0).any() or re.search(NOT_COVER, words(header))
        unit = OWN_UNITS if has_no_ceiling and not is_cover else "fraction" if 0 < top <= 1 else "%"
    if full := CEILINGS.get(unit):
        way = WayOut("It is not cover, and has no upper limit", {"response_unit": OWN_UNITS})
        table.refuse(
            (values < -full) | (values > 2 * full), column, f"is far outside 0 to {full:g}.", way, options=["missing"]
        )
    return unit
