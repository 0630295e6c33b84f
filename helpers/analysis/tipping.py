"""From a fit and a light curve to the break-out date at which the population takes over."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from helpers.analysis.comparison import ModelAverage
from helpers.analysis.dates import checked_light, threshold_dates, undated
from helpers.errors import FitWarning, InputError
from helpers.fitting.fit import Fit, checked_fit
from helpers.model.growth import is_built_in
from helpers.model.predictions import with_background
from helpers.observed.light import YEAR, Light
from helpers.observed.units import dose_factor, dose_warning
from helpers.support.arrays import Array, Indices, Mask, Values

NEAR = 5  # days: a steepest day that is further than this from the threshold day does not mark it
FINER = 16  # the rate is worked out again with this many steps a day
STEADY = 1.5  # it depends on the step if that multiplies it by more than this
TOLERATED = 0.1  # the share of the dated draws that may fail either test
MOST = 0.5  # with more than this share of the draws undated, there is no date to give
JUDGED = 400  # how many draws the finer steps are tried on


@dataclass(frozen=True, eq=False)
class Tipping:
    """A fit's steepest day. The arrays have one value a posterior draw, with NaN where a draw has no such day.

    Attributes:
        day: The steepest day, in days after freeze-up: where breaking out one day earlier adds the most cover.
        rate: The cover that it adds.
        threshold_day: The day on which the annual dose equals the threshold.
        always_lit: Whether enough light comes through the ice. Any other draw with no day is too dark with no ice.
        light: The light curve that the days refer to.
        warnings: Reasons not to take the result at face value.
        is_tipping_point: The verdict. The steepest day is one if most draws have such a day, and it passes both tests.
        reason: The verdict's grounds, as a sentence.
        marks_threshold: The first test: whether the steepest day is at the threshold day.
        rate_is_meaningful: The second: whether it is, and the rate would be much the same with a shorter time step.
    """

    day: Array
    rate: Array
    threshold_day: Array
    always_lit: Mask
    light: Light
    warnings: tuple[str, ...]
    is_tipping_point: bool
    reason: str
    marks_threshold: bool
    rate_is_meaningful: bool

    @property
    def share_without(self) -> float:
        """The share of the draws that have no steepest day."""
        return float(np.isnan(self.day).mean())

    def dates(self) -> dict[str, Values]:
        """The median and 95% interval of the steepest day, as `threshold_dates` gives those of the threshold day.

        Every draw counts. One with no such day lies beyond an end of the season, so an end may be 'no date'.
        """
        out_of_reach = np.where(self.always_lit, -np.inf, np.inf)
        doses = np.where(np.isnan(self.day), out_of_reach, self.light.dose(self.day))
        return threshold_dates(doses, self.light)

    def summary(self) -> dict[str, Values]:
        """The paper's means and standard deviations, and then the `dates()` and the verdict.

        A mean can take only the draws that have a day, so there is none unless most of them do.
        """
        has_means = self.share_without <= MOST
        day = pd.Series(self.day if has_means else np.nan)
        rate = pd.Series(self.rate if has_means else np.nan)
        dates = self.dates()
        return {
            "rate_mean": rate.mean(),
            "rate_sd": rate.std(),
            "date": self.light.date(day.mean(), numeric=True),
            "date_sd_days": day.std(),
            "day_mean": day.mean(),
            "share_without": self.share_without,
            **{end: dates[end] for end in ("earliest", "median", "latest")},
            "is_tipping_point": self.is_tipping_point,
        }


def tipping_point(fit: Fit | ModelAverage, light: Light | None = None, *, warn: bool = True) -> Tipping:
    """The paper's tipping point: the day d with the largest cover(d) - cover(d + 1), for each draw.

    Every curve has a steepest day, but not every one is a tipping point. So each fit is judged from its own curve: by
    how far that day is from the threshold day, and by whether a shorter time step would change the rate.

    From an answer of `find_threshold`, `threshold_day` is averaged over its shapes. `day` and `rate` come from the most
    probable shape that has a tipping point, which among the paper's three is the Geometric.

    Args:
        fit: From `calibrate`, or an answer from `find_threshold`.
        light: A year's light. By default the answer's own.
        warn: Whether to issue its warnings through Python's `warnings` too.

    Returns:
        For each draw, the tipping `day`, the `rate` at which cover rises there, and the `threshold_day`. For the fit,
        whether that day `is_tipping_point`, with the `reason`, and its `dates()`.

    Example:
        >>> import helpers as h
        >>> fit = h.calibrate(h.casey_observations(), "geometric", seed=1)
        >>> tip = h.tipping_point(fit, h.casey_light())
        >>> tip.is_tipping_point, tip.dates()["median"][-3:]
        (True, 'Jan')
    """
    light, matched, messages = light_for(fit, light)
    if isinstance(fit, ModelAverage):
        shape, tip = _best_shape(fit, matched)
        tip = replace(tip, threshold_day=matched.break_out(fit.E_c))
        if (chance := fit.probabilities[shape.model.name]) < 0.1:
            messages.append(
                f"The steepest day is the {shape.model.name} model's, whose probability is only {chance:.0%}."
            )
    else:
        tip = _tipping_of(fit, matched)
    messages += tip.warnings
    for message in messages if warn else ():
        warnings.warn(message, FitWarning, stacklevel=2)
    return replace(tip, light=light, warnings=tuple(messages))


def light_for(fit: Fit | ModelAverage, light: Light | None) -> tuple[Light, Light, list[str]]:
    """The light curve, the same in the unit of the fit's energy, and any warnings about comparing the two."""
    messages = []
    if isinstance(fit, ModelAverage):
        messages += fit.require_threshold()
        light = fit.light if light is None else light
    else:
        checked_fit(fit).require_threshold()
    if fit.observations.rate:
        raise InputError("Growth rates give a threshold but no level of cover. For its date, use answer.dates().")
    if light is None:
        raise InputError("A date needs a light curve. Make one with light_from_daily or light_from_latitude.")
    daily = checked_light(light).daily / dose_factor(fit.observations)
    messages += filter(None, [dose_warning(fit.observations)])
    return light, replace(light, daily=daily), messages


def _best_shape(answer: ModelAverage, light: Light) -> tuple[Fit, Tipping]:
    """The most probable shape that has a tipping point. Failing that, one that comes nearest to having one."""
    fits = sorted(answer.fits.values(), key=lambda fit: -fit.log_evidence)
    candidates = [fit for fit in fits if not fit.model.tipping_caveat] or fits
    tips = [(fit, _tipping_of(fit, light)) for fit in candidates]
    return max(tips, key=lambda pair: (pair[1].is_tipping_point, pair[1].rate_is_meaningful))


def _tipping_of(fit: Fit, light: Light) -> Tipping:
    """One fit's tipping point, judged from its curve. The light is in the unit of the fit's energy."""
    model = fit.model
    threshold = fit.threshold
    threshold_day = light.break_out(threshold)
    day, rate, falls = _steepest(fit, light)
    dated = ~np.isnan(threshold_day) & (rate > 0)
    day = np.where(dated, day, np.nan)
    rate = np.where(dated, rate, np.nan)

    marks = meaningful = False
    reason = "no draw has a steepest day"
    if dated.any():
        finer = _finer_rate(fit, light, day, np.flatnonzero(dated)[:JUDGED]) / rate[dated][:JUDGED]
        marks, meaningful, reason = _judge((threshold_day - day)[dated], finer)
    is_tipping_point = meaningful
    if is_tipping_point and np.mean(~dated) > MOST:
        is_tipping_point = False
        reason = f"in {np.mean(~dated):.0%} of draws, no break-out date takes the site across its threshold"
    if is_tipping_point and model.tipping_caveat and not is_built_in(model):
        is_tipping_point = False
        reason = model.tipping_caveat

    messages = [] if is_tipping_point else [f"The {model.name} model gives no tipping point: {reason}."]
    if falls.mean() > 0.05:
        messages.append(
            f"In {falls.mean():.0%} of draws, the earliest break-outs give less cover than later ones. "
            "The steepest day describes only the rise."
        )
    messages += undated(threshold, light, "steepest day")
    return Tipping(
        day=day,
        rate=rate,
        threshold_day=threshold_day,
        always_lit=threshold <= light.doses[-1],
        light=light,
        warnings=tuple(messages),
        is_tipping_point=is_tipping_point,
        reason=f"{reason[0].upper()}{reason[1:]}.",
        marks_threshold=marks,
        rate_is_meaningful=meaningful,
    )


def _steepest(fit: Fit, light: Light) -> tuple[Array, Array, Mask]:
    """For each draw: the steepest day, the rise in cover on it, and whether more light ever costs 1% of K."""
    values = fit.values
    day, rate, fall = np.zeros((3, len(values["K"])))
    for start in range(0, len(day), 100):
        block = slice(start, start + 100)
        cover = _cover(fit, light.doses[:, None], block)
        rise = cover[:-1] - cover[1:]
        day[block] = rise.argmax(axis=0)
        rate[block] = rise.max(axis=0)
        fall[block] = cover.max(axis=0) - cover[0]
    return day, rate, fall > 0.01 * values["K"]


def _cover(fit: Fit, doses: Array, chosen: Indices | slice) -> Array:
    """The fitted curve of the chosen draws, with one column a draw."""
    values = {name: draws[chosen] for name, draws in fit.values.items()}
    return with_background(fit.model.steady_state(doses, **values), values)


def _finer_rate(fit: Fit, light: Light, day: Array, chosen: Indices) -> Array:
    """For the chosen draws, the greatest rise in cover a day, over short steps through the days about the steepest."""
    offsets = np.linspace(-1, 2, 3 * FINER + 1)[:, None]
    doses = light.dose(np.clip(day[chosen] + offsets, 0, YEAR))
    cover = _cover(fit, doses, chosen)
    return np.asarray(FINER * (cover[:-1] - cover[1:]).max(axis=0))


def _judge(gap: Array, finer: Array) -> tuple[bool, bool, str]:
    """Whether the steepest day marks the threshold, whether the rate means anything, and why.

    Args:
        gap: For each draw, how many days the steepest day comes before the threshold day.
        finer: For each draw, the factor by which shorter steps multiply the rate. For a jump, that is FINER.
    """
    far = np.abs(gap) > NEAR
    if far.mean() > TOLERATED:
        reason = (
            f"cover changes fastest away from the threshold day in {far.mean():.0%} of draws, typically by "
            f"{np.median(np.abs(gap[far])):.0f} days, so the steepest day and its rate mark bright days or the middle "
            "of the rise, and not the threshold"
        )
        return False, False, reason
    depends_on_step = finer > STEADY
    if depends_on_step.mean() <= TOLERATED:
        return True, True, "cover changes fastest at the threshold, and at a rate that hardly depends on the time step"
    if np.median(finer[depends_on_step]) > 0.9 * FINER:
        return True, False, "cover jumps at the threshold, so its greatest rate is simply the jump per time step"
    return (
        True,
        False,
        "cover rises almost vertically from the threshold, so its rate depends on the time step",
    )
