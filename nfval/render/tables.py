"""The tables that are written as CSV beside a page."""

from typing import Any

import pandas as pd

from nfval.render.data import EventReport, Part
from nfval.stats.verdicts import Factor, Verdict, verdicts_of

_RATIO_COLUMNS = ["ah_g", "av_g", "avs_g", "avs_ah", "window_start_s", "window_end_s"]


def event_tables(report: EventReport) -> dict[str, pd.DataFrame]:
    """By name. Every row carries its dataset."""
    by_part = [_part_tables(report.key, part) for part in report.parts]
    tables = {}
    for name in by_part[0]:
        filled = [each[name] for each in by_part if len(each[name])]
        tables[name] = pd.concat(filled) if filled else by_part[0][name]
    return tables


def verdict_row(verdict: Verdict) -> dict[str, Any]:
    inside, outside = verdict.in_range, verdict.out_of_range
    rate = inside.exceedance
    return {
        "model": verdict.model,
        "measure": verdict.measure,
        "period_s": verdict.period_s,
        "component": verdict.component,
        "verdict": inside.outcome,
        "n_records": inside.n,
        "factor": inside.value,
        "factor_low": inside.low,
        "factor_high": inside.high,
        "sd_ln": inside.sd_ln,
        "n_out_of_range": outside.n,
        "factor_out_of_range": outside.value,
        "is_envelope": rate is not None,
        "n_exceeded": rate and rate.n_exceeded,
        "exceedance_rate": rate and rate.rate,
        "exceedance_low": rate and rate.low,
        "exceedance_high": rate and rate.high,
        "n_exceeded_out_of_range": outside.exceedance and outside.exceedance.n_exceeded,
        "event_term_tau": verdict.event_term_tau,
        "tau_estimated": verdict.tau_estimated,
    }


def _part_tables(event: str, part: Part) -> dict[str, pd.DataFrame]:
    columns = list(verdict_row(Verdict("", "", 0.0, "", Factor(0), Factor(0))))
    # As objects, or a count beside an empty cell would be written as 3.0.
    rows = map(verdict_row, verdicts_of(part.residuals))
    verdicts = pd.DataFrame(rows, columns=columns, dtype=object)
    verdicts.insert(0, "event", event)
    verdicts.insert(0, "dataset", part.dataset)
    ratios = part.vertical_ratios.set_index("record_id")[_RATIO_COLUMNS]
    return {
        "verdicts": verdicts,
        "records": part.records.drop(columns="is_usable").join(ratios).reset_index(),
        "peaks": part.peaks,
        "residuals": part.residuals,
        "coverage": part.coverage,
    }
