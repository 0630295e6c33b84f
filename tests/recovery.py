"""Many simulated surveys, each fitted: for the ranks and the coverage of the sampler."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from helpers.analysis.dates import INTERVAL
from helpers.analysis.simulation import simulate_survey
from helpers.errors import whole
from helpers.fitting.calibration import child_seed
from helpers.fitting.parallel import calibrate_many
from helpers.model.growth import Model, find_model
from helpers.model.noise import find_noise
from helpers.model.posterior import choose_priors
from helpers.observed.observations import Observations
from helpers.sampler.smc import Settings
from helpers.support.arrays import Values
from helpers.support.jobs import Workers

QUICK = Settings(particles=300, ess_drop=0.6, jump_share=0.5)  # enough for an interval's ends, over many surveys


def recovery_study(
    plan: Observations,
    model: str | Model,
    surveys: int,
    *,
    seed: int,
    true_noise: str = "pooled",
    noises: Sequence[str] = ("pooled",),
    truths: Mapping[str, Values] | None = None,
    settings: str | Settings = "default",
    workers: Workers = 1,
) -> pd.DataFrame:
    """Simulate many surveys and fit each under each noise model. One row a survey, noise and parameter.

    Truths come from the prior that `plan` carries, or from `truths` (such as a fit's draws, used in turn).
    `rank` is the share of posterior draws below the truth; `covered` says if the 95% interval holds it.
    """
    prior = choose_priors(plan, find_model(model), find_noise(true_noise), None)
    source = prior.draw(whole("surveys", surveys, 1), np.random.default_rng(seed)) if truths is None else truths
    table = pd.DataFrame({name: np.resize(draws, surveys) for name, draws in source.items()}).to_dict("records")

    def jobs() -> Iterator[dict[str, Any]]:
        for place, truth in enumerate(table):
            obs = simulate_survey(plan, model, truth, child_seed(seed + 1, place), true_noise)
            yield from ({"obs": obs, "model": model, "noise": noise, "settings": settings} for noise in noises)

    rows = []
    for place, fit in enumerate(calibrate_many(jobs(), seed=seed, workers=workers, total=surveys * len(noises))):
        if isinstance(fit, Exception):
            raise fit  # dropping the hard surveys would bias the study
        survey = place // len(noises)
        for name in (name for name in fit.samples if name in source):
            draws = fit.samples[name]
            truth = table[survey][name]
            low, median, high = np.quantile(draws, INTERVAL)
            rows.append(
                (survey, fit.noise, name, truth, low, median, high, np.mean(draws < truth), low <= truth <= high)
            )
    return pd.DataFrame(
        rows, columns=["survey", "noise", "parameter", "truth", "low", "median", "high", "rank", "covered"]
    )
