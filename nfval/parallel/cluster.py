"""The workers of a Dask cluster."""

from __future__ import annotations

import logging
import pickle
import re
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any

from nfval.errors import NfvalError, UsageError
from nfval.parallel.child import Batch, BatchResult
from nfval.progress import Progress, runs_elsewhere
from nfval.version import __version__

_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>[0-9]{1,5})")
_CONNECT_S = 10.0
_COUNT_EVERY_S = 1.0
_GO_ON = "what was finished is stored, so run the command again to go on"


class Cluster:
    batch_s = 0.5

    def __init__(self, address: str, progress: Progress) -> None:
        parts = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
        if parts is None or not 0 < int(parts["port"]) < 2**16:
            raise UsageError(
                f"{address!r} is not a scheduler's address: give tcp://HOST:PORT or tls://HOST:PORT"
            )
        try:
            from distributed import Client
        except ImportError as error:
            raise UsageError("--scheduler needs Dask: pip install 'nfval[cluster]'") from error
        self._address, self._progress = address, progress
        self._task = _task()
        self._slots, self._counted_at = 0, -float("inf")
        self._is_waiting = False
        with ExitStack() as stack:
            stack.enter_context(_dask_quiet())
            try:
                self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
            except Exception as error:  # Dask has no one class for refusals, time-outs and TLS.
                cause = str(error.__cause__ or error).rpartition(">: ")[2] or "it does not answer"
                raise NfvalError(f"cannot reach a Dask scheduler at {address}: {cause}") from error
            stack.callback(self._disconnect)
            stack.callback(runs_elsewhere.reset, runs_elsewhere.set(True))
            self._cleanup = stack.pop_all()

    def slots(self) -> int:
        """The workers' threads, as last counted."""
        if time.monotonic() - self._counted_at > _COUNT_EVERY_S:
            self._check_connection()
            # A scheduler that is too busy to answer is not lost.
            with suppress(OSError):
                threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=2)
                self._note_size(sum(threads.values()))
            self._counted_at = time.monotonic()
        return self._slots

    def submit(self, batch: Batch) -> Any:
        self._check_connection()
        key = f"nfval-{uuid.uuid4().hex}"
        try:
            return self._client.submit(self._task, __version__, pickle.dumps(batch), key=key)
        except Exception:
            self._check_connection()
            raise

    def answer(self, future: Any, timeout_s: float) -> BatchResult | None:
        from distributed import KilledWorker

        self.slots()
        try:
            # A time limit on `result` would also cut short the transfer of a large one.
            if not future.done():
                future.exception(timeout_s)
            reply = future.result()
        except TimeoutError:
            return None
        except KilledWorker:
            return BatchResult([], has_crashed=True)
        except (CancelledError, OSError) as error:
            self._check_connection()
            raise NfvalError(
                f"the cluster at {self._address} dropped a task ({error}); {_GO_ON}"
            ) from error
        except Exception:
            self._check_connection()
            raise
        if isinstance(reply, str):
            raise NfvalError(reply)
        return pickle.loads(reply)

    def close(self) -> None:
        self._cleanup.close()

    def _note_size(self, slots: int) -> None:
        if not slots and not self._is_waiting:
            self._progress.say(f"Waiting for workers: the scheduler at {self._address} has none.")
        elif slots and self._is_waiting:
            self._progress.say("A worker has joined.")
        self._slots, self._is_waiting = slots, not slots

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise NfvalError(f"lost the Dask scheduler at {self._address}; {_GO_ON}")

    def _disconnect(self) -> None:
        with suppress(OSError, CancelledError):
            self._client.close(timeout=2)


def _task() -> Callable[[str, bytes], bytes | str]:
    """A nested function travels as code, so a worker without nfval can run it and say so.

    Every task checks, as workers may join at any time. Text is a complaint.
    """

    def nfval_batch(version: str, batch: bytes) -> bytes | str:
        from distributed import get_worker

        worker = f"the Dask worker at {get_worker().address}"
        remedy = f"install nfval {version} there and restart it"
        try:
            nfval = import_module("nfval")
        except ImportError:
            return f"{worker} has no nfval; {remedy}"
        if (found := getattr(nfval, "__version__", "of no version")) != version:
            return f"{worker} has nfval {found}; {remedy}"
        from nfval.parallel.child import run_for_thread

        try:
            return run_for_thread(batch)
        except nfval.NfvalError as error:
            return f"{worker}: {error}"

    return nfval_batch


@contextmanager
def _dask_quiet() -> Iterator[None]:
    """Dask logs tracebacks for what is reported here in a line."""
    warnings.filterwarnings("ignore", "Sending large graph", UserWarning)
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
