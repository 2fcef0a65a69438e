"""The short cuts that a large archive needs must give the rows of the long way."""

import os
import random
import tempfile
import zlib

import numpy as np
import pytest

import nfval
from nfval.errors import NfvalError
from nfval.formats.channels import ChannelIdentity
from nfval.formats.reading import parse
from nfval.jobs.ingest.association import events, stations
from nfval.jobs.ingest.files import load, spool
from nfval.jobs.ingest.files.options import read_options
from nfval.jobs.ingest.records import motions
from nfval.jobs.ingest.run import ingest
from nfval.store import files
from nfval.store.blobs import Blob, add_blobs
from nfval.store.database import Store
from tests.made_up import assert_same_views, flatfile_row, view_rows, write_flatfile

# Without the keys, which remember what came first.
DERIVED = (
    "(SELECT station, external_id, magnitude, rrup_km, vs30, latitude, pga_g FROM flatfile) AS f",
    "(SELECT station, external_id, measure, period_s, value FROM measures) AS m",
    "(SELECT name, origin_time, magnitude, depth_km, n_records FROM earthquakes) AS e",
    "(SELECT subject_type, fact, value, source, is_used FROM facts) AS f",
    "(SELECT name, latitude, vs30 FROM stations) AS s",
)
STATIONS = "station,latitude,longitude,vs30\n"
PEAKS = "event,origin_time,event_latitude,event_longitude,Mw,station,pga_rotd50_g\n"


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """Each changes what another has stored."""
    folder = tmp_path_factory.mktemp("tables")
    texts = {
        # The row's station is the only Hill, until a second comes.
        "hill.csv": STATIONS + "Hill,35.1,-118.0,300\n",
        "a-second-hill.csv": STATIONS + "Hill,36.1,-118.0,700\n",
        "peaks.csv": PEAKS + "Dale,2003-01-01T10:00:00Z,35,-118,6,Hill,0.2\n",
        "later.csv": PEAKS + "Dale,2003-06-01T10:00:00Z,35,-118,6,Ford,0.2\n",
        "better.csv": STATIONS + "Site 1,35.0,-117.9343,555\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    write_flatfile(folder / "b.csv", [flatfile_row(rsn) for rsn in (1, 2, 3)])
    # Its record 2 is of another earthquake than b.csv's, and so another record.
    moved = flatfile_row(2, **{"Earthquake Name": "Otherville", "MODY": 901})
    write_flatfile(folder / "a.csv", [moved, flatfile_row(4, **{"Earthquake Magnitude": 6.6})])
    return sorted(folder.iterdir())


@pytest.fixture(scope="module")
def in_one_go(tables, new_url):
    with nfval.connect(new_url("sqlite")) as database:
        database.ingest(tables)
        yield database


@pytest.mark.parametrize(("kind", "step"), [("sqlite", 1), ("postgresql", -1)])
def test_a_file_at_a_time_loads_as_all_at_once(new_url, kind, step, tables, in_one_go):
    with nfval.connect(new_url(kind)) as database:
        for table in tables[::step]:
            assert database.ingest(table).rejected == []
        assert_same_views(database, in_one_go, DERIVED)
    table = view_rows(in_one_go, "flatfile")
    assert set(table.event[table.external_id == "2"]) == {"otherville-2001", "testville-2001"}
    assert {"dale-2003-0101-1000", "dale-2003-0601-1000"} < set(table.event)


def test_a_new_file_leaves_alone_what_it_does_not_touch(tmp_path, monkeypatch):
    weighed = []
    with nfval.connect(tmp_path / "db") as database:
        database.ingest(write_flatfile(tmp_path / "a.csv", map(flatfile_row, (1, 2, 3))))
        for module in (events, stations):
            monkeypatch.setattr(
                module, "_preferred", lambda g, real=module._preferred: weighed.append(g) or real(g)
            )
        database.ingest(write_flatfile(tmp_path / "b.csv", [flatfile_row(4)]))
    assert [group[0].facts.name for group in weighed] == ["Testville-01", "Site 4"]


def test_what_a_file_stated_goes_when_it_is_read_anew(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(PEAKS + "Dale,2003-01-01T10:00:00Z,35,-118,6,Hill,0.2\n")
    other = tmp_path / "b.csv"
    other.write_text(PEAKS + "Dale,2003-01-01T10:00:00Z,35,-118,6.2,Ford,0.2\n")
    store = Store(tmp_path / "db")
    ingest(store, [path, other])
    ingest(store, [path], options=read_options(event="pacoima"))
    store.close()
    with nfval.connect(tmp_path / "db") as anew, nfval.connect(tmp_path / "direct") as direct:
        direct.ingest(path, event="pacoima")
        direct.ingest(other)
        assert_same_views(anew, direct, DERIVED)


def test_long_tables_load_as_short_ones_do(tmp_path, tables, in_one_go, monkeypatch):
    monkeypatch.setattr(load, "_LONG_TEXT_BYTES", 200)
    monkeypatch.setattr(spool, "_ENTRIES_PER_PART", 2)
    monkeypatch.setattr(files, "_ENTRIES_PER_WRITE", 2)
    with nfval.connect(tmp_path / "db") as database:
        with monkeypatch.context() as patch:
            patch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
            with pytest.raises(NfvalError, match="TMPDIR"):
                database.ingest(tables)
        assert database.ingest(tables).added == list(map(os.fspath, tables))
        assert_same_views(database, in_one_go, DERIVED)


def test_large_and_small_files_come_back_whole(url):
    originals = {"large": random.Random(0).randbytes(5 * 2**19), "small": b"\0\\N\n"}
    blobs = [Blob(name, len(data), zlib.compress(data, 1)) for name, data in originals.items()]
    store = Store(url)
    with store.writing() as connection:
        add_blobs(connection, blobs[1:])
        add_blobs(connection, blobs)
        assert {name: files.original_bytes(connection, name) for name in originals} == originals
    store.close()


def test_a_file_of_many_records_is_parsed_once_for_all(monkeypatch):
    times_s = np.arange(500) * 0.01
    samples_g = np.column_stack([np.sin(times_s), np.cos(times_s)]) / 10
    text = "".join(f"{north:.6f} {east:.6f}\n" for north, east in samples_g)
    options = read_options(units="g", dt_s=0.01, columns="N,E", station="Hill").as_json()
    parsed = []
    monkeypatch.setattr(motions, "parse", lambda *given: parsed.append(given) or parse(*given))
    for position in (0, 1, 0):
        identity = ChannelIdentity("Hill", "", "NE"[position], None, 90.0 * position)
        source = motions.ChannelSource("hash", "many.txt", options, 1, position, None, identity)
        spec = motions.ProcessingSpec(
            {"h1": source}, None, deflated={"hash": zlib.compress(text.encode())}
        )
        read_g = motions.read_channels(spec)["h1"].samples_g
        np.testing.assert_allclose(read_g, samples_g[:, position], atol=1e-6)
        read_g[:] = 0
    assert len(parsed) == 1
