"""A pytest plugin. nbval runs the notebooks, and this compares fresh outputs with stored ones as `outputs` says.

It also adds two cells to each notebook: an opening, which makes our own deprecations errors, and its `claims/`, which
assert what the prose says of the results at the default parameters.
"""

from collections import defaultdict
from functools import partial
from itertools import groupby
from pathlib import Path

import nbformat
import pytest
from nbval.plugin import IPyNbCell

from tests.notebooks import outputs

HERE = Path(__file__).parent
OPENING = """
for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
    __import__("warnings").filterwarnings("error", category=category, module="helpers|__main__")
"""


def compare(item, fresh, stored):
    """Stands in for `IPyNbCell.compare_outputs`."""
    tolerance = outputs.ROUGH if "rough" in item.cell.metadata.get("tags", []) else outputs.USUAL
    item.comparison_traceback = outputs.faults(stored, fresh, tolerance)[:20]
    return not item.comparison_traceback


def extra_cell(notebook, name, source):
    cell = nbformat.v4.new_code_cell(source)
    return IPyNbCell.from_parent(notebook, name=name, cell_num=-1, cell=cell, options=defaultdict(bool))


def arranged(notebook, cells, stream):
    """The tests of one notebook, which share a kernel, and so stay in order on one pytest-xdist worker."""
    name = notebook.path.stem
    for item in cells:
        item.compare_outputs = partial(compare, item)
    opening = OPENING
    if stream:
        opening += f"__import__('runpy').run_path({str(HERE / 'disturbance.py')!r})['disturb']({stream}, {name!r})"
    claims = "".join(path.read_text("utf-8") for path in HERE.glob(f"claims/{name}.py"))
    items = [extra_cell(notebook, "Opening", opening), *cells, extra_cell(notebook, "Claims", claims)]
    for item in items:
        item.add_marker(pytest.mark.xdist_group(name))
    return items


def pytest_addoption(parser):
    parser.addoption("--disturb", type=int, default=0, help="give the notebooks' samplers this other random stream")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    by_file = [(parent, list(group)) for parent, group in groupby(items, lambda item: item.parent)]
    items.clear()
    for parent, group in by_file:
        is_notebook = isinstance(group[0], IPyNbCell)
        items += arranged(parent, group, config.getoption("--disturb")) if is_notebook else group
