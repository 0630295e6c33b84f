"""Finding a notebook, reading its parameters, and running it through papermill."""

import ast
import json
import logging
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from helpers.errors import InputError, one_of
from helpers.support.jobs import TIMEOUT
from helpers.support.kernel import assignments
from helpers.support.resources import NOTEBOOKS
from helpers.support.writing import expanded

Book = Any  # an nbformat.NotebookNode. nbformat takes seconds to import, so a refusal or a resume does without it
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
LAUNCHER = Path(__file__).with_name("launcher.py")
STARTS = 3  # tries to start a kernel
WIDGET = "application/vnd.jupyter.widget-view+json"


def bundled() -> list[Path]:
    """The project's own notebooks, in order."""
    return sorted(NOTEBOOKS.glob("*.ipynb"))


def find(name: str, folder: Path) -> Path:
    """One of ours by name or number, or a user's own .ipynb file, relative to `folder`."""
    own = folder / expanded(name)
    if name.endswith(".ipynb") and own.is_file():
        return own.resolve()
    ours = {path.stem: path for path in bundled()}
    numbered = {stem[:2]: stem for stem in ours}
    return ours[one_of("notebook", numbered.get(name.zfill(2), name.removesuffix(".ipynb")), ours)]


def sources(path: Path, tag: str = "") -> list[str]:
    """The text of a notebook's cells, or of those that have a tag."""
    cells = json.loads(path.read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in cells if not tag or tag in cell["metadata"].get("tags", [])]


def defaults(path: Path) -> dict[str, Any]:
    """The values in a notebook's parameters cell.

    `papermill.inspect_notebook` would miss any whose line has a second '=', such as where = "site=A".
    """
    with suppress(LookupError, TypeError, ValueError):
        if values := assignments(sources(path, "parameters")[0]):
            return {name: ast.literal_eval(value) for name, value in values.items()}
    raise InputError(f"{path.name} needs one cell tagged 'parameters' that holds plain values.")


def execute(
    path: Path,
    parameters: Mapping[str, Any],
    timeout: float = TIMEOUT,
    working_folder: Path = Path(),
    log: Path | None = None,
) -> tuple[Book, str]:
    """Run a notebook with this very Python and this package, whichever kernels are installed.

    Args:
        path: The notebook, which is not changed.
        parameters: Values for its parameters cell.
        timeout: How many seconds the whole notebook may take.
        working_folder: Where its relative paths start.
        log: An empty file, in which `launcher` is to list what the run reads. Removing it stops the run.

    Returns:
        The executed notebook, as far as it got, and its error message ('' if it had none).
    """
    command = kernel_command(working_folder, log)
    # A kernel's ports are chosen a moment before it opens them, and another process may take one in between. It then
    # dies or never answers. No cell has run by then, so it is safe to start again.
    for _ in range(STARTS):
        clock = _Clock(timeout)
        book, error = _execute_once(path, parameters, command, clock)
        if clock.cell or not error or (log and not log.exists()):
            return _still(book), error
    return _still(book), f"No kernel would start, in {STARTS} tries. The last said: {error}"


def kernel_command(working_folder: Path, log: Path | None = None) -> list[str]:
    """What starts a kernel that is this very Python, with this package, whatever the user's setup says."""
    return [sys.executable, "-P", str(LAUNCHER), "{connection_file}", str(working_folder), str(log or "")]


def _execute_once(path: Path, parameters: Mapping[str, Any], command: list[str], clock: "_Clock") -> tuple[Book, str]:
    import nbformat
    import papermill
    from jupyter_client.kernelspec import KernelSpec
    from jupyter_client.manager import AsyncKernelManager
    from nbclient.exceptions import CellTimeoutError, DeadKernelError

    class OwnKernel(AsyncKernelManager):
        kernel_spec = KernelSpec(argv=command, language="python")

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    error = ""
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "run.ipynb"
        try:
            papermill.execute_notebook(
                nbformat.read(path, 4),
                output,
                dict(parameters),
                kernel_name=KERNEL["name"],
                language=KERNEL["language"],
                kernel_manager_class=OwnKernel,
                progress_bar=False,
                request_save_on_cell_execute=False,
                timeout_func=clock.seconds_left,
            )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except CellTimeoutError:
            error = f"Stopped at the time limit of {clock.timeout:g} s, in {clock.cell}. Raise it with --timeout."
        except DeadKernelError:
            error = f"The kernel died in {clock.cell}. It was killed, or ran out of memory."
        except RuntimeError as failure:
            error = str(failure)
        return nbformat.read(output if output.exists() else path, 4), error


class _Clock:
    """nbclient limits each cell, so this gives each cell what is left of the notebook's time."""

    def __init__(self, timeout: float) -> None:
        self.timeout = timeout
        self.deadline = 0.0
        self.cell = ""  # the last that was started, in words

    def seconds_left(self, cell: Book) -> float:
        self.deadline = self.deadline or time.monotonic() + self.timeout
        self.cell = f"the cell that begins {cell.source.strip().splitlines()[0][:60]!r}"
        return max(self.deadline - time.monotonic(), 0.001)


def _still(book: Book) -> Book:
    """Without widget state (which can make GitHub refuse a notebook), timings or paths."""
    book["metadata"] = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for cell in book.cells:
        cell["metadata"] = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
    return book


def as_bytes(book: Book) -> bytes:
    return (json.dumps(book, indent=1, sort_keys=True) + "\n").encode()
