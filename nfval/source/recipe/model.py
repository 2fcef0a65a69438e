"""A characterized source: asperities and a background on fault planes."""

from dataclasses import dataclass

from nfval.source.earthquake import Earthquake


@dataclass(frozen=True)
class Region:
    """An asperity, or the background of one plane: that whole plane less its asperities."""

    name: str
    is_asperity: bool
    plane: int
    # Its top corner nearest the plane's start, and its size.
    along_km: float
    down_km: float
    length_km: float
    width_km: float
    # For a background, without its asperities.
    area_km2: float
    moment_nm: float
    slip_m: float
    # The stress drop of an asperity; the effective stress of a background.
    stress_mpa: float
    rise_time_s: float
    # Rupture spreads through it from this point of its plane, from this time after the origin.
    start_along_km: float
    start_down_km: float
    start_time_s: float


@dataclass(frozen=True)
class CharacterizedSource:
    # It has planes and a hypocentre.
    earthquake: Earthquake
    regions: tuple[Region, ...]
    shear_velocity_km_s: float
    density_g_cm3: float
    rupture_velocity_km_s: float
    fmax_hz: float

    @property
    def asperities(self) -> tuple[Region, ...]:
        return tuple(region for region in self.regions if region.is_asperity)

    @property
    def moment_nm(self) -> float:
        return sum(region.moment_nm for region in self.regions)
