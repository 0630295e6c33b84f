"""`energy-sigmoid threshold`: from a table to a report, with no kernel. Given only a file, it says what is in it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from helpers.errors import InputError
from helpers.support.writing import expanded
from helpers.toolkit.app.options import OPTIONS, as_flags, flag, quoted
from helpers.toolkit.app.study import read_study
from helpers.toolkit.batch.runs import results_in
from helpers.toolkit.reading.preview import preview, suggest
from helpers.toolkit.report.printing import printable

USUAL = ("energy", "depth", "response", "site", "group", "time", "rate", "energy_unit", "response_unit", "where")
FOLDER = Path("threshold_results")
MOST_TO_TRY = 3 * 2**20  # bytes of a file on which the suggested call is tried


def _flags(hiding: bool) -> list[click.Option]:
    flags = []
    for name, option in OPTIONS.items():
        examples = f". Such as: {', '.join(map(quoted, option.choices))}" * bool(option.choices)
        default = f". Default: {option.default}" * (option.default is not None)
        value = "COLUMN" if option.kind.startswith("column") else "FILE" if option.kind == "file" else "VALUE"
        about: dict[str, Any] = {"is_flag": True} if option.kind == "flag" else {"metavar": value}
        is_hidden = hiding and name not in USUAL
        flags.append(
            click.Option([flag(name)], help=option.description + examples + default, hidden=is_hidden, **about)
        )
    return flags


def _help_all(context: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        own = [one for one in threshold.params if one.name not in OPTIONS]
        click.echo(click.Command("threshold", params=[*own, *_flags(hiding=False)]).get_help(context))
        context.exit()


@click.command(params=[*_flags(hiding=True)], context_settings={"max_content_width": 110})
@click.argument("file", type=expanded)
@click.option("--output", type=expanded, default=FOLDER, metavar="DIR", help="The folder to write.")
@click.option(
    "--help-all", is_flag=True, is_eager=True, expose_value=False, callback=_help_all, help="Show every option."
)
def threshold(file: Path, output: Path, **asked: Any) -> int:
    """Find whether a table shows a threshold, and where, and write a report.

    FILE is a CSV, TSV, xlsx, xls or ods table. Give it alone, to see its columns.

    \b
      energy-sigmoid threshold survey.csv
      energy-sigmoid threshold survey.csv --energy light --response cover --site site
      energy-sigmoid threshold kelp.xlsx --depth depth --secchi 6 --response cover --group species
    """
    options = {name: value for name, value in asked.items() if value}
    try:
        if options.keys() & {"energy", "depth", "response"}:
            return _analyse(file, output, options)
        _describe(file, output, options)
    except InputError as error:
        raise InputError(_with_flags(error)) from None
    raise InputError("Nothing was analysed, because no columns were named.")


def _with_flags(error: InputError) -> str:
    return "\n- ".join([error.message, *(f"{way.label}: {as_flags(way.options)}" for way in error.ways_out)])


def _analyse(file: Path, output: Path, options: Mapping[str, Any]) -> int:
    from helpers.toolkit.report import outputs  # matplotlib, which the other commands do without

    with results_in(output, [file, *filter(None, [options.get("light_file")])], outputs.NAMES) as out:
        study = read_study(file, options, names={})
        print(*map(printable, study.notes), "", sep="\n", flush=True)
        result = study.find_threshold()
        tables = outputs.tables(result, study.level)
        try:
            print(result, flush=True)  # first, so that a full disk cannot cost it
        finally:  # nor a closed pipe the files
            outputs.save(out, result, tables)
            out.finish()
    print(f"\nSee {output / outputs.REPORT}.")
    return int((tables["threshold"].verdict == "failed").any())


def _describe(file: Path, output: Path, options: Mapping[str, Any]) -> None:
    """Print every column with its kind and range, and a call if the headers leave no doubt."""
    seen = preview(file, **options)
    table = seen.table
    if table.sheets[1:]:
        print(printable(f"Sheets: {', '.join(table.sheets)}. This is {table.sheet}."))
    print(f"{file.name} has {len(table.cells):,} rows, and these columns:")
    width = min(40, max(len(column.name) for column in seen.columns))
    for column in seen.columns:
        print(printable(f"  {column.name:<{width}}  {column.kind:<7}  {column.span}"))
    call = suggest(seen) | ({"sheet": table.sheet} if table.sheets[1:] else {}) | dict(options)
    if "response" not in call or not call.keys() & {"energy", "depth"}:
        print("\nName your columns with --energy (or --depth) and --response. If each species has a column of its own,")
        print('list those with --group "A; B; C" in place of --response. --help has the other options.')
        return
    folder = {} if output == FOLDER else {"output": output}
    print("\nThe headers suggest this call. Check it, and then run it:\n")
    print(f"  energy-sigmoid threshold {quoted(str(file))} {as_flags(call | folder)}")
    try:
        if file.stat().st_size <= MOST_TO_TRY:
            read_study(file, call, names={})
    except InputError as error:
        print(printable(f"\nIt needs more. {_with_flags(error)}"), flush=True)
