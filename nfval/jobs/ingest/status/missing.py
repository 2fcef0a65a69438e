"""What models need and no file states."""

import json
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import func, select

from nfval.jobs.ingest.association.keys import UNIDENTIFIED
from nfval.jobs.ingest.status import MISSING, StatusItem, command
from nfval.jobs.ingest.status.bands import unknown_bands
from nfval.jobs.ingest.status.scope import Scope
from nfval.store import schema as db
from nfval.store.subjects import EVENTS, STATIONS

# Each is a ModelInfo as plain data. None where models are not counted.
Infos = Sequence[Mapping[str, Any]] | None

_RECORD = db.records.c
_TO_FAULT = ("rrup_km", "rjb_km")
_LACKS_DISTANCE = _RECORD.rrup_km.is_(None) | _RECORD.rjb_km.is_(None)


def missing(scope: Scope, infos: Infos) -> Iterator[StatusItem]:
    # What is missing of an unidentified earthquake is all of it, and is told once.
    events = {i: e for i, e in scope.events.items() if not e.key.startswith(UNIDENTIFIED)}
    yield from _magnitudes(scope, events, infos)
    yield from _sources(scope, events, infos)
    yield from _sites(scope, infos)
    yield from unknown_bands(scope, events, infos)


def n_using(infos: Infos, *inputs: str) -> int | None:
    return None if infos is None else sum(_reads(info, inputs) for info in infos)


def _reads(info: Mapping[str, Any], inputs: Collection[str]) -> bool:
    return not {*info["inputs"], *info["optional_inputs"]}.isdisjoint(inputs)


def _magnitudes(scope: Scope, events: Mapping[int, Any], infos: Infos) -> Iterator[StatusItem]:
    query = select(_RECORD.event_id, _RECORD.magnitudes, func.count()).where(scope.records)
    for id_, text, count in scope.connection.execute(query.group_by(*query.selected_columns[:2])):
        known = json.loads(text)
        if "Mw" in known or id_ not in events:
            continue
        stated = ", ".join(f"{scale} {value:g}" for scale, value in known.items())
        detail = f"it has only {stated}" if known else "it has no magnitude"
        detail += (
            "; models take the M, whose scale is not stated, for their own" if "M" in known else ""
        )
        # The scale that each would use, where that is not one that it prefers to Mw.
        used = [
            next((scale for scale in (*scales, "M") if scale in known), None)
            for scales in (list(info["magnitude_types"]) for info in infos or ())
            if "Mw" in scales and known.keys().isdisjoint(scales[: scales.index("Mw")])
        ]
        if refusing := used.count(None):
            detail += f", so {refusing} of these models cannot run"
        mend = command("correct", events[id_].key, options="--magnitude MW")
        n_models = None if infos is None else len(used)
        yield StatusItem(MISSING, "Mw", "event", events[id_].key, detail, count, n_models, mend)


def _sources(scope: Scope, events: Mapping[int, Any], infos: Infos) -> Iterator[StatusItem]:
    estimated = scope.count(EVENTS, _RECORD.distance_source == "estimated")
    lacking = scope.count(EVENTS, _LACKS_DISTANCE)
    for id_, event in events.items():
        source, everyone = json.loads(event.parameters), scope.counts[EVENTS][id_]
        gaps: list[tuple[str, str, int, Sequence[str], str]] = []
        if event.rupture_estimated or not source["planes"]:
            told = [
                f"{what} for {count:,}"
                for count, what in (
                    (estimated[id_], "the fault is guessed from the magnitude"),
                    (lacking[id_], "Rrup or Rjb is unknown"),
                )
                if count
            ]
            detail = " and ".join(told) + " of them" if told else "only its distances are published"
            count = min(estimated[id_] + lacking[id_], everyone) or everyone
            inputs: Sequence[str] = ("planes", *_TO_FAULT) if told else ("planes",)
            gaps.append(("rupture", detail, count, inputs, "--rupture FILE"))
        if lacking[id_] and not source["planes"] and None in (event.latitude, event.depth_km):
            options = "--latitude DEG --longitude DEG --depth KM"
            inputs = (*_TO_FAULT, "repi_km", "rhyp_km")
            gaps.append(
                ("hypocentre", "no distance can be computed", lacking[id_], inputs, options)
            )
        if source["tectonic_type"] is None:
            options = "--tectonic-type TYPE"
            detail = "models take it for crustal, and not interplate or intraslab"
            gaps.append(("tectonic type", detail, everyone, ("tectonic_type",), options))
        if event.mechanism is None:
            detail = "models assume a style of faulting"
            gaps.append(("mechanism", detail, everyone, ("mechanism", "rake_deg"), "--rake DEG"))
        for topic, detail, count, reads, options in gaps:
            mend = command("correct", event.key, options=options)
            n_models = n_using(infos, *reads)
            yield StatusItem(MISSING, topic, "event", event.key, detail, count, n_models, mend)


def _sites(scope: Scope, infos: Infos) -> Iterator[StatusItem]:
    keys = scope.keys(STATIONS)
    unplaced = select(db.stations.c.id).where(db.stations.c.latitude.is_(None))
    for topic, which, detail, reads, options in (
        ("Vs30", _RECORD.vs30.is_(None), "models assume a site", ("vs30",), "--vs30 M/S"),
        (
            "station position",
            _LACKS_DISTANCE & _RECORD.station_id.in_(unplaced),
            "Rrup or Rjb is neither published nor computable",
            _TO_FAULT,
            "--latitude DEG --longitude DEG",
        ),
    ):
        n_models = n_using(infos, *reads)
        for id_, count in scope.count(STATIONS, which).items():
            mend = command("correct", options=f"--station {shlex.quote(keys[id_])} {options}")
            yield StatusItem(MISSING, topic, "station", keys[id_], detail, count, n_models, mend)
