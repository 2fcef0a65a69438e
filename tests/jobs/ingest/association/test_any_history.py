"""Whatever the order and batching of imperfect sources, nothing is taken for what it is not."""

import json
import os
from collections import defaultdict

import pytest

import nfval
from nfval.store.lookup import find_subject
from nfval.store.subjects import EVENTS, STATIONS
from tests.jobs.ingest.association.made_up_world import World

TRUTH = {EVENTS: "depth_km", STATIONS: "elevation_m"}
CORRECTED = {EVENTS: "stress_drop_mpa", STATIONS: "z1_m"}
SEEDS = range(int(os.environ.get("NFVAL_TEST_SEEDS", 10)))


def reports_by_key(database, subject):
    """Each is its truth, its file and its facts."""
    table = database.sql(
        f"SELECT x.key, f.name, s.facts FROM {subject.reports.name} s "
        f"JOIN {subject.table.name} x ON x.id = s.{subject.id} JOIN files f ON f.id = s.file_id "
        "WHERE f.name LIKE '%.csv'"
    )
    found = defaultdict(set)
    for key, name, facts in table.values:
        found[key].add((json.loads(facts)[TRUTH[subject]], name, facts))
    return found


def truths_by_key(database, subject):
    return {
        key: {r[0] for r in reports} for key, reports in reports_by_key(database, subject).items()
    }


def now_shown_as(database, subject, key):
    with database._store.reading() as connection:
        id_, _ = find_subject(connection, subject, key)
    return database.sql(f"SELECT key FROM {subject.table.name} WHERE id = ?", [id_]).key.item()


def load(database, batch):
    for dataset in sorted({dataset for _, dataset in batch}):
        paths = [path for path, own in batch if own == dataset]
        assert database.ingest(paths, dataset=dataset, jobs=1).rejected == []


class History:
    def __init__(self, database, rng):
        self.database, self.rng = database, rng
        self.meanings, self.corrections = {}, []

    def check(self, subject, must_be_pure):
        truths = truths_by_key(self.database, subject)
        if must_be_pure:
            assert {key: found for key, found in truths.items() if len(found) > 1} == {}
        for (of, key), meant in self.meanings.items():
            if of is subject:
                assert truths[now_shown_as(self.database, subject, key)] & meant, key
        for key, found in truths.items():
            self.meanings.setdefault((subject, key), found)
        latest = {
            now_shown_as(self.database, subject, key): str(value)
            for of, key, value in self.corrections
            if of is subject
        }
        used = self.database.sql(
            "SELECT subject, value FROM facts WHERE is_used AND fact = ? AND source LIKE 'corr%'",
            [CORRECTED[subject]],
        )
        assert dict(used.values) == latest

    def correct(self, subject):
        if keys := sorted(key for of, key in self.meanings if of is subject):
            key, value = self.rng.choice(keys), len(self.corrections) + 1
            self.database.correct(**{subject.name: key, CORRECTED[subject]: value})
            self.corrections.append((subject, key, value))


def assert_every_split_is_told(database, subject):
    status = database.status()
    told = status[
        status.topic.isin(["not joined", "parted"]) & (status.subject_type == subject.name)
    ]
    recorded = set(database.sql("SELECT event, station_key FROM flatfile").values.ravel())
    parts = defaultdict(list)
    for key, (truth, *_) in truths_by_key(database, subject).items():
        parts[truth].append(key)
    for keys in (keys for keys in parts.values() if len(keys) > 1):
        untold = [
            key
            for key in keys
            if key not in set(told.subject) and not any(f" {key}," in text for text in told.detail)
        ]
        # One part may stand for the thing itself, which the others are told as being like.
        assert len([key for key in untold if subject is EVENTS or key in recorded]) <= 1, keys


@pytest.mark.parametrize("is_crowded", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_history_mistakes_one_for_another(seed, is_crowded, tmp_path):
    world = World(seed, is_crowded)
    sources, rng = world.write_sources(tmp_path), world.rng
    waiting = rng.sample(sources, len(sources))
    with nfval.connect(tmp_path / "db") as database, nfval.connect(tmp_path / "once") as at_once:
        history = History(database, rng)
        while waiting:
            size = rng.randint(1, 3)
            load(database, waiting[:size])
            waiting = waiting[size:]
            for subject, whole in zip(TRUTH, sources, strict=False):
                can_tell = whole not in waiting or (subject is EVENTS and not is_crowded)
                history.check(subject, must_be_pure=can_tell)
                history.correct(subject)
        load(at_once, sources)
        for subject in TRUTH:
            history.check(subject, must_be_pure=True)
            assert_every_split_is_told(database, subject)
            one, other = (
                set(map(frozenset, reports_by_key(each, subject).values()))
                for each in (database, at_once)
            )
            assert one == other
