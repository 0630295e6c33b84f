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
from helpers.analysis.verdict import CONVINCING, judge
from helpers.errors import FitWarning, InputError, one_of
from helpers.fitting.calibration import child_seed, chosen_seed, fit_posterior
from helpers.fitting.fit import Fit
from helpers.model.growth import MODELS, Model, find_model
from helpers.model.noise import NOISES, noise_parameters, suitable_noise
from helpers.model.posterior import Posterior, check_fittable
from helpers.model.priors import check_names, wide_priors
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
    """Say whether the data show a threshold, and where, averaged over curve shapes. docs/methods.md has the method.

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
            if set(fitter.priors) & set(best.priors):
                bar.total += 1
                doubts += cautions.about_own_priors(best, replace(fitter, obs=best.observations, priors={})(best.model))
    doubts += cautions.about_the_sampler([*fits.values(), *rivals.values()])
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
    curves = {**shapes, **RIVALS}
    fits = {name: fitter(model) for name, model in curves.items()}
    humped = fits.pop("humped")
    doubts = []
    if humped.log_evidence - max(fit.log_evidence for fit in fits.values()) > math.log(CONVINCING):
        energy = fitter.obs.energy
        peak = energy[np.median(humped.predict(energy), axis=1).argmax()]
        a_fifth_down = np.median(humped.values["E_fall"]) * 0.25 ** (1 / DECLINE)
        rising = energy <= max(peak, a_fifth_down)
        refit = len(np.unique(energy[rising])) >= 4 and not rising.all()
        doubts.append(cautions.decline(fitter.obs, peak, rising if refit else None))
        if refit:
            fitter.bar.total += len(fits)
            fitter = replace(fitter, obs=fitter.obs.select(rising))
            fits = {name: fitter(curves[name]) for name in fits}
    rivals = {name: fits.pop(name) for name in RIVALS if name in fits}
    return fits, rivals, doubts


def _shapes(models: str | Model | Iterable[str | Model] | None) -> dict[str, Model]:
    if models is None:
        return dict(MODELS)
    found = [find_model(model) for model in ([models] if isinstance(models, str | Model) else models)]
    shapes = {model.name: model for model in found}
    if not shapes or len(shapes) < len(set(found)) or set(shapes) & {*RIVALS, "averaged"}:
        raise InputError(f"models needs one or more, each with its own name, and none called {', '.join(RIVALS)}.")
    return shapes
