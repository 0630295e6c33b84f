"""What a page learns from the kernel that runs it: what papermill passed, and how the run ends.

A kernel sees no tags, so papermill's cell is known by its form and its place. It has the heading `# Parameters` and no
other comment, it sets plain values, and it comes straight after the notebook's own parameters.
"""

import ast
import atexit
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

from IPython import get_ipython

from helpers.errors import InputError, one_of
from helpers.support.results import Results

HEADING = "# Parameters\n"
PATHS = ("PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH")  # what --inject-paths adds to any notebook
# How the names end of parameters that are text by default, but that take a number, however it is spelt.
TAKE_A_NUMBER = ("attenuation", "secchi", "surface_light", "points", "missing", "scale")

_undo: list[Callable[[], object]] = []  # stops following the run before


def variables() -> dict[str, Any]:
    """The notebook's variables, or none outside IPython."""
    shell = get_ipython()
    return shell.user_ns if shell else {}


def is_unattended() -> bool:
    """Whether a program such as papermill is running the notebook. Only a person can be asked for input."""
    shell = get_ipython()
    request = shell.kernel.get_parent() if hasattr(shell, "kernel") else {}
    return not request.get("content", {}).get("allow_stdin", True)


def assignments(cell: str) -> dict[str, ast.expr]:
    """What a cell assigns to each name, outside any loop, branch or function."""
    values: dict[str, ast.expr] = {}
    with suppress(SyntaxError):
        for statement in ast.parse(cell).body:
            if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
                values |= {name.id: statement.value for name in names if isinstance(name.ctx, ast.Store)}
    return values


def parameters() -> dict[str, Any]:
    """The present values of the notebook's parameters, which are what it sets before its page is first made."""
    values = variables()
    return {name: values[name] for cell in _opening_cells() for name in assignments(cell) if name in values}


def check_parameters() -> None:
    """papermill only warns of a parameter that the notebook lacks, and `-p` turns text such as 1.10 into a number."""
    known: dict[str, ast.expr] = {}
    for before, cell in pairwise(_opening_cells()):
        known |= assignments(before)
        if assignments(before) and _has_papermills_form(cell):
            for name in assignments(cell):
                if name in known:
                    _keep_as_text(name, known[name])
                elif name not in PATHS and is_unattended():
                    _refuse(name, list(known))
            return


def _opening_cells() -> list[str]:
    cells = variables().get("In", [])
    return cells[: 1 + next((place for place, cell in enumerate(cells) if "Page(" in cell), len(cells))]


def _has_papermills_form(cell: str) -> bool:
    """papermill writes a missing number as float("nan"), and needs no other name."""
    values = assignments(cell).values()
    uses = {node.id for value in values for node in ast.walk(value) if isinstance(node, ast.Name)}
    has_one_comment = cell.count("#") == 1 + sum(ast.unparse(value).count("#") for value in values)
    return cell.startswith(HEADING) and has_one_comment and uses <= {"float"}


def _keep_as_text(name: str, default: ast.expr) -> None:
    value = variables().get(name)
    if isinstance(default, ast.Constant) and isinstance(default.value, str) and isinstance(value, int | float | None):
        if type(value) in (int, float) and not name.endswith(TAKE_A_NUMBER):
            raise InputError(
                f"{name} is text, but arrived as the number {value}, which may not be what was typed: papermill's -p "
                f"turns 1.10 into 1.1, and 01 into 1. Pass it with -r, as in: -r {name} TEXT, or quote it in a file."
            )
        variables()[name] = "" if value is None else str(value)


def _refuse(name: str, known: list[str]) -> None:
    try:
        one_of("A parameter's name", name, known)
    except InputError as error:
        hint = "If you wrote the cell that sets it, start that cell with something other than '# Parameters'."
        raise InputError(f"{error} {hint}") from None


def follow(results: Results | None) -> None:
    """When nobody is at the keyboard, as under papermill, an error fails the run and a clean exit finishes it.

    In JupyterLab neither means that, since cells are corrected and run again.
    """
    while _undo:
        _undo.pop()()
    if not results or not is_unattended():
        return

    def after_cell(outcome: Any) -> None:
        error = outcome and (outcome.error_before_exec or outcome.error_in_exec)
        left_early = isinstance(error, SystemExit) and not error.code
        if error and not left_early and not results.finished:
            follow(None)
            results.fail(f"{type(error).__name__}: {error}")

    shell = get_ipython()
    shell.events.register("post_run_cell", after_cell)
    atexit.register(results.finish)
    _undo.append(lambda: shell.events.unregister("post_run_cell", after_cell))
    _undo.append(lambda: atexit.unregister(results.finish))
