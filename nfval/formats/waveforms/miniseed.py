"""miniSEED 2, and the data records of a full SEED volume. ObsPy decodes the samples."""

from __future__ import annotations

import io
import re
import struct
import warnings
from collections import Counter
from typing import TYPE_CHECKING

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, Hints, NotForIngest
from nfval.formats.parsing.exported_names import facts_in_name
from nfval.formats.parsing.seed_channels import (
    accelerometers,
    channel_facts,
    joined,
    named_sign,
    seed_trace,
)
from nfval.formats.parsing.traces import check_sample_counts
from nfval.formats.parsing.values import g_per_unit

if TYPE_CHECKING:
    from obspy import Stream

_DATA_RECORD = re.compile(rb"[\d \0]{6}[DRQM][ \0][\0 -~]{12}(\x07.|.\x07|\x08.|.\x08)", re.S)
_VOLUME = re.compile(rb"\d{6}V 0(?:05|08|10)[\d ]{4}[\d. ]{4}([\d ]\d)")
_CONTROL_RECORD = re.compile(rb"\d{6}[VAST][ *]")
_FILLER = re.compile(rb"[\d \0]{6}[ \0]{122}")
_VERSION_3 = b"MS\x03"
_SHORTEST_RECORD_BYTES = 128
_DAMAGE = re.compile(
    "integrity|skip|not a seed|end of file|decod|corrupt|invalid|not be read", re.I
)


def is_miniseed(data: bytes) -> bool:
    return bool(_DATA_RECORD.match(data) or _VOLUME.match(data)) or data.startswith(_VERSION_3)


def parse_miniseed(data: bytes, name: str, hints: Hints) -> Contents:
    if data.startswith(_VERSION_3):
        raise InputError("this is miniSEED 3, which ObsPy does not read; ask for miniSEED 2")
    contents = Contents("miniseed", Authority.RECORD_HEADER)
    segments = accelerometers(_decode(_data_records(data)), contents.notes)
    exported = facts_in_name(name)
    units = None if exported else hints.units
    for raw, gap_s in joined(segments):
        facts = channel_facts(raw).model_copy(update={"gap_s": gap_s} | exported)
        # Whole numbers are a digitiser's counts, whatever unit the files beside them are in.
        scale = g_per_unit(units) if units and raw.data.dtype.kind == "f" else None
        if scale:
            scale *= named_sign(facts)
            facts = facts.model_copy(update={"is_processed": hints.is_processed})
        contents.traces.append(seed_trace(raw, facts, scale))
    return contents


def _data_records(data: bytes) -> bytes:
    """Checks that whole records fill the file, as ObsPy would read up to the damage and stop."""
    volume = _VOLUME.match(data)
    records: list[bytes] = []
    samples: Counter[bytes] = Counter()
    at = 0
    while at < len(data):
        if _DATA_RECORD.match(data, at):
            npts, length = _record_size(data, at)
            samples[data[at + 8 : at + 20]] += npts
            records.append(data[at : at + length])
        elif volume and _CONTROL_RECORD.match(data, at):
            length = 2 ** int(volume[1])
        elif _FILLER.match(data, at):
            length = _SHORTEST_RECORD_BYTES
        else:
            raise InputError(f"no miniSEED record starts at byte {at}; it is cut short or damaged")
        at += length
    if at > len(data):
        raise InputError(f"the last record lacks {at - len(data)} bytes; the file is cut short")
    if not records:
        raise NotForIngest("dataless SEED; nfval reads responses from StationXML")
    check_sample_counts(samples.values())
    return b"".join(records)


def _record_size(data: bytes, at: int) -> tuple[int, int]:
    """The number of samples, and the length in bytes that blockette 1000 states."""
    try:
        year, day = struct.unpack_from(">HH", data, at + 20)
        order = ">" if 1900 <= year <= 2100 and 1 <= day <= 366 else "<"
        npts, first_byte, offset = struct.unpack_from(f"{order}H12xHH", data, at + 30)
        while offset:
            kind, following, encoding, exponent = struct.unpack_from(
                f"{order}HHBxB", data, at + offset
            )
            if kind == 1000 and 7 <= exponent <= 20:
                # ObsPy would read uncompressed samples from beyond the record's end.
                width = {0: 1, 1: 2, 3: 4, 4: 4, 5: 8}.get(encoding, 0)
                if first_byte + npts * width > 2**exponent:
                    raise InputError(f"the record at byte {at} promises more than it can hold")
                return npts, 2**exponent
            offset = following if following > offset else 0
    except struct.error:
        raise InputError("the file is cut short inside a record's header") from None
    raise InputError(f"the record at byte {at} does not state its length (blockette 1000)")


def _decode(records: bytes) -> Stream:
    from obspy import read

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        stream = read(io.BytesIO(records), format="MSEED", check_compression=False)
    for warning in caught:
        if _DAMAGE.search(str(warning.message)):
            raise InputError(f"a miniSEED record is damaged: {str(warning.message).strip()}")
    return stream
