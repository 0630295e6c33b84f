"""Which measurements of a time series lie on one trajectory, and where that trajectory goes.

A plot is a site that is followed through time. Plots that had the same energy throughout share a course,
which is solved once for all of them.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from helpers.model.dynamics import evolve
from helpers.model.growth import Model
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Indices, Values


def is_experiment(obs: Observations) -> bool:
    """Whether the data show growth, as a series or as rates, and not steady states."""
    return obs.kind != "survey"


def plot_of_group(obs: Observations) -> Indices:
    """A site is one plot, even if its energy changes. One with several treatments at once is a plot for each."""
    rows = obs.table().assign(condition=obs.condition)
    conditions_at_once = rows.groupby(["site", "time"]).condition.transform("nunique")
    split_by_condition = conditions_at_once.groupby(rows.site).transform("max") > 1
    rows["site"] = rows.groupby([rows.site, rows.condition * split_by_condition]).ngroup()
    levels_at_once = rows.groupby(["site", "time"]).energy.transform("nunique")
    has_several = levels_at_once.groupby(rows.site).transform("max") > 1
    split_by_level = has_several | _levels_are_read_in_turn(rows)
    return np.asarray(rows.groupby([rows.site, rows.energy * split_by_level]).ngroup())


def _levels_are_read_in_turn(rows: pd.DataFrame) -> bool:
    """A block's wells are seldom read at one instant. Its levels recur, and each makes a smoother curve alone."""
    rows = rows.assign(size=rows["mean"].rank()).sort_values("time")
    by_site = rows.groupby("site")
    by_level = rows.groupby(["site", "energy"])
    if by_site.energy.nunique().median() < 3 or by_level.size().median() < 3:
        return False
    return bool(by_level["size"].diff().abs().mean() < 0.7 * by_site["size"].diff().abs().mean())


def from_own_starts(obs: Observations) -> Observations:
    """A series in which plots began at different times, with each plot's time counted from its own first reading.

    A plot that has only missed an early visit began with the rest. It then ends with them too, and few start late.
    """
    if obs.kind != "series":
        return obs
    time = pd.Series(obs.time)
    first = time.groupby(plot_of_group(obs)).transform("min")
    of_the_earliest = time[first == time.min()]
    span = np.ptp(of_the_earliest)
    ends_later = time.max() > of_the_earliest.max() + 0.05 * span and first.max() > time.min() + 0.05 * span
    if (first == time).all() or not (ends_later or np.mean(first > time.min() + span / 3) > 0.15):
        return obs
    note = "The plots began at different times, so each one's time was counted from its own first reading."
    source = {**obs.source, "methods": [*obs.source.get("methods", ()), note]}
    return replace(obs, time=(time - first).to_numpy(), notes=(*obs.notes, note), source=source)


class Courses:
    """Row i of `waits` and `energies` holds every course's i-th interval. All start at the series' first time."""

    def __init__(self, obs: Observations, when: Array | None = None) -> None:
        """`when` has, for each group, a time at which to give its size in place of its own."""
        self.plot = plot_of_group(obs)
        rows = obs.table().assign(plot=self.plot, time=obs.time if when is None else when).sort_values(["plot", "time"])
        # Plots share a course if they had one steady energy, or the same energies at the same times, and the
        # same covariates.
        changing = rows.groupby("plot").energy.transform("nunique") > 1
        histories = {plot: (*one.time, *one.energy) for plot, one in rows[changing].groupby("plot")}
        keys = [histories.get(plot, energy) for plot, energy in zip(rows["plot"], rows.energy, strict=True)]
        condition = pd.Series(obs.condition)[rows.index]
        of_the_plot = condition.groupby(rows["plot"]).transform("first")
        self.have_one_condition = condition.equals(of_the_plot)
        rows["course"] = pd.factorize(pd.Series(list(zip(keys, of_the_plot, strict=True)), dtype=object))[0]
        rows["visit"] = rows.groupby("course").time.rank(method="dense").astype(int) - 1
        self.changing = bool(histories)
        self.course: Indices = rows.course.sort_index().to_numpy()
        self.first_group: Indices = np.unique(self.course, return_index=True)[1]  # of each course
        self.visit: Indices = rows.visit.sort_index().to_numpy()
        self.occasion = self.course * (self.visit.max() + 1) + self.visit  # shared by groups with one expected size

        stops = rows.groupby(["course", "visit"])[["time", "energy"]].first()
        before = stops.groupby("course").shift().fillna({"time": obs.table().time.min(), "energy": stops.energy})
        self.waits: Array = (stops.time - before.time).unstack("course", fill_value=0).to_numpy()[..., None]
        between = (stops.energy + before.energy) / 2  # energy is known only at the visits
        self.energies: Array = between.unstack("course", fill_value=0).to_numpy()[..., None]

    def sizes(
        self,
        model: Model,
        values: Mapping[str, Values],
        tolerance: float = 1e-5,
        groups: Values = ...,
        gain: Values = 1.0,
    ) -> Array:
        """One row a group (or each of `groups`), one column a set of parameter values.

        `gain` multiplies the energies. It may have a row for each course, and a column for each set.
        """
        shape = (self.waits.shape[1], (np.broadcast(*values.values()).shape or [1])[-1])
        intervals = zip(self.waits, self.energies * gain, strict=True)
        paths = np.array(list(evolve(model, intervals, values, shape, tolerance)))
        return np.asarray(paths[self.visit[groups], self.course[groups]])
