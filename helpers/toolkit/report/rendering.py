"""HTML from the templates, which escape every label, and figures that can stand inside it."""

import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TEMPLATES = Environment(
    loader=PackageLoader("helpers.toolkit.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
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


def render(template: str, **values: Any) -> str:
    return TEMPLATES.get_template(template).render(**values)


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
