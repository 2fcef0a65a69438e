"""Checks that need no waveform, so that they also serve the rows of a flatfile."""

from collections.abc import Mapping
from math import exp, hypot, isfinite, log
from typing import Any

from nfval.motion.checks.finding import Finding, fail_if

# Where a record has several peaks, the first of these that it has is checked.
PEAK_COMPONENTS = ("rotd50", "geomean", "larger", "rotd100", "h1", "h2", "vertical")
# The largest accelerations on record are a little over 4 g.
_HIGHEST_PGA_G = 5.0
_FARTHEST_KM = 3000.0
_UNIT_FACTORS = (
    (981.0, "cm/s² and g"),
    (100.0, "cm/s² and m/s², or %g and g"),
    (9.81, "m/s² and g"),
)
_P_KM_S, _S_KM_S = 8.0, 3.0
# A record that misses its earthquake by less than this may have a clock that is simply off.
_CLOCK_SLACK_S = 30.0


def check_metadata(
    *,
    magnitude: float | None = None,
    distance_km: float | None = None,
    depth_km: float | None = None,
    tectonic_type: str | None = None,
    computed_pga_g: float | None = None,
    published_pga_g: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    computed_repi_km: float | None = None,
    published_repi_km: float | None = None,
    start_after_origin_s: float | None = None,
    duration_s: float | None = None,
) -> list[Finding]:
    """The peaks are of one horizontal component, such as RotD50; the position is the station's."""
    pga_g = published_pga_g if computed_pga_g is None else computed_pga_g
    found = (
        _amplitude(pga_g, magnitude, distance_km, depth_km, tectonic_type),
        _coordinates(latitude, longitude, magnitude, computed_repi_km, published_repi_km),
        _published_peak(computed_pga_g, published_pga_g),
        _event_time(start_after_origin_s, duration_s, magnitude, distance_km),
    )
    return [finding for finding in found if finding]


def check_distances(record: Mapping[str, Any]) -> list[Finding]:
    """Only ever a warning, as two models of one rupture differ and either may be the better."""
    for name, label in (("rrup_km", "Rrup"), ("rjb_km", "Rjb")):
        computed_km, published_km = record[f"computed_{name}"], record[f"published_{name}"]
        if computed_km is None or published_km is None or record[name] != published_km:
            continue
        if abs(computed_km - published_km) > 3 + 0.2 * min(computed_km, published_km):
            message = (
                f"the published {label} is {published_km:.1f} km, and is used, but the station is "
                f"{computed_km:.1f} km from the rupture that was loaded"
            )
            return [Finding("distances", "warn", message)]
    return []


def typical_pga_g(magnitude: float, distance_km: float, attenuation: float = 1.0) -> float:
    """Boore, Stewart, Seyhan and Atkinson's (2014) median, raised from rock to stiff soil.

    `attenuation` scales their anelastic term, which differs most from region to region.
    """
    excess = min(max(magnitude, 0.0), 8.5) - 5.5
    source = 0.4473 + (1.431 * excess + 0.05053 * excess**2 if excess < 0 else -0.1662 * excess)
    r_km = hypot(min(abs(distance_km), _FARTHEST_KM), 4.5)
    path = (-1.134 + 0.1917 * (excess + 1.0)) * log(r_km) - 0.008088 * attenuation * (r_km - 1)
    return exp(source + path + 0.3)


def subduction_pga_g(magnitude: float, distance_km: float, slab_depth_km: float | None) -> float:
    """Abrahamson, Gregor and Addo's (2016) fore-arc median, raised from rock to stiff soil.

    With no `slab_depth_km` it is that of the plate interface.
    """
    is_slab, r_km = slab_depth_km is not None, min(abs(distance_km), _FARTHEST_KM)
    shift = -0.3 if is_slab else 0.2
    source = (
        4.2203 + 0.9 * (shift + min(magnitude - 7.8 - shift, 0)) - 0.0135 * (10 - magnitude) ** 2
    )
    if slab_depth_km is not None:
        source += 3.12 + 0.013 * (min(slab_depth_km, 120.0) - 60)
    spreading = -1.35 - 0.4 * is_slab + 0.1 * (magnitude - 7.8)
    return exp(
        source + spreading * log(r_km + 10 * exp(0.4 * (magnitude - 6))) - 0.0012 * r_km + 0.3
    )


def _amplitude(
    pga_g: float | None,
    magnitude: float | None,
    distance_km: float | None,
    depth_km: float | None,
    tectonic_type: str | None,
) -> Finding | None:
    if pga_g is None:
        return None
    if not 0 < pga_g <= _HIGHEST_PGA_G:
        message = f"a peak of {pga_g:.3g} g is outside all that has been recorded; check its units"
        return Finding("amplitude", "fail", message)
    if magnitude is None or distance_km is None:
        return None
    # Small earthquakes scatter more, and their magnitudes are less often moment magnitudes.
    slack = 1.0 + 0.75 * min(max(5.5 - magnitude, 0.0), 2.0)
    typical_g, high_g, low_g = (typical_pga_g(magnitude, distance_km, a) for a in (1.0, 0.4, 1.4))
    if tectonic_type in ("interplate", "intraslab"):
        # These radiate more, and their waves cross a cold slab; behind the arc they die as fast.
        slab_depth_km = (depth_km or 60.0) if tectonic_type == "intraslab" else None
        typical_g = subduction_pga_g(magnitude, distance_km, slab_depth_km)
        high_g, low_g = max(high_g, typical_g), min(low_g, typical_g)
    above, below = pga_g / high_g / slack, low_g / pga_g / slack
    # Rock sites, boreholes and deep sources lie far below the median, so that side has more room.
    if above < 5 and below < 6:
        return None
    ratio = pga_g / typical_g
    size = f"{ratio:.0f} times" if ratio > 1 else f"1/{1 / max(ratio, 1e-30):.0f} of"
    return Finding(
        "amplitude",
        fail_if(above > 20 or below > 30),
        f"the peak of {pga_g:.3g} g is {size} what is typical of magnitude {magnitude:.1f} at "
        f"{distance_km:.0f} km; check the units, the magnitude and the distance",
    )


def _coordinates(
    latitude: float | None,
    longitude: float | None,
    magnitude: float | None,
    computed_km: float | None,
    published_km: float | None,
) -> Finding | None:
    if latitude is not None and longitude is not None:
        if latitude == 0 and longitude == 0:
            return Finding("coordinates", "fail", "the station is at latitude 0, longitude 0")
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            message = (
                f"latitude {latitude:g}, longitude {longitude:g} is no place; are they swapped?"
            )
            return Finding("coordinates", "fail", message)
    if computed_km is None:
        return None
    if published_km is not None:
        miss_km = abs(computed_km - published_km)
        if miss_km <= 5 + 0.1 * published_km:
            return None
        return Finding(
            "coordinates",
            fail_if(miss_km > 30 + 0.5 * published_km),
            f"the coordinates put the station {computed_km:.1f} km from the epicentre, but the "
            f"published distance is {published_km:.1f} km",
        )
    reach_km = (
        _FARTHEST_KM if magnitude is None else min(max(500 * (magnitude - 3), 600), _FARTHEST_KM)
    )
    if computed_km <= reach_km:
        return None
    return Finding(
        "coordinates",
        "fail",
        f"the coordinates put the station {computed_km:.0f} km from the epicentre; look for a "
        "wrong sign, or latitude and longitude swapped",
    )


def _published_peak(computed_g: float | None, published_g: float | None) -> Finding | None:
    if not computed_g or not published_g or not isfinite(computed_g / published_g):
        return None
    factor = max(abs(computed_g / published_g), abs(published_g / computed_g))
    if factor <= 1.15:
        return None
    message = f"the waveform's peak is {computed_g:.4g} g, but the table gives {published_g:.4g} g"
    for unit_factor, units in _UNIT_FACTORS:
        if abs(factor / unit_factor - 1) < 0.15:
            message += f"; that is the factor between {units}"
    return Finding("published_peak", fail_if(factor > 2), message)


def _event_time(
    start_s: float | None,
    duration_s: float | None,
    magnitude: float | None,
    distance_km: float | None,
) -> Finding | None:
    """Only ever a warning: a wrong clock is common, and leaves every measure right."""
    if start_s is None:
        return None
    first_s = (distance_km or 0.0) / _P_KM_S
    last_s = (300.0 if distance_km is None else distance_km) / _S_KM_S
    last_s += source_duration_s(magnitude)
    # The origin may be given to the minute only, and so be up to 60 s early.
    if start_s > last_s + 60 + _CLOCK_SLACK_S:
        when = f"starts {start_s:.0f} s after the origin, when the shaking was over"
    elif duration_s is not None and start_s + duration_s < first_s - _CLOCK_SLACK_S:
        when = f"ends {first_s - start_s - duration_s:.0f} s before the first wave can arrive"
    else:
        return None
    message = f"the record {when}; its clock or time zone is wrong, or it is of another earthquake"
    return Finding("event_time", "warn", message)


def source_duration_s(magnitude: float | None) -> float:
    """A generous length of rupture: 10 s at magnitude 6, 32 s at 7, and as for 7.3 if unknown."""
    return 10 ** (0.5 * min(7.3 if magnitude is None else magnitude, 9.5) - 2)
