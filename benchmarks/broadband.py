"""CPU time and memory of broadband's four steps, for an earthquake like Loma Prieta.

    OMP_NUM_THREADS=1 python benchmarks/broadband.py

The crust's response goes to a new folder, so that it is computed. The ratios are to one station's
low band, summed from the modes with no table.
"""

import os
import resource
import tempfile
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from nfval.models.base import Run
from nfval.models.registry import get_model
from nfval.models.simulated.broadband import responses
from nfval.models.simulated.broadband.fault import Fault
from nfval.models.simulated.broadband.options import BroadbandOptions
from nfval.models.simulated.broadband.realization import LOW_BAND_HZ, Realization
from nfval.models.simulated.normal_mode.plan import Reach
from nfval.models.simulated.normal_mode.synthesis import acceleration
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import plane_from_hypocentre

STATIONS = 20
PLANE = plane_from_hypocentre(37.04, -121.88, 17.5, 128, 70, 40, 20, 20, 17, 140)
EARTHQUAKE = Earthquake(
    magnitudes={"Mw": 6.93}, latitude=37.04, longitude=-121.88, depth_km=17.5, planes=(PLANE,)
)
SITES = pd.DataFrame(
    {
        "name": [f"station {number}" for number in range(STATIONS)],
        "latitude": 37.04 + np.geomspace(0.02, 0.8, STATIONS),
        "longitude": -121.9,
        "vs30": 400.0,
    }
)


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    model, rng = get_model("broadband"), np.random.default_rng(0)
    reach, fault = Reach(LOW_BAND_HZ, 134, 28, 80), Fault.of(EARTHQUAKE, BroadbandOptions(), None)
    # Imports and compiled kernels are paid for once.
    rock = {"thickness_km": 0, "vp_km_s": 6, "vs_km_s": 3.5, "density_g_cm3": 2.7}
    model.with_options({"crust": {"layers": [rock]}}).predict(
        EARTHQUAKE, SITES[:1], Run(realizations=1)
    )
    responses._held.clear()

    first = Realization(fault, 0.5, rng)
    times_s = {"a new crust": cpu_s(lambda: first.modes(reach))}
    modes = first.modes(reach)
    low = first.low(modes)
    times_s["an earthquake's tables"] = cpu_s(lambda: low.velocity_m_s(modes, np.zeros(3), 0.01))
    times_s["a rupture"] = cpu_s(lambda: Realization(fault, 0.5, rng).low(modes))
    model.predict(EARTHQUAKE, SITES[:1], Run(realizations=1))
    stations_s = cpu_s(lambda: model.predict(EARTHQUAKE, SITES, Run(realizations=1)))
    times_s["a station and realization, with its measures"] = stations_s / STATIONS
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    east, north, depth = low.points_km.T
    direct_s = cpu_s(
        lambda: acceleration(modes, east, north, depth, low.tensors[:, 0], np.ones_like, 0.01)
    )
    for name, seconds in {**times_s, "a station's low band with no table": direct_s}.items():
        print(f"{name:46} {seconds:7.3f} s {seconds / direct_s:8.3f}")
    print(f"peak memory {peak_mb:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NFVAL_CACHE"] = folder
        main()
