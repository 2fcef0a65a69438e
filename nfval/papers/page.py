"""One paper's results beside nfval's, and their page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from nfval.render.drawing import Panel
from nfval.render.page import with_unique_ids
from nfval.render.templating import environment

Outcome = Literal["agrees", "differs", "lacks data"]


@dataclass(frozen=True)
class Claim:
    claim: str
    # The paper's figure and nfval's, each with its unit.
    paper: str
    nfval: str
    data: str
    outcome: Outcome
    # What counts as agreeing, fixed before the result is known.
    rule: str


@dataclass(frozen=True)
class Figure:
    # Such as "Fig. 4: peak acceleration against distance".
    title: str
    caption: str
    panels: list[Panel]


@dataclass(frozen=True)
class Lacking:
    records: str
    where_to_get: str


@dataclass
class Reproduction:
    title: str
    citation: str
    claims: list[Claim] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    lacking: list[Lacking] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def agreement(holds: bool | None) -> Outcome:
    """None where there was too little to judge by."""
    return "lacks data" if holds is None else "agrees" if holds else "differs"


def reproduction_page(reproduction: Reproduction, others: Sequence[str], provenance: str) -> str:
    tally = Counter(claim.outcome for claim in reproduction.claims)
    template = environment().get_template("reproduction.html")
    page = template.render(paper=reproduction, tally=tally, others=others, provenance=provenance)
    return with_unique_ids(page)
