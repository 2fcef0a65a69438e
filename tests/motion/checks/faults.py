"""Real records as channels, and faults to inject into them."""

from dataclasses import replace
from functools import cache

import numpy as np

from nfval.formats.reading import read
from nfval.motion.align import Accelerogram, Shaking, align
from nfval.motion.checks.waveform import check_waveforms
from tests.motion.records import peer_files

_FACTS = (
    "azimuth_deg", "label", "is_processed", "header_peak_g", "raw_peak_g", "gap_s", "was_uneven",
    "full_scale_g", "natural_frequency_hz", "damping",
)  # fmt: skip


def channels_of(traces):
    horizontals = iter(("h1", "h2"))
    return {
        "vertical" if facts.is_vertical else next(horizontals): Accelerogram(
            trace.data,
            trace.stats.delta,
            trace.stats.starttime.timestamp if facts.has_start_time else 0.0,
            **{name: getattr(facts, name) for name in _FACTS},
        )
        for trace in traces
        for facts in [trace.stats.nfval]
    }


def read_channels(paths):
    return channels_of([trace for path in sorted(paths) for trace in read(path)])


@cache
def peer_channels(corpus, rsn):
    return read_channels(peer_files(corpus)[rsn])


@cache
def kiknet_channels(corpus, event, station, sensor):
    """Sensor 1 is the borehole and 2 the surface."""
    return read_channels((corpus / "events" / event).glob(f"{station}*.??{sensor}"))


@cache
def ridgecrest_channels(corpus, station):
    import obspy

    folder = corpus / "events" / "ridgecrest-2019"
    inventory = obspy.read_inventory(folder / f"CI.{station}.xml", "STATIONXML")
    channels = {}
    for name, code in (("h1", "N"), ("h2", "E"), ("vertical", "Z")):
        (trace,) = obspy.read(folder / f"CI.{station}..HN{code}.mseed", "MSEED")
        samples_g = trace.remove_sensitivity(inventory).data / 9.80665
        start_s = trace.stats.starttime.timestamp
        channels[name] = Accelerogram(samples_g, trace.stats.delta, start_s, is_processed=False)
    return channels


def raw_records(corpus):
    """Kumamoto's KiK-net records, at the surface and in the borehole, and some of Ridgecrest's."""
    return [
        kiknet_channels(corpus, path.parent.name, path.name[:6], path.name[-1])
        for path in sorted(corpus.glob("events/kumamoto-*/*.UD?"))
    ] + [ridgecrest_channels(corpus, code) for code in ("CCC", "JRC2", "SLA", "WBM")]


def measured(channels, shaking=Shaking()):  # noqa: B008
    """The motion, its signal-to-noise ratio and whether it has a usable band."""
    if all(series.is_processed for series in channels.values()):
        return align(channels), None, True
    from nfval.motion.processing.pipeline import process
    from nfval.motion.processing.settings import ProcessingSettings

    done = process(channels, shaking, ProcessingSettings())
    return done.motion, done.snr, done.has_usable_band


def findings_of(channels, shaking=Shaking()):  # noqa: B008
    motion, snr, has_usable_band = measured(channels, shaking)
    return check_waveforms(channels, motion, shaking, snr, has_usable_band)


def _rewritten(series, samples, **changes):
    return replace(series, samples_g=samples, header_peak_g=None, raw_peak_g=None, **changes)


def _centred(series):
    return series.samples_g - np.median(series.samples_g)


def _index_at(series, arias_share):
    energy = np.cumsum(_centred(series) ** 2)
    return int(np.searchsorted(energy, arias_share * energy[-1]))


def _on_one_channel(change):
    def inject(channels, rng):
        name = rng.choice(sorted(channels))
        series = channels[name]
        return channels | {name: _rewritten(series, change(_centred(series), series, rng))}

    return inject


@_on_one_channel
def clip(x, series, rng):
    limit = rng.uniform(0.3, 0.7) * np.abs(x).max()
    return np.clip(x, -limit, limit)


@_on_one_channel
def spike(x, series, rng):
    at = _index_at(series, rng.uniform(0.05, 0.99))
    x[at : at + rng.integers(1, 3)] += rng.choice([-1, 1]) * rng.uniform(3, 10) * np.abs(x).max()
    return x


@_on_one_channel
def zero_fill(x, series, rng):
    at = _index_at(series, rng.uniform(0.1, 0.8))
    x[at : at + round(rng.uniform(0.3, 2) / series.dt_s)] = 0
    return x


@_on_one_channel
def kill(x, series, rng):
    return rng.normal(size=len(x)) * rng.choice([0, 1e-3, 1e-2]) * np.abs(x).max()


@_on_one_channel
def rescale(x, series, rng):
    return x * rng.choice([0.01, 0.1, 10, 100])


@_on_one_channel
def shift_baseline(x, series, rng):
    share = rng.uniform(0.005, 0.02) if series.is_processed else rng.uniform(0.06, 0.2)
    x[_index_at(series, 0.5) :] += share * np.abs(x).max()
    return x


def duplicate(channels, rng):
    one, other = rng.choice(sorted(channels), 2, replace=False)
    copy = channels[one].samples_g * rng.choice([-1, 1])
    return channels | {other: _rewritten(channels[other], copy, dt_s=channels[one].dt_s)}


def drop_channel(channels, rng):
    lost = rng.choice(sorted(channels))
    return {name: series for name, series in channels.items() if name != lost}


def trigger_late(channels, rng):
    lost_s = _index_at(channels["h1"], rng.uniform(0.2, 0.6)) * channels["h1"].dt_s
    return {
        name: _rewritten(s, s.samples_g[round(lost_s / s.dt_s) :], start_s=s.start_s + lost_s)
        for name, s in channels.items()
    }


def cut_off(channels, rng):
    kept_s = _index_at(channels["h1"], rng.uniform(0.4, 0.8)) * channels["h1"].dt_s
    return {n: _rewritten(s, s.samples_g[: round(kept_s / s.dt_s)]) for n, s in channels.items()}


def add_event(channels, rng):
    h1 = channels["h1"]
    length_s = (_index_at(h1, 0.95) - _index_at(h1, 0.05)) * h1.dt_s
    delay_s, size = 2 * length_s + rng.uniform(25, 35), rng.uniform(0.5, 1)
    doubled = {}
    for name, series in channels.items():
        x, delay = _centred(series), round(delay_s / series.dt_s)
        doubled[name] = _rewritten(series, np.pad(x, (0, delay)) + size * np.pad(x, (delay, 0)))
    return doubled


def add_noise(channels, rng):
    sigma_g = rng.uniform(0.15, 0.3) * np.abs(_centred(channels["h1"])).max()
    return {
        name: _rewritten(s, s.samples_g + rng.normal(0, sigma_g, len(s.samples_g)))
        for name, s in channels.items()
    }


def skew(channels, rng):
    turned = replace(channels["h2"], azimuth_deg=90 + rng.choice([-1, 1]) * rng.uniform(15, 90))
    return channels | {"h1": replace(channels["h1"], azimuth_deg=0.0), "h2": turned}


def misstate_peak(channels, rng):
    h1 = channels["h1"]
    stated_g = np.abs(h1.samples_g).max() * rng.choice([0.1, 2, 10, 981])
    return channels | {"h1": replace(h1, header_peak_g=stated_g)}


FAULTS = {
    "clipping": clip,
    "spike": spike,
    "gap": zero_fill,
    "dead_channel": kill,
    "duplicate_channel": duplicate,
    "missing_channel": drop_channel,
    "channel_scale": rescale,
    "late_trigger": trigger_late,
    "cut_off_end": cut_off,
    "multiple_events": add_event,
    "low_snr": add_noise,
    "drift": shift_baseline,
    "not_orthogonal": skew,
    "header_peak": misstate_peak,
}


def severities(check_name, records, seed=0):
    """What the check says of each record once its fault is in: "fail", "warn" or None."""
    rng = np.random.default_rng(seed)
    said = []
    for channels in records:
        found = findings_of(FAULTS[check_name](channels, rng))
        said.append(min((f.severity for f in found if f.check_name == check_name), default=None))
    return said
