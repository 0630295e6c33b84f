"""What a page learns from the kernel that runs it: what papermill passed, and how the run ends."""

import atexit
import difflib
import warnings
from collections.abc import Callable
from typing import Any

from IPython import get_ipython

from helpers.errors import DataWarning, InputError, one_of
from helpers.support import injection
from helpers.support.files.results import Results

_undo: list[Callable[[], object]] = []  # stops following the run before


def variables() -> dict[str, Any]:
    """The notebook's variables, or none outside IPython."""
    shell = get_ipython()
    return shell.user_ns if shell else {}


def parameters() -> dict[str, Any]:
    """The present values of the notebook's declared parameters."""
    values = variables()
    names = injection.declared(tuple(values.get("In", ())))
    return {name: values[name] for name in names if name in values}


def is_unattended() -> bool:
    """Whether a program such as papermill is running the notebook. Only a person can be asked for input."""
    shell = get_ipython()
    request = shell.kernel.get_parent() if hasattr(shell, "kernel") else {}
    return not request.get("content", {}).get("allow_stdin", True)


def tidy_parameters() -> None:
    """papermill only warns of a parameter that the notebook lacks, and it turns text such as 2021 into a number."""
    values = variables()
    injected = injection.find(values.get("In", []))
    for name in injected.names:
        if name not in injected.declared and is_unattended():
            _object_to(name, injected)
        value = values.get(name)
        if name in injected.texts and isinstance(value, int | float | None):
            values[name] = "" if value is None else str(value)


def _object_to(name: str, injected: injection.Injection) -> None:
    """Refuse a parameter that the notebook lacks. Where the cell that sets it may well be the user's, only warn."""
    hint = "If you wrote the cell that sets it, start that cell with something other than '# Parameters'."
    sets_a_known_name = any(other in injected.declared for other in injected.names)
    if sets_a_known_name or difflib.get_close_matches(name, injected.declared, cutoff=0.75):
        try:
            one_of("A parameter's name", name, injected.declared)
        except InputError as error:
            raise InputError(f"{error} {hint}") from None
    warnings.warn(f"If {name} was passed to this notebook, it has no such parameter. {hint}", DataWarning, stacklevel=4)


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
