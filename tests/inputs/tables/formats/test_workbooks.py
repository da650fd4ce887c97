"""Far cells, unused sheets and merged labels, in every format of workbook.

Each writer takes sheets by name as {(row, column): value}, counted from 0.
"""

import io
import struct
import zipfile

import openpyxl
import pytest

from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader
from optfish.inputs.tables.formats.workbooks import open_workbook


def cells(*rows):
    return {(r, c): value for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None}


TABLE = cells(["year", "cod"], [2001, 5], [2002, 6])
COD = {2001: 5, 2002: 6}
FAR = {(65_535, 255): "x"}


def zipped(parts):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return saved.getvalue()


def xlsx(sheets, merged=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, values in sheets.items():
        sheet = book.create_sheet(name)
        for (row, column), value in values.items():
            sheet.cell(row + 1, column + 1, value)
        if merged:
            sheet.merge_cells(f"A{merged[0] + 1}:A{merged[1] + 1}")
    book.save(saved)
    return saved.getvalue()


def ods(sheets, merged=None):
    def gap(count, element, kind):
        return f'<table:table-{element} table:number-{kind}-repeated="{count}"/>' * bool(count)

    def row_of(values, row):
        text, at = "", 0
        for column, value in sorted((c, value) for (r, c), value in values.items() if r == row):
            kind = '"string" office:string-value' if isinstance(value, str) else '"float" office:value'
            spans = merged[1] - row + 1 if merged and (row, column) == (merged[0], 0) else 1
            text += gap(column - at, "cell", "columns")
            text += (
                f'<table:table-cell table:number-rows-spanned="{spans}" office:value-type={kind}="{value}"/>'
            )
            at = column + 1
        return f"<table:table-row>{text}{gap(16_384 - at, 'cell', 'columns')}</table:table-row>"

    text = ""
    for name, values in sheets.items():
        text, at = f'{text}<table:table table:name="{name}">', 0
        for row in sorted({row for row, _ in values}):
            text, at = text + gap(row - at, "row", "rows") + row_of(values, row), row + 1
        text += gap(1_048_576 - at, "row", "rows") + "</table:table>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": f"<a>{text}</a>"})


def xlsb(sheets, merged=None):
    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    parts, book, links = {}, b"", ""
    for n, (name, values) in enumerate(sheets.items()):
        book += record(156, struct.pack("<2I", 0, n + 1) + text(f"rId{n}") + text(name))
        links += f'<Relationship Id="rId{n}" Type="a/worksheet" Target="worksheets/sheet{n}.bin"/>'
        part = record(129) + record(148, bytes(16)) + record(145)
        for (row, column), value in sorted(values.items()):
            kind, body = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
            part += record(0, struct.pack("<I", row) + bytes(13)) + record(
                kind, struct.pack("<2I", column, 0) + body
            )
        part += record(146) + (record(176, struct.pack("<4I", *merged, 0, 0)) if merged else b"")
        parts[f"xl/worksheets/sheet{n}.bin"] = part + record(130)
    parts["xl/workbook.bin"] = record(131) + record(143) + book + record(144) + record(157) + record(132)
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    parts["_rels/.rels"] = (
        '<Relationships><Relationship Id="a" Target="xl/workbook.bin" Type="http://schemas.openxmlformats.org/'
        'officeDocument/2006/relationships/officeDocument"/></Relationships>'
    )
    return zipped(parts)


def xls(sheets, merged=None, length=4096):
    """A stream under 4096 bytes lies in the compound file's small blocks."""

    def record(kind, body=b""):
        return struct.pack("<2H", kind, len(body)) + body

    def opening(kind):
        return record(0x809, struct.pack("<2H", 0x600, kind) + bytes(12))

    book, rest = opening(5), b""
    first = len(book) + sum(12 + len(name) for name in sheets) + 4
    for name, values in sheets.items():
        book += record(0x85, struct.pack("<IHBB", first + len(rest), 0, len(name), 0) + name.encode())
        rest += opening(16)
        for place, value in sorted(values.items()):
            if isinstance(value, str):
                rest += record(0x204, struct.pack("<4HB", *place, 0, len(value), 0) + value.encode())
            else:
                rest += record(0x203, struct.pack("<3Hd", *place, 0, value))
        rest += (record(0xE5, struct.pack("<5H", 1, *merged, 0, 0)) if merged else b"") + record(0x0A)
    stream, end, free = (book + record(0x0A) + rest).ljust(length, b"\0"), 0xFFFFFFFE, 0xFFFFFFFF

    def table(*following):
        return struct.pack(f"<{len(following)}I", *following).ljust(512, b"\xff")

    def entry(name, kind, child, start, size):
        head = name.encode("utf-16-le").ljust(64, b"\0")
        links = struct.pack("<HBB3I", 2 * len(name) + 2, kind, 1, free, free, child)
        return head + links + bytes(36) + struct.pack("<IQ", start, size)

    small = length < 4096
    header = (
        bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16) + struct.pack("<5H", 62, 3, 0xFFFE, 9, 6) + bytes(6)
    )
    header += struct.pack("<10I", 0, 1, 1, 0, 4096, 2, 1, end, 0, 0)
    root = entry("Root Entry", 5, 1, *((3, length) if small else (end, 0)))
    unused = (bytes(68) + b"\xff" * 12 + bytes(48)) * 2
    return (
        header.ljust(512, b"\xff")
        + table(0xFFFFFFFD, end, end, *range(4, 3 + length // 512), end)
        + (root + entry("Workbook", 2, free, 0 if small else 3, length) + unused)
        + (table(*range(1, length // 64), end) if small else table())
        + stream
    )


def small_xls(sheets, merged=None):
    return xls(sheets, merged, 1024)


@pytest.fixture(params=[xlsx, ods, xlsb, xls, small_xls])
def written(request):
    return request.param


def test_a_sheets_reach_is_known_before_it_is_laid_out(written):
    book = open_workbook(written({"a": TABLE, "b": TABLE | FAR}), "book")
    found = [(sheet.rows, sheet.columns, sheet.filled) for sheet in map(book.extent, (0, 1))]
    assert found == [(3, 2, 6), (65_536, 256, 7)]


def test_a_far_cell_is_refused(written, refusal):
    message = refusal(written({"a": TABLE | FAR}), "cod")
    assert 'sheet "a": it reaches to row 65,536 and column IV, which is beyond the limit' in message


def test_a_far_cell_on_another_sheet_does_not_refuse_the_workbook(written, read, save):
    book = written({"notes": {(0, 0): "x"} | FAR, "catch": TABLE})
    assert read(book, "cod", sheet=2) == COD
    reader = Reader(Source(file=str(save(book))))
    assert reader.read(Series(column="cod"), "landings").values == (5, 6)
    assert 'sheet "notes" is beyond the limits' in reader.passed_over[0]


def test_a_merged_label_belongs_to_each_of_its_rows(written, read):
    rows = cells(["species", "area", 2001, 2002], ["cod", "N", 1, 2], [None, "S", 4, 4], ["ling", "N", 9, 9])
    assert read(written({"a": rows}, merged=(1, 2)), "cod", sum=True) == COD
