"""Where a table starts, and which of its columns a name or a position means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from statistics import median_high
from typing import Any

from helpers.errors import InputError, WayOut
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import DATED, MISSING, is_unit, is_value, listed, plain, split_unit

Head = Sequence[list[str]]  # the first rows of a file, as text
FACTS = ("#row", "#hidden", "#table")  # can be named like columns: a row's number, 'yes' or 'no', and its table's title
TIME_FORMAT = re.compile(r"utc|gmt|.*\b(?:yyyy|hh:mm)\b.*", re.IGNORECASE)
PROCESSING = {"", "smp", "avg", "tot", "min", "max", "std"}  # a logger's line under its units


@dataclass(frozen=True)
class Header:
    """The columns' names and units, and the places of their rows in the head. With no header, it has no rows."""

    names: Sequence[str]
    rows: range
    units: Sequence[str] = ()

    @property
    def labels(self) -> list[str]:
        """For each column, text that finds it and no other. It has any unit from the row of units."""
        labels = []
        for place, (name, unit) in enumerate(zip(self.names, [*self.units, *[""] * len(self.names)], strict=False), 1):
            label = f"{name} ({unit.strip('()[]')})" if name and unit not in ("", name) else name
            is_unique = name and self.names.count(name) == 1 and name not in FACTS
            labels.append(label if is_unique else f"{label} #{place}".strip())
        return labels

    def places(self, name: str) -> list[int]:
        """The columns called `name`; or else so called with a unit added, as in 'Cover (%)'; or else in that place."""
        target = plain(name)
        names = [plain(one) for one in self.names]
        position = int(name.lstrip("#")) if re.fullmatch(r"#[1-9]\d{0,4}|[1-9]\d?", name) else 0
        return (
            [place for place, one in enumerate(self.names) if one == name]
            or [place for place, one in enumerate(self.labels) if target in (names[place], plain(one))]
            or [place for place, one in enumerate(names) if re.match(re.escape(target) + r"( ?[(\[%]|, )", one)]
            or [place for place in range(len(names)) if place + 1 == position]
        )

    def split(self, option: Any) -> list[str]:
        """The names in an option, which may be one, a list, 'Date, Time' or 'Q1 to Q4'. A comma may be part of one."""
        if isinstance(option, str) and self.places(option):
            return [option]
        ends = [self.places(end.strip()) for end in str(option).split(" to ")]
        if len(ends) == 2 and all(ends):
            first, last = sorted([ends[0][0], ends[1][0]])
            return self.labels[first : last + 1]
        return arguments.several(option)

    def lacks(self, wanted: Mapping[str, Any]) -> list[str]:
        """The names in these options that it does not have."""
        return [name for one in wanted.values() for name in self.split(one) if not (name in FACTS or self.places(name))]

    def columns(self, file: str, option: str, value: Any) -> list[str]:
        """The labels of the columns that an option names."""
        labels = []
        for name in self.split(value):
            found = [name] if name in FACTS else [self.labels[place] for place in self.places(name)]
            if len(found) > 1:
                ways = [WayOut(f"It is {label!r}", {option: label}) for label in found if name == value]
                raise InputError(f"{file} has more than one column called {name!r}: {listed(found)}.", ways_out=ways)
            if not found:
                cause = f"{file} has no column called {name!r}. Its columns are: {listed(self.labels)}."
                raise InputError(cause, options=[option, "header_row"])
            labels += found
        return labels


def find(head: Head, wanted: Mapping[str, Any]) -> Header | None:
    """The first row, or pair of rows, that has the wanted names. If only positions are wanted, the likeliest row."""
    if not Header([""] * 99, range(0)).lacks(wanted):
        return likeliest(head)
    for row, cells in enumerate(head):
        if not Header(cells, range(0)).lacks(wanted):
            return at_row(head, row)
    for row, (upper, lower) in enumerate(pairwise(head)):
        if not any(map(is_value, upper + lower)):
            header = Header(_names_of_two_rows(upper, lower, wanted), range(row, row + 2))
            if not header.lacks(wanted):
                return header
    with_units = likeliest(head)  # a name may include its unit from the row below
    return with_units if with_units and not with_units.lacks(wanted) else None


def _names_of_two_rows(upper: list[str], lower: list[str], wanted: Mapping[str, Any]) -> list[str]:
    """A column answers to its lower name, its upper one, or both. An upper name also spans the blanks to its right."""
    asked = [name for option in wanted.values() for name in arguments.several(option)]
    names = []
    spanning = ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        spanning = top or spanning
        both = f"{spanning} {bottom}".strip() if bottom else top
        answering = (one for one in (bottom, both, top) if any(map(Header([one], range(0)).places, asked)))
        names.append(next(answering, both))
    return names


def likeliest(head: Head) -> Header | None:
    """Of the rows above the data, the last that has the most words over columns of values."""
    if not head:
        return None
    usual = median_high(sum(map(bool, cells)) for cells in head)
    full = [row for row, cells in enumerate(head) if sum(map(bool, cells)) >= min(usual, max(usual - 1, 2))]
    columns = list(zip_longest(*(head[row] for row in full), fillvalue=""))
    numeric = {
        place for place, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) >= sum(map(bool, cells)) > 1
    }
    if not numeric:
        return at_row(head, full[0])
    words: dict[int, int] = {}
    for row in full:
        over_values = [cell for place, cell in enumerate(head[row]) if place in numeric and cell.lower() not in MISSING]
        if over_values and all(map(is_value, over_values)):
            if not any(words.values()) and _has_a_word_of_its_own(head, row):
                return at_row(head, row)  # the names are numbers, such as years
            break
        if not any(row in at_row(head, above).rows for above in words):
            words[row] = sum(not is_value(cell) for cell in over_values)
    if not any(words.values()):
        return Header([""] * len(head[row]), range(row, row))
    return at_row(head, max(reversed(words), key=words.__getitem__))


def _has_a_word_of_its_own(head: Head, row: int) -> bool:
    """Whether a row has text, as in 'site', above a column of other text that recurs or is numbered, as in 'S1'."""
    for top, *below in zip_longest(*head[row:], fillvalue=""):
        stems = [re.sub(r"\d+", "", cell) for cell in below]
        if top and not is_value(top) and re.sub(r"\d+", "", top) not in stems and len(set(stems)) < len(stems):
            return True
    return False


def at_row(head: Head, row: int) -> Header:
    """The header in this row, with any row of units: one that has no values, and a unit above a column of values."""
    units, *below = head[row + 1 : row + 7] or [[]]
    numeric = {place for cells in below for place, cell in enumerate(cells) if is_value(cell)}
    over_values = [cell for place, cell in enumerate(units) if place in numeric and cell]
    stated = [cell for cell in over_values if is_unit(cell) or TIME_FORMAT.fullmatch(cell)]
    has_names = any(split_unit(cell)[1] for cell in units) or 3 * len(stated) <= len(over_values) - 1
    if not stated or has_names or any(is_value(cell) and cell != "1" for cell in units):  # '1' is a fraction's unit
        return Header(head[row], range(row, row + 1))
    return Header(head[row], range(row, row + 2 + ({cell.lower() for cell in below[0]} <= PROCESSING)), units)


def aligned(header: Header, head: Head) -> Header:
    """A text file's header, with a name put in where every row has a cell more: R's row names, or a time of day."""
    data = head[header.rows.stop :]
    named = max((place + 1 for place, name in enumerate(header.names) if name), default=0)
    if not (named and data) or not all(any(cells[named : named + 1]) for cells in data):
        return header
    clocks = [
        place
        for place, (before, cell) in enumerate(pairwise(data[0]), 1)
        if DATED.search(before) and re.match(r"\d\d?:\d\d", cell)
        if not re.search(r"(?i)time|hour|clock|hh", "".join(header.names[place : place + 1]))
    ]
    first = [cells[0] for cells in data]
    # In 'light,cover' over '1,10,5' the extra cell may come from a decimal comma.
    has_no_stray_comma = any("." in cell or not is_value(cell) for cells in data for cell in cells[1:])
    are_row_names = len(set(first)) == len(first) > 1 and all(map(str.isdigit, first)) and has_no_stray_comma
    if not clocks and not (are_row_names and "" not in header.names[:named]):
        return header
    place, name = (clocks[0], "time of day") if clocks else (0, "")
    names = [*header.names[:place], name, *header.names[place:named]]
    return replace(header, names=names, units=[*header.units[:place], "", *header.units[place:]])
