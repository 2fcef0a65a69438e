"""An upload as the origin of a load, which may be a second attempt.

Each upload is a folder of its own, since a nameless record takes the earthquake of the files
beside it. A later file of an earlier one's name counts as an edit of it.
"""

from collections.abc import Iterator

from sqlalchemy import ColumnElement, Connection, func, select

from nfval.jobs.ingest.files.load import Loader
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.walk import OpenedFile, sources_in
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.files import UPLOAD_SCHEME, NewFile
from nfval.web.queue.names import is_hidden
from nfval.web.queue.parts import open_stored, stored_files

_FILE = db.files.c
_IS_UPLOADED = _FILE.location.startswith(UPLOAD_SCHEME)
# An archive's member may have any name, and PostgreSQL indexes no longer text.
_LONGEST_PATH_BYTES = 2000


class Upload:
    def __init__(self, store: Store, job_id: str) -> None:
        self._store, self._job_id = store, job_id
        self._folder = f"{UPLOAD_SCHEME}{job_id}/"
        files = stored_files(store, job_id)
        self._is_alone = len(files) == 1
        self.hidden = [name for _, name, _ in files if is_hidden(name) and not self._is_alone]
        hidden = set(self.hidden)
        self._files = [file for file in files if file[1] not in hidden]
        self.sizes_bytes = [size_bytes for _, _, size_bytes in self._files]
        # Selects the rows of `files` that this upload brought.
        self.is_own = _FILE.location.startswith(self._folder)
        with store.reading() as connection:
            self.is_begun = bool(connection.scalar(select(_FILE.id).where(self.is_own).limit(1)))

    def sources(self, index: int) -> Iterator[OpenedFile]:
        position, name, size_bytes = self._files[index]
        with open_stored(self._store, self._job_id, position, size_bytes) as stream:
            for source in sources_in(stream, size_bytes, name, self._folder + name, self._is_alone):
                if len(source.path.encode()) > _LONGEST_PATH_BYTES:
                    yield OpenedFile(f"{source.path[:400]}...", "", problem="its name is too long")
                else:
                    yield source

    def loader(self, dataset_id: int, options: ReadOptions) -> Loader:
        loader = _UploadLoader(self._store, dataset_id, options, self.is_own)
        self.dataset_id, self.outcomes = dataset_id, loader.outcomes
        return loader


class _UploadLoader(Loader):
    """Reads again what an earlier attempt stored, to tell its outcome, but stores it only once."""

    def __init__(
        self, store: Store, dataset_id: int, options: ReadOptions, is_own: ColumnElement[bool]
    ) -> None:
        self._is_own = is_own
        self._of_dataset = _FILE.dataset_id == dataset_id
        super().__init__(store, dataset_id, options)

    def _known_files(self) -> dict[tuple[str, str], str]:
        known = super()._known_files()
        files = select(_FILE.sha256, _FILE.name, _FILE.path).where(self._of_dataset, _IS_UPLOADED)
        with self._store.reading() as connection:
            own = connection.execute(files.where(self._is_own)).all()
            earlier = connection.execute(files.where(~self._is_own).order_by(_FILE.revision)).all()
            latest = {row.path: row for row in earlier}
            outranked = [row for row in earlier if latest[row.path] is not row]
            for row in (*own, *outranked):
                known.pop((row.sha256, row.name), None)
        self._stored = {(row.sha256, row.name) for row in own}
        return known

    def _save(self, connection: Connection, files: list[NewFile], paths: list[str]) -> None:
        new = [file for file in files if (file.sha256, file.name) not in self._stored]
        stored = {file.path for file in files} - {file.path for file in new}
        super()._save(
            connection, new, [p for p in paths if p not in stored or p in self._rejections]
        )
        namesakes = (
            select(_FILE.path, func.max(_FILE.revision))
            .where(self._of_dataset, _IS_UPLOADED, ~self._is_own)
            .where(_FILE.path.in_([file.path for file in new]))
            .group_by(_FILE.path)
        )
        for path, revision in connection.execute(namesakes).all():
            update = db.files.update().where(self._is_own, _FILE.path == path)
            connection.execute(update.values(revision=revision + 1))
