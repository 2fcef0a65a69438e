"""Reads a record that a scenario file names, with no database."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from nfval.errors import InputError
from nfval.formats.channels import accelerograms
from nfval.formats.facts import Hints
from nfval.formats.reading import naming
from nfval.jobs.imported.reading import read_simulated
from nfval.motion.align import Shaking, align
from nfval.motion.checks.waveform import check_waveforms
from nfval.motion.processing.pipeline import process
from nfval.motion.processing.settings import ProcessingSettings
from nfval.motion.timed import ASSUMED_LOWEST_HZ, TimedMotion, s_arrival_s

if TYPE_CHECKING:
    from obspy import Trace


def _components(paths: Sequence[Path], units: str | None) -> dict[str, Trace]:
    traces: list[Trace] = []
    for path in paths:
        with naming(path):
            traces += read_simulated(path.read_bytes(), str(path), Hints(units=units)).traces
    verticals = [trace for trace in traces if trace.stats.nfval.is_vertical]
    horizontals = [trace for trace in traces if not trace.stats.nfval.is_vertical]
    horizontals.sort(key=lambda trace: trace.stats.nfval.azimuth_deg or 0.0)
    headers = [trace.stats.nfval for trace in traces]
    if (
        len(verticals) > 1
        or len(horizontals) > 2
        or len({(header.sensor, header.placement) for header in headers}) > 1
        or len({(header.label, header.azimuth_deg) for header in headers}) < len(headers)
    ):
        raise InputError("the files must hold one sensor, and each of its components once")
    named = [*zip(("h1", "h2"), horizontals, strict=False), *(("vertical", v) for v in verticals)]
    return dict(named)


def read_record(
    folder: Path, names: Sequence[str], units: str | None, shaking: Shaking, path_km: float
) -> tuple[TimedMotion, bool]:
    """Processed and checked as by `nfval ingest`; and whether its band is known."""
    traces = _components([folder / name for name in names], units)
    channels = accelerograms(traces)
    if all(series.is_processed for series in channels.values()):
        motion, onset_s, snr, is_usable = align(channels), None, None, True
        headers = [trace.stats.nfval for trace in traces.values()]
        lowest_hz = max(header.lowest_usable_hz or 0.0 for header in headers)
        highest_hz = min(header.highest_usable_hz or 0.5 / motion.dt_s for header in headers)
    else:
        done = process(channels, shaking, ProcessingSettings())
        motion, onset_s, snr, is_usable = done.motion, done.onset_s, done.snr, done.has_usable_band
        lowest_hz, highest_hz = done.lowest_usable_hz, done.highest_usable_hz
    for _, severity, message in check_waveforms(channels, motion, shaking, snr, is_usable):
        if severity == "fail":
            raise InputError(f"its record fails a check: {message}")
    band_hz = (lowest_hz or ASSUMED_LOWEST_HZ, highest_hz)
    return TimedMotion(motion, band_hz, s_arrival_s(motion, onset_s, path_km)), lowest_hz > 0
