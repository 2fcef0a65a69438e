from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.parsing.dates import at_time_of_day, column_order, read_moment


def in_utc(moment):
    return moment.time - (moment.offset or timedelta())


@pytest.mark.parametrize(
    "text",
    [
        "2016-04-15T16:25:05Z", "2016-04-16 01:25:05+09:00", "2016/4/16 1:25:05 JST",
        "15/04/2016 16:25:05", "4/15/2016 4:25:05 PM", "15.04.2016 16:25:05,0",
        "Fri, 15 Apr 2016 16:25:05 GMT", "April 15th, 2016 at 9:25:05 a.m. PDT",
        "2016年4月16日 1時25分05秒 (JST)", "平成28年4月15日(金) 午後4時25分5秒",
        "20160415162505", "20160415T162505Z", "42475.6840856481",
        "２０１６／４／１５ １６：２５：０５",
    ],
)  # fmt: skip
def test_spellings_of_one_time(text):
    assert in_utc(read_moment(text)) == datetime(2016, 4, 15, 16, 25, 5)


@pytest.mark.parametrize("text", ["42475", "15-Apr-2016", "2016-04-15 00:00:00", "H28.4.15"])
def test_a_date_alone_claims_no_time(text):
    assert read_moment(text) == (datetime(2016, 4, 15), 86400, None)


@pytest.mark.parametrize("text", ["16:25", "1625", "4:25 pm", "0.68402777778"])
def test_a_time_column(text):
    assert at_time_of_day(datetime(2016, 4, 15), text).time == datetime(2016, 4, 15, 16, 25)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2024", "2024-02-01 or 2024-01-02"),
        ("1/2/24", "four digits"),
        ("2024-02-30", "no date"),
        ("2024-02-03 10:00 CST", "time zone"),
        ("2024-02-03 25:00", "time of day"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_moment(text)


def test_a_column_that_shows_both_orders_settles_nothing():
    assert column_order(["13/01/2024", "01/13/2024"]) is None


@given(st.datetimes(datetime(1930, 1, 1), datetime(2100, 1, 1)), st.integers(-48, 56))
def test_iso_times_agree_with_the_standard_library(time, quarters):
    aware = time.replace(tzinfo=timezone(timedelta(minutes=15 * quarters)))
    assert in_utc(read_moment(aware.isoformat())) == aware.astimezone(UTC).replace(tzinfo=None)


@pytest.mark.parametrize("clock", ["12:05.5", "12:05.0", "5:05,25", "59:59.9 JST"])
def test_minutes_and_seconds_are_no_time_of_day(clock):
    for text in (clock, f"2016-04-16 {clock}"):
        with pytest.raises(InputError, match="dropped the hours"):
            read_moment(text)
    with pytest.raises(InputError, match="dropped the hours"):
        at_time_of_day(datetime(2016, 4, 16), clock)
