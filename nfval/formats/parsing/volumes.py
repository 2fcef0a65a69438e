"""What the formats that descend from Caltech's volumes of accelerograms share."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nfval.errors import InputError
from nfval.formats.facts import Authority, ChannelFacts, Contents
from nfval.formats.parsing import limits
from nfval.formats.parsing.labelled import usable_band_hz
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.uneven import resample_pairs
from nfval.formats.parsing.values import azimuth_among_deg, azimuth_deg, g_per_unit, vertical_sign
from nfval.formats.parsing.volume_sensors import part_shared_locations
from nfval.formats.parsing.volume_text import find_number, find_text

if TYPE_CHECKING:
    from obspy import Trace

_VOLUME_2_HEADER_LINES = 45
_RAMP = r"(\d*\.\d+) *- *(\d*\.\d+)"


def split_lines(text: str, count: int) -> tuple[list[str], str]:
    """The first `count` lines, and the rest."""
    *lines, rest = text.split("\n", count)
    if len(lines) < count:
        raise InputError("the file is cut short inside a header")
    return lines, rest


def split_channels(text: str, end_mark: str) -> list[str]:
    """Each channel's text, without the line that ends it."""
    *blocks, rest = re.split(rf"\n[ \t]*+(?:{end_mark})[^\n]*", text)
    if rest.strip(" \t\n\0\x1a") or not blocks:
        raise InputError(f"the file is cut short: channel {len(blocks) + 1} has no end mark")
    return [block.lstrip() + "\n" for block in blocks if block.strip()]


def read_channels(
    name: str, blocks: Sequence[str], read: Callable[[str], "Trace | None"]
) -> Contents:
    """`read` gives None for a block that is not acceleration."""
    traces = []
    samples = 0
    for number, block in enumerate(blocks, 1):
        try:
            trace = read(block)
        except InputError as error:
            raise InputError(f"channel {number}: {error}" if blocks[1:] else str(error)) from error
        if trace is not None:
            traces.append(trace)
            samples += trace.stats.npts
        if samples > limits.MOST_SAMPLES_PER_FILE:
            raise InputError(f"the file holds over {limits.MOST_SAMPLES_PER_FILE:,} samples")
    _drop_azimuths_of_seed_codes(traces)
    notes = part_shared_locations(traces)
    return Contents(name, Authority.RECORD_HEADER, traces=traces, notes=notes)


def _drop_azimuths_of_seed_codes(traces: list["Trace"]) -> None:
    labels = {trace.stats.nfval.label for trace in traces}
    codes = {each for each in labels if azimuth_deg(each) and not azimuth_among_deg(each, labels)}
    for stats in (trace.stats for trace in traces if trace.stats.nfval.label in codes):
        stats.nfval = stats.nfval.model_copy(update={"azimuth_deg": None})


def check_volume_2_header(block: str, caption_at: int) -> None:
    """Its facts are known by their line, so none may be lost or added."""
    if (count := block.count("\n", 0, caption_at) + 1) != _VOLUME_2_HEADER_LINES:
        raise InputError(f"the header has {count} lines instead of {_VOLUME_2_HEADER_LINES}")


def sample_count(stated: float | None) -> int:
    if stated is None or stated < 0:
        raise InputError("the header does not give the number of samples")
    if stated > limits.MOST_SAMPLES_PER_CHANNEL:
        raise InputError(
            f"the header promises {stated:.0f} samples, past the limit of "
            f"{limits.MOST_SAMPLES_PER_CHANNEL:,}"
        )
    return int(stated)


def stated_g_per_unit(text: str) -> float:
    """The factor to g of the first unit of acceleration that `text` names."""
    unit = find_text(
        r"\b(G */ *\d+|(?:[CM]?M|IN|FT)S?/S(?:EC)?(?:/S(?:EC)?|\*{0,2}2)|GAL|G(?! */))\b", text
    )
    if not unit:
        raise InputError(f"no unit of acceleration is stated in {text.strip()[:80]!r}")
    return g_per_unit(unit.upper().replace("CMS", "CM"))


def direction(label: str) -> dict[str, Any]:
    """ChannelFacts' fields for a component such as "90 DEG", "N08W" or "UP"."""
    if not label:
        raise InputError("the header does not give the channel's direction")
    word = re.sub(r"(?<!\s)\s*DEG(REES?|S)?\b.*", "", label.upper())
    return {
        "label": label,
        "is_vertical": vertical_sign(word) != 0,
        "azimuth_deg": azimuth_deg(word),
    }


def transducer(header: str) -> dict[str, Any]:
    """ChannelFacts' fields for "INSTR PERIOD = .039 SEC, DAMPING = .59"."""
    period_s = find_number(r"INSTR PERIOD *=", header)
    return {
        "natural_frequency_hz": 1 / period_s if period_s else None,
        "damping": find_number(r"DAMPING *=", header) or None,
    }


def corner_band(highpass_hz: float | None, lowpass_hz: float | None) -> dict[str, Any]:
    """ChannelFacts' fields for a filter that is 3 dB or more down at these corners."""
    lowest_hz, highest_hz = usable_band_hz(highpass_hz, lowpass_hz)
    return {"lowest_usable_hz": lowest_hz, "highest_usable_hz": highest_hz}


def filter_band(header: str) -> dict[str, Any]:
    """The usable band of a Volume 2 header. Between its ramps an Ormsby filter is flat."""
    line = find_text(r"FILTERED(.*)", header).upper()
    if ramps := re.search(rf"(?<!\d){_RAMP} *AND *{_RAMP}", line):
        return {
            "lowest_usable_hz": float(ramps[2]) or None,
            "highest_usable_hz": float(ramps[3]) or None,
        }
    corners = re.search(r"(?<!\d)(\d*\.\d+) *AND *(\d*\.\d+)", line)
    return corner_band(float(corners[1]), float(corners[2])) if corners else {}


def even_trace(
    samples_g: NDArray[np.float64],
    npts: int,
    dt_s: float,
    facts: ChannelFacts,
    start_time: datetime | None,
    per_line: int = 1,
) -> "Trace":
    """A trace of `npts` samples, whose last line may be filled up with zeros."""
    padding = 0 if samples_g[npts:].any() else -npts % per_line
    return build_trace(
        samples_g * (vertical_sign(facts.label) or 1),
        dt_s,
        facts.model_copy(update={"has_start_time": start_time is not None}),
        header_npts=npts,
        padding=padding,
        start_time=start_time,
    )


def paired_trace(
    numbers: NDArray[np.float64],
    pairs: int,
    g_per_value: float,
    facts: ChannelFacts,
    start_time: datetime | None,
) -> "Trace":
    """A trace of numbers that are a time and a value in turn."""
    if numbers.size < 2 * pairs or numbers[2 * pairs :].any():
        cause = "; it is cut short" if numbers.size < 2 * pairs else ""
        raise InputError(
            f"the header promises {pairs} time-value pairs but the file holds "
            f"{numbers.size / 2:g}{cause}"
        )
    values_g = numbers[1 : 2 * pairs : 2] * g_per_value
    even = resample_pairs(numbers[0 : 2 * pairs : 2], values_g)
    if even.was_uneven:
        peak_g = float(np.abs(values_g).max())
        facts = facts.model_copy(update={"was_uneven": True, "raw_peak_g": peak_g})
    if start_time is not None:
        start_time += timedelta(seconds=even.first_time_s)
    return even_trace(even.samples, even.samples.size, even.dt_s, facts, start_time)
