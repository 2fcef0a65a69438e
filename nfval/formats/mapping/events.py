"""The earthquake that a row of a table describes."""

import json
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Any, TypeVar, get_args

from nfval.errors import InputError
from nfval.formats.facts import EventFacts
from nfval.formats.mapping.cells import FLAGS, Cells
from nfval.formats.mapping.layouts import Facts
from nfval.formats.mapping.titles import SCALES
from nfval.formats.parsing import dates
from nfval.formats.parsing.dates import DAY_S, LocalTime
from nfval.formats.parsing.origins import magnitude_scale
from nfval.formats.parsing.tables import Row, column_key
from nfval.source.earthquake import Mechanism, TectonicType

T = TypeVar("T")
SOURCE_NUMBERS = (
    "depth_km", "strike_deg", "dip_deg", "rake_deg", "top_depth_km", "length_km", "width_km",
    "moment_nm", "average_slip_m", "stress_drop_mpa", "rupture_velocity_km_s",
)  # fmt: skip
_MECHANISMS = {column_key(name): name for name in get_args(Mechanism)} | {
    "ss": "strike-slip", "n": "normal", "nf": "normal", "nm": "normal", "r": "reverse",
    "rv": "reverse", "tf": "reverse", "thrust": "reverse", "横ずれ": "strike-slip",
    "正断層": "normal", "逆断層": "reverse", "u": None,
}  # fmt: skip
_TECTONIC_TYPES = {name: name for name in get_args(TectonicType)} | {
    "interface": "interplate",
    "slab": "intraslab",
    "inslab": "intraslab",
}
_SCALES = {"m": "M", "jma": "Mj", "moment": "Mw"}
_DATE_IN_ID = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)")
_HIGHEST_GROUND_KM = 5.0
_KEY = re.compile(r"[^\W_]+(-[^\W_]+)*")
_AGENCY_ID = re.compile(r"[a-z]{2}(?=.*\d{3})[a-z\d]{8,10}|\d{4}p\d{6}|[A-Za-z]+-\d{4,8}[-_]\d{4,}")


def agency_labels(agency_id: str | None, catalogue: str | None, *aliases: str | None) -> Facts:
    """The labels of an earthquake that a flatfile knows by an id, and not by a name."""
    return {
        "key": None,
        "name": None,
        "aliases": tuple(filter(None, aliases)),
        # A spreadsheet may have taken it for a number.
        "agency_id": agency_id and agency_id.removesuffix(".0"),
        "catalogue": catalogue if agency_id else None,
    }


class EventReader:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._order = cache(self._date_order)
        self._time_of_key: dict[str, datetime | None] = {}

    def read(self, row: Row) -> EventFacts | None:
        """None where the row does not say which earthquake it is of."""
        cells = self._cells
        time, precision_s = self._origin_time(row)
        year = time.year if time else row.integer("year")
        labels = self._labels(row, year)
        if not labels and time is None:
            return None
        key = labels.get("key")
        if key and time and self._time_of_key.setdefault(key, time) != time:
            raise InputError(f"an earlier row gives the earthquake {key!r} another time")
        latitude, longitude = cells.position(row, "event_")
        facts: Facts = {
            **labels,
            **{name: cells.number(row, name) for name in SOURCE_NUMBERS},
            "year": year,
            "origin_time": time,
            "time_precision_s": row.number("time_precision_s") or precision_s,
            "magnitudes": self._magnitudes(row),
            "latitude": latitude,
            "longitude": longitude,
            "mechanism": cells.choice(row, "mechanism", _MECHANISMS),
            "tectonic_type": cells.choice(row, "tectonic_type", _TECTONIC_TYPES),
            "planes": self._planes(row),
        }
        if -_HIGHEST_GROUND_KM < (facts["top_depth_km"] or 0) < 0:
            # Measured from sea level, a fault that breaks the surface starts above 0.
            facts["top_depth_km"] = 0.0
        if cells.choice(row, "tectonic_type_estimated", FLAGS):
            facts["tectonic_type"] = None
        return EventFacts(**facts | cells.layout.event(row, facts))

    def _labels(self, row: Row, year: int | None) -> dict[str, Any]:
        label, name, id_ = (self._cells.text(row, f) for f in ("event", "event_name", "event_id"))
        given = [text for text in (name, label, id_) if text]
        if not given:
            return {}
        agency_id = next((text for text in reversed(given) if _AGENCY_ID.fullmatch(text)), None)
        names = [text for text in given if text != agency_id]
        # A name is matched with its year added, so one that has it already must shed it.
        bare = (
            [re.sub(rf"^{year}\W+|(?<!\W)\W*{year}\)?$", "", text) for text in names]
            if year
            else []
        )
        is_key = (
            label
            and (name or label != agency_id)
            and label == label.lower()
            and _KEY.fullmatch(label)
        )
        is_dated_key = year and re.search(r"\d", label or "") and not f"{label}".endswith(str(year))
        return {
            "key": label if is_key and (name or is_dated_key) else None,
            "name": names[0] if names else None,
            "aliases": tuple(dict.fromkeys(t for t in names + bare if t and t != names[0])),
            "agency_id": agency_id,
        }

    def _magnitudes(self, row: Row) -> dict[Any, float]:
        magnitudes = {scale: value for scale in SCALES if (value := row.number(scale)) is not None}
        text, scale = row.text("magnitude"), row.text("magnitude_type")
        if text is None:
            return magnitudes
        spelled = re.fullmatch(r"(m[a-z]*)?[ =]*(\d(?:[.,]\d+)?) ?(m[a-z]*)?", text, re.I)
        value = float(spelled[2].replace(",", ".")) if spelled else row.number("magnitude")
        word = column_key((spelled and (spelled[1] or spelled[3])) or scale or "M")
        scale = _SCALES.get(word) or magnitude_scale(word)
        if scale == "M" and word != "m":
            self._cells.note(f"the magnitude scale {word!r} is kept as M, unstated", row.line)
        return magnitudes | ({} if value is None else {scale: value})

    def _planes(self, row: Row) -> Any:
        try:
            return json.loads(row.text("planes") or "[]")
        except ValueError:
            raise InputError("rupture_planes is not the JSON that nfval wrote") from None

    def _origin_time(self, row: Row) -> tuple[datetime | None, float]:
        moment = self._moment(row)
        if moment is None:
            return None, 1.0
        time, precision_s, offset = moment
        if precision_s >= DAY_S:
            return time, DAY_S
        titles = " ".join(map(self._cells.title, ("origin_time", "time", "hour", "date"))).lower()
        zone = re.search(
            rf"(?:utc|gmt) ?[-+−][\d:]+|(?<![a-z])(?:{'|'.join(dates.ZONE_HOURS)})(?![a-z])", titles
        )
        if offset is None and (stated := self._cells.text(row, "time_zone")):
            offset = _naming(row, "time_zone", lambda _: dates.read_zone(stated))
        if offset is None and zone:
            offset = dates.read_zone(zone[0])
        if offset is None and "local" in titles:
            self._cells.note("local times have no zone, so only their dates are kept", row.line)
            return datetime(time.year, time.month, time.day), DAY_S
        if offset is None:
            self._cells.note("times with no zone are taken as UTC", row.line)
        return time - (offset or timedelta()), precision_s

    def _moment(self, row: Row) -> LocalTime | None:
        filled = [field for field in ("date", "origin_time", "time") if row.text(field)]
        year, month, day = (row.integer(field) for field in ("year", "month", "day"))
        if year and month and day and "date" not in filled:
            moment = _naming(row, "day", lambda _: dates.read_moment(f"{year}-{month}-{day}"))
        elif filled:
            field = filled.pop(0)
            moment = _naming(row, field, partial(self._dated, row, field))
        else:
            return None
        date = datetime(*moment.time.timetuple()[:3])
        if filled and re.search(r"\d{4}\D\d\d?\D\d", row.text(filled[0]) or ""):
            whole = _naming(row, filled[0], dates.read_moment)
            if whole.time.year > 1900 or whole.time.year == date.year:
                return whole
        if filled:
            return _naming(row, filled[0], lambda text: dates.at_time_of_day(date, text))
        hour, minute = row.integer("hour"), row.integer("minute")
        if hour is None or minute is None:
            return moment
        clock = f"{hour}:{minute}:{row.number('second') or 0:.3f}"
        return _naming(row, "hour", lambda _: dates.at_time_of_day(date, clock))

    def _dated(self, row: Row, field: str, text: str) -> LocalTime:
        """A flatfile's id may hold the date, and so undo what a spreadsheet did to it."""
        found = _DATE_IN_ID.search(row.text("dated_id") or "")
        in_id = tuple(map(int, found.group(1, 3, 4))) if found else None
        by_order = partial(dates.read_moment, text)
        try:
            moment = by_order(lambda: self._order(field))
        except InputError:
            if in_id is None:
                raise
            moment = by_order(lambda: "day first")
            if in_id not in (_day(moment), _swapped_day(moment)):
                raise
        if in_id == _swapped_day(moment) != _day(moment) and moment.time.day <= 12:
            self._cells.note("day and month are put in the order that the ids give", row.line)
            time = moment.time
            return moment._replace(time=time.replace(month=time.day, day=time.month))
        return moment

    def _date_order(self, field: str) -> dates.Order:
        key = column_key(self._cells.title(field))
        if "ddmmyyyy" in key or "mmddyyyy" in key:
            return "day first" if "ddmmyyyy" in key else "month first"
        return dates.column_order(cell for (cell,) in self._cells.whole_columns([field]))


def _day(moment: LocalTime) -> tuple[int, ...]:
    return moment.time.year, moment.time.month, moment.time.day


def _swapped_day(moment: LocalTime) -> tuple[int, ...]:
    return moment.time.year, moment.time.day, moment.time.month


def _naming(row: Row, field: str, read: Callable[[str], T]) -> T:
    """Puts the column and the cell before a complaint."""
    try:
        return read(row.text(field) or "")
    except InputError as complaint:
        raise row.error(field, str(complaint)) from None
