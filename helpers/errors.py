"""The package's errors and warnings, and the checks of a user's input that raise them."""

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class WayOut(NamedTuple):
    """One answer to a question about a user's input.

    Attributes:
        label: What it says of the data, in a field worker's words, as in "They mean that none was found".
        options: The options that say so, by their names in Python. None stands for a value that only the user knows.
    """

    label: str
    options: Mapping[str, Any]

    def __str__(self) -> str:
        settings = [f"{name}={'...' if value is None else repr(value)}" for name, value in self.options.items()]
        return f"{self.label}: {', '.join(settings)}"


class InputError(ValueError):
    """Something the user supplied cannot be used, or is ambiguous. The message names the cause.

    Attributes:
        message: What was seen, without the ways out.
        ways_out: If it is a question, each answer to it. They are printed after the message, and the form shows them
            as buttons.
        options: The options that are at fault or would settle it, so that the form can show their controls.
    """

    def __init__(self, message: str, *, options: Iterable[str] = (), ways_out: Iterable[WayOut] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.ways_out = tuple(ways_out)
        offered = [name for way in self.ways_out for name in way.options]
        self.options = tuple(dict.fromkeys([*options, *offered]))

    def __str__(self) -> str:
        return "\n- ".join(map(str, [self.message, *self.ways_out]))

    def renamed(self, names: Mapping[str, str]) -> "InputError":
        """The same error, for a caller that knows some of its options by other names.

        Args:
            names: The caller's name for each option that differs.

        Returns:
            A new error, whose options and ways out have those names.
        """
        ways = [
            WayOut(way.label, {names.get(name, name): value for name, value in way.options.items()})
            for way in self.ways_out
        ]
        return InputError(self.message, options=[names.get(name, name) for name in self.options], ways_out=ways)

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows in place of a traceback. The fault is in the input, so our code would only hide it."""
        return [f"{type(self).__name__}: {self}"]


class SamplerError(ValueError):
    """The sampler could not reach the posterior, so there is no result."""


class DataWarning(UserWarning):
    """Data were read, but something was left out or assumed."""


class FitWarning(UserWarning):
    """A result was computed, but should not be taken at face value."""


def one_of(name: str, value: object, valid: Iterable[str]) -> str:
    """Return `value` if it is among `valid`; otherwise list the valid values."""
    choices = list(valid)
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"{name} cannot be {value!r}. Valid values: {', '.join(choices)}.{hint}", options=[name])


def in_range(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` if it is a finite number from `low` to `high`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    raise InputError(f"{name} cannot be {value!r}. Valid values: numbers {_span(low, high)}.", options=[name])


def whole(name: str, value: object, low: int = 0, high: float = math.inf) -> int:
    """Return `value` if it is a whole number from `low` to `high`."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{name} cannot be {value!r}. Valid values: whole numbers {_span(low, high)}.", options=[name])


def _span(low: float, high: float) -> str:
    return f"from {low:,g} " + ("up" if high == math.inf else f"to {high:,.10g}")
