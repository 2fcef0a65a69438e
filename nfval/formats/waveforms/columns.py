"""Bare columns of numbers. The user states the unit, the step and what each column is."""

import re
from collections.abc import Callable
from pathlib import PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from nfval.errors import InputError
from nfval.formats.facts import Authority, ChannelFacts, Contents, Hints, StationFacts, Unrecognised
from nfval.formats.parsing.limits import MOST_SAMPLES_PER_CHANNEL, MOST_SAMPLES_PER_FILE
from nfval.formats.parsing.markup import markup_kind
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.text import clean_name, decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import SEED_CHANNEL, azimuth_among_deg, g_per_unit, vertical_sign

_NUMBER = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_NUMERIC_LINE = re.compile(r"[-+.,;|\"\s]*\d[-+.,;|\"\s\deEdD]*", re.ASCII)
_COMMENT = ("#", "%", "!", "//")
_TIME = {"TIME", "SECONDS", "SEC"}
_SKIP = {"SKIP", "-", "_"}
_NO_AZIMUTH = re.compile(r"H[12]?|[LTXY]|F[NP]|LONG|TRAN")
_FEWEST_ROWS = 8
# How far a printed time may lie from its place, in steps.
_TIME_SLACK = 0.3

Split = Callable[[str], list[str]]


def is_columns(data: bytes) -> bool:
    run = 0
    for line in head(data, 16384).split("\n"):
        if line.strip():
            run = run + 1 if _NUMERIC_LINE.fullmatch(line) else 0
            if run == _FEWEST_ROWS:
                return markup_kind(data) is None
    return False


def parse_columns(data: bytes, name: str, hints: Hints) -> Contents:
    labels = [label.strip() for label in hints.columns]
    roles = [_role(label, labels) for label in labels]
    lacking = {
        "--units": not hints.units,
        "--columns": not labels,
        "--dt": hints.dt_s is None and "time" not in roles,
    }
    if not hints.units or any(lacking.values()):
        raise Unrecognised(
            "bare columns of numbers need --units UNIT, as their publisher states it; --columns "
            "LIST, with time, skip or a direction for each; and, with no time column, --dt "
            "SECONDS; not given: "
            + ", ".join(option for option, is_lacking in lacking.items() if is_lacking)
        )
    _check_roles(roles)
    scale = g_per_unit(hints.units)
    table = _table(decode(data), roles)
    dt_s = _step_s(table[:, roles.index("time")], hints.dt_s) if "time" in roles else hints.dt_s
    station = StationFacts(name=clean_name(hints.station or PureWindowsPath(name).stem) or None)
    traces = [
        build_trace(
            samples * scale * (vertical_sign(label) or 1),
            dt_s or 0.0,
            ChannelFacts(
                station=station,
                label=label,
                is_vertical=role == "vertical",
                azimuth_deg=azimuth_among_deg(label, labels),
                is_processed=hints.is_processed,
            ),
        )
        for label, role, samples in zip(labels, roles, table.T, strict=True)
        if role not in ("time", "skip")
    ]
    return Contents("columns", Authority.RECORD_HEADER, traces=traces)


def _known_role(label: str, labels: list[str]) -> str | None:
    word = label.upper()
    if word in _TIME or word in _SKIP:
        return "time" if word in _TIME else "skip"
    if vertical_sign(word):
        return "vertical"
    if (azimuth := azimuth_among_deg(word, labels)) is not None:
        return f"azimuth {azimuth:g}"
    return word if _NO_AZIMUTH.fullmatch(word) or SEED_CHANNEL.fullmatch(word) else None


def _role(label: str, labels: list[str]) -> str:
    # "T" is the transverse component, and a time column read as one would be a ramp.
    if label == "t":
        return "time"
    if (role := _known_role(label, labels)) is None:
        raise InputError(
            f"--columns names {label!r}; use time, skip, UP, DOWN, h1, h2, a compass point "
            "such as N or EW, or an azimuth in degrees"
        )
    return role


def _check_roles(roles: list[str]) -> None:
    for role in roles:
        if role != "skip" and roles.count(role) > 1:
            raise InputError(f"--columns names {role} twice")
    horizontals = [role for role in roles if role not in ("time", "skip", "vertical")]
    if len(horizontals) > 2 or not (horizontals or "vertical" in roles):
        raise InputError("--columns must name one sensor: up to two horizontals and a vertical")


def _by_any_delimiter(line: str) -> list[str]:
    if "," in line or ";" in line or "|" in line:
        return [cell.strip(' \t"') for cell in re.split("[,;|]", line.rstrip(",;| \t"))]
    return line.replace('"', "").split()


def _with_decimal_commas(line: str) -> list[str]:
    return _by_any_delimiter(line.replace(",", "."))


def _table(text: str, roles: list[str]) -> NDArray[np.float64]:
    if text.count("\n") > min(MOST_SAMPLES_PER_CHANNEL, MOST_SAMPLES_PER_FILE // len(roles)):
        raise InputError("the file has more rows than nfval reads")
    lines = [
        (number, line)
        for number, line in enumerate(map(str.strip, text.split("\n")), 1)
        if line.strip(",;|") and not line.startswith(_COMMENT)
    ]
    start = next((at for at, (_, line) in enumerate(lines) if _NUMERIC_LINE.fullmatch(line)), 0)
    split = _dialect([line for _, line in lines[start : start + 200]], len(roles))
    if start:
        _check_titles(*lines[start - 1], split, roles)
    words: list[str] = []
    for number, line in lines[start:]:
        cells = split(line)
        if len(cells) != len(roles) or "" in cells:
            raise InputError(
                f"line {number} does not hold the {len(roles)} numbers that --columns names: "
                f"{line[:60]!r}"
            )
        words += cells
    values = parse_free(" ".join(words) + "\n")
    if values.size != len(words):
        raise InputError("a cell holds more than one number")
    if not text[-1].isspace():
        parse_free(" ".join(words[len(roles) - 1 :: len(roles)][-9:]))
    table = values.reshape(-1, len(roles))
    for index, role in enumerate(roles):
        if (
            role not in ("time", "skip")
            and len(table) > 50
            and (np.diff(table[:, index]) > 0).all()
        ):
            raise InputError(f"column {index + 1} only rises, as time does; check --columns")
    return table


def _dialect(lines: list[str], columns: int) -> Split:
    """A comma is a decimal mark only where that alone gives the stated columns."""

    def fitting(split: Split) -> int:
        rows = map(split, lines)
        return sum(len(row) == columns and all(map(_NUMBER.fullmatch, row)) for row in rows)

    # Beside semicolons a comma is never a delimiter.
    if any(";" in line for line in lines):
        return _with_decimal_commas
    return max(_by_any_delimiter, _with_decimal_commas, key=fitting)


def _check_titles(number: int, line: str, split: Split, roles: list[str]) -> None:
    """The line above the numbers may be a damaged row, or titles that contradict the user."""
    cells = split(line)
    if len(cells) != len(roles):
        return
    labels = [re.split(r"[(\[]", cell)[0].rstrip() for cell in cells]
    titled = [_known_role(label, labels) for label in labels]
    numeric = sum(bool(re.match(r"[-+]?\d*\.\d", cell)) for cell in cells)
    if 2 * numeric >= len(cells):
        raise InputError(f"line {number} is damaged; if it is a title, put # before it")
    for cell, title, role in zip(cells, titled, roles, strict=True):
        both = (title or "", role)
        is_clear = all(each.startswith(("time", "vertical", "azimuth")) for each in both)
        if is_clear and title != role and not cell.isdigit():
            raise InputError(f"line {number} titles a column {cell!r}, but --columns says {role}")


def _step_s(times_s: NDArray[np.float64], stated_s: float | None) -> float:
    steps = len(times_s) - 1
    step_s = float(times_s[-1] - times_s[0]) / max(steps, 1)
    if step_s <= 0:
        raise InputError("the time column does not rise; check --columns")
    jumps_s = np.abs(np.diff(times_s) - step_s)
    drift_s = np.abs(times_s - times_s[0] - step_s * np.arange(steps + 1))
    if max(jumps_s.max() / 2, drift_s.max()) > _TIME_SLACK * step_s:
        raise InputError(
            f"the times are not evenly spaced, least so after {times_s[jumps_s.argmax()]:g} s"
        )
    if stated_s is not None:
        if abs(stated_s - step_s) > max(_TIME_SLACK / steps, 1e-4) * step_s:
            raise InputError(f"--dt is {stated_s:g} s but the time column's step is {step_s:g} s")
        return stated_s
    # Printed times are rounded: take the roundest step or rate that fits them as well.
    slack_s = max(float(drift_s.max()), 1e-6 * step_s) * 2 / steps
    rounder = (float(f"{step_s:.2g}"), 1 / max(round(1 / step_s), 1), float(f"{step_s:.4g}"))
    return next((each for each in rounder if abs(each - step_s) <= slack_s), step_s)
