"""Whether the fitted stocks can last, and where they stand against MSY."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.fishery import Fishery, NamedStock
from optfish.dynamics.grid import Array
from optfish.dynamics.members import Members
from optfish.dynamics.msy.levels import MsyLevels
from optfish.dynamics.steady.equilibria import Equilibrium, conditions_at, fishery_equilibria
from optfish.dynamics.steady.reference_points import ROUNDING
from optfish.dynamics.steady.restless import restless_states
from optfish.dynamics.steady.yearly_cycle import YearlyCycle, yearly_cycle
from optfish.estimation.history import History
from optfish.policy.conditions.pool import interleaved

_ALL_BUT_LOST = 0.02  # of its mean in the history


@dataclass(frozen=True)
class Stability:
    """Whether the stocks last at constant rates.

    Each of the model's `conditions` is met below 1. A model with `restless` states, such as a clock, has no
    equilibria and no yearly cycle to test.
    """

    conditions: dict[str, float]
    equilibria: tuple[Equilibrium, ...]
    yearly_cycle: YearlyCycle | None
    restless: tuple[str, ...] = ()

    @property
    def coexist_on_average(self) -> bool:
        """Whether the year-averaged model has an equilibrium with every stock, around which they may
        cycle."""
        return any(equilibrium.coexisting for equilibrium in self.equilibria) and all(
            value < 1 for value in self.conditions.values()
        )


def stability(fishery: Fishery, values: Mapping[str, float]) -> Stability:
    model = fishery.model
    restless = restless_states(model, values)
    if restless:
        return Stability(conditions_at(model, values), (), None, restless)
    return Stability(
        conditions_at(model, values), fishery_equilibria(fishery, values), yearly_cycle(fishery, values)
    )


@dataclass(frozen=True)
class StockStatus:
    """A stock's history against its MSY, which is found with the other stocks fished at their fitted rates.

    By year: `biomass_ratio` is the mean biomass (with annual stepping, that at the start) over its MSY level,
    and `pressure_ratio` is landings per unit of that biomass over the same at MSY. Where parameters vary,
    each year has its own MSY, and `msy` and `msy_biomass` are the last year's.
    """

    msy: float
    msy_biomass: float
    years: Array
    biomass_ratio: Array
    pressure_ratio: Array
    lost_at_msy: tuple[str, ...] = ()
    """The other stocks that fishing this one at its MSY would all but wipe out."""

    @property
    def overfished(self) -> bool:
        return bool(self.biomass_ratio[-1] < 1 - ROUNDING)

    @property
    def overfishing(self) -> bool:
        return bool(self.pressure_ratio[-1] > 1 + ROUNDING)


def status(history: History) -> dict[str, StockStatus]:
    """For each fished stock that has an MSY. It is the `member_status` of an ensemble of one."""
    alone = history.as_members
    lost = lost_at_msy(alone.msy, history.path().biomass.mean(axis=0)[:, 0])
    years = history.observations.first_year + np.arange(len(history.rates), dtype=float)
    return {
        name: StockStatus(
            msy=float(member.msy[0]),
            msy_biomass=float(member.msy_biomass[0]),
            years=years,
            biomass_ratio=member.biomass_ratio[:, 0],
            pressure_ratio=member.pressure_ratio[:, 0],
            lost_at_msy=lost[name],
        )
        for name, member in member_status(alone, history.fishery.fished_names).items()
    }


def lost_at_msy(levels: MsyLevels, usual: Array) -> dict[str, tuple[str, ...]]:
    """As in `StockStatus`, for given values and each stock's `usual` biomass."""
    fishery = levels.fishery
    values = {name: float(by_member[0]) for name, by_member in levels.values.items()}
    points = zip(fishery.fished, fishery.controls, levels.table[1:, :, 0].T, strict=True)
    return {
        stock.name: _lost(fishery, values | {control: effort}, stock, biomass, usual)
        for stock, control, (biomass, effort) in points
        if np.isfinite(effort)
    }


def _lost(
    fishery: Fishery, values: Mapping[str, float], stock: NamedStock, biomass: float, usual: Array
) -> tuple[str, ...]:
    """The stocks that are all but gone at every equilibrium in which `stock` has this `biomass`."""
    states = [equilibrium.state for equilibrium in fishery_equilibria(fishery, values)]
    near = [state for state in states if np.isclose(state[stock.symbol], biomass, rtol=0.01)]
    return tuple(
        other.name
        for other, level in zip(fishery.stocks, usual, strict=True)
        if near and max(state[other.symbol] for state in near) < _ALL_BUT_LOST * level
    )


@dataclass(frozen=True)
class MemberStatus:
    """As `StockStatus`, by [year, member], and NaN in a member that has no MSY. `final_ratio` is the biomass
    after the last year over its MSY level."""

    msy: Array
    msy_biomass: Array
    biomass_ratio: Array
    pressure_ratio: Array
    final_ratio: Array

    @property
    def chance_overfished(self) -> float:
        """In the last year, among the members that have an MSY."""
        return float((self.biomass_ratio[-1] < 1).sum() / np.isfinite(self.biomass_ratio[-1]).sum())

    @property
    def chance_overfishing(self) -> float:
        return float((self.pressure_ratio[-1] > 1).sum() / np.isfinite(self.pressure_ratio[-1]).sum())


def member_status(histories: Members, stocks: Container[str]) -> dict[str, MemberStatus]:
    """B/Bmsy and F/Fmsy in each member, for those of the `stocks` that have an MSY in some member."""
    fishery = histories.fishery
    path = histories.path()
    by_stock = {}
    for place, (name, row) in enumerate(zip(fishery.fished_names, fishery.fished_places, strict=True)):
        if name not in stocks:
            continue
        msy, msy_biomass, msy_effort = histories.msy_by_year[:, place]
        biomass = path.typical_biomass[:, row]
        if fishery.model.is_structured:
            # Landings over biomass would change with the stock's ages or stages, under the very same fishing.
            pressure_ratio = path.yearly("effort")[:, place] / msy_effort
        else:
            pressure = path.yearly("landings")[:, place] / np.where(biomass > 0, biomass, np.inf)
            pressure_ratio = pressure * msy_biomass / msy
        if np.isfinite(biomass[-1] / msy_biomass[-1] + pressure_ratio[-1]).any():
            final_ratio = path.biomass[-1, row] / msy_biomass[-1]
            by_stock[name] = MemberStatus(
                msy[-1], msy_biomass[-1], biomass / msy_biomass, pressure_ratio, final_ratio
            )
    return by_stock


def pooled_status(
    by_alternative: Sequence[Mapping[str, MemberStatus]], sources: NDArray[np.intp], years: int
) -> dict[str, MemberStatus]:
    """That of a pool, whose members come from these `sources` in turn, over the last so many `years`. They
    are NaN where an alternative has no MSY for a stock, or no data so early."""
    used, places = np.unique(sources, return_inverse=True)

    def drawn(status: MemberStatus | None, name: str, count: int) -> Array:
        by_year = name in ("biomass_ratio", "pressure_ratio")
        figures = np.full((years if by_year else 1, count), np.nan)
        if status:
            own = np.atleast_2d(getattr(status, name))[-years:, np.arange(count) % len(status.msy)]
            figures[-len(own) :] = own
        return figures if by_year else figures[0]

    pooled = {}
    for stock in dict.fromkeys(stock for source in used for stock in by_alternative[source]):
        parts = [(by_alternative[source].get(stock), int((sources == source).sum())) for source in used]
        pooled[stock] = MemberStatus(
            *(
                interleaved([drawn(status, part.name, count) for status, count in parts], places)
                for part in fields(MemberStatus)
            )
        )
    return pooled


def at_medians(central: StockStatus, members: MemberStatus) -> StockStatus:
    """The status with each figure at the members' median."""
    return replace(
        central,
        msy=float(np.nanmedian(members.msy)),
        msy_biomass=float(np.nanmedian(members.msy_biomass)),
        biomass_ratio=np.nanmedian(members.biomass_ratio, axis=-1),
        pressure_ratio=np.nanmedian(members.pressure_ratio, axis=-1),
    )
