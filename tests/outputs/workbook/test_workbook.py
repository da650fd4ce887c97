"""Workbooks, read back by another library."""

import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import optfish
from optfish.dynamics.units import Units
from optfish.findings.blocks import (
    FINE,
    SHARE,
    Column,
    Finding,
    Findings,
    FindingTable,
    Number,
    NumberInterval,
)
from optfish.outputs.files import csv_text
from optfish.outputs.workbook import sheet, workbook
from tests.findings.examples import ONE_STOCK, changed

GIVEN = "--set policies.optimal=false --set years=[2030,2032] --no-report --xlsx --out out"


def rows(worksheet):
    return [list(row) for row in worksheet.iter_rows(values_only=True)]


def made(*tables, files=None):
    findings = Findings("A title", [Finding(table) for table in tables])
    return openpyxl.load_workbook(io.BytesIO(workbook(findings, files or {}, Units(biomass="kg"))))


def test_a_run_gives_its_findings_and_its_tables_as_numbers_with_units(tmp_path):
    optfish.write(optfish.load(ONE_STOCK), tmp_path, report=False, xlsx=True)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert {"Summary", "Warnings", "Outcomes", "Assumptions", "annual", "monthly"} <= set(book.sheetnames)
    assert (book["Outcomes"].freeze_panes, book["annual"].freeze_panes) == ("A3", "A2")
    _, header, today, *_ = rows(book["Outcomes"])
    # The stock rests at 800, so a tenth of it is landed at 10 each for five years.
    assert dict(zip(header, today, strict=True))["NPV (EUR)"] == pytest.approx(4000)
    annual = pd.read_excel(tmp_path / "results.xlsx", "annual", engine="openpyxl")
    assert list(annual)[:6] == ["policy", "year", "stock", "biomass (kg)", "harvest_rate", "landings (kg)"]
    assert list(annual["landings (kg)"]) == pytest.approx(list(pd.read_csv(tmp_path / "annual.csv").landings))
    assert [book["annual"][cell].number_format for cell in ("B2", "D2")] == ["General", "#,##0.0"]


def test_users_text_stays_text(tmp_path):
    names = ["=1+1", "2030", "{=A1}", "https://example.org", "<r><t>x</t></r>", "@a;-b", "NA"]
    policies = {name: {"kind": "constant"} for name in names}
    study = optfish.load(changed(ONE_STOCK, title="=A2\x07", policies=policies))
    optfish.write(study, tmp_path, report=False, xlsx=True)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    cells = [cell for each in book for row in each.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert not [cell for cell in cells if cell.hyperlink and cell.hyperlink.target]
    assert book["Summary"]["A1"].value == "=A2 "
    assert list(dict.fromkeys(row[0] for row in rows(book["annual"])[1:])) == names
    assert [row[0] for row in rows(book["Outcomes"])[2:9]] == names


def test_intervals_shares_and_unlike_units_stay_numbers():
    bounded = Number(2e-9, NumberInterval(1e-9, 5.0, 0.9, ("", " (bound)")), "kg")
    columns = [Column("Name"), Column("Value", FINE), Column("Risk", SHARE), Column("Unused", FINE)]
    found = made(
        FindingTable("Odd: [name]?", columns, [("a", bounded, 0.25), ("b", Number(1234.56, unit="EUR"))])
    )
    assert rows(found["Odd name"])[1:] == [
        ["Name", "Value", "90% interval, low", "90% interval, high", "Unit", "Risk"],
        ["a", 2e-9, 1e-9, 5, "kg", 0.25],
        ["b", 1234.56, None, None, "EUR", None],
    ]
    codes = [found["Odd name"][cell].number_format for cell in ("B3", "B4", "D3", "F3")]
    assert codes == ["0.000E+00", "#,##0", '#,##0.000" (bound)"', "0.0%"]


def test_any_table_gets_a_sheet_of_its_own_name():
    tables = [
        FindingTable(title, [Column("A")], [("a",)]) for title in ("Options", "Options", "History", "x" * 99)
    ]
    book = made(*tables, files={"options.csv": csv_text(["option", "landings_low"], [("1", 2.5)])})
    assert book.sheetnames[2:5] == ["Options in brief", "Options 2", "History in brief"]
    assert rows(book["options"]) == [["option", "landings_low (kg)"], ["1", 2.5]]


def test_a_table_too_long_for_a_sheet_is_not_cut_short(monkeypatch):
    monkeypatch.setattr(sheet, "MOST_ROWS", 3)
    book = made(files={"long.csv": csv_text(["year", "npv"], [(year, 1.0) for year in range(3)])})
    assert "3 rows, more than a sheet holds" in book["long"]["A1"].value


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("run schaefer", "results"),
        ("sweep schaefer parameters.E=500,-1", "sweep"),
        ("compare schaefer fox", "compare"),
    ],
)
def test_a_command_replaces_its_own_workbook_and_never_an_edited_one(command, line, name):
    path = Path(f"out/{name}.xlsx")
    assert command(f"{line} {GIVEN}").code == 0
    first, book = path.read_bytes(), openpyxl.load_workbook(path)
    assert "Outcomes" in book.sheetnames
    assert ("failed at parameters.E=-1" in json.dumps(rows(book["Warnings"]))) == (name == "sweep")
    assert (command(f"{line} {GIVEN}").code, path.read_bytes()) == (0, first)
    book["Summary"]["C1"] = "my note"
    book.save(path)
    done = command(f"{line} {GIVEN}")
    assert (done.code, openpyxl.load_workbook(path)["Summary"]["C1"].value) == (2, "my note")
    assert f"{name}.xlsx: this has been changed" in done.err
