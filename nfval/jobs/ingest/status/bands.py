"""Records that state no usable band, and so lose their long periods."""

import math
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import select

from nfval.jobs.ingest.status import MISSING, StatusItem, command
from nfval.jobs.ingest.status.scope import Scope
from nfval.motion.usable_band import record_holds, trusted_period_s
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.datasets import DEFAULT_DATASET
from nfval.store.lookup import stored_kinds
from nfval.store.subjects import EVENTS

_RECORD, _VALUE = db.records.c, db.measure_values.c


def unknown_bands(
    scope: Scope, events: Mapping[int, Any], infos: Sequence[Mapping[str, Any]] | None
) -> Iterator[StatusItem]:
    """Only where a stored value is left out for it."""
    is_unknown = _RECORD.lowest_usable_hz.is_(None)
    sizes = select(db.datasets.c.name, _RECORD.dataset_id, _RECORD.magnitude)
    sizes = sizes.join_from(db.records, db.datasets).where(scope.records, is_unknown).distinct()
    kinds = stored_kinds(scope.connection)
    counts: Counter[tuple[int, str, float]] = Counter()
    for dataset, dataset_id, magnitude in scope.connection.execute(sizes).all():
        holds = record_holds(math.nan, math.nan, magnitude, list(kinds))[0]
        lost = [id_ for id_, is_held in zip(kinds.values(), holds, strict=True) if not is_held]
        has_lost = select(_VALUE.kind_id).where(
            _VALUE.record_id == _RECORD.id, among(_VALUE.kind_id, lost)
        )
        is_alike = (_RECORD.dataset_id == dataset_id) & (_RECORD.magnitude == magnitude)
        alike = scope.count(EVENTS, is_unknown, is_alike, has_lost.exists())
        limit_s = float(trusted_period_s(magnitude))
        counts.update({(id_, dataset, limit_s): n for id_, n in alike.items() if id_ in events})
    for (id_, dataset, limit_s), count in counts.items():
        detail = (
            f"no lowest usable frequency is stated, so periods over {limit_s:g} s, and a PGD that "
            "needs them, get no residual; give it in a table of event, station and lowest_usable_hz"
        )
        n_models = None if infos is None else sum(_reaches(info, limit_s) for info in infos)
        into = "" if dataset == DEFAULT_DATASET else f" --dataset {shlex.quote(dataset)}"
        mend = command("ingest", options=f"TABLE{into}")
        yield StatusItem(
            MISSING, "usable band", "event", events[id_].key, detail, count, n_models, mend
        )


def _reaches(info: Mapping[str, Any], period_s: float) -> bool:
    measures = {measure for measure, _ in info["outputs"]}
    has_spectra = not measures.isdisjoint(("psa", "vh", "fas"))
    return "pgd" in measures or (has_spectra and info["period_range_s"][1] > period_s)
