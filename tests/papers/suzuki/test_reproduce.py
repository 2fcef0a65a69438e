from dataclasses import replace

import numpy as np
import pytest

import nfval
from nfval.motion.motion import Motion
from nfval.papers.page import Reproduction, reproduction_page
from nfval.papers.suzuki import record_claims as suzuki_records
from nfval.papers.suzuki import reproduce as suzuki
from nfval.papers.suzuki.record_claims import CASES, Recorded, Simulated
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.resources import shipped_folder
from nfval.source.scenario import read_scenario
from nfval.store.database import Store

TIMES_S = np.arange(1000) * 0.02
WINDOW = np.hanning(TIMES_S.size)
NOISE = Motion(0.02, *(0.1 * WINDOW * np.random.default_rng(0).normal(size=(2, TIMES_S.size))))


def compared(record, smooth, stochastic, band_hz=5):
    motions = {
        kind: [replace(NOISE, h1=factor * NOISE.h1, h2=factor * NOISE.h2)]
        for kind, factor in (("smooth", smooth), ("stochastic", stochastic))
    }
    result = Reproduction("", "")
    suzuki_records.compare(result, "Fig. 5", CASES[0], record, Simulated(band_hz, motions))
    return result.claims


def test_with_no_database_the_source_is_judged_and_the_records_are_named():
    result = suzuki.reproduce(None, Workers(1), Progress())
    outcomes = [claim.outcome for claim in result.claims]
    assert outcomes[:3] == ["agrees"] * 3
    assert [outcome == "lacks data" for outcome in outcomes] == [False] * 4 + [True] * 6
    page = reproduction_page(result, [], "")
    assert all(words in page for words in ("Fig. 4: ", "RSN 753", "RSN 36", "Stations_UNAM.csv"))


def test_a_level_that_falls_differs():
    levels = [np.full(400, level) for level in (1.0, 2.0, 1.5)]
    assert suzuki.rising_claim("", "", levels, "").outcome == "differs"


@pytest.mark.parametrize(
    ("smooth", "stochastic", "outcomes"),
    [(0.25, 1.5, ["agrees", "agrees"]), (0.5, 3, ["differs", "differs"])],
)
def test_scaled_copies_of_a_record_are_judged_by_their_factors(smooth, stochastic, outcomes):
    claims = compared(Recorded(NOISE, {}), smooth, stochastic)
    assert [claim.outcome for claim in claims] == outcomes
    assert f"{-np.log(smooth):.2f} smooth, {np.log(stochastic):.2f} stochastic" in claims[1].nfval


def test_published_peaks_outside_the_band_are_not_compared():
    level, gain = compared(Recorded(None, {0: 5.0, 0.3: 1.0, 1.0: 1.0}), 1, 1, band_hz=2)
    assert (level.outcome, gain.outcome) == ("differs", "lacks data")
    assert "nothing above 2 Hz" in level.data
    assert "at 1 s" in gain.nfval
    assert "0.3 s" not in gain.nfval


def test_the_filter_keeps_the_band_unshifted_and_nothing_else():
    low, high = (WINDOW * np.sin(2 * np.pi * hz * TIMES_S) for hz in (3, 6))
    kept = suzuki_records.in_band(Motion(0.02, low + high, low), 5)
    assert kept.dt_s == 0.01
    np.testing.assert_allclose(kept.h1[::2], low, atol=1e-3)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.event)
def test_each_scenario_is_shipped(case):
    assert read_scenario(shipped_folder("ingest") / "scenarios" / case.scenario).sites


def test_the_stations_are_found(corpus, url):
    with nfval.connect(url) as database:
        database.ingest([corpus / "events/borrego-mountain-1968"], jobs=1)
        table = corpus / "flatfiles/gem/michoacan-1985_Stations_UNAM.csv"
        database.ingest([table], event="michoacan-1985", jobs=1)
    with Store(url).reading() as connection:
        corralitos, el_centro, unam = (suzuki_records.find_record(connection, c) for c in CASES)
    assert corralitos is None
    assert np.abs([*el_centro.motion.h1, *el_centro.motion.h2]).max() == pytest.approx(0.13, 0.03)
    assert unam.motion is None
    assert unam.published_g[0] == pytest.approx(0.032, rel=0.08)
