"""Where the files of one load come from."""

import os
from collections.abc import Iterator, Sequence
from typing import Protocol

from nfval.jobs.ingest.files.load import Loader
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.walk import OpenedFile, find_files, open_file
from nfval.store.database import Store


class Origin(Protocol):
    sizes_bytes: list[int]
    # An earlier attempt stored some of its files, which must wait for the rest to be loaded.
    is_begun: bool

    def sources(self, index: int) -> Iterator[OpenedFile]: ...

    def loader(self, dataset_id: int, options: ReadOptions) -> Loader: ...


class LocalFiles:
    def __init__(self, store: Store, paths: Sequence[str | os.PathLike[str]]) -> None:
        self._store = store
        self._found = [file for file in find_files(paths) if not store.owns(file.path)]
        self.sizes_bytes = [file.size_bytes for file in self._found]
        self.is_begun = False

    def sources(self, index: int) -> Iterator[OpenedFile]:
        return open_file(self._found[index])

    def loader(self, dataset_id: int, options: ReadOptions) -> Loader:
        return Loader(self._store, dataset_id, options)
