"""Noise for experiments, where the plot, tank or study is the unit and its measurements are not independent.

Units differ a little in their parameters. The response is taken as linear in those differences, which makes
a mixed model (see `repeated`). Notebook 09 has the equations. A growth curve is not quite linear in them, so the mean
of many plots is not the typical plot's curve. A plate of wells can see that gap, so it is added, to second order.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import InputError
from helpers.model.courses import Courses
from helpers.model.growth import Model
from helpers.model.predictions import largest_response, prediction_for
from helpers.model.priors import LogUniform, MostlyZero
from helpers.observed.observations import Observations, names_plots
from helpers.support.arrays import Array, Indices, Values
from helpers.toolkit.designs.mixed import Mixed
from helpers.toolkit.designs.pilot import largest_blank, pilot
from helpers.toolkit.designs.repeated import Moments, Repeated
from helpers.toolkit.designs.shared_light import clusterings, levels_of, numbered, sites_of, spans_levels
from helpers.toolkit.designs.windows import window_times

SPREADS = ("r_spread", "K_spread", "N0_spread", "energy_spread")  # between plots, as the sd of a logarithm
TOLERANCE = 1e-2  # of the solver, whose true error is far smaller, and far under any measurement's
STEEPEST = 0.5  # the most that rates may scatter. With more, a unit's curve could turn upside down
MOST_BLOCKS = 30  # more sites than this, with the same levels, are individuals and not blocks in a row of cabinets
LIGHT_ERROR = (0, 0.5)  # uniform, since a few levels can hardly show that their errors are small


class Plots(Repeated):
    """Each plot has its own r, K, N0 and true energy. Errors have an additive part and a proportional one."""

    name = "plots"
    description = (
        "plot noise (each plot has its own r, K, starting size and energy; errors are additive and proportional)"
    )
    parameters = {
        "sigma": "Scatter of measurements",
        "cv": "Proportional error of measurements",
        "blank": "Background in every reading",
        "r_spread": "Relative scatter of growth rates",
        "K_spread": "Relative scatter of full levels",
        "N0_spread": "Relative scatter of starting sizes",
        "energy_spread": "Relative scatter of the energy, between plots",
        "light_error": "Relative error in the energy",
    }
    nuisances = tuple(parameters)

    def __init__(self, obs: Observations) -> None:
        if obs.kind != "series":
            cause = "The noise 'plots' is for sizes that were followed through time. "
            raise InputError(cause + "Read the data with time=.", options=["noise"])
        at_levels = replace(obs, energy=pd.Series(obs.energy).groupby(levels_of(obs.energy)).transform("mean"))
        as_read = Courses(at_levels)
        self.bend = _bend(obs, as_read.plot, as_read.occasion)
        self.unnamed = not names_plots(obs)
        self.courses = Courses(at_levels, window_times(obs, as_read, self.rescale(obs.mean)))

        # The pilot curve is fitted to the windows as they are. It then says how readings drift within them.
        layout = (obs, self.courses.plot, self.courses.occasion, [self.courses.course])
        super().__init__(*layout)
        self._if_exact, self._if_in_error, drift = pilot(obs, self.courses, as_read, self.squares, self.rescale)
        super().__init__(*layout, drift)

    @classmethod
    def priors(cls, obs: Observations) -> dict[str, Any]:
        largest = largest_response(obs)
        least = float(np.abs(obs.mean[obs.mean != 0]).min())
        return {
            "sigma": LogUniform(min(least / 30, 1e-3 * largest), largest),
            "cv": LogUniform(0.005, 1.5),
            "blank": MostlyZero(0, largest_blank(obs)) if largest_blank(obs) else 0.0,
            "r_spread": (0, STEEPEST),
            "K_spread": (0, 1),
            "N0_spread": (0, 1.5),
            "energy_spread": (0, 0.6),
            "light_error": LIGHT_ERROR,
        }

    def rescale(self, response: Array) -> Array:
        """A logarithm well above `bend`, and a straight line through zero below it."""
        return np.arcsinh(response / self.bend)

    def restore(self, rescaled: Array) -> Array:
        return self.bend * np.sinh(rescaled)

    def stretch(self, response: Array) -> Array:
        return 1 / np.sqrt(response**2 + self.bend**2)

    def expected(
        self, model: Model, values: Mapping[str, Values], groups: Indices, cluster: Indices, shift: Array | None = None
    ) -> Array:
        gain = 1.0 if shift is None else np.exp(shift)  # the clusters are the courses
        return self.rescale(self.courses.sizes(model, values, TOLERANCE, groups, gain) + values.get("blank", 0))

    def moments(self, expected: Array, values: Mapping[str, Values], groups: Indices) -> Moments:
        curve = self._if_in_error if np.any(values.get("light_error", 0)) else self._if_exact
        size = curve.size[groups]
        effects = [slope[groups, None] * values[name] for name, slope in zip(SPREADS, curve.slopes.T, strict=True)]
        variance = self.stretch(size) ** 2 * (values["sigma"] ** 2 + size**2 * values["cv"] ** 2)
        spreads = np.array(np.broadcast_arrays(*(values[name] for name in SPREADS))).reshape(len(SPREADS), -1)
        return Moments(effects, 0.0, variance, bias=curve.curvatures[groups] @ spreads**2 / 2)

    def _of_means(self, mixed: Mixed, moments: Moments) -> tuple[list[Array], Values, Values]:
        if not self.unnamed:
            return super()._of_means(mixed, moments)
        # A level's replicates are plots that cannot be told apart: they scatter more, and their effects average out.
        scatter = moments.variance + sum(effect**2 for effect in moments.effects)
        averaged = [effect / np.sqrt(self.obs.n[mixed.groups, None]) for effect in moments.effects]
        return averaged, moments.variance / mixed.n, scatter

    def simulate(self, model: Model, values: Mapping[str, Values], rng: np.random.Generator) -> Iterator[Array]:
        if self.unnamed:
            share = 1 / np.sqrt(self.obs.n.mean())
            values = {**values, **{name: share * values[name] for name in SPREADS}}
        return super().simulate(model, values, rng)


class Studies(Repeated):
    """Each site (a study or tank) has its own r and a heavy-tailed offset. Its treatments have offsets too."""

    name = "studies"
    description = "study noise (each study or tank has its own r and heavy-tailed offset; each treatment an offset)"
    parameters = {
        "sigma": "Scatter of measurements",
        "tau": "Scatter of sites",
        "tau_treatment": "Scatter of treatments",
        "r_spread": "Relative scatter of growth rates",
        "light_error": "Relative error in the energy",
    }
    nuisances = tuple(parameters)
    heavy_tails = True

    def __init__(self, obs: Observations) -> None:
        if not obs.rate:
            advice = "If the response is one, read it with rate=True."
            raise InputError("The noise 'studies' is for growth rates. " + advice, options=["noise"])
        site = sites_of(obs)
        level = levels_of(obs.energy)
        as_set = pd.Series(obs.energy).groupby(level).transform("mean").to_numpy()
        ways: list[Any] = clusterings(site, as_set)[: 1 if site.max() >= MOST_BLOCKS else None]
        self._energy = pd.Series(obs.energy).groupby([ways[0], level]).transform("mean").to_numpy()
        if spans_levels(site, level).mean() > 0.9:  # as leaves do
            ways[0] = None
        light = level if ways[1:] else numbered(self._energy)
        super().__init__(obs, site, numbered(light * len(light) + obs.condition), ways)

    @classmethod
    def priors(cls, obs: Observations) -> dict[str, Any]:
        largest = largest_response(obs)
        offsets = LogUniform(largest / 200, largest)
        has_treatments = len(obs.n) > len(obs.sites)  # or else a treatment is a site, and has its offset already
        return {
            # Losses that shrink as light rises point to a crossing, which may lie well beyond the brightest level.
            "E_c": LogUniform(prediction_for(obs).lowest_threshold(), 10 * float(obs.energy.max())),
            "sigma": LogUniform(1e-4 * largest, largest),
            "tau": offsets,
            "tau_treatment": offsets if has_treatments else 0.0,
            "r_spread": LogUniform(0.02, STEEPEST),
            "light_error": LIGHT_ERROR,
        }

    def expected(
        self, model: Model, values: Mapping[str, Values], groups: Indices, cluster: Indices, shift: Array | None = None
    ) -> Array:
        energy = self._energy[groups, None]
        if shift is not None:
            energy = energy * np.exp(shift)[cluster]
        shape = (len(groups), np.broadcast(*values.values()).size)
        return np.broadcast_to(model.low_density_rate(energy, self.prediction.values_at(values, groups)), shape)

    def moments(self, expected: Array, values: Mapping[str, Values], groups: Indices) -> Moments:
        effects = [values["r_spread"] * expected, values["tau"] + 0 * expected]
        return Moments(effects, values["tau_treatment"] ** 2, values["sigma"] ** 2)


def _bend(obs: Observations, plot: Indices, occasion: Indices) -> float:
    """The size under which scatter stops shrinking with size: the one that makes it most nearly even.

    Scatter is taken between readings of one occasion or, if few are repeated, about each reading's two neighbours.
    """
    known = obs.replicates is not None
    raw = obs.replicates if obs.replicates is not None else np.append(obs.mean - obs.sd, obs.mean + obs.sd)
    group = obs.group if known else np.tile(np.arange(len(obs.n)), 2)
    cell = pd.factorize(occasion[group])[0]
    order = np.lexsort((occasion[group], plot[group]))
    inner = plot[group][order][2:] == plot[group][order][:-2]
    repeated = cell.max() < 0.7 * len(raw) or not inner.any()

    def misfit(bend: float) -> float:
        z = np.arcsinh(raw / bend)
        misses = z - (np.bincount(cell, z) / np.bincount(cell))[cell] if repeated else np.diff(z[order], 2)[inner]
        return float(np.log(np.mean(misses**2) + 1e-300) + np.mean(np.log(raw**2 + bend**2)))

    largest = np.abs(raw).max()
    least = np.abs(raw[raw != 0]).min()
    lowest = least / 3 if raw.min() > 0 else max(least, -2 * raw.min())  # zeros would favour an ever smaller bend
    return float(min(np.geomspace(lowest, 3 * largest, 25), key=misfit))
