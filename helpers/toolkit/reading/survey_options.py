"""Every option for reading a survey, once.

An entry here becomes an argument of `read_observations` and `read_groups`, a line of their docstrings, an attribute of
the `Request` that the readers consult, a flag of the command, a control of the form, a parameter of notebook 08 and a
column of a batch. To add an option, add its entry, use `request.NAME` where it matters, and run `make refresh`.
"""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from helpers.toolkit.tables.arguments import ORDERS

Reader = TypeVar("Reader", bound=Callable[..., Any])


class Option(NamedTuple):
    """One option, as every way in needs to know it.

    Attributes:
        label: Its name on the form.
        help: A few words that follow the label, on the form, in `--help`, in the notebook and in the docstring.
        kind: 'text', 'column', 'flag' or 'file'.
        choices: Values to suggest. Others may be valid.
        default: The value that it has when it is left out.
        more: Further sentences, for Python's docstring alone.
        number: Whether it can only be a number.
        or_column: Whether it is a number or else names a column, which gives each row its own number.
        several: If it may name several columns side by side, what the form calls that choice.
        parameter: Its name in notebook 08, where that is not the usual one.
    """

    label: str
    help: str = ""
    kind: str = "text"
    choices: tuple[str, ...] = ()
    default: Any = None
    more: str = ""
    number: bool = False
    or_column: bool = False
    several: str = ""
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
        "such as cover, biomass or a growth rate",
        "column",
        several="Replicates are in several columns",
        more="Or replicates side by side: a list, 'Q1, Q2, Q3' or 'Q1 to Q3'.",
    ),
    "site": Option("Site or plot", "without it, each energy level counts as one site", "column"),
    "group": Option(
        "Groups to compare",
        "such as species, year or region",
        "column",
        several="Each species or group has its own column",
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
        "Attenuation", "per metre: a number or a column", or_column=True, parameter="survey_attenuation"
    ),
    "secchi": Option("Secchi depth", "in metres: a number or a column", or_column=True),
    "attenuation_error": Option(
        "Error of the attenuation", "or of the Secchi depth; relative, so 0.1 is 10%", number=True
    ),
    "surface_light": Option(
        "Surface light",
        "in mol m⁻² d⁻¹: a number or a column",
        or_column=True,
        more="Turns depth, or a percentage of surface light, into a dose.",
    ),
    "factor": Option("Factor", "multiplies the energy, as from lux", number=True),
    "time": Option("Time", "makes it a time series; several columns as: Date, Time", parameter="time_column"),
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
    "points": Option("Points", "that the hits are out of: a number or a column", or_column=True),
}
ROWS = {
    "where": Option("Only rows where", "such as: species=alga; year=2021", more="A dict will do too."),
    "missing": Option("Codes for no data", "such as: -999; 254"),
    "blank_is_zero": Option("A blank response means zero", kind="flag"),
    "ignore": Option("Columns to pool over", "that may be left unused, such as: diver, year"),
    "copies": Option(
        "Rows that copy another", "drop or keep; by default, dropped only if sure", choices=("drop", "keep")
    ),
    "match_case": Option("Names that differ only in case are different", kind="flag"),
    "header_row": Option("Row of the header", "counting from 1; by default, it is found", number=True),
    "encoding": Option("Encoding", "of a text file", choices=("utf-8", "cp1252", "cp1251", "shift_jis", "gb18030")),
    "decimal": Option("Decimal mark", "a point or a comma", choices=(".", ",")),
    "date_order": Option("Dates start with", "day, month or year", choices=ORDERS),
}
PYTHON_ONLY = {"dayfirst": Option("Dates start with the day", "True for date_order='day', and False for 'month'")}


def reading_options() -> dict[str, Option]:
    return COLUMNS | MEASURES | ROWS | PYTHON_ONLY


def takes_options(*, but: str = "") -> Callable[[Reader], Reader]:
    """Spell out a reader's `**options` in its signature, and in place of their line in its docstring.

    Args:
        but: An option that this reader does not take.
    """

    def decorate(reader: Reader) -> Reader:
        signature = inspect.signature(reader)
        own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
        options = {name: option for name, option in reading_options().items() if name != but}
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
    column = ": a column" if option.kind == "column" else ""
    line = f"{name}: {option.description}{column}. {option.more}"
    return textwrap.fill(line, 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
