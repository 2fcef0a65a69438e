"""The earthquake columns of NGA flatfiles."""

from datetime import datetime, timedelta
from typing import get_args

from nfval.errors import InputError
from nfval.formats.facts import EventFacts
from nfval.formats.parsing.tables import Row, column_key
from nfval.source.earthquake import MagnitudeType, Mechanism

EVENT_COLUMNS = {
    "event": ("Earthquake Name", "EqName"),
    "year": ("YEAR",),
    "month_day": ("MODY",),
    "hour_minute": ("HRMN",),
    "magnitude": ("Earthquake Magnitude", "Magnitude", "Mag", "Mw"),
    "magnitude_type": ("Magnitude Type",),
    "moment": ("Mo (dyne.cm)",),
    "strike": ("Strike (deg)", "Strike"),
    "dip": ("Dip (deg)", "Dip"),
    "rake": ("Rake Angle (deg)", "Rake (deg)", "Rake"),
    "mechanism": ("Mechanism Based on Rake Angle", "Mechanism"),
    "latitude": ("Hypocenter Latitude (deg)", "Hypocenter Latitude", "HypoCtrLatitude"),
    "longitude": ("Hypocenter Longitude (deg)", "Hypocenter Longitude", "HypoCtrLongitude"),
    "depth": ("Hypocenter Depth (km)", "HypocenterDepth"),
    "top_depth": ("Depth to Top Of Fault Rupture Model", "Ztor (km)", "Ztor"),
    "length": ("Fault Rupture Length for Calculation of Ry (km)", "Fault Rupture Length (km)"),
    "width": ("Fault Rupture Width (km)",),
    "slip": ("Avg Fault Disp (cm)",),
    "stress_drop": ("Static Stress Drop (bars)",),
    "rupture_velocity": ("Preferred Rupture Velocity (km/s)",),
}
_MECHANISM_CODES: tuple[Mechanism, ...] = (
    "strike-slip", "normal", "reverse", "reverse-oblique", "normal-oblique",
)  # fmt: skip
_MECHANISM_NAMES = {column_key(name): name for name in _MECHANISM_CODES}
_MAGNITUDE_TYPES: dict[str, MagnitudeType] = {
    name.casefold(): name for name in get_args(MagnitudeType)
} | {"mjma": "Mj"}


def read_event(row: Row, name: str | None) -> EventFacts:
    if name is None:
        raise InputError("the earthquake has no name")
    magnitude = row.number("magnitude")
    scale = _MAGNITUDE_TYPES.get(column_key(row.text("magnitude_type") or "Mw"), "M")
    origin_time, precision_s = _origin_time(row)
    return EventFacts(
        name=name,
        catalogue="nga",
        year=row.integer("year"),
        origin_time=origin_time,
        time_precision_s=precision_s,
        magnitudes={} if magnitude is None else {scale: magnitude},
        latitude=row.number("latitude"),
        longitude=row.number("longitude"),
        depth_km=row.number("depth"),
        strike_deg=row.number("strike"),
        dip_deg=row.number("dip"),
        rake_deg=row.number("rake"),
        mechanism=_mechanism(row),
        top_depth_km=row.number("top_depth"),
        length_km=_size(row, "length"),
        width_km=_size(row, "width"),
        moment_nm=_size(row, "moment", divisor=1e7),
        average_slip_m=_size(row, "slip", divisor=100),
        stress_drop_mpa=_size(row, "stress_drop", divisor=10),
        rupture_velocity_km_s=_size(row, "rupture_velocity"),
    )


def _size(row: Row, field: str, divisor: float = 1.0) -> float | None:
    value = row.number(field)
    return value / divisor if value else None


def _origin_time(row: Row) -> tuple[datetime | None, float]:
    year, month_day = row.integer("year"), row.integer("month_day")
    if not year or not month_day:
        return None, 86400
    try:
        day = datetime(year, month_day // 100, month_day % 100)
    except (ValueError, OverflowError):
        raise row.error("month_day", f"is not a month and day of {year}") from None
    clock = row.integer("hour_minute")
    if clock is None:
        return day, 86400
    if not 0 <= clock <= 2400 or clock % 100 > 59:
        raise row.error("hour_minute", "is not an hour and minute")
    return day + timedelta(hours=clock // 100, minutes=clock % 100), 60


def _mechanism(row: Row) -> Mechanism | None:
    text = row.text("mechanism")
    if text is None:
        return None
    if text[0].isdigit():
        mechanism = dict(enumerate(_MECHANISM_CODES)).get(row.integer("mechanism") or 0)
    else:
        mechanism = _MECHANISM_NAMES.get(column_key(text))
    if mechanism is None:
        raise row.error("mechanism", "is not one of NGA's mechanisms")
    return mechanism
