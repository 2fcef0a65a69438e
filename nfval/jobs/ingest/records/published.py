"""The measures that a record's rows publish, at its dataset's periods."""

import json
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfval.formats.parsing.measure_titles import title_of
from nfval.jobs.ingest.records.channel_groups import Entry
from nfval.motion.interpolation import Neighbours, neighbours_of
from nfval.motion.keys import MeasureKey

Values = dict[MeasureKey, float]


class Published(NamedTuple):
    # Each row's own, the best row first.
    by_row: list[Values]
    # A value that any row states outranks one that is interpolated.
    in_use: Values
    interpolated: set[MeasureKey]


def published_values(
    rows: Sequence[Entry], keys_by_file: Mapping[int, str], periods_s: Collection[float]
) -> Published:
    by_row: list[Values] = []
    filled: Values = {}
    for row in rows:
        stated, between = _columns(keys_by_file[row.stored.file_id], tuple(periods_s))
        numbers = np.frombuffer(row.stored.published, "<f8").tolist()
        values = {key: numbers[at] for at, key in stated if at < len(numbers) and numbers[at] > 0}
        if marked := row.facts.get("interpolated"):
            filled = {
                key: values.pop(key) for key in list(values) if title_of(key) in marked
            } | filled
        for each in between:
            if max(each.shorter, each.longer) < len(numbers) and (value := each.value(numbers)) > 0:
                (values if each.shorter == each.longer else filled).setdefault(each.key, value)
        by_row.append(values)
    if len(by_row) > 1:
        by_row = _without_lone_channels(by_row)
    in_use = {key: value for values in reversed(by_row) for key, value in values.items()}
    return Published(by_row, filled | in_use, filled.keys() - in_use.keys())


def _without_lone_channels(by_row: list[Values]) -> list[Values]:
    """Tables differ in which horizontal is the first, so one alone yields to another's pair."""

    def pairs_in(values: Values) -> set[MeasureKey]:
        firsts = (k for k in values if k.component == "h1" and k._replace(component="h2") in values)
        return {key._replace(component=side) for key in firsts for side in ("h1", "h2")}

    pairs = list(map(pairs_in, by_row))
    paired = set().union(*pairs)
    return [
        {key: value for key, value in values.items() if key in own or key not in paired}
        for values, own in zip(by_row, pairs, strict=True)
    ]


@lru_cache(maxsize=64)
def _columns(
    keys_json: str, periods_s: tuple[float, ...]
) -> tuple[list[tuple[int, MeasureKey]], list[Neighbours]]:
    keys = [MeasureKey(*key) for key in json.loads(keys_json)]
    stated = [(at, key) for at, key in enumerate(keys) if key.period_s in (0, *periods_s)]
    return stated, list(neighbours_of(keys, periods_s))
