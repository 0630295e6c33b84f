"""What makes a notebook read well in JupyterLab, whether it is running, stored, or saved and opened again."""

import base64
import io
from pathlib import Path
from typing import Any

import ipywidgets as ui
from IPython import get_ipython
from IPython.display import display
from matplotlib.image import imread

from helpers.errors import InputError
from helpers.support import kernel

STYLE = f"<style>{Path(__file__).with_name('lab.css').read_text('utf-8')}</style>"
STILL = "Explorer (run the notebook to move it)"
NOTE = "No controls? Then this is a still. To move it, open the notebook in JupyterLab and choose Run ▸ Run All Cells."
# The pause lets Run All finish its own scroll, to the last cell.
SCROLL = "setTimeout(() => element.closest('.jp-OutputArea')?.scrollIntoView({ block: 'center' }), 700)"


_refused: set[str | None] = set()  # the ids of the cells that stopped this run, and have not passed since


def prepare() -> None:
    """If someone is at the keyboard, add our styles, and from now on watch for a refusal of their input.

    This starts a run afresh, unless the cell before has just failed: that one holds the parameters.
    """
    shell = get_ipython()
    if not hasattr(shell, "kernel") or kernel.is_unattended():
        return
    display({"text/html": STYLE, "text/plain": ""}, raw=True)
    _refused.clear()
    if not shell.last_execution_succeeded:
        _refused.add(shell.last_execution_result.info.cell_id)
    if _note_a_refusal not in shell.events.callbacks["post_run_cell"]:
        shell.events.register("post_run_cell", _note_a_refusal)


def stop_after_a_refusal() -> None:
    """Raise if another cell has refused its input, since the variables may then be an earlier run's.

    Jupyter drops only the cells that are already waiting when one fails. A kernel that has run before can refuse a
    parameter before Run All has sent the rest, and would then go on.
    """
    if _refused and _refused != {get_ipython().kernel.get_parent()["metadata"].get("cellId")}:
        raise _Stopped("An earlier cell failed, so this would be an earlier run's result. Mend it, and Run All Cells.")


class _Stopped(InputError):
    """The cell that raises this is not itself at fault."""


def _note_a_refusal(outcome: Any) -> None:
    if outcome and outcome.success:
        _refused.discard(outcome.info.cell_id)
    elif outcome and isinstance(error := outcome.error_in_exec, InputError) and not isinstance(error, _Stopped):
        _refused.add(outcome.info.cell_id)
        display({"application/javascript": SCROLL, "text/plain": ""}, raw=True)


def show_explorer(widget: ui.Widget, still: bytes, width: int, metadata: dict[str, Any] | None = None) -> None:
    """Show a widget, with a still and a note for wherever it is not running.

    A reader that knows no widgets, such as GitHub, takes the still from the widget's own output. JupyterLab never does,
    even when the widget's kernel has gone, so there the note carries a copy, which lab.css shows when it is needed.

    Args:
        widget: The controls and what they move.
        still: A PNG of how it opens.
        width: How many pixels wide to show the still.
        metadata: Anything else to store with the output.
    """
    encoded = base64.b64encode(still).decode()
    note = f'<p class="explorer-note"><em>{NOTE}</em></p>'
    if not kernel.is_unattended():
        rows, columns, _ = imread(io.BytesIO(still)).shape
        look = f"--still: url(data:image/png;base64,{encoded}); --shape: {columns / rows:.3f}; --width: {width}px"
        note += f'{STYLE}<div class="explorer-still" style="{look}"></div>'
    display({"text/html": note, "text/plain": NOTE}, raw=True)
    data = widget._repr_mimebundle_() | {"image/png": encoded, "text/plain": STILL}
    display(data, raw=True, metadata={"image/png": {"width": width}} | (metadata or {}))
