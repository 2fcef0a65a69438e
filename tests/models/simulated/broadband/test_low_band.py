from dataclasses import replace

import numpy as np
import pytest

from nfval.models.simulated.broadband import filters, responses
from nfval.models.simulated.broadband.fault import Fault
from nfval.models.simulated.broadband.realization import LOW_BAND_HZ, Realization
from nfval.models.simulated.normal_mode.plan import Reach
from nfval.models.simulated.normal_mode.synthesis import acceleration, moment_tensor
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import plane_from_hypocentre
from tests.models.simulated.broadband.cases import broadband, earthquake

NEAR = Reach(LOW_BAND_HZ, 134, 28, 80)


def realization(quake, **options):
    return Realization(
        Fault.of(quake, broadband(**options).options, None), 0.5, np.random.default_rng(0)
    )


def test_whittiers_rupture_gives_the_platforms_low_frequencies(whittier):
    folder, fault, sites_km = whittier
    rng, options = np.random.default_rng(0), fault.options.model_copy(update={"bands": "low"})
    made = Realization(fault, 0.5, rng)
    for name, site_km in sites_km.items():
        spectra = np.fft.rfft(np.loadtxt(folder / f"{name}-lf.bbp")[:, 1:].T, 2048)
        theirs = 10 * np.fft.irfft(spectra * filters.low_pass(np.fft.rfftfreq(2048, 0.1)), 20_480)
        motion = made.motion(site_km, 500, options, None, rng)
        for samples, expected in zip((motion.h1, motion.h2, motion.vertical), theirs, strict=True):
            ours = 9.80665 * (samples.cumsum() - samples / 2)[round(-100 * motion.start_s) :]
            assert np.corrcoef(ours, expected[: len(ours)])[0, 1] > 0.98
            assert abs(ours).max() == pytest.approx(abs(expected).max(), rel=0.07)


@pytest.mark.parametrize(
    ("site_km", "reach"), [((0.5, 1, 0), NEAR), ((-95, -95, 0), Reach(LOW_BAND_HZ, 160, 28, 80))]
)
def test_the_tables_give_the_sum_of_the_cells_own_responses(site_km, reach):
    """The far site's cells are in two stretches of table. The cells slip in two directions."""
    made = realization(earthquake(3, 3.5))
    rates = made.rupture.slip_rates_m_s
    made.rupture = replace(made.rupture, slip_rates_m_s=np.concatenate([rates, 0.5 * rates]))
    rupture, modes, grid = made.rupture, made.modes(reach), made.rupture.grid
    velocity = made.low(modes).velocity_m_s(modes, np.array(site_km, float), 0.01)
    ours = np.gradient(velocity, 0.01, axis=1)[:, round(modes.plan.lead_s / 0.01) :][:, :8000]

    def spectra(hz):
        shapes = rates[0] @ np.exp(-2j * np.pi * np.outer(np.arange(rates.shape[2]) * 0.05, hz))
        shapes /= rates[0].sum(axis=1, keepdims=True) + 1e-30
        return shapes * np.exp(-2j * np.pi * np.outer(rupture.start_s, hz))

    tensors = moment_tensor(
        grid.strike_deg, grid.dip_deg, rupture.final_rake_deg, rupture.moments_nm
    )
    direct = acceleration(modes, *(grid.points_km - site_km).T, tensors, spectra, 0.01)
    assert (abs(ours - direct).max(axis=1) < 0.06 * abs(direct).max(axis=1)).all()


def test_the_ground_beside_a_long_fault_ends_where_a_screw_dislocation_puts_it():
    plane = plane_from_hypocentre(0, 0, 3, 0, 90, 60, 4, 30, 3, 0)
    plane = plane.model_copy(update={"slip_m": ((1.0,),)})
    quake = Earthquake(moment_nm=1e19, latitude=0, longitude=0, depth_km=3, planes=(plane,))
    crust = {"layers": [{"thickness_km": 0, "vp_km_s": 6, "vs_km_s": 3.5, "density_g_cm3": 2.7}]}
    made, options = realization(quake, crust=crust), broadband(crust=crust).options
    made.rupture = replace(made.rupture, rake_deg=0 * made.rupture.rake_deg)
    for east_km in (1.0, -4.0):
        motion = made.motion(
            np.array([east_km, 0, 0]), 500, options, None, np.random.default_rng(0)
        )
        north_m = 9.80665 * 0.01**2 * motion.h1.cumsum().cumsum()[-1]
        expected_m = made.rupture.slip_m.mean() / np.pi * np.arctan(4 / east_km)
        assert north_m == pytest.approx(expected_m, rel=0.06)


def test_tables_stay_within_their_memory_and_give_the_same_when_made_again(monkeypatch):
    made = realization(earthquake(2, 3, magnitudes={"Mw": 5.0}))
    modes, site_km = made.modes(NEAR), np.array([9.0, 4, 0])
    first = made.low(modes).velocity_m_s(modes, site_km, 0.01)
    responses._held.clear()
    monkeypatch.setattr(responses, "MOST_HELD_BYTES", 10e6)
    again = made.low(modes).velocity_m_s(modes, site_km, 0.01)
    assert 0 < sum(each.counts.nbytes for each in responses._held.values()) <= 10e6
    np.testing.assert_array_equal(first, again)
