"""The models' scores on those records of one earthquake that they all cover."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from nfval.render.data import Part
from nfval.render.words import measure_name
from nfval.stats.ranking import FEWEST_RECORDS, rank_models
from nfval.stats.verdicts import HEADLINE_MEASURES

TITLE = "Scores on common records"


def context(part: Part) -> dict[str, Any]:
    rows = part.shown[part.shown["in_range"] & ~part.shown["is_envelope"]]
    groups = []
    for name, own in headline_groups(rows):
        if own["record_id"].nunique() < FEWEST_RECORDS:
            continue
        tables = dict(iter(own.assign(event=0).set_index("record_id").groupby("model")))
        ranks: list[dict[str, Any]] = [
            asdict(rank)
            | {
                "model": model,
                "component": tables[model]["component"].iloc[0],
                "is_fitted": bool(tables[model]["is_fitted_on"].any()),
            }
            for model, rank in rank_models(tables).items()
        ]
        n_records = max((rank["n_records"] for rank in ranks if rank["rms"] is not None), default=0)
        if n_records >= FEWEST_RECORDS:
            groups.append(
                {"name": name, "n_records": n_records, "ranks": sorted(ranks, key=by_place)}
            )
    return {"groups": groups}


def headline_groups(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each judged measure under its name; vertical motion stands apart."""
    groups = []
    for measure, period_s in HEADLINE_MEASURES:
        own = rows[(rows["measure"] == measure) & (rows["period_s"] == period_s)]
        name, is_vertical = measure_name(measure, period_s), own["component"] == "vertical"
        groups.append((name, own[~is_vertical]))
        groups.append((name if measure == "avs" else f"Vertical {name}", own[is_vertical]))
    return [(name, own) for name, own in groups if len(own)]


def by_place(rank: dict[str, Any]) -> tuple[bool, bool, float, str]:
    """The placed models, then the others by their rms."""
    place, rms = rank["place"], rank["rms"]
    return place is None, rms is None, place or rms or 0, rank["model"]
