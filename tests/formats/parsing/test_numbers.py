import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.parsing.numbers import parse_fixed, parse_free


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1 -2.5\n\t.5E-01\n", [1, -2.5, 0.05]),
        ("1.5E-02-2.5D-02-.1d+01\n", [0.015, -0.025, -1]),
        ("-1.25-2.50 .1234-101\n", [-1.25, -2.5, 0.1234e-101]),
        ("", []),
    ],
)
def test_free_format(text, values):
    assert parse_free(text).tolist() == values


@pytest.mark.parametrize("word", ["NaN", "inf", "*******", "1_0", "1,5", "1.2.3", "1E999", "１"])
def test_a_bad_value_is_named(word):
    with pytest.raises(InputError, match="value 2"):
        parse_free(f"1.0 {word} 2.0\n")


@given(st.lists(st.integers(-999999, 9999999), min_size=1, max_size=40))
def test_fixed_width_fields_may_touch(thousandths):
    fields = [f"{value / 1000:8.3f}" for value in thousandths]
    text = "\n".join("".join(fields[at : at + 8]) for at in range(0, len(fields), 8))
    assert parse_fixed(text, 8).tolist() == [value / 1000 for value in thousandths]


def test_fixed_width_ignores_card_numbers_and_refuses_cut_fields():
    assert parse_fixed(" 1.0 2.0 001\n 3.0\n", 4, per_line=2).tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="cut short"):
        parse_fixed(" 1.0 2.", 4)


def test_a_lost_exponent_is_noticed():
    with pytest.raises(InputError, match="lost its exponent"):
        parse_free(" .1234567E-03" * 300 + " .1234567     \n")
