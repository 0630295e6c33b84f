"""Each test works in a folder of its own, with a tiny notebook and three files of data."""

from pathlib import Path

import nbformat
import pytest

from helpers.toolkit.batch import notebooks
from tests.toolkit.batch import tiny


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tiny.write_notebook(tiny.PARAMETERS, tiny.WORK)
    for name, text in {"a": "1", "b": "2", "bad": "x"}.items():
        Path(name).write_text(text)


@pytest.fixture
def no_kernel(monkeypatch):
    """Runs a notebook's cells in this process, for tests that are about files: a kernel takes a second."""

    def execute(path, parameters, *_):
        book = nbformat.read(path, 4)
        try:
            exec(book.cells[1].source, notebooks.defaults(path) | parameters)
        except (OSError, ValueError) as error:
            return book, repr(error)
        return book, ""

    monkeypatch.setattr(notebooks, "execute", execute)
