"""One database: its transactions, its writers' lock, and its failures in plain words."""

import os
import re
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, text
from sqlalchemy.exc import DBAPIError

from nfval.errors import NfvalError
from nfval.store import migrate
from nfval.store.engine import database_url, display_name, make_engine, sqlite_path
from nfval.store.failures import CONNECTION_LOST, driver_error, explain
from nfval.store.read_only import ReadOnlyFile, guarding, require_unchanged, unwritable_part

_COMPANION = re.compile(r"|-wal|-shm|-journal|\.lock|\.backup-partial|\.format-[\d.]+\.bak")
_ADVISORY_LOCK = 0x6E6676616C  # "nfval"


class Store:
    def __init__(self, location: str | os.PathLike[str] | None = None) -> None:
        self.url = database_url(location)
        self.name = display_name(self.url)
        self.path = sqlite_path(self.url)
        self._unwritable = self.path and unwritable_part(self.path)
        self._read_only = ReadOnlyFile(self.path) if self.path and self._unwritable else None
        self.engine = make_engine(self.url, self._read_only.connect if self._read_only else None)
        self._is_current = False
        self._held = threading.local()

    @property
    def is_read_only(self) -> bool:
        return self._read_only is not None

    def close(self) -> None:
        self.engine.dispose()
        if self._read_only:
            self._read_only.close()

    def owns(self, path: Path) -> bool:
        """True for the SQLite file and those that come with it."""
        if self.path is None or not path.name.startswith(self.path.name):
            return False
        is_companion = _COMPANION.fullmatch(path.name.removeprefix(self.path.name))
        return bool(is_companion) and path.parent.resolve() == self.path.parent.resolve()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent snapshot."""
        self.require_current()
        with self.plain_errors(), self.connected() as connection:
            if self.path is None:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def connected(self) -> Iterator[Connection]:
        """For reading the database in whatever state it is."""
        with self.engine.connect() as connection, guarding(connection.connection.driver_connection):
            yield connection

    @contextmanager
    def sqlite_reader(self) -> Iterator[sqlite3.Connection]:
        """A bare connection of its own, which cannot write."""
        assert self.path is not None
        if self._read_only:
            link = self._read_only.connect()
        else:
            link = sqlite3.connect(f"{self.path.as_uri()}?mode=ro", uri=True)
        with closing(link), guarding(link):
            yield link

    def confirm_snapshot(self, connection: Connection) -> None:
        """Within `reading`, before what was read is made lasting: see `read_only.guarding`."""
        require_unchanged(connection.connection.driver_connection)

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, stored whole or not at all."""
        # Writing on the connection that holds the lock: if the lock is lost, so is the write.
        with self.writer() as connection, connection.begin():
            yield connection

    @contextmanager
    def writer(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[Connection]:
        """Be the only writer for the length of a job. Creates or upgrades the schema."""
        if held := getattr(self._held, "connection", None):
            if held.invalidated:
                # It would connect again unasked, without the lock.
                raise NfvalError(f"database {self.name}: {CONNECTION_LOST}")
            yield held
            return
        with self.plain_errors(), self.locked(on_wait) as connection:
            if not self._is_current:
                migrate.upgrade(self.engine)
                self._is_current = True
            self._held.connection = connection.execution_options(writes=True)
            try:
                yield connection
            finally:
                self._held.connection = None

    def revision(self) -> str | None:
        """The stored format, or None where there is no database yet."""
        if self.path and not self.path.exists():
            return None
        with self.plain_errors(), self.connected() as connection:
            return migrate.stored_revision(connection)

    def absent(self) -> NfvalError:
        return NfvalError(
            f"there is no nfval database at {self.name} yet. "
            "Load records with `nfval ingest`, or name another with --db."
        )

    def require_current(self) -> None:
        if self._is_current:
            return
        revision = self.revision()
        if revision is None:
            raise self.absent()
        if revision != migrate.known_revisions()[-1]:
            with self.writer():
                pass
        self._is_current = True

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if cause := driver_error(error):
                raise NfvalError(f"database {self.name}: {explain(cause)}") from error
            raise

    @contextmanager
    def locked(self, on_wait: Callable[[], None]) -> Iterator[Connection]:
        """The writers' lock alone, with the schema left as it is."""
        if self._unwritable:
            raise NfvalError(
                f"cannot write {self.name}, as {self._unwritable} is read-only for this user. "
                "It can be queried, exported and checked; `nfval db copy` makes one to work on."
            )
        if self.path is not None:
            with self._file_lock(on_wait), self.engine.connect() as connection:
                yield connection
            return
        with self.engine.connect() as connection:
            if not connection.scalar(text(f"SELECT pg_try_advisory_lock({_ADVISORY_LOCK})")):
                on_wait()
                connection.execute(text(f"SELECT pg_advisory_lock({_ADVISORY_LOCK})"))
            connection.commit()
            try:
                yield connection
            finally:
                # Closing the session frees the lock, whatever state the connection is in.
                with suppress(DBAPIError):
                    connection.invalidate()

    @contextmanager
    def _file_lock(self, on_wait: Callable[[], None]) -> Iterator[None]:
        from filelock import FileLock, Timeout

        assert self.path is not None
        if self.path.is_dir():
            raise NfvalError(f"{self.name} is a folder; name a database file")
        lock = FileLock(f"{self.path.resolve()}.lock")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                on_wait()
                lock.acquire()
        except OSError as error:
            raise NfvalError(f"cannot write {self.name}: {error.strerror}") from error
        try:
            yield
        finally:
            lock.release()
