import datetime as dt

import numpy as np
import pandas as pd
import pytest

import helpers as h

SUN = h.casey_light()
pytestmark = pytest.mark.filterwarnings("ignore::helpers.DataWarning")


def test_the_reconstructed_curve():
    assert (SUN.daily.max(), SUN.dose(0), SUN.dose(SUN.day("07-01")), SUN.dose(365)) == pytest.approx(
        (13.9, 3.46, 3.42, 0), rel=0.003
    )
    assert SUN.dose(300) == pytest.approx(SUN.daily[300:].sum() / 365)
    days = np.linspace(0, 365, 50)
    np.testing.assert_allclose(SUN.break_out(SUN.dose(days)), days, atol=1e-8)
    assert np.isnan(SUN.break_out([3.5, -1])).all()


def test_the_calendar():
    assert (SUN.day("04-01"), SUN.day("01-01"), SUN.day("03-31")) == (0, 275, 364)
    assert SUN.day("02-29") == SUN.day("02-28") == SUN.day(dt.date(2024, 3, 1)) - 1
    assert all(SUN.day(SUN.date(day, numeric=True)) == day for day in range(365))
    for wrong in ("18-01", "4/1/2026", "02-30", "April"):
        with pytest.raises(h.InputError, match="MM-DD"):
            SUN.day(wrong)


def test_another_ice_season_keeps_the_light():
    other = SUN.with_ice("11-15", 0.1)
    assert other.date(other.daily.argmax()) == SUN.date(SUN.daily.argmax())
    assert (other.dose(0), other.dose(365)) == pytest.approx((SUN.dose(0), 0.1 * SUN.dose(0)))


def test_light_from_latitude():
    north, south = (h.light_from_latitude(latitude, "10-01") for latitude in (75, -75))
    assert abs(north.daily.argmax() - north.day("06-21")) <= 2 and abs(south.daily.argmax() - south.day("12-21")) <= 2
    assert north.daily[north.day("12-21")] == 0 and 50 < north.daily.max() < 80
    deep = h.light_from_latitude(75, "10-01", attenuation=0.2, depth=10, sky=0.5)
    np.testing.assert_allclose(deep.daily, north.daily * 0.5 * np.exp(-2))


def test_modelled_light_at_the_pole_matches_a_calculation_by_hand():
    height = np.sin(np.radians(23.44 + 0.04))  # at the solstice the sun circles at one height, raised by refraction
    watts = 1098 * height * np.exp(-0.059 / height)
    assert h.light_from_latitude(90, "10-01").daily.max() == pytest.approx(watts * 86400 * 2.1e-6, rel=0.005)
    with pytest.raises(h.InputError, match="act only together"):
        h.light_from_latitude(90, "10-01", depth=10)


def test_a_freeze_up_at_midsummer_is_refused():
    daily = pd.Series(SUN.daily, pd.date_range("2021-04-01", periods=365))
    for make in (
        SUN.with_ice,
        lambda date: h.light_from_daily(daily, date),
        lambda date: h.light_from_latitude(-66, date),
    ):
        with pytest.raises(h.InputError, match="is 4 Jan, which is midsummer here: the light peaks on about 2. Dec"):
            make("04-Jan")
        assert make("1 Feb").date(0) == "1 Feb"
    with pytest.raises(h.InputError, match="midsummer"):
        h.light_from_latitude(78, "07-11")
    assert h.light_from_latitude(78, "04-Jan").date(0) == h.Light(np.ones(365), "04-Jan").date(0) == "4 Jan"


@pytest.mark.parametrize(
    "date", ["1-Apr", "Apr-01", "1 April 2021", "2026-04-01 00:00:00", "01-Apr-26", dt.datetime(2026, 4, 1)]
)
def test_a_month_and_day_as_a_spreadsheet_keeps_them(date):
    assert SUN.day(date) == 0


def test_daily_series_are_used_whole_or_fitted():
    daily = pd.Series(SUN.daily, pd.date_range("2021-04-01", periods=365))
    series = h.read_light(daily.rename("PAR").rename_axis("date").reset_index(), "date", "par")
    np.testing.assert_allclose(h.light_from_daily(series, "04-01").daily, SUN.daily)
    np.testing.assert_allclose(h.light_from_daily(daily.iloc[::30], "04-01").daily, SUN.daily, rtol=1e-4)
    with pytest.warns(h.DataWarning, match="too little"):
        spring = h.light_from_daily(daily.iloc[150:210], "04-01")
    assert "extrapolated" in spring.label and spring.daily.max() < 2.5 * daily.iloc[209]
