"""Simulated surveys like those that ecologists have. None comes from the noise model that `find_threshold` fits.

Unless a kind says otherwise: 8 to 20 sites of 10 to 16 quadrats, light even in its logarithm from 0.2 to 4.5 E_c,
a Geometric curve, site offsets of sd 0.6 on the logit scale, and beta quadrats of precision 5, rounded to a percent.
"""

import numpy as np
from scipy.special import expit, logit

import helpers as h

THRESHOLDS = ["plain", "points", "background", "linear", "light error", "odd site", "transects", "biomass"]
NO_THRESHOLD = ["flat", "falling", "smooth"]
FURTHER = [
    "step",
    "counts",
    "rare",
    "wide light",
    "lone quadrats",
    "lone, light error",
    "own light in sites",
    "dense transects",
    "site means",
    "bright decline",
    "gaussian",
]
FURTHER_WITHOUT = ["tanh", "exponential", "proportional"]
KINDS = THRESHOLDS + NO_THRESHOLD + FURTHER + FURTHER_WITHOUT


def layout(kind, rng, sites):
    """The site of each group, its recorded light in units of E_c, and its number of quadrats."""
    usual = rng.integers(8, 21)
    sites = sites or usual
    quadrats = rng.integers(10, 17)
    span = {"wide light": (0.01, 300), "bright decline": (0.2, 20)}.get(kind, (0.2, 4.5))
    if kind.endswith("transects"):
        depths, quadrats = (5, quadrats) if kind == "transects" else (25, 1)
        site = np.repeat(np.arange(rng.integers(5, 8)), depths)
        light = np.resize(np.geomspace(*span, depths), len(site)) * rng.lognormal(0, 0.25, 7)[site]
        return site, light, quadrats
    if kind.startswith("lone"):
        count = rng.integers(40, 300)
        return np.arange(count), np.exp(rng.uniform(*np.log(span), count)), 1
    light = np.geomspace(*span, sites) * rng.lognormal(0, 0.05, sites)
    if kind == "own light in sites":
        site = np.repeat(np.arange(sites), quadrats)
        return site, light[site] * rng.lognormal(0, 0.15, len(site)), 1
    return np.arange(sites), light, quadrats


def share_of_K(kind, x):
    geometric = h.MODELS["geometric"].steady_state(x, E_c=1, K=1)
    return {
        "linear": np.clip((x - 1) / 2, 0, 1),
        "step": 1.0 * (x > 1),
        "bright decline": geometric / (1 + (x / 10) ** 2),
        "flat": 0.6 + 0 * x,
        "falling": 1 / (1 + x**2),
        "smooth": x / (x + 1),
        "tanh": np.tanh(x),
        "exponential": -np.expm1(-x),
        "proportional": x / x.max(),
    }.get(kind, geometric)


def survey(kind, seed, sites=None):
    """Observations, and the true E_c (which means nothing for a kind without a threshold)."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    E_c = rng.uniform(0.5, 1.2)
    K = rng.uniform(0.02, 0.08) if kind == "rare" else rng.uniform(0.6, 0.9)
    site, x, quadrats = layout(kind, rng, sites)
    if kind == "smooth":  # from 0.02 to 10 times the half-saturation light
        x = 0.02 * (x / 0.2) ** 2

    def by_site(sd):
        return rng.normal(0, sd, site.max() + 1)[site]

    in_error = "light error" in kind or kind in ("own light in sites", "dense transects")
    share = share_of_K(kind, x * np.exp(by_site(0.25 * in_error)))
    mean = share * (np.clip(K + by_site(0.15), 0.05, 0.99) if kind == "points" else K)
    if kind == "background":
        mean = 0.03 + (K - 0.03) * share
    if kind == "odd site":
        mean[rng.choice(np.flatnonzero(x < 1))] = 0.6
    offsets = by_site(0.6) + rng.normal(0, 0.35 * (kind == "transects"), len(site))
    group = np.repeat(np.arange(len(site)), quadrats)
    unit = "%"
    if kind == "points":
        response = 2 * rng.binomial(50, mean[group])
    elif kind == "gaussian":
        response = rng.normal((100 * mean + by_site(8))[group], 10)
    elif kind == "biomass":
        unit = "g"
        response = rng.gamma(2, (400 * mean * np.exp(by_site(0.4)))[group] / 2) * (rng.random(len(group)) > 0.1)
    elif kind == "counts":
        unit = "plants"
        response = rng.poisson(rng.gamma(3, (8 * mean * np.exp(by_site(0.4)))[group] / 3))
    else:
        level = np.clip(expit(logit(mean) + offsets), 1e-12, 1 - 1e-12)[group]
        precision = 40 if kind == "rare" else 5
        response = np.round(100 * rng.beta(precision * level, precision * (1 - level)))
    if kind == "site means":
        return h.Observations.from_replicates(E_c * x, np.bincount(group, response) / quadrats), E_c
    names = None if kind.startswith("lone") else site[group]
    return h.Observations.from_replicates(E_c * x[group], response, names, response_unit=unit), E_c


def judged(draws, truth):
    """Whether the 95% interval holds the truth, and its score: its log width, plus 40 times any miss."""
    low, high = np.log(np.quantile(draws, [0.025, 0.975]) / truth)
    return bool(low <= 0 <= high), high - low + 40 * (max(low, 0) + max(-high, 0))
