"""The limits on an optimal policy: as Pyomo constraints, and as a check of the simulated plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.models.declaration import Quantity
from optfish.policy.calendar import Calendar
from optfish.policy.harvesting import Harvesting
from optfish.policy.horizon import Horizon
from optfish.policy.run import Run
from optfish.policy.settings import Optimal
from optfish.settings import for_stock

KEYS = ("min_biomass", "final_biomass", "max_landings_change", "min_landings", "min_profit")
_HAIR = 3e-6  # within what a replay allows


@dataclass(frozen=True)
class Limit:
    """One limit on one stock. `references` has an entry for each of the horizon's `ends`: the factor on
    `value` for a final biomass, and the baseline's NPV for a least profit."""

    key: str
    stock: str
    value: float
    references: tuple[float, ...] = ()

    @property
    def index(self) -> tuple[str, str]:
        return self.key, self.stock


def ends(horizon: Horizon) -> list[int]:
    """After how many years a plan is held to account: those reported, and the whole horizon."""
    return sorted({horizon.reported, horizon.years})


def limits(policy: Optimal, horizon: Horizon, baseline: Run | None, key: str) -> list[Limit]:
    fishery, found = horizon.fishery, []
    for name in KEYS:
        for place, stock in enumerate(fishery.stock_names if "biomass" in name else fishery.fished_names):
            value = for_stock(getattr(policy, name), stock)
            references: list[float] = [1.0] * len(ends(horizon))
            if value == "baseline" and baseline is not None:
                floors = baseline.path.yearly_biomass[ends(horizon), place, 0]
                value, references = floors[0], list(np.maximum(floors / (floors[0] or 1.0), 1e-12))
            elif name == "min_profit" and value is not None and baseline is not None:
                references = [float(baseline.present_value(end)[place, 0]) for end in ends(horizon)]
                if min(references) <= 0 and value != 1:
                    raise InputError(
                        f"{key}.min_profit: the baseline's NPV for {stock} is not positive, so a multiple of "
                        "it means nothing. Give 1 for no worse off, or leave this stock out."
                    )
            if value or (value == 0 and name in ("max_landings_change", "min_profit")):
                found.append(Limit(name, stock, float(value), tuple(references)))
    return found


def constrain(
    m: Any, harvesting: Harvesting, calendar: Calendar, horizon: Horizon, found: list[Limit]
) -> None:
    """Add a constraint under each limit's key. `slack` lets one give way, and is otherwise fixed at 0.

    `limit` holds the values as fixed variables, so that their duals are the limits' costs.
    """
    indices = [limit.index for limit in found]
    m.limit, m.slack = pyo.Var(indices), pyo.Var(indices, bounds=(0, None), initialize=0.0)
    m.reference = pyo.Param(indices, ends(horizon), mutable=True, initialize=1.0)
    m.size = pyo.Param(indices, mutable=True, initialize=1.0)
    for key in dict.fromkeys(limit.key for limit in found):
        rows = {
            (limit.stock, place): margin + m.slack[limit.index] >= 0
            for limit in found
            if limit.key == key
            for place, margin in enumerate(_expressions(m, limit, harvesting, calendar, horizon))
        }
        m.add_component(key, pyo.Constraint(list(rows), rule=lambda _, *index, rows=rows: rows[index]))


def _expressions(
    m: Any, limit: Limit, harvesting: Harvesting, calendar: Calendar, horizon: Horizon
) -> Iterator[Quantity]:
    """As `margins`, in the model's variables."""
    fishery, dynamics, value, size = (
        horizon.fishery,
        harvesting.dynamics,
        m.limit[limit.index],
        m.size[limit.index],
    )
    state = fishery.stocks[fishery.stock_names.index(limit.stock)].state
    if limit.key == "min_biomass":
        yield from dynamics.excess(state, value)
    elif limit.key == "final_biomass":
        for end in ends(horizon):
            yield from dynamics.excess(
                state, value * m.reference[limit.index, end], end * dynamics.grid.per_year
            )
    elif limit.key == "min_profit":
        for end in ends(horizon):
            yield (harvesting.profit(limit.stock, end) - value * m.reference[limit.index, end]) / size
    else:
        years = range(calendar.complete(fishery.fished_names.index(limit.stock)))
        landings = [m.landings[limit.stock, horizon.first_year + year] for year in years]
        if limit.key == "min_landings":
            yield from ((landed - value) / size for landed in landings)
        else:
            for before, after in pairwise(landings):
                yield ((1 + value) * before - after) / size
                yield (after - (1 - value) * before) / size


def load(m: Any, harvesting: Harvesting, horizon: Horizon, found: list[Limit]) -> None:
    for limit in found:
        m.limit[limit.index].fix(_clear_of_start(limit, horizon))
        m.scaling_factor[m.limit[limit.index]] = 1 / (limit.value or 1.0)
        m.slack[limit.index].fix(0.0)
        for end, reference in zip(ends(horizon), limit.references, strict=True):
            m.reference[limit.index, end] = reference
        m.size[limit.index] = _size(limit, harvesting, horizon)


def _clear_of_start(limit: Limit, horizon: Horizon) -> float:
    """A floor right at the starting biomass has no one dual, so it is lowered by a hair."""
    if limit.key != "min_biomass":
        return limit.value
    fishery = horizon.fishery
    start = horizon.numbers[f"{fishery.stocks[fishery.stock_names.index(limit.stock)].state}_0"]
    return start * (1 - _HAIR) if abs(limit.value - start) < _HAIR * start else limit.value


def _size(limit: Limit, harvesting: Harvesting, horizon: Horizon) -> float:
    if limit.key == "min_profit":
        return abs(limit.references[0]) or harvesting.money_size
    if limit.key == "max_landings_change":
        return float(harvesting.landings_size[horizon.fishery.fished_names.index(limit.stock)])
    return limit.value


def margins(limit: Limit, size: float, run: Run) -> Array:
    """By how much a simulated plan meets a limit, in relative terms: [place where it applies, member]."""
    horizon, fishery = run.horizon, run.horizon.fishery
    floors = limit.value * np.array(limit.references)[:, None]
    if "biomass" in limit.key:
        biomass = run.path.biomass[:, fishery.stock_names.index(limit.stock)]
        at_ends = biomass[[12 * end for end in ends(horizon)]]
        return (biomass / limit.value if limit.key == "min_biomass" else at_ends / floors) - 1
    place = fishery.fished_names.index(limit.stock)
    if limit.key == "min_profit":
        return (np.array([run.present_value(end)[place] for end in ends(horizon)]) - floors) / size
    landings = run.quotas[: run.calendar.complete(place), place]
    if limit.key == "min_landings":
        return (landings - limit.value) / size
    allowed, change = limit.value * landings[:-1], np.diff(landings, axis=0)
    return np.vstack([allowed - change, allowed + change]) / size
