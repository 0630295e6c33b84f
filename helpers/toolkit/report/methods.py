"""What a report says besides the answer: the curves compared, the methods, the priors, and how to repeat it."""

import platform
import re

import numpy as np

from helpers.model.growth import MEANINGS, MODELS, Model
from helpers.model.priors import LogUniform
from helpers.observed.observations import names_plots
from helpers.style import labelled
from helpers.toolkit.app.options import as_flags, as_text, quoted
from helpers.toolkit.designs.sampling_unit import unit_of
from helpers.toolkit.report.names import depth_label, period_of
from helpers.toolkit.report.rendering import sentences_in, templates_of
from helpers.toolkit.report.sentences import RIVAL_WORDS
from helpers.toolkit.report.tables import prior_rows
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.threshold.verdict import CONVINCING
from helpers.toolkit.wording import odds, rounded

# The noises whose likelihood each design's template describes. Any other noise gives its own account.
DESCRIBED = {"survey": ("cover", "abundance"), "series": ("plots",), "rates": ("studies",)}


def rivals(answer: Estimate) -> list[tuple[str, str, str]]:
    """Each response with no threshold, the Bayes factor against it, and how well it fits."""
    factors = {RIVAL_WORDS[name].capitalize(): factor for name, factor in answer.bayes_factors.items()}
    if answer.against_s_shape is not None:
        factors["An S-shaped curve that never reaches zero"] = answer.against_s_shape
    rows = []
    for words, factor in factors.items():
        outcome = "Worse" if factor > CONVINCING else "Better" if factor < 1 / CONVINCING else "About as well"
        rows.append((words, odds(factor), outcome))
    return rows


def shapes(answer: Estimate) -> list[tuple[str, str, str]]:
    """Each shape, its probability, and its own threshold unless the verdict is none."""
    rows = []
    for name, fit in answer.fits.items():
        threshold = "" if answer.verdict == "none" else answer.design.axis.interval(fit.threshold)
        rows.append((name.capitalize(), f"{answer.probabilities[name]:.0%}", threshold.removeprefix("a depth of ")))
    return rows


def methods(answer: Estimate, group: str = "") -> str:
    """A paragraph for a paper, from the design's template in templates/methods. `group` is the label of a group."""
    obs = answer.observations
    axis = answer.design.axis
    fit = answer.best
    fitted = [name for name, prior in fit.priors.items() if prior != 0.0]
    energy = (depth_label(obs) or "depth") if axis.has_depth else labelled(obs.energy_name, obs.energy_unit)
    facts = {
        "answer": answer,
        "obs": obs,
        "axis": axis,
        "fit": fit,
        "group": group,
        "response": labelled(obs.response_name, obs.response_unit),
        "energy": energy,
        "unit": unit_of(obs),
        "names_plots": names_plots(obs),
        "period": period_of(obs),
        "where": as_text("where", obs.source.get("options", {}).get("where", "")),
        "levels": np.unique(axis.group_depths().round(6) if axis.has_depth else obs.energy),
        "left_out": obs.n.sum() - fit.observations.n.sum(),
        "curves": [f"{name.capitalize()} ({_account(one.model, obs.kind)})" for name, one in answer.fits.items()],
        "rivals": [RIVAL_WORDS[name] for name in answer.bayes_factors],
        "has_own_likelihood": fit.noise in DESCRIBED[obs.kind],
        "fitted": fitted,
        "those_fitted": lambda terms: [words for name, words in terms.items() if name in fitted],
        "CONVINCING": CONVINCING,
    }
    return " ".join(sentences_in(templates_of().get_template(f"methods/{obs.kind}.txt").render(facts)))


def _account(model: Model, kind: str) -> str:
    """As a rate, each of the paper's models is the same line. They are known by their accounts: a name may be lent."""
    is_the_papers = any(model.account == known.account for known in MODELS.values())
    return "a straight line, as in Mills et al. 2024" if is_the_papers and kind == "rates" else model.account


def priors(answer: Estimate) -> list[tuple[str, str]]:
    """Each parameter's meaning, and its prior. One that is log-uniform in light is uniform in depth."""
    axis = answer.design.axis
    meanings = {**MEANINGS, **answer.best.noise_model.parameters}
    for fit in answer.fits.values():
        meanings |= fit.model.meanings
    if answer.observations.rate:
        meanings |= {"r": "Scale of the rate", "r_spread": "Relative scatter of that scale"}
    unit = answer.observations.energy_unit if axis.has_light else "on a nominal scale of light"
    meanings["E_c"] = labelled(meanings["E_c"], unit)
    rows = []
    for name, shape, text in prior_rows(answer):
        meaning = meanings.get(name, name) + (f", in the {shape.capitalize()} curve" if shape else "")
        text = re.sub(r"\d[\d.]*e[-+]\d+|\d+\.\d+|\d{4,}", lambda found: rounded(float(found[0])), text)
        prior = answer.best.priors.get(name)
        if name == "E_c" and axis.has_depth and isinstance(prior, LogUniform):
            text += f", which is uniform in depth from {axis.span(prior.low, prior.high)}"
        rows.append((meaning, text.replace("E_c", "the threshold")))
    return rows


def provenance(answer: Estimate) -> dict[str, str]:
    """The files, options and versions."""
    source = answer.observations.source
    rows = {} if source.get("file") else {"Data": "Given in Python, not read from a file"}
    for title, file in {"Data file": source, "Light record": source.get("light") or {}}.items():
        if file.get("file"):
            rows[title] = file["file"] + (f", sheet {file['sheet']}" if file["sheet"] else "")
            rows[f"{title}'s SHA-256"] = file["sha256"]
    options = source.get("settings") or source.get("options", {})
    used = {"models": list(answer.fits), "particles": answer.best.settings.particles, "seed": answer.seed}
    rows |= {name.replace("_", " ").capitalize(): as_text(name, value) for name, value in (options | used).items()}
    versions = {**answer.best.versions, "Python": platform.python_version()}
    return rows | {"Versions": ", ".join(f"{name} {version}" for name, version in versions.items())}


def command(answer: Estimate) -> str:
    """The command that gives this answer again. There is none for an analysis that was put together in Python."""
    source = answer.observations.source
    if "settings" not in source or str(source["settings"].get("seed", 1)) != str(answer.seed):
        return ""
    return f"energy-sigmoid threshold {quoted(source['file'])} {as_flags(source['settings'])} --output results"
