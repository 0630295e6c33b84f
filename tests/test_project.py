"""The layout, the environment file, and the examples and links in the docs."""

import re
import subprocess
import sys
import tomllib
import warnings
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import helpers as h
from tests.common import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_only_the_case_study_and_the_notebooks_know_of_casey():
    for path in set(ROOT.glob("helpers/*/**/*.py")) - set(ROOT.glob("helpers/display/chapters/*")):
        code = re.sub(r'(?ms)^ *""".*?"""', "", path.read_text("utf-8"))  # a docstring may name it
        assert "casey" not in code.lower(), path


def test_numerical_code_does_not_import_matplotlib():
    assert (
        subprocess.run([sys.executable, "-c", "import sys, helpers; sys.exit('matplotlib' in sys.modules)"]).returncode
        == 0
    )


def test_environment_yml_matches_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    *from_conda, from_pip = listed
    left_to_pip = [one for one in project["dependencies"] if one.startswith("clevercsv")]
    others = [one for one in project["dependencies"] if one not in left_to_pip]
    as_conda_spells_them = [one.replace("jupyter-", "jupyter_") for one in others]
    assert from_conda == [f"python{project['requires-python']}", *as_conda_spells_them, "pip"]
    assert from_pip == {"pip": [*left_to_pip, "--editable ."]}


def test_every_package_that_we_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [one for extra in ("arviz", "dask") for one in project["optional-dependencies"][extra]]
    declared = {canonicalize_name(Requirement(one).name) for one in project["dependencies"] + extras}
    sources = "\n".join(path.read_text("utf-8") for path in ROOT.glob("helpers/**/*.py"))
    imported = set(re.findall(r"(?m)^ *(?:from (?=[\w.]+ import)|import (?=[\w.]+(?: as \w+)?$))(\w+)", sources))
    providers = packages_distributions()
    for module in imported - {"helpers", *sys.stdlib_module_names}:
        assert declared & set(map(canonicalize_name, providers[module])), module


def test_the_constraints_pin_every_dependency_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "constraints.txt").read_text().splitlines()[1:]
    pinned = {canonicalize_name(name): version for name, version in (line.split("==") for line in lines)}
    for requirement in map(Requirement, project["dependencies"]):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


@pytest.mark.parametrize("category", [DeprecationWarning, FutureWarning])
def test_a_deprecation_in_our_own_code_fails_a_test(category):
    with pytest.raises(category):
        warnings.warn_explicit("This will go.", category, "parts.py", 1, module="helpers.model.parts")


def test_every_exported_name_is_documented():
    text = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert [name for name in h.__all__ if not re.search(rf"`{name}\b", text)] == []


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_python_examples_run(page, tmp_path):
    (tmp_path / "data").symlink_to(ROOT / "data")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
