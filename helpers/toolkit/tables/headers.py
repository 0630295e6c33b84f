"""Where a table starts, and which of its columns a name or a position means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest
from statistics import median_high

from helpers.errors import InputError
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.layouts import SPACES, Layout
from helpers.toolkit.tables.spelling import DATED, is_unit, is_value, listed, plain

__all__ = ["listed"]
Head = Sequence[list[str]]  # the first rows of a file
TIME_FORMAT = re.compile(r"utc|gmt|.*\b(?:yyyy|hh:mm)\b.*", re.I)
PROCESSING = {"", "smp", "avg", "tot", "min", "max", "std"}  # a logger's line under its units


@dataclass
class Header:
    names: list[str]
    rows: range  # its place in the head, any row of units included; empty if the data come first
    units: list[str] = field(default_factory=list)
    note: str = ""  # on how the names were put above their columns

    def label(self, place: int) -> str:
        """A column's name, with its unit from the row of units."""
        name = self.names[place] or f"#{place + 1}"
        unit = self.units[place].strip("()[]") if place < len(self.units) else ""
        return f"{name} ({unit})" if unit and unit != self.names[place] else name

    def keys(self) -> dict[str, int]:
        """For each column that has a name, text that finds it and no other."""
        if not self.rows:
            return {f"#{place + 1}": place for place in range(len(self.names))}
        return {
            name if self.names.count(name) == 1 else f"{name} #{place + 1}": place
            for place, name in enumerate(self.names)
            if name
        }

    def place(self, file: str, column: str) -> int:
        found = matches(column, self.names) if self.rows else []
        if not found and 0 < position(column) <= len(self.names):
            return position(column) - 1
        if len(found) == 1:
            return found[0]
        problem = "more than one column" if found else "no column"
        hint = f" Choose one by its position, such as '#{found[0] + 1}'." if found else ""
        raise InputError(f"{file} has {problem} called {column!r}. Its columns are: {listed(self.names)}.{hint}")


def filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def position(column: str) -> int:
    """The place, from 1, that '3' or '#3' may stand for; otherwise 0."""
    return int(column.lstrip("#")) if re.fullmatch(r"#[1-9]\d{0,4}|[1-9]\d?", column) else 0


def matches(name: str, names: Sequence[str]) -> list[int]:
    """Columns called `name`; failing that, spelling the same number, or with a unit added, as in 'Cover (%)'."""
    target = plain(name)
    cells = [plain(cell) for cell in names]
    value = arguments.number(name)
    if not any(target[:1] == cell[:1] for cell in cells) and value is None:
        return []
    return (
        [place for place, cell in enumerate(names) if cell == name]
        or [place for place, cell in enumerate(cells) if target in (cell, f"{cell} #{place + 1}")]
        or [place for place, cell in enumerate(cells) if value is not None and arguments.number(cell) == value]
        or [place for place, cell in enumerate(cells) if re.match(re.escape(target) + r"( ?[(\[%]|, )", cell)]
    )


def find(head: Head, wanted: Sequence[str]) -> Header | None:
    """The first row that holds the wanted names. With no names to look for, the first that is as full as most."""
    if named := [column for column in wanted if not position(column)]:
        row = next((row for row, cells in enumerate(head) if all(matches(name, cells) for name in named)), None)
        return _of_two_rows(head, named) if row is None else _with_units(head, row)
    if not (sizes := [size for cells in head if (size := filled(cells))]):
        return None
    usual = median_high(sizes)
    # R and pandas leave the first cell of the header blank.
    row = next(row for row, cells in enumerate(head) if filled(cells) >= usual or filled(cells[1:]) == usual - 1 > 0)
    named_so = wanted and all(matches(column, head[row]) for column in wanted)
    if not _is_data(head[row], head[row + 1 :]) or (named_so and not any(map(DATED.search, head[row]))):
        return _with_units(head, row)
    above = [cells for cells in head[:row] if filled(cells) > 1 and len(cells) >= usual]
    names = [" ".join(filter(None, parts[1:])) for parts in zip_longest(head[row], *above[-2:], fillvalue="")]
    return Header(names, range(row, row))


def _of_two_rows(head: Head, wanted: Sequence[str]) -> Header | None:
    """A header whose names are in two rows. A column answers to the lower one, to the upper one, or to both."""
    for row, (upper, lower) in enumerate(pairwise(head)):
        if not (filled(upper) and filled(lower)) or any(map(is_value, upper + lower)):
            continue
        names = []
        spanning = ""  # a name in the upper row also stands over the blank cells to its right
        for top, bottom in zip_longest(upper, lower, fillvalue=""):
            spanning = top or spanning
            both = f"{spanning} {bottom}".strip() if bottom else top
            asked_for = (one for one in (bottom, both, top) if one and any(matches(name, [one]) for name in wanted))
            names.append(next(asked_for, both))
        if all(matches(name, names) for name in wanted):
            return Header(names, range(row, row + 2))
    return None


def aligned(header: Header, head: Head, layout: Layout) -> Header:
    """The header of a text file, with a name put in where the rows are known to have a cell more than it has."""
    if layout.name == SPACES:  # a unit in brackets belongs to the name before it
        header = replace(header, names=re.sub(r"\t[(\[][^)\]]*", _with_spaces, "\t".join(header.names)).split("\t"))
    data = [cells for cells in head[header.rows.stop :] if filled(cells)]
    named = max((place + 1 for place, name in enumerate(header.names) if name), default=0)
    if not (named and data) or any(len(cells) <= named for cells in data) or not any(cells[named] for cells in data):
        return header
    if clock := _unnamed_clock(header.names, data[0]):
        return _with_name(header, clock, "time of day", f"Column {clock + 1} has no name, and holds the time of day.")
    is_one_short = all(len(cells) == len(header.names) + 1 for cells in data)
    is_quoted = f'"{header.names[0]}"{layout.name}' in layout.start
    if is_one_short and _are_row_names(data, layout.name, is_quoted):
        return _with_name(header, 0, "", "The first column has no name, and was taken for R's row names.")
    return header


def _with_spaces(match: re.Match[str]) -> str:
    return match[0].replace("\t", " ")


def _with_name(header: Header, place: int, name: str, note: str) -> Header:
    names = [*header.names[:place], name, *header.names[place:]]
    units = [*header.units[:place], "", *header.units[place:]]
    return replace(header, names=names if header.names[-1] else names[:-1], units=units, note=note)


def _unnamed_clock(names: list[str], cells: list[str]) -> int:
    """The place of a time of day that shares one name with the date before it, as in 'Date and Time'; otherwise 0."""
    for place in range(1, min(len(cells), len(names) + 1)):
        is_clock = re.match(r"\d\d?:\d\d", cells[place])
        has_name = place < len(names) and re.search(r"time|hour|clock|hh", names[place], re.I)
        if is_clock and DATED.search(cells[place - 1]) and not has_name:
            return place
    return 0


def _are_row_names(data: Head, delimiter: str, is_quoted: bool) -> bool:
    """R quotes its names by default. Without quotes, only 1, 2, 3 will do, and not where 1,5 may be a number."""
    first = [cells[0] for cells in data]
    if is_quoted:
        return len(set(first)) == len(first) > 1 and all(cell.isdigit() or not is_value(cell) for cell in first)
    has_points = any(re.fullmatch(r"-?\d*\.\d+", cell) for cells in data for cell in cells)
    is_count = len(first) > 2 and first == [str(row + 1) for row in range(len(first))]
    return is_count and (delimiter != "," or has_points)


def _is_data(cells: list[str], below: Head) -> bool:
    """Whether a row holds values, and any text in it is like the text under it."""
    under = next((row for row in below if filled(row)), [])
    pairs = [(cell, other) for cell, other in zip(cells, under, strict=False) if cell and other]
    if any(DATED.search(cell) and DATED.search(other) for cell, other in pairs):
        return True
    alike = all(is_value(cell) or re.sub(r"\d+", "", cell) == re.sub(r"\d+", "", other) for cell, other in pairs)
    return alike and any(map(is_value, cells))


def _with_units(head: Head, row: int) -> Header:
    """Takes in a row of units: one with no values, and with a unit above a column of values."""
    header = Header(head[row], range(row, row + 1))
    below = [place for place in range(row + 1, len(head)) if filled(head[place])]
    if not below:
        return header
    units = head[below[0]]
    numeric = {place for later in below[1:6] for place, cell in enumerate(head[later]) if is_value(cell)}
    stated = [cell for place, cell in enumerate(units) if place in numeric]
    if any(is_value(cell) and cell != "1" for cell in units):  # '1' is the unit of a fraction
        return header
    if not any(is_unit(cell) or TIME_FORMAT.fullmatch(cell) for cell in stated):
        return header
    last = below[1] if {cell.lower() for cell in head[below[1]]} <= PROCESSING else below[0]
    return Header(head[row], range(row, last + 1), units)
