"""Where bytes become an XML tree, save StationXML, which ObsPy reads. Paths ignore namespaces."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from nfval.errors import InputError
from nfval.formats.parsing.text import decode, head

_HEAD_BYTES = 16384


def root_tag(data: bytes) -> str | None:
    """For detectors: the name of the outermost element. Never raises."""
    text = head(data, _HEAD_BYTES).lstrip()
    if not text.startswith("<"):
        return None
    first, *commented = text.split("<!--")
    text = first + "".join(part.partition("-->")[2] for part in commented)
    found = re.search(r"<(?:\w++:)?([\w-]++)", text)
    return found[1] if found else None


def read_xml(data: bytes, format_name: str, *, has_doctype: bool = False) -> Element:
    """A DOCTYPE can define entities that grow without limit, so none reaches the parser.

    `has_doctype` is for a format whose files list their attributes in one. It is dropped unread.
    """
    text = decode(data).lstrip()
    if has_doctype and "<!ENTITY" not in text:
        text = _without_doctype(text)
    if "<!DOCTYPE" in text:
        unwanted = "entities in its DOCTYPE" if has_doctype else "DOCTYPE"
        raise InputError(f"{format_name} has no {unwanted}, and nfval does not expand one")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is damaged or cut short: {error}") from error


def _without_doctype(text: str) -> str:
    before, _, rest = text.partition("<!DOCTYPE")
    if "[" in rest.partition(">")[0]:
        rest = rest.partition("]")[2]
    return before + rest.partition(">")[2]


def text_at(element: Element, path: str) -> str:
    """Empty where there is no such element."""
    return (element.findtext("/".join("{*}" + tag for tag in path.split("/"))) or "").strip()


def tag_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]
