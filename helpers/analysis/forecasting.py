"""Cover through time under seasonal light and changing break-out dates. Rates are per year.

A tipping date says when a site becomes suitable, but the algae take years more to fill it. `seasonal_cover` follows the
full growth equation through seasons of ice and open water. `forecast` takes break-outs or simulates them about a trend,
`_futures` follows each posterior draw through them, and `Forecast` sums those up.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from helpers.analysis.comparison import ModelAverage
from helpers.analysis.future_ice import checked_break_outs, ordinary_years
from helpers.analysis.tipping import light_for
from helpers.errors import FitWarning, InputError, in_range, whole
from helpers.fitting.fit import Fit
from helpers.model.courses import Courses
from helpers.model.dynamics import evolve_on_income, income_of, starting_values
from helpers.model.growth import Model, find_model
from helpers.model.predictions import with_background
from helpers.observed.light import YEAR, Light
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Mask, Values

IN_A_YEAR = {  # how many there are of each unit of time, by its spellings
    "y|yrs?|years?": 1,
    "months?": 12,
    "wks?|weeks?": YEAR / 7,
    "d|days?": YEAR,
    "h|hrs?|hours?": YEAR * 24,
    "mins?|minutes?": YEAR * 24 * 60,
}
SEASONAL_STEP = 5  # days
STEADY_STEP = 31  # days: under a year's mean light, cover is read this often for its own mean
HALVINGS = 12  # in the search for a site's seasonal cycle
SPIN_UP = 3  # seasons before the first, for a site whose cycle lies nearer to K than that search goes


def seasonal_cover(
    model: str | Model,
    light: Light,
    break_outs: ArrayLike,
    values: Mapping[str, Values],
    *,
    step_days: int = 1,
    floor: float | None = None,
    tolerance: float = 1e-7,
) -> tuple[Array, Array]:
    """Follow a population through a run of seasons.

    Args:
        model: A model, or its name.
        light: The year's light and ice, in the unit of the model's energy.
        break_outs: Days after freeze-up, with one row a season. Rows broadcast against the values.
        values: The model's parameters, with `r` per year and the starting size `N0`.
        step_days: The income from each day's light is averaged over steps of this many days, which leaves a sparse
            population's growth exact. With 365 there are no seasons, and the income is that of the year's mean light.
        floor: A share of K, at or above which recolonisation keeps N.
        tolerance: The error allowed in one step of the integration, as in `simulate`.

    Returns:
        The time in years at the end of each step, and N then, with one row a step.
    """
    model = find_model(model)
    days = np.atleast_1d(np.asarray(break_outs, dtype=float))
    if not np.all((days >= 0) & (days <= YEAR)):
        raise InputError("Every break-out day must lie from 0 to 365. Fill or drop the unknown seasons first.")
    step_days = whole("step_days", step_days, 1, YEAR)
    return _follow(model, light, days, values, step_days, step_days < YEAR, floor, tolerance)


def _follow(
    model: Model,
    light: Light,
    days: Array,
    values: Mapping[str, Values],
    step_days: int,
    has_seasons: bool,
    floor: float | None,
    tolerance: float,
) -> tuple[Array, Array]:
    """`seasonal_cover`, for arguments that have been checked. Without seasons, every step has the year's mean light."""
    values = starting_values(model, values)
    shape = np.broadcast_shapes(days.shape[1:], *(value.shape for value in values.values()))
    edges = np.append(np.arange(0, YEAR, step_days), YEAR)
    spans = np.diff(edges) / YEAR
    calendar = np.arange(YEAR).reshape(-1, *[1] * len(shape))

    def incomes(break_out: Array) -> list[Array]:
        """One for each step of a year."""
        if not has_seasons:
            return [income_of(model, light.dose(break_out), values)] * len(spans)
        open_water = np.clip(calendar + 1 - break_out, 0, 1)  # the share of each day
        energy = light.daily[calendar] * (open_water + light.transmission * (1 - open_water))
        daily = income_of(model, energy, values)
        return [daily[start:end].mean(axis=0) for start, end in pairwise(edges)]

    intervals = (step for break_out in days for step in zip(spans, incomes(break_out), strict=True))
    cover = np.empty((len(days) * len(spans), *shape))
    for row, size in enumerate(evolve_on_income(model, intervals, values, shape, tolerance, floor)):
        cover[row] = size
    times = np.arange(len(days))[:, None] + edges[1:] / YEAR
    return times.ravel(), cover


def annual_mean(times: Array, cover: Array) -> Array:
    """Average the output of `seasonal_cover` over each season, weighting each step by its length.

    Args:
        times: The end of each step, in years.
        cover: One row a step.

    Returns:
        One row a season.
    """
    years = round(times[-1])
    lengths = np.diff(times, prepend=0)[: len(times) // years]
    by_season = cover.reshape(years, len(lengths), *cover.shape[1:])
    return np.einsum("s,ys...->y...", lengths, by_season)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Simulated futures. Each array has one row a year, and one column a posterior draw.

    Attributes:
        break_out: The simulated day, after freeze-up.
        cover: The annual mean.
        steady: The steady state for the trend's break-out day, which cover would have with no delay.
        suitable: Whether a sparse population grows at that year's own dose, which for the paper's models is above E_c.
        crossed: Whether the trend's dose has been suitable, by that year.
        arrived: Whether cover has reached the arrival level, by that year.
    """

    break_out: Array
    cover: Array
    steady: Array
    suitable: Mask
    crossed: Mask
    arrived: Mask

    def table(self) -> pd.DataFrame:
        """Sum up the futures.

        Returns:
            One row a year: the median and 95% interval of cover, and the probability that by then there has been a
            suitable year, that the trend has crossed the threshold, and that the algae have arrived.
        """
        low, median, high = np.quantile(self.cover, [0.025, 0.5, 0.975], axis=1)
        events = {
            "p_first_suitable_year": np.maximum.accumulate(self.suitable),
            "p_trend_crossed": self.crossed,
            "p_algae_arrived": self.arrived,
        }
        columns = {"year": np.arange(len(low)), "cover_low": low, "cover_median": median, "cover_high": high}
        chances = {name: event.mean(axis=1) for name, event in events.items()}
        return pd.DataFrame(columns | chances)

    @property
    def lag(self) -> Array:
        """Years from the trend crossing the threshold to arrival, for the draws that cross during the forecast.

        Infinite where the algae have not arrived by its end.
        """
        arrival = np.where(self.arrived[-1], self.arrived.argmax(axis=0), np.inf)
        crossing = self.crossed.argmax(axis=0)
        crosses_during = self.crossed[-1] & ~self.crossed[0]
        return np.asarray((arrival - crossing)[crosses_during])


def forecast(
    fit: Fit | ModelAverage,
    light: Light | None = None,
    *,
    start: str | None = None,
    trend: float | None = None,
    scatter: float | None = None,
    break_outs: ArrayLike | None = None,
    r: float | None = None,
    recolonisation: float,
    seed: int,
    years: int | None = None,
    arrival: float = 0.1,
    draws: int = 500,
    step_days: int | None = None,
) -> Forecast:
    """Forecast one site, which starts settled at its present break-out date.

    A model is run on the kind of light that it was fitted to. For a survey that is each year's mean, so with no change
    in the ice, cover stays on the fitted curve. A time series whose light was that of shorter spells gets the seasons.

    From an answer of `find_threshold`, the futures are shared among its shapes by their probability.

    Args:
        fit: What `calibrate` or `find_threshold` returned.
        light: The year's light and ice. By default, the answer's own.
        start: The present break-out date, as MM-DD.
        trend: Days a year; negative means earlier.
        scatter: Standard deviation of break-out about the trend, in days, independent between years.
        break_outs: In place of those two, days after freeze-up, with a row a year and perhaps a column an ensemble
            member. Day 0 is an ice-free year. The futures take the members in turn. A member's trend is its running
            median over 11 years, and the site starts settled at that, unless `start` is given.
        r: Growth rate per year. By default, a time series' fitted one. For a survey it is an assumption, and is needed.
        recolonisation: The share of K that settling spores always maintain, below `arrival`. An assumption.
        seed: The same seed gives the same break-outs.
        years: How many to forecast, up to 1,000. By default 50, or as many as `break_outs` has.
        arrival: The share of K at which the algae count as having arrived.
        draws: How many futures, each from one posterior draw. There are never more than the fit has draws.
        step_days: Whatever the fit, follow the seasons in steps of this many days. With 365, use the annual mean.

    Returns:
        The futures. Their `table()` has cover and probabilities by year, and `lag` the delay before the algae arrive.

    Example:
        >>> import helpers as h
        >>> fit = h.calibrate(h.casey_observations(), seed=1)
        >>> ice = {"start": "02-21", "trend": -5, "scatter": 7}
        >>> future = h.forecast(fit, h.casey_light(), **ice, r=1, recolonisation=0.001, seed=1, years=20, draws=50)
        >>> future.table().p_trend_crossed.iloc[[0, -1]].tolist()
        [0.0, 1.0]
    """
    _, light, messages = light_for(fit, light)
    floor = in_range("recolonisation", recolonisation, 1e-300, 0.5)
    level = in_range("arrival", arrival, 0, 1)
    if floor >= level:
        raise InputError(
            f"recolonisation ({floor:g}) must be below arrival ({level:g}), or the algae count as having arrived "
            "whatever the light.",
            options=["recolonisation", "arrival"],
        )
    r = None if r is None else in_range("r", r, 0)
    step_days = _step_for(fit.observations) if step_days is None else whole("step_days", step_days, 1, YEAR)
    assumed = _Assumptions(r, floor, level, step_days)

    whole("draws", draws, 1)
    if isinstance(fit, ModelAverage):
        fits = [one.first(count) for one, count in fit.parts(draws)]
    else:
        fits = [fit.first(draws)]
    counts = [len(one.values["K"]) for one in fits]
    if break_outs is not None and trend is None and scatter is None:
        present = None if start is None else light.day(start)
        usual, days = _from_members(break_outs, present, years, sum(counts), seed)
    elif break_outs is None and start is not None and trend is not None and scatter is not None:
        usual, days = _about_a_trend(
            light.day(start), trend, scatter, 50 if years is None else years, sum(counts), seed
        )
    else:
        raise InputError("Give either break_outs, or all three of start, trend and scatter.")

    by_shape = []
    for one, own in zip(fits, np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1]), strict=True):
        by_shape.append(_futures(one, light, usual[:, own], days[:, own], assumed))
        messages += _limits_of(one, light, by_shape[-1], assumed)
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=2)
    return Forecast(**{name: np.hstack([getattr(one, name) for one in by_shape]) for name in vars(by_shape[0])})


@dataclass(frozen=True)
class _Assumptions:
    """What a forecast supposes of the population, as `forecast` describes it."""

    r: float | None
    recolonisation: float
    arrival: float
    step_days: int


def _about_a_trend(first: int, trend: float, scatter: float, years: int, count: int, seed: int) -> tuple[Array, Array]:
    """Break-out days with one row a year: the trend's, and `count` futures that scatter about it."""
    elapsed = np.arange(whole("years", years, 1, 1000))[:, None]
    drift = first + in_range("trend", trend) * elapsed
    weather = np.random.default_rng(whole("seed", seed)).normal(0, in_range("scatter", scatter, 0), (years, count))
    return np.clip(drift + 0 * weather, 0, YEAR), np.clip(drift + weather, 0, YEAR)


def _from_members(
    break_outs: ArrayLike, present: float | None, years: int | None, count: int, seed: int
) -> tuple[Array, Array]:
    """The same from an ensemble. Its members are shuffled, since there may be fewer futures than members."""
    days = checked_break_outs(break_outs)
    kept = slice(None if years is None else whole("years", years, 1, len(days)))
    members = np.resize(np.random.default_rng(whole("seed", seed)).permutation(days.shape[1]), count)
    return ordinary_years(days, present)[kept, members], days[kept, members]


def _futures(fit: Fit, light: Light, usual: Array, days: Array, assumed: _Assumptions) -> Forecast:
    """Follow each of a fit's draws through a run of break-outs, wherever those come from.

    Args:
        fit: With one draw for each future.
        light: In the unit of the fit's energy.
        usual: An ordinary year's break-out day, in the layout of `days`. The site starts settled at the first.
        days: The break-out days themselves, with one row a year and one column a future.
        assumed: The rest.
    """
    model = fit.model
    values = fit.values | {"r": _fitted_rate(fit) if assumed.r is None else np.asarray(assumed.r)}
    K = values["K"]
    has_seasons = assumed.step_days < YEAR
    step_days = assumed.step_days if has_seasons else STEADY_STEP

    def follow(seasons: Array, N0: Array) -> tuple[Array, Array]:
        return _follow(model, light, seasons, values | {"N0": N0}, step_days, has_seasons, assumed.recolonisation, 1e-4)

    present = np.broadcast_to(usual[0], (1, len(K)))
    settled = _on_the_cycle(lambda N0: follow(present, N0)[1][-1], K, assumed.recolonisation)
    cover = annual_mean(*follow(np.vstack([present] * SPIN_UP + [days]), settled))[SPIN_UP:]
    return Forecast(
        break_out=days,
        cover=with_background(cover, values),
        steady=with_background(model.steady_state(light.dose(usual), **values), values),
        suitable=model.sparse_balance(light.dose(days), values) > 0,
        crossed=np.maximum.accumulate(model.sparse_balance(light.dose(usual), values) > 0),
        arrived=np.maximum.accumulate(cover >= assumed.arrival * K),
    )


def _in_a_year(obs: Observations) -> float:
    """How many of a series' units of time make a year. NaN unless the name of its times gives one unit."""
    name = obs.time_name.lower()
    named = [count for spellings, count in IN_A_YEAR.items() if re.search(rf"(?<![a-z])({spellings})(?![a-z])", name)]
    return named[0] if len(named) == 1 else np.nan


def _fitted_rate(fit: Fit) -> Array:
    """Draws of the growth rate per year."""
    obs = fit.observations
    if "r" not in fit.priors:
        raise InputError("A survey says nothing of the growth rate. Assume one, per year, as in r=1.", options=["r"])
    if np.isnan(_in_a_year(obs)):
        raise InputError(
            f"The fitted r is per unit of {obs.time_name!r}, and a forecast needs it per year. Name the unit in the "
            "column of times, as in 'Time (days)', or give r= per year.",
            options=["r"],
        )
    return fit.values["r"] * _in_a_year(obs)


def _step_for(obs: Observations) -> int:
    """A whole year if each energy that was fitted stood for about a year or more, and otherwise a few days."""
    if obs.time is None:
        return YEAR
    courses = Courses(obs)
    held_for = np.median(courses.waits[courses.waits > 0]) if courses.changing else np.ptp(obs.time)
    return YEAR if held_for > 0.9 * _in_a_year(obs) else SEASONAL_STEP


def _on_the_cycle(a_year_later: Callable[[Array], Array], K: Array, floor: float) -> Array:
    """The size at freeze-up that a year leaves unchanged, by bisection on log(N / (K - N)).

    A population of exactly K could never change, so it is kept as far from K as the floor is from 0, up to 0.1% of K.
    """
    lowest = logit(max(floor, 1e-12))
    low = np.full(len(K), lowest)
    high = -np.minimum(low, logit(1e-3))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        size = K * expit(middle)
        grows = a_year_later(size) > size
        low = np.where(grows, middle, low)
        high = np.where(grows, high, middle)
    return np.asarray(K * np.where(low == lowest, floor, expit(low)))


def _limits_of(fit: Fit, light: Light, future: Forecast, assumed: _Assumptions) -> Iterator[str]:
    """Warnings for a forecast that does not follow from the data that its model was fitted to."""
    name = fit.model.name
    values = fit.values
    dark, usual, double = (fit.model.sparse_balance(times * light.doses[0], values) for times in (0, 1, 2))
    is_straight = np.allclose((dark + double) / 2, usual, rtol=1e-6)
    if assumed.step_days < YEAR == _step_for(fit.observations) and not is_straight:
        yield (
            f"The {name} model was fitted to annual mean light, and its income is not a straight line in light, so "
            "under the seasons its cover can be far from the fitted curve. Leave out step_days to use the annual mean."
        )
    if assumed.r is not None and "r" in values:
        low, high = np.quantile(values["r"], [0.005, 0.995]) * _in_a_year(fit.observations)
        if assumed.r < low or assumed.r > high:
            yield f"r = {assumed.r:g} was given, but the {name} model's fit puts it at {low:.3g} to {high:.3g} a year."
    leaves_K = (future.steady[0] == values["K"]) & (future.steady[-1] < 0.99 * values["K"])
    if leaves_K.mean() > 0.1:
        yield (
            f"The {name} model starts this site at K, where it feels no loss, so the years that the bed takes to "
            "decline are arbitrary. A model whose penalty is infinite at K, such as the geometric, can time that."
        )


def ice_trend(record: pd.DataFrame) -> dict[str, float]:
    """Fit a straight line through the dated break-outs of a record.

    Ice-free seasons and those with no break-out have no date, so they are counted but not fitted.

    Args:
        record: One row a season, with its `season` and break-out `day`, as `read_ice` returns.

    Returns:
        The `trend` in days a year, with its standard error, `trend_error`; the `scatter` about the line, as an sd in
        days; the line's `latest_day`, in the record's last season; and `seasons_used` and `seasons_not_used`.
    """
    from scipy.stats import linregress

    dated = record[(record.day > 0) & (record.day < YEAR)]
    if len(dated) < 3:
        raise InputError(f"A trend needs at least 3 dated break-outs, and the record has {len(dated)}.")
    line = linregress(dated.season, dated.day)
    detrended = dated.day - line.slope * dated.season
    latest = line.intercept + line.slope * record.season.max()
    return {
        "trend": line.slope,
        "trend_error": line.stderr,
        "scatter": float(np.std(detrended, ddof=2)),
        "latest_day": float(np.clip(latest, 0, YEAR)),
        "seasons_used": len(dated),
        "seasons_not_used": len(record) - len(dated),
    }
