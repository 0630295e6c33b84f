"""Several thresholds side by side: a table, a figure, and a ranking that fits any page."""

from collections.abc import Iterator, Sequence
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
VERDICTS = {"threshold": "Threshold", "unclear": "Cannot tell", "none": "No threshold"}
CAPTION = "Medians and 95% intervals. A dashed one supposes a threshold that the data do not show."
SAME_WATER = (
    "The comparison in light allows each group's water to differ from what was recorded. If they share one water, "
    "the comparison in depth holds for light too."
)


class Entry(NamedTuple):
    """One group, with its answer or else its error."""

    label: str
    answer: Estimate | None
    error: str

    @property
    def status(self) -> str:
        return VERDICTS[self.answer.verdict] if self.answer else "Failed"

    @property
    def is_shown(self) -> bool:
        """Whether the data show a threshold."""
        return self.status == VERDICTS["threshold"]

    def draws(self, unit: str) -> Array | None:
        """Of the depth limit if the unit is DEPTH, or else of the threshold. None if it has no such estimate."""
        if self.answer is None or self.answer.verdict == "none":
            return None
        if unit == DEPTH:
            return self.answer.depth
        return self.answer.E_c if self.answer.design.axis.has_light else None


class Pair(NamedTuple):
    """The chance, in words, that one group's threshold is lower or deeper than another's."""

    first: str
    second: str
    chance: str
    both_shown: bool


def entries_of(answers: Estimates[Estimate]) -> list[Entry]:
    """The groups, in their own order."""
    found = answers.found
    return [Entry(label, found.get(label), "" if label in found else str(one)) for label, one in answers.items()]


def overview(answers: Estimates[Estimate], linked: bool) -> Markup:
    """A table of the groups. Then, in depth and in energy, their intervals and their ranking."""
    entries = entries_of(answers)
    scales = [
        (unit, svg(intervals_figure, entries, unit), pairs)
        for unit in _units(entries)
        if (pairs := list(_pairs(entries, unit, MOST_IN_PAIRS["page"])))
    ]
    words = {"DEPTH": DEPTH, "CAPTION": CAPTION, "SAME_WATER": SAME_WATER, "say": say}
    return render("overview.html", entries=entries, scales=scales, warnings=_warnings(answers), linked=linked, **words)


def lines(answers: Estimates[Estimate]) -> Iterator[str]:
    """What `print` shows: each group's answer, their comparison, and the warnings."""
    entries = entries_of(answers)
    for entry in entries:
        first, *rest = summary(entry.answer) if entry.answer else [f"There is no answer. {entry.error}"]
        yield "\n  ".join([f"{entry.label}: {first}", *rest])
    units = _units(entries)
    for unit in units:
        lies = "goes deeper than" if unit == DEPTH else "is below"
        for pair in _pairs(entries, unit, MOST_IN_PAIRS["printed"]):
            proviso = "" if pair.both_shown else ", if both have a threshold (the data do not show that)"
            yield f"{pair.first} {lies} {pair.second} with probability {pair.chance}{proviso}."
    if len(units) > 1:
        yield SAME_WATER
    for whose, warning in _warnings(answers):
        yield f"Warning ({whose}): {warning}"


def _units(entries: Sequence[Entry]) -> list[str]:
    """DEPTH and the unit of energy, each if some group has an estimate in it."""
    unit = next((entry.answer.observations.energy_unit for entry in entries if entry.answer), "")
    return [one for one in (DEPTH, unit) if any(entry.draws(one) is not None for entry in entries)]


def _pairs(entries: Sequence[Entry], unit: str, most: int) -> Iterator[Pair]:
    """From the deepest or lowest group, each with those that follow it. Beyond `most` groups, only with the next."""
    sign = -1 if unit == DEPTH else 1
    heights = [(entry, sign * draws) for entry in entries if (draws := entry.draws(unit)) is not None]
    ranked = sorted(heights, key=lambda one: float(np.median(one[1])))
    reach = most if len(ranked) <= most else 1
    for rank, (first, own) in enumerate(ranked, 1):
        for second, other in ranked[rank : rank + reach]:
            yield Pair(first.label, second.label, percent(chance_below(own, other)), first.is_shown and second.is_shown)


def _warnings(answers: Estimates[Estimate]) -> list[tuple[str, str]]:
    """Each warning once: words for the groups that have it, and its text."""
    groups_with: dict[str, list[str]] = {}
    for label, answer in answers.found.items():
        for warning in dict.fromkeys(answer.warnings):
            groups_with.setdefault(warning, []).append(label)
    everyone = list(answers.found)
    return [
        ("all groups" if labels == everyone and len(labels) > 1 else ", ".join(labels), warning)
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
    """Each group's median and interval, in a unit of energy or in DEPTH."""
    from matplotlib.figure import Figure

    from helpers.style import GREY, literal, with_unit
    from helpers.toolkit.report.drawing import CURVE, plain_ticks
    from helpers.toolkit.report.labels import folded

    labels = [folded(literal(entry.label), 26) for entry in entries[:MOST_IN_FIGURE]]
    height = max(2, *(label.count("\n") + 1 for label in labels))
    figure = Figure(figsize=(5.4, 1 + 0.18 * height * len(labels)), layout="constrained")
    ax = figure.subplots()
    for place, entry in enumerate(entries[:MOST_IN_FIGURE]):
        if (draws := entry.draws(unit)) is None:
            ax.text(0.02, place, entry.status, color="#555555", va="center", transform=ax.get_yaxis_transform())
            continue
        low, median, high = ends_of(draws)
        color = CURVE if entry.is_shown else GREY
        ax.plot([low, high], [place, place], "-" if entry.is_shown else "--", color=color, lw=2)
        ax.plot(median, place, "o", color=color, mfc=color if entry.is_shown else "white")
    if ax.dataLim.x1 > 20 * ax.dataLim.x0 > 0:
        ax.set_xscale("log")
        plain_ticks(ax)
    ax.set_yticks(range(len(labels)), labels)
    label = "Depth limit (m)" if unit == DEPTH else with_unit("Threshold", unit)
    ax.set(ylim=(len(labels) - 0.4, -0.6), xlabel=label + (", log scale" if ax.get_xscale() == "log" else ""))
    if len(labels) < len(entries):
        ax.set_title(f"The first {len(labels)} of {len(entries):,} groups")
    return figure
