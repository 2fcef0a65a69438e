"""A database in which the first release took things for one another."""

import lzma
from pathlib import Path

import pytest

import nfval
from tests.made_up import rows_of, run_nfval
from tests.promises.test_formats import AsReleased, restore

# Release 3073ab4 made it from the cases same-name-two-quakes, station-names-merge (as Hilltop) and
# correction-detached (as Riverbend), with three corrections and an overrule.
SAMPLE = Path(__file__).with_name("mistaken-0002.sqlite.xz")


@pytest.fixture
def released(tmp_path):
    sample = AsReleased(tmp_path / "sample.db")
    sample.path.write_bytes(lzma.decompress(SAMPLE.read_bytes()))
    return sample


def test_keys_and_corrections_stay_and_status_tells_what_was_merged(released, url):
    restore(released.path, url, "0002")
    with nfval.connect(url) as database:
        status = database.status()
        assert set(status.subject[status.topic == "parted"]) == {
            "lakeside-2010-0416-0000", "Array 11", "Dam -10",
        }  # fmt: skip
        for table in ("events", "stations"):
            keys = f"SELECT key FROM {table}"
            assert set(released.sql(keys).key) <= set(database.sql(keys).key)
        assert set(
            rows_of(database, "SELECT event, station_key, magnitude, vs30 FROM flatfile")
        ) >= {
            ("lakeside-2010", "AAA", 6.3, 400),
            ("lakeside-2010-0416-0000", "AAA", 7.0, 400),
            ("hilltop-2012", "Dam +10", 6.0, 333),
            ("hilltop-2012", "Dam -10", 6.0, 900),
        }
        assert rows_of(database, "SELECT station FROM flatfile WHERE is_overruled") == [
            ("Array 1-1",)
        ]

        assert status.subject[status.topic == "detached correction"].tolist() == ["riverbend-2014"]
        database.merge("riverbend-2014-0414-1200", "riverbend-2014")
        shown = "SELECT DISTINCT event, magnitude FROM flatfile WHERE event LIKE 'river%'"
        assert rows_of(database, shown) == [("riverbend-2014-0414-1200", 6.6)]
    assert run_nfval("db", "check", "--db", url).returncode == 0


def test_status_tells_it_of_a_database_that_cannot_be_written(released, monkeypatch):
    monkeypatch.setattr(
        "nfval.store.database.unwritable_part", lambda p: "it" if p == released.path else None
    )
    before = released.path.read_bytes()
    with nfval.connect(released.path) as database:
        assert "parted" in set(database.status().topic)
    assert released.path.read_bytes() == before
