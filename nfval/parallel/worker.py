"""What a worker process does: it answers its parent's batches until the parent is gone."""

from __future__ import annotations

import os
import pickle
import platform
import select
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from typing import Any, BinaryIO

import cloudpickle

from nfval.errors import NfvalError
from nfval.version import __version__

# Longer than the gap between two batches of one stage.
_IDLE_S = 0.1


def serve() -> None:
    parent_id, *preload = sys.argv[1:]
    follow_parent(int(parent_id))
    requests, replies = _take_pipes()

    def reply(message: object) -> None:
        pickle.dump(message, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    _import_while_idle(preload, requests, 0)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            function, items, limit_s = pickle.load(requests)
            reply(__version__)
            spent_s = 0.0
            for item in items:
                started = time.perf_counter()
                outcome = _outcome(function, item)
                seconds = time.perf_counter() - started
                reply((seconds, outcome))
                if (spent_s := spent_s + seconds) > limit_s:
                    break
            reply(None)
            _import_while_idle(preload, requests, _IDLE_S)
    os._exit(0)


def _import_while_idle(modules: list[str], requests: BinaryIO, wait_s: float) -> None:
    """Takes from `modules` those that it imports, and starts only if no work comes in `wait_s`."""
    while modules and not (os.name == "posix" and select.select([requests], [], [], wait_s)[0]):
        wait_s = 0
        # A task that needs the module meets the error again, and reports it.
        with suppress(Exception):
            import_module(modules.pop(0))


def follow_parent(parent_id: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive one that is killed."""

    def watch() -> None:
        while os.getppid() == parent_id:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """What a model prints goes to stderr, and it cannot read the requests."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return pipes


def _outcome(function: bytes, item: bytes) -> bytes:
    """(result, None) or (None, error), pickled."""
    try:
        return _pickled((_loaded(function)(_loaded(item)), None))
    except BaseException as error:
        error.add_note(f"In the worker process:\n{traceback.format_exc()}")
        try:
            pickle.loads(sent := _pickled((None, error)))
        except Exception:
            sent = _pickled((None, RuntimeError(error.__notes__[-1])))
        return sent


def _loaded(sent: bytes) -> Any:
    try:
        return pickle.loads(sent)
    except (ImportError, AttributeError) as error:
        raise NfvalError(
            f"a worker on {platform.node()} lacks code that the job needs ({error}); "
            "install the same packages on every worker"
        ) from error


def _pickled(value: object) -> bytes:
    return bytes(cloudpickle.dumps(value))
