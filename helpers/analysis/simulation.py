"""Simulated surveys with a known truth."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from helpers.model.growth import Model
from helpers.model.noise import Noise, find_noise
from helpers.model.posterior import Posterior
from helpers.observed.observations import Observations


def design(energy: ArrayLike, replicates: ArrayLike, time: ArrayLike | None = None, **details: Any) -> Observations:
    """A survey that is planned but not done: a site at each energy, visited at each time.

    Its means are placeholders, for `simulate_survey` to replace.
    """
    levels = np.asarray(energy, dtype=float)
    visits = 1 if time is None else np.size(time)
    n = np.repeat(np.broadcast_to(replicates, levels.shape), visits).astype(float)
    sites = tuple(f"S{place + 1}" for place in range(len(levels)) for _ in range(visits))
    times = None if time is None else np.tile(np.asarray(time, dtype=float), len(levels))
    return Observations(np.repeat(levels, visits), np.arange(float(len(n))), 0 * n, n, sites, times, **details)


def simulate_survey(
    plan: Observations, model: str | Model, truth: Mapping[str, float], seed: int, noise: str | type[Noise] = "pooled"
) -> Observations:
    """New measurements at the sites of `plan`. Gaussian noise can stray past 0 or 100%, as the model allows."""
    noise_model = find_noise(noise)
    of_the_curve = {name: value for name, value in truth.items() if name not in noise_model.parameters}
    expected = Posterior(plan, model, "pooled", priors={**of_the_curve, "sigma": (0, 1)}).predict(truth)[:, 0]
    raw = noise_model.scatter(plan, expected, truth, np.random.default_rng(seed))
    mean = np.bincount(plan.group, raw) / plan.n
    sd = np.sqrt(np.bincount(plan.group, (raw - mean[plan.group]) ** 2) / np.maximum(plan.n - 1, 1))
    return replace(plan, mean=mean, sd=sd, replicates=raw, notes=("Simulated data.",), simulated=True)
