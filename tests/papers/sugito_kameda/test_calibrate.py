import json

import numpy as np
import pytest
from typer.testing import CliRunner

import nfval
from nfval.cli.app import app
from nfval.errors import InputError, UsageError
from nfval.models.simulated.emp.table import read_coefficients
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.papers.sugito_kameda.calibrate import calibrate
from nfval.papers.sugito_kameda.leave_one_out import held_out_residuals, held_out_tables, summary
from nfval.progress import Progress
from nfval.store.database import Store
from tests.made_up import flatfile_row, write_at2, write_flatfile
from tests.papers.sugito_kameda.known import DT_S, KNOWN, record_gal

MAGNITUDES = (5.0, 5.8, 6.2, 6.5, 6.8)
DISTANCES_KM = (5, 25, 40, 70, 110, 150)


@pytest.fixture(scope="module")
def made_up_url(new_url, tmp_path_factory):
    folder, rng, rows = tmp_path_factory.mktemp("records"), np.random.default_rng(0), []
    for number, magnitude in enumerate(MAGNITUDES, 1):
        name = f"Testville-0{number}"
        for km in DISTANCES_KM:
            rsn = len(rows) + 1
            components = record_gal(*KNOWN.parameters(magnitude, km), rng)
            for label, gal in zip(("000", "090"), components, strict=True):
                path = folder / f"RSN{rsn}_T_S{label}.AT2"
                event = f"{name}, 3/4/200{number}"
                # Eq 1 leaves a final velocity, which would fail the record's checks.
                at_rest = gal - abs(gal) * gal.sum() / abs(gal).sum()
                write_at2(path, at_rest / GRAVITY_CM_S2, label, event, f"Site {rsn}", DT_S)
            row = flatfile_row(rsn, YEAR=2000 + number) | {
                "Earthquake Name": name,
                "Earthquake Magnitude": magnitude,
                "Joyner-Boore Dist. (km)": km,
                "ClstD (km)": np.hypot(km, 3),
                "Station Longitude": -118 + km / 91.3,
            }
            rows.append({k: v for k, v in row.items() if not k.startswith(("PG", "T1", "T5"))})
    write_flatfile(folder / "flatfile.csv", rows)
    url = new_url("sqlite")
    with nfval.connect(url) as database:
        database.ingest(folder, jobs=1)
    return url


@pytest.fixture(scope="module")
def store(made_up_url):
    opened = Store(made_up_url)
    yield opened
    opened.close()


@pytest.fixture(scope="module")
def calibration(store):
    return calibrate(store, jobs=1)


def test_the_command_recovers_the_table_that_made_the_files(made_up_url, tmp_path):
    out = tmp_path / "table.csv"
    arguments = ["calibrate", "--db", made_up_url, "--out", str(out), "--format", "json"]
    result = CliRunner().invoke(app, arguments)
    assert [row["n_records"] for row in json.loads(result.stdout)] == [6, 6, 6, 5, 5]
    assert "Left out 2 records: in the near field" in result.stderr
    table = read_coefficients(out)
    assert (table.magnitude_range, table.reference_vs30) == ((5, 6.8), 400)
    assert "from 0.25 to 10.03 Hz" in table.data
    for found, true in zip(table.parameters(6, 70)[:2], KNOWN.parameters(6, 70), strict=False):
        assert found[7:] == pytest.approx(true[7:], rel=0.2)


def test_an_earthquake_is_tried_on_a_table_without_it(calibration):
    tables = {case.earthquake.key: t for case, t in held_out_tables(calibration, Progress())}
    # Without the smallest, nothing is near the unit event.
    assert len(tables) == 4
    for key, table in tables.items():
        assert set(table.fitted_on) == set(calibration.table.fitted_on) - {key}


def test_emp2_predicts_held_out_far_field_records(store, calibration):
    residuals = held_out_residuals(store, calibration, jobs=1)
    assert residuals.record_id.nunique() == 24
    assert 5.0 not in set(residuals.period_s)
    rows = summary(residuals).set_index(["records", "eq_8", "measure", "period_s"])
    # Eq 7 matches the two models about 1 Hz.
    assert abs(rows.bias["all", "refit", "psa", 1.0]) < np.log(1.5)
    assert rows.bias["all", "printed", "psa", 1.0] > rows.bias["all", "refit", "psa", 1.0]


def test_refusals(store, calibration, new_url):
    with pytest.raises(InputError, match="needs 20 far-field records of 4 earthquakes"):
        calibrate(store, calibration.table.fitted_on[:2])
    with pytest.raises(InputError, match="no selected record"):
        calibrate(store, subset="rock")
    with pytest.raises(UsageError, match="no dataset"):
        calibrate(store, dataset="other")
