"""Abundance against energy, reduced to what a likelihood needs."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from helpers.errors import InputError, one_of
from helpers.observed.light import LIGHT_UNIT
from helpers.support.arrays import Array, Indices, Mask, Values

CEILINGS = {"%": 100.0, "fraction": 1.0}
PER_GROUP = ("energy", "mean", "sd", "n", "time", "attenuation", "surface_light")


@dataclass(frozen=True, eq=False)
class Observations:
    """Measurements of a response against energy. The arrays have one entry a group.

    A group is the replicates that share a site, an energy, any time and any covariates. Most observations come
    from `read_observations` or `from_replicates`.

    Attributes:
        energy: The light or other resource, in `energy_unit`.
        mean: The mean response, in `response_unit`.
        sd: The standard deviation of the group's replicates.
        n: How many replicates it has.
        site: The name of its site, plot, tank or study.
        time: When it was measured, in a time series; otherwise None.
        replicates: The raw values, group after group, where they are known.
        energy_unit: Empty if it is not known.
        response_unit: '%' and 'fraction' have a ceiling. Any other label has none.
        energy_name: For axes and sentences. Empty for a growth curve with no energy, which is then 1 throughout.
        response_name: What axes and sentences call the response.
        time_name: What axes and sentences call the time.
        priors: By name. In `calibrate`, they take the place of the default priors.
        notes: A few plain lines on what was read and left out.
        warnings: The warnings from reading.
        simulated: Whether the data are simulated, which every figure and table then says.
        source: The file, its SHA-256, the sheet, the reader's options, and what the reader had to assume.
        rate: Whether the response is a growth rate.
        attenuation: Per metre, where the energy was worked out from depth.
        surface_light: The energy at depth zero, where the energy was worked out from depth.
        noise: The name of a noise. In `calibrate`, it takes the place of the default noise.
        covariates: Other conditions, such as temperature, by name. Each has a number or a label for every group.

    Example:
        >>> import helpers as h
        >>> obs = h.Observations.from_replicates(energy=[1, 1, 4, 4], response=[0, 2, 60, 70])
        >>> obs.mean.tolist()
        [1.0, 65.0]
    """

    energy: Array
    mean: Array
    sd: Array
    n: Array
    site: tuple[str, ...]
    time: Array | None = None
    replicates: Array | None = None
    energy_unit: str = LIGHT_UNIT
    response_unit: str = "%"
    energy_name: str = "Light"
    response_name: str = "Cover"
    time_name: str = "Time"
    priors: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    source: Mapping[str, Any] = field(default_factory=dict)
    rate: bool = False
    attenuation: Array | None = None
    surface_light: Array | None = None
    noise: str = ""
    covariates: Mapping[str, Values] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "site", tuple(map(str, self.site)))
        object.__setattr__(self, "warnings", tuple(self.warnings))
        if self.replicates is not None:
            object.__setattr__(self, "replicates", np.array(self.replicates, dtype=float))
        for name in self._per_group():
            column = np.array(getattr(self, name), dtype=float)
            if column.shape != (len(self.site),) or not np.isfinite(column).all():
                raise InputError(f"{name} needs one finite number for each of the {len(self.site)} groups.")
            object.__setattr__(self, name, column)
        if (self.energy < 0).any() or (self.sd < 0).any() or (self.n < 1).any():
            raise InputError("Energy and sd cannot be negative, and every n must be at least 1.")
        covariates = {name: _covariate(name, values, len(self.site)) for name, values in self.covariates.items()}
        object.__setattr__(self, "covariates", covariates)

    def _per_group(self) -> list[str]:
        return [name for name in PER_GROUP if name in PER_GROUP[:4] or getattr(self, name) is not None]

    @classmethod
    def from_replicates(
        cls,
        energy: ArrayLike,
        response: ArrayLike,
        site: ArrayLike | None = None,
        time: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        **details: Any,
    ) -> "Observations":
        """Group raw measurements.

        Args:
            energy: The energy of each measurement.
            response: Its value.
            site: Its site. Without this, each energy level counts as one site.
            time: Its time, in a time series.
            covariates: Its other conditions, by name.
            **details: Any other attributes, such as `response_unit`.

        Returns:
            The observations, in order of energy.
        """
        conditions = {f"covariate {name}": values for name, values in (covariates or {}).items()}
        given = {"energy": energy, "site": site, "time": time, **conditions}
        keys = {name: np.asarray(key) for name, key in given.items() if key is not None}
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
            covariates={name: groups[f"covariate {name}"].to_numpy() for name in covariates or ()},
            **details,
        )

    @property
    def kind(self) -> str:
        """The design of the study: a `survey` of steady states, a `series` of sizes, or growth `rates`.

        This is the one place that decides it. A rate's times are only labels.
        """
        if self.rate:
            return "rates"
        return "survey" if self.time is None else "series"

    @property
    def ceiling(self) -> float | None:
        """The largest possible response, if its unit has one."""
        return None if self.rate else CEILINGS.get(self.response_unit)

    @property
    def has_energy(self) -> bool:
        """False for one growth curve that was read with no energy column."""
        return bool(self.energy_name)

    @property
    def may_lack_absences(self) -> bool:
        """Whether the rows that the reader dropped as blank may have meant zero, so that a rise could be hidden."""
        return bool(self.source.get("may_lack_absences"))

    @property
    def attenuation_assumed(self) -> bool:
        """Whether only depths were given, so that `energy` is on a nominal scale and is no measure of light."""
        return bool(self.source.get("attenuation_assumed"))

    @property
    def attenuation_range(self) -> tuple[float, float] | None:
        """The clearest and the most turbid water in a survey that was read by depth."""
        return None if self.attenuation is None else (float(self.attenuation.min()), float(self.attenuation.max()))

    def depth_at(self, energy: ArrayLike, attenuation: float | None = None) -> Values:
        """The depth that gets this much light.

        Args:
            energy: One or more amounts, in `energy_unit`. More than the surface gets is at depth 0.
            attenuation: Per metre. By default the groups' median.

        Returns:
            Depths in metres, or None if the survey was not read by depth.
        """
        if self.attenuation is None or self.surface_light is None:
            return None
        with np.errstate(divide="ignore"):
            optical_depth = np.log(np.median(self.surface_light) / np.maximum(np.asarray(energy, dtype=float), 0))
        return np.maximum(optical_depth, 0) / (attenuation or np.median(self.attenuation))

    @cached_property
    def sites(self) -> tuple[str, ...]:
        """Each site's name, once."""
        return tuple(dict.fromkeys(self.site))

    @property
    def group(self) -> Indices:
        """The group of each replicate."""
        return np.repeat(np.arange(len(self.n)), self.n.astype(int))

    @property
    def condition(self) -> Indices:
        """For each group, a number that it shares with those that have the same covariates."""
        codes = [np.unique(values, return_inverse=True)[1] for values in self.covariates.values()]
        return np.unique(codes, axis=1, return_inverse=True)[1].ravel() if codes else np.zeros(len(self.n), np.intp)

    @property
    def scatter(self) -> float:
        """The sum of squares within groups, which no curve can explain."""
        return float((self.n - 1) @ self.sd**2)

    @property
    def dimmest(self) -> float:
        """The least energy above zero."""
        return float(self.energy[self.energy > 0].min())

    @property
    def fingerprint(self) -> bytes:
        """A digest of all that a likelihood may depend on. It changes if an array is edited in place."""
        digest = hashlib.sha256(repr([self.site, self.kind, self.response_unit, self.energy_unit]).encode())
        for name in (*PER_GROUP, "replicates"):
            column = getattr(self, name)
            digest.update(name.encode() + (b"" if column is None else column.tobytes()))
        digest.update(repr({name: values.tolist() for name, values in self.covariates.items()}).encode())
        return digest.digest()

    def without(self, sites: str | Iterable[str]) -> "Observations":
        """Leave some sites out.

        Args:
            sites: One name, or several.

        Returns:
            The other sites' observations.
        """
        names = [sites] if isinstance(sites, str) else sites
        gone = {one_of("site", name, self.sites) for name in names}
        return self.select(np.array([site not in gone for site in self.site]))

    def select(self, keep: Mask) -> "Observations":
        """Pick some groups.

        Args:
            keep: True or false for each group, as in `obs.energy < 10`.

        Returns:
            The observations of the groups at which it is true.
        """
        return replace(
            self,
            **{name: getattr(self, name)[keep] for name in self._per_group()},
            site=tuple(compress(self.site, keep)),
            replicates=None if self.replicates is None else self.replicates[keep[self.group]],
            covariates={name: values[keep] for name, values in self.covariates.items()},
        )

    def table(self) -> pd.DataFrame:
        """The observations as a table.

        Returns:
            One row a group: its site, energy, any time, mean, sd and n, and then any covariates.
        """
        timing = {} if self.time is None else {"time": self.time}
        summaries = {"mean": self.mean, "sd": self.sd, "n": self.n.astype(int)}
        table = pd.DataFrame({"site": self.site, "energy": self.energy, **timing, **summaries})
        return table.assign(**{name + "_covariate" * (name in table): one for name, one in self.covariates.items()})

    def __repr__(self) -> str:
        levels = len(np.unique(self.energy))
        return (
            f"<Observations: {self.n.sum():,.0f} measurements at {len(self.sites):,} sites, {levels:,} energy levels>"
        )


def _covariate(name: str, values: ArrayLike, count: int) -> Values:
    """As an array of numbers, or else of text."""
    column = pd.Series(values).infer_objects()
    if len(column) != count or column.isin([np.inf, -np.inf]).any() or column.isna().any():
        raise InputError(f"The covariate {name!r} needs one number or label for each of the {count} groups.")
    return column.to_numpy(float) if column.dtype.kind in "fiu" else np.array(column.tolist(), dtype=str)


def names_plots(obs: Observations) -> bool:
    """False if no site column was read, so that each site is only an energy level."""
    return not np.allclose(pd.to_numeric(pd.Series(obs.site), errors="coerce"), obs.energy, rtol=1e-9, atol=0)
