"""Chooses where a job's items are worked on: in this process, in local workers or on a cluster."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, Self, TypeVar

from nfval.errors import NfvalError, UsageError
from nfval.parallel.local import LocalPool, default_jobs, has_early_worker
from nfval.parallel.stream import Pool, Stream
from nfval.progress import Progress

T = TypeVar("T")
R = TypeVar("R")


def _stop_on_crash(_item: object) -> Any:
    raise NfvalError(
        "a worker process died twice on one task, perhaps for lack of memory; try --jobs 1"
    )


class Workers:
    def __init__(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        if jobs is not None and jobs < 1:
            raise UsageError("jobs must be at least 1")
        if jobs is not None and scheduler is not None:
            raise UsageError("give --jobs or --scheduler, not both: a cluster has its own size")
        self._asked = jobs
        self._jobs = jobs or default_jobs()
        self._local: LocalPool | None = None
        self._cluster: Pool | None = None
        if scheduler is not None:
            from nfval.parallel.cluster import Cluster

            self._cluster = Cluster(scheduler, progress or Progress())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        if pool := self._cluster or self._local:
            pool.close()
        self._local = self._cluster = None

    def map(
        self,
        function: Callable[[T], R],
        items: Iterable[T],
        *,
        heavy: bool = True,
        on_crash: Callable[[T], R] = _stop_on_crash,
    ) -> Iterator[R]:
        """In order and in bounded memory. Light work starts no workers, as that takes seconds.

        `on_crash` stands in for the result of an item that kills its worker. Neither `function`
        nor an item may need the database or a file, as a cluster's workers have none.
        """
        remaining = iter(items)
        for first in remaining:
            every = chain([first], remaining)
            pool = self._cluster or self._local_pool(heavy, on_crash is not _stop_on_crash)
            yield from Stream(pool, function, every, on_crash) if pool else map(function, every)

    def _local_pool(self, is_heavy: bool, may_crash: bool) -> LocalPool | None:
        if self._asked == 1:
            return None
        if self._jobs > 1 and (is_heavy or self._asked):
            self._local = self._local or LocalPool(self._jobs)
            self._local.widen()
        elif may_crash and has_early_worker():
            self._local = self._local or LocalPool(self._jobs)
        return self._local
