"""Downloads as the origin of a load. Each is stored as it arrives, so a broken run loses none."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import PurePath
from typing import Any

from sqlalchemy import select

from nfval.jobs.fetch.comcat import ComcatEvent
from nfval.jobs.ingest.files.load import FileOutcomes, Loader
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.jobs.ingest.upgrade import CURRENT_SETTINGS, catch_up
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.datasets import ensure_dataset
from nfval.store.files import FETCH_SCHEME, original_bytes, storable

_FILE = db.files.c


@dataclass(frozen=True)
class Download:
    """A file, named within its earthquake's folder."""

    name: str
    address: str
    data: bytes
    # A later download in the same slot replaces it. The default is its name.
    slot: str | None = None
    fetched_at: datetime = field(default_factory=lambda: datetime.now(UTC).replace(tzinfo=None))

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


class DownloadFolder:
    """All that was fetched for one earthquake and dataset. As an Origin, it has nothing to add."""

    def __init__(
        self, store: Store, dataset: str, event: ComcatEvent, workers: Workers, progress: Progress
    ) -> None:
        self._store, self._dataset = store, dataset
        self._workers, self._progress = workers, progress
        self.sizes_bytes: list[int] = []
        self.is_begun = False
        self.outcomes = FileOutcomes()
        # What became of the records that an interrupted run had left unfinished.
        self.earlier_records = Counter[str]()
        # ComCat may come to prefer another of the earthquake's ids.
        held = {id_: self._stored_under(id_) for id_ in (event.id, *sorted(event.ids))}
        self.name = next((id_ for id_, files in held.items() if files), event.id)
        self._held = held[self.name]

    def held(self, slot: str) -> Any:
        """The row of `files` that is stored there, or None."""
        return self._held.get(self._location(slot))

    def bytes_of(self, held: Any) -> bytes:
        with self._store.reading() as connection:
            return original_bytes(connection, held.sha256)

    def count_as_unchanged(self, slot: str) -> None:
        """That file, or all that lie in that subfolder, unless this run has counted it."""
        start = self._location(slot) + "/"
        counted = {*self.outcomes.added, *self.outcomes.unchanged}
        for location, file in self._held.items():
            if f"{location}/".startswith(start) and file.path not in counted:
                self.outcomes.unchanged.append(file.path)
                self.outcomes.seen.add((file.path, file.sha256))

    def keep(self, downloads: Sequence[Download], options: ReadOptions) -> None:
        """Holds the writers' lock only while it stores these."""
        store = self._store
        files = [
            OpenedFile(self.path(each), self._location(each.slot or each.name), each.data)
            for each in downloads
        ]
        with store.writer(self._progress.waiting):
            if not self.is_begun:
                self.earlier_records = catch_up(store, self._workers, self._progress)
                self.is_begun = True
            with store.writing() as connection:
                dataset_id = ensure_dataset(connection, self._dataset, CURRENT_SETTINGS)
            self.loader(dataset_id, options).load(files, self._workers)
            # A file counts as held only once it has its address.
            with store.writing() as connection:
                for each, file in zip(downloads, files, strict=True):
                    connection.execute(
                        db.files.update()
                        .where(_FILE.dataset_id == dataset_id, _FILE.sha256 == each.sha256)
                        .where(_FILE.name == PurePath(file.path).name)
                        .where(_FILE.address.is_distinct_from(each.address))
                        .values(address=each.address, fetched_at=each.fetched_at)
                    )
        self._held = self._stored_under(self.name)

    def path(self, download: Download) -> str:
        return storable(f"{self.name}/{download.name}")

    def sources(self, index: int) -> Iterator[OpenedFile]:
        return iter(())

    def loader(self, dataset_id: int, options: ReadOptions) -> Loader:
        loader = Loader(self._store, dataset_id, options)
        loader.outcomes = self.outcomes
        return loader

    def _location(self, slot: str) -> str:
        return storable(f"{FETCH_SCHEME}{self.name}/{slot}")

    def _stored_under(self, comcat_id: str) -> dict[str, Any]:
        """By location. A file that has lost records to `nfval remove` is fetched again."""
        if self._store.revision() is None:
            return {}
        query = (
            select(*_FILE["location", "path", "sha256", "address", "read_options", "is_whole"])
            .join_from(db.files, db.datasets)
            .where(db.datasets.c.name == self._dataset)
            .where(_FILE.location.startswith(f"{FETCH_SCHEME}{comcat_id}/", autoescape=True))
        )
        with self._store.reading() as connection:
            latest = {
                row.location: row for row in connection.execute(query.order_by(_FILE.revision))
            }
        return {location: row for location, row in latest.items() if row.is_whole and row.address}
