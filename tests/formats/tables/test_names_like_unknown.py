import pytest

from nfval.formats.reading import parse


def table(*lines):
    return parse("\n".join([*lines, ""]).encode(), "t.csv")


@pytest.mark.parametrize("word", ["NA", "NAN", "Nan"])
def test_a_name_may_look_like_a_missing_number(word):
    (station,) = table("network,station_code,vs30", f"{word},{word},{word}").stations
    assert (station.network, station.code, station.vs30) == (word, word, None)
    (event,) = table("name,date,Mw,depth_km", f"{word},2010-01-02,6,{word}").events
    assert (event.name, event.depth_km) == (word, None)


@pytest.mark.parametrize("word", ["N/A", "n/a", "#N/A", "-", "NaN", "nan", "NULL", "-999"])
def test_other_markers_name_nothing(word):
    contents = table("station,vs30", f"{word},300", "HILL,400")
    assert [station.code for station in contents.stations] == ["HILL"]
    assert "neither a code nor a name" in contents.rejected_rows[0]


def test_na_that_different_things_share_is_unknown():
    contents = table("network,station_code,station_name,vs30", "NA,NA,Hill,300", "NA,NA,Dale,400")
    assert [(s.network, s.code) for s in contents.stations] == [("NA", None)] * 2
    assert any("station_code 'NA' is taken as unknown" in note for note in contents.notes)
    events = table("name,date,Mw", "NA,2010-01-02,6", "NA,2010-03-04,5").events
    assert [event.name for event in events] == [None, None]
