"""Predicts an earthquake's spectra and peaks from smaller ones at the same sensors."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from nfval.errors import InputError, UsageError
from nfval.jobs.archive import timed_motion
from nfval.jobs.output_files import write_page
from nfval.motion.motion import FloatArray
from nfval.motion.timed import ASSUMED_LOWEST_HZ, TimedMotion
from nfval.papers.shteinberg import method
from nfval.papers.shteinberg.method import FREQUENCIES_HZ, Scaling
from nfval.papers.shteinberg.results import ScaledSensor, ScaleUp, compared
from nfval.papers.shteinberg.scale_up_page import scale_up_page
from nfval.papers.shteinberg.slopes import fit_slopes
from nfval.render.words import file_stem
from nfval.source.geometry import separation_km
from nfval.source.magnitude import PREFERENCE
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.lookup import find_events, find_station
from nfval.store.records import ANY_PLACEMENT, refusal

ZONE_RADIUS_KM = 50.0
LEAST_MAGNITUDE_STEP = 0.5
# Peaks are compared only in a band that holds this one.
_NEEDED_BAND_HZ = (1.0, 5.0)
# Of the Gazli aftershocks whose spectra the paper scales.
_LARGEST_IN_PAPER = 5.0


@dataclass(frozen=True)
class _SpectrumRecord:
    row: Any
    magnitude: float
    loaded: TimedMotion
    spectrum_cm_s: FloatArray


def scale_up_event(
    store: Store,
    event: str,
    *,
    stations: Sequence[str] = (),
    small_events: Sequence[str] = (),
    fit: bool = False,
    zone: str = method.ZONES[0],
    stress_drop_mpa: float = method.STRESS_DROP_MPA,
    magnitude_type: str | None = None,
) -> ScaleUp:
    """Nothing is stored, and nothing recorded of `event` enters a fit or a prediction's level."""
    scaling = Scaling(zone, stress_drop_mpa)
    with store.reading() as connection:
        [(event_id, key)] = find_events(connection, [event]).items()
        named = find_events(connection, small_events) if small_events else {}
        if event_id in named:
            raise UsageError("an earthquake cannot be its own small event")
        rows = _waveform_rows(connection)
        wanted = {found.id: found.key for found in (find_station(connection, s) for s in stations)}
        targets = [row for row in rows if row.event_id == event_id]
        if absent := [wanted[id_] for id_ in wanted.keys() - {row.station_id for row in targets}]:
            raise UsageError(f"{key} has no usable waveform at {', '.join(sorted(absent))}")
        if not targets:
            raise InputError(f"{key} has no waveform that passed its checks")
        own = {row.waveform_digest for row in targets}
        others = [
            row for row in rows if row.event_id != event_id and row.waveform_digest not in own
        ]
        in_zone = [r for r in others if r.event_id in named or _is_near(r, targets[0])]
        targets = [row for row in targets if not wanted or row.station_id in wanted]
        sensors = {_sensor_of(row) for row in targets}
        smalls = [
            r for r in in_zone if _sensor_of(r) in sensors and (not named or r.event_id in named)
        ]
        if absent := [named[id_] for id_ in named.keys() - {row.event_id for row in smalls}]:
            raise UsageError(f"no sensor of {key} has a waveform of {', '.join(sorted(absent))}")

        scale, magnitude = _common_scale(targets[0], smalls, magnitude_type)
        result = ScaleUp(key, scale, magnitude, scaling)
        if fit:
            _fit(connection, result, in_zone)
        for row in targets:
            at_sensor = [small for small in smalls if _sensor_of(small) == _sensor_of(row)]
            try:
                result.sensors.append(_sensor(connection, result, row, at_sensor, bool(named)))
            except InputError as error:
                result.left_out.setdefault(str(error), []).append(_title(row))
    if not result.sensors:
        reasons = "; ".join(f"{why} ({len(who)})" for why, who in result.left_out.items())
        raise InputError(f"no record of {key} can be predicted: {reasons}")
    result.notes += _cautions(result)
    return result


def write_scale_up(result: ScaleUp, out_dir: str | Path) -> list[Path]:
    """The page, and tables of the spectra, the peaks and any fitted slopes."""
    titles = [sensor.title for sensor in result.sensors]
    tables = {
        f".{name}": pd.concat(
            [getattr(sensor, name) for sensor in result.sensors], keys=titles, names=["sensor", by]
        ).reset_index()
        for name, by in (("spectrum", "frequency_hz"), ("peaks", "measure"))
    }
    tables[".spectrum"]["unit"] = "cm s"
    tables[".peaks"]["unit"] = [method.PEAK_UNITS[name[:3]] for name in tables[".peaks"].measure]
    if result.fit:
        tables[".slopes"] = result.fit.table
    return write_page(out_dir, f"{file_stem(result.key)}.scale-up", scale_up_page(result), tables)


def _waveform_rows(connection: Connection) -> list[Any]:
    """The best record of each earthquake at each sensor."""
    record, event = db.records.c, db.events.c
    query = (
        select(db.records, event.key.label("event"), event.latitude, event.longitude)
        .add_columns(db.stations.c.label.label("station"))
        .join_from(db.records, db.events)
        .join(db.stations, db.stations.c.id == record.station_id)
        .where(record.waveform_digest.is_not(None))
        .order_by(db.stations.c.key, record.placement, event.key)
        .order_by(record.quality != "pass", record.id)
    )
    best: dict[tuple[int, str], Any] = {}
    for row in connection.execute(query):
        if not refusal(row, ANY_PLACEMENT):
            best.setdefault((row.event_id, _sensor_of(row)), row)
    return list(best.values())


def _sensor_of(row: Any) -> str:
    return repr((row.station_id, row.placement, row.sensor))


def _title(row: Any) -> str:
    return ", ".join(dict.fromkeys(filter(None, (row.station, row.placement, row.sensor))))


def _is_near(row: Any, target: Any) -> bool:
    places = (row.latitude, row.longitude, target.latitude, target.longitude)
    return None not in places and separation_km(*places) <= ZONE_RADIUS_KM


def _common_scale(target: Any, smalls: Iterable[Any], asked: str | None) -> tuple[str, float]:
    """The target's scale that most small events share; of equals, the last to saturate."""
    known = json.loads(target.magnitudes)
    if not known:
        raise InputError(f"{target.event} has no magnitude")
    if asked is not None and asked not in known:
        raise UsageError(f"{target.event} has no magnitude '{asked}', only {', '.join(known)}")
    by_event = {row.event_id: json.loads(row.magnitudes) for row in smalls}
    counts = Counter(scale for magnitudes in by_event.values() for scale in magnitudes)
    scale = asked or max((s for s in PREFERENCE if s in known), key=lambda s: counts[s])
    return scale, known[scale]


def _load(connection: Connection, row: Any, scale: str) -> _SpectrumRecord:
    if (magnitude := json.loads(row.magnitudes).get(scale)) is None:
        raise InputError(f"has no {scale}, and scales are not mixed")
    if row.rhyp_km is None:
        raise InputError("has no focal distance")
    if (loaded := timed_motion(connection, row.id)) is None:
        raise InputError("has no usable waveform")
    low_hz, high_hz = _NEEDED_BAND_HZ
    if loaded.band_hz[0] > low_hz or loaded.band_hz[1] < high_hz:
        raise InputError(f"is not usable from {low_hz:g} to {high_hz:g} Hz")
    spectrum = method.displacement_spectrum_cm_s(loaded.motion, loaded.band_hz)
    return _SpectrumRecord(row, magnitude, loaded, spectrum)


def _fit(connection: Connection, result: ScaleUp, rows: Sequence[Any]) -> None:
    repeats = Counter(_sensor_of(row) for row in rows)
    described, spectra = [], []
    for row in (row for row in rows if repeats[_sensor_of(row)] > 1):
        try:
            record = _load(connection, row, result.magnitude_type)
        except InputError as error:
            who = f"{row.event} at {_title(row)}"
            result.left_out.setdefault(f"a record for the fit {error}", []).append(who)
            continue
        described.append((row.event, _sensor_of(row), record.magnitude, row.rhyp_km))
        spectra.append(record.spectrum_cm_s)
    if not described:
        result.notes.append(
            "Nothing can be fitted, as no sensor has two other earthquakes of the zone: "
            "the paper's slopes stand."
        )
        return
    records = pd.DataFrame(described, columns=["event", "sensor", "magnitude", "focal_km"])
    result.fit = fit_slopes(records, np.array(spectra), result.scaling)
    result.scaling, result.fitted_on = result.fit.scaling, sorted(set(records["event"]))
    for name in ("beta", "n"):
        if unfixed := int((~result.fit.table[f"{name}_is_fitted"]).sum()):
            result.notes.append(
                f"The data cannot fix {name} at {unfixed} of {FREQUENCIES_HZ.size} frequencies: "
                "the paper's value stands there."
            )


def _sensor(
    connection: Connection, result: ScaleUp, row: Any, rows: Sequence[Any], are_named: bool
) -> ScaledSensor:
    smalls = []
    for small_row in rows:
        try:
            small = _load(connection, small_row, result.magnitude_type)
            step = round(result.magnitude - small.magnitude, 6)
            if step <= 0:
                raise InputError(f"is no smaller in {result.magnitude_type}")
            if step < LEAST_MAGNITUDE_STEP and not are_named:
                raise InputError(f"is smaller by under {LEAST_MAGNITUDE_STEP:g}, and was not named")
            smalls.append(small)
        except InputError as error:
            who = f"{small_row.event} at {_title(row)}"
            result.left_out.setdefault(f"the small event {error}", []).append(who)
    if not smalls:
        raise InputError("the sensor has no usable record of a smaller earthquake of the zone")
    try:
        target = _load(connection, row, result.magnitude_type)
    except InputError as error:
        raise InputError(f"the record {error}") from error
    if not all(record.row.lowest_usable_hz for record in (target, *smalls)):
        result.notes.append(
            f"{_title(row)}: a record of unknown band is taken as usable from "
            f"{ASSUMED_LOWEST_HZ:g} Hz."
        )
    return _scaled(result.scaling, target, smalls)


def _scaled(
    scaling: Scaling, target: _SpectrumRecord, smalls: Sequence[_SpectrumRecord]
) -> ScaledSensor:
    lows, highs = zip(*(record.loaded.band_hz for record in (target, *smalls)), strict=True)
    band_hz = (float(max(*lows, FREQUENCIES_HZ[0])), float(min(*highs, FREQUENCIES_HZ[-1])))
    facts, recorded, scaled = {}, {}, {}
    for small in smalls:
        key, motion = small.row.event, small.loaded.motion
        path = (small.magnitude, small.row.rhyp_km, target.magnitude, target.row.rhyp_km)
        gain = scaling.gain(*path)
        recorded[key], scaled[key] = small.spectrum_cm_s, small.spectrum_cm_s * gain
        added_s = scaling.added_duration_s(small.magnitude, target.magnitude)
        facts[key] = {
            "magnitude": small.magnitude,
            "focal_km": small.row.rhyp_km,
            "boundary_km": method.boundary_km(small.magnitude),
            "corner_hz": scaling.corner_hz(small.magnitude),
            **method.band_peaks(motion, band_hz, gain, added_s),
            "pgd_by_law": method.band_peaks(motion, band_hz)["pgd"] * scaling.pgd_gain(*path),
        }
    events = pd.DataFrame.from_dict(facts, orient="index")
    peaks = method.band_peaks(target.loaded.motion, band_hz)
    peaks["pgd_by_law"] = peaks["pgd"]
    spectra = pd.DataFrame(scaled, index=FREQUENCIES_HZ)
    return ScaledSensor(
        _title(target.row),
        target.row.rhyp_km,
        band_hz,
        events,
        pd.DataFrame(recorded, index=FREQUENCIES_HZ),
        spectra,
        compared(pd.Series(target.spectrum_cm_s, index=FREQUENCIES_HZ), spectra),
        compared(pd.Series(peaks), events[list(peaks)].T),
    )


def _cautions(result: ScaleUp) -> list[str]:
    notes = []
    if result.magnitude_type != "ML":
        notes.append(
            f"The paper's slopes are per unit of ML; here they take {result.magnitude_type}."
        )
    elif result.magnitude >= 6:
        notes.append("ML saturates at this size, so the step in magnitude may be too small.")
    if max(s.small_events["magnitude"].max() for s in result.sensors) > _LARGEST_IN_PAPER:
        notes.append("Some small events are larger than those the paper scales, M 2.7 to 5.0.")
    if any(len(sensor.small_events) == 1 for sensor in result.sensors):
        notes.append("A sensor with one small event has no spread, which does not make it exact.")
    return notes
