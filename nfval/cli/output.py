"""Results to stdout; progress and messages to stderr."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from enum import StrEnum
from typing import Any

from nfval.progress import Progress, on_wait


class PrintFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def printable(text: str) -> str:
    """A file's text must not be able to steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_paths(paths: Iterable[object]) -> None:
    for path in paths:
        print(printable(str(path)))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def print_rows(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], form: PrintFormat = PrintFormat.table
) -> None:
    plain = ([_plain(value) for value in row] for row in rows)
    if form == PrintFormat.csv:
        from nfval.store.csv_output import write_csv

        write_csv(sys.stdout, columns, plain)
    elif form == PrintFormat.json:
        names = [n if n not in columns[:i] else f"{n}_{i + 1}" for i, n in enumerate(columns)]
        opening = "[\n"
        for row in plain:
            sys.stdout.write(opening + json.dumps(dict(zip(names, row, strict=True)), default=str))
            opening = ",\n"
        print("[]" if opening == "[\n" else "\n]")
    else:
        _print_table(columns, list(plain))


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.hex() if isinstance(value, bytes) else value


def _print_table(columns: Sequence[str], rows: list[list[Any]]) -> None:
    """Never cut or wrapped to the terminal's width: a number with digits missing would mislead."""

    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.6g}"
        return "" if value is None else printable(str(value)).replace("\n", " ")

    cells = [[text(value) for value in row] for row in (columns, *rows)]
    widths = [max(len(row[i]) for row in cells) for i in range(len(columns))]
    is_text = [any(isinstance(row[i], str) for row in rows) for i in range(len(columns))]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        padded = (
            cell.ljust(width) if left else cell.rjust(width)
            for cell, width, left in zip(row, widths, is_text, strict=True)
        )
        print("  ".join(padded).rstrip())


class _Messages(Progress):
    def say(self, text: str) -> None:
        say(text)


class _Bars(Progress):
    def __init__(self, bars: Any) -> None:
        self._bars = bars
        self._task = bars.add_task("Starting", total=None)
        self._waiting = bars.add_task("", total=1, visible=False)

    def wait(self, label: str, share: float) -> None:
        self._bars.update(self._waiting, description=label, completed=share, visible=share < 1)

    def stage(self, label: str, total: int) -> None:
        self._bars.reset(self._task, description=label, total=total)

    def advance(self, steps: int = 1) -> None:
        self._bars.advance(self._task, steps)

    def say(self, text: str) -> None:
        self._bars.console.print(printable(text), markup=False, highlight=False)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Messages()
        return
    from rich.console import Console
    from rich.progress import Progress as RichProgress

    with RichProgress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        shown = _Bars(bars)
        token = on_wait.set(shown.wait)
        try:
            yield shown
        finally:
            on_wait.reset(token)
