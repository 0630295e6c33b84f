"""The case study: seabed algae near Casey Station. No other module knows about it.

`casey_observations` gives the paper's survey, in any of its six scenarios. The daily light curve is not among the
published tables, so `casey_light` is a reconstruction: a periodic curve, scaled to one site's dose (`anchored`), whose
shape comes from the paper's tipping dates (notebook 02). `table` gives the numbers that results are compared with.
"""

from dataclasses import replace
from functools import cache

import pandas as pd

from helpers.errors import one_of
from helpers.observed.light import Light
from helpers.observed.observations import Observations
from helpers.support.resources import DATA

SURFACES = ("top", "side")
COVERS = ("all", "nonabundant", "absolute")
LIGHTS = ("predicted", "measured")
SCENARIOS = tuple((surface, cover) for surface in SURFACES for cover in COVERS)
LATITUDE = -66.28
SHARPNESS = 2.87  # the b of the reconstructed light curve
PEAK = 267.9  # its brightest day, in days after 1 April
SOLSTICE = "12-21"
PRIORS = {"E_c": (0, 5), "E_sat": (0, 15), "K": (0, 100), "sigma": (0, 100), "tau": (0, 100)}


@cache
def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"{name}.csv")


def table(name: str) -> pd.DataFrame:
    """Read one of the published or reference tables.

    Args:
        name: A file that data/README.md lists, without '.csv', such as 'paper_parameters'.

    Returns:
        A copy of it.
    """
    return _read(name).copy()


def casey_observations(surface: str = "side", cover: str = "nonabundant", light: str = "predicted") -> Observations:
    """One scenario of the paper's Table 2, with the paper's priors and its pooled noise.

    Args:
        surface: top or side of the boulders; or both, with `surface` as a covariate.
        cover: relative to all invertebrates, or to the nonabundant ones (K = 100); or absolute (K is estimated).
        light: the predicted annual dose, which the paper fitted, or the measured one.

    Returns:
        The mean, sd and count of algal cover at each site, against its annual light in mol m⁻² d⁻¹.

    Example:
        >>> obs = casey_observations("top", "absolute")
        >>> len(obs.sites), obs.response_name
        (7, 'Algal cover')
    """
    surface = one_of("surface", surface, (*SURFACES, "both"))
    cover = one_of("cover", cover, COVERS)
    column = one_of("light", light, LIGHTS)
    everything = _read("casey_cover")
    has_both = surface == "both"
    rows = everything[((everything.surface == surface) | has_both) & (everything.cover == cover)]
    doses = _read("casey_sites").set_index("site")[column]
    return Observations(
        doses[rows.site].to_numpy(),
        rows["mean"].to_numpy(),
        rows.sd.to_numpy(),
        rows.n.to_numpy(),
        tuple(rows.site),
        energy_name=f"{light.capitalize()} annual light",
        response_name="Algal cover",
        priors=PRIORS | ({} if cover == "absolute" else {"K": 100}),
        noise="pooled",
        covariates={"surface": rows.surface.to_numpy()} if has_both else {},
    )


def casey_light(b: float = SHARPNESS, peak: float = PEAK) -> Light:
    """The reconstructed open-water curve. Notebook 02 shows where `b` and `peak` come from.

    Args:
        b: How sharp the summer peak is, as in `Light.periodic`.
        peak: The brightest day, in days after freeze-up on 1 April.

    Returns:
        The curve, labelled as reconstructed. No light passes through its ice.

    Example:
        >>> light = casey_light()
        >>> light.date(light.daily.argmax())
        '25 Dec'
    """
    return anchored(Light.periodic(1, b, peak, label="Reconstructed light curve"))


def anchored(shape: Light) -> Light:
    """Give a curve the case study's scale.

    Args:
        shape: A light curve on any scale.

    Returns:
        The same shape, for which a 1 July break-out gives Shirley Island's predicted dose.
    """
    dose = _read("casey_sites").set_index("site").predicted["SI"]
    unscaled_dose = shape.dose(shape.day("07-01"))
    return replace(shape, daily=shape.daily * dose / unscaled_dose)
