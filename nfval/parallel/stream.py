"""Feeds items to a pool in batches and gives back their results in order."""

import pickle
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from nfval.parallel.child import Batch, BatchResult

T = TypeVar("T")
R = TypeVar("R")

_BATCHES_PER_SLOT = 4
_MOST_BATCH_ITEMS = 32
_MOST_BATCH_BYTES = 2**20
_MOST_BYTES_IN_FLIGHT = 192 * 2**20
# A batch that turns out this many times slower than planned is cut short and shared out.
_OVERRUN = 5
_LOOK_AGAIN_S = 0.5


class Pool(Protocol):
    # The work that makes the cost of sending one batch small.
    batch_s: float

    def slots(self) -> int: ...

    def submit(self, batch: Batch) -> Any: ...

    def answer(self, future: Any, timeout_s: float) -> BatchResult | None: ...

    def close(self) -> None: ...


@dataclass
class _Sent:
    items: list[bytes]
    future: Any
    answer: BatchResult | None = None


class Stream(Generic[T, R]):
    def __init__(
        self, pool: Pool, function: Callable[[T], R], items: Iterator[T], on_crash: Callable[[T], R]
    ) -> None:
        from cloudpickle import dumps

        self._pool = pool
        self._function: bytes = dumps(function)
        self._items: Iterator[bytes] = map(dumps, items)
        self._on_crash = on_crash
        self._queue: deque[_Sent] = deque()
        self._bytes_in_flight = 0
        self._batch_items = 1

    def __iter__(self) -> Iterator[R]:
        self._fill()
        while self._queue:
            # Looking again lets a cluster that has grown get work while one item takes long.
            answer = self._answer(self._queue[0])
            if answer is not None:
                sent = self._queue.popleft()
                self._bytes_in_flight -= sum(map(len, sent.items))
                yield from self._results(sent.items, answer)
            self._fill()

    def _results(self, items: list[bytes], answer: BatchResult) -> Iterator[R]:
        left = items[len(answer.outcomes) :]
        self._size_batches(answer)
        yield from (_result(outcome) for _, outcome in answer.outcomes)
        if answer.has_crashed:
            yield self._tried_alone(left.pop(0))
        self._queue.extendleft(reversed([self._send([item]) for item in left]))

    def _tried_alone(self, item: bytes) -> R:
        """Its worker may have been killed from outside, or for memory that other items took."""
        for other in self._queue:
            while self._answer(other) is None:
                pass
        sent = self._send([item])
        while (answer := self._answer(sent)) is None:
            pass
        self._bytes_in_flight -= len(item)
        if answer.has_crashed:
            return self._on_crash(pickle.loads(item))
        return _result(answer.outcomes[0][1])

    def _answer(self, sent: _Sent) -> BatchResult | None:
        if sent.answer is None:
            sent.answer = self._pool.answer(sent.future, _LOOK_AGAIN_S)
        return sent.answer

    def _fill(self) -> None:
        most_batches = max(1, self._pool.slots()) * _BATCHES_PER_SLOT
        while len(self._queue) < most_batches and (
            self._bytes_in_flight < _MOST_BYTES_IN_FLIGHT or len(self._queue) < 2
        ):
            items, size_bytes = [], 0
            for item in self._items:
                items.append(item)
                size_bytes += len(item)
                if len(items) >= self._batch_items or size_bytes >= _MOST_BATCH_BYTES:
                    break
            if not items:
                return
            self._queue.append(self._send(items))

    def _send(self, items: list[bytes]) -> _Sent:
        self._bytes_in_flight += sum(map(len, items))
        batch = Batch(self._function, items, self._pool.batch_s * _OVERRUN)
        return _Sent(items, self._pool.submit(batch))

    def _size_batches(self, answer: BatchResult) -> None:
        """By the last batch's pace and the size of its results. They grow by doubling."""
        if not answer.outcomes:
            return
        seconds = sum(seconds for seconds, _ in answer.outcomes)
        size_bytes = sum(len(outcome) for _, outcome in answer.outcomes)
        fullness = max(seconds / self._pool.batch_s, size_bytes / _MOST_BATCH_BYTES)
        fitting = int(len(answer.outcomes) / fullness)
        self._batch_items = max(1, min(fitting, 2 * self._batch_items, _MOST_BATCH_ITEMS))


def _result(outcome: bytes) -> Any:
    result, error = pickle.loads(outcome)
    if error is not None:
        raise error
    return result
