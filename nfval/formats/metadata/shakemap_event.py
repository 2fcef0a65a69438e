"""ShakeMap's event.xml: one element, whose attributes are an earthquake's origin."""

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts
from nfval.formats.parsing.usgs_origins import origin_facts
from nfval.formats.parsing.xml_text import read_xml, root_tag

_TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")


def is_shakemap_event(data: bytes) -> bool:
    return root_tag(data) == "earthquake"


def parse_shakemap_event(data: bytes, name: str) -> Contents:
    fields = dict(read_xml(data, "ShakeMap's event.xml", has_doctype=True).attrib)
    if "time" not in fields and "year" in fields:
        fields["time"] = _time_of_version_3(fields)
    # ShakeMap 3's names for the mechanism and the network.
    fields = {"mech": fields.get("type", ""), "netid": fields.get("network", "")} | fields
    event = EventFacts(**origin_facts(fields))
    return Contents("shakemap-event", Authority.CATALOGUE, events=[event])


def _time_of_version_3(fields: dict[str, str]) -> str:
    if missing := [part for part in _TIME_PARTS if not fields.get(part, "").strip()]:
        raise InputError(f"the time has no {missing[0]}")
    if (zone := fields.get("timezone", "").strip()).upper() not in ("", "GMT", "UTC", "Z"):
        raise InputError(f"the time zone is {zone[:20]!r}; give the time in GMT")
    year, month, day, hour, minute, second = (fields[p].strip().zfill(2) for p in _TIME_PARTS)
    whole, point, fraction = second.partition(".")
    return f"{year}-{month}-{day}T{hour}:{minute}:{whole.zfill(2)}{point}{fraction}"
