"""Unpacking the project's own archives: what a release stored, and the files of a commit."""

import io
import subprocess
import tarfile
from pathlib import Path


def unpack(archive, folder):
    """Unpack the bytes of a tar file into the folder, and return it."""
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4
        files.extractall(folder)
    return Path(folder)


def unpack_commit(commit, folder, *paths):
    """Unpack those paths of a commit, or all of it. Needs the git history."""
    root = Path(__file__).parents[1]
    done = subprocess.run(["git", "archive", commit, *paths], cwd=root, check=True, capture_output=True)
    return unpack(done.stdout, folder)
