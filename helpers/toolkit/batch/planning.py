"""From a sweep's settings or a batch's table to runs. Names and types are checked here, and values by the notebook."""

import csv
import hashlib
import itertools
import json
import math
import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from helpers.errors import InputError, one_of
from helpers.fitting.calibration import child_seed
from helpers.model.model_files import split_reference
from helpers.support.manifest import NOTICE
from helpers.support.results import EARLIER, UNFINISHED
from helpers.support.writing import expanded, safe_name
from helpers.toolkit.batch import notebooks
from helpers.toolkit.batch.gathering import GATHERED, PAGE, SUMMARY
from helpers.toolkit.batch.runs import Run, as_text
from helpers.toolkit.tables.opening import read_cells
from helpers.toolkit.tables.spelling import plain

MOST_RUNS = 1000
DEFAULT_NOTEBOOK = "08_your_data"
RESERVED = (SUMMARY, PAGE, GATHERED, EARLIER, UNFINISHED, NOTICE.casefold())  # no run's folder may be called these
REMARKS = re.compile(r"#|(remark|note|comment|description)s?(\b|_|\d)")  # headers that are no parameter
DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|\d+,(\d\d?|\d{4,}))")  # 1,000 could be a thousand


def plan_sweep(notebook: Path, settings: Sequence[str], output: Path, seed: int) -> list[Run]:
    """A run for each combination of the values in settings such as 'days_a_year=1,5,10'. All share one seed."""
    defaults = _settable(notebook)
    grid = _grid(notebook, defaults, settings)
    count = math.prod(map(len, grid.values()))
    if count > MOST_RUNS:
        raise InputError(
            f"That is {count:,} runs, and a sweep takes at most {MOST_RUNS:,}. Give fewer values, or write a table "
            "with a row for each run that you want, and run it with: energy-sigmoid batch TABLE"
        )
    swept = [key for key, values in grid.items() if len(values) > 1] or list(grid)
    runs = []
    for combination in itertools.product(*grid.values()):
        given = dict(zip(grid, combination, strict=True))
        name = ", ".join(f"{key}={as_text(given[key])}" for key in swept)
        folder = output / _folder_name({"seed": seed} | given, defaults)
        runs.append(_completed(Run(name, notebook, folder, defaults, given), Path.cwd(), seed))
        for file in _files_in(runs[-1].parameters):
            if not file.exists():
                raise InputError(f"{name}: There is no file {file}.")
    return runs


def _grid(notebook: Path, defaults: dict[str, Any], settings: Sequence[str]) -> dict[str, list[Any]]:
    """Each parameter's values. They are read as a line of CSV, so one in double quotes may hold commas."""
    grid: dict[str, list[Any]] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"{setting!r} is not a setting. Write each as name=a,b,c, with no spaces outside quotes.")
        if name == "output_dir":
            raise InputError("Each run gets an output_dir of its own. Name the folder that holds them with --output.")
        one_of(f"A parameter of {notebook.stem}", name, defaults)
        if name in grid:
            raise InputError(f"{name} is set twice. Give all its values together, as {name}=a,b,c.")
        try:
            items = [item.strip() for item in next(csv.reader([text], skipinitialspace=True, strict=True)) or [""]]
        except csv.Error:
            raise InputError(f'{setting!r} cannot be read. Quote a value that holds commas: {name}="a,b",c') from None
        # Without data, notebook 08 would analyse its simulated example.
        if "" in items and (defaults[name] not in ("", None) or name == "data_file"):
            raise InputError(f"{name} has an empty value. Look for a stray comma, or a space after one.")
        values = [_value(name, item, defaults[name]) if item else defaults[name] for item in items]
        grid[name] = list({as_text(value): value for value in values}.values())
    return grid


def _folder_name(values: dict[str, Any], defaults: dict[str, Any]) -> str:
    """Named for what differs from the defaults, so that a run keeps its folder however the sweep grows."""
    changed = {key: as_text(values[key]) for key in sorted(values.keys() & defaults) if values[key] != defaults[key]}
    words = "_".join(f"{key}-{Path(value).name}" for key, value in changed.items()) or "defaults"
    readable = re.sub(r"[^\w.-]+", "-", words)[:60]
    return f"{readable}_{hashlib.sha256(json.dumps(changed).encode()).hexdigest()[:8]}"


def plan_batch(
    table: Path, output: Path, seed: int, sheet: str | None = None, encoding: str | None = None
) -> list[Run]:
    """A run for each row of a table. Paths start from its folder, and a row without a seed gets its own from `seed`."""
    cells = read_cells(table, sheet, encoding)
    settable = cache(_settable)
    runs: dict[str, Run] = {}
    for place, (number, row) in enumerate(cells.iterrows(), 1):
        texts = {str(header): text.strip() for header, text in row.items()}
        own = {_key(header): texts.pop(header) for header in list(texts) if _key(header) in ("run", "notebook")}
        name = own.get("run") or f"run-{place:03}"
        folder = safe_name(f"{name} run" if name.casefold() in RESERVED else name)
        try:
            if folder.casefold() in runs:
                raise InputError(f"The run name {name!r} is taken.")
            notebook = notebooks.find(own.get("notebook") or DEFAULT_NOTEBOOK, table.parent)
            run = _filled(Run(name, notebook, output / folder, settable(notebook)), texts)
        except InputError as error:
            raise InputError(f"{table.name}, row {number}: {error}") from None
        own_seed = child_seed(seed, zlib.crc32(name.encode())) % 2**48
        runs[folder.casefold()] = _completed(run, table.parent, own_seed)
    known = ["run", "notebook", *dict.fromkeys(key.casefold() for run in runs.values() for key in run.defaults)]
    for key in map(_key, cells):  # a misspelt column is refused even while it is empty
        if not REMARKS.match(key):
            _column(f"A column of {table.name}", key, known)
    return list(runs.values())


def _filled(run: Run, texts: dict[str, str]) -> Run:
    """The run, with its row's parameters and remarks."""
    spelling = {name.casefold(): name for name in run.defaults}
    for header, text in texts.items():
        key = _key(header)
        if key not in spelling and REMARKS.match(key):
            run.remarks[header] = text
        elif text:
            name = _column(f"A parameter of {run.notebook.stem}", spelling.get(key, key), list(run.defaults))
            if name in run.given:
                raise InputError(f"{name} is set twice.")
            run.given[name] = _value(name, text, run.defaults[name])
    needs_data = "data_file" in map(_key, texts) or run.notebook.stem == DEFAULT_NOTEBOOK
    if needs_data and run.typed.get("data_file") == "":
        raise InputError("data_file is empty. Name this run's data, or remove the row.")
    return run


def _key(header: object) -> str:
    return plain(header).replace(" ", "_")


def _column(what: str, name: str, valid: list[str]) -> str:
    try:
        return one_of(what, name, valid)
    except InputError as error:
        raise InputError(f"{error} For a column of your own, start its header with #.") from None


def _settable(notebook: Path) -> dict[str, Any]:
    return {name: value for name, value in notebooks.defaults(notebook).items() if name != "output_dir"}


def _value(name: str, text: str, default: Any) -> Any:
    """The text, as the kind of value that the notebook's default is. None stands for an optional number."""
    if isinstance(default, bool):
        return one_of(name, text.lower(), ["true", "false"]) == "true"
    if isinstance(default, dict):
        with suppress(yaml.YAMLError):
            mapping = yaml.safe_load("{" + text.removeprefix("{").removesuffix("}") + "}")
            if None not in mapping.values():
                return mapping
        raise InputError(f"{name} cannot be {text!r}. Write it as: name: value, other: value")
    if not isinstance(default, int | float | None):
        return text
    with suppress(ValueError):
        number = float(text.replace(",", ".") if DECIMAL_COMMA.fullmatch(text) else text)
        if math.isfinite(number):
            return int(text) if text.isdecimal() else int(number) if number % 1 == 0 else number
    raise InputError(f"{name} cannot be {text!r}: that is not a number.")


def _completed(run: Run, base: Path, seed: int) -> Run:
    """The run, with the parameters that its notebook is to be passed, and the files that they name."""
    run.parameters = {name: _with_full_paths(name, value, base) for name, value in run.given.items()}
    if "seed" in run.defaults:
        run.parameters.setdefault("seed", seed)
    run.files = [expanded(file).absolute() for file in _files_in(run.defaults | run.parameters)]
    return run


def _with_full_paths(name: str, value: Any, base: Path) -> Any:
    """A parameter's value, such that a worker in any folder finds the files that it names."""

    def full(path: str | Path) -> Path:
        return (base / expanded(path)).resolve()

    if not isinstance(value, str) or not _files_in({name: value}):
        return value
    if name.endswith("_file"):
        return str(full(value))
    models = [
        f"{full(reference[0])}:{reference[1]}" if (reference := split_reference(item)) else item
        for item in _models_in(name, value)
    ]
    text = ", ".join(models)
    return text if name == "model" or _models_in(name, text) == models else models  # a folder's name may hold a comma


def _files_in(parameters: dict[str, Any]) -> list[Path]:
    """What `*_file` parameters name, and `model` and `models` in values such as my_models.py:monod."""
    files = []
    for name, value in parameters.items():
        if name.endswith("_file") and isinstance(value, str) and value:
            files.append(Path(value))
        elif name in ("model", "models"):
            files += [reference[0] for reference in map(split_reference, _models_in(name, value)) if reference]
    return files


def _models_in(name: str, value: Any) -> list[Any]:
    if name == "models" and isinstance(value, str):
        return [item.strip("[]'\" ") for item in re.split("[,;]", value)]
    return value if isinstance(value, list) else [value]
