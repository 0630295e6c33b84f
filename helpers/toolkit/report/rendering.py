"""Pages and sentences from the templates, and figures that can stand inside a page."""

import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup

from helpers.toolkit.wording import amount, ends_of, interval, listed, percent, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Text stays text, so the reader's own fonts show any script. A fixed salt makes the same figure the same bytes.
STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "energy-sigmoid",
    "pdf.fonttype": 42,
    "font.size": 10.5,
    "legend.fontsize": 9.5,
}
FORMATS = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
UNDATED = {"svg": ["Creator", "Date", "Format", "Type"], "pdf": ["CreationDate"], "png": []}  # metadata to leave out


@cache
def templates_of(package: str = "helpers.toolkit.report") -> Environment:
    """A package's templates, which can extend the report's. Those that are HTML escape every value."""
    loader = ChoiceLoader([PackageLoader(package), PackageLoader("helpers.toolkit.report")])
    templates = Environment(
        loader=loader, autoescape=select_autoescape(), undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters |= {one.__name__: one for one in (amount, ends_of, interval, listed, rounded, percent, np.median)}
    templates.filters["whole"] = "{:,.0f}".format
    return templates


def render(template: str, **values: Any) -> Markup:
    """HTML from one of the report's templates."""
    return Markup(templates_of().get_template(template).render(**values))


def sentences_in(text: str) -> list[str]:
    """What a text template wrote, as a list. Each item runs to the first line that ends with a full stop."""
    return [" ".join(sentence.split()) for sentence in re.split(r"(?<=\.) *\n", text) if sentence.strip()]


@contextmanager
def our_style() -> Iterator[None]:
    """The caller's matplotlib settings are left alone."""
    import matplotlib as mpl

    from helpers.style import use_style

    with mpl.rc_context(), warnings.catch_warnings():
        use_style()
        mpl.rcParams.update(STYLE)
        yield


def files_of(draw: Callable[..., "Figure"], *arguments: Any, endings: Collection[str] = FORMATS) -> dict[str, bytes]:
    """The figure that `draw(*arguments)` makes, by the ending of each file. Text stays editable in SVG and PDF."""
    import matplotlib as mpl

    from helpers.toolkit.report.labels import find_fonts

    files = {}
    with our_style():
        figure = draw(*arguments)
        if set(endings) != {"svg"} and find_fonts(figure):
            mpl.rcParams["pdf.fonttype"] = 3  # the only kind that can embed any font's outlines
        for ending in endings:
            content = io.BytesIO()
            figure.savefig(content, format=ending, dpi=300, metadata=dict.fromkeys(UNDATED[ending]))
            figure.set_layout_engine("none")  # the next file keeps this layout, which is much of the work
            files[ending] = content.getvalue()
    return files


def svg(draw: Callable[..., "Figure"], *arguments: Any) -> Markup:
    """A figure as SVG markup, to stand inside a page."""
    picture = files_of(draw, *arguments, endings=["svg"])["svg"].decode().partition("<svg")[2]
    return Markup("<svg" + re.sub(r"<style.*?</style>", "", picture, count=1, flags=re.S))
