"""Rows for `Page.main_results`, which the page of a sweep plots."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from helpers.display.plots import name_of
from helpers.support.arrays import Array

INTERVAL = "median and 95% interval"


def number_row(quantity: str, case: object, draws: Array, unit: str) -> dict[str, Any]:
    """The median and 95% interval of these draws."""
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], method="nearest")
    about = {"quantity": quantity, "case": name_of(case), "unit": unit, "interval": INTERVAL}
    return about | {"estimate": median, "low": low, "high": high}


def date_row(quantity: str, case: object, dates: Mapping[str, Any] | None) -> dict[str, Any]:
    """The same, from what `threshold_dates` returns. An end that has no date is left empty, and None is no date."""
    about = {"quantity": quantity, "case": name_of(case), "unit": "date", "interval": INTERVAL}
    if dates is None or dates["median"] == "no date":
        return about | {"estimate": None, "note": f"no {quantity.lower()}"}
    ends = {"estimate": dates["median"], "low": dates["earliest"], "high": dates["latest"]}
    return about | {end: date for end, date in ends.items() if date != "no date"}
