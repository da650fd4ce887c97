"""Text into a grid of cells, with its delimiter found from the text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from optfish.errors import InputError
from optfish.inputs.tables.cells.comments import is_comment, without_comments
from optfish.inputs.tables.cells.grid import MAX_COLUMNS, Cell, CellGrid, check_size
from optfish.inputs.tables.cells.numbers import is_number
from optfish.inputs.tables.cells.periods import likely_year
from optfish.inputs.tables.cells.words import time_rank

# In order of preference: a comma is often part of a number, and the others never are.
DELIMITERS = ("\t", ";", "|", ",")
SAMPLE_ROWS = 300
SAMPLE_CHARACTERS = 300_000
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def split_text(text: str, name: str, delimiter: str | None) -> CellGrid:
    if re.match(r"\s*(<(!doctype|html|table|\?xml)|\{\s*\"|\[\s*\{|\{\\rtf)", text[:200], re.IGNORECASE):
        raise InputError(f"{name}: this is HTML, XML, JSON or rich text. Save the table as CSV or as .xlsx.")
    if not text.isascii():
        text = text.translate(INVISIBLE)
    hint = re.match(r'"?sep=([^\w\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE)
    if hint:
        text = text[hint.end() :]
        delimiter = delimiter or hint[1]
    delimiter = delimiter or _find_delimiter(text[:SAMPLE_CHARACTERS])
    rows: list[list[Cell]] = []
    lines = []
    width = 0
    line = 1
    try:
        for last_line, cells in _records(text, delimiter):
            if last_line > line or (cells and "\n" in cells[-1]):
                _check_quotes(cells, delimiter, f"{name}, line {line}")
            row: list[Cell] = [cell.strip() for cell in cells]
            if any(row):
                rows.append(row)
                lines.append(line)
                width = max(width, len(row))
                check_size(name, len(rows), width)
            line = last_line + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a cell runs on for too long. Look for a quotation mark that is not closed."
        ) from None
    grid = without_comments(CellGrid(name, rows, lines, delimiter))
    _head_row_names(grid.rows, delimiter)
    return grid


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the number of its last line."""
    last_line = 0

    def lines() -> Iterator[str]:
        for number, line in enumerate(io.StringIO(text)):
            if delimiter == " ":
                line = re.sub(r"^#[# ]*", "#", line.replace("\t", " ").strip()) + "\n"
            # A quotation mark that a comment leaves open must not swallow the rows below it.
            if number == last_line and line.lstrip().startswith("#") and line.count('"') % 2:
                line = line.replace('"', "")
            yield line

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        last_line = reader.line_num
        yield last_line, cells


def _find_delimiter(sample: str) -> str:
    """The delimiter that sets free the most years or, failing that, the most numbers."""
    lines = [line for line in sample.split("\n") if not is_comment([re.split(r"[\s;|,]", line.strip())[0]])]
    sample = "\n".join(lines)
    scores = {mark: _score(sample, mark) for mark in (*DELIMITERS, " ")}
    for measure in (0, 1):
        most = max(scores[mark][measure] for mark in DELIMITERS)
        # Spaces also part the words of titles and the thousands of numbers, so they must win by far.
        if scores[" "][measure] > 2 * most + (2 if most else 0):
            return " "
        if most:
            return next(mark for mark in DELIMITERS if 2 * scores[mark][measure] > most)
    return max(reversed(DELIMITERS), key=sample.count)


def _score(sample: str, delimiter: str) -> tuple[int, int]:
    if delimiter not in sample:
        return 0, 0
    try:
        records = [cells for _, cells in islice(_records(sample, delimiter), SAMPLE_ROWS) if len(cells) > 1]
    except csv.Error:
        records = [line.split(delimiter) for line in sample.split("\n")[:SAMPLE_ROWS] if delimiter in line]
    cells = [cell.strip() for record in records for cell in record[:MAX_COLUMNS]]
    years = sum(likely_year(cell) is not None for cell in cells)
    return years, sum(map(is_number, cells[:2000]))


def _check_quotes(cells: list[str], delimiter: str, place: str) -> None:
    """An open quotation mark would swallow the rows below it without a sign."""
    for cell in cells:
        for line in cell.split("\n")[1:]:
            if sum(is_number(piece.strip(' "')) for piece in line.split(delimiter)) >= 2:
                raise InputError(f"{place}: a quotation mark is not closed. Close it or remove it.")


def _head_row_names(rows: list[list[Cell]], delimiter: str) -> None:
    """R writes a name before each row, and no heading above those names."""
    if len(rows) < 3 or len(rows[0]) < 2 or any(len(row) != len(rows[0]) + 1 for row in rows[1:]):
        return
    if not any(row[-1] for row in rows[1:]):
        return
    if time_rank(rows[0][0]):
        named = all(likely_year(row[1]) and not likely_year(row[0]) for row in rows[1:])
    else:
        named = delimiter in " \t"
    if named:
        rows[0].insert(0, "")
