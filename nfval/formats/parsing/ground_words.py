"""A site class or a Vs30 in a free description of the ground: "Alluvium, NEHRP class D"."""

import re

from nfval.source.vs30 import ClassScheme, site_class_of

_SCHEMES: dict[ClassScheme, str] = {
    "EC8": r"EC ?-?8|EUROCODE ?8",
    "NEHRP": "NEHRP",
    "NZS 1170.5": r"NZS ?1170(?:\.5)?",
}
_WORDS = r"(?:[ :=_-]{1,3}(?:SITE|SOIL|SUBSOIL|GROUND|CLASS|TYPE|CATEGORY)){0,3}[ :=_-]{1,3}"
# A second letter that is parted from the first leaves the class open: "C or D".
_LETTERS = r"([A-E](?:[/-]?[A-E])?)\*?(?![\w/-]| (?:OR|TO|[/-]) [A-F]\b)"
_VS30 = re.compile(r"\bVS ?30[ :=]{1,3}(\d{2,4}(?:\.\d{1,3})?) ?M/S(?:EC)?\b")


def site_class_in(text: str | None) -> str | None:
    """None unless the text names the scheme: class B is soil in EC8 and rock in NEHRP."""
    words = " ".join((text or "").upper().split())
    for scheme, name in _SCHEMES.items():
        found = re.search(rf"\b(?:{name}){_WORDS}{_LETTERS}", words) or re.search(
            rf"(?:^|CLASS |TYPE ){_LETTERS} \((?:{name})\)", words
        )
        if found:
            return site_class_of(scheme, found[1])
    return None


def vs30_in(text: str | None) -> float | None:
    """In m/s, of "Vs30 = 345 m/s"."""
    found = _VS30.search(" ".join((text or "").upper().split()))
    return float(found[1]) if found and 30 <= float(found[1]) <= 5000 else None
