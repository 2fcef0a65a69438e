"""Source files of the SCEC Broadband Platform: one rectangle, as KEY = value lines."""

import re

from pydantic import ValidationError

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts
from nfval.formats.parsing.origins import number
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.values import cause_of
from nfval.formats.run_inputs import SimulatedSource
from nfval.source.earthquake import FaultPlane

_PLANE_KEYS = {
    "latitude": "LAT_TOP_CENTER",
    "longitude": "LON_TOP_CENTER",
    "top_depth_km": "DEPTH_TO_TOP",
    "strike_deg": "STRIKE",
    "dip_deg": "DIP",
    "length_km": "FAULT_LENGTH",
    "width_km": "FAULT_WIDTH",
}
_HYPOCENTRE_KEYS = ("HYPO_ALONG_STK", "HYPO_DOWN_DIP")
_KEYS = {*_PLANE_KEYS.values(), *_HYPOCENTRE_KEYS, "MAGNITUDE", "RAKE"}
_SEGMENT_KEYS = {"TRUE_HYPO", "MOMENT_FRACTION"}
_SETTING = re.compile(r"^[ \t]*(\w+)[ \t]*=([^#\n]*)", re.M)
_ROUNDING_KM = 0.05


def is_bbp_src(data: bytes) -> bool:
    keys = {key for key, _ in _SETTING.findall(head(data))}
    return len(keys & _KEYS) >= 3 and bool(keys & {"FAULT_LENGTH", "LAT_TOP_CENTER"})


def parse_bbp_src(data: bytes, name: str) -> Contents:
    values = _values(decode(data))
    if _is_segment(values):
        raise InputError(
            "this is one segment of a larger rupture, and alone would give wrong distances; "
            "give all segments in one ShakeMap or SRCMOD file"
        )
    plane = _plane(values)
    event = EventFacts.model_validate(
        {
            "magnitudes": {"Mw": values["MAGNITUDE"]} if "MAGNITUDE" in values else {},
            "planes": (plane,),
            **plane.model_dump(exclude={"latitude", "longitude", "slip_m"}),
            **_hypocentre(plane, values),
        }
    )
    return Contents("bbp-src", Authority.RUPTURE_FILE, events=[event])


def simulated_source(data: bytes) -> SimulatedSource:
    """Enough to tell which earthquake a run is of, which one segment does too."""
    values = _values(decode(data))
    try:
        plane = _plane(values)
    except ValidationError as error:
        raise InputError(cause_of(error)) from error
    return SimulatedSource(values.get("MAGNITUDE"), plane, is_segment=_is_segment(values))


def _is_segment(values: dict[str, float]) -> bool:
    return values.get("TRUE_HYPO") == 0 or values.get("MOMENT_FRACTION", 1) < 1


def _plane(values: dict[str, float]) -> FaultPlane:
    if missing := [key for key in _PLANE_KEYS.values() if key not in values]:
        raise InputError(f"the file does not give {', '.join(missing)}")
    return FaultPlane.model_validate(
        {field: values[key] for field, key in _PLANE_KEYS.items()}
        | {"rake_deg": values.get("RAKE")}
    )


def _values(text: str) -> dict[str, float]:
    values: dict[str, float] = {}
    for setting in _SETTING.finditer(text):
        key = setting[1].upper()
        if key not in _KEYS | _SEGMENT_KEYS or (value := number(setting[2], key)) is None:
            continue
        if setting.end() == len(text):
            raise InputError(f"the file ends in the value of {key}, with no line break: is it cut?")
        if values.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice, as {values[key]:g} and {value:g}")
    return values


def _hypocentre(plane: FaultPlane, values: dict[str, float]) -> dict[str, float]:
    from nfval.source.geometry import LocalFrame, plane_points_km

    if not all(key in values for key in _HYPOCENTRE_KEYS):
        return {}
    from_centre_km, down_km = (values[key] for key in _HYPOCENTRE_KEYS)
    if (
        abs(from_centre_km) > plane.length_km / 2 + _ROUNDING_KM
        or not 0 <= down_km <= plane.width_km + _ROUNDING_KM
    ):
        raise InputError(
            "the hypocentre is off the fault; HYPO_ALONG_STK and HYPO_DOWN_DIP are measured "
            "from the centre of the top edge"
        )
    frame = LocalFrame(plane.latitude, plane.longitude)
    east_km, north_km, depth_km = plane_points_km(
        plane, frame, plane.length_km / 2 + from_centre_km, down_km
    )
    latitude, longitude = map(float, frame.to_degrees(east_km, north_km))
    return {"latitude": latitude, "longitude": longitude, "depth_km": float(depth_km)}
