"""The readers' options, which notebooks, batches and the command pass as plain text."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from helpers.errors import InputError, in_range, one_of

ORDERS = ("day", "month", "year")
FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def given(value: Any) -> bool:
    """None and empty text both stand for an option that was left out."""
    return value is not None and not (isinstance(value, str) and not value.strip())


def name(value: Any) -> str | None:
    """A column, sheet or unit, which may have arrived as a number."""
    if not given(value):
        return None
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def number(value: Any) -> float | None:
    """The number that an option or a cell spells, if it does."""
    try:
        return None if isinstance(value, bool) or "_" in str(value) else float(str(value).replace(",", "."))
    except ValueError:
        return None


def amount(value: Any, option: str = "") -> Any:
    """A number that arrived as text becomes one. Anything else is left for `in_range` to judge."""
    if not isinstance(value, str) or number(value) is None:
        return value
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", value.strip()):
        readings = f"{value.strip().replace(',', '')} or {number(value):g}"
        cause = f"{option or 'A number'} is given as {value!r}, which may be {readings}. Write the one that you mean."
        raise InputError(cause, options=[option] if option else [])
    return int(value) if value.isdecimal() else number(value)


def within(option: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """The number that an option gives, which must lie from `low` to `high`."""
    return in_range(option, amount(value, option), low, high)


def flag(option: str, value: Any) -> bool:
    return given(value) and FLAGS[one_of(option, str(name(value)).strip().lower(), FLAGS)]


def several(value: Any) -> list[str]:
    """A list, one value, or text such as 'Date, Time' or '-999; 254'."""
    if isinstance(value, str):
        text = value.strip().removeprefix("[").removesuffix("]")
        value = [part.strip(" '\"") for part in re.split(r";" if ";" in text else r"[,|]| \+ ", text)]
    values = value if isinstance(value, Iterable) else [value]
    return [str(name(one)) for one in values if given(one)]


def pairs(option: str, value: Any, example: str) -> dict[str, Any]:
    """A mapping, or text such as 'species=alga; year=2021'."""
    if isinstance(value, Mapping):
        return {str(name(key)): one for key, one in value.items()}
    if not given(value):
        return {}
    text = str(value).strip().removeprefix("{").removesuffix("}")
    sign = "=" if "=" in text else ":"
    parts = [
        re.split(f"{sign}+", part, maxsplit=1)
        for part in re.split(";" if ";" in text else f",(?=[^,]*{sign})", text)
        if part.strip()
    ]
    found = {part[0].strip(" '\""): part[-1].strip(" '\"") for part in parts}
    if any(len(part) != 2 for part in parts) or len(found) < len(parts) or "" in found:
        raise InputError(f"{option} cannot be {value!r}. Write it like {example!r}, each name once.", options=[option])
    return found


def rules(where: Any) -> dict[str, Any]:
    """The values to keep in each column. A column that ends in '!' has those to leave out."""
    return pairs("where", where, "species=alga; year=2021")


def date_order(dayfirst: Any, order: Any = None) -> str | None:
    """Which of day, month and year comes first in a date, if the user has said."""
    if given(order):
        return one_of("date_order", str(order).strip().lower(), ORDERS)
    return None if not given(dayfirst) else "day" if flag("dayfirst", dayfirst) else "month"


def record(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, as plain JSON values."""
    chosen = {
        key: value for key, value in options.items() if given(value) and (value is not False or key == "dayfirst")
    }
    return dict(
        json.loads(json.dumps(chosen, default=lambda one: one.tolist() if hasattr(one, "tolist") else str(one)))
    )
