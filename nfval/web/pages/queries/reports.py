"""Reports for the service: drawn one at a time in a process apart, and kept by their content."""

import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from sqlalchemy import Connection

from nfval.jobs.report.gather import gather
from nfval.jobs.report.modelled import Gathered, with_models
from nfval.parallel.service_pool import process_pool
from nfval.render.page import event_body
from nfval.store.database import Store

_MOST_KEPT = 16
_IDLE_S = 600


def gather_for_service(connection: Connection, store: Store, event_id: int) -> Gathered:
    gathered = gather(connection, store, event_id, (), None)
    gathered.report.database = "this service's database"
    return gathered


class Drawer:
    """Seconds of drawing in the service's own process would slow every other request."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[bytes, Future[str]] = OrderedDict()
        self._pool: Any = None

    def body(self, gathered: Gathered) -> Future[str]:
        """Kept under a digest of all that it is drawn from, so a kept one is never stale."""
        digest = _digest(gathered)
        with self._lock:
            kept = self._kept.pop(digest, None)
            if kept is None or (kept.done() and kept.exception()):
                kept = self._submit(gathered)
            self._kept[digest] = kept
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
            return kept

    def _submit(self, gathered: Gathered) -> Future[str]:
        self._pool = self._pool or process_pool(1, _IDLE_S)
        try:
            return self._pool.submit(_draw, gathered)
        except BrokenProcessPool:
            self._pool = process_pool(1, _IDLE_S)
            return self._pool.submit(_draw, gathered)


def _draw(gathered: Gathered) -> str:
    return event_body(with_models(gathered), records_url="/records/")


def _digest(gathered: Gathered) -> bytes:
    versions = [{name: m.info.version for name, m in own.items()} for own in gathered.models]
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    # With no memo, the bytes do not depend on which equal objects are the same object.
    pickler.fast = True
    pickler.dump((gathered.report, gathered.cases, versions))
    return hashlib.sha256(stream.getbuffer()).digest()
