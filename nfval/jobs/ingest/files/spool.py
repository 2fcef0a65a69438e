"""Keeps the entries of a long table in a temporary file until they are stored."""

import pickle
import tempfile
import weakref
from collections.abc import Iterable, Iterator

from nfval.errors import NfvalError
from nfval.store.bulk import batches
from nfval.store.files import NewEntry

_ENTRIES_PER_PART = 2000


class Spool:
    def __init__(self, entries: Iterable[NewEntry]) -> None:
        self._parts = 0
        try:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the spool
            # Closing the raw file writes nothing more, which a full disk would refuse again.
            weakref.finalize(self, self._file.raw.close)
            for part in batches(entries, _ENTRIES_PER_PART):
                pickle.dump(part, self._file)
                self._parts += 1
            self._file.flush()
        except OSError as error:
            raise NfvalError(
                f"cannot keep a long table's rows in the temporary folder: {error.strerror}; "
                "make room there, or name another folder in TMPDIR"
            ) from error

    def __iter__(self) -> Iterator[NewEntry]:
        self._file.seek(0)
        for _ in range(self._parts):
            yield from pickle.load(self._file)
