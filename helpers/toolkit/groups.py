"""`find_thresholds`, and the answers that it returns for several groups."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from helpers.errors import FitWarning, InputError, SamplerError
from helpers.fitting.calibration import chosen_seed
from helpers.observed.observations import Observations
from helpers.support.progress import task
from helpers.toolkit.answer import Answer, find_threshold
from helpers.toolkit.reading.surveys import MAX_GROUPS_COMPARED
from helpers.toolkit.report import overview
from helpers.toolkit.report.printing import printable
from helpers.toolkit.report.tables import groups_table
from helpers.toolkit.threshold.by_group import Estimates


class Answers(Estimates[Answer]):
    """Each group's answer by its label. A group that could not be analysed has its error instead.

    Attributes:
        outcomes: The same, as a plain mapping.
    """

    def table(self) -> pd.DataFrame:
        """The thresholds, as threshold.csv has them.

        Returns:
            The rows of each group's `Answer.table`. A group that failed has its error as its warning.
        """
        return groups_table(self)

    def report(self, path: str | Path, overwrite: bool = False) -> Path:
        """Write the comparison, and each group's answer, as one HTML file that works offline.

        Args:
            path: The file to write.
            overwrite: Whether a page that is there may be replaced.

        Returns:
            The path that was written.
        """
        from helpers.toolkit.report import document  # matplotlib is loaded only for a figure

        return document.write_report(self, path, overwrite)

    def _repr_html_(self) -> str:
        from helpers.toolkit.report import document

        return document.first_screen(self)

    def __str__(self) -> str:
        return printable("\n".join(overview.lines(self)))

    def __repr__(self) -> str:
        return f"<Answers: {len(self)} groups, {len(self) - len(self.found)} failed>"


def find_thresholds(
    groups: Mapping[Any, Observations | Exception],
    *,
    seed: int | None = None,
    warn: bool = True,
    progress: Callable[[int, int], object] | None = None,
    **choices: Any,
) -> Answers:
    """`find_threshold` for each group, with the same seed and choices. One that fails does not spoil the rest.

    Args:
        groups: Observations by label, all in one unit of energy, as `read_groups` gives them.
        seed: The same seed gives the same answers.
        warn: Whether to issue each group's warnings through Python's `warnings` too.
        progress: Is told how many groups are done, and how many there are.
        **choices: Any other arguments of `find_threshold`.

    Returns:
        Each group's answer, by its label.
    """
    labelled = _checked(groups)
    seed = chosen_seed(seed)
    outcomes: dict[str, Answer | Exception] = {}
    with task("Groups fitted", len(labelled), counted=True) as work:
        for label, obs in labelled.items():
            if progress:
                progress(len(outcomes), len(labelled))
            outcomes[label] = _outcome(obs, seed, choices)
            work.advance()
    for label, outcome in outcomes.items():
        messages = outcome.warnings if isinstance(outcome, Answer) else [f"There is no answer. {outcome}"]
        for warning in messages if warn else ():
            warnings.warn(f"{label}: {warning}", FitWarning, stacklevel=2)
    answers = Answers(outcomes)
    if not answers.found:
        first = next(iter(outcomes.values()))
        raise InputError(f"No group can be analysed. {first}", options=getattr(first, "options", ()))
    return answers


def _outcome(obs: Observations | Exception, seed: int, choices: Mapping[str, Any]) -> Answer | Exception:
    if isinstance(obs, Exception):
        return obs
    try:
        return find_threshold(obs, seed=seed, warn=False, **choices)
    except (InputError, SamplerError) as error:
        return error


def _checked(groups: Mapping[Any, Observations | Exception]) -> dict[str, Observations | Exception]:
    if not isinstance(groups, Mapping) or not groups:
        raise InputError("Expected observations by label, such as read_groups gives, or {'top': tops, 'side': sides}.")
    if len(groups) > MAX_GROUPS_COMPARED:
        raise InputError(f"There are {len(groups):,} groups, and the limit is {MAX_GROUPS_COMPARED:,}.")
    labelled = {str(label): obs for label, obs in groups.items()}
    if len(labelled) < len(groups):
        raise InputError("Two groups have labels that read the same.")
    units = {obs.energy_unit or "no stated unit" for obs in labelled.values() if isinstance(obs, Observations)}
    if len(units) > 1:
        raise InputError(f"Thresholds compare only in one unit of energy, and these have: {', '.join(sorted(units))}.")
    return labelled
