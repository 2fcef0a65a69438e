import csv
import re

import pytest

from nfval.formats.reading import parse


def real(corpus, name):
    contents = parse((corpus / "flatfiles/gem" / name).read_bytes(), name)
    assert not contents.rejected_rows
    return {row.station.code: dict(row.values) for row in contents.rows}


def test_felt_reports_are_not_records():
    contents = parse(
        b"STATION_ID,STATION_NAME,LONGITUDE,LATITUDE,STATION_TYPE,PGA_VALUE,SA(0.3)_VALUE_V\n"
        b"XX.A,Hill,10,45,seismic,0.2,0.1\nB,,10,45,macroseismic,0.3,\n",
        "x",
    )
    (row,) = contents.rows
    assert (row.event, row.station.network, row.station.code) == (None, "XX", "A")
    assert dict(row.values) == {("pga", 0, "larger"): 0.2, ("psa", 0.3, "vertical"): 0.1}
    assert "1 macroseismic" in contents.notes[0]


@pytest.mark.parametrize(
    ("source", "code", "count", "tolerance"),
    [("NIED", "KMMH16", 697, 1e-5), ("NIED", "KMMH14", 697, 1e-5), ("USGS", "KMMH14", 346, 0.01)],
)
def test_the_value_is_the_larger_surface_horizontal_in_g(corpus, source, code, count, tolerance):
    rows = real(corpus, f"kumamoto-2016-0416-0125_Stations_{source}.csv")
    peaks_gal = [
        float(re.search(r"Max. Acc. \(gal\) +(\S+)", path.read_text())[1])
        for path in (corpus / "events/kumamoto-2016-0416-0125").glob(f"{code}*.[NE][SW]2")
    ]
    assert len(rows) == count
    assert rows[code]["pga", 0, "larger"] * 980.665 == pytest.approx(max(peaks_gal), rel=tolerance)


def test_the_value_is_the_larger_of_the_numbered_columns(corpus):
    name = "michoacan-1985_Stations_UNAM.csv"
    rows = real(corpus, name)
    for row in csv.DictReader((corpus / "flatfiles/gem" / name).read_text().splitlines()):
        assert rows[row["STATION_ID"]]["psa", 1, "larger"] == float(row["SA(1.0)_VALUE"])
