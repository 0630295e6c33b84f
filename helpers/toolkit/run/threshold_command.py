"""`energy-sigmoid threshold`: from a table to a report, with no kernel."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from helpers.errors import InputError
from helpers.support.files import origins, results
from helpers.support.files.results import Results
from helpers.support.messages import spelt
from helpers.toolkit.app.options import OPTIONS, PARAMETERS, as_flag
from helpers.toolkit.app.study import read_study
from helpers.toolkit.report.printing import printable
from helpers.toolkit.run.threshold_usage import suggest_a_call


def run(file: Path, output: Path, asked: Mapping[str, Any]) -> bool:
    """Print the answer and write its files.

    Args:
        file: The table to analyse.
        output: The folder to write.
        asked: The value of every option.

    Returns:
        Whether every group had an answer.
    """
    from helpers.toolkit.report import outputs  # matplotlib, which the other commands do without

    options = {name: asked[name] for name in OPTIONS}
    if not any(options[name] for name in ("energy", "depth", "response")):
        suggest_a_call(file, output, options)
        raise InputError("Nothing was analysed, because no columns were named.")
    inputs = [file, *filter(None, [options["light_file"]])]
    as_parameters = {PARAMETERS[name]: value for name, value in options.items()}
    origin = origins.of_parameters({"data_file": file, **as_parameters})
    results.check(output, outputs.NAMES, inputs)
    out = Results(output, inputs, origin=origin)  # marks an earlier run as out of date
    try:
        study = read_study(file, options, "command")
        print(*(printable(spelt(note, as_flag)) for note in study.notes), "", sep="\n", flush=True)
        result = study.find_threshold()
        tables = outputs.tables(result, study.level)
    except InputError as error:
        raise InputError(spelt(error.message, as_flag)) from None
    try:
        print(result, flush=True)  # first, so that a full disk cannot cost it
    finally:  # nor a closed pipe the files
        with out:
            outputs.save(out, result, tables)
    print(f"\nSee {output / outputs.REPORT}.")
    return not (tables["threshold"].verdict == "failed").any()
