"""The services' own replies, replayed."""

import json
from urllib.parse import urlsplit

import pytest

from tests.jobs.fetch.made_up_replies import collection
from tests.jobs.fetch.stand_in import EVENTS, Answer
from tests.made_up import rows_of, scalar

KUMAMOTO = "/product/shakemap/us20005iis/atlas/1594162257045/download/"


@pytest.fixture(autouse=True)
def replies(server, corpus):
    server.replay(corpus / "wild/replies")
    return corpus / "wild/replies"


def serve_kumamoto(server, corpus):
    """Its products were not recorded, so GEM's copies of other versions stand in."""
    detail = json.loads((corpus / "wild/replies/test_download_comcat_event-01.json").read_bytes())
    del detail["properties"]["products"]
    server.on(EVENTS, collection(detail), orderby="time-asc")
    for name, path in (
        ("rupture.json", "events/kumamoto-2016-0416-0125/rupture_USGS.json"),
        ("stationlist.json", "wild/flatfiles/shakemap/kumamoto-2016_stationlist.json"),
    ):
        server.on(KUMAMOTO + name, (corpus / path).read_bytes())


def test_kumamoto_needs_no_fact_typed(database, server, corpus):
    database.ingest(corpus.glob("events/kumamoto-2016-0416-0125/KMMH*"))
    serve_kumamoto(server, corpus)
    summary = database.fetch("eq-20160415-1625", comcat=server.url)
    assert (summary.event, summary.failed, summary.loaded.rejected) == ("eq-20160415-1625", [], [])
    assert summary.missing == ["ComCat lists a slip model, but its server has no such file."]
    columns = (
        "station_key, magnitude, magnitude_type, mechanism, distance_source, vs30, vs30_source"
    )
    recorded = "FROM flatfile WHERE has_waveform AND placement = 'surface' AND quality != 'fail'"
    source = (7.0, "Mw", "strike-slip")
    # ShakeMap's list lacks KMMH16.
    assert rows_of(database, f"SELECT {columns} {recorded}") == [
        ("BO.KMMH14", *source, "published", 290, "shakemap"),
        ("BO.KMMH16", *source, "rupture", None, None),
    ]
    at_kmmh14 = "FROM flatfile WHERE station_key = 'BO.KMMH14' AND placement = 'surface'"
    assert scalar(database, f"SELECT COUNT(*) {at_kmmh14} AND quality != 'fail'") == 1
    database.validate(models="bssa14")
    served = f"SELECT record_id FROM residuals WHERE record_id IN (SELECT record_id {recorded})"
    assert database.sql(served).record_id.nunique() == 2


def test_napa_from_five_centres(database, server):
    hosts = ("geofon.gfz-potsdam.de", "service.iris.edu", "service.ncedc.org", "ws.resif.fr")
    centres = [f"{server.url}/{host}" for host in (*hosts, "service.scedc.caltech.edu")]
    summary = database.fetch("nc72282711", comcat=server.url, fdsn=centres)
    assert (summary.failed, summary.loaded.rejected) == ([], [])
    assert rows_of(database, "SELECT event, station_key, distance_source FROM flatfile") == [
        (summary.event, station, "rupture") for station in ("NC.CRPB", "NC.J016")
    ]
    # The recorded window is shorter than nfval's, so the last centre is asked for the rest.
    assert server.count("dataselect") == 3
    assert scalar(database, "SELECT COUNT(*) FROM channels") == 6
    again = database.fetch("nc72282711", comcat=server.url, fdsn=centres).loaded
    assert (again.added, sorted(again.unchanged)) == ([], sorted(summary.loaded.added))


def test_another_earthquakes_list_is_not_taken_for_napas(database, server, replies):
    detail = json.loads(server.answer_to(EVENTS, eventid="nc72282711").body)
    for product in detail["properties"]["products"]["shakemap"]:
        if listed := product["contents"].get("download/stationlist.json"):
            other = (replies / "dataframes_history-52.json").read_bytes()
            server.on(urlsplit(listed["url"]).path, other)
    summary = database.fetch("nc72282711", comcat=server.url)
    assert "distances do not fit the epicentre" in summary.failed[0]
    assert summary.loaded.records_added == 0


def test_counts_without_a_response_are_not_stored(database, server):
    centre = f"{server.url}/service.iris.edu"
    summary = database.fetch("nc73821036", comcat=server.url, fdsn=centre, radius=250)
    # The centre sent the data of two stations, and the responses of one.
    assert summary.missing[-1].endswith("UW.WEDR..HNE, UW.WEDR..HNN, UW.WEDR..HNZ.")
    assert (summary.loaded.records_added, summary.loaded.rejected) == (1, [])


def test_a_relative_redirect_is_followed(database, server):
    old = "/earthquakes/feed/v1.0/detail/nc73821036.geojson"
    # The recorded 302 leads back to the query.
    detail = server.answer_to(EVENTS, eventid="nc73821036")
    server.on(EVENTS, Answer(status=301, headers={"Location": old}), detail)
    summary = database.fetch("NC73821036", comcat=server.url, facts_only=True)
    assert server.count(old) == 1
    assert "nc73821036/rupture.json" in summary.loaded.added


def test_cesmds_nested_zips(database, server, replies):
    listed = json.loads((replies / "test_CESMDFetcher-00.json").read_bytes())["results"]["events"][
        0
    ]
    detail = {
        "type": "Feature",
        "id": listed["id"],
        "properties": {"mag": listed["mag"], "magType": "ml", "time": 1665534516000},
        "geometry": {"coordinates": [listed[name] for name in ("longitude", "latitude", "depth")]},
    }
    server.on(EVENTS, json.dumps(detail).encode(), eventid=listed["id"])
    cesmd = f"{server.url}/strongmotioncenter.org"
    database.fetch(listed["id"], comcat=server.url, cesmd=cesmd, email="someone@example.org")
    query = "SELECT event, station_key, vs30, vs30_source, site_class, has_waveform FROM flatfile"
    expected = [("nc73792396", "CE.65097", 415, "stated", "NEHRP C", True)]
    assert rows_of(database, query) == expected
    database.ingest(replies / "test_CESMDFetcher-01.zip", dataset="by-hand")
    assert rows_of(database, query) == expected * 2
