"""Which models fit, by what factor, on how many records."""

import math
from collections import defaultdict
from itertools import groupby
from typing import Any

from nfval.render.data import Part, best_distance
from nfval.render.words import grouped_notes, measure_name
from nfval.source.vs30 import ESTIMATED_VS30
from nfval.stats.verdicts import Verdict, headline_verdicts

TITLE = "Verdict"


def context(part: Part) -> dict[str, Any]:
    groups, everything = [], headline_verdicts(part.shown, list(part.models))
    medians = [each for each in everything if each.in_range.exceedance is None]
    for key, members in groupby(medians, lambda each: (each.measure, each.period_s)):
        verdicts = sorted(members, key=_best_first)
        by_outcome = defaultdict(list)
        for verdict in verdicts:
            by_outcome[verdict.in_range.outcome].append(verdict)
        groups.append({"name": measure_name(*key), "verdicts": verdicts, "by_outcome": by_outcome})
    assumptions, marks = _assumptions(part)
    distance = best_distance(part.records)
    residuals = part.residuals
    counted = part.records.loc[residuals.loc[residuals["in_range"], "record_id"].unique()]
    return {
        "groups": groups,
        "envelopes": [each for each in everything if each.in_range.exceedance is not None],
        "fitted": list(dict.fromkeys(each.model for each in everything if each.n_fitted_on)),
        "assumptions": assumptions,
        "marks": marks,
        "unused": [name for name in part.models if name not in part.residuals_by_model],
        "distance": distance,
        "distances_km": part.records[distance].dropna().tolist() if distance else [],
        "n_estimated": int(part.records["distances_estimated"].sum()),
        "estimated_vs30": {
            basis: count
            for source, basis in ESTIMATED_VS30.items()
            if (count := int((counted["vs30_source"] == source).sum()))
        },
        "n_uncompared": int((~part.usable.index.isin(residuals["record_id"])).sum()),
        "n_waveforms": int(part.records["has_waveform"].sum()),
        "n_warned": int((part.usable["quality"] == "warn").sum()),
    }


def _best_first(verdict: Verdict) -> tuple[bool, bool, float]:
    inside = verdict.in_range
    return inside.n == 0, inside.outcome == "no verdict", abs(math.log(inside.value or 1.0))


def _assumptions(part: Part) -> tuple[list[tuple[str, int]], dict[str, list[int]]]:
    """Each assumption with the number of records that it touches; and each model's, from 1."""
    notes: dict[tuple[str, int], int] = {}
    marks: dict[str, list[int]] = {}
    for model, residuals in part.residuals_by_model.items():
        rows = part.coverage[part.coverage["model"] == model]
        rows = rows[rows["record_id"].isin(residuals["record_id"])]
        own = grouped_notes(zip(rows["record_id"], rows["assumptions"], strict=True))
        marks[model] = sorted(
            notes.setdefault((text, len(records)), len(notes) + 1) for text, records in own.items()
        )
    return list(notes), marks
