"""A true catalogue, and imperfect sources that describe it.

Each row gives away its truth in a value that association never reads: an earthquake's in its
depth, and a station's in its elevation.
"""

import random
from dataclasses import dataclass
from datetime import datetime, timedelta

import pandas as pd

REGIONS = {"Lakeside": (35.0, 136.0), "Highmoor": (-43.0, 172.0)}
LOOK_ALIKES = [
    "Array 1-1", "Array 11", "Dam +10", "Dam -10", "カキ", "ガキ", "दिल्ली", "दलाल", "Hospital",
    "0101", "1010", "0011", "Pier 1.5", "Pier 15",
]  # fmt: skip


@dataclass(frozen=True)
class Quake:
    truth: int
    region: str
    time: datetime
    latitude: float
    longitude: float
    mw: float
    # Those with one number here are in the same sources.
    cluster: int


@dataclass(frozen=True)
class Station:
    truth: int
    region: str
    label: str
    latitude: float
    longitude: float
    vs30: int


class World:
    def __init__(self, seed, is_crowded):
        """In a crowded world, only a source that lists both can tell some earthquakes apart."""
        self.rng, self.quakes, self.stations = random.Random(seed), [], []
        self._is_crowded = is_crowded
        for region in REGIONS:
            self._add_sequence(region)
            for label in self.rng.sample(LOOK_ALIKES, 9):
                place = self._near(region, 0.4)
                vs30 = self.rng.randrange(180, 900)
                self.stations.append(Station(len(self.stations) + 1, region, label, *place, vs30))

    def _near(self, region, spread_deg):
        return [round(x + self.rng.uniform(-spread_deg, spread_deg), 3) for x in REGIONS[region]]

    def _add_sequence(self, region):
        rng = self.rng
        time = datetime(2010, rng.randint(1, 3), 10, rng.randint(1, 9), rng.randrange(60), 17)
        cluster = len(self.quakes)
        for mw in (round(tenths / 10, 1) for tenths in rng.sample(range(45, 73, 3), 6)):
            truth = len(self.quakes) + 1
            self.quakes.append(Quake(truth, region, time, *self._near(region, 0.15), mw, cluster))
            after_s = rng.choice(
                [rng.randint(5, 25), rng.randint(60, 30000), rng.randint(1, 40) * 86400]
            )
            time += timedelta(seconds=after_s)
            is_close = after_s < 3 * 86400
            if self._is_crowded or not is_close:
                cluster = len(self.quakes)

    def write_sources(self, folder):
        """Paths and datasets. The first two are a whole catalogue and a whole list of stations."""
        rng = self.rng
        tables = [
            ("default", [self._event(q, "second", False, True, 0) for q in self.quakes]),
            ("default", [self._station(s, True, False) for s in self.stations]),
        ]
        for _ in range(2):
            style = rng.choice(["second", "minute", "day"]), rng.random() < 0.5, True, 1
            tables.append(("default", [self._event(q, *style) for q in self._some_quakes()]))
        for _ in range(4):
            style = rng.choice(["second", "minute", "day"]), True, rng.random() < 0.5, 1
            is_placed, is_stripped = rng.random() < 0.5, rng.random() < 0.5
            rows = []
            for quake in self._some_quakes():
                event = self._event(quake, *style)
                local = [station for station in self.stations if station.region == quake.region]
                for station in rng.sample(local, 3):
                    row = event | self._station(station, is_placed, is_stripped)
                    rows.append(row | {"pga_rotd50_g": round(rng.uniform(0.05, 0.4), 3)})
            tables.append((rng.choice(["default", "default", "other"]), rows))
        sources = []
        for index, (dataset, rows) in enumerate(tables):
            path = folder / f"{rng.choice('abcdef')}{index}.csv"
            pd.DataFrame(rng.sample(rows, len(rows))).to_csv(path, index=False)
            sources.append((path, dataset))
        return sources

    def _some_quakes(self):
        # A table that gives no place keeps to one region, as nothing else could tell two apart.
        region = self.rng.choice(list(REGIONS))
        clusters = sorted({quake.cluster for quake in self.quakes if quake.region == region})
        chosen = self.rng.sample(clusters, max(1, 2 * len(clusters) // 3))
        return [quake for quake in self.quakes if quake.cluster in chosen]

    def _event(self, quake, precision, is_named, is_placed, noise):
        rng = self.rng
        time = quake.time + timedelta(seconds=noise * rng.randint(-1, 1))
        form = {"second": "%Y-%m-%dT%H:%M:%SZ", "minute": "%Y-%m-%dT%H:%MZ", "day": "%Y-%m-%d"}
        row = {"origin_time": time.strftime(form[precision]), "depth_km": quake.truth}
        row["Mw"] = round(quake.mw + noise * rng.choice([-0.1, 0, 0, 0.1]), 1)
        if is_named:
            row["event"] = rng.choice([quake.region, quake.region.upper()])
        if is_placed:
            row["event_latitude"] = round(quake.latitude + noise * rng.gauss(0, 0.03), 2)
            row["event_longitude"] = round(quake.longitude + noise * rng.gauss(0, 0.03), 2)
        return row

    def _station(self, station, is_placed, is_stripped):
        label = station.label.lstrip("0") if is_stripped else station.label
        row = {"station": label, "elevation_m": station.truth, "vs30": station.vs30}
        place = {"station_latitude": station.latitude, "station_longitude": station.longitude}
        return row | (place if is_placed else {})
