"""Estimates of Vs30, tectonic type and spectra: marked, listed, and outranked by what is stated."""

import json
import math
from itertools import permutations

import pytest

import nfval
from tests.made_up import rows_of, write_text

PEAKS = ("event,date,Mw,station,rrup_km,rjb_km,pga_rotd50_g", "Lake,2010-03-04,6.4,A,20,20,0.15")
GROUND = "SELECT vs30, vs30_source, vs30_measured FROM flatfile"
NGA_LAWS = ["ask14", "bssa14", "cb14", "cy14"]


def estimates(database):
    status = database.status()
    return list(status.detail[status.kind == "estimated"])


def round_trip(database, tmp_path, query):
    database.export(out=tmp_path / "export.csv")
    with nfval.connect(tmp_path / "again.db") as again:
        assert not again.ingest(tmp_path / "export.csv").rejected
        return rows_of(again, query)


def test_vs30_comes_from_the_best_that_is_known(database, tmp_path):
    database.ingest(write_text(tmp_path / "pk.csv", *PEAKS))
    in_range = "SELECT in_range FROM residuals"
    database.validate(models=["bssa14"])
    assert rows_of(database, in_range) == [(False,)]

    database.ingest(write_text(tmp_path / "a.csv", "station,EC8", "A,C*"))
    assert rows_of(database, GROUND) == [(250, "site class", False)]
    assert estimates(database) == ["250 m/s, from the site class, EC8 C"]
    database.validate(models=["bssa14"], subset="guessed", where="vs30_source = 'site class'")
    assert rows_of(database, in_range) == [(True,)]
    assert rows_of(database, "SELECT n_records FROM subset_stats") == [(1,)]

    database.ingest(write_text(tmp_path / "b.csv", "station,vs30_slope", "A,410"))
    assert (
        rows_of(database, GROUND)
        == round_trip(database, tmp_path, GROUND)
        == [(410, "slope", False)]
    )
    assert "outside its class, EC8 C" in estimates(database)[0]
    assert not rows_of(database, in_range)

    database.ingest(write_text(tmp_path / "c.csv", "station,vs30,vs30_measured", "A,300,yes"))
    assert rows_of(database, GROUND) == [(300, "measured", True)]
    assert not estimates(database)
    assert not rows_of(database, "SELECT * FROM conflicts WHERE subject_type = 'station'")


def test_a_stated_vs30_of_the_lowest_source_outranks_an_estimate_in_any_order(tmp_path):
    paths = [
        write_text(tmp_path / "pk.csv", *PEAKS),
        write_text(
            tmp_path / "own.csv",
            "station,latitude,longitude,nehrp,vs30_slope",
            "A,34.25,-118.5,E,200",
        ),
        write_text(tmp_path / "list.stl", "-118.5 34.25 A 450 0.1 25.0"),
    ]
    for number, order in enumerate(permutations(paths)):
        with nfval.connect(tmp_path / f"{number}.db") as database:
            for path in order:
                database.ingest(path, jobs=1)
            assert rows_of(database, "SELECT vs30, vs30_source FROM flatfile") == [(450, "stated")]


def test_emilias_stations_are_in_range_by_their_class(corpus, tmp_path):
    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest(corpus / "events/emilia-2012-0529")
        database.validate(models=NGA_LAWS)
        sources = "SELECT vs30_source, COUNT(*) FROM flatfile GROUP BY 1 ORDER BY 2"
        assert rows_of(database, sources) == [("site class", 30), ("stated", 3)]
        coverage = database.sql("SELECT * FROM coverage")
    assert len(coverage) == 4 * 33
    assert coverage.out_of_range.isna().all()


def test_a_slab_earthquake_is_not_judged_as_crustal(database, tmp_path):
    head = "event,date,Mw,event_lat,event_lon,depth_km,station,lat,lon,vs30,pga_rotd50_g"
    # About three times the median of Abrahamson, Gregor and Addo (2016).
    rows = [
        f"Deep,2010-03-04,7.0,35,140,60,S{n},{35.5 + n / 10},140,400,{0.55 - n / 20}"
        for n in range(6)
    ]
    database.ingest(write_text(tmp_path / "pk.csv", head, *rows))
    kind = "SELECT tectonic_type, tectonic_type_estimated FROM earthquakes WHERE n_records > 0"
    assert rows_of(database, kind) == round_trip(database, tmp_path, kind) == [("intraslab", True)]
    assert "60 km deep" in estimates(database)[0]
    assert not rows_of(database, "SELECT * FROM findings")
    database.report(out=tmp_path / "out", models=["bssa14"])
    limits = "SELECT DISTINCT out_of_range FROM coverage"
    assert rows_of(database, limits) == [("intraslab earthquake by its depth, not crustal",)]
    page = (tmp_path / "out/deep-2010.html").read_text(encoding="utf-8")
    assert "taken as intraslab" in page and "Every record is outside" in page

    database.correct("deep-2010", tectonic_type="crustal")
    database.validate(models=["bssa14"])
    assert rows_of(database, kind) == [("crustal", False)]
    assert rows_of(database, limits) == [(None,)]
    assert rows_of(database, "SELECT * FROM findings WHERE check_name = 'amplitude'")


def test_spectra_are_interpolated_between_close_neighbours_only(database, tmp_path):
    periods_s = (0.33333, 0.5003, 1.4, 1.6, 2.5, 4.5)
    titles = ",".join(f"psa_{period_s}s_rotd50_g" for period_s in periods_s)
    # A power law is a straight line in the logarithms.
    cells = ",".join(str(0.1 / period_s**1.5) for period_s in periods_s)
    database.ingest(write_text(tmp_path / "pk.csv", f"{PEAKS[0]},{titles}", f"{PEAKS[1]},{cells}"))
    spectrum = "SELECT period_s, value, is_interpolated FROM measures WHERE period_s > 0 ORDER BY 1"
    expected = [
        (0.5, pytest.approx(0.1 / 0.5003**1.5), False),
        (1.5, pytest.approx(0.1 / math.sqrt(1.5**3)), True),
    ]
    assert rows_of(database, spectrum) == round_trip(database, tmp_path, spectrum) == expected

    lower = write_text(tmp_path / "z.csv", f"{PEAKS[0]},psa_1.5s_rotd50_g", f"{PEAKS[1]},0.06")
    database.ingest(lower)
    assert rows_of(database, spectrum)[1] == (1.5, 0.06, False)


def test_a_report_counts_the_records_with_interpolated_spectra(database, tmp_path):
    head = PEAKS[0] + "".join(f",psa_{period_s}s_rotd50_g" for period_s in (0.9, 1.1, 1.4, 1.6))
    rows = (f"{PEAKS[1]},0.1,0.09,0.07,0.06", f"{PEAKS[1].replace(',A,', ',B,')},,,,")
    database.ingest(write_text(tmp_path / "pk.csv", head, *rows))
    assert rows_of(database, "SELECT count(*) FROM measures WHERE is_interpolated") == [(2,)]
    _, page = database.report(out=tmp_path / "out", models=["bssa14"])
    assert "The spectra of 1 record are interpolated" in page.read_text(encoding="utf-8")


def test_the_vertical_is_held_to_its_own_band(database, tmp_path):
    model = write_text(
        tmp_path / "mine.csv",
        "event,station,psa_2.0s_rotd50_g,psa_2.0s_vertical_g",
        "Lake,A,0.03,0.01",
        "Lake,B,0.03,0.01",
    )
    head = f"{PEAKS[0]},psa_2.0s_rotd50_g,psa_2.0s_vertical_g,"
    head += "lowest_usable_hz,vertical_lowest_usable_hz"
    rows = (f"{PEAKS[1]},0.03,0.01,0.2,0.8", f"{PEAKS[1].replace(',A,', ',B,')},0.04,0.02,0.8,0.2")
    database.ingest(write_text(tmp_path / "pk.csv", head, *rows))
    database.add_model("mine", model)
    compared = "SELECT station, component FROM residuals ORDER BY 1"
    assert rows_of(database, compared) == [("A", "rotd50"), ("B", "vertical")]


def test_a_tables_point_source_distances_yield_to_a_rupture(corpus, tmp_path):
    table = (corpus / "wild/flatfiles/gmprocess/cli-tutorial_default_metrics_z.csv").read_text()
    plane = {"latitude": 37.94, "longitude": -122.06, "top_depth_km": 2, "strike_deg": 0}
    plane |= {"dip_deg": 90, "length_km": 3, "width_km": 3}
    planes = '"' + json.dumps([plane]).replace('"', '""') + '"'
    sources = "SELECT DISTINCT distance_source, rrup_km = computed_rrup_km FROM distances"
    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest(write_text(tmp_path / "z.csv", table))
        assert (
            rows_of(database, sources)
            == round_trip(database, tmp_path, sources)
            == [("estimated", 0)]
        )
        database.ingest(
            write_text(tmp_path / "e.csv", "event,Mw,rupture_planes", f"nc73291880,4.5,{planes}")
        )
        assert rows_of(database, sources) == [("rupture", 1)]
