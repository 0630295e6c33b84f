"""1,000 draws over 50 seasonal years, against a loop over solve_ivp."""

import math
import time

import numpy as np
from scipy.integrate import solve_ivp

import helpers as h
from helpers.analysis.forecasting import seasonal_cover
from tests.common import quiet_fit

DRAWS, YEARS, SAMPLE = 1000, 50, 20
sun, E_c = h.casey_light(), quiet_fit(noise="site").samples["E_c"][:DRAWS]
days = np.round(310 - np.arange(YEARS)[:, None] + np.random.default_rng(1).normal(0, 7, (YEARS, DRAWS))).astype(int)


def slope(t, y, x):
    """The same well-behaved variable that we use, log(N / (K - N)), in plain floats. r = 1."""
    small = math.exp(-abs(y[0]))
    return [x - (max(y[0], 0) + math.log1p(small)) * (1 + small) / (small if y[0] < 0 else 1)]


def loop(draw, tolerance):
    """One call for the dark season, and one for each day of open water, since the light jumps daily."""
    y, ends = [math.log(10 / 90)], []
    for day in days[:, draw]:
        for span, E in [(day, 0), *((1, E) for E in sun.daily[day:])]:
            first = {"first_step": span / 365} if span == 1 else {}
            y = solve_ivp(slope, (0, span / 365), y, args=[E / E_c[draw]], rtol=tolerance, atol=tolerance, **first).y[
                :, -1
            ]
        ends.append(100 / (1 + math.exp(-y[0])))
    return ends


started = time.process_time()
ours = seasonal_cover("geometric", sun, days, {"E_c": E_c, "K": 100, "r": 1, "N0": 10})[1][364::365, :SAMPLE].T
our_time, exact = time.process_time() - started, np.array([loop(draw, 1e-13) for draw in range(SAMPLE)])
print(f"Ours: {our_time:.1f} s, largest relative error {np.abs(ours / exact - 1).max():.0e}")
for tolerance in (1e-6, 1e-9, 1e-11):
    started = time.process_time()
    theirs = np.array([loop(draw, tolerance) for draw in range(SAMPLE)])
    their_time = (time.process_time() - started) * DRAWS / SAMPLE
    print(
        f"solve_ivp at {tolerance:g}: {their_time:.0f} s (scaled from {SAMPLE} draws), "
        f"error {np.abs(theirs / exact - 1).max():.0e}, ratio {their_time / our_time:.0f}"
    )
