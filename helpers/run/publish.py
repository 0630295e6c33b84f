"""For a checkout: `make refresh` stores fresh outputs in the notebooks, and `make site` turns them into pages."""

import base64
import re
import shutil
import sys
from pathlib import Path

import nbformat

from helpers.files.resources import DATA, NOTEBOOKS
from helpers.files.writing import write_atomically
from helpers.run import collection, notebooks

ROOT = NOTEBOOKS.parent


def refresh(names: list[str]) -> bool:
    """Rerun these notebooks in place, or all of them if none is named."""
    paths = [notebooks.find(name, Path()) for name in names]
    success = all([_rerun(path) for path in paths]) if paths else collection.reproduce(None)
    for path in paths or notebooks.bundled():
        book = nbformat.read(path, 4)
        for cell in book.cells:
            tags = cell.metadata.get("tags", [])
            if "hide-input" in tags:  # the book reads the tag, and JupyterLab reads this
                cell.metadata["jupyter"] = {"source_hidden": True}
            if "readme" in tags and cell.outputs:
                write_atomically(ROOT / "docs" / "intervals.png", base64.b64decode(cell.outputs[0].data["image/png"]))
        write_atomically(path, notebooks.as_bytes(book))
    return success


def _rerun(path: Path) -> bool:
    book, error = notebooks.execute(path, {})
    print(f"{path.stem}: {f'FAILED. {error}' if error else 'done'}")
    if not error:
        write_atomically(path, notebooks.as_bytes(book))
    return not error


def build_site(folder: Path) -> None:
    """Linked HTML pages of a checkout's README, docs and stored notebooks."""
    pages = {path: nbformat.read(path, 4) for path in notebooks.bundled()}
    for path in [ROOT / "README.md", DATA / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        pages[path] = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(path.read_text("utf-8"))])
    for path, book in pages.items():
        place = path.relative_to(ROOT)
        up = "../" * (len(place.parts) - 1)
        links = [f"[{other.stem.replace('_', ' ')}]({up}notebooks/{other.name})" for other in notebooks.bundled()]
        book.cells.insert(0, nbformat.v4.new_markdown_cell(" · ".join([f"[Home]({up}README.md)", *links])))
        for cell in (cell for cell in book.cells if cell.cell_type == "markdown"):
            cell.source = re.sub(r"(\]\((?!http)[^)]*)\.(?:ipynb|md)\b", r"\1.html", cell.source).replace(
                "README.html", "index.html"
            )
        target = folder / place.with_name("index.html" if path.stem == "README" else f"{path.stem}.html")
        write_atomically(target, notebooks.as_html(book, f"energy-sigmoid: {path.stem}", code=True).encode())
    for picture in ROOT.glob("docs/*.png"):
        shutil.copy(picture, folder / "docs")


if __name__ == "__main__":
    if sys.argv[1:2] == ["refresh"]:
        sys.exit(not refresh(sys.argv[2:]))
    build_site(ROOT / "site")
    print("Open site/index.html")
