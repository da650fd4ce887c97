"""Commented rows are skipped wherever they lie, and values in different units make no series."""

import pytest

from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader

LINES = ["year,cod,hake", "2001,5,1", "2002,6,2", "2003,7,3"]
COD = {2001: 5, 2002: 6, 2003: 7}


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("place", range(5))
@pytest.mark.parametrize(
    "comment",
    ["# 2000,9,9", "#2002,9,9", "  ## 2004,9", '# "revised, see the 2003 report', "#year,ling,sole", "#"],
)
def test_a_commented_row_is_skipped_with_a_note(save, delimiter, place, comment):
    text = "\n".join([*LINES[:place], comment, *LINES[place:]]).replace(",", delimiter)
    found = Reader(Source(file=str(save(text)))).read(Series(column="cod"), "landings")
    assert found.known == COD
    assert found.left_out + found.remarks == (f"table.csv, line {place + 1} starts with # and is skipped",)


@pytest.mark.parametrize(
    "text",
    [
        "# Landings, by species, in t\n# year,cod,hake\n#2000,1,1\n2001,5,1\n2002,6,2\n2003,7,3\n",
        "# year cod hake\n# from the logbooks\n2001 5 1\n2002 6 2\n2003 7 3\n",
        "#year,cod\nyr,t\n2001,5\n2002,6\n2003,7\n",
        "#,year,cod\n1,2001,5\n2,2002,6\n3,2003,7\n",
        "#species,2001,2002,2003\n#cod,1,1,1\ncod,5,6,7\n",
        "# species,a,b,c\nspecies,2001,2002,2003\ncod,5,6,7\n# cod,1,1,1\n",
        "hake,year,cod\n#N/A,2001,5\n#DIV/0!,2002,6\n1,2003,7\n",
    ],
)
def test_a_header_or_an_error_that_starts_with_the_sign_is_no_comment(read, text):
    assert read(text, "cod") == COD


@pytest.mark.parametrize("heading", ["unit", "Units", "catch_unit", "Unit of measure", "in"])
def test_a_series_whose_unit_changes_is_refused(refusal, heading):
    message = refusal(f"year,catch,{heading}\n2001,5,t\n2002,6000,kg\n", "catch")
    assert message.startswith(f'table.csv, line 3: stocks.cod.landings: the rows differ in "{heading}"')


def test_spellings_of_one_unit_are_one_unit(read):
    text = "year,gear,unit,catch\n2001,net,t,1\n2001,line,Tonnes,2\n2002,net,MT,3\n2002,line,metric tons,4\n"
    assert read(text, "catch", sum=True) == {2001: 3, 2002: 7}


def test_rows_that_are_labelled_in_different_units_are_not_added(refusal):
    assert "different units" in refusal("gear,2001,2002\nNet (t),1,2\nLine (kg),3,4\n", sum=True)


def test_management_units_are_added(read):
    assert read("year,management unit,cod\n2001,N,1\n2001,S,2\n", "cod", sum=True) == {2001: 3}
