"""Running and copying the project's notebooks together."""

import re
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from helpers.errors import InputError
from helpers.support.resources import DATA
from helpers.support.results import Results
from helpers.support.writing import write_atomically
from helpers.toolkit.batch import notebooks
from helpers.toolkit.batch.resuming import announce, quiet_about_earlier_results
from helpers.toolkit.batch.runs import EXECUTED, Outcome, Run, execute_all, written_by


def reproduce(folder: Path, workers: int, timeout: float) -> bool:
    """Run every notebook at its defaults.

    Args:
        folder: Where each executed notebook, and a folder of its results, go.
        workers: How many notebooks run at once.
        timeout: How many seconds one notebook may take.

    Returns:
        Whether every notebook succeeded.
    """
    paths = notebooks.bundled()[::-1]  # the later notebooks take longest
    runs = [Run(path.stem, path, folder.resolve() / path.stem) for path in paths]
    copies = {path: Results(folder, paths, [path.name], _unrecorded(folder / path.name)) for path in paths}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as workshop, quiet_about_earlier_results():
        try:
            with closing(execute_all(runs, Path(workshop), workers, timeout)) as outcomes:
                for run, outcome in outcomes:
                    _deliver(run, outcome, copies[run.notebook])
                    announce(run)
        finally:
            reasons = [f"{run.name}: {run.error or 'Not run.'}" for run in runs if run.status != "ok"]
            if reasons:
                Results(folder).mark("\n".join(["This concerns only these notebooks.", *reasons]))
    return not reasons


def _deliver(run: Run, outcome: Outcome, copy: Results) -> None:
    """Put a notebook's files and its executed copy in place, or mark those that are there."""
    run.error = outcome.error
    try:
        if run.error:
            Results(run.folder).fail(run.error, {EXECUTED: notebooks.as_bytes(outcome.book)} if outcome.book else None)
            return
        with copy, Results(run.folder) as results:
            for name, content in written_by(outcome).items():
                results.write(name, content)
            copy.write(run.notebook.name, notebooks.as_bytes(outcome.book))
        run.status = "ok"
    except InputError as refusal:
        run.error = run.error or str(refusal)


def _unrecorded(path: Path) -> list[str]:
    """Its name, if release 0.1.0 wrote it. That kept no manifest, but passed each notebook a folder named after it."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        injected = notebooks.sources(path, "injected-parameters")[0]
        if re.fullmatch(rf'# Parameters\noutput_dir = \(?\s*"(.*[/\\])?{path.stem}"\s*\)?\s*', injected):
            return [path.name]
    return []


def lay_out(folder: Path) -> None:
    """Copy the notebooks, example data and the docs that they link to. A file that is there already is kept."""
    root = DATA.parent
    docs = [path for pattern in ("*.md", "*.png") for path in sorted(root.glob(f"docs/{pattern}"))]
    examples = [*sorted(DATA.glob("*.csv")), DATA / "example_models.py", DATA / "README.md"]
    for source in [*notebooks.bundled(), *examples, *docs]:
        target = folder / source.relative_to(root)
        kept = target.exists() or target.is_symlink()
        if not kept:
            write_atomically(target, source.read_bytes(), overwrite=False)
        print(f"{'kept ' if kept else 'wrote'} {target}")
    # JupyterLab opens nothing above the folder in which it starts, and the notebooks link to ../docs.
    print(f'\nTo open the notebooks, with their links to the docs: jupyter lab "{folder}"')
