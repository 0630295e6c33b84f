"""The script that starts a run's kernel, and records the files that the run reads.

    python -P launcher.py CONNECTION_FILE WORKING_FOLDER LOG

Python reports every file that it opens or imports to an audit hook. Each of the user's gets a line in the log, with its
checksum as it was at that moment. The kernel exits if the log is removed, which is how a batch stops its runs.

It imports nothing from `helpers`, which a user's own notebook may not need.
"""

import gc
import hashlib
import json
import os
import sys
import sysconfig
import threading
import time
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[2]
SYSTEM = ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share", f"{sys.prefix}/share", f"{sys.prefix}/lib")
SETTINGS = ("~/.cache", "~/.config", "~/.ipython", "~/.matplotlib", "~/Library/Caches", "~/Library/Fonts")
NOT_THE_USERS = [str(PACKAGE), str(sysconfig.get_path("stdlib")), *SYSTEM, *map(os.path.expanduser, SETTINGS)]
LIBRARIES = {"site-packages", "dist-packages"}
OPTIONS = ["--IPKernelApp.ignore_cwd=True", "--IPKernelApp.log_level=CRITICAL", "--HistoryManager.enabled=False"]


def record_reads(log: Path) -> None:
    """From now on, log each file as [path, checksum]. One that the run writes has no checksum: it is no input."""
    lines = log.open("a", buffering=1, encoding="utf-8")
    ignored = tuple(os.path.join(Path(folder), "") for folder in [*NOT_THE_USERS, str(log.parent)])
    seen: set[tuple[Any, ...]] = set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        name = os.fsdecode(arguments[0])
        path = os.path.abspath(name)
        if path.startswith(ignored) or LIBRARIES.intersection(path.split(os.sep)):
            return
        with suppress(OSError, ValueError):
            if "__pycache__" in path:
                name = path = source_from_cache(path)
            elif arguments[2] & (os.O_WRONLY | os.O_CREAT):
                lines.write(json.dumps([name, None]) + "\n")
                return
            status = os.stat(path)
            version = (path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
            if version not in seen and os.path.isfile(path):
                seen.add(version)  # first, since opening it here comes back to this hook
                with open(path, "rb") as file:
                    checksum = hashlib.file_digest(file, "sha256").hexdigest()
                lines.write(json.dumps([name if os.getcwd() == start else path, checksum]) + "\n")

    start = os.getcwd()
    sys.addaudithook(hook)


def exit_without(log: Path) -> None:
    while log.exists():
        time.sleep(0.3)
    os._exit(1)


def launch(connection_file: str, working_folder: str, log: str, *from_the_client: str) -> None:
    from ipykernel.kernelapp import IPKernelApp

    os.chdir(working_folder)
    app = IPKernelApp.instance()
    app.initialize(["-f", connection_file, *OPTIONS, *from_the_client])
    sys.path += [str(PACKAGE.parent), ""]  # last, so that a user's modules import, but their helpers.py hides nothing
    if log:
        threading.Thread(target=exit_without, args=[Path(log)], daemon=True).start()
        record_reads(Path(log))
    app.start()


if __name__ == "__main__":
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    launch(*sys.argv[1:])
