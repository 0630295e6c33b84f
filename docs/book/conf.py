"""The book: Sphinx over the checkout's README, stored notebooks and docs. `make site` builds it."""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from helpers.display import lab, live

project = "energy-sigmoid"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
napoleon_use_ivar = True  # an attribute that a docstring lists is not described a second time
root_doc = "README"
include_patterns = ["README.md", "notebooks/*.ipynb", "docs/*.md", "docs/api.rst", "data/README.md", "CHANGELOG.md"]
exclude_patterns = [".*", "**/.*", "site", "results"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
nb_execution_mode = "off"
nb_merge_streams = True
nb_render_markdown_format = "myst"
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
mathjax3_config = {"options": {"enableMenu": False}}  # its speech and explorer entries fetch files from elsewhere

html_theme = "sphinx_book_theme"
html_title = "energy-sigmoid"
html_show_copyright = False
html_sourcelink_suffix = ""
html_static_path = ["static"]
html_extra_path = ["index.html"]
html_js_files = [("book.js", {"priority": 900})]  # after MathJax's settings, which it adds to
html_css_files = ["book.css"]
html_theme_options = {"navbar_persistent": [], "footer_content_items": [], "use_fullscreen_button": False}

PARTS = {
    "": ["notebooks/00_*"],
    "The paper (the core)": ["notebooks/0[1-5]_*"],
    "Beyond the paper": ["notebooks/0[67]_*"],
    "Your own data": ["notebooks/0[89]_*", "notebooks/1[01]_*"],
    "Your own model": ["notebooks/12_*"],
    "Your own place": ["notebooks/1[34]_*"],
    "Reference": ["docs/notation", "docs/*", "data/README", "CHANGELOG"],
}
SECTION = re.compile(r"(?:(?<=\.md#)|(?<=\.ipynb#))[^)\s\"]+")
STORY = re.compile(r"^.*docs/story\.png.*$", re.MULTILINE)  # the README's line that shows the still
NEEDS_PYTHON = (
    "This explorer runs Python at every move, so here it is a still. To move it, open the notebook in JupyterLab "
    "and choose Run ▸ Run All Cells."
)
REFITS = "The controls above work here. Those that refit the model need Python, and appear only in JupyterLab."


def adapt(app: Sphinx, name: str, source: list[str]) -> None:
    """Give the README the table of contents, and bring its picture and the notebooks' explorers to life."""
    if name == root_doc:
        source[0] = STORY.sub(lambda _: story(app.srcdir), source[0]) + contents(app.srcdir)
    elif Path(name).parent.name == "notebooks":
        book = json.loads(SECTION.sub(as_myst_spells_it, source[0]))
        for cell in book["cells"]:
            if "outputs" in cell:
                cell["metadata"]["mystnb"] = {"image": {"alt": "A figure, described in the text after it"}}
                cell["outputs"] = [shown for output in cell["outputs"] for shown in on_the_page(output)]
        source[0] = json.dumps(book)


def as_myst_spells_it(section: re.Match[str]) -> str:
    """JupyterLab needs a heading's own capitals and punctuation in a link, and MyST needs none."""
    return re.sub(r"[^\w-]", "", section[0].lower())


def contents(root: Path) -> str:
    """A table of contents for each part that has a page."""
    text = ""
    for caption, patterns in PARTS.items():
        if any(any(root.glob(f"{pattern}.*")) for pattern in patterns):
            options = [":hidden:", ":glob:", *([f":caption: {caption}"] if caption else [])]
            text += "\n".join(["\n\n```{toctree}", *options, "", *patterns, "```"])
    return text


def story(root: Path) -> str:
    """Notebook 00's explorer, as Markdown."""
    cells = json.loads((root / "notebooks" / "00_start_here.ipynb").read_text("utf-8"))["cells"]
    cell = next(cell for cell in cells if "readme" in cell["metadata"].get("tags", []))
    return f"````{{raw}} html\n{on_the_page(cell['outputs'][-1])[0]['data']['text/html']}\n````"


def on_the_page(output: dict[str, Any]) -> list[dict[str, Any]]:
    """An output as the book shows it. An explorer runs if it can, and the book has its own note if it cannot."""
    text = "".join(output.get("data", {}).get("text/plain", ""))
    if text == lab.NOTE:
        return []
    if text != lab.STILL:
        return [output]
    stored = output["metadata"].get("explorer")
    if not stored:
        return [output, html(f'<p class="needs-python">{NEEDS_PYTHON}</p>')]
    still = f'<img alt="A still of the explorer" src="data:image/png;base64,{output["data"]["image/png"].strip()}">'
    start = f"""render({{
        model: {{ get: () => "{stored["packed"]}", on: () => {{}} }},
        el: document.querySelector(".still:not(.started)"),
    }});
    document.querySelector(".still:not(.started)").classList.add("started");"""
    note = f'<p class="needs-python">{REFITS}</p>' if stored["refits"] else ""
    return [html(f'<div class="still">{still}</div><script type="module">{live.SCRIPT}{start}</script>{note}')]


def html(text: str) -> dict[str, Any]:
    return {"output_type": "display_data", "data": {"text/html": text}, "metadata": {}}


def keep_tags(app: Sphinx, page: nodes.document) -> None:
    """Sphinx would put an equation of several lines into a `split` environment, in which its number is an error."""
    for equation in page.findall(nodes.math_block):
        if r"\tag" in equation.astext():
            equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]
            equation["nowrap"] = equation["no-wrap"] = True  # its names before and since Sphinx 8.2


def give_search_the_prose(app: Sphinx, page: str, *_: object) -> None:
    """So that each result quotes its page. static/search.js says why."""
    if page == "search":
        paragraphs = {name: app.env.get_doctree(name).findall(nodes.paragraph) for name in sorted(app.env.found_docs)}
        prose = {name: " ".join(one.astext() for one in found) for name, found in paragraphs.items()}
        app.add_js_file(None, body="const PROSE = " + json.dumps(prose).replace("<", r"\u003c"))
        app.add_js_file("search.js")


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", keep_tags)
    app.connect("html-page-context", give_search_the_prose)
    app.connect("source-read", adapt)
