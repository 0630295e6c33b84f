"""The report of a notebook that wrote none: its text and outputs, as HTML that needs no script and no network."""

import re
from collections.abc import Mapping
from typing import Any

from latex2mathml.converter import convert
from markupsafe import Markup, escape
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from helpers.toolkit.batch.notebooks import Book
from helpers.toolkit.report.rendering import templates_of

FOR_LEARNERS = ("exercise", "explore")  # how the headings of sections that need a reader at the keyboard start


def notebook_report(book: Book, title: str, parameters: Mapping[str, Any], error: str) -> str:
    """The notebook's answer and parameters first, and then the rest of it. Text is cut at each '## ' heading."""
    sections: dict[str, list[Markup]] = {"answer": [], "rest": [], "dropped": []}
    section = "rest"
    for cell in book.cells:
        for text in re.split(r"(?m)^(?=## )", cell.source) if cell.cell_type == "markdown" else []:
            if text.startswith("## "):
                heading = text[3:].lower().removeprefix("the ")
                section = "answer" if heading.startswith("answer") else "rest"
                section = "dropped" if heading.startswith(FOR_LEARNERS) else section
            sections[section].append(_prose(text, cell.get("attachments", {})))
        sections[section] += map(_output, cell.get("outputs", []))
    template = templates_of("helpers.toolkit.batch").get_template("notebook.html")
    return template.render(title=title, error=error, parameters=parameters, **sections)


def _output(output: Book) -> Markup:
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
            return _prose(data[kind], {})
    text = data.get("text/plain", "")
    return Markup("<pre>{}</pre>").format(text) if text.strip() else Markup()


def _prose(text: str, attachments: Mapping[str, Any]) -> Markup:
    return Markup(MarkdownWithMath(renderer=_Offline(escape=False, attachments=dict(attachments))).render(text))


class _Offline(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(re.sub(r"\\tag\{(.*?)\}", r"\\qquad\\text{(\1)}", body), "block")

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(body if name.startswith("equation") else rf"\begin{{{name}}}{body}\end{{{name}}}")

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        """The page has its own title."""
        return f"<h{max(level, 2)}>{text}</h{max(level, 2)}>"

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """Other notebooks and the docs do not travel with a report."""
        return str(super().link(text, url, title)) if url.startswith("http") else text


def _mathml(latex: str, display: str) -> str:
    try:
        return convert(latex, display=display)
    except Exception:  # the converter's errors have no common class, and an equation must not fail a run
        return f"<code>{escape(latex)}</code>"
