"""Dates and times from one column or several. Where a spelling has two plausible readings, it stops and asks.

Each cell is split into its date, its time of day and its zone. The dates are then read in every order of day, month
and year, and the orders that make sense of them all must agree.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import WayOut
from helpers.support.arrays import Array
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import words
from helpers.toolkit.tables.table import Table

LANGUAGES = ("en", "fr", "de", "es", "pt", "it", "nl", "sv")
FILLER = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|at|er|de|t")
ORDERS = {"day": (2, 1, 0), "month": (2, 0, 1), "year": (0, 1, 2)}  # the places of the year, the month and the day
NUMBERINGS = ((1e4, 8e4, 25569, 86400.0), (1e8, 5e9, 0, 1.0), (1e11, 5e12, 0, 1e-3))  # spreadsheet days; Unix s and ms
CLOCK = re.compile(r"(?<![\d+:])(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?(?: ?([AaPp])\.?[Mm]\b\.?)?")
ZONE = re.compile(r" ?\(?(?:(?:GMT|UTC)? ?([+-]\d\d?(?::?\d\d)?)|([A-Z]{3,4}|Z)\b)\)?(?:\[.*\])?")
OTHER_CLOCKS = re.compile(  # 2021051419, 20210514T191500 and 14.05.2021 19.15
    r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?=[T _\d])|\d+[-/.]\w+[-/.]\d+(?=[T ]))[T _]?"
    r"(\d\d|\d\b)[.-]?(\d\d)?[.-]?(\d\d)?((?:[ Z+].*)?)"
)
ELAPSED = re.compile(r"(?:(\d+)(?: days?,? |\.))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
# Hours ahead of UTC. A name matters only in a column that holds several, so summer time is what these are for.
WINTER = {"N": -3.5, "A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10, "AC": 9.5, "AE": 10, "NZ": 12}
OFFSETS = {f"{zone}{kind}T": hours + (kind == "D") for zone, hours in WINTER.items() for kind in "SD"}
OFFSETS |= dict(Z=0, UTC=0, GMT=0, BST=1, IST=1, WET=0, WEST=1, CET=1, CEST=2, MEZ=1, MESZ=2, EET=2, EEST=3)
PARTS = (r"years?|yr|yyyy|yy|y", r"months?|mon?|mth", r"days?|dd|d|doy|yday|jday|jd|julian.*|day of.*")


def dates(table: Table, columns: Sequence[str]) -> pd.DatetimeIndex:
    """Each row's date and time, with NaT for a missing one."""
    order = arguments.date_order(table.options.get("dayfirst"), table.options.get("date_order"))
    if len(columns) > 1:
        joined, is_year_first = _joined(table, columns)
        order = "year" if is_year_first else order
        columns = [" + ".join(columns)]
        table = replace(table, cells=joined.set_axis(table.cells.index).to_frame(columns[0]))
    texts, rows = table.present(columns[0])
    days, seconds, zones = zip(*map(_split, texts), strict=True)
    which_day, spellings = pd.factorize(np.array(days, dtype=object))

    def refuse(where: Any, cause: str, *ways: WayOut) -> None:
        table.refuse(np.asarray(where)[rows], columns[0], cause, *ways)

    starts = _starts(list(spellings), order, lambda where, *why: refuse(where[which_day], *why))
    stamps = starts[which_day] + np.array(seconds) + _to_one_clock(table, zones, refuse)
    refuse(np.isnan(stamps) & np.array(list(map(bool, texts))), "is not a date. Write it as YYYY-MM-DD.")
    return pd.DatetimeIndex(pd.to_datetime(np.round(1e3 * stamps[rows]), unit="ms")).as_unit("us")


def elapsed_hours(text: str) -> float:
    """From h:mm or h:mm:ss, with any days before it. NaN for other text."""
    if not (match := ELAPSED.fullmatch(text)):
        return np.nan
    days, hours, minutes, seconds = (arguments.number(part) or 0 for part in match.groups())
    return 24 * days + hours + minutes / 60 + seconds / 3600


def _split(text: str) -> tuple[str, float, str]:
    """The date as it is written, the seconds after midnight (NaN if there is no such time), and the zone."""
    if ":" not in text[:16] and (other := OTHER_CLOCKS.fullmatch(text)):
        text = f"{other[1]} {other[2]}:{other[3] or '00'}:{other[4] or '00'}{other[5]}"
    if not (clock := CLOCK.search(text)):
        return text, 0.0, ""
    hour = int(clock[1])
    if clock[4] and hour <= 12:
        hour = hour % 12 + 12 * (clock[4] in "Pp")
    seconds = 3600 * hour + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
    zone = ZONE.match(text, clock.end())
    day = f"{text[: clock.start()].rstrip(' T,_')} {text[(zone or clock).end() :]}".strip()
    return day, seconds if seconds <= 86400 and int(clock[2]) < 60 else np.nan, zone[1] or zone[2] if zone else ""


def _to_one_clock(table: Table, zones: Sequence[str], refuse: Callable[..., None]) -> Array:
    """Seconds to add to each time. The clock is the foremost one, so that no midnight slips into the day before."""
    hours = {zone: OFFSETS.get(zone, np.nan) for zone in sorted(set(zones) - {""})}
    if len(hours) < 2:
        return np.zeros(len(zones))
    for zone in hours:
        if match := re.fullmatch(r"([+-])(\d\d?):?(\d\d)?", zone):
            hours[zone] = int(match[1] + "1") * (int(match[2]) + int(match[3] or 0) / 60)
    refuse([np.isnan(hours.get(zone, 0)) for zone in zones], "has a zone that is not known. Write it like +02:00.")
    foremost = max(hours, key=hours.__getitem__)
    table.notes.append(f"Times in {' and '.join(hours)} were put on one clock, {foremost}.")
    return np.array([3600.0 * (hours[foremost] - hours[zone]) if zone else 0.0 for zone in zones])


def _starts(days: list[str], order: str | None, refuse: Callable[..., None]) -> Array:
    """The seconds after 1970 at which each date starts, or NaN."""
    serial = pd.to_numeric(pd.Series([day.replace(",", ".") for day in days], dtype=object), errors="coerce")
    numbered = np.full(len(days), np.nan)
    for low, high, origin, step in NUMBERINGS:
        numbered = np.where(serial.between(low, high), np.round((serial - origin) * step), numbered)
    spelt = np.flatnonzero(np.isnan(numbered))
    readings = {}
    for first in [order] if order else ORDERS:
        readings[first] = numbered.copy()
        readings[first][spelt] = _read([_fields(days[place], first, order == "year") for place in spelt])
    fewest = min(np.isnan(one).sum() for one in readings.values())
    readings = {first: one for first, one in readings.items() if np.isnan(one).sum() == fewest}
    usual, *rivals = readings.values()
    if "year" in readings and rivals and _is_less_natural(readings["year"], usual):
        del readings["year"]
    differs = np.any([abs(one - usual) > 0 for one in readings.values()], axis=0)
    ways = [WayOut(f"Dates start with the {first}", {"date_order": first}) for first in readings]
    refuse(differs, f"may be {' or '.join(f'{first}-first' for first in readings)}.", *ways)
    return usual


def _is_less_natural(rival: Array, usual: Array) -> bool:
    """Whether a reading is far more spread out than the usual one, or is the only one that is out of order."""
    rival, usual = rival[~np.isnan(rival)], usual[~np.isnan(usual)]
    if not len(usual):
        return False
    is_disordered = (np.diff(usual) >= 0).all() and (np.diff(rival) < 0).any() and np.ptp(usual) < 20 * np.ptp(rival)
    return bool(np.ptp(rival) > 20 * np.ptp(usual) or is_disordered)


def _fields(day: str, order: str, is_told_year_first: bool) -> Sequence[str]:
    """A date's year, month and day, as `order` has them unless its spelling shows otherwise."""
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", day):
        return compact.groups()
    if ordinal := re.fullmatch(r"([12]\d{3})-?([0-3]\d\d)", day):
        date = dt.date(int(ordinal[1]), 1, 1) + dt.timedelta(int(ordinal[2]) - 1)
        return (ordinal[1], str(date.month), str(date.day)) if date.year == int(ordinal[1]) else ()
    numbers = re.findall(r"\d+", day)
    names = [word for word in re.findall(r"[a-z]+", _unaccented(day)) if not FILLER.fullmatch(word)]
    if numbers and len(numbers[0]) == 4:
        order = "year"
    elif order == "year" and not is_told_year_first and (names or len(day.partition("/")[0]) == 1):
        order = "day" if names else ""
    if len(numbers) == 2 and len(names) == 1:
        year, date_in_month = numbers if order == "year" and len(numbers[1]) < 4 else numbers[::-1]
        return year, _month(names[0]), date_in_month
    return [numbers[place] for place in ORDERS[order]] if order and len(numbers) == 3 and not names else ()


def _unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.lower()))


@cache
def _month(word: str) -> str:
    """The number of the month whose name starts so, in the first language that has just one. Otherwise 0."""
    from babel.dates import get_month_names

    for language in LANGUAGES:
        names = [item for width in ("wide", "abbreviated") for item in get_month_names(width, locale=language).items()]  # type: ignore[arg-type]
        found = {month for month, name in names if len(word) > 2 and _unaccented(name).startswith(word)}
        if len(found) == 1:
            return str(found.pop())
    return {"mrz": "3"}.get(word, "0")  # Excel's German March


def _read(fields: list[Sequence[str]]) -> Array:
    """Seconds after 1970. Two-digit years are as close together, and then as late, as they can be by next year."""
    short = {int(one[0]) for one in fields if one and len(one[0]) == 2}
    pivots = range(dt.date.today().year - 1999, -2, -1)
    centuries = [{year: year + (2000 if year <= pivot else 1900) for year in short} for pivot in pivots]
    full = min(centuries, key=lambda years: np.ptp([*years.values()] or [0]))
    spelt = [f"{full[int(one[0])] if len(one[0]) == 2 else one[0]}-{one[1]}-{one[2]}" if one else "" for one in fields]
    stamps = pd.to_datetime(pd.Series(spelt, dtype=object), format="%Y-%m-%d", errors="coerce")
    return np.asarray((stamps - pd.Timestamp(0).as_unit("s")).dt.total_seconds())


def _joined(table: Table, columns: Sequence[str]) -> tuple[pd.Series, bool]:
    """One text a row, and whether the headers show that the year comes first.

    The columns hold a date, or a year with a month and day or with a day of the year; then a time, or its parts.
    """
    parts = {}
    for column in columns:
        texts, rows = table.present(column)
        parts[column] = pd.Series(np.array([re.sub(r"\.0+$", "", cell) for cell in texts], dtype=object)[rows])
    rank = {name: place for name in parts for place, pattern in enumerate(PARTS) if re.fullmatch(pattern, words(name))}
    names = list(parts)
    if any(map(CLOCK.match, parts[names[0]].head(50))):
        names.append(names.pop(0))
    if sorted(rank.values()) in ([0, 1, 2], [0, 2]) and not (len(rank) == 2 and "MM" in parts):
        names.sort(key=lambda name: rank.get(name, 3))
    first, *rest = (parts[name] for name in names)
    if not first.str.fullmatch(r"\d{0,4}|[A-Za-z]+").all():
        day = first.map({cell: _split(cell)[0] for cell in first.unique()})
    elif re.search(r"doy|[yj]day|jd|julian|day of", words(names[1])) or pd.to_numeric(rest[0], "coerce").max() > 99:
        day = first + "-" + rest.pop(0).str.zfill(3)
    else:
        day, rest = first.str.cat(rest[:2], sep="-"), rest[2:]
    is_blank = np.any([part == "" for part in parts.values()], axis=0)
    return (day + " " + _clock_text(rest) if rest else day).mask(is_blank, ""), rank.get(names[0]) == 0


def _clock_text(parts: list[pd.Series]) -> pd.Series:
    """From a clock time, from hours, minutes and seconds, or from one number: hhmm, hours, or a share of the day."""
    values = pd.to_numeric(parts[0].str.replace(",", "."), errors="coerce")
    if values.isna().all():
        time = parts[0].str.replace(r"^\d{4}-\d\d-\d\d[T ]", "", regex=True)
        return time.str.cat(parts[1:], sep=" ") if parts[1:] else time
    if parts[1:]:
        return parts[0].str.cat([part.str.zfill(2) for part in parts[1:]], sep=":")
    if values.max() > 24:
        return parts[0].str.zfill(6 if values.max() > 2400 else 4).str.replace(r"(\d\d)(?=\d)", r"\1:", regex=True)
    seconds = (values * (86400 if values.max() <= 1 else 3600)).round()
    spelt = {one: f"{one // 3600:.0f}:{one // 60 % 60:02.0f}:{one % 60:02.0f}" for one in seconds.dropna().unique()}
    return seconds.map(spelt).fillna(parts[0])
