import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from nfval.models.registry import get_model
from nfval.motion.keys import NGA_PERIODS_S
from tests.models.cases import PLANE, predict, quake, run
from tests.models.empirical.openquake_twins import KEPT, SITE, SOURCE, TWINS, VALUES, ours

ZHAO, MORIKAWA, PARKER = "zhao-2006", "morikawa-fujiwara-2013", "parker-2020"
STEWART, BOZORGNIA = "stewart-2016", "bozorgnia-campbell-2016"
OPENQUAKE = pd.read_csv(KEPT, comment="#")
DEPTHS_KM = {"crustal": 10, "interplate": 25, "intraslab": 70}


def ask(name, kind, mw=7.0, source=None, periods_s=(0.2, 1.0, 3.0), **site):
    fields = {"depth_km": DEPTHS_KM.get(kind, 10), "rake_deg": 0, **(source or {})}
    site = {"rrup_km": 80, "rjb_km": 30, "vs30": 400, **site}
    return predict(name, quake(mw, tectonic_type=kind, **fields), run(periods_s), **site)


def on(result, component):
    return result.median[:, [key.component == component for key in result.keys]]


@pytest.mark.parametrize("twin", TWINS, ids=str)
def test_against_openquakes_kept_results(twin):
    rows = OPENQUAKE[(OPENQUAKE.model == twin.model) & (OPENQUAKE.setting == twin.setting)]
    assert len(rows) > 20
    for row in rows.to_dict("records"):
        source, sites = {name: row[name] for name in SOURCE}, pd.DataFrame([row])[list(SITE)]
        keys, values = ours(twin.model, twin.setting, source, sites, NGA_PERIODS_S)
        column = [key[:2] for key in keys].index((row["measure"], row["period_s"]))
        expected = [row[name] for name in VALUES]
        assert values[:, 0, column] == approx(expected, rel=0.001, nan_ok=True), row


@pytest.mark.parametrize("twin", TWINS, ids=str)
def test_motion_grows_with_magnitude_and_soft_ground_and_falls_with_distance(twin):
    def median(mw=6.5, **site):
        result = ask(twin.model, twin.setting, mw, **site)
        assert result.out_of_range == [None]
        return result.median

    assert (median(7.5) > median()).all()
    assert (median(rrup_km=190, rjb_km=180) < median()).all()
    assert (median(vs30=1200) < median()).all()


@pytest.mark.parametrize("twin", TWINS, ids=str)
def test_pgv_is_in_cm_s_and_the_rest_in_g(twin):
    result = ask(twin.model, twin.setting)
    for key, median in zip(result.keys, result.median[0], strict=True):
        assert 1 < median < 30 if key.measure == "pgv" else 0.003 < median < 0.7


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("twin", TWINS, ids=str)
def test_a_bad_site_harms_no_other_and_no_vs30_is_flagged(twin):
    result = ask(twin.model, twin.setting, vs30=[400, -1, np.nan])
    assert result.refusals == [None, "Vs30 is not positive", None]
    assert result.out_of_range == [None, None, "no Vs30"]
    assert result.median[2] == approx(result.median[0])


@pytest.mark.parametrize("name", [ZHAO, MORIKAWA, PARKER])
def test_a_slab_shakes_harder_at_short_periods_than_an_interface(name):
    slab, interface = (ask(name, kind).median[0, 0] for kind in ("intraslab", "interplate"))
    assert slab > 1.3 * interface


@pytest.mark.parametrize("name", [ZHAO, MORIKAWA])
@pytest.mark.parametrize("depth_km", [None, 12])
def test_a_shallow_earthquake_of_no_type_is_taken_as_crustal(name, depth_km):
    untyped, crustal = (
        ask(name, kind, source={"depth_km": depth_km}) for kind in (None, "crustal")
    )
    assert untyped.median == approx(crustal.median)
    assert untyped.out_of_range == [None]
    assert "no tectonic type: crustal assumed" in untyped.assumptions[0]
    assert "crustal assumed" not in crustal.assumptions[0]


@pytest.mark.parametrize("name", [ZHAO, MORIKAWA, PARKER])
def test_a_deep_earthquake_of_no_type_takes_the_slab_form(name):
    untyped = ask(name, None, source={"depth_km": 70})
    assert untyped.median == approx(ask(name, "intraslab").median)
    assert "intraslab from the depth" in untyped.assumptions[0]


@pytest.mark.parametrize(
    ("kind", "start"),
    [("crustal", "crustal earthquake, not"), (None, "unclassified earthquake, not")],
)
def test_parker_refuses_what_it_has_no_form_for(kind, start):
    result = ask(PARKER, kind)
    assert result.refusals[0].startswith(start)
    assert result.refusals[0].endswith("interplate or intraslab: the law has no crustal form")
    assert np.isnan(result.median).all()


@pytest.mark.parametrize("name", [STEWART, BOZORGNIA])
@pytest.mark.parametrize("kind", ["interplate", "intraslab"])
def test_the_vertical_laws_are_out_of_range_in_a_subduction_zone(name, kind):
    assert f"{kind} earthquake, not crustal" in ask(name, kind).out_of_range[0]


@pytest.mark.parametrize(
    ("name", "kind", "is_refused"),
    [
        (ZHAO, "crustal", False), (ZHAO, "interplate", True), (ZHAO, "intraslab", True),
        (PARKER, "interplate", False), (PARKER, "intraslab", True), (MORIKAWA, "intraslab", False),
    ],
)  # fmt: skip
def test_a_subduction_depth_is_never_guessed(name, kind, is_refused):
    refusals = ask(name, kind, source={"depth_km": None}).refusals
    assert refusals == ["the earthquake has no depth" if is_refused else None]


@pytest.mark.parametrize("name", [ZHAO, PARKER])
def test_a_known_fault_stands_in_for_the_hypocentre(name):
    plane = PLANE.model_copy(update={"top_depth_km": 44, "dip_deg": 90})
    result = ask(name, "intraslab", source={"depth_km": None, "planes": (plane,)})
    assert result.median == approx(ask(name, "intraslab", source={"depth_km": 50}).median)
    assert "the fault's mean depth" in result.assumptions[0]


@pytest.mark.parametrize(
    ("name", "kind", "mw", "source", "site", "expected"),
    [
        (ZHAO, "crustal", 7, {"depth_km": -1}, {}, None),
        (ZHAO, "crustal", 7, {"depth_km": 30}, {}, "hypocentral depth above 25 km"),
        (ZHAO, "interplate", 7, {"depth_km": 55}, {}, "hypocentral depth above 50 km"),
        (ZHAO, "intraslab", 7, {"depth_km": 170}, {}, "hypocentral depth above 162 km"),
        (ZHAO, "interplate", 9, {}, {}, "magnitude above 8.3"),
        (MORIKAWA, "interplate", 9.12, {}, {}, None),
        (MORIKAWA, "crustal", 5.4, {}, {"rrup_km": 210}, "magnitude below 5.5; Rrup above 200 km"),
        (PARKER, "interplate", 9, {}, {"rrup_km": 30}, None),
        (PARKER, "intraslab", 9, {}, {"rrup_km": 30}, "magnitude above 8.5; Rrup below 35 km"),
        (PARKER, "interplate", 7, {"depth_km": 45}, {}, "hypocentral depth above 40 km"),
        (PARKER, "intraslab", 7, {"depth_km": 210}, {}, "hypocentral depth above 200 km"),
        (STEWART, "crustal", 7.2, {"rake_deg": -90}, {}, "magnitude above 7 on a normal fault"),
        (STEWART, "crustal", 7, {}, {"vs30": 180}, "Vs30 below 200 m/s"),
        (BOZORGNIA, "crustal", 8.2, {"rake_deg": 90}, {}, "magnitude above 8 on a reverse fault"),
    ],
)
def test_ranges_differ_by_setting(name, kind, mw, source, site, expected):
    assert ask(name, kind, mw, source, **site).out_of_range == [expected]


@pytest.mark.parametrize(("name", "longest_s"), [(ZHAO, 5), (MORIKAWA, 10)])
def test_no_period_is_extrapolated(name, longest_s):
    periods_s = {key.period_s for key in get_model(name).keys(NGA_PERIODS_S)} - {0}
    assert (min(periods_s), max(periods_s)) == (0.05, longest_s)


@pytest.mark.parametrize(
    ("source", "is_reverse"),
    [
        ({"rake_deg": 40}, False), ({"rake_deg": 50}, True), ({"rake_deg": -230}, True),
        ({"rake_deg": -90}, False), ({"rake_deg": None}, False),
        ({"rake_deg": None, "mechanism": "reverse-oblique"}, True),
        ({"rake_deg": 63, "mechanism": "reverse-oblique"}, True),
    ],
)  # fmt: skip
def test_zhaos_reverse_term_starts_at_a_rake_of_45_degrees(source, is_reverse):
    ratio = ask(ZHAO, "crustal", source=source).median / ask(ZHAO, "crustal").median
    assert np.log(ratio[0, 0]) == approx(0.251 * is_reverse)


def test_zhaos_classes_include_their_upper_limits():
    pga_g = ask(ZHAO, "crustal", vs30=[150, 200, 201, 300, 301, 600, 601, 1100, 1101]).median[:, 0]
    assert list(np.diff(pga_g) < 0) == [False, True] * 4


def test_zhaos_slab_form_has_no_value_on_the_fault():
    assert ask(ZHAO, "intraslab", rrup_km=0).refusals == ["the model gives no value"]


def test_rotd50_is_served_only_under_a_stated_rule():
    zhao, morikawa = ask(ZHAO, "crustal"), ask(MORIKAWA, "crustal")
    assert on(zhao, "rotd50") == approx(on(zhao, "geomean"))
    assert "for RotD50, the geometric mean" in zhao.assumptions[0]
    ratios = on(morikawa, "rotd100") / on(morikawa, "rotd50")
    assert ratios[0] == approx([1.192, 1.241, 1.206, 1.241, 1.247])
    assert "RotD50 from RotD100 by Shahi and Baker" in morikawa.assumptions[0]


def test_morikawa_has_a_sigma_alone_and_saturates():
    great = ask(MORIKAWA, "interplate", 9.0)
    assert np.isnan([great.tau, great.phi]).all()
    assert great.sigma[0, 0] == approx(0.3761 * np.log(10))
    assert great.median == approx(ask(MORIKAWA, "interplate", 8.2).median)


def test_morikawas_d1400_never_crosses_a_known_depth():
    nan = np.nan
    result = ask(MORIKAWA, "crustal", z1_m=[900, 900, nan, 70, nan], z2p5_m=[nan, 900, 70, 70, nan])
    deep, deep_known, shallow, shallow_known, usual = result.median[:, -1]
    assert (deep, shallow) == approx((deep_known, shallow_known))
    assert shallow < usual < deep
    assert ["from Vs30" in text for text in result.assumptions] == [True, False, True, False, True]


@pytest.mark.parametrize(("vertical", "horizontal"), [(STEWART, "bssa14"), (BOZORGNIA, "cb14")])
def test_the_vertical_leads_only_at_short_periods_near_the_fault(vertical, horizontal):
    site = {"periods_s": (0.05, 1.0), "rrup_km": [3, 100], "rjb_km": [1, 100], "vs30": 270}
    above, level = (ask(name, "crustal", **site) for name in (vertical, horizontal))
    assert {key.component for key in above.keys} == {"vertical"}
    near, far = above.median / level.median
    assert near[2] > 1 > far[2]
    assert max(near[3], far[3]) < 0.5
    assert get_model(vertical).info.fitted_on == ("nga-west2",)


@given(
    twin=st.sampled_from(TWINS),
    mw=st.floats(4, 9.5),
    rrup_km=st.floats(20, 1000),
    source=st.fixed_dictionaries(
        {},
        optional={
            "depth_km": st.floats(-1, 300),
            "top_depth_km": st.floats(0, 100),
            "dip_deg": st.floats(5, 90),
            "width_km": st.floats(1, 200),
            "rake_deg": st.floats(-180, 180),
        },
    ),
)
def test_whatever_is_missing_there_is_a_value_or_a_reason(twin, mw, rrup_km, source):
    earthquake = quake(mw, tectonic_type=twin.setting, **source)
    result = predict(twin.model, earthquake, run((0.75,)), rrup_km=rrup_km, rjb_km=rrup_km - 5)
    if result.refusals != ["the earthquake has no depth"]:
        assert (result.median > 0).all()
        assert ((result.sigma > 0.4) & (result.sigma < 1.1)).all()
