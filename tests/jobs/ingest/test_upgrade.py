"""A database meets a later nfval, whose readers or rules have changed."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from sqlalchemy import select, text

import nfval
from nfval.errors import InputError
from nfval.formats.registry import FORMATS, READER_VERSIONS
from nfval.jobs.correct import correct_event, overrule
from nfval.jobs.ingest.records import motions
from nfval.jobs.remove import remove
from nfval.store import schema as db
from nfval.store.check import check_database
from tests.formats.waveforms.national_files import JMA
from tests.made_up import (
    QUICK_MODELS,
    assert_same_views,
    flatfile_row,
    scalar,
    write_collection,
    write_flatfile,
    write_record,
)

IDS = "SELECT record_id, event, station, quality FROM flatfile ORDER BY record_id"


@pytest.fixture
def mend(monkeypatch):
    """Has a reader's result pass through `change`, under a new version unless told otherwise."""

    def install(name, change, is_versioned=True):
        path = next(each.module for each in FORMATS if each.name == name)
        module, function = import_module(f"nfval.formats.{path}"), f"parse_{path.split('.')[-1]}"
        read = getattr(module, function)
        monkeypatch.setattr(module, function, lambda *given: change(read(*given)))
        if is_versioned:
            monkeypatch.setitem(READER_VERSIONS, name, READER_VERSIONS[name] + 1)
        motions._traces.cache_clear()

    yield install
    motions._traces.cache_clear()


def unchanged(contents):
    return contents


def refuse(_contents):
    raise InputError("its unit is in doubt")


def doubled(contents):
    for trace in contents.traces:
        trace.data = 2 * trace.data
    return contents


def backwards(contents):
    rows = [*contents.rows, *contents.later_rows][::-1]
    return replace(contents, traces=contents.traces[::-1], rows=rows, later_rows=())


def validate(database):
    return {each.computed for each in database.validate(models=QUICK_MODELS, jobs=1)}


def assert_sound(database):
    assert not [
        remark for remark in check_database(database._store, lambda: None) if remark.is_fault
    ]


@pytest.fixture
def collection(database, tmp_path):
    paths = write_collection(tmp_path)
    database.ingest(paths, jobs=1)
    validate(database)
    return paths


@pytest.fixture
def jma(database, tmp_path):
    (path := tmp_path / "site.csv").write_bytes(JMA.encode("cp932"))
    database.ingest(path, jobs=1)
    return path


def test_a_mended_reader_gives_what_a_new_database_would(
    database, collection, mend, new_url, caplog
):
    before = database.sql(IDS)[["record_id", "event", "station"]]
    mend("peer-at2", doubled)
    assert validate(database) == {6}
    assert "and 17 more: read again, as the reader of peer-at2 has changed" in caplog.text
    assert "it gives other raw_peak_g" in caplog.text
    assert "0 new records and 6 updated" in caplog.text
    assert database.sql(IDS)[list(before)].equals(before)
    with nfval.connect(new_url("sqlite")) as anew:
        anew.ingest(collection, jobs=1)
        validate(anew)
        assert_same_views(database, anew)
    caplog.clear()
    assert validate(database) == {0}
    assert not caplog.text
    assert_sound(database)


def test_rows_in_another_order_keep_their_records_results_and_overrules(database, collection, mend):
    record_id = int(scalar(database, "SELECT record_id FROM flatfile WHERE NOT has_waveform"))
    overrule(database._store, record_id, "warn")
    before = database.sql(IDS)
    mend("nga-flatfile", backwards)
    assert validate(database) == {0}
    assert database.sql(IDS).equals(before)
    assert scalar(database, "SELECT record_id FROM flatfile WHERE is_overruled") == record_id


def test_a_channel_is_found_by_identity_though_no_version_was_raised(database, jma, mend):
    peaks = "SELECT component, value FROM measures WHERE measure = 'pga' ORDER BY component"
    before = database.sql(peaks)
    assert before["value"].nunique() > 3
    mend("jma-csv", backwards, is_versioned=False)
    assert database.ingest(settings={"measures": {"periods_s": [1]}}, jobs=1).records_updated == 1
    assert database.sql(peaks).equals(before)


def test_an_overrule_follows_channels_whose_clock_was_mended(database, jma, mend, caplog):
    def later(contents):
        for trace in contents.traces:
            trace.stats.starttime += 1
        return backwards(contents)

    overrule(database._store, 1, "warn")
    mend("jma-csv", later)
    validate(database)
    assert "it gives other start_time." in caplog.text
    assert database.sql(IDS)[["record_id", "quality"]].values.tolist() == [[1, "warn"]]


def test_a_lost_row_goes_and_its_overrule_passes_to_no_other(database, tmp_path, mend, caplog):
    database.ingest(write_flatfile(tmp_path / "f.csv", map(flatfile_row, (1, 2, 3))), jobs=1)
    first = scalar(database, "SELECT record_id FROM flatfile WHERE external_id = '1'")
    overrule(database._store, int(first), "fail")
    mend(
        "nga-flatfile",
        lambda contents: replace(contents, rows=backwards(contents).rows[:2], later_rows=()),
    )
    validate(database)
    assert "1 channels or rows lost; 1 of these had a quality that you set" in caplog.text
    assert database.sql(IDS)[["station", "quality"]].values.tolist() == [
        ["Site 2", "pass"],
        ["Site 3", "pass"],
    ]
    assert_sound(database)


def test_removed_earthquakes_stay_out_and_an_edit_keeps_its_rank(database, collection, mend):
    edited = [flatfile_row(4, **{"PGA (g)": 0.5})]
    database.ingest(write_flatfile(collection[1], edited), jobs=1)
    remove(database._store, ["Testville-02"])
    before = database.sql(IDS)
    mend("nga-flatfile", backwards)
    validate(database)
    assert database.sql(IDS).equals(before) and len(before) == 4
    assert scalar(database, "SELECT pga_g FROM flatfile WHERE external_id = '4'") == 0.5
    assert_sound(database)


def test_a_file_is_kept_through_rejection_and_loaded_when_a_reader_takes_it(
    database, tmp_path, mend, monkeypatch, caplog
):
    paths = write_record(tmp_path, 1)
    database.ingest(paths[:2], event="mine", jobs=1)
    mend("peer-at2", refuse)
    assert len(database.ingest(paths[2], event="mine", jobs=1).rejected) == 1
    assert "now rejects it, so its records and overrules are gone: its unit" in caplog.text
    assert len(database.sql("SELECT * FROM rejections")) == 3
    assert database.sql(IDS).empty
    assert_sound(database)

    for path in paths:
        path.unlink()
    monkeypatch.undo()
    monkeypatch.setitem(READER_VERSIONS, "peer-at2", READER_VERSIONS["peer-at2"] + 2)
    validate(database)
    assert "and 2 more: was rejected before, and has now been loaded" in caplog.text
    assert database.sql("SELECT * FROM rejections").empty
    assert database.sql("SELECT event FROM channels")["event"].tolist() == ["mine"] * 3


def test_of_an_edited_table_the_latest_version_comes_back(database, tmp_path, mend, monkeypatch):
    for pga_g in (0.1, 0.2):
        table = write_flatfile(tmp_path / "f.csv", [flatfile_row(1, **{"PGA (g)": pga_g})])
        database.ingest(table, jobs=1)
    mend("nga-flatfile", refuse)
    validate(database)
    monkeypatch.undo()
    monkeypatch.setitem(READER_VERSIONS, "nga-flatfile", READER_VERSIONS["nga-flatfile"] + 2)
    validate(database)
    assert scalar(database, "SELECT pga_g FROM flatfile") == 0.2


def test_a_rejected_file_that_was_not_kept_is_named_once(database, tmp_path, mend, caplog):
    (tmp_path / "bad.zip").write_bytes(b"PK\3\4 cut short")
    assert database.ingest(tmp_path / "bad.zip", jobs=1).rejected
    mend("knet", unchanged)
    validate(database)
    validate(database)
    assert caplog.text.count("bad.zip: was rejected and not kept") == 1


def test_a_missing_package_costs_no_record(database, jma, mend, caplog):
    def lacking(_contents):
        raise ImportError("h5py")

    mend("jma-csv", lacking)
    validate(database)
    assert "the earlier reading stands" in caplog.text
    assert len(database.sql(IDS)) == 1


def test_every_real_format_is_read_again_into_the_same_records(corpus, new_url, mend, caplog):
    folders = ["formats", "ruptures/northridge-1994", "flatfiles/gem", "flatfiles/peer-search"]
    with nfval.connect(new_url("sqlite")) as database:
        database.ingest([corpus / folder for folder in folders])
        queries = (IDS, "SELECT * FROM measures ORDER BY record_id, measure, period_s, component")
        before = [database.sql(query) for query in queries]
        for name in READER_VERSIONS:
            mend(name, unchanged)
        caplog.clear()
        database.ingest(settings={})
        assert "its headers and rows are as before" in caplog.text
        assert "gives other" not in caplog.text and "channels or rows" not in caplog.text
        assert all(database.sql(q).equals(rows) for q, rows in zip(queries, before, strict=True))


@pytest.fixture
def first_readers(monkeypatch):
    for name in READER_VERSIONS:
        monkeypatch.setitem(READER_VERSIONS, name, 1)


def test_the_migration_writes_the_digests_that_nfval_works_out(
    first_readers, database, collection, jma
):
    """A change to a digest would have every released database measured again."""
    migration = import_module("migrations.versions.0003_versions")
    with database._store.reading() as connection:
        records = connection.execute(select(db.records)).all()
        assert any(record.corner_source for record in records), "one must be raw"
        for column, contents in (
            ("waveform_digest", migration._specs),
            ("findings_digest", migration._findings),
        ):
            stored = {r.id: getattr(r, column) for r in records if getattr(r, column)}
            assert stored
            assert {id_: migration._digest(data) for id_, data in contents(connection)} == stored


def test_a_recorded_motion_starts_on_the_earthquakes_clock(database, corpus):
    database.ingest(corpus / "events" / "ridgecrest-2019", jobs=1)
    rows = database.sql("SELECT record_id, rhyp_km FROM flatfile WHERE quality = 'pass'")
    with database._store.reading() as connection:
        loaded = [motions.load_processed(connection, id_) for id_ in rows["record_id"]]
    arrivals_s = [
        (motion.start_s + processed.onset_s, km / 6)
        for (motion, processed), km in zip(loaded, rows["rhyp_km"], strict=True)
        if processed and processed.onset_s
    ]
    assert arrivals_s
    np.testing.assert_allclose(*np.transpose(arrivals_s), atol=2)


BANDED = {"Lowest Usable Freq - Ave. Component (Hz)": 0.5}
MEASURES = "SELECT DISTINCT measure FROM residuals ORDER BY measure"


def test_an_older_band_rules_residuals_are_dropped_and_nothing_is_predicted(
    database, tmp_path, monkeypatch, new_url, caplog
):
    pgv_alone = dict.fromkeys(("PGA (g)", "T1.000S", "T5.000S"), -999)
    rows = [flatfile_row(1, **BANDED), flatfile_row(2), flatfile_row(3, **BANDED, **pgv_alone)]
    table = write_flatfile(tmp_path / "f.csv", rows)
    database.ingest(table, jobs=1)
    with monkeypatch.context() as patch:
        patch.setattr("nfval.motion.usable_band._NEEDED_HZ", {})
        validate(database)
    with database._store.writing() as connection:
        connection.execute(text("UPDATE datasets SET band_rule_version = 1"))
    assert validate(database) == {0}
    assert "2 residuals of the dataset default are outside it" in caplog.text
    with nfval.connect(new_url("sqlite")) as anew:
        anew.ingest(table, jobs=1)
        validate(anew)
        assert_same_views(database, anew)


def test_a_corrected_magnitude_moves_the_band(database, tmp_path):
    database.ingest(write_flatfile(tmp_path / "f.csv", [flatfile_row(1, **BANDED)]), jobs=1)
    validate(database)
    assert database.sql(MEASURES)["measure"].tolist() == ["pga", "psa"]
    correct_event(database._store, "Testville-01", magnitude=5.5)
    assert database.sql(MEASURES)["measure"].tolist() == ["pga", "pgv", "psa"]
