"""A pliable curve through a time series, found by least squares, which says how plots can differ from one another.

The covariance of plot noise is built on this one curve. If it followed each particle's curve, its shape would count as
evidence a second time: in simulations, the 95% interval for r then holds the truth in under 70% of series.

`PILOT` is the curve. `pilot` finds its parameters, and nudges them to see how each moves the curve.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution
from scipy.special import expit

from helpers.model.courses import Courses
from helpers.model.growth import Model, Unconstrained
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Values
from helpers.toolkit.designs.rivals import crowded

# The coordinates of the search, in the order that `parameters` reads them.
BOUNDS = [(-4, 4), (-4, 5), (-7, 4), (-4, 4), (-1.5, 2), (-14, 4), (-1, 1)]
# The search always takes the same course, so that it adds no chance to a fit.
SEARCH = {"vectorized": True, "updating": "deferred", "polish": False, "popsize": 25, "maxiter": 60, "seed": 0}
NUDGE = 0.25  # in a logarithm: about as much as plots differ
SHIFTS = np.linspace(-0.8, 0.8, 33)  # of a course's log light
CHEAP_SHIFT = 0.1  # a shift of this size costs as much as one typical miss
NUDGED = ("r", "K", "N0", "gain")  # in the order of the slopes


def any_income(E: Values, dark: Values, bright: Values, E_k: Values, gain: Values) -> Values:
    """An f_E of either sign, which may rise or fall, in a line or levelling off.

    Args:
        E: The energy.
        dark: The income with no energy.
        bright: The income where gain x E is one.
        E_k: In units of gain x E. A small one levels off early, and a large one gives a line.
        gain: Makes the largest E one.

    Returns:
        The income at each energy.
    """
    return dark + (bright - dark) * gain * E / (gain * E + E_k) * (1 + E_k)


PILOT = Unconstrained("pilot", any_income, crowded)


class Pilot(NamedTuple):
    """The curve at each group.

    Attributes:
        size: Its size, as a column.
        slopes: Those of its rescaled size against the logs of r, K, N0 and energy, as four columns.
        curvatures: The second derivatives, likewise.
    """

    size: Array
    slopes: Array
    curvatures: Array


def largest_blank(obs: Observations) -> float:
    """A background is in every reading, so it can be little more than the least of them."""
    return max(0.0, 1.2 * float(obs.mean.min()))


def pilot(
    obs: Observations,
    courses: Courses,
    as_read: Courses,
    squares: Callable[[Model, Mapping[str, Values]], Array],
    rescale: Callable[[Array], Array],
) -> tuple[Pilot, Pilot, Array]:
    """Fit the pliable curve, and see how it would differ between plots.

    Args:
        obs: The time series.
        courses: The energy that each of its groups has had since the start, up to the time of its window.
        as_read: The same, up to the time at which the group was read.
        squares: Gives a model's sum of squares, for each set of its parameters' values.
        rescale: Puts sizes on the scale on which the noise is Gaussian.

    Returns:
        The curve if the recorded light is exact, and the curve if the light of each course may be out. Then how far
        that curve, rescaled, moves from the time of each group's window to its own.
    """
    blank = largest_blank(obs)
    span = as_read.waits.sum(axis=0).max()

    def parameters(point: Array) -> dict[str, Values]:
        """Each coordinate is stretched so that a short range of it covers many orders of magnitude."""
        dark, bright, log_E_k, log_crowding, log_K, logit_N0, share_of_blank = point
        K = np.abs(obs.mean).max() * np.exp(log_K)
        return {
            "dark": np.sinh(dark),
            "bright": np.sinh(bright),
            "E_k": np.exp(log_E_k),
            "crowding": np.exp(log_crowding),
            "K": K,
            "N0": K * expit(logit_N0),
            "blank": np.maximum(share_of_blank, 0) * blank,
            "r": 1 / span,
            "gain": 1 / (obs.energy.max() or 1),
        }

    def misfit(points: Array) -> Array:
        return squares(PILOT, parameters(points))

    with np.errstate(all="ignore"):
        best = parameters(differential_evolution(misfit, BOUNDS, **SEARCH).x)

    # Nine curves, one a column: the best, then with each of four parameters raised, then with each lowered.
    directions = np.hstack([np.zeros((4, 1)), np.eye(4), -np.eye(4)])
    nudges = np.exp(NUDGE * directions)
    nudged = best | {name: best[name] * row for name, row in zip(NUDGED, nudges, strict=True)}
    nudged["N0"] = np.minimum(nudged["N0"], 0.99 * nudged["K"])
    if np.ptp(obs.energy) == 0:  # one level says nothing of the response to energy
        nudged["gain"] = best["gain"]

    def with_light_times(gain: Values) -> Pilot:
        sizes = courses.sizes(PILOT, nudged, gain=gain) + best["blank"]
        middle, above, below = np.split(rescale(sizes), [1, 5], axis=1)
        slopes = (above - below) / (2 * NUDGE)
        curvatures = (above + below - 2 * middle) / NUDGE**2
        return Pilot(sizes[:, :1], slopes, curvatures)

    gains = _closest_gains(obs, courses, best, rescale)[:, None]
    when_read, in_window = [
        rescale(one.sizes(PILOT, best, gain=gains) + best["blank"])[:, 0] for one in (as_read, courses)
    ]
    return with_light_times(1.0), with_light_times(gains), when_read - in_window


def _closest_gains(
    obs: Observations, courses: Courses, best: Mapping[str, Values], rescale: Callable[[Array], Array]
) -> Array:
    """Each course's light may be out. This is the factor on it that brings the curve closest to that course's data."""
    gains = np.exp(SHIFTS)
    one_for_each = {**best, "r": np.full(len(gains), best["r"])}
    tried = rescale(courses.sizes(PILOT, one_for_each, gain=gains) + best["blank"])
    misses = obs.n[:, None] * (tried - rescale(obs.mean)[:, None]) ** 2
    by_course = np.column_stack([np.bincount(courses.course, column) for column in misses.T])
    typical_miss = by_course.min(axis=1).sum() / len(obs.n)
    cost = by_course + typical_miss * (SHIFTS / CHEAP_SHIFT) ** 2
    return np.asarray(gains[cost.argmin(axis=1)])
