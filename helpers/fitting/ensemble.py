"""A second opinion from emcee, which shares the posterior with the SMC and nothing else.

emcee moves an ensemble of walkers by Markov chain Monte Carlo, with no tempering and no fitted proposal, so the two
samplers are unlikely to go wrong in the same way. `cross_check` runs it, and compares the mean and the whole
distribution of each parameter.

Sources (not seen):
    Foreman-Mackey, Hogg, Lang and Goodman (2013), emcee: the MCMC hammer, PASP 125.
    ter Braak (2006), Stat. Comput. 16: differential-evolution moves.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from helpers.errors import FitWarning, whole
from helpers.fitting.fit import Fit, checked_fit
from helpers.model.noise import GAUSSIAN
from helpers.model.posterior import Posterior
from helpers.sampler.steps import log_prior, normalise, resample
from helpers.support.arrays import Array

MEAN_GAP = 0.25  # the largest accepted difference of means, in posterior sd
SHAPE_GAP = 0.1  # the largest accepted gap between cumulative distributions (Kolmogorov-Smirnov)
# A chain must last this many autocorrelation times after burn-in, and this many steps. A very short one needs the
# second test, because its autocorrelation time comes out at about a twelfth of its length, whatever the truth.
FEWEST_TIMES = 15
FEWEST_STEPS = 200


@dataclass(frozen=True)
class CrossCheck:
    """emcee's draws, and how they compare with a fit's.

    Attributes:
        samples: By parameter, with one row a step after burn-in and one column a walker.
        table: One row a parameter. It has each sampler's mean and sd, `gap_in_sd` between the means, `shape_gap`
            between the cumulative distributions, emcee's `autocorrelation_steps`, and whether the parameter `agrees`.
        agrees: Whether every parameter does, in a chain that is long enough to tell.
        too_short: Whether the chain is too short to judge by. The walkers start near the posterior, so a short run
            tests only that start.
    """

    samples: dict[str, Array]
    table: pd.DataFrame
    agrees: bool
    too_short: bool = False

    @property
    def verdict(self) -> str:
        """The outcome in a sentence."""
        if self.agrees:
            largest = self.table.gap_in_sd.abs().max()
            return f"emcee agrees with the SMC: no mean differs by more than {largest:.2f} sd."
        names = ", ".join(self.table.index[~self.table.agrees])
        if not self.too_short:
            return f"emcee does NOT agree with the SMC on {names}. One of them has missed part of the posterior."
        so_far = f" So far they differ on {names}." if names else ""
        return f"emcee's chain is too short to say whether it agrees with the SMC.{so_far} Give it more steps."


def cross_check(
    fit: Fit, *, seed: int = 0, walkers: int = 128, steps: int = 1500, naive: bool = False, warn: bool = True
) -> CrossCheck:
    """Sample the fit's posterior again with emcee, and compare.

    Walkers start at prior draws picked in proportion to their likelihood. They take differential-evolution
    moves, some as long as the whole gap between two walkers, which is how they cross between modes.

    Args:
        fit: What `calibrate` returned.
        seed: The same seed gives the same chains.
        walkers: How many; at least four for each free parameter.
        steps: For each walker; at least 20. The first quarter is burn-in, and is dropped.
        naive: Whether the walkers start anywhere in the prior, and take emcee's default stretch move.
        warn: Whether a disagreement, or a chain that is too short, raises a FitWarning.

    Returns:
        emcee's draws and the comparison. The two agree if each mean is within 0.25 sd, and each cumulative
        distribution within 0.1. After burn-in, the chain must last 200 steps and 15 autocorrelation times.

    Example:
        >>> import helpers as h
        >>> fit = h.calibrate(h.casey_observations(), seed=1)
        >>> h.cross_check(fit, steps=400).agrees
        True
    """
    posterior = checked_fit(fit).posterior
    rng = np.random.default_rng(whole("seed", seed))
    dimensions = len(posterior.prior.free)
    steps = whole("steps", steps, 20)
    walkers = whole("walkers", walkers, 4 * dimensions)
    chain = _run_emcee(posterior, walkers, steps, naive, rng)

    values, _ = posterior.prior.transform(chain.reshape(-1, dimensions).T)
    samples = {name: values[name].reshape(-1, walkers) for name in fit.samples}
    table = _comparison(fit, samples, chain)
    needed = np.maximum(FEWEST_STEPS, FEWEST_TIMES * table.autocorrelation_steps.max(skipna=False))
    too_short = not len(chain) >= needed  # also if there is no autocorrelation time
    check = CrossCheck(samples, table, bool(table.agrees.all()) and not too_short, too_short)
    if warn and not check.agrees:
        warnings.warn(check.verdict, FitWarning, stacklevel=2)
    return check


def _run_emcee(posterior: Posterior, walkers: int, steps: int, naive: bool, rng: np.random.Generator) -> Array:
    """The chain after burn-in, by step, walker and dimension, in the coordinates where the prior is standard normal."""
    import emcee

    dimensions = len(posterior.prior.free)
    start = rng.standard_normal((dimensions, walkers))
    moves = None
    if not naive:
        count = 10**6 if posterior.noise in GAUSSIAN else 10**5  # the other noises cost far more
        candidates = rng.standard_normal((dimensions, count))
        weights, _ = normalise(posterior(candidates))
        chosen = resample(weights, walkers, rng)
        start = candidates[:, chosen] + 1e-4 * start  # the nudge parts walkers that chose the same candidate
        moves = [(emcee.moves.DEMove(sigma=0.5), 0.6), (emcee.moves.DEMove(gamma0=1.0), 0.4)]

    def log_density(rows: Array) -> Array:
        return posterior(rows.T) + log_prior(rows.T)

    sampler = emcee.EnsembleSampler(walkers, dimensions, log_density, moves=moves, vectorize=True)
    random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    sampler.run_mcmc(emcee.State(start.T, random_state=random_state), steps)
    return np.asarray(sampler.get_chain(discard=steps // 4))


def _comparison(fit: Fit, samples: dict[str, Array], chain: Array) -> pd.DataFrame:
    """Compare emcee's draws with the fit's. One row a parameter, with the columns that `CrossCheck` lists."""
    from emcee.autocorr import integrated_time
    from scipy.stats import ks_2samp

    table = fit.summary()[["mean", "sd"]].add_prefix("smc_")
    table["emcee_mean"] = [draws.mean() for draws in samples.values()]
    table["emcee_sd"] = [draws.std() for draws in samples.values()]
    # Under a spike-and-slab prior, all of one sampler's draws may be the same, or all of both's.
    sd = table.smc_sd.where(table.smc_sd > 0, table.emcee_sd)
    table["gap_in_sd"] = ((table.emcee_mean - table.smc_mean) / sd).fillna(0)
    moved = np.ptp(chain[:, :, 0], axis=0) > 0  # a walker that never moved has no autocorrelation time
    table["autocorrelation_steps"] = integrated_time(chain[:, moved], tol=0) if moved.mean() > 0.9 else np.nan
    tests = [ks_2samp(fit.samples[name], draws.ravel(), method="asymp") for name, draws in samples.items()]
    table["shape_gap"] = [test.statistic for test in tests]
    table["agrees"] = (table.gap_in_sd.abs() < MEAN_GAP) & (table.shape_gap < SHAPE_GAP)
    return table
