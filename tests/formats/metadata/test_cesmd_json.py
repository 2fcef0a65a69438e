import pytest

from nfval.errors import InputError
from nfval.formats.reading import parse
from tests.jobs.fetch.made_up_replies import ORIGIN, cesmd_event, cesmd_list


def test_a_station_has_what_is_stated_of_its_ground():
    event = cesmd_event() | {"faultType": "RS"}
    (stated,) = event["stations"]
    event["stations"] += [
        stated | {"code": "00101", "Vs30": None, "siteclass": "C/D", "elevation": "12"},
        stated | {"code": "2", "Vs30": "null", "siteclass": None},
        stated | {"code": "3", "Vs30": "rock"},
    ]
    contents = parse(cesmd_list(event), "metadata.json")
    assert [(s.code, s.vs30, s.site_class, s.elevation_m) for s in contents.stations] == [
        ("TST001", 415, "NEHRP C", None),
        ("00101", None, "NEHRP CD", 12),
        ("2", None, None, None),
    ]
    assert contents.rejected_rows == ["station 3: the Vs30, 'rock', is not a number"]
    (read,) = contents.events
    assert (read.origin_time, read.magnitudes, read.mechanism) == (ORIGIN, {"Mw": 6.2}, "reverse")


def test_a_cut_file_is_rejected():
    with pytest.raises(InputError, match="cut short"):
        parse(cesmd_list(cesmd_event())[:-30], "metadata.json")
