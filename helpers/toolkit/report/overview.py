"""The thresholds of several groups side by side: a table, a figure, and a ranking."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from markupsafe import Markup

from helpers.support.arrays import Array
from helpers.toolkit.report.rendering import render, svg
from helpers.toolkit.report.sentences import say, summary
from helpers.toolkit.threshold.by_group import Estimates, chance_below
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.wording import ends_of, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEPTH = "m of depth"  # stands in the place of a unit of energy
MOST_IN_FIGURE = 60
MOST_IN_PAIRS = {"page": 12, "printed": 5}  # with more groups, each is compared only with the next in rank
VERDICTS = {"threshold": "Threshold", "unclear": "Cannot tell", "none": "No threshold", "failed": "Failed"}
CAPTION = "Medians and 95% intervals. A dashed one supposes a threshold that the data do not show."
SAME_WATER = (
    "The comparison in light allows each group's water to differ from what was recorded. If they share one water, "
    "the comparison in depth holds for light too."
)


class Entry(NamedTuple):
    """One group.

    Attributes:
        draws: Those of its threshold, by their unit, which is DEPTH for a depth limit.
        remarks: What else its row says.
        link: Where its own report is, if anywhere.
    """

    label: str
    verdict: str
    draws: dict[str, Array]
    remarks: Sequence[str]
    warnings: Sequence[str] = ()
    link: str = ""


class Pair(NamedTuple):
    """The chance, in words, that one group's threshold is lower or deeper than another's."""

    first: str
    second: str
    chance: str
    both_shown: bool


def entries_of(answers: Estimates[Estimate], linked: bool = False) -> list[Entry]:
    """The groups, in their own order. If `linked`, each leads to its section of the report."""
    entries = []
    for place, (label, answer) in enumerate(answers.items(), 1):
        if isinstance(answer, Exception):
            entries.append(Entry(label, "failed", {}, [str(answer)]))
            continue
        draws = _known({DEPTH: answer.depth, answer.observations.energy_unit: answer.E_c}, answer.verdict)
        link = f"#group-{place}" if linked else ""
        entries.append(Entry(label, answer.verdict, draws, say("in_a_row", answer), answer.warnings, link))
    return entries


def _known(draws: Mapping[str, Array | None], verdict: str) -> dict[str, Array]:
    """Only the estimates that there are: a study by depth alone has no light, and one by light no depth."""
    arrays = {unit: np.asarray(one, dtype=float) for unit, one in draws.items()}
    return {unit: one for unit, one in arrays.items() if verdict != "none" and not np.isnan(one).all()}


def overview(entries: Sequence[Entry]) -> Markup:
    """A table of the entries. Then, in each unit that several of them have, their intervals and their ranking."""
    scales = [
        (unit, svg(intervals_figure, entries, unit), pairs)
        for unit in _units(entries)
        if (pairs := list(_pairs(entries, unit, MOST_IN_PAIRS["page"])))
    ]
    words = {"DEPTH": DEPTH, "VERDICTS": VERDICTS, "CAPTION": CAPTION, "SAME_WATER": SAME_WATER}
    return render("overview.html", entries=entries, scales=scales, warnings=_warnings(entries), **words)


def lines(answers: Estimates[Estimate]) -> Iterator[str]:
    """What `print` shows: each group's answer, their comparison, and the warnings."""
    for label, answer in answers.items():
        first, *rest = [f"There is no answer. {answer}"] if isinstance(answer, Exception) else summary(answer)
        yield "\n  ".join([f"{label}: {first}", *rest])
    entries = entries_of(answers)
    for unit in _units(entries):
        lies = "goes deeper than" if unit == DEPTH else "is below"
        for pair in _pairs(entries, unit, MOST_IN_PAIRS["printed"]):
            proviso = "" if pair.both_shown else ", if both have a threshold (the data do not show that)"
            yield f"{pair.first} {lies} {pair.second} with probability {pair.chance}{proviso}."
    if len(_units(entries)) > 1:
        yield SAME_WATER
    for whose, warning in _warnings(entries):
        yield f"Warning ({whose}): {warning}"


def _units(entries: Sequence[Entry]) -> list[str]:
    return list(dict.fromkeys(unit for entry in entries for unit in entry.draws))


def _pairs(entries: Sequence[Entry], unit: str, most: int) -> Iterator[Pair]:
    """From the deepest or lowest group, each with those that follow it. Beyond `most` groups, only with the next."""
    sign = -1 if unit == DEPTH else 1
    heights = [(entry, sign * entry.draws[unit]) for entry in entries if unit in entry.draws]
    ranked = sorted(heights, key=lambda one: float(np.median(one[1])))
    reach = most if len(ranked) <= most else 1
    for rank, (first, own) in enumerate(ranked, 1):
        for second, other in ranked[rank : rank + reach]:
            both_shown = first.verdict == second.verdict == "threshold"
            yield Pair(first.label, second.label, percent(chance_below(own, other)), both_shown)


def _warnings(entries: Sequence[Entry]) -> list[tuple[str, str]]:
    """Each warning once: words for the groups that have it, and its text."""
    groups_with: dict[str, list[str]] = {}
    for entry in entries:
        for warning in dict.fromkeys(entry.warnings):
            groups_with.setdefault(warning, []).append(entry.label)
    return [
        ("all groups" if len(labels) == len(entries) > 1 else ", ".join(labels), warning)
        for warning, labels in groups_with.items()
    ]


def groups_figure(answers: Estimates[Estimate]) -> "Figure":
    """The groups' intervals, in depth if they have any, to be seen apart from the report."""
    entries = entries_of(answers)
    figure = intervals_figure(entries, next(iter(_units(entries)), ""))
    if any(answer.observations.simulated for answer in answers.found.values()):
        figure.axes[0].set_title("Simulated data", loc="right", style="italic")
    return figure


def intervals_figure(entries: Sequence[Entry], unit: str) -> "Figure":
    """Each group's median and interval, in a unit of energy, or in DEPTH if that is asked for or is all there is."""
    from matplotlib.figure import Figure

    from helpers.style import GREY, literal, with_unit
    from helpers.toolkit.report.drawing import CURVE, plain_ticks
    from helpers.toolkit.report.labels import folded

    unit = DEPTH if _units(entries) == [DEPTH] else unit
    labels = [folded(literal(entry.label), 26) for entry in entries[:MOST_IN_FIGURE]]
    height = max(2, *(label.count("\n") + 1 for label in labels))
    figure = Figure(figsize=(5.4, 1 + 0.18 * height * len(labels)), layout="constrained")
    ax = figure.subplots()
    for place, entry in enumerate(entries[:MOST_IN_FIGURE]):
        if unit not in entry.draws:
            reason = "In another unit" if entry.draws else VERDICTS[entry.verdict]
            ax.text(0.02, place, reason, color="#555555", va="center", transform=ax.get_yaxis_transform())
            continue
        low, median, high = ends_of(entry.draws[unit])
        color, dashes, face = (CURVE, "-", CURVE) if entry.verdict == "threshold" else (GREY, "--", "white")
        ax.plot([low, high], [place, place], dashes, color=color, lw=2)
        ax.plot(median, place, "o", color=color, mfc=face)
    if ax.dataLim.x1 > 20 * ax.dataLim.x0 > 0:
        ax.set_xscale("log")
        plain_ticks(ax)
    ax.set_yticks(range(len(labels)), labels)
    label = "Depth limit (m)" if unit == DEPTH else with_unit("Threshold", unit)
    ax.set(ylim=(len(labels) - 0.4, -0.6), xlabel=label + (", log scale" if ax.get_xscale() == "log" else ""))
    if len(labels) < len(entries):
        ax.set_title(f"The first {len(labels)} of {len(entries):,} groups")
    return figure
