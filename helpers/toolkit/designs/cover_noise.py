"""Noise for cover and abundance, which are zero in the dark and differ between sites by a factor.

A patch's mean is reached in five steps. The first, third and fourth are random, and are integrated out.
1. Its true light is the recorded one times a log-normal error, whose sd is `light_error`. Patches whose light was
   measured once share one error (see `shared_light`).
2. The curve gives a level there, with a `background` (a share of K) for drift and strays.
3. With probability `empty`, the patch has only that background, whatever its light: it is sand, or has been grazed.
4. The level gets a Student-t offset of scale `spread` (see `patch_table`).
5. Quadrats scatter about that, as `patches.Scatter` describes.

In a large survey, some patches stand for others that are like them (see `coreset`).
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from helpers.errors import InputError
from helpers.model.growth import Model
from helpers.model.noise import Noise
from helpers.model.priors import LogUniform, MostlyZero
from helpers.observed.observations import Observations, names_plots
from helpers.support.arrays import Array, Indices, Values, as_columns
from helpers.toolkit.designs.coreset import Bundles, coreset
from helpers.toolkit.designs.lattice import Lattice
from helpers.toolkit.designs.patch_table import LEVELS, TAILS, PatchTable
from helpers.toolkit.designs.patches import find_patches, full_cover
from helpers.toolkit.designs.shared_light import levels_of, sites_of

STEP = 0.05  # of the lattice, in log light. It is halved until it is no larger than the error
MOST_HALVINGS = 5
REACH = 3  # of the integral over the error, in sd
CHUNK = 150_000  # numbers that are worked on at once, so that they stay in the processor's cache


class Patchy(Noise):
    """The likelihood of a survey whose true response is never negative, and whose sites differ by a factor."""

    bounded: ClassVar[bool]
    parameters = {
        "background": "Background, as a share of the full level",
        "spread": "Differences between sites",
        "light_error": "Relative error in the energy",
        "empty": "Share of sites that are empty whatever their energy",
    }
    nuisances = tuple(parameters)
    is_density = False
    is_independent = False
    wide_by_default = True

    def __init__(self, obs: Observations) -> None:
        super().__init__(obs)
        if obs.time is not None:
            raise InputError("Cover and abundance noise are for steady states, and these observations have times.")
        if self.bounded and obs.ceiling is None:
            needs = f"The noise 'cover' needs a response in % or as a fraction, not in {obs.response_unit}. "
            raise InputError(needs + "Use noise='abundance', or pass response_unit='%'.")
        if obs.mean.max() <= 0:
            cause = "Cover and abundance cannot be negative, and no site's mean is above zero. "
            raise InputError(cause + "Use noise='site'.")
        self.patches = find_patches(obs, obs.ceiling if self.bounded else None)
        self._kept, self._ways = coreset(self.patches)
        self.table = PatchTable(self.patches, self._kept, self.bounded)
        self.cost = 2  # it makes its own chunks
        self._shares_errors = any(cluster.max() + 1 < len(cluster) for cluster in self.patches.clusterings)
        self._lattices: dict[tuple[int, int], Lattice] = {}

    @classmethod
    def priors(cls, obs: Observations) -> dict[str, Any]:
        largest = float(obs.mean.max())
        top = min(5 * largest, full_cover(obs, obs.ceiling or math.inf)) if cls.bounded else 5 * largest
        return {
            "K": LogUniform(largest / 20, top),
            "level": LogUniform(largest / 200, top),
            "background": LogUniform(1e-4, 0.15),
            "spread": LogUniform(0.1, 3),
            "light_error": _light_error_prior(obs),
            "empty": MostlyZero(0.05, 0.75),
        }

    def warnings(self) -> Iterator[str]:
        readings = self.obs.mean if self.obs.replicates is None else self.obs.replicates
        if negative := np.sum(readings < 0):
            yield (
                f"{negative:,} of the {len(readings):,} readings {'is' if negative == 1 else 'are'} below zero, which "
                "was put down to error in measuring. If the response can really be negative, use noise='site'."
            )

    def log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        """Particles with much the same error in light are taken together, since they can share a lattice."""
        columns = as_columns({"empty": 0.0, **values})  # a fit that was saved by release 0.2.0 has no such share
        error = columns["light_error"]
        halvings = np.ceil(np.log2(STEP / np.maximum(error, 1e-9)))
        halvings = np.clip(halvings, 0, MOST_HALVINGS).astype(int)
        sd = np.maximum(error / (STEP / 2.0**halvings), 0.5)  # in steps
        reach = np.ceil(REACH * sd).astype(int)
        if not any(name.startswith("E_") for name in model.parameters()):  # a flat response: no error can matter
            reach[:] = 0

        result = np.empty(len(error))
        for chunk in _chunks(halvings, reach, len(self._kept)):
            lattice = self._lattice(halvings[chunk[0]], reach[chunk].max())
            some = {name: column[chunk] for name, column in columns.items()}
            result[chunk] = self._integrate(model, some, lattice, sd[chunk], reach[chunk])
        return result

    def _lattice(self, halvings: int, reach: int) -> Lattice:
        reach = 3 * math.ceil(reach / 3)  # rounded up, so that few lattices are needed
        if (halvings, reach) not in self._lattices:
            step = STEP / 2**halvings
            self._lattices[halvings, reach] = Lattice(self.obs, self.patches, self._kept, self._ways, step, reach)
        return self._lattices[halvings, reach]

    def _integrate(
        self, model: Model, values: Mapping[str, Array], lattice: Lattice, sd: Array, reach: Indices
    ) -> Array:
        """The log-likelihood, summed over errors in light. Each particle's `sd` and `reach` are in lattice steps."""
        offset = lattice.offset(values["E_c"]) if "E_c" in values else np.zeros(len(sd))
        energy = np.exp(lattice.points)[:, None] * np.exp(offset * lattice.step)
        level = self.prediction.curve(model, energy, values)

        # The chance of each patch's mean: patches by errors by particles.
        table = self.table
        row = table.row(values["spread"])
        place = table.column(level)[lattice.place] if lattice.is_simple else table.column(lattice.by_patch(level))
        place += row[:, None]
        if_lit = table.look_up(place)
        if_empty = table.look_up(row + table.column(_bare(values)))

        weights = lattice.weights(offset, sd, reach)
        if self._shares_errors:
            total = _sum_by_cluster(if_lit, if_empty, values["empty"], weights, self._ways)
        else:
            total = _sum_by_patch(if_lit, if_empty, values["empty"], weights[0], self._ways[0])
        return np.where(np.isnan(level.sum(axis=0)), np.nan, total)

    def simulate(self, model: Model, values: Mapping[str, Values], rng: np.random.Generator) -> Iterator[Array]:
        columns = as_columns(values)
        count = len(columns["spread"])
        width = max(1, 500_000 // int(self.obs.n.sum()))
        for start in range(0, count, width):
            some = {name: column[start : start + width] for name, column in columns.items()}
            quadrats = self._quadrats(self._means(model, some, rng), rng)
            if blank := self.patches.size * self.patches.scatter.blank:
                errors = rng.normal(0, blank, (len(self.patches.n), quadrats.shape[1]))
                quadrats += errors[self.patches.of_group[self.obs.group]]
            yield from quadrats.T

    def _means(self, model: Model, values: Mapping[str, Array], rng: np.random.Generator) -> Array:
        """Steps 1 to 4, at random: one row a group, one column a set of parameter values."""
        patches = self.patches
        patch = patches.of_group
        by_patch = (len(patches.n), len(values["spread"]))
        z = rng.standard_normal(by_patch)[patches.clusterings[0]][patch]
        level = self.prediction.curve(model, self.obs.energy[:, None] * np.exp(values["light_error"] * z), values)
        is_empty = rng.random(by_patch) < values.get("empty", 0)
        level = np.where(is_empty[patch], _bare(values), level)
        offsets = values["spread"] * rng.standard_t(TAILS, by_patch)
        return self.table.unlink(np.clip(self.table.link(level) + offsets[patch], LEVELS[0], LEVELS[-1]))

    def _quadrats(self, means: Array, rng: np.random.Generator) -> Array:
        """Step 5: beta for cover, and gamma for abundance."""
        scatter = self.patches.scatter
        mean = means[self.obs.group]
        if self.bounded:
            precision = max(1 / scatter.dispersion - 1, 0.01)
            return self.patches.size * rng.beta(precision * mean, precision * (1 - mean))
        scale = scatter.variance(mean) / mean
        return self.patches.size * rng.gamma(mean / scale, scale)


class Cover(Patchy):
    name = "cover"
    description = "cover noise (bounded, with heavy-tailed differences between sites and error in the energy)"
    bounded = True


class Abundance(Patchy):
    name = "abundance"
    description = "abundance noise (log scale, with heavy-tailed differences between sites and error in the energy)"
    bounded = False


def _light_error_prior(obs: Observations) -> Any:
    """A few shared errors can hardly show that they are small, so their prior must not favour that."""
    if obs.attenuation is not None:
        return _differences_between_transects(obs)
    site = sites_of(obs)
    level = levels_of(obs.energy)
    places = len(set(zip(site, level, strict=True)))
    return (0.05, 0.5) if 2 * (min(site.max(), level.max()) + 1) <= places else LogUniform(0.05, 0.5)


def _differences_between_transects(obs: Observations) -> Any:
    """Depths are measured well, so their only error in light is how much the transects' own limits differ.

    It takes two transects with a find to differ. With no site named, rows in one water are one transect so far as
    their depths are replicated, and separate places so far as they are not.
    """
    transect = np.asarray(obs.site if names_plots(obs) else obs.attenuation)
    if len(np.unique(transect[obs.mean > 0])) > 1:
        return LogUniform(0.01, 1)
    lone = 0 if names_plots(obs) else float(np.mean(np.bincount(levels_of(obs.energy), obs.n) == 1))
    return LogUniform(0.01 * lone, lone) if lone else 0.0


def _bare(values: Mapping[str, Array]) -> Array:
    """The level of an empty patch. A flat response has a `level` in place of K."""
    return values["background"] * values["K" if "K" in values else "level"]


def _chunks(halvings: Indices, reach: Indices, patches: int) -> Iterator[Indices]:
    """The particles in runs that need one lattice, and about CHUNK numbers, from the longest reach to the shortest."""
    for fineness in np.unique(halvings):
        waiting = np.flatnonzero(halvings == fineness)
        waiting = waiting[np.argsort(-reach[waiting])]
        while len(waiting):
            width = max(16, CHUNK // (patches * (2 * reach[waiting[0]] + 1)))
            yield waiting[:width]
            waiting = waiting[width:]


def _sum_by_patch(if_lit: Values, if_empty: Values, empty: Array, weights: Values, way: Bundles) -> Array:
    """The log-likelihood of all patches, when each has an error of its own."""
    lit = np.einsum("pen,pen->pn", if_lit, weights[way.members.argmax(axis=0)])
    return np.asarray(way.counts @ way.members @ np.log((1 - empty) * lit + empty * if_empty))


def _sum_by_cluster(
    if_lit: Values, if_empty: Values, empty: Array, weights: list[Values], ways: list[Bundles]
) -> Array:
    """The log-likelihood when errors are shared: a cluster's patches are multiplied before their error is summed out.

    `weights` and `ways` have an entry for each way in which patches may be clustered, and those are averaged.
    """
    odds = (empty / (1 - empty)).astype(np.float32)
    chance = if_lit + (odds * if_empty)[:, None]  # over the chance of being lit, which is put back at the end
    log_chance = np.log(chance, out=chance)
    each_way = []
    for of_errors, (members, counts) in zip(weights, ways, strict=True):
        together = np.tensordot(members.astype(np.float32), log_chance, axes=1)  # bundles by errors by particles
        together = np.where(of_errors > 0, together, -np.inf)
        top = together.max(axis=1)
        summed = np.einsum("cen,cen->cn", np.exp(together - top[:, None]), of_errors)
        each_way.append(counts @ (np.log(summed) + top) + np.sum(counts @ members) * np.log1p(-empty))
    return np.asarray(np.logaddexp.reduce(each_way) - math.log(len(each_way)))
