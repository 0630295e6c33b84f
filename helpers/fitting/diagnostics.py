"""Reasons not to take a fit at face value, in an ecologist's words."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from helpers.fitting.anova import f_test
from helpers.fitting.inversion import threshold_of
from helpers.model.growth import CLASSICAL
from helpers.model.posterior import Posterior
from helpers.model.predictions import Trajectories
from helpers.model.priors import Ramp
from helpers.observed.observations import names_plots
from helpers.sampler.smc import Result
from helpers.support.arrays import Array

SLICES = 40  # the draws are cut into this many slices of equal probability
ROUGH = "The sampler found this posterior hard, and its numbers are rough. Use more particles and the default settings."


def diagnose(posterior: Posterior, samples: Mapping[str, Array], result: Result) -> Iterator[str]:
    """Every warning about a fit: its model and noise, each parameter's posterior, and the sampler's accuracy."""
    yield from unsuitable_choices(posterior, samples)
    for name, draws in samples.items():
        prior = posterior.prior.free[name]
        if name not in posterior.noise_model.nuisances and not isinstance(prior, Ramp):
            yield from _against_its_prior(name, draws, prior)
    if "E_c" in samples or not posterior.model.strict:
        yield from _about_the_threshold(posterior, samples)
    if result.pool.effective_size < 200 or result.log_evidence_error > 0.3:
        yield ROUGH


def _about_the_threshold(posterior: Posterior, samples: Mapping[str, Array]) -> Iterator[str]:
    """Warn if the threshold lies outside the data, or is not the parameter E_c."""
    obs = posterior.obs
    count = len(next(iter(samples.values())))
    values = {name: np.full(count, value) for name, value in posterior.prior.fixed.items()} | dict(samples)
    threshold = threshold_of(obs, posterior.model, values)
    is_E_c = "E_c" in values and np.allclose(threshold, values["E_c"], rtol=0.01)
    if "E_c" in values and not is_E_c:
        yield (
            f"E_c is not the {posterior.model.name} model's threshold, which is the least energy at which a sparse "
            f"population grows. Use fit.threshold, whose median is {np.median(threshold):.3g}."
        )
    subject = "the threshold E_c" if is_E_c else "the threshold"
    for end, (edge, share) in extrapolated(threshold, obs.energy.min(), obs.energy.max(), 0.1).items():
        place, remedy = ("below the lowest", "less") if end == "lower" else ("above the highest", "more")
        yield (
            f"With probability {share:.0%}, {subject} lies {place} energy observed ({edge:.3g}). "
            f"That is extrapolation: only sites with {remedy} could confirm it."
        )


def extrapolated(E_c: Array, least: float, most: float, tolerated: float) -> dict[str, tuple[float, float]]:
    """The ends of a range, `lower` or `upper`, with over a tolerated share of draws beyond: the end, and that share."""
    ends = {"lower": (least, float(np.mean(E_c < least))), "upper": (most, float(np.mean(E_c > most)))}
    return {end: (edge, share) for end, (edge, share) in ends.items() if share > tolerated}


def unsuitable_choices(posterior: Posterior, samples: Mapping[str, Array]) -> Iterator[str]:
    """Warnings that the model or the noise that was asked for does not suit the data."""
    obs = posterior.obs
    name = posterior.model.name
    if posterior.model in CLASSICAL.values():
        time = np.asarray(obs.time)
        if np.ptp(obs.energy) > 0:
            yield f"The {name} model ignores energy, so all the levels were fitted as one curve."
        if obs.mean[time == time.max()].mean() < obs.mean[time == time.min()].mean():
            yield f"The response ends lower than it starts, and a {name} curve can only rise."
    unfitted = posterior.prediction.unfitted(posterior.model)
    left_out = [one for one in unfitted if not isinstance(posterior.priors[one], float)]
    if left_out:
        yield f"A survey cannot inform {', '.join(left_out)}, so a forecast takes it from its prior."
    yield from posterior.noise_model.warnings()
    if posterior.noise_model.is_independent and _plots_differ(posterior, samples):
        yield (
            f"Each plot keeps to its own side of the curve, but {posterior.noise} noise takes its visits as "
            "independent, so the intervals are too narrow. Use noise='plots'."
        )


def _plots_differ(posterior: Posterior, samples: Mapping[str, Array]) -> bool:
    """Whether the mean residual differs between the plots of a time series."""
    obs = posterior.obs
    if not isinstance(posterior.prediction, Trajectories) or not names_plots(obs):
        return False
    plot = posterior.prediction.courses.plot
    visits = np.bincount(plot)
    if not 1 < len(visits) < len(plot):
        return False
    a_few = posterior.prior.fixed | {name: draws[:20] for name, draws in samples.items()}
    expected = posterior.predict(a_few).mean(axis=1)
    residuals = obs.mean - expected
    if posterior.noise_model.is_relative:
        residuals = np.log(np.maximum(obs.mean / expected, 0.01))
    offsets = (np.bincount(plot, residuals) / visits)[plot]
    between = np.sum((offsets - residuals.mean()) ** 2)
    within = np.sum((residuals - offsets) ** 2)
    return f_test(between, len(visits) - 1, within, len(plot) - len(visits)).p < 0.005


def _against_its_prior(name: str, draws: Array, prior: Any) -> Iterator[str]:
    """Warn if a parameter's posterior is only its prior, has two modes, or presses against a bound of the prior."""
    shares = np.linspace(0, 1, SLICES + 1)
    ranks = np.round(shares * (len(draws) - 1)).astype(int)
    cuts = np.sort(draws)[ranks]
    places = prior.cdf(cuts)  # from 0 to 1
    if np.abs(places - shares).max() < 0.1:
        yield f"The data say almost nothing about {name}: its estimate is the prior handed back."
        return
    yield from _modes(name, cuts, places)
    usual_width = np.median(np.diff(places))
    for side, end, width in (("lower", 0, places[1]), ("upper", 1, 1 - places[-2])):
        bound = float(prior.ppf(end))
        if np.isfinite(bound) and bound != 0 and width < 3 * usual_width:
            yield (
                f"{name} presses against the {side} limit of its prior ({bound:.3g}), so that limit shapes "
                "the answer. Widen the prior, unless the limit is a physical one."
            )


def _modes(name: str, cuts: Array, places: Array) -> Iterator[str]:
    """Warn of two modes. Among slices of equal probability, one far wider than some on each side is a valley."""
    depth = np.full(SLICES, np.inf)
    for edges in (cuts, places):  # a valley must show on both scales
        widths = np.diff(edges) + 1e-300
        narrowest_below = np.minimum.accumulate(widths)
        narrowest_above = np.minimum.accumulate(widths[::-1])[::-1]
        depth = np.minimum(depth, widths / np.maximum(narrowest_below, narrowest_above))
    valley = int(depth.argmax())
    if depth[valley] > 5:
        yield (
            f"The data support separate answers for {name}: near {cuts[valley // 2]:.3g} (probability about "
            f"{valley / SLICES:.0%}) or near {cuts[(valley + SLICES + 1) // 2]:.3g}. "
            "The mean may lie between them and describe neither."
        )
