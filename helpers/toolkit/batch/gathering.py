"""Stacking the tables of a batch's runs, with the parameters that differ beside them.

Cells are copied as text. That keeps every digit and every label (pandas would take a site called NA for a missing one),
and it is many times quicker than making a data frame of each small file.
"""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from helpers.errors import DataWarning
from helpers.support.writing import FORMULA
from helpers.toolkit.batch.runs import Run, record

SUMMARY = "summary.csv"
PAGE = "summary.html"
GATHERED = "gathered"
HEADLINES = ("threshold.csv", "tipping_points.csv", "parameters.csv")  # the first that a run wrote is in the summary
SIGNED_NUMBER = re.compile(r"\s*[+-]((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)\s*", re.IGNORECASE)

Row = dict[str, str]
Tables = dict[str, list[Run]]  # each table's name, with the runs that wrote it


def tables_of(runs: Sequence[Run]) -> Tables:
    """Only runs that ended well count: the folder of any other may hold older tables."""
    tables: Tables = {}
    for run in runs:
        for name in record(run.folder)["tables"] if run.status == "ok" else []:
            tables.setdefault(name, []).append(run)
    return tables


def differing(runs: Sequence[Run]) -> list[str]:
    """The parameters that are not the same in every run, with the seed last."""
    names = dict.fromkeys(["notebook", *(name for run in runs for name in run.given), "seed"])
    return [name for name in names if len({run.setting(name) for run in runs}) > 1]


def summary(runs: Sequence[Run], tables: Tables) -> bytes:
    """How each run ended, its seed and differing parameters, its headline table, and the user's remarks."""
    headline = {run.name: name for name in reversed(HEADLINES) for run in tables.get(name, [])}
    remarks = list(dict.fromkeys(name for run in runs for name in run.remarks))
    taken = ["run", "status", "error", "report", "seed", *remarks]
    rows = {run.name: read(run, headline[run.name]) if run.name in headline else [] for run in runs}
    columns = list(dict.fromkeys(name for own in rows.values() for row in own for name in row))
    own = [_apart(name, taken, "result") for name in columns]
    parameters = [name for name in differing(runs) if name != "seed"]
    lines = [[*taken[:5], *(_apart(name, taken + own, "parameter") for name in parameters), *own, *remarks]]
    for run in runs:
        report = f"{run.folder.name}/{run.report}" if run.report else ""
        start = [run.name, run.status, run.error, report, *map(run.setting, ["seed", *parameters])]
        end = [run.remarks.get(name, "") for name in remarks]
        lines += [[*start, *(row.get(name, "") for name in columns), *end] for row in rows[run.name] or [{}]]
    return _as_csv(lines)


def stacked(table: str, runs: Sequence[Run], parameters: Sequence[str]) -> bytes:
    """One CSV of a table from all these runs, read a run at a time. A column that a run lacks is left empty."""
    columns = list(dict.fromkeys(name for run in runs for name in _lines(run, table, most=1)[0]))
    own = [_apart(name, ["run"], "result") for name in columns]
    parts = [_as_csv([["run", *(_apart(name, ["run", *own], "parameter") for name in parameters), *own]])]
    for run in runs:
        start = [run.name, *map(run.setting, parameters)]
        parts.append(_as_csv(start + [row.get(name, "") for name in columns] for row in read(run, table)))
    return b"".join(parts)


def read(run: Run, table: str) -> list[Row]:
    """The rows of a run's table."""
    header, *lines = _lines(run, table)
    return [dict(zip(header, line, strict=False)) for line in lines]


def _lines(run: Run, table: str, most: int | None = None) -> list[list[str]]:
    """The header, in which a repeated heading gets a number, and then the rows. What is no table gives a warning."""
    try:
        with (run.folder / table).open(encoding="utf-8-sig", newline="") as file:
            header, *lines = list(islice(filter(None, csv.reader(file, strict=True)), most)) or [[]]
        if any(len(line) > len(header) for line in lines):
            raise ValueError("a row has more cells than the header.")
    except (OSError, ValueError, csv.Error) as error:
        warnings.warn(f"{run.folder.name}/{table} is not gathered: {error}", DataWarning, stacklevel=1)
        return [[]]
    repeats = [header[:place].count(name) for place, name in enumerate(header)]
    return [[f"{name}.{count}" if count else name for name, count in zip(header, repeats, strict=True)], *lines]


def _apart(name: str, taken: Collection[str], suffix: str) -> str:
    return _apart(f"{name}_{suffix}", taken, suffix) if name in taken else name


def _as_csv(lines: Iterable[list[str]]) -> bytes:
    """As in every table of ours, text that a spreadsheet would run as a formula starts with an apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for line in lines:
        writer.writerow(
            [f"'{cell}" if FORMULA.match(cell) and not SIGNED_NUMBER.fullmatch(cell) else cell for cell in line]
        )
    return text.getvalue().encode(errors="replace")
