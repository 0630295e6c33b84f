"""The shape of the package: imports point one way, and what is public is documented."""

import ast
import doctest
import graphlib
import importlib
import inspect
import re

import pytest

import helpers as h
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
    "style",
    "toolkit",
    "display",
]
CATALOGUE = "toolkit.designs.catalogue"  # where the science looks up a noise or a curve by name
PLACES = {part: place for place, layer in enumerate(LAYERS) for part in layer.split()}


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
        return PLACES["toolkit"]
    parts = [part for part in PLACES if f"{module}.".startswith(f"{part}.")]
    return PLACES[max(parts, key=len)]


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


def test_imports_point_one_way():
    for name, imports in IMPORTS.items():
        for other in imports - {CATALOGUE}:
            assert other in FILES, f"{name} imports {other}, which is no module"
            assert layer(other) <= layer(name), f"{name} imports {other or 'the face of the package'}"
    graphlib.TopologicalSorter(
        {name: others - {CATALOGUE} for name, others in IMPORTS.items()}
    ).prepare()  # raises if there is a cycle


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/benchmarks/*.py")), ids=lambda path: path.stem)
def test_what_a_benchmark_imports_exists(path):
    """The benchmarks themselves take too long to run."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("helpers"):
            exec(ast.unparse(node), {})


def test_the_top_of_the_package_shows_the_science():
    science = {"model", "sampler", "fitting", "observed", "analysis", "casey"}
    assert {name.split(".")[0] for name in FILES if name} == science | {
        "display",
        "errors",
        "style",
        "support",
        "toolkit",
    }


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
