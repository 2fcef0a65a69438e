import pytest

from nfval.models.registry import get_model
from nfval.motion.keys import NGA_PERIODS_S
from tests.models.empirical.openquake_twins import BETWEEN_S, TWINS, largest_differences
from tests.models.openquake.installed import needs_openquake

pytestmark = needs_openquake


@pytest.mark.parametrize("twin", TWINS, ids=str)
def test_median_and_deviations_agree_to_one_percent_on_random_scenarios(twin):
    from nfval.models.openquake import engine

    tabulated_s = engine.table_periods_s(engine.build(twin.theirs, ()))
    assert largest_differences(twin, [*NGA_PERIODS_S, *tabulated_s]).max() < 0.01


@pytest.mark.parametrize("twin", TWINS, ids=str)
def test_they_agree_between_the_tabulated_periods_too(twin):
    # From 2 to 2.5 s OpenQuake slides this law's break in depth from 67 km to a placeholder of 0.
    is_sliding = twin.theirs == "ParkerEtAl2020SSlab"
    periods_s = [period for period in BETWEEN_S if not (is_sliding and 2 < period < 2.5)]
    assert largest_differences(twin, periods_s).max() < 0.01


@pytest.mark.parametrize(
    ("name", "outputs"),
    [
        ("ParkerEtAl2020SSlab", {("pga", "rotd50"), ("pgv", "rotd50"), ("psa", "rotd50")}),
        ("MorikawaFujiwara2013Crustal(xvf=0, z1pt4=300)", {("pga", "rotd100"), ("psa", "rotd100")}),
    ],
)
def test_a_misdeclared_component_is_mended_and_a_pgv_over_g_is_left_out(name, outputs):
    assert set(get_model(f"oq:{name}").info.outputs) == outputs
