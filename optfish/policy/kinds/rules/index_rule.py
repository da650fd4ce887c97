"""A quota in proportion to an index of abundance. It needs no model, so it remains when a fit is rejected.

It is a constant harvest rate rule, of the kind that ICES uses for stocks with few data (Fischer, De Oliveira,
Mumford and Kell, 2022).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import InputError, listed, suggest
from optfish.estimation.observations import Index
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.present import Past
from optfish.policy.keys import ByFishedStock, ByFleet, Rate, Rates, Tunable
from optfish.policy.kinds.base import OBSERVED, Mistake, Scope, Situation
from optfish.policy.kinds.sharing import AdvisesQuotas
from optfish.policy.yearly.orders import Assessment, Decide, Order
from optfish.settings import NonNegative, Years, for_stock

MULTIPLIER = 0.8
_TRIGGER_OVER_LOWEST = 1.4


class IndexRule(AdvisesQuotas):
    """A quota in proportion to the index's last two values, and less when they are near their lowest."""

    kind: Literal["index"] = "index"
    index: ByFishedStock[str] | None = None
    """The name of the index to follow, where a stock has several. A stock with none keeps to `rate`."""
    reference: Years | None = None
    """The first and last of the years whose mean of catch over index is the usual harvest rate. The default
    is all of them."""
    multiplier: ByFishedStock[Tunable[NonNegative]] = MULTIPLIER
    """The share of that usual harvest rate which the quota takes."""
    trigger: ByFishedStock[Tunable[NonNegative]] | None = None
    """The index below which the harvest rate is cut in proportion. The default is 1.4 times its lowest value
    on record."""
    max_rate: ByFleet[Rate] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""
    rate: Rates | None = None
    """The rates of the fleets whose stocks have no index. The default is to carry on."""

    title: ClassVar[str] = "Index rule"
    rests_on_model: ClassVar[bool] = False

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        if not scope.advice:
            cause = "this rule goes on from the index on record. Add an [advice] table."
            yield Mistake(("kind",), cause, (("advice",),))
        offered = {stock: scope.indices.get(stock, ()) for stock in scope.fishery.fished_names}
        every_name = [name for names in offered.values() for name in names]
        if not every_name:
            yield Mistake(("kind",), "this rule needs an index of a fished stock. Give one.", OBSERVED)
            return
        if isinstance(self.index, str) and self.index not in every_name:
            yield Mistake(("index",), f"there is no such index. {suggest(self.index, every_name)}", OBSERVED)
            return
        for stock, names in offered.items():
            named = self.index.get(stock) if isinstance(self.index, dict) else None
            if named is not None and named not in names:
                way_out = suggest(named, names) if names else "It has none."
                yield Mistake(("index", stock), f"{stock} has no such index. {way_out}", OBSERVED)
            elif len(names) > 1 and for_stock(self.index, stock) not in names:
                cause = f"{stock} has several indices: {listed(names)}. Name the one to follow."
                yield Mistake(("index",), cause, OBSERVED)

    def followed_index(self, past: Past, stock: str) -> Index | None:
        own = [index for index in past.observations.indices if index.stock == stock]
        named = [index for index in own if index.name == for_stock(self.index, stock)]
        return next(iter(named or own), None)

    def quota_orders(self, situation: Situation) -> Decide:
        horizon = situation.horizon
        assert horizon.present.past is not None
        fishery, catches = horizon.fishery, horizon.fishery.catches
        indices = {stock: self.followed_index(horizon.present.past, stock) for stock in fishery.fished_names}
        stocks = tuple(
            self._stock_rule(horizon, index, situation.key) if index else None for index in indices.values()
        )
        indexed = np.array([[rule is not None] for rule in stocks])
        has_quota = catches.by_fleet(indexed[catches.stock], np.logical_or)
        given = GivenValues(horizon)
        rates = np.where(has_quota, given.ceilings(self.max_rate), given.usual_rates(self.rate))
        return _IndexQuotas(stocks, rates, catches.stock, self.shared(np.ones(indexed.shape), horizon))

    def _stock_rule(self, horizon: Horizon, index: Index, key: str) -> _StockRule:
        past, fishery = horizon.present.past, horizon.fishery
        assert past is not None
        row, on_record = fishery.stock_names.index(index.stock), index.values[index.seen]
        multiplier = for_stock(self.multiplier, index.stock)
        trigger = for_stock(self.trigger, index.stock)
        share = multiplier if isinstance(multiplier, float) else MULTIPLIER
        # An index that is taken at the very start of a year may be in time for that year's quota.
        in_time = index.timing == 0 and past.observations.years in index.seen
        return _StockRule(
            name=index.name,
            row=row,
            last_two=on_record[-2:],
            harvest_rate=share * self._usual_harvest_rate(horizon, index, key),
            trigger=trigger if isinstance(trigger, float) else _TRIGGER_OVER_LOWEST * float(on_record.min()),
            catchability=float(np.exp(np.log(on_record / past.biomass[index.seen, row]).mean())),
            in_time=in_time and horizon.first_year == past.observations.first_year + past.observations.years,
        )

    def _usual_harvest_rate(self, horizon: Horizon, index: Index, key: str) -> float:
        assert horizon.present.past is not None
        data = horizon.present.past.observations
        years = data.first_year + np.arange(data.years)
        ratios = (
            data.landings[:, horizon.fishery.fished_names.index(index.stock)] / index.values[: data.years]
        )
        first, last = self.reference or (years[0], years[-1])
        if first < years[0] or last > years[-1]:
            raise InputError(
                f"{key}.reference: the data run from {years[0]} to {years[-1]}. Keep within that."
            )
        usable = np.isfinite(ratios) & (years >= first) & (years <= last)
        if not usable.any():
            cause = f"no year from {first} to {last} has both landings and a value of {index.name}."
            raise InputError(f"{key}.reference: {cause} Choose years that have.")
        return float(ratios[usable].mean())


@dataclass(frozen=True)
class _StockRule:
    """The rule for the stock in one `row`, whose index has this `name`. Beyond the `last_two` values on
    record come a closed loop's surveys. Without those, the index is taken to read the observed biomass times
    `catchability`. A year's value counts from the next year on, unless the record shows that it comes
    `in_time` for its own."""

    name: str
    row: int
    last_two: Array
    harvest_rate: float
    trigger: float
    catchability: float
    in_time: bool

    def quota(self, assessment: Assessment) -> Array:
        """By run."""
        values = [np.full(assessment.biomass.shape[1], value) for value in self.last_two]
        values += self._later_values(assessment)
        level = np.mean(values[-2:], axis=0)
        cut = np.minimum(level / self.trigger, 1.0) if self.trigger else 1.0
        return np.asarray(self.harvest_rate * level * cut)

    def _later_values(self, assessment: Assessment) -> list[Array]:
        if assessment.records:
            surveyed = assessment.records.indices[self.name][1 if self.in_time else 0 :]
            return [by_run for by_run in surveyed if not np.isnan(by_run).all()]
        observed = [*assessment.earlier, assessment.biomass]
        known = observed[1:] if self.in_time else observed[:-1]
        return [self.catchability * biomass[self.row] for biomass in known[-2:]]


@dataclass(frozen=True)
class _IndexQuotas:
    """`rules` are by fished stock, None for one with no index. `stocks` and `shares` are by catch."""

    rules: tuple[_StockRule | None, ...]
    rates: Array
    stocks: np.ndarray
    shares: Array

    def __call__(self, assessment: Assessment) -> Order:
        no_quota = np.full(assessment.biomass.shape[1], np.nan)
        quotas = np.array([rule.quota(assessment) if rule else no_quota for rule in self.rules])
        return Order(self.rates, quotas[self.stocks] * self.shares)
