import io
import time
import zipfile

from nfval.store import schema as db
from nfval.web.queue import Runner, get_job, submit
from nfval.web.queue.attempt import attempt_job


def uploads_of(folder):
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return [(str(path.relative_to(folder)), io.BytesIO(path.read_bytes())) for path in paths]


def zipped(uploads):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, stream in uploads:
            archive.writestr(name, stream.read())
    packed.seek(0)
    return packed


def attempt_next(store, scratch):
    """In this process, as starting another takes seconds."""
    job_id, attempt = Runner(store)._claim()
    attempt_job(store, job_id, attempt, scratch)
    return get_job(store, job_id)


def run(store, scratch, kind, uploads=(), **parameters):
    submit(store, kind, parameters, uploads)
    job = attempt_next(store, scratch)
    assert job.state == "done", job.error
    return job


def outcomes(job):
    return {file["file"]: file["outcome"] for file in job.result["files"]}


def jobs_with_files(store):
    with store.reading() as connection:
        return {row.job_id for row in connection.execute(db.job_files.select())}


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def ended(store, job):
    wait_for(lambda: get_job(store, job.id).finished_at)
    return get_job(store, job.id)
