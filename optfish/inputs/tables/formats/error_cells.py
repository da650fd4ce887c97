"""Cells whose formulas failed, put in a form that calamine reads as empty."""

from __future__ import annotations

import re

from optfish.inputs.tables.cells.numbers import is_error

_ODS_CELL = re.compile(
    rb"""<table:table-cell(?=[\s>])((?:[^<>"']++|"[^"<]*+"|'[^'<]*+')*+)(?<!/)>"""
    rb"((?:[^<]++|<(?!/?table:table-cell))*+)</table:table-cell>"
)
_ODS_SIGN = re.compile(rb">\s*#|: ?[57]\d\d\s*<|error")
_ODS_MARKED = re.compile(rb"""value-type\s*=\s*["']error["']|:error-value\s*=""")
_ODS_COUNTS = re.compile(rb"""\stable:number-[\w-]+\s*=\s*["']\d+["']""")
_ODS_ANNOTATION = re.compile(rb"<office:annotation\b.*</office:annotation>", re.DOTALL)
_XLSX_ERROR = re.compile(
    rb"""(\st\s*=\s*["']e["'][^<>]*+(?<!/)>(?:[^<]++|<(?!/?(?:\w+:)?[cv][\s>/]))*+<(?:\w+:)?v>)"""
    rb"(?!#(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)<)[^<]*+"
)


def ods_without_errors(xml: bytes) -> bytes:
    """OpenDocument has no type for an error, so such a cell is saved as a 0 that shows the error's text."""

    def emptied(cell: re.Match[bytes]) -> bytes:
        attributes, content = cell.groups()
        shown = re.sub(rb"<[^<>]*>", b"", _ODS_ANNOTATION.sub(b"", content))
        if _ODS_MARKED.search(attributes) or is_error(shown.decode(errors="replace").strip()):
            return b"<table:table-cell" + b"".join(_ODS_COUNTS.findall(attributes)) + b"/>"
        return cell[0]

    return _ODS_CELL.sub(emptied, xml) if _ODS_SIGN.search(xml) else xml


def xlsx_with_plain_errors(xml: bytes) -> bytes:
    """A sheet with each of Excel's newer errors, such as #SPILL!, turned into #N/A."""
    return _XLSX_ERROR.sub(rb"\1#N/A", xml) if b">#" in xml else xml
