"""The records that a verdict does not rest on, and why."""

from typing import Any

from nfval.render.data import Part
from nfval.render.words import grouped_notes

TITLE = "Records left out, and why"


def context(part: Part) -> dict[str, Any]:
    numbers = part.records["number"]
    models_by_reason: dict[tuple[str, str, tuple[int, ...]], list[str]] = {}
    for model in (name for name in part.models if name not in part.unsuited):
        rows = part.coverage[part.coverage["model"] == model]
        residuals = part.residuals_by_model.get(model)
        compared = rows["record_id"].isin([] if residuals is None else residuals["record_id"])
        unmatched = rows[rows["refusal"].isna() & ~compared]
        reasons = {
            "not served": zip(rows["record_id"], rows["refusal"], strict=True),
            "out of range": rows.loc[compared, ["record_id", "out_of_range"]].to_numpy(),
            "not compared": [
                (record, "no recorded value of the model's measures and component")
                for record in unmatched["record_id"]
            ],
            "not validated": [
                (record, "the model has not been run on this record")
                for record in numbers.index.difference(rows["record_id"])
            ],
        }
        for kind, notes in reasons.items():
            for reason, records in grouped_notes(notes).items():
                key = (kind, reason, tuple(numbers.loc[records]))
                models_by_reason.setdefault(key, []).append(model)
    findings = part.findings.assign(number=part.findings["record_id"].map(numbers))
    return {
        "reasons": sorted(models_by_reason.items(), key=lambda item: item[0][0]),
        "findings": findings.sort_values(["severity", "number"]).to_dict("records"),
        "rejections": part.rejections.to_dict("records"),
    }
