from dataclasses import replace

import numpy as np
import pytest

from nfval.errors import InputError
from nfval.formats.metadata.bbp_src import parse_bbp_src
from nfval.formats.metadata.srf import is_srf, parse_srf
from nfval.formats.parsing.srf import read_srf
from nfval.formats.writers.srf import write_srf
from nfval.site.crusts import rock_at, whole_crusts
from nfval.source.geometry import LocalFrame, plane_from_hypocentre
from nfval.source.kinematic.graves_pitarka import RandomRuptures
from nfval.source.kinematic.grid import FaultGrid


def drawn(n_planes=1):
    """The rupture starts on the last plane."""
    planes = [
        plane_from_hypocentre(60.05, 20.05, 6, 40, 80, 4, 3, 0, 2),
        plane_from_hypocentre(60, 20, 6, 25, 50, 6, 4, 1, 3),
    ][-n_planes:]
    grid = FaultGrid.on(planes, LocalFrame(60, 20), (n_planes - 1, 1, 3))
    rock = rock_at(whole_crusts()["mojave"].crust, grid.depths_km)
    return RandomRuptures(grid, rock, 2e17, np.full(len(grid), 110.0)).draw(
        0.8, np.random.default_rng(0)
    )


def as_text(rupture, tmp_path):
    write_srf(rupture, tmp_path / "a.srf")
    return (tmp_path / "a.srf").read_text()


def test_whittiers_file_has_the_fault_of_its_source_file(corpus):
    folder = corpus / "wild/bbp/whittier-gp"
    data = next(folder.glob("*.srf")).read_bytes()
    rupture, _ = read_srf(data)
    assert len(rupture.grid) == 2500 and rupture.moment_nm == pytest.approx(8.513e17, rel=1e-4)
    assert (rupture.slip_m.mean(), rupture.slip_m.max()) == pytest.approx(
        (0.2388, 0.7579), abs=1e-4
    )
    (ours,), (theirs,) = (
        parse_srf(data, "a").events,
        parse_bbp_src((folder / "test_wh.src").read_bytes(), "b").events,
    )
    for name in ("latitude", "longitude", "depth_km"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), abs=1e-3)
    assert ours.planes[0].rake_deg == pytest.approx(90, abs=5)
    assert np.mean(ours.planes[0].slip_m) == pytest.approx(0.2388, abs=1e-3)


def test_a_file_of_version_1_may_have_the_columns_of_2(corpus):
    data = next((corpus / "wild/bbp/whittier-irikura").glob("*.srf")).read_bytes()
    rupture, states_rock = read_srf(data)
    assert is_srf(data) and states_rock
    assert rupture.slip_m[0] == pytest.approx(0.230871, rel=0.01)


@pytest.mark.parametrize("n_planes", [1, 2])
def test_a_written_rupture_is_read_back(tmp_path, n_planes):
    rupture = drawn(n_planes)
    rates = rupture.slip_rates_m_s
    rupture = replace(rupture, slip_rates_m_s=np.concatenate([rates, -0.3 * rates[:, ::-1]]))
    back, _ = read_srf(as_text(rupture, tmp_path).replace("\n", "\r\n").encode())
    assert back.grid.hypocentre == pytest.approx(rupture.grid.hypocentre)
    assert back.grid.points_km == pytest.approx(rupture.grid.points_km, abs=1e-3)
    assert back.grid.strike_deg == pytest.approx(rupture.grid.strike_deg, abs=0.01)
    for name in ("moments_nm", "start_s", "rise_time_s"):
        assert getattr(back, name) == pytest.approx(getattr(rupture, name), rel=1e-4)
    assert back.final_rake_deg == pytest.approx(rupture.final_rake_deg, abs=0.01)


def test_with_no_header_the_plane_is_that_of_the_points(tmp_path):
    rupture = drawn()
    text = as_text(rupture, tmp_path)
    (event,) = parse_srf(("2.0\n" + text[text.index("POINTS") :]).encode(), "a").events
    for name, value in rupture.grid.planes[0].model_dump(exclude_none=True).items():
        assert getattr(event.planes[0], name) == pytest.approx(value, abs=0.02)


def test_a_file_with_no_rigidity_gives_no_magnitude(tmp_path):
    lines = [line.split() for line in as_text(drawn(), tmp_path).splitlines()[1:]]
    text = "".join(" ".join(words[:8]) + "\n" for words in [["1.0"], *lines])
    contents = parse_srf(text.encode(), "a")
    assert not contents.events[0].magnitudes and "no rigidity" in contents.notes[0]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[: len(text) // 2].rpartition("\n")[0], "cut short at point"),
        (lambda text: text + "1.0\n", "more values than"),
        (lambda text: text.replace("5.00000e-02", "five", 1), "no number: 'five'"),
        (lambda text: text.replace("5.00000e-02", "1.00000e-01", 99), "one time step"),
        (lambda text: text.replace("5.00000e-02", "5.00000e+00"), "do not add up"),
        (lambda text: text.replace("0.0000      0\n", "1.0000      0\n", 1), "an opening"),
        (lambda text: text.replace("PLANE 1", "PLANE 2"), "11 values a plane"),
        (lambda text: text.replace("   24 ", "   25 ", 1), "the planes have"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(tmp_path, spoil, cause):
    with pytest.raises(InputError, match=cause):
        read_srf(spoil(as_text(drawn(), tmp_path)).encode())
