"""A fit's coefficients as changes in the user's units."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from helpers.model.effects import Effects
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Values

COLUMNS = ["parameter", "covariate", "step", "unit", "2.5%", "median", "97.5%", "p_higher", "sentence"]
LARGEST_STEP = 0.5  # of a covariate's range


def effect_sizes(effects: Effects, values: Mapping[str, Array], obs: Observations) -> pd.DataFrame:
    """What one step away from the reference conditions does to each parameter. `Fit.effect_sizes` has the columns."""
    reference = {name: one.levels[0] if one.levels else one.mean for name, one in effects.covariates.items()}
    rows = []
    for parameter, covariates in effects.on.items():
        before = values[parameter]
        is_signed = effects.bounds[parameter][0] < 0
        for covariate in covariates:
            name = covariate.name
            steps: dict[str, Values] = {f"{level} against {reference[name]}": level for level in covariate.levels[1:]}
            if not steps:
                size = min(1.0, 10 ** np.floor(np.log10(LARGEST_STEP * (covariate.high - covariate.low))))
                unit = obs.source.get("covariate_units", {}).get(name, "")
                steps = {f"a rise of {size:g} {unit}".strip(): covariate.mean + size}
            for step, value in steps.items():
                after = effects.applied(values, reference | {name: value})[parameter]
                change = after - before if is_signed else 100 * (after / before - 1)
                low, median, high = np.quantile(change, [0.025, 0.5, 0.975])
                sign = "" if is_signed else "%"
                size_of_change = f"{abs(median):.3g}{sign} {'higher' if median > 0 else 'lower'}"
                interval = f"95% interval {low:+.3g}{sign} to {high:+.3g}{sign}"
                sentence = f"{parameter} is {size_of_change} for {step} in {name} ({interval})."
                rows.append([parameter, name, step, sign, low, median, high, np.mean(change > 0), sentence])
    return pd.DataFrame(rows, columns=COLUMNS)
