"""Packs the values that a table's rows publish, as `entries.published` keeps them."""

import json

import numpy as np

from nfval.formats.facts import RowFacts
from nfval.motion.keys import MeasureKey


class ValuePacker:
    """Gives each measure of one file a place, in the order that its rows bring them."""

    def __init__(self) -> None:
        self._places: dict[MeasureKey, int] = {}
        self._last_keys: tuple[MeasureKey, ...] = ()
        self._last_places = np.empty(0, int)

    def pack(self, row: RowFacts) -> bytes:
        keys = row.values.keys_by_place
        if not keys:
            return b""
        if keys is not self._last_keys:
            places = [self._places.setdefault(key, len(self._places)) for key in keys]
            self._last_keys, self._last_places = keys, np.array(places)
        published = np.full(len(self._places), np.nan, "<f8")
        published[self._last_places] = row.values.numbers
        return published.tobytes()

    def keys_as_json(self) -> str:
        return json.dumps(list(self._places))
