import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.metadata.srcmod_fsp import slip_moment_nm
from nfval.formats.reading import parse
from nfval.source.geometry import LocalFrame, hypocentre_on_fault, plane_points_km, separation_km

SRC = b"""MAGNITUDE = 6.5
FAULT_LENGTH = 20
FAULT_WIDTH = 12  # km
DEPTH_TO_TOP = 2
STRIKE = 0
DIP = 30
LAT_TOP_CENTER = 10
LON_TOP_CENTER = 20
HYPO_ALONG_STK = -4
HYPO_DOWN_DIP = 10
"""


def made_up_fsp(strike=90, slip_scale=1, centred=False, title="top-center"):
    """Three by two cells of 4 km, striking east and dipping 30° to the south from 1 km."""
    lines = [
        "% ---- FINITE-SOURCE RUPTURE MODEL ----",
        "% Event : Nowhere (Sea) 2001/02/03 [made up]",
        "% Loc : LAT = 10.0 LON = -99.0 DEP = 3.0",
        "% Size : LEN = 12 km WID = 8 km Mw = 6.66 Mo = 1.1e+019 Nm",
        f"% Mech : STRK = {strike} DIP = 30 RAKE = 90 Htop = 1.0 km",
        "% Nsbfs = 6 subfaults",
        f"% Coordinates are given for {title} of each subfault",
        "% LAT LON X==NS Y==EW Z SLIP",
    ]
    for index in range(6):
        down = 4 * (index // 3) + 2 * centred
        east, north = 4 * (index % 3 - 1), (4 - down) * np.cos(np.radians(30))
        latitude, longitude = LocalFrame(10, -99).to_degrees(east, north)
        row = (latitude, longitude, east, north, 1 + down / 2, (index + 1) * slip_scale)
        lines.append(" ".join(f"{value:.4f}" for value in row))
    return ("\n".join(lines) + "\n").encode()


@pytest.mark.parametrize(
    "options", [{}, {"strike": 270}, {"centred": True}, {"centred": True, "title": "center"}]
)
def test_the_plane_follows_the_subfaults(options):
    contents = parse(made_up_fsp(**options), "x")
    (event,) = contents.events
    (plane,) = event.planes
    sizes = (plane.strike_deg, plane.dip_deg, plane.length_km, plane.width_km, plane.top_depth_km)
    assert sizes == pytest.approx((90, 30, 12, 8, 1), abs=0.01)
    assert plane.slip_m == ((1, 2, 3), (4, 5, 6))
    assert hypocentre_on_fault(event) == pytest.approx((0, 6, 4), abs=0.01)
    assert bool(contents.notes) == ("strike" in options)


def test_slip_in_centimetres_is_left_out():
    contents = parse(made_up_fsp(slip_scale=100), "x")
    assert contents.events[0].planes[0].slip_m is None
    assert "times the moment" in contents.notes[0]


def test_every_shared_model_matches_its_own_rows(corpus):
    paths = list(corpus.glob("ruptures/*/*.fsp"))
    assert len(paths) >= 13
    for path in paths:
        text = path.read_text()
        (event,) = parse(path.read_bytes(), path.name).events
        rows = np.loadtxt(path, comments="%", usecols=range(6))
        frame = LocalFrame(event.latitude, event.longitude)
        cells = []
        for plane in event.planes:
            down, along = np.indices(np.shape(plane.slip_m))
            along_km = (along + 0.5) * plane.length_km / along.shape[1]
            points = plane_points_km(plane, frame, along_km, down * plane.width_km / len(down))
            cells.append(np.column_stack([points.reshape(-1, 3), np.ravel(plane.slip_m)]))
        # In every one of these files X is east, whatever its title says.
        assert np.vstack(cells) == pytest.approx(rows[:, 2:], abs=0.03), path.name
        assert 0.4 < slip_moment_nm(event.planes, text) / event.moment_nm < 1.5
        assert len(event.planes) == int(re.search(r"Nsg = +(\d+)", text)[1])
        assert event.origin_time.year == int(path.name[1:5])


def test_a_count_of_one_row_is_taken_for_the_grid():
    data = made_up_fsp().replace(b"% Nsbfs = 6", b"% Invs : Dx = 4 km Dz = 4 km\n% Nsbfs = 3")
    assert parse(data, "x").events == parse(made_up_fsp(), "x").events
    with pytest.raises(InputError, match="promises 6 subfaults but the file holds 3"):
        parse(b"".join(data.splitlines(keepends=True)[:-3]), "x")


def test_an_agency_may_leave_titles_bare_and_give_a_time_and_its_id():
    data = made_up_fsp().replace(b"% LAT LON", b"   LAT LON")
    data = data.replace(b"2001/02/03 [made up]", b"2001-02-03T04:05:06 X\n% EventTAG: us1000abcd")
    (event,) = parse(data, "x").events
    assert (str(event.origin_time), event.agency_id) == ("2001-02-03 04:05:06", "us1000abcd")
    assert event.planes == parse(made_up_fsp(), "x").events[0].planes


def test_every_wild_model_matches_its_header_and_rows(corpus):
    paths = list(corpus.glob("wild/ruptures/*/*.fsp"))
    assert len(paths) >= 6
    for path in paths:
        text, contents = path.read_text(), parse(path.read_bytes(), path.name)
        (event,) = contents.events
        said = {k: float(v) for k, v in reversed(re.findall(r"(\w+) *= *(-?\d[\d.eE+]*)", text))}
        hypocentre = (event.latitude, event.longitude, event.depth_km)
        assert hypocentre == (said["LAT"], said["LON"], said["DEP"])
        assert (event.magnitudes, event.moment_nm) == ({"Mw": said["Mw"]}, said["Mo"])
        assert 0.5 < slip_moment_nm(event.planes, text) / said["Mo"] < 1.1
        rows = np.loadtxt(path, comments=["%", "LAT"], usecols=range(6))
        slip_m = np.concatenate([np.ravel(plane.slip_m) for plane in event.planes])
        assert sorted(slip_m) == sorted(rows[:, 5])
        if said["Nsg"] == 1:
            sizes = (event.strike_deg, event.dip_deg, event.length_km, event.width_km)
            stated = [said[key] for key in ("STRK", "DIP", "LEN", "WID")]
            assert sizes == pytest.approx(stated, rel=0.01)
        # Its subfaults start 1.1 km below its own hypocentre.
        is_off = "NPALMS" in path.name
        assert any("off the subfaults" in note for note in contents.notes) == is_off
        if path.parent.name == "usgs":
            assert (said["RAKE"], event.rake_deg) == (45, 12.5)


def test_every_wild_bbp_source_matches_its_settings(corpus):
    paths = list(corpus.glob("wild/bbp/*/*.src"))
    assert len(paths) >= 5
    for path in paths:
        said = {k: float(v) for k, v in re.findall(r"(\w+) *= *(\S+)", path.read_text())}
        (event,) = parse(path.read_bytes(), path.name).events
        assert event.magnitudes == {"Mw": said["MAGNITUDE"]}
        keys = "LAT_TOP_CENTER LON_TOP_CENTER DEPTH_TO_TOP STRIKE DIP FAULT_LENGTH FAULT_WIDTH RAKE"
        assert list(event.planes[0].model_dump().values())[:8] == [said[k] for k in keys.split()]


def test_tottori_is_left_lateral_though_its_headers_say_180(corpus):
    for model in ("iwat", "seki"):
        data = (corpus / f"ruptures/tottori-2000/s2000TOTTOR{model}.fsp").read_bytes()
        assert abs(parse(data, "x").events[0].rake_deg) < 20


def test_a_bbp_hypocentre_is_measured_from_the_top_centre():
    (event,) = parse(SRC, "x").events
    east_km, north_km = LocalFrame(10, 20).to_km(event.latitude, event.longitude)
    assert (east_km, north_km, event.depth_km) == pytest.approx((75**0.5, -4, 7))


def test_bbp_northridge_starts_at_the_catalogue_epicentre(corpus):
    data = (corpus / "ruptures/northridge-1994/nr_v20_07_1.src").read_bytes()
    (event,) = parse(data, "x").events
    assert separation_km(event.latitude, event.longitude, 34.213, -118.537) < 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (SRC + b"TRUE_HYPO = 0\n", "one segment"),
        (SRC + b"DIP = 60\n", "twice"),
        (SRC.replace(b"-4", b"14"), "off the fault"),
        (SRC.replace(b"STRIKE = 0\n", b""), "STRIKE"),
    ],
)
def test_bad_bbp_files(data, cause):
    with pytest.raises(InputError, match=cause):
        parse(data, "x")


FAULT = b">\n135 35 1\n135.2 35 1\n135.2 34.9 12\n135 34.9 12\n135 35 1\n"
FILES = st.sampled_from([SRC, FAULT, made_up_fsp()])


@given(FILES, st.integers(1, 400))
def test_a_cut_file_is_refused_or_gives_the_same_planes(data, lost):
    try:
        cut = parse(data[:-lost], "x")
    except (InputError, NotForIngest):
        return
    assert cut.events[0].planes == parse(data, "x").events[0].planes


@given(FILES, st.sampled_from(["utf-8-sig", "utf-16"]), st.sampled_from(["\r\n", " \n", "\r"]))
def test_an_editor_changes_nothing(data, encoding, line_end):
    edited = (data.decode() + "\n").replace("\n", line_end).replace(" ", "\t").encode(encoding)
    assert parse(edited, "x").events == parse(data, "x").events
