"""Decimal marks, thousands, and the difference between missing and zero."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optfish.inputs.tables.cells.numbers import number


def column(*cells, delimiter=";"):
    return f"year{delimiter}cod\n" + "".join(f'{2001 + n}{delimiter}"{c}"\n' for n, c in enumerate(cells))


@given(
    st.integers(0, 10**14),
    st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\u202f")]),
)
def test_a_number_reads_back_in_every_notation(cents, notation):
    decimal, thousands = notation
    text = f"{cents // 100:,}".replace(",", thousands) + f"{decimal}{cents % 100:02}"
    assert number(text, decimal) == cents / 100


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_reads_back_exactly(value):
    assert number(repr(value), ".") == value


@pytest.mark.parametrize(
    "text", ["1,23,4", "12 34", "1_000", "inf", "1e999", "0x10", "<5", "5%", "1½", "1.2.3"]
)
def test_what_is_not_plainly_a_number_is_none(text):
    assert number(text, ".") is None
    assert number(text, ",") is None


def test_a_raised_footnote_is_not_a_digit():
    assert number("120²", ".") == 120


def test_quoted_groups_of_three_are_thousands_in_a_comma_separated_file(read):
    assert read(column("260,670", "12,000", delimiter=",")) == {2001: 260670, 2002: 12000}


def test_quoted_decimal_commas_show_themselves(read):
    assert read(column("1,226", "0,625", delimiter=",")) == {2001: 1.226, 2002: 0.625}


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_a_mark_that_could_be_either_needs_the_decimal_setting(read, refusal, delimiter):
    text = column("260.670", "950", delimiter=delimiter)
    assert 'line 2: "260.670" could be 260670 or 260.67' in refusal(text)
    assert "data.decimal" in refusal(text)
    assert read(text, decimal=",")[2001] == 260670
    assert read(text, decimal=".")[2001] == 260.67


def test_another_column_settles_the_mark_unless_it_holds_codes(read, refusal):
    assert read("year;cod;price\n2001;260.670;1,5\n", "cod") == {2001: 260670}
    assert "could be" in refusal("year;cod;area\n2001;260.670;37.4\n", "cod")


def test_a_series_that_mixes_marks_is_refused(refusal):
    assert "mixes decimal points" in refusal(column("1.5", "2,5"))


def test_a_wrong_decimal_setting_is_refused(refusal):
    assert "not a number with a decimal comma" in refusal(column("1.5"), decimal=",")


@pytest.mark.parametrize("mark", ["", "NA", "  na", "n/a", "-", "..", "...", "…", "#N/A", "NaN", "0 ..."])
def test_a_mark_of_no_data_is_never_zero(read, mark):
    assert read(column(mark, "0", "3")) == {2001: None, 2002: 0, 2003: 3}


def test_a_file_may_have_marks_of_its_own(read):
    text = column("-999,0", "Yok", "-", "3")
    assert read(text, missing=[-999, "yok"], zero="-") == {2001: None, 2002: None, 2003: 0, 2004: 3}


def test_text_among_numbers_names_its_line_its_year_and_the_way_out(refusal):
    message = refusal(column("1", "about 5", "3"), "cod")
    assert 'line 3: the value for 2002, "about 5", is not a number' in message
    assert "data.missing" in message


def test_a_fault_in_another_column_does_no_harm(read):
    assert read("year,cod,hake\n2001,1,#REF!\n2002,2,?!\n", "cod") == {2001: 1, 2002: 2}


def test_scale_multiplies_every_value(read):
    assert read(column("1,5", "NA"), scale=1000) == {2001: 1500, 2002: None}
