"""Running and copying the eight notebooks together."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from helpers.errors import InputError, whole
from helpers.files.resources import DATA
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

    for target in (folder / path.name for path in notebooks.bundled() if folder):
        if target.exists() and b"injected-parameters" not in target.read_bytes():
            raise InputError(f"{target} is not an earlier result, so it would be lost. Choose another --output.")
    paths, success = notebooks.bundled()[::-1], True  # the later notebooks take longest
    with ThreadPoolExecutor(whole("workers", workers, 1)) as threads:  # each waits on a kernel of its own
        for path, error in run_all(run, paths, threads, len(paths), "notebook", ordered=False):
            print(f"{path.stem}: {f'FAILED. {error}' if error else 'done'}", flush=True)
            success &= not error
    return success


def lay_out(folder: Path) -> None:
    """Copy the notebooks and example data into `folder`. A file that is there already is kept."""
    for source in [*notebooks.bundled(), *sorted(DATA.glob("*.csv")), DATA / "README.md"]:
        target = folder / source.parent.name / source.name
        kept = target.exists() or target.is_symlink()
        if not kept:
            write_atomically(target, source.read_bytes(), overwrite=False)
        print(f"{'kept ' if kept else 'wrote'} {target}")
