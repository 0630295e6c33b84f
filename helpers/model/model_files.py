"""Models in a user's own Python file, named by a reference such as 'my_models.py:monod'.

Loading a file runs it, so only a reference that the user passes comes here. Saved fits and tables never do.

The file is not imported in the usual way. Python would then keep its first version for the life of a kernel, and send
its functions to workers by name, which a worker in another folder could not follow. Here the file is run each time that
it is named, with the neighbours that it imports, and their functions travel whole.
"""

import os
import pkgutil
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from helpers.errors import InputError
from helpers.support.resources import DATA

MODULE_NAME = "energy_sigmoid_model_file"
_one_at_a_time = threading.RLock()


def split_reference(text: object) -> tuple[Path, str] | None:
    """Take a reference apart, without opening its file.

    Args:
        text: Such as 'my_models.py:monod'. The path may have a colon of its own, as after a Windows drive.

    Returns:
        The path as it was written, and the name within the file. None if the text is not of that form.

    Example:
        >>> split_reference("my_models.py:monod")[1], split_reference("geometric")
        ('monod', None)
    """
    if not isinstance(text, str):
        return None
    file, _, name = text.strip().rpartition(":")
    if not file.lower().endswith(".py"):
        return None
    return Path(file), name.strip()


def located(path: Path) -> Path:
    """Where a model file is. A relative path starts from the working folder.

    JupyterLab works in notebooks/, so a path in data/ is also sought beside that folder, and then in the package.
    """
    here = path.expanduser().absolute()
    elsewhere = [Path.cwd().parent / path, DATA.parent / path] if path.parts[0] == "data" else []
    return next((place for place in [here, *elsewhere] if os.path.exists(place)), here)


def definitions_in(path: Path) -> dict[str, Any]:
    """Run a file of models.

    Args:
        path: The file. `located` says where it is looked for.

    Returns:
        All that the file defines, by name.

    Raises:
        InputError: If the file cannot be read, or fails. The message has the line.
    """
    whole_path = located(path)
    try:
        source = whole_path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no model file {path}. It was looked for at {whole_path}.") from None
    except OSError as error:
        raise InputError(f"The model file {path} cannot be opened: {error.strerror}.") from None
    try:
        with _one_at_a_time, _neighbours_in(whole_path.parent):
            return _run(str(whole_path), source)
    except (Exception, SystemExit) as error:
        raise InputError(f"The model file {path} has an error{_where_and_what(error, str(whole_path))}") from error


@contextmanager
def _neighbours_in(folder: Path) -> Iterator[None]:
    """Let the modules in a folder be imported, as they now stand, and leave Python's imports as they were."""
    names = {module.name for module in pkgutil.iter_modules([str(folder)])}
    names -= {*sys.stdlib_module_names, "helpers", "__main__"}

    def take_out() -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in names}

    imported_before = take_out()
    kept_no_bytecode = sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # which would outlive an edit that is made within the same second
    sys.path.insert(0, str(folder))
    invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = kept_no_bytecode
        take_out()
        sys.modules.update(imported_before)


def _run(file: str, source: bytes) -> dict[str, Any]:
    module = ModuleType(MODULE_NAME)
    module.__file__ = file
    sys.modules[MODULE_NAME] = module  # a dataclass looks for its module while it is being defined
    try:
        exec(compile(source, file, "exec"), vars(module))
    finally:
        sys.modules.pop(MODULE_NAME, None)
    return vars(module)


def _where_and_what(error: BaseException, file: str) -> str:
    """The end of a sentence: the last line of the file that was reached, and the error there."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename == file:
        lines = [error.lineno]
        cause = error.msg
    where = f" on line {lines[-1]}" if lines else ""
    return f"{where}: {type(error).__name__}: {cause}"
