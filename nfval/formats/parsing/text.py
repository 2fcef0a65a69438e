"""The one place where bytes become text."""

import codecs
import contextlib
import io
import re
import unicodedata
from collections.abc import Iterator

from nfval.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PADDING = "\0\x1a"
_PART_BYTES = 4 * 2**20
_JAPANESE_WORD = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}")
_GLUED_TO_LATIN = re.compile("[a-z][^\0-\x7f]+[a-z]")
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\0-\x1f\x7f\u200b\ufeff]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode(data: bytes, encoding: str | None = None) -> str:
    """The file's text, with "\\n" line ends and without a byte-order mark or end padding.

    `encoding` is the code page that the format prescribes, for files that are not Unicode.
    """
    marked = _marked_encoding(data)
    if marked is None:
        return _tidy(_decode_unmarked(data, encoding))
    try:
        # The incremental decoder lets go of a last byte that is half a character, such as Ctrl-Z.
        return _tidy(codecs.getincrementaldecoder(marked)().decode(data))
    except UnicodeError as error:
        raise InputError(f"the text starts as {marked} but is not: {error}") from error


def decode_in_parts(data: bytes) -> Iterator[str]:
    """As `decode`, in parts that end between a table's rows, so that no long text is held whole."""
    if len(data) <= _PART_BYTES or _marked_encoding(data) not in (None, "utf-8-sig"):
        yield decode(data)
        return
    line_end = b"\n" if b"\n" in data[:_PART_BYTES] else b"\r"
    start, code_page = 0, None
    while start < len(data):
        end = data.find(line_end, start + _PART_BYTES) + 1 or len(data)
        # A quoted cell may hold line breaks; a stray quotation mark is never closed.
        closed, quotes = end, data.count(b'"', start, end)
        for _ in range(50):
            if quotes % 2 == 0:
                end = closed
                break
            last, closed = closed, data.find(line_end, closed) + 1 or len(data)
            quotes += data.count(b'"', last, closed)
        part, start = data[start:end], end
        try:
            part.decode("utf-8")
        except UnicodeError:
            code_page = code_page or _code_page(part)
        yield decode(part, code_page)


def head(data: bytes, size: int = 4096) -> str:
    """The text of the first `size` bytes, for detectors. Never raises; only ASCII is reliable."""
    return _tidy(data[:size].decode(_marked_encoding(data) or "utf-8", errors="replace"))


def clean_name(text: str) -> str:
    """One spelling for a name: composed accents, single blanks and no control characters."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _CONTROLS.sub(" ", text))
    return " ".join(text.split())


def _tidy(text: str) -> str:
    if "\r" in text:
        text = _with_plain_line_ends(text)
    body = text.rstrip(_PADDING + "\n ")
    tail = text[len(body) :].replace("\0", "").replace("\x1a", "")
    return (body + tail).lstrip("\ufeff")


def _with_plain_line_ends(text: str) -> str:
    decoder = io.IncrementalNewlineDecoder(None, translate=True)
    plain = decoder.decode(text, final=True)
    if decoder.newlines == "\r\n":
        return plain
    # Two CRs before a LF come from converting a Windows file to Windows line ends again.
    return decoder.decode(text.replace("\r\r\n", "\n"), final=True)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero bytes between ASCII letters.
    even, odd = data[0:64:2], data[1:64:2]
    if 0 not in even and odd.count(0) > 0.75 * len(even):
        return "utf-16-le"
    if 0 not in odd and even.count(0) > 0.75 * len(even):
        return "utf-16-be"
    return None


def _decode_unmarked(data: bytes, prescribed: str | None) -> str:
    for encoding in ("utf-8", prescribed):
        if encoding:
            with contextlib.suppress(UnicodeError):
                return data.decode(encoding)
    # UTF-8 that a Windows editor has touched: valid accents outnumber the stray bytes.
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(re.findall("[\xa0-\u017f]", text)) > strays:
        return _STRAY_BYTE.sub(
            lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", errors="replace"), text
        )
    return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    """A guess from the words that are not ASCII; megabytes of digits would drown them."""
    sample = b" ".join(
        [word for word in re.split(rb"[\s,;]+", _non_ascii_lines(data)) if not word.isascii()][:500]
    )
    with contextlib.suppress(UnicodeError):
        text = sample.decode("cp932")
        if _JAPANESE_WORD.search(text) and not _GLUED_TO_LATIN.search(text):
            return "cp932"
    # Accents here and there in Latin words are too few for statistics: take Windows' own page.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        with contextlib.suppress(UnicodeError):
            sample.decode("cp1252")
            return "cp1252"

    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "latin-1"


def _non_ascii_lines(data: bytes) -> bytes:
    return b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
