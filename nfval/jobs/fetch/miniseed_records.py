"""Parts a data centre's reply into a file for each station, and leaves each record as it is."""

import io
import warnings
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from nfval.errors import InputError


def by_channel(
    data: bytes, seed_ids: Collection[str], start: datetime, end: datetime
) -> dict[str, bytes]:
    """By SEED id, the records of these channels that reach into the window."""
    from obspy.io.mseed.util import get_record_information

    found: dict[str, list[bytes]] = defaultdict(list)
    offset = 0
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
        is_then = header["starttime"].datetime <= end and header["endtime"].datetime >= start
        if seed_id in seed_ids and is_then:
            found[seed_id].append(data[offset : offset + size])
        offset += size
    return {seed_id: b"".join(records) for seed_id, records in found.items()}
