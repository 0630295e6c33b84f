"""The likelihood of each patch's mean, for any level of the curve and any spread of the offsets, as a table.

A patch's own mean is the curve's level plus a Student-t offset on the link scale: the logit for cover, and the
logarithm for abundance. Integrating that offset out is a convolution along the link scale. It does not depend on the
curve, so it is done once, and a particle then costs only look-ups.
"""

import math
from functools import cache

import numpy as np
from scipy.fft import irfft, rfft
from scipy.special import expit, stdtr

from helpers.errors import InputError
from helpers.support.arrays import Array, Indices, Values
from helpers.toolkit.designs.patches import Patches

TAILS = 3  # degrees of freedom of the offsets
FULLEST = 0.99  # a curve at full cover is held here, since its logit would be infinite
STEP = 0.025
LINKS = np.arange(-16, 9, STEP)  # the levels that are tabled, on the link scale
SPREADS = np.geomspace(0.05, 5, 48)
PERIOD = 2 * len(LINKS)  # of the Fourier transforms: long enough that nothing wraps round into the table


class PatchTable:
    """For each patch, by its mean and number of quadrats, a row for each of SPREADS and a column for each of LINKS."""

    def __init__(self, patches: Patches, mean: Array, n: Array, bounded: bool) -> None:
        self.size = patches.size
        self.bounded = bounded
        nearest = np.searchsorted(self.unlink(LINKS[:-1] + STEP / 2), mean)
        distinct, sheet_of_patch = np.unique([nearest, n], axis=1, return_inverse=True)
        self._sheet = sheet_of_patch.ravel()  # NumPy 2.0.0 gives it two axes
        spectra, beyond = _offsets()
        means = self.unlink(LINKS)
        self._table = np.empty((distinct.shape[1], len(SPREADS), len(LINKS)), dtype=np.float32)
        for sheet, (column, quadrats) in zip(self._table, distinct.T, strict=True):
            with_no_offset = np.exp(patches.scatter.log_likelihood(means[int(column)], means, quadrats))
            convolved = irfft(spectra * rfft(with_no_offset, PERIOD))
            inside = convolved[:, len(LINKS) - 1 : 2 * len(LINKS) - 1]
            outside = with_no_offset[0] * beyond[:, ::-1] + with_no_offset[-1] * beyond
            sheet[:] = np.maximum(inside + outside, 1e-14)

    def link(self, level: Array) -> Array:
        share = np.clip(level / self.size, 2e-7, FULLEST if self.bounded else 400)
        return np.log(share / (1 - share) if self.bounded else share)

    def unlink(self, link: Array) -> Array:
        """The level, as a share of the patches' `size`."""
        return np.asarray(expit(link) if self.bounded else np.exp(link))

    def column(self, level: Array) -> Indices:
        """The nearest column to each level of the curve."""
        steps = (self.link(level.astype(np.float32)) - float(LINKS[0])) / STEP
        return (steps + 0.5).astype(np.intp)

    def chance(self, column: Indices, spread: Array) -> Values:
        """The likelihood at these columns, as patches by errors by particles. Each particle has one `spread`."""
        if spread.min() < SPREADS[0] or spread.max() > SPREADS[-1]:
            raise InputError(f"The prior for spread must lie from {SPREADS[0]:g} to {SPREADS[-1]:g}.")
        row = np.rint(np.log(spread / SPREADS[0]) / math.log(SPREADS[1] / SPREADS[0])).astype(np.intp)
        start_of_row = (self._sheet[:, None, None] * len(SPREADS) + row) * len(LINKS)
        return self._table.take(start_of_row + column, mode="clip")


@cache
def _offsets() -> tuple[Array, Array]:
    """For each spread, the Fourier transform of the offsets' chances, and the chance of passing the top of LINKS."""
    edges = STEP * (np.arange(-len(LINKS), len(LINKS)) + 0.5)
    cumulative = stdtr(TAILS, edges / SPREADS[:, None])
    return rfft(np.diff(cumulative), PERIOD), cumulative[:, : len(LINKS)]
