"""The models that run on some records when none is named."""

from sqlalchemy import ColumnElement, Connection, select

from nfval.models.registry import default_model_names, installed_infos
from nfval.store import schema as db


def idle_models(connection: Connection, scope: ColumnElement[bool]) -> set[str]:
    """The subduction laws, where no record in `scope` is of their settings.

    Crustal laws always run: on another setting they give flagged values, which users compare.
    """
    types = select(db.events.c.tectonic_type).join_from(db.records, db.events).where(scope)
    settings = {"crustal", *connection.scalars(types.distinct())}
    return {
        name
        for name, info in installed_infos().items()
        if info["tectonic_types"] and settings.isdisjoint(info["tectonic_types"])
    }


def default_models(connection: Connection, scope: ColumnElement[bool]) -> list[str]:
    idle = idle_models(connection, scope)
    return [name for name in default_model_names() if name not in idle]
