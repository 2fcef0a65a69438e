import io
import random
from datetime import timedelta

import pytest

import nfval
from nfval.errors import UsageError
from nfval.jobs.ingest.files import load
from nfval.jobs.ingest.records import update
from nfval.web.queue import Runner, list_jobs, parts, submit, submitting
from nfval.web.queue.attempt import StoredProgress
from nfval.web.queue.names import upload_names
from tests.made_up import (
    assert_same_views,
    flatfile_row,
    scalar,
    shaking,
    write_collection,
    write_flatfile,
    write_record,
)
from tests.web.queue.helpers import attempt_next, jobs_with_files, outcomes, run, uploads_of, zipped


class PowerCut(BaseException):
    pass


def test_names_become_relative_and_distinct_labels():
    given = ["../../etc/passwd", "/a/b", "C:\\a\\b", "copy-2/a/b", "x\0y\n.at2", "..", "é\udcff"]
    assert upload_names(given) == [
        "etc/passwd", "a/b", "copy-2/a/b", "copy-2/copy-2/a/b", "xy .at2", "unnamed", "é",
    ]  # fmt: skip
    with pytest.raises(UsageError, match="name may have 500 bytes"):
        upload_names(["é" * 251])


def test_a_resumed_upload_ends_as_the_command_line_does(
    store, database, new_url, tmp_path, monkeypatch
):
    folder = tmp_path / "in"
    write_collection(folder)
    write_flatfile(folder / "more.csv", [flatfile_row(5), flatfile_row(6, **{"PGA (g)": "much"})])
    (folder / "waves/broken.AT2").write_text("nothing")
    (folder / "notes.md").write_text("Some words.")
    (folder / "waves.zip").write_bytes(zipped(uploads_of(folder / "waves")[:1]).read())
    monkeypatch.chdir(folder)
    monkeypatch.setattr(load, "_BATCH_FILES", 4)
    monkeypatch.setattr(parts, "PART_BYTES", 10_000)
    monkeypatch.setattr(update, "_WAVEFORMS_PER_COMMIT", 1)
    cuts = {("Reading", 10), ("Measuring", 12)}

    def advance(self, steps=1):
        self._latest["done"] += steps
        for stage, done in list(cuts):
            if self._latest["stage"] == stage and self._latest["done"] >= done:
                cuts.remove((stage, done))
                raise PowerCut

    monkeypatch.setattr(StoredProgress, "advance", advance)
    submit(store, "ingest", {}, uploads_of(folder))
    for least, most in ((0, 0), (1, 7)):
        with pytest.raises(PowerCut):
            attempt_next(store, tmp_path)
        assert least <= scalar(database, "SELECT count(*) FROM flatfile") <= most
    job = attempt_next(store, tmp_path)

    with nfval.connect(new_url("sqlite")) as direct:
        summary = direct.ingest(".")
        assert_same_views(database, direct)
    assert job.result["counts"] == {"added": 20, "unchanged": 1, "skipped": 1, "rejected": 1}
    assert {file for file, what in outcomes(job).items() if what == "added"} == set(summary.added)
    reasons = {file["file"]: file["reason"] for file in job.result["files"] if file["reason"]}
    assert reasons == dict(summary.rejected + summary.skipped)
    assert "much" in reasons["more.csv"]
    assert (job.result["records_added"], job.result["records_updated"]) == (8, 0)
    assert job.result["events"] == sorted(set(database.sql("SELECT event FROM flatfile").event))
    assert not jobs_with_files(store)
    assert list_jobs(store, 1, 0)[0][0].result == {
        key: value for key, value in job.result.items() if key != "files"
    }


def test_a_later_namesake_is_kept_too_and_wins_where_they_differ(store, database, tmp_path):
    def upload(*rows):
        write_flatfile(tmp_path / "in/table.csv", rows)
        return outcomes(run(store, tmp_path, "ingest", uploads_of(tmp_path / "in")))["table.csv"]

    def peaks_g():
        return list(database.sql("SELECT pga_g FROM flatfile ORDER BY external_id").pga_g)

    first = flatfile_row(1), flatfile_row(2)
    assert upload(*first) == "added"
    assert upload(flatfile_row(2, **{"PGA (g)": 0.3}), flatfile_row(3)) == "added"
    assert peaks_g() == pytest.approx([0.19, 0.3, 0.19])
    assert upload(*first) == "added"
    assert peaks_g() == pytest.approx([0.19] * 3)
    assert upload(*first) == "unchanged"


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_nameless_record_takes_an_earthquake_only_from_its_own_upload(store, database, tmp_path):
    def event(name, year):
        text = f"""<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"
            xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters>
            <event publicID="smi:local/{name}"><origin>
            <time><value>{year}-03-04T12:00:00Z</value></time>
            <latitude><value>35</value></latitude><longitude><value>-118</value></longitude>
            </origin></event></eventParameters></q:quakeml>"""
        return "event.xml", io.BytesIO(text.encode())

    def record(name, seed):
        return name, io.BytesIO("\n".join(map(str, shaking(seed))).encode())

    hints = {"units": "g", "dt": 0.01, "columns": "N"}
    assert outcomes(run(store, tmp_path, "ingest", [event("Old", 2001)])) == {"event.xml": "added"}
    alone = run(store, tmp_path, "ingest", [record("hill.txt", 1)], **hints)
    assert "fits no known earthquake" in alone.result["files"][0]["reason"]
    beside = run(store, tmp_path, "ingest", [record("hill.txt", 2), event("New", 2005)], **hints)
    (key,) = beside.result["events"]
    assert "2005" in key
    assert set(database.sql("SELECT event FROM flatfile").event) == {key, "unidentified-hill"}


def test_odd_names_load_as_labels(store, database, tmp_path):
    one, two, three = (path.read_bytes() for path in write_record(tmp_path, 1))
    long_name = random.Random(0).randbytes(4000).hex()
    files = [
        ("../RSN1_a\0.AT2", io.BytesIO(one)),
        ("/RSN1_a.AT2", io.BytesIO(two)),
        ("a.zip", zipped([(long_name, io.BytesIO(three))])),
        (str(tmp_path / "RSN1_T_SUP.AT2"), io.BytesIO()),
        ("x/.DS_Store", io.BytesIO(b"\0")),
    ]
    job = run(store, tmp_path, "ingest", files)
    assert job.result["counts"] == {"added": 2, "unchanged": 0, "skipped": 1, "rejected": 2}
    stored = database.sql("SELECT file FROM channels").file
    assert sorted(stored) == ["RSN1_a.AT2", "copy-2/RSN1_a.AT2"]


def test_half_an_upload_is_never_run_and_is_dropped(store, monkeypatch):
    monkeypatch.setattr(parts, "_BYTES_PER_TRANSACTION", 1)

    class Stalling:
        def read(self, _size):
            assert list_jobs(store, 10, 0) == ([], 0)
            assert Runner(store)._claim() is None
            submitting.drop_abandoned_uploads(store)
            assert jobs_with_files(store)
            if is_abandoned:
                monkeypatch.setattr(submitting, "_ABANDONED_AFTER", timedelta(seconds=-1))
                submitting.drop_abandoned_uploads(store)
                assert not jobs_with_files(store)
            raise PowerCut

    for is_abandoned in (False, True):  # noqa: B007
        with pytest.raises(PowerCut):
            submit(store, "ingest", {}, [("a", io.BytesIO(b"a")), ("b", Stalling())])
        assert not jobs_with_files(store)
