"""Writes each paper's page and its table of claims."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

from nfval.errors import UsageError
from nfval.papers import PAPERS
from nfval.papers.page import Claim, Reproduction, reproduction_page
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store.csv_output import write_csv
from nfval.store.database import Store
from nfval.version import __version__


def reproduce(
    store: Store,
    papers: Sequence[str],
    out_dir: Path,
    *,
    models: Sequence[str] = (),
    simulates: bool = True,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Iterator[tuple[str, Reproduction, Path]]:
    """Each paper as it is done. With no database, what needs no records is still computed.

    `models` and `simulates` choose the simulations of Watabe's Avs / Ah.
    """
    progress = progress or Progress()
    if unknown := [paper for paper in papers if paper not in PAPERS]:
        raise UsageError(f"there is no paper '{unknown[0]}'; the papers are {', '.join(PAPERS)}")
    papers = list(dict.fromkeys(papers or PAPERS))
    if (models or not simulates) and "watabe" not in papers:
        raise UsageError("--model and --no-simulate are for the paper watabe")
    choices = {"watabe": {"models": models, "simulates": simulates}}
    has_database = store.revision() is not None
    if not has_database:
        progress.say(
            f"There is no database at {store.name}, so claims about records will lack data."
        )
    database = store.path.name if store.path else store.url.database
    provenance = (
        f"Computed by nfval {__version__} on {datetime.now(UTC):%Y-%m-%d}, "
        f"{f'from the database {database}' if has_database else 'with no database'}."
    )
    out_dir.mkdir(parents=True, exist_ok=True)
    others = [p for p in PAPERS if p in papers or (out_dir / f"{p}.html").is_file()]
    with Workers(jobs) as workers:
        for paper in papers:
            module = import_module(f"nfval.papers.{paper.replace('-', '_')}.reproduce")
            source = store if has_database else None
            result = module.reproduce(source, workers, progress, **choices.get(paper, {}))
            page = out_dir / f"{paper}.html"
            links = [other for other in others if other != paper]
            page.write_text(reproduction_page(result, links, provenance), encoding="utf-8")
            columns = [field.name for field in fields(Claim)]
            write_csv(page.with_suffix(".csv"), columns, map(astuple, result.claims))
            yield paper, result, page
