"""A worker process and the pipes to it. Each core, here or on a cluster, has one.

So readers and kernels never share a process between threads, and a crash costs one item.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from nfval.errors import NfvalError
from nfval.threads import ONE_THREAD
from nfval.version import __version__

_PIPE_BYTES = 2**20
_START_ATTEMPTS = 3
_GONE = (EOFError, OSError, ValueError, pickle.UnpicklingError)

_of_thread = threading.local()


class Batch(NamedTuple):
    """A pickled function and pickled items. No item but the first starts after `limit_s`."""

    function: bytes
    items: list[bytes]
    limit_s: float


class BatchResult(NamedTuple):
    """Of a batch's first items: (seconds, pickled result or error). A crash came after them."""

    outcomes: list[tuple[float, bytes]]
    has_crashed: bool


class Child:
    def __init__(self, preload: Sequence[str] = ()) -> None:
        """It imports the modules of `preload` for as long as it has no work."""
        self.preload = preload
        self._lock = threading.Lock()
        self._is_closed = False
        self._start(preload)

    def run(self, batch: Batch) -> BatchResult:
        self._hand_over(batch)
        outcomes = []
        try:
            while (outcome := pickle.load(self._replies)) is not None:
                outcomes.append(outcome)
        except _GONE:
            self._stop()
            return BatchResult(outcomes, has_crashed=len(outcomes) < len(batch.items))
        return BatchResult(outcomes, has_crashed=False)

    def close(self) -> None:
        """From any thread; a `run` that is under way ends too."""
        with self._lock:
            self._is_closed = True
            self._stop()

    def _hand_over(self, batch: Batch) -> None:
        """A process that dies before it has taken the batch is no item's fault."""
        for _ in range(_START_ATTEMPTS):
            with self._lock:
                if self._is_closed:
                    break
                if self._process.returncode is not None:
                    self._start()
            try:
                pickle.dump(tuple(batch), self._requests, pickle.HIGHEST_PROTOCOL)
                self._requests.flush()
                version = pickle.load(self._replies)
            except _GONE:
                self._stop()
                continue
            if version != __version__:
                self._stop()
                raise NfvalError(f"nfval {version} was installed over a running {__version__}")
            return
        raise NfvalError("a worker process cannot start, perhaps for lack of memory; try --jobs 1")

    def _start(self, preload: Sequence[str] = ()) -> None:
        program = "from nfval.parallel.worker import serve; serve()"
        with _interrupts_blocked():
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", program, str(os.getpid()), *preload],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_environment(),
            )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        if sys.platform == "linux":
            import fcntl

            # Each refill of a pipe waits for the GIL, which a busy parent holds for milliseconds.
            with suppress(OSError):
                for pipe in (self._requests, self._replies):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def _stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()


def run_for_thread(sent: bytes) -> bytes:
    """For a Dask worker's thread. Dask sees only bytes, so its scheduler needs no nfval."""
    if not hasattr(_of_thread, "child"):
        _of_thread.child = Child()
    return pickle.dumps(_of_thread.child.run(pickle.loads(sent)))


def _environment() -> dict[str, str]:
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    # Dask sets this for its workers; it makes every large array a call to the system.
    environment.pop("MALLOC_TRIM_THRESHOLD_", None)
    return environment


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A child inherits the mask, so that even a Ctrl-C during its start is left to the parent."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
