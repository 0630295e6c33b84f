"""Experiments, which see a population grow or shrink: a time series of sizes, or growth rates."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from helpers.analysis.goodness_of_fit import Repeats, repeat_study
from helpers.fitting.fit import Fit
from helpers.model.courses import Courses
from helpers.model.growth import Model
from helpers.observed.observations import names_plots
from helpers.support.arrays import Array, Indices, Values
from helpers.toolkit.designs.base import CURVES, Design
from helpers.toolkit.designs.curves import FOR_RATES, FOR_SERIES
from helpers.toolkit.designs.experiment_noise import Plots
from helpers.toolkit.designs.rivals import GROWTH_RIVALS, LOSSLESS, UPSIDE_DOWN
from helpers.toolkit.designs.shared_light import levels_of, numbered
from helpers.toolkit.wording import amount, listed

REPEATS = 300  # simulated experiments that the data are compared with
MATERIAL = 0.05  # a miss matters if it is this share of the response's range
WIDE = {"r_spread": "growth rate", "K_spread": "full size", "energy_spread": "response to energy"}
ODD = 5  # standard deviations
MOSTLY = 0.8  # of the levels
CLASSES = 12  # of energy, and of time, within which groups count as one treatment


class Experiment(Design):
    """A time series or a set of rates. The verdict of either is about the growth rate of a sparse population."""

    fewest_levels = 2  # it sees a population shrink at one level and grow at another
    pilot_share = Fraction(2, 3)

    def response(self, fit: Fit, energy: Values) -> Array:
        return fit.growth_rate(energy)

    def locates(self, E_c: Array) -> bool:
        """It must have seen a loss, which may be in the dark."""
        inside = (self.obs.energy.min() < E_c) & (E_c < self.obs.energy.max())
        return bool(inside.mean() > 0.9)

    def shortfall(self) -> str | None:
        """A curve can cross zero between two levels only if the data are below zero at one."""
        if self._gains_in_the_dark() and len(self.changes()) <= CLASSES:  # among many levels, one may be chance
            return "the dimmest level shows a gain, though a brighter one shows a loss"
        return super().shortfall() or ("no level shows a loss" if self.changes().min() >= 0 else None)

    def _gains_in_the_dark(self) -> bool:
        changes = self.changes()
        return bool(min(changes[0], -changes.min()) > MATERIAL * np.ptp(changes) and changes[-1] > changes[0])

    def treatments(self) -> Indices:
        """A number for each group, which those with much the same treatment share."""
        return _classes(levels_of(self.obs.energy))

    def check_repeats(self, fit: Fit) -> Iterator[str]:
        """Look for a run to one side; then compare the averages of the treatments, and the most extreme group."""
        obs = self.obs
        runs = list(super().check_repeats(fit))
        yield from runs
        groups = repeat_study(fit, fit.seed, REPEATS, rescaled=True)
        averages = groups.pooled(numbered(self.treatments()))
        misses, scores = _misses(averages)
        is_material = misses.max() > MATERIAL * np.ptp(averages.observed)
        if not runs and is_material and _is_unusual((scores**2).sum(axis=0)):
            yield (
                f"The curve misses the data by more than the differences between {self.units} explain. "
                f"{self.cause_of_misses} can do that, and the interval does not allow for it."
            )
        _, scores = _misses(groups)
        if _is_unusual(scores.max(axis=0)) and scores[:, 0].max() > 5:
            worst = scores[:, 0].argmax()
            yield (
                f"Some measurements lie much further from the curve than the noise allows, such as "
                f"{amount(obs.mean[worst], obs.response_unit)} at {self.axis.place(obs.energy[worst])}. "
                "Check those records: they can pull the answer."
            )

    def check_estimates(self, fit: Fit) -> Iterator[str]:
        for name, meaning in WIDE.items():
            if _is_wide(fit, name):
                yield (
                    f"The {self.units} differ widely in their {meaning} (by about "
                    f"{np.median(fit.values[name]):.0%}), or the curve has the wrong shape. A few of them can then "
                    "pull the curve away from the rest, and the interval allows for that only roughly."
                )

    def changes(self) -> Array:
        """At each level, from the dimmest: negative where the population shrank, and positive where it grew."""
        raise NotImplementedError

    def advice(self, E_c: Array) -> str:
        energy = self.obs.energy
        changes = self.changes()
        if changes.max() <= 0:
            more = self.axis.span(energy.max(), 3 * energy.max())
            return f"No level shows a gain. More levels from {more} could settle it."
        if losses := next(self._mostly_losses(), None):
            return losses
        if self._gains_in_the_dark():
            return "Check the sign of the dimmest readings: a loss, such as respiration, must be negative."
        if changes[0] < 0:
            return (
                f"The data already show a loss at the dimmest level and a gain at others, but the {self.units} differ "
                "too much for it to be sure. More of them, at the same levels, could settle it."
            )
        if energy.min() == 0:
            return "Even the dark shows no loss. A longer experiment might, once reserves are used up."
        dimmest = self.axis.place(energy.min())
        return f"No loss is seen at the dimmest level. More levels from there ({dimmest}) to darkness could settle it."

    def without_threshold(self) -> Iterator[str]:
        return self._mostly_losses()

    def _mostly_losses(self) -> Iterator[str]:
        losses = self.changes() < 0
        if losses.mean() >= MOSTLY:
            yield (
                f"There is a loss at {losses.sum():,} of the {len(losses):,} levels of light. So either all of them "
                "are too dim, or something other than light holds growth back."
            )


class Rates(Experiment):
    shapes = FOR_RATES
    has_full_level = False
    cause_of_misses = "Another factor, such as heat,"

    def noise(self) -> str:
        return "studies"

    def rivals(self) -> Mapping[str, Model]:
        names = ["flat", "falling", *["humped"] * self.may_decline()]
        return {**{name: GROWTH_RIVALS[name] for name in names}, "upside down": UPSIDE_DOWN, **LOSSLESS}

    def changes(self) -> Array:
        return np.asarray(self.obs.table().groupby(levels_of(self.obs.energy))["mean"].mean())

    def least_scale(self) -> float:
        return float(np.std(self.obs.mean))

    def check_data(self) -> Iterator[str]:
        """Rates may well be negative."""
        yield from ()

    def check_repeats(self, fit: Fit) -> Iterator[str]:
        """Odd units that are named, and that the noise allows for, need no second warning."""
        return Design.check_repeats(self, fit) if self._odd_sites(fit) else super().check_repeats(fit)

    def check_estimates(self, fit: Fit) -> Iterator[str]:
        yield from super().check_estimates(fit)
        if odd := self._odd_sites(fit):
            yield (
                f"Some {self.units} lie far above or below the rest: {listed([repr(name) for name in odd[:10]])}. "
                "They count for little in the answer. Check their zero, or their calibration."
            )

    def _odd_sites(self, fit: Fit) -> list[str]:
        """Those whose misses in their dimmer light, where the scale of a curve matters least, stand far apart."""
        rows = self.obs.table()
        rows["miss"] = rows["mean"] - np.median(fit.first(CURVES).predict(rows.energy), axis=1)
        dimmer = rows[rows.energy <= rows.groupby("site").energy.transform("quantile", 0.3)]
        by_site = dimmer.groupby("site").agg({"miss": "median", "energy": "min"})
        peers = by_site.miss.groupby(levels_of(by_site.energy.to_numpy()))
        apart = (by_site.miss - peers.transform("median")).abs()
        usual = max(1.5 * apart[apart > 0].median(), MATERIAL * np.ptp(rows["mean"]) / ODD)
        return list(by_site.index[apart > ODD * usual]) if names_plots(self.obs) and len(by_site) > 4 else []

    def suspect_site(self, fit: Fit) -> str | None:
        """Where studies differ widely in their rates, the steepest can set the threshold alone."""
        if not _is_wide(fit, "r_spread") or len(self.obs.sites) < 4:
            return None
        return self.obs.site[np.abs(self.obs.mean).argmax()]


class Series(Experiment):
    shapes = FOR_SERIES
    is_quick = False
    cause_of_misses = "A lag or a late decline"

    def noise(self) -> str:
        return "plots"

    def rivals(self) -> Mapping[str, Model]:
        """A series is slow to fit, so the humped curve is tried only if its brightest level is not its best."""
        sizes = self.obs.table().groupby("energy")["mean"].mean()
        ends_lower = sizes.iloc[-1] < 0.85 * sizes.max() and sizes.argmax() > 0
        may_decline = ends_lower and not Courses(self.obs).changing
        return {name: model for name, model in GROWTH_RIVALS.items() if may_decline or name != "humped"}

    def least_scale(self) -> float:
        return float(1 / np.ptp(np.asarray(self.obs.time)))

    def changes(self) -> Array:
        rows = self.obs.table().assign(level=levels_of(self.obs.energy))
        by_level = rows.groupby(["level", "time"])["mean"].mean().groupby("level")
        return np.asarray(by_level.last() - by_level.first())

    def places(self) -> Indices:
        """A plot's readings that are close in time are one piece of evidence."""
        return numbered(numbered(self.obs.site) * CLASSES**2 + self.treatments())

    def steps(self, first: Indices) -> Indices:
        return numbered(self.treatments()[first])

    def treatments(self) -> Indices:
        return CLASSES * super().treatments() + _classes(np.asarray(self.obs.time))

    def check_data(self) -> Iterator[str]:
        yield from self._check_plots()
        yield from super().check_data()

    def _check_plots(self) -> Iterator[str]:
        """Where the table leaves it open which measurements are independent."""
        obs = self.obs
        levels_recur = np.median(np.unique(obs.energy, return_counts=True)[1]) > 1
        if not names_plots(obs):
            if not levels_recur:
                yield (
                    "Most energy levels were seen at only one time, so each was taken as a population of its own. If "
                    "a plot's energy changed between visits, name the plot's column with site=."
                )
            elif obs.n.max() > 1:
                yield (
                    "No plot column was named, so the replicates at a level were taken as separate plots that cannot "
                    "be told apart. Name it with site=: the interval is too narrow if they shared one plot or tank."
                )
            return
        courses = Courses(obs)
        plots = courses.plot.max() + 1
        if plots > len(obs.sites):
            yield (
                f"Some sites have several energy levels at once, so the {len(obs.sites):,} sites were taken as "
                f"{plots:,} independent plots. If a site is a strain or a block, the intervals for r and K may be too "
                "narrow."
            )
        if courses.changing and levels_recur:
            yield (
                "Some sites have different energy levels at different times. Each was taken as one plot whose energy "
                "changed. If they were separate plots or wells, name a column that tells them apart with site=."
            )

    def shortcuts(self, fit: Fit) -> Iterator[str]:
        noise = fit.posterior.noise_model
        if isinstance(noise, Plots) and len(noise.courses.waits) < len(Courses(fit.observations).waits):
            yield f"Readings were grouped into {len(noise.courses.waits)} windows of time, less the trend in each."

    def without_threshold(self) -> Iterator[str]:
        """Energy can set the yield of a culture and not its growth rate, and the verdict is only about the rate."""
        yield from super().without_threshold()
        last = self.obs.table().sort_values("time").groupby("site").last()
        sizes = last.groupby("energy")["mean"].mean()
        if sizes.iloc[-1] > 1.5 * abs(sizes.iloc[0]):
            unit = self.obs.response_unit
            yield (
                f"The final size does rise with energy, from {amount(sizes.iloc[0], unit)} to "
                f"{amount(sizes.iloc[-1], unit)}. To look for a threshold in that, read the last visit alone."
            )


def _is_wide(fit: Fit, spread: str) -> bool:
    """Whether units differ by too much for their effects to be linear."""
    return bool(np.quantile(fit.values.get(spread, 0), 0.1) > 0.4)


def _classes(values: Values) -> Indices:
    levels, level = np.unique(values, return_inverse=True)
    return np.asarray(level * CLASSES // len(levels))


def _misses(repeats: Repeats) -> tuple[Array, Array]:
    """How far the data lie from the repeats' mean; and, in the repeats' sd, how far the data and each repeat do."""
    columns = np.column_stack([repeats.observed, repeats.simulated])
    misses = np.abs(columns - repeats.simulated.mean(axis=1, keepdims=True))
    return misses[:, 0], misses / (repeats.simulated.std(axis=1, keepdims=True) + 1e-300)


def _is_unusual(statistic: Array) -> bool:
    """Whether the first, which is the data's, is among the largest 2%."""
    return bool(np.mean(statistic[1:] >= statistic[0]) < 0.02)
