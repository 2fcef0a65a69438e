"""Picks each fact of an earthquake or a station from the best report that has it."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from nfval.jobs.ingest.association.reported import Reported


class PreferredValues:
    """Picks each fact from the best report that has it, and remembers those that differ."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.winners: dict[str, Reported[Any]] = {}
        self._sources: dict[str, dict[str, str]] = {}

    def take(self, reports: Sequence[Reported[Any]], *names: str) -> None:
        """Several names are taken from one report together, as a latitude and longitude are."""
        for report in reports:
            values = [getattr(report.facts, name) for name in names]
            if any(value is None or value == () for value in values):
                continue
            if names[0] not in self.winners:
                self.values |= zip(names, values, strict=True)
                self.winners[names[0]] = report
            elif all(_agrees(n, v, self.values[n]) for n, v in zip(names, values, strict=True)):
                continue
            self.note(", ".join(names), ", ".join(map(shown, values)), report.source)

    def note(self, fact: str, value: str, source: str) -> None:
        self._sources.setdefault(fact, {}).setdefault(value, source)

    def fact_rows(self, subject_id: int) -> list[tuple[int, str, int, str, str]]:
        return [
            (subject_id, fact, precedence, value, source)
            for fact, sources in self._sources.items()
            for precedence, (value, source) in enumerate(sources.items())
        ]


def _agrees(name: str, value: Any, used: Any) -> bool:
    """Two roundings of one number are no conflict."""
    if name in ("latitude", "longitude"):
        return bool(abs(value - used) < 0.002)
    return isinstance(value, float) and math.isclose(value, used, rel_tol=0.002)


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, tuple):
        return "; ".join(
            f"{p.length_km:.3g} × {p.width_km:.3g} km, strike {p.strike_deg:.0f}°, dip "
            f"{p.dip_deg:.0f}°, top centre {p.latitude:.3f}, {p.longitude:.3f} at "
            f"{p.top_depth_km:.1f} km"
            for p in value
        )
    return str(value)
