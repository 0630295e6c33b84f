"""Numbers in words."""

from collections.abc import Sequence

import numpy as np

from helpers.analysis.dates import INTERVAL
from helpers.support.arrays import Array


def number(value: float, digits: int = 2) -> str:
    """Without an exponent, and with no more figures than a threshold deserves."""
    if abs(value) >= 10**digits:
        return f"{float(f'{value:.{digits + 1}g}'):,.0f}"
    if abs(value) >= 10 ** (digits - 1):  # straight to a whole number: by way of 13.5, 13.47 would become 14
        return f"{value:,.0f}"
    return np.format_float_positional(value, digits, unique=False, fractional=False, trim="k").rstrip(".")


def rounded(value: float) -> str:
    """A setting, such as the end of a prior: three figures at most, with no exponent or trailing zeros."""
    if abs(value) >= 100:
        return number(value)
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def amount(value: float, unit: str, digits: int = 2) -> str:
    """A number with its unit, if that is known."""
    if unit in ("", "fraction", "its own units"):
        return number(value, digits)
    return number(value, digits) + ("" if unit.startswith("%") else " ") + unit


def ends_of(draws: Array) -> Array:
    """The low end, median and high end of the central 95%. An infinite draw is a level that is never reached."""
    ends = np.quantile(np.minimum(draws, 1e300), INTERVAL)  # infinities cannot be interpolated
    return np.where(ends > 1e200, np.inf, ends)


def interval(draws: Array, unit: str) -> str:
    """The median and 95% interval, with enough figures to tell them apart."""
    low, median, high = ends_of(draws)
    if np.isinf(high):
        middle = "" if np.isinf(median) else f"{amount(median, unit)} "
        return f"{middle}(95% interval {number(low)} to no limit)"
    digits = next((n for n in range(2, 6) if high - low > 30 * 10**-n * abs(median)), 6)
    return f"{amount(median, unit, digits)} (95% interval {number(low, digits)} to {number(high, digits)})"


def odds(factor: float) -> str:
    """A Bayes factor. Beyond a thousand, its size says more about the noise model than about the data."""
    if factor > 1000:
        return "over 1,000"
    return "under 0.001" if factor < 0.001 else number(factor)


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def percent(chance: float) -> str:
    """A thousand draws cannot show certainty."""
    if chance > 0.99:
        return "over 99%"
    return "under 1%" if chance < 0.01 else f"{chance:.0%}"
