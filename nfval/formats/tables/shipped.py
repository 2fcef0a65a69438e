"""The tables that ship in ingest/. Each names its kind on its first line and stands alone."""

import codecs
import csv
import tomllib
from collections.abc import Callable

from pydantic import ValidationError

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts, RowFacts
from nfval.motion.keys import MeasureKey

SHIPPED: dict[str, str] = {
    "earthquakes": "earthquakes.toml",
    "joyner-boore-1981": "joyner-boore-1981.csv",
    "demo-stations": "demo-stations.toml",
    "demo-ridgecrest": "demo-ridgecrest.toml",
}

_MARKER = "# nfval-shipped:"
_LARGER_PGA = MeasureKey("pga", 0.0, "larger")


def is_shipped(data: bytes) -> bool:
    return data[:64].removeprefix(codecs.BOM_UTF8).startswith(_MARKER.encode())


def parse_shipped(data: bytes, name: str) -> Contents:
    if not is_shipped(data):
        raise InputError(f"{name} does not start with '{_MARKER}'")
    contents = Contents(format="nfval-shipped", authority=Authority.PAPER)
    try:
        text = data.decode("utf-8-sig")
        kind = text.splitlines()[0].removeprefix(_MARKER).strip()
        if kind not in _READERS:
            raise ValueError(f"its kind, {kind!r}, is none of {', '.join(_READERS)}")
        _READERS[kind](text, contents)
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))
        raise InputError(f"{name}: {field} is {first['input']!r}: {first['msg']}") from error
    except KeyError as error:
        raise InputError(f"{name}: {error} is missing") from error
    except (ValueError, TypeError, csv.Error) as error:
        raise InputError(f"{name} cannot be read: {error}") from error
    return contents


def _read_earthquakes(text: str, contents: Contents) -> None:
    contents.events += [
        EventFacts(**earthquake, source=source["credit"])
        for source in tomllib.loads(text)["source"]
        for earthquake in source["earthquake"]
    ]


def _read_records(text: str, contents: Contents) -> None:
    document = tomllib.loads(text)
    for record in document["record"]:
        event = EventFacts(**record.get("event") or document["event"], source=document["credit"])
        contents.rows.append(RowFacts(**{**record, "event": event}))


def _read_joyner_boore(text: str, contents: Contents) -> None:
    for row in csv.DictReader(line for line in text.splitlines() if not line.startswith("#")):
        nga_name = row["nga_name"]
        event = {
            "key": row["key"],
            "name": nga_name or f"Joyner-Boore earthquake {row['event']}",
            "aliases": [nga_name] if nga_name else [],
            "catalogue": "nga" if nga_name else None,
            "year": row["year"] or None,
            "magnitudes": {"Mw": row["mw"]},
            "source": "Joyner and Boore (1981)",
        }
        code = row["station"]
        station = (
            {"network": "JB81", "code": code}
            if code
            else {"name": f"Unnumbered station of Joyner-Boore row {row['row']}"}
        )
        record = {
            "event": event,
            "station": station,
            "external_id": row["row"],
            "id_scheme": "joyner-boore-1981",
            "rjb_km": row["rjb_km"],
            "values": [(_LARGER_PGA, row["pga_g"])],
        }
        contents.rows.append(RowFacts.model_validate(record))


_READERS: dict[str, Callable[[str, Contents], None]] = {
    "earthquakes": _read_earthquakes,
    "joyner-boore-1981": _read_joyner_boore,
    "demo-stations": _read_records,
    "demo-ridgecrest": _read_records,
}
