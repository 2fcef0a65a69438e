"""The worker processes of this machine."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from queue import SimpleQueue

from nfval.parallel.child import Batch, BatchResult, Child

_MOST_DEFAULT_JOBS = 8

# Started before the job that will use them.
_early: list[Child] = []


def default_jobs() -> int:
    return min(_available_cores(), _MOST_DEFAULT_JOBS)


def has_early_worker() -> bool:
    return bool(_early)


@contextmanager
def started_early(jobs: int | None, preload: Sequence[str]) -> Iterator[None]:
    """Let workers import `preload` while this process starts up.

    Unless several were asked for, one starts, as the size of the job is not yet known.
    """
    count = 0 if jobs == 1 else min(jobs or 1, _available_cores())
    try:
        _early.extend(Child(preload) for _ in range(count))
        yield
    finally:
        while _early:
            _early.pop().close()


class LocalPool:
    batch_s = 0.1

    def __init__(self, most: int) -> None:
        self._most = most
        self._threads = ThreadPoolExecutor(most, "nfval-worker")
        self._children: list[Child] = []
        self._free: SimpleQueue[Child] = SimpleQueue()
        while _early and len(self._children) < most:
            self._add(_early.pop())

    def widen(self) -> None:
        preload = self._children[0].preload if self._children else ()
        while len(self._children) < self._most:
            self._add(Child(preload))

    def slots(self) -> int:
        return len(self._children)

    def submit(self, batch: Batch) -> Future[BatchResult]:
        return self._threads.submit(self._run, batch)

    def answer(self, future: Future[BatchResult], timeout_s: float) -> BatchResult | None:
        try:
            return future.result(timeout_s)
        except TimeoutError:
            return None

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.close()
        self._threads.shutdown()

    def _add(self, child: Child) -> None:
        self._children.append(child)
        self._free.put(child)

    def _run(self, batch: Batch) -> BatchResult:
        child = self._free.get()
        try:
            return child.run(batch)
        finally:
            self._free.put(child)


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
