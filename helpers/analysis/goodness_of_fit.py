"""Could the fitted model have produced these data? A lack-of-fit F test, and a posterior predictive check."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from helpers.analysis.dates import INTERVAL
from helpers.fitting.anova import FTest, f_test
from helpers.fitting.fit import Fit
from helpers.support.arrays import Array, Indices


def lack_of_fit(fit: Fit) -> FTest:
    """The F test of whether group means miss the best curve by more than their replicates' scatter allows.

    The best curve is the posterior draw with the least squares. Log-normal fits are tested on the log
    scale, and censored ones against the mean that censoring leaves. Without replicates, without
    more groups than curve parameters, or with readings that have no logarithm, there is no test: both are NaN.
    """
    obs = fit.observations
    of_the_curve = set(fit.samples) - set(fit.noise_model.parameters)
    spare = len(obs.n) - len(of_the_curve)
    if spare < 1 or obs.scatter == 0:
        return FTest(np.nan, np.nan)
    posterior = fit.posterior
    values = some_draws(fit, 1000)
    terms = posterior.noise_model.for_anova(posterior.predict(values), values)
    if terms is None:
        return FTest(np.nan, np.nan)
    mean, expected, scatter = terms
    least_squares = np.min(obs.n @ (mean[:, None] - expected) ** 2)
    return f_test(least_squares, spare, scatter, obs.n.sum() - len(obs.n))


@dataclass(frozen=True)
class Repeats:
    """The observed means, beside those of simulated repeats of the study at new sites. Each row is a group."""

    energy: Array
    n: Array
    observed: Array
    simulated: Array  # one column a repeat

    def pooled(self, part: Indices) -> "Repeats":
        """Merge groups into parts, with a row for each. `part` numbers the part that a group belongs to, from 0."""
        n = np.bincount(part, self.n)

        def means(column: Array) -> Array:
            return np.asarray(np.bincount(part, self.n * column) / n)

        simulated = np.column_stack([means(repeat) for repeat in self.simulated.T])
        return Repeats(means(self.energy), n.astype(float), means(self.observed), simulated)

    def table(self) -> pd.DataFrame:
        """Each `observed` mean, the `low` and `high` ends of 95% of the repeats, and whether it lies `outside`."""
        low, _, high = np.quantile(self.simulated, INTERVAL, axis=1)
        slack = 0.005 * np.abs(self.observed).max()  # an empty site is no miss of a simulated one that is nearly empty
        outside = (self.observed < low - slack) | (self.observed > high + slack)
        return pd.DataFrame({"observed": self.observed, "low": low, "high": high, "outside": outside})


def repeat_study(fit: Fit, seed: int, count: int = 1000, rescaled: bool = False) -> Repeats:
    """Simulate the study once for each of `count` draws. With `rescaled`, on the scale where its noise is even."""
    obs = fit.observations
    posterior = fit.posterior
    group = obs.group

    def means(raw: Array) -> Array:
        values = posterior.noise_model.rescale(raw) if rescaled else raw
        return np.asarray(np.bincount(group, values) / obs.n)

    studies = posterior.draw(some_draws(fit, count), np.random.default_rng(seed))
    simulated = np.column_stack([means(raw) for raw in studies])
    observed = obs.mean
    if rescaled:
        observed = means(obs.mean[group] if obs.replicates is None else obs.replicates)
    return Repeats(obs.energy, obs.n, observed, simulated)


def some_draws(fit: Fit, most: int) -> Mapping[str, Array]:
    """The first draws (they are in random order), and fewer of them for a very large survey."""
    count = min(most, max(100, 10**7 // int(fit.observations.n.sum())))
    return {name: draws[:count] for name, draws in fit.values.items()}
