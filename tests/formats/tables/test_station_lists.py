"""NIED's, GeoNet's and the Broadband Platform's lists of stations."""

import csv

import pytest

import nfval
from nfval.formats.facts import Unrecognised
from nfval.formats.reading import parse

NIED = {
    "English": "ZZZH01,YAMA,35.1234,139.5678,12.5,100,YAMAKEN,KiK-net06,,N.YMAH,2000/08/14\n",
    "Japanese": "ZZZH01,山ノ手,YAMA,35.1234,139.5678,12.5,100,山中県,YAMAKEN,35.1201,139.5710,"
    "KiK-net06,,,N.YMAH,2000/08/14\r\n",
    "network first": 'KiK-net,ZZZH01,"山,川",YAMA,35.1234,139.5678,12.5,-,山中県,KiK-net06,\n',
}
GEONET = (
    "Station,Site Class,Vs30,Tsite,Zb,Q_Vs30\n"
    "AAAS,D,210,>1,120,Q1\nBBBS,B,800,<0.1,0,Q2\nCCCS,C,300-400,0.3,>50,Q3\n"
)
BBP = "-118.5 34.25 s1 450 0.1 25.0\n-118.6 34.35 s2 760 0.2 30.0\n"


def stations(text, name="x"):
    contents = parse(text.encode(), name)
    assert not contents.rejected_rows
    return contents.stations


def stated(station):
    return station.model_dump(exclude_none=True)


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
@pytest.mark.parametrize("form", NIED)
def test_each_form_of_nied_gives_the_same_station(form, encoding):
    (station,) = parse(NIED[form].encode(encoding), "x").stations
    assert stated(station) == {
        "network": "BO", "code": "ZZZH01", "name": "YAMA",
        "latitude": 35.1234, "longitude": 139.5678, "elevation_m": 12.5,
    }  # fmt: skip


def test_nied_keeps_a_closed_station_and_rejects_a_damaged_row():
    closed = "ZZZ001,UMI,35.5,139.5,NA,NA,YAMAKEN,---,\n"
    swapped = "ZZZ002,SATO,139.5,35.5,3,NA,YAMAKEN,K-NET18,\n"
    contents = parse((closed + NIED["English"] + swapped + "ZZZ003,MURA,35.5,139.5,1").encode(), "")
    assert [(s.code, s.elevation_m) for s in contents.stations] == [
        ("ZZZ001", None),
        ("ZZZH01", 12.5),
    ]
    swap, cut = contents.rejected_rows
    assert swap == "line 3: latitude '139.5' is not in Japan"
    assert cut.startswith("line 4: the row is cut short")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("ZZZH01", "ZZ 1", "does not start with a code"), ("35.1234", "#REF!", "latitude '#REF!'")],
)
def test_nied_s_first_row_is_never_dropped_in_silence(old, new, cause):
    contents = parse((NIED["English"].replace(old, new) + NIED["English"]).encode(), "x")
    assert len(contents.stations) == 1
    assert cause in contents.rejected_rows[0]


def test_a_row_of_totals_is_no_station_of_geonet():
    (reason,) = parse((GEONET + "Total,,1010,,120,\n").encode(), "x").rejected_rows
    assert "'Total' is no station's code" in reason


def test_only_q1_is_measured_and_a_range_is_no_value():
    contents = parse(GEONET.encode(), "x")
    assert [(s.vs30, s.vs30_measured, s.z1_m, s.site_class) for s in contents.stations] == [
        (210, True, 120, "NZS 1170.5 D"),
        (800, False, 0, "NZS 1170.5 B"),
        (None, None, None, "NZS 1170.5 C"),
    ]
    assert len(contents.notes) == 2


@pytest.mark.parametrize(
    ("text", "ground"),
    [
        ("-118.5 34.25 s1\n", {}),
        ("-118.5 34.25 s1 450\n", {"vs30": 450}),
        ("-118.5 34.25 s1 -999 0.1 25\n", {}),
        ("-118.5 34.25 s1 450 320\n", {"vs30": 450, "z1_m": 320}),
        ("-118.5 34.25 s1 450 320 0.1 25\n", {"vs30": 450, "z1_m": 320}),
        ("-118.5 34.25 s1 450 0.1 25 320\n", {"vs30": 450}),
        ("# Lon Lat Id Vs30 Elevation\n-118.5 34.25 s1 450 320\n", {"vs30": 450}),
        (
            "# Lon Lat Id Vs30(m/s) LP HP z1pt0(m) Z2.5 (km)\n-118.5 34.25 s1 450 0.1 25 320 1.5\n",
            {"vs30": 450, "z1_m": 320, "z2p5_m": 1500},
        ),
    ],
)
def test_the_platform_s_optional_columns(text, ground):
    (station,) = stations(text, "a.stl")
    assert stated(station) == {"code": "s1", "longitude": -118.5, "latitude": 34.25} | ground


@pytest.mark.parametrize(
    "text",
    [
        "13.5 42.25 s1 450\n",
        "# Lat Lon Name Vs30\n42.25 13.5 s1 450\n",
        "# Lon Lat Name Elevation\n13.5 42.25 s1 450\n",
    ],
)
def test_another_program_s_list_is_not_taken_for_the_platform_s(text):
    with pytest.raises(Unrecognised):
        parse(text.encode(), "stations.txt")


def test_a_fault_s_outline_is_no_list_of_stations():
    outline = "# lon lat depth\n13.0 42.0 1\n13.2 42.0 1\n13.2 42.1 9\n13.0 42.1 9\n13.0 42.0 1\n"
    assert parse(outline.encode(), "x").format == "shakemap-fault"


def test_titles_tell_numbered_stations_from_bare_columns():
    rows = "".join(f"13.{n} 42.{n} {n} 450\n" for n in range(10))
    assert len(stations("# Lon Lat StationId Vs30(m/s)\n" + rows)) == 10
    with pytest.raises(Unrecognised, match="bare columns"):
        parse(rows.encode(), "x")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("-118.7 34.45 s3 45", "most rows have 6 values and this one 4"),
        ("-118.7 34.45 450 0.1 25.0\n", "most rows have 6 values and this one 5"),
        ("34.45 -118.7 s3 450 0.1 25.0\n", "the longitude must come first"),
        ("-118.7 34.45 s3 0.45 0.1 25.0\n", "vs30 0.45"),
    ],
)
def test_a_bad_row_of_the_platform_costs_only_itself(row, cause):
    contents = parse((BBP + row).encode(), "x")
    assert len(contents.stations) == 2
    assert contents.rejected_rows[0].startswith("line 3") and cause in contents.rejected_rows[0]


def test_a_vs30_that_is_cut_short_is_rejected():
    rows = "".join(f"-118.{n} 34.{n} s{n} {400 + n}\n" for n in range(7))
    assert "cut short" in parse(rows[:-2].encode(), "a.stl").rejected_rows[0]


def real(path):
    contents = parse(path.read_bytes(), "x")
    assert not contents.rejected_rows
    return contents.stations


def test_nied_s_list_equals_its_cells(corpus):
    path = corpus / "wild/sites/sitepub_all_en.csv"
    assert [(s.code, s.name, s.latitude, s.longitude, s.elevation_m) for s in real(path)] == [
        (code, name, float(north), float(east), None if up == "NA" else float(up))
        for code, name, north, east, up, *_ in csv.reader(path.read_text().splitlines())
    ]


@pytest.mark.parametrize(
    ("name", "code", "site_class", "numbers"),
    [
        ("site_class_metadata_Kaiser2017.csv", "Station", "Site Class",
         {"vs30": "Vs30", "z1_m": "Zb"}),
        ("Geonet_Metadata_Summary_v1.4.csv", "Name", "NZS1170SiteClass",
         {"vs30": "Vs30_median", "z1_m": "Z1.0_median", "z2p5_m": "Z2.5_median",
          "latitude": "Lat", "longitude": "Long", "elevation_m": "Elevation"}),
    ],
)  # fmt: skip
def test_geonet_s_lists_equal_their_cells(corpus, name, code, site_class, numbers):
    path = corpus / "wild/sites" / name
    assert list(map(stated, real(path))) == [
        {"network": "NZ", "code": row[code], "site_class": f"NZS 1170.5 {row[site_class]}"}
        | {"vs30_measured": row["Q_Vs30"] == "Q1"}
        | {field: float(row[title]) for field, title in numbers.items()}
        for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    ]


def test_the_platform_s_lists_equal_their_cells(corpus):
    paths = [*corpus.glob("wild/bbp/*/*.stl"), corpus / "wild/bbp/whittier-gp/test_stat.txt"]
    assert len(paths) == 7
    for path in paths:
        rows = [line.split() for line in path.read_text().splitlines() if line[:1] not in "#"]
        assert [(s.longitude, s.latitude, s.code, s.vs30) for s in real(path)] == [
            (float(east), float(north), code, float(vs30)) for east, north, code, vs30, *_ in rows
        ]


def test_a_list_names_a_kik_net_station_and_does_not_move_it(corpus, tmp_path):
    (record,) = (corpus / "events/kumamoto-2016-0416-0125").glob("KMMH16*.NS2")
    (listed := tmp_path / "A.csv").write_text("KMMH16,YAMA,32.81,130.82,50,252,KEN,KiK-net06,\n")
    with nfval.connect(tmp_path / "nfval.db") as database:
        database.ingest([record, listed], jobs=1)
        found = database.sql("SELECT key, name, latitude FROM stations WHERE code = 'KMMH16'")
    assert found.to_numpy().tolist() == [["BO.KMMH16", "YAMA", 32.7967]]


def test_geonet_s_class_gives_its_records_a_marked_estimate(corpus, tmp_path):
    record = min(corpus.glob("formats/geonet/**/*.V2A"))
    code = nfval.read(record)[0].stats.station
    (listed := tmp_path / "a.csv").write_text(GEONET.replace("CCCS", code))
    with nfval.connect(tmp_path / "nfval.db") as database:
        database.ingest([record, listed], jobs=1)
        found = database.sql("SELECT vs30_source, site_class FROM records")
    assert found.to_numpy().tolist() == [["site class", "NZS 1170.5 C"]]
