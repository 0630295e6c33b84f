"""Weighing models against each other, and averaging over them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from helpers.arrays import Array, Indices
from helpers.errors import InputError
from helpers.fitting.calibration import calibrate, child_seed
from helpers.fitting.fit import Fit, checked_fit, threshold_draws
from helpers.model.noise import DENSITIES
from helpers.observed.observations import Observations

MAX_FOLDS = 12


def refit(fit: Fit, **changes: Any) -> Fit:
    """The same calibration with some arguments of `calibrate` changed. Priors not named stay as they were."""
    priors = {**fit.priors, **changes.pop("priors", {})}
    same = {"obs": fit.observations, "model": fit.model, "noise": fit.noise, "seed": fit.seed, "settings": fit.settings}
    arguments: dict[str, Any] = same | {"warn": False} | changes
    return calibrate(priors=priors, **arguments)


def parameter_table(fits: Iterable[Fit] | Mapping[Any, Fit]) -> pd.DataFrame:
    """The summaries of several fits, one row a parameter."""
    table = pd.concat(
        fit.summary()
        .reset_index()
        .assign(
            model=fit.model.name,
            noise=fit.noise,
            log_evidence=fit.log_evidence,
            log_evidence_error=fit.log_evidence_error,
        )
        for fit in _listed(fits)
    )
    first = ["model", "parameter", "mean", "sd", "log_evidence"]
    return table[first + [column for column in table if column not in first]].reset_index(drop=True)


def compare(fits: Iterable[Fit] | Mapping[Any, Fit], leave_out: bool = False) -> pd.DataFrame:
    """Evidence and posterior probability of each fit's model, with equal odds beforehand.

    With `leave_out`, also the log score from predicting each site from the others.
    """
    fits = _listed(fits)
    table = pd.DataFrame({"log_evidence": [fit.log_evidence for fit in fits], "probability": probabilities(fits)})
    if leave_out:
        table["leave_out_score"] = [leave_one_site_out(fit).sum(skipna=False) for fit in fits]
    return table.set_axis(pd.Index([fit.model.name for fit in fits], name="model"))


def leave_one_site_out(fit: Fit) -> pd.Series:
    """log p(a site's data | the other sites), which is the evidence with it less the evidence without it.

    More than 12 sites are dealt into 12 folds. NaN where one energy level would remain.
    """
    obs = fit.observations
    scores = {}
    for fold in range(min(MAX_FOLDS, len(obs.sites))):
        sites = obs.sites[fold::MAX_FOLDS]
        try:
            rest = refit(fit, obs=obs.without(sites), seed=child_seed(fit.seed, fold)).log_evidence
        except InputError:
            rest = np.nan
        scores[", ".join(sites)] = fit.log_evidence - rest
    return pd.Series(scores)


def averaged_threshold(fits: Iterable[Fit]) -> Array:
    """Draws of E_c, taken from each model in proportion to its posterior probability."""
    fits = _listed(fits)
    return averaged(fits, [threshold_draws(fit) for fit in fits])


def averaged(fits: Sequence[Fit], draws: Sequence[Array]) -> Array:
    """Draws of any one quantity, mixed in the same way."""
    counts = shares_of(min(map(len, draws)), fits)
    # Evenly spaced quantiles of each model's draws add no noise to the tails, as a random few would.
    shares = ((np.arange(count) + 0.5) / max(count, 1) for count in counts)
    return np.concatenate([np.quantile(one, share, method="nearest") for one, share in zip(draws, shares, strict=True)])


def shares_of(total: int, fits: Sequence[Fit]) -> Indices:
    """`total` draws, dealt out by each fit's probability."""
    return np.diff(np.round(total * probabilities(fits).cumsum()), prepend=0).astype(np.intp)


def probabilities(fits: Sequence[Fit]) -> Array:
    """The posterior probability of each fit's model, with equal odds beforehand."""
    if not fits or not all(_same_data(fit.observations, fits[0].observations) for fit in fits):
        raise InputError("Evidence compares fits of the same observations, and these are not.")
    noises = {fit.noise for fit in fits}
    apart = sorted(noises - set(DENSITIES))
    if apart and len(noises) > 1:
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
