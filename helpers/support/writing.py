"""Writing files so that nothing is half written, and no label turns into a path or a formula."""

import hashlib
import os
import re
import secrets
from pathlib import Path

import pandas as pd

from helpers.errors import InputError

FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def expanded(path: str | Path) -> Path:
    """A user's path, with `~` as their home folder. A name such as `~draft.csv`, which is nobody's home, is kept."""
    return Path(os.path.expanduser(path))


def checksum(path: Path) -> str:
    """A file's SHA-256, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_atomically(path: str | Path, content: bytes, overwrite: bool = True) -> Path:
    """Write a file so that readers see the old one or the new one, never a part.

    Args:
        path: Where to write. Folders are made as they are needed.
        content: The whole file.
        overwrite: Whether a file that is there may be replaced.

    Returns:
        The path that was written, with any `~` expanded.
    """
    path = expanded(path)
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or pass overwrite=True.")
    scratch = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(scratch, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(scratch, path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()
    return path


def as_csv(table: pd.DataFrame) -> bytes:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""

    def defused(cell: object) -> object:
        is_formula = isinstance(cell, str) and FORMULA.match(cell)
        return f"'{cell}" if is_formula else cell

    harmless = table.astype(object).map(defused).rename(columns=defused)
    return harmless.to_csv(index=False).encode()


def as_typed(cell: object) -> object:
    """A cell that `as_csv` wrote, without the apostrophe that it added."""
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and FORMULA.match(cell[1:]) else cell


def safe_name(label: str) -> str:
    """A file name for any label. Labels that had to be changed get a suffix that keeps them apart."""
    name = re.sub(r"[^\w.-]+", "_", label).strip("._-")[:50]
    reserved = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name)
    if name == label and name and not reserved:
        return name
    stem, suffix = os.path.splitext(name)
    return f"{stem}_{hashlib.sha256(label.encode()).hexdigest()[:6]}{suffix}"
