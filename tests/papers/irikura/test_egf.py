import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import nfval
from nfval.cli.app import app
from nfval.errors import InputError, UsageError
from nfval.jobs.simulate import simulate_scenario
from nfval.papers.irikura.egf import synthesize_event
from nfval.store.database import Store

MAIN, SMALL, OTHER, LARGE = "us20005iis", "eq-20160415-1646", "eq-20160414-1307", "eq-20160414-1226"
# With fixed asperities, since a scenario's earthquake has another key and so other random ones.
ASPERITIES = [{"along_km": 4, "down_km": 2}, {"along_km": 18, "down_km": 2}]


def files(corpus, when, sensor=""):
    return sorted((corpus / "events" / f"kumamoto-2016-{when}").glob(f"KMMH16*{sensor}"))


def mainshock(corpus):
    return [
        *files(corpus, "0416-0125"),
        corpus / "events/kumamoto-2016-0416-0125/rupture_USGS.json",
    ]


@pytest.fixture(scope="module")
def kumamoto(corpus, new_url):
    url = new_url("sqlite")
    with nfval.connect(url) as database:
        small = [*files(corpus, "0416-0146"), *files(corpus, "0414-2207", "2")]
        database.ingest([*mainshock(corpus), *small, *files(corpus, "0414-2126", "2")], jobs=1)
    store = Store(url)
    yield url, store
    store.close()


def synthesized(kumamoto, event=MAIN, small_event=None, **options):
    given = {"recipe-egf": options}
    return synthesize_event(
        kumamoto[1], event, small_event=small_event, options=given, realizations=1
    )


def small_keys(sensor):
    return [term.green.key for term in sensor.synthesis.terms]


def test_a_later_small_event_serves_only_its_own_sensor(corpus, database):
    def coverage():
        database.validate(MAIN, models="recipe-egf", realizations=1, jobs=1)
        query = "SELECT c.*, placement FROM coverage c JOIN records r ON r.id = c.record_id"
        return database.sql(query).set_index("placement")

    database.ingest(mainshock(corpus), jobs=1)
    assert coverage().refusal.str.contains("no waveform of another earthquake").all()
    database.ingest(files(corpus, "0416-0146", "1"), jobs=1)
    rows = coverage()
    assert rows.refusal["surface"].startswith("no small event")
    assert f"small event {SMALL}" in rows.assumptions["borehole"]
    assert "Takemura" in rows.assumptions["borehole"]
    assert "borehole" in rows.out_of_range["borehole"]
    # It has residuals, but they stand for no surface motion in the statistics.
    assert set(database.sql("SELECT component FROM residuals").component) >= {"rotd50", "vertical"}
    assert database.sql("SELECT n_records FROM residual_stats").n_records.sum() == 0


def test_the_rule_and_its_reasons(kumamoto):
    # The foreshock is under a magnitude unit smaller, and the other is farther from the fault.
    assert {key for s in synthesized(kumamoto).sensors for key in small_keys(s)} == {SMALL}
    with pytest.raises(InputError, match="has over 1/10 of the moment"):
        synthesized(kumamoto, SMALL)
    with pytest.raises(InputError, match=r"lies over 0\.01 km from the fault"):
        synthesized(kumamoto, farthest_small_event_km=0.01)


def test_a_users_small_events(kumamoto):
    own = {"key": OTHER, "asperities": [2], "moment_nm": 1.7e17, "stress_mpa": 20}
    report = synthesized(kumamoto, small_event=LARGE, small_events=[own])
    (surface,) = report.sensors
    assert small_keys(surface) == [LARGE, OTHER, LARGE]
    small = surface.synthesis.terms[1].small
    assert (small.moment_nm, small.stress_mpa) == (1.7e17, 20)
    assert report.left_out == {
        f"this sensor has no waveform of the small event {OTHER}": ["KMMH16, borehole"]
    }
    with pytest.raises(InputError, match="its own small event"):
        synthesized(kumamoto, small_event=MAIN)
    with pytest.raises(UsageError, match="no earthquake is called"):
        synthesized(kumamoto, small_event="nothing")


def test_the_command_writes_a_page_that_owns_up_to_the_ratio(kumamoto, tmp_path):
    (tmp_path / "o.toml").write_text('[recipe-egf]\nscaling = "spectral-ratio"\n')
    arguments = [
        "--options",
        str(tmp_path / "o.toml"),
        "--out",
        str(tmp_path),
        "--realizations",
        "1",
    ]
    result = CliRunner().invoke(
        app, ["--db", kumamoto[0], "egf", MAIN, "--small-event", OTHER, *arguments]
    )
    assert result.exit_code == 0, result.output
    page = (tmp_path / f"{MAIN}.egf.html").read_text()
    assert "No blind test" in page
    assert "Displacement, vertical" in page
    assert page.count("<svg") == 12
    table = pd.read_csv(tmp_path / f"{MAIN}.egf.csv").set_index(["measure", "component"])
    # The header's vertical peak is 873 gal.
    assert table.observed.sort_index()["pga", "vertical"].item() == pytest.approx(0.89, rel=0.1)


def inline(value):
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{k} = {inline(v)}" for k, v in value.items() if v is not None) + "}"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    return json.dumps(value)


def scenario(path, earthquake, site, **options):
    tables = {"earthquake": earthquake, "sites": [site], "options": options}
    path.write_text("\n".join(f"{name} = {inline(table)}" for name, table in tables.items()))
    return path


def test_a_scenario_with_files_agrees_with_the_database(corpus, kumamoto, tmp_path):
    report = synthesized(kumamoto, asperities=ASPERITIES)
    surface = report.sensors[1]
    stored = surface.synthesis.terms[0].green
    header = nfval.read(files(corpus, "0416-0146", "2")[0])[0].stats.nfval.station
    site = {"name": "K", "latitude": header.latitude, "longitude": header.longitude}
    quake = report.earthquake.model_dump(
        include={"magnitudes", "latitude", "longitude", "depth_km", "planes"}
    )
    (tmp_path / "records").symlink_to(corpus / "events/kumamoto-2016-0416-0146")

    def simulate(names):
        small = {name: getattr(stored, name) for name in ("latitude", "longitude", "depth_km")}
        small |= {"magnitude": 5.9, "magnitude_type": "Mj"}
        small["files"] = {"K": [f"records/KMMH161604160146.{name}" for name in names]}
        path = scenario(
            tmp_path / "s.toml", quake, site, asperities=ASPERITIES, small_events=[small]
        )
        return simulate_scenario(path, "recipe-egf", tmp_path / "out", realizations=1)

    motion = pd.read_csv(simulate(["EW2", "NS2", "UD2"])[0])
    # The subfaults' offsets are random, so the energies agree only roughly.
    for name in ("h1", "h2", "vertical"):
        expected = (getattr(surface.synthesis.motion, name) ** 2).sum() ** 0.5
        assert (motion[f"{name}_g"] ** 2).sum() ** 0.5 == pytest.approx(expected, rel=0.3)
    with pytest.raises(InputError, match="one sensor"):
        simulate(["EW2", "NS1"])
    with pytest.raises(InputError, match="cannot be read"):
        simulate(["absent"])


def test_a_scenario_without_files_says_what_it_needs(tmp_path):
    site = {"name": "a", "east_km": 5, "north_km": 0}
    path = scenario(tmp_path / "s.toml", {"magnitude": 6.5}, site)
    with pytest.raises(InputError, match="each small event's files"):
        simulate_scenario(path, "recipe-egf", tmp_path)
