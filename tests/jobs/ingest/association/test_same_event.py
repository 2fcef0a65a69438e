from datetime import datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from nfval.formats.facts import Authority, EventFacts, StationFacts
from nfval.jobs.ingest.association import events, same_event, same_station
from nfval.jobs.ingest.association.matching import Matching
from nfval.jobs.ingest.association.reported import Reported
from nfval.source.earthquake import FaultPlane

NOON = datetime(2016, 4, 15, 12, 0, 5)


def quake(after_s=0, magnitude=7.0, latitude=32.75, **more):
    return EventFacts(
        origin_time=NOON + timedelta(seconds=after_s),
        latitude=latitude,
        longitude=130.8,
        magnitudes={"Mw": magnitude},
        **more,
    )


def group_events(reports):
    groups, _ = events.group_events({r: same_event.identity_of(r) for r in reports}, {})
    return [group.reports for group in groups]


def group_stations(reports):
    said = {report: same_station.identity_of(report) for report in reports}
    return [group.reports for group in Matching(said, same_station.station_links, {}).groups()]


def grouped(*facts, by=group_events):
    reports = [Reported(f, Authority.CATALOGUE, 1, "f", str(i), i) for i, f in enumerate(facts)]
    return sorted([s.rank for s in group] for group in by(reports))


def test_two_agencies_describe_one_earthquake():
    to_the_minute = quake(-5, 7.3, 32.8, time_precision_s=60)
    assert grouped(quake(agency_id="us1"), quake(2, 6.9), to_the_minute) == [[0, 1, 2]]


def test_an_aftershock_in_the_same_minute_stays_apart():
    assert grouped(quake(), quake(32, 5.7), quake(-5, 5.6, time_precision_s=60)) == [[0], [1, 2]]


def test_one_name_for_a_sequence_is_several_earthquakes():
    assert grouped(quake(name="Central"), quake(3600, name="CENTRAL")) == [[0], [1]]


def test_a_name_that_fits_two_earthquakes_joins_neither():
    vague = EventFacts(name="Central", year=2016)
    assert grouped(quake(name="Central"), quake(3600, name="Central"), vague) == [[0], [1], [2]]


def test_one_catalogues_two_names_are_two_earthquakes():
    first, second = (quake(5 * n, name=f"Lake-0{n}", catalogue="nga") for n in (1, 2))
    assert grouped(first, second) == [[0], [1]]


def test_a_row_with_name_and_place_joins_a_header_to_a_catalogue():
    header = EventFacts(name="Lake Japan", catalogue="nga", year=2016)
    assert grouped(header, quake()) == [[0], [1]]
    assert grouped(header, quake(), quake(name="Lake, Japan", catalogue="nga")) == [[0, 1, 2]]


@given(st.permutations(range(6)))
def test_a_sequence_sorts_itself_in_any_order(order):
    facts = [quake(600 * (n // 2) + n % 2, 6.5 + 0.1 * (n % 2)) for n in order]
    found = {frozenset(order[i] for i in group) for group in grouped(*facts)}
    assert found == {frozenset(pair) for pair in ((0, 1), (2, 3), (4, 5))}


def test_stations_join_by_name_only_where_nothing_contradicts():
    here = StationFacts(code="AQU", network="MN", latitude=42.35, longitude=13.4)
    same = StationFacts(code="aqu", latitude=42.354, longitude=13.405)
    far = StationFacts(code="AQU", latitude=10, longitude=13.4)
    assert grouped(here, same, far, by=group_stations) == [[0, 1], [2]]
    either = StationFacts(code="AQU")
    assert grouped(here, far, either, by=group_stations) == [[0], [1], [2]]


def in_one_folder(*pairs):
    reports = [Reported(f, a, 1, "f", "here", i) for i, (f, a) in enumerate(pairs)]
    return sorted([s.rank for s in group] for group in group_events(reports))


def recording(after_s, length_s=60):
    start = NOON + timedelta(seconds=after_s)
    return EventFacts(recorded_from=start, recorded_to=start + timedelta(seconds=length_s))


def test_a_recording_goes_to_the_earthquake_in_its_window():
    mainshock, aftershock = quake(), quake(150, 5.0)
    found = grouped(mainshock, aftershock, recording(-30, 400), recording(145), recording(9000))
    assert found == [[0, 2], [1, 3], [4]]


def test_a_dated_header_joins_the_event_file_beside_it_unless_another_could():
    def header(name):
        date = NOON.replace(hour=0, second=0)
        return EventFacts(
            name=name, origin_time=date, time_precision_s=86400
        ), Authority.RECORD_HEADER

    event_file = (quake(), Authority.CATALOGUE)
    assert in_one_folder(event_file, header("Lake")) == [[0, 1]]
    assert in_one_folder(event_file, header("Lake"), header("Lake-02")) == [[0], [1], [2]]


def test_a_nameless_rupture_needs_a_hypocentre_on_it_and_a_fitting_size():
    plane = FaultPlane(
        latitude=32.75,
        longitude=130.8,
        top_depth_km=0,
        strike_deg=45,
        dip_deg=90,
        length_km=50,
        width_km=18,
    )
    on_it, small, beside = (
        quake(depth_km=9),
        quake(900, 5.5, depth_km=9),
        quake(9e7, 7, 33, depth_km=9),
    )
    assert grouped(on_it, small, beside, EventFacts(planes=(plane,))) == [[0, 3], [1], [2]]


def test_a_key_that_nfval_made_can_be_used_in_a_table():
    assert grouped(quake(), quake(900), EventFacts(name="eq-20160415-1215")) == [[0], [1, 2]]
