"""An earthquake of ComCat's GeoJSON. Only an event's detail has its `products`."""

from typing import Any

from nfval.formats.facts import EventFacts
from nfval.formats.parsing.moment_tensors import (
    TENSOR_ELEMENTS,
    NodalPlane,
    mechanism_of_solution,
    moment_notes,
    size_of,
)
from nfval.formats.parsing.origins import number, place_name
from nfval.formats.parsing.usgs_origins import origin_facts
from nfval.source.earthquake import Mechanism


def comcat_event(feature: dict[str, Any], notes: list[str]) -> EventFacts:
    """A product's own time and place, which may be a centroid's, are never read."""
    properties = feature["properties"]
    place = (feature.get("geometry") or {}).get("coordinates") or ()
    fields = dict(zip(("lon", "lat", "depth"), place, strict=False))
    facts = origin_facts({**properties, **fields, "id": feature.get("id")})
    ids = map(str.strip, str(properties.get("ids") or "").split(","))
    facts["aliases"] = tuple(id_ for id_ in ids if id_ and id_ != facts["agency_id"])
    # A whole sequence can have one title, so that is a place and not a name.
    titles = (place_name(each.get("title")) for each in _products(properties, "earthquake-name"))
    facts["place"] = next(filter(None, titles), facts["place"])

    tensors = _products(properties, "moment-tensor")
    solutions = [*tensors, *_products(properties, "focal-mechanism")]
    facts["mechanism"] = next(filter(None, map(_mechanism, solutions)), None)
    moments_nm = [number(each.get("scalar-moment"), "scalar moment") for each in tensors]
    magnitudes = facts.setdefault("magnitudes", {})
    mw = magnitudes.get("Mw")
    if mw is None and tensors:
        mw = number(tensors[0].get("derived-magnitude"), "tensor's magnitude")
    mw, facts["moment_nm"] = size_of(mw, moments_nm)
    if mw is not None:
        magnitudes["Mw"] = mw
    notes += moment_notes(mw, moments_nm)
    return EventFacts(**facts)


def _products(properties: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    """The properties of each product of one kind, the preferred one first."""
    listed = (properties.get("products") or {}).get(kind) or ()
    current = [each for each in listed if str(each.get("status")).upper() != "DELETE"]
    # With `includesuperseded`, a product's older versions are listed too.
    current.sort(
        key=lambda each: [
            number(each.get(key), key) or 0 for key in ("preferredWeight", "updateTime")
        ],
        reverse=True,
    )
    return [each.get("properties") or {} for each in current]


def _mechanism(product: dict[str, Any]) -> Mechanism | None:
    def value(key: str) -> float | None:
        return number(product.get(key), key)

    planes = [
        NodalPlane(
            value(f"nodal-plane-{n}-dip"),
            # Older products call the rake the slip.
            value(f"nodal-plane-{n}-{'rake' if f'nodal-plane-{n}-rake' in product else 'slip'}"),
        )
        for n in (1, 2)
    ]
    return mechanism_of_solution(planes, [value(f"tensor-m{each}") for each in TENSOR_ELEMENTS])
