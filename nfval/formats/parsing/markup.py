"""Tells XML, HTML and JSON from plain text, so that a refusal can say what a file is."""

import re

from nfval.formats.parsing.text import clean_name, head

_HEAD_BYTES = 16384
_DECLARED = ("<?xml", "<!doctype", "<!--")
_ELEMENT = re.compile(r"<(?:[A-Za-z_][\w.-]{0,60}:)?([A-Za-z_][\w.-]{0,60})[\s/>]")
_HTML_ELEMENTS = ("html", "head", "body", "pre", "table", "div", "h1", "title", "script")
# "[station]" and "[2011 Tohoku]" are titles.
_JSON = re.compile(r'\{\s*+["}]|\[\s*+(?:[\[\]{"]|-?\d[\d.eE+-]*+\s*+[,\]])')


def markup_kind(data: bytes) -> str | None:
    """Such as "an XML document of <nrml>"; None for any other file. Never raises."""
    text = head(data, _HEAD_BYTES).lstrip()
    if _JSON.match(text):
        return "a JSON document"
    element = _ELEMENT.search(text)
    if not text.lower().startswith(_DECLARED):
        # A title may stand in angle brackets too, but nothing closes it.
        is_closed = "</" in text or "/>" in text or "xmlns" in text or b"</" in data[-256:]
        if not (element and element.start() == 0 and is_closed):
            return None
    if text.lower().startswith("<!doctype html") or (
        element and element[1].lower() in _HTML_ELEMENTS
    ):
        title = re.search(r"<title>([^<]{1,80})</", text, re.I)
        return "an HTML page" + (f" titled {clean_name(title[1])!r}" if title else "")
    return "an XML document" + (f" of <{element[1]}>" if element else "")
