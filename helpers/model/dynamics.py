"""Trajectories of any model, for many parameter sets at once.

The state is y = log(N / (K - N)). No value of y lies outside 0 < N < K, and a population that falls by
a thousand orders of magnitude in the dark is still there when the light returns.
"""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import RK45
from scipy.special import expit, logit

from helpers.arrays import Array, Values
from helpers.errors import InputError, in_range
from helpers.model import parts
from helpers.model.growth import Model, as_energy, call, find_model

MAX_STEPS = 10_000


def simulate(
    model: str | Model, times: ArrayLike, energy: ArrayLike, *, tolerance: float = 1e-8, **values: Values
) -> Array:
    """Population size at each of `times`, starting from `N0` at the first.

    `energy` is one number, or has one row for each interval between times (a single row serves for all).
    Its rows and the parameters (`r`, `N0`, `E_c`, ...) broadcast together, for instance over posterior
    draws. The result has one row a time.
    """
    model = find_model(model)
    spans = np.diff(np.atleast_1d(np.asarray(times, float)))
    energies = as_energy(energy)
    if spans.ndim != 1 or not len(spans) or not np.all(np.isfinite(spans) & (spans >= 0)):
        raise InputError("times must be a list of two or more numbers that never fall.")
    energies = np.atleast_1d(energies)
    if len(energies) not in (1, len(spans)):
        raise InputError(f"energy needs one row for each of the {len(spans)} intervals, but has {len(energies)}.")
    values = starting_values(model, values)
    shape = np.broadcast_shapes(energies.shape[1:], *(value.shape for value in values.values()))
    intervals = zip(spans, np.broadcast_to(energies, (len(spans), *energies.shape[1:])), strict=True)
    later = evolve(model, intervals, values, shape, in_range("tolerance", tolerance, 1e-13, 1e-2))
    return np.array([np.broadcast_to(values["N0"], shape), *later])


def starting_values(model: Model, values: Mapping[str, Values]) -> dict[str, Values]:
    """Checked parameter values for a trajectory."""
    missing = [name for name in model.parameters(dynamic=True) if name not in values]
    if missing:
        raise InputError(f"A trajectory of the {model.name} model needs a value for {', '.join(missing)}.")
    checked = model.valid(values)
    if np.any((checked["N0"] < 0) | (checked["N0"] > checked["K"])):
        raise InputError("N0 must lie from 0 to K.")
    return checked


def evolve(
    model: Model,
    intervals: Iterable[tuple[Values, Values]],
    values: Mapping[str, Values],
    shape: tuple[int, ...],
    tolerance: float,
    floor: Values = None,
) -> Iterator[Array]:
    """Yield N after each (duration, energy) interval. With `floor`, N is topped up to that share of K."""

    def flat(value: Values) -> Array:
        return np.full(shape, value, dtype=float).ravel()

    own = {name: flat(values[name]) for name in model.parameters(dynamic=True)}
    y = logit(np.minimum(own["N0"] / own["K"], 1))
    lowest = -np.inf if floor is None else logit(flat(floor))
    stride = np.full(math.prod(shape), np.inf)
    for span, energy in intervals:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            _advance(model, y, stride, flat(span), call(model.f_E, flat(energy), own), own, tolerance)
        np.maximum(y, lowest, out=y)
        size = np.maximum(own["K"] * expit(y), np.finfo(float).tiny) * (y > -np.inf)
        yield size.reshape(shape)


def _slope(model: Model, y: Array, gain: Array, values: Mapping[str, Array]) -> Array:
    """dy/dt = r f_c (f_E - f_N) / (1 - N / K)."""
    shaded = model.f_N is parts.shading_penalty
    plain = model.f_c is parts.logistic
    N = None if shaded and plain else values["K"] / (1 + np.exp(-np.clip(y, -700, 30)))
    penalty = parts.shading_from_logit(y) if shaded else call(model.f_N, N, values)
    slope: Array = values["r"] * (gain - penalty)
    if N is not None and not plain:
        N = np.minimum(N, values["K"] * (1 - 1e-8))  # nearer to K, the ratio below is all rounding error
        slope *= call(model.f_c, N, values) / (1 - N / values["K"])
    return slope


def _advance(
    model: Model, y: Array, stride: Array, left: Array, gain: Array, values: Mapping[str, Array], tolerance: float
) -> None:
    """Advance y in place at constant energy. Each population takes Dormand-Prince steps of its own size."""
    if model.f_N is parts.no_penalty and model.f_c is parts.logistic and np.isfinite(gain).all():
        y += values["r"] * gain * left  # exact
        return
    active = np.flatnonzero((left > 0) & np.isfinite(y))
    for _ in range(MAX_STEPS):
        if not len(active):
            return
        pick = slice(None) if len(active) == len(y) else active
        own = {name: value[pick] for name, value in values.items()}
        start = y[pick]
        own_gain = gain[pick]
        step = np.minimum(stride[pick], left[pick])
        slopes = np.empty((7, len(active)))
        slopes[0] = _slope(model, start, own_gain, own)
        if not np.isfinite(slopes[0]).all():
            raise InputError(f"The {model.name} model's growth rate is not a number for some parameter values.")
        for stage in range(1, 6):
            slopes[stage] = _slope(model, start + step * (RK45.A[stage, :stage] @ slopes[:stage]), own_gain, own)
        end = start + step * (RK45.B @ slopes[:6])
        slopes[6] = _slope(model, end, own_gain, own)

        allowed = tolerance * (1 + 0.1 * np.abs(start))
        error = np.fmin(np.abs(step * (RK45.E @ slopes)) / allowed, 1e6)
        good = error <= 1
        stride[pick] = step * np.clip(0.9 * (error + 1e-10) ** -0.2, 0.1, 10)
        left[pick] -= step * good
        y[pick] = np.where(good, end, start)
        going = left[pick] > 0
        if going.any():
            # A population at its steady state stays there. Stopping it early keeps fast ones from stalling the rest.
            ahead = _slope(model, end + 20 * allowed * np.sign(slopes[6]), own_gain, own)
            going &= ~(good & (ahead * slopes[6] <= 0))
        active = active[going]
    raise InputError(f"The {model.name} model changes too abruptly to integrate. Are its parts smooth?")
