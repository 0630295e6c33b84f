"""Which files in a folder of results are ours, and which run wrote each. Every release's folders are read here."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from helpers.errors import InputError
from helpers.support.writing import write_atomically

BOOKKEEPING = ".energy-sigmoid"
NOTICE = "OUT_OF_DATE.txt"
FAILED = "failed"  # ends the name of a run that left only the report of its failure
PREVIOUS = "previous_runs/"  # where version 1 kept a run while another was replacing it
VERSION = 2
# Release 0.1.0 kept no manifest. A folder is taken for one of its notebooks' if it has the first name and two more.
UNRECORDED = (
    "figure_1_parts.png classical_models.png figures_2_to_4_steady_states.png table_1_steady_states.csv own_model.png",
    "figures_6_and_7_light.png table_2.csv scenarios.png curve_check.csv measured_against_predicted.png "
    "inferred_break_out.csv",
    "tempering.png summary.csv corner.png recovery.png repeats.csv cross_check.csv three_methods.png two_modes.png",
    "figure_8_*_*.png parameters.csv marginal_posteriors.png warnings.csv figure_9_ranking.png ranking.csv "
    "figure_10_top_and_side.png table_5_species.png",
    "figure_11_tipping_dates.png rates.png tipping_points.csv days_past_tipping.csv one_year_gain.csv",
    "lack_of_fit.csv predictive_check.png intervals.png threshold_dates.csv coverage_simulated.csv "
    "censored_simulated.csv models.csv model_average.csv prior_width.png sensitivity.png sensitivity.csv "
    "top_against_side.csv past_threshold.csv survey_designs_simulated.csv survey_designs.png conclusions.csv",
    "annual_mean_error.csv seasons.png annual_mean.png forecast_simulated.csv forecast.png break_outs.csv "
    "forecast_from_record_simulated.csv ice_record.png slowing_and_reversal.png time_series_recovery.csv "
    "time_series.png",
    "fit_*_*.npz observations.csv priors.csv parameters.csv parameters_site_effect.csv predictive_check.png fits.png "
    "comparison.csv energy_for_level.csv threshold.csv tipping_points.csv dates.png",
)


@dataclass
class Manifest:
    """What we have put in a folder.

    Attributes:
        owners: The run that wrote each file, by the file's path within the folder. The file may have gone since.
        origins: What each run was made from, in words.
    """

    owners: dict[str, str]
    origins: dict[str, list[str]]

    def save(self, folder: Path) -> None:
        files = {name: [run] for name, run in self.owners.items()}
        runs = {run: {"origin": self.origins.get(run)} for run in self.owners.values()}
        content = {"version": VERSION, "files": files, "runs": runs}
        write_atomically(folder / BOOKKEEPING / "files.json", json.dumps(content).encode())


def read(folder: Path, inherited: Sequence[str] = ()) -> Manifest:
    """A folder's manifest. One that is damaged proves nothing, so the files then count as the user's.

    Args:
        folder: The folder of results.
        inherited: The files of one run that are known to be ours, though an earlier release did not list them.
    """
    try:
        stored = json.loads((folder / BOOKKEEPING / "files.json").read_bytes())
        is_newer = stored["version"] > VERSION
        owners = {} if is_newer else {name: _run_of(name, entry[0]) for name, entry in stored["files"].items()}
        origins = {run: about["origin"] for run, about in stored.get("runs", {}).items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        is_newer, owners, origins = False, _unrecorded(folder), {}
    if is_newer:
        raise InputError(f"{folder} was written by a newer energy-sigmoid. Upgrade, or choose another folder.")
    their_run = next((owners[name] for name in inherited if name in owners), "unrecorded")
    owners = dict.fromkeys(inherited, their_run) | owners
    return Manifest({name: run for name, run in owners.items() if is_inside(name) and name != NOTICE}, origins)


def is_inside(name: str) -> bool:
    """Whether a name stays within the folder that it is joined to."""
    path = Path(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _run_of(name: str, run: str) -> str:
    """Version 1 had its own word for a failure, and a folder for a run that was being replaced."""
    if name.startswith(PREVIOUS):
        return PREVIOUS + run
    return FAILED if run == "no result" else run


def _unrecorded(folder: Path) -> dict[str, str]:
    """The files that release 0.1.0's notebooks would have left, as one run for each notebook."""
    owners: dict[str, str] = {}
    for number, names in enumerate(UNRECORDED, 1):
        telltale, *others = names.split()
        found = [path.name for path in folder.glob(telltale)]
        others = [name for name in others if (folder / name).exists()]
        if found and len(others) >= 2:
            owners |= dict.fromkeys(found + others, f"unrecorded-{number:02}")
    return owners
