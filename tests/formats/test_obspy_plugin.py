import io
from importlib.metadata import entry_points

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nfval
from nfval.errors import InputError
from nfval.formats import obspy_plugin

PLUGINS = {k: v for k, v in vars(obspy_plugin).items() if isinstance(v, obspy_plugin.Plugin)}
AT2 = b"""PEER NGA STRONG MOTION DATABASE RECORD
Nowhere, 1/2/2003, Somewhere, 90
ACCELERATION TIME SERIES IN UNITS OF G
NPTS= 3, DT= .0100 SEC
 .1 -.2 .3
"""


def test_every_plugin_is_registered():
    for name, plugin in PLUGINS.items():
        points = entry_points(group=f"obspy.plugin.waveform.{name}")
        assert points["isFormat"].load() == plugin.is_format
        assert points["readFormat"].load() == plugin.read_format


@pytest.mark.parametrize("named", [None, "PEER_AT2"])
def test_paths_buffers_and_headers(tmp_path, named):
    path = tmp_path / "RSN7_X.AT2"
    path.write_bytes(AT2)
    for source in (path, str(path), io.BytesIO(AT2)):
        assert obspy.read(source, named)[0].data.tolist() == [0.1, -0.2, 0.3]
    (trace,) = obspy.read(path, named, headonly=True)
    assert (trace.stats.npts, trace.data.size, trace.stats.nfval.external_id) == (3, 0, "7")


def test_other_files_are_left_to_obspy():
    buffer = io.BytesIO()
    obspy.read().write(buffer, "MSEED")
    buffer.seek(0)
    assert not any(plugin.is_format(buffer) for plugin in PLUGINS.values())
    assert len(obspy.read(buffer)) == 3
    with pytest.raises(InputError, match="not a cosmos file"):
        obspy.read(io.BytesIO(AT2), "COSMOS")


@given(st.binary(max_size=300))
def test_detectors_refuse_noise_and_keep_the_position(data):
    buffer = io.BytesIO(data)
    assert not any(plugin.is_format(buffer) for plugin in PLUGINS.values())
    assert buffer.tell() == 0


@pytest.mark.parametrize("name", PLUGINS)
def test_obspy_reads_a_real_file_as_nfval_does(corpus, name):
    folder = {"PEER_AT2": "events/loma*", "JMA_CSV": "**", "CSMIP": "formats/dmg/**"}
    folder["CSMNC"] = "wild/formats/csmnc"
    pattern = folder.get(name, f"formats/{name.lower()}*/**")
    paths = corpus.glob(pattern + ("/*.csv" if name == "JMA_CSV" else "/*"))
    for path in sorted(paths, key=lambda each: each.stat().st_size):
        if not PLUGINS[name].is_format(path):
            continue
        try:
            expected = nfval.read(path)
        except InputError:
            continue
        stream = obspy.read(path)
        assert stream[0].stats._format == name
        assert all(np.array_equal(a.data, b.data) for a, b in zip(stream, expected, strict=True))
        return
    pytest.fail(f"no {name} file was read")
