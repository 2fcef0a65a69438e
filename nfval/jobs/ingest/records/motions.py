"""Makes a record's motion again from its stored files, and measures and checks it."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field, replace
from datetime import UTC
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, select

from nfval.errors import InputError
from nfval.formats.channels import ChannelIdentity, accelerograms, find_channel
from nfval.formats.facts import ResponseFacts
from nfval.formats.reading import naming, parse
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.records.channel_groups import ChannelGroup, load_entries
from nfval.motion.align import Accelerogram, Shaking, align
from nfval.motion.checks.finding import quality_of
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import Motion
from nfval.motion.vertical import VerticalRatio, vertical_ratio
from nfval.store import schema as db
from nfval.store.datasets import settings_by_dataset
from nfval.store.deflate import decompress
from nfval.store.files import deflated_bytes

if TYPE_CHECKING:
    from obspy import Trace

    from nfval.motion.processing.pipeline import Processed
    from nfval.motion.processing.settings import ProcessingSettings
    from nfval.motion.settings import MeasureSettings
    from nfval.store.datasets import DatasetSettings

# Raise it whenever computed measures or findings change, so that stored ones are made again.
MEASURING_VERSION = 3
_PROCESSING_RESULTS = (
    "lowest_usable_hz", "highest_usable_hz", "highpass_hz", "lowpass_hz", "corner_source", "snr",
)  # fmt: skip
_PULSE_RESULTS = ("period_s", "indicator", "azimuth_deg", "pgv_cm_s")


@dataclass(frozen=True)
class ChannelSource:
    sha256: str
    name: str
    read_options: str
    reader_version: int
    position: int
    response: str | None
    identity: ChannelIdentity


@dataclass(frozen=True)
class ProcessingSpec:
    """All that a record's computed measures rest on."""

    channels: dict[str, ChannelSource]
    measures: MeasureSettings
    strike_deg: float | None = None
    # It gives the motion its start, and changes no measure.
    origin_s: float | None = None
    # For a raw record only, so that a processed one is not measured again when these change.
    processing: ProcessingSettings | None = None
    shaking: Shaking = field(default_factory=Shaking)
    deflated: dict[str, bytes] = field(default_factory=dict, repr=False)

    def digest(self) -> str:
        """Stored, to notice a change. These keys and this order are part of the database."""
        channels = {
            name: [c.sha256, c.name, c.read_options, c.reader_version, c.position, c.response]
            for name, c in self.channels.items()
        }
        shaking = self.shaking
        return digest(
            {
                "version": MEASURING_VERSION,
                "channels": channels,
                "measures": self.measures.model_dump(),
                "processing": self.processing and self.processing.model_dump(),
                "shaking": [shaking.magnitude, shaking.hypocentral_km, shaking.origin_s],
                "strike_deg": self.strike_deg,
            }
        )

    def with_bytes(self, connection: Connection) -> ProcessingSpec:
        hashes = {channel.sha256 for channel in self.channels.values()}
        return replace(self, deflated={sha: deflated_bytes(connection, sha) for sha in hashes})


@dataclass
class Measured:
    values: dict[MeasureKey, float] = field(default_factory=dict)
    vertical: VerticalRatio | None = None
    # Kept as JSON with the record, so that it can be checked again without its waveform.
    summary: dict[str, Any] = field(default_factory=dict)


def digest(data: object) -> str:
    """Of plain data alone, so that no name in the code can change it."""
    return text_digest(json.dumps(data, sort_keys=True))


def text_digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def unusable(reason: str) -> Measured:
    return Measured(summary={"findings": [("unusable", "fail", reason)]})


def processing_spec(
    group: ChannelGroup, settings: DatasetSettings, record: Any, event: Any
) -> ProcessingSpec | None:
    """`record` is a mapping of the record's columns, and `event` its earthquake's row."""
    components = sorted(group.components().items())
    channels = {
        name: ChannelSource(
            s.sha256, s.name, s.read_options, s.reader_version, s.position, s.response,
            entry.channel_identity,
        )
        for name, entry in components
        for s in [entry.stored]
    }  # fmt: skip
    if not channels:
        return None
    origin = origin_s(event) if all(entry.stored.start_time for _, entry in components) else None
    spec = ProcessingSpec(channels, settings.measures, record["fault_strike_deg"], origin)
    if all(entry.facts.get("is_processed", True) for _, entry in components):
        return spec
    shaking = shaking_of(record["magnitude"], record["rhyp_km"], origin)
    return replace(spec, processing=settings.processing, shaking=shaking)


def origin_s(event: Any) -> float | None:
    """In seconds since 1970, where it is known to a second."""
    is_timed = event.origin_time and event.time_precision_s <= 1
    return event.origin_time.replace(tzinfo=UTC).timestamp() if is_timed else None


def shaking_of(magnitude: float | None, rhyp_km: float | None, origin: float | None) -> Shaking:
    """Rounded, so that a small correction does not have a record processed again."""
    return Shaking(magnitude and round(magnitude, 1), rhyp_km and round(rhyp_km, 1), origin)


# The records of one file are measured in turn, and a file can hold hundreds.
@lru_cache(maxsize=1)
def _traces(deflated: bytes, name: str, read_options: str) -> list[Trace]:
    hints = ReadOptions.model_validate_json(read_options).hints
    with naming(name):
        return parse(decompress(deflated), name, hints).traces


def read_channels(spec: ProcessingSpec) -> dict[str, Accelerogram]:
    chosen = {}
    for component, source in spec.channels.items():
        traces = _traces(spec.deflated[source.sha256], source.name, source.read_options)
        chosen[component] = find_channel(traces, source.identity, source.position)
        if source.response:
            from nfval.formats.parsing.response import apply_response

            response = ResponseFacts(**json.loads(source.response))
            chosen[component] = apply_response(chosen[component], response)
    return accelerograms(chosen)


def prepared_motion(
    spec: ProcessingSpec, channels: dict[str, Accelerogram]
) -> tuple[Motion, Processed | None]:
    if spec.processing is None:
        motion, processed = align(channels), None
        first_s = max(series.start_s for series in channels.values())
    else:
        from nfval.motion.processing.pipeline import process

        processed = process(channels, spec.shaking, spec.processing)
        motion, first_s = processed.motion, processed.start_s
    start_s = None if spec.origin_s is None else first_s - spec.origin_s
    return replace(motion, start_s=start_s), processed


def measure_record(spec: ProcessingSpec) -> Measured:
    from nfval.motion.checks.consistency import check_measures
    from nfval.motion.checks.twins import fingerprint
    from nfval.motion.checks.waveform import check_waveforms
    from nfval.motion.measures import measure
    from nfval.motion.pulses import find_pulse

    try:
        channels = read_channels(spec)
        motion, processed = prepared_motion(spec, channels)
        values = measure(motion, spec.measures, strike_deg=spec.strike_deg)
        snr, has_band = (processed.snr, processed.has_usable_band) if processed else (None, True)
        findings = check_waveforms(channels, motion, spec.shaking, snr, has_band)
        if quality_of(findings) != "fail":
            # A broken channel's measures are odd too, which would only repeat its finding.
            findings += check_measures(values)
        summary = {
            "findings": findings,
            "fingerprint": fingerprint(motion),
            "pga_g": {key.component: v for key, v in values.items() if key.measure == "pga"},
            "highest_usable_hz": 0.5 / max(series.dt_s for series in channels.values()),
        }
        if processed:
            summary |= {name: getattr(processed, name) for name in _PROCESSING_RESULTS}
        if pulse := find_pulse(motion):
            summary["is_pulse"] = pulse.is_pulse
            summary |= {f"pulse_{name}": getattr(pulse, name) for name in _PULSE_RESULTS}
        return Measured(values, vertical_ratio(motion, spec.measures.avs_window), summary)
    except InputError as error:
        return unusable(str(error))
    except (ArithmeticError, ValueError, IndexError) as error:
        # One degenerate waveform must not stop a load, nor every later job that resumes it.
        return unusable(f"it could not be measured: {error!r}")


def load_motion(connection: Connection, record_id: int) -> Motion | None:
    """The motion that was measured. None for a record with no waveform, or an unusable one."""
    loaded = load_processed(connection, record_id)
    return loaded[0] if loaded else None


def load_processed(
    connection: Connection, record_id: int
) -> tuple[Motion, Processed | None] | None:
    """`load_motion`, with what processing found if the record is raw."""
    spec = load_spec(connection, record_id)
    return remake_motion(spec) if spec else None


def load_spec(connection: Connection, record_id: int) -> ProcessingSpec | None:
    """With its files' bytes, so that a worker can make the motion."""
    record_id = int(record_id)
    group = ChannelGroup("")
    for entry in load_entries(connection, db.entries.c.record_id == record_id):
        (group.channels if entry.is_channel else group.rows).append(entry)
    if not group.channels:
        return None
    record = connection.execute(select(db.records).where(db.records.c.id == record_id)).one()
    event = connection.execute(select(db.events).where(db.events.c.id == record.event_id)).one()
    settings = settings_by_dataset(connection)[record.dataset_id]
    spec = processing_spec(group, settings, record._mapping, event)
    assert spec is not None
    return spec.with_bytes(connection)


def remake_motion(spec: ProcessingSpec) -> tuple[Motion, Processed | None] | None:
    try:
        return prepared_motion(spec, read_channels(spec))
    except (ArithmeticError, ValueError, IndexError):
        return None
