"""A cell whose formula failed is a missing value in every format, whatever number is saved under it."""

import io
import struct
import zipfile

import pytest

from tests.inputs.tables.formats.test_workbooks import cells, ods, xls, xlsb, xlsx, zipped

STAND_IN = 12345.5
SHEETS = {"Catch": cells(["year", "cod"], [2001, 5], [2002, STAND_IN], [2003, 0])}
COD = {2001: 5, 2002: None, 2003: 0}
ERRORS = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
LOCAL_ERRORS = ["Err:502", "#NV", "#WERT!", "#SAYI/0!", "#¡VALOR!"]
ERROR_CODES = [0x00, 0x07, 0x0F, 0x17, 0x1D, 0x24, 0x2A]


def replaced(content, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name: archive.read(name) for name in archive.namelist()}
    assert sum(old in part for part in parts.values()) == 1
    return zipped({name: part.replace(old, new) for name, part in parts.items()})


def ods_with(attributes, shown):
    cell = f"{attributes}><text:p>{shown}</text:p></table:table-cell>"
    return replaced(
        ods(SHEETS), f'office:value-type="float" office:value="{STAND_IN}"/>'.encode(), cell.encode()
    )


@pytest.mark.parametrize("error", ERRORS + LOCAL_ERRORS)
@pytest.mark.parametrize(
    "attributes",
    [
        'office:value-type="float" office:value="0" table:formula="of:=1/0"',
        'office:value-type="currency" office:value="0"',
        'office:value-type="string" office:string-value="" calcext:value-type="error"',
    ],
)
def test_an_error_in_opendocument_is_missing(read, attributes, error):
    assert read(ods_with(attributes, error)) == COD


def test_a_number_too_wide_for_its_column_is_no_error(read):
    assert read(ods_with('office:value-type="float" office:value="7"', "###"))[2002] == 7


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_in_xlsx_is_missing(read, error):
    cell = f't="e"><f>1/0</f><v>{error}</v>'
    assert read(replaced(xlsx(SHEETS), f't="n"><v>{STAND_IN}</v>'.encode(), cell.encode())) == COD


@pytest.mark.parametrize("code", ERROR_CODES)
def test_an_error_in_xlsb_is_missing(read, code):
    number = bytes([5, 16]) + struct.pack("<2Id", 1, 0, STAND_IN)
    constant = bytes([3, 9]) + struct.pack("<2IB", 1, 0, code)
    formula = bytes([11, 19]) + struct.pack("<2IB", 1, 0, code) + bytes(10)
    assert read(replaced(xlsb(SHEETS), number, constant)) == COD
    assert read(replaced(xlsb(SHEETS), number, formula)) == COD


@pytest.mark.parametrize("code", ERROR_CODES)
def test_an_error_in_xls_is_missing(read, code):
    number = struct.pack("<5Hd", 0x203, 14, 2, 1, 0, STAND_IN)
    error = struct.pack("<5H2B", 0x205, 8, 2, 1, 0, code, 1) + struct.pack("<3H", 0x0C, 2, 100)
    assert number in xls(SHEETS)
    assert read(xls(SHEETS).replace(number, error)) == COD


@pytest.mark.parametrize("error", ERRORS + LOCAL_ERRORS)
def test_an_error_that_was_saved_as_text_is_missing(read, error):
    assert read(f"year,cod\n2001,5\n2002,{error}\n2003,0\n") == COD


@pytest.mark.parametrize("written", [xlsx, ods, xlsb, xls])
def test_a_commented_row_in_a_workbook_is_skipped(read, written):
    rows = [None, "year", "cod"], [None, "# 2000", 9], [None, 2001, 5], [None, "#2002", 9], [None, 2003, 0]
    assert read(written({"Catch": cells(*rows)})) == {2001: 5, 2003: 0}
