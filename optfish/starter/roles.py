"""What each series of a data file is likely to be, going by its heading, its unit and its labels."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Literal

from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader, Yearly
from optfish.inputs.tables.cells import text_of
from optfish.inputs.tables.headers import UNITS
from optfish.inputs.tables.words import loose

Role = Literal["other", "error", "index", "effort", "catch", "biomass", "unknown"]


class Evidence(IntEnum):
    """Why a series may be a catch. Only the series with the best evidence in a file are taken for one."""

    NONE = 0
    NAME = 1  # it is named for a fish, is in a unit of weight, or lies in a file that is named for catches
    WEIGHT = 2  # its heading is a weight and nothing else, as "Metric Tons"
    WORD = 3  # its heading says "catch", "landings" or the like


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_MONEY = _set(
    "price prices fiyat precio prix preis exchange kur cost costs revenue revenues income earnings sales "
    "turnover subsidy money valor valeur wert verdi deger dollar dollars euro euros lira liras sterling yen "
    "yuan kroner kronor krona pesos rand usd eur try tl gbp nok dkk sek isk cad aud nzd jpy cny zar pln"
)
_TONNES = _set("t mt ton tons tonne tonnes tonnen toneladas tonnage tlw")
_WEIGHTS = _TONNES | _set("kt kg kgs kilos kilograms lb lbs pound pounds weight wt quantity qty miktar")
# The first role that has one of a heading's words is taken, so "catch per hour" is no catch.
_WORDS: dict[Role, frozenset[str]] = {
    "other": _MONEY
    | _set(
        "id key tsn low high lower upper lo hi recruitment recruits discards pressure mortality exploitation "
        "temperature temp sst salinity depth length age latitude longitude f fbar fmsy bmsy msy tac quota "
        "percent share ratio"
    ),
    "error": _set("se cv sd stderr error"),
    "index": _set("index indices idx indeks endeks cpue lpue survey abundance acoustic per"),
    "effort": _set("effort caba vessels boats trips hooks"),
    "catch": _set(
        "catch catches landings landing landed ct yield harvest av avi capture captures captura capturas "
        "desembarques debarquements fang fangst removals"
    ),
    "biomass": _set("size ssb tsb bt biomass biyokutle"),
}
# The RAM Legacy database's codes, alone or with a unit, as "TL-MT". Its "TL" is no Turkish lira.
_CODES: dict[Role, str] = {
    "catch": "(?i:T[CL](best)?)",
    "biomass": "(?i:TB(best)?|SSB|survB)",
    "other": "(?i:R|F|M|ER(best)?|TN|RecC|Cpair|Cadvised)|[A-Z]+div[A-Za-z]+",
}
_ANIMALS = _set(
    "fish prey predator albacore anchoveta anchovy abalone bass bigeye bluefin bluefish bonito bream capelin "
    "clam cod crab eel flounder grouper haddock hake halibut hamsi hare herring istavrit krill ling lobster "
    "lufer lynx mackerel marlin menhaden mezgit monkfish mullet mussel octopus oyster palamut perch pike "
    "pilchard plaice pollack pollock pout prawn redfish rockfish saithe salmon sandeel sardine sardinella "
    "scallop shark shrimp skipjack snapper sole sprat squid swordfish trout tuna turbot whiting yellowfin"
)
_GEARS = _set(
    "trawl trawler seine seiner purse purseseine gill gillnet net longline longliner line handline pot trap "
    "dredge troll pole hook baitboat driftnet bottom beam otter midwater artisanal industrial coastal "
    "inshore offshore recreational commercial fleet"
)
_FILLERS = (
    UNITS
    | _WEIGHTS
    | _set("total of the in stock value tsvalue obs column live gutted round whole net gross")
)
_ROLE_WORDS = frozenset().union(*_WORDS.values())
# The headings of columns whose labels say what a row measures, and of those that say whose it is.
_MEASURES = _set("variable indicator tsid measure unit units currency parameter metric element kind type")
_SUBJECTS = _set("species stock stockid fishstock taxon")
_IN_PROPORTION = 0.002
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
    evidence: Evidence
    in_tonnes: bool

    @property
    def size(self) -> float:
        """The mean of the values above zero."""
        positive = [value for value in self.values.values() if value > 0]
        return sum(value / len(positive) for value in positive)

    def in_proportion_to(self, other: Offer) -> bool:
        """Whether it is the other in another unit, allowing for rounding to whole numbers."""
        pairs = [(value, other.values[year]) for year, value in self.values.items() if year in other.values]
        ours, theirs = (sum(pair[side] for pair in pairs) for side in (0, 1))
        if len(set(pairs)) < 3 or min(ours, theirs) <= 0:
            return False

        def slack(value: float, total: float) -> float:
            mean = total / len(pairs)
            return (_IN_PROPORTION * mean + min(0.5 * value.is_integer(), 0.02 * mean)) / total

        return all(abs(a / ours - b / theirs) <= slack(a, ours) + slack(b, theirs) for a, b in pairs)


def is_gear(offer: Offer) -> bool:
    """Whether a catch is named for nothing but a gear or a sector, and so is a fleet's and no stock's."""
    words = {word.rstrip("0123456789").removesuffix("s") for word in offer.subject if len(word) > 1} - {"and"}
    return bool(words) and words <= _GEARS


def offers(source: Source) -> list[Offer]:
    """A file's series and, where catch, indices and errors have a file each as in JABBA, the others'."""
    path = Path(source.file or "")
    role, pattern = _named_for(path)
    found = _offers(source, role, own_file=False)
    roles = {offer.role for offer in found} | {role}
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
    series_offered, found = Reader(source).offers(), []
    headings = {_description(yearly)[0] for _, yearly in series_offered.values()}
    for name, (series, yearly) in series_offered.items():
        offer = _offer(name, series, yearly, headings)
        if offer.role == "unknown" and default == "catch":
            offer = replace(offer, evidence=max(offer.evidence, Evidence.NAME))
        elif offer.role == "unknown":
            offer = replace(offer, role=default)
        if len(set(offer.values.values())) == 1 and offer.role not in ("catch", "error", "effort"):
            offer = replace(offer, role="other")
        if own_file:
            series = series.model_copy(update={"file": source.file})
            offer = replace(offer, name=f"{name} in {Path(source.file or '').name}", series=series)
        found.append(offer)
    return found


def _description(yearly: Yearly) -> tuple[str, str, dict[str, str]]:
    """A series' column's heading, what the header's other rows say of it, and its labels by heading."""
    assert yearly.parts is not None
    table, first = yearly.parts.table, yearly.parts.records[0]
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
    for role, codes in _CODES.items():
        if among_codes and re.fullmatch(
            rf"(?:{codes})(?:[-_ ]\(?(?:MT|E0\d|1/\w+|ratio|dimensionless)\)?)?", text
        ):
            return role
    words = {re.sub(r"\d+$", "", word) for word in _without_unit(text)} | (_MONEY & set(_words(text)))
    return next((role for role, known in _WORDS.items() if known & words), "unknown")


def _offer(name: str, series: Series, yearly: Yearly, headings: set[str]) -> Offer:
    """`headings` are those of all the file's columns of numbers."""
    heading, unit, labels = _description(yearly)
    measures = [label for column, label in labels.items() if _MEASURES & set(_words(column))]
    subjects = [label for column, label in labels.items() if _SUBJECTS & set(_words(column))]
    # A bare "TL" is money, unless it stands alone or among other codes.
    others = "|".join((_CODES["biomass"], _CODES["other"], "TC"))
    coded = heading.upper() != "TL" or len(headings) == 1 or any(re.fullmatch(others, h) for h in headings)
    own = [] if series.column in (None, *subjects) else [series.column or ""]
    roles = [_role(text, coded) for text in (*measures, *own, heading)]
    role = next((role for role in roles if role != "unknown"), roles[-1])
    units = {word for text in (heading, unit, *measures) for word in _words(text)}
    valued = {"value", "values"} & set(_words(heading)) and len(headings) > 1 and not units & _WEIGHTS
    if role in ("catch", "unknown") and (valued or (units - {"tl"}) & _MONEY):
        role = "other"
    words = _without_unit(series.column or "")
    subject = tuple(
        word[len(bare) :] if bare in _ROLE_WORDS else word
        for word in words
        if word not in _ROLE_WORDS | _FILLERS
        for bare in [re.sub(r"\d+$", "", word)]
    )
    if own and _role(own[0], False) != _role(own[0], coded):
        subject = ()
    if role == "catch":
        evidence = Evidence.WORD
    elif _WEIGHTS & set(_words(heading)) and set(_words(heading)) <= _FILLERS:
        evidence = Evidence.WEIGHT
    elif units & _WEIGHTS or _ANIMALS & set(_words(name)) or (subjects and len(headings) == 1):
        evidence = Evidence.NAME
    else:
        evidence = Evidence.NONE
    picked = [label for chosen in series.where.values() for label in chosen]
    # A stock's catch and index may be on rows that differ only in what they measure.
    rows = tuple(
        label
        for label in picked
        if label not in measures or (_role(label, True) == "unknown" and not _WEIGHTS & set(_words(label)))
    )
    rows = (series.sheet, *rows) if series.sheet and series.where else rows
    return Offer(name, series, role, rows, subject, yearly.known, evidence, bool(units & _TONNES))
