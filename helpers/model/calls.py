"""Calling a model's part, which may be any function that a user wrote.

Such a function gets copies of its arguments, so that `E *= 0.9` means what it says and changes nothing of ours.
Whatever goes wrong in it becomes an InputError that names the part.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from helpers.errors import InputError
from helpers.support.arrays import Values

Part = Callable[..., Values]
ON_ARRAYS = "Parts get NumPy arrays, so write np.sqrt for math.sqrt, np.where for if, and np.minimum for min."


@lru_cache(maxsize=256)
def needs(part: Part) -> tuple[str, ...]:
    """A part's parameters. An argument with a default is a constant, not a parameter."""
    arguments = list(inspect.signature(part).parameters.values())[1:]
    return tuple(a.name for a in arguments if a.default is a.empty and a.kind is not a.VAR_KEYWORD)


def call(part: Part, first: Values, values: Mapping[str, Values], title: str = "A part of the model") -> Values:
    """Evaluate a part.

    Args:
        part: The function.
        first: Its first argument, E or N.
        values: Parameters by name, of which it is handed those that it names.
        title: What an error calls it.

    Returns:
        Its value, which broadcasts with the arguments.
    """
    try:
        arguments = {name: values[name] for name in needs(part)}
    except KeyError as missing:
        raise InputError(f"{title} needs a value for {missing.args[0]}.") from None
    if inspect.isfunction(part) and str(part.__module__).startswith("helpers."):
        return part(first, **arguments)

    shape = np.broadcast(first, *arguments.values()).shape
    copies = {name: np.array(value, dtype=float) for name, value in arguments.items()}
    try:
        result = part(np.full(shape, first, dtype=float), **copies)
    except InputError:
        raise
    except Exception as error:
        advice = ON_ARRAYS if isinstance(error, TypeError | ValueError) else ""
        raise InputError(f"{title} failed with {type(error).__name__}: {error}. {advice}".strip()) from error
    return _checked(result, shape, title)


def _checked(result: object, shape: tuple[int, ...], title: str) -> Values:
    """A part's result, as real numbers in the shape of its arguments."""
    if result is None:
        raise InputError(f"{title} returned nothing. Does it end with a return?")
    try:
        numbers = np.asarray(result).astype(float, casting="same_kind", copy=False)
        return numbers if numbers.shape == shape else np.broadcast_to(numbers, shape)
    except (TypeError, ValueError):
        raise InputError(f"{title} must return one real number for each value of its first argument.") from None
