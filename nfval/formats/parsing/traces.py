"""The one place where a reader's samples become an ObsPy trace."""

from __future__ import annotations

import re
from collections.abc import Collection
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfval.errors import InputError
from nfval.formats.facts import ChannelFacts
from nfval.formats.parsing.limits import MOST_SAMPLES_PER_CHANNEL, MOST_SAMPLES_PER_FILE
from nfval.formats.parsing.values import SEED_CHANNEL

if TYPE_CHECKING:
    from obspy import Trace

SHORTEST_STEP_S = 1e-5
LONGEST_STEP_S = 1.0
# Several times the largest ground acceleration on record: beyond it the unit or a digit is wrong.
LARGEST_PEAK_G = 20.0


def build_trace(
    samples_g: ArrayLike,
    dt_s: float,
    facts: ChannelFacts,
    *,
    header_npts: int | None = None,
    padding: int = 0,
    start_time: datetime | None = None,
    channel: str | None = None,
) -> Trace:
    """A checked trace of samples in g, up positive, with `facts` as `stats.nfval`.

    Up to `padding` samples beyond `header_npts` are dropped; any other mismatch is an error.
    `start_time` is UTC. Without `channel`, a SEED code is made from the rate and the direction.
    """
    data = np.ascontiguousarray(samples_g, dtype=np.float64)
    if header_npts is not None:
        if not header_npts <= data.size <= header_npts + padding:
            cause = "; it is cut short" if data.size < header_npts else ""
            raise InputError(
                f"the header promises {header_npts} samples but the file holds {data.size}{cause}"
            )
        data = data[:header_npts]
    check_sample_counts([data.size])
    if data.size < 2:
        raise InputError(f"a record needs at least 2 samples, and this has {data.size}")
    if not SHORTEST_STEP_S <= dt_s <= LONGEST_STEP_S:
        raise InputError(
            f"the time step of {dt_s:g} s is not between {SHORTEST_STEP_S:g} and "
            f"{LONGEST_STEP_S:g} s"
        )
    if not np.isfinite(data).all():
        raise InputError(f"sample {np.argmin(np.isfinite(data)) + 1} is not a finite number")
    # Within half the limit about zero, no offset can put a sample beyond it.
    if not facts.needs_response and max(data.max(), -data.min()) > LARGEST_PEAK_G / 2:
        _check_peak(data, facts.is_processed)

    from obspy import Trace, UTCDateTime

    trace = Trace(data)
    trace.stats.delta = dt_s
    trace.stats.network = facts.station.network or ""
    trace.stats.station = _station_code(facts)
    trace.stats.channel = channel or ("HN" if dt_s <= 1 / 80 else "BN") + _orientation(facts)
    if start_time is not None:
        trace.stats.starttime = UTCDateTime(start_time)
    trace.stats.nfval = facts
    return trace


def check_sample_counts(npts_by_channel: Collection[int]) -> None:
    """Call it with a header's counts, before the samples take any memory."""
    for npts, limit, holder in (
        (max(npts_by_channel, default=0), MOST_SAMPLES_PER_CHANNEL, "channel"),
        (sum(npts_by_channel), MOST_SAMPLES_PER_FILE, "file"),
    ):
        if npts > limit:
            raise InputError(f"{npts:,} samples are past the limit of {limit:,} for one {holder}")


def _check_peak(samples_g: NDArray[np.float64], is_processed: bool) -> None:
    # Raw records may ride on an offset, which is no motion.
    swing_g = np.abs(samples_g - (0.0 if is_processed else np.median(samples_g)))
    if swing_g.max() > LARGEST_PEAK_G:
        raise InputError(
            f"sample {swing_g.argmax() + 1} is {swing_g.max():.4g} g, which no earthquake gives; "
            "the file is damaged or its unit is not the one stated"
        )


def _station_code(facts: ChannelFacts) -> str:
    if facts.station.code:
        return facts.station.code
    if facts.id_scheme == "peer" and facts.external_id:
        return f"RSN{facts.external_id}"
    return re.sub(r"[^A-Z0-9]", "", (facts.station.name or "").upper())


def _orientation(facts: ChannelFacts) -> str:
    """Z, N or E; else 1 for an axis nearer north-south and 2 for one nearer east-west."""
    if facts.is_vertical:
        return "Z"
    if facts.azimuth_deg is None:
        # NGA-East's BH210 is the SEED code BH2 at location 10.
        seed = SEED_CHANNEL.fullmatch(facts.label.upper())
        axis = seed["axis"] if seed else facts.label.upper()
        return "2" if re.search(r"^(T|Y|FP)|[2E]$", axis) else "1"
    exact = {0.0: "N", 90.0: "E"}.get(facts.azimuth_deg)
    return exact or ("2" if 45 <= facts.azimuth_deg % 180 < 135 else "1")
