"""Integrating each cluster's error in light out of an experiment's likelihood, by Laplace's approximation.

The log of likelihood x prior is taken to be a parabola in the error, which can be integrated exactly. Over all the
errors that are possible it is far from one, so the parabola must be that at the likeliest error. Gauss-Newton steps
find it.

A parabola comes from the response's tangent, and is believed only close to where that touches. Further out, a tangent
makes shapes that the curve cannot, and a wrong curve would be credited with fitting them. So a search that does not
arrive gives a likelihood that is too low, and not one that is too high.
"""

from collections.abc import Callable, Mapping

import numpy as np

from helpers.support.arrays import Array
from helpers.toolkit.designs.mixed import Parabola

MOST_ROUNDS = 7
# Distances are in log light.
LONGEST_STEP = 0.4
NEAR = 0.04


def integrate_errors(
    given_light: Callable[[Mapping[str, Array], Array], Parabola], values: Mapping[str, Array], clusters: int
) -> Array:
    """The log-likelihood, averaged over Gaussian errors in each cluster's log light.

    Args:
        given_light: Takes some particles' values and their errors, with one row a cluster. Gives the log-likelihood
            there, and its parabola with the sd of an error as the unit.
        values: One value a particle for each parameter. `light_error` is the sd of an error.
        clusters: How many clusters there are.

    Returns:
        One value a particle.
    """
    count = len(values["light_error"])
    result = np.empty(count)
    searching = np.arange(count)
    position = np.zeros((clusters, count))  # in sd
    last_step = np.zeros_like(position)
    longest = np.full_like(position, LONGEST_STEP)
    for _ in range(MOST_ROUNDS):
        some = {name: column[searching] for name, column in values.items()}
        sd = np.maximum(some["light_error"], 1e-12)
        height, slope, curvature = given_light(some, sd * position)

        # Add the standard normal prior, and aim at the top of the parabola.
        height = height - 0.5 * (position**2).sum(axis=0)
        slope = slope - position
        curvature = curvature + 1
        longest = np.where(slope * last_step < 0, longest / 2, longest)  # if the last step went over the top
        step = _at_most(slope / curvature, longest / sd)

        believed = _at_most(step, NEAR / sd)
        rise = slope * believed - 0.5 * curvature * believed**2
        result[searching] = height + (rise - 0.5 * np.log(curvature)).sum(axis=0)

        is_far = (sd * np.abs(step) > NEAR).any(axis=0)
        if not is_far.any():
            break
        searching = searching[is_far]
        last_step = step.compress(is_far, axis=1)  # indexing would store the columns apart, which slows every step
        position = position.compress(is_far, axis=1) + last_step
        longest = longest.compress(is_far, axis=1)
    return result


def _at_most(step: Array, length: Array) -> Array:
    return np.asarray(np.maximum(np.minimum(step, length), -length))
