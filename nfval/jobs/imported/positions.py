"""Finds a simulation's earthquake and stations by where they are. Doubt is an InputError."""

import re
from collections.abc import Sequence

from nfval.errors import InputError
from nfval.formats.run_inputs import ListedSite, SimulatedSource
from nfval.jobs.imported.matching import Record, Records, station_names
from nfval.source.geometry import LocalFrame, Rectangle, great_circle_km, ground_points_km

# Two roundings of one position to a thousandth of a degree.
SAME_PLACE_KM = 0.1
# Further off, a station must have the site's Vs30 too, or its name. A simulation's grid point may
# lie beside its station, but no further than the second.
_WITH_VS30_KM, WITH_NAME_KM = 0.5, 2.0
_VS30_DIFFERS = 0.01
# Between accounts of one earthquake.
_OFF_FAULT_KM, _OFF_EPICENTRE_KM, _OFF_SEGMENT_KM = 10.0, 20.0, 100.0
_MW_DIFFERS, _SCALES_DIFFER = 0.3, 0.8


def source_fits(source: SimulatedSource, record: Record) -> bool | None:
    """Whether it can be this record's earthquake. None where their places cannot be compared."""
    if source.magnitude is not None and record.event_magnitude is not None:
        excess = source.magnitude - record.event_magnitude
        allowed = _MW_DIFFERS if record.event_magnitude_type == "Mw" else _SCALES_DIFFER
        if (excess if source.is_segment else abs(excess)) > allowed + 1e-9:
            return False
    if record.event_latitude is None:
        return None
    epicentre = record.event_latitude, record.event_longitude
    if source.plane:
        from nfval.source.distances import joyner_boore_km

        frame = LocalFrame(source.plane.latitude, source.plane.longitude)
        point_km = ground_points_km(*frame.to_km(*epicentre))
        off_km = joyner_boore_km([Rectangle.of(source.plane, frame)], point_km)
        return bool(off_km <= (_OFF_SEGMENT_KM if source.is_segment else _OFF_FAULT_KM))
    if source.epicentre:
        return great_circle_km(source.epicentre, epicentre) <= _OFF_EPICENTRE_KM
    return None


def records_at_site(
    records: Records, event: str, site: ListedSite, listed: Sequence[ListedSite]
) -> list[Record]:
    """Those of the one station that is this site. `listed` are all the sites of its list."""
    named = records.called(event, site.name)
    if site.position is None:
        if not named:
            raise InputError(f"{event} has no record from a station {site.name!r}")
        return _of_one(named, site)
    placed = [row for row in records.by_event.get(event, ()) if row.latitude is not None]
    off_km = {row.id: _apart_km(site, row) for row in placed}
    near = [row for row in placed if off_km[row.id] <= WITH_NAME_KM]
    here = [row for row in near if off_km[row.id] <= SAME_PLACE_KM]
    confirmed = [row for row in near if row in named or _files_bear(records, row, site.name)]
    if found := [row for row in confirmed if row in here or not here]:
        return _of_one(found, site)
    if found := here or [row for row in near if _has_its_ground(site, row, off_km[row.id])]:
        _of_one(found + confirmed, site)
        _check_no_rival(site, found[0], listed)
        return found
    if unplaced := [row for row in named if row.latitude is None]:
        return _of_one(unplaced, site)
    if not placed:
        raise InputError(f"no station of {event} has a position; ingest a flatfile that gives them")
    nearest = min(named or placed, key=lambda row: off_km[row.id])
    which = "the one of that name" if named else "the nearest"
    raise InputError(
        f"{event} has no record from where {site.name} is; {which}, {nearest.label}, "
        f"is {off_km[nearest.id]:.1f} km away"
    )


def _apart_km(site: ListedSite, record: Record) -> float:
    assert site.position
    return great_circle_km(site.position, (record.latitude, record.longitude))


def _has_its_ground(site: ListedSite, record: Record, off_km: float) -> bool:
    if off_km > _WITH_VS30_KM or not (site.vs30 and record.vs30):
        return False
    return bool(abs(site.vs30 / record.vs30 - 1) <= _VS30_DIFFERS)


def _files_bear(records: Records, record: Record, name: str) -> bool:
    """PEER's files, such as NORTHR_PAC175.AT2, are where the Platform's codes come from."""
    code = re.escape(station_names(name)[-1])
    pattern = rf"[_\\/-]{code}(\d{{3}}|-+[A-Z]{{1,2}}|DWN)\.AT2"
    return bool(re.search(pattern, records.file_names(record.id), re.I))


def _of_one(found: list[Record], site: ListedSite) -> list[Record]:
    if len(labels := {row.station_key: row.label for row in found}) > 1:
        raise InputError(
            f"{site.name} could be {' or '.join(sorted(labels.values())[:4])}; "
            "give it its station's key as a name"
        )
    return found


def _check_no_rival(site: ListedSite, record: Record, listed: Sequence[ListedSite]) -> None:
    reach_km = _apart_km(site, record) + SAME_PLACE_KM / 2
    for other in listed:
        if other.name != site.name and other.position and _apart_km(other, record) <= reach_km:
            raise InputError(
                f"{site.name} is no nearer to {record.label} than {other.name} is, "
                "and its name does not decide"
            )
