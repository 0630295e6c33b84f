"""The form's controls. Their state is one dict of options as text, which is what the command would be given."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from helpers.toolkit.app.options import OPTIONS
from helpers.toolkit.reading.preview import Preview
from helpers.toolkit.tables import arguments
from helpers.toolkit.tables.files import MAX_BYTES

Change = Callable[[Mapping[str, Any]], None]
ROLES = [name for name, option in OPTIONS.items() if option.kind in ("column", "columns", "amount")]


class Upload(anywidget.AnyWidget):
    """A box to drop a file on. ipywidgets' own takes no drop, and Jupyter cuts it off at 10 MB, so this sends pieces.

    The one that `watches` also tells the reader of a reload, or that the program behind the page has gone.
    """

    _esm = (Path(__file__).parent / "templates" / "upload.js").read_text("utf-8")
    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(MAX_BYTES).tag(sync=True)
    watches = traitlets.Unicode().tag(sync=True)  # 'page' or 'notebook'
    after_reload = traitlets.Unicode().tag(sync=True)

    def __init__(self, receive: Callable[[str, bytes], None], **traits: Any) -> None:
        super().__init__(**traits)
        pieces: list[bytes] = []

        def hear(_: object, message: Mapping[str, Any], buffers: Sequence[bytes]) -> None:
            pieces[message["piece"] :] = map(bytes, buffers)
            if message["is_last"]:
                receive(message["name"], b"".join(pieces))
                pieces.clear()

        self.on_msg(hear)


def box(css_class: str, *children: w.Widget) -> w.Box:
    return w.Box(children).add_class(css_class)


def button(text: str, action: Callable[[], object], css_class: str = "quiet") -> w.Button:
    made = w.Button(description=text, tooltip=text).add_class(css_class)
    made.on_click(lambda _: action())
    return made


def control(name: str, change: Change) -> w.Widget:
    """The control of one option, which shows the option's own name."""
    option = OPTIONS[name]
    about = {"description": f"{option.label} ({name})", "tooltip": option.help}
    if option.kind == "flag":
        made = w.Checkbox(indent=False, **about)
    elif name.endswith("sheet"):
        made = w.Dropdown(options=[""], **about)
    else:
        hint = option.help if option.default is None else str(option.default)
        made = w.Combobox(options=option.choices, placeholder=hint, continuous_update=False, **about)
    made.observe(lambda event: change({name: event["new"]}), "value")
    return made


def column_list(seen: Preview, values: Mapping[str, Any], change: Change) -> list[w.Widget]:
    """A line for every column: its name, what it holds, and a menu of what it is used as."""
    names = [column.name for column in seen.columns]

    def named_in(role: str) -> list[str]:
        value = values.get(role)
        return [value] if value in names else [name for name in arguments.several(value) if name in names]

    def assign(column: str, role: str) -> None:
        others = {one: [name for name in named_in(one) if name != column] for one in ROLES if column in named_in(one)}
        if role:
            others[role] = [*named_in(role), column] if OPTIONS[role].kind == "columns" else [column]
        change({one: "; ".join(columns) for one, columns in others.items()})

    lines = []
    for column in seen.columns:
        roles = [("Not used", ""), *((f"{OPTIONS[role].label} ({role})", role) for role in ROLES)]
        present = next((role for role in ROLES if column.name in named_in(role)), "")
        menu = w.Dropdown(options=roles, value=present, description=column.name, tooltip=column.name)
        menu.observe(lambda event, name=column.name: assign(name, event["new"]), "value")
        lines.append(box("column", menu, w.HTML(f"<small>{column.kind}: <bdi>{escape(column.span)}</bdi></small>")))
    return lines
