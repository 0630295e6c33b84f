"""The light, survey and ice of one place, from the parameters of notebooks 13 and 14, checked against each other."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from helpers.errors import DataWarning, InputError, WayOut, one_of, whole
from helpers.observed.light import LIGHT_UNIT, Light
from helpers.observed.light_curves import light_from_daily, light_from_latitude
from helpers.observed.observations import Observations, names_plots
from helpers.observed.units import dose_factor, dose_warning
from helpers.support.text_parameters import period_from
from helpers.toolkit.reading.ice import read_ice
from helpers.toolkit.reading.loggers import read_light
from helpers.toolkit.reading.projections import read_projection
from helpers.toolkit.reading.surveys import read_observations
from helpers.toolkit.tables.spelling import listed
from helpers.toolkit.tables.table import Source

TOO_BRIGHT = 1.15  # times an ice-free year's dose. A sunny year may pass that dose by less
TOO_DIM = 0.01  # of that dose, for the brightest site
TOO_DIM_FOR_THE_SURFACE = 0.25


def as_options(name: str, options: object, *readers: Callable[..., Any], also: tuple[str, ...] = ()) -> dict[str, Any]:
    """A notebook's dict of options, each of which one of these readers must take."""
    if not isinstance(options or {}, Mapping):
        raise InputError(f"{name} must be a dict, as in {{'sheet': 'Survey'}}, not {options!r}.")
    known = {argument for reader in readers for argument in list(inspect.signature(reader).parameters)[1:]}
    valid = sorted(known - {"freeze_up"} | set(also))
    given: Any = options or {}
    return {one_of(f"An entry of {name}", key, valid): value for key, value in given.items()}


def year_of_light(file: Source, latitude: float | None, freeze_up: str, options: object) -> Light:
    """The light curve from a record, whose columns are `date` and `light` by default, or else from the latitude."""
    if not freeze_up:
        raise InputError("Give freeze_up, the date on which the ice forms, such as '15 Oct'.")
    if (latitude is None) == (not str(file)):
        raise InputError("Give either light_file, a record of the light at the seabed in open water, or latitude.")
    if latitude is not None:
        return light_from_latitude(latitude, freeze_up, **as_options("light_options", options, light_from_latitude))
    reading = as_options("light_options", options, read_light, light_from_daily, also=("period",))
    curve = {name: reading.pop(name) for name in ("transmission", "periodic") if name in reading}
    period = period_from(reading.pop("period", ""))
    daily = read_light(file, reading.pop("time", "date"), reading.pop("light", "light"), **reading)
    return light_from_daily(daily.loc[period], freeze_up, **curve)


def read_survey(file: Source, columns: Mapping[str, str], options: object, sun: Light, water: object) -> Observations:
    """The survey, in annual doses. `water` is the options that the light curve was made with."""
    reading = as_options("data_options", options, read_observations)
    if not (columns["energy"] or columns["break_out"] or "depth" in reading):
        raise InputError("Name energy_column, which has each site's annual light, or else break_out_column.")
    named: dict[str, Any] = {option: column for option, column in columns.items() if column}
    obs = read_observations(file, **named | reading, light=sun if columns["break_out"] else None)
    return in_doses(obs, sun, has_depth=isinstance(water, Mapping) and "depth" in water)


def in_doses(obs: Observations, sun: Light, has_depth: bool) -> Observations:
    """A survey in the light curve's unit. One whose light that curve could not have given is refused.

    Args:
        obs: The survey.
        sun: The year's light.
        has_depth: Whether the user said how deep a modelled curve is, even if that is zero.
    """
    if obs.kind != "survey":
        raise InputError("A tipping date needs a survey of steady states. Notebook 08 takes rates and time series.")
    doses = obs.energy * dose_factor(obs)
    ice_free = sun.doses[0]
    against = f"an ice-free year's {ice_free:.3g} {LIGHT_UNIT}, by the {sun.label.lower()}"
    if doses.max() > TOO_BRIGHT * ice_free:
        sites = listed(list(dict.fromkeys(np.array(obs.site)[doses > TOO_BRIGHT * ice_free].tolist())))
        raise InputError(
            f"Some sites are brighter than {against}: {sites}, with up to {doses.max():.3g}. Check the unit of each "
            "light, that the survey has annual means, and that the curve is for the depth of the sites."
        )
    is_measured = "break_out" not in obs.source.get("options", {})
    at_the_surface = is_measured and sun.modelled_with and not has_depth
    if at_the_surface and doses.max() < TOO_DIM_FOR_THE_SURFACE * ice_free:
        raise InputError(
            f"The brightest site gets {doses.max():.3g}, far less than {against}, which is for the sea's surface. "
            "Say in light_options where the sites are.",
            ways_out=[WayOut("Deeper", {"depth": None, "attenuation": None}), WayOut("At the surface", {"depth": 0})],
        )
    if is_measured and doses.max() < TOO_DIM * ice_free:
        raise InputError(f"The brightest site gets {doses.max():.3g}, under 1% of {against}. Check each light's unit.")
    doubts = [
        dose_warning(obs),
        "Dates hold only if the sites get the light of the sea's surface." * bool(at_the_surface),
    ]
    for doubt in filter(None, doubts):
        warnings.warn(doubt, DataWarning, stacklevel=2)
    return replace(obs, energy=doses, energy_unit=LIGHT_UNIT, warnings=(*obs.warnings, *filter(None, doubts)))


def sites_in(obs: Observations, sun: Light) -> pd.DataFrame:
    """Each site's mean `light`, and the break-out `day` that gives it, from the brightest site down."""
    light = pd.Series(obs.energy * obs.n).groupby(list(obs.site)).sum() / pd.Series(obs.n).groupby(list(obs.site)).sum()
    sites = light.sort_values(ascending=False).rename_axis("site").to_frame("light")
    sites["day"] = sun.nearest_break_out(sites.light).round(6)
    if not names_plots(obs):
        sites.index = pd.Index([f"Site {place}" for place in range(1, len(sites) + 1)], name="site")
    return sites


def ice_of(
    ice_file: Source, projection_file: Source, sun: Light, options: object
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """The record and the projection, each if there is one. The latter's options are under `projection`."""
    reading = as_options("ice_options", options, read_ice, also=("projection",))
    own = as_options("projection", reading.pop("projection", {}), read_ice, also=("year", "member"))
    date = reading.pop("date", "date")
    record = read_ice(ice_file, date, **reading, freeze_up=sun.freeze_up) if str(ice_file) else None
    return record, read_projection(projection_file, sun, **own) if str(projection_file) else None


def year_of_survey(given: object, record: pd.DataFrame | None, projection: pd.DataFrame | None) -> int:
    """The year from which to look ahead. It is 0 if there is no ice to look ahead with."""
    last_season = 0 if record is None else int(record.season.max())
    if projection is None:
        return last_season if given is None else whole("survey_year", given, 1800, 2300)
    first, last = projection.index[[0, -1]]
    return whole("survey_year", max(last_season, first) if given is None else given, first, last - 1)
