"""Weighing models against each other, and averaging over them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from helpers.arrays import Array
from helpers.errors import InputError
from helpers.fitting.calibration import calibrate, child_seed
from helpers.fitting.fit import Fit

MAX_FOLDS = 12


def refit(fit: Fit, **changes: Any) -> Fit:
    """The same calibration with some arguments of `calibrate` changed. Priors not named stay as they were."""
    priors = {**fit.priors, **changes.pop("priors", {})}
    same = {"obs": fit.observations, "model": fit.model, "noise": fit.noise, "seed": fit.seed, "settings": fit.settings}
    arguments: dict[str, Any] = same | {"warn": False} | changes
    return calibrate(priors=priors, **arguments)


def parameter_table(fits: Iterable[Fit]) -> pd.DataFrame:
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
        for fit in fits
    )
    first = ["model", "parameter", "mean", "sd", "log_evidence"]
    return table[first + [column for column in table if column not in first]].reset_index(drop=True)


def compare(fits: Iterable[Fit], leave_out: bool = False) -> pd.DataFrame:
    """Evidence and posterior probability of each fit's model, with equal odds beforehand.

    With `leave_out`, also the log score from predicting each site from the others.
    """
    fits = list(fits)
    table = pd.DataFrame({"log_evidence": [fit.log_evidence for fit in fits], "probability": _probabilities(fits)})
    if leave_out:
        table["leave_out_score"] = [leave_one_site_out(fit).sum(skipna=False) for fit in fits]
    return table.set_axis(pd.Index([fit.model.name for fit in fits], name="model"))


def leave_one_site_out(fit: Fit) -> pd.Series:
    """log p(a site's data | the other sites), which is the evidence with it less the evidence without it.

    More than 12 sites are dealt into 12 folds. NaN where one energy level would remain.
    """
    obs, scores = fit.observations, {}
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
    fits = list(fits)
    counts = np.round(_probabilities(fits) * min(len(fit.values["E_c"]) for fit in fits)).astype(int)
    # Evenly spaced quantiles of each model's draws add no noise to the tails, as a random few would.
    shares = ((np.arange(count) + 0.5) / max(count, 1) for count in counts)
    return np.concatenate([np.quantile(fit.values["E_c"], share) for fit, share in zip(fits, shares, strict=True)])


def _probabilities(fits: Sequence[Fit]) -> Array:
    if not fits or not all(fit.observations.table().equals(fits[0].observations.table()) for fit in fits):
        raise InputError("Evidence compares fits of the same observations, and these are not.")
    if len({fit.noise == "censored" for fit in fits}) > 1:
        raise InputError("Censored noise gives zeros a probability, not a density, so compare it only with itself.")
    return np.asarray(softmax([fit.log_evidence for fit in fits]))
