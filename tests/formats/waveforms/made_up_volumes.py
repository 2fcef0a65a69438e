"""Small files in the volume formats, of an earthquake and stations that do not exist."""

import numpy as np

SAMPLES = np.round(np.sin(np.arange(43) * 0.7) * np.arange(43) / 100, 3)


def rows(values, form, per_line):
    fields = [format(value, form) for value in values]
    return ["".join(fields[at : at + per_line]) for at in range(0, len(fields), per_line)]


def numbered(values, count, null):
    return [values.get(number, null) for number in range(1, count + 1)]


def text(*lines):
    return "\n".join([*lines, ""]).encode()


def csmip(direction="90 Deg", location="", channel=1, channels=3, rate=100, kind="Acceleration"):
    return text(
        "Uncorrected Accelerogram Data",
        "Dry Lake Earthquake",
        "March 4, 2001 21:06 PST",
        "99001-A0007-01064.01               Trigger time: 03/04/01, 21:06:07.5 PST",
        f"Station No. 99001   35.500N, 118.250W  K2  s/n 7  ({channels} Chns of {channels} at Sta)",
        f"{'Dry Lake - Depot':42}CGS   Data: {kind}",
        f"Chan {channel:2}: {direction}" + (f"    Location: {location}" if location else ""),
        "",
        "Hypocenter: 35.400N, 118.100W, H=8km.  ML=5.4, Mw=5.6",
        "Instr Period =  .0200 sec,  Damping =  .700",
        f"No. of Points =  43  Record Length = {43 / rate:.3f} sec   at {rate} Samples/sec",
        f"Units of uncor data are sec and g.  Max  = {abs(SAMPLES).max():.3f} g",
        "",
        *rows([0] * 100, "5d", 16),
        *rows([0] * 50, "10.3f", 8),
        f"   43 points of accel data equally spaced at {1 / rate:.3f} sec.  (Units: g)",
        *rows(SAMPLES, "9.6f", 8),
        "/&  ----------  End of data  ----------",
    )


def cosmos(
    title="Uncorrected acceleration",
    unit="g(02)",
    integers=None,
    reals=None,
    location="",
    words="Other",
    scnl="",
):
    integers = {2: 1, 19: 1, 23: 3, 54: 90} | (integers or {})
    reals = {1: 35.5, 2: -118.25, 34: 0.02, 62: 10.0} | (reals or {})
    return text(
        f"{title:26}(Format v01.20 with 13 text lines)",
        "Dry Lake Earthquake",
        "Hypocenter: 35.400 -118.100 H= 8km Mw=5.6",
        "Origin: 03/05/2001, 05:06:01.0 UTC",
        f"{'Statn No: 05- 99001 Code:CE-99001  CGS':40}Dry Lake - Depot",
        "Coords:",
        "Recorder:",
        "Rcrd start time: 03/05/2001, 05:06:07.5 UTC",
        f"Sta Chan  1:{words} (Rcrdr Chan  1) Location:{location}",
        *[""] * 3,
        "Values used when parameter or data value is unknown/unspecified:   -999, -999.0",
        " 100 Integer-header values follow on  10 lines, Format= (10I8)",
        *rows(numbered(integers, 100, -999), "8d", 10),
        " 100 Real-header values follow on  17 lines, Format= (6F13.6)",
        *rows(numbered(reals, 100, -999), "13.6f", 6),
        "   1 Comment line(s) follow",
        f"|<SCNL>{scnl}" if scnl else "|",
        f"      43 acceleration pts, approx   0 secs, units={unit},Format=(8F9.6)",
        *rows(SAMPLES, "9.6f", 8),
        "End-of-data for Chan  1",
    )


def smc(kind="2 CORRECTED ACCELEROGRAM", integers=None, reals=None):
    integers = {10: 3, 13: 90, 14: 90, 16: 1, 17: 43, 30: 9901} | (integers or {})
    reals = {2: 100, 3: 35.4, 4: -118.1, 11: 35.5, 12: -118.25, 17: 17.6} | (reals or {})
    return text(
        kind,
        *["*"] * 2,
        "     2001  03  05    0506 Dry Lake",
        "*",
        "station = Dry Lake Depot component= 90",
        *["*"] * 5,
        *rows(numbered(integers, 48, -32768), "10d", 8),
        *rows(numbered(reals, 50, 1.7e38), "15.7E", 5),
        "| made up",
        *rows(SAMPLES * 980.665, "10.4f", 8),
    )


def usc():
    pairs = np.column_stack([np.arange(43) * 0.01, SAMPLES * 10]).ravel()
    return text(
        "FILE     0 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:",
        "DRY LAKE EARTHQUAKE",
        "MAR 04, 2001 -2106 PST",
        "",
        "STATION USC# 0999   35 30 00N, 118 15 00W",
        "DEPOT, DRY LAKE, CA",
        "COMP N90E",
        "",
        "EPICENTER -   35 24 00N, 118 06 00W",
        "INSTR PERIOD =  .020 SEC  DAMPING =   .700",
        "NO. OF POINTS =     43      DURATION =    .420 SEC",
        "UNITS ARE SEC AND G/10",
        "",
        *rows([0] * 100, "5d", 16),
        *rows([0] * 50, "10.3f", 8),
        *[" " + row for row in rows(pairs, "7.3f", 10)],
    )


def bhrc():
    return text(
        "* VOL1DS FILE:  9999/01",
        "",
        "Origin Time : 2001/03/05   05:06:01",
        *[""] * 3,
        "COMP T3",
        "Dry Lake    Station   35.500 N 118.250 W   Altitude 900m   Azimuth L 0   T 90",
        "Epicenter 35.400 N 118.100 W   FD 8 Km mb      Ms      Mw5.6   M        ML",
        "INSTR PERIOD =  .020 SEC   DAMPING =  .700",
        "NO. OF POINTS =     43      DURATION =    .430",
        "UNITS ARE SECONDS AND G/10",
        "",
        *rows([0] * 98, "5d", 14),
        *rows(numbered({7: 100}, 42, 0), "13.5E", 6),
        *rows(SAMPLES * 10, "13.5E", 10),
        "/&",
    )
