"""A survey: sites along a gradient of energy, each taken to have settled at its steady state."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np
from scipy.special import stdtrit

from helpers.analysis.comparison import ModelAverage
from helpers.fitting.fit import Fit
from helpers.model.growth import Model
from helpers.support.arrays import Array, Indices, Mask, Values
from helpers.toolkit.designs.base import Design
from helpers.toolkit.designs.cover_noise import Patchy
from helpers.toolkit.designs.curves import FOR_SURVEYS
from helpers.toolkit.designs.large_surveys import MOST_PATCHES, is_far_out
from helpers.toolkit.designs.patches import NEARBY, OCCUPIED, places_of, pooled
from helpers.toolkit.designs.rivals import RIVALS
from helpers.toolkit.designs.shared_light import log_energy
from helpers.toolkit.wording import amount, ends_of

BARE = 0.02  # a site is empty under this share of the largest mean
LEVEL = 0.05  # a plateau may rise by this share of its height, for each unit of log light
SEVERAL = 3  # occupied places that a threshold needs, and empty levels that show one well


class Survey(Design):
    shapes = FOR_SURVEYS
    fewest_levels = 4  # with fewer, one bare site could be bare for any reason
    pilot_share = Fraction(1, 3)
    cause_of_misses = "Something else that changes along the gradient"

    def noise(self) -> str:
        """Cover and abundance need a mean above zero."""
        obs = self.obs
        if obs.mean.max() <= 0:
            return "site"
        return "abundance" if obs.ceiling is None else "cover"

    def rivals(self) -> Mapping[str, Model]:
        return {name: model for name, model in RIVALS.items() if name != "humped" or self.may_decline()}

    def response(self, fit: Fit, energy: Values) -> Array:
        return fit.predict(energy)

    def locates(self, E_c: Array) -> bool:
        """A site in complete darkness is bare whatever the threshold, so it does not count."""
        return bool(self.obs.dimmest < np.median(E_c) < self.obs.energy.max())

    def shortfall(self) -> str | None:
        """Chance alone can put one or two plants at the brightest sites."""
        finds = len(np.unique(pooled(self.obs, NEARBY)[self._is_found()]))
        too_few = f"it was found at only {'one place' if finds == 1 else 'two places'}, which is too few"
        return super().shortfall() or (too_few if finds < SEVERAL else None)

    def places(self) -> Indices:
        return places_of(self.obs)

    def check_limit(self, fit: Fit, E_c: Array) -> Iterator[str]:
        obs = self.obs
        energy, mean = self.by_place(obs.energy, obs.mean)
        odd = np.flatnonzero((energy < ends_of(E_c)[0]) & (mean > OCCUPIED * mean.max()))
        if len(odd):
            examples = [f"{amount(mean[one], obs.response_unit)} at {self.axis.place(energy[one])}" for one in odd[:3]]
            yield (
                f"The curve misses the data at {len(odd)} of {len(mean)} places, well occupied despite having less "
                f"light than the threshold's whole interval ({'; '.join(examples)}). Check the light there. "
                "If it is right, the population can live on less than this answer says."
            )

    def check_estimates(self, fit: Fit) -> Iterator[str]:
        obs = self.obs
        values = fit.values
        if np.median(values.get("background", 0)) > 0.05:
            held = amount(np.median(values["background"] * values["K"]), obs.response_unit)
            yield (
                f"Sites below the threshold are not empty: they hold about {held}. That is taken to be drift or "
                "strays. If it is a resident population, the threshold is a change of level and not a limit to life."
            )
        if np.median(values.get("spread", 0)) > 1.2:
            yield (
                "Sites with the same energy differ severalfold. The interval allows for that, but something other "
                "than energy matters here."
            )
        if np.median(fit.predict(obs.energy.max()) / values["K"]) < 0.7 or self._still_rises():
            yield "The response is still rising at the brightest site, so its plateau and the shares of it are guesses."

    def _still_rises(self) -> bool:
        """Whether the brighter part of the occupied range has a slope, which a curve may have taken for its plateau."""
        energy, mean = self.by_place(self.obs.energy, self.obs.mean)
        is_occupied = mean >= min(OCCUPIED * mean.max(), mean.max())  # the largest counts even if it is negative
        is_bright = energy >= np.quantile(energy[is_occupied], 0.4)
        light = log_energy(energy)[is_bright]
        mean = mean[is_bright]
        if len(np.unique(light.round(2))) < SEVERAL:
            return False
        (slope, _), covariance = np.polyfit(light - light.mean(), mean, 1, cov=True)
        least_slope = slope - stdtrit(len(mean) - 2, 0.975) * np.sqrt(covariance[0, 0])
        return bool(least_slope > LEVEL * abs(mean.mean()))

    def shortcuts(self, fit: Fit) -> Iterator[str]:
        noise = fit.posterior.noise_model
        if not isinstance(noise, Patchy):
            return
        patches = noise.patches
        if blank := patches.size * patches.scatter.blank:
            error = amount(blank, self.obs.response_unit)
            yield f"Means below zero were set to zero, and gave every mean an additive error with an sd of {error}."
        if far_out := is_far_out(patches).sum():
            yield f"Empty places far beyond the limit were left out ({far_out:,} of {len(patches.n):,} places)."
        if len(patches.n) - far_out > MOST_PATCHES:
            yield "Places with similar light and response were represented by their mean, weighted by their number."

    def observed(self, average: ModelAverage, half: Array) -> Iterator[str]:
        obs = self.obs
        axis = self.axis
        found = self._is_found()
        if axis.has_depth:
            yield f"The deepest place where any was found is at {amount(axis.group_depths()[found].max(), 'm')}."
        else:
            yield f"The dimmest place where any was found has {axis.place(obs.energy[found].min())}."
        yield from self._empty_sites(average.best, half)

    def _empty_sites(self, fit: Fit, half: Array) -> Iterator[str]:
        if "empty" not in fit.priors:
            return
        lit = self.obs.energy > np.median(half)
        empty = np.sum(lit & self._is_bare())
        verb = "is" if empty == 1 else "are"
        count = f"{empty:,} of the {lit.sum():,} places with light enough for half of the plateau {verb} empty."
        if _has_empty_sites(fit):
            low, median, high = ends_of(fit.values["empty"])
            yield (
                f"About {median:.0%} of sites (95% interval {low:.0%} to {high:.0%}) in middling light are "
                f"empty for some other reason, and the curve is that of the rest. {count}"
            )
        elif empty > 0.1 * lit.sum():
            yield count

    def _is_found(self) -> Mask:
        """Where means go below zero, one that is no further above it may be only noise. The largest is a find."""
        mean = self.obs.mean
        return np.asarray((mean > max(0, -mean.min())) | (mean == mean.max()))

    def _is_bare(self) -> Mask:
        return np.asarray(self.obs.mean < BARE * self.obs.mean.max())

    def advice(self, E_c: Array) -> str:
        obs = self.obs
        span = self.axis.span
        low, _, high = ends_of(E_c)
        brightest = float(obs.energy.max())
        if not self.has_enough_levels():
            return f"More sites from {span(min(low, obs.dimmest / 3), brightest)}, at new levels, could settle it."
        edge = float(obs.energy[~self._is_bare()].min())  # the dimmest site that is occupied
        bare = np.unique(obs.energy[(obs.energy > 0) & (obs.energy < edge)])
        if len(bare) < SEVERAL:
            edge = max(edge, obs.dimmest)
            return (
                f"More sites from {span(min(edge / 5, obs.dimmest), edge)} could settle it. A threshold shows as "
                f"several empty levels beyond the last occupied one, and this survey has {len(bare) or 'none'}."
            )
        if high > brightest or len(np.unique(obs.energy[obs.energy >= edge])) < SEVERAL:
            return f"More sites from {span(edge, 3 * brightest)} could settle it, by showing how the response rises."
        if edge > 2 * bare.max():
            return f"More sites from {span(bare.max(), edge)} could settle it, since the survey has none in that gap."
        return (
            f"The survey already has {len(bare):,} empty levels next to occupied ones. What hides the shape is how "
            "much the sites differ, so a few more would change little."
        )


def _has_empty_sites(fit: Fit) -> bool:
    return bool(np.median(fit.values.get("empty", 0)) > 0)
