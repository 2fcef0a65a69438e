import numpy as np
import pytest
from scipy import stats

from nfval.stats.trends import BOLD_P_VALUE, trend
from tests.stats.made_up_records import draw


def share_covered(predictor, n_events, trials=400):
    random, covered = np.random.default_rng(n_events), 0
    for _ in range(trials):
        event, noise = draw(random, n_events)
        station = random.integers(30, size=event.size)
        if predictor == "magnitude":
            x = random.normal(size=n_events)[event]
        elif predictor == "distance":
            x = random.normal(size=event.size) + 0.5 * random.normal(size=n_events)[event]
            noise += 0.15 * random.normal(size=n_events)[event] * x
        else:
            x = random.normal(size=30)[station]
            noise += 0.4 * random.normal(size=30)[station]
        found = trend(0.2 * x + noise, x, event, station)
        covered += found.slope_low <= 0.2 <= found.slope_high
    return covered / trials


@pytest.mark.parametrize("n_events", [6, 40])
@pytest.mark.parametrize("predictor", ["magnitude", "distance", "vs30"])
def test_the_interval_covers_at_its_rate(predictor, n_events):
    # Three standard errors of 400 trials.
    assert share_covered(predictor, n_events) == pytest.approx(0.95, abs=0.033)


def assert_is_least_squares(found, x, y):
    line = stats.linregress(x, y)
    half = stats.t.ppf(0.975, len(x) - 2) * line.stderr
    expected = line.slope + np.array([-half, 0, half])
    assert (found.slope_low, found.slope, found.slope_high) == pytest.approx(expected)
    assert found.p_value == pytest.approx(line.pvalue)


def test_one_earthquake_gives_least_squares_and_says_so():
    x, y = np.random.default_rng(1).normal(size=(2, 30))
    x[:4] = np.nan
    found = trend(y, x, np.zeros(30, int))
    assert (found.n_records, found.note) == (26, "holds within this earthquake only")
    assert_is_least_squares(found, x[4:], y[4:])


def test_a_slope_with_magnitude_rests_on_the_earthquakes_means():
    random = np.random.default_rng(2)
    magnitude, y = random.uniform(5, 7, 8), random.normal(size=(8, 50))
    event = np.repeat(np.arange(8), 50)
    assert_is_least_squares(trend(y.ravel(), magnitude[event], event), magnitude, y.mean(1))


@pytest.mark.parametrize(
    ("predictor", "event", "reason"),
    [
        ([np.nan, np.nan, 1, 2], [0, 0, 0, 0], "fewer than 3"),
        ([6.1, 6.1, 6.1, 6.1], [0, 1, 2, 3], "the same"),
        ([6.1, 6.1, 7.3, 7.3], [0, 0, 1, 1], "needs 3"),
        ([1, 2, 3, 4], [0, 0, 1, 2], "too few records"),
    ],
)
def test_no_slope_comes_with_its_reason(predictor, event, reason):
    found = trend([0.1, -0.4, 0.3, 0.2], predictor, event)
    assert found.slope is None
    assert reason in found.note


def test_a_perfect_model_has_no_trend():
    found = trend(np.zeros(40), np.arange(40.0), np.arange(40) % 8, np.arange(40) % 5)
    assert (found.slope_low, found.slope, found.slope_high) == (0, 0, 0)


@pytest.mark.parametrize(
    ("n_events", "each", "n_stations"),
    [
        (3, 1, 99),
        (1, 6, 99),
        (3, 3, 4),
        (10, 1, 5),
        (1, 10, 99),
        (5, 2, 6),
        (4, 10, 12),
        (20, 8, 8),
    ],
)
def test_a_model_with_no_trend_has_a_bold_slope_under_1_time_in_20(n_events, each, n_stations):
    random, event, bold = np.random.default_rng(each), np.repeat(np.arange(n_events), each), []
    for _ in range(300):
        station = random.integers(n_stations, size=event.size)
        term, magnitude = random.normal(size=(2, n_events))[:, event]
        site, vs30 = random.normal(size=(2, n_stations))[:, station]
        noise, distance = random.normal(size=(2, event.size))
        residual = 0.35 * term + 0.4 * site + 0.45 * noise
        found = [trend(residual, x, event, station) for x in (magnitude, distance, vs30)]
        bold.append(any((one.p_value or 1) < BOLD_P_VALUE for one in found))
        assert event.size >= 10 or {one.slope_low for one in found} == {None}
    assert np.mean(bold) <= 0.05
