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
    [
        "{y}-{m:02}",
        "{y}-{m:02}-15",
        "{y}M{m:02}",
        "{name} {y}",
        "01/{m:02}/{y}",
        "{m}/1/{y}",
        "{m:02}/{y}",
    ],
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


def test_six_digits_are_a_year_and_a_month_under_a_heading_that_speaks_of_time(read, refusal):
    text = "".join(f"{y}{m:02},{m}\n" for y, m in MONTHS)
    assert read("period,cod\n" + text) == {2011: 78, 2012: 78}
    assert "no column or row of years" in refusal("sprat,cod\n" + text)


def test_a_month_with_a_year_of_two_digits_is_read_as_a_spreadsheet_writes_it(read):
    text = "".join(f"{calendar.month_abbr[m]}-{y},{m}\n" for y in ("99", "00") for m in range(1, 13))
    assert read("month,cod\n" + text) == {1999: 78, 2000: 78}


@pytest.mark.parametrize("first_month", [1, 7, 10])
@pytest.mark.parametrize(
    "table",
    [
        "season,Nov,Dec,Jan\n2018/19,10,10,1\n2019/20,20,20,2\n",
        "season,Q1,Q2,Q3\n2018/19,10,10,1\n2019/20,20,20,2\n",
        "month,2018/19,2019/20\nNov,10,20\nDec,10,20\nJan,1,2\n",
        "season,month,cod\n2018/19,Nov,10\n,Dec,10\n,Jan,1\n2019/20,Nov,20\n,Dec,20\n,Jan,2\n",
    ],
)
def test_the_months_under_a_season_all_belong_to_it(read, table, first_month):
    assert read(table, partial=True, first_month=first_month) == {2018: 21, 2019: 42}


def test_january_after_december_under_a_plain_year_is_ambiguous(refusal):
    message = refusal("year,Nov,Dec,Jan\n2018,10,10,1\n2019,20,20,2\n", partial=True, first_month=7)
    assert "could be of 2018 or 2019" in message


def test_daily_records_make_whole_years_unless_a_value_is_missing(read):
    days = [(y, m, d) for y, m in MONTHS for d in range(1, calendar.monthrange(y, m)[1] + 1)]
    text = "date,cod\n" + "".join(f"{y}-{m:02}-{d:02},2\n" for y, m, d in days)
    assert read(text, sum=True) == {2011: 730, 2012: 732}
    assert read(text, sum=True, combine="mean") == {2011: 2, 2012: 2}
    assert read(text.replace("2011-03-04,2", "2011-03-04,NA"), sum=True) == {2011: None, 2012: 732}


def test_a_series_beside_a_second_column_of_years_must_say_which_is_its_own(read, refusal, save):
    text = "Year,catch,Survey year,cpue\n2000,100,2002,5\n2001,110,2003,6\n2002,120,2004,7\n"
    assert read(text, "catch") == {2000: 100, 2001: 110, 2002: 120}
    assert "stocks.cod.landings.year" in refusal(text, "cpue")
    assert read(text, "cpue", year="Survey year") == {2002: 5, 2003: 6, 2004: 7}
    offered = {name: found for name, (_, found) in Reader(Source(file=str(save(text)))).offers().items()}
    assert {name: series.years[0] for name, series in offered.items()} == {"catch": 2000, "cpue": 2002}


def test_a_year_that_is_also_written_as_a_season_is_listed_twice(refusal):
    assert "1999 is listed twice" in refusal("year,cod\n1998,1\n1999,2\n1999/00,3\n2000/01,4\n")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Survey year,cpue,Year,catch", "{later},5,{year},9"),
        ("Year,catch,Season,cpue", "{year},9,{later}/{next},5"),
        ("Year,catch,,Year,cpue", "{year},9,,{later},5"),
    ],
)
def test_tables_side_by_side_never_share_their_years_unasked(refusal, header, row):
    rows = "".join(row.format(year=y, later=y + 3, next=y + 4) + "\n" for y in range(2000, 2004))
    assert ".year to the" in refusal(f"{header}\n{rows}", "cpue")
    if header.count("Year") == 2:
        assert "must differ" in refusal(f"{header}\n{rows}", "cpue", year="Year")


@pytest.mark.parametrize("heading", ["Year class", "year_updated", "fishing time"])
def test_some_columns_of_numbers_like_years_date_nothing(read, heading):
    rows = "".join(f"{year},9,{year - 2},5\n" for year in range(2000, 2003))
    assert read(f"Year,catch,{heading},ssb\n" + rows, "ssb") == {2000: 5, 2001: 5, 2002: 5}


@pytest.mark.parametrize(
    ("day", "year"),
    [("03-15", 2000), ("01-15", 2000), ("10-01", 2001), ("01-01", 2001), ("01-01T00:00:00", 2001)],
)
def test_a_yearly_date_falls_in_the_year_that_holds_it(read, day, year):
    found = read(f"date,cod\n2001-{day},4\n2002-{day},5\n", combine="mean", first_month=9)
    assert found == {year: 4, year + 1: 5}
