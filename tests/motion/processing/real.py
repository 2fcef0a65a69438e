"""Real raw records as `process` takes them."""

from datetime import UTC, datetime

import numpy as np

from nfval.formats.parsing.response import apply_response
from nfval.formats.reading import parse
from nfval.motion.align import Accelerogram, Shaking
from nfval.motion.keys import MeasureKey
from nfval.motion.measures import measure
from nfval.motion.settings import MeasureSettings

PERIODS_S = (0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 3.0)
COLUMNS = {"pga": ("pga", 0.0), "pgv": ("pgv", 0.0)} | {f"psa_{t:g}": ("psa", t) for t in PERIODS_S}


def contents(path):
    return parse(path.read_bytes(), path.name)


def channels_of(traces):
    horizontals = [trace for trace in traces if not trace.stats.nfval.is_vertical]
    chosen = dict(zip(("h1", "h2"), horizontals, strict=False))
    chosen.update(("vertical", trace) for trace in traces if trace.stats.nfval.is_vertical)
    return {
        name: Accelerogram(
            trace.data,
            trace.stats.delta,
            trace.stats.starttime.timestamp,
            was_uneven=trace.stats.nfval.was_uneven,
            natural_frequency_hz=trace.stats.nfval.natural_frequency_hz,
            damping=trace.stats.nfval.damping,
        )
        for name, trace in chosen.items()
    }


def ridgecrest(corpus, station):
    folder = corpus / "events" / "ridgecrest-2019"
    metadata = contents(folder / f"CI.{station}.xml")
    origin = datetime(2019, 7, 6, 3, 19, 53)
    traces = []
    for letter in "NEZ":
        (trace,) = contents(folder / f"CI.{station}..HN{letter}.mseed").traces
        response = next(
            epoch
            for epoch in metadata.responses
            if epoch.seed_id == trace.id
            and epoch.start_time < origin < (epoch.end_time or datetime.max)
        )
        traces.append(apply_response(trace, response))
    site = metadata.stations[0]
    east_km = (site.longitude + 117.599) * 111.2 * np.cos(np.radians(35.77))
    distance_km = float(np.linalg.norm([east_km, (site.latitude - 35.77) * 111.2, 8.0]))
    return channels_of(traces), Shaking(7.1, distance_km, origin.replace(tzinfo=UTC).timestamp())


def measured(motion, component, **settings):
    keys = {column: MeasureKey(*what, component) for column, what in COLUMNS.items()}
    values = measure(motion, MeasureSettings(**settings), keys.values())
    return {column: values[key] for column, key in keys.items()}
