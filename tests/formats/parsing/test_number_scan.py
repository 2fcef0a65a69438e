import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.parsing.number_scan import scan_fixed, scan_free
from nfval.formats.parsing.numbers import parse_fixed, parse_free

LONG = " .1234567E-02" * 5 + "\n"


@pytest.mark.parametrize("layout", ["%14.6E", "%14.6f", "%+14.3e", "%14.0f", "%14d"])
def test_values_are_those_of_float_to_the_last_bit(layout):
    rng = np.random.default_rng(0)
    words = [layout % v for v in rng.normal(size=5001) * 10 ** rng.uniform(-9, 4, 5001)]
    lines = ["".join(words[at : at + 5]) for at in range(0, len(words), 5)]
    expected = np.array([float(word) for word in words]).tobytes()
    assert scan_free("\n".join(lines)).tobytes() == expected
    assert scan_fixed("  \n".join(lines), 14, None).tobytes() == expected
    assert scan_fixed("card 7\n".join(lines), 14, 5).tobytes() == expected


@settings(max_examples=300)
@given(st.text("0123456789011  .-+Ee\n\tx", max_size=9), st.integers(1, 4))
def test_whatever_is_scanned_is_what_the_plain_parser_reads(text, width):
    if (values := scan_free(text)) is not None:
        assert values.tobytes() == parse_free(text + "\n").tobytes()
    if (values := scan_fixed(text, width, 2)) is not None:
        assert values.tobytes() == parse_fixed(text, width, 2).tobytes()


@pytest.mark.parametrize("word", [".1234567E-40", "0.12345678901234567E-01", ".1234-101"])
def test_a_long_block_with_a_rare_spelling_is_still_read(word):
    values = parse_free(LONG * 400 + word + "\n")
    assert values.tolist() == [0.001234567] * 2000 + [float(word.replace("4-", "4E-"))]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG * 400 + " .1234567 " + LONG, "value 2001, '.1234567', has lost its exponent"),
        (LONG * 400 + " .1234567E-0", "cut short inside its last number"),
        (LONG * 400 + " nan\n", "value 2001, 'nan', is not a finite number"),
    ],
    ids=["exponent", "end", "nan"],
)
def test_damage_in_a_long_block_is_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_free(text)


def test_a_short_line_in_a_long_block_is_explained():
    with pytest.raises(InputError, match="is cut short"):
        parse_fixed(LONG * 400 + LONG[:20] + "\n" + LONG, 13)
