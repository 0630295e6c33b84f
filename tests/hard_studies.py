"""Simulated studies that break the simplest assumptions: that only darkness empties a site, that each patch has its own
error in light, and that the curve is one of ours.

Surveys are like the plain kind of `tests/surveys.py` unless they say otherwise. Transects and resurveys have five
quadrats a visit. Nothing here uses a name that release 0.3.0 lacks, so that a benchmark can run it on the same studies.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import helpers as h
from tests import experiments, surveys

SURFACE = 8  # in units of E_c
ATTENUATION = 0.3
SHARED_OR_EMPTY = ["empty sites", "transect thresholds", "transect attenuations", "resurveys", "one attenuation"]
OTHER_THRESHOLDS = ["five sites", "S-shaped start", "no empty sites", "sand at depth"]
S_SHAPED = ["Hill 2", "Hill 4", "survival"]
WRONG_SHAPES = ["two steps", "dip"]  # of 24 sites, which no curve of ours can follow
LARGE = ["400 sites", "20 transects"]
SURVEYS = SHARED_OR_EMPTY + OTHER_THRESHOLDS + S_SHAPED + WRONG_SHAPES + LARGE
# Transects, depths, quadrats at each, their precision, the sd of patches, and the sd of the transects' log limits.
BY_DEPTH = {
    "fixed depths": (4, 12, 2, 20, 0.3, 0),
    "one transect": (1, 14, 5, 20, 0.3, 0),
    "transects differ": (6, 12, 2, 5, 0.6, 0.12),
    "two transects": (2, 12, 3, 20, 0.3, 0),
    "two transects differ": (2, 12, 3, 10, 0.4, 0.12),
    "sandy transects": (3, 12, 4, 10, 0.4, 0),
}
PLATES = {"12 wells": (4, 3, 10), "96 wells": (8, 12, 100)}  # levels, wells at each, and readings
LEAVES = ["leaves differ", "no dark loss"]
EXPERIMENTS = ["tanh rates", "floored rates", "cabinet rates", "cabinet series", "dark rates", "shade rates"]


def share_of_K(kind, x):
    rise = np.clip((x - 1) / 4, 0, 1)
    return {
        "Hill 2": x**2 / (x**2 + 1.5**2),
        "Hill 4": x**4 / (x**4 + 1.5**4),
        "survival": expit(3 * np.log(x / 1.5)),
        "two steps": 0.35 * (x > 1) + 0.65 * (x > 6),
        "dip": surveys.share_of_K("plain", x) * np.where((x > 3) & (x < 8), 0.35, 1),
        "400 sites": np.maximum(1 - 1 / x, 0),
        "S-shaped start": (1 - np.cos(np.pi * rise)) / 2,
    }.get(kind, surveys.share_of_K(kind, x))


def energy_for_share(kind, share):
    """In units of E_c, the light at which a survey's true curve first reaches a share of its plateau."""
    x = np.geomspace(1e-3, 1e3, 20_001)
    return x[np.argmax(share_of_K(kind, x) >= share)]


def sand_at(x):
    """A chance of sand that rises towards the dark, and is a half at twice E_c."""
    return expit(-2 * np.log(x / 2))


def layout(kind, rng):
    """Each patch's site, its recorded and its true light in units of E_c, and its number of quadrats."""
    if kind in ("transect thresholds", "transect attenuations", "one attenuation"):
        depths = 12 if kind == "transect thresholds" else 10
        site = np.repeat(np.arange(4), depths)
        recorded = np.tile(np.geomspace(0.2, 4.5, depths), 4)
        if kind == "transect thresholds":
            return site, recorded, recorded * rng.lognormal(0, 0.35, 4)[site], 5
        murk = rng.lognormal(0, 0.2, 4)[site if kind == "transect attenuations" else 0]
        return site, recorded, SURFACE * (recorded / SURFACE) ** murk, 5
    if kind == "20 transects":
        site = np.repeat(np.arange(20), 12)
        recorded = np.tile(np.geomspace(0.2, 4.5, 12), 20) * rng.lognormal(0, 0.1, 20)[site]
        return site, recorded, recorded * rng.lognormal(0, 0.25, 20)[site], 5
    if kind == "400 sites":
        light = np.exp(rng.uniform(np.log(0.2), np.log(8), 400))
        return np.arange(400), light, light, 8
    if kind == "resurveys":  # labelled by site and year
        recorded = np.geomspace(0.2, 4.5, 8) * rng.lognormal(0, 0.05, 8)
        true = recorded * rng.lognormal(0, 0.25, 8)
        return np.arange(56), np.repeat(recorded, 7), np.repeat(true, 7), 5
    count = {"five sites": 5, "empty sites": 25, "sand at depth": 25}.get(kind, rng.integers(8, 21))
    span = {"empty sites": (0.2, 10), "sand at depth": (0.2, 10), "no empty sites": (1.05, 8)}.get(kind, (0.2, 4.5))
    if kind == "S-shaped start":
        span = (0.2, 8)
    if kind in WRONG_SHAPES:
        count, span = 24, (0.3, 25)
    light = np.geomspace(*span, count) * rng.lognormal(0, 0.05, count)
    return np.arange(count), light, light, rng.integers(10, 17)


def survey(kind, seed, sites=None):
    """Observations, and the true E_c. For an S-shaped kind, that is only the unit of its light."""
    if kind not in SURVEYS:
        return surveys.survey(kind, seed, sites)
    rng = np.random.default_rng([100 + SURVEYS.index(kind), seed])
    E_c = rng.uniform(0.5, 1.2)
    K = rng.uniform(0.6, 0.9)
    site, recorded, true, quadrats = layout(kind, rng)
    chance_of_sand = {"empty sites": 0.4, "sand at depth": sand_at(true)}.get(kind, 0)
    mean = K * share_of_K(kind, true) * (rng.random(len(site)) >= chance_of_sand)
    patch = np.repeat(np.arange(len(site)), quadrats)
    level = np.clip(expit(logit(mean) + rng.normal(0, 0.6, len(site))), 1e-12, 1 - 1e-12)[patch]
    response = np.round(100 * rng.beta(5 * level, 5 * (1 - level)))
    if kind == "survival":  # of ten seedlings a quadrat
        response = 10 * rng.binomial(10, level)
    obs = h.Observations.from_replicates(E_c * recorded[patch], response, site[patch])
    if "attenuation" in kind:
        each = np.ones(len(obs.n))
        obs = replace(obs, attenuation=ATTENUATION * each, surface_light=SURFACE * E_c * each)
    return obs, E_c


def depth_survey(kind, seed):
    """Transects that are read at the same depths, to about twice the limit, with no attenuation. And that limit, in m.

    From 1% to 20% of the surface light reaches the limit.
    """
    transects, depths, quadrats, precision, patch_sd, limit_sd = BY_DEPTH[kind]
    rng = np.random.default_rng([300 + list(BY_DEPTH).index(kind), seed])
    limit = rng.uniform(5, 20)
    optical_depth = rng.uniform(1.6, 4.6)
    site = np.repeat(np.arange(transects), depths)
    depth = np.tile(np.arange(1, depths + 1) / depths * limit * rng.uniform(1.7, 2.3), transects)
    own_limit = limit * rng.lognormal(0, limit_sd, transects)[site]
    light = np.exp(optical_depth * (1 - depth / own_limit))
    mean = rng.uniform(0.6, 0.9) * share_of_K("plain", light)
    if kind == "sandy transects":
        mean *= rng.random(len(site)) >= sand_at(light)
    patch = np.repeat(np.arange(len(site)), quadrats)
    level = np.clip(expit(logit(mean) + rng.normal(0, patch_sd, len(site))), 1e-12, 1 - 1e-12)[patch]
    cover = np.round(100 * rng.beta(precision * level, precision * (1 - level)))
    rows = pd.DataFrame({"transect": site[patch], "depth (m)": depth[patch], "cover (%)": cover})
    return h.read_observations(rows, depth="depth", response="cover", site="transect"), limit


def few_finds(seed):
    """Eight sites of five quadrats, with one plant at the brightest site or at each of the two brightest."""
    rng = np.random.default_rng([310, seed])
    light = np.geomspace(0.2, 10, 8) * rng.lognormal(0, 0.05, 8)
    counts = np.zeros((8, 5))
    counts[7 - seed % 2 :, 0] = 1
    return h.Observations.from_replicates(light.repeat(5), counts.ravel(), response_unit="plants"), 1.0


def leaves(kind, seed):
    """Eight leaves at nine levels from darkness up, and their compensation point.

    Leaves that differ level off at 3 to 9, with a mean of 6. Those with no loss in the dark are more alike, and follow
    a tanh, an exponential or a rectangular hyperbola.
    """
    rng = np.random.default_rng([320 + LEAVES.index(kind), seed])
    light = np.array([0, 10, 25, 50, 100, 200, 400, 800, 1500.0])
    x = light / (120 * rng.lognormal(0, 0.1, (8, 1)))
    if kind == "leaves differ":
        rate = rng.permutation(np.linspace(3, 9, 8))[:, None] * (np.tanh(x) - 0.1) / 0.9
    else:
        rate = 6 * rng.lognormal(0, 0.15, (8, 1)) * [np.tanh(x), -np.expm1(-x), x / (x + 1)][seed % 3]
    rate = rate + rng.normal(0, 0.05, (8, 1)) + rng.normal(0, 0.08, rate.shape)
    details = {"rate": True, "response_unit": "µmol m⁻² s⁻¹", "response_name": "Photosynthesis"}
    obs = h.Observations.from_replicates(np.tile(light, 8), rate.ravel(), np.arange(8).repeat(9), **details)
    return obs, 120 * np.arctanh(0.1)


def tanh_curve(loss):
    """A light curve with this loss in the dark, and its compensation point."""
    return lambda E: 0.7 * np.tanh(E / 4) - loss, 4 * np.arctanh(loss / 0.7)


def rates(kind, seed):
    """Three tanks of four plants at each of six levels.

    In cabinets, a level's tanks share light that is 20% out. Dark and shade rates have one level in darkness, and the
    next at 3 and at 14 times the compensation point.
    """
    rng = np.random.default_rng([100 + EXPERIMENTS.index(kind), seed])
    curve, E_c = {
        "tanh rates": tanh_curve(0.12),
        "floored rates": (lambda E: np.maximum(0.6 * (E - 1.5) / (E + 3), -0.05), 1.5),
        "cabinet rates": (lambda E: 0.6 * (E - 1.5) / (E + 3), 1.5),
        "dark rates": tanh_curve(0.12),
        "shade rates": tanh_curve(0.05),
    }[kind]
    from_the_dark = {"dark rates": [0, 2, 4, 8, 12, 16], "shade rates": [0, 4, 6, 8, 12, 16]}
    levels = np.array(from_the_dark.get(kind, np.geomspace(0.25, 16, 6)), dtype=float)
    received = levels * rng.lognormal(0, 0.2 * (kind == "cabinet rates"), 6)
    tank_means = curve(np.repeat(received, 3)) + rng.normal(0, 0.02, 18)
    rate = rng.normal(np.repeat(tank_means, 4), 0.03)
    details = {"rate": True, "response_unit": "per day", "response_name": "Growth"}
    return h.Observations.from_replicates(np.repeat(levels, 12), rate, np.repeat(np.arange(18), 4), **details), E_c


def individuals(seed):
    """Three hundred individuals, each with its own scale and offset, and each measured at the same eight lights."""
    rng = np.random.default_rng([330, seed])
    curve, E_c = tanh_curve(0.12)
    light = np.geomspace(0.25, 16, 8)
    rate = rng.lognormal(0, 0.2, (300, 1)) * curve(light) + rng.normal(0, 0.02, (300, 1))
    rate += rng.normal(0, 0.03, rate.shape)
    details = {"rate": True, "response_unit": "per day", "response_name": "Growth"}
    return h.Observations.from_replicates(np.tile(light, 300), rate.ravel(), np.arange(300).repeat(8), **details), E_c


def cabinet_series(seed):
    """Four wells at each of five levels, visited nine times. The wells of a level share light that is 20% out."""
    rng = np.random.default_rng([200, seed])
    E_c = rng.uniform(0.6, 1.1)
    levels = np.array([0.4, 0.7, 1.2, 2.0, 3.5])
    received = np.repeat(levels * rng.lognormal(0, 0.2, 5), 4)
    typical = {"r": (0.8, 0.2), "K": (70, 0.1), "N0": (8, 0.3)}
    wells = {name: value * rng.lognormal(0, sd, 20) for name, (value, sd) in typical.items()}
    times = np.linspace(0, 8, 9)
    size = h.simulate("geometric", times, np.tile(received, (8, 1)), tolerance=1e-6, E_c=E_c, **wells)
    size = size * rng.lognormal(0, 0.12, size.shape)
    names = [f"W{well}" for well in np.tile(np.arange(20), 9)]
    return h.Observations.from_replicates(np.tile(np.repeat(levels, 4), 9), size.ravel(), names, times.repeat(20)), E_c


def study(kind, seed):
    """Any kind of this module or of `tests/surveys.py`."""
    if kind == "cabinet series":
        return cabinet_series(seed)
    if kind == "300 individuals":
        return individuals(seed)
    if kind == "few finds":
        return few_finds(seed)
    if kind in BY_DEPTH:
        return depth_survey(kind, seed)
    if kind in PLATES:
        levels, wells, visits = PLATES[kind]
        obs, truth = experiments.series(seed, levels=np.geomspace(0.4, 3.5, levels), plots=wells, visits=visits)
        return obs, truth["E_c"]
    if kind in LEAVES:
        return leaves(kind, seed)
    return rates(kind, seed) if kind in EXPERIMENTS else survey(kind, seed)
