"""The energy-sigmoid command. Each subcommand imports only what it needs, since Jupyter takes seconds to load."""

import io
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from helpers import __version__
from helpers.errors import DataWarning, InputError, SamplerError
from helpers.support.jobs import TIMEOUT
from helpers.support.writing import expanded
from helpers.toolkit.app.command import threshold
from helpers.toolkit.report.printing import encodable

INTERRUPTED = 130
WORKERS = click.option("--workers", type=click.IntRange(1), help="Notebooks run at once.  [default: one a core]")
DASK = click.option("--dask", metavar="ADDRESS", help="The scheduler of a Dask cluster that sees the same files.")
TIME_LIMIT = click.option(
    "--timeout", type=click.FloatRange(1), default=TIMEOUT, help="Seconds to wait for a notebook, or a Dask worker."
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command.

    Args:
        arguments: What follows `energy-sigmoid`. By default they are this process's own.

    Returns:
        The exit code. 0: success. 1: a notebook, group or fit failed. 2: the input was refused. 130: interrupted.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a cp1252 console has no ⁻² or Greek
    try:
        with warnings.catch_warnings(action="default", category=DataWarning):
            warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
            return commands.main(arguments, "energy-sigmoid", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (InputError, OSError, SamplerError) as error:
        _complain(str(error))
        return 1 if isinstance(error, SamplerError) else 2
    except click.Abort:
        _complain("interrupted. What had finished is kept.")
        return INTERRUPTED


def _complain(text: str) -> None:
    print(encodable(f"energy-sigmoid: {text}"), file=sys.stderr)


def _output(default: str) -> Callable[[Any], Any]:
    return click.option("--output", type=expanded, default=default, metavar="DIR", help="The folder to write.")


def _where(workers: int | None, dask: str | None) -> int | str | None:
    if workers and dask:
        raise click.UsageError("Give --workers or --dask, and not both.")
    return dask or workers


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, message="%(prog)s %(version)s")
def commands() -> None:
    """Find energy thresholds, and run the notebooks."""


commands.add_command(threshold)


@commands.command()
@click.option("--port", type=click.IntRange(1, 65535), default=8866, help="If it is taken, another is used.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def app(port: int, no_browser: bool) -> None:
    """Open a form that turns a table into a report."""
    from helpers.toolkit.app.server import serve

    serve(port, browser=not no_browser)


@commands.command()
@click.argument("notebook")
@click.argument("settings", nargs=-1, required=True, metavar="name=a,b,c ...")
@_output("sweep_results")
@click.option("--seed", type=click.IntRange(0), default=1, help="Of every run, unless a setting gives seed.")
@WORKERS
@DASK
@TIME_LIMIT
def sweep(
    notebook: str, settings: list[str], output: Path, seed: int, workers: int | None, dask: str | None, timeout: float
) -> int:
    """Run a notebook with every combination of some values.

    NOTEBOOK is a number such as 05, a name, or the path of your own. Repeat the command to resume.
    """
    from helpers.toolkit.batch import notebooks, planning, resuming

    path = notebooks.find(notebook, Path.cwd())
    runs = planning.plan_sweep(path, settings, output.resolve(), seed)
    return 0 if resuming.carry_out(runs, path, output.resolve(), _where(workers, dask), timeout) else 1


@commands.command()
@click.argument("table", type=expanded)
@_output("batch_results")
@click.option("--seed", type=click.IntRange(0), default=1, help="Rows without a seed get their own from this.")
@click.option("--sheet", help="The table's sheet, if the workbook has several.")
@click.option("--encoding", help="The table's encoding, if an error message asks for it.")
@WORKERS
@DASK
@TIME_LIMIT
def batch(
    table: Path,
    output: Path,
    seed: int,
    sheet: str | None,
    encoding: str | None,
    workers: int | None,
    dask: str | None,
    timeout: float,
) -> int:
    """Run a notebook for each row of a table.

    Each column of TABLE is a parameter, and 'run' and 'notebook' are optional. Repeat the command to resume.
    """
    from helpers.toolkit.batch import planning, resuming

    runs = planning.plan_batch(table, output.resolve(), seed, sheet, encoding)
    return 0 if resuming.carry_out(runs, table, output.resolve(), _where(workers, dask), timeout, sheet) else 1


@commands.command()
@_output("results")
@click.option("--workers", type=click.IntRange(1), default=2, help="Notebooks run at once.")
@TIME_LIMIT
def reproduce(output: Path, workers: int, timeout: float) -> int:
    """Run all the notebooks, and keep their figures and tables."""
    from helpers.toolkit.batch import collection

    return 0 if collection.reproduce(output, workers, timeout) else 1


@commands.command()
@click.argument("folder", type=expanded, metavar="DIR")
def init(folder: Path) -> None:
    """Copy the notebooks, data and docs, overwriting nothing."""
    from helpers.toolkit.batch import collection

    collection.lay_out(folder)
