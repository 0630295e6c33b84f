"""The files of an analysis: its report, its tables, and its fits. Every way in writes them from here."""

import io
import math
from collections.abc import Collection, Iterator, Mapping
from itertools import chain, count
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

from helpers.analysis.leaving_out import leave_out_scores
from helpers.analysis.tipping import tipping_point
from helpers.fitting.store import keep_fit
from helpers.support.results import Results
from helpers.support.writing import as_csv, safe_name
from helpers.toolkit.report.document import answers_in, as_html, is_simulated
from helpers.toolkit.report.figures import marked_figure
from helpers.toolkit.report.overview import groups_figure
from helpers.toolkit.report.rendering import FORMATS, files_of
from helpers.toolkit.report.tables import all_tables, groups_table, threshold_table
from helpers.toolkit.threshold.by_group import Estimates, Result
from helpers.toolkit.threshold.estimate import Estimate

REPORT = "report.html"
WORKBOOK = "tables.xlsx"
FIGURE = "threshold_figure"
CURVE = "threshold_curve"
DRAWS = "threshold_draws"
TABLES = ("threshold", "parameters", "comparison", "energy_for_level", "priors", "observations", "tipping_points")
NAMES = (
    REPORT,
    WORKBOOK,
    *(f"{name}.csv" for name in (*TABLES, CURVE, DRAWS, "levels", "below")),
    *(f"{FIGURE}.{ending}" for ending in FORMATS),
)
MOST_TO_DRAW = 12  # groups that each get files of their own figure
MOST_TO_LEAVE_OUT = 200  # groups


def tables(result: Result, level: float | None = None, leave_out: bool = False) -> dict[str, pd.DataFrame]:
    """Every table, by the name of its file. With groups, each has `group` as its first column."""
    if isinstance(result, Estimate):
        return _tables(result, level, leave_out)
    each = {label: _tables(answer, level, leave_out) for label, answer in result.found.items()}
    joined = {}
    for name in dict.fromkeys(name for own in each.values() for name in own):
        parts = {label: own[name] for label, own in each.items() if name in own}
        joined[name] = pd.concat(parts, names=["group"]).reset_index("group").reset_index(drop=True)
    return joined | {"threshold": groups_table(result).reset_index(), "below": result.below().reset_index()}


def save(out: Results, result: Result, sheets: Mapping[str, pd.DataFrame]) -> None:
    out.write(REPORT, as_html(result).encode())
    out.write(WORKBOOK, workbook(result, sheets))
    for name, table in sheets.items():
        out.table(f"{name}.csv", table, is_simulated(result))
    names = _file_names(answers_in(result))
    for label, answer in answers_in(result).items():
        for fit in answer.fits.values():
            keep_fit(out, fit, f"fits/{safe_name(names[label])}/" if label else "")
    for ending, content in figure_files(result).items():
        out.write(f"{FIGURE}.{ending}", content)
    if isinstance(result, Estimates) and len(result) <= MOST_TO_DRAW:
        for label, answer in result.found.items():
            for ending, content in figure_files(answer).items():
                out.write(f"figures/{safe_name(names[label])}.{ending}", content)


def main_results(result: Result) -> Iterator[dict[str, Any]]:
    """Each group's threshold, in energy and in depth as far as they are known, for `Page.main_results`."""
    notes = {"threshold": "", "unclear": "if there is a threshold", "none": "no threshold"}
    for label, answer in answers_in(result).items():
        row = threshold_table(answer).loc["averaged"]
        axis = answer.design.axis
        quantities = [
            (axis.has_light, "Threshold", answer.observations.energy_unit, ["E_c_low", "E_c_median", "E_c_high"]),
            (axis.has_depth, "Depth limit", "m", ["depth_low", "depth_median", "depth_high"]),
            (answer.light, "Threshold date", "date", ["date_earliest", "date_median", "date_latest"]),
        ]
        about = {"case": label, "interval": "median and 95% interval", "note": notes[answer.verdict]}
        for is_known, quantity, unit, columns in quantities:
            if is_known:
                low, estimate, high = row[columns].tolist()
                yield {"quantity": quantity, "estimate": estimate, "low": low, "high": high, "unit": unit, **about}


def figure_files(result: Result) -> dict[str, bytes]:
    """The answer's figure or, for groups, their thresholds side by side, by the ending of each file."""
    if isinstance(result, Estimate):
        return files_of(marked_figure, result)
    return files_of(groups_figure, result)


def curve_file(result: Result, sheets: Mapping[str, pd.DataFrame]) -> bytes:
    return as_csv(sheets[CURVE].assign(simulated=True) if is_simulated(result) else sheets[CURVE])


def workbook(result: Result, sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """The tables as one file, in which µ survives Excel, and no label runs as a formula."""
    book = Workbook(write_only=True)
    for name, table in sheets.items():
        table = table.assign(simulated=True) if is_simulated(result) else table
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.sheet_format.defaultColWidth = 18
        for row in [list(table), *table.astype(object).to_numpy()]:
            sheet.append([_cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _file_names(labels: Collection[str]) -> dict[str, str]:
    """Labels that stay apart on a disk that ignores case: after AA, Aa is Aa_2."""
    names = {}
    taken: set[str] = set()
    for label in labels:
        others = (f"{label}_{copy}" for copy in count(2) if f"{label}_{copy}" not in labels)
        names[label] = next(name for name in chain([label], others) if safe_name(name).casefold() not in taken)
        taken.add(safe_name(names[label]).casefold())
    return names


def _tables(answer: Estimate, level: float | None, leave_out: bool) -> dict[str, pd.DataFrame]:
    found = all_tables(answer, answer.level if level is None else level, leave_out=False)
    obs = answer.best.observations
    if leave_out and answer.design.is_quick and len(obs.n) <= MOST_TO_LEAVE_OUT:
        found["comparison"]["leave_out_score"] = leave_out_scores(answer.fits)
    if answer.verdict != "none":
        if answer.light is not None and "geometric" in answer.fits and answer.design.has_full_level:
            summary = tipping_point(answer, warn=False).summary()
            found["tipping_points"] = pd.DataFrame([summary]).drop(columns="day_mean").assign(verdict=answer.verdict)
        found[DRAWS] = pd.DataFrame({"E_c": answer.E_c, "verdict": answer.verdict})
        if answer.depth is not None:
            found[DRAWS]["depth"] = answer.depth
    return {name: table.reset_index() if any(table.index.names) else table for name, table in found.items()}


def _cell(sheet: Any, value: Any) -> Any:
    """A workbook has no NaN, infinity or control characters."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
    cell.data_type = "s"
    return cell
