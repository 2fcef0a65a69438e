"""The moving source: a fault cut into segments along strike, and these into patches down dip."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nfval.errors import InputError
from nfval.models.simulated.normal_mode import dislocation
from nfval.models.simulated.normal_mode.options import NormalModeOptions
from nfval.motion.motion import FloatArray
from nfval.site.crusts import Crust, at_depths, interfaces_km
from nfval.source.geometry import Rectangle
from nfval.source.slip_model import slip_at_m

_SEGMENTS = 8
# Keeps the front below the Rayleigh speed in slow layers, which would otherwise shed Mach waves.
_FASTEST_FRONT = 0.9
_SLIP_SAMPLES = (np.arange(16) + 0.5) / 16


class Plane(NamedTuple):
    rectangle: Rectangle
    rake_deg: float
    # Rows down dip and columns along strike; None for even slip.
    slip_m: FloatArray | None = None

    def slip(self, along_km: FloatArray, down_km: FloatArray) -> FloatArray:
        if self.slip_m is None:
            return np.ones(np.broadcast(along_km, down_km).shape)
        rectangle = self.rectangle
        return slip_at_m(self.slip_m, along_km / rectangle.length_km, down_km / rectangle.width_km)


class SegmentPatch(NamedTuple):
    plane: Plane
    segment: int
    along_km: tuple[float, float]
    down_km: tuple[float, float]
    moment_nm: float
    rise_time_s: float
    # After the rupture front.
    delay_s: float


@dataclass(frozen=True)
class Rupture:
    patches: list[SegmentPatch]
    start_km: FloatArray
    velocity_km_s: float
    crust: Crust

    def front_km_s(self, depths_km: FloatArray | float) -> FloatArray:
        limit_km_s = _FASTEST_FRONT * at_depths(self.crust, "vs_km_s", depths_km)
        return np.minimum(self.velocity_km_s, limit_km_s)

    def front_times_s(self, points_km: FloatArray) -> FloatArray:
        """Along straight lines from the start."""
        tops_km = np.concatenate([[0.0], interfaces_km(self.crust)])
        bottoms_km = np.append(tops_km[1:], np.inf)
        upper_km = np.minimum(points_km[..., 2], self.start_km[2]).clip(min=0)[..., None]
        lower_km = np.maximum(points_km[..., 2], self.start_km[2])[..., None] + 1e-6
        spans_km = (np.minimum(lower_km, bottoms_km) - np.maximum(upper_km, tops_km)).clip(min=0)
        slowness_s_km = spans_km @ (1 / self.front_km_s(tops_km)) / spans_km.sum(axis=-1)
        return np.asarray(np.linalg.norm(points_km - self.start_km, axis=-1) * slowness_s_km)

    def corners(self) -> tuple[FloatArray, FloatArray]:
        """Every patch's corners, [n, 3] in km, and when each stops slipping."""
        corners_km = np.array(
            [
                patch.plane.rectangle.points_km(*np.meshgrid(patch.along_km, patch.down_km))
                for patch in self.patches
            ]
        ).reshape(-1, 3)
        after_s = np.repeat([patch.delay_s + patch.rise_time_s for patch in self.patches], 4)
        return corners_km, self.front_times_s(corners_km) + after_s


class Slip(NamedTuple):
    """One realization of a patch."""

    train: dislocation.PulseTrain
    undulation: dislocation.Undulation


def typical_rise_time_s(moment_nm: float) -> float:
    """Somerville and others (1999), whose moment is in dyne cm."""
    return float(2.03e-9 * (moment_nm * 1e7) ** (1 / 3))


def rigidities(crust: Crust, depths_km: FloatArray) -> FloatArray:
    """In GPa."""
    speeds_km_s = at_depths(crust, "vs_km_s", depths_km)
    return at_depths(crust, "density_g_cm3", depths_km) * speeds_km_s**2


def divide(
    planes: Sequence[Plane], moment_nm: float, crust: Crust, options: NormalModeOptions
) -> list[SegmentPatch]:
    """Moment goes as slip, rigidity and area, and rise time as the root of slip, unless stated."""
    cells = _cells(planes, options)
    slips, moments = np.zeros((2, len(cells)))
    for index, (plane, _, _, along_km, down_km) in enumerate(cells):
        along, down = (low + (high - low) * _SLIP_SAMPLES for low, high in (along_km, down_km))
        slip = plane.slip(along, down[:, None]).mean(axis=1)
        depths_km = plane.rectangle.points_km(0.0, down)[:, 2]
        slips[index] = slip.mean()
        moments[index] = slip @ rigidities(crust, depths_km) * np.ptp(along_km) * np.ptp(down_km)
    if not moments.sum() > 0:
        raise InputError("the slip model has no slip")

    def stated(rows: Sequence[Sequence[float]] | None, default: FloatArray) -> FloatArray:
        if rows is None:
            return default
        return np.array([rows[row % len(rows)][segment] for _, segment, row, _, _ in cells])

    rise_times_s = np.full(len(cells), options.rise_time_s or typical_rise_time_s(moment_nm))
    if not options.rise_time_s:
        rise_times_s *= np.sqrt(slips / np.average(slips, weights=moments)).clip(0.5, 2)
    rise_times_s = stated(options.rise_times_s, rise_times_s)
    delays_s = stated(options.delays_s, np.zeros(len(cells)))
    moments = stated(options.moments, moments)
    moments = moments * (moment_nm / moments.sum())
    return [
        SegmentPatch(plane, segment, along_km, down_km, moments[i], rise_times_s[i], delays_s[i])
        for i, (plane, segment, _, along_km, down_km) in enumerate(cells)
        if moments[i] > 0
    ]


def surface_of(patch: SegmentPatch, options: NormalModeOptions) -> list[dislocation.Undulation]:
    """The undulations of which its segment draws one."""
    length_km = patch.along_km[1] - patch.along_km[0]
    return dislocation.rock_surface(
        options.wavelengths_km or (length_km / 4, length_km / 2, length_km),
        options.height_ratio,
        options.fractal_dimension,
    )


def draw_slips(
    patches: Sequence[SegmentPatch], options: NormalModeOptions, rng: np.random.Generator
) -> list[Slip]:
    """A pulse train for each patch and an undulation for each segment. The moment is kept."""
    if options.dislocation == "smooth":
        return [Slip(dislocation.boxcar(patch.rise_time_s), dislocation.FLAT) for patch in patches]
    assert options.variation is not None and options.pulses is not None
    trains = [
        dislocation.draw_pulse_train(patch.rise_time_s, options.variation, options.pulses, rng)
        for patch in patches
    ]
    excess = np.average([each.slip for each in trains], weights=[p.moment_nm for p in patches])
    undulations = {
        segment: dislocation.draw_undulation(surface_of(patch, options), rng)
        for segment, patch in {patch.segment: patch for patch in patches}.items()
    }
    return [
        Slip(train._replace(heights=train.heights / excess), undulations[patch.segment])
        for patch, train in zip(patches, trains, strict=True)
    ]


def _cells(
    planes: Sequence[Plane], options: NormalModeOptions
) -> list[tuple[Plane, int, int, tuple[float, float], tuple[float, float]]]:
    """Plane, segment, row, and limits along and down. Planes share the segments by length."""
    lengths_km = np.array([plane.rectangle.length_km for plane in planes])
    if options.segments and options.segments < len(planes):
        raise InputError(f"the fault has {len(planes)} planes, so it needs as many segments")
    counts = np.ones(len(planes), dtype=int)
    while counts.sum() < (options.segments or _SEGMENTS):
        counts[np.argmax(lengths_km / counts)] += 1
    cells = []
    for index, (plane, count) in enumerate(zip(planes, counts, strict=True)):
        length_km, width_km = plane.rectangle.length_km / count, plane.rectangle.width_km
        n_rows = options.patches or min(math.ceil(width_km / length_km - 1e-6), _SEGMENTS)
        step_km = width_km / n_rows
        cells += [
            (
                plane,
                int(counts[:index].sum()) + column,
                row,
                (column * length_km, (column + 1) * length_km),
                (row * step_km, (row + 1) * step_km),
            )
            for column in range(count)
            for row in range(n_rows)
        ]
    return cells
