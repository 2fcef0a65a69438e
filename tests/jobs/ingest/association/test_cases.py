"""Small inputs that each stand for a kind of mistake."""

import shutil
from datetime import datetime
from pathlib import Path

import pytest

from tests.made_up import (
    flatfile_row,
    rows_of,
    run_nfval,
    scalar,
    write_flatfile,
    write_knet,
    write_record,
    write_text,
)

NOON = datetime(2010, 1, 2, 12, 4)
LOADED = "SELECT magnitude, n_records FROM earthquakes WHERE origin_time > '2009-01-01'"


def notes(summary):
    return " ".join(note for _, note in summary.notes)


@pytest.mark.parametrize("has_mw", [True, False])
@pytest.mark.parametrize("is_table_first", [True, False])
def test_a_table_may_name_an_earthquake_by_its_key(case, has_mw, is_table_first):
    database = case("by-key")
    if not has_mw:
        write_text(Path("ev.csv"), "event,tectonic_type", "eq-20160415-1625,crustal")
    waves = write_knet(Path("waves"), "KMM001", datetime(2016, 4, 16, 1, 25), 32.7, 7.3)
    for step in [waves, "ev.csv"][:: -1 if is_table_first else 1]:
        assert database.ingest(step).rejected == []
    shown = "SELECT event, magnitude, n_records FROM earthquakes WHERE event LIKE 'eq-%'"
    assert rows_of(database, shown) == [("eq-20160415-1625", 7.0 if has_mw else 7.3, 1)]
    assert "tectonic type" not in set(database.status().topic)


def test_one_name_may_be_two_earthquakes(case):
    database = case("same-name-two-quakes")
    database.ingest("ev.csv", "pk.csv")
    assert rows_of(database, LOADED) == [(6.2, 1), (7.0, 1)]
    database.ingest("same-day.csv")
    assert rows_of(database, LOADED) == [(6.0, 2), (6.2, 1), (7.0, 1), (7.8, 2)]


def test_the_time_of_day_alone_parts_two_shocks_in_a_table_of_records(here):
    titles = "event,date,time,station,pga_rotd50_g"
    shocks = "Dale,2010-01-02,01:17:32,A,0.1", "Dale,2010-01-02,10:24:48,A,0.2"
    triggers = "Glen,2011-01-02,01:17:32,A,0.1", "Glen,2011-01-02,01:17:58,B,0.2"
    here.ingest(
        write_text(Path("a.csv"), titles, *shocks), write_text(Path("b.csv"), titles, *triggers)
    )
    assert rows_of(here, LOADED) == [(None, 1), (None, 1), (None, 2)]


def test_earthquakes_a_minute_apart_stay_two(case):
    database = case("minute-apart")
    database.ingest("catalogue.csv")
    assert len(rows_of(database, LOADED)) == 6
    assert database.status().empty


@pytest.mark.parametrize("second", [(35.3, 5.4), (35.1, 6.0)])
def test_so_do_their_records(here, second):
    write_knet(Path("a"), "AAA001", NOON, 35.1, 6.1)
    write_knet(Path("b"), "AAA002", NOON.replace(minute=5), *second, seed=5)
    here.ingest("a", "b")
    assert rows_of(here, LOADED) == [(second[1], 1), (6.1, 1)]


def test_a_correction_and_a_key_outlast_a_namesake(case):
    database = case("correction-detached")
    database.ingest("pk.csv")
    database.correct("lakeside-2010", magnitude=6.6)
    database.ingest("ev.csv", "ev2.csv")
    assert set(rows_of(database, "SELECT event, magnitude FROM flatfile")) == {
        ("lakeside-2010", 6.6)
    }
    assert rows_of(database, LOADED) == [(5.2, 0), (6.6, 2)]


@pytest.mark.parametrize("dataset", ["turkey", "nz"])
def test_a_collections_numbers_are_its_own(case, dataset):
    database = case("datasets-leak")
    database.ingest("b.csv", dataset="nz")
    database.ingest("a.csv", dataset=dataset)
    found = rows_of(database, "SELECT magnitude, vs30, mechanism FROM flatfile")
    assert found == [(5.5, 180, "reverse"), (6.5, 900, "strike-slip")]


def test_a_dataset_keeps_its_own_vs30_of_a_station_that_it_shares(here):
    titles = "event,date,Mw,network,station,rjb_km,vs30,pga_rotd50_g"
    here.ingest(write_text(Path("b.csv"), titles, "Dale,2010-01-02,6,XX,ABC,9,180,0.2"))
    here.validate(models="bssa14")
    before = rows_of(here, "SELECT vs30, predicted FROM residuals")
    here.ingest(
        write_text(Path("a.csv"), titles, "Glen,2011-01-02,6,XX,ABC,9,900,0.2"), dataset="x"
    )
    assert rows_of(here, "SELECT station_key, vs30 FROM flatfile") == [
        ("XX.ABC", 180),
        ("XX.ABC", 900),
    ]
    here.validate(models="bssa14", dataset="default")
    assert rows_of(here, "SELECT vs30, predicted FROM residuals") == before


def test_an_edit_does_not_change_which_file_wins(case):
    database = case("edit-flips-winner")
    database.ingest("a.csv", "b.csv", "pk.csv")
    shutil.copy("b-edited.csv", "b.csv")
    database.ingest("b.csv")
    assert scalar(database, "SELECT magnitude FROM flatfile") == 6.2


def test_a_losing_table_is_in_the_conflicts(case, tmp_path):
    database = case("second-table-ignored")
    database.ingest("peaks_v1.csv")
    told = run_nfval("ingest", "peaks_v2.csv", "--db", tmp_path / "nfval.db").stderr
    assert "rrup_km is 50 in peaks_v1.csv, which is used, and 5 in peaks_v2.csv" in told
    lost = "SELECT fact, used_value, other_value FROM conflicts WHERE subject_type = 'record'"
    assert rows_of(database, lost) == [("pga_rotd50_g", "0.09", "0.5"), ("rrup_km", "50", "5")]
    database.remove(files="peaks_v2.csv")
    assert rows_of(database, lost) == []


def test_a_repeated_row_counts_once(case):
    database = case("repeated-row")
    database.ingest("pk.csv")
    database.validate(models="bssa14")
    assert scalar(database, "SELECT n_records FROM residual_stats") == 2
    assert rows_of(database, "SELECT check_name FROM findings") == [("duplicate_record",)] * 2


def test_a_row_that_vanishes_stays_until_it_is_replaced(case):
    database = case("renamed-station")
    database.ingest("ev.csv", "pk.csv")
    shutil.copy("pk-fixed.csv", "pk.csv")
    assert "1 row has gone from the file" in notes(database.ingest("pk.csv"))
    assert scalar(database, "SELECT COUNT(*) FROM flatfile") == 3
    assert notes(database.ingest("pk.csv", replace=True)) == ""
    assert rows_of(database, "SELECT station FROM flatfile") == [("BBB",), ("Hill Top",)]


@pytest.mark.parametrize("is_at_once", [True, False])
def test_a_mended_date_orphans_no_record(case, is_at_once):
    database = case("date-typo-orphans")
    database.ingest("ev.csv", "pk.csv")
    shutil.copy("ev-fixed.csv", "ev.csv")
    if not is_at_once:
        assert "(Lakeside 2010-01-02)" in notes(database.ingest("ev.csv"))
        assert rows_of(database, "SELECT event, magnitude FROM flatfile") == [
            ("lakeside-2010", 6.1)
        ]
    database.ingest("ev.csv", replace=True)
    assert rows_of(database, LOADED) == [(6.1, 1)]
    when = "SELECT origin_time FROM earthquakes WHERE event = 'lakeside-2010'"
    assert str(scalar(database, when)).startswith("2010-02-01")


@pytest.mark.parametrize(("table", "count"), [("punct.csv", 4), ("kana.csv", 6)])
def test_names_keep_what_tells_them_apart(case, table, count):
    database = case("station-names-merge")
    assert database.ingest("ev.csv", table).rejected == []
    assert len(set(rows_of(database, "SELECT station_key, vs30 FROM flatfile"))) == count
    assert scalar(database, "SELECT COUNT(DISTINCT station_key) FROM flatfile") == count


def test_a_code_without_its_zeros_joins_with_a_note(case):
    database = case("leading-zeros")
    assert "the code 101 is taken as 0101" in notes(database.ingest("."))
    found = rows_of(database, "SELECT station_key, latitude FROM flatfile")
    assert found == [("TK.0101", 35.15), ("TK.0102", 35.2), ("TK.4612", 35.25)]


def test_an_rsn_joins_nothing_of_another_earthquake(case):
    database = case("rsn-clash")
    write_record(Path(), 10590, event="Other Place, 10/20/2011", station="Far Farm")
    database.ingest(".")
    found = rows_of(database, "SELECT event, has_waveform FROM flatfile")
    assert found == [("madeup-valley-2002", 0), ("other-place-2011", 1)]
    assert database.status().detail.str.contains("same RSN").sum() == 1
    database.split("madeup-valley-2002", "other-place-2011")
    assert not database.status().detail.str.contains("same RSN").any()


def test_but_it_joins_a_header_that_spells_the_earthquake_otherwise(here):
    write_record(Path(), 1, event="Testvil-01, 3/4/2001")
    here.ingest(write_flatfile(Path("flat.csv"), [flatfile_row(1)]), ".")
    assert rows_of(here, "SELECT event, has_waveform FROM flatfile") == [("testville-2001", 1)]


def test_headers_and_a_slip_model_join_with_no_flatfile(here, corpus):
    waves = sorted((corpus / "events/tottori-2000").glob("*.AT2"))[:3]
    here.ingest(waves, corpus / "ruptures/tottori-2000")
    shown = "SELECT rupture_estimated, n_records FROM earthquakes WHERE name LIKE 'Tottori%'"
    assert rows_of(here, shown) == [(0, 1)]


def test_two_agencies_tables_hold_each_recording_once(here, corpus):
    tables = sorted((corpus / "wild/flatfiles/gem").glob("kahramanmaras*"))
    here.ingest(tables, event="kahramanmaras")
    shared = "SELECT record_id FROM record_files GROUP BY record_id HAVING COUNT(*) > 1"
    twice = "SELECT record_id FROM findings WHERE check_name = 'duplicate_record'"
    assert len(rows_of(here, shared)) + len(rows_of(here, twice)) >= 29
    codes = here.sql("SELECT station FROM flatfile WHERE quality <> 'fail'").station
    assert codes.str.lstrip("0").is_unique


def test_one_recording_under_two_codes_counts_once_but_its_neighbour_counts(here):
    titles = "event,date,Mw,station,latitude,longitude,pga_rotd50_g"
    first = write_text(Path("a.csv"), titles, "Dale,2010-01-02,6,ABC,35.0,136.0,0.200")
    rows = "Dale,2010-01-02,6,X17,35.0005,136.0,0.203", "Dale,2010-01-02,6,X18,35.0,136.0005,0.31"
    here.ingest(first, write_text(Path("b.csv"), titles, *rows))
    assert rows_of(here, "SELECT station, check_name FROM findings") == [
        ("X17", "duplicate_record")
    ]


def test_an_earthquake_known_by_an_id_takes_its_place_name(here, corpus):
    folder = corpus / "events/ridgecrest-2019"
    here.ingest(folder / "event.json")
    here.ingest(folder / "rupture.json")
    here.correct("Ridgecrest", tectonic_type="crustal")
    shown = "SELECT event, name FROM earthquakes WHERE origin_time > '2019-01-01'"
    assert rows_of(here, shown) == [("ci38457511", "Ridgecrest, CA")]


def test_distances_are_kept_side_by_side_and_a_disagreement_warns(here):
    planes = '"[{""latitude"":35,""longitude"":136,""top_depth_km"":0,""strike_deg"":0,'
    planes += '""dip_deg"":90,""length_km"":20,""width_km"":10}]"'
    titles = "event,date,Mw,rupture_planes,station,latitude,longitude,rrup_km,pga_rotd50_g"
    rows = (
        f"Dale,2010-01-02,6.5,{planes},{s},35,136.1,{km},0.2" for s, km in (("A", 9), ("B", 20))
    )
    here.ingest(write_text(Path("a.csv"), titles, *rows))
    table = here.sql("SELECT * FROM distances ORDER BY station")
    assert table.rrup_km.tolist() == table.published_rrup_km.tolist() == [9, 20]
    # A tenth of a degree of longitude at 35 degrees north.
    assert table.computed_rrup_km.tolist() == pytest.approx([9.12] * 2, abs=0.03)
    assert rows_of(here, "SELECT station, check_name FROM findings") == [("B", "distances")]


def test_a_file_that_repeats_one_row_of_a_doublet_does_not_join_the_two(here):
    titles, first = "origin_time,lat,lon,Mw", "2010-01-02T12:04:05Z,35.1,136,6.1"
    write_text(Path("cat.csv"), titles, first, "2010-01-02T12:04:10Z,35.15,136,6.0")
    here.ingest(write_text(Path("a.csv"), titles, first), "cat.csv")
    assert rows_of(here, LOADED) == [(6.0, 0), (6.1, 0)]


@pytest.mark.parametrize(
    "label",
    ["2010 Lakeside,", "Lakeside earthquake,", "Lakeside (2010),", "Lakeside,2011", "3366146,"],
)
def test_a_table_in_another_dataset_finds_its_earthquake(here, label):
    row = "Lakeside,3366146,2010-12-31T20:04:05Z,35,136,6.1"
    here.ingest(write_text(Path("ev.csv"), "name,event_id,origin_time,lat,lon,Mw", row))
    peaks = write_text(Path("pk.csv"), "event,year,station,pga_rotd50_g", f"{label},A,0.1")
    here.ingest(peaks, dataset="x")
    assert rows_of(here, LOADED) == [(6.1, 1)]


def test_a_name_with_no_year_joins_a_shipped_earthquake_only_with_a_doubt(here):
    here.ingest(write_text(Path("pk.csv"), "event,Mw,station,pga_rotd50_g", "Parkfield,6.0,A,0.1"))
    assert here.status("parkfield-1966").detail.str.contains("it gives no year").any()


def test_a_corrected_date_keeps_out_a_namesake(here):
    here.ingest(write_text(Path("pk.csv"), "event,station,pga_rotd50_g", "Dale,A,0.1"))
    here.correct("dale", origin_time="1995-01-16T20:46:52Z", magnitude=7)
    here.ingest(write_text(Path("ev.csv"), "name,date,Mw,mechanism", "Dale,2015-03-04,4.1,normal"))
    assert rows_of(here, "SELECT magnitude, mechanism FROM flatfile") == [(7, None)]


def test_one_table_may_have_two_stations_of_one_name(here):
    rows = "Dale,2010-01-02,School,5,200,0.5", "Dale,2010-01-02,School,85,760,0.05"
    here.ingest(write_text(Path("pk.csv"), "event,date,station,rrup_km,vs30,pga_rotd50_g", *rows))
    assert rows_of(here, "SELECT vs30 FROM flatfile") == [(200,), (760,)]
    assert here.status().topic[0] == "not joined"


def test_a_date_among_many_aftershocks_joins_none_of_them(here):
    rows = [f"2010-01-02T{hour:02}:04:05Z,35,136,{4 + hour / 100}" for hour in range(20)]
    write_text(Path("cat.csv"), "origin_time,lat,lon,Mw", *rows, "2010-01-02T21:04:05Z,35,136,6.5")
    write_text(
        Path("days.csv"), "date,lat,lon,Mw", "2010-01-02,35,136,4.1", "2010-01-02,35,136,6.4"
    )
    here.ingest(".")
    assert len(rows_of(here, LOADED)) == 22
