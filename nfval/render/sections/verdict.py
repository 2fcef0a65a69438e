"""Which models fit, by what factor, on how many records."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from nfval.motion.usable_band import unknown_band_limit_s
from nfval.render.data import Part, best_distance, is_vertical
from nfval.render.words import grouped_notes, judged_name
from nfval.source.vs30 import ESTIMATED_VS30
from nfval.stats.headline import comparisons
from nfval.stats.verdicts import Verdict, headline_verdicts

TITLE = "Verdict"


def context(part: Part) -> dict[str, Any]:
    groups, everything = [], headline_verdicts(part.shown, list(part.models))
    medians = [each for each in everything if each.in_range.exceedance is None]
    for name, members in groupby(
        medians, lambda v: judged_name(v.measure, v.period_s, v.component)
    ):
        verdicts = sorted(members, key=_best_first)
        rows = part.shown[is_vertical(part.shown) == (verdicts[0].component == "vertical")]
        compared = comparisons(rows, verdicts)
        groups.append({"name": name, "verdicts": verdicts, "comparisons": compared})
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
        "unused": [
            name for name in part.models if name not in (*part.residuals_by_model, *part.unsuited)
        ],
        "overruled": part.records[part.records["is_overruled"]].to_dict("records"),
        "n_failed": int(
            ((part.records["quality"] == "fail") & ~part.records["is_overruled"]).sum()
        ),
        "unknown_band": _unknown_band(part),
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
        "n_warned": int(((part.usable["quality"] == "warn") & ~part.usable["is_overruled"]).sum()),
    }


def _unknown_band(part: Part) -> tuple[int, float] | None:
    """How many of the compared spectra have no known band, and the period at which they stop."""
    spectra = part.residuals.loc[part.residuals["measure"] == "psa", "record_id"].unique()
    limits_s = unknown_band_limit_s(part.records.loc[spectra])
    count = int(np.isfinite(limits_s).sum())
    return (count, float(np.nanmax(limits_s))) if count else None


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
