"""Months, quarters and rows to add become years, and never in part without a sign."""

import calendar

import pytest

from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader

MONTHS = [(year, month) for year in (2011, 2012) for month in range(1, 13)]
QUARTERS = [(year, quarter) for year in (2011, 2012) for quarter in range(1, 5)]
MONTHLY = "year,month,cod\n" + "".join(f"{y},{m},{m}\n" for y, m in MONTHS)
AREAS = "year,area,cod\n" + "".join(f"{y},north,1\n{y},south,2\n" for y in (2001, 2002, 2003))


@pytest.mark.parametrize(
    "form",
    ["{y}-{m:02}", "{y}-{m:02}-15", "{y}M{m:02}", "{name} {y}", "01/{m:02}/{y}", "{m}/1/{y}", "{m:02}/{y}"],
)
def test_months_add_up_however_they_are_written(read, form):
    rows = [f"{form.format(y=y, m=m, name=calendar.month_abbr[m])},{m}\n" for y, m in MONTHS]
    assert read("when,cod\n" + "".join(rows), "cod") == {2011: 78, 2012: 78}


@pytest.mark.parametrize("form", ["{y}Q{q}", "{y}-Q{q}", "Q{q} {y}", "{y}-{end:02}-30", "{time:g}"])
def test_quarters_add_up_however_they_are_written(read, form):
    rows = [f"{form.format(y=y, q=q, end=3 * q, time=y + (q - 1) / 4)},{q}\n" for y, q in QUARTERS]
    assert read("time,cod\n" + "".join(rows), "cod") == {2011: 10, 2012: 10}


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,cod\n" + "".join(f"{y},{q},{q}\n" for y, q in QUARTERS),
        "year,part,cod\n" + "".join(f"{y if q == 1 else ''},Q{q},{q}\n" for y, q in QUARTERS),
        "year,qtr,cod\n" + "".join(f"{y},{q},{q}\n" + f"{y},Total,10\n" * (q == 4) for y, q in QUARTERS),
        "year,Q1,Q2,Q3,Q4,Total\n2011,1,2,3,4,10\n2012,1,2,3,4,10\n",
        ",2011,2012\nQ1,1,1\nQ2,2,2\nQ3,3,3\nQ4,4,4\nTotal,10,10\n",
        "name," + ",".join(f"{y} Q{q}" for y, q in QUARTERS) + "\ncod,1,2,3,4,1,2,3,4\n",
    ],
)
def test_quarters_add_up_however_they_are_laid_out(read, text):
    assert read(text) == {2011: 10, 2012: 10}


def test_turkish_months_head_columns(read):
    header = "Yıl;Ocak;Şubat;Mart;Nisan;Mayıs;Haziran;Temmuz;Ağustos;Eylül;Ekim;Kasım;Aralık\n"
    assert read((header + "2011" + ";1,5" * 12).encode("cp1254")) == {2011: 18}


def test_an_index_is_the_mean_of_its_months(read):
    assert read(MONTHLY, "cod", combine="mean") == {2011: 6.5, 2012: 6.5}


def test_a_survey_once_a_year_may_move_its_date(read):
    assert read("date,cod\n2011-05-30,4\n2012-06-02,5\n", combine="mean") == {2011: 4, 2012: 5}


def test_a_year_starts_in_its_first_month(read):
    assert read(MONTHLY, "cod", first_month=7) == {2010: None, 2011: 78, 2012: None}


def test_quarters_are_not_split_between_years(refusal):
    text = "year,Q1,Q2,Q3,Q4\n2011,1,2,3,4\n"
    assert "years that start in month 9" in refusal(text, first_month=9)


@pytest.mark.parametrize("last", ["", "2012,12,NA\n"])
def test_a_year_that_lacks_a_month_is_missing_and_says_why(save, read, last):
    text = MONTHLY.replace("2012,12,12\n", last)
    assert read(text, "cod") == {2011: 78, 2012: None}
    assert read(text, "cod", partial=True) == {2011: 78, 2012: 66}
    found = Reader(Source(file=str(save(text)))).read(Series(column="cod"), "landings")
    assert list(found.incomplete) == [2012]
    assert found.place(2012).startswith("table.csv, line 14 (only 11 of 12 months")


def test_a_fishery_with_rows_for_its_season_only_must_say_so(read, refusal):
    text = "year,Jan,Nov,Dec\n2011,1,2,3\n2012,1,2,3\n"
    assert "stocks.cod.landings.partial = true" in refusal(text)
    assert "no year is complete" in refusal(text, where={"year": 2011})
    assert read(text, partial=True) == {2011: 6, 2012: 6}


def test_months_that_the_scenario_chooses_make_a_whole_year(read):
    assert read(MONTHLY, "cod", where={"month": [11, 12]}) == {2011: 23, 2012: 23}


def test_a_month_listed_twice_is_named(refusal):
    assert "March 2011 is listed twice" in refusal(MONTHLY + "2011,3,1\n", "cod")


def test_a_year_is_not_added_to_its_own_months(refusal):
    assert "may overlap" in refusal("when,cod\n2011-01,1\n2011-02,1\n2011,2\n", "cod")


def test_dates_that_could_be_read_two_ways_are_refused(refusal):
    assert "day or the month first" in refusal("date,cod\n01/02/2011,1\n03/04/2011,1\n")


def test_seasons_up_to_2011_are_not_months(read):
    assert read("season,cod\n2009-10,1\n2010-11,2\n2011-12,3\n") == {2009: 1, 2010: 2, 2011: 3}


def test_areas_are_added_only_when_asked(read, refusal):
    assert 'stocks.cod.landings.where = { "area" = "north" }' in refusal(AREAS, "cod")
    assert read(AREAS, "cod", sum=True) == {2001: 3, 2002: 3, 2003: 3}
    assert read(AREAS, "cod", where={"Area": "SOUTH"}) == {2001: 2, 2002: 2, 2003: 2}


@pytest.mark.parametrize("row", ["", "2002,south,NA\n"])
def test_an_area_without_a_value_is_not_zero(read, row):
    text = AREAS.replace("2002,south,2\n", row)
    assert read(text, "cod", sum=True) == {2001: 3, 2002: None, 2003: 3}
    assert read(text, "cod", sum=True, partial=True) == {2001: 3, 2002: 1, 2003: 3}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AREAS + "2002,south,2\n", "2002 is listed twice"),
        (AREAS + "2002,south,9\n", "2002 is listed twice"),
        (AREAS + "2002,suoth,9\n", "2002 has 3 rows"),
        (AREAS.replace("2002,north", "2002,south"), "2002 is listed twice"),
        (AREAS.replace("south", "Total"), "would be added to the rows that it totals"),
        ("year,unit,cod\n2001,tonnes,1\n2001,number,2\n", "cannot be added"),
    ],
)
def test_a_sum_counts_nothing_twice(refusal, text, words):
    assert words in refusal(text, "cod", sum=True)


def test_every_value_in_where_must_select_a_row(refusal):
    assert 'Did you mean "south"?' in refusal(AREAS, "cod", where={"area": ["north", "suoth"]}, sum=True)


def test_rows_without_labels_add_up_even_where_they_are_equal(read):
    assert read("year,cod\n2001,5\n2001,5\n2002,1\n2002,2\n", sum=True) == {2001: 10, 2002: 3}
