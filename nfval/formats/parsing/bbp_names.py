"""What the name of a file of the SCEC Broadband Platform says."""

import re
from typing import NamedTuple

_ENDING = re.compile(
    r"(?P<stem>.+?)"
    r"(?:[._-](?P<part>(?-i:lf|hf))(?:[._-][a-z]+)??)?"
    r"(?:[._-](?-i:merged))?(?:\.(?P<quantity>acc|vel|dis)p?)?"
    r"\.(?P<suffix>bbp|rd50|rd100)(?P<vertical>\.vertical)?",
    re.I,
)


class PlatformName(NamedTuple):
    # The run's number, or "".
    simulation: str
    station: str
    # "lf" or "hf" for the low or the high frequencies alone, or "".
    part: str
    # "acc", "vel", "dis" or "".
    quantity: str
    suffix: str
    is_vertical: bool


def read_platform_name(name: str) -> PlatformName | None:
    """None for a name that is not a motion's or a spectrum's.

    >>> read_platform_name("1096499.2002-SYL.acc.bbp")[:4]
    ('1096499', '2002-SYL', '', 'acc')
    >>> [read_platform_name(name)[1:3] for name in ("s02-hf-site.bbp", "s02.merged.bbp")]
    [('s02', 'hf'), ('s02', '')]
    """
    if not (found := _ENDING.fullmatch(name)):
        return None
    numbered = re.fullmatch(r"(\d+)\.(.+)", found["stem"])
    simulation, station = numbered.groups() if numbered else ("", found["stem"])
    part, quantity, suffix = ((found[key] or "").lower() for key in ("part", "quantity", "suffix"))
    return PlatformName(simulation, station, part, quantity, suffix, bool(found["vertical"]))
