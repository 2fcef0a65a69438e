import os
import shutil
from pathlib import Path

import pytest

import nfval
from nfval.jobs import demo
from nfval.jobs.report.run import write_reports
from nfval.progress import Progress

COUNTS = "SELECT dataset, COUNT(*), SUM(has_waveform) FROM flatfile GROUP BY dataset"
SPECTRAL_VERDICTS = """SELECT DISTINCT event FROM verdicts
    WHERE dataset = 'default' AND measure = 'psa' AND period_s = 1
    AND verdict IN ('fits', 'over-predicts', 'under-predicts')"""


class Listener(Progress):
    said = ""

    def say(self, text):
        self.said += f"{text}\n"


@pytest.fixture
def run(pip_folder, tmp_path, monkeypatch):
    """Draws one page, since drawing takes most of the time. CI's own demo draws them all."""
    monkeypatch.setattr(
        demo,
        "write_reports",
        lambda store, _, out_dir, **rest: write_reports(
            store, ["loma-prieta-1989"], out_dir, **rest
        ),
    )

    def run_once():
        listener = Listener()
        database, index = demo.run_demo(tmp_path / "demo", listener)
        assert "loma-prieta-1989.html" in index.read_text(encoding="utf-8")
        with nfval.connect(database) as opened:
            return listener.said, {name: (n, w) for name, n, w in opened.sql(COUNTS).to_numpy()}

    return run_once


def test_with_no_wheel_the_small_demo_runs_and_says_why(run):
    said, counts = run()
    assert "small demo" in said and "does not offer it" in said
    assert counts == {"default": (3, 3), "joyner-boore-1981": (182, 0)}


def test_a_small_demo_grows_into_the_whole_and_a_third_run_changes_nothing(
    run, pip_folder, tmp_path
):
    if not (wheel := os.environ.get("NFVAL_GMPROCESS_WHEEL")):
        pytest.skip("name gmprocess's wheel in NFVAL_GMPROCESS_WHEEL")
    run()
    offered = Path(shutil.copy(wheel, pip_folder))
    said, counts = run()
    assert "small demo" not in said
    # El Centro is not among the 928 rows. Pacoima Dam and Corralitos are.
    assert counts == {"default": (932, 6), "joyner-boore-1981": (182, 0)}
    with nfval.connect(tmp_path / "demo/nfval.db") as database:
        judged = set(database.sql(SPECTRAL_VERDICTS).event)
        assert len(judged) >= 10 and {"san-fernando-1971", "loma-prieta-1989"} <= judged
        raw = database.sql("SELECT * FROM flatfile WHERE event = 'ridgecrest-2019'")
        # gmprocess's own table gives these peaks.
        assert raw.sort_values("station").pga_g.tolist() == pytest.approx(
            [0.519, 0.432, 0.401], rel=0.01
        )
        assert raw[["magnitude", "rrup_km", "vs30"]].notna().all(axis=None)
        assert not (database.status().kind == "doubtful").any()
        before = database.sql("SELECT COUNT(*), SUM(residual) FROM residuals")
        offered.unlink()
        said, again = run()
        assert again == counts and "Downloading" not in said
        assert database.sql("SELECT COUNT(*), SUM(residual) FROM residuals").equals(before)
