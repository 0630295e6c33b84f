"""A survey's measured columns, with the text among their numbers: the user's codes, and words that read unaided.

Whatever has one safe reading is read, with a note. For the rest the reader asks for a value, since the rows that hold
'<1' or 'trace' are the very ones that show where a threshold is.
"""

import re
from collections.abc import Mapping

import numpy as np

from helpers.errors import InputError, WayOut
from helpers.observed.units import light_unit
from helpers.support.arrays import Array, Mask
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.numbers import numbers, numbers_or_text, percent_signs, refuse_text
from helpers.toolkit.tables.spelling import is_unit, is_value, listed, plain, split_unit, text
from helpers.toolkit.tables.table import Table

ANSWERS = (  # the words for 1, and those for 0
    ("true t wahr vrai", "false f falsch faux"),
    ("yes y ja oui si sí", "no n nein non"),
    ("present presence p found", "absent absence a"),
    ("alive live living survived", "dead died"),
)
NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999]
OVERFLOWS = [6999, 7999, 32767, 32768, 65535]
SHADE = r"(?i)shad|reduc|cloth|block|screen"
NUMBER = r"(\d+(?:\.\d+|,\d\d?)?|\.\d+)"
LABEL = re.compile(rf"([-−]|[<≤]=? ?)?{NUMBER}(?: ?%?(?: ?[-–—] ?| to ){NUMBER})? ?([^\d,.].*)?")  # '11% SI', '0-1 m'


def measured(table: Table, column: str, option: str) -> tuple[Array, str]:
    """The response or the energy, by whether `option` is 'codes' or 'energy_codes', and its header.

    The header gains the unit that the cells give, if they give one.
    """
    values = numbers_or_text(table, column)
    coded = apply(table, column, option, values)
    wordy = np.isinf(values)
    header = column
    if wordy.any():
        texts, rows = table.select(wordy).distinct(column)
        others = values[~wordy & ~coded & (np.nan_to_num(values) != 0)]  # plain numbers, of which a zero needs no unit
        if option == "codes":
            meanings, unit = _answers(texts, others)
        else:
            meanings, unit = _amounts(texts, len(others) > percent_signs(table, column)[~wordy].sum())
        _record(table, column, meanings)
        _ask_for_values(table, column, option, [cell for cell in texts if cell not in meanings])
        values[wordy] = np.array([meanings[cell] for cell in texts])[rows]
        header = f"{split_unit(column)[0]} ({unit})" if unit else column
    if not (option == "codes" and "response_unit" in table.options):
        refuse_unsigned(table, column, np.where(coded, np.nan, values))
    refuse_fill_codes(table, column, np.where(coded, np.nan, values))
    return values, header


def own_codes(table: Table, option: str) -> dict[str, float]:
    """The user's codes, from a mapping or from text such as '-=0; <=1=0.5'."""
    written = table.options.get(option, {})
    if isinstance(written, Mapping) or str(written).startswith("{"):
        codes = arguments.pairs(option, written, "-=0; <1=0.5")
    else:
        parts = re.split(";" if ";" in str(written) else r"(?<=[\d%]),(?=[^=]*=)(?!\d+(?:,|$))", str(written))
        pairs = [part.rpartition("=") for part in parts if part.strip()]
        codes = {code.strip(" '\""): value for code, _, value in pairs}
        if len(codes) < len(pairs) or "" in codes:
            raise InputError(
                f"{option} cannot be {written!r}. Write it like '-=0; <1=0.5', each code once.", options=[option]
            )
    return {
        text(code): arguments.within(option, text(value).removesuffix("%").strip()) for code, value in codes.items()
    }


def with_codes(table: Table, option: str, more: Mapping[str, float]) -> str:
    """The option's text, with the codes that are in force and some more."""
    return "; ".join(f"{code}={value:g}" for code, value in {**own_codes(table, option), **more}.items())


def apply(table: Table, column: str, option: str, values: Array) -> Mask:
    """Put the value of each of the user's codes into `values`, and return which rows those are."""
    codes = own_codes(table, option)
    if option == "codes" and "blank_is_zero" in table.options:
        codes[""] = 0.0
    if not codes:
        return np.zeros(len(values), dtype=bool)
    spellings = {_spelling(code): code for code in codes}
    if not table.sha256 and "na" in spellings:  # a DataFrame shows as NaN what its file spelt NA
        spellings[""] = spellings["na"]
    texts, rows = table.distinct(column)
    matched = [cell if cell in codes else spellings.get(_spelling(cell)) for cell in texts]
    found = np.array([np.nan if code is None else codes[code] for code in matched])[rows]
    np.copyto(values, found, where=~np.isnan(found))
    _record(table, column, {code or "blank": value for code, value in codes.items() if code in matched})
    if unused := [code for code in codes if code and code not in matched]:
        table.notes.append(f"{column!r} holds no {listed(unused)}.")
    return np.asarray(~np.isnan(found))


def _spelling(code: str) -> str:
    """Without case, spaces, a percent sign or the length of a dash. 5.0 is 5."""
    value = arguments.number(code)
    return re.sub(r"\s|%$", "", re.sub("[–—−]", "-", plain(code))) if value is None else repr(value)


def _record(table: Table, column: str, meanings: Mapping[str, float]) -> None:
    if pairs := [f"{code!r} as {value:g}" for code, value in meanings.items()]:
        table.changed(f"Entries of {column!r} were scored: {', '.join(pairs[:12])}{', and so on' * bool(pairs[12:])}.")


def _answers(texts: list[str], others: Array) -> tuple[dict[str, float], str]:
    """Yes and no as 1 and 0, where the column holds nothing else. 'Absent' is 0 among any numbers."""
    for ones, zeros in ANSWERS if (others == 1).all() else ():
        scores = dict.fromkeys(ones.split(), 1.0) | dict.fromkeys(zeros.split(), 0.0)
        if all(plain(cell) in scores for cell in texts):
            return {cell: scores[plain(cell)] for cell in texts}, "fraction of samples"
    return {cell: 0.0 for cell in texts if plain(cell) in ("absent", "nil", "zero")}, ""


def _middle(label: re.Match[str]) -> float:
    ends = [float(end.replace(",", ".")) for end in (label[2], label[3] or label[2])]
    is_sound = not label[3] or (ends[0] < ends[1] and not label[1])
    return (-1 if label[1] in ("-", "−") else 1) * sum(ends) / 2 if is_sound else np.nan


def _amounts(texts: list[str], among_numbers: bool) -> tuple[dict[str, float], str]:
    """Amounts and ranges that all have one unit, and that unit. A range is read as its middle."""
    labels = [match for cell in texts if (match := LABEL.fullmatch(cell)) and not cell.startswith(("<", "≤"))]
    units = list({plain(label[4] or ""): label[4] or "" for label in labels}.values())
    if len(units) != 1:
        return {}, ""
    (unit,) = units
    if unit and (among_numbers or re.search(SHADE, unit) or not (is_unit(unit) or light_unit(unit, True))):
        return {}, ""
    return {label[0]: _middle(label) for label in labels if not np.isnan(_middle(label))}, unit


def _ask_for_values(table: Table, column: str, option: str, texts: list[str]) -> None:
    """Offers half of an upper limit, the middle of a range, or the light that shade leaves."""
    garbled = [cell for cell in texts if is_value(cell) or re.match(r"#|Err:|[+-]?inf", cell)]
    if garbled:
        refuse_text(table, column, table.holds(column, garbled))
    usual = {}
    for label in filter(None, map(LABEL.fullmatch, texts)):
        if label[0].startswith(("<", "≤")):
            usual[label[0]] = _middle(label) / 2
        elif re.match("%", label[4] or "") and re.search(SHADE, label[4]):
            usual[label[0]] = 100 - _middle(label)
        elif label[3] and label[4] in (None, "%") and not np.isnan(_middle(label)):
            usual[label[0]] = _middle(label)
    if texts:
        read_as = ", and ".join(f"{code!r} as {value:g}" for code, value in usual.items())
        ways = [WayOut(f"Read {read_as}", {option: with_codes(table, option, usual)})] if usual else []
        ways.append(WayOut(f"Give a value to each of {listed(texts[:8])}, written as '{texts[0]}=2'", {option: None}))
        ways.append(table.adding("It stands for no data", "missing", texts[0]))
        table.refuse(table.holds(column, texts), column, "is not a number.", *ways)


def is_fill(values: Array) -> Mask:
    """Which values are among the usual codes for no data."""
    return np.asarray(np.isin(np.abs(values).round(2), NINES + OVERFLOWS) | (np.abs(values) > 1e30))


def refuse_unsigned(table: Table, column: str, values: Array) -> None:
    """0.4 among '45%' and '60%' has two readings."""
    signed = percent_signs(table, column)
    cause = "may be a fraction or a percentage, since other rows have a % sign. Add the sign."
    table.refuse(signed.any() & ~signed & (values > 0) & (values <= 1), column, cause)


def refuse_fill_codes(table: Table, column: str, values: Array) -> Array:
    """Refuse a fill code that stands far apart from a survey's other values. Returns the values."""
    fill = is_fill(values)
    largest = np.nanmax(np.abs(values[~fill]), initial=0)
    is_apart = (values <= -99) & (values < -largest) | (values >= 999) & (values > 5 * largest)
    is_odd = np.isin(values, (-99, -999, -9999)) & ~(values[~fill] < 0).any()
    if (is_code := fill & (is_apart | is_odd)).any():
        way = table.adding("It stands for no data", "missing", f"{values[is_code][0]:.10g}")
        table.refuse(is_code, column, "looks like a code for no data.", way)
    return values


def number_or_column(table: Table, option: str, low: float, high: float) -> Array:
    """One value a row, from an option that is a number or names a column."""
    if not (column := table.column(option)):
        return np.full(len(table.cells), arguments.within(option, table.options[option], low, high))
    values = refuse_fill_codes(table, column, numbers(table, column))
    table.refuse((values < low) | (values > high), column, f"cannot be {option}, which lies from {low:g} to {high:g}.")
    return values
