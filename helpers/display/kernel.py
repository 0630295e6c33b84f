"""What a page learns from the kernel that runs it: the notebook's parameters, its inputs, and how the run ends."""

import ast
import atexit
from collections.abc import Callable
from pathlib import Path
from typing import Any

from IPython import get_ipython

from helpers.errors import one_of
from helpers.files.results import Results

_undo: list[Callable[[], object]] = []  # stops following the run before


def variables() -> dict[str, Any]:
    shell = get_ipython()
    return shell.user_ns if shell else {}


def input_files() -> list[Path]:
    """What the notebook's `*_file` variables name."""
    named = [value for name, value in variables().items() if name.endswith("_file")]
    return [Path(value) for value in named if value and isinstance(value, str | Path)]


def runs_its_example() -> bool:
    """Whether this is notebook 08 on its simulated survey. Copies made by release 0.1.0 tell the page nothing."""
    return variables().get("data_file") == "" and variables().get("example") is True


def tidy_parameters() -> None:
    """papermill only warns of a parameter that the notebook lacks, and it turns text such as 2021 into a number."""
    is_text: dict[str, bool] = {}
    for cell in variables().get("In", []):
        try:
            nodes = list(ast.walk(ast.parse(cell)))
        except SyntaxError:
            continue
        names = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
        if cell.startswith("# Parameters\n"):
            for name in names:
                value = variables().get(one_of("A parameter's name", name, is_text))
                if is_text[name] and isinstance(value, int | float | None):
                    variables()[name] = "" if value is None else str(value)
        else:
            is_text |= dict.fromkeys(names, False)
            is_text |= {name: True for node in nodes for name in _set_to_text(node)}


def _set_to_text(node: ast.AST) -> list[str]:
    match node:
        case (
            ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant(value=str()))
            | ast.AnnAssign(target=ast.Name(id=name), value=ast.Constant(value=str()))
        ):
            return [name]
    return []


def follow(results: Results | None) -> None:
    """When nobody is at the keyboard, as under papermill, an error fails the run and a clean exit finishes it.

    In JupyterLab neither means that, since cells are corrected and run again.
    """
    while _undo:
        _undo.pop()()
    shell = get_ipython()
    request = shell.kernel.get_parent() if hasattr(shell, "kernel") else {}
    if not results or request.get("content", {}).get("allow_stdin", True):
        return

    def after_cell(outcome: Any) -> None:
        error = outcome and (outcome.error_before_exec or outcome.error_in_exec)
        left_early = isinstance(error, SystemExit) and not error.code
        if error and not left_early and not results.finished:
            follow(None)
            results.fail(f"{type(error).__name__}: {error}")

    shell.events.register("post_run_cell", after_cell)
    atexit.register(results.finish)
    _undo.append(lambda: shell.events.unregister("post_run_cell", after_cell))
    _undo.append(lambda: atexit.unregister(results.finish))
