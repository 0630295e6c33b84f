"""Which measurements of a time series lie on one trajectory, and where that trajectory goes.

A plot is a site that is followed through time. Plots that had the same energy throughout share a course,
which is solved once for all of them.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import expit

from helpers.arrays import Array, Indices, Values
from helpers.model.dynamics import logits, size_at, slope
from helpers.model.growth import Model, call
from helpers.observed.observations import Observations


def is_series(obs: Observations) -> bool:
    """Whether the response is a size that changes with time. A rate's times are only labels."""
    return obs.time is not None and not obs.rate


def is_experiment(obs: Observations) -> bool:
    """Whether the data show growth, as a series or as rates, and not steady states."""
    return obs.time is not None or obs.rate


def names_plots(obs: Observations) -> bool:
    """False if no site column was read, so that each site is only an energy level."""
    return not np.allclose(pd.to_numeric(pd.Series(obs.site), errors="coerce"), obs.energy, rtol=1e-9, atol=0)


def plot_of_group(obs: Observations) -> Indices:
    """A site is one plot, even if its energy changes. One that has several energies at once is a plot at each."""
    rows = obs.table()
    several = rows.groupby(["site", "time"]).energy.transform("nunique").groupby(rows.site).transform("max") > 1
    return np.asarray(rows.groupby([rows.site, rows.energy * several]).ngroup())


class Courses:
    """Row i of `waits` and `energies` holds every course's i-th interval. All start at the series' first time."""

    def __init__(self, obs: Observations) -> None:
        self.plot = plot_of_group(obs)
        rows = obs.table().assign(plot=self.plot).sort_values(["plot", "time"])
        changing = rows.groupby("plot").energy.transform("nunique") > 1
        histories = {plot: (*one.time, *one.energy) for plot, one in rows[changing].groupby("plot")}
        keys = [histories.get(plot, energy) for plot, energy in zip(rows["plot"], rows.energy, strict=True)]
        rows["course"] = pd.factorize(pd.Series(keys, dtype=object))[0]
        rows["visit"] = rows.groupby("course").time.rank(method="dense").astype(int) - 1
        self.changing = bool(histories)
        self.course: Indices = rows.course.sort_index().to_numpy()
        self.visit: Indices = rows.visit.sort_index().to_numpy()

        stops = rows.groupby(["course", "visit"])[["time", "energy"]].first()
        before = stops.groupby("course").shift().fillna({"time": rows.time.min(), "energy": stops.energy})
        self.waits: Array = (stops.time - before.time).unstack("course", fill_value=0).to_numpy()[..., None]
        between = (stops.energy + before.energy) / 2  # energy is known only at the visits
        self.energies: Array = between.unstack("course", fill_value=0).to_numpy()[..., None]

    def sizes(self, model: Model, values: Mapping[str, Values], tolerance: float = 1e-5) -> Array:
        """One row a group, one column a set of parameter values."""
        return size_at(self._states(model, values, tolerance)[1:][self.visit, self.course], values["K"])

    def sensitivities(
        self, model: Model, values: Mapping[str, Values], groups: Indices, tolerance: float
    ) -> tuple[Array, list[Array]]:
        """N at these groups, and the slope of log N against the logs of r, K, N0 and the energy.

        No further equation is solved. At constant energy, a nudge to y is carried to the end of an interval in the
        ratio of the speeds at its ends, and a larger r is the same as a longer wait.
        """
        y = self._states(model, values, tolerance)
        gain = call(model.f_E, self.energies, values)
        push = values["r"] * self.waits * (call(model.f_E, 1.01 * self.energies, values) - gain) / np.log(1.01)
        first = self.waits * slope(model, y[:-1], gain, values)
        last = self.waits * slope(model, y[1:], gain, values)
        # Near a steady state both speeds are mostly error, and their difference says more than their ratio.
        nearby = (last - first) / (y[1:] - y[:-1] + 1e-12)
        fading = np.where(np.abs(first) > 0.05, np.log(np.maximum(last / first, 1e-6)), nearby).clip(-15, 5) - 1e-9
        carried = np.exp(fading)
        by_energy = push * (carried - 1) / fading
        by_rate = last
        for step in range(1, len(carried)):
            by_energy[step] += carried[step] * by_energy[step - 1]
            by_rate[step] += carried[step] * by_rate[step - 1]
        by_start = carried.cumprod(axis=0) / np.maximum(expit(-y[0]), 0.05)

        at = (self.visit[groups], self.course[groups])
        share = 1 / (1 + np.exp(-y[1:][at]))
        room = 1 - share
        start = room * by_start[at]
        return values["K"] * share, [room * by_rate[at], 1 - start, start, room * by_energy[at]]

    def _states(self, model: Model, values: Mapping[str, Values], tolerance: float) -> Array:
        shape = (self.waits.shape[1], np.broadcast(*values.values()).size)
        return np.array(list(logits(model, zip(self.waits, self.energies, strict=True), values, shape, tolerance)))
