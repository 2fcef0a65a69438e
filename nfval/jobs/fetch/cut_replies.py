"""Tells from a reply's own form that it broke off, where the server stated no length."""

import io
import json
import re
import zipfile
from xml.parsers import expat

from nfval.errors import InputError
from nfval.jobs.fetch.miniseed_records import records_in

_MINISEED = re.compile(rb"[\d \0]{6}[DRQM]")


def is_cut(data: bytes) -> bool:
    """miniSEED that is cut between two records looks whole."""
    try:
        if data.startswith(b"{"):
            json.loads(data)
        elif data.startswith((b"<?xml", b"<FDSNStationXML")):
            expat.ParserCreate().Parse(data, True)
        elif _MINISEED.match(data):
            records_in(data)
    except (ValueError, RecursionError, expat.ExpatError, InputError):
        return True
    if re.match(rb"#\s*Network\s*\|", data, re.I):
        lines = data.rstrip().splitlines()
        return lines[-1].count(b"|") < lines[0].count(b"|")
    return data.startswith(b"PK") and not zipfile.is_zipfile(io.BytesIO(data))
