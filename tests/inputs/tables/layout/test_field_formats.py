"""The layouts that the field's tools write: imitations with made-up values, then the real files."""

import csv

import pytest

from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader

FISHSTATJ = """\
Country (Name),ASFIS species (Name),FAO major fishing area (Name),FAO major fishing area (Code),\
[2001],S,[2002],S,[2003],S,[2004],S
Utopia,Sprat,"Sea, North",1,0,...,0,...,0,,40,F
Utopia,Sprat,"Sea, South",2,0,...,5,,0,0,2,
Utopia,"Rays,skates nei","Sea, South",2,0,-,1,,2,,3,
Totals - Tonnes - live weight,,,,0,,6,,2,,45,
FAO. 2021. A citation, with a comma.
"""


def test_a_fishstatj_zero_flagged_as_no_data_is_missing(read):
    north = {"FAO major fishing area (Code)": 1}
    assert read(FISHSTATJ, "Sprat", where=north) == {2001: None, 2002: None, 2003: 0, 2004: 40}
    assert read(FISHSTATJ, "Rays,skates nei") == {2001: 0, 2002: 1, 2003: 2, 2004: 3}


def test_fishstatj_areas_add_up_where_all_have_data(read, refusal):
    assert "sum = true" in refusal(FISHSTATJ, "Sprat")
    assert read(FISHSTATJ, "Sprat", sum=True) == {2001: None, 2002: None, 2003: 0, 2004: 42}
    assert read(FISHSTATJ, "Sprat", sum=True, partial=True) == {2001: None, 2002: 5, 2003: 0, 2004: 42}


def test_fao_s_long_form_has_its_flags_beside_its_values(read):
    text = "SPECIES,PERIOD,VALUE,STATUS\nSPR,2001,0,O\nSPR,2002,0,A\nSPR,2003,4,E\n"
    assert read(text, "SPR") == {2001: None, 2002: 0, 2003: 4}


def test_an_ices_download_is_read_by_its_year_and_not_its_assessment_year(read):
    text = "Key,Year,StockSize,Landings,AssessmentYear\n1,2001, 500,  70,2002\n1,2002, 400,  NA,2002\n"
    assert read(text, "Landings") == {2001: 70, 2002: None}


def test_a_stock_in_cmsy_s_table_needs_a_column_too(read, refusal):
    text = "Stock,yr,ct,bt\nLing - East / West,2001,5,NA\nLing - East / West,2002,6,9\nlin.1,2001,7,8\n"
    assert read(text, "ct", where={"Stock": "Ling - East / West"}) == {2001: 5, 2002: 6}
    assert '{ column = "ct", where = { "Stock" = "lin.1" } }' in refusal(text, "lin.1")


def test_a_quarterly_sheet_is_not_added_to_its_total(read):
    text = ",Q1,Q2,Q3,Q4,TOT,,\r\n2001,1,2,3,4,10,,\r\n2002,2,3,4,5,14,,\r\n"
    assert read(text) == read(text, "TOT") == {2001: 10, 2002: 14}
    assert read(text, "Q2") == {2001: 2, 2002: 3}


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def test_the_real_fishstatj_export_matches_a_plain_reading(shared, read):
    path = shared / "data/formats/fishstatj.csv"
    east, west = (row[6:] for row in rows_of(path) if row[2:3] == ["Albacore"])
    expected = {
        1950 + n // 2: None if "..." in (east[n + 1], west[n + 1]) else float(east[n]) + float(west[n])
        for n in range(0, 140, 2)
    }
    assert read(path, "Albacore", sum=True) == expected


def test_the_real_quarters_add_up_to_their_totals(shared, read):
    path = shared / "data/formats/quarterly-cod.csv"
    assert read(path) == pytest.approx(read(path, "TOT"), abs=2)


def test_the_real_ices_download_ends_with_biomass_and_no_landings(shared, read):
    path = shared / "data/formats/ices-cod.csv"
    assert read(path, "Landings")[2025] is None
    assert read(path, "StockSize")[2025] > 0


def test_the_real_cmsy_table_gives_each_stock_its_own_years(shared, read):
    path = shared / "data/formats/cmsy.csv"
    expected = {int(row[1]): float(row[2]) for row in rows_of(path) if row[0] == "ple.27.7d"}
    assert read(path, "ct", where={"Stock": "ple.27.7d"}) == expected


def test_jabba_s_real_files_give_the_published_swordfish_table(shared, read):
    whole = shared / "data/published/swordfish.csv"
    for file, name, column in [("catch", "Catch", "catch"), ("cpue", "SA_LL", "index_SA_LL")]:
        assert read(shared / f"data/formats/jabba-{file}.csv", name) == read(whole, column)


def test_the_capelin_s_zero_catches_stay_zero(shared):
    reader = Reader(Source(file=str(shared / "data/published/barents-cod-capelin.csv")))
    assert reader.read(Series(column="catch", where={"species": "capelin"}), "x").values.count(0) == 11


def test_stocks_whose_years_do_not_overlap_are_not_run_together(refusal):
    assert 'where = { "Stock" = "a" }' in refusal("Stock,yr,ct\na,2001,1\nb,2002,2\n", "ct")


def test_fishstatj_flags_still_count_under_a_row_of_group_names(read):
    assert read("Details,,,,Values\n" + FISHSTATJ, "Sprat", sum=True) == read(FISHSTATJ, "Sprat", sum=True)


def test_flags_may_stand_before_their_years(read):
    assert read("S,[2002],S,[2001],name\n...,0,,0,Sprat\n,1,,2,Ling\n", "Sprat") == {2001: 0, 2002: None}


EUROSTAT = """\
unit,species,fishreg,geo\\TIME_PERIOD\t2019 \t2018 \t2017 \t2016 \t2015
TLW,SPR,27,LV\t312.5 p\t: c\t281.2 bep\t0 n\t:
TLW,SPR,37,LV\t1 \t: z\t2 e\t3 \t: @C
TLW,SPR,27,EE\t9 \t9 \t9 \t9 \t9
"""
LATVIAN_SPRAT = {2015: None, 2016: 0, 2017: 281.2, 2018: None, 2019: 312.5}


def test_eurostats_flags_are_dropped_and_its_joined_keys_are_columns(read):
    assert read(EUROSTAT, where={"species": "SPR", "geo": "LV", "fishreg": 27}) == LATVIAN_SPRAT
    assert read(EUROSTAT, where={"geo": "LV"}, sum=True)[2019] == 313.5


def test_a_eurostat_row_can_be_named_by_its_whole_key(read):
    assert read(EUROSTAT, "TLW,SPR,27,LV") == LATVIAN_SPRAT


@pytest.mark.parametrize("cell", ["1.2 bn", "12 k", "3 m", "5 usd", "5 eur"])
def test_a_unit_or_a_multiple_is_not_taken_for_a_flag(refusal, cell):
    assert "is not a number" in refusal(f"year,cod\n2001,{cell}\n2002,4\n2003,5\n", "cod")
