"""A projection of the ice: a break-out date for each year and ensemble member."""

from typing import Any

import numpy as np
import pandas as pd

from helpers.observed.light import Light
from helpers.toolkit.reading import records
from helpers.toolkit.reading.ice_dates import days_in_season
from helpers.toolkit.tables.numbers import numbers
from helpers.toolkit.tables.spelling import text
from helpers.toolkit.tables.table import Source


def read_projection(
    source: Source, light: Light, year: Any = "year", member: Any = None, date: Any = None, **options: Any
) -> pd.DataFrame:
    """Read a table with a row a year and a column a member, or with a row for each year and member.

    Args:
        source: A CSV, TSV, xlsx, xls or ods file, or a DataFrame.
        light: The year's light, whose freeze-up starts a season.
        year: The column of years.
        member: The column that names each row's member. By default the one called `member`, if there is one.
        date: The columns of dates, in which 'ice-free' and 'no break-out' may stand too. By default, all the others.
        **options: Such as `where`, `sheet` and `date_order`, as `read_ice` has them.

    Returns:
        Days after freeze-up, with one row a year and one column a member, as `forecast` takes them. Its `attrs` are
        like those of an ice record.
    """
    table = records.open_record({"source": source, **options}, {"year": year, "member": member, "date": date}, "year")
    member = table.column("member") or next((name for name in table.unused if name.lower() == "member"), "")
    columns = table.columns.get("date") or [name for name in table.unused if name != member]
    if not columns or (member and len(columns) > 1):
        table.ask(f"name the column of break-out dates, among: {', '.join(table.cells)}.", options=["date"])
    years = numbers(table, table.column("year"))
    table.refuse(~(years % 1 == 0), table.column("year"), "is not a year.")
    rows = pd.DataFrame(
        {"year": years.astype(int), "member": table.cells[member].map(text).to_numpy() if member else ""}
    )
    cause = "comes twice. If the rows are members of an ensemble, name their column as member=."
    table.refuse(rows.duplicated().to_numpy(), table.column("year"), cause)
    for column in columns:
        rows[column] = days_in_season(table, column, light)
        cause = "is not a date. If the season has no ice, write ice-free."
        table.refuse(rows[column].isna().to_numpy(), column, cause)
    days = rows.pivot(index="year", columns="member", values=columns).droplevel(0 if member else 1, axis=1)
    days = days.reindex(np.arange(days.index.min(), days.index.max() + 1))
    if days.isna().any(axis=None):
        table.ask(f"every member needs a date in every year, and {days.isna().any(axis=1).idxmax()} lacks one.")
    days.attrs = records.about(table, f"read {days.shape[1]} member(s), from {days.index[0]} to {days.index[-1]}.")
    return days
