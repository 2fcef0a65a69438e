"""The records on which Shteinberg, Chernov and Ivanova's laws are tried."""

import json
import math

import numpy as np
import pandas as pd
from sqlalchemy import Connection, text

from nfval.models.empirical.shteinberg import laws
from nfval.models.empirical.shteinberg.model import Shteinberg
from nfval.motion.keys import GRAVITY_CM_S2, MeasureKey
from nfval.motion.usable_band import within_band
from nfval.source.earthquake import Earthquake, MagnitudeType
from nfval.store.bulk import read_frame
from nfval.store.records import of_best_dataset, usable_records

# Each column's measure, its components by preference, and the factor to the paper's unit.
_COLUMNS = {
    "pga": ("pga", ("larger",), GRAVITY_CM_S2),
    "pga_rotd50": ("pga", ("rotd50",), GRAVITY_CM_S2),
    "pgd": ("pgd", ("geomean", "rotd50"), 10.0),
    "psa_peak": ("psa_peak", ("geomean",), GRAVITY_CM_S2),
    **{
        name: (name, ("geomean",), 1.0)
        for name in (
            "pga_period",
            "pgd_period",
            "fas_peak",
            "fas_peak_frequency",
            "psa_peak_period",
        )
    },
}
_NUMBERS = ["magnitude", "repi_km", "rhyp_km", "length_km", "epicentre_lat", "epicentre_lon"]
_VALUES = text(
    "SELECT record_id, measure, period_s, component, value FROM measures WHERE dataset = :dataset "
    "AND value > 0 AND (component = 'geomean' OR measure IN ('pga', 'pgd'))"
)
_MAGNITUDES = text("SELECT id, magnitudes FROM records")


def record_table(rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """In the paper's units, with its two near fields: acceleration's and displacement's."""
    numbers = [*_NUMBERS, *_COLUMNS]
    names = ["record_id", "event", "station_key", "has_waveform", "has_ml", *numbers]
    table = (pd.DataFrame() if rows is None else rows).reindex(columns=names)
    table = table.astype(dict.fromkeys(numbers, float) | {"has_waveform": bool})
    table = table[table.magnitude.between(1.5, 7.6) & ~(table.repi_km > 400)].copy()
    is_in_table = table.magnitude >= laws.TABLE_MAGNITUDES[0]
    table["table_magnitude"] = table.magnitude.clip(upper=laws.TABLE_MAGNITUDES[-1])
    # Distance over the boundary's: NaN, and so in neither zone, where it is unknown.
    table["pgd_zone"] = table.rhyp_km / laws.crossover_km(table.magnitude)
    table["pga_zone"] = np.where(
        is_in_table, table.repi_km / laws.boundary_km(table.table_magnitude), table.pgd_zone
    )
    table["lg_r"] = np.log10(table.rhyp_km.clip(lower=1))
    return table


def read_records(connection: Connection) -> tuple[pd.DataFrame, pd.DataFrame, str | None]:
    """One record a station and crustal earthquake; their PSA in cm/s² by period; the dataset."""
    stored = connection.execute(text('SELECT "key", parameters FROM events'))
    quakes = {key: Earthquake.model_validate_json(parameters) for key, parameters in stored}
    quakes = {key: q for key, q in quakes.items() if q.tectonic_type in (None, "crustal")}
    rows, dataset = of_best_dataset(usable_records(connection, quakes))
    if dataset is None:
        return record_table(), pd.DataFrame(), None
    rows = rows.sort_values("has_waveform", ascending=False, kind="stable")
    rows = rows.drop_duplicates(["event", "station_key"]).set_index("record_id", drop=False)
    stated = {id_: json.loads(known) for id_, known in connection.execute(_MAGNITUDES)}
    rows["magnitude"] = [_magnitude(stated[i]) for i in rows.index]
    rows["has_ml"] = ["ML" in stated[i] for i in rows.index]
    rows["length_km"] = rows.event.map({key: _length_km(q) for key, q in quakes.items()})
    rows["epicentre_lat"] = rows.event.map({key: q.latitude for key, q in quakes.items()})
    rows["epicentre_lon"] = rows.event.map({key: q.longitude for key, q in quakes.items()})

    values = read_frame(connection, _VALUES, {"dataset": dataset})
    for column, (measure, components, factor) in _COLUMNS.items():
        found = pd.Series(np.nan, index=rows.index)
        for component in components:
            own = values[(values.measure == measure) & (values.component == component)]
            found = found.fillna(own.set_index("record_id").value.astype(float))
        is_held = within_band(rows, [MeasureKey(measure, 0.0, components[0])])[:, 0]
        rows[column] = found.where(is_held) * factor
    psa = values[values.measure == "psa"].pivot(
        index="record_id", columns="period_s", values="value"
    )
    psa = psa.reindex(rows.index).astype(float) * GRAVITY_CM_S2
    if psa.columns.size:
        psa = psa.where(within_band(rows, [MeasureKey("psa", float(t), "geomean") for t in psa]))
    return record_table(rows), psa, dataset


def _magnitude(magnitudes: dict[MagnitudeType, float]) -> float:
    """The one that the model takes."""
    scale = Shteinberg().magnitude_type(Earthquake(magnitudes=magnitudes))
    return magnitudes[scale] if scale else math.nan


def _length_km(earthquake: Earthquake) -> float:
    """NaN where it is only estimated from the magnitude."""
    planes = () if earthquake.rupture_estimated else earthquake.planes
    return earthquake.length_km or sum(plane.length_km for plane in planes) or math.nan
