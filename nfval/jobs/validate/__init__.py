"""Validation, in three steps that `run` takes in turn: predict, compare and summarise."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelCoverage:
    """Counts of records. `computed` of them were new in this run; the rest were up to date."""

    model: str
    served: int
    out_of_range: int
    not_served: int
    computed: int
