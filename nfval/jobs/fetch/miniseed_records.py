"""Parts a data centre's reply into a file for each station, and leaves each record as it is."""

import io
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from nfval.errors import InputError


class ChannelSpan(NamedTuple):
    """One record of a channel, or several in a row."""

    data: bytes
    start: datetime
    end: datetime


def records_in(data: bytes) -> list[tuple[str, ChannelSpan]]:
    """Each with its SEED id."""
    from obspy.io.mseed.util import get_record_information

    found, offset = [], 0
    while offset < len(data):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                header = get_record_information(io.BytesIO(data[offset : offset + 8192]))
            size = int(header["record_length"])
            codes = (header[name] for name in ("network", "station", "location", "channel"))
            seed_id = ".".join(code.strip() for code in codes)
        except Exception as error:
            # ObsPy fails in any way on other bytes.
            raise InputError("its reply is not miniSEED, or is cut short") from error
        if not 0 < size <= len(data) - offset:
            raise InputError("its miniSEED is cut short")
        times = header["starttime"].datetime, header["endtime"].datetime
        found.append((seed_id, ChannelSpan(data[offset : offset + size], *times)))
        offset += size
    return found


def by_channel(records: Iterable[tuple[str, ChannelSpan]]) -> dict[str, ChannelSpan]:
    found = defaultdict(list)
    for seed_id, record in records:
        found[seed_id].append(record)
    return {
        seed_id: ChannelSpan(
            b"".join(each.data for each in own),
            min(each.start for each in own),
            max(each.end for each in own),
        )
        for seed_id, own in found.items()
    }


def asked_for(
    data: bytes, seed_ids: Collection[str], start: datetime, end: datetime
) -> dict[str, ChannelSpan]:
    """By SEED id, the records of these channels that reach into the window."""
    return by_channel(
        (seed_id, record)
        for seed_id, record in records_in(data)
        if seed_id in seed_ids and record.start <= end and record.end >= start
    )
