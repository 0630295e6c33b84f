"""Times in several columns, in zones, with short years, and as time elapsed."""

import datetime as dt

import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.tables import dates as reader
from helpers.toolkit.tables.opening import open_table

EVENING = pd.Timestamp("2021-05-14 19:15")


def dates(*texts, order=None):
    return reader.dates(open_table(pd.DataFrame({"date": texts}), {}, {"date_order": order}), ["date"])


@pytest.mark.parametrize(
    "text",
    [
        "2021-05-14 19:15:00 CEST",
        "Fri May 14 19:15:00 EDT 2021",
        "Friday, 14th May 2021 at 7:15 pm",
        "19:15 14/05/2021",
        "14.05.2021 19.15.00",
        "14/05/2021 19h15",
        "20210514T191500Z",
        "202105141915",
        "2021-134 19:15",
        "2021年5月14日 19:15",
        "2021-05-14T19:15:00.000+02:00[Europe/Oslo]",
        "2021-05-14 19:15 (GMT+2)",
        "1621019700000",
        "44330.8020833",
    ],
)
def test_spellings(text):
    assert dates(text, "NA")[0] == EVENING and pd.isna(dates(text, "NA")[1])


@pytest.mark.parametrize(
    "row",
    [
        {"Date": "14/05/2021", "Time": "7:15 PM"},
        {"Time": dt.time(19, 15), "Date": dt.datetime(2021, 5, 14)},
        {"Date": "2021-05-14", "Time": "1899-12-30T19:15:00"},
        {"Date": 44330, "Time": 19.25 / 24},
        {"Date": 20210514, "Hour": 19.25},
        {"Date": "2021-05-14", "Time": "07:15", "half": "PM"},
        {"Day": 14.0, "Month": "May", "Year": 21, "Hour": 19, "Minute": 15},
        {"YYYY": 2021, "MM": 5, "DD": 14, "hh": 19, "mm": 15},
        {"Year": 2021, "DOY": 134, "hhmm": 1915},
        {"a": 2021, "b": 5, "c": 14, "d": "19:15"},
    ],
    ids=str,
)
def test_several_columns(row):
    assert reader.dates(open_table(pd.DataFrame([row]), {}, {}), list(row))[0] == EVENING


@pytest.mark.parametrize("zones", [("-05:00", "-04:00"), (" EST", " EDT"), (" CET", " CEST"), ("Z", "+0100")])
def test_summer_time_leaves_no_gap(zones):
    before, after = dates(f"2022-03-13 01:30{zones[0]}", f"2022-03-13 03:00{zones[1]}")
    assert after - before == pd.Timedelta(minutes=30)


def test_two_digit_years():
    assert dates("30-Apr-58", "2-May-85").year.tolist() == [1958, 1985]
    assert dates(*(f"4/30/{year % 100:02}" for year in range(1924, 2021))).year.tolist() == list(range(1924, 2021))
    assert dates("4/30/98", "4/30/03").year.tolist() == [1998, 2003]
    assert dates("14/03/22", "15/03/22").year.tolist() == [2022, 2022]
    assert dates("98/03/14", "98/03/15").day.tolist() == [14, 15]
    assert dates("21-May-14", order="year")[0] == EVENING.normalize()


@pytest.mark.parametrize(
    ("texts", "complaint"),
    [
        (["15/06/19", "15/06/20"], "day-first or year-first"),
        (["2021-05-14 25:00"], "not a date"),
        (["2021-366"], "not a date"),
        (["about 14 May 2021"], "not a date"),
        (["12:00"], "not a date"),
        (["2021-05-14 01:00 XYT", "2021-05-14 02:00 UTC"], "zone that is not known"),
    ],
)
def test_refusals(texts, complaint):
    with pytest.raises(h.InputError, match=complaint):
        dates(*texts)


@pytest.mark.parametrize("text", ["26:30", "26:30:00", "1.02:30:00", "1 day, 2:30:00"])
def test_elapsed_time(text):
    assert reader.elapsed_hours(text) == 26.5
