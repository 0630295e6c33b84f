"""A batch's pages: the report of a notebook that wrote none, and one page of all the rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup
from nbformat import NotebookNode

from helpers.support.files.writing import as_typed
from helpers.toolkit.report.rendering import render
from helpers.toolkit.run.changes import changes
from helpers.toolkit.run.runs import Run

FOR_LEARNERS = ("exercise", "explore")  # how the headings of sections that need a reader at the keyboard start
PAPERMILL_NOTICE = "papermill-error-cell-tag"


def notebook_report(
    book: NotebookNode, title: str, parameters: Mapping[str, Any], error: str, table: Path | None
) -> str:
    """The notebook's answer (or else its main table) and parameters first, and then its text and outputs."""
    from helpers.toolkit.run.prose import as_html

    sections: dict[str, list[Markup]] = {"answer": [], "rest": [], "dropped": []}
    for section, cell in _by_section(book):
        if cell.cell_type == "markdown":
            sections[section].append(as_html(cell.source, cell.get("attachments", {})))
        for output in cell.get("outputs", []):
            sections[section].append(_output(output))
    main = ""
    if table and not sections["answer"] and not error:
        with suppress(ValueError):
            main = pd.read_csv(table).map(as_typed).to_html(index=False, border=0, na_rep="", max_rows=30)
    shown = {
        name: Path(value).name if name.endswith("_file") and value else value for name, value in parameters.items()
    }
    return render("notebook.html", title=title, error=error, main=Markup(main), parameters=shown, **sections)


def batch_page(
    title: str,
    folder: Path,
    lines: Sequence[list[dict[str, Any]]],
    runs: Sequence[Run] = (),
    tables: Mapping[str, Sequence[Run]] | None = None,
) -> str:
    """What changed between the runs of each notebook, and then a list of the runs, with any verdicts.

    Args:
        title: The name of the table, or of the notebook that was swept.
        folder: The batch's folder.
        lines: Each run's lines of summary.csv.
        runs: The runs themselves, in the same order.
        tables: The name of each table, with the finished runs that wrote it.
    """
    firsts = [{"status": "ok"} | own[0] for own in lines]
    finished = [run for run, line in zip(runs, firsts, strict=False) if line["status"] == "ok"]
    books = list(dict.fromkeys(run.notebook for run in runs))
    parts = []
    for book in dict.fromkeys(run.notebook for run in finished):
        writers = {name: [run for run in wrote if run.notebook == book] for name, wrote in (tables or {}).items()}
        own_tables = {name: wrote for name, wrote in writers.items() if wrote}
        parts.append(changes([run for run in runs if run.notebook == book], own_tables, titled=len(books) > 1))

    given = dict.fromkeys(name for run in runs for name in (*run.given, *run.parameters))
    settings = {name: {run.setting(name) for run in runs} for name in given}
    return render(
        "batch.html",
        title=title,
        runs=firsts,
        fixed={name: values.pop() for name, values in settings.items() if len(values) == 1},
        changes=parts,
        overview="",
        same_data=len(finished) > 1 and len({run.origin for run in finished}) == 1,
    )


def _by_section(book: NotebookNode) -> Iterator[tuple[str, NotebookNode]]:
    """Each cell with the part of the report that it goes to. Text is cut at each second-level heading."""
    section = "rest"
    for cell in book.cells:
        if PAPERMILL_NOTICE in cell.metadata.get("tags", []):
            continue
        if cell.cell_type != "markdown":
            yield section, cell
            continue
        for text in re.split(r"(?m)^(?=## )", cell.source):
            if text.startswith("## "):
                heading = text[3:].lower().removeprefix("the ")
                section = "answer" if heading.startswith("answer") else "rest"
                section = "dropped" if heading.startswith(FOR_LEARNERS) else section
            yield section, NotebookNode({**cell, "source": text})


def _output(output: NotebookNode) -> Markup:
    from helpers.toolkit.run.prose import as_html

    data = output.get("data", {"text/plain": output.get("text", "")})
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            alt = output.metadata.get(kind, {}).get("alt", "")
            return Markup('<p class="picture"><img src="data:{};base64,{}" alt="{}"></p>').format(kind, data[kind], alt)
    for kind in ("text/html", "image/svg+xml"):
        if kind in data:
            return Markup('<div class="wide">{}</div>').format(Markup(data[kind]))
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return as_html(data[kind], {})
    text = data.get("text/plain", "")
    return Markup("<pre>{}</pre>").format(text) if text.strip() else Markup()
