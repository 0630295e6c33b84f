"""Signs that the rows are not what they were taken for: rates, revisits, clock times of several days, or means."""

import re

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from helpers.errors import InputError
from helpers.observed.observations import CEILINGS
from helpers.observed.units import light_unit
from helpers.support.arrays import Array, Mask, Values
from helpers.support.messages import Message
from helpers.toolkit.reading.pooling import Kinds
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.spelling import DATED, MISSING, split_unit, text, words
from helpers.toolkit.tables.table import ROW, Table, distinct
from helpers.toolkit.tables.wide import REPLICATE

COVER = r"cover|percent|pct|\b(perc|pc|cov|fraction|proportion)\b"
RATE = r"\b(photo\w*|net|npp|rgr|mu|rate|growth|assimilation)\b"
LOGARITHM = r"\b(ln|log(?!g|s\b|ist|an|book)|logarithm|logged\b)"
SITE = r"\b(site|station|plot|transect|location|well|tank|study|studyid|flask|leaf|colony|pot|mesocosm)\b"
TIME = (
    r"^((sampl\w+|survey|census|elapsed) )?"
    r"(date|datetime|time|timepoint|t$|days?|doy|hours?|weeks?|months?|years?|visit|census|sampling$|occasion)\b"
)


def dimness(energy: Array, marked: Mask) -> tuple[float, float]:
    """The chance that a marked row is dimmer than another, and how many standard errors that is above a half.

    This is the Mann-Whitney test. Some rows must be marked, and some not.
    """
    ranks = pd.Series(energy).rank().to_numpy()
    count = marked.sum()
    others = len(ranks) - count
    lead = ranks.mean() - ranks[marked].mean()
    error = ranks.std(ddof=1) * np.sqrt(others / (count * len(ranks)))
    return float(0.5 + lead / others), float(lead / error) if error else 0.0


def looks_like_rate(header: str, energy: Array, response: Array, timed: bool) -> bool:
    """Whether the response is often negative, or is negative in the dark and is not named as cover."""
    known = ~np.isnan(energy + response)
    energy, response = energy[known], response[known]
    largest = np.abs(response).max(initial=0)
    if np.sum(response < -0.05 * largest) > 0.15 * len(response):
        return True
    negative = response < -0.01 * largest
    if timed or not negative.any() or re.search(COVER, words(header)):
        return False
    if re.search(RATE, words(header)):
        return True
    return not negative.all() and response[energy == energy.min()].mean() < 0 and dimness(energy, negative)[0] > 0.8


def check_response(table: Table, header: str, rows: pd.DataFrame, unit: str) -> None:
    """Warn of a logarithm, of a rate that was not read as one, and of cover outside its range."""
    response = rows.response.to_numpy()
    if check_logarithm(table, header):
        return
    if looks_like_rate(header, rows.energy.to_numpy(), response, "time" in rows):
        negative = response < 0
        where = (
            ", mostly the dimmest" if not negative.all() and dimness(rows.energy.to_numpy(), negative)[0] > 0.7 else ""
        )
        advice = Message("If it is a rate of growth or of net photosynthesis, pass {rate=}.", rate=True)
        warning = f"{header!r} is negative in {negative.sum():,} of {len(rows):,} readings{where}. "
        table.warn(warning + advice, own=True)
    if unit in CEILINGS:
        full = CEILINGS[unit]
        stray = table.cells.index[(response < 0) | (response > full)]
        if len(stray):  # layered canopies and corrected readings do stray a little
            count = f"{len(stray):,} of {len(rows):,} readings"
            warning = f"{header!r} is outside 0 to {full:g} in {count}, from row {stray[0]}. "
            advice = Message("All were kept. If it is not cover, pass {response_unit=} with its own unit.")
            if (response < 0).any() and not re.search(COVER, words(header)):
                advice += Message(" If it is a growth rate, pass {rate=}.", rate=True)
            table.warn(warning + advice, own=True)


def check_logarithm(table: Table, header: str) -> bool:
    """Warn of a column that is named as a logarithm, and return whether it is."""
    is_logged = bool(re.search(LOGARITHM, words(header))) and not re.search(r"ratio|\b(rr|rate|rgr)\b", words(header))
    if is_logged:
        table.warn(
            f"{header!r} looks like a logarithm, but was read as the amount itself. If it is one, the answer is "
            "wrong: turn it back into amounts, and read those.",
            first=True,
        )
    return is_logged


def check_plots_were_followed(table: Table, rows: pd.DataFrame) -> None:
    """Refuse a time series in which no plot has two times: its differences between places would pass for growth."""
    if "site" not in rows:
        return
    has_several = rows.groupby(["site", "time"]).energy.transform("nunique") > 1  # as a transect has
    level = rows.energy.where(has_several.groupby(rows.site).transform("any"), 0)
    visits = rows.groupby([rows.site, level]).time.nunique()
    advice = Message(
        "If this is a survey, leave out {time=}. If it is an experiment whose plots were each harvested once, "
        "leave out {site=}."
    )
    if visits.max() < 2:
        raise InputError(f"{table.name}{table.which}: no plot was read twice, so there is no time series. " + advice)
    if visits.median() < 2:
        table.warn("most plots were read only once, so their differences may pass for growth. " + advice, own=True)


def revisits(columns: pd.DataFrame, plots: Values, least: int) -> str | None:
    """The column of times at which most plots were measured, at least `least` times each, if there is one."""
    for name, column in columns.items():
        is_named = re.search(TIME, words(str(name))) and not light_unit(str(name))
        if not is_named and not DATED.search(text(column.iloc[0])):
            continue
        labels, codes = distinct(column)
        visits = pd.DataFrame({"plot": plots, "time": np.array(labels, dtype=object)[codes]}).drop_duplicates()
        visits = visits[~visits.time.str.lower().isin(MISSING)]
        each = visits.groupby("plot").size()
        if each.empty or each.median() < least:
            continue
        # The minute at which each quadrat of one dive was counted is no revisit: plots share times, or have days.
        days = visits.time.str.replace(r"T?\d+:.*", "", regex=True).groupby(visits["plot"]).nunique()
        if len(visits) >= 2 * len(labels) or days.median() > 2:
            return str(name)
    return None


def check_revisits(table: Table, rows: pd.DataFrame, kinds: Kinds) -> str | None:
    """Warn if the same plots were measured again and again. Returns the column that shows it."""
    places = [str(name) for name in table.unused if re.search(SITE, words(str(name)))]
    site = places[0] if places and "site" not in rows else None
    if "site" in rows or site:
        time = revisits(table.unused, distinct(table.unused[site])[1] if site else rows.site.to_numpy(), 2)
    else:
        time = revisits(table.unused, rows.energy.to_numpy(), 3)
    if time is None:
        return None
    warning = (
        f"column {time!r} shows that the same places were measured again, and the visits were pooled as a survey. "
    )
    follow = Message("If they were followed as they grew or declined, pass {time=}", time=time)
    follow += Message(" and {site=}. ", site=site) if site else ". "
    is_shared = time in kinds and len(kinds[time][0]) <= len(rows) / 2  # or else no one value picks a visit
    last = table.narrowed(time, kinds[time][0][-1]) if is_shared else None
    pick = Message("Otherwise pick one visit with {where=}.", where=last)
    table.warn(warning + follow + pick)
    return time


def has_trend_across(columns: pd.DataFrame) -> bool:
    """Whether rows rise or fall from left to right more than replicates would, each row in its own direction."""
    ranks = columns.head(2000).map(lambda cell: arguments.number(text(cell))).astype(float).dropna().rank(axis=1)
    ranks = ranks[ranks.std(axis=1) > 0].to_numpy()
    if not len(ranks):
        return False
    spearman = np.array([np.corrcoef(row, np.arange(len(row)))[0, 1] for row in ranks])
    return bool(chdtrc(len(ranks), (ranks.shape[1] - 1) * spearman @ spearman) < 0.01)


def has_days(kinds: Kinds) -> bool:
    """Whether an unused column gives the day, so that there is no call to work it out."""
    return any(re.fullmatch(r"date|day", words(name)) for name in kinds)


def with_days(table: Table, rows: pd.DataFrame) -> Values:
    """Hours since the first midnight, from times of day that run on over several days.

    A plot's clock goes back at midnight, but also where the rows of its next replicate start. The response tells
    which: it carries on from the row before, or starts again.
    """
    hours = rows.time.to_numpy()
    keys = ["energy", "site"] if "site" in rows else ["energy"]
    if "site" in rows and rows.groupby(keys).time.nunique().median() < 2:  # the light was measured at each visit
        keys = ["site"]
    plots = rows.groupby(keys).ngroup()
    days = (rows.time.groupby(plots).diff() < 0).groupby(plots).cumsum()
    if not days.any():
        return hours
    visits = rows.response.groupby([plots, days, rows.time]).mean().groupby(level=[0, 1])
    start = visits.first()
    from_end = (start - visits.last().groupby(level=0).shift()).abs().dropna()
    from_start = (start - start.groupby(level=0).shift()).abs().dropna()
    if from_end.sum() >= 0.75 * from_start.sum() or np.mean(from_end <= from_start) < 0.7:
        return hours
    warning = (
        f"the times of day go back, and the response carries on, so they were read as {days.max() + 1} days in a row. "
    )
    table.warn(
        warning + Message("If a day was skipped, give dates too. If the rows are replicates, name them with {site=}.")
    )
    table.methods.append("Times of day were converted to elapsed hours, taking the records as consecutive days.")
    return hours + 24 * days.to_numpy()


def check_last_rows(table: Table, rows: pd.DataFrame) -> None:
    """Warn of a last row that holds the means or the sums of the rest, in whatever language it is labelled."""
    numbers = pd.DataFrame({"level": rows.get("depth", rows.energy), "response": rows.response})
    numbers.index = table.cells.index
    if table.wide:
        numbers = numbers.groupby(level=0, sort=False).mean()
    values = numbers.to_numpy()
    for place in range(max(len(values) - 3, 6), len(values)):  # a spread or a count may follow it
        row = numbers.index[place]
        summary = _summary_of(values[:place], *values[place])
        if summary and not any(f"row {row}, " in doubt for doubt in table.warnings):
            rule = table.narrowed(f"{ROW}!", ", ".join(map(str, numbers.index[place:])))
            warning = f"row {row} seems to hold the {summary} of the rows above it, but was kept. "
            table.warn(warning + Message("If it is not data, pass {where=}.", where=rule), own=True)
            return


def _summary_of(above: Array, level: float, response: float) -> str:
    """'means' or 'sums', if the level is that of the rows above to its last digit, and the response is near theirs."""
    levels, responses = above.T
    if level in levels:
        return ""
    decimals = len(f"{level:.4g}".partition(".")[2])
    rounding = min(0.5 * 10.0**-decimals, 0.02 * level)
    for name, count in {"means": 1, "sums": len(above)}.items():
        level_fits = abs(level - count * levels.mean()) <= max(rounding, 0.001 * level)
        if level_fits and abs(response / count - responses.mean()) < 0.1 * responses.std():
            return name
    return ""


def replicate_columns(names: list[str]) -> list[list[str]]:
    """Each set of columns that are numbered as replicates, as Q1 to Q4 are."""
    families: dict[str, list[str]] = {}
    for name in names:
        match = re.fullmatch(r"(.*?\D)\d\d?", split_unit(name)[0])
        if match and re.search(rf"\b({REPLICATE}|cover)$", words(match[1])):
            families.setdefault(words(match[1]), []).append(name)
    return [family for family in families.values() if len(family) > 1]


def check_other_replicates(table: Table, header: str) -> None:
    """Warn if the response is one of several columns of replicates."""
    for family in replicate_columns([header, *map(str, table.unused)]):
        if header in family:
            family.sort(key=lambda name: int(re.findall(r"\d+", split_unit(name)[0])[-1]))
            advice = Message("If they are replicates, pass {response=}.", response="; ".join(family))
            table.warn(f"only {header!r} was read, of {len(family)} columns like it. " + advice)
