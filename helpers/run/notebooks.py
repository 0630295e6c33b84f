"""Running one notebook through papermill, and turning it into something to read."""

import ast
import logging
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from helpers.errors import InputError, one_of
from helpers.files.resources import NOTEBOOKS
from helpers.files.writing import write_atomically

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
NO_BARS = "__import__('os').environ['TQDM_DISABLE'] = '1'"  # nobody watches, and they would be stored
WIDGET = "application/vnd.jupyter.widget-view+json"


def bundled() -> list[Path]:
    return sorted(NOTEBOOKS.glob("*.ipynb"))


def find(name: str, folder: Path) -> Path:
    """One of ours by name or number, or a user's own .ipynb file, relative to `folder`."""
    if name.endswith(".ipynb") and (folder / name).is_file():
        return (folder / name).resolve()
    ours = {path.stem: path for path in bundled()}
    numbered = {stem[:2]: stem for stem in ours}
    return ours[one_of("notebook", numbered.get(name.zfill(2), name.removesuffix(".ipynb")), ours)]


def defaults(path: Path) -> dict[str, Any]:
    """The values in a notebook's parameters cell."""
    try:
        cells = [cell for cell in nbformat.read(path, 4).cells if "parameters" in cell.metadata.get("tags", [])]
        lines: list[Any] = [
            line for line in ast.parse(cells[0].source).body if isinstance(line, ast.Assign | ast.AnnAssign)
        ]
        return {(getattr(line, "target", None) or line.targets[0]).id: ast.literal_eval(line.value) for line in lines}
    except (AttributeError, IndexError, SyntaxError, ValueError):
        raise InputError(f"{path.name} needs one cell tagged 'parameters' that holds plain values.") from None


def execute(path: Path, parameters: Mapping[str, Any]) -> tuple[nbformat.NotebookNode, str]:
    """The executed notebook, as far as it got, and its error message ('' if it had none)."""
    import papermill

    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        output, error = Path(scratch) / "run.ipynb", ""
        try:
            papermill.execute_notebook(
                nbformat.read(path, 4),
                output,
                dict(parameters),
                kernel_name=KERNEL["name"],
                progress_bar=False,
                request_save_on_cell_execute=False,
                extra_arguments=[
                    "--IPKernelApp.log_level=CRITICAL",
                    "--HistoryManager.hist_file=:memory:",
                    f"--IPKernelApp.exec_lines={NO_BARS}",
                ],
            )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        return _still(nbformat.read(output, 4)), error


def _still(book: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Without widget state (which can make GitHub refuse a notebook), timings or paths."""
    book.metadata = nbformat.from_dict({"kernelspec": KERNEL, "language_info": {"name": "python"}})
    for cell in book.cells:
        cell.metadata = nbformat.from_dict({"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {})
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
    return book


def write_notebook(book: nbformat.NotebookNode, path: Path) -> None:
    write_atomically(path, (nbformat.writes(book) + "\n").encode())


def as_html(book: nbformat.NotebookNode, title: str, code: bool) -> str:
    from nbconvert import HTMLExporter

    exporter = HTMLExporter(exclude_input=not code, exclude_input_prompt=True, exclude_output_prompt=True)
    logging.getLogger("traitlets").setLevel(logging.ERROR)
    return str(exporter.from_notebook_node(book, {"metadata": {"name": title}})[0])
