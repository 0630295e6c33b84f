"""How far a long piece of work has got. A person gets a bar, and a program, such as the form, can listen instead."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from tqdm import tqdm

BAR_AFTER = 2  # seconds: quicker work shows nothing


@dataclass
class Task:
    """Work under way. Its `total` may grow, if more turns out to be needed."""

    what: str  # such as "Fitting the curves"
    total: float | None  # None if it is not known
    counted: bool = False  # whether `done` counts things, such as groups, that are worth showing as a number
    done: float = 0
    bar: tqdm | None = None

    @property
    def share(self) -> float:
        return min(self.done / self.total, 1) if self.total else 0

    def extend(self, more: float) -> None:
        self.total = (self.total or 0) + more

    def advance(self, step: float = 1) -> None:
        self.done += step
        if self.bar is not None:
            self.bar.set_description_str(str(self), refresh=False)
            self.bar.update(self.share - self.bar.n)
        if listener := _listener.get():
            listener(_under_way.get())

    def __str__(self) -> str:
        if not self.counted:
            return f"{self.what}: {self.share:.0%}"
        return f"{self.what}: {self.done:,.0f}" + (f" of {self.total:,.0f}" if self.total else "")


Listener = Callable[[Sequence[Task]], object]
_under_way: ContextVar[tuple[Task, ...]] = ContextVar("tasks", default=())
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def task(what: str, total: float | None, counted: bool = False) -> Iterator[Task]:
    """Work that reports its progress by calling `advance`. Only the outermost task gets a bar."""
    before = _under_way.get()
    work = Task(what, total, counted, bar=None if before or _listener.get() else _bar())
    _under_way.set((*before, work))
    try:
        work.advance(0)
        yield work
    finally:
        _under_way.set(before)
        if work.bar is not None:
            work.bar.close()


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Show nothing, and tell `listener` of the tasks under way in this thread, the outermost first.

    It is called at every advance. An exception that it raises stops the work.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _bar() -> tqdm | None:
    """In a notebook it is text on stdout: Jupyter colours stderr as an error, and saves a closed widget as one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    if kernel and kernel.get_parent().get("content", {}).get("allow_stdin"):  # papermill takes no input
        stream = sys.stdout
    elif sys.stderr and sys.stderr.isatty():
        stream = sys.stderr
    else:
        return None
    return tqdm(total=1, file=stream, delay=BAR_AFTER, leave=False, miniters=0, bar_format="{desc} |{bar}| {elapsed}")
