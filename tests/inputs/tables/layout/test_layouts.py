"""However a table is laid out, it gives the same series or says what is wrong."""

import pytest

COD = {2001: 120.0, 2002: 1950.0, 2003: 0.0, 2004: 87.5}
BODY = "2001,120,7\n2002,1950,8\n2003,0,9\n2004,87.5,6\n"
PLAIN = "year,cod,hake\n" + BODY
ACROSS = "species,2001,2002,2003,2004\ncod,120,1950,0,87.5\nhake,7,8,9,6\n"
LONG = "year,species,tonnes\n" + "".join(f"{y},cod,{v:g}\n{y},hake,7\n" for y, v in COD.items())

SAME = {
    "plain": PLAIN,
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "spaces and decimal commas": PLAIN.replace(",", " ").replace(".", ","),
    "spaces under a title": "Cod landings, 2001 to 2004\n" + PLAIN.replace(",", " ") + "Source: FAO 2021\n",
    "spaces under a commented header": "# " + PLAIN.replace(",", " "),
    "markdown": "| year | cod | hake |\n|---|--:|---|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.split()),
    "Excel's hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "case and spaces": " YEAR , Cod ,hake\n" + BODY,
    "units in headings": "Yıl,Cod (t),Hake (t)\n" + BODY,
    "a heading on two lines": 'year,"Cod\n(t)",hake\n' + BODY,
    "any name for the year": "campaign,cod,hake\n" + BODY,
    "no name for the year": ",cod,hake\n" + BODY,
    "a footnote about years": ",cod,hake\n" + BODY + "Years are calendar years\nSource: made up\n",
    "titles": "Landings by year\nTable 3, 2021\n\n" + PLAIN,
    "export details": "From,2001\nTo,2004\nExported,2024-03-01\n\n" + PLAIN,
    "export details above an unnamed year": "Exported,2024\n\n,cod,hake\n" + BODY,
    "a range of years above": "From,2001,to,2004\n" + PLAIN,
    "a detail named year": "Year,2024\n\n" + PLAIN,
    "a row of units": "year,cod,hake\n,t,t\n" + BODY,
    "a row of units and an unnamed year": ",cod,hake\n,tonnes,tonnes\n" + BODY,
    "group names above": ",Landings,\n" + PLAIN,
    "names below a group": "year,Landings,\n,cod,hake\n" + BODY,
    "totals and notes": PLAIN + "Total,2157.5,30\nMean 2001-2004,539,7.5\n\n* provisional\n2021,Ministry,\n",
    "a total without a name": PLAIN + ",2157.5,30\n",
    "a year alone below": PLAIN + "\n2021\n",
    "empty rows": "\n\nyear,cod,hake\n,,\n" + BODY.replace("\n", "\n\n") + ",,\n",
    "any order": "hake,cod,year\n6,87.5,2004\n7,120,2001\n9,0,2003\n8,1950,2002\n",
    "a repeated header": PLAIN.replace("2003,", "year,cod,hake\n2003,"),
    "seasons": "season,cod\n2001/02,120\n2002/2003,1950\n2003-04,0\n2004–05,87.5\n",
    "marked years": "year,cod\n2001.0,120\n2002¹,1950\n2003 (est.),0\n2004*,87.5*\n",
    "dates": "date,cod\n" + "".join(f"31.12.{y},{v}\n" for y, v in COD.items()),
    "R's row numbers": '"","year","cod"\n' + "".join(f'"{y - 2000}",{y},{v}\n' for y, v in COD.items()),
    "R's write.table": '"year" "cod"\n' + "".join(f'"{y - 2000}" {y} {v}\n' for y, v in COD.items()),
    "R's years as row names": "cod hake\n" + BODY.replace(",", " "),
    "a year of assessment": "AssessmentYear,when,cod\n" + "".join(f"2024,{y},{v}\n" for y, v in COD.items()),
    "across": ACROSS,
    "across under titles": "Landings by year,,,,\n,,,,\n" + ACROSS + "Total,127,1958,9,93.5\nSource: FAO\n",
    "across under export details": "Exported,2024\n" + ACROSS,
    "across from a corner named year": ACROSS.replace("species", "year"),
    "across from an empty corner": ACROSS.replace("species", ""),
    "across with spaces": ACROSS.replace(",", " "),
    "across with a total": "name,X2004,X2003,X2002,X2001,Total\ncod,87.5,0,1950,120,2157.5\n",
    "across in seasons": ";2001/02;2002/03;2003/04;2004/05\ncod;120;1.950;0;87,5\n",
    "long": LONG,
    "long with a label typed two ways": LONG.replace("2001,cod", "2001,Cod."),
    "years formatted with thousands": PLAIN.replace(",", ";").replace("\n2", "\n2 "),
    "long with other columns": "year,area code,species,value,note\n"
    + "".join(f"{y},27,Cod,{v},\n{y},27,Hake,7,ok\n" for y, v in COD.items()),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_layout_gives_the_same_series(read, text):
    assert read(text, "cod") == COD


def test_amounts_that_look_like_years_stay_amounts(read):
    expected = {2001: 2002.0, 2002: 1950.0, 2003: 2100.0}
    assert read(",cod,hake\n2001,2002,2003\n2002,1950,1800\n2003,2100,1999\n", "cod") == expected
    assert read(",2001,2002,2003\ncod,2002,1950,2100\nhake,2003,1800,1999\n", "cod") == expected


def test_two_columns_of_years_need_the_year_setting(read, refusal):
    text = "start,end,cod\n2001,2002,5\n2002,2003,6\n"
    assert '"start" (column 1) and "end" (column 2)' in refusal(text, "cod")
    assert "data.year" in refusal(text, "cod")
    assert read(text, "cod", year="End") == {2002: 5, 2003: 6}
    assert 'Did you mean "start"?' in refusal(text, "cod", year="strat")


def test_years_may_be_counted_from_one(read):
    assert read("year,cod\n1,5\n2,6\n3,7\n", "cod") == {1: 5, 2: 6, 3: 7}
    assert read("t,cod\n1,5\n2,6\n3,7\n", "cod", year="t") == {1: 5, 2: 6, 3: 7}


def test_a_table_without_a_header_keeps_its_first_row(read):
    assert read(BODY, "column 2") == COD
    assert read("2001 5\n2002 6\n") == {2001: 5, 2002: 6}


def test_group_names_tell_equal_headings_apart(read, refusal):
    text = ",Cod,,Hake,\nyear,catch,index,catch,index\n2001,1,2,3,4\n2002,5,6,7,8\n"
    assert read(text, "hake catch") == {2001: 3, 2002: 7}
    assert '"Cod catch"' in refusal(text, "catch")


def test_a_unit_in_the_name_is_not_dropped_to_find_a_match(refusal):
    assert 'no column "cod (kg)"' in refusal("year,cod (t)\n2001,1\n2002,2\n", "cod (kg)")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + "2002,5,5\n", "2002 is listed twice (line 3 and line 6)"),
        (ACROSS.replace("2003", "2002"), "2002 is listed twice"),
        (PLAIN.replace("2001", "2O01"), 'line 2: "2O01" is not a year'),
        (PLAIN.replace("2002", "202"), 'line 3: "202" is not a year'),
        (PLAIN.replace("2004", "20044"), 'line 5: "20044" is not a year'),
        (PLAIN.replace("2001", ""), "line 2: the year is empty"),
        (PLAIN.replace("2003", ""), "line 4: the year is empty"),
        (PLAIN.replace("2004", ""), "line 5: the year is empty"),
        (ACROSS.replace("2003", "2oo3"), '"2oo3" is not a year'),
        (ACROSS.replace("2001", "2oo1"), '"2oo1" is not a year'),
        (PLAIN.replace("1950", "1,950"), "line 3: there are 4 cells here, and 3 headings"),
        (PLAIN.replace(",", " ").replace("1950", ""), "line 3: there are 2 cells here"),
        (PLAIN.replace("1950", '"1950'), "line 3: a quotation mark is not closed"),
        (PLAIN + "year,hake,cod\n2005,1,2\n", "line 6: a second table starts here"),
        (ACROSS + "species,2005,2006,2007,2008\nling,1,2,3,4\n", "line 4: a second table starts here"),
        ("year,cod,cod\n" + BODY, '"cod" fits columns 2 ("cod") and 3 ("cod")'),
        (PLAIN.replace("cod", "codd"), 'Did you mean "codd"?'),
        ("year,species,t\n2001,cod,1\n2002,,2\n2001,hake,3\n2002,,4\n", "Write the label on each"),
        ("year,cod\n2001,NA\n2002,\n", "every value is missing"),
        ("year,cod\n", "no rows of numbers"),
        ("a,cod\n5,6\n7,8\n", "no column or row of years"),
        ("", "nothing in it"),
        ("<html><table><tr><td>2001</td></tr></table>", "HTML"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place_and_cause(refusal, text, words):
    message = refusal(text, "cod")
    assert message.startswith("table.csv")
    assert words in message


def test_labels_that_differ_by_a_sign_and_share_years_stay_apart(read):
    assert read("year,age,n\n2001,age 1,1\n2001,age 1+,5\n2002,age 1+,6\n", "age 1") == {2001: 1}
