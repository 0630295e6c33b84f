"""Simulated experiments with a known truth, for the tests and the benchmark. Plots follow the full equation."""

import numpy as np

import helpers as h
from helpers.toolkit.designs.rivals import GROWTH_RIVALS

LEVELS = (0.4, 0.7, 1.2, 2.0, 3.5)
SERIES = {
    "plots differ": {},
    "plots differ, additive error": {"cv": 0, "sigma": 3},
    "plots alike": {"spreads": (0, 0, 0)},
    "plots alike, additive error": {"spreads": (0, 0, 0), "cv": 0, "sigma": 3},
    "linear model": {"model": "linear"},
    "saturating model, counts": {"model": "saturating", "scale": 100, "r": 2.0},
    "uneven visits": {"uneven": True},
    "changing light": {"drift": 0.3},
    "15% error in each plot's light": {"light_error": 0.15},
    "no plot column": {"named": False},
}
RATES = {
    "tanks, saturating": {},
    "tanks, linear": {"model": "linear"},
    "one tank a level": {"tanks": 1, "levels": 8},
    "no tank effect": {"tau": 0},
    "studies": {"studies": 10},
}
NO_THRESHOLD = ("flat", "falling", "smooth")


def truth_for(rng, r):
    truth = {"E_c": rng.uniform(0.6, 1.1), "K": rng.uniform(60, 80), "r": r * rng.uniform(0.75, 1.25), "N0": 8.0}
    others = {"balance": rng.uniform(-0.3, 0.8), "E_k": rng.uniform(0.5, 4), "crowding": rng.choice([0, 1.0])}
    return truth | others | {"E_sat": 3.0, "E_half": 1.5}


def series(
    seed, model="geometric", *, levels=LEVELS, plots=4, visits=9, spreads=(0.2, 0.1, 0.3), cv=0.12, sigma=0.0,
    r=0.8, scale=1, uneven=False, drift=0.0, light_error=0.0, named=True,
):  # fmt: skip
    """Plots that differ in r, K and N0 by `spreads`, followed for eight years."""
    rng = np.random.default_rng(seed)
    truth = truth_for(rng, r)
    truth |= {"K": scale * truth["K"], "N0": scale * truth["N0"]}
    count = len(levels) * plots
    own = {name: truth[name] * rng.lognormal(0, sd, count) for name, sd in zip(("r", "K", "N0"), spreads, strict=True)}
    times = np.linspace(0, 8, visits)
    light = np.repeat(levels, plots) * np.exp(drift * np.sin(times[:, None] + rng.uniform(0, 6, count)))
    received = (light[1:] + light[:-1]) / 2 * rng.lognormal(0, light_error, count)
    size = h.simulate(GROWTH_RIVALS.get(model, model), times, received, tolerance=1e-6, **truth | own)
    size = size * rng.lognormal(0, cv, size.shape) + rng.normal(0, sigma, size.shape)
    kept = rng.random(size.shape) < (0.7 if uneven else 1)
    kept[0] = True
    visit, plot = np.nonzero(kept)
    names = [f"P{one}" for one in plot] if named else None
    unit = "%" if scale == 1 else "cells"
    return h.Observations.from_replicates(light[kept], size[kept], names, times[visit], response_unit=unit), truth


def rates(seed, model="saturating", *, levels=6, tanks=3, studies=0, tau=0.008):
    """Four plants a tank. With `studies`, each has three treatments, an offset and an r of its own."""
    rng = np.random.default_rng(seed)
    truth = truth_for(rng, 0.03 if model == "linear" else 0.1)
    if studies:
        light = np.exp(rng.uniform(np.log(0.2), np.log(5), 3 * studies))
        site = np.repeat(np.arange(studies), 3)
    else:
        light = np.repeat(np.geomspace(0.2, 5, levels), tanks)
        site = np.arange(len(light))
    mean = (GROWTH_RIVALS.get(model) or h.model.growth.find_model(model)).low_density_rate(light, truth)
    if studies:
        mean = mean * rng.lognormal(0, 0.3, studies)[site] + rng.normal(0, tau, studies)[site]
    mean = mean + rng.normal(0, tau, len(light))
    rate = rng.normal(np.repeat(mean, 4), 0.01)
    names = [f"T{one}" for one in np.repeat(site, 4)]
    details = {"rate": True, "response_unit": "per day", "response_name": "Growth"}
    return h.Observations.from_replicates(np.repeat(light, 4), rate, names, **details), truth
