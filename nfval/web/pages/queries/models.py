"""The models that can be run, and what a validation would still have to do."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select, true

from nfval.errors import NfvalError
from nfval.jobs.default_models import idle_models
from nfval.jobs.imported import imported_names
from nfval.jobs.model_choice import stored_model
from nfval.models.registry import installed_infos, is_default
from nfval.store import schema as db
from nfval.store.lookup import stored_infos


@dataclass(frozen=True)
class Gaps:
    """Counts of records by model: with no prediction, and with one of another version."""

    missing: dict[str, int]
    stale: dict[str, int]
    # An earthquake's sources have changed and its records have not caught up.
    is_pending: bool

    @property
    def models(self) -> list[str]:
        return list(self.missing | self.stale)

    def __bool__(self) -> bool:
        return bool(self.models) or self.is_pending


def model_infos(connection: Connection) -> dict[str, dict[str, Any]]:
    return installed_infos() | stored_infos(connection)


def runnable_models(connection: Connection) -> dict[str, bool]:
    """By name, whether it runs when no model is named."""
    by_default = {name: is_default(info) for name, info in installed_infos().items()}
    return by_default | dict.fromkeys(imported_names(connection), True)


def prediction_gaps(
    connection: Connection, scope: ColumnElement[bool], only: str | None = None
) -> Gaps:
    """Of the default models, and of any other that was run on some of these records; or `only`."""
    n_records = connection.execute(select(func.count(db.records.c.id)).where(scope)).scalar_one()
    idle = idle_models(connection, scope)
    answered: dict[str, dict[str, int]] = {
        name: {}
        for name, by_default in runnable_models(connection).items()
        if by_default and not only and name not in idle
    }
    is_everything = n_records == connection.scalar(select(func.count()).select_from(db.records))
    stored = select(db.models.c.id, db.models.c.name).order_by(db.models.c.name)
    for id_, name in connection.execute(
        stored.where(db.models.c.name == only if only else true())
    ).all():
        own = select(db.outcomes.c.model_version).where(db.outcomes.c.model_id == id_)
        if not is_everything:
            own = own.where(db.outcomes.c.record_id.in_(select(db.records.c.id).where(scope)))
        # One row tells the version, as a new one drops all that the old one said.
        if (version := connection.scalar(own.limit(1))) is not None:
            count = own.with_only_columns(func.count(), maintain_column_froms=True)
            answered[name] = {version: connection.execute(count).scalar_one()}
    missing, stale = {}, {}
    for name, counts in answered.items():
        # A user's own Python model cannot be loaded here, nor run again.
        with suppress(NfvalError):
            current = stored_model(connection, name).info.version if counts else None
            if n_stale := sum(n for version, n in counts.items() if version != current):
                stale[name] = n_stale
            if n_missing := n_records - sum(counts.values()):
                missing[name] = n_missing
    pending = select(db.records.c.id).join(db.events).where(scope, db.events.c.is_pending)
    return Gaps(missing, stale, connection.scalar(pending.limit(1)) is not None)


def event_gaps(connection: Connection, event_id: int) -> Gaps:
    return prediction_gaps(connection, db.records.c.event_id == event_id)


def dataset_gaps(connection: Connection, dataset_id: int, only: str | None = None) -> Gaps:
    return prediction_gaps(connection, db.records.c.dataset_id == dataset_id, only)


def dataset_ids(connection: Connection) -> dict[str, int]:
    """Of the datasets with records: those with statistics first, and the default among them."""
    dataset = db.datasets.c
    has_records = select(db.records.c.id).where(db.records.c.dataset_id == dataset.id).exists()
    has_fits = (
        select(db.fits.c.id).where(db.fits.c.dataset_id == dataset.id, db.fits.c.is_shown).exists()
    )
    query = select(dataset.name, dataset.id).where(has_records)
    query = query.order_by(~has_fits, dataset.name != "default", dataset.name)
    return dict(connection.execute(query).all())


def served_models(connection: Connection, dataset_id: int) -> dict[str, int]:
    """Ids by name of the models that have residuals in the dataset."""
    outcome = db.outcomes.c
    served = (
        select(outcome.record_id)
        .join_from(db.outcomes, db.records)
        .where(
            db.records.c.dataset_id == dataset_id,
            outcome.refusal.is_(None),
            outcome.model_id == db.models.c.id,
        )
    )
    query = select(db.models.c.name, db.models.c.id).where(served.exists())
    return dict(connection.execute(query.order_by(db.models.c.id)).all())


def fitted_measures(connection: Connection, dataset_id: int) -> list[tuple[str, float]]:
    """Measure and period of whatever has statistics."""
    kind = db.measure_kinds.c
    query = (
        select(kind.measure, kind.period_s)
        .join_from(db.fits, db.measure_kinds)
        .where(db.fits.c.dataset_id == dataset_id, db.fits.c.subset == "", db.fits.c.is_shown)
        .distinct()
    )
    return [(row.measure, row.period_s) for row in connection.execute(query)]


def unfitted_models(connection: Connection, dataset_id: int) -> list[str]:
    """Those whose statistics were dropped when an input changed."""
    fit = db.fits.c
    own = select(fit.model_id).where(fit.dataset_id == dataset_id, fit.subset == "", fit.is_shown)
    fitted = set(connection.scalars(own.distinct()))
    return [
        name for name, id_ in served_models(connection, dataset_id).items() if id_ not in fitted
    ]
