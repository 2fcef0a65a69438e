"""Gives the rows of tables of predictions to their records."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from nfval.errors import InputError
from nfval.formats.tables.predictions import Address, Predicted, Value
from nfval.jobs.imported.matching import Record, Records
from nfval.models.imported.table import SitePredictions, tabled
from nfval.motion.keys import MeasureKey


@dataclass
class Assignment:
    """Where two rows give one record different values, neither is used."""

    by_record: dict[int, SitePredictions] = field(default_factory=dict)
    clashes: dict[Record, set[MeasureKey]] = field(default_factory=dict)

    def add(
        self,
        rows: Iterable[Predicted],
        records: Records,
        default_event: str | None,
        events: Collection[str] | None = None,
    ) -> dict[Address, list[Record] | str]:
        """For each address, its records or the reason why it has none."""
        found: dict[Address, list[Record] | str] = {}
        for row in rows:
            if row.address not in found:
                try:
                    found[row.address] = records.addressed(row.address, default_event)
                except InputError as error:
                    found[row.address] = str(error)
            if not isinstance(matched := found[row.address], str):
                for record in matched:
                    if events is None or record.event in events:
                        self._give(row, record)
        return found

    def _give(self, row: Predicted, record: Record) -> None:
        site = self.by_record.setdefault(record.id, SitePredictions())
        site.is_in_range &= row.is_in_range
        for stated, value in row.values.items():
            key = tabled(stated)
            if self.clashes and key in self.clashes.get(record, ()):
                continue
            if not _agree(site.values.setdefault(key, value), value):
                self.clashes.setdefault(record, set()).add(key)
                del site.values[key]


def _agree(first: Value, second: Value) -> bool:
    return first is second or all(
        math.isclose(a, b, rel_tol=1e-6) or (math.isnan(a) and math.isnan(b))
        for a, b in zip(first, second, strict=True)
    )
