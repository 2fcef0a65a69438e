"""What ingest loads and says of small files that are easy to misread."""

from pathlib import Path

import numpy as np
import pytest

import nfval
from tests.formats.waveforms.test_fdsn import G_M_S2, sac

CASES = Path(__file__).resolve().parents[2] / "cases"


@pytest.fixture
def database(tmp_path):
    with nfval.connect(tmp_path / "nfval.db") as opened:
        yield opened


@pytest.mark.parametrize("scale", [0.25, 1.0])
def test_a_sac_scale_is_named_and_not_applied(database, tmp_path, scale):
    samples = 4.5 * np.sin(np.arange(2000) * np.pi / 10)
    (path := tmp_path / "a.sac").write_bytes(sac(samples, scale=scale, kstnm="ALPHA"))
    summary = database.ingest(path, units="m/s2", jobs=1)
    assert database.sql("SELECT raw_peak_g FROM channels").raw_peak_g[0] == pytest.approx(
        4.5 / G_M_S2
    )
    assert (f"SCALE is {scale:g}, which was not applied" in str(summary.notes)) == (scale != 1)


def test_times_that_lost_their_hours_are_refused_and_the_others_load(database):
    reasons = " ".join(
        why for _, why in database.ingest(CASES / "excel-time/ev.csv", jobs=1).rejected
    )
    for cell in ("26:34.4", "25:05.5", "12:05.5"):
        assert (
            f"'{cell}' is minutes and seconds only: a spreadsheet has dropped the hours" in reasons
        )
    loaded = database.sql("SELECT origin_time FROM events WHERE name IN ('A', 'B', 'C', 'E')")
    assert [str(time)[:19] for time in loaded.origin_time] == ["2016-07-16 01:25:05"]


def test_na_and_nan_are_stations(database, tmp_path):
    (path := tmp_path / "pk.csv").write_text(
        "event,station,rrup_km,vs30,pga_rotd50_g\n"
        "lakeside-2010,NA,7,500,0.2\nlakeside-2010,NAN,NA,NAN,0.25\n"
    )
    summary = database.ingest(path, jobs=1)
    assert not summary.rejected
    found = database.sql("SELECT station, vs30 FROM flatfile ORDER BY station")
    assert found.fillna(0).to_numpy().tolist() == [["NA", 500], ["NAN", 0]]
    assert "station 'NA' is taken as a name" in str(summary.notes)


def test_a_run_of_digits_is_in_no_format(database, tmp_path):
    (path := tmp_path / "digits.txt").write_text("0" * 20_000)
    assert database.ingest(path, jobs=1).rejected == [
        (str(path), "not in a format that nfval reads")
    ]
