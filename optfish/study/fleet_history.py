"""A history by stock, shared out among the fleets."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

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
_ASTRAY = 0.2
_MOST_CONCENTRATED = 10  # times the stock's own rate


def by_fleet(inputs: Inputs, histories: Members) -> tuple[RecordedRates, Path]:
    """The fleets' yearly rates, and the path that they give."""
    fishery, catches, years = histories.fishery, histories.fishery.catches, len(histories.rates)
    shares = _shares(inputs, years)
    mortalities = histories.rates[:, catches.stock] * shares
    if len(inputs.data.fleet_landings) and len(catches) > len(fishery.fished):
        mortalities = _landing_their_shares(inputs, histories, shares, mortalities)
    # In a year in which a fleet lands only other stocks than its main one, it still needs a rate.
    least = 1e-9 * catches.by_fleet(mortalities, np.maximum)
    rates = np.maximum(mortalities[:, catches.main], least) / catches.factors[catches.main]
    factors = _over(mortalities, rates[:, catches.fleet], np.nan_to_num(catches.factors))
    efforts = Efforts.of(fishery, rates.repeat(12, axis=0), fishery.fleet_profiles(years), factors)
    discount_rate = inputs.scenario.economics.discount_rate or 0.0
    path = histories.path(discount_rate)
    if len(catches) > len(fishery.fished):
        path = _fished(efforts, histories.values, Grid(years), histories.process, discount_rate)
    path = efforts.by_fleet(path, TALLIES, discount_rate)
    mixed = len(catches) > len(fishery.fleets)
    return RecordedRates(fishery, rates, path.yearly("effort")[-1], factors if mixed else None), path


def _over(amount: Array, whole: Array, otherwise: Array | float) -> Array:
    return np.where(whole > 0, amount / np.where(whole > 0, whole, 1.0), otherwise)


def _fished(
    efforts: Efforts, values: Values, grid: Grid, process: Process, discount_rate: float | None = None
) -> Path:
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
    catches, recorded = inputs.fishery.catches, inputs.data.fleet_landings
    columns = [
        recorded.get(pair, np.full(years, factor * (inputs.scenario.fleet(pair[0]).rate or 0.0)))
        for pair, factor in zip(catches.names, catches.factors[:, 0], strict=True)
    ]
    amounts = np.array(columns).T[..., None]
    known = catches.by_stock(amounts)[:, catches.stock] > 0
    return np.where(known, catches.shares(amounts), catches.shares(np.nansum(amounts, axis=0)))


def _landing_their_shares(inputs: Inputs, histories: Members, shares: Array, guess: Array) -> Array:
    """The mortalities [year, catch, member] with which the fleets, each in its own season, land their
    shares."""
    catches, whole = histories.fishery.catches, histories.path()
    wanted = whole.yearly("landings")[:, catches.stock] * shares
    # Where given rates share a stock, they share its mortality and not its landings.
    alone = np.bincount(catches.stock)[catches.stock, None] == 1
    recorded = alone | np.array([[pair in inputs.data.fleet_landings] for pair in catches.names])
    mortalities, states = guess.copy(), whole.states[0]
    for year in range(len(guess)):
        # Set landings let a small difference grow, so a member that strays goes back to its history.
        close = np.isclose(states, whole.states[12 * year], rtol=_ASTRAY, atol=0).all(axis=0)
        one_year = _OneYear(histories, year, np.where(close, states, whole.states[12 * year]), wanted[year])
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
        return efforts.by_fleet(_fished(efforts, values, Grid.seasonal(fishery, 1), process), (), 0.0)

    def filled(self, mortalities: Array, members: NDArray[np.intp]) -> Array:
        return np.asarray(self.path(mortalities, members).yearly("catches")[0] / self.wanted[:, members])


def mixed(inputs: Inputs, horizon: Horizon, past: Path | None) -> Horizon:
    """The horizon with how its fleets now share the fishing: as given, or as in the last years of the
    `past`."""
    fishery, catches, recorded = horizon.fishery, horizon.fishery.catches, horizon.present.recorded
    if not fishery.named_fleets:
        return horizon
    factors = catches.factors
    portions = 1 / catches.by_stock(np.nan_to_num(factors))[catches.main_stock].clip(1e-300)
    if recorded is not None:
        rates = recorded.rates
        mortalities = rates[:, catches.fleet] * (factors if recorded.factors is None else recorded.factors)
        factors = np.where(np.isnan(factors), _recent(mortalities, rates[:, catches.fleet], 0.0), factors)
        portions = _recent(rates, catches.by_stock(mortalities)[:, catches.main_stock], portions)
    given = np.array([[inputs.scenario.fleet(name).rate] for name in fishery.fleet_names], float)
    controls = np.array([horizon.values[name] for name in fishery.controls])[catches.main_stock]
    portions = np.where(np.isnan(given), portions, _over(given, controls, portions))
    found = horizon.with_mix(Mix(factors[None], portions))
    if past is None:
        first = replace(found.modelled_for(1), changes=())
        past = Run(first, Calendar.of(first), GivenValues(first).rates("fitted")[None]).path
    landed = past.yearly("catches")[..., :1].copy()
    for pair, on_record in inputs.data.fleet_landings.items():
        landed[:, catches.names.index(pair), 0] = on_record
    landed[np.isnan(catches.by_stock(landed)[:, catches.stock])] = 0.0
    shares = _recent(landed, catches.by_stock(landed)[:, catches.stock], catches.shares(0 * landed[0]))
    return found.with_mix(replace(found.present.mix, shares=shares))


def _recent(amounts: Array, wholes: Array, otherwise: Array | float) -> Array:
    """The ratio of their sums over the last years or, where those have nothing, over all."""
    ever = _over(amounts.sum(axis=0), wholes.sum(axis=0), otherwise)
    return _over(amounts[-RECENT_YEARS:].sum(axis=0), wholes[-RECENT_YEARS:].sum(axis=0), ever)
