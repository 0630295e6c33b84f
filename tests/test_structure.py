"""The shape of the package: imports point one way, the library is small, and what is public is documented."""

import ast
import doctest
import graphlib
import importlib
import inspect
import io
import json
import re
import subprocess
import sys
import tokenize
from pathlib import Path

import pytest

import helpers as h
from helpers.support import lazy_names
from tests.common import ROOT

# A module may import from its own layer and from those before it.
LAYERS = [
    "errors support",
    "observed",
    "sampler",
    "model",
    "fitting",
    "analysis",
    "casey",
    "display",
    "toolkit.wording toolkit.tables",
    "toolkit.reading",
    "toolkit.designs",
    "toolkit.threshold",
    "toolkit.app.options",
    "toolkit.report",
    "toolkit.answer toolkit.groups",
    "toolkit.app",
    "display.chapters",
    "toolkit.run",
]
PLACES = {part: place for place, layer in enumerate(LAYERS) for part in layer.split()}
MOST_LINES = 3300
THE_PAPER = """
import sys
import helpers as h

fits = [h.calibrate(h.casey_observations(), model, seed=1, particles=200, warn=False) for model in h.MODELS]
h.cross_check(fits[-1], steps=50, warn=False)
h.compare(fits)
h.tipping_point(fits[-1], h.casey_light(), warn=False)
print(*(module.__file__ for name, module in sys.modules.items() if name.split(".")[0] == "helpers"), sep="\\n")
"""


def module_name(path):
    return ".".join(path.relative_to(ROOT / "helpers").with_suffix("").parts).removesuffix("__init__").rstrip(".")


FILES = {module_name(path): path for path in sorted(ROOT.glob("helpers/**/*.py"))}


def imported_by(source):
    """The modules of ours that it imports: at the top, in a function, for types, or by name in a string."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                found.add(whole if whole.removeprefix("helpers.") in FILES else node.module)
        elif isinstance(node, ast.Call) and re.search("import_module|__import__", ast.unparse(node.func)):
            first = node.args[0]
            found.add(first.value if isinstance(first, ast.Constant) else "helpers.?")
    return {name.removeprefix("helpers").lstrip(".") for name in found if name.split(".")[0] == "helpers"}


IMPORTS = {name: imported_by(path.read_text("utf-8")) for name, path in FILES.items() if name}


def layer(module):
    """The face of the package, whose name here is empty, stands just under the notebooks' own modules."""
    if not module:
        return len(LAYERS) - 2.5
    parts = [part for part in PLACES if f"{module}.".startswith(f"{part}.")]
    return PLACES[max(parts, key=len)]


def code_lines(path):
    """Those that are not blank, comment or docstring."""
    source = Path(path).read_text("utf-8")
    unseen = (tokenize.COMMENT, tokenize.NL, tokenize.NEWLINE, tokenize.INDENT, tokenize.DEDENT, tokenize.ENDMARKER)
    lines = set()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type not in unseen:
            lines.update(range(token.start[0], token.end[0] + 1))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            lines -= set(range(node.lineno, node.end_lineno + 1))
    return len(lines)


@pytest.mark.parametrize(
    "source",
    [
        "import helpers.toolkit.answer",
        "def late():\n    from helpers.toolkit import answer",
        "if TYPE_CHECKING:\n    from helpers.toolkit.answer import Answer",
        "importlib.import_module('helpers.toolkit.answer')",
    ],
)
def test_every_way_to_import_is_seen(source):
    assert imported_by(source) == {"toolkit.answer"}


def test_only_the_two_tables_import_by_a_computed_name():
    assert {name for name, imports in IMPORTS.items() if "?" in imports} == {
        "support.lazy_names",
    }


def test_imports_point_one_way():
    for name, imports in IMPORTS.items():
        for other in imports - {"?"}:
            assert other in FILES, f"{name} imports {other} by a path that has moved"
            assert layer(other) <= layer(name), f"{name} imports {other or 'the face of the package'}"
    graphlib.TopologicalSorter(IMPORTS).prepare()  # raises if there is a cycle


def test_the_top_of_the_package_shows_the_science():
    science = {"model", "sampler", "fitting", "observed", "analysis", "casey"}
    assert {name.split(".")[0] for name in FILES if name} == science | {"display", "errors", "support", "toolkit"}


def test_every_name_in_the_tables_is_there():
    for name, place in lazy_names.PUBLIC.items():
        assert lazy_names.load(place).__name__ == name
    for name, place in lazy_names.NOISES.items():
        assert lazy_names.load(place).name == name


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_imports_by_todays_paths(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    text = "\n".join("".join(cell["source"]) for cell in cells)
    imports = re.findall(r"^ *((?:from|import) helpers\b[^(\n]*)$", text, re.M)
    assert imports and imported_by("\n".join(imports)) <= set(FILES)


def test_the_paper_needs_only_a_small_library():
    done = subprocess.run([sys.executable, "-c", THE_PAPER], cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = done.stdout.splitlines()
    assert len(loaded) > 20 and not [path for path in loaded if "toolkit" in Path(path).parts]
    assert sum(map(code_lines, loaded)) <= MOST_LINES


def public_functions():
    for name in h.__all__:
        thing = getattr(h, name)
        if inspect.isfunction(thing):
            yield pytest.param(thing, id=name)
        elif inspect.isclass(thing) and thing is not h.Noise:  # whose methods are for subclasses to write
            for method, function in inspect.getmembers(thing, inspect.isroutine):
                is_ours = (getattr(function, "__module__", "") or "").startswith("helpers")
                if is_ours and method == function.__name__ and not method.startswith("_"):
                    yield pytest.param(function, id=f"{name}.{method}")


@pytest.mark.parametrize("function", list(public_functions()))
def test_help_lists_every_argument_and_what_is_returned(function):
    text = inspect.getdoc(function)
    signature = inspect.signature(function)
    arguments = [name for name in signature.parameters if name != "self"]
    assert [name for name in arguments if not re.search(rf"^ +(\w+, )*\**{name}(, \w+)*:", text, re.M)] == []
    assert signature.return_annotation is None or re.search("^(Returns|Yields):", text, re.M)


@pytest.mark.parametrize("name", ["Answer", "Fit", "Model", "Observations"])
def test_help_lists_every_attribute(name):
    kind = getattr(h, name)
    assert [field for field in kind.__dataclass_fields__ if f"    {field}: " not in kind.__doc__] == []


@pytest.mark.filterwarnings("ignore::helpers.FitWarning", "ignore::helpers.DataWarning")
@pytest.mark.parametrize("name", [name for name, path in FILES.items() if ">>> " in path.read_text("utf-8")])
def test_the_examples_in_docstrings_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testmod(importlib.import_module(f"helpers.{name}"), optionflags=doctest.ELLIPSIS)
    assert outcome.attempted and not outcome.failed
