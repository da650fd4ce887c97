"""One step of the simulator within a year, as a kernel: adaptive, rough or annual."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import casadi
from casadi import SX, if_else

from optfish.dynamics.equations import column, symbols
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.kernel import Kernel
from optfish.dynamics.path import TALLIES
from optfish.dynamics.process import deviating_states, stocks_without_recruits
from optfish.dynamics.year import NEXT_TO_NOTHING, rates_of_change
from optfish.models.balance import after_year_end, biomass_tallies
from optfish.models.declaration import Model

Method = Literal["adaptive", "rough", "annual"]
Slope = Callable[[SX, SX], tuple[SX, SX]]

_LOG_FLOOR = -300.0  # keeps a vanishing stock's growth per head finite
_SHORTEST_STEP = 1e-14

# Dormand and Prince (1980): the stages, whose last row is the fifth-order result, and its error.
_STAGES = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
_CLASSICAL = ((1 / 2,), (0, 1 / 2), (0, 0, 1), (1 / 6, 1 / 3, 1 / 3, 1 / 6))


@dataclass(frozen=True)
class Step:
    """A kernel whose outputs replace its first inputs. `rows` says where each part of the input lies.

    The state `y` is a logarithm where `logged` says so. `left` is the time to the segment's `end`.
    """

    kernel: Kernel
    rows: dict[str, slice]
    logged: tuple[bool, ...]


@lru_cache(maxsize=64)
def step(model: Model, method: Method, tallies: tuple[str, ...], deviations: bool) -> Step:
    """The step for a model, carrying the integrals of `tallies` (landings first) with it. With
    `deviations`, those are added to the stocks' growth per head."""
    fishery = Fishery(model)
    stocks, fished = list(model.stocks), [stock.symbol for stock in fishery.fished]
    logged = tuple(method != "annual" and not state.reaches_zero for state in model.states.values())
    of_every_stock = {*TALLIES[1:4], *biomass_tallies(model)}
    sizes = {"y": len(logged)}
    sizes |= {name: len(stocks if name in of_every_stock else fished) for name in tallies}
    sizes |= {"left": 1, "size": 1, "end": 1, "discount_rate": 1, "tolerance": 1, "anchor": len(logged)}
    sizes |= {"deviations": len(stocks)}
    given = {name: SX.sym(name, size) for name, size in sizes.items()}
    parameters, controls, profiles = map(symbols, (model.parameters, fishery.controls, fishery.season_names))
    given |= {"parameters": column(parameters.values()), "controls": column(controls.values())}
    given |= {"profiles": column(profiles.values())}

    def traced(y: SX, elapsed: SX) -> tuple[SX, SX]:
        """The rates of change of the states and of the tallies."""
        x = {
            name: casadi.exp(casadi.fmax(y[row], _LOG_FLOOR)) if logged[row] else casadi.fmax(y[row], 0)
            for row, name in enumerate(model.states)
        }
        at = (
            {name: casadi.fmax(size, NEXT_TO_NOTHING) for name, size in x.items()}
            if method == "annual"
            else x
        )
        change, growing = rates_of_change(model, at, parameters | controls, profiles.__getitem__)
        landings = growing["landings"]
        for stock in stocks_without_recruits(model) if deviations else ():
            for name in deviating_states(model, stock):
                change[name] += given["deviations"][stocks.index(stock)] * x[name]
        for row, name in enumerate(model.states):
            if logged[row]:
                change[name] /= x[name]
                continue
            # A state cannot fall below zero, and the landings give way first.
            if method == "annual":
                lacking = casadi.fmax(0, -change[name] - given["y"][row] / given["left"])
            else:
                lacking = if_else(y[row] <= 0, casadi.fmax(0, -change[name]), 0)
            change[name] += lacking
            if name in landings:
                landings[name] = casadi.fmax(0, landings[name] - lacking)
        rates = {
            kind: column(by_stock[stock] for stock in (stocks if kind in of_every_stock else fished))
            for kind, by_stock in growing.items()
        }
        discount = casadi.exp(-given["discount_rate"] * (given["end"] - given["left"] + elapsed))
        rates |= {f"discounted_{name}": discount * rate for name, rate in rates.items()}
        return column(change.values()), column(rates[name] for name in tallies)

    # Traced once and then called, since each operation on symbols is slow from Python.
    inputs, point, after = column(given.values()), SX.sym("point", len(logged)), SX.sym("after")
    function = casadi.Function("slope", [point, after, inputs], list(traced(point, after)))

    def slope(y: SX, elapsed: SX) -> tuple[SX, SX]:
        change, rates = function(y, elapsed, inputs)
        return change, rates

    so_far = column(given[name] for name in tallies)
    if method == "adaptive":
        places = [model.first_row(stock) for stock in fished]
        y, added, left, size = _adaptive(slope, given, logged, places)
    else:
        # Annual stepping holds the states at the year's start, kept in `anchor`.
        held: Slope = slope if method == "rough" else lambda _, elapsed: slope(given["anchor"], elapsed)
        size = given["size"]
        taken = size if method == "rough" else given["left"]
        y, added, _ = _runge_kutta(held, given["y"], taken, _CLASSICAL)
        left = given["left"] - taken
    y = column(y[row] if log else if_else(y[row] < 0, 0, y[row]) for row, log in enumerate(logged))
    rows, start = {}, 0
    for name, part in given.items():
        rows[name] = slice(start, start := start + part.numel())
    return Step(Kernel(inputs, column([y, so_far + added, left, size])), rows, logged)


@lru_cache(maxsize=64)
def year_end_step(model: Model) -> Kernel:
    """From the states at a year's end, and then the parameters, to the states at the next year's start."""
    states, parameters = symbols(model.states), symbols(model.parameters)
    after = after_year_end(model, states, parameters)
    return Kernel(column([*states.values(), *parameters.values()]), column(after.values()))


def _runge_kutta(
    slope: Slope, y: SX, size: SX, stages: tuple[tuple[float, ...], ...]
) -> tuple[SX, SX, list[tuple[SX, SX]]]:
    """The new state, what the tallies gain, and the slopes at every stage and at the end."""
    slopes = [slope(y, SX(0))]
    for weights in stages:
        reached = y + size * sum(weight * k[0] for weight, k in zip(weights, slopes, strict=True))
        slopes.append(slope(reached, size * sum(weights)))
    return reached, size * sum(weight * k[1] for weight, k in zip(stages[-1], slopes, strict=False)), slopes


def _adaptive(
    slope: Slope, given: dict[str, SX], logged: tuple[bool, ...], fished: list[int]
) -> tuple[SX, SX, SX, SX]:
    """Try a step and keep it only if its error is small. Each member of a batch has its own step size."""
    y, left = given["y"], given["left"]
    size = casadi.fmin(given["size"], left)
    reached, added, slopes = _runge_kutta(slope, y, size, _STAGES)
    slips = [
        size * sum(weight * k[part] for weight, k in zip(_ERROR, slopes, strict=True)) for part in (0, 1)
    ]
    extent = [casadi.fabs(y[row]) + given["anchor"][row] for row in range(len(logged))]
    errors = [slips[0][row] / (1 if log else extent[row]) for row, log in enumerate(logged)]
    for place, row in enumerate(fished):
        stock = casadi.exp(casadi.fmax(y[row], _LOG_FLOOR)) if logged[row] else extent[row]
        errors.append(
            slips[1][place] / (casadi.fabs(added[place]) + 0.01 * stock + 1e-9 * given["anchor"][row])
        )
    error = casadi.sqrt(casadi.sumsqr(column(errors))) / given["tolerance"]
    kept = error <= 1
    # fmax passes over a NaN, so a step that overflowed is shortened like any other.
    scaled = size * casadi.fmin(5, casadi.fmax(0.1, 0.9 * casadi.exp(-0.2 * casadi.log(error + 1e-12))))
    next_size = if_else(casadi.logic_and(kept, size < given["size"]), given["size"], scaled)
    lost = casadi.logic_and(casadi.logic_not(kept), size < _SHORTEST_STEP)
    return (
        if_else(kept, reached, if_else(lost, float("nan"), y)),
        if_else(kept, added, if_else(lost, float("nan"), 0)),
        if_else(kept, left - size, if_else(lost, 0, left)),
        next_size,
    )
