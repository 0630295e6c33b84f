"""Trajectories of any model, for many parameter sets at once.

The state is y = log(N / (K - N)). No value of y lies outside 0 < N < K, and a population that falls by
a thousand orders of magnitude in the dark is still there when the light returns.

Energy is constant within each interval of time. `simulate` checks a user's arguments, and `evolve` goes through the
intervals. Within one, `_advance` integrates by the Dormand-Prince method, a Runge-Kutta pair of orders 5 and 4. Unlike
scipy's solver, whose coefficients it uses, it gives each population a step size of its own.
"""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import RK45
from scipy.special import expit, logit

from helpers.errors import FitWarning, InputError, in_range
from helpers.model import parts
from helpers.model.growth import SPARSE, Model, as_energy, find_model
from helpers.support.arrays import Array, Values

MAX_STEPS = 10_000  # in one interval
NEARLY_FULL = 20  # the y beyond which 1 - N / K keeps too few digits to work a penalty out from


def simulate(
    model: str | Model, times: ArrayLike, energy: ArrayLike, *, tolerance: float = 1e-8, **values: Values
) -> Array:
    """Follow a population through time.

    The rows of `energy` and the parameters broadcast together, for instance over posterior draws.

    Args:
        model: A model, its name, or a reference such as 'my_models.py:monod'.
        times: Two or more that never fall. The population is `N0` at the first.
        energy: One number, or one row for each interval between times. A single row serves for all.
        tolerance: The error allowed in one step of the integration, in log(N / (K - N)).
        **values: The model's parameters, such as `E_c` and `K`, with its rate `r` and the starting size `N0`.

    Returns:
        The population's size, with one row a time.

    Example:
        With twice the energy that it needs, the step model grows as a logistic curve.

        >>> simulate("step", [0, 2, 4], 2.0, E_c=1, K=100, r=1, N0=10).round(1).tolist()
        [10.0, 45.1, 85.8]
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
    energies = np.broadcast_to(energies, (len(spans), *energies.shape[1:]))
    tolerance = in_range("tolerance", tolerance, 1e-13, 1e-2)

    first = np.broadcast_to(values["N0"], shape)
    later = evolve(model, zip(spans, energies, strict=True), values, shape, tolerance)
    path = np.array([first, *later])
    for message in _surprises(model, path, energies, values):
        warnings.warn(message, FitWarning, stacklevel=2)
    return path


def _surprises(model: Model, path: Array, energies: Array, values: Mapping[str, Values]) -> Iterator[str]:
    """Warnings for two results that follow from the equation, but that no real population would give."""
    K = values["K"]
    starts_full = path[0] == K
    if starts_full.any():
        with np.errstate(all="ignore"):
            income = np.array([model.evaluate("f_E", energy, values) + 0 * path[0] for energy in energies])
            would_shrink = income.min(axis=0) < model.evaluate("f_N", K * (1 - 1e-9), values)
        if np.any(starts_full & would_shrink):
            yield (
                "A population that starts at exactly K stays there, however little energy it gets, because f_c(K) is "
                "zero. Start below K, and note that the time it takes to fall depends on how far below."
            )
    if np.any((path[0] > 0) & (path[-1] == 0)):
        yield f"The {model.name} model's loss is infinite at some of these energies, so the population dies at once."


def starting_values(model: Model, values: Mapping[str, Values]) -> dict[str, Values]:
    """Check the parameter values for a trajectory. Raises InputError for one that is missing or impossible.

    Args:
        model: The model that is to be followed.
        values: Its parameters by name, with `r` and `N0`.

    Returns:
        The values, as arrays.
    """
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
    """Follow populations through intervals of constant energy. The caller has checked the arguments.

    Args:
        model: The model to follow.
        intervals: Pairs of a duration and an energy. Read lazily.
        values: The model's parameters, with `r` and `N0`.
        shape: What the values, durations and energies all broadcast to.
        tolerance: The error allowed in one step, in y.
        floor: A share of K, to which N is topped up after each interval.

    Yields:
        N at the end of each interval, in that shape. It is zero only if there is no floor, and `N0` was zero or a
        loss was infinite.
    """
    incomes = ((span, income_of(model, energy, values)) for span, energy in intervals)
    return evolve_on_income(model, incomes, values, shape, tolerance, floor)


def income_of(model: Model, energy: Values, values: Mapping[str, Values]) -> Values:
    """f_E, which may be minus infinity in the dark."""
    with np.errstate(all="ignore"):
        return model.evaluate("f_E", np.asarray(energy, dtype=float), values)


def evolve_on_income(
    model: Model,
    intervals: Iterable[tuple[Values, Values]],
    values: Mapping[str, Values],
    shape: tuple[int, ...],
    tolerance: float,
    floor: Values = None,
) -> Iterator[Array]:
    """`evolve`, for intervals that are pairs of a duration and an income f_E."""

    def flat(value: Values) -> Array:
        return np.full(shape, value, dtype=float).ravel()

    own = {name: flat(values[name]) for name in model.parameters(dynamic=True)}
    y = logit(np.minimum(own["N0"] / own["K"], 1))
    lowest = -np.inf if floor is None else logit(flat(floor))
    stride = np.full(math.prod(shape), np.inf)  # each population's next step; the first tries the whole interval
    for span, earned in intervals:
        income = flat(earned)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            y[(income == -np.inf) & (flat(span) > 0)] = -np.inf
            _advance(model, y, stride, flat(span), income, own, tolerance)
        np.maximum(y, lowest, out=y)
        alive = y > -np.inf
        size = np.maximum(own["K"] * expit(y), np.finfo(float).tiny) * alive
        yield size.reshape(shape)


def _slope(model: Model, y: Array, income: Array, values: Mapping[str, Array]) -> Array:
    """dy/dt = r f_c (f_E - f_N) / (1 - N / K), where `income` is f_E."""
    slope: Array = values["r"] * (income - _penalty(model, y, values))
    if model.f_c is not parts.logistic:  # which cancels against 1 - N / K
        share = np.minimum(expit(np.maximum(y, -700)), 1 - 1e-8)  # nearer to K, the ratio below is all rounding error
        slope *= model.evaluate("f_c", values["K"] * share, values) / (1 - share)
    return slope


def _penalty(model: Model, y: Array, values: Mapping[str, Array]) -> Values:
    """f_N as a function of y, kept clear of the rounding error at both ends of N's range.

    Below a sparse population it is constant. Next to K it goes on as a straight line in y, as shading does.
    """
    if model.f_N is parts.shading_penalty:
        return parts.shading_from_logit(y)

    def at(y: Values) -> Values:
        return model.evaluate("f_N", values["K"] * np.maximum(expit(y), SPARSE), values)

    penalty = at(np.minimum(y, NEARLY_FULL))
    if np.any(y > NEARLY_FULL):
        penalty = penalty + np.maximum(y - NEARLY_FULL, 0) * (at(NEARLY_FULL) - at(NEARLY_FULL - 1))
    return penalty


def _step(model: Model, start: Array, step: Array, income: Array, values: Mapping[str, Array]) -> tuple[Array, ...]:
    """One Dormand-Prince step from y = `start`. Returns y at its end, the slope there, and the size of its error."""
    slopes = np.empty((7, len(start)))
    slopes[0] = _slope(model, start, income, values)
    if not np.isfinite(slopes[0]).all():
        raise InputError(f"The {model.name} model's growth rate is not a number for some parameter values.")
    for stage in range(1, 6):
        trial = start + step * (RK45.A[stage, :stage] @ slopes[:stage])
        slopes[stage] = _slope(model, trial, income, values)
    end = start + step * (RK45.B @ slopes[:6])
    slopes[6] = _slope(model, end, income, values)
    return end, slopes[6], np.abs(step * (RK45.E @ slopes))


def _advance(
    model: Model, y: Array, stride: Array, left: Array, income: Array, values: Mapping[str, Array], tolerance: float
) -> None:
    """Advance y through one interval of constant energy, in which `income` is f_E.

    Three arrays change in place: `y`, each population's next `stride`, and the time that it has `left`.
    """
    if model.f_N is parts.no_penalty and model.f_c is parts.logistic and np.isfinite(income).all():
        y += values["r"] * income * left  # exact
        return
    active = np.flatnonzero((left > 0) & np.isfinite(y))
    for _ in range(MAX_STEPS):
        if not len(active):
            return
        pick = slice(None) if len(active) == len(y) else active  # a slice copies nothing
        own = {name: value[pick] for name, value in values.items()}
        start = y[pick]
        own_income = income[pick]
        step = np.minimum(stride[pick], left[pick])
        end, end_slope, error = _step(model, start, step, own_income, own)

        # Keep the steps whose error is allowed, and aim each next stride just inside the allowance.
        allowed = tolerance * (1 + 0.1 * np.abs(start))
        excess = np.fmin(error / allowed, 1e6)  # a step that gave NaN counts as far too long
        good = excess <= 1
        stride[pick] = step * np.clip(0.9 * (excess + 1e-10) ** -0.2, 0.1, 10)
        left[pick] -= step * good
        y[pick] = np.where(good, end, start)

        going = left[pick] > 0
        if going.any():
            # A population at its steady state stays there. Stopping it early keeps fast ones from stalling the rest.
            just_ahead = end + 20 * allowed * np.sign(end_slope)
            turns_back = _slope(model, just_ahead, own_income, own) * end_slope <= 0
            going &= ~(good & turns_back)
        active = active[going]
    raise InputError(f"The {model.name} model changes too abruptly to integrate. Are its parts smooth?")
