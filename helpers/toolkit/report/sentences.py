"""An answer in a few sentences, the verdict first. The words are in templates/answer.txt."""

import math
from functools import partial

import numpy as np

from helpers.analysis.dates import threshold_dates
from helpers.model.growth import MODELS
from helpers.support.arrays import Array, Values
from helpers.toolkit.designs import design_of
from helpers.toolkit.designs.sampling_unit import unit_of
from helpers.toolkit.report.names import depth_label, per_period, period_of
from helpers.toolkit.report.rendering import sentences_in, templates_of
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.threshold.verdict import CONVINCING

RIVAL_WORDS = {"flat": "a flat response", "falling": "a falling response", "smooth": "a smooth rise from zero"}
DENSE = 0.9  # of K


def say(part: str, answer: Estimate) -> list[str]:
    """The sentences of one part of the answer, which is a macro in answer.txt."""
    obs = answer.observations
    facts = {
        "answer": answer,
        "obs": obs,
        "fitted": answer.best.observations,
        "axis": answer.design.axis,
        "design_of": design_of,
        "units": unit_of(obs).many,
        "depth_label": depth_label(obs),
        "period": period_of(obs),
        "per_period": per_period(obs),
        "dates": partial(dates_of, answer),
        "halving_times": partial(_halving_times, answer),
        "is_at_every_depth": partial(_is_at_every_depth, answer),
        "RIVAL_WORDS": RIVAL_WORDS,
        "CONVINCING": CONVINCING,
        "DENSE": DENSE,
        "INFINITY": math.inf,
    }
    return sentences_in(getattr(templates_of().get_template("answer.txt").make_module(facts), part)())


def verdict(answer: Estimate) -> str:
    """Whether the data show a threshold, in one sentence."""
    return " ".join(say("verdict", answer))


def summary(answer: Estimate) -> list[str]:
    """The verdict and the numbers that it allows."""
    origin = "Simulated data. " if answer.observations.simulated else ""
    return [origin + verdict(answer), *say("findings", answer)]


def dates_of(answer: Estimate, energy: Array) -> dict[str, Values]:
    """The break-out dates that give these draws of the true energy."""
    assert answer.light is not None
    return threshold_dates(answer.to_dose * np.minimum(energy, 1e300), answer.light)


def _halving_times(answer: Estimate) -> dict[str, Array]:
    """Draws of the time in which a `sparse` population, and a `dense` one, loses half in the dark.

    A sparse one shrinks exponentially in every model. Only the Geometric can time a dense one's loss: its biomass,
    -ln(1 - N/K), decays exponentially at any density, whereas in the others a full bed never starts to shrink.
    """
    loss = -answer.growth_rate(0.0).ravel()
    if loss.min() <= 0:
        return {}
    times = {"sparse": math.log(2) / loss}
    if answer.observations.kind == "series" and answer.best.model == MODELS["geometric"]:
        fall = math.log(math.log(1 - DENSE) / math.log(1 - DENSE / 2))
        times["dense"] = fall / -np.ravel(answer.best.growth_rate(0.0))
    return times


def _is_at_every_depth(answer: Estimate) -> bool:
    depths = answer.design.axis.group_depths().round(6)
    return set(depths[answer.observations.mean > 0]) == set(depths)
