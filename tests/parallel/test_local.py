import itertools
import os
import time

import psutil
import pytest

from nfval.errors import InputError, NfvalError
from nfval.parallel import Workers, started_early
from nfval.parallel.local import LocalPool


@pytest.fixture(scope="module")
def workers():
    with Workers(2) as started:
        yield started


def test_an_item_that_kills_its_worker_takes_the_blame_alone(workers):
    def square(number):
        if number in (5, 150, 151, 299):
            os._exit(9)
        return number**2

    results = list(workers.map(square, range(300), on_crash=lambda number: -number))
    assert results == [-n if n in (5, 150, 151, 299) else n**2 for n in range(300)]
    with pytest.raises(NfvalError, match="worker process died"):
        list(workers.map(square, [5]))


def test_a_worker_that_dies_once_costs_nothing(workers, tmp_path):
    def dies_once(number):
        if number == 40 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return number

    assert list(workers.map(dies_once, range(80))) == list(range(80))
    assert (tmp_path / "died").exists()


def test_an_error_comes_in_its_turn_and_printing_does_no_harm(workers):
    def noisy(number):
        print("noise")
        os.write(1, b"more")
        if number == 30:
            raise InputError("thirty")
        return number

    results = workers.map(noisy, range(60))
    assert list(itertools.islice(results, 30)) == list(range(30))
    with pytest.raises(InputError, match="thirty"):
        next(results)


@pytest.mark.parametrize(("size_bytes", "most_ahead"), [(1, 300), (2**20, 10)])
def test_items_are_taken_only_a_little_ahead(workers, size_bytes, most_ahead):
    taken = itertools.count()
    items = (bytes(size_bytes) for _ in taken)
    wanted = 4 * most_ahead
    assert list(itertools.islice(workers.map(len, items), wanted)) == [size_bytes] * wanted
    assert next(taken) <= wanted + most_ahead


def test_quick_items_share_a_batch_and_slow_ones_after_them_keep_their_order(workers, monkeypatch):
    sizes, submit = [], LocalPool.submit
    monkeypatch.setattr(LocalPool, "batch_s", 0.01)
    monkeypatch.setattr(
        LocalPool,
        "submit",
        lambda pool, batch: sizes.append(len(batch.items)) or submit(pool, batch),
    )

    def slow_at_times(number):
        time.sleep(0.06 * (900 <= number < 904))
        return number

    assert list(workers.map(slow_at_times, range(1000))) == list(range(1000))
    assert max(sizes) >= 16
    assert sum(sizes) > 1000


def test_light_work_is_shielded_by_a_worker_that_started_early():
    def process_id(crashes):
        return os._exit(9) if crashes else os.getpid()

    with Workers() as workers:
        assert list(workers.map(process_id, [False], heavy=False, on_crash=str)) == [os.getpid()]
    with started_early(None, ["no_such_module"]), Workers() as workers:
        crashed, worker = workers.map(process_id, [True, False], heavy=False, on_crash=str)
    assert crashed == "True"
    assert not psutil.pid_exists(worker)


def test_workers_that_cannot_start_blame_no_item(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(1)")
    monkeypatch.syspath_prepend(tmp_path)
    with Workers(2) as workers, pytest.raises(NfvalError, match="cannot start"):
        list(workers.map(abs, [1], on_crash=str))
