"""Opens a SQLite database that this user cannot write, and leaves nothing beside it."""

import logging
import os
import shutil
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from nfval.errors import NfvalError
from nfval.store import migrate
from nfval.store.engine import BUSY_TIMEOUT_S, database_url, make_engine

logger = logging.getLogger(__name__)

# Beside the file, these hold commits that it lacks, or what undoes a broken one.
_LOGS = ("-wal", "-journal")
_Stamp = tuple[int, int, int] | None


def unwritable_part(path: Path) -> Path | None:
    """Of an existing database: the file, folder or companion that keeps this user from writing."""
    if not os.access(path, os.F_OK) or not path.is_file():
        return None
    path = path.resolve()
    parts = (path, path.parent, *(Path(f"{path}{end}") for end in ("-wal", "-shm", ".lock")))
    as_effective = os.access in os.supports_effective_ids
    denied = (part for part in parts if not os.access(part, os.W_OK, effective_ids=as_effective))
    return next((part for part in denied if part.exists()), None)


class _Unlocked(sqlite3.Connection):
    """It takes no lock, so a writer elsewhere does not know to wait for it."""

    path: Path
    stamp: _Stamp


def require_unchanged(link: object) -> None:
    """Of a driver's connection. One that takes locks has its snapshot, and always passes."""
    if isinstance(link, _Unlocked) and link.stamp != _stamp(link.path):
        raise _changed(link.path)


@contextmanager
def guarding(link: object) -> Iterator[None]:
    """A write during the reading spoils its rows, and explains any error."""
    try:
        yield
    except Exception:
        require_unchanged(link)
        raise
    require_unchanged(link)


def _changed(path: Path) -> NfvalError:
    return NfvalError(
        f"{path} is read-only here, and another job wrote to it while it was read. "
        "Discard what this command gave, and run it again."
    )


class ReadOnlyFile:
    """Each connection looks at the files anew, so that it sees all that was committed before it."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self._lock = threading.Lock()
        self._folder: TemporaryDirectory[str] | None = None
        self._copied: list[_Stamp] = []

    def connect(self) -> sqlite3.Connection:
        with self._lock:
            stamps = self._stamps()
            if stamps != self._copied:
                self.close()
                link = self._in_place(stamps)
                if link and not _older_format(link):
                    return link
                self._copy(link, stamps)
            assert self._folder is not None
            return _open(Path(self._folder.name, "copy.db"), "mode=ro")

    def close(self) -> None:
        if self._folder:
            self._folder.cleanup()
        self._folder, self._copied = None, []

    def _stamps(self) -> list[_Stamp]:
        return [_stamp(Path(f"{self._path}{end}")) for end in ("", *_LOGS)]

    def _in_place(self, stamps: list[_Stamp]) -> sqlite3.Connection | None:
        """None where SQLite would have to write beside the file in order to read its log."""
        if not os.access(self._path, os.R_OK):
            raise NfvalError(f"cannot read {self._path}: Permission denied")
        file, wal, journal = stamps
        if wal and Path(f"{self._path}-shm").exists():
            # A writer is at work, or was killed. SQLite shares its log and its locks.
            link = _open(self._path, "mode=ro")
            try:
                link.execute("PRAGMA schema_version")
            except sqlite3.Error:
                link.close()
                return None
            return link
        if any(stamp and stamp[0] for stamp in (wal, journal)):
            return None
        link = _open(self._path, "immutable=1", _Unlocked)
        assert isinstance(link, _Unlocked)
        link.path, link.stamp = self._path, file
        return link

    def _copy(self, link: sqlite3.Connection | None, stamps: list[_Stamp]) -> None:
        try:
            self._folder = TemporaryDirectory(prefix="nfval-", ignore_cleanup_errors=True)
            copy = Path(self._folder.name, "copy.db")
            if link:
                with guarding(link), closing(link), closing(sqlite3.connect(copy)) as target:
                    link.backup(target)
            else:
                for end, stamp in zip(("", *_LOGS), stamps, strict=True):
                    if stamp:
                        shutil.copyfile(f"{self._path}{end}", f"{copy}{end}")
                if stamps != self._stamps():
                    raise _changed(self._path)
        except (OSError, sqlite3.OperationalError) as error:
            self.close()
            raise NfvalError(
                f"{self._path} is read-only, and the copy that is needed to read it could not be "
                f"made in {gettempdir()} (TMPDIR): {error}"
            ) from error
        # The first connection that may write recovers the log.
        with closing(sqlite3.connect(copy)) as own:
            revision = _older_format(own)
        if revision:
            logger.warning(
                "%s is read-only and in the older format %s. Reading an upgraded temporary copy; "
                "`nfval db copy` makes a lasting one.", self._path, revision,
            )  # fmt: skip
            engine = make_engine(database_url(copy))
            try:
                migrate.upgrade(engine, backs_up=False)
            finally:
                engine.dispose()
        self._copied = stamps


def _open(
    path: Path, mode: str, kind: type[sqlite3.Connection] = sqlite3.Connection
) -> sqlite3.Connection:
    uri = f"{path.as_uri()}?{mode}"
    return sqlite3.connect(uri, BUSY_TIMEOUT_S, check_same_thread=False, factory=kind, uri=True)


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ino


def _older_format(link: sqlite3.Connection) -> str | None:
    """None too for a file that is damaged or not nfval's, which its first reader reports."""
    with suppress(sqlite3.Error):
        for (revision,) in link.execute("SELECT version_num FROM alembic_version").fetchall():
            if revision in migrate.known_revisions()[:-1]:
                return str(revision)
    return None
