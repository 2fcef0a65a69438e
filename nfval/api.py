"""A database from Python."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from nfval.progress import Progress
from nfval.store.database import Store

if TYPE_CHECKING:
    import pandas as pd

    from nfval.jobs.ingest import IngestSummary
    from nfval.jobs.validate import ModelCoverage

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

    def sql(self, query: str) -> pd.DataFrame:
        """Run read-only SQL, or a named query."""
        import pandas as pd

        from nfval.store.query import run_query
        from nfval.store.views.named_queries import resolve_query

        with run_query(self._store, resolve_query(query)) as result:
            return pd.DataFrame.from_records(
                list(result.rows), columns=result.columns, coerce_float=True
            )


def connect(url: PathLike | None = None) -> Database:
    """Open a SQLite path or a database URL. The default is NFVAL_DB, else nfval.db."""
    return Database(url)
