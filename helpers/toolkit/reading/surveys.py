"""Observations from a user's table."""

import inspect
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import InputError, WayOut
from helpers.observed.observations import Observations
from helpers.support import progress
from helpers.support.arrays import Array, Indices, Values
from helpers.toolkit.reading import codes, questions, unused, wide
from helpers.toolkit.reading.depths import on_its_own_scale
from helpers.toolkit.reading.energies import read_energy
from helpers.toolkit.reading.options import checked, columns_in, takes_options
from helpers.toolkit.reading.responses import read_response
from helpers.toolkit.tables.dates import ELAPSED, dates, elapsed_hours
from helpers.toolkit.tables.numbers import numbers, numbers_or_text
from helpers.toolkit.tables.rows import read_rows
from helpers.toolkit.tables.spelling import DATED, name_in, split_unit
from helpers.toolkit.tables.table import Source, Table

MAX_GROUPS_COMPARED = 1000
HOURS = "Time (hours)"
COVARIATE = "covariate "  # starts the name of each one's column among the rows


@takes_options(but="group")
def read_observations(source: Source, energy: Any = None, response: Any = None, **options: Any) -> Observations:
    """Read one row a replicate or, with `n` and `sd` or `se`, one row a site. docs/inputs.md has the rules.

    A column is given by its name, or by its position from 1. Any option may be given as text.

    Args:
        source: A CSV, TSV, xlsx, xls or ods file, or a DataFrame.
        **options

    Returns:
        The observations, with `notes` on what was read and left out, and any `warnings`.

    Raises:
        InputError: If the table or an option cannot be used, or is ambiguous. It names the cause, and any ways out.

    Example:
        >>> from helpers.support.resources import DATA
        >>> read_observations(DATA / "simulated_survey.csv", energy="light", response="cover", site="site")
        <Observations: 96 measurements at 12 sites, 12 energy levels>
    """
    if "group" in options:
        raise InputError("group= gives a survey for each group, so call read_groups with it.", options=["group"])
    inspect.signature(read_observations).bind(source, **options)  # refuses an unknown keyword, as Python would
    survey = _survey(source, {"energy": energy, "response": response, **options})
    return survey.observations(np.arange(len(survey.rows)))


@takes_options()
def read_groups(source: Source, group: Any, **options: Any) -> dict[str, Observations | InputError]:
    """Read one survey for each label in the column `group`, or for each of a list of columns, all in the same units.

    There may be up to 1,000 groups.

    Args:
        source: A CSV, TSV, xlsx, xls or ods file, or a DataFrame.
        **options

    Returns:
        Each group's observations, by label. A group that cannot be used has its error in their place.

    Raises:
        InputError: For a fault in the file itself or in an option, and for a question about any group.

    Example:
        >>> from helpers.support.resources import DATA
        >>> list(read_groups(DATA / "simulated_depths.csv", "species", depth="depth", response="cover"))[0]
        'Kelp'
    """
    survey = _survey(source, options | {"group": group})
    table = survey.table
    if not (column := table.column("group")):
        raise InputError("Name the column of groups (group=).", options=["group"])
    labels = _labels(table, column, is_group=True)
    members = pd.Series(labels).groupby(labels, sort=False).indices
    if len(members) > MAX_GROUPS_COMPARED:
        seen = f"{column!r} holds {len(members):,} labels, and the limit is {MAX_GROUPS_COMPARED:,} groups."
        table.ask(seen, WayOut("They are sites or plots", {"site": column, "group": ""}), options=["where"])
    table.leave_out(pd.isna(labels), "they name no group")
    found: dict[str, Observations | InputError] = {}
    with progress.task("Reading the groups", len(members), counted=True) as reading:
        for label in pd.Series(labels).dropna().unique():
            which = f", column {label}" if column == wide.SIDE else f", where {column} is {label}"
            try:
                found[label] = survey.observations(members[label], which, len(members))
            except InputError as error:
                if error.ways_out:
                    raise
                found[label] = error
            reading.advance()
    return found


@dataclass
class _Survey:
    """A whole table in numbers. Units are decided once, and each group's rows are then checked by themselves."""

    table: Table
    rows: pd.DataFrame  # energy and response; site, time, sd, n, covariates, depth and the water's, if there are any
    details: dict[str, Any]  # fields of Observations

    def observations(self, chosen: Indices, which: str = "", groups: int = 1) -> Observations:
        """The observations in the rows at these places. `which` names them, as in ', where species is kelp'."""
        table = replace(self.table.select(chosen), which=which)
        rows = self.rows.iloc[chosen]

        def keep(mask: Values) -> tuple[Table, pd.DataFrame]:
            return (table, rows) if mask.all() else (table.select(mask), rows[mask])

        if "depth" in rows:
            table, rows = keep(table.leave_out((rows.depth < 0).to_numpy(), "they are above the water's surface"))
        is_survey = "time" not in rows and "rate" not in table.options
        if is_survey:
            questions.ask_about_gaps(table, rows)
        empty = [f"the {name} is missing in all" for name in rows if rows[name].isna().all()]
        table, rows = keep(table.leave_out(rows.isna().any(axis=1).to_numpy(), [*empty, "a value is missing"][0]))
        if "time" not in rows and rows.energy.nunique() == 1:
            table.ask("every row has the same energy. A threshold needs at least two levels, or a growth curve time=.")
        questions.ask_about_the_last_rows(table, rows)
        table, rows = keep(unused.without_copies(table, rows))
        questions.ask_about_the_response(table, rows, self.details["response_unit"])
        if "time" in rows:
            questions.ask_about_the_times(table, rows, self.details["time_name"] == HOURS)
        unused.ask_about_labels(table, rows, groups)

        obs = replace(_grouped(rows), **self.details)
        source = {**obs.source, "methods": table.methods}
        if is_survey and _has_no_row_where_absent(self.table.select(chosen), rows):
            table.warn("it has no zeros, and no rows at dimmer places where others do. If absent there, add rows of 0.")
            source["may_lack_absences"] = True
        if obs.attenuation_assumed and is_survey:
            obs = on_its_own_scale(obs)
        notes = (
            f"{table.title}{which}: read {table.cells.index.nunique():,} rows, which hold {_contents(obs)}",
            *table.notes,
        )
        return replace(obs, notes=notes, warnings=tuple(table.warnings), source=source)


def _has_no_row_where_absent(table: Table, rows: pd.DataFrame) -> bool:
    """In a list of what was found, the other species share this one's places, and have dimmer ones too."""
    column = table.column("energy") or table.column("depth")
    if not column or (rows.response == 0).any():
        return False
    light = pd.to_numeric(table.unpicked[column], errors="coerce").abs() * (-1 if table.column("depth") else 1)
    is_own = light.index.isin(table.cells.index)
    return bool(light[is_own].isin(light[~is_own]).mean() > 0.5 and light[~is_own].min() < light[is_own].min())


def _survey(source: Source, chosen: dict[str, Any]) -> _Survey:
    options = checked(chosen)
    table = wide.in_long_form(read_rows(source, columns_in(options), options))
    roles = [
        column
        for option in ("energy", "depth", "response", "sd", "se", "n", "time")
        for column in table.columns.get(option, ())
    ]
    if len(set(roles)) < len(roles):
        table.ask("energy, response, sd, n and time must be different columns.", options=["energy", "response"])

    energy = read_energy(table)
    rows, unit = read_response(table)
    rows = energy.rows | rows
    details: dict[str, Any] = {
        "energy_name": str(options.get("energy_label", energy.name)) if table.column("energy") else energy.name,
        "energy_unit": energy.unit,
        "response_name": str(options.get("response_label", _response_name(table, unit))),
        "response_unit": unit,
        "time_name": "Time",
        "rate": "rate" in options,
        "simulated": table.simulated,
        "source": table.source | energy.about,
    }
    if "site" in options:
        rows["site"] = _labels(table, table.column("site"))
    if "time" in options:
        rows["time"], details["time_name"] = _times(table, table.columns["time"])
    for column in table.columns.get("covariates", ()):
        name, unit = split_unit(column)
        name = column if COVARIATE + name.strip() in rows else name.strip()
        rows[COVARIATE + name] = _covariate(table, column, rows)
        details["source"].setdefault("covariate_units", {})[name] = unit
    return _Survey(table, pd.DataFrame(rows), details)


def _labels(table: Table, column: str, is_group: bool = False) -> Values:
    """Each row's label, or None. 'NA' is kept: it may be a site's name. A slip in its case does not make a new one."""
    texts, rows = table.distinct(column)
    names = pd.Series([" ".join(unicodedata.normalize("NFKC", cell).split()) or None for cell in texts], dtype=object)
    merged = names.groupby(names.str.casefold()).transform("first")
    slips = (names != merged) & names.notna()
    if not slips.any() or "match_case" in table.options or column == wide.SIDE:
        return names.to_numpy()[rows]
    pair = f"{merged[slips].iloc[0]!r} and {names[slips].iloc[0]!r}"
    counts = pd.Series(np.bincount(rows))
    is_as_common = counts >= 0.5 * counts.groupby(merged).transform("max")
    if (
        is_group
        and is_as_common.groupby(merged).sum().max() > 1
        and counts[slips].max() > 3
        and not table.is_settled(column)
    ):
        ways = WayOut("They are different", {"match_case": True}), table.adding("They are the same", "ignore", column)
        table.ask(f"{column!r} holds names that differ only in case, such as {pair}.", *ways)
    table.notes.append(f"Names that differ only in case were taken as one, such as {pair}.")
    return merged.to_numpy()[rows]


def _times(table: Table, columns: list[str]) -> tuple[Array, str]:
    """Numbers as they are, clock times as hours, and dates as days after the first; with a name for the axis."""
    texts, rows = table.present(columns[0])
    written = [cell for cell in texts[:50] if cell]
    if not columns[1:] and any(map(ELAPSED.fullmatch, written)):
        hours = np.array([0.0 if cell == "0" else elapsed_hours(cell) for cell in texts])
        table.refuse((np.isnan(hours) & list(map(bool, texts)))[rows], columns[0], "is not a time as h:mm:ss.")
        return hours[rows], HOURS
    are_compact = written and all(re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", cell) for cell in written)
    if not (columns[1:] or are_compact or any(map(DATED.search, written))):
        return codes.refuse_fill_codes(table, columns[0], numbers(table, columns[0])), columns[0]
    stamps = dates(table, columns)
    return np.asarray((stamps - stamps.min()) / pd.Timedelta(days=1)), "Time (days)"


def _covariate(table: Table, column: str, rows: dict[str, Array]) -> Values:
    """Numbers if most cells are, and otherwise labels."""
    values = numbers_or_text(table, column)
    way = table.picking("Leave such rows out", "#row!", *table.cells.index[np.isnan(values)].unique())
    table.refuse(
        np.isnan(values) & ~np.isnan(rows["response"]),
        column,
        "is missing, and a covariate is needed in every row.",
        way,
    )
    if np.isinf(values).mean() > 0.2:
        return _labels(table, column)
    return codes.refuse_fill_codes(table, column, numbers(table, column))


def _grouped(rows: pd.DataFrame) -> Observations:
    water = [name for name in ("attenuation", "surface_light") if name in rows]
    conditions = [name for name in rows if name.startswith(COVARIATE)]
    covariates = {name.removeprefix(COVARIATE): rows[name].to_numpy() for name in conditions}
    if "n" in rows:
        unnamed = rows.energy if "time" in rows else [f"site {place}" for place in range(1, len(rows) + 1)]
        obs = Observations(
            rows.energy, rows.response, rows.sd, rows.n, tuple(rows.get("site", unnamed)), rows.get("time")
        )
        return replace(obs, covariates=covariates, **{name: rows[name].to_numpy() for name in water})
    obs = Observations.from_replicates(rows.energy, rows.response, rows.get("site"), rows.get("time"), covariates)
    groups = rows.groupby([key for key in ("energy", "site", "time", *conditions) if key in rows])
    return replace(obs, **{name: groups[name].mean().to_numpy() for name in water})


def _response_name(table: Table, unit: str) -> str:
    name = name_in(table.column("response").strip())
    is_unnamed_cover = name == "Response" and unit == "%" and wide.SIDE in table.cells
    return "Cover" if is_unnamed_cover or table.options.keys() & {"classes", "points"} else name


def _contents(obs: Observations) -> str:
    unit = obs.response_unit if obs.response_unit.startswith("per ") else f"in {obs.response_unit}"
    response = f"The response is {'a rate, ' * obs.rate}{unit}"
    start = f"{obs.n.sum():,.0f} measurements"
    levels = len(np.unique(obs.energy))
    if not obs.has_energy:
        return f"{start} of one growth curve. {response}."
    if obs.attenuation_assumed:
        return f"{start} at {levels:,} depths. {response}."
    energy = f"is in {obs.energy_unit}" if obs.energy_unit else "has no stated unit"
    return f"{start} at {levels:,} energy levels. {response}, and energy {energy}."
