"""What several test files share."""

from pathlib import Path

import numpy as np
import pytest

import helpers as h
from helpers import casey

ROOT = Path(__file__).parents[1]
FIELD = ROOT.parent / "shared" / "field-data"
needs_field_data = pytest.mark.skipif(
    not FIELD.is_dir(), reason="the field data, which are not ours to ship, are absent"
)
FITS = [(surface, cover, model) for surface, cover in casey.SCENARIOS for model in h.MODELS]


def reference(table, surface, cover, model, light="predicted"):
    rows = casey.table(table).query("surface == @surface and cover == @cover and model == @model")
    return (rows[rows.light == light] if "light" in rows else rows).set_index("parameter")


def gaps(summary, expected):
    """Differences of means, in the expected sd."""
    return (summary["mean"][expected.index] - expected["mean"]) / expected.sd


def quiet_fit(surface="side", cover="nonabundant", model="geometric", seed=1, **options):
    return h.calibrate(h.casey_observations(surface, cover), model, seed=seed, warn=False, **options)


def spread_over_stated_error(fits):
    """For each posterior mean and the log evidence: the spread between seeds, over the error that the fits state."""
    claimed = np.array([[*fit.mc_error.values(), fit.log_evidence_error] for fit in fits])
    actual = np.array([[*fit.summary()["mean"], fit.log_evidence] for fit in fits]).std(axis=0, ddof=1)
    return actual / np.sqrt(np.mean(claimed**2, axis=0))
