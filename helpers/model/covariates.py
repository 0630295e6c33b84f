"""Covariates as the columns of a regression: a number less its mean, and a label against its first level."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from helpers.errors import InputError, in_range, one_of
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Values

DETERMINED = 2e-4  # a column is determined by others if they leave less than this share of its variance
FAR = 0.5  # a value is far outside the survey if it is beyond the range by this share of the range


class Covariate(NamedTuple):
    """What a survey had of one covariate. A label has `levels`, and a number has the rest."""

    name: str
    levels: tuple[str, ...] = ()
    mean: float = 0.0
    sd: float = 1.0
    low: float = 0.0
    high: float = 0.0

    @property
    def terms(self) -> list[str]:
        """A name for each of its columns."""
        return [f"{self.name}[{level}]" for level in self.levels[1:]] or [self.name]

    def columns(self, values: ArrayLike) -> list[Array]:
        """Its columns for these values, which are all zero at its mean or its first level."""
        if not self.levels:
            return [np.asarray(values, dtype=float) - self.mean]
        for label in np.unique(values).tolist():
            one_of(self.name, label, self.levels)
        return [np.asarray(np.asarray(values) == level, dtype=float) for level in self.levels[1:]]

    def caveats(self, value: Values) -> list[str]:
        """Refuse a value that the survey cannot speak for, and warn of one that is a little outside it."""
        if self.levels:
            one_of(self.name, value, self.levels)
            return []
        number = in_range(self.name, value)
        beyond = max(self.low - number, number - self.high)
        outside = f"outside the values that were surveyed, {self.low:.4g} to {self.high:.4g}"
        if beyond > FAR * (self.high - self.low):
            raise InputError(f"{self.name} = {number:g} is far {outside}. The fit cannot say what happens there.")
        return [f"{self.name} = {number:g} is {outside}. That is extrapolation."] if beyond > 0 else []


def covariate_named(name: object, known: Iterable[str]) -> str:
    """The name that is meant, which may have been typed in another case, or with its column's unit."""
    names = list(known)
    if not names:
        raise InputError(f"The observations have no covariates. Read them with covariates=[{name!r}].")
    bare = str(name).split("(")[0].split("[")[0].strip().casefold()
    alike = [one for one in names if one.casefold() == bare]
    return alike[0] if name not in names and len(alike) == 1 else one_of("A covariate", name, names)


def surveyed(obs: Observations, name: str) -> Covariate:
    """Sum up one of the observations' covariates, and refuse it if no effect of it could be told."""
    values = obs.covariates[name]
    distinct = np.unique(values)
    if len(distinct) == 1:
        raise InputError(f"{name} is {distinct[0]} in every row, so the data cannot show what it changes.")
    if _follows_energy(obs.energy, values):
        raise InputError(
            f"In these data the energy determines {name}, so an effect of one cannot be told from an effect of the "
            f"other. That takes sites which differ in {name} and have similar energy."
        )
    if values.dtype.kind != "f":
        return Covariate(name, tuple(distinct.tolist()))
    mean = np.average(values, weights=obs.n)
    variance = np.average((values - mean) ** 2, weights=obs.n)
    return Covariate(name, (), float(mean), float(np.sqrt(variance)), float(distinct[0]), float(distinct[-1]))


def _follows_energy(energy: Array, values: Values) -> bool:
    """Whether each energy has one value and, as the energy rises, a number moves one way or no label comes back."""
    code = np.unique(values, return_inverse=True)[1]
    energies, codes = np.unique([energy, code], axis=1)
    steps = np.diff(codes)
    if not np.diff(energies).all():
        return False
    if values.dtype.kind == "f":
        return bool(np.all(steps >= 0) or np.all(steps <= 0))
    return bool(np.count_nonzero(steps) == code.max())


def refuse_if_collinear(covariates: Sequence[Covariate], values: Mapping[str, Values]) -> None:
    """Refuse a covariate that a regression on those before it reproduces."""
    earlier: list[Array] = []
    for place, covariate in enumerate(covariates):
        for column in covariate.columns(values[covariate.name]):
            design = np.column_stack([np.ones_like(column), *earlier])
            residuals = column - design @ np.linalg.lstsq(design, column, rcond=None)[0]
            if residuals.var() < DETERMINED * column.var():
                others = " and ".join(one.name for one in covariates[:place])
                raise InputError(
                    f"In these data {covariate.name} is determined by {others}, so their effects cannot be told apart. "
                    "Leave one of them out."
                )
            earlier.append(column / column.std())
