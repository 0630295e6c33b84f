"""Other people's real files."""

import numpy as np
import pytest

import helpers as h
from helpers.analysis.checks import lack_of_fit
from tests.common import FIELD, needs_field_data

pytestmark = [needs_field_data, pytest.mark.filterwarnings("ignore::helpers.DataWarning")]
KELP = {
    "step": ([1.27, 81.2, 28.5], [0.15, 2.0, 1.3], -1230.34),
    "linear": ([0.132, 7.40, 95.5, 26.1], [0.112, 0.44, 2.1, 1.2], -1212.97),
    "geometric": ([0.965, 83.3, 29.1], [0.090, 2.2, 1.3], -1236.79),
}


def kelp_fit(model, noise="pooled"):
    obs = h.read_observations(FIELD / "kelp_cover.csv", "pct_surface_light_derived", "canopy_cover_pct")
    return h.calibrate(obs, model, noise=noise, priors={"E_c": (0, 60), "E_sat": (0, 180)}, seed=1, warn=False)


@pytest.mark.parametrize("model", KELP)
def test_kelp_gives_the_exact_posteriors(model):
    fit, (mean, sd, evidence) = kelp_fit(model), KELP[model]
    assert (abs(fit.summary()["mean"] - mean) < 0.15 * np.array(sd)).all()
    np.testing.assert_allclose(fit.summary().sd, sd, rtol=0.12)
    assert fit.log_evidence == pytest.approx(evidence, abs=0.05)


def test_censored_kelp_presses_against_full_cover():
    assert any("K presses" in text for text in kelp_fit("geometric", "censored").warnings)


def test_odyssey_logger():
    daily = h.read_light(FIELD / "odyssey_par.csv", "dateTime", "data1")
    assert (len(daily), str(daily.index[0].date())) == (94, "2021-05-15")
    with pytest.warns(h.DataWarning, match="too little"):
        h.light_from_daily(daily, "12-01")


def test_hobo_logger():
    with pytest.raises(h.InputError, match="not PAR"):
        h.read_light(FIELD / "hobo_lux.csv", "Date Time", "Intensity")
    assert len(h.read_light(FIELD / "hobo_lux.csv", "Date Time", "Intensity", factor=0.2)) == 94


def test_palmer_ice():
    record = h.read_ice(FIELD / "palmer_sea_ice.csv", "Date", "Sea Ice", freeze_up="04-01", scale="wmo")
    assert record.status.value_counts().to_dict() == {"break-out": 27, "unknown": 5, "ice-free": 2}


def test_chlamydomonas_needs_saturation_and_still_misfits():
    obs = h.read_observations(FIELD / "chlamydomonas_growth.csv", "light", "RFU", time="days")
    saturating, linear = (
        h.calibrate(obs, m, noise="lognormal", seed=1, particles=500, warn=False) for m in ("saturating", "step")
    )
    assert saturating.log_evidence > linear.log_evidence + 1000 and lack_of_fit(saturating).p < 1e-6
