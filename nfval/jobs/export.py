"""Exports a flatfile or waveforms, as the format asks."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from nfval.errors import UsageError
from nfval.jobs.output_files import writing_in
from nfval.progress import Progress
from nfval.store.database import Store

_TABLES = ("csv", "xlsx")
_FORMS = (*_TABLES, "mseed", "sac", "at2")


class Exported(NamedTuple):
    files: list[Path]
    # None for waveforms.
    flatfile_rows: int | None


def export(
    store: Store,
    out: str | os.PathLike[str],
    form: str,
    events: Sequence[str] = (),
    dataset: str | None = None,
    progress: Progress | None = None,
) -> Exported:
    """`out` is a folder, or for a flatfile its .csv or .xlsx file."""
    out, form = Path(out), form.lower()
    if form not in _FORMS:
        raise UsageError(f"the format {form!r} is none of {', '.join(_FORMS)}")
    if form not in _TABLES:
        from nfval.jobs.export_waveforms import export_waveforms

        return Exported(export_waveforms(store, out, form, events, dataset, progress), None)
    from nfval.jobs.export_flatfile import export_flatfile

    if out.suffix.lower().removeprefix(".") not in _TABLES:
        out = out / f"flatfile.{form}"
    store.require_current()
    with writing_in(out.parent):
        return Exported([out], export_flatfile(store, out, events, dataset))
