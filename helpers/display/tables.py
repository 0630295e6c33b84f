"""A table laid out for reading by pandas, with words to the left and numbers to the right."""

import html
from collections.abc import Callable

import pandas as pd

MOST_ROWS = 100  # a longer table shows only its two ends
SHORT = 12  # characters: a cell no longer than this stays on one line
NUMERIC = r"[-+−]?\d|–$|no date$|$"  # the start of such cells as 6.7 ± 0.2 and 8 Jan, or a missing one
CLASSES = "tex2jax_ignore mathjax_ignore"  # a label's dollar signs are not mathematics


def laid_out(table: pd.DataFrame, digits: Callable[[float], str]) -> dict[str, str]:
    """The table as HTML and as plain text, by their MIME types.

    Args:
        table: Its index is shown if it has a name.
        digits: Writes a number that is not a whole one by type.
    """
    shown = table.reset_index(drop=not any(table.index.names), allow_duplicates=True).rename_axis(columns=None)
    cells = shown.map(lambda cell: digits(cell) if isinstance(cell, float) else str(cell).removesuffix(" 00:00:00"))
    cells = cells.mask(shown.isna().to_numpy(), "–")
    marked = pd.concat([_as_html(column) for _, column in cells.items()], axis=1)
    markup = marked.to_html(index=False, max_rows=MOST_ROWS, escape=False, border=0, classes=CLASSES)
    return {"text/html": markup, "text/plain": cells.to_string(index=False, max_rows=MOST_ROWS)}


def _as_html(column: pd.Series) -> pd.Series:
    """Each cell says how it is aligned, because a stored notebook loses its style sheets."""
    side = "right" if column.astype(str).str.match(NUMERIC).all() else "left"

    def aligned(text: str) -> str:
        unbroken = ' style="white-space:nowrap"' if len(text) <= SHORT and " " in text else ""
        return f'<div align="{side}"{unbroken}>{html.escape(text)}</div>'

    return column.map(aligned).rename(aligned(str(column.name)))
