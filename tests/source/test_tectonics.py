import pandas as pd
import pygmm
import pytest

from nfval.motion.checks.metadata import subduction_pga_g
from nfval.source.earthquake import Earthquake
from nfval.source.tectonics import with_tectonic_type


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        ({"depth_km": 33}, None),
        ({"depth_km": 45, "rake_deg": 95}, "interplate"),
        ({"depth_km": 45, "mechanism": "normal", "magnitudes": {"Mw": 8.0}}, "intraslab"),
        ({"depth_km": 45, "magnitudes": {"Mw": 8.0}}, "interplate"),
        ({"depth_km": 45, "magnitudes": {"Mj": 6.0}}, "intraslab"),
        ({"depth_km": 90, "rake_deg": 95}, "intraslab"),
    ],
)
def test_a_type_is_estimated_below_the_crust(source, kind):
    earthquake = with_tectonic_type(Earthquake(**source))
    assert (earthquake.tectonic_type, earthquake.tectonic_type_estimated) == (kind, bool(kind))


def test_the_rule_agrees_with_geonets_classes(corpus):
    table = pd.read_csv(corpus / "wild/flatfiles/nzsmd/NZdatabase_flatfile_PSA_05pc.csv")
    table = table.drop_duplicates("CuspID")
    styles = {"R": "reverse", "O": "reverse-oblique", "N": "normal", "S": "strike-slip"}
    kinds = {"Crustal": "crustal", "Interface": "interplate", "Slab": "intraslab"}
    pairs = [
        (estimated, kinds[row.TectClass])
        for row in table.itertuples()
        if (
            estimated := with_tectonic_type(
                Earthquake(depth_km=row.HypDepth_km, mechanism=styles.get(row.Mech))
            ).tectonic_type
        )
    ]
    assert len(pairs) == 63 and all(stated != "crustal" for _, stated in pairs)
    assert sum(estimated == stated for estimated, stated in pairs) == 61


@pytest.mark.parametrize(
    ("magnitude", "km", "depth_km"), [(5, 60, 50), (7.5, 200, 100), (8.5, 150, None)]
)
def test_the_checks_subduction_median_is_pygmms(magnitude, km, depth_km):
    scenario = pygmm.Scenario(
        mag=magnitude, dist_rup=km, dist_hyp=km, depth_hyp=depth_km or 20, v_s30=400,
        event_type="intraslab" if depth_km else "interface", tectonic_region="forearc",
    )  # fmt: skip
    # The check's site term is a constant, while the law's is nonlinear.
    expected_g = pygmm.AbrahamsonGregorAddo2016(scenario).pga
    assert subduction_pga_g(magnitude, km, depth_km) == pytest.approx(expected_g, rel=0.1)
