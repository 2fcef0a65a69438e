"""nfval's titles of columns, and which kind of table they make."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from nfval.formats.parsing.dates import ZONE_HOURS
from nfval.formats.parsing.measure_titles import names_a_measure

Kind = Literal["event", "station", "peak"]


class Column(NamedTuple):
    """Titles, best first, and the factor to nfval's unit for each ending that one may have."""

    titles: str
    endings: Mapping[str, float] = {"": 1.0}


_KM = {"km": 1.0, "": 1.0, "m": 0.001, "mi": 1.609344, "miles": 1.609344}
# Basin depths are as often in km as in m, so they must say which.
_BASIN_M = {"m": 1.0, "km": 1000.0}
_DEGREES = dict.fromkeys(("", "deg", "degree", "degrees", "dd", "度"), 1.0)
_NORTH = _DEGREES | {"n": 1.0, "degn": 1.0, "s": -1.0, "degs": -1.0, "wgs84": 1.0}
_EAST = _DEGREES | {"e": 1.0, "dege": 1.0, "w": -1.0, "degw": -1.0, "wgs84": 1.0}
_HZ = {"hz": 1.0, "": 1.0}
_M_S = {"": 1.0, "ms": 1.0, "msec": 1.0, "mps": 1.0, "kms": 1e3, "fts": 0.3048}
_CLASS_CODES = {"ec8": "ec8", "nehrp": "nehrp", "nzs": "nzs nzs1170 nzs11705"}
_UNIT_ENDINGS = ("g", "gal", "kine", "cm", "mm", "ms", "msec", "s2", "sec2", "mss", "mps")
_CLASS = "class siteclass code"
_CLOCK_ENDING = re.compile(
    rf"(ddmmyyyy|mmddyyyy|yyyymmdd)?(hhmm(ss)?)?(local|(utc|gmt)\d+|{'|'.join(ZONE_HOURS)})?$"
)
_CLOCKS = ("origin_time", "date", "time", "hour")
_LATITUDE, _LONGITUDE = "latitude lat 緯度 北緯", "longitude lon long lng 経度 東経"


def _of(owners: str, titles: str) -> str:
    return " ".join(owner + title for owner in owners.split() for title in titles.split())


_EVENT = "event earthquake eq ev hypocenter hypocentre hypo epicenter epicentre epi origin 震央"
_SITE = "station site sta st 観測点"
SCALES = {"Mw": "mw momentmagnitude", "M": "", "Mj": "mj mjma jmamagnitude", "Ms": "ms",
          "ML": "ml localmagnitude", "mb": "mb", "Md": "md"}  # fmt: skip
EVENT_COLUMNS = {
    "event": Column("event eventkey earthquake eq quake 地震"),
    "event_name": Column("eventname earthquakename eqname 地震名"),
    "event_id": Column("eventid eqid evid earthquakeid agencyid"),
    "origin_time": Column("origintime eventtime eventdatetime 発生日時 地震発生時刻 発震時"),
    "date": Column("eventdate origindate eqdate earthquakedate date datetime 発生日 日付 年月日"),
    "time_zone": Column("timezone tz utcoffset"),
    "time_precision_s": Column("timeprecisions"),
    "year": Column("year yr eventyear 年"),
    "month": Column("month mo 月"),
    "day": Column("day dy 日"),
    "magnitude": Column("magnitude mag m eventmagnitude earthquakemagnitude マグニチュード 規模"),
    "magnitude_type": Column("magnitudetype magtype mtype magnitudescale"),
    **{s: Column(f"{t} {_of('magnitude mag', s.lower())}") for s, t in SCALES.items()},
    "event_latitude": Column(f"{_of(_EVENT, _LATITUDE)} evla", _NORTH),
    "event_longitude": Column(f"{_of(_EVENT, _LONGITUDE)} evlo", _EAST),
    "depth_km": Column(f"{_of(_EVENT + ' focal hypocentral', 'depth')} depthkm 震源深さ", _KM),
    "strike_deg": Column("strike 走向", _DEGREES),
    "dip_deg": Column("dip 傾斜", _DEGREES),
    "rake_deg": Column("rake すべり角", _DEGREES),
    "mechanism": Column("mechanism faulttype styleoffaulting sof"),
    "tectonic_type": Column("tectonictype"),
    "tectonic_type_estimated": Column("tectonictypeestimated"),
    "top_depth_km": Column("topdepth ztor", _KM),
    "length_km": Column("rupturelength faultlength lengthkm", _KM),
    "width_km": Column("rupturewidth faultwidth widthkm", _KM),
    "moment_nm": Column("moment seismicmoment m0 mo", {"nm": 1.0, "dynecm": 1e-7, "dyncm": 1e-7}),
    "average_slip_m": Column("averageslip", {"m": 1.0, "cm": 0.01}),
    "stress_drop_mpa": Column("stressdrop", {"mpa": 1.0, "bar": 0.1, "bars": 0.1}),
    "rupture_velocity_km_s": Column("rupturevelocity", {"kms": 1.0}),
    "planes": Column("ruptureplanes"),
}
CLOCK_COLUMNS = {
    "time": Column("time timeofday 時刻 発生時刻 日時"),
    "hour": Column("hour hr 時"),
    "minute": Column("minute min 分"),
    "second": Column("second sec 秒"),
}
STATION_COLUMNS = {
    "station": Column("station site sta stn 観測点"),
    "code": Column(_of(_SITE, "code id no number コード")),
    "name": Column(_of(_SITE, "name 名")),
    "network": Column("network net networkcode"),
    "nga_number": Column("nganumber stationsequencenumber ssn"),
    "latitude": Column(f"{_of(_SITE, _LATITUDE)} stla {_LATITUDE}", _NORTH),
    "longitude": Column(f"{_of(_SITE, _LONGITUDE)} stlo {_LONGITUDE}", _EAST),
    "elevation_m": Column("elevation elev altitude 標高", {"m": 1.0, "": 1.0, "ft": 0.3048}),
    "vs30": Column("vs30 avs30", _M_S),
    "vs30_from_slope": Column("vs30fromslope vs30slope", _M_S),
    "vs30_source": Column("vs30source"),
    "site_class": Column("siteclass"),
    **{field: Column(f"{codes} {_of(codes, _CLASS)}") for field, codes in _CLASS_CODES.items()},
    "vs30_measured": Column("vs30measured vs30type"),
    "z1_m": Column("z1 z10 z1p0 z1pt0", _BASIN_M),
    "z2p5_m": Column("z2p5 z25 z2pt5", _BASIN_M),
    "is_soil": Column("issoil"),
}
DISTANCES = {
    "repi_km": Column("repi epicentraldistance epidist epid 震央距離", _KM),
    "rhyp_km": Column("rhyp rhypo hypocentraldistance hypodist hypd 震源距離", _KM),
    "rjb_km": Column("rjb joynerbooredistance joynerbooredist jbdist", _KM),
    "rrup_km": Column("rrup rupturedistance closestdistance clstd 断層最短距離", _KM),
    "rx_km": Column("rx", _KM),
}
_RECORD_COLUMNS = DISTANCES | {
    "dataset": Column("dataset"),
    "rsn": Column("rsn recordsequencenumber"),
    "external_id": Column("externalid recordid record recordno recordnumber"),
    "id_scheme": Column("idscheme"),
    "sensor": Column("sensor"),
    "placement": Column("placement"),
    "component": Column("component comp channel direction orientation 成分"),
    "unit": Column("unit units 単位"),
    "damping": Column("damping dampingratio"),
    "distance_source": Column("distancesource"),
    "distances_estimated": Column("distancesestimated"),
    "computed_distances": Column("computeddistances"),
    "lowest_usable_hz": Column("lowestusable lowestusablefrequency lowestusablefreq", _HZ),
    "highest_usable_hz": Column("highestusable highestusablefrequency highestusablefreq", _HZ),
    "vertical_lowest_usable_hz": Column("verticallowestusable", _HZ),
    "vertical_highest_usable_hz": Column("verticalhighestusable", _HZ),
    "longest_usable_s": Column("longestusable longestusableperiod", {"s": 1.0}),
    "shortest_usable_s": Column("shortestusable shortestusableperiod", {"s": 1.0}),
    **{
        f"{prefix}{corner}_hz": Column(prefix.rstrip("_") + corner, {"hz": 1.0})
        for prefix in ("", "h1_", "h2_", "vertical_")
        for corner in ("highpass", "lowpass")
    },
    "h1_azimuth_deg": Column("h1azimuth", _DEGREES),
    "h2_azimuth_deg": Column("h2azimuth", _DEGREES),
    "sensor_depth_m": Column("sensordepth", {"m": 1.0}),
    "late_trigger": Column("latetrigger"),
    "interpolated": Column("interpolatedmeasures"),
    "pulse_period_s": Column("pulseperiod", {"s": 1.0, "": 1.0}),
    "quality": Column("quality"),
    "findings": Column("findings"),
}


def _also(columns: dict[str, Column], **titles: str) -> dict[str, Column]:
    """With the short titles that are clear only in a table of one subject."""
    return columns | {
        field: columns[field]._replace(titles=f"{columns[field].titles} {more}")
        for field, more in titles.items()
    }


_COLUMNS: dict[Kind, dict[str, Column]] = {
    "event": _also(
        EVENT_COLUMNS | CLOCK_COLUMNS,
        event="key",
        event_name="name 名称",
        event_id="id",
        event_latitude=_LATITUDE,
        event_longitude=_LONGITUDE,
        depth_km="depth dep 深さ",
        length_km="length",
        width_km="width",
    ),
    "station": _also(STATION_COLUMNS, code="code id", name="name"),
    "peak": EVENT_COLUMNS | CLOCK_COLUMNS | _also(STATION_COLUMNS, code="code") | _RECORD_COLUMNS,
}
# By kind of table and title: the field, the title's rank for it, and the factor to nfval's unit.
_MEANINGS = {
    kind: {
        title + ending: (field, rank, factor)
        for field, column in columns.items()
        for rank, title in enumerate(column.titles.split())
        for ending, factor in column.endings.items()
    }
    for kind, columns in _COLUMNS.items()
}
# Tables of results name records too, but publish nothing.
_RESULT_KEYS = {"residual", "predicted", "model", "checkname", "npts", "statseqno"}


def meaning(kind: Kind, key: str) -> tuple[str, int, float] | None:
    meanings = _MEANINGS[kind]
    if key in meanings or len(key) > 40:
        return meanings.get(key)
    stem = _CLOCK_ENDING.sub("", key, count=1)
    found = meanings.get(stem) or meanings.get(re.sub(f"^(local|{'|'.join(ZONE_HOURS)})", "", key))
    return found if found and found[0] in _CLOCKS else None


def explains_its_measures(keys: Sequence[str]) -> bool:
    """True of a table that gives its own units or components, which no published flatfile does."""
    return not {"unit", "units", "component"}.isdisjoint(keys) or any(
        names_a_measure(key) and key.endswith(_UNIT_ENDINGS) for key in keys
    )


def is_known_title(key: str) -> bool:
    return any(meaning(kind, key) for kind in _COLUMNS)


_GROUND_FIELDS = {"vs30", "vs30_from_slope", "z1_m", "z2p5_m", *_CLASS_CODES}
_SOURCE_FIELDS = {
    "mechanism", "tectonic_type", "strike_deg", "dip_deg", "rake_deg", "top_depth_km", "moment_nm",
    "length_km", "width_km", "stress_drop_mpa", "rupture_velocity_km_s", "average_slip_m",
}  # fmt: skip


def kind_of(keys: Sequence[str]) -> Kind | None:
    """Which table a row of titles heads, if any."""
    if len(keys) < 2 or not _RESULT_KEYS.isdisjoint(keys):
        return None
    peak, station, event = (
        {found[0] for key in keys if (found := meaning(kind, key))}
        for kind in ("peak", "station", "event")
    )
    names_station = bool(peak & {"station", "name"} or ("code" in peak and "code" not in keys))
    names_event = bool(peak & {"event", "event_name", "event_id"})
    has_measure = any(map(names_a_measure, keys))
    if names_station or ("code" in peak and has_measure):
        if has_measure or (names_event and peak & DISTANCES.keys()):
            return "peak"
        is_described = {"latitude", "longitude"} <= peak or peak & _GROUND_FIELDS
        if is_described:
            return "station"
        # It gives the usable band of records that other files hold.
        states_band = any(field.endswith(("usable_hz", "usable_s")) for field in peak)
        return "peak" if names_event and states_band else None
    if names_event and (has_measure or peak & DISTANCES.keys()):
        # Records without their station: its position must not pass for an epicentre.
        return "peak"
    is_placed = {"event_latitude", "event_longitude"} <= event
    is_timed = bool(event & {"origin_time", "date", "time", "year"})
    has_size = bool(event & {"magnitude", *SCALES})
    if names_event:
        return "event" if has_size or is_placed or event & _SOURCE_FIELDS else None
    if has_size and is_timed and (is_placed or ("event_name" in event and "ml" not in keys)):
        return "event"
    is_networked = {"network", "code", "latitude", "longitude"} <= station
    return "station" if is_networked or ("vs30" in station and station & {"code", "name"}) else None
