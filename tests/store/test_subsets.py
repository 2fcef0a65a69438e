from pathlib import Path

import pytest
from sqlalchemy import select

import nfval
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.views import selection
from nfval.store.views.catalogue import view_table
from nfval.store.views.subsets import define_subset, parse_selection, subset_account

# One record each, at a station named as its earthquake is.
TABLE = """\
event,station,origin_time,Mw,depth_km,dip,ztor,tectonic_type,rrup_km,vs30,Z1.0 (km),Z2.5 (km),\
pga_rotd50_g
stated,stated,2001-01-01T00:00:00Z,6,10,80,2,crustal,10,300,0.1,1,0.2
shallow,shallow,2002-01-01T00:00:00Z,6,12,45,5,,,300,0.5,3,0.2
deep,deep,2003-01-01T00:00:00Z,7,90,60,80,,95,800,,,0.1
thrust,thrust,2004-01-01T00:00:00Z,8,25,15,10,interplate,,800,,,0.2
bare,bare,2005-01-01T00:00:00Z,5,,,,,,,,,0.1
"""


@pytest.fixture(scope="module")
def store(new_url, backend, tmp_path_factory):
    table = tmp_path_factory.mktemp("subsets") / "peaks.csv"
    table.write_text(TABLE)
    url = new_url(backend)
    with nfval.connect(url) as database:
        database.ingest(table)
    opened = Store(url)
    yield opened
    opened.close()


def chosen(store, where):
    flatfile = view_table("flatfile").c
    ids = select(db.records.c.id).where(parse_selection(where))
    with store.reading() as connection:
        return set(connection.scalars(select(flatfile.station).where(flatfile.record_id.in_(ids))))


def account(store, where, *scope):
    with store.writing() as connection:
        define_subset(connection, "some", where)
        return subset_account(connection, "some", *scope).removeprefix(
            f"The subset some ({where}) "
        )


@pytest.mark.parametrize(
    ("where", "stations"),
    [
        ("magnitude = 5 or magnitude = 6 and dip > 50", "bare stated"),
        ("(magnitude = 5 OR magnitude = 6) AND dip > 50", "stated"),
        ("((vs30>500)and(depth<30))or(station in('bare',\"or\"))", "thrust bare"),
        ('station = or or station = "x\' or 1=1 --"', ""),
        ("depth_km > 20 and dip_deg < 20", "thrust"),
        ("top_depth_km <= 2 or ztor_km = 5 or Ztor = 80", "stated shallow deep"),
        ("z1_m > 200 or z2p5_m < 2000", "stated shallow"),
        ("tectonic_type = crustal", "stated shallow"),
        ("tectonic_type != crustal", "deep thrust"),
        ("tectonic_type in (interface, intraslab)", "deep thrust"),
        ("tectonic_type = slab", "deep"),
        ("tectonic_type = crustal and tectonic_type_estimated = false", "stated"),
        ("tectonic_type_estimated = true", "shallow deep"),
    ],
)
def test_what_a_selection_selects(store, where, stations):
    assert chosen(store, where) == set(stations.split())


@pytest.mark.parametrize(
    ("where", "said"),
    [
        ("magnitude > 6", "selects 2 of 5 records."),
        ("depth < 20", "selects 2 of 5 records. It could not judge 1, which has no depth."),
        (
            "rrup_km < 30 or vs30 < 400",
            "selects 2 of 5 records. "
            "It could not judge 2, of which 2 have no Rrup and 1 has no Vs30.",
        ),
        (
            "depth < 20 and vs30 < 400",
            "selects 2 of 5 records. It could not judge 1, which has no Vs30 and no depth.",
        ),
        (
            # The missing Rrup changes nothing.
            "rrup_km < 30 and magnitude > 9 or z1_m < 200",
            "selects 1 of 5 records. It could not judge 3, which have no Z1.0.",
        ),
        (
            "tectonic_type = slab",
            "selects 1 of 5 records, and takes 1 for crustal (shallow, with no stated type). "
            "It could not judge 1, which has no tectonic type.",
        ),
    ],
)
def test_a_subset_says_what_it_could_not_judge(store, where, said):
    assert account(store, where) == said


def test_an_account_keeps_to_its_scope(store):
    said = account(store, "rrup_km < 30", db.records.c.magnitude > 7.5)
    assert said == "selects 0 of 1 record. It could not judge 1, which has no Rrup."
    assert account(store, "rrup_km < 30", db.records.c.id < 0) == "selects 0 of 0 records."


def test_rows_with_no_rrup_are_counted(database, url):
    database.ingest(Path(__file__).parents[1] / "cases" / "rrup-filter" / "peaks.csv")
    store = Store(url)
    assert account(store, "rrup_km <= 30") == (
        "selects 33 of 162 records. It could not judge 81, which have no Rrup."
    )
    store.close()


@pytest.mark.parametrize("name", ["crustal", "interface", "slab"])
def test_each_tectonic_type_is_built_in(store, name):
    with store.reading() as connection:
        assert f"selects {2 if name == 'crustal' else 1} of 5" in subset_account(connection, name)


def test_the_largest_selection_runs(store):
    n_stations = selection.MOST_VALUES - selection.MOST_CONDITIONS
    where = f"station in (bare{', x' * n_stations})"
    for _ in range(selection.DEEPEST_NESTING):
        where = f"tectonic_type = slab or magnitude > 0 and ({where})"
    n_more = selection.MOST_CONDITIONS - 2 * selection.DEEPEST_NESTING - 1
    where += "".join(f" or magnitude = {10 + n}" for n in range(n_more))
    assert chosen(store, where) == {"bare", "deep"}
    assert account(store, where).startswith("selects 2 of 5")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "at its end: expected a column"),
        ("vs30 > 1 and", "at its end: expected a column"),
        ("vs30 > 1 or or vs30 < 0", "at 'or vs30 < 0': expected a column"),
        ("not vs30 > 1", "at 'not vs30 > 1'"),
        ("(vs30 > 1", r"at its end: expected 'and', 'or' or '\)'"),
        ("vs30 > 1)", r"at '\)'"),
        ("()", "expected a column"),
        ("vs30 760", "expected <, <="),
        ("vs30 >", "expected a value"),
        ("vs30 in 1", r"expected '\(' after 'in'"),
        ("vs30 in (1 2)", "expected ','"),
        ("station = 'open", "expected a closing quote"),
        ("vs30 > 1; DROP TABLE records", "at 'DROP TABLE records'"),
        ("rrup_km <= far", "is a number"),
        ("vs30 = nan", "is a number"),
        ("colour = red", "cannot use 'colour'"),
        ("mechanism = thrust", "is one of"),
        ("tectonic_type = deep", "is one of crustal"),
        ("is_pulse > true", "compare it with ="),
        ("tectonic_type_estimated = maybe", "true or false"),
        ("station = 'a\0'", "not text"),
        ("station = \udcff", "not text"),
        pytest.param("(" * 10**6, "at most 10 deep", id="nested"),
        pytest.param("vs30 > 1 or " * 10**5, "at most 200 conditions", id="long"),
        pytest.param(f"vs30 in ({'1, ' * 10**5}", "at most 10,000 values", id="listed"),
        pytest.param("vs30" + " " * 10**6, "at its end", id="blank"),
        pytest.param("x" * 10**6 + " = 1", "cannot use", id="word"),
    ],
)
def test_a_bad_selection_is_refused(text, said):
    with pytest.raises(nfval.UsageError, match=said) as refused:
        parse_selection(text)
    assert len(str(refused.value)) < 500
