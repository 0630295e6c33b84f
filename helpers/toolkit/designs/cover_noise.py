"""Noise for cover and abundance, which are zero in the dark and differ between sites by a factor.

A patch's mean is reached in five steps. The first, third and fourth are random, and are integrated out.
1. Its true light is the recorded one times a log-normal error, whose sd is `light_error`. Patches whose light was
   measured once share one error (see `shared_light`).
2. The curve gives a level there, with a `background` (a share of K) for drift and strays.
3. With probability `empty`, the patch has only that background, whatever its light: it is sand, or has been grazed.
   The log odds of that rise towards the dark, by `empty_slope` for each unit of log light.
4. The level gets a Student-t offset of scale `spread` (see `patch_table`). Where covariates split a place into
   several patches, they are empty together, and also share a normal offset whose sd is `site_spread`.
5. Quadrats scatter about that, as `patches.Scatter` describes.

In a large survey, patches that are alike are computed once (see `large_surveys`).
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from helpers.errors import InputError
from helpers.model.growth import Model
from helpers.model.noise import Noise
from helpers.model.priors import LogUniform, MostlyZero
from helpers.observed.observations import Observations, names_plots
from helpers.support.arrays import Array, Indices, Values, as_columns
from helpers.toolkit.designs.large_surveys import Clusters, classes
from helpers.toolkit.designs.patch_table import LINKS, STEP, TAILS, PatchTable
from helpers.toolkit.designs.patches import find_patches, full_cover, has_split_places
from helpers.toolkit.designs.shared_light import levels_of, log_energy, numbered, sites_of

# The errors in log light that are summed over, in standard deviations. A large cluster needs finer steps.
OWN_ERRORS = np.linspace(-2.75, 2.75, 11)
SHARED_ERRORS = np.linspace(-3, 3, 21)
SITE_OFFSETS = np.linspace(-2.5, 2.5, 11)


class Patchy(Noise):
    """The likelihood of a survey whose true response is never negative, and whose sites differ by a factor."""

    bounded: ClassVar[bool]
    parameters = {
        "background": "Background, as a share of the full level",
        "spread": "Differences between sites",
        "light_error": "Relative error in the energy",
        "empty": "Share of sites that are empty for some other reason than energy",
        "empty_slope": "Rise in the log odds of that, for each unit of log energy towards the dark",
        "site_spread": "Differences between sites that all their conditions share",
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
        alike, self._ways = classes(self.patches)
        self.table = PatchTable(self.patches, alike["mean"].to_numpy(), alike.n.to_numpy(), self.bounded)
        self._energies, self._energy_of_class = np.unique(alike.energy, return_inverse=True)
        if obs.covariates:  # classes with one energy may then differ in their level
            self._energies, self._energy_of_class = alike.energy.to_numpy(), np.arange(len(alike))
        patch = alike.patch.to_numpy()
        self._group_of_class = np.unique(self.patches.of_group, return_index=True)[1][patch]
        self._place = numbered(self.patches.place[patch])
        self._sum_by_place = sparse.csr_array((np.ones(len(patch), np.float32), (self._place, np.arange(len(patch)))))
        middling_light = np.median(self.patches.energy[self.patches.mean > 0]) or obs.dimmest
        self._darkness = np.log(middling_light) - log_energy(self.patches.energy)[:, None]
        self._darkness_of_energy = np.log(middling_light) - log_energy(self._energies)[:, None]
        largest_cluster = max(np.bincount(cluster).max() for cluster in self.patches.clusterings)
        self._errors = SHARED_ERRORS if largest_cluster > 3 else OWN_ERRORS
        self.cost = min(len(alike) * len(self._errors) // 2, 512)  # more would leave too few particles in a block

    @classmethod
    def parameters_for(cls, obs: Observations) -> tuple[str, ...]:
        return tuple(name for name in cls.parameters if name != "site_spread" or has_split_places(obs))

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
            # A depth limit's interval is narrow, so even a slight chance of sand beyond it would set its deep end.
            "empty_slope": MostlyZero(0, 3, zero=0.5 if obs.attenuation is None else 0.9),
            "site_spread": LogUniform(0.1, 3),
        }

    def warnings(self) -> Iterator[str]:
        readings = self.obs.mean if self.obs.replicates is None else self.obs.replicates
        if negative := np.sum(readings < 0):
            yield (
                f"{negative:,} of the {len(readings):,} readings {'is' if negative == 1 else 'are'} below zero, which "
                "was put down to error in measuring. If the response can really be negative, use noise='site'."
            )

    def log_likelihood(self, model: Model, values: Mapping[str, Values]) -> Array:
        """Arrays run over patches, errors in light and particles, in that order."""
        values = as_columns(values)
        can_move = values["light_error"].any() and any(name.startswith("E_") for name in model.parameters())
        errors = self._errors if can_move else np.zeros(1)
        true_energy = self._energies[:, None, None] * np.exp(errors[:, None] * values["light_error"])
        local = self.prediction.values_at(values, self._group_of_class[:, None])
        level = self.prediction.curve(model, true_energy, local)

        lit = self.table.column(level)[self._energy_of_class]
        bare = self.table.column(_bare(local))
        empty = _chance_of_empty(self._darkness_of_energy, values).astype(np.float32)[self._energy_of_class, None]
        if "site_spread" in values:
            if_lit = np.log1p(-empty) + self._of_whole_place(lit, values)
            if_empty = np.log(empty) + self._of_whole_place(bare, values)
            log_chance = np.logaddexp(if_lit, if_empty) / np.bincount(self._place)[self._place, None, None]
        else:
            if_lit = self.table.chance(lit, values["spread"])
            if_empty = self.table.chance(bare, values["spread"])
            log_chance = np.log((1 - empty) * if_lit + empty * if_empty)

        each_way = [_sum_over_errors(log_chance, errors, clusters) for clusters in self._ways]
        total = np.logaddexp.reduce(each_way) - math.log(len(each_way))
        return np.where(np.isnan(level.sum(axis=(0, 1))), np.nan, total)

    def _of_whole_place(self, columns: Indices, values: Mapping[str, Array]) -> Array:
        """For each patch, the log chance of all those at its place, averaged over the offset that they share."""
        terms = []
        for offset in SITE_OFFSETS:
            moved = columns + np.rint(offset * values["site_spread"] / STEP).astype(np.intp)
            by_patch = np.log(self.table.chance(np.clip(moved, 0, len(LINKS) - 1), values["spread"]))
            terms.append(self._sum_by_place @ by_patch.reshape(len(by_patch), -1))
        averaged = _log_mean(np.stack(terms, axis=1), SITE_OFFSETS)
        return averaged[self._place].reshape(by_patch.shape)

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
        local = self.prediction.values_at(values)
        level = self.prediction.curve(model, self.obs.energy[:, None] * np.exp(values["light_error"] * z), local)
        is_empty = rng.random(by_patch)[patches.place] < _chance_of_empty(self._darkness, values)
        level = np.where(is_empty[patch], _bare(local), level)
        offsets = values["spread"] * rng.standard_t(TAILS, by_patch)
        if "site_spread" in values:
            offsets += values["site_spread"] * rng.standard_normal(by_patch)[patches.place]
        return self.table.unlink(np.clip(self.table.link(level) + offsets[patch], LINKS[0], LINKS[-1]))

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


def _chance_of_empty(darkness: Array, values: Mapping[str, Array]) -> Array:
    """`darkness` is a column, of log light below the occupied patches' median, where the chance is `empty`."""
    return np.asarray(expit(logit(values.get("empty", 0)) + values.get("empty_slope", 0) * darkness))


def _bare(values: Mapping[str, Array]) -> Array:
    """The level of an empty patch. A flat response has a `level` in place of K."""
    return values["background"] * values["K" if "K" in values else "level"]


def _sum_over_errors(log_chance: Array, errors: Array, clusters: Clusters) -> Array:
    """The log-likelihood of all the patches. Those of a cluster are multiplied before their error is summed out."""
    by_cluster = clusters.members @ log_chance.reshape(len(log_chance), -1)
    by_cluster = by_cluster.reshape(-1, *log_chance.shape[1:])
    return np.asarray(clusters.counts @ _log_mean(by_cluster, errors))


def _log_mean(logs: Array, z: Array) -> Array:
    """The log of the mean of exp(logs) over a standard normal variable, whose values `z` run along the second axis."""
    weights = np.exp(-(z**2) / 2, dtype=np.float32)
    largest = logs.max(axis=1)  # taken out before exp, so that it cannot underflow
    shares = np.exp(np.maximum(logs - largest[:, None], -60))
    return np.asarray(np.log(weights @ shares / weights.sum()) + largest)
