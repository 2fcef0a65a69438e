"""An earthquake's fault as rows, for the view `ruptures`."""

from collections.abc import Iterator
from typing import Any

from nfval.source.earthquake import Earthquake

_SHAPE = ("top_depth_km", "strike_deg", "dip_deg", "rake_deg", "length_km", "width_km")


def plane_rows(event_id: int, parameters: str) -> Iterator[tuple[Any, ...]]:
    """Of `event_planes`, from the Earthquake as JSON."""
    quake = Earthquake.model_validate_json(parameters)
    stated = [getattr(quake, name) for name in _SHAPE]
    if not quake.planes and any(value is not None for value in stated):
        yield event_id, 1, None, None, *stated, False, False
    for number, plane in enumerate(quake.planes, start=1):
        row = {name: getattr(plane, name) for name in ("latitude", "longitude", *_SHAPE)}
        if quake.rupture_estimated and quake.strike_deg is None:
            # Such a plane points north only to have a direction.
            row |= dict.fromkeys(("latitude", "longitude", "strike_deg"))
        yield event_id, number, *row.values(), bool(plane.slip_m), bool(plane.outline)
