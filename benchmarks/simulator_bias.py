"""The bias of every simulator on real records: the tables of docs/broadband-accuracy.md.

    python benchmarks/simulator_bias.py CORPUS WORK [TABLE...]

CORPUS is the tests' folder of records. Databases and predictions are kept in WORK, so a run can
be stopped and taken up again. Empty it after a change to a model. `simulators` takes about 45
minutes, nearly all for normal-mode, and the other tables about half an hour together.
"""

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd

import nfval
from nfval.jobs.archive import for_case
from nfval.models.base import Run
from nfval.models.registry import get_model
from nfval.motion.keys import MeasureKey
from nfval.motion.usable_band import values_within_band
from nfval.source.earthquake import Earthquake
from nfval.source.kinematic.graves_pitarka import usual_area_km2
from nfval.source.magnitude import moment_nm
from nfval.source.scenario import Scenario
from nfval.stats.scec import PERIOD_EDGES_S
from nfval.store.cases import Case, load_cases
from nfval.store.database import Store
from nfval.store.records import record_refusals

NINE = (
    "northridge-1994", "loma-prieta-1989", "imperial-valley-1979", "morgan-hill-1984",
    "whittier-narrows-1987", "coalinga-1983", "n-palm-springs-1986", "parkfield-02-ca-2004",
    "landers-1992",
)  # fmt: skip
SIX = (*NINE[:4], "san-fernando-1971", "coyote-lake-1979")
# Realizations of each: the slower a simulator, the fewer.
SIMULATORS = {
    "bssa14": 1, "broadband": 10, "recipe-sgf": 2, "watabe-synthesis": 2,
    "watabe-synthesis+site": 2, "emp1": 2, "emp2": 2, "normal-mode": 1,
}  # fmt: skip
SHOWN_S = (0.0, 0.1, 0.3, 0.5, 1.0, 2.0, 3.0, 5.0)
FARTHEST_KM = 100.0
KEY = ["measure", "period_s", "component"]


@cache
def cases(collection: str) -> dict[str, tuple[Case, pd.DataFrame]]:
    """Crustal earthquakes of M 5.3 to 7.4, and their usable values within 100 km."""
    folders = {
        "usual": ["events", "flatfiles", "ruptures"],
        "new-zealand": ["wild/flatfiles/nzsmd", "wild/catalogues", "wild/ruptures/geonet"],
    }[collection]
    path = WORK / f"{collection}.db"
    with nfval.Database(path) as database:
        database.ingest(*(CORPUS / folder for folder in folders))
        values = database.sql("SELECT record_id, measure, period_s, component, value FROM measures")
    with Store(str(path)).reading() as connection:
        ids = connection.exec_driver_sql("SELECT id FROM events").scalars().all()
        loaded = load_cases(connection, ids)
    found = {}
    for case in loaded:
        earthquake = case.earthquake
        if earthquake.tectonic_type in ("crustal", None) and 5.3 <= _size(earthquake) <= 7.4:
            usable = np.equal(record_refusals(case.records, ("surface",)), None)
            usable &= (case.sites.rrup_km <= FARTHEST_KM) & case.sites.vs30.between(150, 1500)
            own = values[values.record_id.isin(case.sites.index[usable])]
            if len(own):
                found[earthquake.key] = case, own[values_within_band(case.records, own)]
    return found


def _size(earthquake: Earthquake) -> float:
    return earthquake.magnitudes.get("Mw") or earthquake.magnitudes.get("M", 0.0)


def residuals(
    name: str, keys: Iterable[str], collection: str = "usual", **options: str
) -> pd.DataFrame:
    return pd.concat([_residuals(name, key, collection, options) for key in keys])


def _residuals(name: str, key: str, collection: str, options: dict[str, str]) -> pd.DataFrame:
    case, observed = cases(collection)[key]
    path = WORK / f"{'_'.join([name, *options.values(), key])}.csv"
    sites = case.sites.loc[observed.record_id.unique()]
    if not path.exists():
        sites = sites.loc[sample(key)] if name == "normal-mode" else sites
        model = get_model(name).with_options(options) if options else get_model(name)
        with Store(WORK / f"{collection}.db").reading() as connection:
            model = for_case(connection, model, case.earthquake, sites)
        made = model.predict(case.earthquake, sites, Run(case.settings, SIMULATORS[name]))
        columns = pd.MultiIndex.from_tuples(made.keys, names=KEY)
        table = pd.DataFrame(made.median, sites.index, columns).T.stack().rename("predicted")
        table.dropna().to_csv(path)
    rows = pd.read_csv(path).merge(observed).join(sites.rrup_km, on="record_id")
    return rows.assign(event=key, residual=np.log(rows.value / rows.predicted))


def sample(key: str) -> pd.Index:
    """Up to 30 records, evenly spread by distance, as normal-mode takes seconds for each."""
    case, observed = cases("usual")[key]
    records = case.sites.rrup_km[spectra(observed).record_id.unique()].sort_values(kind="stable")
    return records.index[np.unique(np.linspace(0, len(records) - 1, 30).round().astype(int))]


def spectra(rows: pd.DataFrame, component: str = "rotd50") -> pd.DataFrame:
    return rows[rows.measure.isin(["pga", "psa"]) & (rows.component == component)]


def line(*cells: object) -> str:
    texts = (("" if np.isnan(c) else f"{c:.2f}") if isinstance(c, float) else str(c) for c in cells)
    return f"| {' | '.join(texts)} |".replace("-0.00", "0.00")


def by_period(label: str, rows: pd.DataFrame, periods_s: Iterable[float] = SHOWN_S) -> str:
    """The means of 15 records or half of them, and last the largest at any period to 5 s."""
    groups = rows[rows.period_s <= 5].groupby("period_s").residual
    means, n_records = groups.mean(), len(rows[["event", "record_id"]].drop_duplicates())
    means = means[groups.size() >= min(n_records / 2, 15)]
    return line(label, n_records, *means.reindex(periods_s), means.abs().max())


def horizontal() -> Iterator[str]:
    for source in ({}, {"source": "random"}, {"source": "recipe"}):
        rows = spectra(residuals("broadband", NINE, **source))
        yield from (by_period(f"{key} {source}", rows[rows.event == key]) for key in NINE)
        yield by_period("all", rows)
        yield by_period("within 5 km", rows[rows.rrup_km < 5])


def area() -> Iterator[str]:
    """Each fault of over 1.2 times the method's area, with random slip all over it and kept in."""
    for collection in ("usual", "new-zealand"):
        for key, (case, observed) in cases(collection).items():
            quake = case.earthquake
            area_km2 = sum(plane.length_km * plane.width_km for plane in quake.planes)
            ratio = area_km2 / usual_area_km2(quake.moment_nm or moment_nm(_size(quake)))
            for choice in ({"slip_area": "whole"}, {}):
                if ratio > 1.2 and quake.length_km and len(spectra(observed)):
                    rows = spectra(
                        residuals("broadband", [key], collection, source="random", **choice)
                    )
                    yield by_period(f"{key} {ratio:.1f} {choice}", rows)


def left_out() -> Iterator[str]:
    """Earthquakes with five records or more, which played no part in any choice."""
    for collection, name in product(("usual", "new-zealand"), ("bssa14", "broadband")):
        keys = [
            key
            for key, (_, observed) in cases(collection).items()
            if key not in get_model("broadband").info.fitted_on + NINE
            and spectra(observed).record_id.nunique() >= 5
        ]
        rows = residuals(name, keys, collection)
        yield by_period(f"{collection} {len(keys)} {name}", spectra(rows))
        yield by_period("within 5 km", spectra(rows[rows.rrup_km < 5]))
        means = spectra(rows).groupby(["event", "period_s"]).residual.mean().abs()
        yield line(
            "median size of event means", "", *means.groupby("period_s").median()[[*SHOWN_S]]
        )
        if name == "broadband":
            yield by_period("vertical", spectra(rows, "vertical"))


def vertical() -> Iterator[str]:
    has_ratio = [k for k, (_, values) in cases("usual").items() if "avs_ah" in set(values.measure)]
    others = [key for key in has_ratio if key not in SIX]
    for keys, options in ((SIX, {}), (SIX, {"vertical": "matched"}), (others, {})):
        rows = residuals("broadband", keys, **options)
        rows = rows[rows.record_id.isin(rows.record_id[rows.measure == "avs_ah"])]
        parts = {f"{len(keys)} {options}": rows, "within 10 km": rows[rows.rrup_km < 10]}
        for label, own in (parts | dict(iter(rows.groupby("event")))).items():
            ratios = np.exp(np.log(own[own.measure == "avs_ah"][["predicted", "value"]]).mean())
            yield by_period(label, spectra(own, "vertical"), (0.0, 0.05, 0.1, 0.2, 0.3, 1.0, 3.0))
            yield line("Avs/Ah, simulated and recorded", *ratios)


def scenarios() -> Iterator[str]:
    """ln(bssa14 / broadband) about strike-slip faults, as means over three magnitudes."""
    places = list(product((760, 300), (5, 20, 50)))
    sites = [
        {"name": f"{vs30} {km} {turn}", "rrup_km": km, "vs30": vs30}
        for (vs30, km), turn in product(places, range(6))
    ]
    keys = [MeasureKey("psa" if t else "pga", t, "rotd50") for t in SHOWN_S]
    ratios = []
    for magnitude, width_km in ((6.2, 9.0), (6.6, 14.0), (7.0, 15.0)):
        length_km = usual_area_km2(moment_nm(magnitude)) / width_km
        fault = {"strike_deg": 0, "dip_deg": 90, "rake_deg": 180, "top_depth_km": 0}
        fault |= {"length_km": length_km, "width_km": width_km, "magnitude": magnitude}
        start = {"hypocentre_along_km": length_km / 4, "hypocentre_down_km": 0.7 * width_km}
        scenario = Scenario.model_validate({"earthquake": fault | start, "sites": sites})
        table = scenario.site_table()
        table["rjb_km"] = table.rrup_km
        logs = []
        for name in ("bssa14", "broadband"):
            run = Run(realizations=SIMULATORS[name])
            made = get_model(name).predict(scenario.earthquake.to_earthquake(), table, run)
            logs.append(np.log(made.median[:, [made.keys.index(key) for key in keys]]))
        ratios.append((logs[0] - logs[1]).reshape(len(places), -1, len(keys)).mean(axis=1))
    for (vs30, km), means in zip(places, np.mean(ratios, axis=0), strict=True):
        yield line(f"{vs30} m/s, {km} km", *means)
    yield line("the largest for one magnitude", *np.abs(ratios).max(axis=(0, 1)))


def simulators() -> Iterator[str]:
    """Mean residuals by SCEC's bins, on the records and periods that all of them give."""
    tables = {
        name: spectra(residuals(name, NINE))
        .set_index(["record_id", "period_s", "rrup_km"])
        .residual
        for name in SIMULATORS
    }
    rows = pd.DataFrame(tables).reset_index().query("0 < period_s <= 5")
    rows = rows[rows.record_id.isin(np.concatenate([sample(key) for key in NINE]))]
    yield line("Rrup (km)", "Period (s)", "Records", *SIMULATORS)
    for (near_km, far_km), (short_s, long_s) in product(
        pairwise((0, 5, 20, 70, FARTHEST_KM)), pairwise((0, *PERIOD_EDGES_S[1:-1], 5))
    ):
        own = rows[rows.rrup_km.between(near_km, far_km, "left")]
        own = own[own.period_s.between(short_s, long_s, "right")]
        # A simulator with nothing in this band takes no records from the others.
        own = own.dropna(subset=[name for name in SIMULATORS if own[name].notna().any()])
        spans = f"{near_km:g}-{far_km:g}", f"{own.period_s.min():g}-{own.period_s.max():g}"
        yield line(*spans, own.record_id.nunique(), *own[[*SIMULATORS]].mean())


if __name__ == "__main__":
    CORPUS, WORK = map(Path, sys.argv[1:3])
    WORK.mkdir(exist_ok=True)
    for table in (horizontal, area, left_out, vertical, scenarios, simulators):
        if table.__name__ in (sys.argv[3:] or [table.__name__]):
            print(f"\n{table.__name__}", *table(), sep="\n", flush=True)
