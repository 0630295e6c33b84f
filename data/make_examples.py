"""Write the simulated example files beside this script. Nothing in them was measured."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import helpers as h
from helpers.analysis.simulation import design, simulate_survey

HERE, rng = Path(__file__).parent, np.random.default_rng(1)


def write(name: str, **columns: object) -> None:
    pd.DataFrame(columns).to_csv(HERE / f"simulated_{name}.csv", index=False)


plan = design(np.round(np.linspace(0.3, 4.2, 12), 2), 8)
survey = simulate_survey(plan, "geometric", {"E_c": 1.2, "K": 75, "sigma": 8, "tau": 7}, 1, "site")
cover = survey.replicates.clip(0, 100).round()
write("survey", site=np.array(plan.site)[plan.group], light=plan.energy[plan.group], cover=cover)

plan = design([0.4, 0.7, 1.2, 2.0, 3.5], 4, time=np.arange(9))
series = simulate_survey(plan, "geometric", {"E_c": 0.8, "K": 70, "r": 0.8, "N0": 8, "sigma": 0.12}, 2, "lognormal")
write("growth", light=plan.energy[plan.group], year=plan.time[plan.group], cover=series.replicates.round(2))

dates = pd.date_range("2021-04-01", periods=365, freq="D")
daily = h.Light.periodic(1.4, 2.5, 265).daily * rng.gamma(12, 1 / 12, 365)
write("light", date=dates, light=daily.round(3))

dates, ice = pd.date_range("2001-04-01", "2021-03-31", freq="5D"), []
break_outs = 335 - 1.0 * np.arange(20) + rng.normal(0, 7, 20)
for date in dates:
    season = date.year - (date.month < 4)
    covered = (date - pd.Timestamp(season, 4, 1)).days < break_outs[season - 2001]
    ice.append(rng.integers(80, 101) if covered else rng.integers(0, 25))
kept = (dates < "2009-12-01") | (dates > "2010-03-15")
write("ice", date=dates[kept], ice=np.array(ice)[kept])

depths = np.arange(2, 26, 2)
plan = design(100 * np.exp(-0.2 * depths[::-1]), 5)  # percent of surface light, the dimmest first
surveys = []
for seed, (species, E_c) in enumerate({"Kelp": 6, "Red alga": 2}.items(), 3):
    survey = simulate_survey(plan, "geometric", {"E_c": E_c, "K": 65, "sigma": 6, "tau": 4}, seed, "site")
    depth = depths[::-1][plan.group]
    present = plan.energy[plan.group] > E_c
    cover = np.where(present, survey.replicates.clip(0, 100).round(), 0).astype(int)
    surveys.append(pd.DataFrame({"species": species, "depth (m)": depth, "attenuation": 0.2, "cover (%)": cover}))
write("depths", **pd.concat(surveys).sort_values(["depth (m)", "species"], kind="stable"))

# Cover as a diver would record it. This is the first survey that these rules gave: no other was drawn.
rng = np.random.default_rng(1)
light = np.geomspace(0.4, 5, 12).round(2)
true_light = light * rng.lognormal(0, 0.15, 12)
curve = h.MODELS["geometric"].steady_state(true_light, E_c=1.2, K=0.75)
site_level = expit(logit(curve) + rng.normal(0, 0.5, 12)).clip(1e-9)
site = np.repeat(np.arange(12), 8)
cover = 100 * rng.beta(8 * site_level[site], 8 * (1 - site_level[site]))
write("quadrats", site=[f"S{number + 1}" for number in site], light=light[site], cover=cover.round().astype(int))

# An Arctic fjord, surveyed by its sites' break-out dates. The seabed is at its steady state.
rng = np.random.default_rng(1)
sun = h.light_from_latitude(74, "10-15", depth=15, attenuation=0.12, sky=0.7)
days = np.linspace(sun.day("06-10"), sun.day("08-31"), 14).round()
truth = {"E_c": sun.dose(sun.day("07-25")), "K": 70}
curve = h.MODELS["geometric"].steady_state(sun.dose(days), **truth)
site = np.repeat(np.arange(14), 8)
mean = 0.01 * (curve * rng.lognormal(0, 0.12, 14)).clip(1e-6, 95)[site]
cover = (100 * rng.beta(12 * mean, 12 * (1 - mean))).round().astype(int)
columns = {"site": [f"F{number + 1:02}" for number in site], "break-out": [sun.date(day) for day in days[site]]}
write("arctic_survey", **columns, cover=cover)

years = np.arange(1996, 2026)
days = sun.day("07-20") - 0.5 * (years - 2025) + rng.normal(0, 7, len(years))
write("arctic_ice", date=[f"{year}-{sun.date(day, numeric=True)}" for year, day in zip(years, days, strict=True)])

# Outdoor tanks under shade cloth, at four temperatures, left until their cover has settled.
rng = np.random.default_rng(1)
light, temperature = (grid.ravel() for grid in np.meshgrid(np.geomspace(0.2, 3, 8).round(2), [0, 2, 4, 6]))
curve = h.MODELS["geometric"].steady_state(light, E_c=0.5 * 1.12**temperature, K=70)
tank = np.repeat(np.arange(32), 4)
mean = 0.01 * (curve * rng.lognormal(0, 0.1, 32)).clip(1e-6, 95)[tank]
cover = (100 * rng.beta(20 * mean, 20 * (1 - mean))).round().astype(int)
columns = {"tank": [f"T{number + 1:02}" for number in tank], "light (mol/m2/d)": light[tank]}
write("warming", **columns, **{"temperature (°C)": temperature[tank]}, cover=cover)
