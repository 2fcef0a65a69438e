"""The ways in which a Vs30 is got, and the Vs30 that a site class stands for."""

import math
import re
from typing import Literal, NamedTuple

# How a Vs30 was got. The first three are a source's own word; the others are nfval's estimates.
Vs30Source = Literal["measured", "inferred", "stated", "slope", "shakemap", "site class"]
# Each kind of estimate, with what it is made from.
ESTIMATED_VS30: dict[Vs30Source, str] = {
    "slope": "the slope of the ground",
    "shakemap": "a ShakeMap's station list",
    "site class": "the site class",
}
# ShakeMap's value beyond the edge of its map, and its value over water and so at some coasts.
SHAKEMAP_FILLERS_OF_VS30 = (760.0, 600.0)
ClassScheme = Literal["EC8", "NEHRP", "NZS 1170.5"]


class SiteClass(NamedTuple):
    """In m/s. The limits are the building code's, where it gives any."""

    typical_vs30: float
    lowest_vs30: float = 0.0
    highest_vs30: float = math.inf


def _between(lowest: float, highest: float) -> SiteClass:
    return SiteClass(round(math.sqrt(lowest * highest), -1), lowest, highest)


# The typical values are nfval's choice; docs/estimates.md says how they were got.
SITE_CLASSES = {
    "EC8 A": SiteClass(1000.0, lowest_vs30=800),
    "EC8 B": _between(360, 800),
    "EC8 C": _between(180, 360),
    "EC8 D": SiteClass(150.0, highest_vs30=180),
    # 5 to 20 m of class C or D on rock.
    "EC8 E": SiteClass(450.0),
    "NEHRP A": SiteClass(1880.0, lowest_vs30=1500),
    "NEHRP B": _between(760, 1500),
    "NEHRP BC": SiteClass(760.0),
    "NEHRP C": _between(360, 760),
    "NEHRP CD": SiteClass(360.0),
    "NEHRP D": _between(180, 360),
    "NEHRP DE": SiteClass(180.0),
    "NEHRP E": SiteClass(150.0, highest_vs30=180),
    "NZS 1170.5 A": SiteClass(1500.0, lowest_vs30=1500),
    "NZS 1170.5 B": SiteClass(760.0, lowest_vs30=360),
    "NZS 1170.5 C": SiteClass(350.0),
    "NZS 1170.5 D": SiteClass(250.0),
    "NZS 1170.5 E": SiteClass(150.0),
}


def site_class_of(scheme: ClassScheme, text: str | None) -> str | None:
    """A key of SITE_CLASSES, or None for a class that implies no Vs30, such as EC8's S2.

    >>> site_class_of("EC8", "c*"), site_class_of("NEHRP", "C/D"), site_class_of("NEHRP", "F")
    ('EC8 C', 'NEHRP CD', None)
    """
    name = f"{scheme} {re.sub(r'[ */-]', '', text or '').upper()}"
    return name if name in SITE_CLASSES else None
