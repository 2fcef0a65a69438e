"""Finds the near-field boundary in one earthquake's own peaks."""

import math
from dataclasses import asdict
from pathlib import Path

import pandas as pd
from sqlalchemy import Connection, text

from nfval.errors import InputError
from nfval.jobs.output_files import write_page
from nfval.models.empirical.shteinberg import laws
from nfval.motion.keys import MeasureKey
from nfval.motion.usable_band import within_band
from nfval.papers.shteinberg.boundary import find_boundary
from nfval.papers.shteinberg.method import boundary_km
from nfval.papers.shteinberg.near_field_page import near_field_page
from nfval.papers.shteinberg.results import NearField, PeakDecay
from nfval.render.words import file_stem
from nfval.source.magnitude import preferred_magnitude
from nfval.source.scaling import with_rupture
from nfval.store.bulk import read_frame
from nfval.store.database import Store
from nfval.store.lookup import stored_earthquake
from nfval.store.records import usable_records

# The paper's two pairs come first.
FITS = (("pga", "repi_km"), ("pgd", "rhyp_km"), ("pga", "rrup_km"))
# One serves a whole fit: the first of those that the most records have.
_COMPONENTS = ("larger", "rotd50", "geomean")
_PEAKS = text(
    "SELECT record_id, measure, component, value AS peak FROM measures WHERE event = :event "
    f"AND measure IN ('pga', 'pgd') AND component IN {_COMPONENTS} AND value > 0"
)


def near_field_of(store: Store, event: str) -> NearField:
    """Nothing is stored."""
    with store.reading() as connection:
        earthquake = with_rupture(stored_earthquake(connection, event))
        peaks = _peaks(connection, key := earthquake.key)
    if peaks.empty:
        raise InputError(f"{key} has no horizontal peak from free ground that passed its checks")
    preferred = preferred_magnitude(earthquake.magnitudes)
    table_km, exponent = _table_i(preferred[1]) if preferred else (None, None)
    length_km = earthquake.length_km or sum(plane.length_km for plane in earthquake.planes)
    return NearField(
        key,
        earthquake,
        [_decay(peaks, measure, distance) for measure, distance in FITS],
        table_km,
        exponent,
        boundary_km(preferred[1]) if preferred else None,
        length_km or None,
        earthquake.rupture_estimated and earthquake.length_km is None,
    )


def boundary_table(result: NearField) -> pd.DataFrame:
    return pd.DataFrame(
        {"measure": d.measure, "component": d.component, "distance": d.distance}
        | asdict(d.boundary)
        for d in result.decays
    )


def write_near_field(result: NearField, out_dir: str | Path) -> list[Path]:
    stem = f"{file_stem(result.key)}.near-field"
    return write_page(out_dir, stem, near_field_page(result), {"": boundary_table(result)})


def _table_i(magnitude: float) -> tuple[tuple[float, float] | None, float | None]:
    least_km, most_km = map(float, laws.boundary_range_km(magnitude))
    if math.isnan(least_km):
        return None, None
    return (least_km, most_km), float(laws.decay_exponent(magnitude))


def _peaks(connection: Connection, key: str) -> pd.DataFrame:
    """Usable records beside each of their peaks, those with no warning first."""
    values = read_frame(connection, _PEAKS, {"event": key})
    peaks = usable_records(connection, [key]).merge(values, on="record_id")
    return peaks.sort_values(["quality", "record_id"])


def _decay(peaks: pd.DataFrame, measure: str, distance: str) -> PeakDecay:
    rows = peaks[(peaks["measure"] == measure) & peaks[distance].notna()]
    rows = rows[within_band(rows, [MeasureKey(measure, 0.0, "larger")])[:, 0]]
    # A station's second sensor, or its copy in another dataset, is no second trial.
    rows = rows.drop_duplicates(["station_key", "component"])
    component = max(_COMPONENTS, key=lambda name: (rows["component"] == name).sum())
    rows = rows[rows["component"] == component]
    distances_km, values = rows[distance].to_numpy(float), rows["peak"].to_numpy(float)
    boundary = find_boundary(distances_km, values)
    return PeakDecay(measure, component, distance, distances_km, values, boundary)
