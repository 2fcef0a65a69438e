"""CSMIP, COSMOS, SMC, USC, RENADIC and BHRC, on the agencies' files."""

import csv
import re
import zipfile
from collections import defaultdict
from datetime import datetime

import numpy as np
import pytest

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse

FOLDERS = {"dmg": "csmip"} | {name: name for name in ("cosmos", "smc", "usc", "renadic", "bhrc")}
# Counts are those of the one V0 file: 0.298024 microvolts each, at 1.2553 V/g.
G_PER_UNIT = {"g": 1, "cm/s2": 1 / 980.665, "cm/sec2": 1 / 980.665, "counts": 0.298024e-6 / 1.2553}


@pytest.fixture(scope="module")
def loaded(corpus):
    formats = dict.fromkeys(corpus.glob("events/ridgecrest-2019/CI*.[Rv][A1]*"), "csmip")
    for folder, name in FOLDERS.items():
        formats |= dict.fromkeys(corpus.glob(f"formats/{folder}/*/*"), name)
    files = {}
    for path, name in formats.items():
        if path.suffix not in (".json", ".V3"):
            files[path.relative_to(corpus).as_posix()] = contents = parse(path.read_bytes(), "file")
            assert contents.format == name
    return files


@pytest.fixture(scope="module")
def traces(loaded):
    def find(ending):
        (contents,) = [contents for file, contents in loaded.items() if file.endswith(ending)]
        return contents.traces

    return find


def peak_g(trace):
    return trace.stats.nfval.raw_peak_g or np.abs(trace.data).max()


def test_files_match_the_reference(corpus, loaded):
    expected = defaultdict(list)
    with (corpus / "reference" / "channels.csv").open() as table:
        for row in csv.DictReader(table):
            if row["file"] in loaded and row["source"] == "file header":
                expected[row["file"]].append(row)
    assert len(expected) >= 36
    for file, rows in expected.items():
        for row, trace in zip(rows, loaded[file].traces, strict=True):
            if not trace.stats.nfval.was_uneven:
                assert trace.stats.npts == int(row["npts"]), file
            if row["dt"]:
                assert trace.stats.delta == pytest.approx(float(row["dt"])), file
            if row["peak"]:
                last_digit = 10 ** -min(len(row["peak"].partition(".")[2]), 3)
                peak = peak_g(trace) / G_PER_UNIT[row["unit"]]
                assert peak == pytest.approx(abs(float(row["peak"])), abs=0.51 * last_digit), file


def test_peaks_match_the_headers_and_survive_resampling(loaded):
    for file, contents in loaded.items():
        for trace in contents.traces:
            stated = trace.stats.nfval.header_peak_g
            assert stated is None or peak_g(trace) == pytest.approx(stated, abs=5.1e-4), file
            assert np.abs(trace.data).max() == pytest.approx(peak_g(trace), rel=0.011), file


def test_usc_files_with_no_stated_peak_match_their_stated_rms(corpus, loaded):
    raw = [f for f, c in loaded.items() if c.format == "usc" and c.traces[0].stats.nfval.was_uneven]
    # Whittier's headers state 1.4 to 2.3 times the RMS of their own points.
    raw = [file for file in raw if "whittier" not in file]
    assert len(raw) == 4
    for file in raw:
        stated = re.search(rb"RMS.*= *([\d.]+) G/10", (corpus / file).read_bytes())[1]
        rms = 10 * np.sqrt(np.mean(loaded[file].traces[0].data ** 2))
        assert rms == pytest.approx(float(stated), rel=0.005), file


def test_one_recording_is_the_same_as_csmip_and_as_cosmos(traces):
    for one, other in zip(traces("CE23837.V1"), traces("CE23837.V1C"), strict=True):
        assert np.array_equal(one.data, other.data)
        assert (one.id, one.stats.starttime) == (other.id, other.stats.starttime)


def test_resampled_film_follows_the_agencys_corrected_record(traces):
    (raw,), (corrected,) = traces("4225a_u.smc"), traces("4225a_a.smc")
    assert np.corrcoef(raw.data[:7000], corrected.data[:7000])[0, 1] > 0.97


@pytest.mark.parametrize(
    ("ending", "start"),
    [
        ("CE36456.V2", datetime(1983, 5, 2, 23, 42, 48, 200000)),
        ("LA116TH.RAW", datetime(1994, 1, 17, 12, 31, 4, 100000)),
        ("CE89146.V2", datetime(2012, 2, 13, 21, 6, 45)),
        ("CICLC.v1", datetime(2019, 7, 6, 3, 16, 8)),
        ("Test.v1", datetime(2005, 6, 16, 20, 53, 4, 400000)),
        ("0111a.smc", None),
        ("papudo1002271.v1", None),
    ],
)
def test_start_times(traces, ending, start):
    stats = traces(ending)[0].stats
    assert (stats.starttime.datetime if stats.nfval.has_start_time else None) == start


@pytest.mark.parametrize(
    ("ending", "directions"),
    [
        ("5520-1.V1", [352, "up", 82]),
        ("copiapo1002271.v1", [90, None, "up"]),
        ("017m30bt.s0a", [352]),
        ("V0c", [90]),
        ("V2c", ["up"]),
        ("HESPERIA.RAW", [90, "up", 180]),
    ],
)
def test_directions(traces, ending, directions):
    facts = [trace.stats.nfval for trace in traces(ending)]
    assert ["up" if one.is_vertical else one.azimuth_deg for one in facts] == directions


def test_headers(traces):
    def facts(ending):
        return traces(ending)[0].stats.nfval

    assert facts("LA116TH.RAW").event.magnitudes == {"ML": 6.6, "Mw": 6.7, "Ms": 6.7}
    assert facts("5520-1.V1").event.magnitudes == {"Mw": 6.1}
    assert facts("V0c").event.agency_id == "us1000hyfh"
    assert facts("CICLC.v1").event is None
    assert facts("copiapo1002271.v1").event.time_precision_s == 86400
    assert facts("copiapo1002271.v1").station.latitude is None
    assert facts("017m30lw.s0b").station.longitude == pytest.approx(-118.435, abs=0.001)
    assert facts("0210a.smc").placement == "structure"
    assert facts("CE36456.V2").lowest_usable_hz == 0.1
    assert facts("CE89146.V2").lowest_usable_hz == 0.375


@pytest.mark.parametrize("file", ["dmg/meloland-1979/CHAN14.V2", "usc/ci3144585/017m30bt.s0a"])
def test_a_corrected_file_that_lost_a_header_line_is_refused(corpus, file):
    lines = (corpus / "formats" / file).read_bytes().splitlines(keepends=True)
    with pytest.raises(InputError, match="44 lines"):
        parse(b"".join(lines[:14] + lines[15:]), "file")


def test_archives_load_and_the_bridge_is_split_by_location(corpus):
    channels = defaultdict(list)
    for path in sorted(corpus.glob("formats/csmip-zip/*.zip")):
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if name.endswith("V3"):
                    with pytest.raises(NotForIngest, match="spectra"):
                        parse(archive.read(name), name)
                    continue
                for trace in parse(archive.read(name), name).traces:
                    facts = trace.stats.nfval
                    assert peak_g(trace) == pytest.approx(facts.header_peak_g, rel=1e-4)
                    channels[facts.station.code, facts.sensor, facts.placement].append(name[:6])
    on_ground = {key[0]: names for key, names in channels.items() if key[2] == "surface"}
    assert on_ground == {
        "01336": ["CHAN14", "CHAN15", "CHAN24"],
        "14196": ["INGLEW"] * 3,
        "24399": ["MTWILS"] * 3,
    }
    assert channels["01336", "north embankment", "structure"] == ["CHAN23", "CHAN25", "CHAN26"]
    assert max(map(len, channels.values())) == 3
