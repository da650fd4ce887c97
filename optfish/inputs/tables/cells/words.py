"""How headings and labels are compared, and the ones that have a meaning of their own."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from optfish.inputs.tables.cells.grid import Cell, text_of

YEAR_WORDS = frozenset(
    {"year", "years", "yr", "yy", "yyyy", "yil", "yili", "yillar", "sene", "ano", "anno", "annee", "jahr"}
    | {"jaar", "ar", "aar", "vuosi", "rok", "год", "ετος", "年", "tahun"}
)
TIME_WORDS = frozenset({"season", "sezon", "date", "tarih", "fecha", "datum", "time", "period", "donem"})
MONTH_WORDS = frozenset({"month", "months", "mon", "mo", "mm", "ay", "aylar", "mes", "mois", "monat", "mese"})
QUARTER_WORDS = frozenset({"quarter", "quarters", "qtr", "ceyrek", "trimestre", "quartal", "kvartal"})
STOCK_WORDS = frozenset({"stock", "stockid", "stock id", "stockkeylabel", "fishstock", "species", "tur"})
FLAG_WORDS = frozenset({"flag", "flags", "status", "symbol", "obs status"})

TOTAL = re.compile(r"((grand|sub|genel|ara|annual|yearly) ?)?(totals?|totale?s?|tot|toplam|sum|gesamt|all)\b")
STATISTIC = re.compile(r"(mean|average|avg|ortalama|median|min|max|minimum|maximum|sd|std|count|change)\b")
CODE = re.compile(r"\b(areas?|subarea|division|subdivision|zone|gsa|code|id|key|version)\b")


def plain(text: str) -> str:
    """Without letter case or stray spaces."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


@lru_cache(maxsize=4096)
def loose(text: str) -> str:
    """Without accents or punctuation either, so that "Yıl" is "YIL" and "try_per_usd" is "Try per USD"."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def bare(text: str) -> str:
    """Without a unit or a note in brackets either: "Anchovy (t)" is "anchovy"."""
    return loose(re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[¹²³⁴⁵]", " ", text))


def joined(text: str) -> str:
    return loose(text).replace(" ", "")


SPELLINGS: tuple[Callable[[str], str], ...] = (plain, loose, joined, bare)
"""Ways to compare two names, the strictest first."""


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and TOTAL.match(loose(cell[:40])) is not None


def is_summary(cell: Cell) -> bool:
    """Whether a label marks a row that is worked out from the others."""
    return is_total(cell) or STATISTIC.match(loose(text_of(cell)[:40])) is not None


def is_code(heading: str) -> bool:
    """Whether a column holds numbers that are names, such as area 37.4."""
    return CODE.search(loose(heading)) is not None


def names_stocks(heading: str) -> bool:
    return bare(heading) in STOCK_WORDS


@lru_cache(maxsize=4096)
def heading_words(heading: str) -> tuple[str, ...]:
    """Its words outside brackets, however they are joined: SPiCT's `timeI2` is "time", "i" and "2"."""
    text = re.sub(r"(?i)^(time|obs|stdevfac)(?=[cie]\d*$)", r"\1 ", heading)
    text = re.sub(r"(?i)(survey|index|cpue|catch)(?=year|time|date|month)", r"\1 ", text)
    text = re.sub(r"(?i)(year|time|date|month)(?=survey|index|cpue|catch)", r"\1 ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d\d?(?!\d))", " ", text)
    return tuple(bare(text).split())


def time_rank(heading: Cell) -> int:
    """How surely a heading names the years: 3 for "Year", 2 for "Fishing year", 1 for "Date", else 0."""
    text = text_of(heading)[:60]
    if bare(text) in YEAR_WORDS:
        return 3
    words = heading_words(text)
    if "per" in words or "/" in text:
        return 0
    if YEAR_WORDS.intersection(words):
        return 2
    return 1 if TIME_WORDS.intersection(words) else 0


def dates_rows(heading: str) -> bool:
    """Whether a column could say when its neighbours were measured, as a year class does not."""
    return time_rank(heading) > 0 and not re.search(
        r"class|cohort|brood|birth|updat|revis|modif|publi", loose(heading)
    )
