"""summary.html: the runs' main results side by side, their verdicts compared, their tables, and how each ended."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from helpers.support.writing import as_typed, checksum
from helpers.toolkit.batch import intervals
from helpers.toolkit.batch.gathering import Tables, differing, read
from helpers.toolkit.batch.intervals import MOST_ROWS
from helpers.toolkit.batch.runs import Run
from helpers.toolkit.report.rendering import templates_of
from helpers.toolkit.threshold.by_group import chance_below
from helpers.toolkit.wording import percent

MOST_COMPARED = 12


def summary_page(title: str, runs: Sequence[Run], tables: Tables) -> str:
    """The page of a batch or sweep, which is called `title`."""
    main = {name: writers for name, writers in tables.items() if name.startswith("main_results")}
    plotted = {run.name for writers in main.values() for run in writers}
    rows = [(run, row) for name, writers in main.items() for run in writers for row in read(run, name)]
    varied = differing(runs)
    given = dict.fromkeys(name for run in runs for name in run.parameters)
    template = templates_of("helpers.toolkit.batch").get_template("summary.html")
    return template.render(
        title=title,
        runs=runs,
        varied=[name for name in varied if name != "notebook"],
        fixed={name: runs[0].setting(name) for name in given if name not in varied},
        own_seeds="seed" in varied and any("seed" not in run.given for run in runs),
        figures=intervals.figures(rows),
        comparisons=_comparisons(tables),
        same_data=len({tuple(run.files) for run in tables.get("threshold_draws.csv", [])}) == 1,
        tables=[_listed(name, writers, plotted) for name, writers in tables.items()],
    )


def _listed(name: str, writers: Sequence[Run], plotted: set[str]) -> dict[str, Any]:
    """A gathered table. Runs that have no main results are shown by its first rows, of which each gets a fair share."""
    shown = [run for run in writers if run.name not in plotted][:MOST_ROWS]
    rows = [(run, row) for run in shown for row in read(run, name)[: MOST_ROWS // len(shown)]]
    columns = list(dict.fromkeys(column for _, row in rows for column in row))
    return {
        "name": name,
        "same": len(writers) > 1 and len({checksum(run.folder / name) for run in writers}) == 1,
        "header": ["run", *columns],
        "rows": [[run.name, *(intervals.short(row.get(column, "")) for column in columns)] for run, row in rows],
    }


def _comparisons(tables: Tables) -> list[dict[str, Any]]:
    """For each unit, the chance that one run's threshold lies below another's, as for the groups of one file."""
    runs = tables.get("threshold_draws.csv", [])
    by_unit: dict[str, list[tuple[str, bool, Any]]] = {}
    for run in runs if len(runs) <= MOST_ROWS else []:
        draws = read(run, "threshold_draws.csv")
        for row in read(run, "threshold.csv"):
            if row.get("model") == "averaged" and row.get("verdict") in ("threshold", "unclear"):
                own = [draw for draw in draws if draw.get("group") == row.get("group")]
                label = f"{run.name}: {as_typed(row['group'])}" if "group" in row else run.name
                for unit, column, sign in [(row.get("unit", ""), "E_c", 1), ("depth", "depth", -1)]:
                    values = sign * np.array([float(draw[column]) for draw in own if draw.get(column)])
                    if len(values):
                        by_unit.setdefault(unit, []).append((label, row["verdict"] == "threshold", values))
    return [
        {"unit": unit, "header": ["", *(label for label, *_ in alike)], "rows": [_chances(one, alike) for one in alike]}
        for unit, alike in by_unit.items()
        if 1 < len(alike) <= MOST_COMPARED
    ]


def _chances(one: tuple[str, bool, Any], alike: Sequence[tuple[str, bool, Any]]) -> list[str]:
    """One row of a comparison. A chance is in brackets unless both runs are shown to have a threshold."""
    label, is_shown, draws = one
    cells = [label]
    for other_label, other_is_shown, other_draws in alike:
        chance = percent(chance_below(draws, other_draws))
        cells.append("" if other_label == label else chance if is_shown and other_is_shown else f"({chance})")
    return cells
