"""What `find_threshold` and its report need to know of one kind of study. Nothing else asks which kind it is."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import ClassVar

import numpy as np

from helpers.analysis.comparison import ModelAverage
from helpers.fitting.fit import Fit
from helpers.model.growth import Model
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Indices, Values
from helpers.toolkit.designs.axis import Axis
from helpers.toolkit.designs.sampling_unit import unit_of
from helpers.toolkit.designs.shape_check import ShapeCheck, check_shape
from helpers.toolkit.designs.shared_light import levels_of, numbered
from helpers.toolkit.designs.unknown_attenuation import by_depth_alone
from helpers.toolkit.wording import amount

DECLINED = 0.85  # of the peak
CURVES = 40  # draws that give a median curve


class Design:
    """One study, seen as a survey, a series or rates.

    Attributes:
        shapes: The curves with a threshold that are averaged, unless others are asked for.
        fewest_levels: How many energy levels it takes to show a threshold.
        pilot_share: The share of the particles that a rival's pilot run gets, since only its evidence matters.
        has_full_level: Whether its curves have a K.
        is_quick: Whether it can afford a refit for each site.
        cause_of_misses: What commonly gives it a shape that no curve has.
    """

    shapes: ClassVar[Mapping[str, Model]]
    fewest_levels: ClassVar[int]
    pilot_share: ClassVar[Fraction]
    has_full_level: ClassVar[bool] = True
    is_quick: ClassVar[bool] = True
    cause_of_misses: ClassVar[str]

    def __init__(self, obs: Observations) -> None:
        self.obs = obs
        self.axis = Axis(obs)

    @property
    def units(self) -> str:
        """What the study's independent units are called, such as 'leaves'."""
        return unit_of(self.obs).many

    # What to fit

    def noise(self) -> str:
        """The noise that suits the response."""
        raise NotImplementedError

    def rivals(self) -> Mapping[str, Model]:
        """The curves that a threshold has to beat. `sigmoid` and `humped`, if they are there, have no say in that.

        Models that have one name are forms of one rival, and the most probable of them stands for it.
        """
        raise NotImplementedError

    def as_fitted(self, model: Model) -> Model:
        return model if self.axis.has_light else by_depth_alone(model)

    def may_decline(self) -> bool:
        """Whether the levels above some one are lower than those just under it, so that a hump is worth fitting."""
        obs = self.obs
        levels = np.unique(obs.energy)
        for peak in np.quantile(levels[1:-1], np.linspace(0, 1, 30), method="nearest") if len(levels) > 2 else ():
            near_peak = (obs.energy <= peak) & (obs.energy >= peak / 1.5)
            if obs.mean[obs.energy > peak].mean() < DECLINED * obs.mean[near_peak].mean():
                return True
        return False

    # How to judge the fits

    def response(self, fit: Fit, energy: Values) -> Array:
        """The curve that the verdict is about: one row an energy, one column a draw."""
        raise NotImplementedError

    def least_scale(self) -> float:
        """A rise is measured against the response at the dimmest level, or against this if that is smaller."""
        return 0.0

    def locates(self, E_c: Array) -> bool:
        """Whether the threshold lies among the levels that were studied."""
        raise NotImplementedError

    def has_enough_levels(self) -> bool:
        return bool(levels_of(self.obs.energy).max() + 1 >= self.fewest_levels)

    def shortfall(self) -> str | None:
        """What the data lack, if no fit to them could show a threshold."""
        return None if self.has_enough_levels() else "there are too few energy levels to show its shape"

    # Checks, each of which yields its warnings

    def check_data(self) -> Iterator[str]:
        """Those that need no fit."""
        obs = self.obs
        values = obs.mean if obs.replicates is None else obs.replicates
        negative = np.mean(values < -0.05 * np.abs(values).max())
        if negative > 0.15:
            yield f"{negative:.0%} of the responses are negative. If they are growth rates, read them with rate=True."

    def places(self) -> Indices:
        """A number for each group, which those that are one piece of evidence share."""
        return np.arange(len(self.obs.n))

    def by_place(self, *columns: Array) -> list[Array]:
        """Each place's mean of these values, which have one entry a group."""
        place = self.places()
        n = np.bincount(place, self.obs.n)
        return [np.bincount(place, self.obs.n * column) / n for column in columns]

    def steps(self, first: Indices) -> Indices:
        """The rank along the gradient of these groups, each of which stands for its place."""
        return levels_of(self.obs.energy[first])

    def check_shape(self, fit: Fit) -> ShapeCheck:
        place = self.places()
        first = np.unique(place, return_index=True)[1]
        return check_shape(fit, place, numbered(self.obs.site)[first], self.steps(first))

    def check_repeats(self, fit: Fit) -> Iterator[str]:
        """Where the data differ from simulated repeats of the study."""
        check = self.check_shape(fit)
        if check.failed:
            low, high = check.run
            where = f"at {self.axis.place(low)}" if high <= 1.001 * low else f"from {self.axis.span(low, high)}"
            yield (
                f"The curve misses the data: they lie {check.side} it {where}, more than chance would explain. "
                f"{self.cause_of_misses} can do that, and the interval does not allow for it."
            )

    def check_level(self, fit: Fit) -> Iterator[str]:
        """Whether the curve passes through the data where the light is brightest, whatever the noise may excuse."""
        obs = self.obs
        expected = np.median(fit.posterior.predict(fit.first(CURVES).values), axis=1)
        energy, observed, fitted = self.by_place(obs.energy, obs.mean, expected)
        is_bright = energy >= np.quantile(energy, 0.75)
        slack = 0.1 * np.ptp(observed)
        misses = (observed - fitted)[is_bright]
        low, high = np.quantile(misses, [0.1, 0.9])
        if is_bright.sum() >= 3 and (low > slack or high < -slack):
            ours, theirs = [amount(one[is_bright].mean(), obs.response_unit) for one in (fitted, observed)]
            yield (
                f"The curve misses the data in the brightest light, where it averages {ours} and they average "
                f"{theirs}. Do not rely on its plateau, or on any level that is read from it."
            )

    def check_limit(self, fit: Fit, E_c: Array) -> Iterator[str]:
        """Where the data themselves speak against the threshold."""
        yield from ()

    def check_estimates(self, fit: Fit) -> Iterator[str]:
        """Where the estimates themselves show that the model does not suit."""
        raise NotImplementedError

    def suspect_site(self, fit: Fit) -> str | None:
        """A site that might set the threshold alone, and is worth a refit without."""
        return None

    # Words

    def shortcuts(self, fit: Fit) -> Iterator[str]:
        """What the likelihood did to these data to make them manageable, for a methods paragraph."""
        yield from ()

    def observed(self, average: ModelAverage, half: Array) -> Iterator[str]:
        """What it shows with or without a threshold. `half` is draws of the recorded energy for half the plateau."""
        yield from ()

    def advice(self, E_c: Array) -> str:
        """What more data would settle an unclear answer. It never asks for what the study has."""
        raise NotImplementedError

    def without_threshold(self) -> Iterator[str]:
        """What else to try, when there is none."""
        yield from ()
