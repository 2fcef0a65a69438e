"""Workbooks that no table format claimed: say why, and tell a damaged one from a sound one."""

from itertools import islice

from nfval.formats.facts import Contents, NotForIngest
from nfval.formats.parsing import sheets

_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_other_workbook(data: bytes) -> bool:
    return sheets.is_workbook(data) or data.startswith(_OLE_SIGNATURE)


def parse_other_workbook(data: bytes, name: str) -> Contents:
    if data.startswith(_OLE_SIGNATURE):
        raise NotForIngest("an old or encrypted Office file; save a table as xlsx or CSV")
    for _, lines in sheets.split_workbook(data):
        list(islice(lines, 100))
    raise NotForIngest("no sheet of this workbook has a table that nfval knows")
