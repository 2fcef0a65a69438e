"""A database from Python."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from nfval.errors import UsageError
from nfval.progress import Progress
from nfval.store.database import Store
from nfval.store.subjects import EVENTS, STATIONS

if TYPE_CHECKING:
    import pandas as pd

    from nfval.jobs.add_model import AddedModel
    from nfval.jobs.fetch import FetchSummary
    from nfval.jobs.ingest import IngestSummary
    from nfval.jobs.validate import ModelCoverage
    from nfval.store.parameters import Parameters

PathLike = str | os.PathLike[str]
Names = str | Iterable[str] | None


def _listed(*values: Any) -> list[Any]:
    """One flat list from single values, lists of them and None."""
    return [
        item
        for value in values
        if value is not None
        for item in ([value] if isinstance(value, str | os.PathLike) else value)
    ]


class _Logged(Progress):
    """Neither a wait nor what an upgrade changed may pass in silence."""

    def say(self, text: str) -> None:
        logging.getLogger("nfval").warning("%s", text)


class Database:
    """Made by `nfval.connect`. Each method does what the command of its name does."""

    def __init__(self, url: PathLike | None = None) -> None:
        self._store = Store(url)
        self._store.revision()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<nfval database {self._store.name}>"

    def close(self) -> None:
        self._store.close()

    def ingest(
        self,
        *paths: PathLike | Iterable[PathLike],
        event: str | None = None,
        dataset: str | None = None,
        replace: bool = False,
        builtin: str | None = None,
        settings: Mapping[str, Mapping[str, Any]] | PathLike | None = None,
        units: str | None = None,
        mapping: Mapping[str, Any] | PathLike | None = None,
        dt: float | None = None,
        columns: Names = None,
        station: str | None = None,
        processed: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> IngestSummary:
        """Load files and folders. A bad file does not raise: see the summary's `rejected`."""
        from nfval.jobs.ingest.files.options import read_options
        from nfval.jobs.ingest.run import ingest
        from nfval.store.datasets import read_settings

        if isinstance(settings, str | os.PathLike):
            settings = read_settings(Path(settings))
        return ingest(
            self._store,
            _listed(*paths),
            builtin=builtin,
            dataset=dataset,
            options=read_options(
                event,
                mapping,
                units=units,
                dt_s=dt,
                columns=columns,
                station=station,
                is_processed=processed,
            ),
            replace=replace,
            settings=settings,
            jobs=jobs,
            scheduler=scheduler,
            progress=_Logged(),
        )

    def fetch(
        self,
        name: str,
        *,
        event: str | None = None,
        facts_only: bool = False,
        radius: float = 100.0,
        dataset: str | None = None,
        email: str | None = None,
        comcat: str | None = None,
        fdsn: Names = None,
        cesmd: str | None = None,
        timeout: float = 60.0,
        jobs: int | None = None,
    ) -> FetchSummary:
        """Download and load an earthquake's facts and accelerograms.

        It raises if ComCat cannot tell the earthquake. Any later failure is in the summary, and
        is logged as a warning.

        Parameters
        ----------
        name
            A ComCat id, or the key or an alias of an earthquake in the database.
        event
            With a ComCat id, the earthquake in the database that it is.
        facts_only
            Ask ComCat alone, and get no accelerograms.
        radius
            How far from the epicentre to get accelerograms, in km.
        dataset
            The dataset to load into.
        email
            Your address, without which CESMD is not asked.
        comcat, fdsn, cesmd
            Other servers. With `comcat`, only those that you name are asked.
        timeout
            How long a server may stay silent, in s.
        jobs
            The number of processes.

        Returns
        -------
        FetchSummary
            The key `event`, the `comcat_id`, the lists of sentences `missing` and `failed`, and
            `loaded`, which is a summary like that of `ingest`.
        """
        from nfval.jobs.fetch.run import fetch
        from nfval.jobs.fetch.servers import choose_servers

        progress = _Logged()
        summary = fetch(
            self._store,
            name,
            choose_servers(comcat, _listed(fdsn), cesmd, email),
            key=event,
            facts_only=facts_only,
            radius_km=radius,
            dataset=dataset,
            timeout_s=timeout,
            jobs=jobs,
            progress=progress,
        )
        for remark in summary.missing + summary.failed:
            progress.say(remark)
        return summary

    def validate(
        self,
        events: Names = None,
        *,
        models: Names = None,
        dataset: str | None = None,
        subset: str | None = None,
        where: str | None = None,
        options: Mapping[str, Mapping[str, Any]] | None = None,
        realizations: int | None = None,
        seed: int | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> list[ModelCoverage]:
        """Store the residuals and statistics that are missing."""
        from nfval.jobs.validate.run import validate

        return validate(
            self._store,
            _listed(events),
            models=_listed(models),
            dataset=dataset,
            subset=subset,
            where=where,
            options=options,
            allow_import=True,
            realizations=realizations,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=_Logged(),
        )

    def report(
        self,
        events: Names = None,
        *,
        out: PathLike = "nfval-report",
        models: Names = None,
        dataset: str | None = None,
        subset: str | None = None,
        where: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> list[Path]:
        """Validate if need be and write the pages. The index is first in the list."""
        from nfval.jobs.report.run import validate_and_report

        return validate_and_report(
            self._store,
            _listed(events),
            Path(out),
            models=_listed(models),
            dataset=dataset,
            subset=subset,
            where=where,
            allow_import=True,
            jobs=jobs,
            scheduler=scheduler,
            progress=_Logged(),
        )[1]

    def rank(
        self,
        models: Names = None,
        *,
        measure: str | None = None,
        period: float | Sequence[float] | None = None,
        component: str | None = None,
        dataset: str | None = None,
        subset: str | None = None,
        where: str | None = None,
        jobs: int | None = None,
    ) -> pd.DataFrame:
        """Rank models by LLH on their common records, and weigh them for a logic tree.

        The weight is 2^-LLH as a share of its sum (Scherbaum and others 2009). What qualifies the
        result, such as a subset's unjudged records, is logged as a warning.

        Parameters
        ----------
        models
            The ranking depends on these alone, and they are validated if need be. The default is
            all that have been run, with the narrow ones set aside.
        measure
            "pga", "pgv", "psa" and so on. The default is PSA, or a peak if a model lacks PSA.
        period
            In s: one, or several to pool. The default pools them all.
        component
            "horizontal" or "vertical". The default ranks each apart.
        dataset
            The default ranks each dataset apart.
        subset, where
            A subset's name, and its definition if it is new.
        jobs
            The number of processes, for a validation.

        Returns
        -------
        pandas.DataFrame
            The columns of the view `rankings`, best first. `weight` has the 95% interval
            `weight_low` to `weight_high`. `period_s` is NaN where periods are pooled.
        """
        import numpy as np

        from nfval.jobs.rank.contest import as_frame
        from nfval.jobs.rank.run import rank

        try:
            periods_s = [] if period is None else np.asarray(period, dtype=float).ravel().tolist()
        except (TypeError, ValueError):
            raise UsageError(f"a period is a number or a list of them, not {period!r}") from None
        rows = rank(
            self._store,
            models=_listed(models),
            measure=measure,
            periods_s=periods_s,
            component=component,
            dataset=dataset,
            subset=subset,
            where=where,
            jobs=jobs,
            allow_import=True,
            progress=_Logged(),
        )
        return as_frame(rows)

    def add_model(
        self,
        name: str,
        *paths: PathLike | Iterable[PathLike],
        event: str | None = None,
        units: str | None = None,
        component: str | None = None,
        rows_of: str | None = None,
        band: Sequence[float] | None = None,
        dt: float | None = None,
        columns: Names = None,
        jobs: int | None = None,
    ) -> AddedModel:
        """Add and validate a table of predictions, or waveforms simulated elsewhere.

        A bad file or row does not raise. It is in the summary, and is logged as a warning.

        Parameters
        ----------
        name
            What to call the model.
        *paths
            Tables, waveforms, folders and archives.
        event
            The earthquake, for files that name none.
        units
            For files that state none: "g", "cm/s2", ...
        component
            For a table that states none: "rotd50", ...
        rows_of
            Whose rows to take from a table that holds several models.
        band
            The lowest and highest frequency, in Hz, at which the waveforms are valid.
        dt, columns
            For waveforms in bare columns: the step in s, and what they are, as "time,N,E,UP".
        jobs
            The number of processes.

        Returns
        -------
        AddedModel
            The lists `matched`, `unmatched`, `rejected`, `skipped`, `warnings` and `notes`, with
            the model's `version` and `coverage`. Those two are None if nothing matched a record.
        """
        from nfval.jobs.add_model import add_model

        progress = _Logged()
        summary = add_model(
            self._store,
            name,
            _listed(*paths),
            event=event,
            units=units,
            component=component,
            rows_of=rows_of,
            band_hz=band,
            dt_s=dt,
            columns=columns if columns is None or isinstance(columns, str) else list(columns),
            jobs=jobs,
            progress=progress,
        )
        for remark in summary.remarks():
            progress.say(remark)
        return summary

    def export(
        self,
        events: Names = None,
        *,
        out: PathLike = "nfval-export",
        format: str = "csv",
        dataset: str | None = None,
    ) -> list[Path]:
        """Write a flatfile, or the processed waveforms, in a form that nfval loads again.

        Parameters
        ----------
        events
            Keys or aliases of earthquakes. The default is all.
        out
            A folder, or for a flatfile its .csv or .xlsx file.
        format
            "csv" or "xlsx" for a flatfile; "mseed", "sac" or "at2" for waveforms.
        dataset
            Only this dataset's records.

        Returns
        -------
        list of Path
            The files written.
        """
        from nfval.jobs.export import export

        return export(self._store, out, format, _listed(events), dataset, _Logged()).files

    def status(self, events: Names = None) -> pd.DataFrame:
        """List what is doubtful, missing or in conflict, the most pressing first.

        Returns
        -------
        pandas.DataFrame
            `kind`, `topic`, `subject_type`, `subject`, `detail`, the `n_records` and `n_models`
            that it holds back, and the `command` that mends it.
        """
        import pandas as pd

        from nfval.jobs.ingest.status import COLUMNS
        from nfval.jobs.ingest.status.run import status

        items = status(self._store, _listed(events), _Logged())
        return pd.DataFrame([item[: len(COLUMNS)] for item in items], columns=list(COLUMNS))

    def correct(
        self,
        event: str | None = None,
        *,
        station: str | None = None,
        record: int | None = None,
        **facts: Any,
    ) -> str:
        """Correct an earthquake, a station or a record, and run its models again.

        Parameters
        ----------
        event, station, record
            One of them: a key or a name, or a `record_id`.
        **facts
            Named as the views name them, such as `magnitude`, `tectonic_type`, `depth_km`,
            `vs30` or `rrup_km`. `rupture` takes a file.

        Returns
        -------
        str
            The correction's name, which `undo` takes.
        """
        from nfval.jobs.correct import correct

        record_id = None if record is None else int(record)
        return correct(self._store, event, station, record_id, facts, _Logged())

    def merge(self, key: str, other: str | None = None, *, station: bool = False) -> str:
        """Make the earthquake or station `other` part of `key`. Returns the name to `undo`."""
        from nfval.jobs.merge_split import merge

        return merge(self._store, STATIONS if station else EVENTS, key, other, _Logged())

    def split(
        self,
        key: str,
        other: str | None = None,
        *,
        files: PathLike | Iterable[PathLike] | None = None,
        accounts: Names = None,
        station: bool = False,
    ) -> str:
        """Keep `other` apart from `key`, or move what some files or accounts say out of `key`.

        Returns the name to `undo`. `corrections` shows the key of what was moved.
        """
        from nfval.jobs.merge_split import split

        return split(
            self._store,
            STATIONS if station else EVENTS,
            key,
            other,
            files=[os.fspath(path) for path in _listed(files)],
            accounts=_listed(accounts),
            progress=_Logged(),
        )[0]

    def overrule(self, record_id: int, quality: str, *, reason: str | None = None) -> None:
        """Set a record's quality to "pass", "warn" or "fail"; "auto" follows its checks again.

        Reports name the record, with your `reason`.
        """
        from nfval.jobs.correct import overrule

        overrule(self._store, int(record_id), quality, _Logged(), reason=reason)

    def corrections(self) -> pd.DataFrame:
        """List your corrections, merges, splits, overrules and uses of `event=`."""
        import pandas as pd

        from nfval.jobs.undo import Decision, list_decisions

        return pd.DataFrame(list_decisions(self._store), columns=list(Decision._fields))

    def undo(self, *names: PathLike | Iterable[PathLike]) -> None:
        """Take back corrections by name, or `event=` from the files or folders loaded with it."""
        from nfval.jobs.undo import undo

        undo(self._store, [os.fspath(name) for name in _listed(*names)], _Logged())

    def remove(
        self,
        events: Names = None,
        *,
        files: PathLike | Iterable[PathLike] | None = None,
        dataset: str | None = None,
        models: Names = None,
        subsets: Names = None,
    ) -> int:
        """Delete earthquakes, files, a dataset, models or subsets. Returns the records lost."""
        from nfval.jobs.remove import remove

        return remove(
            self._store,
            _listed(events),
            files=[os.fspath(path) for path in _listed(files)],
            dataset=dataset,
            models=_listed(models),
            subsets=_listed(subsets),
            progress=_Logged(),
        )

    def sql(self, query: str, params: Parameters | None = None) -> pd.DataFrame:
        """Run read-only SQL, or a named query.

        Parameters
        ----------
        query
            One statement, or the name of a query that ships with nfval.
        params
            A mapping for the query's `:name`, or a sequence for its `?`. A value is a number, a
            text, a time or None, also of NumPy or pandas. NaN and NaT are NULL. A time with no
            zone is UTC, and a date is its midnight.

        Returns
        -------
        pandas.DataFrame
            The rows.
        """
        import pandas as pd

        from nfval.store.query import run_query
        from nfval.store.views.named_queries import resolve_query

        with run_query(self._store, resolve_query(query), params) as result:
            return pd.DataFrame.from_records(
                list(result.rows), columns=result.columns, coerce_float=True
            )


def connect(url: PathLike | None = None) -> Database:
    """Open a SQLite path or a database URL. The default is NFVAL_DB, else nfval.db."""
    return Database(url)
