import shlex
from datetime import datetime

import pytest

import nfval
from tests.made_up import rows_of, run_nfval, scalar, write_knet, write_text

TITLES = "event,date,Mw,station,rjb_km,vs30,pga_rotd50_g"
SHOWN = "SELECT event, station_key, magnitude FROM flatfile"


@pytest.fixture
def tables(database, tmp_path):
    rows = {"a": "Dale,2010-01-02,6.2,Hill,5,400,0.2", "b": "Dale,2010-01-02,6.3,Ford,9,500,0.1"}
    rows["c"] = "Glen,2010-02-01,6.4,Hill Top,7,410,0.3"
    paths = {name: write_text(tmp_path / f"{name}.csv", TITLES, row) for name, row in rows.items()}
    database.ingest(paths.values())
    database.validate(models="bssa14")
    return paths


def predicted(database):
    return rows_of(database, "SELECT station, predicted FROM residuals")


def test_a_merge_outlasts_loads_and_is_undone(database, tables, tmp_path):
    before, residuals = rows_of(database, SHOWN), predicted(database)
    database.correct("glen-2010", depth_km=33)
    name = database.merge("dale-2010", "Glen")
    assert len(predicted(database)) == 3
    later = write_text(tmp_path / "d.csv", TITLES, "Glen,2010-02-01,6.4,Mill,7,410,0.3")
    database.ingest(later)
    assert {row[::2] for row in rows_of(database, SHOWN)} == {("dale-2010", 6.2)}
    assert set(database.status("glen-2010").subject) >= {"dale-2010"}
    assert database.corrections().action.tolist() == ["correct", "merge"]
    database.remove(files=later)
    database.undo(name)
    assert (rows_of(database, SHOWN), predicted(database)) == (before, residuals)
    assert scalar(database, "SELECT event FROM earthquakes WHERE depth_km = 33") == "glen-2010"


def test_a_split_outlasts_an_edit_and_is_undone(database, tables):
    before = rows_of(database, SHOWN)
    database.correct("dale-2010", magnitude=6.0)
    name = database.split("dale-2010", files=tables["a"])
    expected = [("dale-2010", "Ford", 6.0), ("dale-2010-2", "Hill", 6.2), before[-1]]
    assert rows_of(database, SHOWN) == expected
    assert len(predicted(database)) == 3
    database.ingest(write_text(tables["a"], TITLES, "Dale,2010-01-02,6.2,Hill,6,400,0.2"))
    assert rows_of(database, SHOWN) == expected
    assert "doubtful" not in set(database.status().kind)
    database.undo(name, "correction-1")
    assert rows_of(database, SHOWN) == before


def test_stations_are_merged_and_split_again(database, tables):
    database.merge("Hill", "Hill Top", station=True)
    assert rows_of(database, "SELECT vs30 FROM flatfile WHERE station_key = 'Hill'") == [(400,)] * 2
    database.split("Hill", "Hill Top", station=True)
    assert scalar(database, "SELECT vs30 FROM flatfile WHERE station_key = 'Hill Top'") == 410
    assert database.corrections().action.tolist() == ["merge", "split"]


def test_two_stations_that_nothing_tells_apart_can_be_split(database, tables, tmp_path):
    other = write_text(tmp_path / "d.csv", TITLES, "Moor,2011-01-02,6,Hill,5,400,0.2")
    database.ingest(other)
    database.split("Hill", files=other, station=True)
    database.correct(station="Hill (2)", vs30=900)
    database.ingest(write_text(tmp_path / "e.csv", TITLES, "Fell,2012-01-02,6,Ford,5,500,0.2"))
    shown = "SELECT event, station_key, vs30 FROM flatfile WHERE station = 'Hill'"
    assert rows_of(database, shown) == [("dale-2010", "Hill", 400), ("moor-2011", "Hill (2)", 900)]


def test_records_that_name_no_earthquake_are_merged_into_one(database, tables, tmp_path):
    database.ingest(write_text(tmp_path / "x/pk.csv", "station,rjb_km,pga_rotd50_g", "Mill,3,0.4"))
    name = database.merge("dale-2010", "unidentified-pk")
    assert ("dale-2010", "Mill", 6.2) in rows_of(database, SHOWN)
    database.undo(name)
    assert ("unidentified-pk", "Mill", None) in rows_of(database, SHOWN)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.merge("Dale", "dale-2010"), "one earthquake already"),
        (lambda d: d.split("Dale"), r"(?s)say what to move.*a\.csv: Dale, 2010-01-02.*Mw 6\.2"),
        (lambda d: d.split("Dale", "dale-2010"), "names of one earthquake"),
        (lambda d: d.split("Dale", files="c.csv"), "says nothing of dale-2010"),
        (lambda d: d.split("Dale", files=["a.csv", "b.csv"]), "nothing would be left"),
        (lambda d: d.undo("correction-9"), "neither a correction"),
        (lambda d: d.correct("Dale", vs30=300), "vs30 is no fact of an earthquake"),
        (lambda d: d.correct("Dale", latitude=3), "together"),
        (lambda d: d.correct("Dale", dip_deg=100), "dip"),
        (lambda d: d.correct("Dale", magnitude=6, magnitude_type="big"), "Mw"),
        (lambda d: d.correct("Dale", station="Hill", name="x"), "one thing"),
    ],
)
@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_wrong_request_changes_nothing(database, tables, call, message):
    with pytest.raises(nfval.UsageError, match=message):
        call(database)
    assert database.corrections().empty


def test_a_record_put_with_the_wrong_earthquake_warns_and_is_taken_back(database, tmp_path):
    own = write_knet(tmp_path / "own", "AAA001", datetime(2010, 1, 2, 12, 4), 35.1, 6.1)
    stray = write_knet(tmp_path / "stray", "BBB001", datetime(2012, 5, 6, 7, 8), 42.3, 5.0, seed=9)
    database.ingest(own)
    (key,) = database.sql("SELECT event FROM flatfile").event
    summary = database.ingest(stray, event=key)
    assert {path for path, note in summary.notes if "dates differ" in note} == set(map(str, stray))
    assert rows_of(database, "SELECT event, magnitude FROM flatfile") == [(key, 6.1)] * 2
    (undo,) = database.corrections().undo
    assert undo == database.status().command[0]
    database.undo(shlex.split(undo)[2:])
    assert rows_of(database, "SELECT event, magnitude FROM flatfile") == [
        (key, 6.1),
        ("eq-20120505-2208", 5.0),
    ]


def test_so_does_a_table_whose_stations_are_all_far_away(database, tmp_path):
    database.ingest(
        write_text(tmp_path / "ev.csv", "name,date,lat,lon,Mw", "Dale,2010-01-02,35,136,6")
    )
    far = write_text(tmp_path / "pk.csv", "station,lat,lon,pga_rotd50_g", "A,42.2,136,0.1")
    ((_, note),) = database.ingest(far, event="Dale").notes
    assert "its nearest station is 799 km from the epicentre" in note


def test_each_command_that_status_prints_can_be_pasted(tmp_path):
    titles = "event,date,Mw,station,latitude,longitude,rjb_km,pga_rotd50_g"
    write_text(tmp_path / "a.csv", titles, "Dale,2010-01-02,6.2,-10 O'Neil,35,136,5,0.2")
    write_text(tmp_path / "b.csv", titles, "Dale,2010-01-03,6.2,-10 O'Neil,35.03,136,5,0.1")
    assert "Doubtful: not joined" in run_nfval("ingest", ".", "--db", "x.db", cwd=tmp_path).stderr

    def commands():
        lines = run_nfval("status", "--db", "x.db", cwd=tmp_path).stdout.splitlines()
        return [line.strip() for line in lines if line.strip().startswith("nfval --db x.db ")]

    merges = [command for command in commands() if " merge " in command]
    vs30 = next(command for command in commands() if "--vs30" in command).replace("M/S", "300")
    assert len(merges) == 2
    for command in (*merges, vs30):
        run_nfval(*shlex.split(command)[1:], cwd=tmp_path).check_returncode()
    assert not any(" merge " in command or "--vs30" in command for command in commands())


def test_a_merged_key_returns_to_its_own_file(database, tables, tmp_path):
    near = write_text(tmp_path / "d.csv", TITLES, "Glen,2010-02-02,6.3,Mill,7,410,0.3")
    database.ingest(near)
    database.correct("glen-2010", magnitude=6.6)
    name = database.merge("glen-2010", "glen-2010-0202-0000")
    database.remove(files=tables["c"])
    database.ingest(tables["c"])
    database.undo(name)
    assert ("glen-2010", "Hill Top", 6.6) in rows_of(database, SHOWN)
    assert ("glen-2010-0202-0000", "Mill", 6.3) in rows_of(database, SHOWN)


def test_a_split_of_equal_accounts_outlasts_their_removal(database, tables, tmp_path, caplog):
    twin = write_text(tmp_path / "d.csv", TITLES, "Glen,2010-02-01,6.4,Mill,7,410,0.3")
    database.ingest(twin)
    name = database.split("glen-2010", files=twin)
    database.correct("glen-2010-2", magnitude=5.5)
    database.remove(files=twin)
    assert ("glen-2010", "Hill Top", 6.4) in rows_of(database, SHOWN)
    database.ingest(twin)
    assert ("glen-2010-2", "Mill", 5.5) in rows_of(database, SHOWN)
    database.undo(name)
    assert "was on glen-2010-2, and now holds for glen-2010" in caplog.text
    database.remove("glen-2010")
    assert "correction-2 went with glen-2010" in caplog.text


@pytest.mark.parametrize("names", [["c"], ["a", "b"]])
def test_a_split_cuts_through_a_merge_and_each_key_goes_with_its_own(database, tables, names):
    before = rows_of(database, SHOWN)
    database.merge("dale-2010", "glen-2010")
    merged = rows_of(database, SHOWN)
    name = database.split("dale-2010", files=[tables[name] for name in names])
    assert rows_of(database, SHOWN) == before
    database.undo(name)
    assert rows_of(database, SHOWN) == merged
