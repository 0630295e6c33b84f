import numpy as np
import pandas as pd
import pytest

import helpers as h
from tests.field_files import CASES, asked, first

pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")


def logger(column="PAR"):
    times = pd.date_range("2021-06-01 10:00", "2021-06-07 09:00", freq="15min")
    return pd.DataFrame({"time": times, column: 100 * (1 - np.cos(2 * np.pi * (times.hour + times.minute / 60) / 24))})


def test_a_logger_is_integrated_without_part_days_or_long_gaps():
    frame = logger().query(
        "not ('2021-06-03 09:00' < time < '2021-06-03 15:00' or '2021-06-05 06:00' < time < '2021-06-05 07:00')"
    )
    with pytest.warns(h.DataWarning, match="left out 3 of 7 days"):
        daily = h.read_light(frame.sample(frac=1, random_state=0), "time", "PAR")
    assert daily.index.day.tolist() == [2, 4, 5, 6]
    np.testing.assert_allclose(daily, 8.64, rtol=1e-3)


@pytest.mark.parametrize("column", ["Light (lux)", "light_lux", "Intensity, lum/ft²"])
def test_lux_needs_a_factor(column):
    with pytest.raises(h.InputError, match="not known as PAR"):
        h.read_light(logger(column), "time", column)
    np.testing.assert_allclose(h.read_light(logger(column), "time", column, factor=0.06), 0.06 * 8.64)
    assert len(h.read_light(logger("photon flux"), "time", "photon flux")) == 5


def season(*spells, missing=(0, 0), **rule):
    ice = np.zeros(365)
    for start, end in spells:
        ice[start:end] = 90
    ice[slice(*missing)] = np.nan
    frame = pd.DataFrame({"date": pd.date_range("2021-04-01", periods=365), "ice": ice})
    row = h.read_ice(frame, "date", "ice", freeze_up="04-01", **rule).iloc[0]
    return row.status if row.status != "break-out" else row.day


def test_the_break_out_rule():
    assert season((60, 250)) == season((60, 250), (280, 283)) == season((10, 30), (60, 250)) == 250
    assert season((60, 250), (280, 283), run=3) == 283
    assert season((60, 250), (355, 365)) == 250  # next winter's ice, come early
    assert season() == season((355, 365)) == season((60, 250), threshold=95) == "ice-free"
    assert season((0, 365)) == season((60, 365)) == "no break-out"
    assert season((60, 250), missing=(100, 150)) == season((60, 250), missing=(300, 310)) == 250
    assert season((60, 250), missing=(240, 270)) == "unknown"


def test_yearly_dates():
    frame = pd.DataFrame({"date": ["2001-01-01", "2001 ice-free", "2002 no break-out", "2004-12-31"]})
    record = h.read_ice(frame, "date", freeze_up="04-01")
    assert record.season.tolist() == [2000, 2001, 2002, 2003, 2004]
    np.testing.assert_array_equal(record.day, [275, 0, 365, np.nan, 274])
    with pytest.raises(h.InputError, match="second break-out"):
        h.read_ice(pd.DataFrame({"date": ["2001-01-01", "2001-02-01"]}), "date", freeze_up="04-01")


def test_ice_fractions_are_not_taken_as_percent():
    with pytest.raises(h.InputError, match="scale='fraction'"):
        h.read_ice(pd.DataFrame({"date": ["2001-01-01"], "ice": [0.9]}), "date", "ice", freeze_up="04-01")


def winter(icy, clear, column="ice", **options):
    cells = [icy] * 250 + [clear] * 115
    frame = pd.DataFrame({"date": pd.date_range("2021-04-01", periods=365), column: cells})
    return h.read_ice(frame, "date", column, freeze_up="04-01", **options).day[0]


@pytest.mark.parametrize(("first", "cover"), list(zip("23456789", [20, 50, 75, 95, 30, 60, 100, 100], strict=True)))
def test_each_wmo_code_has_its_cover(first, cover):
    assert winter(f"{first}1/00", "0////", scale="wmo", threshold=cover) == 250
    assert cover == 100 or winter(f"{first}1/00", "0////", scale="wmo", threshold=cover + 1) == 0


def test_the_ice_scale_may_come_from_the_header():
    assert winter(9, 1, "Ice (tenths)") == winter(0.9, 0.1, "ice_fraction") == winter("80000", "00000", "WMO") == 250
    assert winter(90, 0, "ice_fraction") == winter(90, None, blank_is_zero=True) == 250
    assert np.isnan(winter(90, 120, missing="120")) and np.isnan(winter(90, -9999))
    with pytest.raises(h.InputError, match="not an ice concentration on the fraction"):
        winter(90, 0, scale="fraction")


def days(column, value, **options):
    frame = pd.DataFrame({"date": pd.date_range("2021-06-01", periods=9), column: value})
    return h.read_light(frame, "date", column, **options)


@pytest.mark.parametrize(
    ("column", "value", "options"),
    [
        ("PAR", 8.64, {}),
        ("PAR", 100, {"unit": "uE/m2/s"}),
        ("PAR (mol/m2)", 8.64, {}),
        ("PAR (mmol m-2 d-1)", 8640, {}),
        ("PAR (mol m-2 week-1)", 8.64 * 7, {}),
        ("Mean PAR (mol m-2 h-1)", 0.36, {}),
        ("PAR (mol m-2 yr-1)", 8.64 * 365, {}),
        ("Mean PAR (µmol m-2 s-1)", 80, {"factor": 1.25}),
        ("PAR (µmol m-2 s-1)", 100, {"factor": 0.0864, "unit": "mol/m2/d"}),
        ("PAR (mol/m2/8d)", 8.64 * 8, {}),
        ("Mean sun (W/m2)", 50, {"factor": "2"}),
        ("Sun (MJ m-2 d-1)", 4.32, {"factor": 2}),
        ("Light (lux)", 8640, {"factor": 0.001, "unit": "mol/m2/d"}),
        ("Sensor (mV)", 4.32, {"factor": 2}),
    ],
)
def test_daily_light_in_any_unit(column, value, options):
    np.testing.assert_allclose(days(column, value, **options), 8.64)


@pytest.mark.parametrize(
    ("column", "value", "options", "complaint"),
    [
        ("PAR", 300, {}, "impossible as a whole day"),
        ("PAR", 3, {"unit": "furlongs"}, "unit cannot be"),
        ("PAR (% of surface)", 3, {}, "share of the surface"),
        ("Sensor (mV)", 3, {}, "not known as PAR"),
        ("PAR (µmol m-2 s-1)", 100, {"factor": 0.0864}, "which unit a factor"),
        ("PAR (µmol m-2 s-1)", 100, {}, "A midday reading"),
        ("Light", 3, {"unit": "klux"}, "not known as PAR"),
    ],
)
def test_light_that_cannot_be_converted_is_refused(column, value, options, complaint):
    with pytest.raises(h.InputError, match=complaint):
        days(column, value, **options)


def test_mixed_loggers_are_not_averaged():
    both = pd.concat([logger().assign(site="A"), logger().assign(site="B", PAR=5)])
    with pytest.raises(h.InputError, match="differ in 'site'"):
        h.read_light(both, "time", "PAR")
    np.testing.assert_allclose(h.read_light(both, "time", "PAR", where="site=B"), 0.432)
    np.testing.assert_allclose(h.read_light(pd.concat([logger(), logger()]), "time", "PAR"), 8.64)
    hourly = logger().iloc[::4].assign(PAR=50, hour=lambda rows: rows.time.dt.hour, time=lambda rows: rows.time.dt.date)
    with pytest.raises(h.InputError, match="time='time; hour'"):
        h.read_light(hourly, "time", "PAR")
    both["time"] += pd.to_timedelta((both.site == "B").astype(int), unit="min")
    assert first(asked(h.read_light, both, "time", "PAR")) == {"where": "site=A"}


@pytest.mark.parametrize(("column", "full"), [("byte", 250), ("ice (oktas)", 8)])
def test_the_advice_on_an_ice_scale_gives_the_dates_that_percent_does(column, full):
    frame = pd.read_csv(CASES / "ice_scales.csv")
    assert first(asked(h.read_ice, frame, "date", column, freeze_up="04-01")) == {"scale": full}
    percent = frame[frame[column] != 255].assign(ice=100 * frame[column] / full)
    for threshold, status in [(85, "break-out"), (95, "ice-free")]:
        expected = h.read_ice(percent, "date", "ice", freeze_up="04-01", threshold=threshold)
        for scale in (full, str(full)):
            record = h.read_ice(frame, "date", column, freeze_up="04-01", scale=scale, threshold=threshold)
            assert record.equals(expected) and set(record.status) == {status}


@pytest.mark.parametrize("scale", [0, -8, "nan", "eighths", True, 5])
def test_an_ice_scale_that_cannot_be_is_refused(scale):
    with pytest.raises(h.InputError, match="scale"):
        h.read_ice(CASES / "ice_scales.csv", "date", "ice (oktas)", freeze_up="04-01", scale=scale)


SUN = pd.read_csv(CASES / "hourly_sun.csv")


@pytest.mark.parametrize(
    ("unit", "per_watt"),
    [
        ("MJ/m2/h", 0.0036),
        ("MJ/m2", 0.0036),
        ("kJ/m2/h", 3.6),
        ("J/cm2", 0.36),
        ("kWh/m2", 1e-3),
        ("MJ/m2/d", 0.0864),
    ],
)
def test_the_advice_on_radiant_energy_gives_the_dose_that_watts_do(unit, per_watt):
    frame = pd.DataFrame({"time": SUN.time, f"Solar ({unit})": SUN["Solar (W/m2)"] * per_watt})
    expected = h.read_light(SUN, "time", "Solar (W/m2)", factor=2.1).to_numpy()
    assert expected.mean() == pytest.approx(45.9, abs=0.1)
    for options in (first(asked(h.read_light, frame, 1, 2)), {"factor": 2.1 / per_watt, "unit": "umol/m2/s"}):
        assert h.read_light(frame, 1, 2, **options).to_numpy() == pytest.approx(expected, rel=0.005)
    if unit != "MJ/m2/d":
        with pytest.raises(h.InputError, match="which unit a factor"):
            h.read_light(frame, 1, 2, factor=2.1)


def test_megajoules_a_month_in_a_survey():
    frame = pd.DataFrame({"Sun (MJ/m2/month)": [30.4167, 60.8333], "cover": [0, 50]})
    obs = h.read_observations(frame, 1, 2, **first(asked(h.read_observations, frame, 1, 2, factor=2.1)))
    assert obs.energy == pytest.approx([2.1, 4.2], rel=0.005) and obs.energy_unit == "mol m⁻² d⁻¹"


@pytest.mark.parametrize("header", ["Ed490 (umol m-2 s-1 nm-1)", "ed_490", "550nm (umol/m2/s)", "UVB (umol/m2/s)"])
def test_one_waveband_is_not_par(header):
    with pytest.raises(h.InputError, match="not known as PAR"):
        h.read_light(pd.DataFrame({"time": SUN.time, header: SUN.iloc[:, 1]}), 1, 2)
    assert len(h.read_light(pd.DataFrame({"time": SUN.time, "PAR 400-700 nm": SUN.iloc[:, 1]}), 1, 2))


@pytest.mark.parametrize("unit", ["mol/m2/2h", "mol m-2 2h-1", "mol per m2 per 2 hours", "mol/m2/120 min"])
def test_a_total_over_several_periods(unit):
    frame = pd.DataFrame({"time": pd.date_range("2021-06-01", periods=48, freq="2h"), f"PAR ({unit})": 1.0})
    np.testing.assert_allclose(h.read_light(frame, 1, 2), 12)
