import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import nfval
from nfval.cli.app import app
from nfval.errors import InputError, UsageError
from nfval.papers.shteinberg.near_field import near_field_of
from nfval.papers.shteinberg.scale_up import scale_up_event
from nfval.store.database import Store


@pytest.fixture(scope="module")
def norcia(corpus, new_url):
    """The address, the store, and the five earthquakes from the smallest up."""
    url = new_url("sqlite")
    with nfval.connect(url) as database:
        database.ingest(corpus / "events/central-italy-2016-nrc", jobs=1)
        query = "SELECT event FROM earthquakes WHERE n_records > 0 ORDER BY magnitude"
        keys = database.sql(query).event.tolist()
    store = Store(url)
    yield url, store, keys
    store.close()


def test_norcia_from_its_four_smaller_earthquakes(norcia):
    _, store, keys = norcia
    result = scale_up_event(store, keys[-1], fit=True)
    [sensor] = result.sensors
    assert (result.magnitude_type, result.magnitude) == ("Mw", 6.5)
    assert sorted(sensor.small_events.index) == result.fitted_on == sorted(keys[:-1])
    assert not result.fit.table.n_is_fitted.any()
    assert sensor.spectrum.factor[:0.12].isna().all()
    assert sensor.spectrum.factor[0.125:].notna().all()


def test_a_named_event_in_the_near_field_is_scaled_by_eq_17_alone(norcia):
    _, store, keys = norcia
    [sensor] = scale_up_event(store, keys[-1], small_events=[keys[-2]]).sensors
    gain = sensor.spectrum.predicted[1.0] / sensor.small_spectra[keys[-2]][1.0]
    assert gain == pytest.approx(10 ** (0.64 * 0.5))
    assert np.isnan(sensor.spectrum.sd_lg).all()


def test_refusals(norcia):
    _, store, keys = norcia
    with pytest.raises(UsageError, match="its own small event"):
        scale_up_event(store, keys[-1], small_events=[keys[-1]])
    with pytest.raises(InputError, match="no smaller in Mw"):
        scale_up_event(store, keys[0])
    with pytest.raises(UsageError, match="no magnitude 'Mj'"):
        scale_up_event(store, keys[-1], magnitude_type="Mj")


def test_both_commands_write_their_pages(norcia, tmp_path):
    url, _, keys = norcia
    for command in (["scale-up", "--fit", "--station", "NRC"], ["near-field"]):
        ran = CliRunner().invoke(app, ["--db", url, *command, keys[-1], "--out", str(tmp_path)])
        assert ran.exit_code == 0, ran.output
        assert "<svg" in (tmp_path / f"{keys[-1]}.{command[0]}.html").read_text(encoding="utf-8")
    assert set(pd.read_csv(tmp_path / f"{keys[-1]}.near-field.csv").outcome) == {"too few"}
    peaks = pd.read_csv(tmp_path / f"{keys[-1]}.scale-up.peaks.csv")
    assert peaks.factor.to_numpy() == pytest.approx(peaks.observed / peaks.predicted)


def test_the_boundary_stands_beside_table_i(norcia):
    _, store, keys = norcia
    result = near_field_of(store, keys[-1])
    assert (result.table_km, result.table_exponent) == ((25, 30), 1.75)
    assert near_field_of(store, keys[0]).table_km is None
