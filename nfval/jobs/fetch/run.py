"""Completes one earthquake from ComCat, FDSN centres and CESMD."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from sqlalchemy import select

from nfval.errors import NfvalError, UsageError
from nfval.jobs.fetch import FetchSummary, Remarks
from nfval.jobs.fetch.cesmd import Cesmd
from nfval.jobs.fetch.comcat import Comcat, ComcatEvent, EventDetail
from nfval.jobs.fetch.http import HttpClient, Unreachable
from nfval.jobs.fetch.identifying import KnownEvent, identify
from nfval.jobs.fetch.products import Products
from nfval.jobs.fetch.servers import Servers
from nfval.jobs.fetch.storing import Download, DownloadFolder
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.run import ingest
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.datasets import DEFAULT_DATASET, check_dataset_name

_DETAIL = "event.json"
_LARGEST_RADIUS_KM, _LONGEST_TIMEOUT_S = 1500.0, 3600.0


def fetch(
    store: Store,
    name: str,
    servers: Servers,
    *,
    key: str | None = None,
    facts_only: bool = False,
    radius_km: float,
    dataset: str | None = None,
    timeout_s: float,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> FetchSummary:
    """`name` is a ComCat id or an earthquake of the database. `key` says whose that id is."""
    progress, remarks = progress or Progress(), Remarks()
    dataset = DEFAULT_DATASET if dataset is None else dataset
    check_dataset_name(dataset)
    if not 0 < radius_km <= _LARGEST_RADIUS_KM:
        raise UsageError(f"the radius must be above 0 and at most {_LARGEST_RADIUS_KM:g} km")
    if not 0 < timeout_s <= _LONGEST_TIMEOUT_S:
        raise UsageError(f"the timeout must be above 0 and at most {_LONGEST_TIMEOUT_S:g} s")
    http = HttpClient(timeout_s, progress)
    comcat = Comcat(http, servers)
    progress.stage("ComCat", 1)
    try:
        detail, known = identify(store, comcat, name, key)
    except Unreachable as error:
        raise NfvalError(
            f"{error}. Either there is no network, or ComCat is down. Nothing was changed."
        ) from None
    event = detail.event
    progress.say(f"{known.key} is ComCat's {event}." if known else f"ComCat has {event}.")

    with Workers(jobs, None, progress) as workers:
        folder = DownloadFolder(store, dataset, event, workers, progress)
        load = partial(ingest, store, dataset=dataset, jobs=jobs, progress=progress, origin=folder)
        download = Download(_DETAIL, detail.address, detail.data)
        folder.keep([download], _options_of_detail(folder, detail, known))
        first = load()
        # Time and place would put some of the rest with another shock of the sequence.
        options = ReadOptions(event=_key_of(store, folder, download))
        try:
            for product in Products(comcat, servers, event, folder).downloads(remarks, progress):
                folder.keep([product], options)
            if not facts_only:
                found = _accelerograms(http, servers, event, radius_km, folder, remarks, progress)
                for batch in found:
                    folder.keep(batch, options)
        except KeyboardInterrupt:
            # Otherwise the views would show distances that a stored rupture has made wrong.
            progress.say("Applying what has come. Interrupt again to leave that to the next run.")
            load(replace=True)
            raise
    last = load(replace=True)
    loaded = replace(
        last,
        records_added=folder.earlier_records["added"] + first.records_added + last.records_added,
        records_updated=max(first.records_updated, last.records_updated),
        conflicts=first.conflicts + last.conflicts,
    )
    key = _key_of(store, folder, download)
    failed = remarks.refused + remarks.failed
    return FetchSummary(key, event.id, remarks.missing, failed, loaded, bool(remarks.failed))


def _options_of_detail(
    folder: DownloadFolder, detail: EventDetail, known: KnownEvent | None
) -> ReadOptions:
    if known and not known.comcat_ids & detail.event.ids:
        return ReadOptions(event=known.key)
    held = folder.held(_DETAIL)
    return ReadOptions.model_validate_json(held.read_options) if held else ReadOptions()


def _key_of(store: Store, folder: DownloadFolder, detail: Download) -> str:
    file = db.files.c
    query = (
        select(db.events.c.key)
        .select_from(db.files.join(db.reported_events).join(db.events))
        .where(file.sha256 == detail.sha256, file.name == PurePath(folder.path(detail)).name)
    )
    with store.reading() as connection:
        if key := connection.scalar(query.limit(1)):
            return str(key)
    reasons = [reason for _, reason in folder.outcomes.rejected + folder.outcomes.skipped]
    raise NfvalError(f"ComCat's account of the earthquake was not loaded: {'; '.join(reasons)}")


def _accelerograms(
    http: HttpClient,
    servers: Servers,
    event: ComcatEvent,
    radius_km: float,
    folder: DownloadFolder,
    remarks: Remarks,
    progress: Progress,
) -> Iterator[list[Download]]:
    if servers.fdsn:
        from nfval.jobs.fetch.fdsn import Accelerograms

        found = Accelerograms(http, event, radius_km, folder)
        yield from found.downloads(servers.fdsn, remarks, progress)
    else:
        progress.say("No FDSN centre is asked: with --comcat, only those named by --fdsn are.")
    if servers.cesmd and servers.email:
        cesmd = Cesmd(http, servers.cesmd, servers.email, event, radius_km)
        yield from cesmd.downloads(folder, remarks, progress)
    elif servers.cesmd:
        progress.say("CESMD is not asked, as it needs your address in --email.")
    elif servers.email:
        progress.say("CESMD is not asked: with --comcat, it must be named by --cesmd.")
