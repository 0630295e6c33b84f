"""Writing files so that nothing is half written, and no label turns into a path or a formula."""

import hashlib
import os
import re
import secrets
from pathlib import Path

import pandas as pd

from helpers.errors import InputError


def write_atomically(path: str | Path, content: bytes, overwrite: bool = True) -> Path:
    """Readers see the old file or the new one, never a part."""
    path = Path(path)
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
        if scratch.exists():
            scratch.unlink()
    return path


def write_table(path: str | Path, table: pd.DataFrame) -> Path:
    return write_atomically(path, as_csv(table))


def as_csv(table: pd.DataFrame) -> bytes:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""

    def defused(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell

    return table.astype(object).map(defused).rename(columns=defused).to_csv(index=False).encode()


def safe_name(label: str) -> str:
    """A file name for any label. Labels that had to be changed get a suffix that keeps them apart."""
    name = re.sub(r"[^\w.-]+", "_", label).strip("._-")[:50]
    reserved = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name)
    if name == label and name and not reserved:
        return name
    stem, suffix = os.path.splitext(name)
    return f"{stem}_{hashlib.sha256(label.encode()).hexdigest()[:6]}{suffix}"
