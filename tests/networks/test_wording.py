import pytest
from hypothesis import given
from hypothesis import strategies as st

from display.numbers import editable, number, parse_number


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("4,100", ".", 4100),
        ("4,100", ",", 4.1),
        ("5.431", ",", 5431),
        ("1.234,5", ",", 1234.5),
        ("1,234.5", ",", 1234.5),
        ("3,9", ".", 3.9),
        ("3.9", ",", 3.9),
        ("0.125", ",", 0.125),
        (" 1 200 ", ".", 1200),
        ("5e-05", ".", 5e-5),
        ("-.5", ".", -0.5),
    ],
)
def test_numbers_are_read_as_people_write_them(text, decimal, value):
    assert parse_number(text, decimal) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,2,3", "1.2.3", "12 m", "-", ".", "1_000"])
def test_other_text_is_refused(text):
    with pytest.raises(ValueError, match="is not a number"):
        parse_number(text)


@given(st.floats(0, 1e12))
def test_what_a_field_shows_reads_back_the_same(value):
    assert parse_number(editable(value)) == pytest.approx(value, rel=1e-14)


def test_a_tiny_negative_is_shown_as_zero():
    assert (number(-1e-9, 1), number(1234.5)) == ("0.0", "1,234.5")
