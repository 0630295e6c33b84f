"""What a report calls a study's variables and its unit of time. A user's label is never respelt."""

import re

from helpers.observed.observations import Observations
from helpers.toolkit.tables.spelling import period_called, words


def period_of(obs: Observations) -> str:
    """The unit of a series' times, or of a rate per head, such as 'day'. Empty if there is none, as for a leaf."""
    if obs.kind == "series":
        return next(filter(None, map(period_called, reversed(words(obs.time_name).split()))), "")
    per_head = re.fullmatch(r"(?:per |1? ?/ ?)([a-z]+)|([a-z]+) ?(?:\^?[-−]1|⁻¹)", obs.response_unit.lower())
    return period_called(per_head[1] or per_head[2]) if per_head and obs.kind == "rates" else ""


def per_period(obs: Observations) -> str:
    """The unit of a series' growth rate."""
    return f"per {period_of(obs) or 'unit of time'}"


def depth_label(obs: Observations) -> str:
    """What the user called the depth, if anything."""
    return str(obs.source.get("options", {}).get("energy_label", ""))
