"""Controls that run Python on release, and an explorer that refits and redraws with them. See also `live`."""

import html
from collections.abc import Callable, Iterable
from math import log10
from typing import Any

import ipywidgets as ui
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from helpers.display import lab
from helpers.errors import InputError, SamplerError
from helpers.style import pixels, png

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


class Explorer:
    """Calls `draw(*axes, **values)` whenever a control changes. Text that it returns is shown under the figure.

    The output holds both the live controls and a still picture, which is what a reader with no kernel sees.
    The first layout is kept for later draws: that is faster, and the axes cannot jump.
    """

    def __init__(self, draw: Callable[..., str | None], panels: int = 1, **controls: ui.Widget) -> None:
        self.draw = draw
        self.controls = controls
        layout = ConstrainedLayoutEngine(w_pad=0.14)  # room for wider tick labels
        self.figure = Figure(figsize=(9.4, 3.3), dpi=96, layout=layout)
        self.axes = self.figure.subplots(1, panels, squeeze=False)[0]
        self.image = ui.Image(format="png", layout=ui.Layout(width=f"{WIDTH}px", max_width="100%", margin="0"))
        self.image.add_class("explorer-figure")
        self.status = ui.HTML(layout=ui.Layout(height="62px", overflow="auto"))
        self.redraw()
        self.figure.set_layout_engine("none")
        for control in controls.values():
            control.observe(lambda _: self.redraw(), "value")
        self.box = ui.VBox([*rows(controls.values()), self.image, self.status])

    def redraw(self) -> None:
        for ax in self.axes:
            ax.clear()
        try:
            self.text = self.draw(*self.axes, **{name: control.value for name, control in self.controls.items()}) or ""
        except (InputError, SamplerError) as error:  # a setting with no answer, such as every site switched off
            self.text = f"No result: {error}"
        self.image.value = png(pixels(self.figure), pil_kwargs={"compress_level": 1})
        self.status.value = html.escape(self.text)

    def _ipython_display_(self) -> None:
        lab.show_explorer(self.box, bytes(self.image.value), WIDTH)
