"""The rank job: places and logic-tree weights, for one measure or pooled over periods."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, select, true

from nfval.errors import InputError, NfvalError, UsageError
from nfval.jobs.model_choice import stored_model
from nfval.jobs.rank.contest import COLUMNS, Contest, Rivals
from nfval.jobs.validate.planning import Answered, answered_counts
from nfval.jobs.validate.run import record_scope, validate
from nfval.motion.keys import SPECTRAL_MEASURES, UNITS
from nfval.motion.usable_band import BAND_RULE_VERSION
from nfval.progress import Progress
from nfval.stats.ranking import SCORES_BETTER, Rank
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.lookup import stored_infos
from nfval.store.views.subsets import define_subset, subset_account, subset_clause

DIRECTIONS = ("horizontal", "vertical")


@dataclass(frozen=True)
class _RankedMeasure:
    measure: str | None
    periods_s: Sequence[float]
    component: str | None

    def __post_init__(self) -> None:
        if self.measure not in (None, *UNITS):
            raise UsageError(f"there is no measure '{self.measure}'; there are {', '.join(UNITS)}")
        if self.component not in (None, *DIRECTIONS):
            raise UsageError(f"a component is horizontal or vertical, not '{self.component}'")
        if any(self.periods_s) and self.measure not in (None, *SPECTRAL_MEASURES):
            raise UsageError(f"{self.measure} has no period")

    def measures(self) -> list[str]:
        """Those to try, in order."""
        if self.measure:
            return [self.measure]
        if self.periods_s:
            return ["psa", "vh"] if any(self.periods_s) else ["pga", "vh"]
        return ["psa", "pga", "avs", "pgv", "vh"]


def rank(
    store: Store,
    *,
    models: Sequence[str] = (),
    measure: str | None = None,
    periods_s: Sequence[float] = (),
    component: str | None = None,
    dataset: str | None = None,
    subset: str | None = None,
    where: str | None = None,
    jobs: int | None = None,
    allow_import: bool = False,
    progress: Progress,
) -> list[dict[str, Any]]:
    """Rows with the columns of `rankings`. What qualifies them is said through `progress`."""
    question = _RankedMeasure(measure and measure.lower(), sorted(set(periods_s)), component)
    if where is not None and subset is None:
        raise UsageError("give the selection a name with --subset")
    store.require_current()
    if subset is not None and where is not None:
        with store.writing() as connection:
            define_subset(connection, subset, where)
    with store.reading() as connection:
        scope = record_scope(connection, (), dataset)
        chosen = true() if subset is None else subset_clause(connection, subset)
        names = list(dict.fromkeys(models))
        answered = answered_counts(connection, scope)
        is_new = not names and not answered
        due = _due_models(connection, names, answered, scope)
    if due or is_new:
        ran = validate(
            store,
            models=due,
            dataset=dataset,
            allow_import=allow_import,
            jobs=jobs,
            progress=progress,
        )
        # A user's own model is asked for by its file, but stored under its name.
        names = [name for name in names if name not in due] + [each.model for each in ran if due]
    rows, unranked = [], []
    with store.reading() as connection:
        if subset is not None:
            progress.say(subset_account(connection, subset, scope))
        used = select(db.records.c.dataset_id).where(scope, chosen)
        datasets = select(db.datasets.c.id).where(db.datasets.c.id.in_(used))
        for dataset_id in connection.scalars(datasets.order_by(db.datasets.c.name)).all():
            contest = Contest(connection, dataset_id, names)
            is_chosen = contest.reader.where(chosen)
            if own := _ranked(contest, question, is_chosen):
                in_dataset = (db.records.c.dataset_id == dataset_id) & chosen
                for caveat in _caveats(connection, contest, own, in_dataset, is_chosen):
                    progress.say(f"{contest.dataset}: {caveat}")
            else:
                unranked.append(contest.dataset)
            rows += own
    if not rows:
        raise InputError(_why_nothing(question, names))
    for name in unranked:
        progress.say(
            f"{name}: not ranked, as it has no residual of this measure in range. If it has not "
            "been validated, run `nfval validate`."
        )
    return [{name: row[name] for name in COLUMNS} for row in rows]


def _due_models(
    connection: Connection,
    names: Sequence[str],
    answered: Mapping[int, Answered],
    scope: ColumnElement[bool],
) -> list[str]:
    """A simulator that was run on some earthquakes only is not set going on all the others."""
    stored = {row.name: row for row in connection.execute(select(db.models))}
    n_records = connection.scalar(select(func.count(db.records.c.id)).where(scope))
    old_band_rule = select(db.datasets).where(db.datasets.c.band_rule_version < BAND_RULE_VERSION)
    has_old_band_rule = connection.scalar(old_band_rule) is not None

    def is_due(row: Any) -> bool:
        try:
            info = stored_model(connection, row.name).info
        except NfvalError:
            # As a user's own class, whose results are stored and whose file was not named.
            return False
        asked = answered[row.id].asked
        if info.is_simulator and asked:
            return False
        return info.version != row.version or has_old_band_rule or asked != n_records

    return [name for name in names if name not in stored or is_due(stored[name])]


def _ranked(
    contest: Contest, question: _RankedMeasure, is_chosen: np.ndarray
) -> list[dict[str, Any]]:
    """On the first measure that all the named models have, or failing that the most of them."""
    rows: list[dict[str, Any]] = []
    for measure in question.measures():
        own, kinds = [], _kinds(contest, measure, question.periods_s)
        for direction in [question.component] if question.component else DIRECTIONS:
            is_vertical = direction == "vertical"
            along = [each for each in kinds if (each[0].component == "vertical") == is_vertical]
            own += contest.rows(list(map(contest.series, along)), is_chosen)
        rows = max(rows, own, key=lambda each: (_n_models(each), bool(each)))
        if _n_models(rows) >= max(len(contest.names), 1):
            break
    why = "it does not predict this measure, or serves none of these records (nfval sql not-served)"
    absent = asdict(Rank(0, 0, note=f"not ranked: {why}"))
    return rows + [
        rows[0] | {"model": name, "component": None} | absent
        for name in contest.names
        if rows and name not in {row["model"] for row in rows}
    ]


def _n_models(rows: Sequence[dict[str, Any]]) -> int:
    """An envelope, or a model with no record in range, has no say in the measure."""
    return len({row["model"] for row in rows if row["n_records"]})


def _kinds(contest: Contest, measure: str, periods_s: Sequence[float]) -> list[Rivals]:
    kinds: list[Rivals] = [
        each for each in contest.reader.rival_kinds() if each[0].measure == measure
    ]
    stored_s = sorted({rivals[0].period_s for rivals in kinds})
    if not (periods_s and any(stored_s)):
        return kinds
    chosen_s = []
    for period_s in periods_s:
        if not (found := [each for each in stored_s if math.isclose(each, period_s, rel_tol=1e-4)]):
            known = ", ".join(f"{each:g}" for each in stored_s)
            raise UsageError(f"{measure} is not stored at {period_s:g} s; its periods are {known}")
        chosen_s.append(found[0])
    return [rivals for rivals in kinds if rivals[0].period_s in chosen_s]


def _caveats(
    connection: Connection,
    contest: Contest,
    rows: Sequence[dict[str, Any]],
    scope: ColumnElement[bool],
    is_chosen: np.ndarray,
) -> list[str]:
    """`is_chosen` marks the contest's records that are in `scope`."""
    placed = list(dict.fromkeys(row["model"] for row in rows if row["place"]))
    infos, answered = stored_infos(connection), answered_counts(connection, scope)
    ids: dict[str, int] = dict(connection.execute(select(*db.models.c["name", "id"])).all())
    n_records = connection.execute(select(func.count(db.records.c.id)).where(scope)).scalar_one()
    caveats = [
        f"{name} has not been run on {n_records - asked:,} of the {n_records:,} records."
        for name in dict.fromkeys(row["model"] for row in rows)
        if (asked := answered[ids[name]].asked) < n_records
    ]
    if better := [row["model"] for row in rows if SCORES_BETTER in (row["note"] or "")]:
        caveats.append(
            "too narrow to be ranked, yet ahead of the first model where they apply: "
            f"{', '.join(better)}. Name the models with --model to rank them all."
        )
    if poor := [row["model"] for row in rows if row["place"] and row["lh_class"] == "D"]:
        caveats.append(f"not acceptable (LH class D), whatever the weight: {', '.join(poor)}.")
    if unverified := [name for name in placed if not infos[name]["is_verified"]]:
        caveats.append(f"unverified against its paper: {', '.join(unverified)}.")
    if fitted := [name for name in placed if contest.reader.was_fitted_on(ids[name], is_chosen)]:
        caveats.append(f"fitted to some of these records, and so favoured: {', '.join(fitted)}.")
    if len(settings := contest.reader.settings(is_chosen)) > 1:
        caveats.append(
            "the records are of several settings. To rank one "
            f"setting's laws, give --subset {' or --subset '.join(settings)}."
        )
    return caveats


def _why_nothing(question: _RankedMeasure, names: Sequence[str]) -> str:
    who = f"{', '.join(names)} cannot" if names else "no model can"
    what = " ".join(filter(None, (question.component, question.measure))) or "any measure"
    return (
        f"{who} be ranked on {what}: the chosen records have no residual of it in range. "
        "`nfval sql not-served` gives the reasons."
    )
