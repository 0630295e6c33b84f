"""The one report: a single HTML file, with no scripts and nothing to fetch."""

import warnings
from pathlib import Path

from markupsafe import Markup

from helpers.errors import DataWarning, InputError
from helpers.support.writing import checksum, expanded, write_atomically
from helpers.toolkit.report import figures, methods, sentences
from helpers.toolkit.report.overview import entries_of, overview
from helpers.toolkit.report.rendering import render, svg
from helpers.toolkit.threshold.by_group import Estimates, Result
from helpers.toolkit.threshold.estimate import Estimate


def first_screen(result: Result) -> str:
    """The verdict, the numbers that it allows, the warnings and one figure, to stand inside another page."""
    if isinstance(result, Estimate):
        return str(render("fragment.html", body=_opening(result), simulated=False))
    return str(render("fragment.html", body=overview(entries_of(result)), simulated=is_simulated(result)))


def as_html(result: Result) -> str:
    """The whole report."""
    answers = answers_in(result)
    page = render(
        "report.html",
        answers=answers,
        labels=list(result) if isinstance(result, Estimates) else [],
        overview=overview(entries_of(result, linked=True)) if isinstance(result, Estimates) else "",
        simulated=is_simulated(result),
        records={label: methods.provenance(answer) for label, answer in answers.items()},
        opening=_opening,
        figures=figures,
        methods=methods,
        svg=svg,
    )
    return str(page)


def write_report(result: Result, path: str | Path, overwrite: bool = False) -> Path:
    """Write the report. It replaces only a web page that is none of its inputs, and only if asked to."""
    if not isinstance(path, str | Path):
        raise InputError(f"A report needs a path, such as 'report.html', not a {type(path).__name__}.")
    path = expanded(path)
    is_page = path.suffix.lower() in (".html", ".htm")
    inputs = {answer.observations.source.get("sha256") for answer in answers_in(result).values()}
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'report.html'}.")
    if path.is_file() and not is_page:
        raise InputError(f"{path} exists, and is not a web page. A report never replaces it: choose another name.")
    if path.is_file() and checksum(path) in inputs:
        raise InputError(f"{path} is an input, and the report would replace it. Choose another name.")
    if not is_page:
        advice = "For a PDF, open it in a browser and print it. For the figure alone, use plot()."
        warnings.warn(f"A report is a web page, whatever its name, so {path.name} holds HTML. {advice}", DataWarning, 3)
    return write_atomically(path, as_html(result).encode(), overwrite)


def answers_in(result: Result) -> dict[str, Estimate]:
    """The answers by label. A lone one has none."""
    return {"": result} if isinstance(result, Estimate) else result.found


def is_simulated(result: Result) -> bool:
    """Whether any of its data are."""
    return any(answer.observations.simulated for answer in answers_in(result).values())


def _opening(answer: Estimate) -> Markup:
    return render(
        "answer.html",
        answer=answer,
        verdict=sentences.verdict(answer),
        findings=sentences.say("findings", answer) + sentences.say("outlook", answer),
        figure=svg(figures.answer_figure, answer),
        caption=figures.answer_caption(answer),
    )
