"""What no file states, and nfval has estimated."""

import shlex
from collections.abc import Iterator

from sqlalchemy import func, select

from nfval.jobs.ingest.status import ESTIMATED, StatusItem, command
from nfval.jobs.ingest.status.missing import Infos, n_using
from nfval.jobs.ingest.status.scope import Scope
from nfval.source.tectonics import DEEPEST_CRUSTAL_KM
from nfval.source.vs30 import ESTIMATED_VS30, SITE_CLASSES
from nfval.store import schema as db
from nfval.store.subjects import EVENTS, STATIONS

_RECORD = db.records.c


def estimated(scope: Scope, infos: Infos) -> Iterator[StatusItem]:
    yield from _tectonic_types(scope, infos)
    yield from _vs30(scope, infos)


def _tectonic_types(scope: Scope, infos: Infos) -> Iterator[StatusItem]:
    for id_, event in scope.events.items():
        if event.tectonic_type_estimated:
            detail = (
                f"taken as {event.tectonic_type}, since it is {event.depth_km:.0f} km deep and "
                f"the crust is taken to end at {DEEPEST_CRUSTAL_KM:g} km"
            )
            yield StatusItem(
                ESTIMATED, "tectonic type", "event", event.key, detail, scope.counts[EVENTS][id_],
                n_using(infos, "tectonic_type"),
                command("correct", event.key, options="--tectonic-type TYPE"),
            )  # fmt: skip


def _vs30(scope: Scope, infos: Infos) -> Iterator[StatusItem]:
    ground = _RECORD.station_id, _RECORD.vs30, _RECORD.vs30_source, _RECORD.site_class
    query = select(*ground, func.count()).group_by(*ground)
    query = query.where(scope.records, _RECORD.vs30_source.in_(list(ESTIMATED_VS30)))
    keys, n_models = scope.keys(STATIONS), n_using(infos, "vs30")
    for id_, vs30, source, name, count in scope.connection.execute(query):
        detail = f"{vs30:.0f} m/s, from {ESTIMATED_VS30[source]}"
        detail += f", {name}" if source == "site class" else ""
        site_class = SITE_CLASSES.get(name)
        if site_class and not site_class.lowest_vs30 <= vs30 <= site_class.highest_vs30:
            detail += f"; that is outside its class, {name}"
        mend = command("correct", options=f"--station {shlex.quote(keys[id_])} --vs30 M/S")
        yield StatusItem(ESTIMATED, "Vs30", "station", keys[id_], detail, count, n_models, mend)
