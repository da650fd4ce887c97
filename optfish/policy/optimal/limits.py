"""The limits on an optimal policy, as Pyomo constraints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import pyomo.core as pyo

from optfish.models.declaration import Quantity
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.optimal.harvesting import Harvesting
from optfish.policy.optimal.task import Limit

_HAIR = 3e-6  # within what a replay allows


def constrain(
    m: pyo.ConcreteModel,
    harvesting: Harvesting,
    calendar: Calendar,
    horizon: Horizon,
    limits: Sequence[Limit],
) -> None:
    """Add a constraint under each limit's key. `slack` lets one give way, and is otherwise fixed at 0.

    `limit` holds the values as fixed variables, so that their duals are the limits' costs.
    """
    indices = [limit.index for limit in limits]
    m.limit, m.slack = pyo.Var(indices), pyo.Var(indices, bounds=(0, None), initialize=0.0)
    m.reference = pyo.Param(indices, horizon.period.ends, mutable=True, initialize=1.0)
    m.share = pyo.Param(indices, range(horizon.years), mutable=True, initialize=1.0)
    m.before = pyo.Param(indices, mutable=True, initialize=0.0)
    m.size = pyo.Param(indices, mutable=True, initialize=1.0)
    for key in dict.fromkeys(limit.key for limit in limits):
        rows = {
            (limit.stock, place): margin + m.slack[limit.index] >= 0
            for limit in limits
            if limit.key == key
            for place, margin in enumerate(_expressions(m, limit, harvesting, calendar, horizon))
        }
        m.add_component(key, pyo.Constraint(list(rows), rule=lambda _, *index, rows=rows: rows[index]))


def _expressions(
    m: pyo.ConcreteModel, limit: Limit, harvesting: Harvesting, calendar: Calendar, horizon: Horizon
) -> Iterator[Quantity]:
    """As `Limit.margins`, in the model's variables."""
    fishery = horizon.fishery
    dynamics = harvesting.dynamics
    value = m.limit[limit.index]
    size = m.size[limit.index]
    state = next((stock.symbol for stock in fishery.stocks if stock.name == limit.stock), "")
    if limit.key == "min_biomass":
        for point, year in enumerate(dynamics.point_years):
            if limit.shares[year]:
                yield dynamics.excess_at(state, value * m.share[limit.index, year], point)
    elif limit.key == "final_biomass":
        for end in horizon.period.ends:
            yield dynamics.excess(state, value * m.reference[limit.index, end], end * dynamics.grid.per_year)
    elif limit.key == "min_profit":
        for end in horizon.period.ends:
            yield (harvesting.profit(limit.stock, end) - value * m.reference[limit.index, end]) / size
    else:
        years = range(calendar.complete(fishery.fished_names.index(limit.stock)))
        landings = [m.landings[limit.stock, horizon.first_year + year] for year in years]
        if limit.key == "min_landings":
            for year in years:
                if limit.shares[year]:
                    yield (landings[year] - value * m.share[limit.index, year]) / size
        else:
            if limit.before is not None:
                landings.insert(0, m.before[limit.index])
            for before, after in pairwise(landings):
                yield ((1 + value) * before - after) / size
                yield (after - (1 - value) * before) / size


def load(m: pyo.ConcreteModel, harvesting: Harvesting, horizon: Horizon, limits: Sequence[Limit]) -> None:
    """Put the numbers of some limits into a model that was built for limits of the same structure."""
    for limit in limits:
        m.limit[limit.index].fix(_clear_of_start(limit, horizon))
        m.scaling_factor[m.limit[limit.index]] = 1 / (limit.value or 1.0)
        m.slack[limit.index].fix(0.0)
        for end, reference in zip(horizon.period.ends, limit.references, strict=True):
            m.reference[limit.index, end] = reference
        for year, share in enumerate(limit.shares):
            m.share[limit.index, year] = share
        m.before[limit.index] = limit.before or 0.0
        m.size[limit.index] = _size(limit, harvesting, horizon)


def _clear_of_start(limit: Limit, horizon: Horizon) -> float:
    """A floor right at the starting biomass has no one dual, so it is lowered by a hair."""
    if limit.key != "min_biomass":
        return limit.value
    start = float(horizon.start[horizon.fishery.stock_names.index(limit.stock), 0])
    at_start = abs(limit.value * limit.shares[0] - start) < _HAIR * start
    return start * (1 - _HAIR) / limit.shares[0] if at_start else limit.value


def _size(limit: Limit, harvesting: Harvesting, horizon: Horizon) -> float:
    if limit.key == "min_profit":
        return abs(limit.references[0]) or harvesting.money_size
    if limit.key == "max_landings_change":
        return float(harvesting.landings_size[horizon.fishery.fished_names.index(limit.stock)])
    return limit.value
