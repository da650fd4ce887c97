"""What each series of a data file is likely to be, going by its heading, its unit and its labels."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader, Yearly
from optfish.inputs.tables.cells.grid import text_of
from optfish.inputs.tables.cells.periods import LIKELY_YEARS
from optfish.inputs.tables.cells.words import loose, time_rank
from optfish.inputs.tables.series.units import Unit, is_unit_word
from optfish.starter.labels import stock_name, titled_unit
from optfish.starter.vocabulary import (
    ANIMALS,
    CODES,
    FILLERS,
    GEARS,
    MEASURES,
    MONEY,
    ROLE_WORDS,
    SUBJECTS,
    TONNES,
    WEIGHTS,
    WORDS,
    Role,
)


class Evidence(IntEnum):
    """Why a series may be a catch. Only the series with the best evidence in a file are taken for one."""

    NONE = 0
    NAME = 1  # it is named for a fish, is in a unit of weight, or lies in a file that is named for catches
    WEIGHT = 2  # its heading is a weight and nothing else, as "Metric Tons"
    WORD = 3  # its heading says "catch", "landings" or the like


_IN_PROPORTION = 0.002
_FILE_WORDS: dict[Role, str] = {"catch": "catch|landings", "index": "cpue|index", "error": "se|cv"}


@dataclass(frozen=True)
class Offer:
    """A series that a file offers. `rows` are the labels that select it, and `subject` the words of its
    heading that say whose it is. `values` are those that are known, by year. `unit` and `stock` are as the
    file states them, if it does."""

    name: str
    series: Series
    role: Role
    rows: tuple[str, ...]
    subject: tuple[str, ...]
    values: dict[int, float]
    evidence: Evidence
    in_tonnes: bool
    unit: Unit | None = None
    stock: str | None = None

    @property
    def size(self) -> float:
        """The mean of the values above zero."""
        positive = [value for value in self.values.values() if value > 0]
        return sum(value / len(positive) for value in positive)

    def converted(self, unit: Unit) -> Offer:
        """The series in another unit of the same kind, with the `scale` that puts it there."""
        if self.unit is None or self.unit.kind != unit.kind or self.unit.same_as(unit):
            return self
        scale = float(f"{self.unit.size / unit.size:.9g}")
        values = {year: value * scale for year, value in self.values.items()}
        return replace(self, series=self.series.model_copy(update={"scale": scale}), values=values, unit=unit)

    def in_proportion_to(self, other: Offer) -> bool:
        """Whether it is the other in another unit, allowing for rounding to whole numbers."""
        pairs = [(value, other.values[year]) for year, value in self.values.items() if year in other.values]
        ours, theirs = (sum(pair[side] for pair in pairs) for side in (0, 1))
        if len(set(pairs)) < 3 or min(ours, theirs) <= 0:
            return False

        def slack(value: float, total: float) -> float:
            mean = total / len(pairs)
            rounding = 0.5 if value.is_integer() else 0.0
            return (_IN_PROPORTION * mean + min(rounding, 0.02 * mean)) / total

        return all(abs(a / ours - b / theirs) <= slack(a, ours) + slack(b, theirs) for a, b in pairs)


def is_gear(offer: Offer) -> bool:
    """Whether a catch is named for nothing but a gear or a sector, and so is a fleet's and no stock's."""
    words = {word.rstrip("0123456789").removesuffix("s") for word in offer.subject if len(word) > 1} - {"and"}
    if offer.unit is not None and offer.unit.kind == "fish":
        words.discard("fish")
    return bool(words) and words <= GEARS


def offers(source: Source) -> list[Offer]:
    """A file's series and, where catch, indices and errors have a file each as in JABBA, the others'."""
    path = Path(source.file or "")
    role, pattern = _named_for(path)
    offered = _offers_in_file(source, role, own_file=False)
    roles = {offer.role for offer in offered} | {role}
    if pattern is None or {"catch", "index"} <= roles:
        return offered
    for other in sorted(path.parent.iterdir()):
        other_role, other_pattern = _named_for(other)
        if other_pattern == pattern and other_role not in roles and other.is_file():
            offered += _offers_in_file(Source(file=str(other)), other_role, own_file=True)
            roles.add(other_role)
    return offered


def _named_for(path: Path) -> tuple[Role, str | None]:
    """The role that a file's name gives, and that name without it."""
    for role, words in _FILE_WORDS.items():
        pattern, count = re.subn(rf"(?<![A-Za-z])(?i:{words})(?![a-z])", "*", path.name, count=1)
        if count:
            return role, pattern
    return "unknown", None


def _offers_in_file(source: Source, default: Role, own_file: bool) -> list[Offer]:
    reader = Reader(source)
    file = Path(source.file or "")
    offered = []
    # A survey need not cover the year as a catch must, so nothing is added up until its role is known.
    series_offered = reader.offers("mean")
    headings = {_description(yearly)[0] for _, yearly in series_offered.values()}
    for name, (series, yearly) in series_offered.items():
        offer = _offer(name, series, yearly, headings)
        if offer.role == "unknown" and default == "catch":
            offer = replace(offer, evidence=max(offer.evidence, Evidence.NAME))
        elif offer.role == "unknown":
            offer = replace(offer, role=default)
        if offer.role in ("catch", "effort", "unknown"):
            yearly = reader.read(series, "data")
            unit = yearly.unit or titled_unit(yearly, file)
            offer = replace(offer, values=yearly.known, unit=unit, stock=stock_name(yearly))
        if len(set(offer.values.values())) == 1 and offer.role not in ("catch", "error", "effort"):
            offer = replace(offer, role="other")
        if own_file:
            series = series.model_copy(update={"file": source.file})
            offer = replace(offer, name=f"{name} in {file.name}", series=series)
        offered.append(offer)
    return offered


def _description(yearly: Yearly) -> tuple[str, str, dict[str, str]]:
    """A series' column's heading, what the header's other rows say of it, and its labels by heading."""
    assert yearly.parts is not None
    table = yearly.parts.table
    first = yearly.parts.records[0]
    labels = {table.headings[c].name: text_of(table.grid.cell(first.row, c)) for c in table.label_columns}
    if table.column_times:
        return "", "", labels
    heading = table.headings[first.column]
    return heading.name, " ".join(heading.aliases), labels


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    return loose(re.sub("[$€£¥₺]", " money ", text)).split()


def _without_unit(text: str) -> list[str]:
    return _words(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", text)) or _words(text)


def _role(text: str, among_codes: bool) -> Role:
    """A unit in brackets, as in "Catch (t per year)", says nothing of the role unless it is money."""
    for role, codes in CODES.items():
        if among_codes and re.fullmatch(
            rf"(?:{codes})(?:[-_ ]\(?(?:MT|E0\d|1/\w+|ratio|dimensionless)\)?)?", text
        ):
            return role
    words = {re.sub(r"\d+$", "", word) for word in _without_unit(text)} | (MONEY & set(_words(text)))
    return next((role for role, known in WORDS.items() if known & words), "unknown")


def _offer(name: str, series: Series, yearly: Yearly, headings: set[str]) -> Offer:
    """`headings` are those of all the file's columns of numbers."""
    heading, unit, labels = _description(yearly)
    measures = [label for column, label in labels.items() if MEASURES & set(_words(column))]
    subjects = [label for column, label in labels.items() if SUBJECTS & set(_words(column))]
    unit_words = {word for text in (heading, unit, *measures) for word in _words(text)}
    column_names = [] if series.column in (None, *subjects) else [series.column or ""]

    coded = _may_be_code(heading, headings)
    roles = [_role(text, coded) for text in (*measures, *column_names, heading)]
    role: Role = next((role for role in roles if role != "unknown"), "unknown")
    if role in ("catch", "unknown") and _is_money(heading, unit_words, headings):
        role = "other"
    if (role != "catch" and _holds_years(heading, yearly)) or set(_words(heading)) == {"survey", "day"}:
        role = "other"

    named_by_code = column_names and _role(column_names[0], False) != _role(column_names[0], coded)
    subject = () if named_by_code else _subject_words(series.column or "")

    if role == "catch":
        evidence = Evidence.WORD
    elif WEIGHTS & set(_words(heading)) and set(_words(heading)) <= FILLERS:
        evidence = Evidence.WEIGHT
    elif unit_words & WEIGHTS or ANIMALS & set(_words(name)) or (subjects and len(headings) == 1):
        evidence = Evidence.NAME
    else:
        evidence = Evidence.NONE
    rows = _row_labels(series, measures)
    return Offer(name, series, role, rows, subject, yearly.known, evidence, bool(unit_words & TONNES))


def _may_be_code(heading: str, headings: set[str]) -> bool:
    """A bare "TL" is money, unless it stands alone or among other codes."""
    if heading.upper() != "TL" or len(headings) == 1:
        return True
    other_codes = "|".join((CODES["biomass"], CODES["other"], "TC"))
    return any(re.fullmatch(other_codes, other) for other in headings)


def _is_money(heading: str, unit_words: set[str], headings: set[str]) -> bool:
    """It is in a currency, or is a "value" with no weight that stands beside other columns."""
    if (unit_words - {"tl"}) & MONEY:
        return True
    is_called_value = bool({"value", "values"} & set(_words(heading)))
    return is_called_value and len(headings) > 1 and not unit_words & WEIGHTS


def _holds_years(heading: str, yearly: Yearly) -> bool:
    return time_rank(heading) > 1 and all(int(value) in LIKELY_YEARS for value in yearly.known.values())


def _subject_words(column: str) -> tuple[str, ...]:
    """The words of a heading that say whose series it is: "cod" in "Cod catch (t)", and "2" in "index2"."""
    subject = []
    for word in _without_unit(column):
        if word in ROLE_WORDS | FILLERS or is_unit_word(word):
            continue
        stem = re.sub(r"\d+$", "", word)
        subject.append(word.removeprefix(stem) if stem in ROLE_WORDS else word)
    return tuple(subject)


def _row_labels(series: Series, measures: list[str]) -> tuple[str, ...]:
    """The labels that select a series, less those that only say what it measures.

    A stock's catch and index may be on rows that differ in nothing else.
    """
    picked = [label for chosen in series.where.values() for label in chosen]
    rows = tuple(
        label
        for label in picked
        if label not in measures or (_role(label, True) == "unknown" and not WEIGHTS & set(_words(label)))
    )
    return (series.sheet, *rows) if series.sheet and series.where else rows
