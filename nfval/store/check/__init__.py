"""Verifies a database without changing it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from nfval.store import migrate
from nfval.store.check import contents, invariants, storage, structure
from nfval.store.check.remark import RESTORE, Remark
from nfval.store.database import Store
from nfval.store.failures import driver_error, is_damage

Check = Callable[[Connection], Iterable[Remark]]

# A group runs only if those before it found no fault, as it would stumble over the same damage.
_GROUPS: tuple[tuple[Check, ...], ...] = (
    (storage.pages,),
    (structure.format_is_current,),
    (structure.tables, structure.views),
    (contents.foreign_keys, contents.stored_files, contents.simulated_traces, *invariants.CHECKS),
)
N_CHECKS = sum(map(len, _GROUPS))


def check_database(store: Store, on_checked: Callable[[], None] = lambda: None) -> list[Remark]:
    """Reads one snapshot, so it may run beside a job that writes."""
    remarks: list[Remark] = []
    with store.plain_errors():
        try:
            with _read_only(store) as connection:
                for group in _GROUPS:
                    for check in group:
                        remarks += check(connection)
                        on_checked()
                    if any(remark.is_fault for remark in remarks):
                        break
        except Exception as error:
            if not is_damage(cause := driver_error(error)):
                raise
            remarks.append(Remark("storage", " ".join(str(cause).split()), RESTORE))
    return remarks


@contextmanager
def _read_only(store: Store) -> Iterator[Connection]:
    if store.path and not store.path.exists():
        raise store.absent()
    with store.connected() as connection:
        try:
            if store.path:
                connection.exec_driver_sql("PRAGMA query_only = ON")
            else:
                connection.exec_driver_sql(
                    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
                )
            if migrate.stored_revision(connection) is None:
                raise store.absent()
            yield connection
        finally:
            # Or the pool would hand it to a writer.
            connection.invalidate()
