"""What is stored of the field's flatfiles, against their own cells as pandas reads them."""

import os
import zipfile

import numpy as np
import pandas as pd
import pytest

import nfval
from tests.made_up import run_nfval

G = 980.665
ESM_COMPONENTS = {"u": "h1", "v": "h2", "w": "vertical", "rotd50": "rotd50", "rotd100": "rotd100"}
ESM_MEASURES = {
    "pga": ("pga", 0, 1 / G), "pgv": ("pgv", 0, 1), "pgd": ("pgd", 0, 1), "cav": ("cav", 0, 1),
    "ia": ("arias", 0, 0.01), "t0_010": ("psa", 0.01, 1 / G), "t0_750": ("psa", 0.75, 1 / G),
    "t1_000": ("psa", 1, 1 / G), "t10_000": ("psa", 10, 1 / G),
}  # fmt: skip
DISTANCES = ("repi_km", "rhyp_km", "rjb_km", "rrup_km", "rx_km")


class Loaded:
    def __init__(self, database, *paths):
        self.database, self.summary = database, database.ingest(*paths, jobs=1)
        assert not self.summary.rejected
        self.records = database.sql(
            "SELECT f.*, e.origin_time FROM flatfile f JOIN earthquakes e USING (event)"
        )
        self.records["origin_time"] = pd.to_datetime(self.records.origin_time, format="ISO8601")
        values = database.sql("SELECT * FROM measures WHERE NOT is_interpolated")
        self._values = values.set_index(["measure", "period_s", "component"]).sort_index()

    def beside(self, **cells):
        """The records in the order of a table's rows, which these columns tell apart."""
        found = pd.DataFrame(cells).merge(self.records, how="left", validate="1:1")
        assert found.record_id.notna().all()
        return found

    def assert_values(self, records, key, cells):
        stored = self._values.loc[[key]].set_index("record_id").published
        assert_same(stored.reindex(records.record_id), cells)


def assert_same(stored, cells):
    stored, cells = (np.asarray(each, dtype=float) for each in (stored, cells))
    assert np.isfinite(cells).any()
    np.testing.assert_allclose(stored, cells, rtol=1e-9)


@pytest.fixture
def base(tmp_path):
    with nfval.connect(tmp_path / "x.db") as database:
        yield database


@pytest.fixture
def wild(corpus):
    return corpus / "wild/flatfiles"


def assert_esm_values(loaded, records, table):
    for prefix, component in ESM_COMPONENTS.items():
        for name, (measure, period_s, factor) in ESM_MEASURES.items():
            cells = table[f"{prefix}_{name}"].abs() * factor
            loaded.assert_values(records, (measure, period_s, component), cells)


@pytest.mark.parametrize(
    ("name", "delimiter"),
    [("esm18_test_file", ","), ("esm_url_test_file", ","), ("residual_tests_esm_data", ";")],
)
def test_esm(base, wild, name, delimiter):
    path = wild / f"esm/{name}.csv"
    table = pd.read_csv(path, sep=delimiter).rename(columns=str.lower)
    table = table.rename(columns={"vs30_m_s": "vs30_m_sec", "vs30_m_s_wa": "vs30_m_sec_wa"})
    loaded = Loaded(base, path)
    assert len(loaded.records) == len(table)
    records = loaded.beside(
        origin_time=pd.to_datetime(table.event_time), station=table.station_code
    )
    assert_esm_values(loaded, records, table)
    loaded.assert_values(records, ("d5_95", 0, "vertical"), table.w_t90)
    assert_same(records.repi_km, table.epi_dist)
    assert_same(records.depth_km, table.ev_depth_km)
    assert_same(records.vs30, table.vs30_m_sec.fillna(table.vs30_m_sec_wa))
    assert list(records.vs30_source) == list(np.where(table.vs30_m_sec > 0, "measured", "slope"))
    assert_same(records.lowest_usable_hz, 1.25 * np.fmax(table.u_hp, table.v_hp))
    assert_same(records.vertical_lowest_usable_hz, 1.25 * table.w_hp)
    assert_same(records.magnitude[table.mw > 0], table.mw.dropna())
    assert list(records.placement == "borehole") == list(table.sensor_depth_m > 5)
    is_late = table.filter(like="late_trig").iloc[:, 0] == 1
    assert "pass" not in set(records.quality[is_late])


def test_gems_global_flatfile(base, wild):
    path = wild / "gem-global/gem_flatfile_test_file.csv"
    table = pd.read_csv(path).rename(columns=str.lower)
    loaded = Loaded(base, path)
    records = loaded.beside(latitude=table.st_latitude)
    assert_esm_values(loaded, records, table)
    assert_same(records.magnitude, table.mw)
    assert_same(records.vs30, table.vs30_m_sec)
    assert_same(records.z1_m, table["z1pt0 (m)"])
    assert_same(records.rjb_km[1:], table.jb_dist[1:])
    assert list(records.vs30_source) == list(table.vs30_meas_type)
    assert list(records.tectonic_type) == ["crustal"] * 4 + ["intraslab"]
    assert not records.tectonic_type_estimated.any()
    # Its Helena record is NGA's first.
    assert base.ingest(wild / "nga-west2-full", jobs=1).records_added == 9


def test_egsim(base, wild):
    path = wild / "egsim/test_flatfile.csv"
    table, loaded = pd.read_csv(path), Loaded(base, path)
    records = loaded.beside(external_id=table.gmid)
    for title, key in {"PGA": ("pga", 0), "PGV": ("pgv", 0), "SA(7.500)": ("psa", 7.5)}.items():
        loaded.assert_values(records, (*key, "rotd50"), table[title])
    assert_same(records[list(DISTANCES)], table[["repi", "rhypo", "rjb", "rrup", "rx"]])
    assert_same(records[["vs30", "vs30_measured", "z1_m"]], table[["vs30", "vs30measured", "z1"]])
    assert_same(records.z2p5_m, 1000 * table.z2pt5)
    assert_same(records.lowest_usable_hz, 1 / table.longest_period)
    # The file has 2 June, and its ids the true date.
    assert set(records.origin_time.dt.strftime("%F")) == {"2023-02-06"}
    assert set(records.network) == {"TK"}


def test_gmprocess_tables_join(base, wild):
    folder = wild / "gmprocess"
    loaded = Loaded(base, *folder.glob("cli-tutorial*[0sz].csv"))
    assert len(loaded.records) == 10
    for name, component in (("rotd50.0", "rotd50"), ("z", "vertical")):
        table = pd.read_csv(folder / f"cli-tutorial_default_metrics_{name}.csv", dtype={9: str})
        records = loaded.beside(station=table.StationCode)
        loaded.assert_values(records, ("pga", 0, component), table.PGA / 100)
        loaded.assert_values(records, ("pgv", 0, component), table.PGV)
        loaded.assert_values(records, ("psa", 3, component), table["SA(3.000)"] / 100)
        assert_same(records.rrup_km, table.RuptureDistance)
    loaded.assert_values(records, ("d5_75", 0, "vertical"), table["DURATION5-75"])
    assert_same(records.vertical_lowest_usable_hz, 1.25 * table.ZHighpass)
    assert set(records.distance_source) == {"estimated"}


def test_ngas_vertical_flatfile_joins_the_horizontal(base, wild):
    folder = wild / "nga-west2-full"
    loaded = Loaded(base, folder)
    assert len(loaded.records) == 10
    for name, component, band, title in (
        ("horz", "rotd50", "lowest_usable_hz", "Ave. Component"),
        ("vert", "vertical", "vertical_lowest_usable_hz", "V"),
    ):
        table = pd.read_csv(folder / f"ngawest2_{name}_test_file.csv", na_values=-999)
        records = loaded.beside(external_id=table["Record Sequence Number"].astype(str))
        loaded.assert_values(records, ("pga", 0, component), table["PGA (g)"])
        loaded.assert_values(records, ("psa", 2, component), table["T2.000S"])
        assert_same(records[band], table[f"Lowest Usable Freq - {title} (Hz)"])


def test_new_zealands_files_make_one_record_each(base, wild, tmp_path):
    def table_of(name):
        path = wild / f"nzsmd/NZdatabase_flatfile_{name}.csv"
        table = pd.read_csv(path, na_values=[-99999, -9999], dtype={"CuspID": str})
        return table, loaded.beside(external_id=table.Record)

    loaded, names = Loaded(base, wild / "nzsmd"), set()
    for name, suffix, component in (
        ("PSA_05pc_vertical", "_Vert", "vertical"),
        ("PSA_05pc_GeoMean", "_GeoMean", "geomean"),
        ("PSA_05pc_LargerHorizontalComponent", "_LHC", "larger"),
        ("PSA_05pc", "_RotD100", "rotd100"),
        ("PSA_05pc", "_RotD50", "rotd50"),
    ):
        table, records = table_of(name)
        names |= set(table.Record)
        for hz, period_s in (("100.0000", 0.01), ("13.3333", 0.075), ("0.1333", 7.5)):
            loaded.assert_values(records, ("psa", period_s, component), table[f"f{hz}SA{suffix}"])
        peak = {"_Vert": "", "_GeoMean": "_Geomean"}.get(suffix, suffix)
        loaded.assert_values(records, ("pga", 0, component), table[f"PGA{peak}"])
        loaded.assert_values(records, ("pgv", 0, component), 100 * table[f"PGV{peak}"])
    assert_same(records[list(DISTANCES[:4])], table[["Repi_km", "Rhyp_km", "Rjb_km", "Rrup_km"]])
    assert_same(records[["magnitude", "vs30", "z1_m"]], table[["Mw", "Vs30", "Z1"]])
    band, has_band = records[["lowest_usable_hz", "highest_usable_hz"]], table.fmin < table.fmax
    assert_same(band[has_band].fillna(0), table[["fmin", "fmax"]][has_band])
    assert band[~has_band].isna().all(axis=None)
    assert list(records.vs30_source == "measured") == list(table.Vs30Uncert == "Q1")
    kinds = {"Crustal": "crustal", "Interface": "interplate", "Slab": "intraslab"}
    assert list(records.tectonic_type) == list(table.TectClass.map(kinds))
    # A strike that may be the other nodal plane's must not decide the hanging wall.
    assert_same(records.rx_km, table.Rx_km)

    table, records = table_of("Significant_Duration_horizontal")
    loaded.assert_values(records, ("d5_95", 0, "geomean"), table.D5_95_GM_sec)
    assert len(loaded.records) == len(names | set(table.Record))

    out = tmp_path / "report"
    done = run_nfval(
        "report", "2016p858000", "--model", "bssa14", "--out", out, "--db", tmp_path / "x.db"
    )
    assert done.returncode == 0, done.stderr
    assert "crustal" in (out / "2016p858000.html").read_text(encoding="utf-8")


@pytest.fixture(params=["extract", "whole"])
def ridgecrest(request, wild, tmp_path):
    name = "SA_rotd50.0_2020.03.31.csv"
    if request.param == "extract":
        return wild / "gmprocess" / name
    if not (wheel := os.environ.get("NFVAL_GMPROCESS_WHEEL")):
        pytest.skip("the whole table is in gmprocess's wheel; name that in NFVAL_GMPROCESS_WHEEL")
    return zipfile.ZipFile(wheel).extract(f"gmprocess/data/lme/{name}", tmp_path)


def test_ridgecrests_residuals_are_the_references(base, corpus, ridgecrest, tmp_path):
    """The reference takes every fault as strike-slip, and Vs30 from the map even where measured."""
    names = {"EarthquakeId": "event", "StationID": "station"}
    table = pd.read_csv(ridgecrest).rename(columns=names)
    reference = pd.read_csv(corpus / "reference/ridgecrest_residuals.csv").rename(columns=names)
    table = table.merge(reference, validate="1:1")
    styles = pd.DataFrame({"event": table.event.unique(), "mechanism": "strike-slip"})
    styles.to_csv(tmp_path / "styles.csv", index=False)
    loaded = Loaded(base, ridgecrest, tmp_path / "styles.csv")
    assert len(loaded.records) == len(table)
    base.validate(models=["bssa14"], jobs=1)
    own = base.sql(
        "SELECT r.event, f.network || '.' || f.station || '.HN' AS station, residual AS own, r.vs30"
        " FROM residuals r JOIN flatfile f USING (record_id) WHERE period_s = 1"
    )
    table = table.merge(own, how="left")
    is_usable = (table.EarthquakeMagnitudeType == "mw") & (1.25 * table.Highpass <= 1)
    assert table.own[~is_usable].isna().all()
    failed = (loaded.records.quality == "fail").sum()
    assert table.own[is_usable].isna().sum() <= failed <= 1
    measured = table[table.own.notna() & table.Measured_VS30.notna()]
    assert_same(measured.vs30, measured.Measured_VS30)
    alike = table[table.vs30 == table.Vs30_mps_CA_map]
    assert len(alike) > 0.7 * is_usable.sum()
    assert (alike.own - alike.residual).abs().max() < 1e-4


def test_geonets_other_tables_beside_its_flatfile(base, corpus, wild):
    lists = corpus / "wild/sites/Geonet_Metadata_Summary_v1.4.csv", corpus / "wild/catalogues"
    loaded = Loaded(base, wild / "nzsmd/NZdatabase_flatfile_PSA_05pc.csv", *lists)
    # The flatfile infers 270 m/s, and the list has since measured it.
    ground = loaded.records.query("station == 'HORC'")[["vs30", "vs30_source"]]
    assert ground.drop_duplicates().values.tolist() == [[531, "measured"]]
    # The flatfile has swapped the times of three pairs, which must not swap their tensors.
    stated = base.sql("SELECT * FROM magnitudes WHERE magnitude_type = 'Mw'")
    own = stated.merge(loaded.records[["event", "magnitude"]].drop_duplicates(), on="event")
    pairs = own[own.event.str.match("2398629|2626467|2014p2407")]
    assert len(pairs) >= 4 and (pairs.magnitude_x - pairs.magnitude_y).abs().max() < 0.1
    assert own.source.str.contains("CMT").sum() > 200
