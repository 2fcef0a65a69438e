"""Copies a SQLite file before it is migrated."""

import filecmp
import os
import shutil
import sqlite3
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from nfval.errors import NfvalError
from nfval.store.failures import explain


def back_up(path: Path, revision: str) -> Path:
    """Returns the backup, which has its name only once it is whole. Needs the writers' lock."""
    partial = path.with_name(f"{path.name}.backup-partial")
    try:
        partial.unlink(missing_ok=True)
        partial.touch(mode=0o600)
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(partial)) as copy:
            copy.execute("PRAGMA journal_mode = OFF")
            source.backup(copy)
        _sync(partial)
        shutil.copymode(path, partial)
        return _keep(partial, f"{path.name}.format-{revision}")
    except (OSError, sqlite3.Error) as error:
        reason = error.strerror if isinstance(error, OSError) else explain(error)
        raise NfvalError(
            f"{path} was not migrated, as its backup ({path.stat().st_size / 1e6:,.1f} MB) "
            f"could not be written beside it: {reason}"
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _keep(partial: Path, stem: str) -> Path:
    """An earlier backup is never replaced. An equal one serves, so that retries add nothing."""
    for number in count(1):
        backup = partial.with_name(f"{stem}.bak" if number == 1 else f"{stem}.{number}.bak")
        if not backup.exists():
            partial.rename(backup)
            # Not every system can sync a folder.
            with suppress(OSError):
                _sync(backup.parent)
            break
        filecmp.clear_cache()
        if filecmp.cmp(partial, backup, shallow=False):
            break
    return backup


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
