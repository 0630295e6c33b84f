"""An answer in a few sentences, the verdict first."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from helpers.analysis.dates import threshold_dates
from helpers.support.arrays import Array
from helpers.support.messages import Message, joined
from helpers.toolkit.app.options import for_its_interface
from helpers.toolkit.designs import design_of
from helpers.toolkit.report.printing import encodable, printable
from helpers.toolkit.threshold.by_group import Estimates, Result
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.threshold.verdict import CONVINCING
from helpers.toolkit.wording import amount, ends_of, interval, percent

RIVAL_WORDS = {"flat": "a flat response", "falling": "a falling response", "smooth": "a smooth rise from zero"}
S_SHAPED = "an S-shaped curve that never reaches zero"
SAME_WATER = (
    "The comparison in light allows each group's water to differ from what was recorded. If they share one water, "
    "the comparison in depth holds for light too."
)
MOST_IN_PAIRS = 5  # groups that are compared pair by pair; more are ranked


def in_full(result: Result) -> str:
    """What `print` shows: the verdict, the numbers and the warnings. The rest is left to the report."""
    answers = [result] if isinstance(result, Estimate) else result.found.values()
    text = joined(lines(result), "\n")
    return printable(next((for_its_interface(text, answer.observations) for answer in answers), text))


def lines(result: Result) -> list[str]:
    """The printed answer, a sentence or a warning a line, with each option that it names still marked."""
    if isinstance(result, Estimate):
        return [*_summary(result), *("Warning: " + warning for warning in result.warnings)]
    said = []
    for label, outcome in result.items():
        first, *rest = _summary(outcome)
        said += [f"{label}: " + first, *("  " + sentence for sentence in rest)]
    warnings = {label: answer.warnings for label, answer in result.found.items()}
    return [*said, *_comparisons(result), *(f"Warning ({whose}): " + text for whose, text in once_each(warnings))]


def once_each(warnings: Mapping[str, Iterable[str]]) -> list[tuple[str, str]]:
    """The warnings of several groups, each once: words for the groups that have it, and its text."""
    groups_with: dict[str, list[str]] = {}
    for label, own in warnings.items():
        for warning in dict.fromkeys(own):
            groups_with.setdefault(warning, []).append(label)
    return [
        ("all groups" if len(labels) == len(warnings) > 1 else ", ".join(labels), warning)
        for warning, labels in groups_with.items()
    ]


def _summary(outcome: Estimate | Exception) -> list[str]:
    if not isinstance(outcome, Estimate):
        return ["There is no answer. " + getattr(outcome, "message", str(outcome))]
    origin = "Simulated data. " if outcome.observations.simulated else ""
    return [origin + verdict(outcome), *findings(outcome)]


def _comparisons(groups: Estimates[Estimate]) -> Iterator[str]:
    """A sentence for each pair of a few groups, or two about many."""
    if len(groups.found) > MOST_IN_PAIRS:
        yield from _ranking(groups)
        return
    pairs = groups.below().reset_index()
    if "probability_deeper" in pairs:
        for pair in pairs[pairs.probability_deeper > 0.5].to_dict("records"):
            chance = percent(pair["probability_deeper"])
            yield f"{pair['group']} goes deeper than {pair['other']} with probability {chance}{_proviso(pair)}."
    if not all(answer.design.axis.has_light for answer in groups.found.values()):
        return
    for pair in pairs[pairs.probability_below > 0.5].to_dict("records"):
        chance = percent(pair["probability_below"])
        yield f"{pair['group']} is below {pair['other']} with probability {chance}{_proviso(pair)}."
    if "probability_deeper" in pairs and len(pairs):
        yield SAME_WATER


def _proviso(pair: Mapping[Hashable, Any]) -> str:
    return "" if pair["both_thresholds"] else ", if both have a threshold (the data do not show that)"


def _ranking(groups: Estimates[Estimate]) -> Iterator[str]:
    shown = {label: one for label, one in groups.found.items() if one.verdict == "threshold"}
    summary = f"A threshold is shown in {len(shown):,} of the {len(groups):,} groups."
    if len(shown) < 2:
        yield summary
        return
    pairs = Estimates(shown).below()
    if "probability_deeper" in pairs:
        chances, first, last, lies = pairs.probability_deeper, "goes deepest", "least deep", "goes deeper than"
    else:
        chances, first, last, lies = pairs.probability_below, "has the lowest", "the highest", "is below"
    ranks = chances.groupby("group").mean()
    yield f"{summary} {ranks.idxmax()} {first} and {ranks.idxmin()} {last}."
    yield (
        f"In {np.sum(chances > 0.975):,} of their {len(chances) // 2:,} pairs, one {lies} the other with probability "
        "over 97.5%. One pair in twenty could be so by chance. The table called below has every pair."
    )


def in_a_line(answer: Estimate) -> str:
    """The verdict and its one number."""
    if answer.verdict == "threshold":
        return encodable(f"threshold at {_where(answer)}")
    if answer.verdict == "none":
        return f"none, the response {answer.trend}"
    return encodable(f"unclear; if there is a threshold, it is at {_where(answer)}")


def _where(answer: Estimate) -> str:
    return answer.design.axis.interval(answer.as_recorded)


def verdict(answer: Estimate) -> str:
    response = answer.design.subject()
    axis = answer.design.axis
    if answer.verdict == "threshold":
        shown = f"The data show a threshold in {response} against {axis.name}"
        return f"{shown}." if answer.shows_zero else f"{shown}, or something close to one."
    if answer.verdict == "unclear":
        return (
            f"The data cannot tell whether there is a threshold: {response} {answer.trend} "
            f"{'towards the surface' if axis.has_depth else 'with ' + axis.name}, but {_obstacle(answer)}."
        )
    way = "as the water gets shallower" if axis.has_depth else f"as {axis.name} rises"
    return f"The data show no threshold: {response} {answer.trend} {way}."


def findings(answer: Estimate) -> Iterator[str]:
    """The numbers that the verdict allows."""
    yield from beyond_the_survey(answer)
    yield from {"threshold": _estimates, "unclear": _limits, "none": _remedies}[answer.verdict](answer)


def beyond_the_survey(answer: Estimate) -> Iterator[str]:
    """For a species with no limit among the depths surveyed, since it is found at all of them."""
    obs = answer.observations
    axis = answer.design.axis
    if answer.verdict == "threshold" or obs.kind != "survey" or not axis.has_depth:
        return
    depths = axis.group_depths().round(6)
    if set(depths[obs.mean > 0]) == set(depths):
        yield f"It was found at every depth, down to {amount(depths.max(), 'm')}, so it goes deeper than the survey."


def observed(answer: Estimate) -> Iterator[str]:
    """What the data show with or without a threshold, which the report adds to the findings."""
    if answer.verdict != "none":
        yield from answer.design.observed(answer, answer.levels["half"])


def _obstacle(answer: Estimate) -> str:
    factors = answer.bayes_factors
    rival = min(factors, key=factors.__getitem__)
    if answer.trend == "may rise" and answer.observations.may_lack_absences:
        return "the rows that were left out may be the very ones that would show it"
    if shortfall := design_of(answer.best.observations).shortfall():
        return shortfall
    if factors[rival] > CONVINCING:
        return f"any threshold {answer.design.unlocated} outside the range surveyed"
    return f"{RIVAL_WORDS[rival]} explains them {'better' if factors[rival] < 1 / CONVINCING else 'about as well'}"


def _estimates(answer: Estimate) -> Iterator[str]:
    obs = answer.observations
    axis = answer.design.axis
    water = ", in water of the median clarity" if axis.waters_differ else ""
    yield f"It lies at {_where(answer)}{water}."
    if axis.has_depth and axis.has_light:
        error = axis.attenuation_error
        allowing = f", allowing for an error of {error:.0%} in the attenuation" if error else ""
        yield f"The light there is {interval(answer.E_c, obs.energy_unit)}{allowing}."
    yield from answer.design.findings(answer)
    if answer.light is not None:
        yield (
            f"The break-out date that gives this dose is {_date(answer, answer.E_c)}, "
            f"from the {answer.light.label.lower()}."
        )
    if (factor := answer.against_s_shape) is not None and not answer.shows_zero:
        how = "better" if factor < 1 / CONVINCING else "about as well"
        yield (
            f"An S-shaped curve that never reaches zero fits {how}, so the response may only "
            "dwindle there, and not stop. The next figures hold either way."
        )
    yield from _levels(answer)


def _date(answer: Estimate, energy: Array) -> str:
    assert answer.light is not None
    dates = threshold_dates(answer.to_dose * np.minimum(energy, 1e300), answer.light)
    return f"{dates['median']} (95% interval {dates['earliest']} to {dates['latest']})"


def _levels(answer: Estimate) -> Iterator[str]:
    """What holds whatever the curve."""
    obs = answer.observations
    axis = answer.design.axis
    levels = answer.levels

    def at(name: str) -> str:
        text = axis.interval(levels[name])
        light = axis.true_light(levels[name], answer.seed)
        if axis.has_depth and axis.has_light:
            text += f", where the light is {interval(light, obs.energy_unit)}"
        return text if answer.light is None else f"{text}, which is a break-out on {_date(answer, light)}"

    subject = answer.design.levels_are_of
    half = np.median(levels["half"])
    studied = answer.best.observations.energy
    if studied.max() < half < np.inf:
        yield f"{subject} has not levelled off by the brightest level studied, so its plateau is not known."
    elif np.isfinite(half):
        yield f"{subject} reaches a tenth of its plateau at {at('tenth')}."
        yield f"It reaches half of its plateau at {at('half')}."
        if half < studied.min():
            yield "That is dimmer than any level studied, so both figures are extrapolations."
    if answer.level is not None:
        wanted = amount(answer.level, obs.response_unit)
        if np.isinf(np.median(levels["level"])):
            yield f"{subject} probably never reaches {wanted}."
        else:
            yield f"{subject} reaches {wanted} at {at('level')}.{answer.design.about_a_level}"


def _limits(answer: Estimate) -> Iterator[str]:
    obs = answer.best.observations
    axis = answer.design.axis
    low, _, high = ends_of(answer.as_recorded)
    dimmer, brighter = ("deeper than", "shallower than") if axis.has_depth else ("below", "above")
    if high <= obs.energy.max():
        yield f"If there is one, it is {dimmer} {axis.place(high)}, with probability 97.5%."
        if axis.has_depth and axis.has_light:
            yield f"In light, it is below {amount(ends_of(answer.E_c)[2], obs.energy_unit)}."
        if answer.light is not None and (date := answer.dates()["earliest"]) != "no date":
            yield f"Any break-out before {date} then gives enough light, by the {answer.light.label.lower()}."
    elif low >= obs.dimmest:
        yield f"If there is one, it is {brighter} {axis.place(low)}, with probability 97.5%."
    else:
        yield "The data set no limit on it."
    yield from _levels(answer)
    yield design_of(obs).advice(answer.as_recorded)


def _remedies(answer: Estimate) -> Iterator[str]:
    if answer.trend.endswith("falls") and answer.design.axis.has_depth:
        yield "Check that depth is counted downwards, and that the columns are not swapped."
    elif answer.trend.endswith("falls"):
        yield Message(
            "If that column is depth, give it as {depth=}, with {attenuation=} or {secchi=} if you have one. "
            "Otherwise check that the energy and response columns are not swapped."
        )
    else:
        hidden = f"or be hidden by the differences between {answer.design.units}"
        yield f"A threshold could still lie outside the range surveyed, {hidden}."
    yield from answer.design.without_threshold()
