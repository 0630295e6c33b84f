"""The energy-sigmoid command."""

import argparse
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path

from helpers.errors import InputError
from helpers.run import collection
from helpers.run.batch import run_batch


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit code 0: success. 1: a notebook failed. 2: the input was refused."""
    parser = argparse.ArgumentParser(prog="energy-sigmoid", description="Run the energy-sigmoid notebooks.")
    commands = parser.add_subparsers(dest="command", required=True)
    reproduce = commands.add_parser("reproduce", help="run all eight notebooks, and keep their figures and tables")
    reproduce.add_argument("--output", type=Path, default=Path("results"), help="folder to write (default: results)")
    reproduce.add_argument("--workers", type=int, default=2, help="notebooks run at once (default: 2)")
    init = commands.add_parser("init", help="copy the notebooks and examples to a folder, overwriting nothing")
    init.add_argument("folder", type=Path, metavar="DIR")
    batch = commands.add_parser("batch", help="run a notebook for each row of a table; run it again to resume")
    batch.add_argument(
        "table", type=Path, help="one row a run, one column a parameter; 'run' and 'notebook' are optional"
    )
    batch.add_argument(
        "--output", type=Path, default=Path("batch_results"), help="folder to write (default: batch_results)"
    )
    batch.add_argument("--seed", type=int, default=1, help="rows without a seed get their own from this (default: 1)")
    where = batch.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, help="local processes (default: one a core)")
    where.add_argument("--dask", metavar="ADDRESS", help="the scheduler of a Dask cluster that sees the same files")
    asked = parser.parse_args(arguments)
    try:
        if asked.command == "init":
            collection.lay_out(asked.folder)
            return 0
        if asked.command == "reproduce":
            return 0 if collection.reproduce(asked.output, asked.workers) else 1
        return 0 if run_batch(asked.table, asked.output, asked.dask or asked.workers, asked.seed) else 1
    except (InputError, OSError, BrokenExecutor) as error:
        print(f"energy-sigmoid: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("energy-sigmoid: interrupted.", file=sys.stderr)
        return 130
