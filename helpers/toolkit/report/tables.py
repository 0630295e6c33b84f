"""The tables of one answer. A verdict of none hides every estimate, and depth alone hides every energy."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from helpers.analysis.comparison import compare, parameter_table
from helpers.analysis.dates import threshold_dates
from helpers.fitting.fit import Fit
from helpers.model.priors import describe
from helpers.support.arrays import Array, Values
from helpers.toolkit.report.names import per_period
from helpers.toolkit.threshold.by_group import Estimates
from helpers.toolkit.threshold.estimate import ENDS, SHARES, Estimate
from helpers.toolkit.threshold.levels import energy_to_reach
from helpers.toolkit.wording import ends_of


def all_tables(answer: Estimate, level: float | None, leave_out: bool) -> dict[str, pd.DataFrame]:
    priors = {f"{name} ({shape})" if shape else name: text for name, shape, text in prior_rows(answer)}
    tables = {
        "threshold": threshold_table(answer),
        "parameters": parameters_table(answer, answer.fits),
        "comparison": compare(answer.fits, leave_out),
        "energy_for_level": _energy_for_level(answer, level),
        "priors": pd.Series(priors, name="prior").rename_axis("parameter").to_frame(),
        "observations": _observations(answer),
        "threshold_curve": _curve(answer),
    }
    return tables | ({"levels": _levels(answer)} if answer.levels else {})


def prior_rows(answer: Estimate) -> list[tuple[str, str, str]]:
    """Each parameter, the shape if its prior differs from an earlier shape's, and that prior in words."""
    usual: dict[str, str] = {}
    rows = []
    for shape, fit in answer.fits.items():
        for name, prior in fit.priors.items():
            text = describe(prior)
            if usual.get(name) != text:
                rows.append((name, shape if name in usual else "", text))
            usual.setdefault(name, text)
    return rows


def parameters_table(answer: Estimate, fits: Mapping[str, Fit]) -> pd.DataFrame:
    parameters = parameter_table(fits)
    if answer.verdict == "none" or not answer.design.axis.has_light:
        estimates = ["mean", "sd", "2.5%", "median", "97.5%", "mc_error"]
        parameters.loc[parameters.parameter.str.startswith("E_"), estimates] = np.nan
    return parameters


def threshold_table(answer: Estimate) -> pd.DataFrame:
    axis = answer.design.axis
    rows = {}
    for name, fit in answer.fits.items():
        recorded = fit.threshold
        half = energy_to_reach(fit, share=0.5) if answer.design.has_full_level else np.nan * recorded
        E_c, half_K = [axis.true_light(draws, answer.seed) for draws in (recorded, half)]
        rows[name] = _row(answer, recorded, E_c, half_K, answer.probabilities[name])
    rows["averaged"] = _row(answer, answer.as_recorded, answer.E_c, answer.half_K, np.nan)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def groups_table(groups: Estimates[Estimate]) -> pd.DataFrame:
    tables = {label: threshold_table(answer) for label, answer in groups.found.items()}
    for label in groups.keys() - tables.keys():
        row = {"model": "averaged", "verdict": "failed", "warnings": str(groups[label])}
        tables[label] = pd.DataFrame([row]).set_index("model")
    return pd.concat(tables, names=["group"]).loc[list(groups)]


def _curve(answer: Estimate) -> pd.DataFrame:
    """The curve, with columns that say what its numbers are. That of a series is a rate, and not the size."""
    obs = answer.observations
    units = {"energy_unit": obs.energy_unit} if answer.design.axis.has_light else {}
    if answer.design.axis.has_depth:
        units["depth_unit"] = "m"
    response, unit = obs.response_name, obs.response_unit
    if obs.kind == "series":
        response = f"Growth rate of “{response}”, per head, when sparse"
        unit = per_period(obs)
    return answer.curve().assign(**units, response=response, response_unit=unit)


def _row(answer: Estimate, recorded: Array, E_c: Array, half: Array, probability: float) -> dict[str, Values]:
    obs = answer.observations
    row: dict[str, Values] = _ends(answer, "E_c_", E_c)
    unit = obs.energy_unit if answer.design.axis.has_light else ""
    row |= {"unit": unit, "noise": answer.noise, "probability": probability}
    if answer.light is not None:
        row |= _dates(answer, E_c) | {"light_curve": answer.light.label}
    row |= {"verdict": answer.verdict, "response": answer.trend}
    row |= _ends(answer, "half_K_", half)
    row |= _depths(answer, recorded)
    row |= {f"bayes_factor_{rival}": factor for rival, factor in answer.bayes_factors.items()}
    if answer.s_shaped is not None:
        row["bayes_factor_s_shaped"] = answer.against_s_shape
    return row | {"warnings": " | ".join(answer.warnings)}


def _levels(answer: Estimate) -> pd.DataFrame:
    """A row for a tenth and a half of the plateau, and for any level that was asked for."""
    axis = answer.design.axis
    rows = {}
    for name, recorded in answer.levels.items():
        light = axis.true_light(recorded, answer.seed)
        row: dict[str, Values] = {"share": SHARES.get(name), "response": None if name in SHARES else answer.level}
        row |= _ends(answer, "", light) | {"unit": answer.observations.energy_unit if axis.has_light else ""}
        rows[name] = row | _depths(answer, recorded) | _dates(answer, light)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("level")


def _energy_for_level(answer: Estimate, level: float | None) -> pd.DataFrame:
    """For each shape and then `averaged`, over all rising curves. Draws that never reach it count as infinite."""
    target = max(answer.observations.mean.max() / 2, 0) if level is None else level
    is_hidden = answer.verdict == "none"
    draws = {name: energy_to_reach(fit, target) for name, fit in answer.fits.items()}
    draws["averaged"] = np.zeros(1) if is_hidden else answer.recorded_for(target)
    rows = {}
    for name, recorded in draws.items():
        row = {"level": target, **_ends(answer, "", answer.design.axis.true_light(recorded, answer.seed))}
        row["share_never_reaching"] = np.nan if is_hidden else np.isinf(recorded).mean()
        rows[name] = row | _depths(answer, recorded)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def _observations(answer: Estimate) -> pd.DataFrame:
    axis = answer.design.axis
    table = answer.observations.table()
    if axis.has_depth:
        table["depth"] = axis.group_depths().round(9)
    return table if axis.has_light else table.assign(energy=np.nan)


def _ends(answer: Estimate, prefix: str, draws: Array) -> dict[str, float]:
    points = np.full(3, np.nan) if answer.verdict == "none" else ends_of(draws)
    return {prefix + end: point for end, point in zip(ENDS, points, strict=True)}


def _depths(answer: Estimate, recorded: Array) -> dict[str, float]:
    depths = answer.observations.depth_at(recorded)
    return {} if depths is None else _ends(answer, "depth_", depths)


def _dates(answer: Estimate, energy: Array) -> dict[str, Values]:
    if answer.light is None:
        return {}
    dates = threshold_dates(answer.to_dose * np.minimum(energy, 1e300), answer.light)
    return {f"date_{key}": np.nan if answer.verdict == "none" else value for key, value in dates.items()}
