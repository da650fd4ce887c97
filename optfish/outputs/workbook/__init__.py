"""Findings and tidy tables as an Excel workbook: a summary that leads to a sheet for each table."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from xlsxwriter import Workbook

from optfish.dynamics.units import Units
from optfish.findings.blocks import Column, Findings, FindingTable, Passage, is_empty
from optfish.findings.columns import NAMES, tidy_column
from optfish.findings.phrases import counted
from optfish.findings.study import HEADLINES, SECTIONS
from optfish.outputs.files.formats.as_csv import csv_columns
from optfish.outputs.workbook.fields import of_table, of_tidy
from optfish.outputs.workbook.sheet import Sheet, Styles

_SUMMARY = "Summary"
_WARNINGS = "Warnings"
_LONGEST_NAME = 31
_CREATED = datetime(2000, 1, 1)  # so that the same results give the same bytes


def workbook(findings: Findings, files: Mapping[str, str | bytes], units: Units) -> bytes:
    """Each CSV file among `files` gets a sheet of its name. Charts are left out."""
    tidy = {
        name.removesuffix(".csv"): csv_columns(text, NAMES)
        for name, text in files.items()
        if name.endswith(".csv") and isinstance(text, str)
    }
    tables = {_WARNINGS: _warnings(findings)}
    order = {section: place for place, section in enumerate((*HEADLINES, *SECTIONS))}
    for finding in sorted(findings.contents, key=lambda finding: order.get(finding.section, 0)):
        if isinstance(finding.block, FindingTable) and not is_empty(finding.block):
            name = _sheet_name(finding.name or finding.block.title, [_SUMMARY, *tables, *tidy])
            tables[name] = replace(finding.block, title=finding.block.title or name)
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        styles = Styles(book)
        contents = {name: table.title for name, table in tables.items()}
        contents |= {name: f"The table {name}.csv, in full precision" for name in tidy}
        _summary(Sheet(book.add_worksheet(_SUMMARY), styles), findings, contents)
        for name, table in tables.items():
            sheet = Sheet(book.add_worksheet(name), styles)
            sheet.add_heading(table.title)
            sheet.add_table(of_table(table))
            sheet.add_paragraphs([table.guide, *table.notes])
        for name, columns in tidy.items():
            fields = [of_tidy(tidy_column(heading, units), values) for heading, values in columns.items()]
            Sheet(book.add_worksheet(name), styles).add_table(fields, filtered=True)
    return content.getvalue()


def _warnings(findings: Findings) -> FindingTable:
    rows = [(warning.code, warning.policy or "", warning.message) for warning in findings.warnings]
    rows += [("failed", "", failure) for failure in findings.failures]
    title = counted(len(rows), "warning") if rows else "None of the checks raised a warning"
    return FindingTable(title, [Column("Code"), Column("Policy"), Column("Warning")], rows)


def _summary(sheet: Sheet, findings: Findings, contents: Mapping[str, str]) -> None:
    sheet.set_widths([24, 90])
    sheet.add_heading(findings.title)
    sheet.add_paragraphs([findings.subtitle, *findings.lead])
    sheet.add_heading("Sheets")
    sheet.add_links(contents)
    for block in (finding.block for finding in findings.contents):
        if isinstance(block, Passage) and not is_empty(block):
            sheet.add_heading(block.title)
            sheet.add_paragraphs([" ".join(block.sentences)])


def _sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """One that Excel accepts: short, plain, unlike the others in any case, and not its own "History"."""
    stem = re.sub(r"[\W_]+", " ", wanted).strip().capitalize()[: _LONGEST_NAME - 10].strip() or "Table"
    used = {"history", *map(str.casefold, taken)}
    names = stem, f"{stem} in brief", *(f"{stem} {count}" for count in range(2, len(used) + 2))
    return next(name for name in names if name.casefold() not in used)
