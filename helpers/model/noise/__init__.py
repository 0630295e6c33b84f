"""Likelihoods, or noises: how measurements scatter about the curve.

`base` says what a noise must provide, and `gaussian` has the library's four.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from helpers.errors import InputError, one_of
from helpers.model.noise.base import Noise
from helpers.model.noise.gaussian import Censored, LogNormal, Pooled, SiteOffsets
from helpers.observed.observations import Observations

GAUSSIAN = {noise.name: noise for noise in (Pooled, SiteOffsets, Censored, LogNormal)}


def built_in_noises() -> dict[str, type[Noise]]:
    """Every noise that `noise=` can name: the Gaussian ones, and the toolkit's."""
    from helpers.toolkit.designs import catalogue  # which builds on this package

    return {**GAUSSIAN, **catalogue.NOISES}


def find_noise(noise: str | type[Noise]) -> type[Noise]:
    """A noise, from its name or itself."""
    known = built_in_noises()
    if isinstance(noise, type) and issubclass(noise, Noise):
        if known.get(noise.name, noise) is not noise:
            raise InputError(f"The name {noise.name!r} belongs to a built-in noise. Give yours a `name` of its own.")
        return noise
    return known[one_of("noise", noise, known)]


def default_noise(obs: Observations) -> str:
    """The noise that the observations carry, or else the one that takes their site, plot or tank as the unit.

    Measurements from one unit share whatever else sets it apart. Pooled noise counts each as fresh evidence, so its
    intervals are too narrow unless no unit was measured twice, or there is only the one.
    """
    if obs.noise:
        return obs.noise
    if obs.kind == "rates":
        return "studies"
    if obs.kind == "series":
        return "plots" if len(obs.sites) > 1 else "pooled"
    return "site" if obs.n.sum() > len(obs.sites) > 1 else "pooled"


def prepared(noise: type[Noise], obs: Observations) -> Noise:
    """A noise, made ready for these data. That can be slow, so it is cached for all the curves fitted to one study."""
    return _prepared(_Request(noise, obs.fingerprint, obs))


@dataclass(frozen=True)
class _Request:
    """The cache's key. It compares the data by their numbers, so that an edit in place is noticed."""

    noise: type[Noise]
    fingerprint: bytes
    obs: Observations = field(compare=False)


@lru_cache(maxsize=4)
def _prepared(request: _Request) -> Noise:
    return request.noise(replace(request.obs))
