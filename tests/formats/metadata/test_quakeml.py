import io
from datetime import datetime

import pytest
from obspy import UTCDateTime, read_events
from obspy.core import event as qml

from nfval.errors import InputError
from nfval.formats.reading import parse
from tests.made_up import rows_of, write_knet


def written(catalog):
    buffer = io.BytesIO()
    catalog.write(buffer, format="QUAKEML")
    return buffer.getvalue()


@pytest.mark.filterwarnings("ignore:.*not a valid QuakeML URI")
def test_agrees_with_obspy_on_its_example():
    catalog = read_events()
    events = parse(written(catalog), "x").events
    assert len({event.agency_id for event in events}) == 3
    for ours, theirs in zip(events, catalog, strict=True):
        origin, magnitude = theirs.origins[0], theirs.magnitudes[0]
        assert ours.origin_time == origin.time.datetime
        assert (ours.latitude, ours.longitude) == (origin.latitude, origin.longitude)
        assert ours.depth_km == origin.depth / 1000
        assert ours.magnitudes == {magnitude.magnitude_type: magnitude.mag}


def made_up(preferred_plane=None):
    origins = [
        qml.Origin(time=UTCDateTime(2020, 1, 1, 0, 0, n), latitude=n, longitude=9, origin_type=kind)
        for n, kind in enumerate(["hypocenter", "hypocenter", "centroid"])
    ]
    sizes = [(6.1, "Mwb"), (6.3, "Mww"), (5.9, "MLv"), (7.0, "Me")]
    magnitudes = [qml.Magnitude(mag=mag, magnitude_type=scale) for mag, scale in sizes]
    planes = qml.NodalPlanes(qml.NodalPlane(10, 30, 90), qml.NodalPlane(190, 60, 90))
    planes.preferred_plane = preferred_plane
    return qml.Event(
        resource_id="smi:example.org/query?eventId=123",
        origins=origins,
        magnitudes=magnitudes,
        focal_mechanisms=[qml.FocalMechanism(nodal_planes=planes)],
        preferred_origin_id=origins[1].resource_id,
        preferred_magnitude_id=magnitudes[1].resource_id,
    )


def test_preferred_values_win_and_a_nodal_plane_is_not_guessed():
    unsure, sure = parse(written(qml.Catalog([made_up(), made_up(2)])), "x").events
    assert unsure.origin_time == datetime(2020, 1, 1, 0, 0, 1)
    assert unsure.magnitudes == {"Mw": 6.3, "ML": 5.9}
    assert (unsure.agency_id, unsure.catalogue) == ("123", "example.org")
    assert (unsure.strike_deg, unsure.mechanism) == (None, "reverse")
    assert (sure.strike_deg, sure.dip_deg) == (190, 60)


def test_a_centroid_is_not_the_hypocentre():
    event = made_up()
    event.preferred_origin_id = event.origins[2].resource_id
    assert parse(written(qml.Catalog([event])), "x").events[0].latitude == 0


def test_a_centroid_alone_joins_a_hypocentre_and_does_not_outrank_it(database, tmp_path):
    event = made_up()
    event.origins = [
        qml.Origin(
            time=UTCDateTime(2020, 1, 1, 0, 0, 40),
            latitude=35.2,
            longitude=136.2,
            depth=25e3,
            origin_type="centroid",
        )
    ]
    (tmp_path / "cmt.xml").write_bytes(written(qml.Catalog([event])))
    write_knet(tmp_path / "records", "ABC001", datetime(2020, 1, 1, 9), 35.0, 6.3)
    database.ingest(tmp_path)
    query = "SELECT latitude, depth_km, magnitude_type FROM earthquakes WHERE n_records > 0"
    assert rows_of(database, query) == [(35, 10, "Mw")]


def test_a_bare_tensor_gives_a_mechanism_and_an_mw():
    event = made_up()
    tensor = qml.Tensor(m_rr=-1e18, m_tt=1e18, m_pp=0, m_rt=0, m_rp=0, m_tp=0)
    solution = qml.FocalMechanism(moment_tensor=qml.MomentTensor(tensor=tensor, scalar_moment=1e18))
    event.magnitudes, event.focal_mechanisms = [], [solution]
    (read,) = parse(written(qml.Catalog([event])), "x").events
    assert (read.mechanism, read.rake_deg, read.magnitudes) == ("normal", None, {"Mw": 5.97})


def test_a_bad_event_is_rejected_alone_and_a_cut_file_whole():
    data = written(qml.Catalog([made_up(), made_up()]))
    contents = parse(data.replace(b">6.3<", b">6,3<", 1), "x")
    assert len(contents.events) == 1
    assert contents.rejected_rows == ["event 1: the magnitude, '6,3', is not a number"]
    with pytest.raises(InputError, match="cut short"):
        parse(data[:-40], "x")
