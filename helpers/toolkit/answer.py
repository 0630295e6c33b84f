"""`find_threshold`, and the answer that it returns. Every way in comes through here."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from helpers.errors import FitWarning
from helpers.model.noise import Noise
from helpers.observed.light import Light
from helpers.observed.observations import Observations
from helpers.toolkit.report.printing import encodable, printable
from helpers.toolkit.report.sentences import summary
from helpers.toolkit.report.tables import all_tables, threshold_table
from helpers.toolkit.threshold.estimate import Estimate
from helpers.toolkit.threshold.search import Choices, Shapes, search

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Answer(Estimate):
    """A verdict first, and then the numbers. `print` gives a few sentences that can go into a paper.

    Attributes:
        observations: The data that were given.
        verdict: `threshold`; `unclear`, if the data cannot tell; or `none`, if the response does not rise.
        trend: What the response does as energy rises: "rises", "may rise", "shows no clear trend", "is flat", "falls"
            or "is flat or falls".
        bayes_factors: For a threshold, against each rival by name.
        E_c: Equally weighted draws of the threshold, given that there is one, whatever the verdict.
        half_K: Draws of the energy for half of K, over all rising curves. NaN for growth rates.
        fits: The fit of each shape that was averaged, by name.
        rivals: The fit of each curve that has no threshold.
        light: The year's light, if it can date the threshold.
        to_dose: The factor that turns energy into the light curve's unit.
        seed: It gives the same answer again.
        warnings: Reasons not to take the answer at face value, those from reading included. The gravest are first.
        s_shaped: In a survey, the fit of an S-shaped curve that never reaches zero.
        level: The response whose energy was asked for, if any.
        misfits: Those of the warnings that say where the curve misses the data.
        recorded_E_c: Where light was worked out from depth, the threshold's draws before the attenuation's error.
            With depth alone, `E_c` and `half_K` are NaN: use `depth` and `depth_for`.
    """

    def table(self) -> pd.DataFrame:
        """The threshold, as threshold.csv has it. A verdict of none hides the numbers.

        Returns:
            A row for each shape, and then `averaged`, which is the answer.
        """
        return threshold_table(self)

    def tables(self, level: float | None = None, leave_out: bool = False) -> dict[str, pd.DataFrame]:
        """Every table of the analysis.

        Args:
            level: The response whose energy `energy_for_level` gives. By default the answer's own, or else
                half the largest mean.
            leave_out: Whether `comparison` scores each site's prediction from the others, which takes many refits.

        Returns:
            The tables, by the names of their files.
        """
        return all_tables(self, self.level if level is None else level, leave_out)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data, the curve and the threshold. Save it with `ax.figure.savefig("figure.pdf")`.

        Args:
            ax: Where to draw. By default in a new figure, which for a series has a panel for each level too.

        Returns:
            The axes that show the response against energy or depth.
        """
        from helpers.toolkit.report import figures  # matplotlib is loaded only for a figure

        return figures.plot(self, ax)

    def report(self, path: str | Path, overwrite: bool = False) -> Path:
        """Write the answer, its checks and its methods as one HTML file that works offline.

        Args:
            path: The file to write.
            overwrite: Whether a page that is there may be replaced.

        Returns:
            The path that was written.
        """
        from helpers.toolkit.report import document

        return document.write_report(self, path, overwrite)

    def _repr_html_(self) -> str:
        from helpers.toolkit.report import document

        return document.first_screen(self)

    def __str__(self) -> str:
        return printable("\n".join([*summary(self), *(f"Warning: {warning}" for warning in self.warnings)]))

    def __repr__(self) -> str:
        place = f" at {self.design.axis.interval(self.as_recorded)}" if self.verdict == "threshold" else ""
        return encodable(f"<Answer: {self.verdict}{place}; {self.noise} noise, {len(self.warnings)} warning(s)>")


def find_threshold(
    obs: Observations,
    *,
    seed: int | None = None,
    light: Light | None = None,
    models: Shapes = None,
    noise: str | type[Noise] | None = None,
    priors: Mapping[str, Any] | None = None,
    light_error: float | None = None,
    level: float | None = None,
    particles: int | None = None,
    warn: bool = True,
) -> Answer:
    """Say whether the data show a threshold, and where, averaged over curve shapes. docs/thresholds.md has the method.

    Args:
        obs: What was measured: a survey, a time series or growth rates (docs/experiments.md has those two).
        seed: The same seed gives the same answer. Without one, a fresh seed is drawn and kept in the answer.
        light: A year's light, to give the threshold as a break-out date too.
        models: The shapes to average over. By default step, linear and geometric, with gradual and free for a survey or
            saturating for a series. For growth rates: linear, saturating, tanh, exponential, nonrectangular, floored.
        noise: Any of `calibrate`'s. By default the one that suits the response.
        priors: As for `calibrate`. By default each doubling of energy is equally likely, whatever priors `obs`
            carries, so that a threshold and its rivals start level.
        light_error: The relative error of each recorded light, such as 0.1, or 0 if it was set exactly. By default it
            is not known, and is estimated with the curve. One transect that was read by depth has none.
        level: A response, in its own unit, whose energy is wanted too.
        particles: For each fit. By default 500.
        warn: Whether to issue the answer's own warnings through Python's `warnings` too.

    Returns:
        The verdict, the threshold's draws, the fits and the warnings.

    Example:
        >>> import helpers as h
        >>> cover = [0, 0, 0, 0, 0, 1, 25, 35, 50, 65, 70, 60, 75, 65]
        >>> light = [0.2, 0.2, 0.4, 0.4, 0.8, 0.8, 1.3, 1.3, 2, 2, 3, 3, 5, 5]
        >>> answer = h.find_threshold(h.Observations.from_replicates(light, cover), seed=1, warn=False)
        >>> answer.verdict
        'threshold'
    """
    estimate = search(obs, Choices(seed, light, models, noise, priors, light_error, level, particles))
    own_messages = [warning for warning in estimate.warnings if warning not in obs.warnings]
    for warning in own_messages if warn else ():
        warnings.warn(warning, FitWarning, stacklevel=2)
    return Answer(**vars(estimate))
