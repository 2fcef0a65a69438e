"""What a user may say of the small earthquakes."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nfval.models.simulator import Options
from nfval.source.earthquake import Latitude, Longitude, Magnitude, MagnitudeType, Positive
from nfval.source.recipe.options import RecipeOptions
from nfval.source.scenario import Offset

_FOR_FILES = (
    "magnitude", "magnitude_type", "latitude", "longitude", "east_km", "north_km", "depth_km",
    "units",
)  # fmt: skip


class SmallEventOptions(Options):
    """An earthquake of the database by its `key`, or a scenario's by its `files` and hypocentre."""

    key: str | None = None
    # Counted from 1. With none, it serves the background and every asperity that is left.
    asperities: tuple[Annotated[int, Field(ge=1)], ...] = ()
    moment_nm: Annotated[float, Field(ge=1e9, le=1e22)] | None = None
    stress_mpa: Annotated[float, Field(ge=0.01, le=1000)] | None = None
    band_hz: tuple[Positive, Positive] | None = None
    # By the site's name, the files of one sensor.
    files: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = Field(default_factory=dict)
    units: str | None = None
    magnitude: Magnitude | None = None
    magnitude_type: MagnitudeType = "Mw"
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    east_km: Offset | None = None
    north_km: Offset | None = None
    depth_km: Annotated[float, Field(gt=0, le=800)] | None = None

    @model_validator(mode="after")
    def _is_one_earthquake(self) -> Self:
        if self.band_hz and self.band_hz[0] >= self.band_hz[1]:
            raise ValueError("band_hz is the lowest frequency, then the highest")
        if not self.files:
            if self.key is None:
                raise ValueError("needs a key, or in a scenario files")
            if given := [name for name in _FOR_FILES if name in self.model_fields_set]:
                raise ValueError(f"{given[0]} goes with files; `nfval correct` changes a key's")
            return self
        place = (self.latitude, self.longitude, self.east_km, self.north_km)
        known = [value is not None for value in place]
        if self.depth_km is None or sum(known) != 2 or known[0] != known[1]:
            raise ValueError("needs depth_km, and latitude and longitude or east_km and north_km")
        if self.moment_nm is None and self.magnitude is None:
            raise ValueError("needs moment_nm or magnitude")
        return self


class EgfOptions(RecipeOptions, Options):
    small_events: tuple[SmallEventOptions, ...] = ()
    # "spectral-ratio" reads the record that is to be predicted.
    scaling: Literal["moments", "spectral-ratio"] = "moments"
    # For a small earthquake that nfval chooses.
    farthest_small_event_km: Positive = 15.0

    @model_validator(mode="after")
    def _serve_each_region_once(self) -> Self:
        numbers = [number for each in self.small_events for number in each.asperities or (0,)]
        if len(numbers) > len(set(numbers)):
            raise ValueError("small_events: two serve one asperity, or two list no asperities")
        return self
