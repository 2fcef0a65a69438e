import re

import pandas as pd
import pytest

from nfval.errors import UsageError
from nfval.models.openquake.regions import region_of
from nfval.models.registry import get_model
from tests.models.cases import quake
from tests.models.openquake.installed import needs_openquake

pytestmark = needs_openquake
MANTLE = "ZhaoEtAl2016UpperMantle(rvolc=0)"
SITE = pd.DataFrame({"rrup_km": [80], "rjb_km": 50, "rhyp_km": 90, "repi_km": 60, "vs30": 760})


@pytest.fixture(scope="module")
def regions():
    """Of every law that can be set up from its name alone."""
    from nfval.models.openquake import engine

    found = {}
    for name in engine.get_available_gsims():
        try:
            found[name] = region_of(engine.build(name, ()))
        except UsageError:
            continue
    assert len(found) > 850
    return found


def flag(name, **fields):
    inputs = get_model(f"oq:{name}").checked_inputs(quake(**fields), SITE)
    assert inputs.refusals.per_site() == [None]
    return inputs.out_of_range.per_site()[0]


def test_every_law_has_tectonic_types(regions):
    # That one is an empty container of other laws, which nfval refuses.
    assert [name for name, region in regions.items() if not region.kinds] == ["MultiGMPE"]


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [("inter", "interplate"), ("slab", "intraslab"), ("Asc|crust|NGAEast", "crustal")],
)
def test_a_law_has_the_type_that_its_name_says(regions, pattern, kind):
    named = [name for name in regions if re.search(pattern, name.replace("Cascadia", ""), re.I)]
    assert len(named) > 50
    assert {name: regions[name].kinds for name in named} == dict.fromkeys(named, (kind,))


@pytest.mark.parametrize(
    ("name", "kind", "depth_km", "expected"),
    [
        ("BooreEtAl2014", None, 10, None),
        ("BooreEtAl2014", "intraslab", 30, "intraslab earthquake, not crustal"),
        ("BooreEtAl2014", None, 90, "intraslab earthquake by its depth, not crustal"),
        ("ParkerEtAl2020SInter", "interplate", 20, None),
        ("ParkerEtAl2020SInter", "intraslab", 50, "intraslab earthquake, not interplate"),
        ("ParkerEtAl2020SInter", None, 20, "unclassified earthquake, not known to be interplate"),
        ("ParkerEtAl2020SInter", None, None, "unclassified earthquake, not known to be interplate"),
        ("ZhaoEtAl2006SSlab", None, 20, "unclassified earthquake, not known to be intraslab"),
        ("ZhaoEtAl2006SSlab", None, 90, None),
        ("NBCC2015_AA13_inslab50_central", "crustal", 10, "crustal earthquake, not intraslab"),
        ("NBCC2015_AA13_activecrust_low", "interplate", 20, "interplate earthquake, not crustal"),
        (MANTLE, "crustal", 30, None),
        (MANTLE, "crustal", 10, "shallow earthquake, not deeper than 25 km"),
        (MANTLE, "intraslab", 70, "intraslab earthquake, not crustal"),
        ("Kanno2006Shallow", "crustal", 10, None),
        ("Kanno2006Shallow", "interplate", 45, "deep earthquake, not within 30 km of the surface"),
        ("Kanno2006Deep", "interplate", 45, None),
        ("NathEtAl2012Upper", "interplate", 20, "interplate earthquake, not crustal"),
        (
            "NathEtAl2012Lower",
            None,
            None,
            "unlocated earthquake, not known to be deeper than 25 km",
        ),
        (
            "SandikkayaDinsever2018(gmpe_name=ZhaoEtAl2006SSlab)",
            "crustal",
            9,
            "crustal earthquake, not intraslab",
        ),
        ("TromansEtAl2019(gmpe_name=ZhaoEtAl2006SSlab)", "intraslab", 70, None),
    ],
)
def test_the_setting_is_flagged(name, kind, depth_km, expected):
    assert flag(name, tectonic_type=kind, depth_km=depth_km) == expected


def test_a_region_that_nfval_cannot_check_is_stated(regions):
    assert regions["ManeaEtAl2021"][:2] == (("intraslab",), "Vrancea")
    assert regions["NGAEastUSGSSammons1"].words == "Stable Shallow Crust"
    inputs = get_model("oq:ToroEtAl2002").checked_inputs(quake(), SITE)
    assert "suit the law's region (Stable Shallow Crust)" in inputs.assumptions.per_site()[0]
