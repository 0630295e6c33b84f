"""Cross-validation: how well each site is predicted by a fit to the others.

A site's score is log p(its data | the other sites), which is the log evidence with it less the log evidence without.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from helpers.errors import InputError, SamplerError
from helpers.fitting.calibration import child_seed, refit
from helpers.fitting.fit import Fit
from helpers.model.posterior import Posterior
from helpers.observed.observations import Observations
from helpers.support.arrays import Array

MAX_FOLDS = 12
ENOUGH = 50  # effective draws


def site_scores(fits: Sequence[Fit], reweight: bool = False) -> pd.DataFrame:
    """One row a site, one column a fit. More than 12 sites are dealt into 12 folds. NaN where no fit can be made.

    With `reweight`, the draws are weighted to stand for a fit without the site, and the fit is made again only where
    too few of them then count. That costs far less.
    """
    obs = fits[0].observations
    with_all = [fit.posterior.log_likelihood(fit.values) if reweight else None for fit in fits]
    rows = {}
    for fold in range(min(MAX_FOLDS, len(obs.sites))):
        sites = obs.sites[fold::MAX_FOLDS]
        rest = obs.without(sites)
        rows[", ".join(sites)] = [_score(fit, rest, fold, whole) for fit, whole in zip(fits, with_all, strict=True)]
    return pd.DataFrame.from_dict(rows, orient="index")


def leave_out_scores(fits: Mapping[str, Fit]) -> pd.Series:
    """Each fit's total score, by reweighting."""
    return site_scores(list(fits.values()), reweight=True).sum(skipna=False).set_axis(list(fits))


def _score(fit: Fit, rest: Observations, fold: int, with_all: Array | None) -> float:
    noise = fit.noise_model
    try:
        if with_all is not None:
            without = Posterior(rest, fit.model, noise, fit.priors, fit.effects).log_likelihood(fit.values)
            log_weights = without - with_all
            total = logsumexp(log_weights)
            effective_draws = np.exp(2 * total - logsumexp(2 * log_weights))
            if effective_draws >= ENOUGH:
                return float(math.log(len(with_all)) - total)
        return fit.log_evidence - refit(fit, obs=rest, seed=child_seed(fit.seed, fold)).log_evidence
    except (InputError, SamplerError):
        return math.nan
