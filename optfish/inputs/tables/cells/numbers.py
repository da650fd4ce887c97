"""Numbers as people write them, and the decimal mark that a file uses."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from optfish.inputs.tables.cells.grid import Cell, text_of

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#yok", "<na>", "nan", "null", "none", "nd", "n.d.", "no data"}
    | {"missing", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…", ":", "?"}
)
# FAO's flags on a 0 that is no true zero, in the old symbols and the new letters.
NO_DATA_FLAGS = frozenset({"...", "…", "..", ".", "M", "O", "Q", "L"})
LONGEST = 60
# A spreadsheet's errors, as Excel and LibreOffice write them in English and in other languages.
ERROR = re.compile(
    r"#(?:[¡¿]?[^\W\d_][\w/.]{1,15}[!?]|N/?[ADV]|N\.A\.|N/B|YOK|Н/Д|SAKNAS|GETTING_DATA)"
    r"|(?:Err|Error|Hata|Fehler) ?: ?[57]\d\d"
)

# Eurostat's letters, as in "31250.5 p". More than two come in order, which tells them from "eur" and "usd".
EUROSTAT_FLAGS = r"(?!bn)(?:[bcdefinprsuz]{1,2}|(?=[a-z])b?c?d?e?f?i?n?p?r?s?u?z?)"
FOOTNOTE = re.compile(
    rf"(?<=\d)(?:\s?[*†‡¹²³⁴⁵⁶⁷⁸⁹]+|\s?[(\[][a-z]{{1,2}}[)\]]|\s[EFIPRN]|\s+{EUROSTAT_FLAGS})$"
)
FLAGGED_GAP = re.compile(r":\s*\(?[a-z]{0,4}(?:[@|][a-z])?\)?")
FLAGGED_ZERO = re.compile(r"0\s+(\S{1,3})")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}" if thousands == "," else "(?!)"
    whole = rf"(?:\d+|{grouped}|{lakhs})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number(cell: Cell, decimal: str) -> float | None:
    """A cell's finite value under a decimal mark, or None where it has none."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    if len(cell) > LONGEST:
        return None
    if cell.isascii() and cell.isdigit():
        return float(cell)
    # Footnotes go first: normalising would turn a raised 2 into a digit.
    text = FOOTNOTE.sub("", cell)
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):
            return None
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if not PATTERNS[decimal].fullmatch(text):
        return None
    value = float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else None


def is_number(cell: Cell) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_error(cell: Cell) -> bool:
    """Whether a cell shows what a formula that failed does, such as #DIV/0! or Err:502."""
    return isinstance(cell, str) and cell[:1] in "#EHF" and ERROR.fullmatch(cell) is not None


def is_missing(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return math.isnan(cell)
    if cell.lower() in MISSING or is_error(cell):
        return True
    return cell[0] == ":" and FLAGGED_GAP.fullmatch(cell.lower()) is not None


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    shown = set()
    for cell in set(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in PATTERNS if number(cell, mark) is not None]
            if len(fitting) == 1:
                shown.add(fitting[0])
    return shown


@dataclass(frozen=True)
class Marks:
    """What stands in a file for no value and for zero."""

    missing: frozenset[Cell]
    zero: frozenset[Cell]

    @classmethod
    def of(cls, missing: Iterable[str], zero: Iterable[str]) -> Marks:
        return cls(frozenset(map(_mark, missing)), frozenset(map(_mark, zero)))

    def value(self, cell: Cell, flag: Cell = "") -> float | None:
        """NaN or 0 where the cell, or the flag beside it, is a mark. None where it is not."""
        if self.missing or self.zero:
            mark = _mark(cell)
            if mark in self.zero:
                return 0.0
            if mark in self.missing:
                return math.nan
        attached = FLAGGED_ZERO.fullmatch(cell) if isinstance(cell, str) else None
        if attached:
            if attached[1] in ("0", "-"):
                return 0.0
            if attached[1] in NO_DATA_FLAGS:
                cell = 0.0
                flag = attached[1]
        if flag in NO_DATA_FLAGS and 0 in (number(cell, "."), number(cell, ",")):
            return 0.0 if _mark(flag) in self.zero else math.nan
        return math.nan if is_missing(cell) else None


def _mark(cell: Cell) -> Cell:
    """-999, "-999.0" and "-999,0" are one mark."""
    for decimal in PATTERNS:
        value = number(cell, decimal)
        if value is not None:
            return value
    return text_of(cell).strip().casefold().replace("…", "...")
