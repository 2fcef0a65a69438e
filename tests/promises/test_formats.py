"""A database written by any release opens, whole, on both engines."""

import json
import lzma
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from sqlalchemy import MetaData

import nfval
from nfval.formats.registry import READER_VERSIONS
from nfval.store import migrate
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.tokens import stored_tokens
from nfval.store.views.catalogue import VIEWS
from tests.made_up import QUICK_MODELS, run_nfval, scalar, view_rows
from tests.promises.keep_format import FORMATS, migration_hashes

RELEASED = sorted(path.name[:4] for path in FORMATS.glob("*.sqlite.xz"))


class AsReleased:
    """A sample through its own views, which no later code has touched."""

    def __init__(self, path):
        self.path = path

    def sql(self, query):
        with closing(sqlite3.connect(self.path)) as connection:
            return pd.read_sql(query, connection)


def restore(path, url, revision):
    """The sample as that release would have written it at `url`."""
    with closing(Store(path)) as source, closing(Store(url)) as target:
        if target.path:
            target.path.write_bytes(path.read_bytes())
            return
        migrate.upgrade(target.engine, revision)
        schema = MetaData()
        schema.reflect(source.engine)
        with source.engine.connect() as reader, target.engine.begin() as writer:
            for table in schema.sorted_tables:
                rows = reader.execute(table.select()).mappings().all()
                if rows and table.name != "alembic_version":
                    writer.execute(table.insert(), rows)


def test_the_present_format_has_a_sample():
    assert migrate.known_revisions()[-1] in RELEASED, "run: python -m tests.promises.keep_format"


@pytest.mark.parametrize("revision", RELEASED)
def test_released_migrations_are_as_they_were(revision):
    released = json.loads((FORMATS / f"{revision}.json").read_text(encoding="utf-8"))
    assert released.items() <= migration_hashes().items()


@pytest.mark.parametrize("revision", RELEASED)
def test_a_released_database_opens_whole_and_takes_new_work(revision, url, tmp_path, monkeypatch):
    sample = AsReleased(tmp_path / "sample.db")
    sample.path.write_bytes(lzma.decompress((FORMATS / f"{revision}.sqlite.xz").read_bytes()))
    restore(sample.path, url, revision)
    its_views = set(sample.sql("SELECT name FROM sqlite_master WHERE type = 'view'")["name"])
    with nfval.connect(url) as database:
        for view in sorted(its_views & VIEWS.keys()):
            before = view_rows(sample, view)
            after = view_rows(database, view)[list(before)]
            pd.testing.assert_frame_equal(after, before, obj=view, rtol=1e-12)

        # An upgrade alone measures and predicts nothing, even if every earthquake is touched.
        # Only a changed reader does, so the readers first pass for those of the release.
        with database._store.writing() as connection:
            for file in connection.execute(db.files.select()):
                if file.format in READER_VERSIONS:
                    monkeypatch.setitem(READER_VERSIONS, file.format, file.reader_version)
            connection.execute(db.events.update().values(is_pending=True))
        assert database.ingest(jobs=1).records_updated == 0
        again = database.validate(models=[*QUICK_MODELS, "watabe-synthesis"], jobs=1)
        assert {model.computed for model in again} == {0}
        monkeypatch.undo()

        # New settings measure every record again, from the bytes that the release stored.
        database.ingest(settings={"measures": {"periods_s": [0.33, 1]}}, jobs=1)
        measured = "SELECT COUNT(DISTINCT record_id) FROM measures WHERE period_s = 0.33"
        assert scalar(database, measured) == 6
        coverage = database.validate(models=[*QUICK_MODELS, "cy14"], jobs=1)
        assert [model.served for model in coverage] == [6, 6, 7, 7]
        assert scalar(database, "SELECT vs30 FROM flatfile WHERE external_id = '2'") == 555
        assert scalar(database, "SELECT quality FROM flatfile WHERE is_overruled") == "warn"
    with closing(Store(url)) as store:
        assert [token.name for token in stored_tokens(store)] == ["sample"]
    assert run_nfval("db", "check", "--db", url).returncode == 0
