"""How far each sheet of a workbook reaches, found before any sheet is laid out.

Calamine lays out the whole rectangle of a sheet, so one far cell could take all the memory. It does so for
every sheet of an .ods or .xls file as it opens it, so those are handed to it with the other sheets emptied.
"""

from __future__ import annotations

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from xml.etree import ElementTree

from optfish.errors import InputError
from optfish.inputs.tables.formats.error_cells import ods_without_errors, xlsx_with_plain_errors

MAX_UNPACKED_BYTES = 500_000_000
ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Merged = tuple[int, int, int]
"""The first row, the last row and the first column of a merged cell, counted from 0."""

_ATTRIBUTES = rb"""(?=[\s/>])((?:[^<>"']++|"[^"<]*+"|'[^'<]*+')*+)>"""
_XLSX_TAG = re.compile(rb"<(?:\w{1,20}:)?(row|c|v|is)" + _ATTRIBUTES)
_XLSX_PLACE = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]{0,7})\$?(\d{1,12})""")
_ODS_TAG = re.compile(rb"<table:(table-row|(?:covered-)?table-cell)" + _ATTRIBUTES)
_ODS_SHEET = re.compile(rb"<table:table" + _ATTRIBUTES + rb"(?<!/>)|<table:table\b(?!-)[^<>]*/>")
_ODS_COUNT = re.compile(rb"""number-(rows-repeated|columns-repeated|rows-spanned)\s*=\s*["'](\d{1,18})""")
_ODS_FILLED = re.compile(rb"office:[\w-]*value|table:formula")


@dataclass
class Extent:
    """The rectangle from a sheet's first cell that holds all of its `filled` cells."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    merged: list[Merged] = field(default_factory=list)
    """Only in the formats for which calamine does not list them."""

    def add(self, row: int, column: int, rows: int = 1, columns: int = 1) -> None:
        self.rows = max(self.rows, row + rows)
        self.columns = max(self.columns, column + columns)
        self.filled += rows * columns


class Workbook:
    """Sheets go by their place in the file, counted from 0."""

    def __init__(self, content: bytes) -> None:
        self.content = content

    def extent(self, sheet: int) -> Extent:
        raise NotImplementedError

    def only(self, sheets: Collection[int]) -> bytes:
        """The file, such that opening it lays out no sheet but these."""
        return self.content


def is_workbook(content: bytes) -> bool:
    """By content, since exports named .xls are often text."""
    return content.startswith((ZIP, OLD_EXCEL))


def open_workbook(content: bytes, name: str) -> Workbook:
    if content.startswith(OLD_EXCEL):
        return _Xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
            "Keep just the part that is used."
        )
    return (_Ods if "content.xml" in archive.namelist() else _Excel)(content, archive)


class _Excel(Workbook):
    """An .xlsx, .xlsm or .xlsb file, which has a part for each sheet."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        super().__init__(content)
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = next((n for n in self._names if re.fullmatch(r"(.*/)?workbook\d*\.(xml|bin)", n)), None)
        if book is None:
            raise ValueError("it has no list of sheets")
        folder, file = posixpath.split(book)
        links = ElementTree.fromstring(self._read(posixpath.join(folder, "_rels", f"{file}.rels")))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._binary = book.endswith(".bin")
        if self._binary:
            entries = (body for kind, body in _xlsb_records(self._read(book)) if kind == 156)  # BrtBundleSh
            ids = [body[12 : 12 + 2 * _integer(body[8:12])].decode("utf-16-le") for body in entries]
        else:
            sheets = ElementTree.fromstring(self._read(book)).iterfind("{*}sheets/{*}sheet")
            ids = [value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")]
        self._parts = [posixpath.normpath(posixpath.join("/", folder, targets.get(i, "")))[1:] for i in ids]

    def _name_of(self, part: str) -> str:
        part = part.lower()
        return self._names.get(part) or self._names[part.removeprefix("xl/")]

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._name_of(part))

    def extent(self, sheet: int) -> Extent:
        return (_xlsb_extent if self._binary else _xlsx_extent)(self._read(self._parts[sheet]))

    def only(self, sheets: Collection[int]) -> bytes:
        """Calamine lays out one sheet at a time here, but refuses one with an error that it does not know."""
        if self._binary:
            return self.content
        changed = {}
        for sheet in sheets:
            xml = self._read(self._parts[sheet])
            plain = xlsx_with_plain_errors(xml)
            if plain != xml:
                changed[self._name_of(self._parts[sheet])] = plain
        if not changed:
            return self.content
        saved = io.BytesIO()
        with zipfile.ZipFile(saved, "w") as archive:
            for name in self._archive.namelist():
                archive.writestr(name, changed.get(name) or self._archive.read(name))
        return saved.getvalue()


def _xlsx_extent(xml: bytes) -> Extent:
    """A row or a cell that does not give its place follows the one before."""
    extent = Extent()
    row = -1
    column = -1
    for match in _XLSX_TAG.finditer(xml):
        tag, attributes = match.groups()
        if tag in (b"v", b"is"):
            extent.add(row, column)
            continue
        place = _XLSX_PLACE.search(attributes)
        if place:
            row = int(place[2]) - 1
            column = _column_number(place[1])
        elif tag == b"row":
            row += 1
            column = -1
        else:
            column += 1
    return extent


@lru_cache(maxsize=1024)
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters.upper()))) - 1


def _xlsb_extent(part: bytes) -> Extent:
    extent = Extent()
    row = 0
    for kind, body in _xlsb_records(part):
        if kind == 0:  # BrtRowHdr
            row = _integer(body[:4])
        elif 2 <= kind <= 11:  # the cells that are not blank
            extent.add(row, _integer(body[:4]))
        elif kind == 176:  # BrtMergeCell
            extent.merged.append(struct.unpack_from("<3I", body))
    return extent


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """A record's type and length are written seven bits to a byte, and the eighth says that more follow."""
    offset = 0
    while offset < len(part):
        header = []
        for longest in (2, 4):
            value = 0
            for place in range(longest):
                value |= (part[offset] & 127) << 7 * place
                offset += 1
                if part[offset - 1] < 128:
                    break
            header.append(value)
        yield header[0], part[offset : offset + header[1]]
        offset += header[1]


def _integer(little_endian: bytes) -> int:
    return int.from_bytes(little_endian, "little")


class _Ods(Workbook):
    """All sheets are in one part, in which a row or a cell may stand for many that are alike."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        super().__init__(content)
        saved = archive.read("content.xml")
        self._archive = archive
        self._xml = ods_without_errors(saved)
        self._had_errors = self._xml != saved
        self._spans: list[tuple[int, int]] = []
        start = _ODS_SHEET.search(self._xml)
        while start:
            end = start.end() if start[1] is None else self._xml.index(b"</table:table>", start.end())
            self._spans.append((start.end(), end))
            start = _ODS_SHEET.search(self._xml, end)

    def extent(self, sheet: int) -> Extent:
        extent = Extent()
        row = 0
        rows = 0
        column = 0
        for match in _ODS_TAG.finditer(self._xml, *self._spans[sheet]):
            counts = {name: int(count) for name, count in _ODS_COUNT.findall(match[2])}
            if match[1] == b"table-row":
                row = row + rows
                rows = counts.get(b"rows-repeated", 1)
                column = 0
                continue
            columns = counts.get(b"columns-repeated", 1)
            if _ODS_FILLED.search(match[2]):
                extent.add(row, column, rows, columns)
                spanned = counts.get(b"rows-spanned", 1)
                if spanned > 1:
                    extent.merged.append((row, row + spanned - 1, column))
            column += columns
        return extent

    def only(self, sheets: Collection[int]) -> bytes:
        if len(sheets) == len(self._spans) and not self._had_errors:
            return self.content
        cuts = [
            0,
            *(offset for n, span in enumerate(self._spans) if n not in sheets for offset in span),
            None,
        ]
        kept = (self._xml[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True))
        saved = io.BytesIO()
        with zipfile.ZipFile(saved, "w") as archive:
            for name in ("mimetype", "META-INF/manifest.xml"):
                archive.writestr(name, self._archive.read(name))
            archive.writestr("content.xml", b"".join(kept))
        return saved.getvalue()


class _Xls(Workbook):
    """A stream of records, scattered over the blocks of a compound file."""

    _SHEET = 0x85
    _END = 0x0A
    _RUN_OF_NUMBERS = 0xBD
    _CELLS = frozenset({0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E})

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._blocks = _workbook_blocks(content)
        self._stream = b"".join(content[offset : offset + _BLOCK] for offset in self._blocks)
        self._starts = [_integer(body[:4]) for kind, body in self._records(0) if kind == self._SHEET]

    def _records(self, offset: int) -> Iterator[tuple[int, bytes]]:
        while offset + 4 <= len(self._stream):
            kind, size = struct.unpack_from("<2H", self._stream, offset)
            if kind == self._END:
                return
            yield kind, self._stream[offset + 4 : offset + 4 + size]
            offset += 4 + size

    def extent(self, sheet: int) -> Extent:
        extent = Extent()
        for kind, body in self._records(self._starts[sheet]):
            if kind in self._CELLS or kind == self._RUN_OF_NUMBERS:
                columns = (len(body) - 6) // 6 if kind == self._RUN_OF_NUMBERS else 1
                extent.add(_integer(body[:2]), _integer(body[2:4]), 1, columns)
        return extent

    def only(self, sheets: Collection[int]) -> bytes:
        """The other sheets' first record becomes the one that ends a sheet."""
        content = bytearray(self.content)
        for start in (start for sheet, start in enumerate(self._starts) if sheet not in sheets):
            for offset, byte in enumerate((self._END, 0), start):
                if offset < len(self._stream):
                    content[self._blocks[offset // _BLOCK] + offset % _BLOCK] = byte
        return bytes(content)


_BLOCK = 64
_NO_SECTOR = 0xFFFFFFFA


def _workbook_blocks(content: bytes) -> list[int]:
    """Where each block of the workbook's stream lies in a compound file, as [MS-CFB] lays one out."""
    size = 1 << _integer(content[30:32])
    directory, _, least_large, small_table, _, more_tables = struct.unpack_from("<6I", content, 48)

    def numbers(sectors: list[int]) -> list[int]:
        joined = b"".join(content[(sector + 1) * size : (sector + 2) * size] for sector in sectors)
        return list(struct.unpack_from(f"<{len(joined) // 4}I", joined))

    def chain(sector: int, following: list[int]) -> list[int]:
        visited: dict[int, None] = {}
        while sector < len(following) and sector not in visited:
            visited[sector] = None
            sector = following[sector]
        return list(visited)

    def blocks(first: int, step: int = _BLOCK) -> list[int]:
        return [offset for s in chain(first, table) for offset in range((s + 1) * size, (s + 2) * size, step)]

    tables = list(struct.unpack_from("<109I", content, 76))
    most = len(content) // size
    while more_tables < _NO_SECTOR and len(tables) < most:
        *listed, more_tables = numbers([more_tables])
        tables += listed
    table = numbers([sector for sector in tables[:most] if sector < _NO_SECTOR])[:most]
    entries = [content[offset : offset + 128] for offset in blocks(directory, 128)]
    streams = {entry[:64].decode("utf-16-le", "replace").split("\0")[0].lower(): entry for entry in entries}
    entry = streams.get("workbook") or streams.get("book")
    if not entry:
        raise ValueError("it has no list of sheets")
    first, length = struct.unpack_from("<2I", entry, 116)
    if length >= least_large:
        return blocks(first)
    small = blocks(_integer(entries[0][116:120]))
    return [small[block] for block in chain(first, numbers(chain(small_table, table)))]
