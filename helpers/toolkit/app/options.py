"""Every option of an analysis. Each has one name, which the command spells with hyphens.

The command's flags, the form's controls and notebook 08's parameters all follow this table. Its first three sections
are the options for reading a survey, which are defined beside the readers, in `reading/options.py`.
"""

import re
import shlex
import subprocess
import sys
from collections.abc import Mapping
from typing import Any

from helpers.errors import InputError, one_of
from helpers.model.noise import built_in_noises
from helpers.toolkit.reading.options import COLUMNS, MEASURES, ROWS, UNITS, Option
from helpers.toolkit.tables import arguments as plain

RECORD = {
    "light_file": Option("Light record", "daily doses, or a logger's export", "file"),
    "light_time": Option(
        "Time in the light record", "a column, or several as: Date, Time", default="date", parameter="light_time_column"
    ),
    "light_column": Option("Light in the light record", "a column", default="light"),
    "light_sheet": Option("Sheet of the light record"),
    "light_header_row": Option("Row of its header", "counting from 1; by default, it is found"),
    "light_unit": Option("Unit of the light record", "by default, the file's", choices=UNITS),
    "light_factor": Option("Factor for the light record", "multiplies the readings; lux needs one"),
    "light_where": Option("Only light rows where", "such as: logger=A"),
    "light_missing": Option("Codes for no light reading", "such as: 9999"),
    "light_blank_is_zero": Option("A blank light reading means zero", kind="flag"),
    "light_period": Option("Period of the light record", "such as: 2021-05-22 to 2021-08-16"),
    "max_gap_hours": Option("Longest gap to bridge", "in a logger's record, in hours", default=2),
}
SKY = {
    "latitude": Option("Latitude", "for modelled light, in place of a record; negative in the south"),
    "curve_depth": Option("Depth of the modelled light", "in metres", default=0, parameter="depth"),
    "curve_attenuation": Option("Attenuation of the modelled light", "per metre", default=0, parameter="attenuation"),
    "sky": Option("Share of clear-sky light", "that cloud lets through", default=1),
}
ICE = {
    "freeze_up": Option("Freeze-up date", "such as 1 Apr; a date needs this, and a light record or a latitude"),
    "transmission": Option("Share of light through ice", "from 0 to 1", default=0),
}
FITTING = {
    "models": Option("Curve shapes", "such as: step, linear, geometric"),
    "noise": Option("Noise", "by default, chosen from the data", choices=tuple(built_in_noises())),
    "priors": Option("Priors", "such as: E_c: [0, 60], K: 100"),
    "light_error": Option("Error of each light", "relative, so 0.1 is 10%; 0 if it was set exactly"),
    "level": Option("Level of response", "in its own unit, whose energy is wanted too"),
    "particles": Option("Particles", "for each fit"),
    "seed": Option("Seed", "the same seed gives the same answer", default=1),
}
SECTIONS = {
    "Columns and units": COLUMNS,
    "Depth, time and other measures": MEASURES,
    "Rows and spelling": ROWS,
    "A break-out date": ICE | RECORD | SKY,
    "The fit": FITTING,
}
OPTIONS = {name: option for section in SECTIONS.values() for name, option in section.items()}
PARAMETERS = {  # of notebook 08, and so the columns of a batch
    name: option.parameter or (f"{name}_column" if option.kind.startswith("column") else name)
    for name, option in OPTIONS.items()
}
EXAMPLE_COLUMNS = {"energy": "light", "response": "cover"}  # notebook 08's defaults


def checked(values: Mapping[str, Any]) -> dict[str, Any]:
    """The options that say something: those left empty or at their defaults are dropped."""
    given = {}
    for name in values:
        one_of("An option", name, OPTIONS)
    for name, option in OPTIONS.items():
        value = values.get(name)
        if option.kind == "flag":
            value = plain.flag(name, value) or None
        if plain.given(value) and (option.default is None or plain.amount(value, name) != option.default):
            given[name] = value
    if ("light_file" in given) + ("latitude" in given) != ("freeze_up" in given):
        needs = "A break-out date needs freeze_up=, and one of light_file= and latitude=."
        raise InputError(needs, options=["freeze_up", *(["latitude"] if "light_file" not in given else [])])
    return given


def from_notebook(variables: Mapping[str, Any]) -> dict[str, Any]:
    """The options among notebook 08's parameters."""
    values = {name: variables.get(parameter) for name, parameter in PARAMETERS.items()}
    # A default is no choice, where depth or columns side by side take its place.
    replaced = {
        "energy": values["depth"],
        "response": re.search(r"[,;]| to ", f"{values['group']}") or " to " in f"{values['time']}",
    }
    return checked(
        values | {name: None for name, column in EXAMPLE_COLUMNS.items() if values[name] == column and replaced[name]}
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def quoted(word: str) -> str:
    """One word of a command, so that cmd.exe, PowerShell and a POSIX shell all take it, if any spelling does."""
    if re.fullmatch(r"[\w./:+-]+", word):
        return word
    if not re.search(r"""["$`\\]|!(?!=)""", word):
        return f'"{word}"'
    if sys.platform == "win32":  # the leading space has it quoted, whatever else it holds
        return '"' + subprocess.list2cmdline([" " + word])[2:]
    return shlex.quote(word)


def as_text(name: str, value: Any) -> str:
    """An option's value as it is typed, in the command or the form."""
    if isinstance(value, Mapping):
        if name == "priors":
            return ", ".join(f"{parameter}: {prior}" for parameter, prior in value.items())
        return "; ".join(f"{key}={one}" for key, one in value.items())
    return "; ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def as_flags(values: Mapping[str, Any]) -> str:
    """Options as the command takes them. None stands for a value that only the user knows, and '' undoes one.

    >>> print(as_flags({"where": {"site": "Reef top"}, "rate": True, "energy_unit": None}))
    --where "site=Reef top" --rate --energy-unit ...
    """
    words = []
    for name, value in values.items():
        words.append(flag(name) if value != "" else f"(and no {flag(name)})")
        if value is not True and value != "":
            words.append("..." if value is None else quoted(as_text(name, value)))
    return " ".join(words)
