"""CPU time of normal-mode for Loma Prieta at Corralitos to 5 Hz, from an empty cache.

With --pygrt PYTHON, an interpreter that has pygrt-kit, it also times that program's Green's
functions for the same point sources, band and duration. Only some of the fault's depths are run,
and their mean stands for the rest; its summation over the fault is not counted.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from nfval.models.base import Run
from nfval.models.simulated.normal_mode.simulator import NormalMode
from nfval.models.simulated.normal_mode.source import draw_slips
from nfval.models.simulated.normal_mode.source_fault import rupture_and_site
from nfval.models.simulated.normal_mode.source_points import point_sources
from nfval.models.simulated.normal_mode.synthesis import Reach, estimated_cost, load_modes
from nfval.resources import shipped_folder
from nfval.source.magnitude import moment_nm
from nfval.source.scenario import read_scenario

REALIZATIONS = 3
PEER = """
import json, sys, numpy, pygrt
job = json.load(sys.stdin)
numpy.savetxt("crust", job["layers"], fmt="%g")
model = pygrt.PyModel1D(grn="green", modelpath="crust")
for depth, distances in job["rows"]:
    model.greenfn(depsrc=depth, deprcv=0, dists=distances, nt=job["samples"], dt=job["dt"],
                  gf_source=["DC"], nthreads=1, print_log=False)
"""

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--pygrt", metavar="PYTHON", type=Path)
parser.add_argument("--depths", type=int, default=4, help="how many depths pygrt-kit runs")
arguments = parser.parse_args()

scenario = read_scenario(shipped_folder("ingest") / "scenarios/suzuki-loma-prieta.toml")
earthquake, site = scenario.earthquake.to_earthquake(), scenario.site_table().iloc[0].to_dict()
model = NormalMode().with_options(scenario.options | {"fmax_hz": 5})
reach, crust = model.reach(earthquake, site), model.options.crust


def timed(function, *values):
    start = time.process_time()
    function(*values)
    return time.process_time() - start


def peak_gb():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def peer_s(points_km, folder):
    depths_km, rows = np.unique(points_km[:, 2].round(3), return_inverse=True)
    distances_km = np.hypot(*points_km[:, :2].T).round(3)
    count = min(arguments.depths, len(depths_km))
    chosen = ((np.arange(count) + 0.5) * len(depths_km) / count).astype(int)
    job = {
        "layers": [list(layer.model_dump().values()) for layer in crust.layers],
        "rows": [(depths_km[row], np.unique(distances_km[rows == row]).tolist()) for row in chosen],
        "dt": 0.5 / reach.fmax_hz,
        "samples": round(2 * reach.fmax_hz * reach.duration_s),
    }
    command = [arguments.pygrt.absolute(), "-c", PEER]
    before = os.times()
    subprocess.run(command, input=json.dumps(job), text=True, cwd=folder, check=True)
    after = os.times()
    print(f"pygrt-kit ran {count} of the {len(depths_km)} depths of {len(points_km)} points")
    spent_s = after.children_user + after.children_system
    return (spent_s - before.children_user - before.children_system) * len(depths_km) / count


with tempfile.TemporaryDirectory() as scratch:
    os.environ["NFVAL_CACHE"] = scratch
    # Compiled kernels are paid for once.
    load_modes(crust, Reach(0.5, 10, 5, 10))
    modes_s = timed(load_modes, crust, reach)
    print(f"{reach}, {estimated_cost(crust, reach).disk_bytes / 1e9:.2f} GB on disk")
    print(f"modes               {modes_s:7.1f} s of 300, peak memory {peak_gb():.2f} GB of 4")
    times_s = [
        timed(model.realization, earthquake, site, Run(), index)
        for index in range(REALIZATIONS + 1)
    ]
    each_s = np.mean(times_s[1:])
    print(f"each realization    {each_s:7.1f} s of 5, peak memory {peak_gb():.2f} GB", flush=True)
    if arguments.pygrt:
        rng = np.random.default_rng(0)
        moment = moment_nm(earthquake.magnitudes["Mw"])
        rupture, site_km = rupture_and_site(earthquake, moment, site, model.options, rng)
        slips = draw_slips(
            rupture.patches, model.roughness(earthquake).applied_to(model.options), rng
        )
        theirs_s = peer_s(point_sources(rupture, slips, reach.fmax_hz).points_km - site_km, scratch)
        print(f"pygrt-kit, a station {theirs_s:6.0f} s")
        print(f"  {theirs_s / (modes_s + each_s):.1f} times the modes and one realization")
        print(f"  {theirs_s / each_s:.0f} times a realization at a further station")
if modes_s > 300 or peak_gb() > 4 or each_s > 5:
    sys.exit("A limit is passed.")
