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

# These are in points.
_LINE = 15
_TALLEST = 409

# These are in letters.
_NARROWEST = 10
_WIDEST = 80
_PARAGRAPH = 90
_FILTER_BUTTON = 2


class Styles:
    """A workbook's cell formats, each made once."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._made: dict[tuple[tuple[str, object], ...], Format] = {}

    def __call__(self, **properties: object) -> Format:
        key = tuple(properties.items())
        if key not in self._made:
            self._made[key] = self._book.add_format({"valign": "top", **properties})
        return self._made[key]


class Sheet:
    def __init__(self, sheet: Worksheet, styles: Styles) -> None:
        self._sheet = sheet
        self._style = styles
        self._row = 0
        self._widths: list[int] = []
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)

    def set_widths(self, widths: Sequence[int]) -> None:
        self._widths = list(widths)
        for place, width in enumerate(widths):
            self._sheet.set_column(place, place, width)

    def add_heading(self, text: str) -> None:
        if text:
            if self._row > 0:
                self._row += 1
            self._put(self._row, 0, text, self._style(bold=True, font_size=12 if self._row else 14))
            self._fit(self._row, 1.5)
            self._row += 1

    def add_paragraphs(self, texts: Iterable[str]) -> None:
        """Each across enough columns to be read."""
        widths = [*self._widths]
        style = self._style(text_wrap=True)
        while len(widths) < 2 or sum(widths) < _PARAGRAPH:
            widths.append(_NARROWEST - 1)
        for text in filter(None, texts):
            self._sheet.merge_range(self._row, 0, self._row, len(widths) - 1, "", style)
            self._put(self._row, 0, text, style)
            self._fit(self._row, _lines(text, sum(widths)) + 0.5)
            self._row += 1

    def add_links(self, sheets: Mapping[str, str]) -> None:
        """To each of some sheets, with what it holds."""
        for name, meaning in sheets.items():
            self._sheet.write_url(self._row, 0, f"internal:'{name}'!A1", string=name)
            self._put(self._row, 1, meaning, self._style())
            self._row += 1
        self._row += 1

    def add_table(self, fields: Sequence[Field], filtered: bool = False) -> None:
        if not fields:
            return
        top = self._row
        count = len(fields[0].values)
        if top + count >= MOST_ROWS:
            self.add_paragraphs(
                [f"This table has {count:,} rows, more than a sheet holds. Use its CSV file."]
            )
            return
        button = _FILTER_BUTTON if filtered else 0
        self.set_widths([_width(field) + button for field in fields])
        for place, field in enumerate(fields):
            self._put_column(place, field, filtered)
        self._fit_to_texts(top, [field.heading for field in fields])
        if not filtered:
            for row in range(count):
                self._fit_to_texts(top + 1 + row, [field.values[row] for field in fields])
        self._sheet.freeze_panes(top + 1, 0)
        self._sheet.repeat_rows(top)
        if filtered:
            self._sheet.autofilter(top, 0, top + count, len(fields) - 1)
        self._row += count + 2

    def _put_column(self, place: int, field: Field, filtered: bool) -> None:
        # An indent keeps a heading clear of its filter's button, and words clear of numbers before them.
        side: dict[str, object] = {}
        if any(isinstance(value, int | float) for value in field.values):
            side = {"align": "right", "indent": _FILTER_BUTTON if filtered else 0}
        elif place > 0:
            side = {"align": "left", "indent": 1}
        head = self._style(bold=True, text_wrap=True, bottom=1, bg_color="#EEF5FA", **side)
        self._put(self._row, place, field.heading, head)
        words = self._style(text_wrap=self._widths[place] >= _WIDEST and not filtered, **side)
        for row, (value, code) in enumerate(zip(field.values, field.formats, strict=True), self._row + 1):
            self._put(row, place, value, words if isinstance(value, str) else self._style(num_format=code))

    def _fit_to_texts(self, row: int, values: Sequence[Value]) -> None:
        cells = zip(values, self._widths, strict=True)
        lines = (_lines(value, width - 3) for value, width in cells if isinstance(value, str))
        self._fit(row, max(lines, default=1))

    def _fit(self, row: int, lines: float) -> None:
        """Spreadsheets do not always fit a row to its wrapped text by themselves."""
        self._sheet.set_row(row, min(_LINE * max(lines, 1), _TALLEST))

    def _put(self, row: int, column: int, value: Value, style: Format) -> None:
        if isinstance(value, bool):
            self._sheet.write_boolean(row, column, value, style)
        elif isinstance(value, int | float):
            if math.isfinite(value):
                self._sheet.write_number(row, column, value, style)
        elif value:
            text = printable(value).encode(errors="replace").decode()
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
    shown = 100 * value if "%" in code else value
    whole = "0" if "E+" in code else f"{shown:,.0f}"
    return len(whole) + len(code.rpartition(";")[2].removeprefix("#,##")) - 1
