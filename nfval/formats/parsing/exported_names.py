"""The name of an exported waveform, which ties it to its row in the table beside it."""

import re
from typing import Any

from nfval.formats.facts import EventFacts

OWN_SCHEME = "nfval"
_ID_PREFIXES = {OWN_SCHEME: "nfval-", "peer": "RSN"}
_NAME = re.compile(
    r"(?:^|[/\\])(?P<event>[a-z0-9-]*)__[\w-]+__(?:nfval-(?P<own>[0-9a-f]{12})|RSN(?P<rsn>\d+))"
    r"\.\w+\.(?i:mseed|sac)$"
)


def exported_stem(event_key: str, station: str, id_scheme: str, external_id: str) -> str:
    """`station` is already safe in a file name. A key that is not is left out."""
    event = event_key if re.fullmatch(r"[a-z0-9][a-z0-9-]{0,79}", event_key) else ""
    return f"{event}__{station}__{_ID_PREFIXES[id_scheme]}{external_id}"


def facts_in_name(name: str) -> dict[str, Any]:
    """Fields of ChannelFacts; none for a file that nfval did not name."""
    found = _NAME.search(name)
    if not found:
        return {}
    return {
        "id_scheme": OWN_SCHEME if found["own"] else "peer",
        "external_id": found["own"] or found["rsn"],
    } | ({"event": EventFacts(key=found["event"])} if found["event"] else {})
