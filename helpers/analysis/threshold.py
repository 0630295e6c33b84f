"""One call from observations to an answer. Every choice about a user's data is made here."""

import math
import warnings
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from tqdm import tqdm

from helpers.analysis import cautions
from helpers.analysis.answer import Answer, half_K
from helpers.analysis.comparison import averaged, averaged_threshold
from helpers.analysis.dates import checked_light
from helpers.analysis.verdict import CONVINCING, FEWEST_LEVELS, judge, mean_evidence
from helpers.errors import FitWarning, InputError, one_of
from helpers.fitting.calibration import child_seed, chosen_seed, fit_posterior
from helpers.fitting.fit import Fit
from helpers.model.growth import MODELS, Model, find_model
from helpers.model.noise import NOISES, noise_parameters, suitable_noise
from helpers.model.posterior import Posterior, check_fittable
from helpers.model.priors import STANDARD, check_names, wide_priors
from helpers.model.rivals import DECLINE, RIVALS, Rival
from helpers.observed.light import Light
from helpers.observed.observations import Observations
from helpers.observed.units import dose_factor
from helpers.sampler.smc import Settings

SETTINGS = Settings(particles=500, ess_drop=0.6, jump_share=0.6)


def find_threshold(
    obs: Observations,
    *,
    seed: int | None = None,
    light: Light | None = None,
    models: str | Model | Iterable[str | Model] | None = None,
    noise: str | None = None,
    priors: Mapping[str, Any] | None = None,
    particles: int | None = None,
    warn: bool = True,
) -> Answer:
    """Say whether the data show a threshold, and where, averaged over curve shapes. docs/thresholds.md has the method.

    Args:
        obs: What was measured.
        seed: The same seed gives the same answer. Without one, a fresh seed is drawn and kept in the answer.
        light: A year's light, to give the threshold as a break-out date too.
        models: The shapes to average over. By default step, linear and geometric.
        noise: Any of `calibrate`'s. By default the one that suits the response.
        priors: As for `calibrate`. By default each doubling of energy is equally likely, whatever priors `obs`
            carries, so that a threshold and its rivals start level.
        particles: For each fit. By default 500.
        warn: Whether to raise the answer's own doubts as Python warnings too.
    """
    check_fittable(obs)
    shapes = _shapes(models)
    noise = suitable_noise(obs) if noise in (None, "", "auto") else one_of("noise", noise, NOISES)
    check_names(priors, [name for model in shapes.values() for name in model.parameters(dynamic=True)])
    settings = SETTINGS if particles is None else replace(SETTINGS, particles=particles)
    light = None if light is None else checked_light(light)
    with tqdm(total=len(shapes) + len(RIVALS), delay=2, leave=False, bar_format="Fitting |{bar}| {elapsed}") as bar:
        fitter = _Fitter(obs, noise, priors or {}, chosen_seed(seed), settings, bar)
        fits, rivals, doubts = _fit_rising_part(fitter, shapes)
        E_c = averaged_threshold(fits.values())
        judgement = judge(fits, rivals, E_c)
        if judgement.verdict != "none":
            best = max(fits.values(), key=lambda fit: fit.log_evidence)
            doubts += cautions.about_the_curve(best)
            doubts += cautions.about_default_priors(best.observations, E_c)
            doubts += _check_own_priors(fitter, best)
    doubts += cautions.about_the_sampler(fits, rivals)
    to_dose = 1.0
    try:
        to_dose = to_dose if light is None else dose_factor(obs, warn=False)
    except InputError as error:  # the threshold stands without a date
        doubts.append(f"There is no date. {error}")
        light = None
    if light is not None and judgement.verdict != "none":
        doubts += cautions.about_dates(light, obs, to_dose * E_c)
    for message in doubts if warn else ():
        warnings.warn(message, FitWarning, stacklevel=2)

    half = averaged(list(fits.values()), [half_K(fit) for fit in fits.values()])
    order = np.random.default_rng(fitter.seed).permutation(len(E_c))
    return Answer(
        observations=obs,
        verdict=judgement.verdict,
        trend=judgement.trend,
        bayes_factors=judgement.bayes_factors,
        E_c=E_c[order],
        half_K=half[order],
        fits=fits,
        rivals=rivals,
        light=light,
        to_dose=to_dose,
        seed=fitter.seed,
        warnings=(*obs.warnings, *doubts),
    )


@dataclass(frozen=True)
class _Fitter:
    """Fits any curve to one set of observations, with the same noise and priors."""

    obs: Observations
    noise: str
    priors: Mapping[str, Any]  # the user's
    seed: int
    settings: Settings
    bar: tqdm

    def __call__(self, model: Model) -> Fit:
        known = {**wide_priors(self.obs, self.noise), **self.priors}
        names = (*model.parameters(dynamic=self.obs.time is not None), *noise_parameters(self.noise))
        posterior = Posterior(self.obs, model, self.noise, {name: known[name] for name in names if name in known})
        seed = child_seed(self.seed, zlib.crc32(model.name.encode()))
        settings = self.settings
        if isinstance(model, Rival):  # only its evidence matters, and that needs fewer particles than an interval
            settings = replace(settings, particles=max(100, settings.particles // 3))
        return fit_posterior(posterior, seed, settings, self._advance)

    def _advance(self, step: float) -> None:
        self.bar.update(min(step, self.bar.total - self.bar.n))


def _fit_rising_part(fitter: _Fitter, shapes: Mapping[str, Model]) -> tuple[dict[str, Fit], dict[str, Fit], list[str]]:
    """The fits, their rivals, and any warning of a decline. No model can decline, so that part is left out."""
    fits = {name: fitter(model) for name, model in shapes.items()}
    rivals = {name: fitter(model) for name, model in RIVALS.items()}
    humped = rivals.pop("humped")
    obs = fitter.obs
    peak = obs.energy[np.median(humped.predict(obs.energy), axis=1).argmax()]
    a_fifth_down = np.median(humped.values["E_glare"]) * 0.25 ** (1 / DECLINE)
    rising = obs.energy <= max(peak, a_fifth_down)
    near_peak = rising & (obs.energy >= peak / 1.5)
    seen = not rising.all() and obs.mean[~rising].mean() < 0.85 * obs.mean[near_peak].mean()
    others = [mean_evidence(list(fits.values())), *(fit.log_evidence for fit in rivals.values())]
    if not seen or humped.log_evidence - max(others) < math.log(CONVINCING):
        return fits, rivals, []
    if len(np.unique(obs.energy[rising])) < FEWEST_LEVELS:
        return fits, rivals, [cautions.decline(obs, peak, None)]
    fitter.bar.total += len(fits) + len(rivals)
    fitter = replace(fitter, obs=obs.select(rising))
    fits = {name: fitter(fit.model) for name, fit in fits.items()}
    rivals = {name: fitter(fit.model) for name, fit in rivals.items()}
    return fits, rivals, [cautions.decline(obs, peak, rising)]


def _check_own_priors(fitter: _Fitter, best: Fit) -> list[str]:
    """Fit the most probable shape again without the user's priors, other than those that have no default."""
    needed = {name: prior for name, prior in fitter.priors.items() if name not in STANDARD}
    if not set(best.priors) & (set(fitter.priors) - set(needed)):
        return []
    fitter.bar.total += 1
    with_defaults = replace(fitter, obs=best.observations, priors=needed)(best.model)
    return list(cautions.about_own_priors(best, with_defaults))


def _shapes(models: str | Model | Iterable[str | Model] | None) -> dict[str, Model]:
    if models is None:
        return dict(MODELS)
    found = [find_model(model) for model in ([models] if isinstance(models, str | Model) else models)]
    shapes = {model.name: model for model in found}
    if not shapes or len(shapes) < len(set(found)) or set(shapes) & {*RIVALS, "averaged"}:
        raise InputError(f"models needs one or more, each with its own name, and none called {', '.join(RIVALS)}.")
    return shapes
