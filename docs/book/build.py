"""Build the book from the stored notebooks and the docs, as conf.py says. `make site` runs this."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def build_site(root: Path, site: Path) -> bool:
    """Build the book of the checkout `root` into the folder `site`. Any warning is a failure."""
    with tempfile.TemporaryDirectory() as scratch:  # with nothing cached, every warning is given again
        pages = Path(scratch) / "pages"  # myst-nb leaves a folder of its own beside this one
        options = ["--fail-on-warning", "--quiet", "--conf-dir", str(root / "docs" / "book"), "--doctree-dir", scratch]
        if subprocess.run([sys.executable, "-m", "sphinx", *options, str(root), str(pages)]).returncode:
            return False
        shutil.copytree(pages, site, dirs_exist_ok=True)
    return True


if __name__ == "__main__":
    if not build_site(ROOT, ROOT / "site"):
        sys.exit("The book has the faults above.")
    print("Open site/index.html")
