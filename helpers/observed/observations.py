"""Abundance against energy, reduced to what a likelihood needs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from helpers.arrays import Array, Indices, Mask, Values
from helpers.errors import InputError, one_of
from helpers.observed.light import LIGHT_UNIT

CEILINGS = {"%": 100.0, "fraction": 1.0}
PER_GROUP = ("energy", "mean", "sd", "n", "time", "attenuation", "surface_light")


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry a group: the replicates that share a site, an energy and (in a time series) a time."""

    energy: Array
    mean: Array
    sd: Array
    n: Array
    site: tuple[str, ...]
    time: Array | None = None
    replicates: Array | None = None  # the raw values, group after group, where they are known
    energy_unit: str = LIGHT_UNIT  # empty if it is not known
    response_unit: str = "%"
    energy_name: str = "Light"  # empty for a growth curve with no energy, which is then 1 throughout
    response_name: str = "Cover"
    time_name: str = "Time"
    priors: Mapping[str, Any] = field(default_factory=dict)  # take the place of the default priors
    notes: tuple[str, ...] = ()  # a few plain lines on what was read and left out
    warnings: tuple[str, ...] = ()  # the doubts from reading
    simulated: bool = False
    source: Mapping[str, Any] = field(default_factory=dict)  # file, sha256, sheet, and the reader's options
    rate: bool = False  # the response is a growth rate
    attenuation: Array | None = None  # per metre, where the energy was worked out from depth
    surface_light: Array | None = None  # the energy at depth zero, likewise

    def __post_init__(self) -> None:
        object.__setattr__(self, "site", tuple(map(str, self.site)))
        object.__setattr__(self, "warnings", tuple(self.warnings))
        for name in self._per_group():
            column = np.array(getattr(self, name), dtype=float)
            if column.shape != (len(self.site),) or not np.isfinite(column).all():
                raise InputError(f"{name} needs one finite number for each of the {len(self.site)} groups.")
            object.__setattr__(self, name, column)
        if (self.energy < 0).any() or (self.sd < 0).any() or (self.n < 1).any():
            raise InputError("Energy and sd cannot be negative, and every n must be at least 1.")

    def _per_group(self) -> list[str]:
        return [name for name in PER_GROUP if name in PER_GROUP[:4] or getattr(self, name) is not None]

    @classmethod
    def from_replicates(
        cls,
        energy: ArrayLike,
        response: ArrayLike,
        site: ArrayLike | None = None,
        time: ArrayLike | None = None,
        **details: Any,
    ) -> "Observations":
        """Group raw measurements. Without `site`, each energy level counts as one site."""
        keys = {
            name: np.asarray(key) for name, key in dict(energy=energy, site=site, time=time).items() if key is not None
        }
        rows = pd.DataFrame(keys | {"response": np.asarray(response, dtype=float)})
        if rows.isna().any(axis=None):
            raise InputError("The replicates have missing values. Drop them, or use read_observations.")
        rows = rows.sort_values(list(rows.columns))
        groups = rows.groupby(list(keys))["response"].agg(["mean", "std", "size"]).reset_index()
        return cls(
            groups["energy"].to_numpy(float),
            groups["mean"].to_numpy(),
            groups["std"].fillna(0).to_numpy(),
            groups["size"].to_numpy(float),
            tuple(groups["energy" if site is None else "site"].tolist()),
            None if time is None else groups["time"].to_numpy(float),
            rows["response"].to_numpy(),
            **details,
        )

    @property
    def ceiling(self) -> float | None:
        """The largest possible response, if its unit has one."""
        return None if self.rate else CEILINGS.get(self.response_unit)

    @property
    def has_energy(self) -> bool:
        return bool(self.energy_name)

    @property
    def attenuation_range(self) -> tuple[float, float] | None:
        """The clearest and the most turbid water in a survey that was read by depth."""
        return None if self.attenuation is None else (float(self.attenuation.min()), float(self.attenuation.max()))

    def depth_at(self, energy: ArrayLike, attenuation: float | None = None) -> Values:
        """The depth in metres that gets `energy`, or None if the survey was not read by depth.

        The water has the groups' median attenuation, unless one is given. More than the surface gets is at depth 0.
        """
        if self.attenuation is None or self.surface_light is None:
            return None
        with np.errstate(divide="ignore"):
            optical_depth = np.log(np.median(self.surface_light) / np.maximum(np.asarray(energy, dtype=float), 0))
        return np.maximum(optical_depth, 0) / (attenuation or np.median(self.attenuation))

    @cached_property
    def sites(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.site))

    @cached_property
    def group(self) -> Indices:
        """The group of each replicate."""
        return np.repeat(np.arange(len(self.n)), self.n.astype(int))

    @cached_property
    def scatter(self) -> float:
        """The sum of squares within groups, which no curve can explain."""
        return float((self.n - 1) @ self.sd**2)

    def without(self, sites: str | Iterable[str]) -> "Observations":
        """The same survey with some sites left out."""
        gone = {one_of("site", site, self.sites) for site in ([sites] if isinstance(sites, str) else sites)}
        return self.select(np.array([site not in gone for site in self.site]))

    def select(self, keep: Mask) -> "Observations":
        """The groups at which the mask `keep` is true."""
        return replace(
            self,
            **{name: getattr(self, name)[keep] for name in self._per_group()},
            site=tuple(compress(self.site, keep)),
            replicates=None if self.replicates is None else self.replicates[keep[self.group]],
        )

    def table(self) -> pd.DataFrame:
        """One row a group."""
        timing = {} if self.time is None else {"time": self.time}
        return pd.DataFrame(
            {
                "site": self.site,
                "energy": self.energy,
                **timing,
                "mean": self.mean,
                "sd": self.sd,
                "n": self.n.astype(int),
            }
        )

    def __repr__(self) -> str:
        return f"<Observations: {self.n.sum():,.0f} measurements in {len(self.n):,} groups>"
