"""Run inside a notebook's kernel: other random numbers for the samplers, as another processor may in effect give.

A difference in the last digit of one likelihood can turn a Metropolis step, and from there on a sampler takes another
path. Simulated data come straight from their seed, and are the same on every processor, so those are left alone.
"""

import sys

import numpy as np

DEFAULT_RNG = np.random.default_rng


def disturb(stream, notebook):
    """Give another stream to every generator that does not simulate data. Notebook 03 has a sampler of its own."""
    simulators = {"helpers.analysis.simulation"} | (set() if notebook.startswith("03") else {"__main__"})

    def default_rng(seed=None):
        if not isinstance(seed, int | np.integer | list) or sys._getframe(1).f_globals["__name__"] in simulators:
            return DEFAULT_RNG(seed)
        return DEFAULT_RNG([*np.ravel(seed).tolist(), 271828, stream])

    np.random.default_rng = default_rng
