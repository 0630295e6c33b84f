"""The case study: seabed algae near Casey Station. No other module knows about it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from helpers.analysis.tipping import tipping_point
from helpers.arrays import Array
from helpers.errors import one_of
from helpers.files.resources import DATA
from helpers.fitting.fit import Fit
from helpers.observed.light import Light
from helpers.observed.observations import Observations

SURFACES = ("top", "side")
COVERS = ("all", "nonabundant", "absolute")
LIGHTS = ("predicted", "measured")
SCENARIOS = tuple((surface, cover) for surface in SURFACES for cover in COVERS)
LATITUDE = -66.28
SHARPNESS = 2.87
PEAK = 267.9  # of the reconstructed light curve; the peak is in days after 1 April
SOLSTICE = "12-21"
PRIORS = {"E_c": (0, 5), "E_sat": (0, 15), "K": (0, 100), "sigma": (0, 100), "tau": (0, 100)}


@cache
def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"{name}.csv")


def table(name: str) -> pd.DataFrame:
    """One of the published or reference tables listed in data/README.md."""
    return _read(name).copy()


def casey_observations(surface: str = "side", cover: str = "nonabundant", light: str = "predicted") -> Observations:
    """One scenario of the paper's Table 2, with the paper's priors.

    Args:
        surface: top or side of the boulders.
        cover: relative to all invertebrates, or to the nonabundant ones (K = 100); or absolute (K is estimated).
        light: the predicted annual dose, which the paper fitted, or the measured one.
    """
    rows = _read("casey_cover")
    rows = rows[(rows.surface == one_of("surface", surface, SURFACES)) & (rows.cover == one_of("cover", cover, COVERS))]
    doses = _read("casey_sites").set_index("site")[one_of("light", light, LIGHTS)]
    return Observations(
        doses[rows.site].to_numpy(),
        rows["mean"].to_numpy(),
        rows.sd.to_numpy(),
        rows.n.to_numpy(),
        tuple(rows.site),
        energy_name=f"{light.capitalize()} annual light",
        response_name="Algal cover",
        priors=PRIORS | ({} if cover == "absolute" else {"K": 100}),
    )


def casey_light(b: float = SHARPNESS, peak: float = PEAK) -> Light:
    """The reconstructed open-water curve. Notebook 02 shows where `b` and `peak` come from."""
    return anchored(Light.periodic(1, b, peak, label="Reconstructed light curve"))


def anchored(shape: Light) -> Light:
    """Scale a curve so that a 1 July break-out gives Shirley Island's predicted dose."""
    dose = _read("casey_sites").set_index("site").predicted["SI"]
    return replace(shape, daily=shape.daily * dose / shape.dose(shape.day("07-01")))


def date_misfit(shape: Array, fits: Mapping[tuple[str, str], Fit]) -> Array:
    """How far the curve with shape (b, peak) puts each scenario's tipping date from Table 4's, in the paper's sd."""
    light = casey_light(*shape)
    paper = _read("paper_tipping_points").set_index(["surface", "cover"]).loc[list(fits)]
    ours = [np.nanmean(tipping_point(fit, light, warn=False).day) for fit in fits.values()]
    return np.asarray((ours - paper.date.map(light.day)) / paper.date_sd_days)
