"""What each series of a data file is likely to be, going by its heading."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader
from optfish.inputs.tables.headers import UNITS
from optfish.inputs.tables.words import loose

Role = Literal["other", "error", "index", "effort", "catch", "biomass", "unknown"]

# The first role that has one of a heading's words is taken, so "catch per hour" is no catch.
_WORDS: dict[Role, str] = {
    "other": "price prices fiyat usd eur try tl exchange kur cost revenue id key low high lower upper lo hi "
    "recruitment recruits discards pressure mortality temperature temp sst f fbar tac quota",
    "error": "se cv sd stderr error",
    "index": "index indices idx indeks endeks cpue lpue survey abundance acoustic per",
    "effort": "effort caba vessels boats trips hooks",
    "catch": "catch catches landings landing landed ct yield harvest av avi capture captures captura",
    "biomass": "size ssb bt biomass biyokutle",
}
_FILLERS = UNITS | {"total", "of", "the", "in", "stock", "value", "unit", "column"}
_ROLE_WORDS = frozenset(" ".join(_WORDS.values()).split())
_FILE_WORDS: dict[Role, str] = {"catch": "catch|landings", "index": "cpue|index", "error": "se|cv"}


@dataclass(frozen=True)
class Offer:
    """A series that a file offers. `rows` are the labels that select it, and `subject` the words of its
    heading that say whose it is. `values` are those that are known, by year."""

    name: str
    series: Series
    role: Role
    rows: tuple[str, ...]
    subject: tuple[str, ...]
    values: dict[int, float]

    @property
    def size(self) -> float:
        """The mean of the values above zero."""
        positive = [value for value in self.values.values() if value > 0]
        return sum(value / len(positive) for value in positive)


def offers(source: Source) -> list[Offer]:
    """A file's series and, where catch, indices and errors have a file each as in JABBA, the others'."""
    path = Path(source.file or "")
    role, pattern = _named_for(path)
    found = _offers(source, role, own_file=False)
    roles = {offer.role for offer in found}
    if pattern is None or {"catch", "index"} <= roles:
        return found
    for other in sorted(path.parent.iterdir()):
        other_role, other_pattern = _named_for(other)
        if other_pattern == pattern and other_role not in roles and other.is_file():
            found += _offers(Source(file=str(other)), other_role, own_file=True)
            roles.add(other_role)
    return found


def _named_for(path: Path) -> tuple[Role, str | None]:
    """The role that a file's name gives, and that name without it."""
    for role, words in _FILE_WORDS.items():
        pattern, count = re.subn(rf"(?<![A-Za-z])(?i:{words})(?![a-z])", "*", path.name, count=1)
        if count:
            return role, pattern
    return "unknown", None


def _offers(source: Source, default: Role, own_file: bool) -> list[Offer]:
    reader, found = Reader(source), []
    columns = reader.columns()
    for name, series in reader.offers().items():
        yearly = columns[name]
        values = {y: v for y, v in zip(yearly.years, yearly.values, strict=True) if not math.isnan(v)}
        heading = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", series.column or "")
        # A unit in brackets, as in "Catch (t per year)", says nothing of the role.
        words = loose(re.sub(r"\([^()]*\)", " ", heading)).split() or loose(heading).split()
        plain = [re.sub(r"\d+$", "", word) for word in words]
        role = next((role for role, known in _WORDS.items() if set(known.split()) & set(plain)), default)
        if len(set(values.values())) == 1 and role not in ("catch", "error", "effort"):
            role = "other"
        subject = tuple(
            word[len(bare) :] if bare in _ROLE_WORDS else word
            for word, bare in zip(words, plain, strict=True)
            if word not in _ROLE_WORDS | _FILLERS
        )
        rows = tuple(label for labels in series.where.values() for label in labels)
        rows = (series.sheet, *rows) if series.sheet and series.where else rows
        if own_file:
            series = series.model_copy(update={"file": source.file})
            name = f"{name} in {Path(source.file or '').name}"
        found.append(Offer(name, series, role, rows, subject, values))
    return found
