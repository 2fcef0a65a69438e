import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.formats.parsing.text import clean_name, decode, head


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Düzce 柏崎", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-32")],
        ("Düzce", "utf-16-le"),
        ("Düzce", "utf-16-be"),
        ("Michoacán", "cp1252"),
        ("Peñón Sétúbal – Forlì", "cp1252"),
        ("熊本県益城町", "cp932"),
        ("Землетрясение в Газли, станция Каракыр", "cp1251"),
    ],
)
def test_encodings_and_line_ends(name, encoding, end):
    text = f"station,pga\n{name},0.5\n"
    assert decode(text.replace("\n", end).encode(encoding)) == text


@pytest.mark.parametrize("padding", [b"\x1a", b"\0" * 300, b"\x1a\0\0"])
def test_end_padding_goes(padding):
    assert decode(b"1 2\r\n" + padding) == "1 2\n"


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode("Düzce Forlì ".encode() + "Michoacán".encode("cp1252")) == "Düzce Forlì Michoacán"


def test_the_formats_own_code_page_is_used():
    assert decode("唐山".encode("gbk"), "gbk") == "唐山"


def test_names_have_one_spelling():
    assert clean_name(" Du\u0308zce\xa0 \tDam\0") == "Düzce Dam"


@given(st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xff\xfe\0\0"]), st.binary())
def test_head_takes_any_bytes(mark, data):
    assert "\r" not in head(mark + data)
