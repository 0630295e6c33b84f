"""What can be done with the eight notebooks together: reproduce, copy, refresh and publish them."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat

from helpers.errors import whole
from helpers.files.resources import DATA, NOTEBOOKS
from helpers.files.writing import write_atomically
from helpers.fitting.parallel import run_all
from helpers.run import notebooks


def reproduce(folder: Path | None, workers: int = 2) -> bool:
    """Run every notebook at its defaults into `folder`; with None, refresh the notebooks' own outputs."""

    def run(path: Path) -> str:
        book, error = notebooks.execute(path, {"output_dir": str(folder / path.stem)} if folder else {})
        if folder or not error:
            notebooks.write_notebook(book, folder / path.name if folder else path)
        return error

    paths, success = notebooks.bundled()[::-1], True  # the later notebooks take longest
    with ThreadPoolExecutor(whole("workers", workers, 1)) as threads:  # each waits on a kernel of its own
        for path, error in run_all(run, paths, threads, len(paths), "notebook", ordered=False):
            print(f"{path.stem}: {f'FAILED. {error}' if error else 'done'}", flush=True)
            success &= not error
    return success


def lay_out(folder: Path) -> None:
    """Copy the notebooks and example data into `folder`. A file that is there already is kept."""
    for source in [*notebooks.bundled(), *sorted(path for path in DATA.iterdir() if path.is_file())]:
        target = folder / source.parent.name / source.name
        kept = target.exists() or target.is_symlink()
        if not kept:
            write_atomically(target, source.read_bytes(), overwrite=False)
        print(f"{'kept ' if kept else 'wrote'} {target}")


def build_site(folder: Path) -> None:
    """Linked HTML pages of a checkout's README, docs and stored notebooks."""
    root = NOTEBOOKS.parent
    pages = {path: nbformat.read(path, 4) for path in notebooks.bundled()}
    for path in [root / "README.md", DATA / "README.md", *sorted(root.glob("docs/*.md"))]:
        pages[path] = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(path.read_text("utf-8"))])
    for path, book in pages.items():
        place = path.relative_to(root)
        up = "../" * (len(place.parts) - 1)
        links = [f"[{other.stem.replace('_', ' ')}]({up}notebooks/{other.name})" for other in notebooks.bundled()]
        book.cells.insert(0, nbformat.v4.new_markdown_cell(" · ".join([f"[Home]({up}README.md)", *links])))
        for cell in (cell for cell in book.cells if cell.cell_type == "markdown"):
            cell.source = re.sub(r"(\]\((?!http)[^)]*)\.(?:ipynb|md)\b", r"\1.html", cell.source).replace(
                "README.html", "index.html"
            )
        target = folder / place.with_name("index.html" if path.stem == "README" else f"{path.stem}.html")
        write_atomically(target, notebooks.as_html(book, f"energy-sigmoid: {path.stem}", code=True).encode())
    for picture in root.glob("docs/*.png"):
        shutil.copy(picture, folder / "docs")
