"""What we wrote into a folder: for each file, the run that wrote it and its checksum."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from helpers.errors import InputError
from helpers.files.writing import write_atomically

BOOKKEEPING = ".energy-sigmoid"
VERSION = 1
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


class Entry(NamedTuple):
    run: str
    sha256: str  # empty if unknown


Manifest = dict[str, Entry]  # by path within the folder, with forward slashes


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read(folder: Path, inherited: Sequence[str] = ()) -> Manifest:
    """The entries whose files exist. Without a manifest, `inherited` and what 0.1.0 left are listed, unproven."""
    try:
        stored = json.loads((folder / BOOKKEEPING / "files.json").read_bytes())
        version = stored["version"]
        files = {name: Entry(*entry) for name, entry in stored["files"].items()} if version == VERSION else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        version = VERSION
        files = _unrecorded(folder) | dict.fromkeys(_unfolded(folder, inherited), Entry("earlier", ""))
    if version != VERSION:
        raise InputError(f"{folder} was written by a newer energy-sigmoid. Upgrade, or choose another folder.")
    return {name: entry for name, entry in files.items() if is_inside(name) and is_there(folder / name)}


def write(folder: Path, files: Manifest) -> None:
    content = json.dumps({"version": VERSION, "files": files})
    write_atomically(folder / BOOKKEEPING / "files.json", content.encode())


@contextmanager
def editing(folder: Path, inherited: Sequence[str] = ()) -> Iterator[Manifest]:
    """The manifest, for one process at a time."""
    from filelock import FileLock

    try:
        (folder / BOOKKEEPING).mkdir(parents=True, exist_ok=True)
        with FileLock(folder / BOOKKEEPING / "lock"):
            yield read(folder, inherited)
    except OSError as error:
        raise InputError(f"{error.filename or folder} cannot be written: {error.strerror}.") from None


def is_inside(name: str) -> bool:
    path = Path(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def is_there(path: Path) -> bool:
    return path.is_symlink() or path.exists()


def _unfolded(folder: Path, names: Sequence[str]) -> Iterator[str]:
    """The names, with each subfolder's files in its place."""
    for path in (folder / name for name in names if is_inside(name)):
        for file in path.rglob("*") if path.is_dir() else [path]:
            if not file.is_dir():
                yield file.relative_to(folder).as_posix()


def _unrecorded(folder: Path) -> Manifest:
    files: Manifest = {}
    for number, names in enumerate(UNRECORDED, 1):
        telltale, *others = names.split()
        found = [path.name for path in folder.glob(telltale)]
        if found and sum((folder / name).exists() for name in others) >= 2:
            files |= dict.fromkeys(found + others, Entry(f"earlier-{number:02}", ""))
    return files
