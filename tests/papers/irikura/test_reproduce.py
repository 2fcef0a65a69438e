import math

import numpy as np
import pytest

import nfval
from nfval.motion.motion import Motion
from nfval.papers.irikura.records import FIG_7, FIG_9, count_pulses
from nfval.papers.irikura.reproduce import fault_row, reproduce
from nfval.papers.page import reproduction_page
from nfval.progress import Progress
from nfval.source.earthquake import Earthquake, FaultPlane
from nfval.store.database import Store
from tests.made_up import shaking

KNET = """Origin Time       2007/07/16 {time}:00
Lat.              37.50
Long.             138.60
Depth. (km)       12
Mag.              {magnitude}
Station Code      {code}
Station Lat.      {latitude}
Station Long.     {longitude}
Station Height(m) 10
Record Time       2007/07/16 {time}:15
Sampling Freq(Hz) 100Hz
Duration Time(s)  40
Dir.              {direction}
Scale Factor      2000(gal)/8388608
Max. Acc. (gal)   {gal:.3f}
Last Correction   2007/07/16 {time}:00
Memo.
"""
# Position, and the mainshock's peak in gal.
STATIONS = {
    "KKZ1R2": (37.425, 138.5967, 680),
    "KSHSG4": (37.4267, 138.6083, 400),
    "NIG017": (37.4416, 138.8431, 300),
    "NIG018": (37.3724, 138.5579, 600),
    "PLANT1": (37.4367, 138.6017, 1300),
}


def claim(result, words):
    (found,) = [each for each in result.claims if words in each.claim]
    return found


def write_knet(folder, code, time, magnitude, gal):
    latitude, longitude, _ = STATIONS[code]
    for number, direction in enumerate(("N-S", "E-W", "U-D")):
        seed = 100 * list(STATIONS).index(code) + 10 * int(magnitude) + number
        rng = np.random.default_rng(seed)
        wave = np.diff(np.convolve(shaking(seed, 1, 2500), np.hanning(30)))[:2500]
        samples = np.append(np.zeros(1500), wave / abs(wave).max()) + rng.normal(0, 1e-5, 4000)
        counts = np.rint(samples * gal * 8388608 / 2000).astype(int).reshape(-1, 8)
        body = "".join("".join(f"{count:8d} " for count in row) + "\n" for row in counts)
        header = KNET.format(
            time=time, magnitude=magnitude, code=code, latitude=latitude, longitude=longitude,
            direction=direction, gal=gal,
        )  # fmt: skip
        name = f"{code}070716{time.replace(':', '')}.{direction.replace('-', '')}"
        (folder / name).write_text(header + body)


def test_with_no_database_the_recipe_is_judged_and_the_sensors_are_named():
    result = reproduce(None, None, Progress())
    judged = [each for each in result.claims if each.outcome != "lacks data"]
    assert [each.data.startswith("no record") for each in judged] == [True, True]
    assert claim(result, "stress drop").nfval.startswith("13.9 MPa")
    lacking = " ".join(each.records for each in result.lacking)
    assert all(code in lacking for code in FIG_7 + FIG_9)
    assert "<svg" in reproduction_page(result, [], "")


def test_loaded_records_and_aftershocks_are_used(new_url, tmp_path):
    for code, (_, _, gal) in STATIONS.items():
        write_knet(tmp_path, code, "10:13", 6.8, gal)
    # So weak that no sum of them comes near the mainshock.
    for code in ("KSHSG4", "NIG017"):
        write_knet(tmp_path, code, "21:08", 4.4, 1)
    url = new_url("sqlite")
    with nfval.connect(url) as database:
        database.ingest(tmp_path, jobs=1)
    store = Store(url)
    result = reproduce(store, None, Progress())
    store.close()
    assert claim(result, "PGA on a reactor").outcome == "agrees"
    surface = claim(result, "PGA on the surface")
    assert (surface.outcome, surface.data) == ("agrees", "PLANT1")
    assert claim(result, "Fig. 9: the plain").outcome == "agrees"
    assert claim(result, "Fig. 9: Model 2").outcome == "differs"
    stochastic = claim(result, "km: Model 1")
    assert stochastic.outcome != "lacks data"
    assert "KSHSG4" not in stochastic.data
    assert any(note.startswith("NIG018 is left out") for note in result.notes)
    assert "Chuetsu-oki at KKZ5R2" in [each.records for each in result.lacking]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_pulses_are_counted_once_each(count):
    times_s = np.arange(2000) * 0.01
    ages_s = times_s - 4 - 3 * np.arange(count)[:, None]
    velocity = (np.sin(2 * np.pi * ages_s) * np.exp(-((ages_s / 0.6) ** 2))).sum(axis=0)
    g = np.gradient(velocity)
    assert count_pulses(Motion(0.01, g, 0.3 * g)) == count


def test_a_slip_models_asperity_and_level():
    plane = FaultPlane(
        latitude=0, longitude=0, top_depth_km=0, strike_deg=0, dip_deg=90, length_km=20,
        width_km=10, slip_m=((3, 1), (1, 1)),
    )  # fmt: skip
    earthquake = Earthquake(moment_nm=1e19, planes=(plane,))
    *_, asperity_km2, slip_ratio, level = fault_row(earthquake)
    assert (asperity_km2, slip_ratio) == (50, 2)
    # The paper's Eq 4 returns the area.
    area_m2 = (7 * math.pi**2 / 4 * 3500 * 2520 * 1e19 / level) ** 2 / 200e6
    assert area_m2 == pytest.approx(50e6)
    assert fault_row(earthquake.model_copy(update={"tectonic_type": "interplate"})) is None
