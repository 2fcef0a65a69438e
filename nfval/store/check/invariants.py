"""What nfval's jobs leave true after every transaction, and the work that they have left to do."""

from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import Connection, text

from nfval.store.check.remark import REVALIDATE, Remark

_RELOAD = "Run `nfval remove EVENT`, and ingest its files again."
_RESUME = "Run the unfinished command again; any ingest or validate completes what is stored."


@dataclass(frozen=True)
class Rules:
    """Conditions that no row of `rows` may meet, all tested in one pass."""

    check: str
    rows: str
    # An expression that says where such a row is.
    place: str
    broken: dict[str, str]
    remedy: str
    is_fault: bool = True

    def __call__(self, connection: Connection) -> Iterator[Remark]:
        conditions = [f"({condition})" for condition in self.broken.values()]
        tallies = ", ".join(f"COUNT(CASE WHEN {c} THEN 1 END)" for c in conditions)
        query = (
            f"SELECT {self.place}, {tallies} FROM {self.rows} "
            f"WHERE {' OR '.join(conditions)} GROUP BY 1 ORDER BY 1"
        )
        by_place = connection.execute(text(query)).all()
        for column, what in enumerate(self.broken, start=1):
            if counts := {str(row[0]): row[column] for row in by_place if row[column]}:
                places = ", ".join(list(counts)[:5])
                more = f" and {len(counts) - 5:,} more" if len(counts) > 5 else ""
                found = f"{what}: {sum(counts.values()):,}, in {places}{more}"
                yield Remark(self.check, found, self.remedy, self.is_fault)


def _has(table: str, condition: str) -> str:
    return f"EXISTS (SELECT 1 FROM {table} x WHERE {condition})"


def _model(row: str) -> str:
    return f"(SELECT name FROM models WHERE id = {row}.model_id)"


_OF_RECORD = "x.record_id = r.id"
_UP_TO_DATE = f"NOT e.is_pending AND NOT {_has('files', 'NOT x.is_placed')}"
_COMPUTED = _has("measure_values", f"{_OF_RECORD} AND x.computed IS NOT NULL")
_PUBLISHED = _has("measure_values", f"{_OF_RECORD} AND x.published IS NOT NULL")
_FINDINGS = _has("record_findings", _OF_RECORD)
_FAILURES = _has("record_findings", f"{_OF_RECORD} AND x.severity = 'fail'")
_UNUSABLE = _has("record_findings", f"{_OF_RECORD} AND x.check_name = 'unusable'")
_CHANNELS = _has("entries y, channel_headers", "x.entry_id = y.id AND y.record_id = r.id")
_OF_OUTCOME = "x.record_id = o.record_id AND x.model_id = o.model_id"
_ANY_RESIDUAL = _has("residual_values", _OF_OUTCOME)
_ANY_TRACE = _has("simulated_traces", _OF_OUTCOME)

_RECORDS = Rules(
    "records",
    "records r JOIN events e ON e.id = r.event_id",
    "e.key",
    {
        "records that rest on no file": f"{_UP_TO_DATE} AND NOT {_has('entries', _OF_RECORD)}",
        "waveform records without channels": (
            f"{_UP_TO_DATE} AND r.waveform_digest IS NOT NULL AND NOT {_CHANNELS}"
        ),
        "waveform records without measures": (
            f"r.waveform_digest IS NOT NULL AND NOT {_COMPUTED} AND NOT {_UNUSABLE}"
        ),
        "records without their published values": (
            f"r.published_digest IS NOT NULL AND NOT {_PUBLISHED}"
        ),
        "records whose quality contradicts their findings": (
            f"NOT r.is_overruled AND r.quality <> CASE WHEN {_FAILURES} THEN 'fail' "
            f"WHEN {_FINDINGS} THEN 'warn' ELSE 'pass' END"
        ),
    },
    _RELOAD,
)
_ENTRIES = Rules(
    "records",
    "entries y JOIN events e ON e.id = y.event_id LEFT JOIN records r ON r.id = y.record_id",
    "e.key",
    {
        "channels or rows that are in no record": f"{_UP_TO_DATE} AND r.id IS NULL",
        "channels or rows in a record of another earthquake or station": (
            f"{_UP_TO_DATE} AND (r.event_id <> y.event_id OR r.station_id <> y.station_id)"
        ),
    },
    _RELOAD,
)
_OUTCOMES = Rules(
    "residuals",
    "outcomes o JOIN models m ON m.id = o.model_id JOIN records r ON r.id = o.record_id",
    "m.name",
    {
        "served records without residuals": f"o.refusal IS NULL AND NOT {_ANY_RESIDUAL}",
        "refused records with residuals": f"o.refusal IS NOT NULL AND {_ANY_RESIDUAL}",
        "refused records with simulated traces": f"o.refusal IS NOT NULL AND {_ANY_TRACE}",
        "served records that fail their checks": "o.refusal IS NULL AND r.quality = 'fail'",
        "results of another version of the model": "o.model_version <> m.version",
    },
    REVALIDATE,
)
_RESIDUALS = Rules(
    "residuals",
    """residual_values v
    LEFT JOIN measure_values w ON w.record_id = v.record_id AND w.kind_id = v.kind_id""",
    _model("v"),
    {
        "residuals whose observation is not the record's": (
            "w.record_id IS NULL OR v.observed <> COALESCE(w.computed, w.published)"
        ),
        "residuals that are not ln(observed / predicted)": (
            "CASE WHEN v.observed > 0 AND v.predicted > 0 "
            "THEN ABS(ln(v.observed / v.predicted) - v.residual) > 1e-9 ELSE TRUE END"
        ),
    },
    REVALIDATE,
)
_FITTED = _has(
    "fits",
    "x.dataset_id = t.dataset_id AND x.model_id = t.model_id AND x.subset = '' AND x.is_shown",
)
# Each series of residuals less its stored fit. CROSS JOIN has SQLite read them in stored order.
_TOTALS = """(
    SELECT dataset_id, model_id, SUM(n_fits) AS n_fits, SUM(n_all) AS excess,
           SUM(n_used) AS excess_used, SUM(total) AS excess_total, MAX(n_used) AS n_used
    FROM (
        SELECT r.dataset_id, v.model_id, v.kind_id, 0 AS n_fits, COUNT(*) AS n_all,
               COUNT(*) - COUNT(o.out_of_range) AS n_used,
               SUM(CASE WHEN o.out_of_range IS NULL THEN v.residual ELSE 0 END) AS total
        FROM residual_values v CROSS JOIN outcomes o CROSS JOIN records r
        WHERE o.record_id = v.record_id AND o.model_id = v.model_id AND r.id = v.record_id
        GROUP BY v.model_id, v.kind_id, r.dataset_id
        UNION ALL
        SELECT dataset_id, model_id, kind_id, 1, -n_records - n_out_of_range, -n_records,
               -n_records * COALESCE(mean, 0)
        FROM fits WHERE subset = ''
    ) parts GROUP BY dataset_id, model_id, kind_id
) t"""
_STATISTICS = Rules(
    "statistics",
    _TOTALS,
    _model("t"),
    {
        "statistics whose counts are not their residuals'": (
            "t.n_fits > 0 AND (t.excess <> 0 OR t.excess_used <> 0)"
        ),
        "statistics whose mean is not their residuals'": (
            "t.n_fits > 0 AND ABS(t.excess_total) > 1e-9 * (1 + ABS(t.n_used))"
        ),
        "measures that the model's statistics leave out": f"t.n_fits = 0 AND {_FITTED}",
    },
    REVALIDATE,
)
_EVENT_STATISTICS = Rules(
    "statistics",
    """fits f LEFT JOIN (
        SELECT fit_id, COUNT(*) AS n_events, SUM(n_records) AS n_records
        FROM event_fits WHERE n_records > 0 GROUP BY fit_id
    ) t ON t.fit_id = f.id""",
    _model("f"),
    {
        "statistics that disagree with those of their earthquakes": (
            "f.n_events <> COALESCE(t.n_events, 0) OR f.n_records <> COALESCE(t.n_records, 0)"
        )
    },
    REVALIDATE,
)
_UNFINISHED = (
    Rules(
        "unfinished",
        "files",
        "path",
        {"files that are stored but not yet made into records": "NOT is_placed"},
        _RESUME,
        is_fault=False,
    ),
    Rules(
        "unfinished",
        "events e",
        "e.key",
        {"earthquakes whose records are not up to date": "e.is_pending"},
        _RESUME,
        is_fault=False,
    ),
    Rules(
        "unfinished",
        """(SELECT DISTINCT r.dataset_id, o.model_id
        FROM outcomes o JOIN records r ON r.id = o.record_id WHERE o.refusal IS NULL) t""",
        _model("t"),
        {"sets of residuals without statistics": f"NOT {_FITTED}"},
        "Run `nfval validate`.",
        is_fault=False,
    ),
)

CHECKS = (_RECORDS, _ENTRIES, _OUTCOMES, _RESIDUALS, _STATISTICS, _EVENT_STATISTICS, *_UNFINISHED)
