"""A second opinion from emcee, which shares the posterior with the SMC and nothing else."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from helpers.arrays import Array
from helpers.errors import FitWarning, whole
from helpers.fitting.fit import Fit, checked_fit
from helpers.sampler.steps import log_prior, normalise, resample

MEAN_GAP = 0.25  # the largest accepted difference of means, in posterior sd
SHAPE_GAP = 0.1  # the largest accepted gap between cumulative distributions (Kolmogorov-Smirnov)


@dataclass(frozen=True)
class CrossCheck:
    samples: dict[str, Array]  # one row a step after burn-in, one column a walker
    table: pd.DataFrame
    agrees: bool

    @property
    def verdict(self) -> str:
        if self.agrees:
            return f"emcee agrees with the SMC: no mean differs by more than {self.table.gap_in_sd.abs().max():.2f} sd."
        names = ", ".join(self.table.index[~self.table.agrees])
        return f"emcee does NOT agree with the SMC on {names}. One of them has missed part of the posterior."


def cross_check(
    fit: Fit, *, seed: int = 0, walkers: int = 128, steps: int = 1500, naive: bool = False, warn: bool = True
) -> CrossCheck:
    """Sample the fit's posterior again with emcee, and compare.

    Walkers start at prior draws picked in proportion to their likelihood. They take differential-evolution
    moves, some as long as the whole gap between two walkers, which is how they cross between modes.
    With `naive`, they start anywhere in the prior and take emcee's default stretch move.
    """
    checked_fit(fit)
    import emcee
    from scipy.stats import ks_2samp

    posterior = fit.posterior
    rng = np.random.default_rng(whole("seed", seed))
    dimensions = len(posterior.prior.free)
    burn_in = whole("steps", steps, 20) // 4
    start = rng.standard_normal((dimensions, whole("walkers", walkers, 4 * dimensions)))
    moves = None
    if not naive:
        candidates = rng.standard_normal((dimensions, 10**6))
        start = candidates[:, resample(normalise(posterior(candidates))[0], walkers, rng)] + 1e-4 * start
        moves = [(emcee.moves.DEMove(sigma=0.5), 0.6), (emcee.moves.DEMove(gamma0=1.0), 0.4)]

    sampler = emcee.EnsembleSampler(
        walkers, dimensions, lambda z: posterior(z.T) + log_prior(z.T), moves=moves, vectorize=True
    )
    state = np.random.RandomState(rng.integers(2**32)).get_state()
    sampler.run_mcmc(emcee.State(start.T, random_state=state), steps)
    chain = sampler.get_chain(discard=burn_in)
    values = posterior.prior.transform(chain.reshape(-1, dimensions).T)[0]
    samples = {name: values[name].reshape(-1, walkers) for name in fit.samples}

    table = fit.summary()[["mean", "sd"]].add_prefix("smc_")
    table["emcee_mean"] = [draws.mean() for draws in samples.values()]
    table["emcee_sd"] = [draws.std() for draws in samples.values()]
    table["gap_in_sd"] = (table.emcee_mean - table.smc_mean) / table.smc_sd
    with np.errstate(invalid="ignore"):  # a walker that never moved has no autocorrelation time
        table["autocorrelation_steps"] = emcee.autocorr.integrated_time(chain, tol=0)
    table["shape_gap"] = [
        ks_2samp(fit.samples[name], draws.ravel(), method="asymp").statistic for name, draws in samples.items()
    ]
    table["agrees"] = (table.gap_in_sd.abs() < MEAN_GAP) & (table.shape_gap < SHAPE_GAP)
    check = CrossCheck(samples, table, bool(table.agrees.all()))
    if warn and not check.agrees:
        warnings.warn(check.verdict, FitWarning, stacklevel=2)
    return check
