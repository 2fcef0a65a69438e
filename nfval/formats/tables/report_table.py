"""The tables beside nfval's own reports. Loaded, they would pass results off as a user's facts."""

from nfval.formats.facts import Contents, NotForIngest
from nfval.formats.parsing.text import head

_OWN_COLUMNS = {"record_id", "number", "is_overruled"}


def is_report_table(data: bytes) -> bool:
    return set(head(data, 2048).partition("\n")[0].strip().split(",")) >= _OWN_COLUMNS


def parse_report_table(data: bytes, name: str) -> Contents:
    raise NotForIngest("a table of nfval's own report; `nfval export` writes one that loads again")
