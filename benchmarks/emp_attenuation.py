"""Sugito and Kameda's Fig. 7 from the shipped table: where emp2 stops being flat."""

from nfval.models.registry import get_model
from nfval.papers.sugito_kameda.attenuation import near_source_attenuation
from nfval.resources import shipped_folder
from nfval.source.scenario import read_scenario

DIRECTIONS = {"along strike": (0, 180), "across": (90, 270)}

print("fault, rupture, direction | peak over the centre (gal) | plateau of peak, of power (km)")
for key in ("tokachi-oki-1968", "miyagiken-oki-1978"):
    scenario = read_scenario(shipped_folder("ingest") / "scenarios" / f"{key}.toml")
    earthquake = scenario.earthquake.to_earthquake()
    for rupture in ("radial", "bilateral", "unilateral"):
        model = get_model("emp2").with_options({"rupture": rupture})
        for direction, bearings in DIRECTIONS.items():
            curve = near_source_attenuation(model, earthquake, range(0, 111, 10), bearings)
            plateaus = ", ".join(f"{km:.0f}" for km in curve.plateau_km())
            print(f"{key}, {rupture}, {direction} | {curve.peak_gal[0]:.0f} | {plateaus}")
