"""A worksheet, filled from the top down. Text is only ever written as text: never a formula or a link."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from optfish.outputs.files.formats.as_csv import Value
from optfish.outputs.printable import printable
from optfish.outputs.workbook.fields import Field

MOST_ROWS = 1_048_576
_LINE, _TALLEST = 15, 409  # points
_NARROWEST, _WIDEST, _PARAGRAPH = 10, 80, 90  # letters


class Styles:
    """A workbook's cell formats, each made once."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._made: dict[tuple[tuple[str, object], ...], Format] = {}

    def __call__(self, **properties: object) -> Format:
        if (key := tuple(properties.items())) not in self._made:
            self._made[key] = self._book.add_format({"valign": "top", **properties})
        return self._made[key]


class Sheet:
    def __init__(self, sheet: Worksheet, styles: Styles) -> None:
        self._sheet, self._style, self._row = sheet, styles, 0
        self._widths: list[int] = []
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)

    def columns(self, widths: Sequence[int]) -> None:
        self._widths = list(widths)
        for place, width in enumerate(widths):
            self._sheet.set_column(place, place, width)

    def heading(self, text: str) -> None:
        if text:
            self._row += bool(self._row)
            self._put(self._row, 0, text, self._style(bold=True, font_size=12 if self._row else 14))
            self._fit(self._row, 1.5)
            self._row += 1

    def paragraphs(self, texts: Iterable[str]) -> None:
        """Each across enough columns to be read."""
        widths, style = [*self._widths], self._style(text_wrap=True)
        while len(widths) < 2 or sum(widths) < _PARAGRAPH:
            widths.append(_NARROWEST - 1)
        for text in filter(None, texts):
            self._sheet.merge_range(self._row, 0, self._row, len(widths) - 1, "", style)
            self._put(self._row, 0, text, style)
            self._fit(self._row, _lines(text, sum(widths)) + 0.5)
            self._row += 1

    def links(self, sheets: Mapping[str, str]) -> None:
        """To each of some sheets, with what it holds."""
        for name, meaning in sheets.items():
            self._sheet.write_url(self._row, 0, f"internal:'{name}'!A1", string=name)
            self._put(self._row, 1, meaning, self._style())
            self._row += 1
        self._row += 1

    def table(self, fields: Sequence[Field], filtered: bool = False) -> None:
        if not fields:
            return
        top, count = self._row, len(fields[0].values)
        if top + count >= MOST_ROWS:
            self.paragraphs([f"This table has {count:,} rows, more than a sheet holds. Use its CSV file."])
            return
        self.columns([_width(field) + 2 * filtered for field in fields])
        for place, (field, width) in enumerate(zip(fields, self._widths, strict=True)):
            numeric = any(isinstance(value, int | float) for value in field.values)
            # An indent keeps a heading clear of its filter's button, and words clear of numbers before them.
            side = {"align": "right", "indent": 2 * filtered} if numeric else {"align": "left", "indent": 1}
            side = side if place or numeric else {}
            head = self._style(bold=True, text_wrap=True, bottom=1, bg_color="#EEF5FA", **side)
            self._put(top, place, field.heading, head)
            words = self._style(text_wrap=width >= _WIDEST and not filtered, **side)
            for row, (value, code) in enumerate(zip(field.values, field.formats, strict=True), top + 1):
                self._put(
                    row, place, value, words if isinstance(value, str) else self._style(num_format=code)
                )
        for row in range(1 if filtered else count + 1):
            texts = (field.values[row - 1] if row else field.heading for field in fields)
            lines = (_lines(t, w - 3) for t, w in zip(texts, self._widths, strict=True) if isinstance(t, str))
            self._fit(top + row, max(lines, default=1))
        self._sheet.freeze_panes(top + 1, 0)
        self._sheet.repeat_rows(top)
        if filtered:
            self._sheet.autofilter(top, 0, top + count, len(fields) - 1)
        self._row += count + 2

    def _fit(self, row: int, lines: float) -> None:
        """Spreadsheets do not always fit a row to its wrapped text by themselves."""
        self._sheet.set_row(row, min(_LINE * max(lines, 1), _TALLEST))

    def _put(self, row: int, column: int, value: Value, style: Format) -> None:
        if isinstance(value, bool):
            self._sheet.write_boolean(row, column, value, style)
        elif isinstance(value, int | float):
            if math.isfinite(value):
                self._sheet.write_number(row, column, value, style)
        elif text := printable(value or "").encode(errors="replace").decode():
            if text.startswith("<r>"):  # XlsxWriter would take it for markup of its own
                self._sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
            else:
                self._sheet.write_string(row, column, text, style)


def _lines(text: str, width: int) -> int:
    return len(textwrap.wrap(text, width))


def _width(field: Field) -> int:
    """Room for the values, and for the heading on two lines. A number with too little shows as ####."""
    heading = max(len(field.heading) // 2 + 3, *map(len, field.heading.split() or [""]))
    values = map(_letters, field.values, field.formats)
    return min(max(_NARROWEST, heading, *values) + 3, _WIDEST)


def _letters(value: Value, code: str) -> int:
    if not isinstance(value, float):
        return len(str(value))
    whole = "0" if "E+" in code else f"{value * (100 if '%' in code else 1):,.0f}"
    return len(whole) + len(code.rpartition(";")[2].removeprefix("#,##")) - 1
