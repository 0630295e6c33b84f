"""Open-water light through the year, and the annual dose that a break-out date lets through.

Ice covers the site from freeze-up to break-out, and passes only a share of the light. The annual dose is the mean of
what reaches the seabed over the whole year, so it falls as break-out comes later. `Light.dose` goes from a day to its
dose, and `Light.break_out` goes back, which is how a threshold becomes a date.

Calendar rule: a season has 365 days and starts on the freeze-up date, which is day 0, so it may cross
New Year. 29 February counts as 28 February. On the break-out day itself the water is already open.
"""

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from helpers.errors import InputError, in_range
from helpers.support.arrays import Array, Values

YEAR = 365
LIGHT_UNIT = "mol m⁻² d⁻¹"
NEW_YEAR = dt.date(2001, 1, 1)  # any year without a leap day
SUMMER = 30  # days on each side of midsummer, in which no sea freezes
SEASONAL = 0.15  # light whose first harmonic is weaker than this, as in the tropics, has no midsummer
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def day_of_year(date: str | dt.date) -> int:
    """Place a date in the calendar year.

    Args:
        date: A date, MM-DD, or what a spreadsheet makes of that, such as '1-Apr'. Any year is ignored.

    Returns:
        Days after 1 January, from 0 to 364.

    Example:
        >>> day_of_year("02-01"), day_of_year("1-Feb")
        (31, 31)
    """
    try:
        month, day = _month_and_day(date) if isinstance(date, str) else (date.month, date.day)
        if (month, day) == (2, 29):
            day = 28
        return (dt.date(NEW_YEAR.year, month, day) - NEW_YEAR).days
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            f"{date!r} is not a date. Write month and day as MM-DD, such as '04-01' for 1 April."
        ) from None


def _month_and_day(text: str) -> tuple[int, int]:
    """Raises ValueError for text that has no reading, or two."""
    text = re.sub(r"[T ]\d\d?:\d\d.*", "", text.strip())  # drop a time of day
    without_year = re.fullmatch(r"(\d\d?)-(\d\d?)", text)
    year_first = re.fullmatch(r"\d{4}[-/.](\d\d?)[-/.](\d\d?)", text)
    if match := without_year or year_first:
        return int(match[1]), int(match[2])
    if match := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.]\d{4}", text):  # the year comes last
        month, day = sorted([int(match[1]), int(match[2])])
        if day > 12 or day == month:  # any other has two readings
            return month, day
    # What remains must name its month, as in 1-Apr or April 1.
    (name,) = re.findall(r"[A-Za-z]{3,}", text)
    days = re.findall(r"(?<!\d)\d\d?(?!\d)", text) or [""]
    return MONTHS.index(name[:3].title()) + 1, int(days[0])


@dataclass(frozen=True, eq=False)
class Light:
    """Daily light at the seabed in open water, with the local ice season.

    Args:
        daily: 365 doses in mol m⁻² d⁻¹, from the freeze-up date on.
        freeze_up: The date on which the ice forms, as MM-DD or '1 Apr'. One within 30 days of midsummer is refused.
        transmission: The share of light that passes through ice.
        label: Says where the curve comes from, wherever it is shown.
        warnings: The warnings about the record that it comes from.
        modelled_with: If `light_from_latitude` made it, the `latitude`, `sky`, `depth` and `attenuation`.

    Example:
        With the same light every day, ice for a fifth of the year takes a fifth of the dose.

        >>> light = Light(np.full(365, 5.0), freeze_up="04-01")
        >>> print(light.dose(73), light.date(light.break_out(4.0)))
        4.0 13 Jun
    """

    daily: Array
    freeze_up: str = "04-01"
    transmission: float = 0.0
    label: str = "Light"
    warnings: tuple[str, ...] = ()
    modelled_with: dict[str, float] | None = None

    def __post_init__(self) -> None:
        daily = np.array(self.daily, dtype=float)
        if daily.shape != (YEAR,) or not np.all(np.isfinite(daily) & (daily >= 0)) or not daily.any():
            raise InputError("A light curve needs 365 daily values that are finite, not negative, and not all zero.")
        object.__setattr__(self, "daily", daily)
        day_of_year(self.freeze_up)
        in_range("transmission", self.transmission, 0, 0.999)
        # The light's first harmonic: its angle is midsummer, and its length is how strong the seasons are.
        harmonic = daily @ np.exp(2j * np.pi * np.arange(YEAR) / YEAR) / daily.sum()
        midsummer = np.angle(harmonic) * YEAR / (2 * np.pi)
        if abs(harmonic) > SEASONAL and abs(midsummer) <= SUMMER:
            raise InputError(
                f"freeze_up={self.freeze_up!r} is {self.date(0)}, which is midsummer here: the light peaks on about "
                f"{self.date(midsummer % YEAR)}. Were the day and month swapped, or is it the other hemisphere? "
                "Spell the month, as in '1 Apr'.",
                options=["freeze_up"],
            )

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
        """The curve L(day) = A exp(b cos(2 pi (day - peak) / 365)).

        Args:
            A: The geometric mean of the daily light, in mol m⁻² d⁻¹.
            b: How sharp the summer peak is. At 0, every day is the same.
            peak: The brightest day, in days after freeze-up.
            freeze_up: The date on which the ice forms, as MM-DD.
            transmission: The share of light that passes through ice.
            label: Says where the curve comes from.

        Returns:
            A year of that light.
        """
        angle = 2 * np.pi * (np.arange(YEAR) - peak) / YEAR
        daily = A * np.exp(b * np.cos(angle))
        return cls(daily, freeze_up, transmission, label)

    def with_ice(self, freeze_up: str | None = None, transmission: float | None = None) -> "Light":
        """Change the ice season. What is not given stays as it is.

        Args:
            freeze_up: The date on which the ice forms, as MM-DD.
            transmission: The share of light that passes through ice.

        Returns:
            A new curve, with the same open-water light on each date.
        """
        start = self.freeze_up if freeze_up is None else freeze_up
        passing = self.transmission if transmission is None else transmission
        daily = np.roll(self.daily, -self.day(start))
        return replace(self, daily=daily, freeze_up=start, transmission=passing)

    @property
    def doses(self) -> Array:
        """Annual mean light for each break-out day from 0 (no ice) to 365 (no break-out)."""
        from_day_on = self.daily[::-1].cumsum()[::-1]
        open_water = np.append(from_day_on, 0) / YEAR
        on_the_ice = open_water[0] - open_water
        return np.asarray(open_water + self.transmission * on_the_ice)

    def dose(self, day: ArrayLike) -> Values:
        """The dose that a break-out day lets through.

        Args:
            day: One or many, in days after freeze-up, from 0 (no ice) to 365 (no break-out). Fractions are allowed.

        Returns:
            The annual mean light for each, in mol m⁻² d⁻¹.
        """
        days = np.asarray(day, dtype=float)
        if np.any((days < 0) | (days > YEAR)):
            raise InputError("A break-out day must lie from 0 (the freeze-up date) to 365 (no break-out).")
        return np.interp(days, np.arange(YEAR + 1), self.doses)

    def break_out(self, dose: ArrayLike) -> Values:
        """The break-out day that gives a dose.

        Args:
            dose: One or many, as annual mean light in mol m⁻² d⁻¹.

        Returns:
            Days after freeze-up, with fractions. NaN where no day gives that dose.
        """
        days = np.arange(YEAR, -1, -1)  # latest first, so that the doses rise
        return np.interp(np.asarray(dose, float), self.doses[::-1], days, left=np.nan, right=np.nan)

    def nearest_break_out(self, dose: ArrayLike) -> Values:
        """The break-out day whose dose is nearest.

        Args:
            dose: One or many, as annual mean light in mol m⁻² d⁻¹.

        Returns:
            Days after freeze-up. A dose that no day gives gets the first or the last.
        """
        return self.break_out(np.clip(dose, self.doses[-1], self.doses[0]))

    def day(self, date: str | dt.date) -> int:
        """Place a date in the season.

        Args:
            date: A date, or MM-DD.

        Returns:
            Days after freeze-up, from 0 to 364.
        """
        return (day_of_year(date) - day_of_year(self.freeze_up)) % YEAR

    def date(self, day: float, numeric: bool = False) -> str:
        """Name the date that is nearest to a day of the season.

        Args:
            day: Days after freeze-up. Day 365 is given as the season's last date.
            numeric: Whether to write '01-18' for '18 Jan'.

        Returns:
            The date. For NaN it is 'no date', or empty if `numeric`.
        """
        if not np.isfinite(day):
            return "" if numeric else "no date"
        in_season = min(round(float(day)), YEAR - 1)
        in_year = (day_of_year(self.freeze_up) + in_season) % YEAR
        date = NEW_YEAR + dt.timedelta(in_year)
        return f"{date:%m-%d}" if numeric else f"{date.day} {MONTHS[date.month - 1]}"

    def __repr__(self) -> str:
        return f"<{self.label}: freeze-up {self.date(0)}, ice-free dose {self.doses[0]:.3g}>"
