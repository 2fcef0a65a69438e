"""The spectrum of normal-mode's drawn point sources over the ω² one of Irikura's Eq 2.

    python benchmarks/normal_mode_level.py [SLIP_MODEL.fsp ...]

It is the far-field S wave in uniform rock, rms over realizations and random directions.
"""

import sys
from pathlib import Path

import numpy as np

from nfval.formats.reading import parse
from nfval.models.simulated.normal_mode.level import corner_frequency_hz
from nfval.models.simulated.normal_mode.simulator import NormalMode
from nfval.models.simulated.normal_mode.source import draw_slips
from nfval.models.simulated.normal_mode.source_fault import rupture_and_site
from nfval.models.simulated.normal_mode.source_points import point_sources
from nfval.models.simulated.normal_mode.source_spectrum import shear_velocity_km_s
from nfval.resources import shipped_folder
from nfval.source.earthquake import Earthquake
from nfval.source.magnitude import moment_nm
from nfval.source.scenario import read_scenario

DRAWS, DIRECTIONS = 40, 10


def ratios(model, earthquake, moment, hz):
    rng = np.random.default_rng(0)
    options = model.roughness(earthquake).applied_to(model.options)
    rupture, _ = rupture_and_site(earthquake, moment, {"rrup_km": 50.0}, options, rng)
    powers, shear_km_s = [], shear_velocity_km_s(rupture)
    for _ in range(DRAWS):
        sources = point_sources(rupture, draw_slips(rupture.patches, options, rng), hz.max())
        rates = sources.spectra(hz, slice(None))
        for ray in rng.normal(size=(DIRECTIONS, 3)):
            ray /= np.linalg.norm(ray)
            early_s = sources.points_km[:, [1, 0, 2]] @ ray / shear_km_s
            phases = np.outer(early_s, 2 * np.pi * hz).astype(np.float32)
            forces = np.cross(sources.tensors_nm @ ray / moment, ray).T.astype(np.complex64)
            waves = forces @ (rates * (np.cos(phases) + 1j * np.sin(phases)))
            powers.append(np.square(np.abs(waves)).sum(axis=0))
    return np.sqrt(np.mean(powers, axis=0) / 0.4) * (1 + (hz / corner_frequency_hz(moment)) ** 2)


def cases():
    for magnitude in (5, 6, 7, 8):
        stated = {"magnitudes": {"Mw": magnitude}, "mechanism": "strike-slip", "depth_km": 10}
        yield f"Mw {magnitude}", Earthquake(**stated), {}
    for path in sorted((shipped_folder("ingest") / "scenarios").glob("suzuki-*")):
        scenario = read_scenario(path)
        yield path.stem, scenario.earthquake.to_earthquake(), scenario.options
    for path in map(Path, sys.argv[1:]):
        facts = parse(path.read_bytes(), path.name).events[0]
        fields = {name: getattr(facts, name, None) for name in Earthquake.model_fields}
        yield path.stem, Earthquake(**{k: v for k, v in fields.items() if v is not None}), {}


for name, earthquake, options in cases():
    model = NormalMode().with_options(options)
    moment = earthquake.moment_nm or moment_nm(earthquake.magnitudes["Mw"])
    variation, pulses, (low_hz, high_hz), _ = model.roughness(earthquake)
    hz = np.array([low_hz / 2, *np.geomspace(low_hz, high_hz, 10), min(2 * high_hz, 10)])
    at_corner, *inside, above = ratios(model, earthquake, moment, hz)
    mild = ratios(model.with_options({"variation": 1, "pulses": 20}), earthquake, moment, hz[1:-1])
    print(
        f"{name}: variation {variation:g}, pulses {pulses:g}, {low_hz:.2g}-{high_hz:.2g} Hz: "
        f"{np.exp(np.log(inside).mean()):.2f} ({min(inside):.2f}-{max(inside):.2f}); "
        f"{at_corner:.2f} at {hz[0]:.2g} Hz and {above:.2f} at {hz[-1]:.2g} Hz; "
        f"with 1 and 20, {np.exp(np.log(mild).mean()):.2f}",
        flush=True,
    )
