"""`--units` and a mapping file, for tables whose titles do not say enough."""

import re

import pytest

import nfval
from nfval.errors import UsageError
from tests.made_up import rows_of, run_nfval, write_text

TABLE = (
    "Sismo;Est;Dist;Amax;Vel;Falla;Suelo;Ref",
    "Lago;A1;12,5;196,133;15,5;1;C;x",
    "Lago;B2;-1;98,0665;7,5;1;B;y",
)
MAPPING = """
component = "larger"
unknown = [-1]
[columns]
Sismo = "event"
Est = "station"
Dist = "rrup_km"
Vel = "pgv"
Falla = "mechanism"
Suelo = "nehrp_class"
Ref = ""
[units]
pgv = "cm/s"
[constants]
date = 2010-03-04
mw = 6.4
[codes.Falla]
1 = "reverse"
"""
VALUES = "SELECT station, measure, component, value FROM measures ORDER BY 1, 2"


def test_a_mapping_explains_a_table_and_stays_with_it(tmp_path):
    table, path = write_text(tmp_path / "t.csv", *TABLE), tmp_path / "x.db"
    mapping = write_text(tmp_path / "map.toml", MAPPING)
    done = run_nfval("ingest", table, "--mapping", mapping, "--units", "gal", "--db", path)
    assert done.returncode == 0, done.stderr
    assert "not read" not in done.stderr
    mapping.unlink()
    with nfval.connect(path) as database:
        database.ingest(write_text(table, *TABLE, "Lago;C3;30,5;49,03325;4,5;1;B;z"))
        assert rows_of(database, VALUES)[::2] == [
            (station, "pga", "larger", pytest.approx(g))
            for station, g in (("A1", 0.2), ("B2", 0.1), ("C3", 0.05))
        ]
        records = database.sql("SELECT * FROM flatfile ORDER BY station")
    assert set(zip(records.event, records.magnitude, records.mechanism, strict=True)) == {
        ("lago-2010", 6.4, "reverse")
    }
    assert records.rrup_km.isna().tolist() == [False, True, False]
    assert records.site_class[0] == "NEHRP C"


def test_units_fill_in_only_what_titles_leave_out(tmp_path):
    table = write_text(
        tmp_path / "t.csv", "event,station,PGA,PGV,SA(1.0) (g)", "Lago,A,98.0665,0.1,0.05"
    )
    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest(table, units="cm/s2, m/s")
        assert [row[-1] for row in rows_of(database, VALUES)] == pytest.approx([0.1, 10, 0.05])


def test_a_refusal_suggests_no_unit(tmp_path):
    table = write_text(tmp_path / "t.csv", "event,station,PGA,PGV,sa03", "Lago,A,98,10,50")
    with nfval.connect(tmp_path / "x.db") as database:
        ((_, reason),) = database.ingest(table).rejected
    assert "--units UNIT" in reason
    assert not re.search(r"(?<![a-z])(g|gal|cm|m/s)(?![a-z])", reason)


def test_a_mapping_that_does_not_fit_says_so(tmp_path):
    table = write_text(tmp_path / "t.csv", *TABLE)
    with nfval.connect(tmp_path / "x.db") as database:
        vague = {"columns": {"Dist": "rrup_km", "Suelo": "nehrp_class"}}
        assert "a record needs a station" in database.ingest(table, mapping=vague).rejected[0][1]
        misspelt = {"columns": {"Sismo": "event", "Est": "station", "Dits": "rrup_km"}}
        notes = database.ingest(table, mapping=misspelt, units="gal").notes
    assert any("lacks the mapping's 'Dits'" in note for _, note in notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[columns]\nA = "rupture_dist"', "'rupture_dist' is not a title"),
        ('[columns]\nA = "pga_furlongs"', "cannot be used"),
        ('[units]\npga = "cm/s"', "not a unit of pga"),
        ('[units]\nacc = "g"', "no measure"),
        ('component = "mean"', "not a component"),
        ("[constants]\npga = 1", "the constant 'pga'"),
        ("[colums]", "'colums' is none of"),
        ("columns = 3", "columns"),
        ("[columns", "line 1"),
    ],
)
def test_a_bad_mapping_is_refused_by_name(tmp_path, text, cause):
    mapping = write_text(tmp_path / "map.toml", text)
    with nfval.connect(tmp_path / "x.db") as database, pytest.raises(UsageError) as refusal:
        database.ingest(write_text(tmp_path / "t.csv", *TABLE), mapping=mapping)
    assert "map.toml" in str(refusal.value) and cause in str(refusal.value)


def test_words_among_a_users_details_and_an_empty_band_lose_no_row(tmp_path):
    head = "event,station,pga_rotd50_g,sensor depth (m),vs30,vs30_source,highpass_hz,lowpass_hz"
    table = write_text(tmp_path / "t.csv", head, "Lago,A,0.1,surface,420,Site class,25,0.1")
    with nfval.connect(tmp_path / "x.db") as database:
        assert "sensor depth (m) is left out" in str(database.ingest(table).notes)
        assert rows_of(database, "SELECT vs30, vs30_source FROM flatfile") == [(420, "inferred")]
        assert "band is empty" in database.sql("SELECT message FROM findings").message[0]
