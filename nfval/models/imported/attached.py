"""What imported models share: their data stay in the database until some sites ask for them."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, Generic, Self, TypeVar

import pandas as pd

from nfval.errors import NfvalError
from nfval.models.archive import Archive
from nfval.models.base import ModelInfo
from nfval.models.checked import CheckedModel
from nfval.models.inputs import Inputs
from nfval.source.earthquake import Earthquake
from nfval.source.sites import SITE_NAME

T = TypeVar("T")
# From the archive, an earthquake and its sites to the data of each site that has any, by name.
Loader = Callable[[Any, Earthquake, pd.DataFrame], Mapping[str, T]]


class AttachedModel(CheckedModel, Generic[T]):
    """It predicts only for the sites that `for_case` was given."""

    # Why a site with no data is not served.
    absence: str

    def __init__(self, info: ModelInfo, load: Loader[T]) -> None:
        self.info = info
        self._load = load
        self._by_site: Mapping[str, T] | None = None

    def for_case(self, archive: Archive, earthquake: Earthquake, sites: pd.DataFrame) -> Self:
        """A copy that holds these sites' data, and needs no database from then on."""
        attached = copy.copy(self)
        attached._by_site = self._load(archive, earthquake, sites)
        return attached

    def check(self, inputs: Inputs) -> None:
        inputs.refuse(self.absence, [data is None for data in self._data_of(inputs.sites)])

    def _data_of(self, sites: pd.DataFrame) -> list[T | None]:
        return [self._data_at(name) for name in sites.get(SITE_NAME, [None] * len(sites))]

    def _data_at(self, site_name: Any) -> T | None:
        if self._by_site is None:
            raise NfvalError(f"{self.info.name} has its data in a database; call for_case first")
        return self._by_site.get(site_name)

    def _set_magnitude(self, inputs: Inputs) -> None:
        """Its author chose the magnitude, so no scale is needed here."""
