"""Mexico's standard acceleration file (ASA 2.0), as UNAM publishes it: up to 12 columns."""

import re
from datetime import datetime, timedelta

from nfval.errors import InputError
from nfval.formats.facts import (
    Authority,
    ChannelFacts,
    Contents,
    EventFacts,
    Placement,
    StationFacts,
)
from nfval.formats.parsing.ground_words import site_class_in, vs30_in
from nfval.formats.parsing.labelled import (
    Header,
    magnitudes,
    moment,
    number,
    optional_number,
    parse_columns,
    position,
    sample_count,
    split_header,
)
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.traces import build_trace
from nfval.formats.parsing.values import azimuth_deg, g_per_unit, vertical_sign

# Some files run a few rows past their stated length.
_PADDING_ROWS = 10
_COLUMN_TITLES = r"DATOS DE ACELERACION\s*:\s*-{5}.*\n.*\n.*\n\s*-{5}"


def is_unam(data: bytes) -> bool:
    return bool(re.search(r"^\s{0,9}ARCHIVO ESTANDAR DE ACELERACION", head(data), re.M))


def parse_unam(data: bytes, name: str) -> Contents:
    lines, body = split_header(decode(data), _COLUMN_TITLES, "DATOS DE ACELERACION and its titles")
    header = Header(lines)
    count = header.required_number("NUMERO DE CANALES")
    if count not in range(1, 13):
        raise InputError(f"the header promises {count:g} channels; the format holds 1 to 12")
    listed = _Lists(header, int(count))
    scale = g_per_unit(header.required("UNIDADES DE LOS DATOS").partition("(")[0])
    lengths = [sample_count(n) for n in listed.required("NUM. TOTAL DE MUESTRAS")]
    steps_s = _steps_s(listed, lengths)
    labels = _labels(listed, lines[-2].split())
    event, station = _event(header), _station(header)
    start_time = _start_time(header, event)
    peaks = listed.numbers("ACEL. MAX.(Gal)")
    contents = Contents("unam", Authority.RECORD_HEADER)
    for index, samples in enumerate(parse_columns(body, listed.count)):
        label, peak = labels[index], peaks[index]
        direction, sign = label.lstrip("+-"), -1 if label.startswith("-") else 1
        facts = ChannelFacts(
            event=event,
            station=station,
            sensor=f"C{index // 3 * 3 + 1}" if index >= 3 else "",
            placement=_placement(station.name or ""),
            label=label,
            is_vertical=vertical_sign(direction) != 0,
            azimuth_deg=azimuth_deg(direction.replace("O", "W")),
            has_start_time=start_time is not None,
            is_processed=False,
            header_peak_g=None if peak is None else abs(peak) * g_per_unit("gal"),
            full_scale_g=listed.numbers("ESC. COMPLETA DE SENSORES")[index] or None,
            natural_frequency_hz=listed.numbers("FREC. NAT. DE SENSORES")[index] or None,
            damping=listed.numbers("AMORTIGUAMIENTO DE SENSORES")[index] or None,
        )
        trace = build_trace(
            samples * scale * sign * (vertical_sign(direction) or 1),
            steps_s[index],
            facts,
            header_npts=lengths[index],
            padding=max(lengths) - lengths[index] + _PADDING_ROWS,
            start_time=start_time,
        )
        contents.traces.append(trace)
    if count > 3:
        contents.notes.append("the file has several sensors and does not say where each one stands")
    if re.search(r"NO\s+CONFIABLE", "\n".join(lines), re.I):
        contents.notes.append("the publisher rates this record as unreliable (no confiable)")
    return contents


class _Lists:
    """Values by channel, written /a/b/c on one line for channels 1-6 and another for 7-12."""

    def __init__(self, header: Header, count: int) -> None:
        self.header, self.count = header, count

    def words(self, label: str) -> list[str]:
        words: list[str] = []
        for channels in ("C1-C6", "C7-C12"):
            text = self.header.text(f"{label} {channels}") or ""
            words += [*text.removeprefix("/").split("/"), *[""] * 6][:6]
        return [word.strip() for word in words[: self.count]]

    def numbers(self, label: str) -> list[float | None]:
        return [optional_number(word, label) for word in self.words(label)]

    def required(self, label: str) -> list[float]:
        return [number(word, label) for word in self.words(label)]


def _steps_s(listed: _Lists, lengths: list[int]) -> list[float]:
    """The interval is rounded (0.0039 for 256 Hz), and a decimated file has two rates."""
    steps_s = []
    for step, rate_hz, duration_s, npts in zip(
        listed.required("INTERVALO DE MUESTREO"),
        listed.numbers("VEL. DE MUESTREO"),
        listed.numbers("DURACION DEL REGISTRO (s)"),
        lengths,
        strict=True,
    ):
        step_s = 1 / rate_hz if rate_hz and abs(step * rate_hz - 1) < 0.03 else step
        if duration_s and abs(npts * step_s - duration_s) > 1 + 0.02 * duration_s:
            raise InputError(
                f"{npts} samples at {step_s:g} s do not make the header's {duration_s:g} s"
            )
        steps_s.append(step_s)
    return steps_s


def _labels(listed: _Lists, titles: list[str]) -> list[str]:
    """The bearing of "bearing;orientation", checked against the titles over the columns."""
    labels = [word.partition(";")[0].strip().upper() for word in listed.words("ORIENTACION")]
    if not all(labels):
        raise InputError("the header does not give every channel's ORIENTACION")
    if labels != titles and sorted(labels) == sorted(titles):
        raise InputError("the header and the column titles give the channels in different orders")
    return labels


def _placement(station_name: str) -> Placement:
    """Only the name tells: a well and its depth, a roof, or a dam's wall."""
    if re.search(r"\bPOZO\W+(A )?\d", station_name, re.I):
        return "borehole"
    return "structure" if re.search(r"\b(AZOTEA|CORTINA)\b", station_name, re.I) else "surface"


def _coordinates(header: Header, label: str) -> tuple[float | None, float | None]:
    text = header.text(label) or ""
    if not re.search(r"\d", text):
        return None, None
    found = re.match(r"(\d++\.?\d*) ?LAT\.? ?([NS]) -?(\d++\.?\d*) ?LONG?\.? ?([EWO])", text, re.I)
    if not found:
        raise InputError(f"the header's {label}, {text[:50]!r}, are not a latitude and a longitude")
    return position(
        float(found[1]) * (1 if found[2] in "Nn" else -1),
        float(found[3]) * (1 if found[4] in "Ee" else -1),
    )


def _station(header: Header) -> StationFacts:
    latitude, longitude = _coordinates(header, "COORDENADAS DE LA ESTACION")
    return StationFacts(
        network="UNAM",
        code=header.required("CLAVE DE LA ESTACION"),
        name=header.text("NOMBRE DE LA ESTACION"),
        latitude=latitude,
        longitude=longitude,
        elevation_m=_leading_number(header.text("ALTITUD")),
        vs30=vs30_in(header.text("TIPO DE SUELO")),
        site_class=site_class_in(header.text("TIPO DE SUELO")),
    )


def _leading_number(text: str | None) -> float | None:
    """None for a bound such as "<5", which the catalogue gives for shallow depths."""
    found = re.match(r"-?\d+(\.\d*)?(?= |$)", text or "")
    return float(found[0]) if found else None


def _event(header: Header) -> EventFacts | None:
    if not (date := header.text("FECHA DEL SISMO")):
        return None
    origin_time, precision_s = moment(f"{date} {header.text('HORA EPICENTRO') or ''}")
    latitude, longitude = _coordinates(header, "COORDENADAS DEL EPICENTRO")
    return EventFacts(
        origin_time=origin_time,
        time_precision_s=precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=_leading_number(header.text("PROFUNDIDAD FOCAL")),
        magnitudes=magnitudes(re.findall(r"\b(\w+) ?= ?([\d.]+)", header.text("MAGNITUD") or "")),
    )


def _start_time(header: Header, event: EventFacts | None) -> datetime | None:
    """The first sample has a time of day only: it is on the day that puts it nearest the origin."""
    clock = header.text("HORA DE LA PRIMERA MUESTRA") or ""
    if not (event and event.origin_time and re.fullmatch(r"\d+:\d+:[\d.]+", clock)):
        return None
    time = moment(f"{event.origin_time:%Y/%m/%d} {clock}")[0]
    if event.time_precision_s > 60:
        return time
    return time + timedelta(days=round((event.origin_time - time) / timedelta(days=1)))
