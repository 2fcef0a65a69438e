"""The models' scores on those records of one earthquake that they all cover."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from nfval.render.data import Part
from nfval.render.words import judged_name
from nfval.stats.common_records import FEWEST_RECORDS
from nfval.stats.ranking import rank_models
from nfval.stats.verdicts import HEADLINE_MEASURES

TITLE = "Scores on common records"


def context(part: Part) -> dict[str, Any]:
    rows = part.shown[part.shown["in_range"] & ~part.shown["is_envelope"]]
    groups, keeps_all = [], any(card.is_named for card in part.models.values())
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
            for model, rank in rank_models(tables, keeps_all).items()
        ]
        n_records = max((rank["n_records"] for rank in ranks if rank["rms"] is not None), default=0)
        if n_records >= FEWEST_RECORDS:
            groups.append(
                {"name": name, "n_records": n_records, "ranks": sorted(ranks, key=by_place)}
            )
    return {"groups": groups}


def headline_groups(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each judged measure under its name; vertical motion stands apart."""
    is_vertical = rows["component"] == "vertical"
    groups = [
        (
            judged_name(measure, period_s, direction),
            own[(own["measure"] == measure) & (own["period_s"] == period_s)],
        )
        for direction, own in (("horizontal", rows[~is_vertical]), ("vertical", rows[is_vertical]))
        for measure, period_s in HEADLINE_MEASURES
    ]
    return [(name, own) for name, own in groups if len(own)]


def by_place(rank: dict[str, Any]) -> tuple[bool, bool, float, str]:
    """The placed models, then the others by their rms."""
    place, rms = rank["place"], rank["rms"]
    return place is None, rms is None, place or rms or 0, rank["model"]
