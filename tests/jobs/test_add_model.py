import math
import pickle
import shutil

import numpy as np
import obspy
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import nfval
from nfval.cli.add_model import add_model as command
from nfval.errors import UsageError
from nfval.jobs.add_model import add_model
from nfval.jobs.archive import for_case
from nfval.jobs.imported import imported_names, resolve_model
from nfval.jobs.remove import remove_results
from nfval.models.base import Run
from nfval.store.cases import load_cases
from nfval.store.lookup import find_events
from tests.made_up import scalar, shaking, write_collection, write_record

FIRST, SECOND = "Testville-01", "Testville-02"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loaded")
    with nfval.connect(folder / "x.db") as database:
        database.ingest(write_collection(folder / "in"), jobs=1)
    return folder


@pytest.fixture
def base(loaded, tmp_path):
    with nfval.connect(shutil.copy(loaded / "x.db", tmp_path)) as database:
        yield database


def add(database, *paths, name="mine", **options):
    return add_model(database._store, name, paths, jobs=1, **options)


def residuals(database, where="1 = 1"):
    return database.sql(f"SELECT * FROM residuals WHERE model = 'mine' AND {where}")


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def write_bbp(path, rsn, scale=1.0, unit="cm/s/s"):
    """The motion of the made-up record, scaled."""
    columns = [shaking(rsn * 3 + i) * scale * 980.665 for i in range(3)]
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"time(sec) N-S({unit}) E-W({unit}) U-D({unit})"
    np.savetxt(path, np.column_stack([np.arange(1500) * 0.01, *columns]), "%.7e", header=header)


def test_records_as_their_own_simulation_have_no_bias_and_score_ten(base, loaded):
    summary = add(base, loaded / "in/waves")
    assert (summary.coverage.served, summary.coverage.not_served) == (6, 1)
    found = residuals(base)
    assert set(found.component) == {"rotd50", "geomean", "vertical"}
    assert found.residual.abs().max() < 1e-9
    scores = base.sql("SELECT score FROM waveform_fit WHERE model = 'mine'").score
    assert len(scores) >= 6
    np.testing.assert_allclose(scores, 10)


@pytest.mark.parametrize("kind", ["mseed", "sac"])
def test_realizations_in_seed_files_are_told_apart_by_name(base, tmp_path, kind):
    for run, scale in (("a", 1), ("b", 4)):
        for i, channel in enumerate(("HXN", "HXE", "HXZ")):
            trace = obspy.Trace(
                shaking(3 + i) * 9.80665 * scale, {"delta": 0.01, "channel": channel}
            )
            (tmp_path / "sim").mkdir(exist_ok=True)
            trace.write(str(tmp_path / f"sim/{run}_Site_1.{channel}.{kind}"), kind.upper())
    assert "--units" in add(base, tmp_path / "sim", event=FIRST).rejected[0].reason
    (match,) = add(base, tmp_path / "sim", event=FIRST, units="m/s2").matched
    assert (match.station, match.realizations) == ("Site 1", 2)
    np.testing.assert_allclose(residuals(base, "measure = 'psa'").residual, -math.log(2), atol=1e-5)


def test_a_run_of_the_broadband_platform(base, tmp_path):
    for run, scale in ((101, 2), (102, 8)):
        write_bbp(tmp_path / f"sim/{run}/{run}.SITE1.acc.bbp", 1, scale)
        write_bbp(tmp_path / f"sim/{run}/{run}.SITE1.vel.bbp", 1, unit="cm/s")
    write_bbp(tmp_path / "sim/101/101.FAR.acc.bbp", 1)
    write_bbp(tmp_path / "sim/Site_2_or_Site_3.acc.bbp", 2)
    assert "--event" in add(base, tmp_path / "sim").unmatched[0].reason

    summary = add(base, tmp_path / "sim", event="Testville-01", band_hz=(0.5, 5))
    assert [(m.station, m.realizations) for m in summary.matched] == [("Site 1", 2)]
    assert len(summary.skipped) == 2
    far, doubtful = (left.reason for left in summary.unmatched)
    assert "'FAR'" in far
    assert "could be" in doubtful
    base.validate(models=["mine"], realizations=1, jobs=1)
    found = residuals(base)
    assert set(found.measure) == {"psa"}
    assert (found.period_s.min(), found.period_s.max()) == (0.2, 2.0)
    np.testing.assert_allclose(found.residual, -math.log(4), atol=1e-5)


def test_workers_are_sent_only_their_sites(base, loaded):
    add(base, loaded / "in/waves")
    with base._store.reading() as connection:
        model = resolve_model(connection, "mine")
        (case,) = load_cases(connection, find_events(connection, [FIRST]))
        one, three = (for_case(connection, model, case.earthquake, case.sites[:n]) for n in (1, 3))
    sizes = [len(pickle.dumps(each)) for each in (model, one, three)]
    assert sizes[0] < 2000 < sizes[1] < 0.4 * sizes[2]
    site = case.sites.iloc[0].to_dict()
    motion = pickle.loads(pickle.dumps(one)).realization(case.earthquake, site, Run(), 0)
    np.testing.assert_allclose(motion.h1, shaking(3 * int(site["external_id"])), atol=1e-7)


def test_the_view_of_residuals_gives_its_models_statistics_again(database, loaded, tmp_path):
    database.ingest(loaded / "in/flatfile.csv", jobs=1)
    database.ingest(builtin="joyner-boore-1981", jobs=1)
    database.validate(models=["joyner-boore-1981", "bssa14"], jobs=1)
    database.sql("SELECT * FROM residuals").to_csv(tmp_path / "all.csv", index=False)
    columns = "dataset, measure, period_s, n_records, n_out_of_range, mean, sd, bias, tau, phi, llh"
    query = f"SELECT {columns} FROM residual_stats WHERE model = '{{}}' ORDER BY 1, 2, 3"
    for model in ("joyner-boore-1981", "bssa14"):
        summary = add(database, tmp_path / "all.csv", name=f"my-{model}", rows_of=model)
        assert not summary.unmatched + summary.rejected
        expected = database.sql(query.format(model))
        assert len(expected)
        pd.testing.assert_frame_equal(
            database.sql(query.format(f"my-{model}")), expected, atol=1e-6
        )


def test_files_replace_only_their_own_earthquakes(base, tmp_path):
    def predicted():
        return dict(residuals(base)[["external_id", "predicted"]].to_numpy())

    table = tmp_path / "p.csv"
    first = add(base, written(table, "RSN,pga_rotd50_g\n1,0.1\n2,0.2\n"))
    assert add(base, table).coverage.computed == 0
    add(base, written(table, "station,pga_rotd50_g\nsite 11,0.3\n"), event=SECOND)
    assert predicted() == {"1": 0.1, "2": 0.2, "11": 0.3}
    assert add(base, written(table, "RSN,pga_rotd50_g\n1,0.4\n")).version != first.version
    assert predicted() == {"1": 0.4, "11": 0.3}
    assert add(base, written(table, "RSN,pga_rotd50_g\n99,0.4\n")).version is None
    assert predicted() == {"1": 0.4, "11": 0.3}

    write_record(tmp_path / "sim", 1)
    with pytest.raises(UsageError, match="remove it first"):
        add(base, tmp_path / "sim")
    remove_results(base._store, models=["mine"])
    assert not predicted()
    with base._store.reading() as connection:
        assert imported_names(connection) == []


def test_rows_in_doubt_are_not_used(base, tmp_path):
    rows = "1,Site 2,0.1,1\n2,,0.2,1\n2,,0.3,1\n3,,0.3,1\n,Site 4,0.1,1\n"
    text = "RSN,station,pga_rotd50_g,psa_0.33s_rotd50_g\n" + rows
    summary = add(base, written(tmp_path / "p.csv", text))
    assert list(residuals(base).external_id) == ["3"]
    crossed, nameless = (left.reason for left in summary.unmatched)
    assert "different records" in crossed
    assert "names no earthquake" in nameless
    assert "different values of pga" in summary.rejected[0].reason
    assert "0.33 s" in summary.notes[0]


@pytest.mark.parametrize(
    "options",
    [{"name": "BSSA14"}, {"name": "oq:x"}, {"band_hz": (5, 1)}, {"units": "ell"}, {"event": "no"}],
)
def test_wrong_usage(base, loaded, options):
    with pytest.raises(UsageError):
        add(base, loaded / "in/waves", **options)


def test_the_command_says_what_matched_and_what_did_not(base, tmp_path):
    app = typer.Typer()
    app.command()(command)
    table = written(tmp_path / "p.csv", "RSN,pga\n1,0.1\n77,0.1\n")
    arguments = ["mine", str(table), "--db", str(tmp_path / "x.db"), "--jobs", "1"]
    assert CliRunner().invoke(app, arguments).exit_code == 1
    result = CliRunner().invoke(app, [*arguments, "--units", "g", "--component", "rotd50"])
    assert result.exit_code == 0
    assert "Site 1" in result.stdout
    assert "id 77: no record has this external_id" in result.stderr
    assert scalar(base, "SELECT predicted FROM residuals") == 0.1


def test_real_records_as_their_own_simulation(corpus, tmp_path):
    folder = corpus / "events/gazli-1976"
    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest(folder, jobs=1)
        assert add(database, folder).coverage.served == 1
        assert residuals(database).residual.abs().max() < 1e-9
