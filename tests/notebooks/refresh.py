"""Store fresh outputs in the notebooks, by one run of each. `make refresh` runs this.

python -m tests.notebooks.refresh [NUMBER ...]
"""

import base64
import sys
from pathlib import Path

import nbclient
import nbformat

ROOT = Path(__file__).parents[2]
METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}
WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(path):
    """Run a notebook, and save it without widget state, which can make GitHub refuse it."""
    book = nbclient.execute(nbformat.read(path, 4), cwd=str(path.parent), record_timing=False, coalesce_streams=True)
    book.metadata = nbformat.from_dict(METADATA)
    for cell in book.cells:
        tags = cell.metadata.get("tags", [])
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
        if "hide-input" in tags:  # the book reads the tag, and JupyterLab reads this
            cell.metadata["jupyter"] = {"source_hidden": True}
        if "readme" in tags:
            (ROOT / "docs" / "story.png").write_bytes(base64.b64decode(cell.outputs[-1].data["image/png"]))
    nbformat.write(book, path)


if __name__ == "__main__":
    for number in sys.argv[1:] or [""]:
        for path in sorted(ROOT.glob(f"notebooks/{number}*.ipynb")) or sys.exit(f"There is no notebook {number}."):
            refresh(path)
            print(f"{path.stem}: done", flush=True)
