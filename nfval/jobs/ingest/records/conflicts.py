"""What one source says of a record, where a better one says otherwise."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from nfval.formats.parsing.measure_titles import title_of
from nfval.jobs.ingest.association.preferred import shown
from nfval.jobs.ingest.records.channel_groups import ChannelGroup
from nfval.motion.keys import MeasureKey
from nfval.source.sites import DISTANCE_COLUMNS

# Two roundings of one number are no conflict.
_ROUNDING, _ROUNDING_KM = 0.02, 0.051


def record_conflicts(
    group: ChannelGroup, published: Sequence[Mapping[MeasureKey, float]]
) -> Iterator[tuple[str, ...]]:
    """The fact, the value in use and its source, and one that lost and its source."""
    corrected = group.corrected()
    if len(group.rows) + bool(corrected) < 2:
        return
    used: dict[Any, tuple[Any, str]] = dict(corrected)
    for row, values in zip(group.rows, published, strict=True):
        distances = {name: row.facts[name] for name in DISTANCE_COLUMNS if name in row.facts}
        for fact, value in (*distances.items(), *values.items()):
            winner, source = used.setdefault(fact, (value, row.stored.name))
            slack = _ROUNDING_KM if fact in distances else 0.0
            if not math.isclose(value, winner, rel_tol=_ROUNDING, abs_tol=slack):
                title = title_of(fact) if isinstance(fact, MeasureKey) else str(fact)
                yield title, shown(winner), source, shown(value), row.stored.name
