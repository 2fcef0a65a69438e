"""A database from Python."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from nfval.progress import Progress
from nfval.store.database import Store

if TYPE_CHECKING:
    import pandas as pd

    from nfval.jobs.add_model import AddedModel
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
        builtin: str | None = None,
        settings: Mapping[str, Mapping[str, Any]] | PathLike | None = None,
        units: str | None = None,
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
                units=units,
                dt_s=dt,
                columns=columns,
                station=station,
                is_processed=processed,
            ),
            settings=settings,
            jobs=jobs,
            scheduler=scheduler,
            progress=_Logged(),
        )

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
