"""Reasons not to take a threshold at face value, in an ecologist's words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from helpers.analysis.comparison import probabilities
from helpers.analysis.dates import INTERVAL, undated
from helpers.analysis.goodness_of_fit import lack_of_fit
from helpers.fitting.diagnostics import ROUGH, extrapolated, unsuitable_choices
from helpers.fitting.fit import Fit
from helpers.model.noise import Noise
from helpers.model.predictions import prediction_for
from helpers.observed.light import Light
from helpers.observed.observations import Observations
from helpers.observed.units import dose_warning
from helpers.support.arrays import Array, Mask
from helpers.toolkit.designs import design_of
from helpers.toolkit.designs.axis import Axis
from helpers.toolkit.threshold.verdict import CONVINCING, Judgement
from helpers.toolkit.wording import number

SHIFT = 1.3  # priors decide an answer if they move it by this factor


def decline(obs: Observations, peak: float, used: Mask | None) -> str:
    axis = Axis(obs)
    text = f"The response declines in bright light, after a peak near {axis.place(peak)}, and these models cannot. "
    if used is None:
        return text + "Too few levels lie before the decline to fit them alone, so the curves miss the data."
    return text + (
        f"The answer leaves out the {obs.n[~used].sum():,.0f} of {obs.n.sum():,.0f} measurements above "
        f"{axis.place(obs.energy[used].max())}."
    )


def why_light_is_exact(obs: Observations, noise: type[Noise]) -> str | None:
    """The reason, if an error in light can play no part in the fit."""
    if "light_error" not in noise.parameters:
        return f"{noise.description} takes the energy as exact."
    if obs.attenuation is not None and noise.priors(obs).get("light_error") == 0:
        return (
            "an error in light cannot move the depth limit of one transect. If the rows come from several, name them "
            "with site=. For an error in the light at that depth, give attenuation_error=."
        )
    return None


def about_the_verdict(judgement: Judgement) -> Iterator[str]:
    weakest = min(judgement.bayes_factors.values())
    if judgement.verdict == "threshold" and weakest < 1.5 * CONVINCING:
        yield (
            f"The evidence for a threshold is only just enough (a Bayes factor of {number(weakest)}, where "
            f"{CONVINCING} is needed). One more site, or other priors, could make the verdict unclear."
        )


def about_misfit(fit: Fit, E_c: Array) -> Iterator[str]:
    """Where the most probable curve does not describe the data."""
    design = design_of(fit.observations)
    yield from design.check_limit(fit, E_c)
    yield from design.check_level(fit)
    if fit.noise_model.is_independent and (test := lack_of_fit(fit)).p < 0.05:
        yield (
            f"The curve misses the data: sites differ more than {fit.noise} noise allows (F = {test.F:.1f}), "
            "so the interval is too narrow. Let the noise be chosen from the data."
        )
    else:
        yield from design.check_repeats(fit)


def about_the_estimates(fit: Fit) -> Iterator[str]:
    yield from unsuitable_choices(fit.posterior, fit.samples)
    yield from design_of(fit.observations).check_estimates(fit)


def about_default_priors(obs: Observations, E_c: Array) -> Iterator[str]:
    """Beyond the surveyed range, and across a wide gap in it, only the prior speaks.

    An experiment's range reaches down to darkness, if that was a level. The prior then sets the lower end only when
    the interval runs down to where the prior starts.
    """
    axis = Axis(obs)
    prediction = prediction_for(obs)
    least = 2 * prediction.lowest_threshold() if prediction.sees_below_dimmest() else obs.dimmest
    beyond = extrapolated(E_c, least, obs.energy.max(), INTERVAL[0])
    ends = {"lower": "deep", "upper": "shallow"} if axis.has_depth else {"lower": "lower", "upper": "upper"}
    for end in beyond:
        aside = ", darkness aside" if end == "lower" and obs.energy.min() == 0 else ""
        yield (
            f"The priors decide the {ends[end]} end of the interval. It lies {axis.beyond(end)}{aside}, where there "
            "are no data, so it reflects only the range that was assumed beforehand."
        )
    median = float(np.median(E_c))
    reweighted = np.quantile(E_c, 0.5, weights=E_c, method="inverted_cdf")
    if not beyond and reweighted > SHIFT * median:
        yield (
            "The priors decide where in its interval the threshold most likely lies: the data favour no part of it "
            f"much. Assuming beforehand that more light is likelier moves it from {axis.place(median)} to "
            f"{axis.place(float(reweighted))}."
        )


def about_own_priors(fit: Fit, with_defaults: Fit) -> Iterator[str]:
    """The same model under the priors that were given, and under the defaults."""
    if _differ(fit.threshold, with_defaults.threshold):
        axis = Axis(fit.observations)
        yield (
            f"The priors that were given decide the answer. The {fit.model.name} model has "
            f"{axis.interval(fit.values['E_c'])} with them, and {axis.interval(with_defaults.values['E_c'])} "
            "with the defaults."
        )


def about_one_site(obs: Observations, site: str, E_c: Array, without: Array) -> Iterator[str]:
    if _differ(without, E_c):
        yield (
            f"The answer leans on one study or tank, {site!r}. Without it, a threshold would lie at "
            f"{Axis(obs).interval(without)}, and the verdict may differ."
        )


def _differ(E_c: Array, usual: Array) -> bool:
    """Whether the median or an end has moved by 30% of the usual interval's log width."""
    ours = np.quantile(E_c, INTERVAL)
    theirs = np.quantile(usual, INTERVAL)
    return bool(np.abs(np.log(ours / theirs)).max() > 0.3 * math.log(theirs[2] / theirs[0]))


def about_the_sampler(fits: Mapping[str, Fit], rivals: Mapping[str, Fit]) -> Iterator[str]:
    """Only curves that are in the running matter, and of a rival or a minor shape only its evidence."""
    best = max(fit.log_evidence for fit in [*fits.values(), *rivals.values()])
    chances = probabilities(list(fits.values()))
    rough = [fit for fit, chance in zip(fits.values(), chances, strict=True) if ROUGH in fit.warnings and chance > 0.1]
    rough += [fit for fit in (*fits.values(), *rivals.values()) if fit.log_evidence_error > 0.3]
    if any(fit.log_evidence > best - 5 for fit in rough):
        yield "The sampler found these data hard, and its numbers are rough. Use more particles."


def about_dates(light: Light, obs: Observations, doses: Array) -> list[str]:
    return [*light.warnings, *filter(None, [dose_warning(obs)]), *undated(doses, light, "date", least=0.025)]
