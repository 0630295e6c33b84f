"""The posterior by numerical integration: no random numbers, so a yardstick for the samplers.

It covers the paper's setting (its three models, pooled noise, uniform priors). Sigma is integrated in
closed form, and the rest on Gauss-Legendre panels that break at every observed energy, where the
likelihood has its kinks and cliffs.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincc, gammaln

from helpers.arrays import Array, Values
from helpers.errors import InputError
from helpers.model.growth import MODELS
from helpers.model.posterior import Posterior
from helpers.model.priors import Uniform

NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True)
class Exact:
    summary: pd.DataFrame  # mean and sd, one row a parameter
    log_evidence: float
    E_c: Array  # with `density`, the marginal posterior of E_c
    density: Array


def integrate(posterior: Posterior) -> Exact:
    """Integrate on a fixed grid, then again with extra panels where the mass was, until the evidence settles."""
    prior = posterior.prior
    obs = posterior.obs
    uniform = all(isinstance(one, Uniform) for one in prior.free.values()) and set(prior.fixed) <= {"K"}
    if posterior.model not in MODELS.values() or posterior.noise != "pooled" or obs.time is not None or not uniform:
        raise InputError("Quadrature covers the three steady-state models, with pooled noise and uniform priors.")
    if obs.scatter == 0 or obs.n.sum() < 4:
        raise InputError("Quadrature needs replicates that differ.")

    base = {}
    panels = 16 if "E_sat" in prior.free else 100
    for name in set(prior.free) - {"sigma"}:
        low, high = prior.given[name]
        breaks = [] if name == "K" else [obs.energy, high * np.geomspace(1e-3, 1, panels)]
        base[name] = np.clip(np.concatenate([np.linspace(low, high, panels), *breaks]), low, high)
    edges = base
    previous = np.inf
    for refinement in range(5):
        result, marginals = _one_pass(posterior, edges)
        if refinement >= 2 and abs(result.log_evidence - previous) < 0.002:
            return result
        shares = np.concatenate([[1e-4, 3e-3], np.linspace(0.03, 0.97, 11 + 5 * refinement), [0.997, 0.9999]])
        edges = {
            name: np.append(base[name], np.interp(shares, mass.cumsum() - mass / 2, nodes))
            for name, (nodes, mass) in marginals.items()
        }
        previous = result.log_evidence
    raise InputError("Quadrature did not settle: this posterior is too thin a ridge for its grid.")


def _panels(edges: Array) -> tuple[Array, Array]:
    """Nodes and weights for the panels between `edges`."""
    edges = np.unique(edges)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + NODES)).ravel(), (half * NODE_WEIGHTS).ravel()


def _one_pass(posterior: Posterior, edges: dict[str, Array]) -> tuple[Exact, dict[str, tuple[Array, Array]]]:
    prior = posterior.prior
    obs = posterior.obs
    E_c, widths = _panels(edges["E_c"])
    K, K_widths = _panels(edges["K"]) if "K" in edges else (np.array([prior.fixed["K"]]), np.ones(1))
    points = {"E_c": E_c}
    area = widths
    if "E_sat" in edges:  # for each E_c, only the part of E_sat's range above it
        rows = [_panels(np.maximum(edges["E_sat"], low)) for low in E_c]
        sizes = [len(nodes) for nodes, _ in rows]
        points = {"E_c": np.repeat(E_c, sizes), "E_sat": np.concatenate([nodes for nodes, _ in rows])}
        area = np.repeat(widths, sizes) * np.concatenate([weights for _, weights in rows])

    # The steady state is proportional to K, so the sum of squares is a quadratic in it.
    shape = posterior.model.settle(obs.energy[:, None], points | {"K": 1.0})
    linear = (obs.n * obs.mean) @ shape
    quadratic = obs.n @ shape**2
    log_squares = np.log(obs.scatter + obs.n @ obs.mean**2 - 2 * np.outer(linear, K) + np.outer(quadratic, K**2))
    grid = np.linspace(log_squares.min(), log_squares.max() + 1e-9, 20_000)
    zeroth, first, second = (_over_sigma(posterior, np.exp(grid), power) for power in range(3))
    cell = np.minimum((log_squares - grid[0]) / (grid[1] - grid[0]), len(grid) - 2)
    index = cell.astype(int)
    mass = np.exp(zeroth[index] + (cell - index) * np.diff(zeroth)[index] - zeroth.max()) * np.outer(area, K_widths)
    log_volume = sum(math.log(high - low) for low, high in map(prior.given.__getitem__, prior.free)) + prior.log_room
    log_evidence = math.log(mass.sum()) + zeroth.max() - log_volume
    mass /= mass.sum()

    marginals: dict[str, tuple[Array, Values]] = {}
    for name in edges:
        nodes, place = np.unique(K if name == "K" else points[name], return_inverse=True)
        marginals[name] = nodes, np.bincount(place, mass.sum(axis=0 if name == "K" else 1))
    moments = {name: (weights @ nodes, weights @ nodes**2) for name, (nodes, weights) in marginals.items()}
    by_squares = np.bincount(np.rint(cell).astype(int).ravel(), mass.ravel(), len(grid))
    moments["sigma"] = by_squares @ np.exp(first - zeroth), by_squares @ np.exp(second - zeroth)
    table = {name: (moments[name][0], math.sqrt(abs(moments[name][1] - moments[name][0] ** 2))) for name in prior.free}
    summary = pd.DataFrame.from_dict(table, orient="index", columns=["mean", "sd"])
    nodes, weights = marginals["E_c"]
    return Exact(summary, float(log_evidence), nodes, weights / widths[: len(nodes)]), marginals


def _over_sigma(posterior: Posterior, squares: Array, power: int) -> Array:
    """Log of the integral of sigma**power x likelihood over sigma's range: an incomplete gamma function."""
    count = posterior.obs.n.sum()
    (low, high) = posterior.prior.given["sigma"]
    order = (count - power - 1) / 2
    inside = gammaincc(order, squares / (2 * high**2)) - (gammaincc(order, squares / (2 * low**2)) if low else 0)
    whole = gammaln(order) - order * np.log(squares / 2) - count / 2 * math.log(2 * math.pi) - math.log(2)
    return np.asarray(whole + np.log(np.maximum(inside, 1e-300)))
