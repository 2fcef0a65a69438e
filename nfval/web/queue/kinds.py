"""What each kind of job does: it calls the functions that the command line calls."""

import io
import json
import tempfile
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nfval.jobs.correct import overrule
from nfval.jobs.decisions import earlier_runs
from nfval.jobs.ingest.run import ingest
from nfval.jobs.validate.run import validate
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.lookup import find_events
from nfval.web.queue.parameters import (
    CorrectParameters,
    IngestParameters,
    ReportParameters,
    ValidateParameters,
    parse_parameters,
)
from nfval.web.queue.parts import drop_files, open_stored, store_files, stored_files
from nfval.web.queue.rows import QueuedJob
from nfval.web.queue.upload import Upload
from nfval.web.queue.upload_result import upload_result

Result = dict[str, Any]


def perform(store: Store, job: QueuedJob, progress: Progress, scratch: Path) -> Result:
    """Safe to call again after it was broken off at any point."""
    match parameters := parse_parameters(job.kind, job.parameters):
        case IngestParameters():
            return _ingest(store, job.id, parameters, progress)
        case ReportParameters():
            return _report(store, job.id, parameters, progress, scratch)
        case ValidateParameters():
            return _validate(store, parameters, progress)
    assert isinstance(parameters, CorrectParameters)
    return _correct(store, job.id, parameters, progress)


def _ingest(store: Store, job_id: str, asked: IngestParameters, progress: Progress) -> Result:
    with store.writer(progress.waiting):
        upload = Upload(store, job_id)
        summary = ingest(
            store,
            dataset=asked.dataset,
            options=asked.read_options(),
            progress=progress,
            origin=upload,
        )
        with store.reading() as connection:
            return upload_result(connection, upload, summary)


def _validate(store: Store, asked: ValidateParameters, progress: Progress) -> Result:
    coverage = validate(
        store,
        asked.events,
        models=asked.models,
        dataset=asked.dataset,
        realizations=asked.realizations,
        seed=asked.seed,
        progress=progress,
    )
    return {"models": [asdict(model) for model in coverage]}


def _report(
    store: Store, job_id: str, asked: ReportParameters, progress: Progress, scratch: Path
) -> Result:
    # Every job is a new process, and only a report needs Matplotlib.
    from nfval.jobs.report.gather import record_counts
    from nfval.jobs.report.run import write_reports

    result = _validate(store, asked, progress)
    names = [model["model"] for model in result["models"]] if asked.models else []
    folder = scratch / "nfval-report"
    write_reports(
        store, asked.events, folder, models=names, dataset=asked.dataset, progress=progress
    )
    with store.reading() as connection:
        keys = find_events(connection, asked.events)
        events = sorted(keys[id_] for id_ in record_counts(connection, keys, asked.dataset))
    with tempfile.TemporaryFile(dir=scratch) as packed:
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(folder.iterdir()):
                archive.write(path, path.name)
        packed.seek(0)
        drop_files(store, job_id)
        store_files(store, job_id, [("nfval-report.zip", packed)])
    return result | {"events": events}


def _correct(store: Store, job_id: str, asked: CorrectParameters, progress: Progress) -> Result:
    with store.writer(progress.waiting):
        # The change drops the results that tell which models to run again, so they are noted first.
        if not stored_files(store, job_id):
            with store.reading() as connection:
                runs = earlier_runs(connection, db.records.c.id == asked.record_id)
            store_files(store, job_id, [("runs.json", io.BytesIO(json.dumps(runs).encode()))])
        ((position, _, size_bytes),) = stored_files(store, job_id)
        with open_stored(store, job_id, position, size_bytes) as noted:
            runs = json.load(noted)
        overrule(store, asked.record_id, asked.quality, progress, reason=asked.reason, runs=runs)
    return {"record_id": asked.record_id}
