"""From observations to an estimate: fit the shapes and their rivals, judge them, and check the result."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from helpers.analysis.comparison import averaged_threshold
from helpers.analysis.dates import checked_light
from helpers.errors import InputError, in_range
from helpers.fitting.calibration import chosen_seed
from helpers.fitting.fit import Fit
from helpers.model.courses import from_own_starts
from helpers.model.growth import CLASSICAL, Model, find_model
from helpers.model.noise import Noise, find_noise
from helpers.model.posterior import check_fittable, check_names, default_priors
from helpers.observed.light import Light
from helpers.observed.observations import Observations
from helpers.observed.units import dose_factor
from helpers.support.arrays import Array
from helpers.support.progress import task
from helpers.toolkit.designs import Design, design_of
from helpers.toolkit.designs.base import DECLINED
from helpers.toolkit.designs.rivals import RIVALS
from helpers.toolkit.threshold import diagnostics
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.threshold.fitter import Fitter, settings_for
from helpers.toolkit.threshold.levels import averaged_energy, rising_curves
from helpers.toolkit.threshold.verdict import CONVINCING, judge, mean_evidence

Shapes = str | Model | Iterable[str | Model] | None
MOST_LEVELS = 500  # at which a humped curve is drawn to find its peak
FEWEST_RISING = 4  # levels that must remain, if those beyond a peak are left out


@dataclass(frozen=True)
class Choices:
    """The arguments of `find_threshold`, which documents them."""

    seed: int | None
    light: Light | None
    models: Shapes
    noise: str | type[Noise] | None
    priors: Mapping[str, Any] | None
    light_error: float | None
    level: float | None
    particles: int | None


def search(obs: Observations, choices: Choices) -> Estimate:
    check_fittable(obs)
    if obs.covariates:
        raise InputError("find_threshold takes no covariates. Use calibrate with effects=, or compare groups.")
    obs = from_own_starts(obs)
    design = design_of(obs)
    shapes = _shapes(design, choices.models)
    noise = find_noise(design.noise() if choices.noise is None or choices.noise in ("", "auto") else choices.noise)
    priors, ignored = _priors(obs, choices, shapes, noise)
    settings = settings_for(choices.particles)
    level = None if choices.level is None else in_range("level", choices.level, 0)
    light, to_dose, no_date = _dating(design, choices.light)
    seed = chosen_seed(choices.seed)
    contenders = {name: design.as_fitted(model) for name, model in design.rivals().items()}

    with task("Fitting the curves", len(shapes) + len(contenders)) as bar:
        fitter = Fitter(obs, noise, priors, seed, settings, bar)
        fits, rivals, messages = _fit_rising_part(fitter, shapes, contenders)
        s_shaped = rivals.pop("sigmoid", None)
        recorded = np.random.default_rng(seed).permutation(averaged_threshold(fits.values()))
        judgement = judge(fits, rivals, recorded)

        # The checks, from those most likely to change the answer.
        messages += design.check_data()
        misfits = []
        if judgement.verdict != "none":
            best = max(fits.values(), key=lambda fit: fit.log_evidence)
            misfits = list(diagnostics.about_misfit(best, recorded))
            messages += _check_own_priors(fitter, best, choices.priors or {})
            messages += _check_one_site(fitter, fits, best, recorded)
            messages += misfits
            messages += diagnostics.about_the_verdict(judgement)
            messages += diagnostics.about_the_estimates(best)
            messages += diagnostics.about_default_priors(best.observations, recorded)
    messages += diagnostics.about_the_sampler(fits, rivals)
    messages += ignored

    E_c = design.axis.true_light(recorded, seed)
    half_K = np.full_like(E_c, np.nan)
    if design.has_full_level:
        half = averaged_energy(rising_curves(fits, rivals, s_shaped), share=0.5)
        half_K = design.axis.true_light(np.random.default_rng(seed).permutation(half), seed)
    messages += no_date
    if light is not None and judgement.verdict != "none":
        messages += diagnostics.about_dates(light, obs, to_dose * E_c)

    return Estimate(
        observations=obs,
        verdict=judgement.verdict,
        trend=judgement.trend,
        bayes_factors=judgement.bayes_factors,
        E_c=E_c,
        half_K=half_K,
        fits=fits,
        rivals=rivals,
        light=light,
        to_dose=to_dose,
        seed=seed,
        warnings=(*messages, *obs.warnings),
        s_shaped=s_shaped,
        level=level,
        misfits=tuple(misfits),
        recorded_E_c=None if E_c is recorded else recorded,
    )


def _shapes(design: Design, models: Shapes) -> dict[str, Model]:
    if models is None:
        models = design.shapes.values()
    found = [find_model(model) for model in ([models] if isinstance(models, str | Model) else models)]
    if set(found) & set(CLASSICAL.values()):
        raise InputError(f"The classical curves ({', '.join(CLASSICAL)}) have no threshold. Fit them with calibrate.")
    shapes = {model.name: design.as_fitted(model) for model in found}
    if not shapes or len(shapes) < len(set(found)) or set(shapes) & {*RIVALS, "averaged"}:
        raise InputError(f"models needs one or more, each with its own name, and none called {', '.join(RIVALS)}.")
    return shapes


def _priors(
    obs: Observations, choices: Choices, shapes: Mapping[str, Model], noise: type[Noise]
) -> tuple[dict[str, Any], list[str]]:
    """The user's priors, with any error in light that they know; and a warning if that error can play no part."""
    of_shapes = [name for model in shapes.values() for name in model.parameters(dynamic=True)]
    check_names(choices.priors, [*of_shapes, *noise.parameters])
    priors = dict(choices.priors or {})
    if choices.light_error is None:
        return priors, []
    if "light_error" in priors:
        raise InputError("The error in light is given both as light_error= and in priors=. Give it once.")
    error = in_range("light_error", choices.light_error, 0, 1)
    if error and (reason := diagnostics.why_light_is_exact(obs, noise)):
        return priors, [f"light_error= was ignored: {reason}"]
    return priors | {"light_error": error}, []


def _dating(design: Design, light: Light | None) -> tuple[Light | None, float, list[str]]:
    """The light curve if it can date the threshold, the factor from energy to its unit, and any reason why not."""
    if light is None:
        return None, 1.0, []
    checked_light(light)
    if not design.axis.has_light:
        return None, 1.0, ["There is no date, since depth alone gives no light. Give attenuation=."]
    try:
        return light, dose_factor(design.obs), []
    except InputError as error:  # the threshold stands without a date
        if design.obs.source.get("may_be_momentary"):
            raise
        return None, 1.0, [f"There is no date. {error}".replace("\n-", "")]


def _fit_rising_part(
    fitter: Fitter, shapes: Mapping[str, Model], contenders: Mapping[str, Model]
) -> tuple[dict[str, Fit], dict[str, Fit], list[str]]:
    """The fits, their rivals, and any warning of a decline. No model can decline, so that part is left out."""
    obs = fitter.obs
    fits, rivals = fitter.race(shapes, contenders)
    if "humped" not in rivals:
        return fits, rivals, []
    humped = rivals.pop("humped")
    evidences = [mean_evidence(list(fits.values())), *(fit.log_evidence for fit in rivals.values())]
    if humped.log_evidence - max(evidences) < math.log(CONVINCING):
        return fits, rivals, []

    levels = np.quantile(np.unique(obs.energy), np.linspace(0, 1, MOST_LEVELS), method="nearest")
    curve = np.median(design_of(obs).response(humped, levels), axis=1)
    peak = levels[curve.argmax()]
    rising = obs.energy <= max(peak, levels[curve >= min(0.9 * curve.max(), curve.max())].max())
    near_peak = rising & (obs.energy >= peak / 1.5)
    if rising.all() or obs.mean[~rising].mean() >= DECLINED * obs.mean[near_peak].mean():
        return fits, rivals, []
    if len(np.unique(obs.energy[rising])) < FEWEST_RISING:
        return fits, rivals, [diagnostics.decline(obs, peak, None)]
    others = {name: model for name, model in contenders.items() if name != "humped"}
    fitter.bar.extend(len(shapes) + len(others))
    fitter = replace(fitter, obs=obs.select(rising))
    fits, rivals = fitter.race(shapes, others)
    return fits, rivals, [diagnostics.decline(obs, peak, rising)]


def _check_own_priors(fitter: Fitter, best: Fit, own: Mapping[str, Any]) -> list[str]:
    """Fit the most probable shape again without the user's priors, other than those that have no default."""
    if not own:
        return []
    defaults = default_priors(best.observations, best.model, fitter.noise)
    replaced = own.keys() & defaults.keys() & best.priors.keys()
    if not replaced:
        return []
    fitter.bar.extend(1)
    kept = {name: prior for name, prior in fitter.priors.items() if name not in replaced}
    with_defaults = replace(fitter, obs=best.observations, priors=kept)(best.model)
    return list(diagnostics.about_own_priors(best, with_defaults))


def _check_one_site(fitter: Fitter, fits: Mapping[str, Fit], best: Fit, E_c: Array) -> list[str]:
    """Fit again without a site that might set the threshold alone."""
    obs = best.observations
    suspect = design_of(obs).suspect_site(best)
    if suspect is None:
        return []
    rest = obs.without(suspect)
    if len(np.unique(rest.energy)) < 2:
        return []
    fitter.bar.extend(len(fits))
    without = averaged_threshold(replace(fitter, obs=rest)(fit.model) for fit in fits.values())
    return list(diagnostics.about_one_site(obs, suspect, E_c, without))
