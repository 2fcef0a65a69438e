"""What a page says of itself in its head, from which the index is made."""

import html
import re
from datetime import date

import numpy as np
from pydantic import BaseModel, ValidationError

from nfval.render.data import EventReport, Part, best_distance
from nfval.render.words import magnitude_name
from nfval.source.magnitude import preferred_magnitude
from nfval.stats.verdicts import Factor, Verdict, headline_verdicts

_TAG = re.compile(r'<meta name="nfval-summary" content="([^"]*)">')


class PartSummary(BaseModel):
    dataset: str
    magnitude: float | None
    magnitude_name: str
    n_records: int
    distance: str | None
    nearest_km: float | None
    has_estimated_distances: bool
    avs_ah: Factor
    verdicts: list[Verdict]
    unverified: list[str] = []


class PageSummary(BaseModel):
    key: str
    name: str
    when: str
    written_on: date
    parts: list[PartSummary]


def summary_of(report: EventReport) -> PageSummary:
    return PageSummary(
        key=report.key,
        name=report.name,
        when=report.when,
        written_on=report.written_on,
        parts=[_part_summary(part) for part in report.parts],
    )


def summary_in(page: str) -> PageSummary | None:
    """None for a page that is not an earthquake's report."""
    found = _TAG.search(page)
    try:
        return PageSummary.model_validate_json(html.unescape(found[1])) if found else None
    except ValidationError:
        return None


def _part_summary(part: Part) -> PartSummary:
    preferred = preferred_magnitude(part.earthquake.magnitudes)
    distance = best_distance(part.records)
    return PartSummary(
        dataset=part.dataset,
        magnitude=preferred[1] if preferred else None,
        magnitude_name=magnitude_name(part.earthquake),
        n_records=len(part.records),
        distance=distance,
        nearest_km=part.records[distance].min() if distance else None,
        has_estimated_distances=bool(part.records["distances_estimated"].any()),
        avs_ah=Factor.of(np.log(part.usable_ratios["avs_ah"])),
        verdicts=headline_verdicts(part.shown, list(part.models)),
        unverified=part.unverified,
    )
