"""The page that compares earthquakes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from nfval.render.drawing import Panel, colour_of, drawing, factor_axis, points
from nfval.render.page import with_unique_ids
from nfval.render.sections import rankings
from nfval.render.summary import PageSummary, PartSummary
from nfval.render.tables import verdict_row
from nfval.render.templating import environment
from nfval.render.words import judged_name
from nfval.stats.verdicts import FEWEST_RECORDS, Verdict

_COMPARED = ("pga", "avs")
_MOST_NAMED = 12


class IndexRow(NamedTuple):
    file: str
    event: PageSummary
    part: PartSummary
    by_model: dict[str, Verdict]


def index_page(
    pages: Mapping[str, PageSummary],
    statistics: Mapping[str, rankings.Rankings],
    selection: str = "",
) -> str:
    """`pages` is by file name; `statistics` is by dataset."""
    rows = _rows(pages)
    sizes: Counter[str] = Counter()
    for row in rows:
        sizes[row.part.dataset] += row.part.n_records
    names = sorted(sizes, key=lambda name: (-sizes[name], name != "default", name))
    datasets = [
        _dataset(name, [row for row in rows if row.part.dataset == name], statistics.get(name))
        for name in names
    ]
    template = environment().get_template("index.html")
    return with_unique_ids(
        template.render(datasets=datasets, selection=selection, n_pages=len(pages))
    )


def index_table(pages: Mapping[str, PageSummary]) -> pd.DataFrame:
    """Every verdict at the head of the pages."""
    rows = [
        {"dataset": row.part.dataset, "event": row.event.key, "magnitude": row.part.magnitude}
        | verdict_row(verdict)
        for row in _rows(pages)
        for verdict in row.part.verdicts
    ]
    return pd.DataFrame(rows, dtype=object) if rows else pd.DataFrame(columns=["dataset", "event"])


def _rows(pages: Mapping[str, PageSummary]) -> list[IndexRow]:
    return [
        IndexRow(
            file, event, part, {v.model: v for v in part.verdicts[::-1] if v.measure in _COMPARED}
        )
        for file, event in sorted(pages.items(), key=lambda item: (item[1].when or "~", item[0]))
        for part in event.parts
    ]


def _dataset(
    name: str, rows: Sequence[IndexRow], statistics: rankings.Rankings | None
) -> dict[str, Any]:
    verdicts = [verdict for row in rows for verdict in row.by_model.values()]
    served = Counter(each.model for each in verdicts if each.in_range.n)
    # Horizontal first, and those that serve the most earthquakes first.
    verdicts.sort(key=lambda v: (v.component == "vertical", -served[v.model], v.model))
    models = {each.model: judged_name(each.measure, 0, each.component) for each in verdicts}
    return {
        "name": name,
        "rows": rows,
        "largest": sorted(rows, key=lambda row: -row.part.n_records)[:_MOST_NAMED],
        "unverified": {name for row in rows for name in row.part.unverified},
        "models": models,
        "panels": _against_magnitude(rows, models),
        "rankings": rankings.context(statistics) if statistics else None,
    }


def _against_magnitude(rows: Sequence[IndexRow], models: Mapping[str, str]) -> list[Panel]:
    marks = [
        (model, row.part.magnitude, verdict.in_range)
        for row in rows
        for model, verdict in row.by_model.items()
        if row.part.magnitude is not None and verdict.in_range.n and not verdict.in_range.exceedance
    ]
    magnitudes = [magnitude for _, magnitude, _ in marks]
    panels = []
    for model in models:
        own = [(magnitude, factor) for name, magnitude, factor in marks if name == model]
        if len(own) < 2:
            continue
        panels.append(Panel("" if models[model] == "PGA" else models[model], [model]))
        with drawing(panels[-1]) as axes:
            factor_axis(axes, [factor.value or 1.0 for *_, factor in marks])
            for magnitude, factor in own:
                if factor.low and factor.high:
                    ends = [factor.low, factor.high]
                    axes.plot([magnitude] * 2, ends, color=colour_of(model), lw=0.8)
            few = [factor.n < FEWEST_RECORDS for _, factor in own]
            values = [factor.value or 1.0 for _, factor in own]
            points(axes, [magnitude for magnitude, _ in own], values, colour_of(model), few)
            axes.set(xlim=(min(magnitudes) - 0.3, max(magnitudes) + 0.3), xlabel="Magnitude")
    return panels
