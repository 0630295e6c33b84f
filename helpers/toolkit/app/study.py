"""From a file and plain-text options to an answer. The command, the form, notebook 08 and batches all come here."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from helpers.errors import DataWarning, InputError, one_of, whole
from helpers.model.growth import NAMED
from helpers.model.noise import built_in_noises
from helpers.observed.light import Light, day_of_year
from helpers.observed.light_curves import light_from_daily, light_from_latitude
from helpers.observed.observations import Observations
from helpers.support.resources import DATA
from helpers.support.text_parameters import names_from, period_from, priors_from
from helpers.toolkit.answer import Answer, find_threshold
from helpers.toolkit.app.options import (
    COLUMNS,
    EXAMPLE_COLUMNS,
    ICE,
    MEASURES,
    OPTIONS,
    PARAMETERS,
    RECORD,
    ROWS,
    SKY,
    checked,
)
from helpers.toolkit.designs.curves import CURVES
from helpers.toolkit.groups import Answers, find_thresholds
from helpers.toolkit.reading.loggers import read_light
from helpers.toolkit.reading.surveys import read_groups, read_observations
from helpers.toolkit.tables import arguments as plain
from helpers.toolkit.wording import amount

EXAMPLE = DATA / "simulated_survey.csv"
# Our name for each of read_light's options. The last three serve both files.
LIGHT_OPTIONS = {
    name: f"light_{name}" for name in ("time", "sheet", "unit", "factor", "where", "missing", "header_row")
} | {
    "blank_is_zero": "light_blank_is_zero",
    "light": "light_column",
    **{name: name for name in ("max_gap_hours", "encoding", "decimal", "date_order")},
}


@dataclass(frozen=True, eq=False)
class Study:
    """What was read, and how it is to be analysed."""

    data: Observations | dict[str, Observations | InputError]  # by label, if there is a group column
    light: Light | None
    daily: pd.Series | None  # the record behind the light curve
    choices: dict[str, Any]  # for find_threshold
    level: float | None  # the response whose energy is wanted too
    names: Mapping[str, str]  # what the caller calls the options

    def find_threshold(self) -> Answer | Answers:
        with _known_as(self.names):
            if isinstance(self.data, Observations):
                return find_threshold(self.data, light=self.light, warn=False, **self.choices)
            return find_thresholds(self.data, light=self.light, warn=False, **self.choices)

    @property
    def surveys(self) -> list[Observations]:
        every = [self.data] if isinstance(self.data, Observations) else self.data.values()
        return [obs for obs in every if isinstance(obs, Observations)]

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for obs in self.surveys for note in obs.notes))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for obs in self.surveys for warning in obs.warnings))


def read_study(file: str | Path, options: Mapping[str, Any], names: Mapping[str, str] = PARAMETERS) -> Study:
    """Read the survey and any light curve. The observations carry every note, warning and setting on to the answer.

    An error offers its ways out by `names`, which by default are notebook 08's parameters.
    """
    given = checked(options)
    choices = fit_choices(given)
    level = plain.within("level", given["level"], 0) if "level" in given else None
    reading = {name: value for name, value in given.items() if name in COLUMNS | MEASURES | ROWS}
    with _known_as(names), warnings.catch_warnings(action="ignore", category=DataWarning):  # the answer holds them
        groups = read_groups(file, **reading) if "group" in given else {"": read_observations(file, **reading)}
        daily = _daily(given) if "light_file" in given else None
        light = _light(given, daily)

    about = {} if daily is None else daily.attrs
    settings = given | ({"light_file": about["source"]["file"]} if about else {})  # a report names no folders
    source = {"settings": plain.record(settings), "light": about.get("source")}
    for label, obs in groups.items():
        if isinstance(obs, Observations):
            notes = (*obs.notes, *about.get("notes", ()))
            messages = (*obs.warnings, *_ignored(given), *_about_the_level(level, obs))
            groups[label] = replace(obs, notes=notes, warnings=messages, source={**obs.source, **source})
    data: Any = groups if "group" in given else groups[""]
    return Study(data, light, daily, choices | {"level": level}, level, names)


@contextmanager
def _known_as(names: Mapping[str, str]) -> Iterator[None]:
    """An error's ways out are those that these options can take."""
    try:
        yield
    except InputError as error:
        error.ways_out = tuple(way for way in error.ways_out if "covariates" not in way.options)
        raise error.renamed(names) from None


def example(options: Mapping[str, Any]) -> tuple[Path, dict[str, Any]]:
    """The simulated survey, with a simulated light record unless the options give light of their own."""
    light = {} if "freeze_up" in options else {"light_file": DATA / "simulated_light.csv", "freeze_up": "04-01"}
    return EXAMPLE, {**EXAMPLE_COLUMNS, **options, "site": "site", **light}


def _value(given: Mapping[str, Any], name: str) -> Any:
    return given.get(name, OPTIONS[name].default)


def fit_choices(given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `find_threshold` among the options. Raises InputError for one that no data could make good."""
    if isinstance(given.get("noise"), str):
        one_of("noise", given["noise"], built_in_noises())
    choices = {"noise": given.get("noise"), "priors": priors_from(given.get("priors"))}
    if "models" in given:
        choices["models"] = names_from("models", given["models"], NAMED | CURVES)
    if "light_error" in given:
        choices["light_error"] = plain.within("light_error", given["light_error"], 0, 1)
    for name in ("seed", "particles"):
        value = _value(given, name)
        if value is not None:
            choices[name] = whole(name, int(value) if str(value).strip().isdecimal() else value)
    return choices


def _daily(given: Mapping[str, Any]) -> pd.Series:
    """The light record. `read_light`'s options are ours without their prefix."""
    period = period_from(given.get("light_period"))
    options = {theirs: _value(given, ours) for theirs, ours in LIGHT_OPTIONS.items()}
    with _known_as(LIGHT_OPTIONS):
        return read_light(given["light_file"], **options)[period]


def _light(given: Mapping[str, Any], daily: pd.Series | None) -> Light | None:
    def number(name: str, *limits: float) -> float:
        return plain.within(name, _value(given, name), *limits)

    if "freeze_up" not in given:
        return None
    try:
        day_of_year(given["freeze_up"])
    except InputError as error:
        raise InputError(error.message, options=["freeze_up"]) from None
    transmission = number("transmission", 0, 0.999)
    if daily is not None:
        return light_from_daily(daily, given["freeze_up"], transmission, periodic=daily.attrs["logger"])
    return light_from_latitude(
        number("latitude", -90, 90),
        given["freeze_up"],
        attenuation=number("curve_attenuation", 0),
        depth=number("curve_depth", 0),
        sky=number("sky", 1e-6, 1),
        transmission=transmission,
    )


def _ignored(given: Mapping[str, Any]) -> Iterator[str]:
    needs = [
        (RECORD, "light_file", "a light record, and there is none."),
        (ICE, "freeze_up", "a break-out date, and no light curve was given."),
        (SKY, "latitude", "light modelled from a latitude, and none was given."),
    ]
    for section, needed, purpose in needs:
        for name in section:
            if name in given and needed not in given:
                yield f"{OPTIONS[name].label} ({given[name]}) was ignored: it is for {purpose}"


def _about_the_level(level: float | None, obs: Observations) -> Iterator[str]:
    """A level of 0.9 may have been meant as nine tenths, but it is in the response's own unit."""
    largest = obs.mean.max()
    is_percent = obs.response_unit == "%"
    if level is None or obs.rate or not 0 < level <= 1 or not (is_percent or largest > 10):
        return
    taken = f"The level {level:g} was taken as a response of {amount(level, obs.response_unit)}, and not as a share. "
    full, meant = ("full cover", 100 * level) if is_percent else ("the largest mean", level * largest)
    yield f"{taken}For {100 * level:g}% of {full}, give level={meant:.3g}."
