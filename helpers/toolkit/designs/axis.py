"""How a study knows its energy, and so how an answer speaks of it: as light, as depth and light, or as depth alone.

Every fit is on the scale of the *recorded* energy. Where that was worked out from depth, a depth on that scale is
exact, but the true light there depends on an attenuation that has an error of its own.
"""

import math

import numpy as np
from scipy.special import ndtri

from helpers.observed.observations import Observations
from helpers.support.arrays import Array
from helpers.toolkit.wording import amount, interval, number

ATTENUATION_ERROR = 0.2  # of one measurement of it, or of a Secchi depth, unless the user gives theirs
SECCHI_RULE_ERROR = 0.2  # of the rule that turns any Secchi depth into an attenuation


class Axis:
    """The gradient of one study.

    Attributes:
        has_depth: Whether its energy was worked out from depth.
        has_light: Whether it says anything of light. It does not if it has depths and no attenuation.
    """

    def __init__(self, obs: Observations) -> None:
        self.obs = obs
        self.has_depth = obs.attenuation is not None and obs.surface_light is not None
        self.has_light = not obs.attenuation_assumed

    @property
    def waters_differ(self) -> bool:
        """Whether the sites have attenuations of their own. A depth is then that in the median water."""
        return self.has_depth and bool(np.ptp(np.asarray(self.obs.attenuation)) > 0)

    @property
    def attenuation_error(self) -> float:
        """The relative error that all sites share. Separate measurements of it partly cancel."""
        if not self.has_depth:
            return 0.0
        source = self.obs.source
        measurements = len(np.unique(np.asarray(self.obs.attenuation)))
        measured = source.get("attenuation_error", ATTENUATION_ERROR) / math.sqrt(measurements)
        is_by_rule = "secchi" in source.get("options", {}) and "attenuation_error" not in source
        return math.hypot(measured, SECCHI_RULE_ERROR * is_by_rule)

    def true_light(self, recorded: Array, seed: int) -> Array:
        """Draws of an energy, once the attenuation's error is allowed for. NaN if the study says nothing of light."""
        if not self.has_light:
            return np.full_like(recorded, np.nan)
        if not self.attenuation_error:
            return recorded
        evenly_normal = ndtri((np.arange(len(recorded)) + 0.5) / len(recorded))
        relative_attenuation = np.exp(
            self.attenuation_error * np.random.default_rng([seed, 1]).permutation(evenly_normal)
        )
        surface = np.median(np.asarray(self.obs.surface_light))
        return np.where(
            recorded < surface, surface * np.minimum(recorded / surface, 1) ** relative_attenuation, recorded
        )

    def group_depths(self) -> Array:
        """The depth that each group was read with."""
        obs = self.obs
        return np.asarray(np.log(np.asarray(obs.surface_light) / obs.energy) / np.asarray(obs.attenuation))

    def place(self, recorded: float) -> str:
        """One point of the gradient, in words."""
        if self.has_depth:
            return amount(float(self.obs.depth_at(recorded)), "m")
        return amount(recorded, self.obs.energy_unit)

    def span(self, low: float, high: float) -> str:
        """From one recorded energy to a higher one, in words."""
        if self.has_depth:
            return f"{number(float(self.obs.depth_at(high)))} to {self.place(low)}"
        return f"{number(low)} to {self.place(high)}"

    def interval(self, recorded: Array) -> str:
        """The median and 95% interval of some draws, as a depth wherever there are depths."""
        if self.has_depth:
            return f"a depth of {interval(self.obs.depth_at(recorded), 'm')}"
        return interval(recorded, self.obs.energy_unit)

    def beyond(self, end: str) -> str:
        """Words for what lies past the `lower` or `upper` end of the energies that were studied."""
        energy = self.obs.dimmest if end == "lower" else float(self.obs.energy.max())
        if self.waters_differ:  # its depth in the median water is one at which nobody dived
            edge = "darkest" if end == "lower" else "brightest"
            return f"beyond the {edge} place surveyed (which gets {amount(energy, self.obs.energy_unit)})"
        by_depth = {"lower": "below the deepest place", "upper": "above the shallowest place"}
        by_light = {"lower": "below the least energy", "upper": "above the most energy"}
        return f"{(by_depth if self.has_depth else by_light)[end]} surveyed ({self.place(energy)})"
