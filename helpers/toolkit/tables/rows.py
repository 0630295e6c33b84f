"""Which rows are data: those that the user picks, less the notes and the rows of totals among them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from helpers.errors import WayOut
from helpers.support.arrays import Mask
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.opening import open_table
from helpers.toolkit.tables.spelling import MISSING, is_value, listed, plain, text
from helpers.toolkit.tables.table import Source, Table, first_rows
from helpers.toolkit.tables.workbooks import UNCALCULATED

DITTO = ('"', "''", "”", "“", "″", "〃")
TOTAL = (
    r"(?:grand |sub.?|overall )?(?:totals?|means?|averages?|avg|sum)|median|st(?:d|andard)?\.? ?(?:dev|err)\w*"
    r"|mittelwert|durchschnitt|summe|gesamt|moyenne|promedio|gemiddelde?|totale|totaal"
)
SPREAD = r"s\.?[de]\.?m?|std|var|variance|cv|min|max|minimum|maximum|n|count"  # also initials and compass points
PROSE = re.compile(r"\S+ \S+ \S|:|^[#*†`]|^(notes?|source|comments?|remarks?|key|legend)\b", re.IGNORECASE)
MOST_FOOTNOTES = 100  # rows


def read_rows(source: Source, wanted: Mapping[str, Any], options: Mapping[str, Any]) -> Table:
    """The table that every reader starts from. The arguments are those of `open_table`, and `where` counts too."""
    rules = arguments.rules(options.get("where"))
    table = open_table(source, {**wanted, "where": [key.rstrip("! ") for key in rules]}, options)
    used = [column for option, columns in table.columns.items() if option != "ignore" for column in columns]
    table = _without_footnotes(table, used)
    for column in used:
        _fill_dittos(table, column)
    table.unpicked = table.cells
    for column, (key, value) in zip(table.columns.get("where", ()), rules.items(), strict=True):
        table = _pick(table, column, value, opposite=key.endswith("!"))
    for column in used if table.sheet else ():
        cause = (
            "was never calculated, so the file holds no value for it. Open the workbook in a spreadsheet, and save it."
        )
        table.refuse(table.cells[column] == UNCALCULATED, column, cause)
    _ask_about_hidden_rows(table)
    _ask_about_stacked_tables(table)
    return _without_summaries(table, used)


def _without_footnotes(table: Table, used: list[str]) -> Table:
    """Leave out the last rows, from the first of them that is prose and has no number in any wanted column."""
    tail = table.cells.tail(MOST_FOOTNOTES).map(text)
    has_number = tail[used].map(lambda cell: cell[:1].isdigit() or is_value(cell) or cell == UNCALCULATED).any(axis=1)
    counts = tail.stack().value_counts()
    is_prose = tail.map(lambda cell: counts[cell] == 1 and bool(PROSE.search(cell)))
    is_note = is_prose.any(axis=1) & (is_prose | (tail == ""))[used].all(axis=1)
    first = np.flatnonzero(is_note & ~has_number[::-1].cummax()[::-1])
    if not has_number.any() or not len(first):
        return table
    count = len(tail) - first[0]
    table.notes.append(f"Left out the note under the table ({first_rows(tail.index[-count:])}).")
    return table.select(np.arange(len(table.cells) - count))


def _fill_dittos(table: Table, column: str) -> None:
    """A ditto mark repeats the cell above."""
    dittos = table.cells[column].isin(DITTO).to_numpy()
    if dittos.any():
        places = np.arange(len(dittos))
        table.refuse(dittos & (places == 0), column, "is a ditto mark, with nothing above it.")
        table.cells[column] = table.cells[column].to_numpy()[np.maximum.accumulate(np.where(dittos, 0, places))]
        table.notes.append(f"Ditto marks in {column!r} were read as the cell above.")


def _pick(table: Table, column: str, value: Any, opposite: bool) -> Table:
    """A code is text, so 2.1 is not 2.10. Case counts only where the column has the exact spelling."""
    cells, _ = table.distinct(column)
    names = [value] if isinstance(value, str) and value in cells else arguments.several(value)
    chosen = []
    for name in names or [""]:
        alike = [cell for cell in cells if plain(cell) == plain(name)]
        equal = [cell for cell in cells if arguments.number(cell) == arguments.number(name) is not None]
        if not alike and not isinstance(value, str) and len(equal) == 1:  # it was given as a number
            alike = equal
        if not alike:
            ways = [WayOut(f"Keep {cell!r}", {"where": f"{column}={cell}"}) for cell in equal if not opposite]
            table.ask(f"column {column!r} has no {name!r}. It holds: {listed(cells)}.", *ways, options=["where"])
        chosen += [name] if name in cells else alike
    keep = table.holds(column, chosen) != opposite
    rule = f"{column} is {'not ' * opposite}{' or '.join(chosen)}"
    if not keep.any():
        table.ask(f"there is no row where {rule}.", options=["where"])
    others = [] if opposite else [cell for cell in cells if cell and cell not in chosen]
    rest = f", and not {listed(others[:6])}{' or others' * bool(others[6:])}" if others else ""
    table.notes.append(f"Kept the {keep.sum():,} of {len(keep):,} rows where {rule}{rest}.")
    if unmatched := [cell for cell in others if plain(cell) in map(plain, chosen)]:
        table.warn(f"{listed(unmatched)} in {column!r} did not count as {listed(chosen)}. If the same, list them too.")
    return table.select(keep)


def _ask_about_hidden_rows(table: Table) -> None:
    if "#hidden" in table.unused and len(rows := table.cells.index[table.cells["#hidden"] == "yes"]):
        states = table.distinct("#hidden")[0]
        table.ask(
            f"the sheet hides or filters out {len(rows):,} rows ({first_rows(rows)}). Are they part of the data?",
            table.picking("Leave them out", "#hidden", "no"),
            table.picking("Read them too", "#hidden", *states),
        )


def _ask_about_stacked_tables(table: Table) -> None:
    if "#table" in table.unused and len(titles := table.distinct("#table")[0]) > 1:
        ways = [table.picking(f"Read only {title!r}", "#table", title) for title in titles[:6]]
        compare = [WayOut("Compare them", {"group": "#table"})] if "response" in table.columns else []
        together = table.picking("Read them as one", "#table", *titles)
        table.ask(f"it holds several tables, one under another: {listed(titles)}.", *ways, *compare, together)


def _without_summaries(table: Table, used: list[str]) -> Table:
    """Among numbers or codes, 'Mean' marks a summary. Among names or blanks it may not, so the user decides."""
    summaries = np.zeros(len(table.cells), dtype=bool)
    for column in table.cells:
        spellings = " ".join(cell for cell in table.cells[column].unique() if type(cell) is str).lower()
        if not re.search(TOTAL, " ".join(set(re.findall(r"[a-z][a-z. ]+", spellings)))):
            continue
        marked, is_certain = _summary_rows(table, column)
        if not 0 < marked.mean() < 0.8:  # a word on nearly every row describes the data
            continue
        if is_certain:
            summaries |= marked
            continue
        words = list(dict.fromkeys(map(text, table.cells[column][marked])))
        is_a_rating = column not in (*used, table.cells.columns[0]) and plain(words[0]) in ("average", "avg", "sum")
        if not is_a_rating and not table.is_settled(column):
            ways = [table.picking("Leave such rows out", f"{column}!", *words)]
            ways += [table.adding("They are data", "ignore", column)] if "response" in table.columns else []
            table.refuse(marked, column, "looks like a row of totals, and not data.", *ways)
    return table.select(table.leave_out(summaries, "they are totals or other summaries")) if summaries.any() else table


def _summary_rows(table: Table, column: str) -> tuple[Mask, bool]:
    """Which rows a column names as summaries, and whether the rest of it makes that certain."""
    texts, rows = table.distinct(column)
    cells = [plain(cell).rstrip(":. ") for cell in texts]

    def having(pattern: str) -> Mask:
        return np.array([bool(re.fullmatch(pattern, cell)) for cell in cells])

    total = having(TOTAL)
    spread = having(SPREAD)
    phrase = having(rf"(?:{TOTAL}) (?:\S+ )?\S+|\S+(?: \S+)? (?:{TOTAL})")  # as in 'S1 mean'
    coded = having(r".*\d.*|.") & ~np.isin(cells, list(MISSING))
    of_a_name = phrase & np.isin([re.sub(rf"^(?:{TOTAL}) (?:of )?| (?:{TOTAL})$", "", cell) for cell in cells], cells)
    others = rows[~(total | spread | phrase)[rows]]
    if of_a_name.any() or coded[others].sum() > 0.8 * len(others):
        return (total | phrase | (spread & (total | phrase).any()))[rows], True
    return total[rows], False
