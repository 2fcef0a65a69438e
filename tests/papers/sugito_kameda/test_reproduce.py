import numpy as np
import pytest

import nfval
from nfval.models.simulated.emp.spectrum import brought_to_rest, superpose, time_history
from nfval.models.simulated.emp.table import shipped_coefficients
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.papers.page import Reproduction, reproduction_page
from nfval.papers.sugito_kameda import record_claims as sugito_kameda_records
from nfval.papers.sugito_kameda import reproduce as sugito_kameda
from nfval.papers.sugito_kameda.record_claims import TABLE_1, TOKACHI
from nfval.progress import Progress
from nfval.store.database import Store
from tests.made_up import write_at2

STATIONS = {
    TOKACHI: "Hachinohe",
    "saitama-1968": "A",
    "ehime-1968": "B",
    "akita-1970": "C",
    "miyagiken-oki-1978": "D",
}


def claim(result, words):
    (found,) = [each for each in result.claims if words in each.claim]
    return found


def test_with_no_database_the_model_is_judged_and_the_records_are_named(monkeypatch):
    faults = {"F2": ("miyagiken-oki-1978", (30.0, 40.0), (0, 80))}
    monkeypatch.setattr(sugito_kameda, "_FAULTS", faults)
    monkeypatch.setattr(sugito_kameda_records, "_REALIZATIONS", 1)
    result = sugito_kameda.reproduce(None, None, Progress())
    assert claim(result, "unit events").nfval == "N_G = 33.7, as 5 by 7"
    for each in result.claims:
        needs_records = each.claim.startswith(("Eq 8:", "Eq 8,", "Fig. 6"))
        assert (each.outcome == "lacks data") == needs_records
    page = reproduction_page(result, [], "")
    assert all(key in page for key in TABLE_1)


@pytest.fixture(scope="module")
def store(new_url, tmp_path_factory):
    """Each record is the shipped M 5 event times Eq 8, so Eqs 6 to 8 must return its exponent."""
    folder, url, rng = tmp_path_factory.mktemp("made"), new_url("sqlite"), np.random.default_rng(0)
    alpha, rise_s, start_s = shipped_coefficients().parameters(5.0, 60.0)
    with nfval.connect(url) as database:
        for key, station in STATIONS.items():
            spectrum = superpose(alpha * 1.28e-7 * TABLE_1[key] ** 0.296, rise_s, start_s)
            event = f"{key[:-5]}, 1/1/{key[-4:]}"
            for label in ("000", "090"):
                g = brought_to_rest(time_history(spectrum, 0.02, rng), spectrum) / GRAVITY_CM_S2
                write_at2(folder / key / f"{station}{label}.AT2", g, label, event, station, 0.02)
            row = f"{station},60,{abs(g).max()}"
            (folder / key / "table.csv").write_text(f"station,repi_km,pga_h2_g\n{row}\n")
            database.ingest(folder / key, event=key, jobs=1)
    opened = Store(url)
    yield opened
    opened.close()


def test_loaded_records_return_the_exponent_they_were_made_with(store):
    result = Reproduction("", "")
    sugito_kameda_records.add_scaling(result, store, Progress())
    found = claim(result, "the paper's earthquakes")
    assert found.data.startswith("5 records of 5")
    assert float(found.nfval.split()[0]) == pytest.approx(0.296, abs=0.04)
    assert "nemuro-oki-1973" in result.lacking[0].records
    assert TOKACHI not in result.lacking[0].records


def test_a_small_events_motion_at_hachinohe_is_too_short(store, monkeypatch):
    monkeypatch.setattr(sugito_kameda_records, "_REALIZATIONS", 2)
    result = Reproduction("", "")
    sugito_kameda_records.add_hachinohe(result, store, sugito_kameda._earthquake(TOKACHI))
    assert claim(result, "lasts longer").outcome == "differs"
    assert claim(result, "spectrum").outcome != "lacks data"
    assert not result.lacking
