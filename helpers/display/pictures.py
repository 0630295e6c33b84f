"""A drawing with no axes, as plain data that both matplotlib and explorer.js can draw.

Places are measured from the top left corner, in units of about a pixel. As in `marks`, any argument may be a function
whose arguments name controls.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from helpers.style import INK, literal

Part = dict[str, Any]
SHOWN_WIDTH = 560  # pixels on a screen, as in explorer.js
SHARPNESS = 2  # pixels to a unit in a still, which is enough for a slide


def picture(description: str, width: int, height: int, *parts: Any) -> Part:
    """It takes the place of a panel. Each of `parts` is a part or a list of them, and later ones lie on top."""
    return {"description": description, "size": [width, height], "parts": parts}


def shape(x: Any, y: Any, colour: Any, opacity: Any = 1) -> Part:
    """A filled outline. NaN starts another."""
    return {"kind": "shape", "x": x, "y": y, "colour": colour, "opacity": opacity, "width": 0}


def stroke(x: Any, y: Any, colour: Any = INK, width: float = 1.5, opacity: Any = 1) -> Part:
    """A line. NaN leaves a gap."""
    return {"kind": "shape", "x": x, "y": y, "colour": colour, "opacity": opacity, "width": width}


def text(
    x: Any, y: Any, words: Any, colour: str = INK, anchor: Any = "start", size: int = 20, bold: bool = False
) -> Part:
    """One line of words, whose start, middle or end stands at (x, y)."""
    look = {"colour": colour, "anchor": anchor, "size": size, "weight": "bold" if bold else "normal"}
    return {"kind": "text", "x": x, "y": y, "words": words} | look


def figure(frame: Part) -> Figure:
    """One frame of a picture, in which no function is left."""
    width, height = frame["size"]
    result = Figure(figsize=(width / 72, height / 72), dpi=72 * SHARPNESS)  # a unit is then a point
    result.set_layout_engine("none")
    ax = result.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()
    _draw(ax, frame["parts"])
    return result


def _draw(ax: Axes, part: Any) -> None:
    if isinstance(part, list | tuple):
        for one in part:
            _draw(ax, one)
    elif part["kind"] == "text":
        side = {"start": "left", "middle": "center", "end": "right"}[part["anchor"]]
        look = {"color": part["colour"], "size": part["size"], "weight": part["weight"]}
        ax.text(part["x"], part["y"], literal(part["words"]), ha=side, zorder=1, **look)
    elif part["opacity"]:
        outline = Path(np.array([part["x"], part["y"]], dtype=float).T)
        look = {"color": part["colour"], "alpha": part["opacity"], "lw": part["width"], "fill": not part["width"]}
        ax.add_artist(PathPatch(outline, capstyle="round", joinstyle="round", **look))
