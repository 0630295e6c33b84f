"""Other people's real files."""

import numpy as np
import pytest

import helpers as h
from tests.common import FIELD, needs_field_data

pytestmark = [needs_field_data, pytest.mark.filterwarnings("ignore::helpers.DataWarning")]
KELP = {
    "step": ([1.27, 81.2, 28.5], [0.15, 2.0, 1.3], -1230.34),
    "linear": ([0.132, 7.40, 95.5, 26.1], [0.112, 0.44, 2.1, 1.2], -1212.97),
    "geometric": ([0.965, 83.3, 29.1], [0.090, 2.2, 1.3], -1236.79),
}


def kelp_fit(model, noise="pooled"):
    obs = h.read_observations(FIELD / "kelp_cover.csv", "pct_surface_light_derived", "canopy_cover_pct", site="site")
    # The Geometric E_c has a far peak of probability 0.002, which 2,000 draws are too few to weigh in its sd.
    priors = {"E_c": (0, 60), "E_sat": (0, 180)}
    return h.calibrate(obs, model, noise=noise, priors=priors, particles=10_000, seed=1, warn=False)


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
    with pytest.raises(h.InputError, match="not known as PAR"):
        h.read_light(FIELD / "hobo_lux.csv", "Date Time", "Intensity")
    assert len(h.read_light(FIELD / "hobo_lux.csv", "Date Time", "Intensity", factor=0.2)) == 94


def test_palmer_ice():
    record = h.read_ice(FIELD / "palmer_sea_ice.csv", "Date", "Sea Ice", freeze_up="04-01", scale="wmo")
    assert record.status.value_counts().to_dict() == {"break-out": 27, "unknown": 5, "ice-free": 2}


@pytest.mark.parametrize(
    ("name", "model", "certified", "least_squares"),
    [
        ("rat42", "logistic", (72.462, 2.6181, 0.067359, 1), 8.0565),
        ("rat43", "richards", (699.64, 5.277, 0.7596, 1.279), 8786.4),
    ],
)
def test_nist_certified_fits(name, model, certified, least_squares):
    curve = h.read_observations(FIELD / f"nist_{name}.csv", energy=None, response="size", time="time")
    fit = h.calibrate(curve, model, seed=1, warn=False)
    b1, b2, b3, b4 = certified
    start = b1 / (1 + np.exp(b2 - b3 * curve.time.min())) ** (1 / b4)
    ours = {"K": b1, "r": b3 / b4, "N0": start, "beta": b4}
    for parameter, row in fit.summary().drop("sigma").iterrows():
        assert row["2.5%"] < ours[parameter] < row["97.5%"]
    squares = ((fit.posterior.predict(fit.values) - curve.mean[:, None]) ** 2).sum(axis=0)
    assert 0.999 < squares.min() / least_squares < 1.05


def test_eelgrass_rates_come_with_their_misfit():
    columns = {"energy": "DLI", "response": "pop_growth_rate", "site": "studyid"}
    with pytest.raises(h.InputError, match="rate=True"):
        h.read_observations(FIELD / "eelgrass_growth.csv", **columns)
    obs = h.read_observations(FIELD / "eelgrass_growth.csv", **columns, rate=True)
    answer = h.find_threshold(obs, seed=1, warn=False)
    low, high = np.quantile(answer.E_c, [0.025, 0.975])
    assert low < 3.9 < 7.2 < high  # the authors' crossings at 15 and at 5 °C
    assert "much further from the curve than the noise allows" in " ".join(answer.warnings)


@pytest.mark.weekly
def test_chlamydomonas_needs_saturation_and_still_misfits():
    obs = h.read_observations(FIELD / "chlamydomonas_growth.csv", "light", "RFU", time="days", site="population")
    answer = h.find_threshold(obs, seed=1, warn=False, models=["saturating", "step"])
    assert not answer.best.posterior.prediction.courses.changing
    assert answer.probabilities["saturating"] > 0.999
    assert answer.verdict == "unclear"
    assert "misses the data" in " ".join(answer.warnings)
