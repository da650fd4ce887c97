"""The stocks, the model and the years that a data file suggests."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from optfish.dynamics.fishery import Fishery
from optfish.errors import InputError, listed
from optfish.estimation.task import LEAST_INDEX_VALUES
from optfish.inputs.sources import Source
from optfish.inputs.tables.units import TONNES, Unit
from optfish.models.catalogue import MODELS
from optfish.models.declaration import Model
from optfish.starter.roles import Evidence, Offer, is_gear, offers

_DEFAULT_MODELS = {1: "schaefer", 2: "predator-prey"}
_SHARED_YEARS = 0.7
_MOST_INDICES = 20


@dataclass(frozen=True)
class Stock:
    """`indices` are pairs of an index and its standard errors."""

    name: str
    catch: Offer | None
    indices: tuple[tuple[Offer, Offer | None], ...] = ()
    effort: Offer | None = None
    fleets: tuple[Offer, ...] = ()
    """The parts that `catch` is the sum of, where those are by gear."""

    @property
    def size(self) -> float:
        return self.catch.size if self.catch else 0.0

    @property
    def years(self) -> set[int]:
        return set(self.catch.values) if self.catch else set()

    @property
    def series(self) -> list[Offer]:
        named = (self.catch, self.effort, *self.fleets, *(offer for pair in self.indices for offer in pair))
        return [offer for offer in named if offer]


@dataclass(frozen=True)
class Guess:
    """`stocks` are by state. `years` are given where some of the catch is left out, for the `reason`.
    `unit` is that of the catches, where the file states one.

    Where nothing shows which series is the catch, `choices` lists those that may be, and the first stands in.
    """

    model: Model
    stocks: dict[str, Stock]
    catch_known: bool
    years: range
    reason: str
    spare: list[Offer]
    choices: list[Offer]
    unit: Unit | None

    @property
    def gaps(self) -> list[int]:
        """The years in which some stock's catch is missing."""
        catches = [stock.years for stock in self.stocks.values() if stock.catch]
        return [year for year in self.years if not all(year in known for known in catches)]


def guess(source: Source, model: Model | None) -> Guess:
    file, offered = Path(source.file or ""), offers(source)
    unnamed = " ".join(label for labels in source.where.values() for label in labels[:2])
    possible = [offer for offer in offered if offer.role in ("catch", "unknown") and offer.size]
    best = max((offer.evidence for offer in possible), default=Evidence.NONE)
    catches = _distinct([offer for offer in possible if offer.evidence == best])
    if unit := _common_unit(catches):
        offered = [offer.converted(unit) if offer in catches else offer for offer in offered]
        catches = [offer.converted(unit) for offer in catches]
    choices = catches if best == Evidence.NONE and len(offered) > 1 else []
    stocks = sorted(_stocks(offered, catches, unnamed), key=lambda stock: -stock.size)
    if not stocks:
        raise InputError(
            f"{file.name}: none of its series ({listed(offer.name for offer in offered[:10])}) looks like a "
            'catch. Start from the file of catches, or put "catch" in that column\'s heading.'
        )
    if choices and model is None:
        group = [offer for offer in offered if offer.rows == choices[0].rows]
        stocks = _stocks(group, [replace(choices[0], subject=())], unnamed)
    if model is None:
        # Two stocks with different years are more likely to share a file than a sea.
        shared = len(stocks[0].years & stocks[-1].years) / len(stocks[0].years | stocks[-1].years)
        model = MODELS[_DEFAULT_MODELS[2 if len(stocks) == 2 and shared >= _SHARED_YEARS else 1]]
    fishery = Fishery(model)
    fished = [stock.state for stock in fishery.fished]
    if len(stocks) < len(fished):
        raise InputError(
            f"{file.name}: {model.name} has {len(fished)} fished stocks, and only {stocks[0].name} seems to "
            "have a catch here. Choose another --model."
        )
    if len(fished) == len(fishery.stocks) == 1:
        stocks.sort(key=lambda stock: not (stock.indices or stock.effort))
    by_state = dict(zip(fished, stocks, strict=False))
    unfished = [stock.state for stock in fishery.stocks if not stock.control]
    for state, stock in zip(unfished, stocks[len(fished) :], strict=False):
        by_state[state] = Stock(stock.name, None, stock.indices)
    catch_known = any(stock.indices or stock.effort for stock in by_state.values())
    years, reason = _years([by_state[state] for state in fished], catch_known, file.name)
    by_state = {state: _within(stock, years) for state, stock in by_state.items()}
    catch_known = any(stock.indices or stock.effort for stock in by_state.values())
    used = [offer for stock in by_state.values() for offer in stock.series]
    spare = [offer for offer in offered if offer not in (*used, *choices)]
    units = (stock.catch.unit for stock in by_state.values() if stock.catch and not choices)
    return Guess(model, by_state, catch_known, years, reason, spare, choices, next(filter(None, units), None))


def _common_unit(catches: list[Offer]) -> Unit | None:
    """The weight that catches in several are converted to: tonnes if any is in them, or else the first's."""
    weights = [offer.unit for offer in catches if offer.unit and offer.unit.kind == "weight"]
    return TONNES if TONNES in weights else next(iter(weights), None)


def _distinct(catches: list[Offer]) -> list[Offer]:
    """Columns in proportion are one series, best taken in tonnes, unless each is called a stock's catch."""
    kept: list[Offer] = []
    for offer in sorted(catches, key=lambda offer: not offer.in_tonnes):
        alike = (other for other in kept if other.rows == offer.rows and offer.in_proportion_to(other))
        if all(offer.role == "catch" and offer.subject != other.subject for other in alike):
            kept.append(offer)
    return kept


def _stocks(offered: list[Offer], all_catches: list[Offer], unnamed: str) -> list[Stock]:
    stocks: dict[str, Stock] = {}
    for rows in dict.fromkeys(offer.rows for offer in offered):
        group = [offer for offer in offered if offer.rows == rows]
        catches = [offer for offer in all_catches if offer.rows == rows]
        if len(by_gear := [offer for offer in catches if is_gear(offer)]) > 1 and all(
            offer in by_gear or not offer.subject for offer in catches
        ):
            name = _name(" ".join(rows), unnamed, by_gear[0].stock or "")
            years = set.intersection(*(set(offer.values) for offer in by_gear))
            total = {year: sum(offer.values[year] for offer in by_gear) for year in sorted(years)}
            if (
                any(total.values())
                and name not in stocks
                and not any(each.fleets for each in stocks.values())
            ):
                stocks[name] = Stock(
                    name, replace(by_gear[0], values=total), _indices(group), None, tuple(by_gear)
                )
                continue
        # Landings beside catch, or a total beside its parts, is no further stock.
        catches = [offer for offer in catches if offer.subject] or catches[:1]
        for catch in catches:
            own = [o for o in group if len(catches) == 1 or set(catch.subject) <= set(o.subject)]
            whole = catch.series.column if catch.role == "unknown" or not _has_role_word(catch) else None
            label = " ".join([*rows, (whole or " ".join(catch.subject)) if catch.subject else ""])
            name = _name(label, unnamed, catch.stock or "")
            while name in stocks:
                name += "_"
            effort = next((offer for offer in own if offer.role == "effort"), None)
            stocks[name] = Stock(name, catch, _indices(own), effort)
    return list(stocks.values())


def _name(*choices: str) -> str:
    """The first of some texts that can be a stock's name."""
    for text in choices:
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        if name := " ".join(printable.split())[:150].strip("* "):
            return name
    return "fish"


def _has_role_word(offer: Offer) -> bool:
    """A label that is a catch only by its column's heading is the stock's name as it stands."""
    return len(offer.subject) < len((offer.series.column or "").replace("_", " ").split())


def _indices(own: list[Offer]) -> tuple[tuple[Offer, Offer | None], ...]:
    """Several estimates of biomass come from one assessment, so only the longest is used."""
    estimates = sorted((o for o in own if o.role == "biomass"), key=lambda offer: -len(offer.values))
    indices = [offer for offer in own if offer.role == "index"][:_MOST_INDICES] or estimates[:1]
    errors = [offer for offer in own if offer.role == "error"]
    pairs = []
    for index in indices:
        matching = (e for e in errors if e.subject == index.subject or len(indices) == len(errors) == 1)
        pairs.append((index, next((e for e in matching if set(index.values) <= set(e.values)), None)))
    return tuple(pairs)


def _years(stocks: list[Stock], catch_known: bool, file: str) -> tuple[range, str]:
    catches = [offer.values for stock in stocks for offer in stock.fleets or [stock.catch] if offer]
    every = set().union(*catches)
    start = min(year for catch in catches for year, value in catch.items() if value > 0)
    years = range(start, max(every) + 1)
    reason = f"nothing was landed before {start}" if start > min(every) else ""
    if not catch_known:
        return years, reason
    # The posterior estimates a catch that is missing between these years.
    first, last = max(start, *map(min, catches)), min(map(max, catches))
    if last < first:
        raise InputError(f"{file}: the catches have no year in common. Choose rows with --set data.where.")
    return range(first, last + 1), reason if first == start else ""


def _within(stock: Stock, years: range) -> Stock:
    def enough(offer: Offer) -> bool:
        return sum(year in years for year in offer.values) >= LEAST_INDEX_VALUES

    return replace(
        stock,
        indices=tuple(pair for pair in stock.indices if enough(pair[0])),
        effort=stock.effort if stock.effort and enough(stock.effort) else None,
    )
