import io

import pytest

import nfval
from nfval.store.csv_output import write_csv
from nfval.store.views.named_queries import named_queries
from tests.made_up import scalar


@pytest.fixture(scope="module")
def loaded(new_url, backend):
    with nfval.connect(new_url(backend)) as database:
        database.ingest(builtin="joyner-boore-1981")
        database.validate(models="joyner-boore-1981")
        yield database


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM records",
        "DROP VIEW flatfile",
        "SELECT 1; DELETE FROM records",
        "COMMIT; DELETE FROM records",
        "WITH gone AS (DELETE FROM records RETURNING id) SELECT * FROM gone",
        "PRAGMA user_version = 5",
        "ATTACH ':memory:' AS other",
    ],
)
def test_sql_cannot_write(loaded, statement):
    with pytest.raises(nfval.NfvalError):
        loaded.sql(statement)
    assert scalar(loaded, "SELECT COUNT(*) FROM flatfile") == 182


def test_percent_signs_and_colons_reach_the_database(loaded):
    query = "SELECT COUNT(*) FROM earthquakes WHERE event LIKE '%imperial%' AND name <> ':x'"
    assert scalar(loaded, query) >= 2


@pytest.mark.parametrize("name", named_queries())
def test_named_queries_run(loaded, name):
    assert len(loaded.sql(name).columns) > 1


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers():
    stream = io.StringIO()
    write_csv(stream, ["a", "b"], [("=1+1", -2.5), ('say "x", y', float("nan"))])
    assert stream.getvalue() == 'a,b\n\'=1+1,-2.5\n"say ""x"", y",\n'
