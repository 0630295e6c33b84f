"""Controls that run Python on release, and an explorer that refits and redraws with them. See also `live`."""

import html
from collections.abc import Callable, Iterable
from math import log10
from typing import Any

import ipywidgets as ui
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from helpers.display import lab
from helpers.errors import InputError, SamplerError
from helpers.style import png

WIDTH = 902  # pixels, of an explorer's figure


def _look(width: int = 470) -> dict[str, Any]:
    return {"style": {"description_width": "245px"}, "layout": ui.Layout(width=f"{width}px")}


def slider(label: str, value: float, low: float, high: float, step: float | None = None) -> ui.Widget:
    """A slider that acts on release. Without `step`, its scale is logarithmic."""
    shared = {"description": label, "value": value, "continuous_update": False, **_look()}
    if step is None:
        return ui.FloatLogSlider(min=log10(low), max=log10(high), step=0.05, readout_format=".2g", **shared)
    if isinstance(step, int):
        return ui.IntSlider(min=low, max=high, step=step, **shared)
    return ui.FloatSlider(min=low, max=high, step=step, readout_format=".2f", **shared)


def menu(label: str, options: Iterable[Any], value: Any = None) -> ui.Widget:
    choices = list(options)
    return ui.Dropdown(description=label, options=choices, value=choices[0] if value is None else value, **_look())


def switch(label: str) -> ui.Widget:
    return ui.Checkbox(True, description=label, indent=False, layout=ui.Layout(width="80px"))


def rows(controls: Iterable[ui.Widget]) -> list[ui.Widget]:
    """Sliders and menus in one row that wraps, and switches in another."""
    everything = list(controls)
    switches = [control for control in everything if isinstance(control, ui.Checkbox)]
    others = [control for control in everything if control not in switches]
    return [ui.HBox(row, layout=ui.Layout(flex_flow="row wrap")) for row in (others, switches)]


def _contents(ax: Axes) -> list[Artist]:
    return [*ax.lines, *ax.collections, *ax.patches, *ax.texts, *filter(None, [ax.get_legend()])]


class Explorer:
    """Calls `draw(*axes, **values)` whenever a control changes. Text that it returns is shown under the figure.

    The output holds both the live controls and a still picture, which is what a reader with no kernel sees.
    The axes and their layout are kept between draws: that is much faster, and the page cannot jump.
    """

    def __init__(self, draw: Callable[..., str | None], panels: int = 1, **controls: ui.Widget) -> None:
        self.draw = draw
        self.controls = controls
        layout = ConstrainedLayoutEngine(w_pad=0.14)  # room for wider tick labels
        self.figure = Figure(figsize=(9.4, 3.3), dpi=96, layout=layout)
        self.canvas = FigureCanvasAgg(self.figure)
        self.axes = self.figure.subplots(1, panels, squeeze=False)[0]
        self.image = ui.Image(format="png", layout=ui.Layout(width=f"{WIDTH}px", max_width="100%", margin="0"))
        self.image.add_class("explorer-figure")
        self.status = ui.HTML(layout=ui.Layout(height="62px", overflow="auto"))
        self._frame: list[Any] = []
        self.redraw()
        self.figure.set_layout_engine("none")
        for control in controls.values():
            control.observe(lambda _: self.redraw(), "value")
        self.box = ui.VBox([*rows(controls.values()), self.image, self.status])

    def redraw(self) -> None:
        for ax in self.axes:
            for artist in _contents(ax):
                artist.remove()
            ax.containers.clear()
            ax.set_prop_cycle(None)
            ax.relim()
            ax.autoscale()
        try:
            self.text = self.draw(*self.axes, **{name: control.value for name, control in self.controls.items()}) or ""
        except (InputError, SamplerError) as error:  # a setting with no answer, such as every site switched off
            self.text = f"No result: {error}"
        self.image.value = self._picture()
        self.status.value = html.escape(self.text)

    def _picture(self) -> bytes:
        """Ticks and labels take most of the drawing time, so they are drawn again only when they change."""
        contents = sorted((artist for ax in self.axes for artist in _contents(ax)), key=Artist.get_zorder)
        frame = [
            (ax.axis(), ax.get_xscale(), ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left")) for ax in self.axes
        ]
        if frame != self._frame:
            for artist in contents:
                artist.set_animated(True)  # leaves it out of the next draw
            self.canvas.draw()
            self._frame = frame
            self._background = self.canvas.copy_from_bbox(self.figure.bbox)
        self.canvas.restore_region(self._background)
        for artist in contents:
            self.figure.draw_artist(artist)
        return png(np.asarray(self.canvas.buffer_rgba()), pil_kwargs={"compress_level": 1})

    def _ipython_display_(self) -> None:
        lab.show_explorer(self.box, bytes(self.image.value), WIDTH)
