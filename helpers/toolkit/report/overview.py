"""Several thresholds side by side: the groups of one file, or the rows of a batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from helpers.analysis.dates import INTERVAL
from helpers.support.arrays import Array
from helpers.toolkit.report.rendering import render, svg
from helpers.toolkit.report.sentences import SAME_WATER, beyond_the_survey, once_each
from helpers.toolkit.report.tables import groups_table
from helpers.toolkit.threshold.by_group import CAVEAT, Estimates, chance_below
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.threshold.verdict import CONVINCING
from helpers.toolkit.wording import interval, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DRAWS = "threshold_draws"  # the table from which a batch compares its rows
DEPTH = "m of depth"  # stands in the place of a unit of energy
MOST_IN_FIGURE = 60
MOST_IN_GRID = 12
VERDICTS = {"threshold": "Threshold", "unclear": "Cannot tell", "none": "No threshold", "failed": "Failed"}
CAPTION = "Medians and 95% intervals. A dashed one supposes a threshold that the data do not show."


@dataclass(frozen=True)
class Entry:
    label: str
    link: str
    row: Mapping[str, Any]  # the `averaged` row of threshold.csv, without its empty cells
    draws: Array | None  # of the threshold
    depths: Array | None = None  # of the depth limit
    remarks: tuple[str, ...] = ()  # what the data show besides

    @property
    def verdict(self) -> str:
        return str(self.row.get("verdict", ""))

    @property
    def unit(self) -> str:
        return str(self.row.get("unit", ""))

    @property
    def status(self) -> str:
        return VERDICTS.get(self.verdict, self.verdict.capitalize())

    @property
    def warnings(self) -> list[str]:
        return [text for text in str(self.row.get("warnings", "")).split(" | ") if text]

    @property
    def findings(self) -> list[str]:
        row = self.row
        if self.verdict == "none":
            return [f"The response {row['response']}.", *self.remarks]
        if self.draws is None and self.depths is None:
            return []
        if self.verdict != "threshold":
            return ["The data do not show whether there is one.", *self.remarks]
        found = [] if self.depths is None else [f"Depth {interval(self.depths, 'm')}"]
        if self.draws is not None:
            found.append(interval(self.draws, self.unit))
        if row.get("bayes_factor_s_shaped", np.inf) <= CONVINCING:
            found.append("It may dwindle there, and not stop.")
        if "date_median" in row:
            found.append(f"Break-out {row['date_median']} ({row['date_earliest']} to {row['date_latest']})")
        return found


def entries_of(answers: Estimates[Estimate]) -> list[Entry]:
    rows = groups_table(answers).xs("averaged", level="model")
    found = answers.found
    entries = []
    for place, (label, row) in enumerate(rows.iterrows(), 1):
        answer = found.get(str(label))
        entry = Entry(str(label), f"#group-{place}" if answer else "", row.dropna().to_dict(), None)
        if answer:
            entry = replace(entry, remarks=tuple(beyond_the_survey(answer)))
        if answer and answer.verdict != "none":
            entry = replace(entry, draws=known(answer.E_c), depths=answer.depth)
        entries.append(entry)
    return entries


def known(draws: Array) -> Array | None:
    """None in place of draws that a study cannot give."""
    return draws if len(draws) and not np.isnan(draws).all() else None


def overview(entries: Sequence[Entry], linked: bool = True) -> str:
    """A table of them all. Then, for those with depths and those that share a unit, their intervals and their order."""
    blocks = []
    for unit, shown in _comparable(entries).items():
        alike = [entry for entry in shown if entry.draws is not None]
        if len(alike) > 1:
            figure = svg(intervals_figure, shown[:MOST_IN_FIGURE], unit)
            block = {"unit": unit, "in_depth": unit == DEPTH, "figure": figure, "left_out": len(shown[MOST_IN_FIGURE:])}
            grid = _grid(alike, unit == DEPTH) if len(alike) <= MOST_IN_GRID else []
            blocks.append(block | {"entries": alike, "grid": grid})
    return render(
        "overview.html",
        entries=entries,
        blocks=blocks,
        warnings=once_each({entry.label: entry.warnings for entry in entries if entry.verdict != "failed"}),
        linked=linked,
        caption=CAPTION,
        caveat=CAVEAT,
        same_water=SAME_WATER,
    )


def _comparable(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """For depth and for each unit of energy, the entries that have draws in it, and those that have none at all."""

    def has_none(entry: Entry) -> bool:
        return entry.draws is None and entry.depths is None and entry.verdict in VERDICTS

    scales = {}
    if any(entry.depths is not None for entry in entries):
        scales[DEPTH] = [replace(one, draws=one.depths) for one in entries if one.depths is not None or has_none(one)]
    for unit in dict.fromkeys(entry.unit for entry in entries if entry.draws is not None):
        scales[unit] = [one for one in entries if has_none(one) or (one.draws is not None and one.unit == unit)]
    return scales


def groups_figure(answers: Estimates[Estimate]) -> "Figure":
    """The groups' intervals, in depth if they have any, to be seen apart from the report."""
    entries = entries_of(answers)
    unit, shown = next(iter(_comparable(entries).items()), ("", entries))
    figure = intervals_figure(shown[:MOST_IN_FIGURE], unit)
    remarks = ["Simulated data"] if any(one.observations.simulated for one in answers.found.values()) else []
    if len(shown) > MOST_IN_FIGURE:
        remarks.append(f"The first {MOST_IN_FIGURE} of {len(shown):,} groups")
    figure.axes[0].set_title(". ".join(remarks), loc="right", style="italic")
    return figure


def intervals_figure(entries: Sequence[Entry], unit: str) -> "Figure":
    from matplotlib.figure import Figure

    from helpers.style import GREY, literal, with_unit
    from helpers.toolkit.report.drawing import CURVE, plain_ticks
    from helpers.toolkit.report.labels import folded

    labels = [folded(literal(entry.label), 26) for entry in entries]
    lines = max(2, *(label.count("\n") + 1 for label in labels))
    figure = Figure(figsize=(5.4, 1 + 0.18 * lines * len(entries)), layout="constrained")
    ax = figure.subplots()
    for place, entry in enumerate(entries):
        if entry.draws is None:
            ax.text(0.02, place, entry.status, color="#555555", va="center", transform=ax.get_yaxis_transform())
            continue
        low, median, high = np.quantile(entry.draws, INTERVAL)
        shown = entry.verdict == "threshold"
        color = CURVE if shown else GREY
        ax.plot([low, high], [place, place], "-" if shown else "--", color=color, lw=2)
        ax.plot(median, place, "o", color=color, mfc=color if shown else "white")
    if ax.dataLim.x1 > 20 * ax.dataLim.x0 > 0:
        ax.set_xscale("log")
        plain_ticks(ax)
    ax.set_yticks(range(len(entries)), labels)
    label = "Depth limit (m)" if unit == DEPTH else with_unit("Threshold", unit)
    ax.set(ylim=(len(entries) - 0.4, -0.6), xlabel=label + (", log scale" if ax.get_xscale() == "log" else ""))
    return figure


def _grid(entries: Sequence[Entry], in_depth: bool) -> list[list[str]]:
    """The chance that the row lies below the column, in brackets unless both are shown to have a threshold."""
    sign = -1 if in_depth else 1

    def cell(one: Entry, other: Entry) -> str:
        if one is other or one.draws is None or other.draws is None:
            return ""
        text = percent(chance_below(sign * one.draws, sign * other.draws))
        return text if one.verdict == other.verdict == "threshold" else f"({text})"

    return [[cell(one, other) for other in entries] for one in entries]
