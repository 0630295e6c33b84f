"""Everything that a notebook draws with, so that it needs one line to import it."""

from collections.abc import Iterable, Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from helpers.display import kernel, page, plots, style, widgets
from helpers.display.headings import in_words
from helpers.errors import in_range, one_of, whole

__all__ = ["Axes", "Page", "np", "pd", "plots", "plt", "style", "widgets"]


class Page(page.Page):
    def check(self, **valid: Iterable[str] | range | tuple[float, float]) -> None:
        """Hold each named parameter to its choices, to a `range` of whole numbers, or to (low, high)."""
        for name, allowed in valid.items():
            value = kernel.variables()[name]
            match allowed:
                case range():
                    whole(name, value, allowed[0], allowed[-1])
                case (int() | float() as low, int() | float() as high):
                    in_range(name, value, low, high)
                case _:
                    one_of(name, value, map(str, allowed))

    def table(
        self,
        table: pd.DataFrame,
        name: str = "",
        simulated: bool | None = None,
        headings: Mapping[str, str] | None = None,
    ) -> None:
        if name:
            self.save(table, name, simulated)
        super().table(in_words(table, headings))
