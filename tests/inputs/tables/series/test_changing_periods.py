"""A table may change between years, half-years, quarters and months, and loses no year by it."""

from itertools import permutations

import pytest

from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader


def decimal(year, month, length):
    return f"{year + (month - 1) / 12:.7g}"


def first_day(year, month, length):
    return f"{year}-{month:02}-01"


def last_month(year, month, length):
    return f"{year}-{month + length - 1:02}-28"


def named(year, month, length):
    return {12: f"{year}", 3: f"{year} Q{month // 3 + 1}", 1: f"{year}-{month:02}"}[length]


def in_columns(year, month, length):
    return f"{year},{month // 3 + 1 if length < 12 else ''},{month if length == 1 else ''}"


def in_one_column(year, month, length):
    return f"{year}," + {12: "Annual", 3: f"Q{month // 3 + 1}", 1: f"M{month:02}"}[length]


def table(heading, written, lengths):
    """Years from 2015, each in stretches of its length in months. A month lands 1."""
    rows = [
        f"{written(year, month, length)},{length}\n"
        for year, length in enumerate(lengths, 2015)
        for month in range(1, 13, length)
    ]
    return f"{heading},cod\n" + "".join(rows)


@pytest.mark.parametrize(("before", "after"), list(permutations((12, 3, 1), 2)))
@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("time", decimal),
        ("date", first_day),
        ("date", last_month),
        ("period", named),
        ("year,quarter,month", in_columns),
        ("year,part", in_one_column),
    ],
)
def test_every_year_is_read_where_the_period_changes(read, heading, written, before, after):
    text = table(heading, written, [before] * 3 + [after] * 2)
    assert read(text, "cod") == dict.fromkeys(range(2015, 2020), 12)


@pytest.mark.parametrize("lengths", [(6, 6, 6), (12, 12, 6, 6, 3, 1), (12, 3, 3), (3, 12, 12, 3)])
def test_half_years_and_several_changes_are_read(read, lengths):
    assert list(read(table("time", decimal, lengths)).values()) == [12] * len(lengths)


@pytest.mark.parametrize("last", ["2018,3\n", "2018,3\n2018.25,3\n", "2018,3\n2018.5,3\n"])
def test_the_first_quarters_of_a_last_year_are_not_taken_for_the_whole(read, last):
    assert read(table("time", decimal, (12, 3, 3)) + last) == {2015: 12, 2016: 12, 2017: 12, 2018: None}


def test_a_year_with_only_a_total_beside_its_quarters_takes_the_total(read):
    assert read("year,Q1,Q2,Q3,Q4,Total\n2011,,,,,9\n2012,1,2,3,4,99\n") == {2011: 9, 2012: 10}
    rows = "".join(f"2012,{quarter},{quarter}\n" for quarter in (1, 2, 3, 4))
    assert read(f"year,quarter,cod\n2011,Total,9\n{rows}2012,Total,99\n") == {2011: 9, 2012: 10}


def test_a_year_that_has_only_a_row_of_totals_is_noted(save):
    path = save(",2011,2012\nQ1,,1\nQ2,,2\nQ3,,3\nQ4,,4\nTotal,9,10\n")
    (note,) = Reader(Source(file=str(path))).read(Series(), "landings").left_out
    assert note == 'table.csv has only a "Total" for 2011, which is skipped'


def test_a_value_under_the_table_with_no_year_is_noted(save):
    path = save("year,cod\n2011,1\n2012,2\nProvisional,7\n")
    (note,) = Reader(Source(file=str(path))).read(Series(), "landings").left_out
    assert note == "table.csv, line 4 has a value but no year, and is skipped"
