"""Writes pages and their tables into a folder."""

import io
import os
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from nfval.jobs.report.modelled import Gathered, with_models
from nfval.render.index import index_page, index_table
from nfval.render.page import event_page
from nfval.render.sections.rankings import Rankings
from nfval.render.summary import summary_in
from nfval.render.tables import event_tables
from nfval.render.words import file_stem
from nfval.store.csv_output import write_frame


class Drawn(NamedTuple):
    stem: str
    page: str
    # CSV text by file name.
    tables: dict[str, str]


def draw_page(gathered: Gathered) -> Drawn:
    """Touches no file, as it may run on another machine."""
    report = with_models(gathered)
    stem = file_stem(report.key)
    tables = {f"{stem}.{name}.csv": _as_csv(table) for name, table in event_tables(report).items()}
    return Drawn(stem, event_page(report, list(tables), has_index=True), tables)


def write_page(out_dir: Path, drawn: Drawn) -> Path:
    for name, table in drawn.tables.items():
        _write_table(out_dir / name, table)
    return _write_whole(out_dir / f"{drawn.stem}.html", drawn.page)


def write_index(out_dir: Path, statistics: dict[str, Rankings], selection: str = "") -> Path:
    """List every earthquake's page in the folder, whichever run wrote it."""
    pages = {}
    for path in filter(Path.is_file, sorted(out_dir.glob("*.html"))):
        summary = summary_in(path.read_text(encoding="utf-8", errors="replace"))
        # A renamed copy of a page would list its earthquake twice.
        if summary and path.stem == file_stem(summary.key):
            pages[path.name] = summary
    _write_table(out_dir / "index.csv", _as_csv(index_table(pages)))
    return _write_whole(out_dir / "index.html", index_page(pages, statistics, selection))


def _as_csv(table: pd.DataFrame) -> str:
    text = io.StringIO()
    write_frame(text, table)
    return text.getvalue()


def _write_table(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", newline="")


def _write_whole(path: Path, text: str) -> Path:
    """An interrupted run leaves the old page, not half of a new one."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_text(text, encoding="utf-8")
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return path
