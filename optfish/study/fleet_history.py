"""A history by stock, shared out among the fleets.

A fit finds one fishing mortality for each stock and year. Costs, quotas and policies belong to fleets, so
each stock's mortality is split into the partial mortalities of the fleets that catch it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.fishery import Catches
from optfish.dynamics.fleets import Efforts
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.landing import rates_that_land
from optfish.dynamics.members import Members
from optfish.dynamics.path import TALLIES, Path
from optfish.dynamics.process import Process
from optfish.dynamics.simulator import Values, simulate
from optfish.inputs.loading import Inputs
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.present import RECENT_YEARS, Mix, RecordedRates
from optfish.policy.run import Run

_SETTLED = 1e-8  # in the logarithm of a mortality
_ASTRAY = 0.2  # of a state in the history
_MOST_CONCENTRATED = 10  # times the stock's own rate


def by_fleet(inputs: Inputs, histories: Members) -> tuple[RecordedRates, Path]:
    """The fleets' yearly rates, and the path that they give."""
    fishery = histories.fishery
    catches = fishery.catches
    years = len(histories.rates)
    has_shared_stock = len(catches) > len(fishery.fished)
    has_mixed_fleet = len(catches) > len(fishery.fleets)
    shares = _shares(inputs, years)
    mortalities = histories.rates[:, catches.stock] * shares
    if len(inputs.data.fleet_landings) and has_shared_stock:
        mortalities = _landing_their_shares(inputs, histories, shares, mortalities)
    # In a year in which a fleet lands only other stocks than its main one, it still needs a rate.
    least = 1e-9 * catches.by_fleet(mortalities, np.maximum)
    rates = np.maximum(mortalities[:, catches.main], least) / catches.factors[catches.main]
    factors = _ratio(mortalities, rates[:, catches.fleet], np.nan_to_num(catches.factors))
    efforts = Efforts.of(fishery, rates.repeat(12, axis=0), fishery.fleet_profiles(years), factors)
    discount_rate = inputs.scenario.economics.discount_rate or 0.0
    path = histories.path(discount_rate)
    if has_shared_stock:
        path = _path_under(efforts, histories.values, Grid(years), histories.process, discount_rate)
    path = efforts.by_fleet(path, TALLIES, discount_rate)
    last_efforts = path.yearly("effort")[-1]
    return RecordedRates(fishery, rates, last_efforts, factors if has_mixed_fleet else None), path


def _ratio(amount: Array, whole: Array, otherwise: Array | float) -> Array:
    """`amount` over `whole`, or `otherwise` where the whole is nothing."""
    return np.where(whole > 0, amount / np.where(whole > 0, whole, 1.0), otherwise)


def _path_under(
    efforts: Efforts, values: Values, grid: Grid, process: Process, discount_rate: float | None = None
) -> Path:
    """The path under the fleets' `efforts`. It has the tallies for money only with a `discount_rate`."""
    return simulate(
        efforts.fishery,
        values,
        grid,
        efforts.controls,
        fishing=efforts.profiles,
        process=process,
        discount_rate=discount_rate or 0.0,
        tallies=() if discount_rate is None else TALLIES,
    )


def _shares(inputs: Inputs, years: int) -> Array:
    """Each catch's share of its stock, [year, catch, 1]: of the landings on record, or else by the given
    rates. A year with no record has the shares of all years."""
    catches = inputs.fishery.catches
    columns = []
    for (fleet, stock), factor in zip(catches.names, catches.factors[:, 0], strict=True):
        by_given_rate = np.full(years, factor * (inputs.scenario.fleet(fleet).rate or 0.0))
        columns.append(inputs.data.fleet_landings.get((fleet, stock), by_given_rate))
    amounts = np.array(columns).T[..., None]
    known = catches.by_stock(amounts)[:, catches.stock] > 0
    return np.where(known, catches.shares(amounts), catches.shares(np.nansum(amounts, axis=0)))


def _landing_their_shares(inputs: Inputs, histories: Members, shares: Array, guess: Array) -> Array:
    """The mortalities [year, catch, member] with which the fleets, each in its own season, land their
    shares."""
    catches = histories.fishery.catches
    undivided = histories.path()
    wanted = undivided.yearly("landings")[:, catches.stock] * shares
    # Where given rates share a stock, they share its mortality and not its landings.
    alone = np.bincount(catches.stock)[catches.stock, None] == 1
    recorded = alone | np.array([[pair in inputs.data.fleet_landings] for pair in catches.names])
    mortalities = guess.copy()
    states = undivided.states[0]
    for year in range(len(guess)):
        # Set landings let a small difference grow, so a member that strays goes back to its history.
        close = np.isclose(states, undivided.states[12 * year], rtol=_ASTRAY, atol=0).all(axis=0)
        starts = np.where(close, states, undivided.states[12 * year])
        one_year = _OneYear(histories, year, starts, wanted[year])
        caps = _MOST_CONCENTRATED * histories.rates[year, catches.stock]
        steered = recorded & (wanted[year] > 0) & (guess[year] > 0)
        with np.errstate(all="ignore"):
            settled = rates_that_land(one_year.filled, guess[year], caps, steered, _SETTLED)
        mortalities[year] = np.where(np.isnan(settled), guess[year], settled)
        states = one_year.path(mortalities[year], np.arange(len(histories))).states[-1]
    return mortalities


@dataclass(frozen=True)
class _OneYear:
    """A `year` of some histories from `starts` [state, member], in which each catch is to be as `wanted`."""

    histories: Members
    year: int
    starts: Array
    wanted: Array

    def path(self, mortalities: Array, members: NDArray[np.intp]) -> Path:
        fishery = self.histories.fishery
        values = {name: by_member[members] for name, by_member in self.histories.values.items()}
        values |= fishery.model.starting_at(self.starts[:, members])
        process = self.histories.process.from_year(self.year).select(members.tolist())
        at_one = np.ones((12, len(fishery.fleets), 1))
        efforts = Efforts.of(fishery, at_one, fishery.fleet_profiles(1), mortalities[None])
        return efforts.by_fleet(_path_under(efforts, values, Grid.seasonal(fishery, 1), process), (), 0.0)

    def filled(self, mortalities: Array, members: NDArray[np.intp]) -> Array:
        """The share of what is wanted that each catch lands, [catch, member]."""
        return np.asarray(self.path(mortalities, members).yearly("catches")[0] / self.wanted[:, members])


def with_fleet_mix(inputs: Inputs, horizon: Horizon, past: Path | None) -> Horizon:
    """The horizon with how its fleets now share the fishing: as given, or as in the last years of the
    `past`."""
    if not horizon.fishery.named_fleets:
        return horizon
    horizon = horizon.with_mix(_mix_of_mortalities(inputs, horizon))
    if past is None:
        # With no history, one year at the given rates shows who lands what.
        first_year = replace(horizon.modelled_for(1), changes=())
        past = Run(first_year, Calendar.of(first_year), GivenValues(first_year).rates("fitted")[None]).path
    shares = _shares_of_landings(inputs, horizon.fishery.catches, past)
    return horizon.with_mix(replace(horizon.present.mix, shares=shares))


def _mix_of_mortalities(inputs: Inputs, horizon: Horizon) -> Mix:
    """Each catch's mortality per unit of its fleet's rate, and each fleet's portion of its main stock's."""
    fishery = horizon.fishery
    catches = fishery.catches
    factors = catches.factors
    portions = 1 / catches.by_stock(np.nan_to_num(factors))[catches.main_stock].clip(1e-300)
    recorded = horizon.present.recorded
    if recorded is not None:
        rates_by_catch = recorded.rates[:, catches.fleet]
        mortalities = rates_by_catch * (factors if recorded.factors is None else recorded.factors)
        factors = np.where(np.isnan(factors), _recent_ratio(mortalities, rates_by_catch, 0.0), factors)
        on_main_stock = catches.by_stock(mortalities)[:, catches.main_stock]
        portions = _recent_ratio(recorded.rates, on_main_stock, portions)
    given_rates = np.array([[inputs.scenario.fleet(name).rate] for name in fishery.fleet_names], float)
    controls = np.array([horizon.values[name] for name in fishery.controls])[catches.main_stock]
    portions = np.where(np.isnan(given_rates), portions, _ratio(given_rates, controls, portions))
    return Mix(factors[None], portions)


def _shares_of_landings(inputs: Inputs, catches: Catches, past: Path) -> Array:
    """Each catch's share of its stock's recent landings: those on record, or else the model's."""
    landed = past.yearly("catches")[..., :1].copy()
    for pair, on_record in inputs.data.fleet_landings.items():
        landed[:, catches.names.index(pair), 0] = on_record
    # A year counts for a stock only if every fleet's landings of it are known.
    landed[np.isnan(catches.by_stock(landed)[:, catches.stock])] = 0.0
    stock_totals = catches.by_stock(landed)[:, catches.stock]
    return _recent_ratio(landed, stock_totals, catches.shares(0 * landed[0]))


def _recent_ratio(amounts: Array, wholes: Array, otherwise: Array | float) -> Array:
    """The ratio of their sums over the last years or, where those have nothing, over all."""
    ever = _ratio(amounts.sum(axis=0), wholes.sum(axis=0), otherwise)
    return _ratio(amounts[-RECENT_YEARS:].sum(axis=0), wholes[-RECENT_YEARS:].sum(axis=0), ever)
