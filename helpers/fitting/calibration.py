"""Fit a model to observations."""

import secrets
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from helpers.errors import FitWarning, InputError, SamplerError, one_of, whole
from helpers.fitting.diagnostics import diagnose
from helpers.fitting.fit import Fit
from helpers.model.courses import from_own_starts
from helpers.model.effects import Effects
from helpers.model.growth import Model
from helpers.model.noise import Noise, built_in_noises
from helpers.model.posterior import Posterior
from helpers.observed.observations import Observations
from helpers.sampler.smc import PRESETS, Result, Settings, sample
from helpers.sampler.steps import log_prior
from helpers.support.arrays import Array

Progress = Callable[[float], None] | None
NO_SCATTER = (
    "The data have no scatter: replicates are identical and the model passes through them, so the noise "
    "cannot be estimated. Fix it at your measurement precision, as in priors={'sigma': 0.5}."
)


def calibrate(
    obs: Observations,
    model: str | Model = "geometric",
    *,
    noise: str | type[Noise] | None = None,
    priors: Mapping[str, Any] | None = None,
    effects: Mapping[str, str | Sequence[str]] | Effects | None = None,
    seed: int | None = None,
    particles: int | None = None,
    settings: str | Settings = "default",
    warn: bool = True,
) -> Fit:
    """Sample the posterior by SMC.

    Args:
        obs: What was measured. With times, trajectories are fitted; with `rate`, r f_E; otherwise steady states.
        model: step, linear, geometric or saturating; a `Model`; or one in a file, as 'my_models.py:monod'. For one
            growth curve: logistic, gompertz or richards.
        noise: pooled (the paper's), site, censored, lognormal, cover or abundance; plots for a time series whose
            plots differ; studies for growth rates. Or a subclass of `Noise`. By default it is site for a survey with
            replicates, plots for a series, and studies for rates. It is pooled for a survey without replicates, for
            a single plot, and for Casey's observations, which carry the paper's choice.
        priors: By name: a pair is a uniform range, a number is fixed, a frozen scipy distribution is itself.
        effects: By parameter, the covariates that it varies with, as in `{"E_c": ["temperature", "surface"]}`. Each
            coefficient is a parameter too, such as 'E_c:temperature' or 'E_c:surface[top]'. `Fit.at` picks conditions.
        seed: The same seed gives the same draws. Without one, a fresh seed is drawn and kept in the fit.
        particles: Overrides the number in `settings`.
        settings: default, paper, or a `Settings`.
        warn: Whether to issue `fit.warnings` through Python's `warnings` too.

    Returns:
        The fit: its draws, its evidence and its warnings.

    Example:
        >>> import helpers as h
        >>> fit = h.calibrate(h.casey_observations(), "geometric", priors={"E_c": (0, 5)}, seed=1)
        >>> fit.summary().loc["E_c", ["2.5%", "97.5%"]].round(1).tolist()
        [0.7, 0.9]
    """
    obs = from_own_starts(obs) if isinstance(obs, Observations) else obs
    posterior = Posterior(obs, model, noise, priors, effects)
    if not isinstance(settings, Settings):
        settings = PRESETS[one_of("settings", settings, PRESETS)]
    if particles is not None:
        settings = replace(settings, particles=particles)
    fit = fit_posterior(posterior, chosen_seed(seed), settings)
    for message in fit.warnings if warn else ():
        warnings.warn(message, FitWarning, stacklevel=2)
    return fit


def refit(fit: Fit, **changes: Any) -> Fit:
    """Make a fit again, with some arguments of `calibrate` changed. Priors that are not named stay as they were."""
    arguments: dict[str, Any] = {
        "obs": fit.observations,
        "model": fit.model,
        "noise": fit.noise_model,
        "effects": fit.whole().effects,
        "seed": fit.seed,
        "settings": fit.settings,
        "warn": False,
    }
    coefficients = fit.effects.priors if "effects" in changes else {}
    kept = {name: prior for name, prior in fit.priors.items() if name not in coefficients}
    priors = {**kept, **changes.pop("priors", {})}
    return calibrate(priors=priors, **arguments | changes)


def fit_posterior(posterior: Posterior, seed: int, settings: Settings, progress: Progress = None) -> Fit:
    """Sample a posterior by SMC, and diagnose the result. `progress` is told of each rise in temperature."""
    obs = posterior.obs
    prior = posterior.prior
    # With identical replicates, a curve that passes through them drives sigma to zero.
    may_collapse = obs.scatter <= 1e-24 * (obs.n @ obs.mean**2) and "sigma" in prior.free

    with one_thread():
        try:
            result = _sample(posterior, settings, np.random.default_rng(seed), progress)
        except SamplerError as error:
            if may_collapse:
                raise SamplerError(f"{error} A likely cause: {NO_SCATTER}") from None
            raise
        values = prior.transform(result.points)[0]
        samples = {name: values[name] for name in prior.free}
        errors = _monte_carlo_errors(posterior, samples, result)
    scale = 1 if posterior.noise_model.is_relative else np.ptp(obs.mean)
    if may_collapse and np.median(values["sigma"]) < 1e-7 * scale:
        raise InputError(NO_SCATTER, options=["priors"])

    return Fit(
        observations=obs,
        model=posterior.model,
        noise=posterior.noise,
        priors=posterior.priors,
        seed=seed,
        settings=settings,
        samples=samples,
        mc_error=errors,
        log_evidence=result.log_evidence,
        log_evidence_error=result.log_evidence_error,
        stages=tuple(result.stages),
        warnings=tuple(diagnose(posterior, samples, result)),
        versions=_versions(),
        own_noise=None if posterior.noise in built_in_noises() else type(posterior.noise_model),
        effects=posterior.effects,
    )


def _sample(posterior: Posterior, settings: Settings, rng: np.random.Generator, progress: Progress) -> Result:
    """Run the SMC from the prior or, if the noise offers one, from a Gaussian approximation to the posterior.

    The likelihood then takes an importance correction, which is the ratio of the prior to that Gaussian, so that the
    posterior and the evidence stay the same.
    """
    dimensions = len(posterior.prior.free)
    noise = posterior.noise_model
    start = None if settings.plain else noise.starting_distribution(posterior.model, posterior.prior, posterior, rng)
    if start is None:
        return sample(posterior, dimensions, settings, rng, progress)
    centre, factor = start
    log_volume = np.log(np.diag(factor)).sum()

    def corrected(standard: Array) -> Array:
        points = centre + factor @ standard
        return np.asarray(posterior(points) + log_prior(points) - log_prior(standard) + log_volume)

    result = sample(corrected, dimensions, settings, rng, progress)
    pool = replace(result.pool, points=centre + factor @ result.pool.points)
    return replace(result, points=centre + factor @ result.points, pool=pool)


def _monte_carlo_errors(posterior: Posterior, samples: Mapping[str, Array], result: Result) -> dict[str, float]:
    """Each posterior mean's Monte Carlo error: the importance sample's own, combined with that of resampling it."""
    pooled = posterior.prior.transform(result.pool.points)[0]
    errors = {}
    for name, draws in samples.items():
        best, error = result.pool.mean(pooled[name])
        errors[name] = float(np.hypot(error, draws.mean() - best))
    return errors


def chosen_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one."""
    return secrets.randbits(63) if seed is None else whole("seed", seed)


def child_seed(seed: int, index: int) -> int:
    """An independent seed for the index-th of several runs, whoever carries it out."""
    return int(np.random.SeedSequence(whole("seed", seed), spawn_key=(index,)).generate_state(1, np.uint64)[0] >> 1)


def one_thread() -> AbstractContextManager[Any]:
    """Keep linear algebra to one thread. More would only slow matrices this small, and could change the last digits."""
    return _blas().limit(limits=1)  # type: ignore[no-any-return]


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in ("energy-sigmoid", "numpy", "scipy", "pandas")}
