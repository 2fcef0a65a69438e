import io
import zipfile

import pytest

from nfval.errors import NfvalError, UsageError
from nfval.jobs import decisions
from nfval.web.queue import get_job, job_download, kinds, list_jobs, parts, submit
from tests.made_up import flatfile_row, scalar, write_flatfile
from tests.web.queue.helpers import attempt_next, jobs_with_files, run


@pytest.fixture
def loaded(store, database, tmp_path):
    database.ingest(write_flatfile(tmp_path / "t.csv", [flatfile_row(n) for n in (1, 2, 3)]))
    return store


@pytest.mark.parametrize("backend", ["sqlite"])
def test_bad_requests_are_refused_and_leave_nothing(store):
    file = [("a.txt", io.BytesIO(b"1"))]
    for kind, parameters, uploads, cause in [
        ("remove", {}, (), "kind is one of"),
        ("ingest", {}, (), "choose a file"),
        ("ingest", {"paths": ["/data"]}, file, "paths"),
        ("ingest", {"units": "furlongs"}, file, "furlongs"),
        ("ingest", {"dt": float("nan")}, file, "dt"),
        ("ingest", {"dataset": "a\0"}, file, "printable"),
        ("validate", {}, file, "only ingest"),
        ("validate", {"allow_import": True}, (), "allow_import"),
        ("validate", {"models": ["own.py:Law"]}, (), "command line"),
        ("validate", {"models": ["oq:AkkarEtAlRjb2014+site"]}, (), "command line"),
        ("validate", {"models": ["nothing"]}, (), "no model 'nothing'"),
        ("validate", {"realizations": 0}, (), "realizations"),
        ("report", {"events": ["nowhere"]}, (), "no earthquake"),
        ("report", {"dataset": "none"}, (), "no dataset"),
        ("correct", {"record_id": 7, "quality": "pass"}, (), "no record 7"),
    ]:
        with pytest.raises(UsageError, match=cause):
            submit(store, kind, parameters, uploads)
    assert list_jobs(store, 10, 0) == ([], 0)
    assert get_job(store, "\0") is None


def test_a_report_is_a_zip_and_only_the_latest_are_kept(loaded, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 5000)
    monkeypatch.setattr(parts, "KEPT_DOWNLOADS", 1)
    job = run(loaded, tmp_path, "report", models=["bssa14"])
    assert [(m["model"], m["served"]) for m in job.result["models"]] == [("bssa14", 3)]
    (key,) = job.result["events"]
    name, chunks = job_download(loaded, job.id)
    with zipfile.ZipFile(io.BytesIO(b"".join(chunks))) as archive:
        assert name.endswith(".zip")
        assert {"index.html", "index.csv"} < set(archive.namelist())
        page = archive.read(f"{key}.html").decode()
    assert "Site 2" in page
    assert str(tmp_path) not in page
    assert not loaded.path or str(loaded.path.parent) not in page

    monkeypatch.setattr("nfval.jobs.report.run.write_reports", lambda *_, **__: None)
    later = run(loaded, tmp_path, "report", models=["bssa14"])
    assert job_download(loaded, job.id) is None
    assert jobs_with_files(loaded) == {later.id}
    assert [each.id for each in list_jobs(loaded, 10, 0)[0]] == [later.id, job.id]


def test_a_broken_correction_still_runs_the_models_again(loaded, database, tmp_path, monkeypatch):
    def residuals():
        return scalar(database, "SELECT count(DISTINCT record_id) FROM residuals")

    run(loaded, tmp_path, "validate", models=["bssa14"])
    record_id = int(scalar(database, "SELECT min(record_id) FROM flatfile"))
    run(loaded, tmp_path, "correct", record_id=record_id, quality="fail")
    assert residuals() == 2

    def lose_database(*_, **__):
        raise NfvalError(f"database {loaded.name}: gone")

    submit(loaded, "correct", {"record_id": record_id, "quality": "auto"})
    with monkeypatch.context() as patch, pytest.raises(NfvalError):
        patch.setattr(decisions, "validate", lose_database)
        attempt_next(loaded, tmp_path)
    assert residuals() == 2
    assert attempt_next(loaded, tmp_path).result == {"record_id": record_id}
    assert residuals() == 3


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_failure_is_told_without_the_servers_paths(store, tmp_path, monkeypatch):
    for error, told in [
        (NfvalError(f"cannot write {tmp_path}/a.html: full"), "cannot write a.html: full"),
        (KeyError(store.name), "the job failed; the service's log has the cause"),
    ]:

        def fail(*_, error=error, **__):
            raise error

        monkeypatch.setattr(kinds, "ingest", fail)
        submit(store, "ingest", {}, [("a", io.BytesIO(b"a"))])
        job = attempt_next(store, tmp_path)
        assert (job.state, job.error) == ("failed", told)
        assert not jobs_with_files(store)
