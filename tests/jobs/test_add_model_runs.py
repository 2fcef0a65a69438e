"""add-model on folders of the Broadband Platform and of `nfval simulate`, with no options."""

import math
import shutil

import numpy as np
import pandas as pd
import pytest

import nfval
from nfval.formats.waveforms.bbp_text import parse_bbp_text
from nfval.jobs.archive import for_case
from nfval.jobs.imported import resolve_model
from nfval.jobs.simulate import simulate_scenario
from nfval.models.base import Run
from nfval.store.cases import load_cases
from nfval.store.lookup import find_events
from tests.jobs.test_add_model import add, residuals, write_bbp
from tests.made_up import flatfile_row, write_flatfile, write_record, write_text

FIRST, SECOND = "testville-2001", "testville-02-2001"


def longitude(rsn):
    return flatfile_row(rsn)["Station Longitude"]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    """Sites 1 and 2 recorded both earthquakes. Site 5 stands where Site 3 does."""
    folder = tmp_path_factory.mktemp("runs")
    rows = [flatfile_row(rsn) for rsn in (1, 2, 3, 4)]
    twin = {"Station Longitude": longitude(3), "File Name (Horizontal 1)": r"TEST\ABU090.AT2"}
    rows.append(flatfile_row(5, **twin))
    later = {"Earthquake Name": "Testville-02", "HRMN": 1303, "Earthquake Magnitude": 5.5}
    rows += [flatfile_row(rsn, **later) | {"Record Sequence Number": rsn + 10} for rsn in (1, 2)]
    write_flatfile(folder / "in/flatfile.csv", rows)
    write_record(folder / "in", 1)
    with nfval.connect(folder / "x.db") as database:
        database.ingest(folder / "in", jobs=1)
    return folder / "x.db"


@pytest.fixture
def base(loaded, tmp_path):
    with nfval.connect(shutil.copy(loaded, tmp_path)) as database:
        yield database


def write_list(path, band="", **sites):
    """Each site is at the station of this number, or at this longitude."""
    rows = [f"{longitude(at) if at > 0 else at} 35 {name} 400 {band}" for name, at in sites.items()]
    return write_text(path, "# Lon Lat StationId Vs30", *rows)


def write_source(path, magnitude=6.5, latitude=35.0, more=""):
    plane = "FAULT_LENGTH = 20\nFAULT_WIDTH = 12\nDEPTH_TO_TOP = 1\nSTRIKE = 0\nDIP = 90"
    place = f"LAT_TOP_CENTER = {latitude}\nLON_TOP_CENTER = -118"
    return write_text(path, f"MAGNITUDE = {magnitude}", plane, place, more)


def write_spectrum(path, g=0.11, measured="1.A.peer_e.acc"):
    rows = [f"{period_s} {g:.5E} {g:.5E} {g:.5E}" for period_s in (0.1, 1.0, 3.0)]
    return write_text(path, "# Psa5_N Psa5_E RotD50", f"# {measured}", "# 3 0.0500", *rows)


def matched(summary):
    return {match.given: (match.station, match.realizations) for match in summary.matched}


def reasons(left_out):
    return {left.what.rpartition("/")[2]: left.reason for left in left_out}


@pytest.mark.parametrize("given", ["outdata", "zip"])
def test_whole_runs_are_realizations_and_nothing_else_in_them_is(base, tmp_path, given):
    root = tmp_path / "bbp"
    for run, scale in ((101, 2), (102, 8)):
        write_list(root / f"indata/{run}/sites.stl", "0.5 20", AAA=1)
        write_source(root / f"indata/{run}/source.src")
        out = root / f"outdata/{run}"
        write_bbp(out / f"{run}.AAA.acc.bbp", 1, scale)
        write_bbp(out / f"{run}.AAA.vel.bbp", 1, 50, unit="cm/s")
        write_bbp(out / f"{run}.AAA-hf-site.bbp", 1, 50 + run)
        write_bbp(out / "obs_seis_sites/AAA.bbp", 1)
        write_bbp(root / f"tmpdata/{run}/{run}.AAA.acc.bbp", 1, 60 + run)
        for suffix in ("rd50", "rd100", "rd50.vertical"):
            write_spectrum(out / f"{run}.AAA.{suffix}", run / 100)
        write_text(out / "peaks.csv", "station,pga_rotd50_g", "Site 1,0.3")
        (out / "empty.txt").touch()
    path = shutil.make_archive(root, "zip", root) if given == "zip" else root / given
    summary = add(base, path)
    assert matched(summary) == {"AAA": ("Site 1", 2)}
    assert not summary.rejected + summary.unmatched
    assert "record, not a simulation" in reasons(summary.skipped)["AAA.bbp"]
    found = residuals(base, "measure = 'psa'")
    assert (set(found.event), found.period_s.max()) == ({FIRST}, 2)
    np.testing.assert_allclose(found.residual, -math.log(4), atol=1e-5)


def test_spectra_are_averaged_over_runs_inside_the_lists_band(base, tmp_path):
    write_list(tmp_path / "sites.stl", "0.5 20", AAA=1)
    write_source(tmp_path / "source.src")
    for run, g in ((1, 0.1), (2, 0.4)):
        write_spectrum(tmp_path / f"sim/{run}.AAA.rd50", g)
        write_spectrum(tmp_path / f"sim/{run}.AAA.rd50.vertical", g / 2)
        rd100 = write_spectrum(tmp_path / f"sim/{run}.AAA.rd100", 3 * g)
        rd100.write_text(rd100.read_text().replace("RotD50", "RotD100"))
    write_spectrum(tmp_path / "sim/copy/2.AAA.rd50", 0.4)
    write_spectrum(tmp_path / "sim/AAA.rd50", 5, measured="AAA_E.acc")
    write_bbp(tmp_path / "sim/1.AAA.acc.bbp", 1)
    summary = add(base, tmp_path / "sim")
    assert matched(summary) == {"AAA": ("Site 1", 2)}
    assert "spectra are used" in reasons(summary.skipped)["1.AAA.acc.bbp"]
    found = residuals(base)
    assert set(found.period_s) == {0.1, 1}
    predicted = dict(found.groupby("component").predicted.mean())
    assert predicted == pytest.approx({"rotd50": 0.2, "rotd100": 0.6, "vertical": 0.1})


def test_a_station_in_doubt_is_not_matched(base, tmp_path):
    beside = longitude(2) + 0.0005
    sites = {"AAA": 1, "BBB": 2, "CCC": beside, "DDD": 3, "7-ABU": 3, "EEE": -117.0}
    write_list(tmp_path / "sim/a.stl", **sites, FFF=4, GGG=longitude(4) + 0.003)
    write_list(tmp_path / "sim/b.stl", FFF=1)
    write_source(tmp_path / "sim/source.src")
    for name in (*sites, "FFF", "GGG", "HHH"):
        write_spectrum(tmp_path / f"sim/{name}.rd50")
    summary = add(base, tmp_path / "sim")
    assert matched(summary) == {"AAA": ("Site 1", 1), "7-ABU": ("Site 5", 1)}
    expected = {
        "BBB": "no nearer", "CCC": "no nearer", "DDD": "Site 3 or Site 5", "EEE": "km away",
        "FFF": "two positions", "GGG": "no nearer", "HHH": "no station list",
    }  # fmt: skip
    found = reasons(summary.unmatched)
    assert all(words in found[f"{name}.rd50"] for name, words in expected.items()), found


@pytest.mark.parametrize(
    ("source", "stations", "event", "outcome"),
    [
        ({"magnitude": 5.6}, (1, 2), None, SECOND),
        ({"magnitude": 6.5, "more": "TRUE_HYPO = 0"}, (1, 2), None, FIRST),
        (None, (4,), None, FIRST),
        (None, (1, 2), None, "could be of"),
        ({"latitude": 35.4}, (4,), None, "no earthquake with records"),
        ({"magnitude": 5.6}, (1,), FIRST, FIRST),
        ({"latitude": "north"}, (4,), None, "cannot be read"),
    ],
)
def test_the_earthquake(base, tmp_path, source, stations, event, outcome):
    write_list(tmp_path / "sim/a.stl", **{f"X{rsn}": rsn for rsn in stations})
    for rsn in stations:
        write_spectrum(tmp_path / f"sim/X{rsn}.rd50")
    if source:
        write_source(tmp_path / "sim/a.src", **source)
    summary = add(base, tmp_path / "sim", event=event)
    if outcome in (FIRST, SECOND):
        assert [match.event for match in summary.matched] == [outcome] * len(stations)
        assert any(f"but that of {SECOND}" in note for note in summary.notes) == bool(event)
    else:
        assert not summary.matched
        assert outcome in summary.unmatched[0].reason


@pytest.mark.parametrize("how", ["named", "folder", "ingested"])
def test_the_list_and_the_source_may_be_elsewhere(base, tmp_path, how):
    inputs = [write_list(tmp_path / "a/b/a.stl", AAA=1), write_source(tmp_path / "a/b/a.src")]
    write_spectrum(tmp_path / "sim/AAA.rd50")
    if how == "ingested":
        base.ingest(inputs[0], jobs=1)
        base.ingest(inputs[1], event=FIRST, jobs=1)
    more = {"named": inputs, "folder": [tmp_path / "a"], "ingested": []}[how]
    (match,) = add(base, tmp_path / "sim", *more).matched
    assert (match.event, match.station) == (FIRST, "Site 1")


def test_a_part_stands_alone_only_with_a_band(base, tmp_path):
    write_list(tmp_path / "sim/a.stl", AAA=1)
    write_bbp(path := tmp_path / "sim/AAA.acc.bbp", 1)
    path.write_text("# LP Sim NGAH, stat=AAA\n" + path.read_text())
    assert "low frequencies alone" in add(base, tmp_path / "sim", event=FIRST).skipped[0].reason
    assert add(base, tmp_path / "sim", event=FIRST, band_hz=(0.3, 1)).matched
    assert residuals(base).period_s.min() == 1


def test_the_folder_of_simulate_gives_its_own_measures(base, tmp_path):
    scenario = write_text(
        tmp_path / "scenario.toml",
        "[earthquake]\nmagnitude = 6.5\nlatitude = 35.0\nlongitude = -118.0\ndepth_km = 8",
        f'[[sites]]\nname = "=near, by"\nlatitude = 35.0\nlongitude = {longitude(1)}\nvs30 = 400',
        '[[sites]]\nname = "Site 2"\nrrup_km = 10\nvs30 = 400',
        '[[sites]]\nname = "Site 4"\nlatitude = 35.2\nlongitude = -118.0\nvs30 = 400',
    )
    out = tmp_path / "out"
    first, *_ = simulate_scenario(scenario, "emp1", out, realizations=2)
    shutil.copy(first, out / "near-by_003.csv")
    write_text(out / "rupture_001.srf", "2.0")
    write_text(out / "rupture_001.svg", "<svg/>")
    measures = pd.read_csv(out / "measures.csv")
    measures = measures[(measures.measure != "pgv") & (measures.period_s < 3)]
    measures.to_csv(out / "measures.csv", index=False)

    summary = add(base, out)
    assert matched(summary) == {"=near, by": ("Site 1", 2), "Site 2": ("Site 2", 2)}
    assert list(reasons(summary.skipped)) == ["near-by_003.csv"]
    assert "the one of that name" in reasons(summary.unmatched)["Site-4_001.csv"]
    assert not summary.rejected
    keys = ["measure", "period_s", "component"]
    own = measures[measures.site == "'=near, by"].groupby(keys).value.prod() ** 0.5
    found = residuals(base, "station = 'Site 1'").set_index(keys).predicted
    assert {"pga", "psa", "arias"} <= {measure for measure, _, _ in found.index}
    np.testing.assert_allclose(found, own[found.index], rtol=1e-4)
    with base._store.reading() as connection:
        (case,) = load_cases(connection, find_events(connection, [FIRST]))
        model = for_case(connection, resolve_model(connection, "mine"), case.earthquake, case.sites)
    site = case.sites[case.sites.external_id == "1"].iloc[0].to_dict()
    motion = model.realization(case.earthquake, site, Run(), 0)
    assert (motion.h1_azimuth_deg, motion.h2_azimuth_deg) == (0, 90)

    measures[measures.realization == 1].to_csv(out / "measures.csv", index=False)
    assert add(base, out / "measures.csv", event=FIRST).matched[0].station == "Site 2"


def test_northridge_has_the_platforms_own_residuals_and_bias(corpus, tmp_path):
    run = corpus / "wild/bbp/northridge/gp-example"
    theirs = pd.read_csv(run / "NR-1096499.rd50-resid.txt", sep="\t").query("comp == 'rotd50'")
    theirs = theirs.set_index("stat").iloc[:, 12:].rename(columns=float).stack()
    bias = dict(np.loadtxt(run / "NR-1096499_r0-120-rd50-rotd50.bias"))
    records = corpus / "events/northridge-1994"
    files = [file for code in ("SCE", "SYL", "FIG") for file in records.glob(f"*_{code}*")]
    titles, *rows = (corpus / "flatfiles/NGAWest2-1000.csv").read_bytes().splitlines(keepends=True)
    flatfile = tmp_path / "flatfile.csv"
    flatfile.write_bytes(b"".join([titles, *(row for row in rows if b"Northridge" in row)]))
    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest([*files, flatfile], jobs=1)
        for paths in ([run], list(run.glob("*.rd50"))):
            summary = add(database, *paths)
            assert not summary.rejected + summary.unmatched
            given = {match.station: match.given for match in summary.matched}
            found = residuals(database, "measure = 'psa' AND component = 'rotd50'")
            found = found[found.period_s.isin(bias)]
            assert (len(given), len(found)) == (3, 46)
            expected = theirs[list(zip(found.station.map(given), found.period_s, strict=True))]
            np.testing.assert_allclose(found.residual, expected, atol=0.002)
            means = found.groupby("period_s").residual.mean()[0.075:3]
            np.testing.assert_allclose(means, means.index.map(bias), atol=0.002)


def test_merged_velocity_has_the_acceleration_of_its_high_frequency_part(corpus):
    def high(name):
        data = (corpus / "wild/bbp/whittier-gp" / name).read_bytes()
        samples = parse_bbp_text(data, name, takes_velocity=True).traces[0].data
        return np.fft.rfft(samples, 8192)[400:1600]

    merged, part = high("s02.merged.bbp"), high("s02-hf-site.bbp")
    assert np.linalg.norm(merged - part) < 0.001 * np.linalg.norm(part)
