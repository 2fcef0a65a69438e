from datetime import datetime

import numpy as np
import pytest

from nfval.errors import InputError
from nfval.formats import obspy_plugin
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse
from tests.formats.waveforms.made_up_volumes import SAMPLES, rows, text

FILE = text(
    "099DRY010305050601",
    "0010305050601 2001-03-05 5:6:1 BTM",
    "DRY LAKE EARTHQUAKE, DRY LAKE,CHN",
    "EPICENTER  35.400N 108.100E DEPTH 8 KM",
    "MAGNITUDE  5.6(Ms)",
    "STATION: 99DRY 35.512N 108.250E",
    "SITE CONDITION: SOIL",
    "INSTRUMENT TYPE: ETNA",
    "OBSERVING POINT: GROUND",
    "COMP. NS",
    "UNCORRECTED ACCELERATION          UNIT: CM/SEC/SEC",
    "NO. OF POINTS:  43  EQUALLY SPACED INTERVALS OF:  0.005  SEC",
    "PEAK VALUE:    -392.266   AT   0.2 SEC    DURATION:  0.2 SEC",
    "PRE-EVENT TIME:  0  SEC",
    "CSMNC",
    "",
    *rows(SAMPLES * 980.665, "14.6E", 8),
)


def trace_of(old="", new=""):
    (trace,) = parse(FILE.replace(old.encode(), new.encode()), "x").traces
    return trace


def test_the_motion_the_station_and_the_earthquake():
    trace = trace_of()
    facts = trace.stats.nfval
    assert trace.data == pytest.approx(SAMPLES, abs=1e-6)
    assert (trace.stats.delta, facts.azimuth_deg, facts.is_processed) == (0.005, 0, False)
    assert (facts.station.code, facts.station.latitude, facts.station.is_soil) == (
        "99DRY", 35.512, True,
    )  # fmt: skip
    assert (facts.event.longitude, facts.event.depth_km) == (108.1, 8)
    assert (facts.event.magnitudes, facts.event.place) == ({"Ms": 5.6}, "Dry Lake")


@pytest.mark.parametrize(
    ("spelled", "utc", "precision_s"),
    [
        ("2001-03-05 5:6:1 BTM", datetime(2001, 3, 4, 21, 6, 1), 1),
        ("01-03-05 05-06-01 BTM", datetime(2001, 3, 4, 21, 6, 1), 1),
        ("01-03-05 05-06-01 UTC", datetime(2001, 3, 5, 5, 6, 1), 1),
        ("2001-03-05 5:6:1", datetime(2001, 3, 5), 86400),
    ],
)
def test_the_origin_is_in_utc(spelled, utc, precision_s):
    event = trace_of("2001-03-05 5:6:1 BTM", spelled).stats.nfval.event
    assert (event.origin_time, event.time_precision_s) == (utc, precision_s)


def test_other_spellings():
    assert trace_of("CM/SEC/SEC", "MM/SEC/SEC").data == pytest.approx(SAMPLES / 10, abs=1e-6)
    assert trace_of("COMP. NS", "COMP. UD").stats.nfval.is_vertical
    assert trace_of("UNCORRECTED", "CORRECTED").stats.nfval.is_processed
    assert trace_of("GROUND", "ROOF").stats.nfval.placement == "structure"
    assert trace_of("MAGNITUDE  5.6(Ms)", "MAG. 6(ML)").stats.nfval.event.magnitudes == {"ML": 6}
    station = trace_of(": 99DRY", ": DRY LAKE\uff0899DRY\uff09").stats.nfval.station
    assert (station.code, station.name) == ("99DRY", "DRY LAKE")
    with pytest.raises(NotForIngest, match="velocity"):
        trace_of("UNCORRECTED ACCELERATION", "CORRECTED VELOCITY")


def test_no_cut_file_loads():
    for end in range(FILE.index(b"COMP") + 4, len(FILE) - 1, 3):
        with pytest.raises(InputError):
            parse(FILE[:end], "x")


def test_lushan(corpus):
    path = corpus / "wild/formats/csmnc/ua0001.dat"
    assert obspy_plugin.CSMNC.is_format(path)
    (trace,) = obspy_plugin.CSMNC.read_format(path)
    assert trace.data * 980.665 == pytest.approx(np.loadtxt(path, skiprows=16).ravel())
    assert abs(trace.max()) == pytest.approx(trace.stats.nfval.header_peak_g)
    assert trace.stats.nfval.event.origin_time == datetime(2013, 4, 20, 0, 2, 46)
    assert "given to 0.1°" in parse(path.read_bytes(), "x").notes[0]
