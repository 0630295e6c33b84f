"""Every option for reading a survey, once.

An entry here becomes an argument of `read_observations` and `read_groups`, a line of their docstrings, a flag of the
command and a control of the form. To add an option, add its entry, use `table.options[NAME]` where it matters, and give
notebook 08 a parameter for it.
"""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from helpers.errors import InputError, one_of
from helpers.toolkit.tables import arguments

Reader = TypeVar("Reader", bound=Callable[..., Any])


class Option(NamedTuple):
    """One option, as every way in needs to know it.

    Attributes:
        label: Its name on the form.
        help: A few words that follow the label, on the form, in `--help`, in the notebook and in the docstring.
        kind: 'text', 'flag' or 'file'; 'column' or 'columns'; or 'amount', which is a number or else a column.
        choices: Values to suggest. Others may be valid.
        default: The value that it has when it is left out.
        more: Further sentences, for Python's docstring alone.
        parameter: Its name in notebook 08, where that is not the usual one.
    """

    label: str
    help: str = ""
    kind: str = "text"
    choices: tuple[str, ...] = ()
    default: Any = None
    more: str = ""
    parameter: str = ""

    @property
    def description(self) -> str:
        return f"{self.label} ({self.help})" if self.help else self.label


UNITS = ("mol m⁻² d⁻¹", "µmol m⁻² s⁻¹", "% of surface light", "W m⁻²", "lux")
DEPTH_ALONE = "Without `attenuation` or `secchi`, the answer is in depths only."
COLUMNS = {
    "energy": Option("Light or other energy", kind="column", more="One growth curve needs none."),
    "response": Option(
        "Response",
        "such as cover or a growth rate; several columns are replicates",
        "columns",
        more="Or replicates side by side: a list, 'Q1, Q2, Q3' or 'Q1 to Q3'.",
    ),
    "site": Option("Site or plot", "without it, each energy level counts as one site", "column"),
    "group": Option(
        "Groups to compare",
        "a column of labels, or a column for each species",
        "columns",
        more="Or a list of columns, each with one group's response.",
    ),
    "energy_unit": Option(
        "Unit of energy", "by default, the file's", choices=UNITS, more="The energy stays in this unit."
    ),
    "response_unit": Option(
        "Unit of response",
        "by default, the file's",
        choices=("%", "fraction", "g", "count"),
        more="'%', 'fraction', or any other label for a response with no upper limit.",
    ),
    "energy_label": Option("Name of the energy", "or of the depth, for figures and sentences"),
    "response_label": Option("Name of the response", "for figures and sentences"),
    "sheet": Option("Sheet", "of a workbook", more="By default, the one that has the columns."),
}
MEASURES = {
    "depth": Option("Depth", "in place of energy", "column", more=DEPTH_ALONE),
    # Notebook 08 had `attenuation`, for its modelled light, before a survey could be read by depth.
    "attenuation": Option(
        "Attenuation", "per metre: a number or a column", kind="amount", parameter="survey_attenuation"
    ),
    "secchi": Option("Secchi depth", "in metres: a number or a column", kind="amount"),
    "attenuation_error": Option("Error of the attenuation", "or of the Secchi depth; relative, so 0.1 is 10%"),
    "surface_light": Option(
        "Surface light",
        "in mol m⁻² d⁻¹: a number or a column",
        kind="amount",
        more="Turns depth, or a percentage of surface light, into a dose.",
    ),
    "factor": Option("Factor", "multiplies the energy, as from lux"),
    "time": Option("Time", "makes it a time series; it may take several columns", "columns"),
    "rate": Option("The response is a rate", kind="flag"),
    "sd": Option("Standard deviation", "if each row summarises a site", "column"),
    "se": Option("Standard error", "in place of the standard deviation", "column"),
    "n": Option("Sample size", "if each row summarises a site", "column"),
    "classes": Option(
        "Cover classes",
        "a scale, or as: +=0.5; 1=3",
        choices=("braun-blanquet", "daubenmire"),
        more="'braun-blanquet', 'daubenmire', or the percent cover of each class.",
    ),
    "codes": Option("Values of codes", "for text in the response, such as: -=0; <1=0.5", more="A dict will do too."),
    "energy_codes": Option("Values of treatments", "for text in the energy or depth, such as: Low=75; Deep=5"),
    "points": Option("Points", "that the hits are out of: a number or a column", kind="amount"),
}
ROWS = {
    "where": Option("Only rows where", "such as: species=alga; year=2021", more="A dict will do too."),
    "missing": Option("Codes for no data", "such as: -999; 254"),
    "blank_is_zero": Option("A blank response means zero", kind="flag"),
    "ignore": Option("Columns to ask no more about", "such as one to pool over", "columns", parameter="ignore"),
    "copies": Option("Rows that copy another", "drop or keep", choices=("drop", "keep")),
    "match_case": Option("Names that differ only in case are different", kind="flag"),
    "header_row": Option("Row of the header", "counting from 1; by default, it is found"),
    "encoding": Option("Encoding", "of a text file", choices=("utf-8", "cp1252", "cp1251", "cp932", "gb18030")),
    "decimal": Option("Decimal mark", "a point or a comma", choices=(".", ",")),
    "date_order": Option("Dates start with", "day, month or year", choices=arguments.ORDERS),
}
PYTHON_ONLY = {
    "dayfirst": Option("Dates start with the day", "True for date_order='day', and False for 'month'"),
    "break_out": Option("Each site's break-out date", "in place of energy", "column", more="It needs `light`."),
    "light": Option("The year's light", "a Light, which turns break-out dates into doses"),
    "covariates": Option("Other conditions to keep", "such as temperature", "columns", more="For `calibrate`."),
}
READING = COLUMNS | MEASURES | ROWS | PYTHON_ONLY
EXCLUSIVE = ("energy depth break_out", "attenuation secchi", "sd se", "classes points rate", "classes n")
NEEDS = {  # an option, and those of which it needs one
    "attenuation": "depth",
    "secchi": "depth",
    "attenuation_error": "attenuation secchi",
    "factor": "energy",
    "surface_light": "energy attenuation secchi",
    "sd": "n",
    "se": "n",
    "n": "sd se",
    "break_out": "light",
    "light": "break_out",
}


def checked(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given. Raises InputError if they do not fit together."""
    options = {}
    for name, value in chosen.items():
        kind = READING[one_of("An option", name, READING)].kind
        if arguments.flag(name, value) if kind == "flag" else arguments.given(value):
            options[name] = True if kind == "flag" else value
    is_depth = options.get("depth") == options.get("energy") or (
        "depth" not in options and {"attenuation", "secchi"} & {*options}
    )
    if "energy" in options and is_depth:
        options["depth"] = options.pop("energy")
    for fault, names in _faults(set(options)):
        raise InputError(fault, options=names)
    return options


def _faults(given: set[str]) -> Iterator[tuple[str, list[str]]]:
    if not given & {"energy", "depth", "break_out", "time"}:
        yield "Name the energy column (energy=), or depth=, or time= for one growth curve.", ["energy", "depth"]
    for names in map(str.split, EXCLUSIVE):
        if len(both := [name for name in names if name in given]) > 1:
            yield f"Give {both[0]}= or {both[1]}=, and not both.", both
    for name, needed in NEEDS.items():
        if name in given and not given & set(needed.split()):
            yield f"{name}= needs {'= or '.join(needed.split())}= too.", [name, *needed.split()]


def columns_in(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that name columns."""
    kinds = {name: READING[name].kind for name in options}
    named = [name for name, kind in kinds.items() if kind == "amount" and arguments.number(options[name]) is None]
    return {name: options[name] for name, kind in kinds.items() if kind.startswith("column") or name in named}


def takes_options(*, but: str = "") -> Callable[[Reader], Reader]:
    """Spell out a reader's `**options` in its signature, and in place of their line in its docstring.

    Args:
        but: An option that this reader does not take.
    """

    def decorate(reader: Reader) -> Reader:
        signature = inspect.signature(reader)
        own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
        options = {name: option for name, option in READING.items() if name != but}
        added = [_parameter(name, option) for name, option in options.items() if name not in signature.parameters]
        reader.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]

        lines = "\n".join(_documented(name, option) for name, option in options.items())
        reader.__doc__ = inspect.cleandoc(reader.__doc__ or "").replace("    **options", lines)
        return reader

    return decorate


def _parameter(name: str, option: Option) -> inspect.Parameter:
    if option.kind == "flag":
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=bool)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=Any)


def _documented(name: str, option: Option) -> str:
    column = ": a column" if option.kind.startswith("column") else ""
    line = f"{name}: {option.description}{column}. {option.more}"
    return textwrap.fill(line, 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
