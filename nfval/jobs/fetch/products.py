"""The files that ComCat lists under an earthquake: its rupture, slip model and station list."""

import base64
import hashlib
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from nfval.errors import InputError
from nfval.formats.facts import Contents, NotForIngest, Unrecognised
from nfval.formats.reading import parse
from nfval.jobs.fetch import Refused, Remarks
from nfval.jobs.fetch.belonging import require_same
from nfval.jobs.fetch.comcat import Comcat, ComcatEvent
from nfval.jobs.fetch.http import ServerFailure
from nfval.jobs.fetch.servers import Servers
from nfval.jobs.fetch.storing import Download, DownloadFolder
from nfval.progress import Progress


class ProductKind(NamedTuple):
    words: str
    type: str
    # Patterns of file names, the best first.
    names: tuple[str, ...]


class ProductFile(NamedTuple):
    name: str
    url: str
    length: int | None
    # In base64.
    sha256: str | None

    def fits(self, data: bytes) -> bool:
        digest = base64.b64encode(hashlib.sha256(data).digest()).decode()
        return self.length in (None, len(data)) and self.sha256 in (None, digest)


_KINDS = (
    ProductKind(
        "ShakeMap rupture", "shakemap", (r"download/rupture\.json", r"download/[\w.-]*fault\.txt")
    ),
    ProductKind("slip model", "finite-fault", (r"complete_inversion\.fsp", r"[\w./-]*\.fsp")),
    ProductKind("ShakeMap station list", "shakemap", (r"download/stationlist\.json",)),
)
_WHOLE_GRID = (
    "its planes are often far larger than the rupture, and are used only if no other file has any"
)
_BY_PLACE_ALONE = "it names no earthquake, and is taken for this one by its place alone"
_NO_ROTD50 = (
    "its rows have no RotD50, so without their waveforms only laws of the geometric mean or "
    "the larger horizontal can use them"
)


class Products:
    def __init__(
        self, comcat: Comcat, servers: Servers, event: ComcatEvent, folder: DownloadFolder
    ) -> None:
        self._comcat, self._servers, self._event, self._folder = comcat, servers, event, folder

    def downloads(self, remarks: Remarks, progress: Progress) -> Iterator[Download]:
        if not _current(self._event, "moment-tensor"):
            remarks.missing.append("ComCat has no moment tensor for this earthquake.")
        progress.stage("ComCat", len(_KINDS))
        for kind in _KINDS:
            try:
                if download := self._best(kind, remarks):
                    yield download
            except Refused as error:
                remarks.refused.append(f"The {kind.words} was not loaded: {error}.")
            except (ServerFailure, InputError, Unrecognised) as error:
                remarks.failed.append(f"The {kind.words} was not loaded: {error}.")
            except NotForIngest as reason:
                remarks.missing.append(f"The {kind.words} has nothing to load: {reason}.")
            progress.advance()

    def _best(self, kind: ProductKind, remarks: Remarks) -> Download | None:
        listed, held = _listed(self._event, kind), self._folder.held(kind.words)
        for file in listed:
            address = self._servers.product_address(file.url)
            # A product's address changes with each new version of it.
            is_held = held and held.address == address
            if not is_held and (data := self._checked(file, address)) is not None:
                download = Download(file.name, address, data, slot=kind.words)
                contents = _read(file, data)
                is_named = require_same(self._event, contents, data)
                if file is not listed[0]:
                    note = f"the server lacks the preferred {kind.words}, so this is a lesser one"
                    self._note(download, note)
                if kind.type == "finite-fault":
                    self._note(download, _WHOLE_GRID)
                if not file.fits(data):
                    sizes = f"{len(data):,} bytes and not {file.length:,}"
                    self._note(download, f"it is whole, but not the version listed: {sizes}")
                    if not is_named:
                        self._note(download, _BY_PLACE_ALONE)
                if contents.format == "shakemap-stations" and contents.rows:
                    self._note(download, _NO_ROTD50)
                return download
            if held:
                break
        if held:
            self._folder.count_as_unchanged(kind.words)
        elif listed:
            remarks.missing.append(f"ComCat lists a {kind.words}, but its server has no such file.")
        else:
            remarks.missing.append(f"ComCat has no {kind.words} for this earthquake.")
        return None

    def _checked(self, file: ProductFile, address: str) -> bytes | None:
        data = self._comcat.request(address)
        if data is None or file.fits(data):
            return data
        again = self._comcat.request(address)
        if again is None or file.fits(again):
            return again
        # Damage keeps the length or breaks the JSON. A mirror may hold another version.
        if again == data and file.length not in (None, len(data)) and _is_whole_json(data):
            return data
        raise ServerFailure("it came twice with another length or checksum than ComCat lists")

    def _note(self, download: Download, note: str) -> None:
        self._folder.outcomes.notes.append((self._folder.path(download), note))


def _current(event: ComcatEvent, product_type: str) -> list[dict[str, Any]]:
    """The preferred first."""
    try:
        kept = [p for p in event.products.get(product_type, ()) if p.get("status") != "DELETE"]
        return sorted(kept, key=lambda p: (-p.get("preferredWeight", 0), -p.get("updateTime", 0)))
    except (TypeError, AttributeError):
        return []


def _listed(event: ComcatEvent, kind: ProductKind) -> list[ProductFile]:
    try:
        files = [
            ProductFile(name.rpartition("/")[2], str(f["url"]), f.get("length"), f.get("sha256"))
            for pattern in kind.names
            for product in _current(event, kind.type)
            for name, f in (product.get("contents") or {}).items()
            if re.fullmatch(pattern, name)
        ]
        sized = (file._replace(length=int(file.length or 0) or None) for file in files)
        return list(dict.fromkeys(sized))
    except (TypeError, AttributeError, KeyError, ValueError):
        raise ServerFailure("ComCat's list of its files is malformed") from None


def _read(file: ProductFile, data: bytes) -> Contents:
    try:
        return parse(data, file.name)
    except (InputError, Unrecognised) as error:
        # The very file that ComCat lists will be no better the next time.
        if file.length and file.fits(data):
            raise Refused(str(error)) from error
        raise


def _is_whole_json(data: bytes) -> bool:
    try:
        return isinstance(json.loads(data), dict)
    except (ValueError, RecursionError):
        return False
