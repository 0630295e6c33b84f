"""Runs of break-out days, with one row a year and one column a future. Day 0 is ice-free, and 365 is no break-out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter
from scipy.special import stdtrit

from helpers.errors import InputError
from helpers.observed.light import YEAR
from helpers.support.arrays import Array, Values

NEIGHBOURS = 5  # years on each side, whose median is an ordinary year
MOST_YEARS = 1000


def checked_break_outs(break_outs: ArrayLike) -> Array:
    """A user's break-out days, with one column a member."""
    try:
        days = np.array(break_outs, dtype=float)
    except (TypeError, ValueError):
        raise InputError("break_outs must be days after freeze-up. light.day turns a date into one.") from None
    if days.ndim not in (1, 2) or not days.size or len(days) > MOST_YEARS:
        raise InputError(
            f"break_outs needs a row for each of 1 to {MOST_YEARS:,} years, and may have a column a member."
        )
    days = days.reshape(len(days), -1)
    is_wrong = ~((days >= 0) & (days <= YEAR))
    if is_wrong.any():
        raise InputError(
            f"Row {is_wrong.any(axis=1).argmax() + 1} of break_outs has {days[is_wrong][0]:g}. Each must be a day "
            f"after freeze-up, from 0 (an ice-free year) to {YEAR} (no break-out)."
        )
    return days


def ordinary_years(days: Array, present: float | None = None) -> Array:
    """The running median over 11 years, which keeps a trend or a step, and ignores an odd year.

    Towards each end it would be the last year itself, so it is kept to the pace of the years before.
    If the `present` ordinary day is known, it stands for the first year and all those before it.
    """
    reach = min(NEIGHBOURS, (len(days) - 1) // 3)
    if present is not None:
        days = days.astype(float)
        days[0] = present
    usual = median_filter(days, (2 * reach + 1, 1), mode="nearest")
    open_ends = (usual, usual[::-1]) if present is None else (usual[::-1],)
    for from_an_end in open_ends:
        near = from_an_end[reach].copy()
        carried_on = 2 * near - from_an_end[2 * reach]
        from_an_end[:reach] = np.clip(from_an_end[:reach], np.minimum(near, carried_on), np.maximum(near, carried_on))
    return np.asarray(usual)


def shifted(days: Values, by: Values) -> Array:
    """The same seasons at a site whose ice goes `by` days later. An ice-free season stays so."""
    return np.where(days == 0, 0, np.clip(days + by, 0, YEAR))


def carried_forward(
    record: pd.DataFrame, line: Mapping[str, float], first_year: int, seed: int, years: int = 61, members: int = 500
) -> pd.DataFrame:
    """Simulate the seasons to come from a record's trend.

    The members' trends are evenly spaced quantiles of the line's error, in random order.
    Ice-free seasons come as often as in the record's later half.

    Args:
        record: As `read_ice` returns.
        line: Its `ice_trend`.
        first_year: The first season to simulate.
        seed: The same seed gives the same futures.
        years: How many seasons.
        members: How many futures.

    Returns:
        Break-out days, with one row a year and one column a member.
    """
    rng = np.random.default_rng(seed)
    seasons = first_year + np.arange(years)
    errors = stdtrit(line["seasons_used"] - 2, (rng.permutation(members) + 0.5) / members)
    trends = line["trend"] + line["trend_error"] * errors
    today = line["latest_day"] + line["trend"] * (first_year - record.season.max())
    days = today + trends * np.arange(years)[:, None] + rng.normal(0, line["scatter"], (years, members))
    known = record.day.dropna()
    is_ice_free = rng.random(days.shape) < np.mean(known.tail(len(known) // 2) == 0)
    return pd.DataFrame(np.where(is_ice_free, 0, days.clip(0, YEAR)), pd.Index(seasons, name="year"))
