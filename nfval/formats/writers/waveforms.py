"""One component as miniSEED, SAC or AT2."""

import io
import re

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.io.sac import SACTrace

from nfval.formats.parsing.values import g_per_unit
from nfval.formats.waveforms.sac import PROCESSED_MARK
from nfval.formats.writers.components import Component, Recording

_VALUES_PER_LINE = 5


def miniseed_bytes(recording: Recording, component: Component) -> bytes:
    """In m/s², in double precision."""
    trace = Trace(component.samples_g / g_per_unit("m/s2"))
    trace.id = ".".join((*recording.codes, component.channel))
    trace.stats.delta = recording.dt_s
    trace.stats.starttime = UTCDateTime(recording.start_time or 0)
    stream = io.BytesIO()
    trace.write(stream, format="MSEED", encoding="FLOAT64", reclen=4096)
    return stream.getvalue()


def sac_bytes(recording: Recording, component: Component) -> bytes:
    """In nm/s², which is SAC's own unit of acceleration."""
    network, code, location = recording.codes
    event, station = recording.event, recording.station
    sac = SACTrace(
        data=(component.samples_g / g_per_unit("m/s2") * 1e9).astype(np.float32),
        delta=recording.dt_s,
        idep="iacc",
        iztype="iunkn",
        kuser0="nm/s2",
        kuser1=PROCESSED_MARK,
        knetwk=network,
        kstnm=code,
        khole=location,
        kcmpnm=component.channel,
        cmpinc=0 if component.is_vertical else 90,
    )
    stated = {
        "cmpaz": 0 if component.is_vertical else component.azimuth_deg,
        "stla": station.latitude,
        "stlo": station.longitude,
        "stel": station.elevation_m,
        "evla": event.latitude,
        "evlo": event.longitude,
        "evdp": event.depth_km,
    }
    if recording.start_time:
        start = UTCDateTime(recording.start_time)
        sac.reftime = start
        # The reference time holds whole milliseconds.
        stated["b"] = start - sac.reftime
        if event.origin_time and event.time_precision_s <= 1:
            stated["o"] = UTCDateTime(event.origin_time) - sac.reftime
    for field, value in stated.items():
        if value is not None:
            setattr(sac, field, value)
    stream = io.BytesIO()
    sac.write(stream, byteorder="little")
    return stream.getvalue()


def at2_bytes(recording: Recording, component: Component) -> bytes:
    """In g, with the four header lines that programs for PEER's files expect."""
    if component.is_vertical:
        label = "UP"
    elif component.azimuth_deg is None:
        label = f"H{component.channel[-1]}"
    else:
        label = f"{round(component.azimuth_deg % 360, 3):g}"
    station = recording.station.name or recording.station.code or recording.codes[1]
    # Commas part the line's fields, and slashes would read as a date.
    names = (" ".join(re.sub("[,/]", " ", n).split()) for n in (recording.event.key or "", station))
    values = [f"{value:15.7E}" for value in np.round(component.samples_g, 30).tolist()]
    lines = [
        "PROCESSED ACCELEROGRAM EXPORTED BY NFVAL",
        ", ".join((*(name or "unnamed" for name in names), label)),
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {len(values)}, DT= {recording.dt_s:.12g} SEC",
        *(
            "".join(values[at : at + _VALUES_PER_LINE])
            for at in range(0, len(values), _VALUES_PER_LINE)
        ),
    ]
    return "\n".join([*lines, ""]).encode()
