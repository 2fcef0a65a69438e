import pytest

from nfval.models.simulated.broadband.fault import Fault
from nfval.models.simulated.broadband.options import BroadbandOptions
from nfval.source.earthquake import Earthquake


@pytest.fixture(autouse=True)
def shared_modes(tmp_path_factory, monkeypatch, worker_id):
    """One folder for all of a run's processes, as a real crust takes a quarter of a minute."""
    base = tmp_path_factory.getbasetemp()
    monkeypatch.setenv("NFVAL_CACHE", str((base if worker_id == "master" else base.parent) / "bb"))


@pytest.fixture(scope="module")
def whittier(corpus):
    """The Broadband Platform's test of its own method: its folder, fault and stations."""
    folder = corpus / "wild/bbp/whittier-gp"
    options = BroadbandOptions(source="srf", speed_ratio=0.797091, site_term=False)
    fault = Fault.of(Earthquake(), options, next(folder.glob("*.srf")).read_bytes())
    rows = [line.split() for line in (folder / "test_stat.txt").read_text().splitlines()[1:]]
    sites_km = {
        row[2]: fault.grid.frame.points_km([float(row[1]), float(row[0]), 0]) for row in rows
    }
    return folder, fault, sites_km
