import pickle

import numpy as np
import pandas as pd
import pytest

from nfval.errors import UsageError
from nfval.models.registry import get_model
from nfval.motion.keys import NGA_PERIODS_S
from tests.models.cases import PLANE, predict, quake, run
from tests.models.openquake.installed import needs_openquake

pytestmark = needs_openquake
EARTHQUAKES = [
    quake(5.2, rake_deg=180, depth_km=9),
    quake(6.5, mechanism="reverse"),
    quake(6.9, rake_deg=270, depth_km=8),
    quake(6.6, planes=(PLANE,), depth_km=8),
    quake(7.6, mechanism="strike-slip"),
]


def gaps(ours, theirs, earthquake, periods_s=NGA_PERIODS_S, **columns):
    """The largest ln difference of the medians, and difference of sigma, tau and phi."""
    rng = np.random.default_rng(4)
    rjb_km = np.append(0, 10 ** rng.uniform(0, 2.3, 29))
    sites = pd.DataFrame({"rjb_km": rjb_km, "rrup_km": np.hypot(rjb_km, 3), **columns})
    sites["rx_km"] = np.where(rjb_km == 0, 2, rjb_km * rng.uniform(-1, 1, 30))
    sites["vs30"] = rng.uniform(180, 1000, 30)
    a, b = (get_model(name).predict(earthquake, sites, run(periods_s)) for name in (ours, theirs))
    assert a.keys == b.keys
    spreads = np.subtract([a.sigma, a.tau, a.phi], [b.sigma, b.tau, b.phi])
    return np.abs(np.log(a.median / b.median)).max(), np.abs(spreads).max()


@pytest.mark.parametrize("earthquake", EARTHQUAKES)
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("bssa14", "BooreEtAl2014"), ("cb14", "CampbellBozorgnia2014"), ("cy14", "ChiouYoungs2014")],
)
def test_nga_laws_agree_to_one_percent(ours, theirs, earthquake):
    assert np.less(gaps(ours, f"oq:{theirs}", earthquake), 0.01).all()


# Vertical or known faults: for others, only OpenQuake's rock PGA needs an estimate of Ry0.
@pytest.mark.parametrize("earthquake", [EARTHQUAKES[0], *EARTHQUAKES[3:]])
def test_the_ratio_agrees_to_one_percent_at_its_own_periods(earthquake):
    theirs = "oq:GulerceAbrahamson2011(gmpe_name=AbrahamsonEtAl2014)"
    periods_s = (0.01, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
    # OpenQuake keeps the site's Z1.0 for the PGA on rock, so it is given ASK14's mean for rock.
    z1_m = ((1100**4 + 610**4) / (1360**4 + 610**4)) ** (-7.67 / 4)
    found = gaps("gulerce-abrahamson-2011", theirs, earthquake, periods_s, z1_m=z1_m)
    assert np.less(found, 0.01).all()


def test_basin_depth_is_passed_in_openquakes_units():
    site = {"rjb_km": 10, "rrup_km": 11, "vs30": 300, "z1_m": 700, "z2p5_m": 5000}
    for pair in [("bssa14", "oq:BooreEtAl2014(region=CAL)"), ("cb14", "oq:CampbellBozorgnia2014")]:
        a, b = (predict(name, EARTHQUAKES[1], run((3.0,)), **site).median for name in pair)
        assert a == pytest.approx(b, rel=0.01)


@pytest.mark.parametrize(
    ("name", "output", "kind"),
    [
        ("BozorgniaCampbell2016", ("psa", "vertical"), "crustal"),
        ("StewartEtAl2016VH", ("vh", "vertical"), "crustal"),
        ("GarciaEtAl2005SSlabVert", ("pga", "vertical"), "intraslab"),
        ("SiMidorikawa1999SInter", ("pgv", "larger"), "interplate"),
    ],
)
def test_declarations(name, output, kind):
    info = pickle.loads(pickle.dumps(get_model(f"oq:{name}"))).info
    assert output in info.outputs
    assert info.tectonic_types == (kind,)


def test_a_ratio_is_its_vertical_over_its_horizontal():
    names = ("oq:StewartEtAl2016VH", "oq:StewartEtAl2016", "bssa14")
    ratio, vertical, horizontal = (
        predict(name, EARTHQUAKES[1], run((0.2,)), rjb_km=10, vs30=400).median[0] for name in names
    )
    assert ratio == pytest.approx((vertical / horizontal)[[0, 2]], rel=0.01)


def test_periods_outside_the_table_and_undeclared_deviations_are_absent():
    result = predict("oq:SadighEtAl1997", quake(), run((0.01, 1.0, 10.0)), rrup_km=10, vs30=800)
    assert [key.period_s for key in result.keys] == [0.0, 1.0]
    assert np.isfinite(result.sigma).all()
    assert np.isnan([result.tau, result.phi]).all()


def test_a_measure_in_the_wrong_unit_is_left_out():
    assert {measure for measure, _ in get_model("oq:SabettaPugliese1996").info.outputs} == {
        "pga",
        "psa",
    }


def test_a_stand_in_component_is_stated():
    result = predict("oq:BooreAtkinson2008", quake(), rjb_km=10, vs30=400)
    assert "GMRotI50 taken as RotD50" in result.assumptions[0]


def test_a_site_that_a_law_rejects_does_not_stop_the_others():
    result = predict("oq:SiMidorikawa1999Asc", quake(depth_km=10), rrup_km=10, vs30=[600, 333])
    assert result.refusals[0] is None
    assert "OpenQuake rejects" in result.refusals[1]


def test_a_slab_depth_is_never_estimated():
    name = "oq:AbrahamsonEtAl2015SSlab(backarc=0)"
    assert "no hypocentral depth" in predict(name, quake(), rhyp_km=90, vs30=400).refusals[0]
    assert predict(name, quake(depth_km=60), rhyp_km=90, vs30=400).refusals == [None]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("BooreEtAl2041", "Similar names: BooreEtAl"),
        ("AbrahamsonEtAl2015SInter", "needs backarc"),
        ("GulerceAbrahamson2011", "gmpe_name"),
    ],
)
def test_a_law_that_cannot_run_says_why(name, cause):
    with pytest.raises(UsageError, match=cause):
        get_model(f"oq:{name}")
