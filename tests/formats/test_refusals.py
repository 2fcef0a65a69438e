"""A refusal holds no unit that could be pasted, and says what a document is."""

import ast
import re
from pathlib import Path

import pytest

import nfval
from nfval.formats.facts import Hints, NotForIngest, Unrecognised
from nfval.formats.reading import parse

PACKAGE = Path(nfval.__file__).parent
READERS = ("formats/waveforms", "formats/metadata", "formats/parsing", "jobs/ingest")
UNIT = r"(?:%?g|gal|[cmn]?m/s(?:2|²|/s))(?![\w/])"
SUGGESTION = re.compile(rf"--units[ =(]+(?:such as |e\.g\.,? |like |for example,? )?{UNIT}")
NUMBERS = "".join(f"{n}.5 {n % 3}.25 10.0\n" for n in range(12))
HINTS = Hints(units="g", columns=("time", "N", "E"))


def test_no_message_suggests_a_unit():
    assert SUGGESTION.search("need --units (such as g or cm/s2)")
    texts = [
        (path.name, node.value)
        for folder in READERS
        for path in (PACKAGE / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and "--units" in str(node.value)
    ]
    assert texts
    assert [text for text in texts if SUGGESTION.search(text[1])] == []


@pytest.mark.parametrize("title", ["", "<Station A>\n", "[2011 Tohoku]\n"])
def test_bare_columns_are_refused_with_a_placeholder(title):
    with pytest.raises(Unrecognised, match=r"bare columns.*--units UNIT") as refusal:
        parse((title + NUMBERS).encode(), "x")
    assert not re.search(rf"(?<![\w-]){UNIT}", str(refusal.value))


@pytest.mark.parametrize("hints", [None, HINTS])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (f'<?xml version="1.0"?>\n<g:mesh>\n{NUMBERS}</g:mesh>', "an XML document of <mesh>"),
        (f'<?xml version="1.0"?>\n<mesh>\n{NUMBERS}', "an XML document of <mesh>"),
        (f"\n<mesh>\n{NUMBERS * 200}</mesh>\n".replace("<mesh>", "<mesh><a/>"), "an XML document"),
        (f"<!DOCTYPE html><title>Log in</title><pre>\n{NUMBERS}", "an HTML page titled 'Log in'"),
        ("[\n" + "0.5,\n" * 12 + "0.5\n]", "a JSON document"),
        ('{"samples": [\n' + "0.5,\n" * 12 + "0.5\n]}", "JSON"),
    ],
    ids=range(6),
)
def test_a_document_is_never_bare_columns(text, kind, encoding, hints):
    with pytest.raises(NotForIngest, match=kind) as refusal:
        parse(text.encode(encoding), "x", hints)
    assert "columns" not in str(refusal.value)
