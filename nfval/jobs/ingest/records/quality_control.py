"""Gathers a record's findings into its quality."""

import json
from typing import Any

from nfval.jobs.ingest.records.motions import digest
from nfval.jobs.ingest.records.pending import PendingRecord
from nfval.motion.checks.consistency import check_measures
from nfval.motion.checks.finding import Finding, quality_of
from nfval.motion.checks.metadata import PEAK_COMPONENTS, check_distances, check_metadata

_PROCESSING_COLUMNS = ("highpass_hz", "lowpass_hz", "corner_source", "snr")
_PULSE_COLUMNS = (
    "is_pulse", "pulse_period_s", "pulse_indicator", "pulse_azimuth_deg", "pulse_pgv_cm_s",
)  # fmt: skip
# A flatfile's row is in the statistics though its waveform starts late. Loading that very waveform
# must not take the record out.
_PUBLISHERS_CALL = ("late_trigger", "cut_off_end")


def control_quality(record: PendingRecord) -> None:
    """Fill in the columns that rest on the waveform's results and on the checks."""
    row, old = record.row, record.old or {}
    if record.measured is not None:
        row["waveform_summary"] = json.dumps(record.measured.summary)
    else:
        row["waveform_summary"] = old.get("waveform_summary") if record.spec else None
    summary = record.summary
    row |= {name: summary.get(name) for name in (*_PROCESSING_COLUMNS, *_PULSE_COLUMNS)}
    row |= _bands(record, summary)
    row.setdefault("duplicate_of", old.get("duplicate_of"))

    record.findings = [Finding(*finding) for finding in summary.get("findings", ())]
    peaks = _peaks(record, summary)
    if _is_as_published(**peaks):
        record.findings = [
            f._replace(severity="warn") if f.check_name in _PUBLISHERS_CALL else f
            for f in record.findings
        ]
    record.findings += check_metadata(**record.context, **peaks)
    if record.has_rupture:
        record.findings += check_distances(row)
    record.findings += _check_published(record, summary)
    if (stated := record.group.fact("quality")) in ("warn", "fail"):
        reason = record.group.fact("quality_reason") or "its table says so"
        record.findings.append(Finding("stated_quality", stated, reason))
    record.own_quality = quality_of(record.findings)
    if row["duplicate_of"]:
        message = f"the same recording as {row['duplicate_of']}, which is used instead"
        record.findings.append(Finding("duplicate_record", "fail", message))
    overruled = next((e.stored for e in record.group.entries if e.stored.overruled_quality), None)
    row["quality"] = overruled.overruled_quality if overruled else quality_of(record.findings)
    row["is_overruled"] = overruled is not None
    row["overrule_reason"] = overruled.overrule_reason if overruled else None
    row["findings_digest"] = digest(record.findings) if record.findings else None


def _bands(record: PendingRecord, summary: dict[str, Any]) -> dict[str, float | None]:
    """The vertical has limits of its own only where a table gives them."""
    group, bands = record.group, {}
    for name, narrower in (("lowest_usable_hz", max), ("highest_usable_hz", min)):
        own, vertical = group.usable_hz(name), group.fact(f"vertical_{name}")
        if vertical and not (own or group.channels) and _is_vertical_alone(record):
            own = vertical
        bands[name] = narrower(filter(None, (own, summary.get(name))), default=None)
        bands[f"vertical_{name}"] = vertical and narrower(vertical, summary.get(name) or vertical)
    return bands


def _is_vertical_alone(record: PendingRecord) -> bool:
    return all(key.component == "vertical" for key in record.published)


def _check_published(record: PendingRecord, summary: dict[str, Any]) -> list[Finding]:
    """A table's slip fails a record only where the waveform's own measures do not replace it."""
    if not record.published:
        return []
    magnitude = record.context["magnitude"]
    found = check_measures(record.published, magnitude)
    if not (found and (computed := summary.get("pga_g"))):
        return found
    in_use = {key: v for key, v in record.published.items() if key.component not in computed}
    return [
        finding._replace(message=f"in its table, {finding.message}")
        for finding in check_measures(in_use, magnitude) or [found[0]._replace(severity="warn")]
    ]


def _is_as_published(computed_pga_g: float | None, published_pga_g: float | None) -> bool:
    return bool(
        computed_pga_g and published_pga_g and abs(computed_pga_g / published_pga_g - 1) < 0.01
    )


def _peaks(record: PendingRecord, summary: dict[str, Any]) -> dict[str, Any]:
    """Computed and published PGA, on one component where there are both."""
    computed = summary.get("pga_g", {})
    published = {k.component: v for k, v in record.published.items() if k.measure == "pga"}
    order = PEAK_COMPONENTS
    shared = next((name for name in order if name in computed and name in published), None)
    own = shared or next((name for name in order if name in (computed or published)), "")
    return {
        "computed_pga_g": computed.get(own),
        "published_pga_g": published.get(own) if shared or not computed else None,
    }
