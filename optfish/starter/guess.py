"""The stocks, the model and the years that a data file suggests."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from optfish.dynamics.fishery import Fishery
from optfish.errors import InputError, listed
from optfish.estimation.task import LEAST_INDEX_VALUES
from optfish.inputs.sources import Source
from optfish.inputs.tables.series.units import TONNES, Unit
from optfish.models.catalogue import MODELS
from optfish.models.declaration import Model
from optfish.starter.roles import Evidence, Offer, is_gear, offers

_DEFAULT_MODELS = {1: "schaefer", 2: "predator-prey"}
_SHARED_YEARS = 0.7
_MOST_INDICES = 20


@dataclass(frozen=True)
class GuessedStock:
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
    stocks: dict[str, GuessedStock]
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
    """A study of the series in a data file, with the given model or else one that suits them."""
    file_name = Path(source.file or "").name
    offered = offers(source)
    default_name = " ".join(label for labels in source.where.values() for label in labels[:2])

    possible = [offer for offer in offered if offer.role in ("catch", "unknown") and offer.size]
    best = max((offer.evidence for offer in possible), default=Evidence.NONE)
    catches = _distinct_catches([offer for offer in possible if offer.evidence == best])
    unit = _common_unit(catches)
    if unit:
        offered = [offer.converted(unit) if offer in catches else offer for offer in offered]
        catches = [offer.converted(unit) for offer in catches]
    choices = catches if best == Evidence.NONE and len(offered) > 1 else []

    stocks = sorted(_stocks(offered, catches, default_name), key=lambda stock: -stock.size)
    if not stocks:
        raise InputError(
            f"{file_name}: none of its series ({listed(offer.name for offer in offered[:10])}) looks like a "
            'catch. Start from the file of catches, or put "catch" in that column\'s heading.'
        )
    if model is None:
        if choices:
            group = [offer for offer in offered if offer.rows == choices[0].rows]
            stocks = _stocks(group, [replace(choices[0], subject=())], default_name)
        model = _default_model(stocks)

    fishery = Fishery(model)
    by_state = _assign_states(stocks, fishery, file_name)
    fished = [by_state[stock.symbol] for stock in fishery.fished]
    years, reason = _years(fished, _has_abundance(by_state), file_name)
    by_state = {state: _drop_short_series(stock, years) for state, stock in by_state.items()}

    used = [offer for stock in by_state.values() for offer in stock.series]
    units = (stock.catch.unit for stock in by_state.values() if stock.catch and not choices)
    return Guess(
        model=model,
        stocks=by_state,
        catch_known=_has_abundance(by_state),
        years=years,
        reason=reason,
        spare=[offer for offer in offered if offer not in (*used, *choices)],
        choices=choices,
        unit=next(filter(None, units), None),
    )


def _has_abundance(stocks: dict[str, GuessedStock]) -> bool:
    """Whether there is an index or effort to fit, so that the catch can be taken as known."""
    return any(stock.indices or stock.effort for stock in stocks.values())


def _default_model(stocks: list[GuessedStock]) -> Model:
    # Two stocks with different years are more likely to share a file than a sea.
    shared = len(stocks[0].years & stocks[-1].years) / len(stocks[0].years | stocks[-1].years)
    return MODELS[_DEFAULT_MODELS[2 if len(stocks) == 2 and shared >= _SHARED_YEARS else 1]]


def _assign_states(stocks: list[GuessedStock], fishery: Fishery, file_name: str) -> dict[str, GuessedStock]:
    """The stocks, which come largest first, by the model's states. The fished states are filled first."""
    fished = [stock.symbol for stock in fishery.fished]
    if len(stocks) < len(fished):
        raise InputError(
            f"{file_name}: {fishery.model.name} has {len(fished)} fished stocks, "
            f"and only {stocks[0].name} seems to have a catch here. Choose another --model."
        )
    if len(fished) == len(fishery.stocks) == 1:
        stocks = sorted(stocks, key=lambda stock: not (stock.indices or stock.effort))
    by_state = dict(zip(fished, stocks, strict=False))
    unfished = [stock.symbol for stock in fishery.stocks if not stock.control]
    for state, stock in zip(unfished, stocks[len(fished) :], strict=False):
        by_state[state] = GuessedStock(stock.name, None, stock.indices)
    return by_state


def _common_unit(catches: list[Offer]) -> Unit | None:
    """The weight that catches in several are converted to: tonnes if any is in them, or else the first's."""
    weights = [offer.unit for offer in catches if offer.unit and offer.unit.kind == "weight"]
    return TONNES if TONNES in weights else next(iter(weights), None)


def _distinct_catches(catches: list[Offer]) -> list[Offer]:
    """Columns in proportion are one series, best taken in tonnes, unless each is called a stock's catch."""
    kept: list[Offer] = []
    for offer in sorted(catches, key=lambda offer: not offer.in_tonnes):
        alike = (other for other in kept if other.rows == offer.rows and offer.in_proportion_to(other))
        if all(offer.role == "catch" and offer.subject != other.subject for other in alike):
            kept.append(offer)
    return kept


def _stocks(offered: list[Offer], all_catches: list[Offer], default_name: str) -> list[GuessedStock]:
    """A stock for each catch, with the indices and effort that lie on the same rows and name it."""
    stocks: dict[str, GuessedStock] = {}
    for rows in dict.fromkeys(offer.rows for offer in offered):
        group = [offer for offer in offered if offer.rows == rows]
        catches = [offer for offer in all_catches if offer.rows == rows]
        shared = _stock_of_fleets(group, catches, default_name)
        if shared and shared.name not in stocks and not any(stock.fleets for stock in stocks.values()):
            stocks[shared.name] = shared
            continue
        # Landings beside catch, or a total beside its parts, is no further stock.
        catches = [offer for offer in catches if offer.subject] or catches[:1]
        for catch in catches:
            related = [
                offer for offer in group if len(catches) == 1 or set(catch.subject) <= set(offer.subject)
            ]
            label = " ".join([*rows, _stock_in_heading(catch)])
            name = _first_usable_name(label, default_name, catch.stock or "")
            while name in stocks:
                name += "_"
            effort = next((offer for offer in related if offer.role == "effort"), None)
            stocks[name] = GuessedStock(name, catch, _indices(related), effort)
    return list(stocks.values())


def _stock_of_fleets(group: list[Offer], catches: list[Offer], default_name: str) -> GuessedStock | None:
    """One stock whose catch is the sum of several, if those are named for nothing but their gears."""
    by_gear = [offer for offer in catches if is_gear(offer)]
    if len(by_gear) < 2 or any(offer.subject and offer not in by_gear for offer in catches):
        return None
    years = set.intersection(*(set(offer.values) for offer in by_gear))
    total = {year: sum(offer.values[year] for offer in by_gear) for year in sorted(years)}
    if not any(total.values()):
        return None
    name = _first_usable_name(" ".join(by_gear[0].rows), default_name, by_gear[0].stock or "")
    return GuessedStock(name, replace(by_gear[0], values=total), _indices(group), fleets=tuple(by_gear))


def _stock_in_heading(catch: Offer) -> str:
    if not catch.subject:
        return ""
    if catch.series.column and (catch.role == "unknown" or not _has_role_word(catch)):
        return catch.series.column
    return " ".join(catch.subject)


def _first_usable_name(*choices: str) -> str:
    """The first of some texts that can be a stock's name."""
    for text in choices:
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        name = " ".join(printable.split())[:150].strip("* ")
        if name:
            return name
    return "fish"


def _has_role_word(offer: Offer) -> bool:
    """A label that is a catch only by its column's heading is the stock's name as it stands."""
    return len(offer.subject) < len((offer.series.column or "").replace("_", " ").split())


def _indices(related: list[Offer]) -> tuple[tuple[Offer, Offer | None], ...]:
    """Several estimates of biomass come from one assessment, so only the longest is used."""
    estimates = sorted(
        (series for series in related if series.role == "biomass"), key=lambda offer: -len(offer.values)
    )
    indices = [offer for offer in related if offer.role == "index"][:_MOST_INDICES] or estimates[:1]
    errors = [offer for offer in related if offer.role == "error"]
    pairs = []
    for index in indices:
        matching = (
            error for error in errors if error.subject == index.subject or len(indices) == len(errors) == 1
        )
        pairs.append(
            (index, next((error for error in matching if set(index.values) <= set(error.values)), None))
        )
    return tuple(pairs)


def _years(stocks: list[GuessedStock], catch_known: bool, file: str) -> tuple[range, str]:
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


def _drop_short_series(stock: GuessedStock, years: range) -> GuessedStock:
    def enough(offer: Offer) -> bool:
        return sum(year in years for year in offer.values) >= LEAST_INDEX_VALUES

    return replace(
        stock,
        indices=tuple(pair for pair in stock.indices if enough(pair[0])),
        effort=stock.effort if stock.effort and enough(stock.effort) else None,
    )
