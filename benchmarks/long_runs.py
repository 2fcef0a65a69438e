"""How the time to read a file grows with a run of one character in it.

    python -m benchmarks.long_runs [FILE ...]

A run goes after each word near the top of a small file of each format, and of each FILE. The
slowest places are timed again with a run four times as long: a ratio of 4 is linear, and one of
16 quadratic. Times are CPU seconds.
"""

import contextlib
import re
import sys
import time
import timeit
from pathlib import Path

from nfval.errors import InputError
from nfval.formats.facts import Hints, NotForIngest
from nfval.formats.reading import parse
from tests.formats.waveforms import made_up_volumes, national_files

FILLERS = (b"0", b" ", b"\t", b"\n", b".", b",", b"-", b"(", b"a", b'"', b": 1\n")
LENGTH, FACTOR = 4000, 4
WORDS, RETIMED = 120, 5
HINTS = Hints(units="g", dt_s=0.01, columns=("N", "E"))
TEXTS = {
    "run alone": "x",
    "peer-at2": "PEER NGA STRONG MOTION DATABASE RECORD\nDry Lake, 3/5/2001, Depot, 90\n"
    "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 2, DT= .01 SEC\n.1 .2\n",
    "user-table": "event,origin_time,station,latitude,longitude,vs30,psa_1s_g\n"
    "Lakeside,2010-01-02 12:04:05,HILL,35 30 N,136.2,420,0.2\n",
    "columns": "N E\n" + "0.1 0.2\n" * 9,
}


def samples():
    texts = TEXTS | {
        name.lower(): text
        for name, text in vars(national_files).items()
        if name.isupper() and isinstance(text, str)
    }
    volumes = ("csmip", "cosmos", "smc", "usc", "bhrc")
    return (
        {name: text.encode() for name, text in texts.items()}
        | {name: getattr(made_up_volumes, name)() for name in volumes}
        | {Path(path).name: Path(path).read_bytes() for path in sys.argv[1:]}
    )


def seconds(data, at, filler, length, repeats=1):
    damaged = data[:at] + filler * (length // len(filler)) + data[at:]

    def read():
        with contextlib.suppress(InputError, NotForIngest):
            parse(damaged, "x", HINTS)

    return min(timeit.repeat(read, timer=time.process_time, number=1, repeat=repeats))


def main():
    print(f"{'file':24}{'run':>9}{'at byte':>9}{'seconds':>9}{'ratio':>7}")
    for name, data in samples().items():
        places = [0, *(word.end() for word in re.finditer(rb"\w+|[^\w\s]", data[:8192]))][:WORDS]
        runs = [(at, filler) for at in places for filler in FILLERS]
        runs.sort(key=lambda run: seconds(data, *run, LENGTH))
        timed = []
        for run in runs[-RETIMED:]:
            short_s, long_s = (seconds(data, *run, n, 3) for n in (LENGTH, FACTOR * LENGTH))
            timed.append((long_s / short_s, long_s, *run))
        ratio, long_s, at, filler = max(timed)
        print(f"{name:24}{filler.decode()!r:>9}{at:9}{long_s:9.3f}{ratio:7.1f}", flush=True)


if __name__ == "__main__":
    main()
