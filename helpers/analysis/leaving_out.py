"""`compare`'s leave-out score at a fraction of the cost, for analyses that are run many times."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from helpers.analysis.comparison import MAX_FOLDS, refit
from helpers.arrays import Array
from helpers.errors import InputError, SamplerError
from helpers.fitting.calibration import child_seed
from helpers.fitting.fit import Fit
from helpers.model.posterior import Posterior
from helpers.observed.observations import Observations

ENOUGH = 50  # effective draws


def leave_out_scores(fits: Mapping[str, Fit]) -> pd.Series:
    """For fits of one survey, the sum over sites of log p(a site's data | the other sites).

    The draws are reweighted to stand for a fit without the site. Only where too few then count is the fit made again.
    """
    obs = next(iter(fits.values())).observations
    whole = {name: fit.posterior.log_likelihood(fit.values) for name, fit in fits.items()}
    scores = dict.fromkeys(fits, 0.0)
    for fold in range(min(MAX_FOLDS, len(obs.sites))):
        rest = obs.without(obs.sites[fold::MAX_FOLDS])  # one object, so that the fits share its likelihood table
        for name, fit in fits.items():
            try:
                scores[name] += _score(fit, whole[name], rest, fold)
            except (InputError, SamplerError):
                scores[name] = math.nan
    return pd.Series(scores)


def _score(fit: Fit, whole: Array, rest: Observations, fold: int) -> float:
    log_weights = Posterior(rest, fit.model, fit.noise, fit.priors).log_likelihood(fit.values) - whole
    total = logsumexp(log_weights)
    if np.exp(2 * total - logsumexp(2 * log_weights)) >= ENOUGH:
        return float(math.log(len(whole)) - total)
    return fit.log_evidence - refit(fit, obs=rest, seed=child_seed(fit.seed, fold)).log_evidence
