"""Dates and times as people spell them in tables. What could be two dates is refused."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from nfval.errors import InputError

DAY_S = 86400.0
Order = Literal["day first", "month first"] | None

# Not CST, IST or BST, which each name several zones.
ZONE_HOURS = {
    "z": 0, "ut": 0, "utc": 0, "gmt": 0, "jst": 9, "kst": 9, "日本時間": 9, "cet": 1, "cest": 2,
    "eet": 2, "eest": 3, "trt": 3, "pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "est": -5,
    "edt": -4, "akst": -9, "akdt": -8, "hst": -10, "nzst": 12, "nzdt": 13,
}  # fmt: skip
_MONTH_NAMES = (
    "january januar janvier enero gennaio", "february februar février febrero febbraio",
    "march märz mrz mars marzo", "april avril abril aprile", "may mai mayo maggio",
    "june juni juin junio giugno", "july juli juillet julio luglio", "august août agosto",
    "september septembre septiembre settembre", "october oktober octobre octubre ottobre",
    "november novembre noviembre", "december dezember décembre diciembre dicembre",
)  # fmt: skip
_YEAR_BEFORE_ERA = {"大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_YEAR_BEFORE_ERA |= {"s": 1925, "h": 1988, "r": 2018}
_ERA = re.compile(rf"^({'|'.join(_YEAR_BEFORE_ERA)}) ?(\d\d?|元)(?=[年./])")
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))? ?(?:([ap])\.?m\b\.?)?(.*)")
# Excel shows a time with a fraction of a second as mm:ss.0, and saves to CSV what it shows.
_WITHOUT_HOURS = re.compile(r"(?<![\d:])[0-5]?\d:[0-5]\d[.,]\d+(?![\d:])")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |\([月火水木金土日]\)")
_YEAR_LAST = re.compile(r"(\d\d?) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{4})(?!\d)")
_EXCEL_EPOCH = datetime(1899, 12, 30)


class LocalTime(NamedTuple):
    """A time on the writer's clock. `offset` is that clock's lead on UTC, if the text gives it."""

    time: datetime
    precision_s: float
    offset: timedelta | None = None


def read_zone(text: str) -> timedelta:
    """The lead on UTC of "JST", "+09:00" or "UTC+9"."""
    word = re.sub(r"[\s()]", "", text.casefold()).replace("−", "-")
    if word in ZONE_HOURS:
        return timedelta(hours=ZONE_HOURS[word])
    found = re.fullmatch(r"(?:utc|gmt)?([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", word)
    if not found:
        raise InputError(f"has the time zone {text.strip()!r}; write it as an offset, like +09:00")
    return timedelta(hours=int(found[2]), minutes=int(found[3] or 0)) * int(f"{found[1]}1")


def column_order(cells: Iterable[str]) -> Order:
    """The order that a column's dates show, where some show one and none the other."""
    dates = [found for cell in cells if (found := _YEAR_LAST.match(_plain(cell)))]
    day_first, month_first = (any(int(date[at]) > 12 for date in dates) for at in (1, 3))
    return None if day_first == month_first else "day first" if day_first else "month first"


def read_moment(text: str, order: Callable[[], Order] = lambda: None) -> LocalTime:
    """A date, with or without a time of day. `order` is asked only of one like 01/02/2024."""
    plain = _plain(text)
    _check_has_hours(plain)
    try:
        if re.fullmatch(r"\d{5}([.,]\d+)?", plain):
            days = float(plain.replace(",", "."))
            step_s = DAY_S / 10 ** len(plain[6:])
            time = _EXCEL_EPOCH + timedelta(seconds=round(days * DAY_S, 2))
            return LocalTime(time, DAY_S if days.is_integer() else max(step_s, 1.0))
        plain = re.sub(r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)?(?!\d)", _with_colons, plain)
        clock = _CLOCK.search(plain)
        day = _read_day(plain[: clock.start()] if clock else plain, order)
        return _at_clock(day, clock) if clock else LocalTime(day, DAY_S)
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("is no date that nfval can read; write it like 2016-04-16 01:25") from None


def at_time_of_day(day: datetime, text: str) -> LocalTime:
    """A day with the cell of a time column: "01:25:05 JST", "1:25 PM", or a day's fraction."""
    plain = re.sub(r"^(1899-12-3[01]|1900-01-01) ", "", _plain(text))
    _check_has_hours(plain)
    if re.fullmatch(r"0[.,]\d{3,}", plain):
        seconds = round(float(plain.replace(",", ".")) * DAY_S, 2)
        return LocalTime(day + timedelta(seconds=seconds), max(DAY_S / 10 ** len(plain[2:]), 1.0))
    plain = re.sub(r"^()(\d\d)(\d\d)(\d\d)?(?!\d)", _with_colons, plain).strip()
    plain = re.sub(r"^(\d\d?)\.(\d\d)\.(\d\d)", r"\1:\2:\3", plain)
    clock = _CLOCK.match(plain)
    if not clock:
        raise InputError("is no time of day; write it like 01:25:05")
    return _at_clock(day, clock)


def _check_has_hours(plain: str) -> None:
    if _WITHOUT_HOURS.search(plain):
        raise InputError(
            "is minutes and seconds only: a spreadsheet has dropped the hours; load the workbook "
            "itself, or give the column a format that ends in hh:mm:ss.0 and save it again"
        )


def _with_colons(found: re.Match[str]) -> str:
    return f"{found[1]} {':'.join(filter(None, found.groups()[1:]))}"


def _plain(text: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    plain = _WEEKDAY.sub("", plain)
    plain = _ERA.sub(lambda e: str(_YEAR_BEFORE_ERA[e[1]] + int(e[2].replace("元", "1"))), plain)
    plain = re.sub(r"(?<!\d)(\d+)時 ?(\d+)分 ?(?:([\d.]+)秒)?頃?", _japanese_clock, plain)
    return re.sub(r"午([前後]) ?([\d:.]+)", lambda t: t[2] + "ap"[t[1] == "後"] + "m", plain)


def _japanese_clock(found: re.Match[str]) -> str:
    return ":".join(filter(None, found.groups()))


def _at_clock(day: datetime, clock: re.Match[str]) -> LocalTime:
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hour > (12 if clock[4] else 23) or minute > 59 or second >= 61:
        raise InputError("has no such time of day")
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "p")
    offset = read_zone(clock[5]) if clock[5].strip() else None
    time = day + timedelta(hours=hour, minutes=minute, seconds=second)
    # A spreadsheet shows a bare date as midnight, and pads a minute with zero seconds.
    if time == day and offset is None:
        return LocalTime(day, DAY_S)
    return LocalTime(time, 1.0 if second else 60.0, offset)


def _read_day(text: str, order: Callable[[], Order]) -> datetime:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|t$)|\b(of|at|de)\b", " ", text.strip())
    text = re.sub(r"^(\d{4})(\d\d)(\d\d) *$", r"\1-\2-\3", re.sub("[年月日]", " ", text))
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    numbers = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(numbers) < 2:
        raise ValueError(text)
    if not any(len(number) == 4 for number in numbers):
        raise InputError("needs a year of four digits")
    if len(numbers) == 2:
        (word,) = set(parts) - set(numbers)
        (month,) = (
            number
            for number, names in enumerate(_MONTH_NAMES, 1)
            if len(word) > 2 and any(name.startswith(word) for name in names.split())
        )
        day, year = sorted(numbers, key=len)
        return datetime(int(year), month, int(day))
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return datetime(first, second, third)
    if len(numbers[2]) != 4:
        raise ValueError(text)
    if first > 12 or second > 12 or first == second:
        return datetime(third, min(first, second), max(first, second))
    # Dates with points put the day first, unless their column shows otherwise.
    settled = order() or ("day first" if "." in text else None)
    if settled is None:
        raise InputError(
            f"could be {third}-{second:02}-{first:02} or {third}-{first:02}-{second:02}; "
            "write the year first"
        )
    return datetime(third, *((second, first) if settled == "day first" else (first, second)))
