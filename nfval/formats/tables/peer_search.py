"""PEER's _SearchResults.csv: the search's criteria, its records, then two blocks of spectra."""

import re
from collections import defaultdict
from collections.abc import Sequence

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, RowFacts
from nfval.formats.parsing.cells import read_number
from nfval.formats.parsing.nga_events import EVENT_COLUMNS, read_event
from nfval.formats.parsing.sheets import Line
from nfval.formats.parsing.tables import Row, Table, column_key, has_table, open_sheets
from nfval.formats.published import PublishedValues
from nfval.formats.tables.nga_flatfile import RECORD_COLUMNS, read_record
from nfval.formats.tables.nga_sites import STATION_COLUMNS, read_station
from nfval.motion.keys import MeasureKey

_COLUMNS = {
    "scale": ("Scale Factor",),
    "d5_75": ("5-75% Duration (sec)",),
    "d5_95": ("5-95% Duration (sec)",),
    "arias": ("Arias Intensity (m/sec)",),
}
# Durations and Arias intensity are rounded to 0.1, which from here up is at most 5%.
SMALLEST_ROUNDED_VALUE = 1.0
# Scale factors have four decimals, so from here up unscaling costs at most 0.1%.
SMALLEST_SCALE_FACTOR = 0.05

_SPECTRUM = re.compile(r"rsn(\d+)(horizontal1|horizontal2|vertical|rotd50|rotd100|geomean)psag")
_AS_RECORDED = {"horizontal1": "h1", "horizontal2": "h2", "vertical": "vertical"}

_Spectra = dict[str, dict[MeasureKey, float]]


def is_peer_search(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_peer_search(data: bytes, name: str) -> Contents:
    contents = Contents("peer-search", Authority.SEARCH_EXPORT)
    rejected = contents.rejected_rows
    for sheet in open_sheets(data, _is_header):
        records, *blocks = _split_at_headers([sheet.header, *sheet.lines])
        spectra: _Spectra = defaultdict(dict)
        if problem := _damping_problem(sheet.above):
            contents.notes.append(problem)
        else:
            if _is_cut_short(blocks):
                rejected.append("the export ends before its spectra do; it is cut short")
                for lines in [records, *blocks]:
                    lines[1:] = [line for line in lines[1:] if line.is_ended]
            for header, *lines in blocks:
                table = Table(sheet._replace(header=header, lines=iter(lines)))
                _read_spectra(table, spectra, rejected)
        table = Table(sheet._replace(lines=iter(records[1:])))
        table.select(EVENT_COLUMNS | STATION_COLUMNS | RECORD_COLUMNS | _COLUMNS)
        contents.rows += _read_records(table, spectra, rejected)
    if not contents.rows and not rejected:
        raise InputError("the search export lists no records")
    return contents


def _is_header(keys: Sequence[str]) -> bool:
    return "resultid" in keys and "recordsequencenumber" in keys


def _split_at_headers(lines: list[Line]) -> list[list[Line]]:
    """The records, then each block of spectra, without the titles and notes between them."""
    blocks = [lines[:1]]
    for line in lines[1:]:
        filled = [cell.strip() for cell in line.cells if cell.strip()]
        if filled and column_key(filled[0]) == "periodsec":
            blocks.append([line])
        elif filled and (filled[0][0].isdigit() or len(filled) > 5):
            blocks[-1].append(line)
    return blocks


def _is_cut_short(blocks: list[list[Line]]) -> bool:
    """The scaled and the unscaled block list the same periods."""
    return len(blocks) < 2 or len(blocks[1]) < len(blocks[0])


def _damping_problem(criteria: list[Line]) -> str | None:
    for line in criteria:
        cells = [cell.strip() for cell in line.cells if cell.strip()]
        if len(cells) > 1 and column_key(cells[0]) == "dampingratio":
            if read_number(cells[1].removesuffix("%"), None) in (0.05, 5):
                return None
            return f"line {line.number}: spectra at damping {cells[1]} are left out; nfval keeps 5%"
    return "the spectra are left out, as no 'Damping Ratio' line gives their damping"


def _read_spectra(table: Table, spectra: _Spectra, rejected: list[str]) -> None:
    """Add a block's ordinates, as printed, under each record's RSN."""
    table.select({"period": ("Period (sec)",)})
    named = {at: found for at, key in enumerate(table.keys) if (found := _SPECTRUM.fullmatch(key))}
    columns = list(named)

    def read_period(row: Row) -> tuple[float, list[float | None]]:
        period_s, ordinates = row.number("period"), row.numbers(columns)
        if period_s is None or period_s <= 0:
            raise row.error("period", "is no period")
        if min(filter(None, ordinates), default=0) < 0:
            raise InputError("a spectral ordinate is negative")
        return period_s, ordinates

    for period_s, ordinates in table.read(read_period, rejected):
        for found, ordinate in zip(named.values(), ordinates, strict=True):
            if ordinate:
                component = _AS_RECORDED.get(found[2], found[2])
                spectra[found[1]][MeasureKey("psa", period_s, component)] = ordinate


def _read_records(table: Table, spectra: _Spectra, rejected: list[str]) -> list[RowFacts]:
    def read(row: Row) -> RowFacts:
        station = read_station(row)
        record = read_record(
            row,
            read_event(row, _with_commas(row.name("event"))),
            station.model_copy(update={"name": _with_commas(station.name)}),
        )
        values = _unscaled(spectra[record.external_id or ""], row.number("scale"))
        # Each is the larger of the two horizontals' own values, and is not scaled.
        for measure in ("d5_75", "d5_95", "arias"):
            if (value := row.number(measure) or 0) >= SMALLEST_ROUNDED_VALUE:
                values[MeasureKey(measure, 0.0, "larger")] = value
        return record.model_copy(update={"values": PublishedValues.of(values.items())})

    return list(table.read(read, rejected))


def _unscaled(printed: dict[MeasureKey, float], scale: float | None) -> dict[MeasureKey, float]:
    values = {}
    for key, value in printed.items():
        if key.component in _AS_RECORDED.values():
            values[key] = value
        elif scale is not None and scale >= SMALLEST_SCALE_FACTOR:
            values[key] = value / scale
    return values


def _with_commas(name: str | None) -> str | None:
    return name and name.replace("_ ", ", ")
