"""What a single cell spells: its text, and whether it is a value, a unit or nothing."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import pandas as pd

MISSING = {"", *"na n/a #n/a n.a. nan null none nd n.d. - -- – — . ? <na> nat".split()}  # noqa: SIM905
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATED = re.compile(  # how a date or a time starts
    rf"^(?:[a-z]+day,? |[a-z]{{3}},? )?(?:\d+[-/. ]+\d\d?[-/. ]+\d|\d+(?:st|nd|rd|th)?[-/. ]*{MONTH}[-/., ]*\d\d"
    rf"|{MONTH}[-/. ]+\d\d?\w*[-/, ]+\d\d|\d+:\d\d|\d{{8}}T"
    r"|\d\d?[-/. ]+(?:de )?[^\W\d_]{3,10}[-/. ]+(?:de )?(?:19|20)\d\d\b)",
    re.IGNORECASE,
)
UNIT_WORD = re.compile(
    r"(?:[nμumcdk]|micro|milli|centi|kilo|mega)?"
    r"(?:g|m|l|s|w|j|v|e|wh|mol(?:e|es|ar)?|lux|lx|lm|lum|gram|met(?:er|re)|lit(?:er|re)|watt|joule|volt|einstein)s?"
    r"|(?:%|‰|°|percent(?:age)?|pct|fraction|proportion|tenth|ratio|index|unitless|dimensionless|unit|au|deg(?:ree|c)?"
    r"|celsius|sec(?:ond)?|min(?:ute)?|h|hr|hour|d|day|wk|week|month|y|yr|year|ft|feet|in|inch(?:es)?|ha|t|tonne|lb|oz"
    r"|n|no|number|count|ind|indiv(?:idual)?|cell|shoot|plant|stipe|cfu|rfu|od|ntu|ppm|ppb|ppt|psu|fc|k?cal|gdw|gww|gc"
    r"|dw|ww|fw|afdw|per)s?"
)
IN_A_UNIT = r"photons?|quanta|square|c?o2|cover|of samples"  # words that only spell a unit out
BRACKETS = re.compile(r"\s*(?:\(((?:[^()]|\([^()]*\))+)\)|\[([^\]]+)\])")
# A species, a plot's code, a depth, a quadrat's size, or a count such as 'n=8'.
NOT_UNIT = re.compile(r"[A-Z]\. ?[a-z]{3}|[A-Z]\d{1,3}$|[\d.,]+ ?([x×] ?[\d.,]+ ?)?[cm]?m(\b|2)|.*=|[nN] ?:? ?\d+$")
PERIODS = {
    "second": r"s|sec(ond)?s?",
    "minute": r"min(ute)?s?",
    "hour": r"h|hrs?|hours?",
    "day": r"d|days?",
    "week": r"wks?|weeks?",
    "month": r"months?",
    "year": r"y|yrs?|years?",
}


def text(cell: Any) -> str:
    """A cell of any type, as a text file would hold it."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or pd.isna(cell) is True:
        return ""
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, dt.date | dt.time):
        return cell.isoformat()
    return str(cell).removesuffix(".0")


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:30] if name)


def plain(cell: object) -> str:
    """A header or label without its case, spacing or Unicode spelling."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", str(cell)).replace("\ufeff", "")).strip().casefold()


def words(header: str) -> str:
    """A header in lower-case words, to search: 'kelpCover_2021' is 'kelp cover'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).replace("%", " percent ")
    return " ".join(re.findall(r"[^\W\d_]+", plain(spaced)))


def period_called(word: str) -> str:
    """The unit of time that a word spells, such as 'hour' for 'hrs'. Empty if it spells none."""
    return next((period for period, spellings in PERIODS.items() if re.fullmatch(spellings, word)), "")


def is_value(cell: str) -> bool:
    """A number, a date or a time."""
    return bool(re.fullmatch(r"[-+−]?[\d.,]*\d(?:[eE][-+]?\d+)? ?%?", cell) or DATED.search(cell))


def is_unit(label: str) -> bool:
    """True of 'g', 'cells/mL' and '10^6 km2', and false of 'Ulva', 'mean' and 'S. latissima'."""
    known = [bool(UNIT_WORD.fullmatch(word)) for word in re.findall(r"[%‰°]|[^\W\d_]+", plain(label))]
    if not any(known) or re.match(NOT_UNIT, label):
        return False
    if re.match(r"(?:in|no|n|day|week|month|year|index|plant)\b", plain(label)) and not re.search(r"\bof\b", label):
        known[0] = all(known)  # as in 'in situ' and 'no canopy'
    return known[0] or bool(re.search(r"[/^%]|[-−]\d|\bper\b", plain(label)))


def split_unit(header: str) -> tuple[str, str]:
    """'Light (lux)' is a name and a unit. 'Cover (Ulva)' is only a name. Of two units, % wins, or else the last."""
    found = [match for match in BRACKETS.finditer(header) if match.start() and is_unit((match[1] or match[2]).strip())]
    if not found:
        return header, ""
    match = next((one for one in found if one[0].strip(" ()[]") == "%"), found[-1])
    return header[: match.start()] + header[match.end() :], (match[1] or match[2]).strip()


def name_in(header: str) -> str:
    """A header without its unit. If the brackets say more than a unit does, they stay."""
    name, unit = split_unit(header)
    says_more = any(
        not UNIT_WORD.fullmatch(word) for word in re.findall(r"[^\W\d_]+", re.sub(IN_A_UNIT, "", plain(unit)))
    )
    return header if says_more else name
