"""What miniSEED, SAC and ASDF share: channels named by SEED codes, in one or more segments."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import ChannelFacts, NotForIngest, StationFacts
from nfval.formats.parsing.text import clean_name
from nfval.formats.parsing.traces import LONGEST_STEP_S, build_trace, check_sample_counts
from nfval.formats.parsing.values import azimuth_deg, vertical_sign

if TYPE_CHECKING:
    from obspy import Trace

# A longer silence parts two triggers.
LONGEST_GAP_S = 30.0
# A clock correction can make segments overlap by this much with different samples.
_LONGEST_CLASH_S = 1.0
_SEED_CODE = re.compile(r"[A-Z]{2}[A-Z0-9]")
# K-NET's names, which converted files keep. The digit is the sensor.
_NIED_CODE = re.compile(r"(NS|EW|UD)([12]?)")
# N is an accelerometer. Networks have also used G and L for one; X and Y say nothing.
_MAY_BE_ACCELEROMETER = "NGLXY"


def is_seed_code(code: str) -> bool:
    """Of a field meant for one. ENE, ESE and SSE are; NNE and WSW start with no band's letter."""
    is_word = code == "DWN" or (azimuth_deg(code) is not None and code[0] in "NW")
    return bool(_SEED_CODE.fullmatch(code)) and not (is_word or _NIED_CODE.fullmatch(code))


def may_be_accelerometer(code: str) -> bool:
    return not is_seed_code(code) or (code[1] in _MAY_BE_ACCELEROMETER and code != "LOG")


def is_seismometer(sensor: str | None) -> bool:
    """Whether a sensor's name ends in a seismometer's SEED code, as "00.HH" does."""
    return bool(re.fullmatch(r"[BCDEHS][HP]", (sensor or "").rpartition(".")[2]))


def accelerometers(segments: Iterable[Trace], notes: list[str]) -> list[Trace]:
    """The segments that may be acceleration. The others are named in `notes`."""
    kept, others = [], set()
    for segment in segments:
        stats = segment.stats
        is_series = segment.data.dtype.kind in "iuf" and stats.sampling_rate * LONGEST_STEP_S >= 1
        if is_series and may_be_accelerometer(stats.channel):
            kept += [segment] if stats.npts else []
        else:
            others.add(clean_name(stats.channel))
    passed_over = f"channels that are not accelerometers: {', '.join(sorted(others))}"
    if not kept:
        raise NotForIngest(f"only {passed_over}" if others else "it holds no samples")
    if others:
        notes.append(f"passed over {passed_over}")
    return kept


def joined(segments: Iterable[Trace]) -> list[tuple[Trace, float]]:
    """One trace for each channel and trigger, with the seconds that were bridged in it."""
    runs: list[list[Trace]] = []
    spans: list[int] = []
    for segment in sorted(
        segments, key=lambda s: (s.id, round(s.stats.delta, 6), s.stats.starttime)
    ):
        if runs and _continues(runs[-1][0], spans[-1], segment):
            runs[-1].append(segment)
            spans[-1] = max(spans[-1], _offset(runs[-1][0], segment) + len(segment))
        else:
            runs.append([segment])
            spans.append(len(segment))
    check_sample_counts(spans)
    return [_join(run, npts) for run, npts in zip(runs, spans, strict=True)]


def _offset(first: Trace, segment: Trace) -> int:
    return round(float((segment.stats.starttime - first.stats.starttime) / first.stats.delta))


def _continues(first: Trace, npts: int, segment: Trace) -> bool:
    dt_s = first.stats.delta
    is_alike = segment.id == first.id and abs(segment.stats.delta / dt_s - 1) < 1e-4
    return bool(is_alike and (_offset(first, segment) - npts) * dt_s <= LONGEST_GAP_S)


def _join(run: list[Trace], npts: int) -> tuple[Trace, float]:
    first = run[0]
    if len(run) == 1:
        return first, 0.0
    data = np.empty(npts)
    filled = doubtful = 0
    for segment in run:
        start = _offset(first, segment)
        shared = min(max(filled - start, 0), len(segment))
        if start > filled:
            line = np.linspace(data[filled - 1], segment.data[0], start - filled + 2)
            data[filled:start] = line[1:-1]
            doubtful += start - filled
        elif not np.array_equal(data[start : start + shared], segment.data[:shared]):
            if shared * first.stats.delta > _LONGEST_CLASH_S:
                raise InputError(
                    f"{first.id} has two different sets of samples from {segment.stats.starttime}"
                )
            doubtful += shared
        data[start + shared : start + len(segment)] = segment.data[shared:]
        filled = max(filled, start + len(segment))
    first.data = data if first.data.dtype.kind == "f" else np.rint(data).astype(np.int64)
    return first, doubtful * first.stats.delta


def channel_facts(raw: Trace, is_compass_point: bool = False) -> ChannelFacts:
    """What the codes alone say. A response corrects the direction."""
    stats = raw.stats
    code = clean_name(stats.channel)
    direction, instrument = code, ""
    if nied := _NIED_CODE.fullmatch(code):
        direction, instrument = nied.groups()
    elif is_seed_code(code) and not is_compass_point:
        direction, instrument = (code[2] if code[2] in "ZNE" else ""), code[:2]
    return ChannelFacts(
        station=StationFacts(
            network=clean_name(stats.network) or None, code=clean_name(stats.station) or None
        ),
        sensor=f"{clean_name(stats.location)}.{instrument}",
        label=code,
        is_vertical=vertical_sign(direction) != 0,
        azimuth_deg=azimuth_deg(direction) if len(direction) > 2 or direction.isalpha() else None,
        # Programs write the start of 1970 where they have no time.
        has_start_time=stats.starttime.ns != 0,
        is_processed=False,
        seed_id=clean_name(raw.id).replace(".--.", ".."),
    )


def named_sign(facts: ChannelFacts) -> int:
    """-1 for a channel whose name says that it points down."""
    return vertical_sign(facts.label) or 1


def seed_trace(raw: Trace, facts: ChannelFacts, g_per_sample: float | None) -> Trace:
    """In g, or with `g_per_sample` None, in the file's own numbers and waiting for a response."""
    with np.errstate(invalid="ignore", over="ignore"):
        data = raw.data.astype(np.float64) * (g_per_sample or 1.0)
        is_raw = data.size and (g_per_sample is None or not facts.is_processed)
        peak = float(np.abs(data - data.mean()).max()) if is_raw else None
    trace = build_trace(
        data,
        raw.stats.delta,
        facts.model_copy(update={"needs_response": g_per_sample is None, "raw_peak_g": peak}),
        start_time=raw.stats.starttime.datetime if facts.has_start_time else None,
        channel=raw.stats.channel,
    )
    trace.stats.location = raw.stats.location
    return trace
