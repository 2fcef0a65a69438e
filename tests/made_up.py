"""Small made-up files, and ways to compare databases."""

import subprocess
import sys

import numpy as np
import pandas as pd

VIEWS = (
    "flatfile", "channels", "measures", "vertical_ratios", "findings", "residuals",
    "residual_stats", "event_stats", "rejections", "coverage", "earthquakes", "conflicts",
)  # fmt: skip
QUICK_MODELS = ["watabe", "joyner-boore-1981", "bssa14"]


def shaking(seed, peak_g=0.2, count=1500):
    rng = np.random.default_rng(seed)
    time = np.linspace(0, 1, count)
    noise = np.convolve(rng.normal(size=count), [1, 3, 3, -1, -3, -3, 0], "same")
    samples = noise * time**2 * np.exp(-12 * time)
    return samples * peak_g / np.abs(samples).max()


def write_at2(path, samples, label, event="Testville-01, 3/4/2001", station="Hill", dt_s=0.01):
    lines = [
        "PEER NGA STRONG MOTION DATABASE RECORD",
        f"{event}, {station}, {label}",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {len(samples)}, DT= {dt_s} SEC",
        *("".join(f"{v:15.7E}" for v in samples[i : i + 5]) for i in range(0, len(samples), 5)),
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def write_record(folder, rsn, peak_g=0.2, **header):
    header.setdefault("station", f"Site {rsn}")
    return [
        write_at2(
            folder / f"RSN{rsn}_T_S{label}.AT2", shaking(rsn * 3 + i, peak_g), label, **header
        )
        for i, label in enumerate(("000", "090", "UP"))
    ]


def flatfile_row(rsn, **changes):
    distance_km = 3.0 * (rsn % 10 + 1)
    row = {
        "Record Sequence Number": rsn,
        "Earthquake Name": "Testville-01",
        "YEAR": 2001,
        "MODY": 304,
        "HRMN": 1200,
        "Station Name": f"Site {rsn}",
        "Station Sequence Number": rsn,
        "Earthquake Magnitude": 6.5,
        "Strike (deg)": 0,
        "Dip (deg)": 90,
        "Rake Angle (deg)": 180,
        "Hypocenter Latitude (deg)": 35.0,
        "Hypocenter Longitude (deg)": -118.0,
        "Hypocenter Depth (km)": 8,
        "Joyner-Boore Dist. (km)": distance_km,
        "ClstD (km)": distance_km + 1,
        "Vs30 (m/s) selected for analysis": 400,
        "Station Latitude": 35.0,
        "Station Longitude": round(-118 + distance_km / 91.3, 4),
        "Lowest Usable Freq - Ave. Component (Hz)": 0.25,
        "PGA (g)": 0.19,
        "PGV (cm/sec)": 4.0,
        "T1.000S": 0.11,
        "T5.000S": 0.01,
        "Damping (%)": 5,
        "RotD percentile": 50,
    }
    return row | changes


def write_flatfile(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


def write_collection(folder):
    """Two earthquakes with three recorded stations each, and one more row with no waveform."""
    later = {
        "Earthquake Name": "Testville-02",
        "HRMN": 1203,
        "Earthquake Magnitude": 6.1,
        "PGA (g)": 0.075,
    }
    for rsn in (1, 2, 3):
        write_record(folder / "waves", rsn)
        write_record(folder / "waves", rsn + 10, 0.08, event="Testville-02, 3/4/2001")
    rows = [flatfile_row(rsn) for rsn in (1, 2, 3, 4)]
    rows += [flatfile_row(rsn, **later) for rsn in (11, 12, 13)]
    return folder / "waves", write_flatfile(folder / "flatfile.csv", rows)


def view_rows(database, view):
    """A view in a fixed order, without the ids and types that differ between databases."""
    table = database.sql(f"SELECT * FROM {view}").drop(columns="record_id", errors="ignore")
    for name in table:
        if name.endswith("_time"):
            table[name] = pd.to_datetime(table[name]).astype("datetime64[us]")
        elif not any(isinstance(value, str) for value in table[name]):
            table[name] = table[name].astype(float)
    return table.sort_values(list(table.columns)).reset_index(drop=True)


def assert_same_views(one, other, views=VIEWS):
    for view in views:
        pd.testing.assert_frame_equal(
            view_rows(one, view), view_rows(other, view), obj=view, rtol=1e-6, atol=1e-7
        )


def scalar(database, query):
    return database.sql(query).iloc[0, 0]


def run_nfval(*arguments, **options):
    command = [sys.executable, "-m", "nfval", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert "Traceback" not in result.stderr, result.stderr
    return result


def write_knet(folder, station, origin, latitude, magnitude, seed=0):
    """Three files. `origin` is a datetime in JST, to the minute."""
    paths = []
    for index, (suffix, direction) in enumerate((("NS", "N-S"), ("EW", "E-W"), ("UD", "U-D"))):
        counts = np.round(shaking(seed + index, 1.0, 2000) * 1e5).astype(int)
        header = {
            "Origin Time": f"{origin:%Y/%m/%d %H:%M:00}",
            "Lat.": latitude,
            "Long.": 136.2,
            "Depth. (km)": 10,
            "Mag.": magnitude,
            "Station Code": station,
            "Station Lat.": latitude + 0.05,
            "Station Long.": 136.25,
            "Station Height(m)": 10,
            "Record Time": f"{origin:%Y/%m/%d %H:%M:20}",
            "Sampling Freq(Hz)": "100Hz",
            "Duration Time(s)": 20,
            "Dir.": direction,
            "Scale Factor": "1000(gal)/1000000",
            "Max. Acc. (gal)": f"{np.abs(counts - counts.mean()).max() / 1000:.3f}",
            "Last Correction": f"{origin:%Y/%m/%d %H:%M:20}",
            "Memo.": "",
        }
        lines = [f"{label:<18}{value}" for label, value in header.items()]
        lines += ["".join(f"{n:8d} " for n in counts[i : i + 8]) for i in range(0, len(counts), 8)]
        folder.mkdir(parents=True, exist_ok=True)
        paths.append(folder / f"{station}{origin:%y%m%d%H%M}.{suffix}")
        paths[-1].write_text("\n".join(lines) + "\n")
    return paths


def write_text(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def rows_of(database, query):
    """Sorted, with None for NULL."""
    table = database.sql(query).astype(object)
    return sorted(map(tuple, table.where(table.notna(), None).values), key=repr)
