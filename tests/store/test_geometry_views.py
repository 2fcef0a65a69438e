import lzma

import pandas as pd

import nfval
from nfval.jobs.ingest.association.planes import plane_rows
from nfval.store import schema as db
from nfval.store.bulk import insert_tuples
from tests.made_up import flatfile_row, view_rows, write_flatfile
from tests.promises.keep_format import FORMATS


def test_a_guessed_plane_is_marked_and_gives_the_flatfile_nothing(database, tmp_path):
    rows = [flatfile_row(1, **{"Strike (deg)": -999, "Dip (deg)": -999})]
    other = {"Earthquake Name": "Elsewhere", "YEAR": 1990, "Strike (deg)": 30, "Dip (deg)": 55}
    rows.append(flatfile_row(2, **other, **{"Depth to Top Of Fault Rupture Model": 2.5}))
    database.ingest(write_flatfile(tmp_path / "flatfile.csv", rows))
    database.validate(models="bssa14")
    records = database.sql("SELECT * FROM flatfile ORDER BY external_id")
    geometry = records[["depth_km", "dip_deg", "top_depth_km"]].fillna(-1).to_numpy().tolist()
    assert geometry == [[8, -1, -1], [8, 55, 2.5]]
    planes = records[["event"]].merge(database.sql("SELECT * FROM ruptures"))
    assert planes["rupture_estimated"].all() and planes["width_km"].min() > 5
    assert planes["strike_deg"].fillna(-1).tolist() == [-1, 30]
    shared = ["record_id", "station_key", "latitude", "longitude", "mechanism", "rx_km"]
    residuals = database.sql("SELECT * FROM residuals WHERE measure = 'pga' ORDER BY external_id")
    pd.testing.assert_frame_equal(residuals[shared], records[shared])


def test_each_plane_has_a_row_and_follows_a_correction(database, corpus):
    database.ingest(builtin="joyner-boore-1981")
    query = "SELECT * FROM ruptures WHERE event = 'coyote-lake-1979' ORDER BY plane"
    before = database.sql(query)
    name = database.correct(
        "coyote-lake-1979", rupture=corpus / "wild/ruptures/landers-1992/s1992LANDERwald.fsp"
    )
    planes = database.sql(query)
    assert planes["plane"].tolist() == list(range(1, len(planes) + 1)) and len(planes) > 1
    assert planes["has_slip"].all() and not planes["rupture_estimated"].any()
    database.undo(name)
    pd.testing.assert_frame_equal(database.sql(query), before)


def test_a_migrated_database_has_the_planes_and_gets_the_verdicts_of_a_new_one(tmp_path):
    path = tmp_path / "old.db"
    path.write_bytes(lzma.decompress((FORMATS / "0005.sqlite.xz").read_bytes()))
    with nfval.connect(path) as database:
        migrated = view_rows(database, "ruptures")
        assert len(migrated) > 20 and database.sql("SELECT * FROM verdicts").empty
        with database._store.writing() as connection:
            connection.execute(db.event_planes.delete())
            events = connection.execute(db.events.select())
            rows = [row for event in events for row in plane_rows(event.id, event.parameters)]
            insert_tuples(connection, db.event_planes, db.event_planes.c.keys(), rows)
        pd.testing.assert_frame_equal(view_rows(database, "ruptures"), migrated)
        database.validate(models="bssa14")
        judged = "SELECT model, event, measure, n_records FROM {} WHERE n_records > 0"
        verdicts, stats = (database.sql(judged.format(v)) for v in ("verdicts", "event_stats"))
        assert sorted(verdicts.itertuples(False)) == sorted(stats.itertuples(False)) != []
