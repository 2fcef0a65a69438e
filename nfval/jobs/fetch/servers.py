"""Which servers a fetch may ask."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit, urlunsplit

from nfval.errors import UsageError
from nfval.jobs.fetch.http import ServerFailure, host_of

COMCAT = "https://earthquake.usgs.gov"
CESMD = "https://strongmotioncenter.org"
# The regional centres come first, as EarthScope holds copies of their stations.
FDSN_CENTRES = (
    "https://service.ncedc.org",
    "https://service.scedc.caltech.edu",
    "https://service.geonet.org.nz",
    "https://webservices.ingv.it",
    "https://www.orfeus-eu.org",
    "https://service.earthscope.org",
)


@dataclass(frozen=True)
class Servers:
    """Each is the address that comes before /fdsnws or /wserv."""

    comcat: str = COMCAT
    fdsn: tuple[str, ...] = FDSN_CENTRES
    cesmd: str | None = CESMD
    email: str | None = None

    def product_address(self, listed: str) -> str:
        """A stand-in for ComCat serves the products too, whatever host its replies name."""
        if host_of(listed) == host_of(self.comcat) or self.comcat == COMCAT:
            return listed
        parts = urlsplit(listed)
        return self.comcat + urlunsplit(("", "", parts.path, parts.query, ""))

    def comcat_route(self, redirect: str) -> str:
        is_usgs = f".{urlsplit(redirect).hostname}".endswith(".usgs.gov")
        return self.product_address(redirect) if is_usgs else redirect


def choose_servers(
    comcat: str | None = None,
    fdsn: Sequence[str] = (),
    cesmd: str | None = None,
    email: str | None = None,
) -> Servers:
    """Whoever names another ComCat gets no server that they did not name."""
    if email is not None and not re.fullmatch(r"[^@\s]+@[^@\s]+", email):
        raise UsageError(f"--email needs an e-mail address, and '{email}' is not one")
    comcat = COMCAT if comcat is None else _root(comcat, "--comcat")
    is_usual = comcat == COMCAT
    centres = tuple(dict.fromkeys(map(_centre, fdsn))) or (FDSN_CENTRES if is_usual else ())
    usual_cesmd = CESMD if is_usual else None
    return Servers(
        comcat, centres, usual_cesmd if cesmd is None else _root(cesmd, "--cesmd"), email
    )


def _centre(name: str) -> str:
    from obspy.clients.fdsn.header import URL_MAPPINGS

    if "://" not in name and name.upper() not in URL_MAPPINGS:
        known = ", ".join(sorted(URL_MAPPINGS))
        raise UsageError(f"--fdsn needs an http or https address, or one of {known}")
    return _root(URL_MAPPINGS.get(name.upper(), name), "--fdsn")


def _root(address: str, option: str) -> str:
    try:
        host_of(address)
    except ServerFailure as error:
        raise UsageError(f"{option}: {error}") from None
    parts = urlsplit(address)
    path = re.sub(r"/(fdsnws|wserv)(/.*)?$", "", parts.path).rstrip("/")
    return f"{parts.scheme}://{parts.netloc.lower()}{path}"
