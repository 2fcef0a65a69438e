"""The engines' failures, in plain words and with what to do."""

import sqlite3

from sqlalchemy.exc import DBAPIError

DISK_FULL = "the disk is full. Make room and run the command again; nothing stored is lost."
CONNECTION_LOST = (
    "the connection to the server was lost. Run the command again once the server is back; "
    "nothing stored is lost."
)
_DAMAGED = "It is damaged: see `nfval db check`, and restore a backup."
# SQLite cannot tell these from a full disk, a quota or a limit on the size of files.
_FAILED_WRITES = tuple(
    f"SQLITE_IOERR_{name}" for name in ("WRITE", "FSYNC", "TRUNCATE", "SHMSIZE", "SHMOPEN")
)


def driver_error(error: BaseException) -> BaseException | None:
    cause = error.orig if isinstance(error, DBAPIError) else error
    is_of_driver = isinstance(cause, sqlite3.Error) or type(cause).__module__.startswith("psycopg")
    return cause if is_of_driver else None


def explain(cause: BaseException) -> str:
    said = " ".join(str(cause).split())
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    if code in ("SQLITE_FULL", "53100"):
        return DISK_FULL
    if code in _FAILED_WRITES:
        return (
            "a write failed: the disk is full, over a limit, or failing. Make room and run the "
            "command again; nothing stored is lost."
        )
    if is_damage(cause):
        return f"{said}. {_DAMAGED}"
    if code in ("57P01", "57P02") or (not code and _says_connection_broke(said)):
        return CONNECTION_LOST
    return said


def is_damage(cause: BaseException | None) -> bool:
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    return code.startswith(("SQLITE_CORRUPT", "XX001", "XX002"))


def _says_connection_broke(said: str) -> bool:
    """The client library gives these no code."""
    phrases = ("closed the connection", "connection is lost", "connection is closed", "SSL SYSCALL")
    return any(phrase in said for phrase in (*phrases, "terminating connection", "no connection"))
