"""The rupture that matches an earthquake, and the modes that reach from it to a site."""

import hashlib
import math
import pickle

import numpy as np
import pandas as pd

from nfval.errors import InputError
from nfval.models.simulated.layout import has_own_planes, has_slip_model, lay_out, relative_site
from nfval.models.simulated.normal_mode.level import Roughness, roughness_at_level
from nfval.models.simulated.normal_mode.options import FASTEST_KM_S, SLOWEST_KM_S, NormalModeOptions
from nfval.models.simulated.normal_mode.plan import Reach
from nfval.models.simulated.normal_mode.source import Plane, Rupture, divide
from nfval.models.simulator import Site
from nfval.motion.motion import FloatArray
from nfval.site.crusts import regional_crust, shipped_crusts
from nfval.source.earthquake import Earthquake
from nfval.source.mechanism import rake_or_default_deg
from nfval.source.scaling import size_of_moment_km
from nfval.source.slip_model import slip_cells_m

RUPTURE_VELOCITY_KM_S = 2.5
# Few, so that modes serve many earthquakes: band (Hz), distance to the fault's far end, duration.
STANDARD_REACHES = ((5.0, 56.0, 40.0), (5.0, 113.0, 67.0), (2.0, 226.0, 134.0), (1.0, 538.0, 269.0))
_DEPTHS_KM = (28.0, 56.0, 113.0, 226.0)
# The strong motion has passed once waves of this speed have, and a few seconds more.
_SLOW_WAVES_KM_S, _CODA_S = 2.5, 6.0
# A near site may lift an assumed fault. This one never does.
_FAR_SITE = {"rrup_km": 300.0}
_MOST_KEPT = 64
_roughnesses: dict[bytes, Roughness] = {}


def rupture_and_site(
    earthquake: Earthquake,
    moment_nm: float,
    site: Site,
    options: NormalModeOptions,
    rng: np.random.Generator,
) -> tuple[Rupture, FloatArray]:
    """`rng` only draws a direction for a site that has none."""
    speed_km_s = (
        options.rupture_velocity_km_s or earthquake.rupture_velocity_km_s or RUPTURE_VELOCITY_KM_S
    )
    if not SLOWEST_KM_S <= speed_km_s <= FASTEST_KM_S:
        raise InputError(
            f"the rupture velocity is not between {SLOWEST_KM_S:g} and {FASTEST_KM_S:g} km/s"
        )
    layout = lay_out(earthquake, site, _size_km(earthquake, moment_nm), rng)
    planes = [Plane(rectangle, rake_or_default_deg(earthquake)) for rectangle in layout.rectangles]
    if has_own_planes(earthquake):
        use_slip = has_slip_model(earthquake) and options.moments is None
        planes = [
            Plane(
                rectangle,
                rake_or_default_deg(earthquake, stated),
                slip_cells_m(stated) if use_slip else None,
            )
            for rectangle, stated in zip(layout.rectangles, earthquake.planes, strict=True)
        ]
    crust = options.crust or shipped_crusts()[regional_crust(earthquake)].crust
    patches = divide(planes, moment_nm, crust, options)
    return Rupture(patches, layout.rupture_start_km, speed_km_s, crust), layout.site_km


def roughness_for(
    earthquake: Earthquake, moment_nm: float, options: NormalModeOptions
) -> Roughness:
    """One for all sites, which share a realization's slip."""
    rng = np.random.default_rng(0)
    rupture, _ = rupture_and_site(earthquake, moment_nm, _FAR_SITE, options, rng)
    key = hashlib.sha256(pickle.dumps((rupture, options))).digest()
    if (found := _roughnesses.get(key)) is None:
        if len(_roughnesses) >= _MOST_KEPT:
            _roughnesses.clear()
        found = _roughnesses[key] = roughness_at_level(rupture, options)
    return found


def reach_for(
    earthquake: Earthquake, moment_nm: float, site: Site, options: NormalModeOptions
) -> Reach:
    """The first standard reach that holds the whole rupture, in any direction that is drawn."""
    (rupture, site_km), (_, other_km) = (
        rupture_and_site(earthquake, moment_nm, site, options, np.random.default_rng(seed))
        for seed in (0, 1)
    )
    corners_km, ends_s = rupture.corners()
    distances_km = np.linalg.norm((corners_km - site_km)[:, :2], axis=1)
    if not np.allclose(site_km, other_km):
        placed_by = site if has_own_planes(earthquake) else relative_site(earthquake, site)
        stated = (placed_by.get(name) for name in ("rrup_km", "rjb_km", "repi_km", "rhyp_km"))
        nearest_km = next((km for km in stated if not pd.isna(km)), distances_km.min())
        distances_km[:] = nearest_km + np.hypot(*np.ptp(corners_km[:, :2], axis=0))
    needed_s = (ends_s + np.hypot(distances_km, corners_km[:, 2]) / _SLOW_WAVES_KM_S).max()
    depth_km = next((km for km in _DEPTHS_KM if km >= corners_km[:, 2].max()), None)
    if depth_km is None:
        raise InputError(f"the fault is deeper than {_DEPTHS_KM[-1]:g} km")
    for fmax_hz, distance_km, duration_s in STANDARD_REACHES:
        if distances_km.max() <= distance_km and needed_s + _CODA_S <= duration_s:
            return Reach(options.fmax_hz or fmax_hz, distance_km, depth_km, duration_s)
    raise InputError(f"the fault's far end is beyond {distance_km:g} km or {duration_s:g} s")


def _size_km(earthquake: Earthquake, moment_nm: float) -> tuple[float, float]:
    if has_own_planes(earthquake):
        return math.nan, math.nan
    return size_of_moment_km(earthquake, moment_nm)
