"""Workbooks and DataFrames give what a text file gives."""

import datetime

import openpyxl
import pandas as pd
import pytest

from optfish.errors import InputError
from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader

ROWS = [["year", "cod"], [2001, 1.234], [2002, None], [2003, 0]]
COD = {2001: 1.234, 2002: None, 2003: 0}
FRAME = pd.DataFrame({"year": [2001, 2002], "cod": [1.234, 0], "hake": [3, None]})


@pytest.fixture
def workbook(tmp_path):
    def workbook(merge=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cells in merge:
                sheet.merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def test_the_sheet_that_holds_the_series_is_found(workbook, read):
    path = workbook(Notes=[["Made up"]], Empty=[], Prices=[["year", "price"], [2001, 5]], Catch=ROWS)
    assert read(path, "cod") == COD


def test_two_sheets_that_hold_the_series_need_the_sheet_setting(workbook, read, refusal):
    path = workbook(Old=[["year", "cod"], [2001, 9]], New=ROWS)
    assert '"Old" and "New"' in refusal(path, "cod")
    assert read(path, "cod", sheet="new") == read(path, "cod", sheet=2) == COD
    assert 'Did you mean "New"?' in refusal(path, "cod", sheet="Neww")


def test_a_fault_in_a_sheet_names_its_cell(workbook, refusal):
    path = workbook(Catch=[[], [None, "year", "cod"], [None, 2001, 1], [None, 2002, "lost"]])
    assert refusal(path, "cod").startswith('book.xlsx, sheet "Catch", cell C4:')


def test_dates_in_a_sheet_are_months(workbook, read):
    rows = [["month", "cod"], *([datetime.date(2001, month, 1), 1] for month in range(1, 13))]
    assert read(workbook(Catch=rows), "cod") == {2001: 12}


def test_a_merged_amount_is_not_repeated(workbook, read):
    rows = [["year", "cod"], [2001, 1950], [2002, None], [2003, 5]]
    assert read(workbook(merge=["B2:B3"], Catch=rows), "cod") == {2001: 1950, 2002: None, 2003: 5}


def test_opendocument_is_read(tmp_path, read):
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(tmp_path / "book.ods", index=False)
    assert read(tmp_path / "book.ods", "cod") == COD


def test_text_named_as_a_workbook_is_read_as_text(save, read):
    assert read(save("year\tcod\n2001\t5\n", "export.xls")) == {2001: 5}


def test_a_damaged_workbook_is_refused(workbook, save, refusal):
    assert "cannot be read as a workbook" in refusal(save(workbook(Catch=ROWS).read_bytes()[:900]), "cod")


def test_a_fault_in_a_sheet_matters_only_to_a_series_that_may_be_on_it(workbook, read, refusal):
    two_tables = [["year", "hake"], [2001, 1], [2002, 2], ["year", "ling"], [2001, 3], [2002, 4]]
    path = workbook(Other=two_tables, Catch=ROWS)
    assert read(path, "cod") == COD
    assert "a second table starts here" in refusal(path, "hake")


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.astype(str),
        FRAME.set_index("year"),
        FRAME.set_index("year", drop=False),
        FRAME.set_index("year").rename_axis(None),
        FRAME.set_index("year")["cod"],
        FRAME.set_index("year").T,
        FRAME.set_index(pd.to_datetime(["2001-01-01", "2002-01-01"])).drop(columns="year"),
        FRAME.set_index(pd.period_range("2001", periods=2, freq="Y")).drop(columns="year"),
        FRAME.melt("year"),
        FRAME.melt("year").set_index(["variable", "year"]),
        FRAME.melt("year").pivot(index="year", columns="variable"),
    ],
)
def test_a_dataframe_stands_in_for_the_file(frame):
    reader = Reader(Source(file="absent.csv"), frame)
    found = reader.read(Series(column="cod"), "landings")
    assert (found.years, found.values) == ((2001, 2002), (1.234, 0))
    assert list(reader.checksums()) == ["DataFrame"]


def test_an_infinite_value_in_a_dataframe_is_refused():
    with pytest.raises(InputError, match="the DataFrame, row 2: the value for 2002"):
        Reader(Source(), FRAME.assign(cod=[1, float("inf")])).read(Series(column="cod"), "landings")


def test_an_error_cell_is_missing_and_not_zero(workbook, read):
    assert read(workbook(Catch=[["year", "cod"], [2001, "#DIV/0!"], [2002, 1]])) == {2001: None, 2002: 1}


@pytest.mark.parametrize(("freq", "values"), [("Q-JUN", [1, 2, 3, 4, 5, 6, 7, 8]), ("Y-JUN", [10, 26])])
def test_fiscal_periods_fall_in_the_year_in_which_they_start(freq, values):
    frame = pd.DataFrame({"cod": values}, pd.period_range("2015-07", periods=len(values), freq=freq))
    found = Reader(Source(), frame, 7).read(Series(column="cod"), "landings")
    assert (found.years, found.values) == ((2015, 2016), (10, 26))
