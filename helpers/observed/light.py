"""Open-water light through the year, and the annual dose that a break-out date lets through.

Calendar rule: a season has 365 days and starts on the freeze-up date, which is day 0, so it may cross
New Year. 29 February counts as 28 February. On the break-out day itself the water is already open.
"""

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from helpers.arrays import Array, Values
from helpers.errors import InputError, in_range

YEAR = 365
LIGHT_UNIT = "mol m⁻² d⁻¹"
NEW_YEAR = dt.date(2001, 1, 1)  # any year without a leap day
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def day_of_year(date: str | dt.date) -> int:
    """Days after 1 January, from a date, from MM-DD, or from what a spreadsheet makes of that, such as '1-Apr'."""
    try:
        month, day = _month_and_day(date) if isinstance(date, str) else (date.month, date.day)
        return (dt.date(NEW_YEAR.year, month, 28 if (month, day) == (2, 29) else day) - NEW_YEAR).days
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            f"{date!r} is not a date. Write month and day as MM-DD, such as '04-01' for 1 April."
        ) from None


def _month_and_day(text: str) -> tuple[int, int]:
    text = re.sub(r"[T ]\d\d?:\d\d.*", "", text.strip())
    if match := re.fullmatch(r"(\d\d?)-(\d\d?)", text) or re.fullmatch(r"\d{4}[-/.](\d\d?)[-/.](\d\d?)", text):
        return int(match[1]), int(match[2])
    if match := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.]\d{4}", text):
        month, day = sorted([int(match[1]), int(match[2])])
        if day > 12 or day == month:  # any other has two readings
            return month, day
    (name,) = re.findall(r"[A-Za-z]{3,}", text)
    days = re.findall(r"(?<!\d)\d\d?(?!\d)", text) or [""]
    return MONTHS.index(name[:3].title()) + 1, int(days[0])


@dataclass(frozen=True, eq=False)
class Light:
    """Daily light at the seabed in open water, with the local ice season."""

    daily: Array  # 365 values, from the freeze-up date on
    freeze_up: str = "04-01"
    transmission: float = 0.0  # the share of light that passes through ice
    label: str = "Light"  # says where the curve comes from, wherever it is shown
    warnings: tuple[str, ...] = ()  # the doubts about the record that it comes from

    def __post_init__(self) -> None:
        daily = np.array(self.daily, dtype=float)
        if daily.shape != (YEAR,) or not np.all(np.isfinite(daily) & (daily >= 0)) or not daily.any():
            raise InputError("A light curve needs 365 daily values that are finite, not negative, and not all zero.")
        object.__setattr__(self, "daily", daily)
        day_of_year(self.freeze_up)
        in_range("transmission", self.transmission, 0, 0.999)

    @classmethod
    def periodic(
        cls,
        A: float,
        b: float,
        peak: float,
        freeze_up: str = "04-01",
        transmission: float = 0.0,
        label: str = "Periodic curve",
    ) -> "Light":
        """L(day) = A exp(b cos(2 pi (day - peak) / 365)), with `peak` in days after freeze-up."""
        return cls(A * np.exp(b * np.cos(2 * np.pi * (np.arange(YEAR) - peak) / YEAR)), freeze_up, transmission, label)

    def with_ice(self, freeze_up: str | None = None, transmission: float | None = None) -> "Light":
        """The same open-water light under another ice season."""
        start = self.freeze_up if freeze_up is None else freeze_up
        passing = self.transmission if transmission is None else transmission
        return replace(self, daily=np.roll(self.daily, -self.day(start)), freeze_up=start, transmission=passing)

    @property
    def doses(self) -> Array:
        """Annual mean light for each break-out day from 0 (no ice) to 365 (no break-out)."""
        open_water = np.append(self.daily[::-1].cumsum()[::-1], 0) / YEAR
        return np.asarray(open_water + self.transmission * (open_water[0] - open_water))

    def dose(self, day: ArrayLike) -> Values:
        """Annual mean light if the ice breaks out on `day`."""
        days = np.asarray(day, dtype=float)
        if np.any((days < 0) | (days > YEAR)):
            raise InputError("A break-out day must lie from 0 (the freeze-up date) to 365 (no break-out).")
        return np.interp(days, np.arange(YEAR + 1), self.doses)

    def break_out(self, dose: ArrayLike) -> Values:
        """The break-out day that gives `dose`; NaN if no day does."""
        return np.interp(np.asarray(dose, float), self.doses[::-1], np.arange(YEAR, -1, -1), np.nan, np.nan)

    def day(self, date: str | dt.date) -> int:
        """Days after freeze-up."""
        return (day_of_year(date) - day_of_year(self.freeze_up)) % YEAR

    def date(self, day: float, numeric: bool = False) -> str:
        """The nearest date, as '18 Jan' or, if `numeric`, '01-18'."""
        if not np.isfinite(day):
            return "" if numeric else "no date"
        date = NEW_YEAR + dt.timedelta((day_of_year(self.freeze_up) + min(round(float(day)), YEAR - 1)) % YEAR)
        return f"{date:%m-%d}" if numeric else f"{date.day} {MONTHS[date.month - 1]}"

    def __repr__(self) -> str:
        return f"<{self.label}: freeze-up {self.date(0)}, ice-free dose {self.doses[0]:.3g}>"
