"""Scenario files: an earthquake, some sites and a simulator's options, in TOML."""

import tomllib
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, PrivateAttr, StringConstraints, ValidationError, model_validator

from nfval.errors import InputError
from nfval.source.distances import distances
from nfval.source.earthquake import (
    Earthquake,
    Frozen,
    Latitude,
    Longitude,
    Magnitude,
    MagnitudeType,
    Positive,
    SourceParameters,
)
from nfval.source.geometry import frame_of, plane_from_hypocentre
from nfval.source.scaling import with_rupture
from nfval.source.sites import SITE_COLUMNS, SITE_NAME

NotNegative = Annotated[float, Field(ge=0)]
Offset = Annotated[float, Field(ge=-5000, le=5000)]

_PLANE_FIELDS = ("strike_deg", "dip_deg", "length_km", "width_km")


def describe_problems(error: ValidationError, table: str | None = None) -> str:
    """Each problem after its field's path, such as `sites[2].vs30`. Entries count from 1."""
    problems = []
    for problem in error.errors():
        steps = (f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in problem["loc"])
        path = ((table or "") + "".join(steps)).removeprefix(".")
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            message = "there is no such field"
        problems.append(f"{path}: {message}" if path else message)
    return "; ".join(problems)


def _require_pair(model: Frozen, first: str, second: str) -> bool:
    given = [getattr(model, name) is not None for name in (first, second)]
    if any(given) and not all(given):
        raise ValueError(f"{first} and {second} go together")
    return all(given)


class ScenarioEarthquake(SourceParameters):
    """With no place on the globe, the epicentre is the origin of the sites' east and north."""

    magnitude: Magnitude | None = None
    magnitude_type: MagnitudeType = "Mw"
    hypocentre_along_km: NotNegative | None = None
    hypocentre_down_km: NotNegative | None = None

    @property
    def is_geographic(self) -> bool:
        return bool(self.planes) or self.latitude is not None

    @property
    def has_fault(self) -> bool:
        return bool(self.planes) or all(getattr(self, name) is not None for name in _PLANE_FIELDS)

    @model_validator(mode="after")
    def _is_one_earthquake(self) -> Self:
        if self.magnitude is None and not self.magnitudes:
            raise ValueError("magnitude is required")
        if self.magnitude is not None and self.magnitude_type in self.magnitudes:
            raise ValueError(f"{self.magnitude_type} is given in both magnitude and magnitudes")
        _require_pair(self, "latitude", "longitude")
        on_plane = self.hypocentre_along_km is not None or self.hypocentre_down_km is not None
        if on_plane and self.planes:
            raise ValueError("with planes, the hypocentre is latitude, longitude and depth_km")
        if on_plane and not self.has_fault:
            raise ValueError(f"a hypocentre on the fault needs {', '.join(_PLANE_FIELDS)}")
        self.to_earthquake()
        return self

    def to_earthquake(self) -> Earthquake:
        fields = {name: getattr(self, name) for name in SourceParameters.model_fields}
        if self.magnitude is not None:
            fields["magnitudes"] = {**self.magnitudes, self.magnitude_type: self.magnitude}
        if not self.is_geographic:
            fields.update(latitude=0.0, longitude=0.0)
        if self.has_fault and not self.planes:
            along_km, down_km, depth_km = self._hypocentre_km()
            plane = plane_from_hypocentre(
                fields["latitude"], fields["longitude"], depth_km,
                fields["strike_deg"], fields["dip_deg"], fields["length_km"], fields["width_km"],
                along_km, down_km, self.rake_deg,
            )  # fmt: skip
            fields.update(planes=(plane,), depth_km=depth_km)
        earthquake = Earthquake(**fields)
        # A simulator sizes a missing fault by its own rule, so none is estimated here.
        return with_rupture(earthquake) if earthquake.planes else earthquake

    def _hypocentre_km(self) -> tuple[float, float, float]:
        """Along strike, down dip and deep. By default it is central, on a fault that outcrops."""
        assert self.length_km and self.width_km and self.dip_deg
        sin_dip = float(np.sin(np.radians(self.dip_deg)))
        along_km, down_km = self.hypocentre_along_km, self.hypocentre_down_km
        depth_km, top_km = self.depth_km, self.top_depth_km
        if depth_km is not None and top_km is not None:
            if down_km is not None and abs(top_km + down_km * sin_dip - depth_km) > 0.1:
                raise ValueError("depth_km, top_depth_km and hypocentre_down_km disagree")
            down_km = (depth_km - top_km) / sin_dip
        along_km = self.length_km / 2 if along_km is None else along_km
        if down_km is None:
            down_km = min(self.width_km / 2, np.inf if depth_km is None else depth_km / sin_dip)
        if along_km > self.length_km:
            raise ValueError("hypocentre_along_km is more than length_km")
        if not 0 <= down_km <= self.width_km + 1e-6:
            raise ValueError("the hypocentre is above the fault's top or beyond its width_km")
        if depth_km is None:
            depth_km = (top_km or 0.0) + down_km * sin_dip
        return along_km, down_km, depth_km


class ScenarioSite(Frozen):
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    east_km: Offset | None = None
    north_km: Offset | None = None
    rrup_km: Annotated[float, Field(ge=0, le=5000)] | None = None
    vs30: Positive | None = None
    vs30_measured: bool | None = None
    z1_m: NotNegative | None = None
    z2p5_m: NotNegative | None = None
    is_soil: bool | None = None

    @model_validator(mode="after")
    def _has_one_position(self) -> Self:
        on_globe = _require_pair(self, "latitude", "longitude")
        local = _require_pair(self, "east_km", "north_km")
        if on_globe + local + (self.rrup_km is not None) != 1:
            raise ValueError("needs one of: latitude and longitude, east_km and north_km, rrup_km")
        return self


class Scenario(Frozen):
    earthquake: ScenarioEarthquake
    sites: Annotated[list[ScenarioSite], Field(min_length=1)]
    options: dict[str, Any] = Field(default_factory=dict)
    _folder: Path = PrivateAttr(default_factory=Path)

    def path_of(self, name: str) -> Path:
        """Of a file that an option names."""
        return self._folder / name

    @model_validator(mode="after")
    def _sites_suit_the_earthquake(self) -> Self:
        name, count = Counter(site.name for site in self.sites).most_common(1)[0]
        if count > 1:
            raise ValueError(f"sites: {count} have the name {name!r}")
        for number, site in enumerate(self.sites, start=1):
            if site.latitude is not None and not self.earthquake.is_geographic:
                raise ValueError(
                    f"sites[{number}].latitude: the earthquake has no latitude and longitude, "
                    "so give east_km and north_km"
                )
        return self

    def site_table(self) -> pd.DataFrame:
        """The sites as models take them, with the distances that the scenario fixes."""
        earthquake = self.earthquake.to_earthquake()
        frame = frame_of(earthquake)
        rows = [site.model_dump(exclude={SITE_NAME}) for site in self.sites]
        for row in rows:
            if row["east_km"] is not None:
                position = frame.to_degrees(row["east_km"], row["north_km"])
                row["latitude"], row["longitude"] = map(float, position)
        table = pd.DataFrame(rows, columns=list(SITE_COLUMNS)).astype(float)
        set_distances(table, earthquake)
        table.insert(0, SITE_NAME, [site.name for site in self.sites])
        return table


def set_distances(sites: pd.DataFrame, earthquake: Earthquake) -> None:
    """Those of the sites that have coordinates. The others keep what they state."""
    for column, values in distances(earthquake, sites["latitude"], sites["longitude"]).items():
        sites[column] = np.where(sites["latitude"].isna(), sites[column], values)


def read_scenario(path: str | Path) -> Scenario:
    """An InputError names the file, and the field at fault."""
    try:
        scenario = Scenario.model_validate(
            tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
        )
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: not a TOML file in UTF-8: {error}") from error
    except ValidationError as error:
        raise InputError(f"{path}: {describe_problems(error)}") from error
    scenario._folder = Path(path).parent
    return scenario
