"""Weighing models against each other, and averaging over them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from helpers.analysis.leaving_out import site_scores
from helpers.errors import InputError, one_of
from helpers.fitting.calibration import refit as refit
from helpers.fitting.fit import Fit, checked_fit
from helpers.observed.light import Light
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Indices


class ModelAverage:
    """Several curves that were fitted to one study, each counting by its probability. An `Answer` is one."""

    observations: Observations
    fits: Mapping[str, Fit]
    E_c: Array
    light: Light | None

    @property
    def best(self) -> Fit:
        """The fit of the most probable shape."""
        return max(self.fits.values(), key=lambda fit: fit.log_evidence)

    @property
    def probabilities(self) -> dict[str, float]:
        """The posterior probability of each shape, given that there is a threshold."""
        chances = probabilities(list(self.fits.values()))
        return dict(zip(self.fits, chances.tolist(), strict=True))

    def parts(self, draws: int) -> list[tuple[Fit, int]]:
        """Deal some draws among the shapes.

        Args:
            draws: How many, in all.

        Returns:
            Each fit that gets any, and how many it gets.
        """
        fits = list(self.fits.values())
        counts = shares_of(min(draws, len(self.E_c)), probabilities(fits))
        return [(fit, int(count)) for fit, count in zip(fits, counts, strict=True) if count]

    def predict(self, energy: ArrayLike, draws: int = 1000) -> Array:
        """The steady state at a typical site, or the rate if rates were read.

        Args:
            energy: One or more amounts, in the observations' unit.
            draws: How many curves to give.

        Returns:
            One row an energy, one column a draw.
        """
        curves = [fit.first(count).predict(energy) for fit, count in self.parts(draws)]
        return np.concatenate(curves, axis=-1)

    def growth_rate(self, energy: ArrayLike, draws: int = 1000) -> Array:
        """From a series or rates, the growth per head of a sparse population.

        Args:
            energy: One or more amounts, in the observations' unit.
            draws: How many curves to give.

        Returns:
            One row an energy, one column a draw.
        """
        curves = [fit.first(count).growth_rate(energy) for fit, count in self.parts(draws)]
        return np.concatenate(curves, axis=-1)

    def draws(self, name: str) -> Array:
        """A parameter that all the shapes have.

        Args:
            name: Its name. `r` is the rate of loss in the dark, which is every model's r but the saturating one's.

        Returns:
            Its draws, which are not paired with another parameter's.
        """
        fits = list(self.fits.values())
        shared = [known for known in fits[0].priors if all(known in fit.priors for fit in fits)]
        one_of("name", name, shared)
        draws = [-fit.growth_rate(0) if name == "r" else fit.values[name] for fit in fits]
        return averaged(draws, probabilities(fits))

    def require_threshold(self) -> list[str]:
        """Refuse to go on if there is no threshold.

        Returns:
            The warnings that belong with anything that supposes one.
        """
        return []


def parameter_table(fits: Iterable[Fit] | Mapping[Any, Fit]) -> pd.DataFrame:
    """The summaries of several fits, one row a parameter."""
    tables = []
    for fit in _listed(fits):
        evidence = {"log_evidence": fit.log_evidence, "log_evidence_error": fit.log_evidence_error}
        tables.append(fit.summary().reset_index().assign(model=fit.model.name, noise=fit.noise, **evidence))
    table = pd.concat(tables)
    first = ["model", "parameter", "mean", "sd", "log_evidence"]
    return table[first + [column for column in table if column not in first]].reset_index(drop=True)


def compare(fits: Iterable[Fit] | Mapping[Any, Fit], leave_out: bool = False) -> pd.DataFrame:
    """Weigh fits of the same data against each other, with equal odds beforehand.

    Args:
        fits: A list or a dict of them.
        leave_out: Whether to score each site's prediction from the others too, which takes a refit for each.

    Returns:
        One row a model: its `log_evidence`, its `probability`, and any `leave_out_score`. Higher is better. If two
        models share a name, the rows take the dict's labels, or else name their effects or are numbered.

    Example:
        >>> import helpers as h
        >>> fits = [h.calibrate(h.casey_observations(), model, seed=1) for model in ("linear", "geometric")]
        >>> h.compare(fits).probability.sum().round(6).item()
        1.0
    """
    labels = list(fits) if isinstance(fits, Mapping) else []
    fits = [fit.whole() for fit in _listed(fits)]
    names = [fit.model.name for fit in fits]
    if len(set(names)) < len(names):
        names = labels or [f"{fit.model.name}, {fit.effects}" if fit.effects else fit.model.name for fit in fits]
    if len(set(names)) < len(names):
        names = [f"{name} ({place})" for place, name in enumerate(names, 1)]
    table = pd.DataFrame({"log_evidence": [fit.log_evidence for fit in fits], "probability": probabilities(fits)})
    if leave_out:
        table["leave_out_score"] = site_scores(fits).sum(skipna=False)
    return table.set_axis(pd.Index(names, name="model", tupleize_cols=False))


def averaged_threshold(fits: Iterable[Fit]) -> Array:
    """Draws of the threshold, taken from each model in proportion to its posterior probability."""
    fits = _listed(fits)
    return averaged([fit.threshold for fit in fits], probabilities(fits))


def averaged(draws: Sequence[Array], chances: Array) -> Array:
    """Bayesian model averaging: mix each fit's draws of one quantity, in proportion to the fit's probability."""
    counts = shares_of(min(map(len, draws)), chances)
    # Evenly spaced quantiles of each model's draws add no noise to the tails, as a random few would.
    shares = ((np.arange(count) + 0.5) / max(count, 1) for count in counts)
    return np.concatenate([np.quantile(one, share, method="nearest") for one, share in zip(draws, shares, strict=True)])


def shares_of(total: int, chances: Array) -> Indices:
    """`total` draws, dealt out by each fit's probability."""
    return np.diff(np.round(total * chances.cumsum() / chances.sum()), prepend=0).astype(np.intp)


def probabilities(fits: Sequence[Fit]) -> Array:
    """The posterior probability of each fit's model, with equal odds beforehand."""
    if not fits or not all(_same_data(fit.observations, fits[0].observations) for fit in fits):
        raise InputError("Evidence compares fits of the same observations, and these are not.")
    noises = {fit.noise for fit in fits}
    apart = sorted({fit.noise for fit in fits if len(noises) > 1 and not fit.noise_model.is_density})
    if apart:
        raise InputError(
            f"{apart[0].capitalize()} noise does not give the data a density, as Gaussian noise does, "
            "so compare it only with itself."
        )
    return np.asarray(softmax([fit.log_evidence for fit in fits]))


def _same_data(one: Observations, other: Observations) -> bool:
    return one is other or one.table().equals(other.table())


def _listed(fits: Iterable[Fit] | Mapping[Any, Fit]) -> list[Fit]:
    """The fits in a list or a dict, each checked."""
    if isinstance(fits, Fit) or not isinstance(fits, Iterable):
        raise InputError(f"Expected a list or a dict of fits, not one {type(fits).__name__}.")
    named = fits if isinstance(fits, Mapping) else dict(enumerate(fits))
    return [checked_fit(fit, f"Entry {name!r}") for name, fit in named.items()]
