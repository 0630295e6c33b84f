"""The energy-sigmoid command."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path

from helpers import __version__
from helpers.errors import DataWarning, InputError, SamplerError, whole
from helpers.support.files.writing import expanded
from helpers.support.jobs import TIMEOUT
from helpers.toolkit.report.printing import encodable
from helpers.toolkit.run import threshold_command, threshold_usage
from helpers.toolkit.run.hastening import hasten


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command.

    Args:
        arguments: What follows `energy-sigmoid`. By default they are this process's own, and it is the command.

    Returns:
        The exit code. 0: success. 1: a notebook, group or fit failed. 2: the input was refused. 130: interrupted.
    """
    if arguments is None:
        hasten()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a cp1252 console has no ⁻² or Greek
    asked = _parser().parse_args(_joined_to_flags(sys.argv[1:] if arguments is None else arguments))
    try:
        with warnings.catch_warnings(action="default", category=DataWarning):
            warnings.showwarning = _show_warning
            return 0 if _carry_out(asked) else 1
    except (InputError, OSError, BrokenExecutor) as error:
        print(encodable(f"energy-sigmoid: {error}"), file=sys.stderr)
        return 2
    except SamplerError as error:
        print(encodable(f"energy-sigmoid: {error}"), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("energy-sigmoid: interrupted. What had finished is kept.", file=sys.stderr)
        return 130


def _joined_to_flags(arguments: Sequence[str]) -> list[str]:
    """`--codes -=0` as `--codes=-=0`, since argparse takes any other value that starts with a dash for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if (
            joined
            and re.fullmatch(r"--[a-z-]+", joined[-1])
            and re.match(r"-+($|[^a-z-])", argument)
            and argument != "--"
        ):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _carry_out(asked: argparse.Namespace) -> bool:
    """Each command imports only what it needs: Jupyter takes longer to load than a threshold does to find."""
    if asked.command == "threshold":
        return threshold_command.run(asked.file, asked.output, vars(asked))
    if asked.command == "app":
        from helpers.toolkit.run.server import serve

        serve(whole("port", asked.port, 1, 65_535), not asked.no_browser)
        return True

    from helpers.toolkit.run import collection
    from helpers.toolkit.run.batch import run_batch
    from helpers.toolkit.run.sweep import run_sweep

    if asked.command == "init":
        collection.lay_out(asked.folder)
        return True
    if asked.command == "reproduce":
        return collection.reproduce(asked.output, asked.workers, asked.timeout)
    workers = asked.dask or asked.workers
    if asked.command == "sweep":
        return run_sweep(asked.notebook, asked.settings, asked.output, workers, asked.seed, timeout=asked.timeout)
    options = {"timeout": asked.timeout, "sheet": asked.sheet, "encoding": asked.encoding}
    return run_batch(asked.table, asked.output, workers, asked.seed, **options)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(encodable(f"energy-sigmoid: warning: {message}"), file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="energy-sigmoid", description="Find energy thresholds, and run the notebooks."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    threshold_usage.add_options(
        commands.add_parser("threshold", help="analyse one table, and write its report and tables", add_help=False)
    )
    app = commands.add_parser("app", help="open a form that does the same in your browser")
    app.add_argument("--port", type=int, default=8866, help="on this computer only (default: 8866, or a free one)")
    app.add_argument("--no-browser", action="store_true", help="only print the form's address")
    reproduce = commands.add_parser("reproduce", help="run all the notebooks, and keep their figures and tables")
    reproduce.add_argument(
        "--output", type=expanded, default=Path("results"), help="folder to write (default: results)"
    )
    reproduce.add_argument("--workers", type=int, default=2, help="notebooks run at once (default: 2)")
    init = commands.add_parser("init", help="copy the notebooks, examples and docs to a folder, overwriting nothing")
    init.add_argument("folder", type=expanded, metavar="DIR")
    batch = commands.add_parser("batch", help="run a notebook for each row of a table; run it again to resume")
    batch.add_argument(
        "table", type=expanded, help="one row a run, one column a parameter; 'run' and 'notebook' are optional"
    )
    batch.add_argument(
        "--output", type=expanded, default=Path("batch_results"), help="folder to write (default: batch_results)"
    )
    batch.add_argument("--seed", type=int, default=1, help="rows without a seed get their own from this (default: 1)")
    batch.add_argument("--sheet", help="the table's sheet, if the workbook has several")
    batch.add_argument("--encoding", help="the table's encoding, if an error message asks for it")
    sweep = commands.add_parser("sweep", help="run a notebook with every combination of some parameters' values")
    sweep.add_argument("notebook", help="a number such as 05, a name, or the path of your own")
    sweep.add_argument(
        "settings", nargs="+", metavar="name=a,b,c", help="a parameter and its values; a single value fixes it"
    )
    sweep.add_argument(
        "--output", type=expanded, default=Path("sweep_results"), help="folder to write (default: sweep_results)"
    )
    sweep.add_argument("--seed", type=int, default=1, help="of every run, unless a setting gives seed (default: 1)")
    for command in (batch, sweep):
        where = command.add_mutually_exclusive_group()
        where.add_argument("--workers", type=int, help="local processes (default: one a core)")
        where.add_argument("--dask", metavar="ADDRESS", help="the scheduler of a Dask cluster that sees the same files")
    for command in (reproduce, batch, sweep):
        command.add_argument(
            "--timeout",
            type=float,
            default=TIMEOUT,
            metavar="SECONDS",
            help=f"how long to wait for one notebook, or for a first Dask worker (default: {TIMEOUT})",
        )
    return parser
