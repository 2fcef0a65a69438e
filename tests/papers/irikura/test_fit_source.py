import tomllib

import numpy as np
import pytest

from nfval.errors import InputError, UsageError
from nfval.jobs.ingest.run import ingest
from nfval.jobs.validate.run import validate
from nfval.models.simulated.recipe.sgf import RecipeSgf
from nfval.motion.motion import Motion
from nfval.papers.irikura.fit_source.inputs import horizontals
from nfval.papers.irikura.fit_source.run import fit_event
from nfval.source.recipe.build import characterize
from nfval.store.database import Store

EVENT = "eq-20160415-1625"


@pytest.fixture(scope="module")
def store(corpus, tmp_path_factory):
    folders = [corpus / "events" / f"kumamoto-2016-0416-{time}" for time in ("0125", "0146")]
    opened = Store(tmp_path_factory.mktemp("fit") / "nfval.db")
    ingest(opened, [path for folder in folders for path in folder.glob("KMMH*")], jobs=1)
    yield opened
    opened.close()


def test_the_options_file_gives_the_fitted_source_again(store, tmp_path):
    given = {"recipe-sgf": {"stress_drop_factor": 1.5, "moment_nm": 4e19, "q0": 120}}
    outcome = fit_event(store, EVENT, tmp_path, stations=["kmmh16"], options=given, trials=30)
    assert [row[:2] for row in outcome.station_rows] == [
        ("KMMH16", "fitted"),
        ("KMMH14", "left out"),
    ]
    options = tomllib.loads((tmp_path / "options.toml").read_text())
    model = RecipeSgf().with_options(options["recipe-sgf"])
    source = outcome.fit.source
    assert model.options.q0 == 120
    assert characterize(source.earthquake, model.options, np.random.default_rng(5)) == source
    assert validate(store, [EVENT], models=["recipe-sgf"], options=options, jobs=1)[0].served == 2
    page = (tmp_path / "fit.html").read_text()
    assert page.count("<svg") == 7
    assert "cannot locate an asperity" in page


def test_empirical_greens_functions_keep_a_stations_sensors_together(store, tmp_path):
    outcome = fit_event(store, EVENT, tmp_path, green="egf", asperities=1, trials=30)
    roles = {(name.split()[0], role) for name, role, *_ in outcome.station_rows}
    assert len(roles) == len(dict(roles)) < len(outcome.station_rows)
    assert len(outcome.fit.source.asperities) == 1
    assert all(each.station.clock_shift_s is not None for each in outcome.fit.comparisons)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"band_hz": [2, 1]}, "an octave or more"),
        ({"band_hz": [float("nan"), 1]}, "an octave or more"),
        ({"stations": ["nowhere"], "green": "sgf"}, "no station is called"),
        ({"options": {"watabe": {}}}, "no table"),
        ({"options": {"recipe-egf": {"farthest_small_event_km": 1e-3}}}, "no small event"),
    ],
)
def test_bad_requests_name_their_cause(store, tmp_path, given, message):
    with pytest.raises((InputError, UsageError), match=message):
        fit_event(store, EVENT, tmp_path, **given)


def test_a_small_record_is_turned_to_the_large_ones_axes():
    north, east = np.array([1.0, 0.0]), np.array([0.0, 1.0])
    turned = horizontals(
        Motion(0.01, north, east, None, 0, 90), like=Motion(0.01, None, None, None, 90, 180)
    )
    np.testing.assert_allclose(turned.samples_g, [east, -north], atol=1e-12)
