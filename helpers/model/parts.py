"""The parts of dN/dt = r N f_c (f_E - f_N).

A part is a plain function of N or E. Its other arguments name the parameters that it needs.
"""

import numpy as np

from helpers.arrays import Values

# Crowding, f_c


def logistic(N: Values, K: Values) -> Values:
    return 1 - N / K


def richards(N: Values, K: Values, beta: Values) -> Values:
    return 1 - (N / K) ** beta


def gompertz(N: Values, K: Values) -> Values:
    return -np.log(N / K)


# Energy dependence, f_E


def linear_energy(E: Values, E_c: Values) -> Values:
    return (E - E_c) / E_c


def saturating_energy(E: Values, E_c: Values, E_half: Values) -> Values:
    """Levels off at 1, so that r is the fastest possible growth."""
    return (E - E_c) / (E + E_half)


def unlimited(E: Values) -> Values:
    """Energy plays no part, as in the classical growth curves."""
    return 1.0 + 0 * E


# Population penalty, f_N


def no_penalty(N: Values) -> Values:
    return 0.0 * N


def linear_penalty(N: Values, K: Values, E_c: Values, E_sat: Values) -> Values:
    return (E_sat - E_c) / (E_c * K) * N


def shading_penalty(N: Values, K: Values) -> Values:
    """Leaf area per unit of covered ground, less one. Infinite at N = K."""
    share = np.maximum(N / K, 1e-300)
    with np.errstate(divide="ignore"):
        return -np.log1p(-share) / share - 1


def shading_from_logit(y: Values) -> Values:
    """The same penalty from y = log(N / (K - N)), which stays exact where N rounds to K."""
    small = np.exp(-np.minimum(np.abs(y), 600))
    leaf_area = np.maximum(y, 0) + np.log1p(small)
    return leaf_area * (1 + small) / np.where(y < 0, small, 1) - 1


# Stable steady states in closed form


def step_state(E: Values, E_c: Values, K: Values) -> Values:
    return K * (E > E_c)


def linear_state(E: Values, E_c: Values, E_sat: Values, K: Values) -> Values:
    return K * np.clip((E - E_c) / np.maximum(E_sat - E_c, 1e-300), 0, 1)


def geometric_state(E: Values, E_c: Values, K: Values) -> Values:
    """Solve a = 1 - exp(-a x) for a = N / K, where x = E / E_c.

    The paper's Lambert W formula is the same root, but its branch point is the threshold itself, where
    it loses every digit. Here a series about the threshold starts two Newton steps in u = a x.
    """
    d = np.clip((E - E_c) / E_c, 0, 50)  # by x = 50, a is 1 to the last digit
    x = 1 + d
    rise = d * (1 + d * (1 / 3 + d * (1 / 9 + d * (0.016 + d * 0.006))))
    u = d + rise / (1 + rise)
    for _ in range(2):
        drop = x * np.expm1(-u)
        u = u + (u + drop) / (d + drop - 1e-300)
    return K * np.minimum(u / x, 1)
