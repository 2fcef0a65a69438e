"""An earthquake's fault, moment and crust as broadband takes them, and its ruptures."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from nfval.errors import InputError
from nfval.models.simulated.broadband.options import BroadbandOptions, SourceKind
from nfval.models.simulated.layout import has_slip_model
from nfval.site.crusts import Crust, regional_whole_crust, rock_at, whole_crusts
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import Rectangle, frame_of, hypocentre_on_fault
from nfval.source.kinematic import graves_pitarka as gp
from nfval.source.kinematic.fields import modelled_slip_m
from nfval.source.kinematic.from_recipe import recipe_rupture
from nfval.source.kinematic.grid import FaultGrid, block_angles_deg
from nfval.source.mechanism import rake_or_default_deg
from nfval.source.recipe.build import characterize, recipe_earthquake
from nfval.source.recipe.options import RecipeOptions
from nfval.source.recipe.outer import stated_moment
from nfval.source.scaling import size_of_moment_km

if TYPE_CHECKING:
    from nfval.motion.motion import FloatArray
    from nfval.source.kinematic.rupture import KinematicRupture

# The Broadband Platform's first recipe method: one front, and more asperities on a longer fault.
_RECIPE_SPEED_RATIO = 0.8
_ASPERITIES = ((25.0, (1.0,)), (70.0, (16.0, 6.0)), (np.inf, (2.0, 1.0, 1.0)))


@dataclass(frozen=True, eq=False)
class Fault:
    options: BroadbandOptions
    kind: SourceKind
    # With the planes and the hypocentre that the rupture has.
    earthquake: Earthquake
    moment_nm: float
    from_file: KinematicRupture | None = None

    @classmethod
    def of(cls, earthquake: Earthquake, options: BroadbandOptions, srf: bytes | None) -> Fault:
        if options.stated_source == "srf":
            earthquake, from_file = _read(srf, earthquake, options)
            return cls(options, "srf", earthquake, from_file.moment_nm, from_file)
        if options.stated_source == "recipe":
            options = _as_first_method(earthquake, options)
            # Where the asperities fall changes neither the fault nor the moment.
            source = characterize(earthquake, options, np.random.default_rng(0))
            return cls(options, "recipe", source.earthquake, source.moment_nm)
        if (moment_nm := stated_moment(earthquake, options)[0]) is None:
            raise InputError("needs a moment or a magnitude")
        earthquake = recipe_earthquake(_sized(earthquake, moment_nm), options)
        kind = options.source or ("slip-model" if has_slip_model(earthquake) else "random")
        if kind == "slip-model" and not has_slip_model(earthquake):
            raise InputError("the earthquake has no slip model")
        return cls(options, kind, earthquake, moment_nm)

    @cached_property
    def crust(self) -> Crust:
        return _crust(self.earthquake, self.options)

    @cached_property
    def rectangles(self) -> list[Rectangle]:
        return [Rectangle.of(plane, frame_of(self.earthquake)) for plane in self.earthquake.planes]

    @cached_property
    def grid(self) -> FaultGrid:
        if self.from_file:
            return self.from_file.grid
        quake = self.earthquake
        return FaultGrid.on(quake.planes, frame_of(quake), hypocentre_on_fault(quake))

    @property
    def has_other_planes(self) -> bool:
        """Whether the options gave it planes in place of the earthquake's."""
        return bool(self.from_file or self.options.planes)

    @cached_property
    def area_km2(self) -> float:
        """Of the planes, less the rows and columns at their edges that are given no slip."""
        planes = self.earthquake.planes
        slips: list[Any] = [[[1]]] * len(planes)
        if self.from_file:
            slips = self.grid.by_plane(self.from_file.slip_m)
        elif self._modelled_slip_m is not None:
            slips = self.grid.by_plane(self._modelled_slip_m)
        return sum(
            plane.length_km * plane.width_km * _spanned_share(np.asarray(slip_m))
            for plane, slip_m in zip(planes, slips, strict=True)
        )

    @cached_property
    def stress_factor(self) -> float:
        """The acceleration level (Irikura's Eq 3) of the user's asperities over the usual ones'."""
        if self.kind != "recipe":
            return 1.0
        usual = RecipeOptions(
            **self.options.model_dump(include={"shear_velocity_km_s", "density_g_cm3"})
        )
        quake = self.earthquake.model_copy(update={"moment_nm": self.moment_nm})
        own, default = (
            math.hypot(*(a.stress_mpa * math.sqrt(a.area_km2) for a in source.asperities))
            for options in (self.options, usual)
            for source in [characterize(quake, options, np.random.default_rng(0))]
        )
        return own / default

    @property
    def slipping_area_km2(self) -> float:
        """A stated plane is often the aftershocks' zone, much of which did not slip."""
        is_kept_in = self.kind == "random" and self.options.slip_area == "usual"
        return min(self.area_km2, gp.usual_area_km2(self.moment_nm) if is_kept_in else np.inf)

    @cached_property
    def _modelled_slip_m(self) -> FloatArray | None:
        return modelled_slip_m(self.grid) if self.kind == "slip-model" else None

    @cached_property
    def _random(self) -> gp.RandomRuptures:
        grid, quake = self.grid, self.earthquake
        return gp.RandomRuptures(
            grid,
            rock_at(self.crust, grid.depths_km),
            self.moment_nm,
            grid.spread([rake_or_default_deg(quake, plane) for plane in quake.planes]),
            self._modelled_slip_m,
            self.slipping_area_km2 / self.area_km2,
        )

    def rupture(self, share: float, rng: np.random.Generator) -> tuple[KinematicRupture, float]:
        """A rupture and its speed over Vs. `share`, from 0 to 1, places that speed in its range."""
        if self.from_file:
            return self.from_file, self.options.stated_speed_ratio or self._files_speed_ratio
        if self.kind == "recipe":
            source = characterize(self.earthquake, self.options, rng)
            rupture = recipe_rupture(source, self.grid, self._random.rock, self._random.rake_deg)
            return rupture, source.rupture_velocity_km_s / source.shear_velocity_km_s
        ratio = self.options.stated_speed_ratio or float(np.interp(share, [0, 1], gp.SPEED_RATIOS))
        return self._random.draw(ratio, rng), ratio

    @cached_property
    def _files_speed_ratio(self) -> float:
        """From the slope of its start times against those of a front at Vs."""
        assert self.from_file
        slips = self.from_file.slip_m > 0
        fastest_s, start_s = self._random.fastest_front_s[slips], self.from_file.start_s[slips]
        if np.ptp(fastest_s) == 0 or np.ptp(start_s) == 0:
            return float(np.mean(gp.SPEED_RATIOS))
        return float(1 / np.clip(np.polyfit(fastest_s, start_s, 1)[0], 1, 2))


def _spanned_share(slip_m: FloatArray) -> float:
    if not slip_m.any():
        return 0.0
    return float(np.prod((np.ptp(np.nonzero(slip_m), axis=1) + 1) / slip_m.shape))


def _sized(earthquake: Earthquake, moment_nm: float) -> Earthquake:
    """With no plane, it gets Wells and Coppersmith's shape at the method's own area."""
    if earthquake.planes:
        return earthquake
    _, usual_km = size_of_moment_km(earthquake, moment_nm)
    area_km2, length_km = gp.usual_area_km2(moment_nm), earthquake.length_km
    width_km = earthquake.width_km or (area_km2 / length_km if length_km else usual_km)
    return earthquake.model_copy(
        update={"length_km": length_km or area_km2 / width_km, "width_km": width_km}
    )


def _as_first_method(earthquake: Earthquake, options: BroadbandOptions) -> BroadbandOptions:
    ratio = options.stated_speed_ratio or _RECIPE_SPEED_RATIO
    update: dict[str, Any] = {"rupture_velocity_km_s": ratio * options.shear_velocity_km_s}
    if not (options.asperities or options.asperity_area_ratios or options.asperities_per_segment):
        length_km = max(plane.length_km for plane in recipe_earthquake(earthquake, options).planes)
        update["asperity_area_ratios"] = next(r for most, r in _ASPERITIES if length_km <= most)
    return options.model_copy(update=update)


def _crust(earthquake: Earthquake, options: BroadbandOptions) -> Crust:
    return options.crust or whole_crusts()[regional_whole_crust(earthquake)].crust


def _read(
    srf: bytes | None, earthquake: Earthquake, options: BroadbandOptions
) -> tuple[Earthquake, KinematicRupture]:
    """The earthquake as the file has it, and the file's rupture."""
    from nfval.formats.parsing.srf import read_srf

    if srf is None:
        raise InputError(
            "the earthquake has no SRF file: load one with nfval ingest FILE --event KEY"
        )
    rupture, states_rock = read_srf(srf)
    grid = rupture.grid
    earthquake = earthquake.model_copy(
        update={
            "planes": grid.planes,
            "rupture_estimated": False,
            "latitude": grid.frame.latitude,
            "longitude": grid.frame.longitude,
            "depth_km": float(grid.hypocentre_km[2]),
            "rake_deg": float(
                block_angles_deg(
                    np.zeros(len(grid), np.intp), rupture.final_rake_deg, rupture.slip_m
                )[0]
            ),
        }
    )
    if not states_rock:
        rupture = replace(rupture, rock=rock_at(_crust(earthquake, options), grid.depths_km))
    return earthquake, rupture
